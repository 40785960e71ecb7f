//! Today's lines: each route's stop patterns, paired by direction, at their observed frequencies.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::links::FeedPattern;
use crate::model::timetable::Timetable;
use crate::model::{Alignment, City, Line, Run, StopIx, System, TimedTrip, UniqueIds};

/// A run with its departures, and their trips if times are kept.
struct Departures {
    run: Run,
    count: usize,
    trips: Vec<TimedTrip>,
}

impl Departures {
    /// Takes some away, evenly over the window.
    fn take(&mut self, count: usize) -> Self {
        let (all, mut number) = (self.count, 0);
        let is_taken = |_: &mut TimedTrip| {
            number += 1;
            number * count / all > (number - 1) * count / all
        };
        self.count -= count;
        Self { run: self.run.clone(), count, trips: self.trips.extract_if(.., is_taken).collect() }
    }
}

/// A route's busiest line has the route's name as its id; its variants are numbered after it.
pub fn lines<'a>(
    city: &City,
    system: &System,
    timetable: &Timetable,
    patterns: impl Iterator<Item = &'a FeedPattern<'a>>,
) -> Vec<Line> {
    // Feeds often split one route into several of the same name, such as one for each direction.
    type Runs<'a> = BTreeMap<Vec<StopIx>, Vec<&'a FeedPattern<'a>>>;
    let mut routes: BTreeMap<_, (usize, Runs)> = BTreeMap::new();
    for pattern in patterns {
        let route = &timetable.routes[pattern.route];
        let (_, runs) = routes.entry((&route.name, &route.agency)).or_insert((pattern.route, BTreeMap::new()));
        runs.entry(pattern.stops(city, system)).or_default().push(pattern);
    }
    let (mut lines, mut ids) = (vec![], UniqueIds::default());
    for (route, runs) in routes.into_values() {
        let runs = runs.into_iter().filter_map(|(stops, patterns)| {
            let mut trips: Vec<_> = patterns.iter().flat_map(|pattern| &pattern.trips).cloned().collect();
            trips.sort_by_key(|trip| (trip.day, trip.first().departure));
            let count = patterns.iter().map(|pattern| pattern.departures()).sum();
            Some(Departures { run: Run::new(&system.graph, stops).ok()?, count, trips })
        });
        let route = &timetable.routes[route];
        for mut runs in pair_up(runs.collect(), !timetable.days.is_empty()) {
            let (frequency, mut trips) = (mean_count(&runs) / timetable.hours(), vec![]);
            for (direction, run) in (0..).zip(&mut runs) {
                trips.extend(run.trips.drain(..).map(|trip| TimedTrip { direction, ..trip }));
            }
            let alignment = Alignment::new(runs.into_iter().map(|run| run.run).collect());
            lines.push(Line {
                name: route.name.clone(),
                colour: route.colour.clone(),
                fixed: true,
                trips,
                ..Line::new(ids.claim(&route.name), alignment, frequency)
            });
        }
    }
    lines
}

/// Lines of different names on the very same alignment are one to passengers. The first keeps its name.
pub fn one_for_each_alignment(lines: Vec<Line>) -> Vec<Line> {
    let mut distinct: Vec<Line> = vec![];
    for line in lines {
        let Some(twin) = distinct.iter_mut().find(|twin| twin.alignment == line.alignment) else {
            distinct.push(line);
            continue;
        };
        let turned = u8::from(twin.alignment.runs()[0].stops != line.alignment.runs()[0].stops);
        twin.frequency += line.frequency;
        twin.trips.extend(line.trips.into_iter().map(|trip| TimedTrip { direction: trip.direction ^ turned, ..trip }));
        twin.trips.sort_by_key(|trip| (trip.direction, trip.day, trip.first().departure));
    }
    distinct
}

fn mean_count(runs: &[Departures]) -> f64 {
    runs.iter().map(|run| run.count).sum::<usize>() as f64 / runs.len() as f64
}

/// How well one run is the other's way back, from 0 to 2.
fn opposition(one: &Run, other: &Run) -> f64 {
    let shared: Vec<_> = one.stops.iter().filter_map(|stop| other.stops.iter().position(|twin| twin == stop)).collect();
    let backwards = shared.windows(2).map(|pair| if pair[1] < pair[0] { 1.0 } else { -1.0 }).sum::<f64>();
    let ends = u8::from(one.first() == other.last()) + u8::from(one.last() == other.first());
    if backwards < 0.0 || one.first() == one.last() || other.first() == other.last() {
        return 0.0;
    }
    backwards / (one.links.len().max(other.links.len())) as f64 + 0.5 * f64::from(ends)
}

/// Two runs whose departures differ by one are a line at their mean, since the window's edge explains that.
/// Otherwise the surplus of the busier stays to be paired again, or to be a line of one run. On `whole_days`
/// a line has no one frequency, so each run is in one line with all its trips.
fn pair_up(mut runs: Vec<Departures>, whole_days: bool) -> Vec<Vec<Departures>> {
    let mut pairs: Vec<_> = (0..runs.len())
        .flat_map(|a| (a + 1..runs.len()).map(move |b| (a, b)))
        .map(|(a, b)| (opposition(&runs[a].run, &runs[b].run), a, b))
        .collect();
    pairs.retain(|pair| pair.0 >= 0.5);
    pairs.sort_by_key(|&(fit, a, b)| Reverse(((10.0 * fit) as u32, runs[a].count.min(runs[b].count))));
    let mut lines = vec![];
    for (_, a, b) in pairs {
        let (fewer, more) = (runs[a].count.min(runs[b].count), runs[a].count.max(runs[b].count));
        if fewer > 0 {
            let most = if more - fewer <= 1 || whole_days { more } else { fewer };
            let mut take = |run: usize| {
                let count = runs[run].count.min(most);
                runs[run].take(count)
            };
            lines.push(vec![take(a), take(b)]);
        }
    }
    lines.extend(runs.into_iter().filter(|run| run.count > 0).map(|run| vec![run]));
    let service = |runs: &[Departures]| mean_count(runs) * runs.iter().map(|run| run.run.minutes).sum::<f64>();
    lines.sort_by(|a, b| service(b).total_cmp(&service(a)));
    lines
}
