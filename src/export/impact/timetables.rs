//! The two timetables that are compared, and the passengers who ride them.

use serde::{Deserialize, Serialize};

use crate::model::timetable::Window;
use crate::model::{City, Footpaths, Line, Passengers, TimedTrip, Travel};
use crate::routing::TimetableRouter;

/// Here and in all of this folder, the first of a pair is today's and the second the plan's.
pub struct Timetables<'a> {
    pub city: &'a City,
    pub passengers: Passengers,
    pub travel: &'a Travel,
    pub footpaths: &'a Footpaths,
    pub window: Window,
    /// Of one system after another.
    pub lines: [Vec<&'a Line>; 2],
    pub vehicles: [i64; 2],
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

pub fn trips_of<'a>(lines: &[&'a Line]) -> Vec<&'a TimedTrip> {
    lines.iter().flat_map(|line| &line.trips).collect()
}

/// Zero if nothing has any weight.
pub fn weighted_mean(items: impl Iterator<Item = (f64, f64)>) -> f64 {
    let (sum, weights) =
        items.fold((0.0, 0.0), |(sum, weights), (weight, value)| (sum + weight * value, weights + weight));
    sum / f64::max(weights, 1e-300)
}

impl<'a> Timetables<'a> {
    pub fn trips(&self) -> [Vec<&'a TimedTrip>; 2] {
        self.lines.each_ref().map(|lines| trips_of(lines))
    }

    pub fn router(&self, passengers: Passengers) -> TimetableRouter<'a> {
        TimetableRouter::new(passengers, self.travel, self.footpaths, self.window)
    }

    /// Over all trips, of `minutes` by flow.
    pub fn mean(&self, minutes: &[f32]) -> f64 {
        weighted_mean(
            self.travel.trips.flows().iter().zip(minutes).map(|(flow, &minutes)| (flow.trips, minutes.into())),
        )
    }

    /// Per hour, without layovers and empty runs.
    pub fn running_minutes(&self, trips: &[&TimedTrip]) -> f64 {
        trips.iter().map(|trip| f64::from(trip.running_seconds())).sum::<f64>() / 60.0 / self.window.hours() + 0.0
    }
}
