//! The router against trying every journey.

use fastrand::Rng;

use super::timed_starts::{DAY_SPACING_SECONDS, first_moment};
use super::*;
use crate::model::fixtures::{at, random_footpaths};
use crate::model::{Call, Flow, Matrix, Place, Realism, TimedTrip};

const WINDOW: Window = Window { start: 7 * 3600, end: 8 * 3600 };

struct Town {
    passengers: Passengers,
    travel: Travel,
    footpaths: Footpaths,
    trips: Vec<TimedTrip>,
    /// The minute from the start of the window after which no journey ends.
    deadline: f64,
    /// Whether the trips run again each hour.
    repeats: bool,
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
        TimedTrip { calls: (0..stops).map(&mut call).collect(), ..TimedTrip::default() }
    };
    let trips = (0..3 + seed % 6).map(&mut trip).collect();
    let pairs =
        (0..places).flat_map(|from| (0..places).map(move |to| (from, to))).filter(|(from, to)| from != to && from < &5);
    let flows: Vec<_> = pairs
        .map(|(from, to)| Flow { origin: PlaceIx::new(from), destination: PlaceIx::new(to), trips: 1.0 + rng.f64() })
        .collect();
    let direct = flows.iter().map(|_| f32::from(rng.u8(10..150))).collect();
    let place = |number: usize| Place::new(String::new(), at(9000.0 * number as f64, 0.0));
    let passengers = Passengers { longest_minutes: 150.0, ..Passengers::default() };
    Town {
        passengers: if seed % 3 == 1 { passengers.by_the_clock() } else { passengers },
        travel: Travel::new((0..places).map(place).collect(), Matrix::new(flows)),
        footpaths: Footpaths { direct, ..random_footpaths(rng, places, platforms) },
        trips,
        deadline: f64::INFINITY,
        repeats: true,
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
                let spare = f64::from(board.departure) / 60.0 - ready - margin + 1e-9;
                if spare < 0.0 && !self.repeats {
                    continue;
                }
                let wait = margin + if self.repeats { spare.rem_euclid(60.0) } else { spare };
                let Realism { full_wait_minutes, later_wait_share, .. } = self.passengers.realism;
                let later = if left.is_none() { (wait - full_wait_minutes).max(0.0) } else { 0.0 };
                let felt_wait = wait - later + later_wait_share * later;
                for alight in trip.calls[position + 1..].iter().filter(|call| call.alights) {
                    let ride = f64::from(alight.arrival - board.departure) / 60.0;
                    if ready + wait + ride > self.deadline {
                        continue;
                    }
                    let spent = spent + walk_weight * f64::from(walk) + wait_weight * felt_wait + ride;
                    for exit in
                        self.footpaths.access.of(destination.index()).iter().filter(|exit| exit.0 == alight.platform)
                    {
                        *best = best.min(spent + walk_weight * f64::from(exit.1));
                    }
                    if spent + change_penalty_minutes < *best {
                        let (transfers, now) = (
                            self.footpaths.transfers.of(alight.platform as usize),
                            (60.0 * (ready + wait + ride)).round() / 60.0,
                        );
                        self.onward(transfers, now, spent + change_penalty_minutes, Some(trip), destination, best);
                    }
                }
            }
        }
    }

    fn mean_minutes(&self, flow: usize, (precision, moments): (Precision, usize)) -> f64 {
        let (origin, spacing) = (self.travel.trips.flows()[flow].origin, 3600.0 / moments as f64);
        let first = first_moment(origin.index(), precision.draw(), spacing);
        (0..moments).map(|moment| self.minutes(flow, first + spacing * moment as f64)).sum::<f64>() / moments as f64
    }

    /// For someone who leaves at a `second`.
    fn minutes(&self, flow: usize, second: f64) -> f64 {
        let Flow { origin, destination, .. } = self.travel.trips.flows()[flow];
        let mut best = self.passengers.on_foot(self.footpaths.direct[flow].into());
        self.onward(self.footpaths.access.of(origin.index()), second / 60.0, 0.0, None, destination, &mut best);
        best
    }
}

/// Each trip runs a few times in a morning, early and late.
#[test]
fn a_whole_day_equals_trying_every_journey() {
    let bins = [(360, 420), (420, 445), (480, 600)].map(|(start, end)| Window { start: 60 * start, end: 60 * end });
    let mut riding = 0;
    for seed in 0..24 {
        let (mut town, rng) = (Town { repeats: false, ..town(seed) }, &mut Rng::with_seed(seed));
        town.passengers.realism = if seed % 4 == 3 { Realism::NONE } else { Realism::USUAL };
        let again = town.trips.iter().flat_map(|trip| [0; 3].map(|_| trip.clone().leaving_at(60 * rng.u32(380..640))));
        let (trips, travel) = (again.collect::<Vec<_>>(), town.travel.clone().into());
        let router =
            TimetableRouter::new(town.passengers, travel, &town.footpaths, Window::SERVICE_DAY).in_draw(seed as u32);
        town.trips = router.as_run(&Vec::from_iter(&trips));
        assert_eq!(town.trips == trips, town.passengers.realism.running_deviation == 0.0);
        let found = router.minutes_by_bin(&router.connections_of_day(&Vec::from_iter(&trips), &bins));
        for (cell, found) in found.into_iter().map(f64::from).enumerate() {
            let (flow, bin) = (cell / bins.len(), bins[cell % bins.len()]);
            let first = first_moment(town.travel.trips.flows()[flow].origin.index(), seed as u32, DAY_SPACING_SECONDS);
            let moments =
                (0..60).map(|moment| f64::from(bins[0].start) + first + DAY_SPACING_SECONDS * f64::from(moment));
            let all: Vec<_> = moments.filter(|&at| bin.contains(at as i64)).map(|at| town.minutes(flow, at)).collect();
            let expected = all.iter().sum::<f64>() / all.len() as f64;
            assert!((found - expected).abs() < 0.1, "seed {seed}, cell {cell}: {found} for {expected}");
            riding += usize::from(expected < town.passengers.on_foot(town.footpaths.direct[flow].into()) - 1.0);
        }
    }
    assert!(riding > 300, "{riding}");
}

/// A deviation of 8% is 4 minutes on a run of 50, and about one more comes from its start.
#[test]
fn delays_have_the_deviation_that_is_asked_for_and_no_bias() {
    let mut town = town(1);
    town.passengers.realism = Realism::USUAL;
    let router = TimetableRouter::new(town.passengers, town.travel.into(), &town.footpaths, Window::SERVICE_DAY);
    let call = |platform, time| Call {
        platform,
        arrival: time,
        departure: time,
        boards: true,
        alights: true,
        estimated: false,
    };
    let trips = (3600..7600)
        .map(|start| TimedTrip { calls: vec![call(0, start), call(1, start + 3000)], ..TimedTrip::default() });
    let trips: Vec<_> = trips.collect();
    let run = router.as_run(&Vec::from_iter(&trips));
    let late = || {
        run.iter().zip(&trips).map(|(run, due)| (f64::from(run.last().arrival) - f64::from(due.last().arrival)) / 60.0)
    };
    let (mean, deviation) =
        (late().sum::<f64>() / 4000.0, (late().map(|late| late * late).sum::<f64>() / 4000.0).sqrt());
    assert!(mean.abs() < 0.2 && (deviation - 4.1).abs() < 0.25, "{mean} and {deviation}");
}

#[test]
fn the_router_equals_trying_every_journey() {
    let mut riding = 0;
    for seed in 0..24 {
        let mut town = town(seed);
        town.passengers.realism.later_wait_share = if seed % 2 == 0 { 1.0 } else { 0.25 };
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
