//! Lines, which are the rows of a plan's tables.

use std::sync::Arc;

use super::timetable::Window;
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

    /// A line known by its id alone.
    pub fn new(id: String, alignment: Arc<Alignment>, frequency: f64) -> Self {
        let (trips, first_departures) = (vec![], vec![]);
        Self { name: id.clone(), id, colour: None, alignment, frequency, fixed: false, trips, first_departures }
    }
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
