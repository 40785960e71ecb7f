//! Sorts routes into systems.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use regex::Regex;

use crate::error::{Error, Result};
use crate::model::timetable::{Timetable, Trip};
use crate::model::{FeedRoute, Mode, Notes};

/// Which routes belong to a system. A route must meet everything that is set.
pub struct Selector {
    pub name: String,
    /// Unset, those of the mode that the name stands for.
    pub route_types: Option<Vec<i32>>,
    /// Ids or names.
    pub agencies: Option<Vec<String>>,
    pub route_pattern: Option<Regex>,
}

impl Selector {
    fn takes(&self, route: &FeedRoute) -> bool {
        let by_name = || {
            Mode::of_name(&self.name)
                .map_or(self.narrowness() > 0, |mode| Mode::of_route_type(route.route_type) == Some(mode))
        };
        self.route_types.as_ref().map_or_else(by_name, |types| types.contains(&route.route_type))
            && self.agencies.as_ref().is_none_or(|agencies| agencies.iter().any(|agency| route.agency.contains(agency)))
            && self.route_pattern.as_ref().is_none_or(|pattern| pattern.is_match(&route.name))
    }

    /// Where two systems would take a route, the narrower gets it.
    fn narrowness(&self) -> u8 {
        4 * u8::from(self.route_pattern.is_some())
            + 2 * u8::from(self.agencies.is_some())
            + u8::from(self.route_types.is_some())
    }
}

/// Each system's name, mode and trips. With `keep_others`, the routes that no selector takes get a system by mode.
pub fn choose<'a>(
    timetable: &'a Timetable,
    selectors: &[Selector],
    keep_others: bool,
    notes: &mut Notes,
) -> Result<Vec<(String, Mode, Vec<&'a Trip>)>> {
    let mut by_route: BTreeMap<usize, Vec<&Trip>> = BTreeMap::new();
    timetable.trips.iter().for_each(|trip| by_route.entry(trip.route).or_default().push(trip));
    let mut systems: BTreeMap<String, (Mode, Vec<&Trip>)> = BTreeMap::new();
    for (&index, trips) in &by_route {
        let (route, mode) = (&timetable.routes[index], Mode::of_route_type(timetable.routes[index].route_type));
        let by_mode = |mode: Mode| {
            let is_free = |name: &String| selectors.iter().all(|selector| selector.name != *name);
            std::iter::successors(Some(mode.name().to_owned()), |name| Some(format!("other_{name}"))).find(is_free)
        };
        let mut name = taker(route, selectors)?.map(str::to_owned);
        if name.is_none() && (selectors.is_empty() || keep_others) {
            name = mode.and_then(by_mode);
            if name.is_some() && !selectors.is_empty() {
                notes.add("routes that belong to no system of the study, kept as they run today", &route.name);
            }
        }
        match name {
            Some(name) => systems
                .entry(name.clone())
                .or_insert((mode.or(Mode::of_name(&name)).unwrap_or(Mode::Bus), vec![]))
                .1
                .extend(trips),
            None => {
                let cause = match mode {
                    None => "routes of a type that stands for no mode, left out",
                    Some(_) => "routes that belong to no system of the study, left out",
                };
                notes.add(cause, format!("{} (type {})", route.name, route.route_type));
            }
        }
    }
    let unmatched = selectors.iter().find(|selector| !systems.contains_key(&selector.name));
    if unmatched.is_some() || systems.is_empty() {
        let routes = || by_route.keys().map(|&route| &timetable.routes[route]);
        let kind =
            |route_type| format!("{route_type} ({})", Mode::of_route_type(route_type).map_or("no mode", Mode::name));
        let types: Vec<_> =
            routes().map(|route| route.route_type).collect::<BTreeSet<_>>().into_iter().map(kind).collect();
        let agencies: Vec<_> =
            routes().map(|route| route.agency.join(" ")).collect::<BTreeSet<_>>().into_iter().take(10).collect();
        let whom = unmatched.map_or("any system".to_owned(), |selector| format!("`system.{}`", selector.name));
        let (date, window, types, agencies) = (timetable.date, timetable.window, types.join(", "), agencies.join(", "));
        return Err(Error::Study(format!(
            "no route belongs to {whom} on {date} in {window}; set its `route_types`. There is service of the types {types}, by: {agencies}"
        )));
    }
    Ok(systems.into_iter().map(|(name, (mode, trips))| (name, mode, trips)).collect())
}

fn taker<'a>(route: &FeedRoute, selectors: &'a [Selector]) -> Result<Option<&'a str>> {
    let mut takers: Vec<_> = selectors.iter().filter(|selector| selector.takes(route)).collect();
    takers.sort_by_key(|selector| Reverse(selector.narrowness()));
    match takers[..] {
        [a, b, ..] if a.narrowness() == b.narrowness() => Err(Error::Study(format!(
            "route `{}` belongs to both `system.{}` and `system.{}`; tell them apart with `route_types`, `agencies` or `route_pattern`",
            route.name, a.name, b.name
        ))),
        _ => Ok(takers.first().map(|selector| selector.name.as_str())),
    }
}
