//! The quickest way on for a vehicle that keeps to the allowed turns.

use std::cell::RefCell;

use super::{Dijkstra, LineMaker};
use crate::model::StopIx;

thread_local!(static SEARCH: RefCell<Dijkstra> = RefCell::new(Dijkstra::new(0)));

/// Drives on from the end of `path`, for at most `minutes`, to the nearest stop for which `arrives` gives a value.
/// That is asked with the stop before it and the stop itself. The path then ends there.
pub fn drive_on<T>(
    maker: &LineMaker,
    path: &mut Vec<StopIx>,
    minutes: f64,
    arrives: impl Fn(StopIx, StopIx) -> Option<T>,
) -> Option<T> {
    let (links, first_steps) = (maker.graph.links(), maker.steps_on(path)?);
    SEARCH.with_borrow_mut(|search| {
        if search.costs().len() < links.len() {
            *search = Dijkstra::new(links.len());
        }
        search.start(first_steps.map(|(link, _, minutes)| (link.index(), minutes)));
        while let Some((at, elapsed)) = search.settle().filter(|&(_, elapsed)| elapsed <= minutes) {
            if let Some(found) = arrives(links[at].from, links[at].to) {
                path.extend(search.path(at).into_iter().map(|link| links[link].to));
                return Some(found);
            }
            for (next, _, minutes) in maker.steps_from_link(at) {
                search.offer(at, next.index(), elapsed + minutes);
            }
        }
        None
    })
}
