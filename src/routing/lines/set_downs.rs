//! Stops where today's trips end, while the next ones start from another stop close by.

use crate::model::StopIx;
use crate::routing::Walks;

/// The two are one terminal within this walk.
const MOST_MINUTES: f32 = 3.0;

/// Each with the stop that its vehicles go on from, ascending. Many feeds have such an arrival zone beside a station.
#[derive(Default)]
pub struct SetDowns(Vec<[StopIx; 2]>);

impl SetDowns {
    /// Each of the `systems` is given by the first and the last stop of each of its trips.
    pub fn new(walks: &Walks, systems: impl Iterator<Item = Vec<[StopIx; 2]>>) -> Self {
        let mut pairs = vec![];
        for trips in systems {
            let (mut starting, mut ending) = (vec![0i32; walks.stops()], vec![0i32; walks.stops()]);
            for [first, last] in trips {
                starting[first] += 1;
                ending[last] += 1;
            }
            let surplus = |stop: &StopIx| starting[*stop] - ending[*stop];
            for stop in (0..walks.stops()).map(StopIx::new).filter(|&stop| ending[stop] > 2 * starting[stop]) {
                let near = walks.transfers(stop).iter().filter(|walk| walk.1 <= MOST_MINUTES).map(|walk| walk.0);
                pairs.extend(near.filter(|other| surplus(other) > 0).max_by_key(surplus).map(|other| [stop, other]));
            }
        }
        pairs.sort_unstable();
        Self(pairs)
    }

    /// Where the next trip starts after one that ends at a `stop`.
    pub fn start_after(&self, stop: StopIx) -> StopIx {
        self.0.binary_search_by_key(&stop, |pair| pair[0]).map_or(stop, |at| self.0[at][1])
    }
}
