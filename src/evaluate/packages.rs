//! What each package does to passengers, once those before it are made.

use serde::{Deserialize, Serialize};

use super::both::Both;
use super::effects::{self, Effect};
use crate::model::Travel;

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

/// The network once a package is made.
pub struct Step {
    pub changes: usize,
    pub vehicles: i64,
    pub running_minutes: f64,
    /// Felt, by flow. None for the last, which is the plan.
    pub minutes: Option<Vec<f32>>,
}

/// Each with its effects by place. `felt` are the minutes by flow of today and of the plan.
pub fn impacts(
    travel: &Travel,
    steps: impl Iterator<Item = Step>,
    felt: &[Vec<f32>; 2],
) -> Vec<(PackageImpact, Vec<Effect>)> {
    let (today, mut before) = (Both::mean(travel, felt).today, felt[0].clone());
    let impact = |Step { changes, vehicles, running_minutes, minutes }| {
        let after = minutes.unwrap_or_else(|| felt[1].clone());
        let effects = effects::at_places(travel, [&before, &after]);
        let all = effects.iter().sum::<Effect>();
        before = after;
        let impact = PackageImpact {
            changes,
            saved_minutes: all.mean_minutes_saved(),
            saved_percent: 100.0 * all.mean_minutes_saved() / today.max(1e-300),
            gain_5_minutes_percent: all.percent(all.gaining),
            lose_5_minutes_percent: all.percent(all.losing),
            vehicles,
            running_minutes,
        };
        (impact, effects)
    };
    steps.map(impact).collect()
}
