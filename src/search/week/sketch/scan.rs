//! Routes one block of a sample over a day's events.

use std::cell::RefCell;

use fearless_simd::dispatch;
use smallvec::{SmallVec, smallvec};

use super::draw::Draw;
use super::layout::{Boarding, Event, Layout, Patch, Start};
use crate::routing::{Costs, PROCESSOR, WIDTH, capped};
use crate::tuning::WEEK;

/// Felt minutes of all of a day's trips, as one block estimates them.
#[derive(Clone, Default)]
pub struct Tally {
    /// By slice.
    pub felt: SmallVec<[f64; 8]>,
    /// What the losses against today count for besides.
    pub losses: f64,
    pub work: f64,
}

/// Today's timetable as one draw finds it.
pub struct Reference {
    /// In the order of the block's trips.
    costs: Vec<[f32; WIDTH]>,
    /// By slice: the felt minutes of all trips, and of those that can be made.
    pub felt: SmallVec<[f64; 8]>,
    pub possible: SmallVec<[f64; 8]>,
}

#[derive(Default)]
struct Labels {
    /// Those of a layout's trips, and those of its patch's.
    on_board: [Vec<Costs>; 2],
    hubs: HubLabels,
    /// By moment: the best that it is the last to catch, with the first wait at its full price and at its share.
    caught: Vec<[Costs; 2]>,
}

#[derive(Default)]
struct HubLabels {
    /// By hub: the cost from being there at the second of its last event.
    costs: Vec<Costs>,
    /// By hub: that second, and what boarding there costs besides.
    states: Vec<(u32, u16)>,
    /// Of a wait of 2¹⁶ seconds.
    price: u64,
}

thread_local!(static LABELS: RefCell<Labels> = RefCell::default());

impl Draw<'_> {
    pub fn reference(&self, today: &Layout) -> Reference {
        let (trips, slices) = (&self.block.trips, self.sample.slices.len());
        let mut costs = vec![[0.0; WIDTH]; trips.len()];
        self.route(today, &Patch::default(), |cell, _, own| costs[cell] = *own);
        let [mut felt, mut possible]: [SmallVec<_>; 2] = [smallvec![0.0; slices], smallvec![0.0; slices]];
        let per_minute = self.prices.minutes(1.0) as f32;
        for ((costs, trips), slice) in costs.iter().zip(trips).zip((0..slices).rev().cycle()) {
            let cells = || costs.iter().map(|cost| per_minute * cost).zip(trips);
            felt[slice] += f64::from(cells().map(|(minutes, trips)| minutes * trips).sum::<f32>());
            let made = cells().map(|(minutes, trips)| minutes * trips * f32::from(self.passengers.can_make(minutes)));
            possible[slice] += f64::from(made.sum::<f32>());
        }
        Reference { costs, felt, possible }
    }

    /// Each minute that a trip loses counts `loss_weight` times, and more where the loss is large.
    pub fn tally(&self, (layout, patch): (&Layout, &Patch), today: &Reference, loss_weight: f64) -> Tally {
        let (trips, large) = (&self.block.trips, f32::from(self.prices.of_minutes(WEEK.large_loss_minutes)));
        let [surcharge, large_surcharge] = [loss_weight - 1.0, WEEK.large_loss_weight].map(|weight| weight as f32);
        let (mut changes, mut losses) = (vec![[0.0f32; WIDTH]; self.sample.slices.len()], [0.0f32; WIDTH]);
        let work = self.route(
            layout,
            patch,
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
        let minutes = |lanes: &[f32; WIDTH]| self.prices.minutes(lanes.iter().copied().map(f64::from).sum());
        let felt = today.felt.iter().zip(&changes).map(|(today, change)| today + minutes(change)).collect();
        Tally { felt, losses: minutes(&losses), work }
    }

    /// Gives `read` the position of each origin's slice among the block's trips, the slice, and its mean costs. Returns
    /// the work.
    #[inline(always)]
    fn route(&self, layout: &Layout, patch: &Patch, read: impl FnMut(usize, usize, &[f32; WIDTH])) -> f64 {
        let (parts, staying) = ([layout, &patch.joining], layout.staying(patch));
        LABELS.with_borrow_mut(|labels| {
            dispatch!(*PROCESSOR, _simd => {
                labels.clear(self, parts);
                labels.scan(parts, &staying);
                labels.set_out(self, parts, &staying, read);
            });
        });
        let moments = self.block.origins.len() * (self.sample.shares.len() + 8 * self.sample.slices.len());
        work_of_a_scan(layout.events.len() as f64) + 1.3 * (layout.starts.len() + moments) as f64
    }
}

/// The more `events` there are, the slower each is, as their labels outgrow the processor's caches.
pub(super) fn work_of_a_scan(events: f64) -> f64 {
    events * (2.0 + events / 8_000.0).min(14.0)
}

impl HubLabels {
    #[inline(always)]
    fn take_in(&mut self, event: &Event, direct: &[Costs], on_board: &mut [Costs]) {
        let ((later, toll), cost) = (&mut self.states[event.hub as usize], &mut self.costs[event.hub as usize]);
        let seconds = std::mem::replace(later, event.second).saturating_sub(event.second);
        let waiting = cost.plus(((u64::from(seconds) * self.price + (1 << 15)) >> 16).min(u16::MAX.into()) as u16);
        let riding = on_board[event.label as usize + 1].plus(event.ride).min(direct[event.direct as usize]);
        let label = &mut on_board[event.label as usize];
        *label = label.min(riding.plus(event.dwell)).min(waiting.plus(event.alight));
        *cost = waiting.min(riding.plus(event.board | *toll));
    }
}

impl Labels {
    #[inline(always)]
    fn clear(&mut self, draw: &Draw, parts: [&Layout; 2]) {
        let ([old, new], moments) = (&mut self.on_board, draw.sample.shares.len());
        let counts = [parts[0].labels as usize, parts[1].labels as usize, draw.all_hubs];
        for (labels, count) in [old, new, &mut self.hubs.costs].into_iter().zip(counts) {
            labels.clear();
            labels.resize(count, Costs::NEVER);
        }
        self.hubs.states.clear();
        self.hubs.states.extend(draw.is_open.iter().map(|&is_open| (0, if is_open { 0 } else { u16::MAX })));
        self.hubs.states.resize(draw.all_hubs, (0, 0));
        self.hubs.price = draw.prices.waiting(f64::from(1 << 16)).into();
        self.caught.clear();
        self.caught.resize(moments, [Costs::NEVER; 2]);
    }

    /// `staying` is by course of the first part.
    #[inline(always)]
    fn scan(&mut self, [old, new]: [&Layout; 2], staying: &[bool]) {
        let ([of_old, of_new], mut unread) = (&mut self.on_board, &old.events[..]);
        for joining in new.events.iter().map(Some).chain([None]) {
            let until = joining.map_or(0, |event| event.second);
            while let Some((event, rest)) = unread.split_first().filter(|(event, _)| event.second >= until) {
                if staying[event.course as usize] {
                    self.hubs.take_in(event, &old.direct, of_old);
                }
                unread = rest;
            }
            if let Some(event) = joining {
                self.hubs.take_in(event, &new.direct, of_new);
            }
        }
    }

    #[inline(always)]
    fn board(&mut self, part: usize, boarding: &Boarding, starts: &[Start]) {
        let (on_board, caught) = (&self.on_board[part][boarding.label as usize..], &mut self.caught[..]);
        let (direct, stride) = (Costs(boarding.direct), usize::from(boarding.stride));
        for start in starts {
            let cost = direct.min(on_board[usize::from(start.trip) * stride].plus(boarding.to_the_hub));
            let best = &mut caught[usize::from(start.moment)];
            *best = [best[0].min(cost.plus(start.waits[0])), best[1].min(cost.plus(start.waits[1]))];
        }
    }

    #[inline(always)]
    fn set_out(
        &mut self,
        draw: &Draw,
        parts: [&Layout; 2],
        staying: &[bool],
        mut read: impl FnMut(usize, usize, &[f32; WIDTH]),
    ) {
        let (sample, prices, realism) = (draw.sample, draw.prices, draw.passengers.realism);
        let (between, moments) = (prices.first_wait(sample.spacing.into()).map(capped), sample.shares.len());
        let fixed = capped(prices.waiting(60.0 * realism.full_wait_minutes * (1.0 - realism.later_wait_share)));
        let mut unread = parts.map(|part| &part.starts[..]);
        for (origin, (_, on_foot)) in draw.block.origins.iter().enumerate().filter(|_| moments > 0) {
            for part in (0..parts.len()).filter(|&part| origin < parts[part].boardings.len()) {
                for boarding in parts[part].boardings.of(origin) {
                    let starts = unread[part].split_off(..boarding.starts as usize).unwrap_or_default();
                    if part > 0 || staying[boarding.course as usize] {
                        self.board(part, boarding, starts);
                    }
                }
            }
            let ([mut in_full, mut by_share], mut until) = ([Costs::NEVER; 2], moments);
            for (at, slice) in sample.slices.iter().enumerate().rev() {
                let (mut means, own) = ([0.0f32; WIDTH], slice.moments.start..until);
                for (caught, &share) in self.caught[own.clone()].iter_mut().zip(&sample.shares[own]).rev() {
                    let caught = std::mem::replace(caught, [Costs::NEVER; 2]);
                    in_full = in_full.plus(between[0]).min(caught[0]);
                    by_share = by_share.plus(between[1]).min(caught[1]);
                    in_full.min(by_share.plus(fixed)).min(*on_foot).add_to(&mut means, share);
                }
                until = slice.moments.start;
                read((origin + 1) * sample.slices.len() - 1 - at, at, &means);
            }
            self.caught[..until].fill([Costs::NEVER; 2]);
        }
    }
}
