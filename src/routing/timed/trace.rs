//! The rides of single passengers, read from a scan.

use smallvec::SmallVec;

use super::connections::Precision;
use super::connections::{Connections, TripHop};
use super::scan::Scan;
use super::{Destinations, GOLDEN_RATIO, PlatformWalk, TimetableRouter};
use crate::model::timetable::HOUR;
use crate::model::{Lists, PlaceIx, Realism, TimedTrip};

/// An assignment follows about so many passengers in all, and each flow at a number of moments in this range.
const PASSENGERS_FOLLOWED: usize = 2_000_000;
const MOMENTS: [usize; 2] = [3, 64];

/// A walk to a platform, and a ride from there between two positions of a trip.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ride {
    pub walk_seconds: u32,
    pub trip: u32,
    pub board: u16,
    pub alight: u16,
}

#[derive(Clone, Debug)]
pub struct Itinerary {
    pub rides: SmallVec<[Ride; 3]>,
    /// After the last ride.
    pub walk_seconds: u32,
}

/// How one passenger gets there.
#[derive(Clone, Debug, Default)]
pub enum Travelled {
    Riding(Itinerary),
    OnFoot,
    #[default]
    NotAtAll,
}

impl TimetableRouter {
    /// Follows single passengers over the `connections` of some `trips`. `leaving` has, by flow, each one's second of
    /// leaving and a number, with which its journey is returned.
    pub fn follow(
        &self,
        (connections, trips): (&Connections, &[&TimedTrip]),
        leaving: &Lists<(u32, u32)>,
    ) -> impl Iterator<Item = (u32, Travelled)> + use<> {
        let of_block = |block: &Destinations, scan: &mut Scan| {
            let mut found = vec![];
            for origin in &block.origins {
                for &(lane, flow) in &origin.flows {
                    let (lane, on_foot) = (usize::from(lane), origin.on_foot.0[usize::from(lane)]);
                    let tracer = Tracer { router: self, connections, block, scan, lane };
                    let travelled = |second: u32| match tracer.trace(origin.place, second, on_foot) {
                        Some(itinerary) => Travelled::Riding(self.without_detours(trips, itinerary)),
                        None if self.passengers.can_make(self.prices.minutes(on_foot.into()) as f32) => {
                            Travelled::OnFoot
                        }
                        None => Travelled::NotAtAll,
                    };
                    found.extend(leaving.of(flow as usize).iter().map(|&(second, number)| (number, travelled(second))));
                }
            }
            found
        };
        self.each_block(connections, of_block).into_iter().flatten()
    }

    /// By flow: what `gather` makes of the itineraries of its passengers who ride, each of which stands for the given
    /// share of its trips. Everyone finds a seat, and nobody stays on board from one trip to the next.
    pub fn assign<T: Send>(
        &self,
        trips: &[&TimedTrip],
        gather: impl Fn(f64, &mut dyn Iterator<Item = Itinerary>) -> T + Sync,
    ) -> Vec<T> {
        let moments =
            (PASSENGERS_FOLLOWED / self.travel.trips.flows().len().max(1)).clamp(MOMENTS[0], MOMENTS[1]) as u32;
        let (connections, share) =
            (&self.connections(trips, Precision::COARSE.trip_by_trip()), 1.0 / f64::from(moments));
        let mut found = self.itineraries(
            connections,
            |_| true,
            (moments, 1.0),
            |all| gather(share, &mut all.map(|one| self.without_detours(trips, one))),
        );
        found.sort_unstable_by_key(|found| found.0);
        found.into_iter().map(|found| found.2).collect()
    }

    /// No transfer leads straight back, but an itinerary may still come back to a stop by other streets. Real
    /// passengers wait there, and must not count as boarding twice.
    fn without_detours(&self, trips: &[&TimedTrip], mut itinerary: Itinerary) -> Itinerary {
        let (rides, mut first) = (&mut itinerary.rides, 0);
        while let Some(&Ride { trip, board, walk_seconds, .. }) = rides.get(first) {
            let start = trips[trip as usize].calls[usize::from(board)].platform;
            let comes_back = |later: usize| {
                let ride = rides[later];
                let is_there = |&at: &u16| {
                    let call = &trips[ride.trip as usize].calls[usize::from(at)];
                    call.boards && self.same_spot(start).any(|platform| platform == call.platform)
                };
                Some((later, Ride { board: (ride.board..ride.alight).rfind(is_there)?, walk_seconds, ..ride }))
            };
            if let Some((later, direct)) = (first + 1..rides.len()).rev().find_map(comes_back) {
                rides[later] = direct;
                rides.drain(first..later);
            }
            first += 1;
        }
        itinerary
    }

    /// For each flow that is `wanted`: its index, the felt minutes of a walk-only trip, and what `gather` makes of
    /// its best itineraries at so many `moments`. Those count that cost under `tolerance` times the walk.
    pub fn itineraries<T: Send>(
        &self,
        connections: &Connections,
        wanted: impl Fn(usize) -> bool + Sync,
        (moments, tolerance): (u32, f32),
        gather: impl Fn(&mut dyn Iterator<Item = Itinerary>) -> T + Sync,
    ) -> Vec<(usize, f64, T)> {
        let of_block = |block: &Destinations, scan: &mut Scan| {
            let mut found = vec![];
            for (origin, &(lane, flow)) in
                block.origins.iter().flat_map(|origin| origin.flows.iter().map(move |flow| (origin, flow)))
            {
                if wanted(flow as usize) {
                    let (lane, on_foot) = (usize::from(lane), origin.on_foot.0[usize::from(lane)]);
                    let tracer = Tracer { router: self, connections, block, scan, lane };
                    // Multiples of the golden ratio spread the moments evenly, and never coincide with a headway.
                    let time =
                        |moment: u32| (f64::from(flow + moment) * GOLDEN_RATIO).fract() * f64::from(self.period());
                    let most = (tolerance * f32::from(on_foot)) as u16;
                    let mut all =
                        (0..moments).filter_map(|moment| tracer.trace(origin.place, time(moment) as u32, most));
                    found.push((flow as usize, self.prices.minutes(on_foot.into()), gather(&mut all)));
                }
            }
            found
        };
        self.each_block(connections, of_block).into_iter().flatten().collect()
    }
}

pub(super) struct Tracer<'a> {
    pub router: &'a TimetableRouter,
    pub connections: &'a Connections,
    pub block: &'a Destinations,
    pub scan: &'a Scan,
    pub lane: usize,
}

impl Tracer<'_> {
    fn waiting(&self, hop: u32) -> u32 {
        self.scan.waiting[hop as usize].0[self.lane].into()
    }

    /// The cheapest way for someone who leaves at `time`: its cost, the seconds of its walk and its first hop.
    fn best_start(&self, origin: PlaceIx, time: u32) -> Option<(u32, u32, usize)> {
        let queues = &self.connections.queues;
        let way = |(walk, queue): (&PlatformWalk, usize)| {
            let (wait, hop) = queues.next(queue, time + walk.seconds);
            (walk.cost + self.router.prices.waiting(wait.into()) + self.waiting(hop), walk.seconds, hop as usize)
        };
        let walks = self.router.access.of(origin.index()).iter();
        walks.flat_map(|walk| queues.at(walk.platform).map(move |queue| (walk, queue))).map(way).min()
    }

    /// The same for someone who times the start, if it costs less than `most`.
    fn best_timed_start(&self, origin: PlaceIx, time: u32, most: u16) -> Option<(u32, u32, usize)> {
        let (router, queues, mut best) = (self.router, &self.connections.queues, None::<(u32, u32, usize)>);
        let Realism { full_wait_minutes, later_wait_share, .. } = router.passengers.realism;
        let felt = |wait: f64| {
            router.prices.waiting(wait - (1.0 - later_wait_share) * (wait - 60.0 * full_wait_minutes).max(0.0))
        };
        let [full, later] = router.prices.first_wait(HOUR.into());
        for walk in router.access.of(origin.index()) {
            let ready = (time + walk.seconds) % router.period();
            for [after, before] in queues.at(walk.platform).map(|queue| queues.around(queue, ready)) {
                let (mut hopeless_until, before) = (0, if router.is_whole_day() { &[] } else { before });
                for departure in after.iter().chain(before) {
                    if departure.second < hopeless_until {
                        continue;
                    }
                    let spent =
                        walk.cost + felt(((departure.second + router.period() - ready) % router.period()).into());
                    let least = best.map_or(u32::from(most), |(cost, ..)| cost);
                    if spent >= least {
                        break;
                    }
                    let cost = spent + u32::from(self.scan.riding[departure.hop as usize].0[self.lane]);
                    best = if cost < least { Some((cost, walk.seconds, departure.hop as usize)) } else { best };
                    // With their waits at the full price, all later ones cost this much too much. The lower price takes
                    // time to make up for that.
                    let excess = (spent + self.waiting(departure.hop)).saturating_sub(least);
                    if router.is_whole_day() {
                        hopeless_until = departure.second + excess * HOUR / (full - later).max(1);
                    }
                }
            }
        }
        best
    }

    /// The same for someone who alights from a `hop`.
    fn best_transfer(&self, hop: usize) -> Option<(u32, u32, usize)> {
        let transfers = self.connections.transfers.of(hop).iter();
        transfers
            .map(|one| (u32::from(one.cost) + self.waiting(one.hop), one.walk_seconds.into(), one.hop as usize))
            .min()
    }

    /// None unless it costs less than `most`.
    fn trace(&self, origin: PlaceIx, time: u32, most: u16) -> Option<Itinerary> {
        self.priced(origin, time, most).map(|(_, itinerary)| itinerary)
    }

    /// The same with its cost. Someone who stays seated from one trip to the next has a ride on each.
    pub fn priced(&self, origin: PlaceIx, time: u32, most: u16) -> Option<(u32, Itinerary)> {
        let (router, hops, trip_hops) = (self.router, &self.connections.hops, self.connections.trip_hops.items());
        let [riding, waiting] =
            [&self.scan.riding, &self.scan.waiting].map(|costs| |hop: usize| u32::from(costs[hop].0[self.lane]));
        let (cost, mut walk_seconds, mut hop) = match router.passengers.realism.has_timed_starts() {
            true => self.best_timed_start(origin, time, most)?,
            false => self.best_start(origin, time).filter(|way| way.0 < most.into())?,
        };
        let mut rides = SmallVec::new();
        // A rough scan's costs need not add up where they pass the period's end, so the journey's length is limited.
        while rides.len() < 8 {
            for _ in 0..hops.len() {
                let later = hops[hop].later;
                if riding(hop) <= u32::from(later.cost) + waiting(later.hop as usize) {
                    break;
                }
                hop = later.hop as usize;
            }
            let TripHop { mut trip, position: mut board } = *trip_hops.get(hop)?;
            while u32::from(hops[hop].ride) + u32::from(hops[hop].stay.cost) + riding(hops[hop].stay.hop as usize)
                <= riding(hop)
                && (hops[hop].stay.hop as usize) < hops.len()
            {
                let (left, next) = (trip_hops[hop].position, trip_hops[hops[hop].stay.hop as usize]);
                if next.position == 0 {
                    rides.push(Ride { walk_seconds, trip, board: board as u16, alight: left as u16 + 1 });
                    (walk_seconds, trip, board) = (0, next.trip, 0);
                }
                hop = hops[hop].stay.hop as usize;
            }
            let alight = trip_hops[hop].position as usize + 1;
            rides.push(Ride { walk_seconds, trip, board: board as u16, alight: alight as u16 });
            let platform = hops[hop].exit?;
            let exit =
                router.access.of(self.block.places[self.lane].index()).iter().find(|step| step.platform == platform);
            let change = self.best_transfer(hop);
            if let Some(exit) = exit.filter(|exit| change.is_none_or(|change| exit.cost <= change.0)) {
                return Some((cost, Itinerary { rides, walk_seconds: exit.seconds }));
            }
            (_, walk_seconds, hop) = change?;
        }
        None
    }
}
