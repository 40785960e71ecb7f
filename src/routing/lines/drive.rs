//! The links and turns that a line may take, and the one search for a path over them.

use std::cell::RefCell;

use crate::model::{Graph, LinkIx, Lists, StopIx};
use crate::routing::Dijkstra;

/// A link that a line may take, the stop that it leads to, and its minutes.
pub type NextLink = (LinkIx, StopIx, f64);

/// A graph without its forbidden links and turns.
pub struct OpenLinks<'a> {
    pub graph: &'a Graph,
    /// By link.
    forbidden: Vec<bool>,
    /// By link: the one in the other direction, unless that is forbidden.
    opposite: Vec<Option<LinkIx>>,
    /// By stop, and by the link that a line arrives over.
    first_steps: Lists<NextLink>,
    onward_steps: Lists<NextLink>,
}

/// What a search keeps its cheapest path to.
#[derive(Clone, Copy, PartialEq)]
pub enum Labels {
    /// Exact where turns are restricted, though the path may pass a stop twice.
    ByLink,
    /// The path passes no stop twice, though one that arrives from another side for the sake of a turn is missed.
    ByStop,
}

// The search, and by label the link that it was last reached over.
thread_local!(static SEARCH: RefCell<(Dijkstra, Vec<LinkIx>)> = RefCell::new((Dijkstra::new(0), vec![])));

impl<'a> OpenLinks<'a> {
    pub fn new(graph: &'a Graph, forbidden_links: &[LinkIx]) -> Self {
        let mut forbidden = vec![false; graph.links().len()];
        forbidden_links.iter().for_each(|&link| forbidden[link] = true);
        let is_open = |link: LinkIx| !forbidden[link];
        let opposite =
            graph.links().iter().map(|link| graph.link(link.to, link.from).filter(|&back| is_open(back))).collect();
        let steps = |from| {
            let open = graph.leaving(from).filter(|&(index, _)| is_open(index));
            open.map(|(index, link)| (index, link.to, link.minutes))
        };
        let after = |link: LinkIx| steps(graph.links()[link].to).filter(move |step| graph.allows_turn([link, step.0]));
        let (first_steps, onward_steps) =
            (graph.stop_indices().map(steps).collect(), graph.link_indices().map(after).collect());
        Self { graph, forbidden, opposite, first_steps, onward_steps }
    }

    pub fn is_open(&self, link: LinkIx) -> bool {
        !self.forbidden[link]
    }

    pub fn opposite(&self, link: LinkIx) -> Option<LinkIx> {
        self.opposite[link]
    }

    /// Where a line may go from a stop, if it comes from the stop `before`.
    pub fn after(&self, before: Option<StopIx>, from: StopIx) -> &[NextLink] {
        let leaving = |stop: StopIx| self.first_steps.of(stop.index());
        let arrival = before.and_then(|before| leaving(before).iter().find(|step| step.1 == from));
        arrival.map_or(leaving(from), |(link, ..)| self.onward_steps.of(link.index()))
    }

    /// Extends `path` at the least cost, which must not be above `most`, to a stop for which `arrives` gives a value.
    /// That is asked with the stop before and the stop itself. A link for which `cost` gives none is not taken.
    pub fn drive<T>(
        &self,
        path: &mut Vec<StopIx>,
        (labels, most): (Labels, f64),
        cost: impl Fn(NextLink) -> Option<f64>,
        arrives: impl Fn(StopIx, StopIx) -> Option<T>,
    ) -> Option<T> {
        let ((&last, earlier), links) = (path.split_last()?, self.graph.links());
        let first_steps = self.after(earlier.last().copied(), last);
        let label = |(link, to, _): NextLink| if labels == Labels::ByLink { link.index() } else { to.index() };
        SEARCH.with_borrow_mut(|(search, reached_over)| {
            let size = links.len().max(self.graph.stops().len());
            if reached_over.len() < size {
                (*search, *reached_over) = (Dijkstra::new(size), vec![LinkIx::default(); size]);
            }
            first_steps.iter().for_each(|&step| reached_over[label(step)] = step.0);
            search.start(first_steps.iter().filter_map(|&step| Some((label(step), cost(step)?))));
            while let Some((at, spent)) = search.settle().filter(|&(_, spent)| spent <= most) {
                let link = reached_over[at];
                if let Some(found) = arrives(links[link].from, links[link].to) {
                    path.extend(search.path(at).into_iter().map(|label| links[reached_over[label]].to));
                    return Some(found);
                }
                for &step in self.onward_steps.of(link.index()) {
                    if cost(step).is_some_and(|cost| search.offer(at, label(step), spent + cost)) {
                        reached_over[label(step)] = step.0;
                    }
                }
            }
            None
        })
    }
}
