//! A part of a day, with its running times.

use std::sync::Arc;

use super::timetable::Window;
use super::{City, Graph, Link, LinkIx, Numbering};

/// The hours for which a [`Service`](super::Service) states a frequency, and the network as fast as it is then.
/// A study has one period, which is taken to repeat.
#[derive(Clone)]
pub struct Period {
    pub window: Window,
    /// The links of all systems, in the city's [`Numbering`], with this period's minutes. No link joins two systems.
    pub graph: Arc<Graph>,
}

impl Period {
    /// With the minutes that the city's links were observed to take.
    pub fn new(city: &City, window: Window) -> Self {
        let (numbering, mut stops, mut links) = (Numbering::of(&city.systems), vec![], vec![]);
        for (index, system) in city.systems.iter().enumerate() {
            stops.extend(system.graph.stops());
            links.extend(system.graph.links().iter().map(|link| {
                let [from, to] = [link.from, link.to].map(|stop| numbering.stop(index, stop));
                Link { from, to, ..*link }
            }));
        }
        let allows = |turn: [LinkIx; 2]| {
            let [(system, from), (_, to)] = turn.map(|link| numbering.own_link(link));
            city.systems[system].graph.allows_turn([from, to])
        };
        Self { window, graph: Arc::new(Graph::new(stops, links).with_turns(allows)) }
    }

    pub fn seconds(&self) -> u32 {
        self.window.end - self.window.start
    }
}
