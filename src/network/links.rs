//! A system's stops and links, with a robust time for each link.

use std::collections::BTreeMap;

use rayon::prelude::*;

use crate::limits;
use crate::model::timetable::Trip;
use crate::model::{City, Graph, Link, Mode, Stop, StopIx, System, TimedTrip};

/// The trips of one route that serve the same platforms along the same shape.
pub struct FeedPattern<'a> {
    pub route: usize,
    pub shape: Option<usize>,
    pub platforms: &'a [usize],
    /// Each trip of the timetable, with the position at which this part of it begins.
    pub whole_trips: Vec<(&'a Trip, usize)>,
    /// One for each departure, if times are kept.
    pub trips: Vec<TimedTrip>,
}

impl FeedPattern<'_> {
    pub fn departures(&self) -> usize {
        self.whole_trips.iter().map(|(trip, _)| trip.starts.len()).sum()
    }

    pub fn stops(&self, city: &City, system: &System) -> Vec<StopIx> {
        self.platforms.iter().filter_map(|&platform| system.stop_at(city.platforms[platform].stop_area?)).collect()
    }
}

/// A hop of a pattern, by their indices.
#[derive(Clone, Copy)]
pub struct Use {
    pub pattern: usize,
    pub hop: usize,
}

/// Returns the system without lines or shapes, and for each link its uses, busiest first. With `every_run`,
/// link times are plain means: slow runs count too, so that today's lines take as long as their trips do.
pub fn lay_out(
    city: &City,
    name: String,
    mode: Mode,
    patterns: &[FeedPattern],
    every_run: bool,
) -> (System, Vec<Vec<Use>>) {
    let mut stop_areas: Vec<_> = patterns
        .iter()
        .flat_map(|pattern| pattern.platforms)
        .filter_map(|&platform| city.platforms[platform].stop_area)
        .collect();
    stop_areas.sort_unstable();
    stop_areas.dedup();
    let mut stops = vec![Stop::default(); stop_areas.len()];
    let mut system = System {
        name,
        mode,
        graph: Graph::default(),
        stop_areas,
        shapes: vec![],
        today: vec![],
        operation: Default::default(),
        proposed: vec![],
        modified: Default::default(),
    };
    let mut uses: BTreeMap<(StopIx, StopIx), Vec<Use>> = BTreeMap::new();
    for (index, pattern) in patterns.iter().enumerate() {
        let run = pattern.stops(city, &system);
        (stops[run[0]].terminal, stops[run[run.len() - 1]].terminal) = (true, true);
        for (hop, pair) in run.windows(2).enumerate() {
            uses.entry((pair[0], pair[1])).or_default().push(Use { pattern: index, hop });
        }
    }
    let link = |(&(from, to), uses): (&(StopIx, StopIx), &Vec<Use>)| {
        let times = uses.iter().flat_map(|used| {
            patterns[used.pattern]
                .whole_trips
                .iter()
                .map(|(trip, first)| (trip.minutes[first + used.hop], trip.starts.len()))
        });
        Link::new(
            from,
            to,
            if every_run { mean(times) } else { robust_mean(times.collect()) }.max(limits::SHORTEST_LINK_MINUTES),
        )
    };
    system.graph = Graph::new(stops, uses.par_iter().map(link).collect());
    let mut uses: Vec<_> = uses.into_values().collect();
    uses.iter_mut().for_each(|uses| uses.sort_by_key(|used| std::cmp::Reverse(patterns[used.pattern].departures())));
    (system, uses)
}

/// The weighted mean of the times near the median. The median itself would be biased, because most
/// timetables are rounded to whole minutes.
fn robust_mean(mut times: Vec<(f64, usize)>) -> f64 {
    times.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
    let (total, mut seen) = (times.iter().map(|time| time.1).sum::<usize>(), 0);
    let past_half = |time: &&(f64, usize)| {
        seen += time.1;
        2 * seen >= total
    };
    let median = times.iter().find(past_half).map_or(0.0, |time| time.0);
    mean(times.into_iter().filter(|time| (time.0 - median).abs() <= 1.0 + 0.5 * median))
}

/// Of times, each with how often it occurs.
fn mean(times: impl Iterator<Item = (f64, usize)>) -> f64 {
    let (sum, weight) =
        times.fold((0.0, 0.0), |(sum, weight), (time, count)| (sum + time * count as f64, weight + count as f64));
    sum / weight
}
