//! What one move does to a plan.

use std::sync::Arc;

use super::difference::Difference;
use super::route::Route;
use crate::search::Move;

/// The moves that leave alignments as they are.
pub const RETIMING: [Move; 4] = [Move::Shift, Move::Frequency, Move::Span, Move::TradeDepartures];

/// Routes of one system that leave a plan, and those that take their place.
pub struct Change {
    pub kind: Move,
    pub leaving: Vec<Arc<Route>>,
    pub joining: Vec<Arc<Route>>,
    /// Of those that are searched, the ones whose trips differ, ascending.
    pub days: Vec<usize>,
}

impl Change {
    pub fn system(&self) -> usize {
        self.leaving.iter().chain(&self.joining).next().map_or(0, |route| route.system)
    }

    /// Whether it puts a route on another alignment.
    pub fn redraws(&self) -> bool {
        !RETIMING.contains(&self.kind) && self.joining.iter().any(|route| route.is_rerouted())
    }

    pub fn on(&self, day: usize) -> Difference<'_> {
        Difference::new([&self.leaving, &self.joining], day)
    }

    pub fn applied_to<'r>(&'r self, routes: &'r [Arc<Route>]) -> impl Iterator<Item = &'r Arc<Route>> + Clone {
        routes.iter().filter(|route| !self.leaving.iter().any(|old| Arc::ptr_eq(old, route))).chain(&self.joining)
    }

    /// Whether all that leave are among the `routes`, and no name would then be there twice.
    pub fn still_fits(&self, routes: &[Arc<Route>]) -> bool {
        let is_there = |old: &Arc<Route>| routes.iter().any(|route| Arc::ptr_eq(route, old));
        let is_alone =
            |origin: usize| self.applied_to(routes).filter(|route| route.origin == Some(origin)).count() == 1;
        self.leaving.iter().all(is_there) && self.joining.iter().filter_map(|route| route.origin).all(is_alone)
    }
}
