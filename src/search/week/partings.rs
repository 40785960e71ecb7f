//! Where the two directions of an alignment part on their way.

use std::sync::Arc;

use super::frame::Frame;
use crate::model::{Alignment, Run};

/// Two calls within this distance are opposite each other.
const OPPOSITE_METRES: f32 = 150.0;

/// Between two such pairs, one direction may be longer than the other by so many kilometres, or by this share.
const MOST_LONGER: [f64; 2] = [0.4, 0.2];

/// How often one direction makes a spur or a detour that the other leaves out, unless a route does so today in just that
/// way. A loop at an end is none.
pub fn one_sided_detours(frame: &Frame, alignment: &Alignment) -> usize {
    let [out, back] = alignment.runs() else { return 0 };
    let spots = |run: &Run| {
        Vec::from_iter(frame.timing.calls(run).iter().map(|call| frame.week.positions()[call.platform as usize]))
    };
    let (outward, inward) = (spots(out), spots(back));
    let (mut opposite, mut unmatched) = (vec![], inward.len());
    for (here, [east, north]) in outward.into_iter().enumerate() {
        let is_near = |spot: &[f32; 2]| (spot[0] - east).hypot(spot[1] - north) <= OPPOSITE_METRES;
        if let Some(there) = inward[..unmatched].iter().rposition(is_near) {
            opposite.push([here, there]);
            unmatched = there + 1;
        }
    }
    let is_one_sided = |&&[from, to]: &&[[usize; 2]; 2]| {
        let ways = [&out.links[from[0]..to[0]], &back.links[to[1]..from[1]]];
        let [one, other] = ways.map(|links| frame.kilometres(links));
        let has_both =
            |old: &Arc<Alignment>| ways.iter().copied().flatten().all(|&link| old.links().any(|own| own == link));
        let is_at_an_end = from[0] == 0 || to[0] == out.links.len();
        (one - other).abs() > MOST_LONGER[0].max(MOST_LONGER[1] * one.min(other))
            && !is_at_an_end
            && !frame.today.iter().flat_map(|today| &today.main).any(has_both)
    };
    opposite.array_windows().filter(is_one_sided).count()
}
