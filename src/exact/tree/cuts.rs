//! Section 2.5: rounding cuts, one per link.
//!
//! The flow φ over a link is at most `C·x` for a whole number `x` of departures, and at most some `b` that
//! the demand allows. With `r = b − C⌊b/C⌋` it follows that `φ − r·x ≤ (C − r)·⌊b/C⌋`. Where all
//! frequencies are multiples of some unit, `x` counts those units and `C` is the seats of one.

use rayon::prelude::*;

use crate::headways::{Candidates, Problem};
use crate::model::LinkIx;

/// `flow − per_departure × departures ≤ limit`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RoundingCut {
    pub per_departure: f64,
    pub limit: f64,
}

impl RoundingCut {
    fn new(most_flow: f64, vehicle_capacity: f64, unit: f64) -> Self {
        let seats = vehicle_capacity * unit;
        let full = (most_flow / seats).floor();
        let remainder = most_flow - seats * full;
        Self { per_departure: remainder / unit, limit: (seats - remainder) * full }
    }
}

/// By link; none where no valid cut is known.
pub fn rounding_cuts(problem: &Problem, candidates: &Candidates) -> Vec<Option<RoundingCut>> {
    let unit = common_unit(candidates.all.iter().map(|candidate| candidate.service.frequency));
    let capacity = |link: LinkIx| problem.objective.systems.rules_at(problem.graph.links()[link].from).vehicle_capacity;
    problem.prepare_floors();
    let cut = |link| Some(RoundingCut::new(most_flow(problem, link), capacity(link), unit?));
    let mut cuts: Vec<_> = (0..problem.graph.links().len()).into_par_iter().map(LinkIx::new).map(cut).collect();
    // Staying on board through a loop is the only good reason to ride a link twice, which `most_flow` does not allow
    // for.
    for run in candidates.all_lowest().flat_map(|service| service.alignment.runs()) {
        for (position, &link) in run.links.iter().enumerate() {
            if run.links[..position].contains(&link) {
                cuts[link] = None;
            }
        }
    }
    cuts
}

/// The trips of all pairs that could use the link within their accepted time: the paper's φ max.
fn most_flow(problem: &Problem, link: LinkIx) -> f64 {
    let link = &problem.graph.links()[link];
    let by_link = |origin, destination| {
        problem.change_penalty()
            + problem.least_from(origin, link.from)
            + link.minutes
            + problem.least_to(link.to, destination)
    };
    problem.pairs.iter().filter(|pair| by_link(pair.origin, pair.destination) < pair.limit).map(|pair| pair.trips).sum()
}

/// The greatest common divisor of frequencies that are whole sixtieths.
fn common_unit(mut frequencies: impl Iterator<Item = f64>) -> Option<f64> {
    let sixtieths = frequencies.try_fold(0u64, |mut divisor, frequency| {
        let mut next = (60.0 * frequency).round() as u64;
        ((60.0 * frequency - next as f64).abs() < 1e-9).then_some(())?;
        while next > 0 {
            (divisor, next) = (next, divisor % next);
        }
        Some(divisor)
    })?;
    (sixtieths > 0).then(|| sixtieths as f64 / 60.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cut_keeps_every_whole_point_and_removes_a_fractional_one() {
        for (most, unit) in [(250.0, 1.0), (70.0, 3.0), (600.0, 3.0), (731.5, 0.5), (0.0, 2.0)] {
            let cut = RoundingCut::new(most, 100.0, unit);
            for departures in (0..20).map(|units| f64::from(units) * unit) {
                assert!((100.0 * departures).min(most) - cut.per_departure * departures <= cut.limit + 1e-9);
            }
        }
        let cut = RoundingCut::new(250.0, 100.0, 1.0);
        assert_eq!(cut, RoundingCut { per_departure: 50.0, limit: 100.0 });
        assert!(250.0 - cut.per_departure * 2.5 > cut.limit);
    }

    #[test]
    fn the_unit_divides_every_frequency() {
        let unit = |frequencies: &[f64]| common_unit(frequencies.iter().copied());
        assert_eq!([unit(&[6.0, 9.0]), unit(&[3.0, 2.5]), unit(&[3.0, 1.0 / 7.0])], [Some(3.0), Some(0.5), None]);
    }
}
