//! What a study asks of a week's plan.

pub(super) mod district;
mod standards;

use std::collections::BTreeSet;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub use self::standards::Standard;
use super::timetable::Frequency;
use crate::model::timetable::Window;
use crate::model::{CoverageRule, Day, LineRules, LinkIx, StopIx};
use crate::timetable::{Pulse, UnitCosts};

/// Stops and links are in the numbering of all systems.
#[derive(Clone)]
pub struct WeekRules {
    pub systems: Vec<RouteRules>,
    /// Each planned system is in one.
    pub budgets: Vec<BudgetRule>,
    /// By kind of day.
    pub days_a_year: [f64; 3],
    pub moves_hours_between_days: bool,
    /// The cheapest week that is as good as today's is wanted.
    pub least_cost: bool,
    /// The most routes that may be added, withdrawn, rerouted or retimed.
    pub max_changes: Option<usize>,
    pub loss_weight: f64,
    /// Where the study sets them: the first day's felt minutes that a new alignment must save, and the share of its
    /// calls that may have no way back.
    pub change_price_minutes: Option<f64>,
    pub most_one_way: Option<f64>,
    pub only: Option<Only>,
    /// By stop: whether it is in the district that alone may change.
    pub district: Option<Vec<bool>>,
    pub standards: Vec<Standard>,
    pub coverage: Vec<Coverage>,
    pub riders: Riders,
    /// Those that must stay.
    pub pulses: Vec<Pulse>,
}

impl WeekRules {
    /// Whether a plan that breaks the `rule` is refused.
    pub fn binds(&self, rule: Rule) -> bool {
        rule != Rule::Riders || !self.riders.gives_way
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Only {
    /// Trips are dropped until the budget is met.
    Cuts,
    /// Trips are added while the budget lasts.
    Additions,
}

/// Those of one system.
#[derive(Clone)]
pub struct RouteRules {
    pub is_planned: bool,
    /// The names of today's routes that keep their trips, and of those that keep their alignment.
    pub fixed: BTreeSet<String>,
    pub kept: BTreeSet<String>,
    pub retime_only: bool,
    /// Set where the search may draw new alignments.
    pub new_lines: Option<LineRules>,
    pub forbidden_links: Vec<LinkIx>,
    pub must_serve: Vec<StopIx>,
    /// Ascending.
    pub frequencies: Vec<Frequency>,
    /// The study has listed them, so a given plan is held to them too.
    pub lists_frequencies: bool,
    pub max_routes: Option<usize>,
    /// The felt minutes that a vehicle minute is worth.
    pub cost_weight: f64,
}

/// Of one system, or of several that share it.
#[derive(Clone)]
pub struct BudgetRule {
    /// A system that has no prices and shares with none costs 1 an hour.
    pub systems: Vec<(usize, UnitCosts)>,
    pub amount: Amount,
}

/// Whichever is given, running hours, vehicle hours and the fleet may all grow or must all shrink as much.
#[derive(Clone, Copy)]
pub enum Amount {
    /// Of today's.
    Share(f64),
    Vehicles(f64),
    /// Vehicle hours, and money, in a year.
    Hours(f64),
    Money(f64),
}

#[derive(Clone)]
pub struct Coverage {
    pub rule: CoverageRule,
    /// It is for those whom today's timetable covers in each period.
    pub as_today: bool,
    pub days: Vec<Day>,
    pub hours: Window,
}

/// Today's boardings of the first day, few of which may be left without a stop nearby.
#[derive(Clone, Default)]
pub struct Riders {
    /// Each with the platforms nearby.
    pub boardings: Vec<(f64, Vec<u32>)>,
    pub most_lost_share: f64,
    /// The study has not set that share, so it may be exceeded in order to mend a rule that today breaks.
    pub gives_way: bool,
}

/// What a budget limits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Measure {
    RunningHours,
    VehicleHours,
    Vehicles,
    Money,
    /// How much quicker the trips are than the means of their links. Only a search is held to it.
    Pace,
}

/// The numbers are positions in the [`WeekRules`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rule {
    /// On one day, or else in the year.
    Budget(usize, Option<Day>, Measure),
    MaxChanges,
    MaxRoutes,
    Fixed,
    Kept,
    RetimeOnly,
    Frequencies,
    ForbiddenLink,
    ForbiddenTurn,
    ServeStop(StopIx),
    LinkFrequency(LinkIx),
    StopFrequency(StopIx),
    Coverage(usize),
    Standard(usize),
    Riders,
    District,
    Pulse(usize),
}

/// A rule that a plan breaks.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Breach {
    /// None for a rule on the plan as a whole.
    pub system: Option<usize>,
    pub rule: Rule,
    /// Set where one route breaks it.
    pub route: Option<String>,
}
