//! How far the incumbent can be from the best plan, and whether that is close enough to stop.

use super::incumbent::Incumbent;
use crate::headways::Problem;

#[derive(Clone, Copy, Debug)]
pub struct Gap {
    /// The incumbent's own objective once nothing better can exist.
    pub bound: f64,
    pub percent: f64,
    pub is_closed: bool,
}

impl Gap {
    pub(super) fn new(problem: &Problem, incumbent: &Incumbent, bound: f64) -> Self {
        let (objective, bound) = (incumbent.plan().objective, bound.min(problem.ideal));
        let is_closed = bound <= incumbent.cutoff();
        let bound = if is_closed { objective } else { bound };
        Self { bound, percent: problem.gap_percent(objective, bound), is_closed }
    }
}
