//! The pass over the connections, and the mean over the moments of leaving.

use std::cell::RefCell;

use fearless_simd::dispatch;

use super::Destinations;
use super::connections::Connections;
use super::timed_starts::Bins;
use crate::model::PlaceIx;
use crate::routing::PROCESSOR;
use crate::routing::costs::{Costs, WIDTH};

/// The costs to one block of destinations. Both lists are by hop, with one more item that leads nowhere.
#[derive(Default)]
pub struct Scan {
    /// From on board, as it leaves.
    pub riding: Vec<Costs>,
    /// From its platform, as it leaves.
    pub waiting: Vec<Costs>,
    by_moment: Vec<Costs>,
    bins: Bins,
}

thread_local!(static SCAN: RefCell<Scan> = RefCell::default());

impl Scan {
    /// The memory belongs to the thread, so `read` must not start work on others.
    pub(super) fn with<T>(connections: &Connections, block: &Destinations, read: impl FnOnce(&mut Self) -> T) -> T {
        SCAN.with_borrow_mut(|scan| {
            for costs in [&mut scan.riding, &mut scan.waiting] {
                costs.clear();
                costs.resize(connections.hops.len() + 1, Costs::NEVER);
            }
            let [first_hops, passes] = connections.passes;
            for hops in std::iter::once(first_hops).chain(std::iter::repeat_n(connections.hops.len(), passes)) {
                dispatch!(*PROCESSOR, _simd => pass(connections, block, hops, &mut scan.riding, &mut scan.waiting));
            }
            read(scan)
        })
    }

    /// The mean cost from a place, for a passenger who rides only where that beats `on_foot`.
    pub fn mean(&mut self, connections: &Connections, place: PlaceIx, on_foot: &Costs) -> [f32; WIDTH] {
        if connections.timed_starts.is_some() {
            return self.means(connections, place, on_foot)[0];
        }
        self.by_moment.resize(connections.moments, Costs::NEVER);
        dispatch!(*PROCESSOR, _simd => mean(connections, place, on_foot, &self.waiting, &mut self.by_moment))
    }

    /// The same for each bin of timed starts.
    pub fn means(&mut self, connections: &Connections, place: PlaceIx, on_foot: &Costs) -> &[[f32; WIDTH]] {
        if let Some(starts) = &connections.timed_starts {
            dispatch!(*PROCESSOR, _simd => starts.means(place, on_foot, &self.riding, &mut self.bins));
        }
        &self.bins.means
    }
}

/// Goes through so many of the first hops, backwards. A step past the period's end finds the last pass's costs.
#[inline(always)]
fn pass(connections: &Connections, block: &Destinations, hops: usize, riding: &mut [Costs], waiting: &mut [Costs]) {
    for (index, hop) in connections.hops[..hops].iter().enumerate().rev() {
        let exit = hop.exit.map_or(0, |platform| block.exit_at[platform as usize]);
        let mut onward = block.exits[exit as usize].min(riding[hop.stay.hop as usize].plus(hop.stay.cost));
        for change in connections.transfers.of(index) {
            onward = onward.min(waiting[change.hop as usize].plus(change.cost));
        }
        let on_board = onward.plus(hop.ride);
        riding[index] = on_board;
        waiting[index] = on_board.min(waiting[hop.later.hop as usize].plus(hop.later.cost));
    }
}

/// `by_moment` comes with no way in it, and is left so.
#[inline(always)]
fn mean(
    connections: &Connections,
    place: PlaceIx,
    on_foot: &Costs,
    waiting: &[Costs],
    by_moment: &mut [Costs],
) -> [f32; WIDTH] {
    for start in connections.starts.of(place.index()) {
        let best = &mut by_moment[usize::from(start.moment)];
        *best = best.min(waiting[start.hop as usize].plus(start.cost));
    }
    // The first time round finds what the next period offers to the last moments.
    let (mut best, mut sums) = (Costs::NEVER, [0u32; WIDTH]);
    for caught in by_moment.iter().rev() {
        best = best.plus(connections.between_moments).min(*caught);
    }
    for caught in by_moment.iter_mut().rev() {
        best = best.plus(connections.between_moments).min(*caught);
        *caught = Costs::NEVER;
        let chosen = best.min(*on_foot);
        for (sum, cost) in sums.iter_mut().zip(chosen.0) {
            *sum += u32::from(cost);
        }
    }
    let (mut means, share) = ([0.0; WIDTH], 1.0 / by_moment.len() as f32);
    for (mean, sum) in means.iter_mut().zip(sums) {
        *mean = sum as i32 as f32 * share;
    }
    means
}
