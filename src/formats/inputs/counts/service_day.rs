//! The departures of the study's whole day, by which counts for other times are scaled to its window.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use crate::model::timetable::{DAY, HOUR, Timetable, Trip};
use crate::model::{Counted, Lists, Measure};

/// Without a feed, a day has service at one level for so long.
const HOURS_OF_A_DAY: f64 = 18.0;

/// The default is for a network from tables.
#[derive(Default)]
pub struct ServiceDay {
    timetable: Option<Timetable>,
    /// By platform: the trips that call there.
    calling: Lists<usize>,
    by_id: FxHashMap<String, usize>,
}

/// Times may reach into the next day.
fn holds([from, to]: [u32; 2], start: u32) -> bool {
    (from..to).contains(&start) || (from..to).contains(&(start + DAY))
}

pub fn overlap(one: [u32; 2], other: [u32; 2]) -> bool {
    [(0, 0), (0, DAY), (DAY, 0)].iter().any(|(a, b)| (one[0] + a).max(other[0] + b) < (one[1] + a).min(other[1] + b))
}

impl ServiceDay {
    /// From the trips that start on the day. It numbers its platforms as the city does.
    pub fn new(timetable: Timetable) -> Self {
        let trips = || timetable.trips.iter().enumerate();
        let calls = trips().flat_map(|(at, trip)| trip.platforms.iter().map(move |&platform| (platform, at)));
        Self {
            calling: Lists::grouped(timetable.platforms.len(), calls),
            by_id: trips().map(|(at, trip)| (trip.id.clone(), at)).collect(),
            timetable: Some(timetable),
        }
    }

    /// Each route's id, and its name.
    pub(super) fn routes(&self) -> impl Iterator<Item = (&str, &str)> {
        self.timetable.iter().flat_map(|timetable| &timetable.routes).map(|route| (&*route.id, &*route.name))
    }

    /// The name of a trip's route, and whether the trip starts between two times.
    pub(super) fn trip(&self, id: &str, seconds: [u32; 2]) -> Option<(&str, bool)> {
        let timetable = self.timetable.as_ref()?;
        let trip = &timetable.trips[*self.by_id.get(id)?];
        Some((&timetable.routes[trip.route].name, trip.starts.iter().any(|&start| holds(seconds, start))))
    }

    /// The trips that a count is of, among those that start between two times. Without a feed, the hours.
    pub(super) fn departures(&self, counted: &Counted, seconds: [u32; 2]) -> f64 {
        let Some(timetable) = &self.timetable else {
            return (f64::from(seconds[1].saturating_sub(seconds[0])) / f64::from(HOUR)).min(HOURS_OF_A_DAY);
        };
        let trips: BTreeSet<_> = match &counted.platforms[..] {
            [] => (0..timetable.trips.len()).collect(),
            platforms => platforms.iter().flat_map(|&platform| self.calling.of(platform)).copied().collect(),
        };
        let is_counted = |trip: &&Trip| {
            let takes_the_link =
                |[from, to]: &[usize; 2]| counted.platforms.contains(from) && counted.onward.contains(to);
            // Nobody boards where a trip ends, or alights where it starts.
            let calls = if counted.measure == Measure::Alightings {
                trip.platforms.split_first()
            } else {
                trip.platforms.split_last()
            };
            let is_open = |(_, open): (_, &[usize])| open.iter().any(|platform| counted.platforms.contains(platform));
            (counted.platforms.is_empty() || calls.is_some_and(is_open))
                && counted.route.as_ref().is_none_or(|name| timetable.routes[trip.route].name == *name)
                && (counted.onward.is_empty() || trip.platforms.array_windows().any(takes_the_link))
        };
        let starts = trips.into_iter().map(|at| &timetable.trips[at]).filter(is_counted).flat_map(|trip| &trip.starts);
        starts.filter(|&&start| holds(seconds, start)).count() as f64
    }
}
