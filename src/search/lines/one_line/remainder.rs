//! What is left of a network without one line, routed from every place and to every place.

use fearless_simd::dispatch;

use super::layout::Layout;
use crate::model::StopIx;
use crate::routing::{Costs, PROCESSOR, PricedRun, Reached, ServedNetwork, WIDTH};

/// Roughly the work of looking at one pair.
const WORK_PER_PAIR: f64 = 3.0;

/// The journeys from all places; or to them, on runs that are reversed.
#[derive(Default)]
pub struct Side {
    /// By block of places, and by served stop.
    alighted: Vec<Costs>,
    /// By stop, for those that are served.
    numbers: Vec<Option<usize>>,
    served: usize,
}

impl Side {
    /// Routes from every place. Returns the work done, and gives `costs` those of the pairs, if it is set.
    pub fn route<'r>(
        &mut self,
        layout: &Layout,
        runs: impl Iterator<Item = &'r PricedRun>,
        mut costs: Option<&mut Vec<u16>>,
    ) -> f64 {
        let walks = &layout.problem.walks;
        let network = ServedNetwork::new(runs, walks, layout.units);
        let (mut work, mut by_position) = (4.0 * walks.len() as f64, vec![Costs::NEVER; layout.places.len()]);
        self.numbers = (0..walks.stops()).map(|stop| network.number(StopIx::new(stop))).collect();
        self.alighted.clear();
        costs.iter_mut().for_each(|costs| costs.clear());
        for (block, places) in layout.places.chunks(WIDTH).enumerate() {
            network.route(places, |reached| {
                self.alighted.extend_from_slice(reached.alighted);
                self.served = reached.alighted.len();
                work += Reached::WORK_PER_STEP * (reached.steps + 2 * self.served) as f64;
                let Some((costs, (pairs, ends))) = costs.as_mut().zip(layout.blocks.get(block)) else { return };
                dispatch!(*PROCESSOR, _simd => arrive(layout, &reached, ends, &mut by_position));
                costs.extend(
                    layout.trips[pairs.clone()].iter().map(|trip| {
                        by_position[trip.ends[1] as usize].0[trip.ends[0] as usize % WIDTH].min(trip.limit)
                    }),
                );
                work += Reached::WORK_PER_STEP * ends.len() as f64 * (2.0 + 0.5 * reached.walks_per_place())
                    + WORK_PER_PAIR * pairs.len() as f64;
            });
        }
        work
    }

    /// By block of places: what it costs to be ready to board at any stop, served or not.
    #[inline(always)]
    pub fn ready(&self, layout: &Layout, stop: StopIx, ready: &mut Vec<Costs>) {
        ready.clear();
        ready.resize(layout.places.len().div_ceil(WIDTH), Costs::NEVER);
        for &(position, cost) in layout.in_reach.of(stop.index()) {
            ready[position as usize / WIDTH].0[position as usize % WIDTH] = cost;
        }
        for &(from, minutes) in layout.problem.walks.transfers(stop) {
            let (Some(number), cost) = (self.numbers[from], layout.cost(minutes)) else { continue };
            for (block, ready) in ready.iter_mut().enumerate() {
                *ready = ready.min(self.alighted[block * self.served + number].plus(cost));
            }
        }
    }
}

#[inline(always)]
fn arrive(layout: &Layout, reached: &Reached, positions: &[u32], by_position: &mut [Costs]) {
    for &position in positions {
        by_position[position as usize] = reached.cost(layout.places[position as usize]);
    }
}

/// The same rides, from where they end to where they begin.
pub fn reversed(run: &PricedRun) -> PricedRun {
    let costs = std::iter::once(0.0).chain(run.calls.iter().rev().map(|call| call.1));
    PricedRun { boarding: run.boarding, calls: run.calls.iter().rev().map(|call| call.0).zip(costs).collect() }
}
