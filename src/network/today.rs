//! Today's lines: each route's stop patterns, paired by direction, at their observed frequencies.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::links::Pattern;
use crate::model::timetable::Timetable;
use crate::model::{City, Course, Line, Run, StopIx, System, UniqueIds};

/// A route's busiest line has the route's name as its id; its variants are numbered after it.
pub fn lines(city: &City, system: &System, timetable: &Timetable, patterns: &[Pattern]) -> Vec<Line> {
    // Feeds often split one route into several of the same name, such as one for each direction.
    let mut routes: BTreeMap<_, (usize, BTreeMap<Vec<StopIx>, usize>)> = BTreeMap::new();
    for pattern in patterns {
        let route = &timetable.routes[pattern.route];
        let (_, runs) = routes.entry((&route.name, &route.agency)).or_insert((pattern.route, BTreeMap::new()));
        *runs.entry(pattern.stops(city, system)).or_default() += pattern.departures();
    }
    let (mut lines, mut ids) = (vec![], UniqueIds::default());
    for (route, runs) in routes.into_values() {
        let runs =
            runs.into_iter().filter_map(|(stops, departures)| Some((Run::new(&system.graph, stops).ok()?, departures)));
        let route = &timetable.routes[route];
        for (runs, departures) in pair_up(runs.collect()) {
            let (course, frequency) = (Course::new(runs), departures / timetable.window.hours());
            lines.push(Line {
                id: ids.claim(&route.name),
                name: route.name.clone(),
                colour: route.colour.clone(),
                course,
                frequency,
                fixed: true,
            });
        }
    }
    lines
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
/// Otherwise the surplus of the busier stays to be paired again, or to be a line of one run.
fn pair_up(mut runs: Vec<(Run, usize)>) -> Vec<(Vec<Run>, f64)> {
    let mut pairs: Vec<_> = (0..runs.len())
        .flat_map(|a| (a + 1..runs.len()).map(move |b| (a, b)))
        .map(|(a, b)| (opposition(&runs[a].0, &runs[b].0), a, b))
        .collect();
    pairs.retain(|pair| pair.0 >= 0.5);
    pairs.sort_by_key(|&(fit, a, b)| Reverse(((10.0 * fit) as u32, runs[a].1.min(runs[b].1))));
    let mut lines = vec![];
    for (_, a, b) in pairs {
        let (fewer, more) = (runs[a].1.min(runs[b].1), runs[a].1.max(runs[b].1));
        if fewer > 0 {
            let taken = if more - fewer <= 1 { more } else { fewer };
            lines.push((vec![runs[a].0.clone(), runs[b].0.clone()], (fewer + taken) as f64 / 2.0));
            (runs[a].1, runs[b].1) = (runs[a].1.saturating_sub(taken), runs[b].1.saturating_sub(taken));
        }
    }
    lines.extend(runs.into_iter().filter(|run| run.1 > 0).map(|(run, departures)| (vec![run], departures as f64)));
    let service = |(runs, departures): &(Vec<Run>, f64)| departures * runs.iter().map(|run| run.minutes).sum::<f64>();
    lines.sort_by(|a, b| service(b).total_cmp(&service(a)));
    lines
}
