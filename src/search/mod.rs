//! The searches for good plans, which prove nothing.
//!
//! [`lines`] goes by headways, [`timetable`] by departure times, and [`packages`] orders what they have changed.

mod annealing;
mod counts;
pub mod lines;
pub mod packages;
pub mod record;
pub mod timetable;

pub use self::counts::{Move, MoveCounts};
