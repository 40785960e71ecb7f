//! A city whose whole days are ready to be scored.

mod memo;
mod riders;
mod trips;

use std::sync::Arc;

use self::memo::Memo;
pub use self::trips::DayTrips;
use self::trips::Pairs;
use super::{Demand, StudyArea};
use crate::model::timetable::Window;
use crate::model::{City, Day, Line, System, TimedTrip};
use crate::routing::TimetableRouter;
use crate::timetable::{DayBlocks, Layover, LinkTimes, Operating, Pulse, platform_metres};

/// Enough for all that one run asks for again.
const ROUTINGS_KEPT: usize = 48;

/// A network: by system, its lines with their trips on all days.
pub type Lines<'a> = [&'a [Line]];

/// Mean felt minutes by pair of places, and within that by period.
pub type Cells = Arc<[f32]>;

pub struct Week {
    area: StudyArea,
    pairs: Pairs,
    days: Vec<DayTrips>,
    /// By system.
    layovers: Vec<Layover>,
    link_times: Vec<LinkTimes>,
    /// By platform, in metres.
    positions: Vec<[f32; 2]>,
    pulses: Vec<Pulse>,
    routed: Memo<(Cells, Arc<[f64]>)>,
    blocked: Memo<Operating>,
}

/// In the order of the lines.
pub fn trips_on<'l>(lines: &Lines<'l>, day: Day) -> Vec<&'l TimedTrip> {
    lines.iter().copied().flatten().flat_map(|line| line.trips_on(day)).collect()
}

impl Week {
    /// `layovers` are by system.
    pub fn new(city: Arc<City>, demand: Demand, layovers: Vec<Layover>) -> Self {
        let ((pairs, matrix), positions) = (Pairs::new(&demand.travel), platform_metres(&city));
        let today: Vec<_> = city.systems.iter().map(|system| &system.today[..]).collect();
        let days =
            city.days.iter().map(|day| DayTrips::new(day.clone(), &demand.travel, &pairs, &trips_on(&today, day.day)));
        Self {
            days: days.collect(),
            link_times: city.systems.iter().map(LinkTimes::new).collect(),
            pulses: Pulse::all(&city, &positions),
            positions,
            area: StudyArea::new(
                city.clone(),
                Window::SERVICE_DAY,
                Demand { travel: demand.travel.with_trips(matrix), ..demand },
            ),
            routed: Memo::of_at_most(ROUTINGS_KEPT),
            blocked: Memo::of_at_most(ROUTINGS_KEPT * city.systems.len()),
            pairs,
            layovers,
        }
    }

    pub fn area(&self) -> &StudyArea {
        &self.area
    }

    pub fn city(&self) -> &City {
        self.area.city()
    }

    /// At least one. The first is the weekday, where the study has that.
    pub fn days(&self) -> &[DayTrips] {
        &self.days
    }

    /// Of the first day's passengers: those who leave in an hour in which hardly anything runs today.
    pub fn share_without_service(&self) -> f64 {
        let first = &self.days()[0];
        first.share_without_service(&self.pairs, &trips_on(&self.today(), first.day.day))
    }

    pub fn today(&self) -> Vec<&[Line]> {
        self.city().systems.iter().map(|system| &system.today[..]).collect()
    }

    /// What would run in the plan's world if nothing were planned. Without modifications, that is today's.
    pub fn do_minimum(&self) -> Vec<&[Line]> {
        self.city().systems.iter().map(System::do_minimum).collect()
    }

    pub fn link_times(&self, system: usize) -> &LinkTimes {
        &self.link_times[system]
    }

    /// The pair that has a trip's home as its origin, for a trip from home or for one back there.
    pub fn home_pair(&self, pair: usize, goes_back: bool) -> usize {
        if goes_back { self.pairs.reversed[pair] as usize } else { pair }
    }

    /// Those between a pair of places that leave in one of the day's bins.
    pub fn trips_in(&self, day: &DayTrips, pair: usize, bin: usize) -> f64 {
        day.in_bin(&self.pairs, pair, bin).iter().sum()
    }

    /// By platform, in metres east and north.
    pub fn positions(&self) -> &[[f32; 2]] {
        &self.positions
    }

    /// Today's timed meetings.
    pub fn pulses(&self) -> &[Pulse] {
        &self.pulses
    }

    pub fn layover(&self, system: usize) -> Layover {
        self.layovers[system]
    }

    /// Over all draws.
    pub fn felt_minutes(&self, day: &DayTrips, trips: &[&TimedTrip]) -> Cells {
        self.routed(day, trips).0
    }

    /// By bin: those of all its trips together, whether or not they can be made.
    pub fn felt_minutes_by_bin(&self, day: &DayTrips, trips: &[&TimedTrip]) -> Arc<[f64]> {
        self.routed(day, trips).1
    }

    fn routed(&self, day: &DayTrips, trips: &[&TimedTrip]) -> (Cells, Arc<[f64]>) {
        self.routed.of(day.day.day, trips, || {
            let minutes =
                self.area.mean_of_draws(|router| router.minutes_by_bin(&router.connections_of_day(trips, &day.bins)));
            let (cells, totals) =
                rayon::join(|| day.by_period(&self.pairs, &minutes), || day.totals(&self.pairs, &minutes));
            (cells.into(), totals.into())
        })
    }

    /// As [`Self::felt_minutes`], where each trip's minutes on board count so many times.
    pub fn felt_minutes_weighing(&self, day: &DayTrips, trips: &[&TimedTrip], by_trip: &[f64]) -> Cells {
        let by_bin = self.area.mean_of_draws(|router| {
            let mut connections = router.connections_of_day(trips, &day.bins);
            connections.weigh_riding(by_trip);
            router.minutes_by_bin(&connections)
        });
        day.by_period(&self.pairs, &by_bin).into()
    }

    /// By a router for other passengers.
    pub fn minutes_by(&self, router: &TimetableRouter, day: &DayTrips, trips: &[&TimedTrip]) -> Cells {
        day.by_period(&self.pairs, &router.minutes_by_bin(&router.connections_of_day(trips, &day.bins))).into()
    }

    /// Of one system's `lines`.
    pub fn operating(&self, system: usize, lines: &[Line], day: Day) -> Operating {
        let trips = trips_on(&[lines], day);
        self.blocked.of(day, &trips, || {
            Operating::of_day(&self.city().systems[system], (lines, day), &self.blocks(system, &trips))
        })
    }

    /// Of one system's `trips` on a day.
    pub fn blocks(&self, system: usize, trips: &[&TimedTrip]) -> DayBlocks {
        DayBlocks::new(trips, &self.positions, self.layovers[system])
    }
}
