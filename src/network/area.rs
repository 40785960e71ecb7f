//! Cuts trips at the edge of the study area, and gathers those with the same stops.

use std::collections::BTreeMap;

use geo::{Intersects, MultiPolygon};

use super::Observed;
use super::links::FeedPattern;
use crate::model::timetable::{Timetable, Trip};
use crate::model::{FeedStop, Notes, TimedTrip};

/// A trip that leaves the area and returns gives a pattern for each part inside.
pub fn cut<'a>(
    timetable: &Timetable,
    trips: &[&'a Trip],
    area: Option<&MultiPolygon>,
    notes: &mut Notes,
) -> (Observed, Vec<FeedPattern<'a>>) {
    let side = |platform: &FeedStop| area.map_or(Some(true), |area| platform.position.map(|at| area.intersects(&at)));
    let mut known = vec![None; timetable.platforms.len()];
    let mut inside = |platform: usize| *known[platform].get_or_insert_with(|| side(&timetable.platforms[platform]));
    let (mut observed, mut patterns, mut cut_routes) = (Observed::default(), BTreeMap::new(), BTreeMap::new());
    for trip in trips {
        // A stop without a position is on the same side as the one before.
        let mut side = trip.platforms.iter().find_map(|&platform| inside(platform)).unwrap_or(false);
        let sides = trip.platforms.iter().enumerate().map(|(position, &platform)| {
            side = inside(platform).unwrap_or(side);
            (position, side)
        });
        let sides: Vec<_> = sides.collect();
        let parts: Vec<_> = sides.chunk_by(|a, b| a.1 == b.1).filter(|part| part[0].1 && part.len() > 1).collect();
        observed.departures += if parts.is_empty() { 0 } else { trip.starts.len() };
        for part in parts {
            let (first, last) = (part[0].0, part[part.len() - 1].0);
            if part.len() < sides.len() {
                cut_routes.insert(trip.route, trip.platforms[if first > 0 { first } else { last }]);
            }
            let (platforms, minutes) = (&trip.platforms[first..=last], &trip.minutes[first..last]);
            observed.running_minutes += minutes.iter().sum::<f64>() * trip.starts.len() as f64 / timetable.hours();
            let new =
                || FeedPattern { route: trip.route, shape: trip.shape, platforms, whole_trips: vec![], trips: vec![] };
            let pattern = patterns.entry((trip.route, platforms, trip.shape)).or_insert_with(new);
            pattern.whole_trips.push((*trip, first));
            if let Some(calls) = trip.times.get(first..=last) {
                // A part that begins after the window's end runs at the same minute of the window's first time round.
                let start = |start: &u32| timetable.window.wrap(start + calls[0].departure);
                let through = if last + 1 == sides.len() { trip.through.clone() } else { vec![] };
                let timed = TimedTrip {
                    direction: 0,
                    calls: calls.to_vec(),
                    day: trip.day,
                    block: trip.block,
                    through,
                    source: Some(timetable.source(trip)),
                };
                pattern.trips.extend(trip.starts.iter().map(|at| timed.clone().leaving_at(start(at))));
            }
        }
    }
    for (route, platform) in cut_routes {
        notes
            .add("routes cut at the edge of the study area", &timetable.routes[route].name)
            .at(timetable.platforms[platform].position);
    }
    (observed, patterns.into_values().collect())
}
