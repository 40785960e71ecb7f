//! Which counts the passengers of each flow are part of, as they ride today's timetable.

use crate::model::{City, Count, Lists, Measure, Mode, TimedTrip};
use crate::routing::{Itinerary, Ride, TimetableRouter};

/// By flow: each count, with how often the mean trip is counted there.
pub type Incidence = Lists<(u32, f32)>;

struct Run<'a> {
    trip: &'a TimedTrip,
    system: usize,
    /// By measure and call: the counts that take in a passenger there.
    counts: [Lists<u32>; 3],
}

pub fn incidence(city: &City, counts: &[Count], router: &TimetableRouter) -> Incidence {
    let runs = runs(city, counts);
    // Stations count at their gates, which those who change trains do not pass.
    let is_behind_gates = |[before, after]: [&Ride; 2]| {
        let [from, to] = [before, after].map(|ride| &runs[ride.trip as usize]);
        let stop_area =
            |run: &Run, call: u16| city.platforms[run.trip.calls[usize::from(call)].platform as usize].stop_area;
        from.system == to.system
            && matches!(city.systems[to.system].mode, Mode::Metro | Mode::Rail)
            && stop_area(from, before.alight) == stop_area(to, after.board)
    };
    let counted = |Itinerary { rides, .. }, hits: &mut Vec<u32>| {
        for (at, ride) in rides.iter().enumerate() {
            let [boarding, alighting, load] = &runs[ride.trip as usize].counts;
            let (before, after) =
                (rides[..at].last().map(|before| [before, ride]), rides.get(at + 1).map(|after| [ride, after]));
            for (there, change) in [(boarding.of(ride.board.into()), before), (alighting.of(ride.alight.into()), after)]
            {
                let is_hidden = change.is_some_and(is_behind_gates);
                hits.extend(there.iter().filter(|&&count| !is_hidden || counts[count as usize].of.route.is_some()));
            }
            hits.extend((ride.board..ride.alight).flat_map(|call| load.of(call.into())));
        }
    };
    let of_flow = |share: f64, itineraries: &mut dyn Iterator<Item = Itinerary>| {
        let mut hits = vec![];
        itineraries.for_each(|itinerary| counted(itinerary, &mut hits));
        hits.sort_unstable();
        hits.chunk_by(|a, b| a == b).map(|same| (same[0], (share * same.len() as f64) as f32)).collect::<Vec<_>>()
    };
    router.assign(&runs.iter().map(|run| run.trip).collect::<Vec<_>>(), of_flow).into_iter().collect()
}

fn runs<'a>(city: &'a City, counts: &[Count]) -> Vec<Run<'a>> {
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
        for trip in &line.trips {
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
