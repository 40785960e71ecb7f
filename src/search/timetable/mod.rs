//! Gives a plan's lines their departure times, and goes on to change lines by what timetables show.
//!
//! Everything here is measured by the timetable router. `steps.rs` names the steps.

mod departures;
mod itineraries;
mod joint;
mod schedule;
mod steps;
#[cfg(test)]
mod tests;
mod worker;

pub use self::schedule::{FleetChange, Schedule};
pub use self::steps::{Starts, best_timetable, plans_to_compare, time_given_lines};
