//! When an assignment is good enough.

use crate::headways::Problem;
use crate::model::Service;

#[derive(Clone, Copy)]
pub struct Accuracy {
    /// Relative distance from the optimum.
    pub(super) tolerance: f64,
    /// Stop once the quality is known to stay below this.
    pub(super) hopeless_below: f64,
}

impl Accuracy {
    /// For results: optimal, as far as the allowance goes.
    pub const EXACT: Self = Self { tolerance: 2e-7, hopeless_below: f64::NEG_INFINITY };

    /// For comparing plans, where a large problem cannot afford the simplex method each time.
    pub fn for_search(problem: &Problem) -> Self {
        if problem.pairs.len() <= 1000 {
            Self::EXACT
        } else {
            Self { tolerance: 2e-3 * (problem.improvable / problem.ideal).min(1.0), ..Self::EXACT }
        }
    }

    /// Gives up on `plan` as soon as it cannot reach `objective`.
    pub fn to_beat(self, problem: &Problem, plan: &[Service], objective: f64) -> Self {
        Self { hopeless_below: objective + problem.objective.penalty(plan), ..self }
    }

    pub fn is_met(self, quality: f64, bound: f64) -> bool {
        bound - quality <= self.tolerance * bound || bound < self.hopeless_below
    }
}
