//! Chooses lines and frequencies together with the passengers' routes, after Nachtigall and Jerosch (2008).
//!
//! Each module uses only those above it. Start reading at `solve/algorithm.rs`.
//!
//! | Module | What it does | In the paper |
//! | --- | --- | --- |
//! | [`tuning`] | shares, step sizes and temperatures, with their reasons | |
//! | [`problem`] | what is asked: pairs, candidates and rules. Only here do the two passenger models differ | 2.3 |
//! | [`effort`] | how much work a problem gets | |
//! | [`lp`] | HiGHS | |
//! | [`assign`] | passengers on a given plan | 2.2 |
//! | [`record`] | the incumbent, the bounds with what they cover, and the history | |
//! | [`search`] | greedy plans, repair and simulated annealing | 3.1 |
//! | [`bound`] | the Lagrangian bound | 3.3 |
//! | [`pricing`] | lines from outside the pool | 3.2 |
//! | [`tree`] | the master program, its cuts, and branch and price | 2.4, 2.5, 4.3 |
//! | [`solve`] | the steps in order | 3.1 |

mod assign;
mod bound;
mod effort;
mod lp;
mod pricing;
mod problem;
mod record;
mod search;
mod solve;
#[cfg(test)]
mod tests;
mod tree;
mod tuning;

pub use self::bound::bound_by_trip_ends;
pub use self::effort::{BoundMethod, Effort};
pub use self::problem::{Choices, Constraint, PlanRules, Problem, Start, Subsystem, Systems};
pub use self::record::{BoundScope, Milestone};
pub use self::search::Editor;
pub use self::solve::{
    Adopted, Assigned, Conflict, Optimized, Stopped, broken_rules, evaluate, name_lines, optimize, weigh_losses,
};
