//! A line's trips: today's own, or evenly spaced from a first departure.

use std::sync::Arc;

use fastrand::Rng;

use crate::model::timetable::Window;
use crate::model::{Call, Combined, Run, Service, TimedTrip};

#[derive(Clone)]
pub struct TimedLine {
    pub service: Service,
    /// By direction: the seconds from the window's start to a departure. None where the trips are given.
    pub phases: Option<[u32; 2]>,
    pub trips: Arc<[TimedTrip]>,
}

impl TimedLine {
    pub fn given(service: Service, trips: &[TimedTrip]) -> Self {
        Self { service, phases: None, trips: trips.into() }
    }

    /// Whichever direction each is numbered as.
    pub fn has_the_times_of(&self, other: &Self) -> bool {
        let is_there = |trip: &TimedTrip| other.trips.iter().any(|twin| twin.calls == trip.calls);
        self.trips.len() == other.trips.len() && self.trips.iter().all(is_there)
    }

    /// Whether it has the service's course and frequency.
    pub fn runs_as(&self, service: &Service) -> bool {
        self.service.frequency == service.frequency && self.service.course == service.course
    }
}

/// Makes trips for services.
pub struct Timing<'a> {
    pub network: &'a Combined,
    pub window: Window,
    pub today: Vec<TimedLine>,
}

impl Timing<'_> {
    pub fn period(&self) -> u32 {
        self.window.end - self.window.start
    }

    /// In seconds. The window holds a whole number of them.
    pub fn headway(&self, service: &Service) -> f64 {
        f64::from(self.period()) / f64::from(self.window.departures(service.frequency))
    }

    /// Seconds from the run's first stop to each of its stops.
    pub fn offsets(&self, run: &Run) -> Vec<u32> {
        let (mut minutes, mut seconds) = (0.0, vec![0]);
        for &link in &run.links {
            minutes += self.network.graph.links()[link].minutes;
            seconds.push((60.0 * minutes).round() as u32);
        }
        seconds
    }

    pub fn regular(&self, service: &Service, phases: [u32; 2]) -> TimedLine {
        let (headway, mut trips) = (self.headway(service), vec![]);
        for ((direction, run), phase) in (0..).zip(service.course.runs()).zip(phases) {
            let call = |(platform, second)| Call {
                platform: platform as u32,
                arrival: second,
                departure: second,
                boards: true,
                alights: true,
                estimated: false,
            };
            let trip = TimedTrip {
                direction,
                calls: self.network.platforms_of(run).zip(self.offsets(run)).map(call).collect(),
                block: 0,
                through: None,
            };
            let start =
                |number| self.window.start + (phase + (headway * f64::from(number)).round() as u32) % self.period();
            let mut starts: Vec<_> = (0..self.window.departures(service.frequency)).map(start).collect();
            starts.sort_unstable();
            trips.extend(starts.into_iter().map(|start| trip.clone().leaving_at(start)));
        }
        TimedLine { service: service.clone(), phases: Some(phases), trips: trips.into() }
    }

    /// With the first `departures` of its runs, which no search may move. They are evenly followed, unless the line is
    /// one of today's and these are today's.
    pub fn leaving_at(&self, service: &Service, departures: &[u32]) -> TimedLine {
        let is_today = |line: &&TimedLine| {
            let own = TimedTrip::first_departures(&line.trips);
            line.runs_as(service) && (own == departures || own.iter().rev().eq(departures))
        };
        let phase = |run: usize| departures.get(run).map_or(0, |&second| self.window.wrap(second) - self.window.start);
        let regular = || TimedLine { phases: None, ..self.regular(service, [0, 1].map(phase)) };
        self.today.iter().find(is_today).cloned().unwrap_or_else(regular)
    }

    /// Today's trips if the service is one of today's. Otherwise each run keeps the times of the one among
    /// `forerunners` that is most like it, so that the connections there are kept.
    pub fn line(&self, service: &Service, forerunners: &[TimedLine], rng: &mut Rng) -> TimedLine {
        self.relative_to(service, forerunners, 0.0, rng)
    }

    /// The same, but each run passes half a headway after that of its `sibling`, so that the two take turns.
    pub fn between(&self, service: &Service, sibling: &TimedLine, rng: &mut Rng) -> TimedLine {
        let headway = self.headway(service).min(self.headway(&sibling.service));
        self.relative_to(service, std::slice::from_ref(sibling), 0.5 * headway, rng)
    }

    fn relative_to(
        &self,
        service: &Service,
        forerunners: &[TimedLine],
        later_seconds: f64,
        rng: &mut Rng,
    ) -> TimedLine {
        if let Some(same) = self.today.iter().chain(forerunners).find(|line| line.runs_as(service)) {
            // Equal courses may have their directions the other way round.
            return TimedLine { service: Service { role: service.role, ..same.service.clone() }, ..same.clone() };
        }
        let mut phases = [0; 2];
        for (phase, run) in phases.iter_mut().zip(service.course.runs()) {
            let inherited = self.inherited_start(run, forerunners).unwrap_or_else(|| rng.u32(..self.period()));
            *phase = (inherited + later_seconds as u32 + 30) / 60 * 60 % self.period();
        }
        self.regular(service, phases)
    }

    /// Seconds into the window at which the run must start to pass the middle of a shared stretch on time.
    fn inherited_start(&self, run: &Run, forerunners: &[TimedLine]) -> Option<u32> {
        let mut longest = (vec![], None);
        for line in forerunners.iter().filter(|line| run.stops.iter().any(|&stop| line.service.course.serves(stop))) {
            for (direction, other) in (0..).zip(line.service.course.runs()) {
                let meeting = |(here, link)| Some((here, other.links.iter().position(|other| other == link)?));
                let shared: Vec<_> = run.links.iter().enumerate().filter_map(meeting).collect();
                if shared.len() > longest.0.len() {
                    longest = (shared, line.trips.iter().find(|trip| trip.direction == direction));
                }
            }
        }
        let (&(here, there), trip) = longest.0.get(longest.0.len() / 2).zip(longest.1)?;
        let start = i64::from(trip.calls[there].departure) - i64::from(self.offsets(run)[here] + self.window.start);
        Some(start.rem_euclid(self.period().into()) as u32)
    }
}
