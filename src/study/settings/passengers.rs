//! The tables that only a door-to-door study has.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::model::Passengers;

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
    /// The most lines that may be added, removed, rerouted or given another frequency.
    pub max_changes: Option<usize>,
    /// What a minute that a trip loses against today counts for.
    pub loss_weight: f64,
    /// What the plan makes as small as it can.
    pub minimize: Aim,
    /// The share by which trips grow for each share that their felt minutes grow. It serves only the report's estimate.
    #[serde(skip_serializing)]
    pub elasticity: f64,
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
            elasticity: -1.0,
        }
    }
}

impl PassengerSettings {
    /// How passengers travel, whatever is asked of the plan.
    pub fn behaviour(self) -> Passengers {
        Passengers {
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
    /// Or an amount for an hour of the window, in the money of `cost_per_hour`.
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
}

impl Default for CoverageSettings {
    fn default() -> Self {
        Self { walk_metres: 400.0, headway_minutes: 60.0, residents_percent: None, as_today: false, places: vec![] }
    }
}
