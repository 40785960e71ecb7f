//! Where the two directions of an alignment part on their way.

use std::sync::Arc;

use super::frame::Frame;
use super::shape::apart;
use crate::model::{Alignment, Run};

/// Two calls within this distance are opposite each other.
const OPPOSITE_METRES: f32 = 150.0;

/// Between two such pairs, one direction may be longer than the other by so many kilometres, or by this share.
const MOST_LONGER: [f64; 2] = [0.4, 0.2];

/// A loop at an end is small up to so many kilometres round.
const SMALL_LOOP_KILOMETRES: f64 = 3.0;

/// A parting is long if it goes beyond those by so many kilometres.
const LONG_KILOMETRES: f64 = 1.5;

/// The spurs and detours that one direction makes and the other leaves out, and the loops at an end that are not small.
/// None counts that a route has today in just that way. Fewer long ones are better, and then fewer short ones.
#[derive(Clone, Copy, Default, PartialEq, PartialOrd)]
pub struct Partings {
    pub long: usize,
    short: usize,
}

impl Partings {
    pub fn of(frame: &Frame, alignment: &Alignment) -> Self {
        let mut partings = Self::default();
        let [out, back] = alignment.runs() else { return partings };
        for [from, to] in opposite_calls(frame, [out, back]).array_windows() {
            let ways = [&out.links[from[0]..to[0]], &back.links[to[1]..from[1]]];
            let [one, other] = ways.map(|links| frame.kilometres(links));
            let is_a_loop = (from[0] == 0 || to[0] == out.links.len()) && ways[0].len() + ways[1].len() > 2;
            let excess = match is_a_loop {
                true => one + other - SMALL_LOOP_KILOMETRES,
                false => (one - other).abs() - MOST_LONGER[0].max(MOST_LONGER[1] * one.min(other)),
            };
            let has_both =
                |old: &Arc<Alignment>| ways.iter().copied().flatten().all(|&link| old.links().any(|own| own == link));
            if excess > 0.0 && !frame.today.iter().flat_map(|today| &today.main).any(has_both) {
                *(if excess > LONG_KILOMETRES { &mut partings.long } else { &mut partings.short }) += 1;
            }
        }
        partings
    }

    pub fn count(self) -> usize {
        self.long + self.short
    }
}

/// By their positions on the two `runs`, in the order of the first.
fn opposite_calls(frame: &Frame, runs: [&Run; 2]) -> Vec<[usize; 2]> {
    let [outward, inward] = runs.map(|run| frame.spots(run));
    let (mut opposite, mut unmatched) = (vec![], inward.len());
    for (here, spot) in outward.into_iter().enumerate() {
        if let Some(there) = inward[..unmatched].iter().rposition(|&other| apart(spot, other) <= OPPOSITE_METRES) {
            opposite.push([here, there]);
            unmatched = there + 1;
        }
    }
    opposite
}
