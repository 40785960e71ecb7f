//! A route as the search holds it.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::course::{Course, Times, Trips};
use super::shape::Shape;
use super::timetable::Schedule;
use crate::model::{Alignment, Fate};

/// Of a new timetable, in each direction on a day.
const FEWEST_TRIPS: usize = 4;

#[derive(Clone)]
pub struct Route {
    pub system: usize,
    /// The route of today's whose name it has. No other in a plan has the same.
    pub origin: Option<usize>,
    /// None while it has today's trips on every day.
    pub design: Option<Arc<Design>>,
    /// By day.
    pub days: Vec<Arc<DayService>>,
    pub(super) shape: Shape,
}

pub struct DayService {
    /// None for today's trips, or for copies of them.
    pub schedule: Option<Schedule>,
    pub is_as_today: bool,
    /// With a schedule, one for each run of the design.
    pub trips: Vec<Trips>,
}

/// When a trip leaves, and on which of a service's courses.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Start {
    pub second: u32,
    pub course: usize,
}

/// An alignment with its running times.
pub struct Design {
    pub alignment: Arc<Alignment>,
    /// Whether it is none of the main lines of its route today.
    pub is_new: bool,
    /// Those of its ends at which no trip of today's ends.
    pub new_terminals: usize,
    pub one_sided_detours: usize,
    /// By run.
    pub(super) courses: Vec<Arc<Course>>,
    /// By day, period and run.
    pub(super) times: Vec<Vec<Vec<Times>>>,
}

impl DayService {
    pub fn departures(&self) -> usize {
        self.trips.iter().map(|trips| trips.departures.len()).sum()
    }

    pub(super) fn shape(&self) -> Shape {
        let of_course =
            |trips: &Trips| trips.course.way.shape.of_trips(trips.departures.iter().map(|one| one.end() - one.start));
        self.trips.iter().map(of_course).sum()
    }

    pub(super) fn starts(&self) -> BTreeSet<Start> {
        let trips = self.trips.iter().enumerate();
        trips
            .flat_map(|(course, trips)| trips.departures.iter().map(move |one| Start { second: one.start, course }))
            .collect()
    }

    /// Nobody would print a timetable with one trip a day, or none back. To have no trips at all is fine.
    pub(super) fn is_worth_running(&self) -> bool {
        self.departures() == 0 || self.trips.iter().all(|trips| trips.departures.len() >= FEWEST_TRIPS)
    }
}

impl Route {
    /// With these trips as they are, by day.
    pub(super) fn of_trips(system: usize, origin: Option<usize>, days: Vec<Arc<DayService>>) -> Self {
        Self { system, origin, design: None, shape: days[0].shape(), days }
    }

    pub(super) fn reshaped(self) -> Self {
        Self { shape: self.days[0].shape(), ..self }
    }

    pub fn runs(&self) -> bool {
        self.days.iter().any(|day| day.departures() > 0)
    }

    pub(super) fn is_worth_running(&self) -> bool {
        self.runs() && self.days.iter().all(|day| day.is_worth_running())
    }

    pub fn is_as_today(&self) -> bool {
        self.days.iter().all(|day| day.is_as_today)
    }

    pub fn fate(&self) -> Fate {
        match () {
            () if self.origin.is_none() => Fate::Added,
            () if self.is_rerouted() => Fate::Changed,
            () if self.is_as_today() => Fate::Kept,
            () => Fate::Retimed,
        }
    }

    pub fn is_rerouted(&self) -> bool {
        self.design.as_ref().is_some_and(|design| design.is_new)
    }
}
