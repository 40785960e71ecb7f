//! Which counts the passengers of each flow are part of, as they ride today's timetable.

use crate::model::{City, Count, Day, Lists, Measure, Mode, TimedTrip};
use crate::routing::{Itinerary, Ride, TimetableRouter, Travelled};

/// By flow: each count, with how often the mean trip is counted there.
pub type Incidence = Lists<(u32, f32)>;

/// One passenger of a day, who stands for some trips.
pub struct Rider {
    /// The flow, among the pairs of places, that begins at this passenger's home.
    pub from_home: usize,
    pub trips: f64,
    pub travelled: Travelled,
}

struct Run<'a> {
    trip: &'a TimedTrip,
    system: usize,
    /// By measure and call: the counts that take in a passenger there.
    counts: [Lists<u32>; 3],
}

/// Counts passengers on today's trips of one day.
pub struct Counter<'a> {
    city: &'a City,
    counts: &'a [Count],
    runs: Vec<Run<'a>>,
}

impl<'a> Counter<'a> {
    pub fn new(city: &'a City, counts: &'a [Count], day: Day) -> Self {
        Self { city, counts, runs: runs(city, counts, day) }
    }

    /// As itineraries must number them.
    pub fn trips(&self) -> Vec<&'a TimedTrip> {
        self.runs.iter().map(|run| run.trip).collect()
    }

    /// Of the router's flows, in a window.
    pub fn in_a_window(&self, router: &TimetableRouter) -> Incidence {
        let of_flow = |share: f64, itineraries: &mut dyn Iterator<Item = Itinerary>| {
            let mut hits = vec![];
            itineraries.for_each(|itinerary| self.count(&itinerary, &mut |count| hits.push(count)));
            hits.sort_unstable();
            hits.chunk_by(|a, b| a == b).map(|same| (same[0], (share * same.len() as f64) as f32)).collect::<Vec<_>>()
        };
        router.assign(&self.trips(), of_flow).into_iter().collect()
    }

    /// Of flows with so many `trips` in the day.
    pub fn of_riders(&self, riders: &[Rider], trips: &[f64]) -> Incidence {
        let by_flow = Lists::grouped(trips.len(), riders.iter().enumerate().map(|(at, rider)| (rider.from_home, at)));
        let of_flow = |(own, trips): (&[usize], &f64)| {
            let mut hits = vec![];
            for rider in own.iter().map(|&at| &riders[at]) {
                if let Travelled::Riding(itinerary) = &rider.travelled {
                    self.count(itinerary, &mut |count| hits.push((count, (rider.trips / trips) as f32)));
                }
            }
            hits.sort_by_key(|hit| hit.0);
            hits.chunk_by(|a, b| a.0 == b.0)
                .map(|same| (same[0].0, same.iter().map(|hit| hit.1).sum()))
                .collect::<Vec<_>>()
        };
        by_flow.iter().zip(trips).map(of_flow).collect()
    }

    /// Stations count at their gates, which those who change trains do not pass.
    fn is_behind_gates(&self, [before, after]: [&Ride; 2]) -> bool {
        let [from, to] = [before, after].map(|ride| &self.runs[ride.trip as usize]);
        let stop_area =
            |run: &Run, call: u16| self.city.platforms[run.trip.calls[usize::from(call)].platform as usize].stop_area;
        from.system == to.system
            && matches!(self.city.systems[to.system].mode, Mode::Metro | Mode::Rail)
            && stop_area(from, before.alight) == stop_area(to, after.board)
    }

    fn count(&self, Itinerary { rides, .. }: &Itinerary, hit: &mut dyn FnMut(u32)) {
        for (at, ride) in rides.iter().enumerate() {
            let [boarding, alighting, load] = &self.runs[ride.trip as usize].counts;
            let (before, after) =
                (rides[..at].last().map(|before| [before, ride]), rides.get(at + 1).map(|after| [ride, after]));
            for (there, change) in [(boarding.of(ride.board.into()), before), (alighting.of(ride.alight.into()), after)]
            {
                let is_hidden = change.is_some_and(|change| self.is_behind_gates(change));
                let sees = |count: &u32| !is_hidden || self.counts[*count as usize].of.route.is_some();
                there.iter().copied().filter(sees).for_each(&mut *hit);
            }
            (ride.board..ride.alight).flat_map(|call| load.of(call.into())).copied().for_each(&mut *hit);
        }
    }
}

fn runs<'a>(city: &'a City, counts: &[Count], day: Day) -> Vec<Run<'a>> {
    let numbered = || (0u32..).zip(counts);
    let platforms = numbered().flat_map(|(at, count)| count.of.platforms.iter().map(move |&platform| (platform, at)));
    let at_platform = Lists::grouped(city.platforms.len(), platforms);
    let mut runs = vec![];
    for (system, line) in
        city.systems.iter().enumerate().flat_map(|(at, system)| system.today.iter().map(move |line| (at, line)))
    {
        let is_of_the_route = |&at: &u32| counts[at as usize].of.route.as_ref().is_none_or(|name| *name == line.name);
        let anywhere: Vec<_> = numbered()
            .filter(|(_, count)| count.of.platforms.is_empty())
            .map(|(at, _)| at)
            .filter(is_of_the_route)
            .collect();
        for trip in line.trips_on(day) {
            let at_call = |measure: Measure, call: usize| {
                let next = trip.calls.get(call + 1).map(|next| next.platform as usize);
                let applies = move |&at: &u32| {
                    let of = &counts[at as usize].of;
                    of.measure == measure
                        && (measure != Measure::Load || next.is_some_and(|next| of.onward.contains(&next)))
                };
                let here = at_platform.of(trip.calls[call].platform as usize).iter().copied().filter(is_of_the_route);
                here.chain(anywhere.iter().copied()).filter(applies)
            };
            let counts = Measure::ALL.map(|measure| (0..trip.calls.len()).map(|call| at_call(measure, call)).collect());
            runs.push(Run { trip, system, counts });
        }
    }
    runs
}
