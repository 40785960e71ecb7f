//! One system's stops and links, without names or coordinates.

use super::{LinkIx, StopIx};
use super::{Turn, TurnGraph};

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
    /// Without it, as in the paper's model, every turn is allowed.
    turns: Option<TurnGraph>,
}

impl Graph {
    pub fn new(stops: Vec<Stop>, links: Vec<Link>) -> Self {
        let mut leaving = vec![Vec::new(); stops.len()];
        let mut entering = leaving.clone();
        for (index, link) in links.iter().enumerate() {
            leaving[link.from].push(LinkIx::new(index));
            entering[link.to].push(LinkIx::new(index));
        }
        Self { stops, links, leaving, entering, turns: None }
    }

    /// The same graph, in which only the turns are allowed for which `allows` holds.
    pub fn with_turns(self, allows: impl Fn(Turn) -> bool) -> Self {
        let turns = TurnGraph::new(self.links.len(), self.all_turns().filter(|&turn| allows(turn)));
        Self { turns: Some(turns), ..self }
    }

    /// The same links and turns, with other terminals and limits.
    pub fn with_limits(&self, stops: Vec<Stop>, links: Vec<Link>) -> Self {
        Self { turns: self.turns.clone(), ..Self::new(stops, links) }
    }

    pub fn turns(&self) -> Option<&TurnGraph> {
        self.turns.as_ref()
    }

    /// Allowed or not.
    pub fn all_turns(&self) -> impl Iterator<Item = Turn> {
        self.link_indices().flat_map(|from| self.leaving[self.links[from].to].iter().map(move |&to| [from, to]))
    }

    #[inline]
    pub fn allows_turn(&self, turn: Turn) -> bool {
        self.turns.as_ref().is_none_or(|turns| turns.allows(turn))
    }

    /// The first turn between consecutive `links` that is not allowed.
    pub fn banned_turn(&self, links: &[LinkIx]) -> Option<Turn> {
        let turns = self.turns.as_ref()?;
        links.array_windows().copied().find(|&turn| !turns.allows(turn))
    }

    /// The stop before a turn, the one where it is made, and the one after.
    pub fn stops_of(&self, [from, to]: Turn) -> [StopIx; 3] {
        [self.links[from].from, self.links[from].to, self.links[to].to]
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
