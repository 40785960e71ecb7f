//! What one system's trips of a day take, counted by their blocks.

use super::course::Trips;
use super::frame::Frame;
use crate::instance::{Week, trips_on};
use crate::model::timetable::HOUR;
use crate::model::{Call, Day, TimedTrip, Walk};
use crate::timetable::{DayBlocks, Operating};

#[derive(Clone, Copy, Debug, Default)]
pub struct Usage {
    pub running_hours: f64,
    pub vehicle_hours: f64,
    pub vehicles: f64,
    pub kilometres: f64,
    /// By how much its trips are quicker than the means of their links.
    pub quicker_hours: f64,
}

impl Usage {
    fn and_times(self, other: Self, times: f64) -> Self {
        Self {
            running_hours: self.running_hours + times * other.running_hours,
            vehicle_hours: self.vehicle_hours + times * other.vehicle_hours,
            vehicles: self.vehicles + times * other.vehicles,
            kilometres: self.kilometres + times * other.kilometres,
            quicker_hours: self.quicker_hours + times * other.quicker_hours,
        }
    }

    /// Between the running hours, which are exact, and the vehicle hours, which are what an agency pays for.
    pub fn mean_hours(self) -> f64 {
        self.running_hours.midpoint(self.vehicle_hours)
    }
}

impl std::ops::Add for Usage {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        self.and_times(other, 1.0)
    }
}

impl std::ops::Sub for Usage {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self.and_times(other, -1.0)
    }
}

fn kilometres<'t>(timetable: impl Iterator<Item = &'t Trips>) -> f64 {
    timetable.map(|trips| trips.course.way.kilometres * trips.departures.len() as f64).sum()
}

impl Frame<'_> {
    /// The departures of a day as trips with their times.
    pub fn timed<'t>(&'t self, day: usize, trips: &'t Trips) -> impl Iterator<Item = TimedTrip> + 't {
        trips.departures.iter().map(move |one| {
            let call = |(call, times): (&Call, &[u32; 2])| Call {
                arrival: one.start + times[0],
                departure: one.start + times[1],
                estimated: false,
                ..*call
            };
            let new = || TimedTrip {
                day: self.days[day].kind,
                calls: trips.course.calls.iter().zip(&*one.times).map(call).collect(),
                ..TimedTrip::default()
            };
            one.model.map_or_else(new, |number| self.days[day].trips[number as usize].in_the_minute_of(one.start))
        })
    }
}

/// Twice: with the vehicles that run through, and as if none did. A plan must keep to its limits either way, since a
/// scheduler may not be able to keep today's through running.
pub fn count<'t>(
    frame: &Frame,
    (day, system): (usize, usize),
    timetable: impl Iterator<Item = &'t Trips> + Clone,
) -> [Usage; 2] {
    let trips: Vec<_> = timetable.clone().flat_map(|trips| frame.timed(day, trips)).collect();
    of_trips(frame.week, system, &Vec::from_iter(&trips), kilometres(timetable))
}

/// The same for what the budgets are shares of, where a system is modified: today's trips, and the lines that are paid
/// for apart.
pub fn of_the_baseline(week: &Week, system: usize, day: Day) -> [Usage; 2] {
    let own = &week.city().systems[system];
    let apart = own.do_minimum().iter().filter(|line| own.modified.outside_the_budget.contains(&line.name));
    let lines: Vec<_> = own.today.iter().chain(apart).cloned().collect();
    let in_service = Operating::in_service(own, &lines, |trip| trip.day == day).kilometres;
    of_trips(week, system, &trips_on(&[&lines], day), in_service)
}

fn of_trips(week: &Week, system: usize, trips: &[&TimedTrip], in_service: f64) -> [Usage; 2] {
    let running = trips.iter().map(|trip| f64::from(trip.running_seconds())).sum::<f64>();
    let usage = |blocks: DayBlocks| Usage {
        running_hours: running / f64::from(HOUR),
        vehicle_hours: blocks.seconds / f64::from(HOUR),
        vehicles: blocks.vehicles.into(),
        kilometres: in_service + Walk::CIRCUITY * blocks.deadhead_metres / 1000.0,
        quicker_hours: 0.0,
    };
    let (through, apart) = rayon::join(
        || trips.iter().any(|trip| !trip.through.is_empty()).then(|| usage(week.blocks(system, trips))),
        || usage(DayBlocks::trip_by_trip(trips, week.positions(), week.layover(system))),
    );
    [through.unwrap_or(apart), apart]
}
