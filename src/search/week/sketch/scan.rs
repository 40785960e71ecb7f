//! Routes one block of a sample over a day's events.

use std::cell::RefCell;

use fearless_simd::dispatch;
use smallvec::{SmallVec, smallvec};

use super::events::{Events, NOWHERE};
use super::sample::{Block, Sample};
use crate::model::{Lists, Passengers};
use crate::routing::{Costs, GOLDEN_RATIO, PROCESSOR, WIDTH, capped};
use crate::search::week::course::Contact;
use crate::tuning::WEEK;

/// Felt minutes of all of a day's trips, as one block estimates them.
#[derive(Clone, Default)]
pub struct Tally {
    /// By slice.
    pub felt: SmallVec<[f64; 8]>,
    /// What the losses against today count for besides.
    pub losses: f64,
    /// About the nanoseconds that it took.
    pub work: f64,
}

/// Today's timetable as one block finds it in one draw.
pub struct Reference {
    block: usize,
    pub draw: u32,
    /// By origin, and within that by slice.
    costs: Vec<[f32; WIDTH]>,
    /// By slice: the felt minutes of all trips, and of those that can be made.
    pub felt: SmallVec<[f64; 8]>,
    pub possible: SmallVec<[f64; 8]>,
}

#[derive(Default)]
struct Labels {
    /// By course and call: from leaving there, without a change.
    direct: Vec<Costs>,
    /// By trip and hub: from arriving there on board.
    on_board: Vec<Costs>,
    at_hubs: Vec<Costs>,
    /// By moment: the best that it is the last to catch, with the first wait at its full price and at its share.
    caught: Vec<[Costs; 2]>,
}

thread_local!(static LABELS: RefCell<Labels> = RefCell::default());

impl Sample {
    /// The `draw` moves the moments of leaving.
    pub fn reference(&self, today: &Events, passengers: &Passengers, block: usize, draw: u32) -> Reference {
        let (own, zeros) = (&self.blocks[block], smallvec![0.0; self.slices.len()]);
        let mut reference =
            Reference { block, draw, costs: vec![[0.0; WIDTH]; own.trips.len()], felt: zeros, possible: smallvec![] };
        reference.possible.clone_from(&reference.felt);
        self.route(today, passengers, (block, draw), |cell, _, costs| reference.costs[cell] = *costs);
        for (cell, (costs, trips)) in reference.costs.iter().zip(&own.trips).enumerate() {
            for (minutes, &trips) in costs.iter().map(|&cost| today.prices.minutes(cost.into())).zip(trips) {
                let (slice, felt) = (cell % self.slices.len(), f64::from(trips) * minutes);
                reference.felt[slice] += felt;
                reference.possible[slice] += felt * f64::from(passengers.can_make(minutes as f32));
            }
        }
        reference
    }

    /// Each minute that a trip loses counts `loss_weight` times, and more where the loss is large.
    pub fn tally(&self, events: &Events, passengers: &Passengers, today: &Reference, loss_weight: f64) -> Tally {
        let (trips, large) =
            (&self.blocks[today.block].trips, f32::from(events.prices.of_minutes(WEEK.large_loss_minutes)));
        let [surcharge, large_surcharge] = [loss_weight - 1.0, WEEK.large_loss_weight].map(|weight| weight as f32);
        let (mut changes, mut losses) = (vec![[0.0f32; WIDTH]; self.slices.len()], [0.0f32; WIDTH]);
        let work = self.route(
            events,
            passengers,
            (today.block, today.draw),
            #[inline(always)]
            |cell, slice, costs| {
                let (before, trips, changes) = (&today.costs[cell], &trips[cell], &mut changes[slice]);
                for lane in 0..WIDTH {
                    let (change, above) =
                        (costs[lane] - before[lane], |value: f32| if value > 0.0 { value } else { 0.0 });
                    changes[lane] += trips[lane] * change;
                    losses[lane] += trips[lane] * (surcharge * above(change) + large_surcharge * above(change - large));
                }
            },
        );
        let minutes = |lanes: &[f32; WIDTH]| events.prices.minutes(lanes.iter().copied().map(f64::from).sum());
        let felt = today.felt.iter().zip(&changes).map(|(today, change)| today + minutes(change)).collect();
        Tally { felt, losses: minutes(&losses), work }
    }

    /// Gives `read` the position of each origin's slice among the block's trips, the slice, and its mean costs. Returns
    /// the work.
    #[inline(always)]
    fn route(
        &self,
        events: &Events,
        passengers: &Passengers,
        (number, draw): (usize, u32),
        read: impl FnMut(usize, usize, &[f32; WIDTH]),
    ) -> f64 {
        let block = &self.blocks[number];
        let boardings = events.timetable.iter().enumerate().flat_map(|(at, (trips, ..))| {
            let own = trips.course.places[block.draw].iter().filter(|(contact, _)| trips.course.boards_at(contact));
            own.map(move |&(contact, hub)| (block.origin_at[contact.with as usize] as usize, (at, contact, hub)))
        });
        let boardings = Lists::grouped(block.origins.len() + 1, boardings);
        let first = |origin: usize| {
            (GOLDEN_RATIO * origin as f64 + std::f64::consts::SQRT_2 * f64::from(draw + 31 * number as u32)).fract()
        };
        let starts = LABELS.with_borrow_mut(|labels| {
            dispatch!(*PROCESSOR, _simd => {
                labels.ride_without_a_change(events, block);
                labels.scan(events);
                labels.set_out((self, events, passengers), block, (&boardings, first), read)
            })
        });
        let moments = block.origins.len() * (self.shares.len() + 3 * self.slices.len());
        3.5 * (events.all.len() + events.labels[1] as usize + starts + moments) as f64
            + 10.0 * boardings.items().len() as f64
    }
}

impl Labels {
    #[inline(always)]
    fn ride_without_a_change(&mut self, events: &Events, block: &Block) {
        self.direct.resize(events.labels[1] as usize, Costs::NEVER);
        self.direct[NOWHERE as usize] = Costs::NEVER;
        for &(trips, _, first) in &events.timetable {
            let (mut on_arriving, mut arrives) = (Costs::NEVER, 0);
            for (position, (call, &[arrival, leaves])) in trips.course.calls.iter().zip(&trips.usual).enumerate().rev()
            {
                let on_leaving = on_arriving.plus(events.prices.riding(u32::saturating_sub(arrives, leaves)));
                self.direct[first as usize + position] = on_leaving;
                let exit = block.exits[if call.alights { block.exit_at[call.platform as usize] as usize } else { 0 }];
                (on_arriving, arrives) = (exit.min(on_leaving.plus(events.prices.riding(leaves - arrival))), arrival);
            }
        }
    }

    #[inline(always)]
    fn scan(&mut self, events: &Events) {
        for (labels, count) in [(&mut self.on_board, events.labels[0] as usize), (&mut self.at_hubs, events.hubs + 1)] {
            labels.clear();
            labels.resize(count, Costs::NEVER);
        }
        let (direct, on_board, at_hubs) = (&self.direct[..], &mut self.on_board[..], &mut self.at_hubs[..]);
        for event in &events.all {
            let waiting = at_hubs[event.hub as usize].plus(event.wait);
            let riding = on_board[event.next as usize].plus(event.ride).min(direct[event.direct as usize]);
            let label = &mut on_board[event.label as usize];
            *label = label.min(riding.plus(event.dwell)).min(waiting.plus(event.alight));
            at_hubs[event.hub as usize] = waiting.min(riding.plus(event.board));
        }
    }

    /// `boardings` are by origin, and `first` says how far into its interval each of an origin's moments lies. Returns
    /// the number of departures that were looked at.
    #[inline(always)]
    fn set_out(
        &mut self,
        (sample, events, passengers): (&Sample, &Events, &Passengers),
        block: &Block,
        (boardings, first): (&Lists<(usize, Contact, u16)>, impl Fn(usize) -> f64),
        mut read: impl FnMut(usize, usize, &[f32; WIDTH]),
    ) -> usize {
        let (prices, realism, moments, mut starts) = (events.prices, passengers.realism, sample.shares.len(), 0);
        let between = prices.first_wait(sample.spacing.into()).map(capped);
        let fixed = capped(prices.waiting(60.0 * realism.full_wait_minutes * (1.0 - realism.later_wait_share)));
        self.caught.clear();
        self.caught.resize(moments, [Costs::NEVER; 2]);
        for (origin, (_, on_foot)) in block.origins.iter().enumerate().filter(|_| moments > 0) {
            let first_moment = sample.first_second + sample.spacing * first(origin) as f32;
            for &(at, contact, hub) in boardings.of(origin) {
                let ((trips, first_run, first_direct), position) =
                    (events.timetable[at], usize::from(contact.position));
                let (walk, leaves) = (capped(prices.walking(contact.seconds.into())), trips.usual[position][1]);
                let to_the_hub = trips.usual[usize::from(trips.course.hubs[usize::from(hub)].position)][0] - leaves;
                let (direct, ride) = (
                    self.direct[first_direct as usize + position].plus(walk),
                    walk.saturating_add(prices.riding(to_the_hub)),
                );
                starts += trips.departures.len();
                for (departure, run) in trips.departures.iter().zip(&events.runs[first_run..]) {
                    let since = (run.at(departure.times[position][1]) - f32::from(contact.seconds) - first_moment)
                        / sample.spacing;
                    if since >= 0.0 {
                        let moment = (since as u32 as usize).min(moments - 1);
                        let cost = direct.min(self.on_board[(run.first_label + u32::from(hub)) as usize].plus(ride));
                        let wait = |price: usize| ((since - moment as f32) * f32::from(between[price])) as u16;
                        let best = &mut self.caught[moment];
                        *best = [best[0].min(cost.plus(wait(0))), best[1].min(cost.plus(wait(1)))];
                    }
                }
            }
            let ([mut in_full, mut by_share], mut until) = ([Costs::NEVER; 2], moments);
            for (at, slice) in sample.slices.iter().enumerate().rev() {
                let mut means = [0.0f32; WIDTH];
                for moment in (slice.moments.start..until).rev() {
                    let caught = std::mem::replace(&mut self.caught[moment], [Costs::NEVER; 2]);
                    in_full = in_full.plus(between[0]).min(caught[0]);
                    by_share = by_share.plus(between[1]).min(caught[1]);
                    let (chosen, share) = (in_full.min(by_share.plus(fixed)).min(*on_foot), sample.shares[moment]);
                    chosen.add_to(&mut means, share);
                }
                until = slice.moments.start;
                read(origin * sample.slices.len() + at, at, &means);
            }
            self.caught[..until].fill([Costs::NEVER; 2]);
        }
        starts
    }
}
