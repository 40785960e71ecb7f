//! Some trips as one draw sees them: what happens at the hubs, and how the block's origins can board.

use std::cmp::Reverse;
use std::sync::Arc;

use fearless_simd::dispatch;
use smallvec::SmallVec;

use super::draw::{AsRun, Draw};
use crate::model::Lists;
use crate::routing::{Costs, PROCESSOR, WIDTH, capped};
use crate::search::week::course::{Contact, Trips};
use crate::search::week::difference::Difference;
use crate::search::week::route::DayService;

const NEVER: u16 = u16::MAX;

/// In place of a hub, at an end of a course where only those who stay seated come or go.
const SEATED: u32 = u32::MAX;

/// Each trip has a label at each of its hubs: the cost from arriving there on board.
#[derive(Default)]
pub struct Layout {
    courses: Vec<LaidOut>,
    /// From the last to the first.
    pub(super) events: Vec<Event>,
    /// By course and hub: the cost from leaving there, without a transfer.
    pub(super) direct: Vec<Costs>,
    pub(super) labels: u32,
    /// By origin.
    pub(super) boardings: Lists<Boarding>,
    /// Those of one boarding after those of another.
    pub(super) starts: Vec<Start>,
}

/// A change to a layout that is not yet made.
#[derive(Default)]
pub struct Patch {
    /// Among its courses.
    leaving: SmallVec<[u32; 8]>,
    pub(super) joining: Layout,
}

#[derive(Clone)]
struct LaidOut {
    owner: Arc<DayService>,
    /// How many it has of the labels, and of the direct costs.
    labels: u32,
    hubs: u32,
}

/// Someone who alights reaches a hub, or someone who is to board must leave it. The costs of the other are infinite.
#[derive(Clone, Copy)]
pub(super) struct Event {
    pub second: u32,
    pub course: u32,
    pub hub: u32,
    /// The one after it is the trip's label at its next hub.
    pub label: u32,
    pub direct: u32,
    /// To that next hub.
    pub ride: u16,
    pub dwell: u16,
    pub alight: u16,
    pub board: u16,
}

/// An origin's walk to a course.
#[derive(Clone, Copy)]
pub(super) struct Boarding {
    /// With the walk, and without a transfer.
    pub direct: [u16; WIDTH],
    pub course: u32,
    /// That of the first trip at the next hub, and how much further on each other trip has its own.
    pub label: u32,
    pub stride: u16,
    /// Of the walk, and the ride to that hub.
    pub to_the_hub: u16,
    pub starts: u32,
}

/// One trip of a boarding.
#[derive(Clone, Copy)]
pub(super) struct Start {
    pub trip: u16,
    /// The last that catches it, with the wait from then at its full price and at its share.
    pub moment: u16,
    pub waits: [u16; 2],
}

/// A course's trips while they are laid out.
struct Running<'t> {
    trips: &'t Trips,
    runs: Vec<AsRun>,
    hubs: Vec<Contact>,
    /// By call: the cost from leaving there, without a transfer.
    direct: Vec<Costs>,
}

impl<'t> Running<'t> {
    fn new(draw: &Draw, trips: &'t Trips) -> Self {
        let (course, prices, block) = (&trips.course, draw.prices, draw.block);
        let seated = |end: usize, position: usize| {
            let is_needed = trips.departures.iter().any(|one| draw.through_runs(one)[end].is_some());
            is_needed.then_some(Contact { with: SEATED, position: position as u16, seconds: 0 })
        };
        let hubs = seated(0, 0).into_iter().chain(draw.open_hubs(course).copied());
        let hubs = hubs.chain(seated(1, course.calls.len() - 1)).collect();
        let (mut direct, mut on_arriving, mut arrives) = (vec![Costs::NEVER; course.calls.len()], Costs::NEVER, 0);
        dispatch!(*PROCESSOR, _simd => {
            for ((direct, call), &[arrival, leaves]) in direct.iter_mut().zip(&course.calls).zip(&trips.usual).rev() {
                *direct = on_arriving.plus(prices.riding(u32::saturating_sub(arrives, leaves)));
                let exit = block.exits[if call.alights { block.exit_at[call.platform as usize] as usize } else { 0 }];
                (on_arriving, arrives) = (exit.min(direct.plus(prices.riding(leaves - arrival))), arrival);
            }
        });
        Self { runs: trips.departures.iter().map(|one| draw.as_run(course, one)).collect(), trips, hubs, direct }
    }

    /// Each trip's come from its end to its start. `first` has the course's number, label and direct cost.
    fn add_events(&self, draw: &Draw, first: Event, events: &mut Vec<Event>) {
        let (prices, course) = (draw.prices, &self.trips.course);
        let margin = ((60.0 * draw.passengers.min_change_minutes) as u32).max(1);
        let change = prices.change + prices.waiting(margin.into());
        for ((trip, departure), run) in (0..).zip(&self.trips.departures).zip(&self.runs) {
            let [from_before, onward] = draw.through_runs(departure);
            let (mut latest, mut arrives) = (onward.map_or(u32::MAX, |onward| onward.second), None);
            for (at, contact) in self.hubs.iter().enumerate().rev() {
                let (position, hub) = (usize::from(contact.position), contact.with);
                let ([arrival, leaves], walk) = (departure.times[position], prices.walking(contact.seconds.into()));
                let (label, direct) =
                    (first.label + trip * self.hubs.len() as u32 + at as u32, first.direct + at as u32);
                let idle = Event { hub, label, direct, ..first };
                let ride = arrives.replace(arrival).map_or(NEVER, |next| prices.riding(next.saturating_sub(leaves)));
                if hub != SEATED {
                    if position > 0 && course.calls[position].alights {
                        let second = run.at(arrival) as u32 + u32::from(contact.seconds) + margin;
                        events.push(Event { second, alight: capped(change + walk), ..idle });
                    }
                    // A trip's labels are made from its end to its start, whatever the walks.
                    latest = latest.min(run.call_time(departure, contact));
                    let board = if course.boards_at(contact) { capped(walk) } else { NEVER };
                    let leaving = Event { second: latest, ride, dwell: prices.riding(leaves - arrival), board, ..idle };
                    events.extend((ride != NEVER || board != NEVER).then_some(leaving));
                } else if let Some(own) = from_before.filter(|_| position == 0) {
                    events.push(Event { second: latest.min(own.second + 1), hub: own.hub, ride, board: 0, ..idle });
                } else if let Some(next) = onward.filter(|_| position > 0) {
                    let alight = prices.riding(next.due.saturating_sub(departure.start + arrival));
                    events.push(Event { second: next.second, hub: next.hub, alight, ..idle });
                }
            }
        }
    }

    /// Adds its starts. `first` is as for the events.
    fn boarding(
        &self,
        draw: &Draw,
        first: Event,
        (origin, contact): (usize, Contact),
        starts: &mut Vec<Start>,
    ) -> Boarding {
        let (prices, usual, position) = (draw.prices, &self.trips.usual, usize::from(contact.position));
        let (spacing, last_moment) = (draw.sample.spacing, draw.sample.shares.len().saturating_sub(1));
        let between = prices.first_wait(spacing.into()).map(|cost| f32::from(capped(cost)));
        let (earliest, before) = (draw.first_moment(origin) + f32::from(contact.seconds), starts.len());
        for ((trip, departure), run) in (0..).zip(&self.trips.departures).zip(&self.runs) {
            let since = (run.at(departure.times[position][1]) - earliest) / spacing;
            if since >= 0.0 {
                let moment = (since as u16).min(last_moment as u16);
                starts.push(Start {
                    trip,
                    moment,
                    waits: between.map(|cost| ((since - f32::from(moment)) * cost) as u16),
                });
            }
        }
        let (walk, next) = (
            capped(prices.walking(contact.seconds.into())),
            self.hubs.partition_point(|hub| hub.position <= contact.position),
        );
        let ride =
            |hub: &Contact| prices.riding(usual[usize::from(hub.position)][0].saturating_sub(usual[position][1]));
        Boarding {
            direct: self.direct[position].plus(walk).0,
            course: first.course,
            label: first.label + next as u32,
            stride: self.hubs.len() as u16,
            to_the_hub: self.hubs.get(next).map_or(NEVER, ride).saturating_add(walk),
            starts: (starts.len() - before) as u32,
        }
    }
}

impl Layout {
    pub fn new<'s>(draw: &Draw, services: impl Iterator<Item = &'s Arc<DayService>>) -> Self {
        let (mut layout, mut courses, mut walks) = (Self::default(), vec![], vec![]);
        let all = services.flat_map(|owner| owner.trips.iter().map(move |trips| (owner, trips)));
        for (course, (owner, trips)) in (0..).zip(all.filter(|(_, trips)| !trips.departures.is_empty())) {
            let (running, label, direct) = (Running::new(draw, trips), layout.labels, layout.direct.len() as u32);
            let first = Event {
                second: 0,
                course,
                hub: 0,
                label,
                direct,
                ride: NEVER,
                dwell: NEVER,
                alight: NEVER,
                board: NEVER,
            };
            running.add_events(draw, first, &mut layout.events);
            layout.direct.extend(running.hubs.iter().map(|hub| running.direct[usize::from(hub.position)]));
            // With one more, which the last trip has in place of a next hub.
            let (labels, hubs) = ((running.hubs.len() * trips.departures.len()) as u32 + 1, running.hubs.len() as u32);
            layout.courses.push(LaidOut { owner: owner.clone(), labels, hubs });
            layout.labels += labels;
            let places =
                trips.course.places(draw.hubs, draw.block.draw).iter().filter(|one| trips.course.boards_at(one));
            walks.extend(places.map(|&one| (draw.block.origin_at[one.with as usize] as usize, (courses.len(), one))));
            courses.push((running, first));
        }
        layout.events.sort_by_key(|event| Reverse(event.second));
        let walks = Lists::grouped(draw.block.origins.len() + 1, walks.into_iter());
        for origin in 0..draw.block.origins.len() {
            layout.boardings.push(walks.of(origin).iter().map(|&(course, contact)| {
                let (running, first) = &courses[course];
                running.boarding(draw, *first, (origin, contact), &mut layout.starts)
            }));
        }
        layout
    }

    pub fn patch(&self, draw: &Draw, difference: &Difference) -> Patch {
        let is_leaving = |course: &LaidOut| difference.leaving.iter().any(|old| Arc::ptr_eq(old, &course.owner));
        let leaving = (0..).zip(&self.courses).filter(|one| is_leaving(one.1)).map(|one| one.0).collect();
        Patch { leaving, joining: Self::new(draw, difference.joining.iter().copied()) }
    }

    /// By course: whether a `patch` leaves it in.
    pub(super) fn staying(&self, patch: &Patch) -> Vec<bool> {
        (0..self.courses.len() as u32).map(|course| !patch.leaving.contains(&course)).collect()
    }

    pub fn patched(&self, patch: &Patch) -> Self {
        let (starts, new) = (Vec::with_capacity(self.starts.len() + patch.joining.starts.len()), &patch.joining);
        let mut all = Self { starts, boardings: Lists::with_capacity(self.boardings.items().len()), ..Self::default() };
        let moves = [all.add_courses(self, &self.staying(patch)), all.add_courses(new, &vec![true; new.courses.len()])];
        all.events.reserve(self.events.len() + new.events.len());
        for (layout, moves) in [self, new].into_iter().zip(&moves) {
            let moved = |event: &Event| {
                let [course, labels, direct] = moves[event.course as usize]?;
                let (label, direct) = (event.label.wrapping_add(labels), event.direct.wrapping_add(direct));
                Some(Event { course, label, direct, ..*event })
            };
            all.events.extend(layout.events.iter().filter_map(moved));
        }
        all.events.sort_by_key(|event| Reverse(event.second));
        let mut unread = [&self.starts[..], &new.starts[..]];
        for origin in 0..self.boardings.len() {
            all.boardings.push_with(|boardings| {
                for ((layout, moves), unread) in [self, new].into_iter().zip(&moves).zip(&mut unread) {
                    for boarding in layout.boardings.of(origin) {
                        let starts = unread.split_off(..boarding.starts as usize).unwrap_or_default();
                        if let Some([course, labels, _]) = moves[boarding.course as usize] {
                            boardings.push(Boarding {
                                course,
                                label: boarding.label.wrapping_add(labels),
                                ..*boarding
                            });
                            all.starts.extend_from_slice(starts);
                        }
                    }
                }
            });
        }
        all
    }

    /// Those of an `other` layout that are `wanted`, with their direct costs. Returns for each its new number, and what
    /// is to be added to the positions of its labels and of its direct costs.
    fn add_courses(&mut self, other: &Self, wanted: &[bool]) -> Vec<Option<[u32; 3]>> {
        let (mut label, mut direct, mut moves) = (0, 0, vec![]);
        for (course, &is_wanted) in other.courses.iter().zip(wanted) {
            moves.push(is_wanted.then(|| {
                let [number, hubs] = [self.courses.len(), self.direct.len()].map(|count| count as u32);
                let moved = [number, self.labels.wrapping_sub(label), hubs.wrapping_sub(direct)];
                self.direct.extend(&other.direct[direct as usize..][..course.hubs as usize]);
                self.labels += course.labels;
                self.courses.push(course.clone());
                moved
            }));
            (label, direct) = (label + course.labels, direct + course.hubs);
        }
        moves
    }

    /// That of making it.
    pub fn work(&self) -> f64 {
        4_000.0 + 24.0 * self.events.len() as f64 + 3.0 * self.starts.len() as f64
    }
}

impl Patch {
    pub fn work(&self) -> f64 {
        self.joining.work()
    }
}
