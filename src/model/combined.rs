//! All systems of a city as one graph, so that they can be planned together.

use std::ops::Range;
use std::sync::Arc;

use super::{City, Course, Graph, Link, LinkIx, Run, Stop, StopIx};

/// The stops and links of each system follow those of the one before. No link joins two systems.
pub struct Combined {
    pub graph: Graph,
    /// By system, and one past the last: its first stop and its first link.
    firsts: Vec<[usize; 2]>,
    /// By link: the platforms that it leaves from and arrives at.
    pub platforms: Vec<[usize; 2]>,
}

impl Combined {
    /// Only the systems for which `limited` holds keep their frequency limits.
    pub fn new(city: &City, limited: impl Fn(usize) -> bool) -> Self {
        let (mut stops, mut links, mut firsts) = (vec![], vec![], vec![[0, 0]]);
        for (index, system) in city.systems.iter().enumerate() {
            let (first, limit) = (stops.len(), |limit: Option<f64>| limit.filter(|_| limited(index)));
            stops.extend(
                system.graph.stops().iter().map(|stop| Stop { max_frequency: limit(stop.max_frequency), ..*stop }),
            );
            links.extend(system.graph.links().iter().map(|link| {
                let [from, to] = [link.from, link.to].map(|stop| StopIx::new(first + stop.index()));
                Link { from, to, minutes: link.minutes, max_frequency: limit(link.max_frequency) }
            }));
            firsts.push([stops.len(), links.len()]);
        }
        let platforms = city.systems.iter().flat_map(|system| &system.shapes).map(|shape| shape.platforms).collect();
        let combined = Self { graph: Graph::new(stops, links), firsts, platforms };
        let allows = |turn: [LinkIx; 2]| {
            let [(system, from), (_, to)] = turn.map(|link| combined.own_link(link));
            city.systems[system].graph.allows_turn([from, to])
        };
        Self { graph: combined.graph.clone().with_turns(allows), ..combined }
    }

    pub fn stops_of(&self, system: usize) -> Range<usize> {
        self.firsts[system][0]..self.firsts[system + 1][0]
    }

    pub fn stop(&self, system: usize, own: StopIx) -> StopIx {
        StopIx::new(self.firsts[system][0] + own.index())
    }

    pub fn link(&self, system: usize, own: LinkIx) -> LinkIx {
        LinkIx::new(self.firsts[system][1] + own.index())
    }

    /// The stop's system, and its number there.
    pub fn own_stop(&self, stop: StopIx) -> (usize, StopIx) {
        let system = self.firsts.partition_point(|first| first[0] <= stop.index()) - 1;
        (system, StopIx::new(stop.index() - self.firsts[system][0]))
    }

    pub fn own_link(&self, link: LinkIx) -> (usize, LinkIx) {
        let system = self.own_stop(self.graph.links()[link].from).0;
        (system, LinkIx::new(link.index() - self.firsts[system][1]))
    }

    pub fn system_of(&self, course: &Course) -> usize {
        self.own_stop(course.served()[0]).0
    }

    /// A course of one system, in this graph's numbers.
    pub fn course(&self, system: usize, own: &Course) -> Arc<Course> {
        renumbered(own, |stop| self.stop(system, stop), |link| self.link(system, link))
    }

    /// The way back from [`Self::course`].
    pub fn own_course(&self, course: &Course) -> Arc<Course> {
        renumbered(course, |stop| self.own_stop(stop).1, |link| self.own_link(link).1)
    }

    /// The platform that each link leaves from, and the one that the last arrives at.
    pub fn platforms_of(&self, run: &Run) -> impl Iterator<Item = usize> {
        run.links
            .iter()
            .map(|&link| self.platforms[link][0])
            .chain(run.links.last().map(|&link| self.platforms[link][1]))
    }
}

fn renumbered(course: &Course, stop: impl Fn(StopIx) -> StopIx, link: impl Fn(LinkIx) -> LinkIx) -> Arc<Course> {
    let run = |run: &Run| Run {
        stops: run.stops.iter().copied().map(&stop).collect(),
        links: run.links.iter().copied().map(&link).collect(),
        minutes: run.minutes,
    };
    Course::new(course.runs().iter().map(run).collect())
}
