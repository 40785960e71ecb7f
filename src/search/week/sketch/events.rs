//! A day's timetable as what happens at the hubs, from the last moment to the first.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use crate::model::Passengers;
use crate::model::timetable::{DAY, HOUR};
use crate::routing::{Prices, capped, lateness};
use crate::search::week::course::{Contact, Trips};

/// Events are sorted only to within so many seconds.
const TICK: u32 = 16;

/// The position of the label that leads nowhere, among those of trips and among those of courses.
pub(super) const NOWHERE: u32 = 0;

const NEVER: u16 = u16::MAX;

/// Someone who alights reaches a hub, or someone who is to board must leave it. The costs of the other are infinite.
#[derive(Clone, Copy, Default)]
pub(super) struct Event {
    pub hub: u32,
    /// The labels of the trip as it arrives here and at its next hub, and that of riding from here to the destination.
    pub label: u32,
    pub next: u32,
    pub direct: u32,
    /// Until the hub's next event.
    pub wait: u16,
    pub ride: u16,
    pub dwell: u16,
    pub alight: u16,
    pub board: u16,
}

/// One trip as it runs in a draw.
#[derive(Clone, Copy)]
pub(super) struct AsRun {
    pub start: f32,
    pub pace: f32,
    pub first_label: u32,
}

pub struct Events<'t> {
    pub(super) all: Vec<Event>,
    pub(super) prices: Prices,
    pub(super) hubs: usize,
    /// With the positions of each one's first trip among the `runs`, and of its first label among the direct ones.
    pub(super) timetable: Vec<(&'t Trips, usize, u32)>,
    pub(super) runs: Vec<AsRun>,
    /// Of trips, and of courses.
    pub(super) labels: [u32; 2],
}

impl AsRun {
    #[inline(always)]
    pub fn at(self, seconds: u32) -> f32 {
        self.start + self.pace * seconds as f32
    }
}

impl<'t> Events<'t> {
    /// A trip's delay goes by its terminal and its hour. So a move keeps the delays that it is compared with, and a
    /// connection that comes each hour meets all sizes of delay in turn.
    pub fn new(timetable: impl Iterator<Item = &'t Trips>, passengers: &Passengers, hubs: usize, draw: u32) -> Self {
        let (all, prices) = (vec![], Prices::new(passengers));
        let mut events = Self { all, prices, hubs, timetable: vec![], runs: vec![], labels: [NOWHERE + 1; 2] };
        let mut of_todays = vec![];
        for trips in timetable.filter(|trips| !trips.departures.is_empty()) {
            events.timetable.push((trips, events.runs.len(), events.labels[1]));
            events.labels[1] += trips.course.calls.len() as u32;
            let key = FxBuildHasher.hash_one(trips.course.calls[0].platform).wrapping_mul(0x9e37_79b9_7f4a_7c15);
            for departure in &trips.departures {
                let turn = 41 * draw + departure.start / HOUR + 7 * (departure.start % HOUR / 1800);
                let [late, pace] = lateness(key, turn, passengers.realism.running_deviation).map(|one| one as f32);
                let run = AsRun { start: departure.start as f32 + late, pace, first_label: events.labels[0] };
                if let Some((number, _)) = departure.today {
                    of_todays.resize(of_todays.len().max(number as usize + 1), None);
                    of_todays[number as usize] = Some((run, departure.start, trips.course.hubs[0]));
                }
                events.runs.push(run);
                events.labels[0] += trips.course.hubs.len() as u32;
            }
        }
        let timed = events.timed((60.0 * passengers.min_change_minutes) as u32, &of_todays);
        events.all = events.in_order(timed);
        events
    }

    /// `of_todays` are by the number of a trip of today's: how it runs, when it is due, and its first hub.
    fn timed(&self, margin: u32, of_todays: &[Option<(AsRun, u32, Contact)>]) -> Vec<(u32, Event)> {
        let (prices, mut timed) = (self.prices, Vec::with_capacity(2 * self.labels[0] as usize));
        let (change, margin) = (prices.change + prices.waiting(margin.into()), margin.max(2 * TICK));
        for &(trips, first_run, first_direct) in &self.timetable {
            let (hubs, calls) = (&trips.course.hubs, &trips.course.calls);
            for (departure, &run) in trips.departures.iter().zip(&self.runs[first_run..]) {
                let seated = departure.today.and_then(|(_, next)| *of_todays.get(next? as usize)?);
                let (mut next, mut arrives, mut latest) =
                    seated.map_or((NOWHERE, 0, u32::MAX), |(onward, due, hub)| {
                        let leaves = (onward.start as u32).saturating_sub(u32::from(hub.seconds) + 2 * TICK);
                        (onward.first_label, due.saturating_sub(departure.start), leaves)
                    });
                for (at, contact) in hubs.iter().enumerate().rev() {
                    let (position, label) = (usize::from(contact.position), run.first_label + at as u32);
                    let ([arrival, leaves], walk) = (departure.times[position], prices.walking(contact.seconds.into()));
                    let is_a_hub = (contact.with as usize) < self.hubs;
                    let idle = Event { hub: contact.with, label, alight: NEVER, board: NEVER, ..Event::default() };
                    if is_a_hub && position > 0 && calls[position].alights {
                        let second = run.at(arrival) as u32 + u32::from(contact.seconds) + margin;
                        timed.push((second, Event { alight: capped(change + walk), ..idle }));
                    }
                    // A trip's labels are made from its end to its start, whatever the walks.
                    latest = latest.min((run.at(leaves) as u32).saturating_sub(contact.seconds.into()));
                    let leaving = Event {
                        next,
                        direct: first_direct + position as u32,
                        ride: prices.riding(arrives.saturating_sub(leaves)),
                        dwell: prices.riding(leaves - arrival),
                        board: if is_a_hub && calls[position].boards && position + 1 < calls.len() {
                            capped(walk)
                        } else {
                            NEVER
                        },
                        ..idle
                    };
                    timed.push((latest, leaving));
                    (next, arrives) = (label, arrival);
                }
            }
        }
        timed
    }

    fn in_order(&self, timed: Vec<(u32, Event)>) -> Vec<Event> {
        let last = timed.iter().map(|one| one.0).max().unwrap_or(0).min(3 * DAY);
        let tick = |second: u32| (last.saturating_sub(second) / TICK) as usize;
        let by_tick = crate::model::Lists::grouped(tick(0) + 1, timed.iter().map(|&one| (tick(one.0), one)));
        let mut later = vec![last; self.hubs + 1];
        let with_its_wait = |&(second, event): &(u32, Event)| {
            let seconds = later[event.hub as usize].saturating_sub(second);
            later[event.hub as usize] -= seconds;
            Event { wait: capped(self.prices.waiting(seconds.into())), ..event }
        };
        by_tick.items().iter().map(with_its_wait).collect()
    }

    /// About the nanoseconds that making them took.
    pub fn work(&self) -> f64 {
        20_000.0 + 14.0 * self.all.len() as f64 + 30.0 * self.runs.len() as f64
    }
}
