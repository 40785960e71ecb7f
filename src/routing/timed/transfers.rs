//! The transfers that are open to a passenger who alights.
//!
//! Waiting feels longer than riding, so the cheapest journey would often ride away from a stop and come back. Real
//! passengers wait. Nobody therefore transfers to a vehicle that leaves against the direction of the trip just left.

use fixedbitset::FixedBitSet;
use smallvec::SmallVec;

use super::delays::{chance_of_missing, deviation_seconds};
use super::queues::Queues;
use super::special::SpecialRule;
use super::{PlatformWalk, TimetableRouter};
use crate::model::timetable::HOUR;
use crate::model::{Call, Lists, TimedTrip};
use crate::routing::costs::capped;

/// Platforms within this walk of each other are one spot to wait at.
const SAME_SPOT_SECONDS: u32 = 120;

/// A step to another hop.
#[derive(Clone, Copy, Default)]
pub(super) struct Onward {
    pub hop: u32,
    pub cost: u16,
    pub walk_seconds: u16,
}

pub(super) struct Transfers<'a> {
    router: &'a TimetableRouter,
    trips: &'a [&'a TimedTrip],
    queues: &'a Queues,
    margin: u32,
    /// The deviation of running times that a tight connection pays for, or zero.
    risk: f64,
    /// By trip: its pattern. By pattern: the queues that lead back along it.
    patterns: Vec<usize>,
    leading_back: Vec<FixedBitSet>,
    /// By pattern, position and walk from there: see [`TimetableRouter::rides_that_beat_walking`].
    rides_that_beat_walking: Vec<Lists<u32>>,
}

impl TimetableRouter {
    /// A passenger needs this to spare at a transfer; at least a second, so that time moves on.
    pub fn margin_seconds(&self) -> u32 {
        ((60.0 * self.passengers.min_change_minutes).round() as u32).max(1)
    }

    pub(super) fn same_spot(&self, platform: u32) -> impl Iterator<Item = u32> {
        let walks = self.transfers.of(platform as usize).iter();
        walks.filter(|walk| walk.seconds <= SAME_SPOT_SECONDS).map(|walk| walk.platform)
    }

    /// The queues whose vehicles go from one spot to the other.
    fn queues_between(&self, queues: &Queues, from: u32, to: u32) -> impl Iterator<Item = usize> {
        let leaving = self.same_spot(from).flat_map(|platform| queues.at(platform));
        leaving.filter(move |&queue| self.same_spot(to).any(|platform| platform == queues.get(queue).next_platform))
    }

    /// Going back is no detour if it is to a stop where the trip lets nobody off, or where the trip runs both ways.
    fn leading_back(&self, trip: &TimedTrip, queues: &Queues) -> FixedBitSet {
        let mut back = FixedBitSet::with_capacity(queues.count());
        for (_, [from, to]) in trip.calls.array_windows().enumerate().filter(|(at, [from, _])| *at == 0 || from.alights)
        {
            back.extend(self.queues_between(queues, to.platform, from.platform));
        }
        for [from, to] in trip.calls.array_windows() {
            self.queues_between(queues, from.platform, to.platform).for_each(|queue| back.remove(queue));
        }
        back
    }

    /// By walk `from` a call: a ride to the `next` that takes less than so many seconds gets to the same platform sooner
    /// and for less, so that the transfer from here is of no use (after Witt's trip-based routing). A window keeps all
    /// its transfers, since its searches count their work by them.
    fn rides_that_beat_walking(&self, from: &Call, next: Option<&Call>) -> impl Iterator<Item = u32> {
        let (walk, wait) = (self.passengers.walk_weight, self.passengers.wait_weight);
        let is_plain = |next: &&Call| next.alights && !self.special.has_rules_from(next.platform);
        let next = next.filter(is_plain).filter(|_| self.is_whole_day() && 1.0 <= wait && wait <= walk);
        let from_there = next.map_or(&[][..], |next| self.transfers.of(next.platform as usize));
        self.transfers.of(from.platform as usize).iter().map(move |walk| {
            let shorter = from_there.iter().find(|other| other.platform == walk.platform);
            shorter.map_or(0, |shorter| walk.seconds.saturating_sub(shorter.seconds))
        })
    }
}

impl<'a> Transfers<'a> {
    pub fn new(router: &'a TimetableRouter, trips: &'a [&'a TimedTrip], queues: &'a Queues, risk: f64) -> Self {
        let calls = |trip: &'a TimedTrip| trip.calls.iter().map(|call| (call.platform, call.alights));
        let (mut patterns, mut leading_back, mut rides_that_beat_walking) = (vec![], vec![], vec![]);
        for alike in trips.chunk_by(|a, b| calls(a).eq(calls(b))) {
            patterns.resize(patterns.len() + alike.len(), leading_back.len());
            leading_back.push(router.leading_back(alike[0], queues));
            let own = &alike[0].calls;
            rides_that_beat_walking
                .push((0..own.len()).map(|at| router.rides_that_beat_walking(&own[at], own.get(at + 1))).collect());
        }
        Self {
            router,
            trips,
            queues,
            margin: router.margin_seconds(),
            risk,
            patterns,
            leading_back,
            rides_that_beat_walking,
        }
    }

    /// To the next departure of each queue in reach, for those who alight at the `position` of a `trip`.
    #[inline]
    pub fn after(&self, trip: usize, position: usize, found: &mut Vec<Onward>) {
        let (call, back) = (&self.trips[trip].calls[position], &self.leading_back[self.patterns[trip]]);
        if !call.alights {
            return;
        }
        let arrival = call.arrival % self.router.period();
        let open = |platform: u32| self.queues.at(platform).filter(|&queue| !back.contains(queue));
        // Each queue goes by the first rule that fits it, and else by the plain walk.
        let mut ruled = SmallVec::<[usize; 8]>::new();
        for SpecialRule { rule, walk } in self.router.special.after(call.platform, self.trips[trip].source) {
            for queue in open(rule.to as u32) {
                if rule.scopes[1].includes(self.queues.get(queue).source) && !ruled.contains(&queue) {
                    ruled.push(queue);
                    let onward = if rule.is_timed { Self::timed } else { Self::plain };
                    found.extend(walk.map(|walk| onward(self, arrival, walk, queue)));
                }
            }
        }
        let ride = self.trips[trip].calls.get(position + 1).map_or(u32::MAX, |next| next.arrival - call.arrival);
        let beaten = self.rides_that_beat_walking[self.patterns[trip]].of(position);
        let walks = self.router.transfers.of(call.platform as usize).iter().zip(beaten);
        for (&walk, _) in walks.filter(|&(_, &beaten)| ride >= beaten) {
            for queue in open(walk.platform).filter(|queue| !ruled.contains(queue)) {
                let onward = self.plain(arrival, walk, queue);
                let seconds_on_board = call.arrival.saturating_sub(self.trips[trip].first().departure);
                found.push(if self.risk > 0.0 {
                    self.with_risk(onward, [arrival + walk.seconds, seconds_on_board], queue)
                } else {
                    onward
                });
            }
        }
    }

    /// For someone who is at the `queue` at some `time`, off a trip that has `run` so long. One who misses the
    /// connection waits for the next, and the departing vehicle is taken to be as unsure as the arriving one.
    fn with_risk(&self, onward: Onward, [time, run]: [u32; 2], queue: usize) -> Onward {
        let (spare, _) = self.queues.next(queue, time + self.margin);
        let (gap, _) = self.queues.next(queue, time + self.margin + spare + 1);
        let chance = chance_of_missing(spare.into(), std::f64::consts::SQRT_2 * deviation_seconds(self.risk, run));
        let risk = self.router.prices.waiting(chance * f64::from(gap.min(HOUR)));
        Onward { cost: capped(u32::from(onward.cost) + risk), ..onward }
    }

    #[inline(always)]
    fn plain(&self, arrival: u32, walk: PlatformWalk, queue: usize) -> Onward {
        let (wait, hop) = self.queues.next(queue, arrival + walk.seconds + self.margin);
        let cost = self.router.prices.change + walk.cost + self.router.prices.waiting((wait + self.margin).into());
        Onward { hop, cost: capped(cost), walk_seconds: capped(walk.seconds) }
    }

    /// The vehicle waits, so whatever leaves after the `arrival` is caught, however long the walk.
    fn timed(&self, arrival: u32, walk: PlatformWalk, queue: usize) -> Onward {
        let ((gap, hop), prices) = (self.queues.next(queue, arrival), self.router.prices);
        let walking = walk.seconds.min(gap);
        let cost = prices.change + prices.walking(walking.into()) + prices.waiting((gap - walking).into());
        Onward { hop, cost: capped(cost), walk_seconds: capped(walking) }
    }
}
