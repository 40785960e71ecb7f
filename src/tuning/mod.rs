//! The values that steer the searches. None of them changes what a plan is worth, or whether a bound holds.
//!
//! Unless a value says otherwise, it was chosen by trying a few values on either side on the instances of
//! `make bench`, and keeping the one with the best plans and bounds over all of them at equal work. No code knows
//! an instance, and the optima are flat: a fifth more or less changes little.

mod cooling;
mod moves;
mod packages;
mod redesign;
mod shares;
mod sizes;
mod steps;
mod tactics;
mod timetable;
mod week;

pub use self::cooling::COOLING;
pub use self::moves::{LAWFUL, MOVES};
pub use self::packages::PACKAGES;
pub use self::redesign::REDESIGN;
pub use self::shares::{DOOR_TO_DOOR, LEAST_COST, PRICING_SHARES, SHARES};
pub use self::sizes::THRESHOLDS;
pub use self::steps::{DESCENT, DIVING, Schedule};
pub use self::tactics::{Tactics, WorkByStops, share_of_waits};
pub use self::timetable::{DEPARTURES, JOINT, TIMETABLES};
pub use self::week::{WEEK, WeekTactics};
