//! Shares the cost of running vehicles out among the places that they pass.
//!
//! Each place owns a share of the stops near it, and with that of half of each link there. The shares of a stop add up
//! to 1 at most, so no vehicle minute is counted twice.

use crate::headways::Problem;
use crate::model::{Lists, PlaceIx, StopIx};
use crate::routing::{Dijkstra, LineMaker};

/// A smaller share is given up. Many small ones would let a line stay in a place's stops for next to nothing.
const LEAST_SHARE: f64 = 0.2;

/// A place's claim to a stop falls to an eighth where the walk is this much longer than to its nearest.
const CLAIM_MINUTES: f32 = 6.0;

/// By place: its stops with its share of each, given the trips that begin or end at each place.
pub fn shares(problem: &Problem, trip_ends: &[f64]) -> Lists<(StopIx, f64)> {
    let claims = |place: usize| {
        let walks = problem.walks.access(PlaceIx::new(place));
        let nearest = walks.iter().map(|walk| walk.1).fold(f32::INFINITY, f32::min);
        let falling = move |minutes: f32| f64::from(1.0 + (minutes - nearest) / CLAIM_MINUTES).powi(-3);
        walks.iter().map(move |&(stop, minutes)| (stop, trip_ends[place].sqrt() * falling(minutes)))
    };
    let claims = normalised(problem, (0..trip_ends.len()).map(claims).collect());
    let large = claims.iter().map(|claims| claims.iter().copied().filter(|claim| claim.1 >= LEAST_SHARE));
    normalised(problem, large.collect())
}

fn normalised(problem: &Problem, claims: Lists<(StopIx, f64)>) -> Lists<(StopIx, f64)> {
    let mut sums = vec![f64::MIN_POSITIVE; problem.stops()];
    claims.items().iter().for_each(|&(stop, claim)| sums[stop] += claim);
    claims.iter().map(|claims| claims.iter().map(|&(stop, claim)| (stop, claim / sums[stop]))).collect()
}

/// The fewest minutes that a place pays for on the round trip of any generated line through `stop`. `shares` are by
/// stop.
///
/// The line must come from beyond the place's stops and leave them again, or else spend its whole round trip there.
pub fn least_owned_minutes(maker: &LineMaker, search: &mut Dijkstra, shares: &[f64], stop: StopIx) -> f64 {
    let (graph, staying) = (maker.graph, LEAST_SHARE * maker.shortest(stop, stop).max(0.0));
    let mut to_the_edge = |onward: bool| {
        search.start([(stop.index(), 0.0)]);
        while let Some((at, owned)) = search.settle().filter(|&(_, owned)| owned < staying) {
            if shares[at] == 0.0 {
                return owned;
            }
            let mut offer = |next: StopIx, minutes: f64| {
                search.offer(at, next.index(), owned + 0.5 * minutes * (shares[at] + shares[next]));
            };
            match onward {
                true => graph.leaving(StopIx::new(at)).for_each(|(_, link)| offer(link.to, link.minutes)),
                false => graph.entering(StopIx::new(at)).for_each(|(_, link)| offer(link.from, link.minutes)),
            }
        }
        staying
    };
    to_the_edge(true) + to_the_edge(false)
}
