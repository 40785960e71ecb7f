//! What both ways of routing again have in common.

use crate::headways::Problem;
use crate::routing::PricedRun;

/// Whether one change takes milliseconds: long enough to share between threads, and too long to try very many.
pub fn is_large(problem: &Problem) -> bool {
    problem.blocks.len() * problem.stops() >= 40_000
}

/// The passengers' routes on a set of runs. Each change is on trial until it is committed or reverted.
pub trait Routes: Send + Sync {
    /// Returns what the slot held. The default run leaves it empty.
    fn replace(&mut self, slot: usize, run: PricedRun) -> PricedRun;
    /// Returns the gain in the passengers' value, or a guess at it that is below `exact_above`; and the work done.
    fn reroute(&mut self, removed: &[PricedRun], added: &[usize], exact_above: f64) -> (f64, f64);
    /// Only after an exact gain.
    fn commit(&mut self);
    fn revert(&mut self);
}
