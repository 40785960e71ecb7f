//! The moments of leaving of people who time their start, in a window or through a whole day.
//!
//! The first wait costs the lesser of two straight lines: its full price, or a share of that after a fixed sum. So two
//! running minima over the departures, from the last moment to the first, give the best start at each moment.

use rayon::prelude::*;

use super::queues::{Departure, Queues};
use super::{GOLDEN_RATIO, PlatformWalk, TimetableRouter};
use crate::model::timetable::Window;
use crate::model::{Lists, PlaceIx};
use crate::routing::costs::{Costs, WIDTH, capped};

/// Between the moments of a day. It divides no usual headway, and every five minutes hold a moment.
pub(super) const DAY_SPACING_SECONDS: f64 = 282.0;

/// A step from a place to a hop.
#[derive(Clone, Copy, Default)]
struct Start {
    hop: u32,
    /// With the wait at its full price, and at its share.
    costs: [u16; 2],
    /// The last moment of leaving that catches the hop.
    moment: u16,
}

pub(super) struct TimedStarts {
    /// By place.
    starts: Lists<Start>,
    /// By place and moment: the bin that it falls in. A moment in none has a number past the last.
    bin_of: Lists<u16>,
    pub bins: usize,
    between_moments: [u16; 2],
    /// What a wait at its share costs besides.
    fixed_cost: u16,
    repeats: bool,
}

/// Each place has moments of its own, evenly spaced, so that no timetable suits them all.
pub(super) fn first_moment(place: usize, draw: u32, spacing: f64) -> f64 {
    // Just off the middle, so that no moment falls on a whole second, where rounding would decide what is caught.
    spacing * (0.5001 + GOLDEN_RATIO * place as f64 + std::f64::consts::SQRT_2 * f64::from(draw)).fract()
}

impl TimetableRouter {
    /// The `bins` are in order, and each is at least the `spacing` long. In a window, the one bin is its period.
    pub(super) fn timed_starts(&self, queues: &Queues, bins: &[Window], spacing: f64, draw: u32) -> TimedStarts {
        let (from, until) = (bins.first().map_or(0, |bin| bin.start), bins.last().map_or(0, |bin| bin.end));
        let moments = (f64::from(until - from) / spacing - 1e-6).ceil().max(1.0) as usize;
        let first = |place: usize| f64::from(from) + first_moment(place, draw, spacing);
        let starts = |place: usize| {
            let mut lists = Lists::default();
            lists.push(self.access.of(place).iter().flat_map(|&walk| {
                let departures = queues.departures_from(walk.platform).iter();
                departures.filter_map(move |&departure| self.start(walk, departure, (first(place), spacing, moments)))
            }));
            lists
        };
        let bin_of = |place: usize| {
            (0..moments).map(move |moment| {
                let second = (first(place) + spacing * moment as f64) as u32;
                let bin = bins.partition_point(|bin| bin.end <= second);
                (if bins.get(bin).is_some_and(|bin| bin.start <= second) { bin } else { bins.len() }) as u16
            })
        };
        let [full, _] = self.prices.first_wait(60.0 * self.passengers.realism.full_wait_minutes);
        TimedStarts {
            starts: Lists::joined((0..self.access.len()).into_par_iter().map(starts).collect()),
            bin_of: (0..self.access.len()).map(bin_of).collect(),
            bins: bins.len(),
            between_moments: self.prices.first_wait(spacing).map(capped),
            fixed_cost: capped((f64::from(full) * (1.0 - self.passengers.realism.later_wait_share)).round() as u32),
            repeats: !self.is_whole_day(),
        }
    }

    /// None if the vehicle has left before the `first` moment.
    #[inline]
    fn start(
        &self,
        walk: PlatformWalk,
        Departure { second, hop }: Departure,
        (first, spacing, moments): (f64, f64, usize),
    ) -> Option<Start> {
        let mut since_first = f64::from(second) - f64::from(walk.seconds) - first;
        if since_first < 0.0 {
            since_first = (!self.is_whole_day()).then(|| since_first.rem_euclid(self.period().into()))?;
        }
        let moment = ((since_first / spacing) as usize).min(moments - 1);
        let waits = self.prices.first_wait(since_first - moment as f64 * spacing);
        Some(Start { hop, costs: waits.map(|wait| capped(walk.cost + wait)), moment: moment as u16 })
    }
}

/// The memory that [`TimedStarts::means`] works in.
#[derive(Default)]
pub(super) struct Bins {
    /// By moment: the best that it is the last to catch, at each price of the wait.
    caught: Vec<[Costs; 2]>,
    /// By bin: the sums of the costs, and the number of moments.
    sums: Vec<([u32; WIDTH], u32)>,
    /// By bin.
    pub means: Vec<[f32; WIDTH]>,
}

impl TimedStarts {
    pub fn len(&self) -> usize {
        self.starts.items().len()
    }

    /// Finds the mean costs from a place, for a passenger who rides only where that beats `on_foot`.
    #[inline(always)]
    pub fn means(&self, place: PlaceIx, on_foot: &Costs, riding: &[Costs], Bins { caught, sums, means }: &mut Bins) {
        let bin_of = self.bin_of.of(place.index());
        caught.resize(bin_of.len(), [Costs::NEVER; 2]);
        for start in self.starts.of(place.index()) {
            let (best, on_board) = (&mut caught[usize::from(start.moment)], riding[start.hop as usize]);
            *best = [best[0].min(on_board.plus(start.costs[0])), best[1].min(on_board.plus(start.costs[1]))];
        }
        let [mut in_full, mut by_share] = [Costs::NEVER; 2];
        // The first time round finds what the next period offers to the last moments.
        for caught in caught.iter().rev().filter(|_| self.repeats) {
            in_full = in_full.plus(self.between_moments[0]).min(caught[0]);
            by_share = by_share.plus(self.between_moments[1]).min(caught[1]);
        }
        sums.clear();
        sums.resize(self.bins + 1, ([0; WIDTH], 0));
        for (caught, &bin) in caught.iter_mut().zip(bin_of).rev() {
            in_full = in_full.plus(self.between_moments[0]).min(caught[0]);
            by_share = by_share.plus(self.between_moments[1]).min(caught[1]);
            *caught = [Costs::NEVER; 2];
            let chosen = in_full.min(by_share.plus(self.fixed_cost)).min(*on_foot);
            let (sums, moments) = &mut sums[usize::from(bin)];
            for (sum, cost) in sums.iter_mut().zip(chosen.0) {
                *sum += u32::from(cost);
            }
            *moments += 1;
        }
        means.resize(self.bins, [0.0; WIDTH]);
        for (means, (sums, moments)) in means.iter_mut().zip(&*sums) {
            let share = 1.0 / *moments as f32;
            for (mean, &sum) in means.iter_mut().zip(sums) {
                *mean = sum as i32 as f32 * share;
            }
        }
    }
}
