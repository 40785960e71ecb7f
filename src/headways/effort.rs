//! How much work a problem gets, and what it is spent on.

use serde::{Deserialize, Serialize};

use super::problem::Problem;
use crate::allowance::{Allowance, SECOND};
use crate::progress::Progress;

/// Which relaxation gives the bound.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum BoundMethod {
    /// With each pair's flow tied to its lines being open.
    #[default]
    Tied,
    /// The paper's, with its rounding cuts.
    Cuts,
    /// The paper's, without them.
    Paper,
    /// All the effort goes into the plan.
    None,
}

#[derive(Clone, Copy, Debug)]
pub struct Effort {
    pub seed: u64,
    pub bound: BoundMethod,
    /// Stop at this gap.
    pub gap_percent: f64,
    /// A multiple of the work that suits the problem's size. Unset, it is 1, or unlimited under a time limit.
    pub work: Option<f64>,
    pub seconds: Option<f64>,
}

/// The work at an effort of 1, in seconds of one core.
fn suitable_seconds(problem: &Problem) -> f64 {
    // Steps of the relaxation grow with the pairs and their length, and those of the search with the labels.
    let (pairs, stops, blocks) =
        (problem.pairs.len() as f64, problem.stops() as f64, problem.blocks.len().max(1) as f64);
    let for_a_bound = (25.0 + (pairs * stops.sqrt() / 150_000.0).max(blocks * stops / 3000.0)).min(240.0);
    problem.tactics.work.map_or(for_a_bound, |work| (work.per_stop * stops).clamp(work.least, work.most))
}

impl Effort {
    /// With the time that has passed since it `began` taken off.
    pub fn left_since(&self, began: std::time::Instant) -> Self {
        Self { seconds: self.seconds.map(|seconds| (seconds - began.elapsed().as_secs_f64()).max(0.0)), ..*self }
    }

    pub fn allowance<'a>(&self, problem: &Problem, progress: &'a dyn Progress) -> Allowance<'a> {
        // A finite amount, so that shares of it are numbers.
        let unset = if self.seconds.is_some() { 1e9 } else { 1.0 };
        Allowance::new(suitable_seconds(problem) * SECOND * self.work.unwrap_or(unset), self.seconds, progress)
    }
}
