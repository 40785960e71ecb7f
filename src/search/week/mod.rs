//! Plans whole days: one set of routes, each with its frequencies, departure minutes and span on each day.
//!
//! It anneals from today's timetable. Every move is put to a [`sketch`] of the real day, or in a large city to the
//! [`paths`] of a sample, so that timed starts, connections, recovery and the last trip of the evening all count from the
//! first move on.

mod annealer;
mod budgets;
mod change;
mod check;
mod costs;
mod course;
mod days;
mod design;
mod difference;
mod estimate;
mod frame;
mod given;
mod moves;
mod packages;
mod partings;
mod paths;
mod rescheduling;
mod route;
mod rules;
mod sample;
mod shape;
mod sketch;
mod steps;
mod terminals;
mod timetable;

pub use self::annealer::Annealer;
pub use self::frame::{Frame, TodaysRoute};
pub use self::given::Given;
pub use self::moves::Scope;
pub use self::packages::packages;
pub use self::route::{Design, Route};
pub use self::rules::{
    Amount, Breach, BudgetRule, Coverage, Measure, Only, Riders, RouteRules, Rule, Standard, WeekRules,
};
pub use self::steps::steps;
pub use self::timetable::Frequency;
