//! Lines, which are the rows of a plan's tables.

use std::sync::Arc;

use super::timetable::{HOURS_OF_SERVICE, Window};
use super::{Alignment, Day, TimedTrip};

/// One variant of a [`Route`](super::Route) with its service in the study's period.
#[derive(Clone, Debug)]
pub struct Line {
    /// Unique within a system's plan.
    pub id: String,
    /// What passengers call it. The variants of one of today's routes share a name.
    pub name: String,
    /// As `#rrggbb`, where the feed gives one.
    pub colour: Option<String>,
    pub alignment: Arc<Alignment>,
    /// Departures per hour. In a week, those of a mean hour of all its days.
    pub frequency: f64,
    /// The frequency was given, not chosen from the allowed ones.
    pub fixed: bool,
    /// Empty in the paper's model, which has no timetables.
    pub trips: Vec<TimedTrip>,
    /// By run, in seconds of the day, where a planner gives them in place of trips.
    pub first_departures: Vec<u32>,
    /// The same for a week.
    pub given_days: Vec<GivenDay>,
    /// It runs in the plan's world, where some links may take another way.
    pub takes_detours: bool,
}

/// When a line leaves on one day.
#[derive(Clone, Debug, PartialEq)]
pub struct GivenDay {
    pub day: Day,
    /// By run, in seconds and ascending.
    pub starts: [Vec<u32>; 2],
    /// Its trips have the running times of their periods, and not those of today's nearest trips.
    pub is_new: bool,
}

impl GivenDay {
    /// The whole minutes within some `times` that lie a multiple of so many `minutes` from the `anchor`, in seconds.
    pub fn evenly(anchor: u32, minutes: f64, times: std::ops::Range<u32>) -> Vec<u32> {
        let (anchor, step) = (f64::from(anchor / 60), minutes.max(1.0));
        let first = ((f64::from(times.start) / 60.0 - anchor) / step).floor() as i64;
        let all = (first..).map(|number| 60 * (anchor + step * number as f64 + 1e-6).floor() as i64);
        all.skip_while(|&second| second < times.start.into())
            .take_while(|&second| second < times.end.into())
            .map(|second| second as u32)
            .collect()
    }
}

impl Line {
    pub fn is_colour(text: &str) -> bool {
        text.strip_prefix('#').is_some_and(|hex| hex.len() == 6 && hex.bytes().all(|byte| byte.is_ascii_hexdigit()))
    }

    /// Whether two networks have the same alignments at the same frequencies.
    pub fn are_the_same(one: &[Self], other: &[Self]) -> bool {
        let has = |lines: &[Self], line: &Self| {
            lines.iter().any(|twin| twin.alignment == line.alignment && twin.frequency == line.frequency)
        };
        one.len() == other.len() && one.iter().all(|line| has(other, line)) && other.iter().all(|line| has(one, line))
    }

    /// That of its trips, on so many whole `days`.
    pub fn mean_frequency(&self, days: usize) -> f64 {
        self.trips.len() as f64 / self.alignment.runs().len() as f64 / (HOURS_OF_SERVICE * days as f64)
    }

    /// None at a time when it does not run.
    pub fn headway_minutes(&self) -> Option<f64> {
        (self.frequency > 0.0).then(|| 60.0 / self.frequency)
    }

    pub fn trips_on(&self, day: Day) -> impl Iterator<Item = &TimedTrip> + Clone {
        self.trips.iter().filter(move |trip| trip.day == day)
    }

    /// Those that start in a `window` of the day, as the mean over its runs.
    pub fn departures(&self, day: Day, window: Window) -> f64 {
        let starting = self.trips_on(day).filter(|trip| window.contains(trip.first().departure.into()));
        starting.count() as f64 / self.alignment.runs().len() as f64
    }

    /// From the start of its first run until a vehicle is ready for this one, with the usual recovery.
    pub fn seconds_to_turn(&self, run: usize) -> u32 {
        let out = self.alignment.runs()[0].minutes;
        60 * run as u32 * (out + (0.1 * out).max(2.0) + 0.5).ceil() as u32
    }

    /// A line known by its id alone.
    pub fn new(id: String, alignment: Arc<Alignment>, frequency: f64) -> Self {
        let (trips, first_departures, given_days) = (vec![], vec![], vec![]);
        Self {
            name: id.clone(),
            id,
            colour: None,
            alignment,
            frequency,
            fixed: false,
            trips,
            first_departures,
            given_days,
            takes_detours: false,
        }
    }
}

/// A key by which `2` comes before `10`.
pub fn natural_order(name: &str) -> Vec<(usize, &[u8])> {
    let words = name.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
    words.map(|word| (if word[0].is_ascii_digit() { word.len() } else { usize::MAX }, word)).collect()
}

/// Hands out ids, numbering those that are taken: `M4`, `M4.2`, `M4.3`.
#[derive(Default)]
pub struct UniqueIds(rustc_hash::FxHashSet<String>);

impl UniqueIds {
    pub fn claim(&mut self, wanted: &str) -> String {
        let numbered = (2..).map(|number| format!("{wanted}.{number}"));
        std::iter::once(wanted.to_owned()).chain(numbered).find(|id| self.0.insert(id.clone())).unwrap_or_default()
    }

    /// The first free one of `prefix` with a number after it.
    pub fn next(&mut self, prefix: &str) -> String {
        (1..).map(|number| format!("{prefix}{number}")).find(|id| self.0.insert(id.clone())).unwrap_or_default()
    }
}
