//! The algorithm of Nachtigall and Jerosch (2008), which chooses lines and frequencies by headways together with the
//! passengers' routes. `algorithm.rs` names its steps.

mod algorithm;
mod outcome;
mod solver;
mod start;
#[cfg(test)]
pub mod tests;

pub use self::algorithm::optimize;
pub use self::outcome::{Optimized, Stopped};
#[cfg(test)]
pub use self::start::least_plan;
pub use self::start::{Adopted, Conflict};
