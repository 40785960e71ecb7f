//! For a sample of the pairs of places: the hubs at which their passengers transfer today.

use fastrand::Rng;
use rayon::prelude::*;
use smallvec::SmallVec;

use super::passenger::{MOST_HUBS, Passenger, Points};
use crate::instance::{DayTrips, Week};
use crate::model::TimedTrip;
use crate::routing::{Itinerary, Ride};
use crate::search::week::course::Hubs;
use crate::search::week::sample::Slice;
use crate::tuning::WEEK;

pub struct PathSets(Vec<PathSet>);

struct PathSet {
    pair: usize,
    /// The trips that it stands for.
    trips: f64,
    points: Points,
}

/// The hubs of one itinerary, each with the seconds from there to its end.
type Path = SmallVec<[(u32, u32); 3]>;

impl PathSets {
    /// Of about `count` pairs, drawn by their trips. `today` are the day's vehicle trips.
    pub fn new(week: &Week, (day, today): (&DayTrips, &[&TimedTrip]), hubs: &Hubs, count: usize) -> Self {
        let by_pair = day.trips.chunks(day.day.periods.len());
        let trips: Vec<f64> = by_pair.map(|periods| periods.iter().flatten().copied().map(f64::from).sum()).collect();
        let (each, rng) = (trips.iter().sum::<f64>() / count as f64, &mut Rng::with_seed(0));
        let pairs: Vec<_> = (0..trips.len()).filter(|&pair| trips[pair] > each * rng.f64()).collect();
        let flows = week.area().travel().trips.flows();
        let path_set = |(at, (itineraries, &pair)): (usize, (Vec<Itinerary>, &usize))| {
            let [origin, destination] = [flows[pair].origin, flows[pair].destination]
                .map(|place| hubs.point_of(week.draw_for(pair, at), place.index()));
            let between = commonest_hubs(itineraries.iter().map(|itinerary| path_of(itinerary, today, hubs)).collect());
            let points = [origin].into_iter().chain(between).chain([destination]).collect();
            PathSet { pair, trips: trips[pair].max(each), points }
        };
        let itineraries = week.itineraries(day, today, &pairs, WEEK.path_sets.itineraries);
        Self(itineraries.into_par_iter().zip(&pairs).enumerate().map(path_set).collect())
    }

    /// About so many, each for the same number of trips, in the order in which they leave.
    pub fn passengers(
        &self,
        (week, day, slices): (&Week, &DayTrips, &[Slice]),
        count: usize,
        rng: &mut Rng,
    ) -> (Vec<Passenger>, f64) {
        let (each, tastes) = (self.0.iter().map(|set| set.trips).sum::<f64>() / count as f64, week.area().passengers());
        let (mut passengers, mut by_bin) = (Vec::with_capacity(count), vec![]);
        for set in &self.0 {
            let own = (set.trips / each + rng.f64()) as usize;
            by_bin.clear();
            by_bin.extend((0..day.bins.len() * own.min(1)).map(|bin| week.trips_in(day, set.pair, bin)));
            for _ in 0..own {
                let second = i64::from(day.second_after(&by_bin, rng.f64()));
                let leaves = day.bins.iter().copied().find(|bin| bin.contains(second));
                let slice = slices.iter().position(|slice| slice.times.contains(second));
                passengers.extend(leaves.zip(slice).map(|(leaves, slice)| Passenger {
                    points: set.points.clone(),
                    leaves,
                    slice: slice as u8,
                    on_foot: 60.0 * tastes.on_foot(week.area().walks().direct[set.pair].into()) as f32,
                    luck: rng.u32(..),
                }));
            }
        }
        passengers.sort_by_key(|passenger| passenger.leaves.start);
        (passengers, each)
    }
}

/// A transfer that is near no hub is left out.
fn path_of(itinerary: &Itinerary, trips: &[&TimedTrip], hubs: &Hubs) -> Path {
    let call = |ride: &Ride, position: u16| trips[ride.trip as usize].calls[usize::from(position)];
    let end = itinerary.rides.last().map_or(0, |ride| call(ride, ride.alight).arrival);
    let hub = |[before, after]: &[Ride; 2]| {
        let [from, to] = [call(before, before.alight), call(after, after.board)];
        Some((hubs.between(from.platform, to.platform)?, end.saturating_sub(to.departure)))
    };
    itinerary.rides.array_windows().filter_map(hub).collect()
}

/// Those of as many whole `paths` as fit, in the order in which they are passed.
fn commonest_hubs(paths: Vec<Path>) -> impl Iterator<Item = u32> {
    let uses = |hub: u32| paths.iter().filter(|path| path.iter().any(|own| own.0 == hub)).count();
    let mut order: Vec<_> = paths.iter().collect();
    order.sort_by_cached_key(|path| std::cmp::Reverse(path.iter().map(|hub| uses(hub.0)).min()));
    let mut kept = SmallVec::<[(u32, u32); MOST_HUBS]>::new();
    for path in order {
        let mut new: Path = path.iter().copied().filter(|hub| kept.iter().all(|old| old.0 != hub.0)).collect();
        new.dedup_by_key(|hub| hub.0);
        if kept.len() + new.len() <= MOST_HUBS {
            kept.extend(new);
        }
    }
    kept.sort_by_key(|&(_, to_go)| std::cmp::Reverse(to_go));
    kept.into_iter().map(|(hub, _)| hub)
}
