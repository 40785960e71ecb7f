//! Routes one passenger among its own points, with the verdict's prices.
//!
//! A pass from the origin finds the legs between the points, and the trips of each that are in time to matter. A pass
//! back from the destination prices them. Times are seconds after the first moment of leaving, and costs are felt seconds.

use std::cell::RefCell;
use std::ops::Range;

use super::passenger::{MOST_HUBS, Outcome, Passenger};
use super::services::{NO_TRIP, Patched, Visit};
use crate::model::Passengers;
use crate::routing::lateness;

/// The departures from a hub are pooled in so many steps of so many seconds. Later ones are of no use.
const STEPS: usize = 256;
const STEP_SECONDS: f32 = 64.0;
const HORIZON: f32 = STEPS as f32 * STEP_SECONDS - 1.0;

/// Of leaving. Their spacing divides no usual headway.
const MOMENTS: usize = 13;

/// The trips that are looked at go on for this long after the first that serves the last moment, since a later one may
/// be quicker. They begin as much earlier than a transfer allows, for those who stay seated.
const LEEWAY_SECONDS: f32 = 420.0;

const KINDS_OF_DELAY: usize = 256;

const NEVER: f32 = 1e9;

pub struct Router {
    walk: f32,
    wait: f32,
    later_wait: f32,
    /// What a first wait at its share costs besides.
    fixed_wait: f32,
    change: f32,
    margin: f32,
    /// Each the seconds by which trips leave late, and the share by which they are slow.
    delays: [[f32; 2]; KINDS_OF_DELAY],
    /// Of today's.
    trips: usize,
}

/// A passenger can board a service at one of its points.
struct Boarding {
    visit: Visit,
    point: usize,
    /// The service's boarding before this one.
    previous: Option<u32>,
    /// Found once a leg needs them.
    trips: Option<Range<usize>>,
}

struct Leg {
    boarding: usize,
    alighting: Visit,
    point: usize,
    /// What must be added to the timetable where it begins, and where it ends.
    offsets: [f32; 2],
}

#[derive(Default)]
struct Memory {
    /// Marks what belongs to the passenger at hand.
    stamp: u32,
    /// By service: a stamp and its last boarding.
    last_boardings: Vec<(u32, u32)>,
    /// By trip of today's: a stamp, and its departure plus the cost from on board then.
    on_board: Vec<(u32, f32)>,
    boardings: Vec<Boarding>,
    legs: Vec<Leg>,
    /// By point and step: the least cost of going on, with the price of a wait from time zero.
    onward: Vec<[f32; STEPS + 1]>,
    /// By point: the times between which the passenger may be there.
    there: [[f32; 2]; MOST_HUBS + 2],
}

thread_local!(static MEMORY: RefCell<Memory> = RefCell::default());

#[inline(always)]
fn lesser(one: f32, other: f32) -> f32 {
    if other < one { other } else { one }
}

#[inline(always)]
fn step_of(time: f32) -> usize {
    ((time / STEP_SECONDS) as u32 as usize).min(STEPS)
}

impl Router {
    /// For a day with so many `trips` today.
    pub fn new(passengers: &Passengers, trips: usize) -> Self {
        let (realism, wait) = (passengers.realism, passengers.wait_weight);
        let delay = |draw: usize| {
            let [late, pace] = lateness(0, draw as u32 + 1, realism.running_deviation);
            [late as f32, pace as f32 - 1.0]
        };
        Self {
            walk: passengers.walk_weight as f32,
            wait: wait as f32,
            later_wait: (wait * realism.later_wait_share) as f32,
            fixed_wait: (60.0 * wait * realism.full_wait_minutes * (1.0 - realism.later_wait_share)) as f32,
            change: 60.0 * passengers.change_penalty_minutes as f32,
            margin: 60.0 * passengers.min_change_minutes as f32,
            delays: std::array::from_fn(delay),
            trips,
        }
    }

    /// Adds about the nanoseconds that it took to the `work`.
    pub fn route(&self, timetable: Patched, passenger: &Passenger, work: &mut f32) -> Outcome {
        MEMORY.with_borrow_mut(|memory| {
            memory.stamp = memory.stamp.checked_add(1).unwrap_or_else(|| {
                *memory = Memory::default();
                1
            });
            memory.last_boardings.resize(memory.last_boardings.len().max(timetable.count()), (0, 0));
            memory.on_board.resize(memory.on_board.len().max(self.trips), (0, 0.0));
            memory.onward.resize(MOST_HUBS + 1, [NEVER; STEPS + 1]);
            let mut journey = Journey { router: self, timetable, passenger, memory };
            journey.find_legs();
            let (felt_seconds, trips) = journey.price_legs();
            let (last, looked_at) = (passenger.points.len() - 1, memory.boardings.len() + 8 * memory.legs.len());
            *work += 150.0 * last as f32 + 8.0 * looked_at as f32 + 5.0 * trips as f32;
            Outcome { felt_seconds, until: passenger.leaves.start + memory.there[last][1] as u32 }
        })
    }
}

struct Journey<'a> {
    router: &'a Router,
    timetable: Patched<'a>,
    passenger: &'a Passenger,
    memory: &'a mut Memory,
}

impl Journey<'_> {
    fn length(&self) -> f32 {
        (self.passenger.leaves.end - self.passenger.leaves.start) as f32
    }

    /// What turns the timetable's seconds at a `visit` into the passenger's. All of a service's trips are equally late.
    #[inline(always)]
    fn offset(&self, visit: Visit) -> f32 {
        let kind =
            (self.passenger.luck ^ u32::from(visit.key).wrapping_mul(0x9e37_79b9)).wrapping_mul(0x85eb_ca6b) >> 24;
        let [late, slow] = self.router.delays[kind as usize % KINDS_OF_DELAY];
        late + slow * f32::from(visit.elapsed_seconds) - self.passenger.leaves.start as f32
    }

    fn find_legs(&mut self) {
        self.memory.boardings.clear();
        self.memory.legs.clear();
        self.memory.there[0] = [0.0, self.length() + LEEWAY_SECONDS];
        for (at, &point) in self.passenger.points.iter().enumerate() {
            let visits = self.timetable.visits(point);
            if at == 0 || self.arrive(at, visits) && at + 1 < self.passenger.points.len() {
                self.board(at, visits);
            }
        }
    }

    fn board(&mut self, point: usize, visits: [&[Visit]; 2]) {
        let Memory { stamp, last_boardings, boardings, .. } = self.memory;
        for &visit in visits.into_iter().flatten().filter(|visit| visit.boards) {
            if !self.timetable.leaving().contains(&visit.service) {
                let last = &mut last_boardings[visit.service as usize];
                let previous = (last.0 == *stamp).then_some(last.1);
                *last = (*stamp, boardings.len() as u32);
                boardings.push(Boarding { visit, point, previous, trips: None });
            }
        }
    }

    /// Adds the legs that end at a `point`, and returns whether it has any.
    fn arrive(&mut self, point: usize, visits: [&[Visit]; 2]) -> bool {
        let (mut first, mut for_the_last_moment) = (NEVER, HORIZON);
        for &alighting in visits.into_iter().flatten().filter(|visit| visit.alights) {
            let (stamp, last) = self.memory.last_boardings[alighting.service as usize];
            let mut next = (stamp == self.memory.stamp).then_some(last);
            while let Some(at) = next.map(|at| at as usize) {
                let Boarding { visit, point: from, previous, .. } = self.memory.boardings[at];
                next = previous;
                if visit.position >= alighting.position {
                    continue;
                }
                let service = self.timetable.service(visit.service);
                let offsets = [self.offset(visit), self.offset(alighting)];
                let (leaving, to_the_stop) = (service.times_at(visit.position), f32::from(visit.walk_seconds));
                let [from, until] = self.memory.there[from].map(|time| time + to_the_stop - offsets[0]);
                let in_time = || trips_between(leaving, [from, until, HORIZON - offsets[0]]);
                let trips = self.memory.boardings[at].trips.get_or_insert_with(in_time).clone();
                if !trips.is_empty() {
                    let arriving = service.times_at(alighting.position);
                    let arrival =
                        |trip: usize| arriving[trip][0] as f32 + offsets[1] + f32::from(alighting.walk_seconds);
                    first = lesser(first, arrival(trips.start));
                    if leaving[trips.end - 1][1] as f32 >= until {
                        for_the_last_moment = lesser(for_the_last_moment, arrival(trips.end - 1));
                    }
                    self.memory.legs.push(Leg { boarding: at, alighting, point, offsets });
                }
            }
        }
        self.memory.there[point] = [(first - LEEWAY_SECONDS).max(0.0), for_the_last_moment + LEEWAY_SECONDS];
        first < NEVER
    }

    /// Returns the mean cost, and the number of trips that were priced.
    fn price_legs(&mut self) -> (f32, usize) {
        let (router, last, spacing) = (self.router, self.passenger.points.len() - 1, self.length() / MOMENTS as f32);
        let first_moment = spacing * (self.passenger.luck % 1024) as f32 / 1024.0;
        let Memory { stamp, on_board, boardings, legs, onward, there, .. } = self.memory;
        // By hub: the last step that has a departure.
        let (mut caught, mut last_steps, mut priced) = ([[NEVER; 2]; MOMENTS], [0; MOST_HUBS + 2], 0);
        (1..last).for_each(|hub| onward[hub][step_of(there[hub][0])..].fill(NEVER));
        for ending_here in legs.chunk_by(|a, b| a.point == b.point).rev() {
            let (point, mut best) = (ending_here[0].point, NEVER);
            let (earlier, later) = onward.split_at_mut(point);
            let steps = step_of(there[point][0])..=last_steps[point];
            for cost in later.first_mut().and_then(|own| own.get_mut(steps)).into_iter().flatten().rev() {
                best = lesser(best, *cost);
                *cost = best;
            }
            for leg in ending_here {
                let Boarding { visit, point: from, ref trips, .. } = boardings[leg.boarding];
                let (service, trips) = (self.timetable.service(visit.service), trips.clone().unwrap_or_default());
                let [leaving, arriving] =
                    [visit, leg.alighting].map(|end| &service.times_at(end.position)[trips.clone()]);
                let [to_the_stop, from_the_stop] = [visit, leg.alighting].map(|end| f32::from(end.walk_seconds));
                priced += trips.len();
                for ((leaving, arriving), &[own, next]) in leaving.iter().zip(arriving).zip(&service.numbers[trips]) {
                    let (departure, arrival) =
                        (leaving[1] as f32 + leg.offsets[0], arriving[0] as f32 + leg.offsets[1]);
                    let mut cost = arrival + router.walk * from_the_stop;
                    if point < last {
                        let reached = arrival + from_the_stop;
                        let step = step_of((reached + router.margin + STEP_SECONDS / 2.0).max(there[point][0]));
                        cost += router.change + later[0][step] - router.wait * reached;
                    }
                    if next != NO_TRIP && on_board[next as usize].0 == *stamp {
                        cost = lesser(cost, on_board[next as usize].1);
                    }
                    if own != NO_TRIP && from > 0 {
                        let known = &mut on_board[own as usize];
                        *known = (*stamp, if known.0 == *stamp { lesser(known.1, cost) } else { cost });
                    }
                    let (sets_out, cost) = (departure - to_the_stop, cost - departure + router.walk * to_the_stop);
                    if from > 0 {
                        let step = step_of(sets_out).min(STEPS - 1);
                        earlier[from][step] = lesser(earlier[from][step], cost + router.wait * sets_out);
                        last_steps[from] = last_steps[from].max(step);
                    } else if sets_out >= first_moment {
                        let best =
                            &mut caught[(((sets_out - first_moment) / spacing) as u32 as usize).min(MOMENTS - 1)];
                        best[0] = lesser(best[0], cost + router.wait * sets_out);
                        best[1] = lesser(best[1], cost + router.later_wait * sets_out);
                    }
                }
            }
        }
        let (mut best, mut sum) = ([NEVER; 2], 0.0);
        for (moment, caught) in caught.iter().enumerate().rev() {
            best = [lesser(best[0], caught[0]), lesser(best[1], caught[1])];
            let time = first_moment + spacing * moment as f32;
            let by_share = best[1] - router.later_wait * time + router.fixed_wait;
            sum += lesser(lesser(best[0] - router.wait * time, by_share), self.passenger.on_foot);
        }
        (sum / MOMENTS as f32, priced)
    }
}

/// Of some `times`: those that leave `from` one second `until` another, and the next if that is before the `horizon`.
#[inline(always)]
fn trips_between(times: &[[u32; 2]], [from, until, horizon]: [f32; 3]) -> Range<usize> {
    let first = times.partition_point(|time| time[1] < from as u32);
    let count = times[first..].iter().take_while(|time| (time[1] as f32) < lesser(until, horizon)).count();
    first..first + count + usize::from(times.get(first + count).is_some_and(|time| (time[1] as f32) < horizon))
}
