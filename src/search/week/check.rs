//! The one check of a week's rules, for each move, for the exported plan and for a given one. Budgets have their own.

use std::sync::Arc;

use super::course::{Closure, Trips};
use super::frame::Frame;
use super::route::{DayService, Route};
use super::rules::{Rule, WeekRules, district};
use crate::model::timetable::{HOUR, Window};
use crate::model::{CoverageRule, Fate, LinkIx};

/// The size of a breach that no repair of another is worth.
pub const OUT_OF_THE_QUESTION: f64 = 1e6;

/// All trips of one route in a plan. One that is withdrawn is there too.
pub struct Served<'r> {
    pub system: usize,
    /// Empty for one that the search has invented.
    pub name: &'r str,
    pub fate: Fate,
    /// A school run or the like, which only the standards that name it are for.
    pub is_minor: bool,
    /// Each is by day, or empty.
    pub parts: [&'r [Arc<DayService>]; 2],
}

impl<'r> Served<'r> {
    fn on(&self, day: usize) -> impl Iterator<Item = &'r Trips> + Clone + use<'r> {
        let services = self.parts.into_iter().filter_map(move |days| days.get(day));
        services.flat_map(|service| &service.trips).filter(|trips| !trips.departures.is_empty())
    }

    fn all(&self) -> impl Iterator<Item = &'r Trips> + use<'r> {
        let services = self.parts.into_iter().flatten();
        services.flat_map(|service| &service.trips).filter(|trips| !trips.departures.is_empty())
    }

    /// Of one direction on one day: when its trips start, and when those start that use its busiest link.
    fn starts(&self, day: usize, direction: u8) -> [Vec<u32>; 2] {
        let own: Vec<_> = self.on(day).filter(|trips| trips.course.way.direction == direction).collect();
        let using = |link: LinkIx| own.iter().copied().filter(move |trips| trips.course.way.links.contains(&link));
        let links = own.iter().filter(|_| own.len() > 1).flat_map(|trips| &trips.course.way.links);
        let busiest = links.max_by_key(|&&link| using(link).map(|trips| trips.departures.len()).sum::<usize>());
        let sorted = |mut seconds: Vec<u32>| {
            seconds.sort_unstable();
            seconds
        };
        let starts = sorted(own.iter().flat_map(|trips| &trips.departures).map(|one| one.start).collect());
        // Patterns that start at different stops are compared by when they pass a shared one.
        let passing = |link: LinkIx| {
            using(link).flat_map(move |trips| {
                let position = trips.course.way.links.iter().position(|&own| own == link).unwrap_or(0);
                trips.departures.iter().map(move |one| one.start + trips.usual[position][1])
            })
        };
        [starts.clone(), busiest.map_or(starts, |&link| sorted(passing(link).collect()))]
    }
}

impl Frame<'_> {
    /// A plan as the rules see it.
    pub(super) fn served<'r>(&'r self, routes: impl Iterator<Item = &'r Arc<Route>>) -> Vec<Served<'r>> {
        let (mut heirs, mut all) = (vec![None; self.today.len()], vec![]);
        for route in routes {
            match route.origin {
                Some(origin) => heirs[origin] = Some(route),
                None => all.push(Served {
                    system: route.system,
                    name: "",
                    fate: Fate::Added,
                    is_minor: false,
                    parts: [&route.days, &[]],
                }),
            }
        }
        all.extend(self.kept.iter().map(|kept| {
            let heir = kept.origin.and_then(|origin| heirs[origin]);
            let fate = kept.origin.map_or(Fate::Kept, |_| heir.map_or(Fate::Removed, |route| route.fate()));
            let parts = [&kept.days[..], heir.map_or(&[], |route| &route.days)];
            Served { system: kept.system, name: &kept.name, fate, is_minor: kept.is_minor, parts }
        }));
        all
    }
}

/// Takes each breach: its system, its rule, its route among those that are checked, and its size, of which about one
/// is an hour of one route's service.
type Found<'f> = &'f mut dyn FnMut(Option<usize>, Rule, Option<usize>, f64);

pub struct Check<'a> {
    frame: &'a Frame<'a>,
    rules: &'a WeekRules,
    /// Each rule of the study for each day and period that it is for.
    coverage: Vec<(usize, usize, Window, CoverageRule)>,
    has_frequency_limits: bool,
    today: Vec<Served<'a>>,
}

impl<'a> Check<'a> {
    pub fn new(frame: &'a Frame<'a>) -> Self {
        let (rules, graph) = (frame.rules, frame.graph());
        let limits = graph.links().iter().map(|link| link.max_frequency);
        let has_frequency_limits =
            limits.chain(graph.stops().iter().map(|stop| stop.max_frequency)).any(|limit| limit.is_some());
        let today = frame.served(frame.today.iter().map(|today| &today.route));
        let mut check = Self { frame, rules, coverage: vec![], has_frequency_limits, today };
        for (number, one) in rules.coverage.iter().enumerate() {
            for (at, day) in frame.days.iter().enumerate().filter(|(_, day)| one.days.contains(&day.kind)) {
                for hours in day.demand.day.periods.iter().filter_map(|period| period.within(one.hours)) {
                    let rule = match one.as_today {
                        true => one.rule.clone().for_those_covered_at(&check.frequencies(&check.today, at, hours)),
                        false => one.rule.clone(),
                    };
                    check.coverage.push((number, at, hours, rule));
                }
            }
        }
        check
    }

    /// The size of all breaches together.
    pub fn size(&self, routes: &[Served]) -> f64 {
        let mut sum = 0.0;
        self.breaches(routes, &mut |_, _, _, size| sum += size);
        sum
    }

    pub fn is_kept_to(&self, routes: &[Served]) -> bool {
        let mut is_kept_to = true;
        self.breaches(routes, &mut |_, rule, _, _| is_kept_to &= !self.rules.binds(rule));
        is_kept_to
    }

    pub fn breaches(&self, routes: &[Served], all: Found) {
        let found: Found = &mut |system, rule, route, size| {
            if size > 1e-9 {
                all(system, rule, route, size);
            }
        };
        self.of_changes(routes, found);
        for (at, route) in routes.iter().enumerate().filter(|(_, route)| self.rules.systems[route.system].is_planned) {
            self.of_route(route, &mut |rule, size| found(Some(route.system), rule, Some(at), size));
        }
        self.of_stops(routes, found);
        self.of_frequency_limits(routes, found);
        for (number, day, hours, rule) in &self.coverage {
            found(
                None,
                Rule::Coverage(*number),
                None,
                100.0 * rule.shortfall_at(&self.frequencies(routes, *day, *hours)),
            );
        }
        self.of_pulses(routes, found);
    }

    fn of_changes(&self, routes: &[Served], found: Found) {
        let changes = routes.iter().filter(|route| route.fate != Fate::Kept).count();
        let beyond = changes.saturating_sub(self.rules.max_changes.unwrap_or(usize::MAX));
        found(None, Rule::MaxChanges, None, OUT_OF_THE_QUESTION * beyond as f64);
        for (system, most) in self.rules.systems.iter().enumerate().filter_map(|(at, own)| Some((at, own.max_routes?)))
        {
            let running = routes.iter().filter(|route| route.system == system && route.all().next().is_some());
            found(Some(system), Rule::MaxRoutes, None, 30.0 * running.count().saturating_sub(most) as f64);
        }
    }

    fn of_route(&self, route: &Served, found: &mut dyn FnMut(Rule, f64)) {
        let (own, has_moved) = (&self.rules.systems[route.system], matches!(route.fate, Fate::Changed | Fate::Added));
        let never = |is_broken: bool| OUT_OF_THE_QUESTION * f64::from(is_broken);
        found(Rule::Fixed, never(route.fate != Fate::Kept && own.fixed.contains(route.name)));
        found(Rule::Kept, never((has_moved || route.fate == Fate::Removed) && own.kept.contains(route.name)));
        found(Rule::RetimeOnly, never(has_moved && own.retime_only));
        if let Some(is_inside) = self.rules.district.as_ref().filter(|_| route.fate != Fate::Kept) {
            let today = self.today.iter().find(|today| today.system == route.system && today.name == route.name);
            let sides = |day: usize| [today, Some(route)].map(|side| side.into_iter().flat_map(move |own| own.on(day)));
            let days =
                self.frame.days.iter().enumerate().map(|(at, day)| {
                    district::changes_outside(self.frame.graph(), is_inside, &day.demand.day, sides(at))
                });
            found(Rule::District, never(days.sum::<f64>() > 0.0));
        }
        for trips in route.all() {
            match trips.course.way.closed_by {
                Some(Closure::Link) => found(Rule::ForbiddenLink, trips.departures.len() as f64),
                Some(Closure::Turn) => found(Rule::ForbiddenTurn, trips.departures.len() as f64),
                None => {}
            }
        }
        for (number, standard) in self.rules.standards.iter().enumerate() {
            let is_spared = route.is_minor || route.all().next().is_none() || own.fixed.contains(route.name);
            if standard.names(route.system, route.name) || !is_spared && standard.is_for(route.system, route.name) {
                let has_two = route.all().any(|trips| trips.course.way.direction == 1);
                let has_both = has_two && route.all().any(|trips| trips.course.way.direction == 0);
                let directions = u8::from(has_two && !has_both)..=u8::from(has_two);
                let days = self.frame.days.iter().enumerate().filter(|(_, day)| standard.days.contains(&day.kind));
                let all =
                    days.flat_map(|(day, _)| directions.clone().map(move |direction| route.starts(day, direction)));
                let withdrawn = never(route.fate == Fate::Removed && standard.routes.contains(route.name));
                let shortfall: f64 = all.map(|[starts, passes]| standard.shortfall(&starts, &passes)).sum();
                found(Rule::Standard(number), withdrawn + shortfall);
            }
        }
    }

    fn of_stops(&self, routes: &[Served], found: Found) {
        let (frame, riders) = (self.frame, &self.rules.riders);
        let mut is_served = vec![false; frame.week.positions().len()];
        let calls = routes.iter().flat_map(|route| route.on(0)).flat_map(|trips| &trips.course.calls);
        calls.for_each(|call| is_served[call.platform as usize] = true);
        let is_lost = |near: &[u32]| near.iter().all(|&platform| !is_served[platform as usize]);
        let [all, lost] = riders.boardings.iter().fold([0.0; 2], |[all, lost], (boardings, near)| {
            [all + boardings, lost + boardings * f64::from(is_lost(near))]
        });
        found(
            None,
            Rule::Riders,
            None,
            if riders.gives_way { 1.0 } else { 1000.0 } * (lost / all.max(1e-300) - riders.most_lost_share),
        );

        if self.rules.systems.iter().any(|system| !system.must_serve.is_empty()) {
            // By stop, a bit for each day.
            let days = |routes: &[Served]| {
                let mut days = vec![0u8; frame.graph().stops().len()];
                for (day, route) in (0..frame.days.len()).flat_map(|day| routes.iter().map(move |route| (day, route))) {
                    let links =
                        route.on(day).flat_map(|trips| &trips.course.way.links).map(|&at| frame.graph().links()[at]);
                    links.flat_map(|link| [link.from, link.to]).for_each(|stop| days[stop] |= 1 << day);
                }
                days
            };
            let (plan, today) = (days(routes), days(&self.today));
            for (system, own) in self.rules.systems.iter().enumerate() {
                for &stop in &own.must_serve {
                    let missing = (today[stop] & !plan[stop]).count_ones().max(u32::from(plan[stop] == 0));
                    found(Some(system), Rule::ServeStop(stop), None, missing.into());
                }
            }
        }
    }

    /// By link: the departures an hour that start in some `hours`, with the benefit of a doubt of one departure. A route
    /// whose two directions share a link counts once there.
    fn frequencies(&self, routes: &[Served], day: usize, hours: Window) -> Vec<f64> {
        let (mut sums, mut own) =
            (vec![0.0; self.frame.graph().links().len()], vec![[0; 2]; self.frame.graph().links().len()]);
        for route in routes {
            for trips in route.on(day) {
                let (count, way) = (trips.starting_in(hours), &trips.course.way);
                way.links.iter().for_each(|&link| own[link][usize::from(way.direction)] += count);
            }
            for &link in route.on(day).flat_map(|trips| &trips.course.way.links) {
                let [out, back] = std::mem::take(&mut own[link]);
                sums[link] += out.max(back) as f64;
            }
        }
        sums.into_iter().map(|count| if count > 0.0 { (count + 0.99) / hours.hours() } else { 0.0 }).collect()
    }

    /// The mean of each period must keep to them.
    fn of_frequency_limits(&self, routes: &[Served], found: Found) {
        let (frame, graph) = (self.frame, self.frame.graph());
        let days = frame.days.iter().enumerate().filter(|_| self.has_frequency_limits);
        for (day, &period) in days.flat_map(|(at, day)| day.demand.day.periods.iter().map(move |period| (at, period))) {
            let (mut on_links, mut at_stops) = (vec![0; graph.links().len()], vec![0; graph.stops().len()]);
            let planned = routes.iter().filter(|route| self.rules.systems[route.system].is_planned);
            for trips in planned.flat_map(|route| route.on(day)) {
                let (count, links) = (trips.starting_in(period), &trips.course.way.links);
                at_stops[graph.links()[links[0]].from] += count;
                for &link in links {
                    on_links[link] += count;
                    at_stops[graph.links()[link].to] += count;
                }
            }
            let beyond = |count: usize, limit: Option<f64>| {
                limit.map_or(0.0, |limit| {
                    count as f64 - (limit * f64::from(period.end - period.start) / f64::from(HOUR) - 1e-9).ceil()
                })
            };
            for (at, link) in graph.link_indices().zip(graph.links()) {
                let size = beyond(on_links[at], link.max_frequency) / 10.0;
                (size > 0.0)
                    .then(|| found(Some(frame.numbering.system_at(link.from)), Rule::LinkFrequency(at), None, size));
            }
            for (at, stop) in graph.stop_indices().zip(graph.stops()) {
                let size = beyond(at_stops[at], stop.max_frequency) / 10.0;
                (size > 0.0).then(|| found(Some(frame.numbering.system_at(at)), Rule::StopFrequency(at), None, size));
            }
        }
    }

    fn of_pulses(&self, routes: &[Served], found: Found) {
        for (number, pulse) in self.rules.pulses.iter().enumerate() {
            for (at, day) in self.frame.days.iter().enumerate() {
                let mut leaving = vec![];
                for (route, trips) in
                    routes.iter().enumerate().flat_map(|(route, own)| own.on(at).map(move |trips| (route, trips)))
                {
                    if let Some(position) = pulse.position_in(&trips.course.calls) {
                        leaving.extend(trips.departures.iter().map(|one| (one.start + one.times[position][1], route)));
                    }
                }
                found(None, Rule::Pulse(number), None, pulse.held(day.kind, leaving).shortfall());
            }
        }
    }
}
