//! The doubly constrained gravity model.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::fitting::{Fitted, fit};
use crate::error::{Error, Result};
use crate::progress::Progress;

/// How trips thin out with their minutes `t`, for a decay `b`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Deterrence {
    /// `exp(−b·t)`
    Exponential,
    /// `t^−b`
    Power,
    /// `t·exp(−b·t)`: few people ride for a very short trip.
    #[default]
    Combined,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Gravity {
    pub deterrence: Deterrence,
    /// Unset, it is calibrated, or else scaled to the size of the network.
    pub decay: Option<f64>,
    pub mean_trip_minutes: Option<f64>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Calibration {
    pub deterrence: Deterrence,
    pub decay: f64,
    pub mean_trip_minutes: f64,
}

impl Deterrence {
    fn weight(self, minutes: f64, decay: f64) -> f64 {
        // The floor keeps a steep decay from cutting zones off altogether.
        let falling = || (-decay * minutes).max(-200.0).exp();
        match self {
            _ if !minutes.is_finite() => 0.0,
            Self::Exponential => falling(),
            Self::Power => minutes.max(0.5).powf(-decay),
            Self::Combined => minutes.max(0.5) * falling(),
        }
    }

    /// A moderate decay for a network whose trips, were distance no matter, would take `indifferent` minutes.
    fn usual_decay(self, indifferent: f64) -> f64 {
        match self {
            Self::Exponential => 1.5 / indifferent,
            Self::Power => 1.0,
            Self::Combined => 3.0 / indifferent,
        }
    }
}

fn mean_minutes(trips: impl Iterator<Item = f64>, minutes: &[f32]) -> f64 {
    let connected = trips.zip(minutes).filter(|(_, minutes)| minutes.is_finite());
    let (sum, total) =
        connected.fold((0.0, 0.0), |(sum, total), (trips, &minutes)| (sum + trips * f64::from(minutes), total + trips));
    if total > 0.0 { sum / total } else { 0.0 }
}

impl Gravity {
    /// `minutes` and `possible` are by pair of zones, row by row; `possible` weighs each pair from 0 to 1.
    pub fn distribute(
        &self,
        minutes: &[f32],
        possible: &[f32],
        starts: &[f64],
        ends: &[f64],
        progress: &dyn Progress,
    ) -> Result<(Fitted, Calibration)> {
        let at = |decay: f64| {
            let seed = minutes
                .par_iter()
                .zip(possible)
                .map(|(&minutes, &possible)| f64::from(possible) * self.deterrence.weight(minutes.into(), decay));
            let fitted = fit(seed.collect(), starts, ends);
            let mean_trip_minutes = mean_minutes(fitted.cells.iter().copied(), minutes);
            (fitted, Calibration { deterrence: self.deterrence, decay, mean_trip_minutes })
        };
        let indifferent =
            mean_minutes(starts.iter().flat_map(|start| ends.iter().map(move |end| start * end)), minutes);
        let usual = self.deterrence.usual_decay(indifferent.max(1.0));
        let Some(wanted) = self.mean_trip_minutes else { return Ok(at(self.decay.unwrap_or(usual))) };

        let (mut gentle, mut steep) = (0.0, 16.0 * usual);
        let (longest, shortest) = (at(gentle).1.mean_trip_minutes, at(steep).1.mean_trip_minutes);
        if !(shortest..=longest).contains(&wanted) {
            return Err(Error::Study(format!(
                "`demand.mean_trip_minutes` is {wanted}, but on this network the model can only give from {shortest:.1} to {longest:.1}"
            )));
        }
        let mut step = 0;
        loop {
            step += 1;
            progress.advance("calibrating", f64::from(step) / 16.0);
            let found = at(0.5 * (gentle + steep));
            if (found.1.mean_trip_minutes - wanted).abs() <= 1e-4 * wanted || step == 40 {
                return Ok(found);
            }
            *(if found.1.mean_trip_minutes > wanted { &mut gentle } else { &mut steep }) = found.1.decay;
        }
    }
}
