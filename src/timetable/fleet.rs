//! The fewest vehicles that run one system's repeating timetable.
//!
//! Each trip is followed by exactly one other, after a layover and perhaps a deadhead. A vehicle that goes on
//! to a trip of a later period is on the road when the period ends, so the fleet is the sum of the periods crossed.
//! That is an assignment problem. The Hungarian method's potentials are kept, so that after a change to a few
//! trips only those are assigned again. A vehicle whose passengers stay seated has no choice, and needs no layover.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::hash::{DefaultHasher, Hash, Hasher};

use fearless_simd::dispatch;
use rustc_hash::FxHashMap;

use crate::model::TimedTrip;
use crate::routing::PROCESSOR;
use crate::tuning::TIMETABLES;

/// A deadhead covers the straight line at 21 km/h, which is about 27 km/h along streets.
pub const DEADHEAD_METRES_PER_SECOND: f32 = 350.0 / 60.0;

/// Taken off the cost of running through, and more than any other choice could save.
const SEATED_BONUS: i32 = 1 << 12;

const MANY_TRIPS: usize = 100;

const FREE: u32 = u32::MAX;

/// One end of a trip: its time, and its position in metres.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TripEnd {
    pub second: f32,
    pub at: [f32; 2],
    /// The same for an end and a start exactly if passengers stay seated from one to the other.
    pub key: u64,
    /// The seconds of an end's recovery that exceed the least layover. They are part of its `second`.
    pub recovery: f32,
}

impl TripEnd {
    #[inline(always)]
    fn metres_to(self, other: Self) -> f32 {
        let (east, north) = (self.at[0] - other.at[0], self.at[1] - other.at[1]);
        (east * east + north * north).sqrt()
    }
}

/// Where and when a trip starts, and where and when it ends.
pub type TripEnds = [TripEnd; 2];

/// `positions` are by platform. The trip needs so many seconds of `recovery` beyond the least layover.
pub fn ends_of(trip: &TimedTrip, positions: &[[f32; 2]], period: u32, recovery: f32) -> TripEnds {
    let (first, last) = (trip.first(), trip.last());
    let hashed = |key| {
        let mut hasher = DefaultHasher::new();
        Hash::hash(&key, &mut hasher);
        hasher.finish()
    };
    let onward = trip.through.first().map_or(0, |through| hashed(trip.onward_key(through, period)));
    let end = |second: u32, platform: u32, key, recovery| TripEnd {
        second: second as f32 + recovery,
        at: positions[platform as usize],
        key,
        recovery,
    };
    [
        end(first.departure, first.platform, hashed(trip.start_key(period)), 0.0),
        end(last.arrival, last.platform, onward, recovery),
    ]
}

#[derive(Clone)]
pub struct Fleet {
    period: f32,
    layover: f32,
    trips: Vec<TripEnds>,
    /// By trip: the one that its vehicle runs next, and the one that it ran before.
    next: Vec<u32>,
    previous: Vec<u32>,
    /// By trip: the potential of its end, and of its start.
    potentials: [Vec<i32>; 2],
    /// Pairs of trips looked at since the work was last taken.
    looks: u64,
}

impl Fleet {
    pub fn new(period: u32, layover: f32, trips: &[TripEnds]) -> Self {
        let mut fleet = Self {
            period: period as f32,
            layover,
            trips: trips.to_vec(),
            next: vec![FREE; trips.len()],
            previous: vec![FREE; trips.len()],
            potentials: [(); 2].map(|()| vec![0; trips.len()]),
            looks: 0,
        };
        fleet.chain_through_runs();
        fleet.chain_greedily();
        fleet.assign_the_rest();
        fleet
    }

    fn chain(&mut self, trip: usize, next: usize) {
        (self.next[trip], self.previous[next]) = (next as u32, trip as u32);
    }

    fn chain_through_runs(&mut self) {
        let starts: FxHashMap<_, _> = self.trips.iter().map(|[start, _]| start.key).zip(0..).collect();
        for trip in 0..self.trips.len() {
            if let Some(&next) = starts.get(&self.trips[trip][1].key) {
                self.potentials[0][trip] = self.cost(trip, next);
                if self.previous[next] == FREE {
                    self.chain(trip, next);
                }
            }
        }
    }

    /// Gives each trip in turn the nearest vehicle that is ready for it. That costs nothing, so potentials of zero
    /// hold, and only about one trip for each vehicle is left to assign.
    fn chain_greedily(&mut self) {
        let in_order = |side: usize, links: &[u32]| {
            let mut order: Vec<_> = (0..self.trips.len()).filter(|&trip| links[trip] == FREE).collect();
            order.sort_by(|&a, &b| self.trips[a][side].second.total_cmp(&self.trips[b][side].second));
            order
        };
        let (starts, mut ends) = (in_order(0, &self.previous), in_order(1, &self.next).into_iter().peekable());
        let mut idle = vec![];
        for next in starts {
            let start = self.trips[next][0];
            idle.extend(std::iter::from_fn(|| ends.next_if(|&trip| self.trips[trip][1].second <= start.second)));
            self.looks += idle.len() as u64;
            let ready = (0..idle.len()).filter(|&at| self.cost(idle[at], next) == self.potentials[0][idle[at]]);
            if let Some(at) = ready.min_by_key(|&at| self.trips[idle[at]][1].metres_to(start) as u32) {
                self.chain(idle.remove(at), next);
            }
        }
    }

    fn assign_the_rest(&mut self) {
        for trip in 0..self.trips.len() {
            if self.next[trip] == FREE {
                dispatch!(*PROCESSOR, _simd => self.assign(trip));
            }
        }
    }

    /// The periods that end between the start of one trip and its vehicle's next.
    #[inline(always)]
    fn crossed(&self, end: TripEnd, start: TripEnd) -> i32 {
        let between = self.layover + end.metres_to(start) / DEADHEAD_METRES_PER_SECOND;
        let ready = end.second + if end.key == start.key { -end.recovery } else { between };
        ((ready - start.second) / self.period).ceil() as i32
    }

    #[inline(always)]
    fn price(&self, end: TripEnd, start: TripEnd) -> i32 {
        self.crossed(end, start) - SEATED_BONUS * i32::from(end.key == start.key)
    }

    fn cost(&self, trip: usize, next: usize) -> i32 {
        self.price(self.trips[trip][1], self.trips[next][0])
    }

    /// The periods that end between the start of a trip and that of its next.
    fn crossed_after(&self, trip: usize) -> i32 {
        self.crossed(self.trips[trip][1], self.trips[self.next[trip] as usize][0])
    }

    pub fn vehicles(&self) -> i64 {
        (0..self.trips.len()).map(|trip| i64::from(self.crossed_after(trip))).sum()
    }

    /// The work since this was last called.
    pub fn take_work(&mut self) -> f64 {
        TIMETABLES.work_per_trip_pair * std::mem::take(&mut self.looks) as f64
    }

    /// Each of the `leaving` must be there.
    pub fn replace(&mut self, leaving: &[TripEnds], joining: &[TripEnds]) {
        // In a long window a line has more trips than the city has vehicles, and starting afresh is quicker.
        let is_large = leaving.len().max(joining.len()) > MANY_TRIPS && 8 * joining.len() as i64 > self.vehicles();
        for ends in leaving {
            self.trips.iter().position(|other| other == ends).into_iter().for_each(|trip| self.remove(trip));
        }
        if is_large {
            *self = Self::new(self.period as u32, self.layover, &[&self.trips, joining].concat());
            return;
        }
        for &ends in joining {
            let trip = self.trips.len();
            self.trips.push(ends);
            let start = (0..trip).map(|other| self.cost(other, trip) - self.potentials[0][other]).min().unwrap_or(0);
            self.potentials[1].push(start);
            let end = (0..=trip).map(|other| self.cost(trip, other) - self.potentials[1][other]).min().unwrap_or(0);
            self.potentials[0].push(end);
            self.next.push(FREE);
            self.previous.push(FREE);
            self.looks += 4 * trip as u64;
        }
        self.assign_the_rest();
    }

    /// The last trip takes its number.
    fn remove(&mut self, trip: usize) {
        let (last, renumber) = (self.trips.len() - 1, |links: &mut [u32], at: u32, to: u32| {
            links.get_mut(at as usize).map(|link| *link = to)
        });
        renumber(&mut self.previous, self.next[trip], FREE);
        renumber(&mut self.next, self.previous[trip], FREE);
        if trip != last {
            let (next, previous) = (self.next[last], self.previous[last]);
            renumber(&mut self.previous, next, trip as u32);
            renumber(&mut self.next, previous, trip as u32);
        }
        self.trips.swap_remove(trip);
        [&mut self.next, &mut self.previous].into_iter().for_each(|links| _ = links.swap_remove(trip));
        self.potentials.iter_mut().for_each(|potentials| _ = potentials.swap_remove(trip));
    }

    /// Finds a next trip for `first` along a shortest augmenting path.
    #[inline(always)]
    fn assign(&mut self, first: usize) {
        // By start not yet settled: its number, its distance, and the trip whose end leads there.
        let mut open: Vec<_> = (0..self.trips.len() as u32).map(|start| (start, i32::MAX, FREE)).collect();
        let (mut settled, mut led_by, mut scanned) = (vec![], vec![FREE; self.trips.len()], vec![]);
        // A trip's end counts as a period later for each step of its distance, and the earliest is scanned first.
        let due_at = |trip: usize, distance: i32| {
            let before = distance - self.potentials[0][trip];
            Reverse((self.trips[trip][1].second as i64 + i64::from(before) * self.period as i64, trip, before))
        };
        let (mut due, mut looks) = (BinaryHeap::from([due_at(first, 0)]), 0);
        let (mut level, mut free) = (0, None);
        while free.is_none() {
            if let Some(Reverse((second, trip, before))) = due.pop() {
                let end = self.trips[trip][1];
                looks += 8 + scanned.len() / 2;
                if end.key == 0 && scanned.iter().rev().any(|&earlier| makes_redundant(earlier, (second, end))) {
                    continue;
                }
                scanned.push((second, end));
                looks += open.len();
                for (start, best, from) in &mut open {
                    let through =
                        before + self.price(end, self.trips[*start as usize][0]) - self.potentials[1][*start as usize];
                    if through < *best {
                        (*best, *from) = (through, trip as u32);
                    }
                }
            } else {
                level = open.iter().map(|start| start.1).min().unwrap_or(level);
            }
            // Costs are mostly 0 or 1, so many starts are settled at once.
            open.retain(|&(start, distance, from)| {
                if distance <= level {
                    led_by[start as usize] = from;
                    settled.push((start as usize, distance));
                    match self.previous[start as usize] {
                        FREE => free = Some(start as usize),
                        trip => due.push(due_at(trip as usize, distance)),
                    }
                }
                distance > level
            });
        }
        self.looks += looks as u64;
        self.potentials[0][first] += level;
        for (start, distance) in settled {
            self.potentials[1][start] -= level - distance;
            self.potentials[0]
                .get_mut(self.previous[start] as usize)
                .into_iter()
                .for_each(|end| *end += level - distance);
        }
        while let Some(start) = free {
            let trip = led_by[start];
            self.previous[start] = trip;
            free = Some(std::mem::replace(&mut self.next[trip as usize], start as u32))
                .filter(|&next| next != FREE)
                .map(|next| next as usize);
        }
    }

    /// By trip, in the order that they were given: a number for each chain of trips within the period.
    pub fn blocks(&self) -> Vec<u32> {
        let follows = |trip: usize| (self.crossed_after(trip) == 0).then(|| self.next[trip] as usize);
        let mut firsts: Vec<_> =
            (0..self.trips.len()).filter(|&trip| follows(self.previous[trip] as usize).is_none()).collect();
        firsts.sort_by(|&a, &b| self.trips[a][0].second.total_cmp(&self.trips[b][0].second));
        let mut blocks = vec![0; self.trips.len()];
        for (block, first) in (1..).zip(firsts) {
            std::iter::successors(Some(first), |&trip| follows(trip)).for_each(|trip| blocks[trip] = block);
        }
        blocks
    }

    /// Swaps next trips wherever that shortens the deadheads and needs no further vehicle.
    pub fn shorten_deadheads(&mut self) {
        let deadhead = |fleet: &Self, trip: usize, next: usize| fleet.trips[trip][1].metres_to(fleet.trips[next][0]);
        // Trips that end far apart in time cannot swap, so each is tried with about the next two of every vehicle.
        let (mut order, near) = (Vec::from_iter(0..self.trips.len()), 2 * self.vehicles() as usize + MANY_TRIPS);
        order.sort_by_key(|&trip| (self.trips[trip][1].second % self.period) as u32);
        let pairs = || (0..order.len()).flat_map(|at| (1..near.min(order.len())).map(move |ahead| (at, at + ahead)));
        let mut swapped = true;
        while std::mem::take(&mut swapped) {
            for (one, other) in pairs().map(|(one, other)| (order[one], order[other % order.len()])) {
                let (first, second) = (self.next[one] as usize, self.next[other] as usize);
                let shorter = deadhead(self, one, second) + deadhead(self, other, first) + 1.0
                    < deadhead(self, one, first) + deadhead(self, other, second);
                if shorter
                    && self.cost(one, second) + self.cost(other, first)
                        <= self.cost(one, first) + self.cost(other, second)
                {
                    self.next.swap(one, other);
                    self.previous.swap(first, second);
                    swapped = true;
                }
            }
        }
    }
}

/// Whether a vehicle that is free at the `earlier` second and spot can be wherever the `later` one can, as soon.
#[inline(always)]
fn makes_redundant(earlier: (i64, TripEnd), later: (i64, TripEnd)) -> bool {
    let deadhead = earlier.1.metres_to(later.1) / DEADHEAD_METRES_PER_SECOND;
    // The spare part of a second covers rounding.
    (later.0 - earlier.0) as f32 >= if deadhead > 0.0 { deadhead + 0.1 } else { 0.0 }
}
