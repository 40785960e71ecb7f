//! The searches for good plans, which prove nothing.
//!
//! For a window, [`lines`] goes by headways, [`timetable`] by departure times, and [`packages`] orders what they have
//! changed. [`week`] plans whole days.

mod annealing;
mod counts;
pub mod lines;
pub mod packages;
pub mod record;
pub mod timetable;
pub mod week;

pub use self::counts::{Move, MoveCounts};
