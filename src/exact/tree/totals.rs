//! The departures of all lines on a link, as something to branch on.
//!
//! Where many lines are alike, closing one lets its twin take its place, and the bound hardly moves. A limit on a
//! link's total holds for all of them at once.

use crate::headways::{Candidates, Problem};
use crate::objective::merge_repeats;

/// Candidates with whole weights, so that the sum over any whole plan is whole too.
#[derive(Clone, Debug, PartialEq, PartialOrd)]
pub struct Total(pub Vec<(usize, f64)>);

impl Total {
    /// `openness` is by candidate.
    pub fn of(&self, openness: &[f64]) -> f64 {
        self.0.iter().map(|&(candidate, weight)| weight * openness[candidate]).sum()
    }
}

/// What a part of the tree allows one total to be.
#[derive(Clone, Copy, Debug)]
pub struct Span {
    pub least: f64,
    pub most: f64,
}

impl Span {
    pub const ANY: Self = Self { least: f64::NEG_INFINITY, most: f64::INFINITY };
}

/// In multiples of the lowest frequency. Links that the same candidates use, such as a link and its return path, share
/// one.
pub fn link_totals(problem: &Problem, candidates: &Candidates, in_play: &[usize]) -> Vec<Total> {
    let services = || in_play.iter().map(|&candidate| (candidate, &candidates.all[candidate].service));
    let lowest = services().map(|(_, service)| service.frequency).fold(f64::INFINITY, f64::min);
    let mut totals = vec![Total(vec![]); problem.graph.links().len()];
    for (candidate, service) in services() {
        service
            .alignment
            .links()
            .for_each(|link| totals[link].0.push((candidate, (service.frequency / lowest).round())));
    }
    totals.iter_mut().for_each(|total| merge_repeats(&mut total.0));
    totals.retain(|total| total.0.len() > 1);
    totals.sort_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
    totals.dedup();
    totals
}
