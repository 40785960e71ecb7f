//! The one numbering of the stops and links of all systems, so that those can be planned together.

use std::sync::Arc;

use super::{Alignment, Line, LinkIx, Path, Pattern, Run, Service, StopIx, System};

/// Each system numbers its own stops and links from zero. Here they follow those of the system before.
#[derive(Clone, Debug)]
pub struct Numbering {
    /// By system, and one past the last: the numbers of its first stop and its first link.
    firsts: Vec<[usize; 2]>,
}

impl Numbering {
    /// From how many stops and links each system has.
    pub fn new(sizes: impl IntoIterator<Item = [usize; 2]>) -> Self {
        let mut firsts = vec![[0, 0]];
        for [stops, links] in sizes {
            let [stop, link] = firsts[firsts.len() - 1];
            firsts.push([stop + stops, link + links]);
        }
        Self { firsts }
    }

    pub fn of(systems: &[System]) -> Self {
        Self::new(systems.iter().map(|system| [system.graph.stops().len(), system.graph.links().len()]))
    }

    pub fn systems(&self) -> usize {
        self.firsts.len() - 1
    }

    pub fn stop(&self, system: usize, own: StopIx) -> StopIx {
        StopIx::new(self.firsts[system][0] + own.index())
    }

    pub fn link(&self, system: usize, own: LinkIx) -> LinkIx {
        LinkIx::new(self.firsts[system][1] + own.index())
    }

    #[inline]
    pub fn system_at(&self, stop: StopIx) -> usize {
        self.firsts[1..].iter().take_while(|next| next[0] <= stop.index()).count()
    }

    #[inline]
    pub fn system_of(&self, alignment: &Alignment) -> usize {
        if self.systems() == 1 { 0 } else { self.system_at(alignment.served()[0]) }
    }

    /// The stop's system, and its number there.
    pub fn own_stop(&self, stop: StopIx) -> (usize, StopIx) {
        let system = self.system_at(stop);
        (system, StopIx::new(stop.index() - self.firsts[system][0]))
    }

    /// The link's system, and its number there.
    pub fn own_link(&self, link: LinkIx) -> (usize, LinkIx) {
        let system = self.firsts.partition_point(|first| first[1] <= link.index()) - 1;
        (system, LinkIx::new(link.index() - self.firsts[system][1]))
    }

    pub fn alignment(&self, system: usize, own: &Alignment) -> Arc<Alignment> {
        renumbered(own, |stop| self.stop(system, stop), |link| self.link(system, link))
    }

    /// What some of one system's `lines` run.
    pub fn services(&self, system: usize, lines: &[Line]) -> Vec<Service> {
        lines.iter().map(|line| Service::free(self.alignment(system, &line.alignment), line.frequency)).collect()
    }

    /// Those services of a `plan` that are one system's, in that system's own numbers.
    pub fn own_services(&self, system: usize, plan: &[Service]) -> Vec<Service> {
        let own = |service: &Service| Service {
            alignment: renumbered(&service.alignment, |stop| self.own_stop(stop).1, |link| self.own_link(link).1),
            ..service.clone()
        };
        plan.iter().filter(|service| self.system_of(&service.alignment) == system).map(own).collect()
    }
}

fn renumbered(
    alignment: &Alignment,
    stop: impl Fn(StopIx) -> StopIx,
    link: impl Fn(LinkIx) -> LinkIx,
) -> Arc<Alignment> {
    let run = |run: &Run| {
        let (stops, links) = (run.stops.iter().copied().map(&stop), run.links.iter().copied().map(&link));
        let path = Path { stops: stops.collect(), links: links.collect() };
        Run { pattern: Pattern { path, passed: run.pattern.passed.clone() }, minutes: run.minutes }
    };
    Alignment::new(alignment.runs().iter().map(run).collect())
}
