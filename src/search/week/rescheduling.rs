//! Makes a route with other trips.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::course::{Departure, Trips};
use super::frame::Frame;
use super::route::{DayService, Design, Route, Start};
use super::timetable::Schedule;

impl Route {
    /// With one schedule for each day.
    pub(super) fn new(frame: &Frame, design: Arc<Design>, origin: Option<usize>, schedules: Vec<Schedule>) -> Self {
        let days: Vec<_> =
            schedules.into_iter().enumerate().map(|(day, schedule)| design.service(frame, day, schedule)).collect();
        let shape = days[0].shape();
        Self { system: frame.numbering.system_of(&design.alignment), origin, design: Some(design), days, shape }
    }

    /// With another schedule on one day.
    pub(super) fn with_schedule(&self, frame: &Frame, design: &Arc<Design>, day: usize, schedule: Schedule) -> Self {
        let mut route = Self { design: Some(design.clone()), ..self.clone() };
        route.days[day] = design.service(frame, day, schedule);
        route.reshaped()
    }

    pub(super) fn with_todays_trips(&self, frame: &Frame, origin: usize, day: usize) -> Self {
        let mut route = self.clone();
        route.days[day] = frame.today[origin].route.days[day].clone();
        Self { design: route.design.clone().filter(|_| !route.is_as_today()), ..route }.reshaped()
    }

    /// With the courses that the route `origin` has today on one `day`, at these `starts`. Each is a copy of today's nearest
    /// trip, or that trip itself.
    pub(super) fn with_starts(&self, frame: &Frame, (origin, day): (usize, usize), starts: &BTreeSet<Start>) -> Self {
        let today = &frame.today[origin].route.days[day];
        let of_course = |(course, trips): (usize, &Trips)| {
            let departure = |start: &Start| {
                let apart = |one: &&Departure| ((one.start / 60).abs_diff(start.second / 60), one.start);
                let nearest = trips.departures.iter().min_by_key(apart)?;
                let start = start.second / 60 * 60 + nearest.start % 60;
                Some(Departure { start, today: nearest.today.filter(|_| start == nearest.start), ..nearest.clone() })
            };
            let mut departures: Vec<_> =
                starts.iter().filter(|start| start.course == course).filter_map(departure).collect();
            departures.dedup_by_key(|one| one.start);
            Trips::new(self.system, trips.course.clone(), departures)
        };
        let service = DayService {
            schedule: None,
            is_as_today: false,
            trips: today.trips.iter().enumerate().map(of_course).collect(),
        };
        let mut route = self.clone();
        route.days[day] = if service.starts() == today.starts() { today.clone() } else { Arc::new(service) };
        route.reshaped()
    }
}
