//! The least felt minutes between sites and stops, over links and walks, whatever lines there are.
//!
//! These journeys pay for no boarding and may walk twice in a row, so no real one costs less.

use std::sync::OnceLock;

use rayon::prelude::*;

use super::layout::Problem;
use crate::model::{Graph, SiteIx, StopIx};
use crate::routing::{Dijkstra, Walks};

/// By site and stop, away from the site and towards it. Only bounds need them, so they are found on first use.
#[derive(Default)]
pub struct Floors(OnceLock<[Vec<Vec<f64>>; 2]>);

fn search(search: &mut Dijkstra, graph: &Graph, walks: &Walks, site: SiteIx, towards: bool) {
    let step = |&(stop, cost): &(StopIx, f32)| (stop.index(), f64::from(cost));
    search.start(walks.access(site).iter().map(step));
    while let Some((node, cost)) = search.settle() {
        let (stop, mut offer) = (StopIx::new(node), |(next, step)| _ = search.offer(node, next, cost + step));
        walks.changes(stop).iter().map(step).for_each(&mut offer);
        match towards {
            true => graph.entering(stop).for_each(|(_, link)| offer((link.from.index(), link.minutes))),
            false => graph.leaving(stop).for_each(|(_, link)| offer((link.to.index(), link.minutes))),
        }
    }
}

/// Leaves the floors from one site in `dijkstra`.
pub fn search_from(dijkstra: &mut Dijkstra, graph: &Graph, walks: &Walks, site: SiteIx) {
    search(dijkstra, graph, walks, site, false);
}

impl Problem<'_> {
    #[inline]
    pub fn least_from(&self, origin: SiteIx, stop: StopIx) -> f64 {
        if self.walks.nobody_walks() {
            self.fastest.minutes(origin.as_stop(), stop)
        } else {
            self.floors()[0][origin][stop]
        }
    }

    #[inline]
    pub fn least_to(&self, stop: StopIx, destination: SiteIx) -> f64 {
        match self.walks.nobody_walks() {
            true => self.fastest.minutes(stop, destination.as_stop()),
            false => self.floors()[1][destination][stop],
        }
    }

    /// How far apart two sites are in the nearer direction; large but finite if they are not connected.
    pub fn apart(&self, a: SiteIx, b: SiteIx) -> f64 {
        let one_way = |from, to| {
            let exits = self.walks.access(to).iter().map(|&(stop, walk)| self.least_from(from, stop) + f64::from(walk));
            exits.fold(1e6, f64::min)
        };
        one_way(a, b).min(one_way(b, a))
    }

    /// Must come before their use on several threads, where a thread that waits for them could be the one at work.
    pub fn prepare_floors(&self) {
        if !self.walks.nobody_walks() {
            self.floors();
        }
    }

    fn floors(&self) -> &[Vec<Vec<f64>>; 2] {
        let row = |dijkstra: &mut Dijkstra, site, towards| {
            search(dijkstra, self.graph, &self.walks, SiteIx::new(site), towards);
            dijkstra.costs().to_vec()
        };
        let table = |towards| {
            let sites = (0..self.walks.sites()).into_par_iter();
            sites.map_init(|| Dijkstra::new(self.stops()), |dijkstra, site| row(dijkstra, site, towards)).collect()
        };
        self.floors.0.get_or_init(|| [false, true].map(table))
    }
}
