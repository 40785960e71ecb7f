//! The least felt minutes between places and stops, over links and walks, whatever lines there are.
//!
//! These journeys pay for no boarding and may walk twice in a row, so no real one costs less.

use std::sync::OnceLock;

use rayon::prelude::*;

use crate::model::{Graph, PlaceIx, StopIx};
use crate::routing::{Dijkstra, Walks};

/// By place and stop, away from the place and towards it. Only bounds need them, so they are found on first use.
#[derive(Default)]
pub struct Floors(OnceLock<[Vec<Vec<f64>>; 2]>);

fn search(search: &mut Dijkstra, graph: &Graph, walks: &Walks, place: PlaceIx, towards: bool) {
    let step = |&(stop, cost): &(StopIx, f32)| (stop.index(), f64::from(cost));
    search.start(walks.access(place).iter().map(step));
    while let Some((node, cost)) = search.settle() {
        let (stop, mut offer) = (StopIx::new(node), |(next, step)| _ = search.offer(node, next, cost + step));
        walks.transfers(stop).iter().map(step).for_each(&mut offer);
        match towards {
            true => graph.entering(stop).for_each(|(_, link)| offer((link.from.index(), link.minutes))),
            false => graph.leaving(stop).for_each(|(_, link)| offer((link.to.index(), link.minutes))),
        }
    }
}

/// Leaves the floors from one place in `dijkstra`.
pub fn search_from(dijkstra: &mut Dijkstra, graph: &Graph, walks: &Walks, place: PlaceIx) {
    search(dijkstra, graph, walks, place, false);
}

impl Floors {
    pub fn get(&self, graph: &Graph, walks: &Walks) -> &[Vec<Vec<f64>>; 2] {
        let row = |dijkstra: &mut Dijkstra, place, towards| {
            search(dijkstra, graph, walks, PlaceIx::new(place), towards);
            dijkstra.costs().to_vec()
        };
        let table = |towards| {
            let places = (0..walks.places()).into_par_iter();
            places
                .map_init(|| Dijkstra::new(graph.stops().len()), |dijkstra, place| row(dijkstra, place, towards))
                .collect()
        };
        self.0.get_or_init(|| [false, true].map(table))
    }
}
