//! Where lines may end, beyond the ends of today's.

use crate::model::{Graph, System};

/// A road vehicle may turn wherever it calls in both directions. Tracks need a junction.
pub fn add(system: &mut System) {
    let (graph, mut stops) = (&system.graph, system.graph.stops().to_vec());
    for stop in graph.stop_indices() {
        let two_way = graph.leaving(stop).filter(|(_, link)| graph.link(link.to, stop).is_some()).count();
        stops[stop].terminal |= two_way >= if system.mode.on_roads() { 1 } else { 3 };
    }
    system.graph = Graph::new(stops, graph.links().to_vec());
}
