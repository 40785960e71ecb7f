//! The answers to a planner's further questions: the modifications, the steps, and where lanes and fewer stops would pay.

use super::bus_lanes::bus_lanes;
use super::stop_merges::stop_merges;
use crate::export::SystemView;
use crate::formats::frame::{Columns, Frame};
use crate::model::{Applied, City, Passengers, Step};

pub struct WhatIf {
    /// Their links, and their stops and places.
    pub modifications: [Frame; 2],
    pub steps: Vec<Step>,
    pub steps_table: Option<Frame>,
    /// These two are there on request. The first has its factor on running times.
    pub bus_lanes: Option<(f64, Frame)>,
    pub stop_merges: Option<Frame>,
}

impl WhatIf {
    /// Stops are to be merged within some metres, for passengers who lose some seconds at each call.
    pub fn new(
        views: &[SystemView],
        steps: &[Step],
        lane_factor: Option<f64>,
        merging: Option<(f64, Passengers, f64)>,
    ) -> Self {
        Self {
            modifications: modifications(views[0].city),
            steps: steps.to_vec(),
            steps_table: (!steps.is_empty()).then(|| steps_table(steps)),
            bus_lanes: lane_factor.map(|factor| (factor, bus_lanes(views, factor))),
            stop_merges: merging
                .map(|(metres, passengers, seconds)| stop_merges(views, metres, (&passengers, seconds))),
        }
    }
}

fn modifications(city: &City) -> [Frame; 2] {
    fn columns<'r, R>(rows: &'r [(&'r Applied, R)]) -> Columns<'r, (&'r Applied, R)> {
        let columns = Frame::of(rows).text("name", |row| &row.0.name).text("kind", |row| row.0.kind);
        columns.text("description", |row| &row.0.description)
    }
    let paths: Vec<_> = city.modifications.iter().filter(|one| !one.paths.is_empty()).map(|one| (one, ())).collect();
    let points: Vec<_> =
        city.modifications.iter().flat_map(|one| one.points.iter().map(move |&at| (one, at))).collect();
    [columns(&paths).multi_paths(|row| row.0.paths.clone()), columns(&points).points(|row| Some(row.1))]
}

/// Each also has the sums of all up to it.
fn steps_table(steps: &[Step]) -> Frame {
    let rows: Vec<_> = steps.iter().enumerate().collect();
    let so_far = |at: usize, of: fn(&Step) -> f64| steps[..=at].iter().map(of).sum::<f64>();
    Frame::of(&rows)
        .whole("step", |row| row.0 + 1)
        .text("system", |row| &row.1.system)
        .text("route", |row| &row.1.route)
        .text("day", |row| row.1.day.name())
        .text("description", |row| &row.1.description)
        .rounded("running_hours", |row| row.1.running_hours)
        .rounded("vehicle_hours", |row| row.1.vehicle_hours)
        .rounded("cost", |row| row.1.cost)
        .rounded("saved_minutes", |row| row.1.saved_minutes)
        .rounded("minutes_per_hour", |row| row.1.minutes_per_hour())
        .rounded("total_running_hours", |row| so_far(row.0, |step| step.running_hours))
        .rounded("total_vehicle_hours", |row| so_far(row.0, |step| step.vehicle_hours))
        .rounded("total_cost", |row| row.1.cost.map(|_| so_far(row.0, |step| step.cost.unwrap_or(0.0))))
        .rounded("total_saved_minutes", |row| so_far(row.0, |step| step.saved_minutes))
        .done()
}
