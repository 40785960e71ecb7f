//! One system's stops and links, without names or coordinates.

use super::{LinkIx, StopIx};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Stop {
    /// Generated lines may start and end here.
    pub terminal: bool,
    /// Departures per hour, counted once per line.
    pub max_frequency: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Link {
    pub from: StopIx,
    pub to: StopIx,
    /// Above zero, dwell included.
    pub minutes: f64,
    /// Departures per hour, counted once per traversal.
    pub max_frequency: Option<f64>,
}

impl Link {
    pub fn new(from: StopIx, to: StopIx, minutes: f64) -> Self {
        Self { from, to, minutes, max_frequency: None }
    }
}

/// A directed graph with at most one link from any stop to any other.
#[derive(Clone, Debug, Default)]
pub struct Graph {
    stops: Vec<Stop>,
    links: Vec<Link>,
    leaving: Vec<Vec<LinkIx>>,
    entering: Vec<Vec<LinkIx>>,
}

impl Graph {
    pub fn new(stops: Vec<Stop>, links: Vec<Link>) -> Self {
        let mut leaving = vec![Vec::new(); stops.len()];
        let mut entering = leaving.clone();
        for (index, link) in links.iter().enumerate() {
            leaving[link.from].push(LinkIx::new(index));
            entering[link.to].push(LinkIx::new(index));
        }
        Self { stops, links, leaving, entering }
    }

    pub fn stops(&self) -> &[Stop] {
        &self.stops
    }

    pub fn links(&self) -> &[Link] {
        &self.links
    }

    pub fn stop_indices(&self) -> impl Iterator<Item = StopIx> + Clone + use<> {
        (0..self.stops.len()).map(StopIx::new)
    }

    pub fn link_indices(&self) -> impl Iterator<Item = LinkIx> + Clone + use<> {
        (0..self.links.len()).map(LinkIx::new)
    }

    pub fn leaving(&self, stop: StopIx) -> impl ExactSizeIterator<Item = (LinkIx, &Link)> {
        self.leaving[stop].iter().map(|&link| (link, &self.links[link]))
    }

    pub fn entering(&self, stop: StopIx) -> impl ExactSizeIterator<Item = (LinkIx, &Link)> {
        self.entering[stop].iter().map(|&link| (link, &self.links[link]))
    }

    pub fn link(&self, from: StopIx, to: StopIx) -> Option<LinkIx> {
        self.leaving(from).find(|(_, link)| link.to == to).map(|(index, _)| index)
    }
}
