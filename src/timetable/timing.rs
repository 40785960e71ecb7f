//! A line's trips: today's own, or evenly spaced from a first departure.

use std::sync::Arc;

use fastrand::Rng;

use super::running_times::RunningTimes;
use crate::model::{Call, City, Line, Numbering, Period, Run, Service, Source, TimedTrip};

/// A service with its trips.
#[derive(Clone)]
pub struct TimedLine {
    pub service: Service,
    /// By direction: the seconds from the window's start to a departure. None where the trips are given.
    pub phases: Option<[u32; 2]>,
    /// By direction: the seconds by which given trips have been moved.
    later: [u32; 2],
    pub trips: Arc<[TimedTrip]>,
}

impl TimedLine {
    /// Some of one system's `lines`, with the trips that they come with.
    pub fn all(numbering: &Numbering, system: usize, lines: &[Line]) -> Vec<Self> {
        let timed = |(service, line): (Service, &Line)| Self {
            service,
            phases: None,
            later: [0; 2],
            trips: line.trips[..].into(),
        };
        numbering.services(system, lines).into_iter().zip(lines).map(timed).collect()
    }

    pub fn services(lines: &[Self]) -> Vec<Service> {
        lines.iter().map(|line| line.service.clone()).collect()
    }

    /// Whether it is one of today's lines at other times.
    pub fn is_shifted(&self) -> bool {
        self.later != [0; 2]
    }

    /// Whether it has the service's alignment and frequency.
    pub fn runs_as(&self, service: &Service) -> bool {
        self.service.frequency == service.frequency && self.service.alignment == service.alignment
    }
}

pub fn trips_of<'l>(lines: impl IntoIterator<Item = &'l TimedLine>) -> Vec<&'l TimedTrip> {
    lines.into_iter().flat_map(|line| line.trips.iter()).collect()
}

/// Makes the trips of services in one period.
pub struct Timing {
    period: Period,
    /// By link: the platforms that it leaves from and arrives at.
    platforms: Vec<[usize; 2]>,
    today: Vec<TimedLine>,
    running_times: RunningTimes,
}

impl Timing {
    pub fn new(city: &City, period: Period) -> Self {
        let numbering = Numbering::of(&city.systems);
        let today =
            city.systems.iter().enumerate().flat_map(|(at, system)| TimedLine::all(&numbering, at, &system.today));
        let today: Vec<_> = today.collect();
        let trips = today.iter().flat_map(|line| {
            line.trips.iter().map(|trip| (&line.service.alignment.runs()[usize::from(trip.direction)], trip))
        });
        let running_times = RunningTimes::new(period.graph.clone(), trips);
        Self { today, platforms: city.link_platforms(), period, running_times }
    }

    pub fn period(&self) -> &Period {
        &self.period
    }

    /// Of one system after another.
    pub fn today(&self) -> &[TimedLine] {
        &self.today
    }

    /// The platform that each link leaves from, and the one that the last arrives at.
    fn platforms_of(&self, run: &Run) -> impl Iterator<Item = usize> {
        let last = run.links.last().map(|&link| self.platforms[link][1]);
        run.links.iter().map(|&link| self.platforms[link][0]).chain(last)
    }

    /// A run of one of today's alignments stays with its route, at any frequency.
    fn source_of(&self, service: &Service, run: &Run) -> Option<Source> {
        let line = self.today.iter().find(|line| line.service.alignment == service.alignment)?;
        let is_on_it =
            |trip: &&TimedTrip| line.service.alignment.runs()[usize::from(trip.direction)].links == run.links;
        line.trips.iter().find(is_on_it)?.source.map(|source| Source { trip: None, ..source })
    }

    /// In seconds. The window holds a whole number of them.
    pub fn headway(&self, service: &Service) -> f64 {
        f64::from(self.period.seconds()) / f64::from(self.period.window.departures(service.frequency))
    }

    /// Those of today's trips on the run, or else one for each stop of its pattern. Their times do not count.
    pub fn calls(&self, run: &Run) -> Vec<Call> {
        let is_on_it = |line: &TimedLine, trip: &TimedTrip| {
            line.service.alignment.runs()[usize::from(trip.direction)].links == run.links
        };
        let lines =
            self.today.iter().filter(|line| line.service.alignment.runs().iter().any(|own| own.links == run.links));
        let trips: Vec<_> = lines.flat_map(|line| line.trips.iter().filter(move |trip| is_on_it(line, trip))).collect();
        let call = |(position, platform): (usize, usize)| {
            let is_open = run.pattern.calls_at(position);
            Call {
                platform: platform as u32,
                arrival: 0,
                departure: 0,
                boards: is_open,
                alights: is_open,
                estimated: false,
            }
        };
        trips
            .get(trips.len() / 2)
            .map_or_else(|| self.platforms_of(run).enumerate().map(call).collect(), |trip| trip.calls.clone())
    }

    /// Seconds from the run's first stop to each of its stops.
    pub fn offsets(&self, run: &Run) -> Vec<u32> {
        let (mut minutes, mut seconds) = (0.0, vec![0]);
        for on_link in self.running_times.minutes(run) {
            minutes += on_link;
            seconds.push((60.0 * minutes).round() as u32);
        }
        seconds
    }

    /// At even headways, with a departure of each direction so many seconds into the window.
    pub fn regular(&self, service: &Service, phases: [u32; 2]) -> TimedLine {
        let (headway, mut trips) = (self.headway(service), vec![]);
        for ((direction, run), phase) in (0..).zip(service.alignment.runs()).zip(phases) {
            let call = |(position, (platform, second))| Call {
                platform: platform as u32,
                arrival: second,
                departure: second,
                boards: run.pattern.calls_at(position),
                alights: run.pattern.calls_at(position),
                estimated: false,
            };
            let trip = TimedTrip {
                direction,
                calls: self.platforms_of(run).zip(self.offsets(run)).enumerate().map(call).collect(),
                source: self.source_of(service, run),
                ..TimedTrip::default()
            };
            let start = |number| {
                self.period.window.start
                    + (phase + (headway * f64::from(number)).round() as u32) % self.period.seconds()
            };
            let mut starts: Vec<_> = (0..self.period.window.departures(service.frequency)).map(start).collect();
            starts.sort_unstable();
            trips.extend(starts.into_iter().map(|start| trip.clone().leaving_at(start)));
        }
        TimedLine { service: service.clone(), phases: Some(phases), later: [0; 2], trips: trips.into() }
    }

    /// With each direction so many `seconds` later. Given trips keep their gaps and their running times.
    pub fn shifted(&self, line: &TimedLine, seconds: [u32; 2]) -> TimedLine {
        let after = |before: [u32; 2]| [0, 1].map(|run| (before[run] + seconds[run]) % self.period.seconds());
        if let Some(phases) = line.phases {
            return self.regular(&line.service, after(phases));
        }
        let moved = |trip: &TimedTrip| {
            let start = trip.first().departure + seconds[usize::from(trip.direction)];
            trip.clone().leaving_at(self.period.window.wrap(start))
        };
        let mut trips: Vec<_> = line.trips.iter().map(moved).collect();
        trips.sort_by_key(|trip| (trip.direction, trip.first().departure));
        TimedLine { later: after(line.later), trips: trips.into(), ..line.clone() }
    }

    /// With the first `departures` of its runs, which no search may move. They are evenly followed, unless the line is
    /// one of today's and these are today's.
    pub fn leaving_at(&self, service: &Service, departures: &[u32]) -> TimedLine {
        let is_today = |line: &&TimedLine| {
            let mut own = TimedTrip::first_departures(&line.trips);
            // Equal alignments may have their directions the other way round.
            if line.service.alignment.runs()[0].stops != service.alignment.runs()[0].stops {
                own.reverse();
            }
            line.runs_as(service) && own == departures
        };
        let phase = |run: usize| {
            departures.get(run).map_or(0, |&second| self.period.window.wrap(second) - self.period.window.start)
        };
        let regular = || TimedLine { phases: None, ..self.regular(service, [0, 1].map(phase)) };
        self.today.iter().find(is_today).cloned().unwrap_or_else(regular)
    }

    /// Today's trips if the service is one of today's. Otherwise each run keeps the times of the one among
    /// `forerunners` that is most like it, so that its timed transfers are kept.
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
            // Equal alignments may have their directions the other way round.
            return TimedLine { service: Service { role: service.role, ..same.service.clone() }, ..same.clone() };
        }
        let mut phases = [0; 2];
        for (phase, run) in phases.iter_mut().zip(service.alignment.runs()) {
            let inherited = self.inherited_start(run, forerunners).unwrap_or_else(|| rng.u32(..self.period.seconds()));
            *phase = (inherited + later_seconds as u32 + 30) / 60 * 60 % self.period.seconds();
        }
        self.regular(service, phases)
    }

    /// Seconds into the window at which the run must start to pass the middle of a shared stretch on time.
    fn inherited_start(&self, run: &Run, forerunners: &[TimedLine]) -> Option<u32> {
        let mut longest = (vec![], None);
        for line in forerunners.iter().filter(|line| run.stops.iter().any(|&stop| line.service.alignment.serves(stop)))
        {
            for (direction, other) in (0..).zip(line.service.alignment.runs()) {
                let meeting = |(here, link)| Some((here, other.links.iter().position(|other| other == link)?));
                let shared: Vec<_> = run.links.iter().enumerate().filter_map(meeting).collect();
                if shared.len() > longest.0.len() {
                    longest = (shared, line.trips.iter().find(|trip| trip.direction == direction));
                }
            }
        }
        let (&(here, there), trip) = longest.0.get(longest.0.len() / 2).zip(longest.1)?;
        let start =
            i64::from(trip.calls[there].departure) - i64::from(self.offsets(run)[here] + self.period.window.start);
        Some(start.rem_euclid(self.period.seconds().into()) as u32)
    }
}
