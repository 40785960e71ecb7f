//! Who lives and works within a walk of any service, and of frequent service.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use super::both::{Both, weighted_mean};
use crate::instance::StudyArea;
use crate::model::timetable::Window;
use crate::model::{Lists, PlaceColumn, TimedTrip, Walk};

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct CoverageLimits {
    pub walk_metres: f64,
    /// The longest mean gap of frequent service.
    pub frequent_minutes: f64,
}

/// What leaves the stops within the walk of one place.
#[derive(Clone, Copy, Default)]
pub struct ServiceNearby {
    /// Vehicles an hour, each counted once.
    pub departures: f64,
    /// From one of the stops, enough of them leave for the same next stop.
    pub is_frequent: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Coverage {
    pub of: String,
    pub total: f64,
    pub any_service_percent: Both,
    pub frequent_service_percent: Both,
}

/// By place. `lines` are the trips of each. Their departures count that fall `within` some times, if any are given,
/// and stand for so many `hours`.
pub fn service_nearby(
    area: &StudyArea,
    lines: &[Vec<&TimedTrip>],
    (within, hours): (Option<Window>, f64),
    limits: CoverageLimits,
) -> Vec<ServiceNearby> {
    let (trips, all_platforms) = (lines.concat(), &area.city().platforms);
    let hops = || {
        let all = trips.iter().enumerate().flat_map(|(at, trip)| trip.calls.array_windows().map(move |hop| (at, hop)));
        all.filter(|(_, [from, _])| from.boards && within.is_none_or(|times| times.contains(from.departure.into())))
            .map(|(at, [from, to])| (at, from.platform as usize, to.platform as usize))
    };
    // Where a line's two directions share a link, only the busier counts.
    let (mut between_stops, runs) = (
        BTreeMap::<_, f64>::new(),
        Vec::from_iter(
            lines.iter().enumerate().flat_map(|(at, line)| line.iter().map(move |trip| (at, trip.direction))),
        ),
    );
    let mut by_line = BTreeMap::<_, [BTreeSet<usize>; 2]>::new();
    for (trip, from, to) in hops() {
        let ((line, direction), stops) = (runs[trip], [from, to].map(|platform| all_platforms[platform].stop_area));
        by_line.entry((stops, line)).or_default()[usize::from(direction)].insert(trip);
    }
    for ((stops, _), [one, other]) in by_line {
        *between_stops.entry(stops).or_default() += one.len().max(other.len()) as f64 / hours;
    }
    let mut is_frequent = vec![false; all_platforms.len()];
    for (_, from, to) in hops() {
        is_frequent[from] |= between_stops[&[from, to].map(|platform| all_platforms[platform].stop_area)]
            >= 60.0 / limits.frequent_minutes - 1e-6;
    }
    let leaving = Lists::grouped(all_platforms.len(), hops().map(|(trip, from, _)| (from, trip)));
    let near = |walks: &[(u32, f32)]| {
        let in_reach =
            walks.iter().filter(|walk| f64::from(walk.1) * Walk::METRES_PER_MINUTE <= limits.walk_metres + 1e-3);
        let platforms = in_reach.map(|walk| walk.0 as usize);
        let mut trips: Vec<_> = platforms.clone().flat_map(|platform| leaving.of(platform)).collect();
        trips.sort_unstable();
        trips.dedup();
        ServiceNearby {
            departures: trips.len() as f64 / hours,
            is_frequent: platforms.clone().any(|platform| is_frequent[platform]),
        }
    };
    area.walks().access.iter().map(near).collect()
}

impl Coverage {
    pub fn new(column: &PlaceColumn, service: &[Vec<ServiceNearby>; 2]) -> Self {
        let percent = |has: fn(&ServiceNearby) -> bool| {
            Both::of(|side| {
                weighted_mean(
                    column
                        .amounts
                        .iter()
                        .zip(&service[side])
                        .map(|(&amount, near)| (amount, 100.0 * f64::from(has(near)))),
                )
            })
        };
        Self {
            of: column.name.clone(),
            total: column.amounts.iter().sum(),
            any_service_percent: percent(|near| near.departures > 0.0),
            frequent_service_percent: percent(|near| near.is_frequent),
        }
    }
}
