//! The frequency-based model, in which passengers know how often a line runs and not when.
//!
//! [`Problem`] lays a city out for it (section 2.3 of the paper), and [`assign`] puts passengers on a plan (2.2).

pub mod assign;
mod effort;
mod given;
mod problem;

pub use self::effort::{BoundMethod, Effort};
pub use self::given::{Assigned, assign_given, weigh_losses};
pub use self::problem::{Block, Candidate, Candidates, Choices, Domain, Pair, Problem, Start};
