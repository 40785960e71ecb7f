//! The tables that only a door-to-door study has.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::model::{Day, Passengers, Realism};

/// Chooses the door-to-door model, even if it is empty.
#[derive(Clone, Copy, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct PassengerSettings {
    /// What a minute on foot counts for.
    pub walk_weight: f64,
    /// What a minute at a stop counts for.
    pub wait_weight: f64,
    /// What a change counts for, besides its walk and its wait.
    pub change_penalty_minutes: f64,
    /// The longest walk to or from a stop.
    pub reach_metres: f64,
    /// The most that a trip counts for.
    pub longest_minutes: f64,
    /// The least time between two vehicles in a timetable.
    pub min_change_minutes: f64,
    /// People time their start, so the first wait counts in full only for so long. With `[service]`, 12.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub full_wait_minutes: Option<f64>,
    /// What the rest of it counts for, as a share. With `[service]` or `full_wait_minutes`, 0.25.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub later_wait_share: Option<f64>,
    /// The standard deviation of a run's time. With `[service]`, 8, and else 0.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub running_deviation_percent: Option<f64>,
    /// The furthest from a place's point that its trips start and end. With `[service]`, 500, and else 0.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub spread_metres: Option<f64>,
    /// Trips that neither network can serve are in no mean. With `[service]`, true.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub leave_out_impossible_trips: Option<bool>,
    /// The most lines that may be added, removed, rerouted or given another frequency.
    pub max_changes: Option<usize>,
    /// What a minute that a trip loses against today counts for.
    pub loss_weight: f64,
    /// The felt minutes that each new or rerouted line must save: in an hour, or with `[service]` on the first day.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub change_price_minutes: Option<f64>,
    /// The most of a new line's calls that may have no way back. With `[service]`, 8, and else 50.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_one_way_percent: Option<f64>,
    /// The most of today's boardings that may be left with no stop within 250 m. With `[service]`, 1.5.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_stranded_percent: Option<f64>,
    /// What the plan makes as small as it can.
    pub minimize: Aim,
    /// The share by which trips grow for each share that their cost grows. It serves only the report's estimate.
    #[serde(skip_serializing)]
    pub elasticity: f64,
    /// The felt minutes that the fare is worth, as a part of that cost.
    #[serde(skip_serializing)]
    pub fare_minutes: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Aim {
    /// The best network for the budget.
    FeltMinutes,
    /// The cheapest network that is as good as today's.
    Cost,
}

impl Default for PassengerSettings {
    fn default() -> Self {
        let Passengers {
            walk_weight,
            wait_weight,
            change_penalty_minutes,
            reach_metres,
            longest_minutes,
            min_change_minutes,
            ..
        } = Passengers::default();
        let (max_changes, loss_weight, minimize) = (None, 1.0, Aim::FeltMinutes);
        Self {
            walk_weight,
            wait_weight,
            change_penalty_minutes,
            reach_metres,
            longest_minutes,
            min_change_minutes,
            max_changes,
            loss_weight,
            minimize,
            change_price_minutes: None,
            max_one_way_percent: None,
            max_stranded_percent: None,
            elasticity: -1.0,
            fare_minutes: 15.0,
            full_wait_minutes: None,
            later_wait_share: None,
            running_deviation_percent: None,
            spread_metres: None,
            leave_out_impossible_trips: None,
        }
    }
}

impl PassengerSettings {
    /// How passengers travel, whatever is asked of the plan.
    pub(super) fn behaviour(self, usual: Realism) -> Passengers {
        let later_wait_share = self.full_wait_minutes.map_or(usual, |_| Realism::USUAL).later_wait_share;
        Passengers {
            realism: Realism {
                full_wait_minutes: self.full_wait_minutes.unwrap_or(usual.full_wait_minutes),
                later_wait_share: self.later_wait_share.unwrap_or(later_wait_share),
                running_deviation: self
                    .running_deviation_percent
                    .map_or(usual.running_deviation, |percent| percent / 100.0),
                spread_metres: self.spread_metres.unwrap_or(usual.spread_metres),
                leaves_out_impossible_trips: self
                    .leave_out_impossible_trips
                    .unwrap_or(usual.leaves_out_impossible_trips),
            },
            walk_weight: self.walk_weight,
            wait_weight: self.wait_weight,
            change_penalty_minutes: self.change_penalty_minutes,
            reach_metres: self.reach_metres,
            longest_minutes: self.longest_minutes,
            min_change_minutes: self.min_change_minutes,
        }
    }
}

/// One budget for several systems, each of which has a `cost_per_hour`.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct SharedBudget {
    /// The systems that share it. Unset, all that are planned.
    pub systems: Option<Vec<String>>,
    /// A share of what those cost today. Unset, 1.
    pub share: Option<f64>,
    /// Or an amount for an hour of the window, or with `[service]` for a year, in the money of `cost_per_hour`.
    pub amount: Option<f64>,
}

/// Who must have service within a walk and a headway.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct CoverageSettings {
    /// The longest walk to a stop.
    pub walk_metres: f64,
    /// The longest mean gap between departures in one direction.
    pub headway_minutes: f64,
    /// This share of all residents must have such service.
    pub residents_percent: Option<f64>,
    /// Every resident who has such service today must keep it.
    pub as_today: bool,
    /// These of the study's `[places]` must have such service.
    pub places: Vec<String>,
    /// With `[service]`: the days that it is for. Unset, the weekday; with `as_today`, all.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub days: Option<Vec<Day>>,
    /// With `[service]`: it holds in each period's part of these hours. Unset, `07:00-19:00`; with `as_today`, all day.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub hours: Option<String>,
}

impl Default for CoverageSettings {
    fn default() -> Self {
        Self {
            walk_metres: 400.0,
            headway_minutes: 60.0,
            residents_percent: None,
            as_today: false,
            places: vec![],
            days: None,
            hours: None,
        }
    }
}
