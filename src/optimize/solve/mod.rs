//! The way from a problem to its result. `algorithm.rs` names the steps.

mod algorithm;
mod given;
mod names;
mod outcome;
mod solver;
mod start;

pub use self::algorithm::optimize;
pub use self::given::{broken_rules, evaluate, weigh_losses};
pub use self::names::name_lines;
pub use self::outcome::{Assigned, Optimized, Stopped};
#[cfg(test)]
pub use self::start::least_plan;
pub use self::start::{Adopted, Conflict};
