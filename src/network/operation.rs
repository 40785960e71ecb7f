//! Sums up, for each of today's runs, where its trips take passengers one way only and what they go on as.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::links::FeedPattern;
use crate::model::timetable::Timetable;
use crate::model::{City, OneWayCall, Operation, RunOf, System, ThroughRun};

/// What holds for over half of a run's departures holds for the run.
pub fn observe(city: &City, system: &System, timetable: &Timetable, patterns: &[FeedPattern]) -> Operation {
    let is_plain = |pattern: &FeedPattern| {
        pattern.whole_trips.iter().all(|(trip, _)| trip.through.is_empty() && trip.one_way_calls.is_empty())
    };
    if patterns.iter().all(is_plain) {
        return Operation::default();
    }
    // The surplus of a busier direction is a line of its own, so one pattern may belong to several runs.
    let mut by_runs: BTreeMap<Vec<RunOf>, Vec<&FeedPattern>> = BTreeMap::new();
    for pattern in patterns {
        let (name, stops) = (&timetable.routes[pattern.route].name, pattern.stops(city, system));
        let lines = system.today.iter().enumerate().filter(|(_, line)| line.name == *name);
        let runs = lines.flat_map(|(index, line)| {
            (0..).zip(line.alignment.runs()).map(move |(direction, run)| ((index, direction), run))
        });
        by_runs
            .entry(runs.filter(|(_, run)| run.stops == stops).map(|(run, _)| run).collect())
            .or_default()
            .push(pattern);
    }
    let mut leaving = FxHashMap::default();
    for (runs, patterns) in &by_runs {
        for (trip, _) in patterns.iter().flat_map(|pattern| &pattern.whole_trips).filter(|(_, first)| *first == 0) {
            let platforms = [0, 1].map(|call| trip.platforms[call] as u32);
            leaving.extend(
                trip.starts
                    .iter()
                    .zip(runs.first().into_iter().cycle())
                    .map(|(&start, &run)| ((platforms, start), run)),
            );
        }
    }
    let mut operation = Operation::default();
    for (runs, patterns) in &by_runs {
        let (mut calls, mut onward, mut departures, mut arrivals) = (BTreeMap::new(), BTreeMap::new(), 0, 0);
        for (pattern, &(trip, first)) in
            patterns.iter().flat_map(|pattern| pattern.whole_trips.iter().map(move |trip| (pattern, trip)))
        {
            departures += trip.starts.len();
            for &(position, boards) in
                trip.one_way_calls.iter().filter(|call| (first..first + pattern.platforms.len()).contains(&call.0))
            {
                *calls.entry((position - first, boards)).or_insert(0) += trip.starts.len();
            }
            let ends = trip.starts.iter().map(|&start| trip.end(start));
            // What follows a trip that ends after the window is not known.
            for end in ends
                .filter(|&end| end < timetable.window.end && first + pattern.platforms.len() == trip.platforms.len())
            {
                arrivals += 1;
                if let Some((through, &next)) = trip
                    .through
                    .first()
                    .and_then(|through| Some((through, leaving.get(&(through.platforms, end + through.seconds))?)))
                {
                    onward.entry(next).or_insert(vec![]).push(f64::from(through.seconds) / 60.0);
                }
            }
        }
        let next = onward
            .into_iter()
            .max_by_key(|(_, layovers)| layovers.len())
            .filter(|(_, layovers)| 2 * layovers.len() >= arrivals);
        for &run in runs {
            let usual = calls.iter().filter(|&(_, &count)| 2 * count > departures);
            operation.one_way_calls.extend(usual.map(|(&(position, boards), _)| OneWayCall { run, position, boards }));
            operation.through_runs.extend(next.as_ref().map(|(to, layovers)| ThroughRun {
                from: run,
                to: *to,
                layover_minutes: layovers.iter().sum::<f64>() / layovers.len() as f64,
            }));
        }
    }
    operation
}
