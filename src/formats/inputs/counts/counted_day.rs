//! The departures of the study's whole day, by which counts for other times are scaled to its window.

use std::collections::BTreeSet;

use jiff::ToSpan;
use jiff::civil::Date;
use rustc_hash::FxHashMap;

use crate::model::timetable::{DAY, HOUR, Timetable, Trip, Window};
use crate::model::{Counted, Lists, Measure, Services, Weeks};

/// Without a feed, a day has service at one level for so long.
const HOURS_OF_A_DAY: f64 = 18.0;

/// The default is for a network from tables.
#[derive(Default)]
pub struct CountedDay {
    timetable: Option<Timetable>,
    /// By platform: the trips that call there.
    calling: Lists<usize>,
    by_id: FxHashMap<String, usize>,
    services: Services,
    /// The first and the last date of the feeds.
    span: Option<[Date; 2]>,
}

/// Times may reach into the next day.
fn holds([from, to]: [u32; 2], start: u32) -> bool {
    (from..to).contains(&start) || (from..to).contains(&(start + DAY))
}

pub fn overlap(one: [u32; 2], other: [u32; 2]) -> bool {
    [(0, 0), (0, DAY), (DAY, 0)].iter().any(|(a, b)| (one[0] + a).max(other[0] + b) < (one[1] + a).min(other[1] + b))
}

impl CountedDay {
    /// From the trips that start on the day. It numbers its platforms as the city does.
    pub fn new(timetable: Timetable, services: Services) -> Self {
        let trips = || timetable.trips.iter().enumerate();
        let calls = trips().flat_map(|(at, trip)| trip.platforms.iter().map(move |&platform| (platform, at)));
        Self {
            calling: Lists::grouped(timetable.platforms.len(), calls),
            by_id: trips().map(|(at, trip)| (trip.id.clone(), at)).collect(),
            timetable: Some(timetable),
            span: services.span(),
            services,
        }
    }

    /// Each route's id, and its name.
    pub(super) fn routes(&self) -> impl Iterator<Item = (&str, &str)> {
        self.timetable.iter().flat_map(|timetable| &timetable.routes).map(|route| (&*route.id, &*route.name))
    }

    /// On any date.
    pub(super) fn knows_trip(&self, id: &str) -> bool {
        self.services.of_trip.contains_key(id)
    }

    /// The `dates`, with the same day of the study's week in place of each that the feeds do not cover.
    fn covered(&self, timetable: &Timetable, dates: Weeks) -> impl Iterator<Item = Date> {
        let (own, span) = (timetable.date, self.span);
        dates.dates().map(move |date| match span {
            Some([first, last]) if (first..=last).contains(&date) => date,
            _ => own.saturating_add(
                (date.weekday().to_monday_zero_offset() - own.weekday().to_monday_zero_offset()).days(),
            ),
        })
    }

    /// How many days like the study's the `dates` amount to, by their departures.
    pub(super) fn days(&self, route: Option<&str>, dates: Weeks) -> f64 {
        let Some(timetable) = &self.timetable else { return dates.dates().count() as f64 };
        let departures = |date| self.services.departures_on(route, date) as f64;
        self.covered(timetable, dates).map(departures).sum::<f64>() / departures(timetable.date).max(1.0)
    }

    /// How often one trip is among those that a count is of: on a day, or on some `dates`. Where the trip only ends, a
    /// count of boardings has no departure of it.
    pub(super) fn departures_of(&self, id: &str, counted: &Counted, dates: Option<Weeks>) -> f64 {
        let Some((timetable, &trip)) = self.timetable.as_ref().zip(self.by_id.get(id)) else { return 0.0 };
        let runs = |date: &Date| {
            self.services.of_trip.get(id).is_some_and(|&service| self.services.dates[service].include(*date))
        };
        let days = dates.map_or(1, |dates| self.covered(timetable, dates).filter(runs).count());
        f64::from(is_counted(timetable, &timetable.trips[trip], counted)) * days as f64
    }

    /// The name of a trip's route, and whether the trip starts between two times.
    pub(super) fn trip(&self, id: &str, seconds: [u32; 2]) -> Option<(&str, bool)> {
        let timetable = self.timetable.as_ref()?;
        let trip = &timetable.trips[*self.by_id.get(id)?];
        Some((&timetable.routes[trip.route].name, trip.starts.iter().any(|&start| holds(seconds, start))))
    }

    /// The hour of the clock in which a trip starts.
    pub(super) fn hour_of(&self, id: &str) -> Option<Window> {
        let start = self.timetable.as_ref()?.trips[*self.by_id.get(id)?].starts[0] / HOUR * HOUR;
        Some(Window { start, end: start + HOUR })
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
        let starts = trips
            .into_iter()
            .map(|at| &timetable.trips[at])
            .filter(|trip| is_counted(timetable, trip, counted))
            .flat_map(|trip| &trip.starts);
        starts.filter(|&&start| holds(seconds, start)).count() as f64
    }
}

fn is_counted(timetable: &Timetable, trip: &Trip, counted: &Counted) -> bool {
    let takes_the_link = |[from, to]: &[usize; 2]| counted.platforms.contains(from) && counted.onward.contains(to);
    // Nobody boards where a trip ends, or alights where it starts.
    let calls =
        if counted.measure == Measure::Alightings { trip.platforms.split_first() } else { trip.platforms.split_last() };
    let is_open = |(_, open): (_, &[usize])| open.iter().any(|platform| counted.platforms.contains(platform));
    (counted.platforms.is_empty() || calls.is_some_and(is_open))
        && counted.route.as_ref().is_none_or(|name| timetable.routes[trip.route].name == *name)
        && (counted.onward.is_empty() || trip.platforms.array_windows().any(takes_the_link))
}
