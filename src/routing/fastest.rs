//! The fastest times between all stops of a system, regardless of lines: the paper's t*.

use rayon::prelude::*;

use super::Dijkstra;
use crate::model::{Graph, StopIx};

#[derive(Debug)]
pub struct Fastest {
    stops: usize,
    minutes: Vec<f64>,
}

impl Fastest {
    pub fn new(graph: &Graph) -> Self {
        let stops = graph.stops().len();
        let mut minutes = vec![0.0; stops * stops];
        minutes.par_chunks_mut(stops.max(1)).enumerate().for_each_init(
            || Dijkstra::new(stops),
            |search, (origin, row)| {
                search.start([(origin, 0.0)]);
                search.finish(|stop| graph.leaving(StopIx::new(stop)).map(|(_, link)| (link.to.index(), link.minutes)));
                row.copy_from_slice(search.costs());
            },
        );
        Self { stops, minutes }
    }

    /// Infinite where there is no path.
    #[inline]
    pub fn minutes(&self, from: StopIx, to: StopIx) -> f64 {
        self.minutes[from.index() * self.stops + to.index()]
    }

    /// How far apart two stops are in the nearer direction; large but finite if they are not connected.
    pub fn apart(&self, a: StopIx, b: StopIx) -> f64 {
        self.minutes(a, b).min(self.minutes(b, a)).min(1e6)
    }

    /// Appends the stops of a fastest path from the last stop of `path` to `to`. False if there is none.
    pub fn extend(&self, graph: &Graph, path: &mut Vec<StopIx>, to: StopIx) -> bool {
        while let Some(&at) = path.last().filter(|&&at| at != to) {
            let steps = graph.leaving(at).map(|(_, link)| (link.minutes + self.minutes(link.to, to), link.to));
            match steps.min_by(|a, b| a.0.total_cmp(&b.0)) {
                Some((minutes, next)) if minutes.is_finite() && path.len() <= 2 * self.stops => path.push(next),
                _ => return false,
            }
        }
        true
    }
}

/// For each stop, the latest time from which one of the `deadlines` can still be met; minus infinity if none.
/// It errs a little on the late side, so that rounding never makes a path from such a time look punctual.
pub fn latest_useful(graph: &Graph, search: &mut Dijkstra, deadlines: &[(StopIx, f64)]) -> Vec<f64> {
    let last = deadlines.iter().fold(0.0, |last, &(_, deadline)| deadline.max(last));
    search.start(deadlines.iter().map(|&(stop, deadline)| (stop.index(), last - deadline)));
    search.finish(|stop| graph.entering(StopIx::new(stop)).map(|(_, link)| (link.from.index(), 0.9999 * link.minutes)));
    search.costs().iter().map(|before_last| last - before_last).collect()
}
