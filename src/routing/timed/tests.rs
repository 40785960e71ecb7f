//! The router against trying every journey.

use fastrand::Rng;

use super::connections::first_moment;
use super::*;
use crate::model::fixtures::{at, random_footpaths};
use crate::model::{Call, Flow, Matrix, Place, TimedTrip};

const WINDOW: Window = Window { start: 7 * 3600, end: 8 * 3600 };

struct Town {
    passengers: Passengers,
    travel: Travel,
    footpaths: Footpaths,
    trips: Vec<TimedTrip>,
    /// The minute from the start of the window after which no journey ends.
    deadline: f64,
}

/// Whole minutes make many connections that are just caught or just missed.
fn town(seed: u64) -> Town {
    let rng = &mut Rng::with_seed(seed);
    let (places, platforms) = (if seed == 0 { 35 } else { rng.usize(3..6) }, rng.usize(4..9));
    let mut trip = |_| {
        let mut time = WINDOW.start + 60 * rng.u32(..60);
        let stops = rng.usize(2..6);
        let mut call = |_| {
            let (arrival, departure) = (time, time + 60 * rng.u32(..5).saturating_sub(3));
            time = departure + 60 * rng.u32(..12);
            Call {
                platform: rng.u32(..platforms as u32),
                arrival,
                departure,
                boards: rng.u8(..8) > 0,
                alights: rng.u8(..8) > 0,
                estimated: false,
            }
        };
        TimedTrip { direction: 0, calls: (0..stops).map(&mut call).collect(), block: 0, through: vec![], source: None }
    };
    let trips = (0..3 + seed % 6).map(&mut trip).collect();
    let pairs =
        (0..places).flat_map(|from| (0..places).map(move |to| (from, to))).filter(|(from, to)| from != to && from < &5);
    let flows: Vec<_> = pairs
        .map(|(from, to)| Flow { origin: PlaceIx::new(from), destination: PlaceIx::new(to), trips: 1.0 + rng.f64() })
        .collect();
    let direct = flows.iter().map(|_| f32::from(rng.u8(10..150))).collect();
    let place = |number: usize| Place {
        id: String::new(),
        position: at(9000.0 * number as f64, 0.0),
        population: None,
        jobs: None,
    };
    let passengers = Passengers { longest_minutes: 150.0, ..Passengers::default() };
    Town {
        passengers: if seed % 3 == 1 { passengers.by_the_clock() } else { passengers },
        travel: Travel::new((0..places).map(place).collect(), Matrix::new(flows)),
        footpaths: Footpaths { direct, ..random_footpaths(rng, places, platforms) },
        trips,
        deadline: f64::INFINITY,
    }
}

impl Town {
    /// Whether a hop `from` one platform `to` another runs against the trip that was `left`.
    fn leads_back(&self, left: &TimedTrip, from: u32, to: u32) -> bool {
        let near = |a: &Call, b: u32| {
            self.footpaths.transfers.of(a.platform as usize).iter().any(|walk| walk.0 == b && walk.1 <= 2.0)
        };
        let hops = || left.calls.windows(2).enumerate();
        hops().any(|(at, hop)| (at == 0 || hop[0].alights) && near(&hop[1], from) && near(&hop[0], to))
            && !hops().any(|(_, hop)| near(&hop[0], from) && near(&hop[1], to))
    }

    /// The least felt minutes, below `best`, for someone who has `spent` some and can take `walks` at minute `now`.
    fn onward(
        &self,
        walks: &[(u32, f32)],
        now: f64,
        spent: f64,
        left: Option<&TimedTrip>,
        destination: PlaceIx,
        best: &mut f64,
    ) {
        let Passengers { walk_weight, wait_weight, change_penalty_minutes, min_change_minutes, .. } = self.passengers;
        for (&(platform, walk), trip) in walks.iter().flat_map(|walk| self.trips.iter().map(move |trip| (walk, trip))) {
            for (position, board) in
                trip.calls.iter().enumerate().filter(|(_, call)| call.platform == platform && call.boards)
            {
                let next = trip.calls.get(position + 1);
                if left.zip(next).is_some_and(|(left, next)| self.leads_back(left, platform, next.platform)) {
                    continue;
                }
                let (ready, margin) = (now + f64::from(walk), left.map_or(0.0, |_| min_change_minutes));
                let wait = margin + (f64::from(board.departure) / 60.0 - ready - margin).rem_euclid(60.0);
                for alight in trip.calls[position + 1..].iter().filter(|call| call.alights) {
                    let ride = f64::from(alight.arrival - board.departure) / 60.0;
                    if ready + wait + ride > self.deadline {
                        continue;
                    }
                    let spent = spent + walk_weight * f64::from(walk) + wait_weight * wait + ride;
                    for exit in
                        self.footpaths.access.of(destination.index()).iter().filter(|exit| exit.0 == alight.platform)
                    {
                        *best = best.min(spent + walk_weight * f64::from(exit.1));
                    }
                    if spent + change_penalty_minutes < *best {
                        let (transfers, now) =
                            (self.footpaths.transfers.of(alight.platform as usize), (ready + wait + ride).round());
                        self.onward(transfers, now, spent + change_penalty_minutes, Some(trip), destination, best);
                    }
                }
            }
        }
    }

    fn mean_minutes(&self, flow: usize, (precision, moments): (Precision, usize)) -> f64 {
        let (Flow { origin, destination, .. }, spacing) = (self.travel.trips.flows()[flow], 3600.0 / moments as f64);
        let at = |moment: usize| {
            let mut best = self.passengers.on_foot(self.footpaths.direct[flow].into());
            let now = (first_moment(origin.index(), precision, spacing) + spacing * moment as f64) / 60.0;
            self.onward(self.footpaths.access.of(origin.index()), now, 0.0, None, destination, &mut best);
            best
        };
        (0..moments).map(at).sum::<f64>() / moments as f64
    }
}

#[test]
fn the_router_equals_trying_every_journey() {
    let mut riding = 0;
    for seed in 0..24 {
        let town = town(seed);
        let router = TimetableRouter::new(town.passengers, town.travel.clone().into(), &town.footpaths, WINDOW);
        let connections = router.connections(&town.trips.iter().collect::<Vec<_>>(), Precision::FULL);
        let mut total = 0.0;
        for (flow, found) in router.minutes(&connections).into_iter().map(f64::from).enumerate() {
            let expected = town.mean_minutes(flow, (Precision::FULL, connections.moments));
            // The wait between two moments is rounded to a quarter of a second, which adds up over an hour.
            assert!((found - expected).abs() < 0.15, "seed {seed}, flow {flow}: {found} for {expected}");
            riding += usize::from(expected < town.passengers.on_foot(town.footpaths.direct[flow].into()) - 1.0);
            total += found * town.travel.trips.flows()[flow].trips;
        }
        assert!((router.total(&connections, None) - total).abs() < 1e-4 * total, "seed {seed}");
    }
    assert!(riding > 100, "{riding}");
}

/// It may miss a journey that ends over an hour after the window, and no other.
#[test]
fn rough_routing_equals_trying_every_journey_at_its_own_moments() {
    let mut pinned = 0;
    for seed in 1..24 {
        let (mut town, precision) = (town(seed), Precision::rough(seed as u32));
        let router = TimetableRouter::new(town.passengers, town.travel.clone().into(), &town.footpaths, WINDOW);
        let connections = router.connections(&town.trips.iter().collect::<Vec<_>>(), precision);
        for (flow, found) in router.minutes(&connections).into_iter().map(f64::from).enumerate() {
            let [least, most] = [f64::INFINITY, 120.0].map(|deadline| {
                town.deadline = deadline;
                town.mean_minutes(flow, (precision, connections.moments))
            });
            assert!(
                (least - 0.15..most + 0.15).contains(&found),
                "seed {seed}, flow {flow}: {found} for {least} to {most}"
            );
            pinned +=
                usize::from(least == most && least < town.passengers.on_foot(town.footpaths.direct[flow].into()) - 1.0);
        }
    }
    assert!(pinned > 30, "{pinned}");
}
