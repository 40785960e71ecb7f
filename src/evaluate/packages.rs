//! What each package does to passengers, once those before it are made.

use serde::{Deserialize, Serialize};

use super::effects::{self, Effect};
use super::timetables::Timetables;
use crate::allowance::SECOND;
use crate::model::Package;
use crate::routing::{Precision, TimetableRouter};
use crate::timetable::trips_of;

/// The networks on the way are routed as closely as the verdict if that takes no more work than this.
const WORK_FOR_FULL_PRECISION: f64 = 2.0 * SECOND;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct PackageImpact {
    pub changes: usize,
    /// Felt minutes of the mean trip, and their share of today's. Over all packages they add up to the verdict's.
    pub saved_minutes: f64,
    pub saved_percent: f64,
    pub gain_5_minutes_percent: f64,
    pub lose_5_minutes_percent: f64,
    /// Of the network once it is made.
    pub vehicles: i64,
    pub running_minutes: f64,
}

/// Each with its effects by place. `felt` are the minutes by flow of today and of the plan.
pub fn impacts(
    timetables: &Timetables,
    router: &TimetableRouter,
    packages: &[Package],
    felt: &[Vec<f32>; 2],
) -> Vec<(PackageImpact, Vec<Effect>)> {
    let (today, plan) = (timetables.instance.today(), &timetables.plan);
    let work = || router.work(&router.connections(&trips_of(plan), Precision::FULL)) * packages.len() as f64;
    let precision =
        if packages.len() > 1 && work() > WORK_FOR_FULL_PRECISION { Precision::COARSE } else { Precision::FULL };
    let (mut running, mut added, mut before) = (vec![true; today.len()], vec![], felt[0].clone());
    let impact = |(at, package): (usize, &Package)| {
        for change in &package.changes {
            change.today.inspect(|&line| running[line] = false);
            added.extend(change.plan.map(|line| &plan[line]));
        }
        let staying = today.iter().zip(&running).filter(|(_, runs)| **runs).map(|(line, _)| line);
        let trips = trips_of(staying.chain(added.iter().copied()));
        let after = if at + 1 == packages.len() {
            felt[1].clone()
        } else {
            router.minutes(&router.connections(&trips, precision))
        };
        let effects = effects::at_places(timetables.instance.travel(), [&before, &after]);
        let all = effects.iter().sum::<Effect>();
        before = after;
        let impact = PackageImpact {
            changes: package.changes.len(),
            saved_minutes: all.mean_minutes_saved(),
            saved_percent: 100.0 * all.mean_minutes_saved() / timetables.mean(&felt[0]).max(1e-300),
            gain_5_minutes_percent: all.percent(all.gaining),
            lose_5_minutes_percent: all.percent(all.losing),
            vehicles: package.vehicles,
            running_minutes: timetables.running_minutes(&trips),
        };
        (impact, effects)
    };
    packages.iter().enumerate().map(impact).collect()
}
