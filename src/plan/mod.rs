//! The algorithms, each a short function that names its steps.
//!
//! | Start at | For |
//! | --- | --- |
//! | [`paper::optimize`] | lines and frequencies by headways, with a proven gap |
//! | [`between_stops::plan`] | one system in the paper's model |
//! | [`door_to_door::plan`] | the best timetable of all systems for a budget |
//! | [`week::plan`] | the best week of service for a budget |
//! | [`least_cost::plan`] | the cheapest timetable that is as good as today's |
//! | [`given::plan`] | the timetable of lines that are given |
//! | [`packages::packages`] | the order in which to make a plan's changes |

pub mod between_stops;
mod door_to_door;
mod failure;
pub mod given;
pub mod least_cost;
mod names;
pub mod outcome;
mod packages;
pub mod paper;
mod planner;
mod task;
pub mod week;
pub mod within_fleet;

pub use self::failure::Failure;
pub use self::planner::{Planner, Search, Timetabled};
pub use self::task::{Origin, Repair, Task};
