//! Where a vehicle drives and where it calls, apart from how long that takes and how often it does so.

use super::{Graph, LinkIx, StopIx};

/// One or more links in a row. A stop may occur twice.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Path {
    /// Every stop on the way, whether a vehicle calls there or not.
    pub stops: Vec<StopIx>,
    /// `links[i]` leads from `stops[i]` to `stops[i + 1]`.
    pub links: Vec<LinkIx>,
}

impl Path {
    /// Fails with the position of the first stop that has no link to the next.
    pub fn new(graph: &Graph, stops: Vec<StopIx>) -> Result<Self, usize> {
        let mut links = Vec::with_capacity(stops.len());
        for (position, hop) in stops.windows(2).enumerate() {
            links.push(graph.link(hop[0], hop[1]).ok_or(position)?);
        }
        if links.is_empty() { Err(0) } else { Ok(Self { stops, links }) }
    }

    pub fn first(&self) -> StopIx {
        self.stops[0]
    }

    pub fn last(&self) -> StopIx {
        self.stops[self.links.len()]
    }
}

/// One direction of a route: a path, and the stops on it that are called at.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pattern {
    pub path: Path,
    /// The positions on the path that are passed without a call, ascending. Never the first or the last.
    pub passed: Vec<u16>,
}

impl Pattern {
    /// Calls at every stop of the path.
    pub fn all_stops(path: Path) -> Self {
        Self { path, passed: vec![] }
    }

    pub fn calls_at(&self, position: usize) -> bool {
        !self.passed.contains(&(position as u16))
    }

    /// The stops that are called at, in order.
    pub fn calls(&self) -> impl Iterator<Item = StopIx> {
        self.path.stops.iter().enumerate().filter(|&(position, _)| self.calls_at(position)).map(|(_, &stop)| stop)
    }
}
