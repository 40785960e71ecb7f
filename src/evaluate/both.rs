//! A figure for today and for the plan.

use serde::{Deserialize, Serialize};

use crate::model::Travel;

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Both {
    pub today: f64,
    pub plan: f64,
}

impl Both {
    pub fn of(figure: impl Fn(usize) -> f64) -> Self {
        Self { today: figure(0) + 0.0, plan: figure(1) + 0.0 }
    }

    /// Over all trips, of `minutes` by flow.
    pub fn mean(travel: &Travel, minutes: &[Vec<f32>; 2]) -> Self {
        Self::of(|side| {
            weighted_mean(travel.trips.flows().iter().zip(&minutes[side]).map(|(flow, &own)| (flow.trips, own.into())))
        })
    }

    /// None if there is nothing today.
    pub fn change_percent(self) -> Option<f64> {
        (self.today > 0.0).then(|| 100.0 * (self.plan / self.today - 1.0))
    }

    pub fn saved_percent(self) -> f64 {
        0.0 - self.change_percent().unwrap_or(0.0)
    }
}

/// Zero if nothing has any weight.
pub fn weighted_mean(items: impl Iterator<Item = (f64, f64)>) -> f64 {
    let (sum, weights) =
        items.fold((0.0, 0.0), |(sum, weights), (weight, value)| (sum + weight * value, weights + weight));
    sum / f64::max(weights, 1e-300)
}
