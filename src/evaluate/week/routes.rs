//! Each route's service as passengers meet it, over all its patterns, today and in the plan.

use std::collections::{BTreeMap, BTreeSet};

use super::Accounts;
use crate::instance::{Lines, Week};
use crate::model::timetable::HOUR;
use crate::model::{Call, Day, Fate, Line, LinkIx, ServiceDay, System, TimedTrip, median, usual_headway_minutes};
use crate::timetable::{Operating, kilometres};

#[derive(Clone, Debug)]
pub struct RouteVerdict {
    pub system: String,
    pub name: String,
    pub fate: Fate,
    /// The stops where its busiest pattern starts and ends: in the plan, unless it is withdrawn.
    pub ends: [String; 2],
    /// By side and day.
    pub days: [Vec<RouteDay>; 2],
    /// By day: whether its trips differ.
    pub differs: Vec<bool>,
    /// The stops that it gains, and those that it loses.
    pub stops_changed: [usize; 2],
}

#[derive(Clone, Debug, Default)]
pub struct RouteDay {
    pub whole: RouteService,
    pub periods: Vec<RouteService>,
    /// If it shared none with other routes.
    pub vehicles: u32,
    /// Its part of its system's, by its running hours.
    pub vehicle_hours: f64,
    pub cost: Option<f64>,
}

/// Of the trips that start in some hours.
#[derive(Clone, Copy, Debug, Default)]
pub struct RouteService {
    pub departures: usize,
    /// The usual gap in one direction, on the median link. None where that has under two trips.
    pub headway_minutes: Option<f64>,
    /// When the first trip starts, and the last.
    pub span: Option<[u32; 2]>,
    pub running_hours: f64,
    pub kilometres: f64,
}

/// A trip with the links that it runs on, and their length.
#[derive(Clone, Copy)]
struct Run<'l> {
    line: &'l Line,
    trip: &'l TimedTrip,
    kilometres: f64,
}

impl<'l> Run<'l> {
    fn links(self) -> &'l [LinkIx] {
        &self.line.alignment.runs()[usize::from(self.trip.direction)].links
    }
}

/// By system, and then in the order of their names.
pub fn routes(week: &Week, plan: &Lines, accounts: &Accounts) -> Vec<RouteVerdict> {
    let (city, sides, mut all) = (week.city(), [&week.today()[..], plan], vec![]);
    for (at, system) in city.systems.iter().enumerate() {
        let mut routes = BTreeMap::<_, [Vec<Run>; 2]>::new();
        for (side, line) in (0..2).flat_map(|side| sides[side][at].iter().map(move |line| (side, line))) {
            for run in runs_of(system, line) {
                let name = city.route_name(line, run.trip);
                routes.entry((crate::model::natural_order(name), name)).or_default()[side].push(run);
            }
        }
        let of_days =
            |lines: &Lines| Vec::from_iter(city.days.iter().map(|day| week.operating(at, lines[at], day.day)));
        let totals = sides.map(of_days);
        for ((_, name), runs) in routes {
            let of_side = |side: usize| {
                let days = city.days.iter().zip(&totals[side]);
                days.map(|(day, total)| of_day(week, (at, day), &runs[side], (*total, accounts))).collect()
            };
            let busiest = busiest(if runs[1].is_empty() { &runs[0] } else { &runs[1] });
            let path = &busiest.line.alignment.runs()[usize::from(busiest.trip.direction)];
            all.push(RouteVerdict {
                system: system.name.clone(),
                name: name.to_owned(),
                fate: fate(&runs),
                ends: [path.first(), path.last()].map(|stop| city.stop_area(system, stop).name.clone()),
                days: [of_side(0), of_side(1)],
                differs: city
                    .days
                    .iter()
                    .map(|day| calls_on(&runs[0], day.day) != calls_on(&runs[1], day.day))
                    .collect(),
                stops_changed: stops_changed(&runs),
            });
        }
    }
    all
}

/// By system, line and day.
pub fn lines(week: &Week, lines: &Lines, accounts: &Accounts) -> Vec<Vec<Vec<RouteDay>>> {
    let of_system = |(at, (system, lines)): (usize, (&System, &&[Line]))| {
        let totals: Vec<_> = week.city().days.iter().map(|day| (day, week.operating(at, lines, day.day))).collect();
        let of_line = |line: &Line| {
            let runs = Vec::from_iter(runs_of(system, line));
            totals.iter().map(|&(day, total)| of_day(week, (at, day), &runs, (total, accounts))).collect()
        };
        lines.iter().map(of_line).collect()
    };
    week.city().systems.iter().zip(lines).enumerate().map(of_system).collect()
}

fn runs_of<'l>(system: &System, line: &'l Line) -> impl Iterator<Item = Run<'l>> + use<'l> {
    let lengths: Vec<_> = line.alignment.runs().iter().map(|run| kilometres(system, line, run)).collect();
    line.trips.iter().map(move |trip| Run { line, trip, kilometres: lengths[usize::from(trip.direction)] })
}

fn calls_on<'l>(runs: &[Run<'l>], day: Day) -> BTreeSet<&'l [Call]> {
    runs.iter().filter(|run| run.trip.day == day).map(|run| &run.trip.calls[..]).collect()
}

fn stops_changed(runs: &[Vec<Run>; 2]) -> [usize; 2] {
    let [old, new] = runs.each_ref().map(|runs| {
        let patterns = runs.chunk_by(|a, b| std::ptr::eq(a.links(), b.links())).map(|same| same[0]);
        BTreeSet::from_iter(patterns.flat_map(|run| &run.line.alignment.runs()[usize::from(run.trip.direction)].stops))
    });
    [new.difference(&old).count(), old.difference(&new).count()]
}

/// One of the trips on the pattern that has most of the running time.
fn busiest<'l>(runs: &[Run<'l>]) -> Run<'l> {
    let mut patterns = BTreeMap::<_, (u32, Run)>::new();
    runs.iter().for_each(|&run| patterns.entry(run.links()).or_insert((0, run)).0 += run.trip.running_seconds());
    patterns.into_values().max_by_key(|pattern| pattern.0).map_or(runs[0], |pattern| pattern.1)
}

fn fate(runs: &[Vec<Run>; 2]) -> Fate {
    let [today, plan] = runs
        .each_ref()
        .map(|runs| BTreeSet::<(Day, _)>::from_iter(runs.iter().map(|run| (run.trip.day, &run.trip.calls))));
    let [old, new] = runs.each_ref().map(|runs| BTreeSet::from_iter(runs.iter().map(|run| run.links())));
    match () {
        () if today.is_empty() => Fate::Added,
        () if plan.is_empty() => Fate::Removed,
        () if today == plan => Fate::Kept,
        () if new == old => Fate::Retimed,
        () => Fate::Changed,
    }
}

fn of_day(
    week: &Week,
    (system, day): (usize, &ServiceDay),
    runs: &[Run],
    (total, accounts): (Operating, &Accounts),
) -> RouteDay {
    let runs: Vec<_> = runs.iter().copied().filter(|run| run.trip.day == day.day).collect();
    let in_period = |period: usize| {
        Vec::from_iter(runs.iter().copied().filter(|run| day.period_at(run.trip.first().departure) == period))
    };
    let whole = service(&runs);
    let share = whole.running_hours / total.running_hours.max(1e-300);
    let own = Operating {
        vehicle_hours: share * total.vehicle_hours,
        kilometres: whole.kilometres,
        empty_kilometres: share * total.empty_kilometres,
        ..Operating::default()
    };
    RouteDay {
        periods: (0..day.periods.len()).map(|period| service(&in_period(period))).collect(),
        vehicles: week.blocks(system, &Vec::from_iter(runs.iter().map(|run| run.trip))).vehicles,
        vehicle_hours: own.vehicle_hours,
        cost: accounts.unit_costs[system].map(|costs| costs.of_running(own)),
        whole,
    }
}

fn service(runs: &[Run]) -> RouteService {
    // A run that passes a link twice is one trip to those who wait there, and each direction on a spur has its own.
    let mut starts = BTreeMap::<_, Vec<u32>>::new();
    for run in runs {
        let direction = run.trip.source.and_then(|source| source.direction_id);
        let links: BTreeMap<_, _> = run.links().iter().copied().zip(0..).collect();
        links.into_iter().for_each(|(link, position)| {
            starts.entry((link, direction)).or_default().push(run.trip.calls[position].departure)
        });
    }
    let gaps = starts.into_values().flat_map(|mut seconds| {
        seconds.sort_unstable();
        std::iter::repeat_n(usual_headway_minutes(&seconds).unwrap_or(f64::INFINITY), seconds.len())
    });
    let departures = || runs.iter().map(|run| run.trip.first().departure);
    RouteService {
        departures: runs.len(),
        headway_minutes: Some(median(gaps)).filter(|minutes| minutes.is_finite() && *minutes > 0.0),
        span: departures().min().zip(departures().max()).map(Into::into),
        running_hours: runs.iter().fold(0.0, |sum, run| sum + f64::from(run.trip.running_seconds())) / f64::from(HOUR),
        kilometres: runs.iter().fold(0.0, |sum, run| sum + run.kilometres),
    }
}
