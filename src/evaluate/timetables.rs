//! The two timetables that are compared, and the passengers who ride them.

use serde::{Deserialize, Serialize};

use crate::instance::Instance;
use crate::model::TimedTrip;
use crate::timetable::{TimedLine, trips_of};

/// Here and in all of this folder, the first of a pair is today's and the second the plan's.
pub struct Timetables<'a> {
    pub instance: &'a Instance,
    pub plan: Vec<TimedLine>,
}

/// One figure for both.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Both {
    pub today: f64,
    pub plan: f64,
}

impl Both {
    pub fn of(figure: impl Fn(usize) -> f64) -> Self {
        Self { today: figure(0) + 0.0, plan: figure(1) + 0.0 }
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

impl Timetables<'_> {
    pub fn trips(&self) -> [Vec<&TimedTrip>; 2] {
        [self.instance.today(), &self.plan].map(trips_of)
    }

    /// Over all trips, of `minutes` by flow.
    pub fn mean(&self, minutes: &[f32]) -> f64 {
        weighted_mean(
            self.instance
                .travel()
                .trips
                .flows()
                .iter()
                .zip(minutes)
                .map(|(flow, &minutes)| (flow.trips, minutes.into())),
        )
    }

    /// Per hour, without layovers and deadheads.
    pub fn running_minutes(&self, trips: &[&TimedTrip]) -> f64 {
        trips.iter().map(|trip| f64::from(trip.running_seconds())).sum::<f64>()
            / 60.0
            / self.instance.period().window.hours()
            + 0.0
    }
}
