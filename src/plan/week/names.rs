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
    let named = routes.iter().zip(origins(frame, routes));
    named.map(|(route, origin)| origin.map_or_else(|| new_name(route), |at| frame.today[at].name.clone())).collect()
}

/// By route: the one of today's whose name it takes. Two that have swapped their ways swap their names too, unless a rule
/// goes by one of those.
fn origins(frame: &Frame, routes: &[Arc<Route>]) -> Vec<Option<usize>> {
    let likeness = |route: usize, origin: usize| {
        let (route, today) = (&routes[route], &frame.today[origin]);
        let is_bound = frame.rules.district.is_some()
            || frame.rules.standards.iter().any(|standard| standard.names(route.system, &today.name));
        let design = route.design.as_ref().filter(|design| design.is_new && route.system == today.route.system);
        design.filter(|_| !is_bound).map(|design| today.likeness(&design.alignment))
    };
    exchanged(routes.iter().map(|route| route.origin).collect(), likeness)
}

/// Two routes exchange their `origins` if each is more like the other's. A `likeness` of none forbids that.
fn exchanged(mut origins: Vec<Option<usize>>, likeness: impl Fn(usize, usize) -> Option<f64>) -> Vec<Option<usize>> {
    for (one, other) in (0..origins.len()).flat_map(|one| (0..one).map(move |other| (one, other))) {
        let prefers =
            |route: usize, to: usize| Some(likeness(route, origins[route]?)? < likeness(route, origins[to]?)?);
        if prefers(one, other) == Some(true) && prefers(other, one) == Some(true) {
            origins.swap(one, other);
        }
    }
    origins
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_routes_exchange_names_only_if_both_are_better_known_by_them() {
        let origins = |table: [[Option<f64>; 2]; 2]| exchanged(vec![Some(0), Some(1)], |route, old| table[route][old]);
        assert_eq!(origins([[0.5, 0.9].map(Some), [1.0, 0.6].map(Some)]), [Some(1), Some(0)]);
        assert_eq!(origins([[0.5, 0.9].map(Some), [0.1, 0.6].map(Some)]), [Some(0), Some(1)]);
        assert_eq!(origins([[None, Some(0.9)], [None, Some(0.6)]]), [Some(0), Some(1)]);
    }
}
