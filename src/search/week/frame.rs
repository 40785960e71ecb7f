//! What stays the same through the search for a week: the network, today's routes, and the trips that are kept.
//!
//! Today's routes and trips are here as they would run in the plan's world. Only the budgets go by the real ones.
//! Where a planner's edit is improved, its routes stand for today's.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;

use super::course::{Closure, Course, Departure, Hubs, Trips, Way};
use super::paths::PathSets;
use super::route::{DayService, Route};
use super::rules::WeekRules;
use super::rules::district::enters;
use super::sample::Sample;
use super::shape::Shape;
use super::terminals::Terminals;
use crate::instance::{DayTrips, Lines, Week, trips_on};
use crate::model::timetable::{HOUR, Window};
use crate::model::{
    Alignment, Call, Day, Graph, Line, LinkIx, Numbering, Period, Run, StopIx, System, TimedTrip, median, metres_along,
};
use crate::timetable::Timing;
use crate::tuning::{WEEK, WeekTactics};

/// A route with no more departures than this on any day is a school run or the like.
const FEW_DEPARTURES: usize = 8;

pub struct Frame<'a> {
    pub week: &'a Week,
    pub rules: &'a WeekRules,
    /// What the search starts from, by system.
    pub start: Vec<&'a [Line]>,
    pub(super) is_an_edit: bool,
    pub numbering: Numbering,
    /// Of all systems, with each link's mean time over the week.
    pub timing: Timing,
    /// By link.
    kilometres: Vec<f64>,
    pub(super) hubs: Hubs,
    /// By stop: whether any of today's trips starts or ends there.
    pub(super) is_a_terminal: Vec<bool>,
    pub(super) terminals: Terminals,
    /// Those at which today's trips end at a transfer centre, ascending.
    pub(super) centre_stops: Vec<StopIx>,
    pub days: Vec<DayFrame<'a>>,
    /// Of today's trips on the first day.
    pub calls: usize,
    /// Alignments, each with its limited-stop pattern.
    pub(super) limited: Vec<[Arc<Alignment>; 2]>,
    /// Those that may change, and their shape together.
    pub today: Vec<TodaysRoute>,
    pub(super) todays_shape: Shape,
    /// For each of today's routes, also for those that may not.
    pub(super) kept: Vec<Kept>,
}

pub struct DayFrame<'a> {
    pub kind: Day,
    pub demand: &'a DayTrips,
    /// Those of the day's periods in which anyone travels, cut or stretched to the hours of the demand.
    pub periods: Vec<Window>,
    /// By period and link. A day on which nobody travels has one for all times.
    pub(super) link_seconds: Vec<Vec<f64>>,
    /// Today's, in the order of their numbers.
    pub trips: Vec<&'a TimedTrip>,
    /// By number: that of the trip that passengers stay seated into.
    seated: Vec<Option<u32>>,
    pub(super) sample: Sample,
    path_sets: OnceLock<PathSets>,
}

pub struct TodaysRoute {
    pub name: String,
    /// Its trips, as far as they may change.
    pub route: Arc<Route>,
    /// Of its lines that come back, those with much of its service. The busiest is first.
    pub(super) main: Vec<Arc<Alignment>>,
    /// Its running hours against those of the mean route.
    pub(super) size: f64,
    /// Its running times against the means of its links.
    pub(super) pace: f64,
    /// Those that riders know it by, ascending: not those of its rare variants.
    pub stops: Vec<StopIx>,
}

/// The trips of one of today's routes that no move can change.
pub(super) struct Kept {
    pub system: usize,
    pub name: String,
    /// Among those that may change.
    pub origin: Option<usize>,
    pub is_minor: bool,
    pub days: Vec<Arc<DayService>>,
}

/// A trip with its line, and with its number in the day if it is one of today's.
pub(super) type Numbered<'l> = (&'l Line, &'l TimedTrip, Option<u32>);

impl TodaysRoute {
    /// The stops that it shares with an `alignment`, as a share of those of the one that has more.
    pub fn likeness(&self, alignment: &Alignment) -> f64 {
        let shared = self.stops.iter().filter(|&&stop| alignment.serves(stop)).count();
        shared as f64 / self.stops.len().max(alignment.served().len()) as f64
    }
}

impl DayFrame<'_> {
    /// The one whose running times a trip takes that starts at this `second`.
    pub(super) fn period_at(&self, second: u32) -> usize {
        self.periods.partition_point(|period| period.end <= second).min(self.link_seconds.len() - 1)
    }

    /// Today's trips are kept at any other time.
    pub fn is_planned_at(&self, second: u32) -> bool {
        self.demand.bins.iter().any(|bin| bin.contains(second.into()))
    }
}

impl<'a> Frame<'a> {
    pub fn new(week: &'a Week, rules: &'a WeekRules) -> Self {
        Self::starting_from(week, rules, week.do_minimum())
    }

    /// For a search that refines those of some `lines` that the `rules` do not fix. It adds and withdraws no route, and
    /// may cost as much as they do.
    pub fn of_an_edit(week: &'a Week, rules: &'a WeekRules, lines: &Lines<'a>) -> Self {
        Self { is_an_edit: true, ..Self::starting_from(week, rules, lines.to_vec()) }
    }

    fn starting_from(week: &'a Week, rules: &'a WeekRules, today: Vec<&'a [Line]>) -> Self {
        let city = week.city();
        let (numbering, timing) =
            (Numbering::of(&city.systems), Timing::new(city, Period::new(city, Window::SERVICE_DAY)));
        let day = |demand: &'a DayTrips| {
            let (kind, periods, trips) = (demand.day.day, periods_of(demand), trips_on(&today, demand.day.day));
            let of_period = |&period: &Window| {
                let of_system = |(at, system): (usize, &'a System)| {
                    let today = |link| {
                        week.link_times(at)
                            .seconds(link, kind, period)
                            .unwrap_or(60.0 * timing.period().graph.links()[numbering.link(at, link)].minutes)
                    };
                    Vec::from_iter(system.graph.link_indices().map(|link| system.modified.seconds(link, today)))
                };
                city.systems.iter().enumerate().flat_map(of_system).collect()
            };
            let (link_seconds, mut seated) = (
                periods.iter().chain(periods.is_empty().then_some(&Window::SERVICE_DAY)).map(of_period).collect(),
                vec![None; trips.len()],
            );
            for link in TimedTrip::seated_links(&trips, Window::SERVICE_DAY.end) {
                seated[link.from] = seated[link.from].or((!link.is_further_portion).then_some(link.to as u32));
            }
            let (sample, path_sets) = (Sample::new(week, demand), OnceLock::new());
            DayFrame { kind, demand, periods, link_seconds, trips, seated, sample, path_sets }
        };
        let paths = city
            .systems
            .iter()
            .flat_map(|system| system.graph.link_indices().map(|link| system.path_in_the_plan(link)));
        let mut is_a_terminal = vec![false; timing.period().graph.stops().len()];
        for (system, lines) in today.iter().enumerate() {
            let ends = lines.iter().flat_map(|line| line.alignment.runs()).flat_map(|run| [run.first(), run.last()]);
            ends.for_each(|stop| is_a_terminal[numbering.stop(system, stop)] = true);
        }
        let limited = city
            .systems
            .iter()
            .enumerate()
            .flat_map(|(at, system)| system.modified.limited.iter().map(move |both| (at, both)));
        let mut frame = Self {
            limited: limited.map(|(at, both)| both.each_ref().map(|own| numbering.alignment(at, own))).collect(),
            is_a_terminal,
            terminals: Terminals::default(),
            centre_stops: vec![],
            calls: trips_on(&today, week.days()[0].day.day).iter().map(|trip| trip.calls.len()).sum(),
            days: week.days().iter().map(day).collect(),
            kilometres: paths.map(|path| metres_along(path) / 1000.0).collect(),
            hubs: Hubs::new(week.area()),
            today: vec![],
            todays_shape: Shape::default(),
            kept: vec![],
            start: today.clone(),
            is_an_edit: false,
            week,
            rules,
            numbering,
            timing,
        };
        frame.by_route(&today).into_iter().for_each(|((system, name), days)| frame.add_route(system, name, days));
        let hours = |route: &Route| route.days.iter().flat_map(|day| &day.trips).map(Trips::running_hours).sum::<f64>();
        let mean = frame.today.iter().map(|today| hours(&today.route)).sum::<f64>() / frame.today.len() as f64;
        frame.today.iter_mut().for_each(|today| today.size = hours(&today.route) / mean.max(1e-9));
        let services = frame.services_of(frame.today.iter().map(|today| &today.route), 0);
        frame.terminals = Terminals::new(week.positions(), services.map(|service| &service.trips[..]));
        frame.centre_stops = frame.centre_stops();
        frame.todays_shape = frame.today.iter().map(|today| today.route.shape).sum();
        frame
    }

    pub fn graph(&self) -> &Graph {
        &self.timing.period().graph
    }

    /// Where a `run` calls, in metres east and north.
    pub(super) fn spots(&self, run: &Run) -> Vec<[f32; 2]> {
        self.timing.calls(run).iter().map(|call| self.week.positions()[call.platform as usize]).collect()
    }

    pub(super) fn kilometres(&self, links: &[LinkIx]) -> f64 {
        links.iter().map(|&link| self.kilometres[link]).sum()
    }

    /// What a price for all routes is divided by. In a smaller network, each would have too large a part.
    pub(super) fn routes_to_share(&self) -> f64 {
        self.routes().max(4) as f64
    }

    /// Those that may change. The few of an edit are priced as parts of their whole network.
    fn routes(&self) -> usize {
        if self.is_an_edit { self.kept.iter().filter(|kept| !kept.is_minor).count() } else { self.today.len() }
    }

    /// Whether routing a whole day for each move would leave too few moves.
    pub fn is_large(&self) -> bool {
        self.today.len() >= WEEK.path_sets.least_routes || self.calls >= WEEK.path_sets.least_calls
    }

    pub fn tactics(&self) -> &'static WeekTactics {
        &WEEK.tactics[usize::from(self.is_large())]
    }

    /// How many times too few its routes are for a search to pass easily between ways of spending a budget; at least 1.
    pub(super) fn lack_of_routes(&self) -> f64 {
        (WEEK.enough_routes as f64 / self.routes().max(3) as f64).max(1.0)
    }

    /// Those of a large city's day, with the number of passengers to draw from them. They take a routing to find.
    pub(super) fn path_sets(&self, day: usize) -> Option<(&PathSets, usize)> {
        let (own, tuning) = (&self.days[day], &WEEK.path_sets);
        let count = (tuning.passengers_of_a_route * self.today.len()).clamp(tuning.passengers[0], tuning.passengers[1]);
        let count = if day == 0 { count } else { count / 2 };
        let find = || PathSets::new(self.week, (own.demand, &own.trips), &self.hubs, count);
        self.is_large().then(|| (own.path_sets.get_or_init(find), count))
    }

    pub fn days_a_year(&self, day: usize) -> f64 {
        self.rules.days_a_year[self.days[day].kind as usize]
    }

    /// Of all systems, on the first day.
    pub(super) fn running_hours_today(&self) -> f64 {
        self.trips_of(self.today.iter().map(|today| &today.route), 0).map(Trips::running_hours).sum()
    }

    /// By system and route's name, and within that by day.
    pub(super) fn by_route<'l>(&self, lines: &Lines<'l>) -> BTreeMap<(usize, &'l str), Vec<Vec<Numbered<'l>>>>
    where
        'a: 'l,
    {
        let (city, mut routes) = (self.week.city(), BTreeMap::<_, Vec<Vec<_>>>::new());
        for (at, day) in self.days.iter().enumerate() {
            let mut numbers = FxHashMap::<_, Vec<_>>::default();
            (0..day.trips.len()).rev().for_each(|number| {
                numbers.entry((&day.trips[number].calls, day.trips[number].source)).or_default().push(number as u32);
            });
            for (system, line) in lines.iter().enumerate().flat_map(|(at, own)| own.iter().map(move |line| (at, line)))
            {
                for trip in line.trips_on(day.kind) {
                    let days = routes.entry((system, city.route_name(line, trip)));
                    let number = numbers.get_mut(&(&trip.calls, trip.source)).and_then(Vec::pop);
                    days.or_insert_with(|| vec![vec![]; self.days.len()])[at].push((line, trip, number));
                }
            }
        }
        routes
    }

    /// Sorts one of today's routes into the trips that may change, and those that are kept.
    fn add_route(&mut self, system: usize, name: &str, days: Vec<Vec<Numbered>>) {
        let (rules, is_minor) = (&self.rules.systems[system], days.iter().all(|trips| trips.len() <= FEW_DEPARTURES));
        let is_fixed = !rules.is_planned || rules.fixed.contains(name);
        let is_left_alone = is_minor && !self.rules.standards.iter().any(|standard| standard.names(system, name));
        let (mut free, mut kept, mut seconds) = (vec![], vec![], BTreeMap::<_, (u32, &Line)>::new());
        for (day, trips) in days.into_iter().enumerate() {
            let is_free = |&(line, trip, _): &Numbered| {
                let links = self.links_of(system, line, trip);
                let is_in_reach =
                    self.rules.district.as_ref().is_none_or(|is_inside| enters(self.graph(), is_inside, &links));
                let may_change = is_in_reach && !is_left_alone && self.days[day].is_planned_at(trip.first().departure);
                !is_fixed && (may_change || self.closure(system, &links).is_some())
            };
            let (own, others): (Vec<_>, Vec<_>) = trips.into_iter().partition(is_free);
            own.iter()
                .for_each(|(line, trip, _)| seconds.entry(&line.id).or_insert((0, line)).0 += trip.running_seconds());
            free.push(self.service(system, day, &own));
            kept.push(self.service(system, day, &others));
        }
        let mut lines: Vec<_> = seconds.into_values().collect();
        lines.sort_by_key(|(seconds, _)| std::cmp::Reverse(*seconds));
        let origin = (!lines.is_empty()).then_some(self.today.len());
        self.kept.push(Kept { system, name: name.to_owned(), origin, is_minor, days: kept });
        if let Some(&(most, _)) = lines.first() {
            lines.retain(|(seconds, line)| 4 * seconds >= most && line.alignment.returns());
            let main = lines.iter().map(|(_, line)| self.numbering.alignment(system, &line.alignment)).collect();
            let (stops, route) = (self.usual_stops(&free), Route::of_trips(system, origin, free));
            let trips =
                || route.days.iter().enumerate().flat_map(|(day, own)| own.trips.iter().map(move |trips| (day, trips)));
            let usual: f64 = trips().map(|(day, trips)| self.usual_hours(day, trips)).sum();
            let pace = trips().map(|(_, trips)| trips.running_hours()).sum::<f64>() / usual.max(1e-9);
            self.today.push(TodaysRoute {
                name: name.to_owned(),
                route: Arc::new(route),
                main,
                size: 0.0,
                pace,
                stops,
            });
        }
    }

    /// What some `trips` of a day would take at the mean times of their links.
    pub(super) fn usual_hours(&self, day: usize, trips: &Trips) -> f64 {
        let seconds =
            trips.departures.iter().map(|one| trips.course.way.usual_seconds[day][self.days[day].period_at(one.start)]);
        seconds.sum::<f64>() / f64::from(HOUR)
    }

    fn centre_stops(&self) -> Vec<StopIx> {
        let at_a_centre = |trips: &Trips| {
            let (call, &link) = trips.course.calls.last().zip(trips.course.way.links.last())?;
            self.terminals
                .has_a_centre_at(self.week.positions()[call.platform as usize])
                .then(|| self.graph().links()[link].to)
        };
        let today = self.trips_of(self.today.iter().map(|today| &today.route), 0);
        Vec::from_iter(BTreeSet::from_iter(today.filter_map(at_a_centre)))
    }

    fn usual_stops(&self, days: &[Arc<DayService>]) -> Vec<StopIx> {
        let mut calls = BTreeMap::<_, usize>::new();
        for trips in days.iter().flat_map(|day| &day.trips) {
            let stops = trips
                .course
                .way
                .links
                .iter()
                .map(|&link| self.graph().links()[link])
                .flat_map(|link| [link.from, link.to]);
            stops.for_each(|stop| *calls.entry(stop).or_default() += trips.departures.len());
        }
        let usual = median(calls.values().map(|&count| count as f64));
        calls.into_iter().filter(|&(_, count)| 4.0 * count as f64 >= usual).map(|(stop, _)| stop).collect()
    }

    fn links_of(&self, system: usize, line: &Line, trip: &TimedTrip) -> Vec<LinkIx> {
        let own = &line.alignment.runs()[usize::from(trip.direction)].links;
        own.iter().map(|&link| self.numbering.link(system, link)).collect()
    }

    fn closure(&self, system: usize, links: &[LinkIx]) -> Option<Closure> {
        let has_forbidden_link = links.iter().any(|link| self.rules.systems[system].forbidden_links.contains(link));
        has_forbidden_link.then_some(Closure::Link).or(self.graph().banned_turn(links).map(|_| Closure::Turn))
    }

    /// Those of one route, each given by its links, its direction and its calls.
    pub(super) fn courses(&self, system: usize, runs: Vec<(Vec<LinkIx>, u8, Vec<Call>)>) -> Vec<Arc<Course>> {
        let shapes = Shape::of_courses(self.week.positions(), runs.iter().map(|(.., calls)| &calls[..]));
        let course = |((links, direction, calls), shape): ((Vec<LinkIx>, _, _), _)| {
            let (kilometres, closed_by) = (self.kilometres(&links), self.closure(system, &links));
            let usual = |by_link: &Vec<f64>| links.iter().map(|&link| by_link[link]).sum();
            let usual_seconds = self.days.iter().map(|day| day.link_seconds.iter().map(usual).collect()).collect();
            Course::new(&self.hubs, Way { links, direction, kilometres, usual_seconds, closed_by, shape }, calls)
        };
        runs.into_iter().zip(shapes).map(course).collect()
    }

    /// Some `trips` of one route and day, as they are.
    pub(super) fn service(&self, system: usize, day: usize, trips: &[Numbered]) -> Arc<DayService> {
        let mut courses = BTreeMap::<(Vec<Call>, u8), (Numbered, Vec<_>)>::new();
        for &(line, trip, number) in trips {
            let start = trip.first().departure;
            let times =
                trip.calls.iter().map(|call| [call.arrival.max(start) - start, call.departure - start]).collect();
            let calls = trip.calls.iter().map(|&call| Call { arrival: 0, departure: 0, estimated: false, ..call });
            let direction = trip.source.and_then(|source| source.direction_id).unwrap_or(trip.direction);
            let today = number.map(|number| (number, self.days[day].seated[number as usize]));
            let course = courses.entry((calls.collect(), direction)).or_insert(((line, trip, number), vec![]));
            course.1.push(Departure { start, times, today, model: number });
        }
        let apart = |((calls, direction), ((line, trip, _), departures))| {
            ((self.links_of(system, line, trip), direction, calls), departures)
        };
        let (runs, departures): (_, Vec<_>) = courses.into_iter().map(apart).unzip();
        let trips = self.courses(system, runs).into_iter().zip(departures);
        let trips = trips.map(|(course, departures)| Trips::new(system, course, departures));
        Arc::new(DayService { schedule: None, is_as_today: true, trips: trips.collect() })
    }

    /// All trips of one day in a plan.
    pub fn trips_of<'r>(
        &'r self,
        routes: impl Iterator<Item = &'r Arc<Route>> + Clone,
        day: usize,
    ) -> impl Iterator<Item = &'r Trips> + Clone {
        self.services_of(routes, day).flat_map(|service| &service.trips)
    }

    /// The same by route, with those that are kept apart from those that may change.
    pub(super) fn services_of<'r>(
        &'r self,
        routes: impl Iterator<Item = &'r Arc<Route>> + Clone,
        day: usize,
    ) -> impl Iterator<Item = &'r Arc<DayService>> + Clone {
        self.kept.iter().map(move |kept| &kept.days[day]).chain(routes.map(move |route| &route.days[day]))
    }
}

fn periods_of(demand: &DayTrips) -> Vec<Window> {
    let in_one = |a: &Window, b: &Window| demand.day.period_at(a.start) == demand.day.period_at(b.start);
    demand.bins.chunk_by(in_one).map(|bins| Window { start: bins[0].start, end: bins[bins.len() - 1].end }).collect()
}
