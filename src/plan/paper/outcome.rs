//! What the optimiser hands back.

use serde::{Deserialize, Serialize};

use super::start::Adopted;
use crate::headways::Assigned;
use crate::search::MoveCounts;
use crate::search::record::{BoundScope, Milestone};

/// Why a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Stopped {
    Optimal,
    Gap,
    WorkLimit,
    TimeLimit,
    Interrupted,
    /// The plan was given.
    NotOptimized,
}

pub struct Optimized {
    pub plan: Assigned,
    /// On the objective: quality less the weighted cost.
    pub bound: Option<f64>,
    pub gap_percent: Option<f64>,
    pub scope: BoundScope,
    pub stopped: Stopped,
    /// Lines in the pool as it finally grew.
    pub pool_lines: usize,
    pub history: Vec<Milestone>,
    /// For each of the plans to start from.
    pub starts: Vec<Adopted>,
    pub moves: MoveCounts,
}

impl Optimized {
    /// A plan that was not optimised, and of which nothing is proven.
    pub fn given(plan: Assigned) -> Self {
        Self {
            plan,
            bound: None,
            gap_percent: None,
            scope: BoundScope::Pool,
            stopped: Stopped::NotOptimized,
            pool_lines: 0,
            history: vec![],
            starts: vec![],
            moves: MoveCounts::default(),
        }
    }
}
