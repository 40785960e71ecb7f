//! Lines with their trips, set beside today's route by route.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::budgets::Budgets;
use super::check::{Check, Served};
use super::course::Trips;
use super::frame::{Frame, Numbered};
use super::route::DayService;
use super::rules::{Breach, Measure, Rule};
use crate::instance::Lines;
use crate::model::{Alignment, Fate};

pub struct Given<'l> {
    frame: &'l Frame<'l>,
    /// Today's and the new ones, by system and name.
    pub(super) routes: Vec<GivenRoute<'l>>,
}

pub(super) struct GivenRoute<'l> {
    pub system: usize,
    pub name: &'l str,
    pub fate: Fate,
    /// Today's and the plan's, by day.
    pub sides: [Vec<Arc<DayService>>; 2],
    /// By day: whether the two differ.
    pub differs: Vec<bool>,
    /// That of the line with most of its trips in the plan, in the numbering of all systems.
    pub busiest: Option<Arc<Alignment>>,
}

impl<'l> Given<'l> {
    pub fn new(frame: &'l Frame<'l>, lines: &Lines<'l>) -> Self {
        let sides = [frame.by_route(&frame.start), frame.by_route(lines)];
        let (names, none) =
            (BTreeSet::from_iter(sides.iter().flat_map(|side| side.keys())), vec![vec![]; frame.days.len()]);
        let route = |&(system, name): &(usize, &'l str)| {
            let both = sides.each_ref().map(|side| side.get(&(system, name)).unwrap_or(&none));
            let numbers = |trips: &[Numbered]| BTreeSet::from_iter(trips.iter().map(|trip| trip.2));
            let differs: Vec<_> = both[0].iter().zip(both[1]).map(|(old, new)| numbers(old) != numbers(new)).collect();
            let [old, new] = both.map(|days| {
                let runs =
                    days.iter().flatten().map(|(line, trip, _)| &line.alignment.runs()[usize::from(trip.direction)]);
                BTreeSet::from_iter(runs.map(|run| &run.links))
            });
            let fate = match () {
                () if old.is_empty() => Fate::Added,
                () if new.is_empty() => Fate::Removed,
                () if !new.is_subset(&old) => Fate::Changed,
                () if differs.contains(&true) => Fate::Retimed,
                () => Fate::Kept,
            };
            let lines = both[1].iter().flatten().map(|trip| trip.0).filter(|line| line.alignment.returns());
            let busiest = lines
                .max_by_key(|line| line.trips.len())
                .map(|line| frame.numbering.alignment(system, &line.alignment));
            let sides = both
                .map(|days| days.iter().enumerate().map(|(day, trips)| frame.service(system, day, trips)).collect());
            GivenRoute { system, name, fate, sides, differs, busiest }
        };
        Self { frame, routes: names.into_iter().map(route).collect() }
    }

    /// Those of one day, where each route is on the `side` that is given for its position.
    pub(super) fn trips(
        &self,
        day: usize,
        side: impl Fn(usize) -> usize + Clone,
    ) -> impl Iterator<Item = &Trips> + Clone {
        self.services(day, side).flat_map(|service| &service.trips)
    }

    /// The same by route.
    pub(super) fn services(
        &self,
        day: usize,
        side: impl Fn(usize) -> usize + Clone,
    ) -> impl Iterator<Item = &Arc<DayService>> + Clone {
        self.routes.iter().enumerate().map(move |(at, route)| &route.sides[side(at)][day])
    }

    /// Sorted, and each once.
    pub fn breaches(&self) -> Vec<Breach> {
        let (frame, mut budgets) = (self.frame, Budgets::new(self.frame));
        (0..frame.days.len()).for_each(|day| _ = budgets.count_trips(self.trips(day, |_| 1), day));
        let mut all: BTreeSet<_> =
            budgets.breaches().filter(|one| !matches!(one.rule, Rule::Budget(_, _, Measure::Pace))).collect();
        let served = self.routes.iter().map(|route| Served {
            system: route.system,
            name: route.name,
            fate: route.fate,
            is_minor: frame
                .kept
                .iter()
                .any(|kept| kept.is_minor && kept.system == route.system && kept.name == route.name),
            parts: [&route.sides[1], &[]],
        });
        Check::new(frame).breaches(&Vec::from_iter(served), &mut |system, rule, route, _| {
            all.insert(Breach { system, rule, route: route.map(|at| self.routes[at].name.to_owned()) });
        });
        all.extend(self.routes.iter().filter(|route| self.has_another_frequency(route)).map(|route| Breach {
            system: Some(route.system),
            rule: Rule::Frequencies,
            route: Some(route.name.to_owned()),
        }));
        all.into_iter().collect()
    }

    /// Whether new trips fill a period at a frequency that the study does not list. A search makes none such.
    fn has_another_frequency(&self, route: &GivenRoute) -> bool {
        let rules = &self.frame.rules.systems[route.system];
        let days = self.frame.days.iter().zip(&route.sides[1]).filter(|_| rules.lists_frequencies);
        let mut runs = days.flat_map(|(day, service)| service.trips.iter().map(move |trips| (day, trips)));
        runs.any(|(day, trips)| {
            day.periods.iter().any(|period| {
                let new =
                    trips.departures.iter().filter(|one| one.today.is_none() && period.contains(one.start.into()));
                let starts: Vec<_> = new.map(|one| one.start).collect();
                let headway = crate::model::usual_headway_minutes(&starts).filter(|_| starts.len() > 4);
                headway.is_some_and(|own| rules.frequencies.iter().all(|one| (one.headway_minutes() - own).abs() > 0.6))
            })
        })
    }
}
