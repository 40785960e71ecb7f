//! Gives a week's routes the names that riders will know them by.

use std::collections::BTreeSet;
use std::sync::Arc;

use crate::model::next_free_name;
use crate::search::week::{Frame, Route, TodaysRoute};

/// By route. A new one is numbered after the route of today's that it has most stops in common with.
pub fn of_routes(frame: &Frame, routes: &[Arc<Route>]) -> Vec<String> {
    let mut taken: BTreeSet<_> = frame.week.city().routes.iter().map(|route| route.name.clone()).collect();
    let mut new_name = |route: &Route| {
        let is_on_it = |stop| route.design.as_ref().is_some_and(|design| design.alignment.serves(stop));
        let shared = |today: &&TodaysRoute| today.stops.iter().filter(|&&stop| is_on_it(stop)).count();
        let model = frame.today.iter().filter(|today| today.route.system == route.system).max_by_key(shared);
        // The search has not held it to the standards of a kind of route.
        let is_of_a_kind = |name: &str| frame.rules.standards.iter().any(|standard| standard.names(route.system, name));
        let name =
            next_free_name(model.map_or("1", |model| &model.name), |name| !taken.contains(name) && !is_of_a_kind(name));
        taken.insert(name.clone());
        name
    };
    routes
        .iter()
        .map(|route| route.origin.map_or_else(|| new_name(route), |origin| frame.today[origin].name.clone()))
        .collect()
}
