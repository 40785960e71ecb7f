//! Where passengers walk, every origin reaches the whole city and nearly every change touches some of its labels.
//! Repairing those in place costs more than routing afresh with a kernel that never branches. So blocks of origins
//! are routed afresh, first a sample of them and then more, until it is clear that the change loses.
//! A redesign, by contrast, prices many changes to one line with a single routing.

use fearless_simd::dispatch;
use rayon::prelude::*;

use super::routes::{Routes, is_large};
use crate::headways::{Block, Problem};
use crate::model::{Lists, PlaceIx, StopIx};
use crate::routing::{Costs, LANES, PROCESSOR, PricedRun, Reached, ServedNetwork, WIDTH};

/// A change is given up when its estimate lies so many standard errors below what it needs.
const CONFIDENCE: f64 = 0.3;

/// Of the blocks near a change, and of the others, so many are routed first.
const FIRST_SAMPLE: [usize; 2] = [2, 2];

/// With no more origins than this, a destination's trips are summed one by one.
const FEW_ORIGINS: usize = 4;

/// An estimate of what threads lose in waking and in waiting for each other, each time that they share some blocks.
const WORK_PER_HANDOVER: f64 = 200_000.0;

/// Two of the problem's blocks side by side, with limits in the kernel's units.
struct WideBlock {
    origins: Vec<PlaceIx>,
    /// Each destination with its limits and trips by origin.
    dense: Vec<(PlaceIx, Costs, [f32; WIDTH])>,
    /// Each destination, and by that the lane, limit and trips of each of its origins.
    sparse: (Vec<PlaceIx>, Lists<(u8, u16, f32)>),
}

pub struct Sampled<'a> {
    problem: &'a Problem,
    /// For each minute.
    units: f32,
    blocks: Vec<WideBlock>,
    /// By block, where losses weigh more: see [`Losses::beyond_today`](crate::headways::Losses).
    beyond_today: Vec<WideBlock>,
    /// By stop: a block for each origin that has it within reach.
    blocks_at: Lists<usize>,
    runs: Vec<PricedRun>,
    /// By block: trips times quality under the draft, and under the change on trial.
    values: Vec<f64>,
    trial: Vec<f64>,
    /// Moves the samples on from one change to the next.
    trials: usize,
}

impl WideBlock {
    fn new(halves: &[Block], places: usize, units: f32) -> Self {
        let mut wants = vec![vec![]; places];
        for (half, block) in halves.iter().enumerate() {
            for (&place, [trips, limits]) in block.destinations.iter().zip(&block.wants) {
                let lanes = (0..LANES).filter(|&lane| trips.0[lane] > 0.0);
                wants[place].extend(
                    lanes.map(|lane| {
                        ((half * LANES + lane) as u8, (limits.0[lane] * units + 0.5) as u16, trips.0[lane])
                    }),
                );
            }
        }
        let mut wide = Self {
            origins: halves.iter().flat_map(|block| block.origins.clone()).collect(),
            dense: vec![],
            sparse: Default::default(),
        };
        for (place, wants) in wants.into_iter().enumerate().filter(|(_, wants)| !wants.is_empty()) {
            if wants.len() <= FEW_ORIGINS {
                wide.sparse.0.push(PlaceIx::new(place));
                wide.sparse.1.push(wants);
            } else {
                let (_, limits, all) = wide.dense.push_mut((PlaceIx::new(place), Costs([0; WIDTH]), [0.0; WIDTH]));
                wants.into_iter().for_each(|(lane, limit, trips)| {
                    (limits.0[usize::from(lane)], all[usize::from(lane)]) = (limit, trips)
                });
            }
        }
        wide
    }

    /// Trips times quality, in units.
    #[inline(always)]
    fn value(&self, reached: &Reached) -> f64 {
        let mut total = 0.0;
        // Short sums in single precision keep rounding below the differences between plans.
        for some in self.dense.chunks(32) {
            let mut sums = [0f32; WIDTH];
            for (place, limits, trips) in some {
                let saved = limits.less(reached.cost(*place));
                for lane in 0..WIDTH {
                    sums[lane] += trips[lane] * f32::from(saved.0[lane]);
                }
            }
            total += sums.into_iter().map(f64::from).sum::<f64>();
        }
        for (&place, wants) in self.sparse.0.iter().zip(self.sparse.1.iter()) {
            let (costs, mut sum) = (reached.cost(place), 0.0);
            for &(lane, limit, trips) in wants {
                sum += trips * f32::from(limit.saturating_sub(costs.0[usize::from(lane) % WIDTH]));
            }
            total += f64::from(sum);
        }
        total
    }
}

impl<'a> Sampled<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        let units = problem.units();
        let widen = |blocks: &[Block]| -> Vec<_> {
            blocks
                .par_chunks(WIDTH / LANES)
                .map(|halves| WideBlock::new(halves, problem.walks.places(), units))
                .collect()
        };
        let (blocks, beyond_today) =
            (widen(&problem.blocks), widen(problem.losses.as_ref().map_or(&[], |losses| &losses.beyond_today)));
        let origins =
            blocks.iter().enumerate().flat_map(|(at, block)| block.origins.iter().map(move |&place| (at, place)));
        let reached =
            origins.flat_map(|(at, place)| problem.walks.access(place).iter().map(move |walk| (walk.0.index(), at)));
        let (blocks_at, values) = (Lists::grouped(problem.stops(), reached), vec![0.0; blocks.len()]);
        Self { problem, units, blocks, beyond_today, blocks_at, runs: vec![], trial: values.clone(), values, trials: 0 }
    }

    /// The blocks with an origin at a stop where the runs differ, and the others. Each list is in an order of which
    /// every beginning is spread over the city.
    fn strata(&self, removed: &[PricedRun], added: &[usize]) -> [Vec<usize>; 2] {
        let (added, mut is_near) = (added.iter().map(|&slot| &self.runs[slot]), vec![false; self.blocks.len()]);
        let lost = removed.iter().map(|run| (run, run.rides_beyond(added.clone())));
        for (run, rides) in lost.chain(added.clone().map(|run| (run, run.rides_beyond(removed.iter())))) {
            let differs = |&(position, _): &(usize, &(StopIx, f32))| {
                (0..3).any(|by| rides.stand_alone_at((position + by).saturating_sub(1)))
            };
            run.calls
                .iter()
                .enumerate()
                .filter(differs)
                .flat_map(|(_, call)| self.blocks_at.of(call.0.index()))
                .for_each(|&block| is_near[block] = true);
        }
        [true, false].map(|near| {
            let blocks: Vec<_> = (0..is_near.len()).filter(|&block| is_near[block] == near).collect();
            let mut order: Vec<_> = (0..blocks.len()).collect();
            order.sort_unstable_by_key(|rank| rank.reverse_bits());
            order.into_iter().map(|rank| blocks[(rank + self.trials) % blocks.len()]).collect()
        })
    }

    /// The gain of a stratum as judged by its first blocks, and the variance of that.
    fn estimate(&self, blocks: &[usize], routed: usize) -> (f64, f64) {
        let gains = blocks[..routed].iter().map(|&block| self.trial[block] - self.values[block]);
        let (all, some, sum) = (blocks.len() as f64, routed as f64, gains.clone().sum::<f64>());
        if routed == blocks.len() {
            return (sum, 0.0);
        }
        let spread = gains.map(|gain| (gain - sum / some).powi(2)).sum::<f64>() / (some - 1.0);
        (sum * all / some, spread * all * (all - some) / some)
    }
}

impl Routes for Sampled<'_> {
    fn replace(&mut self, slot: usize, run: PricedRun) -> PricedRun {
        self.runs.resize(self.runs.len().max(slot + 1), PricedRun::default());
        std::mem::replace(&mut self.runs[slot], run)
    }

    fn reroute(&mut self, removed: &[PricedRun], added: &[usize], exact_above: f64) -> (f64, f64) {
        self.trials += 1;
        let (walks, strata) = (&self.problem.walks, self.strata(removed, added));
        let network = ServedNetwork::new(self.runs.iter(), walks, self.units);
        let (mut work, mut routed) = (25_000.0 + 4.0 * walks.len() as f64, [0; 2]);
        loop {
            let next = [0, 1].map(|stratum| match exact_above {
                f64::NEG_INFINITY => strata[stratum].len(),
                _ => (2 * routed[stratum]).max(FIRST_SAMPLE[stratum]).min(strata[stratum].len()),
            });
            let due: Vec<_> =
                (0..2).flat_map(|stratum| &strata[stratum][routed[stratum]..next[stratum]]).copied().collect();
            let route = |&block: &usize| {
                let (block, losses) =
                    (&self.blocks[block], self.problem.losses.as_ref().zip(self.beyond_today.get(block)));
                network.route(&block.origins, |reached| {
                    let exits =
                        (block.dense.len() + block.sparse.0.len()) as f64 * (8.0 + 0.5 * reached.walks_per_place());
                    let value = |block: &WideBlock| {
                        dispatch!(*PROCESSOR, _simd => block.value(&reached)) / f64::from(self.units)
                    };
                    let quality = value(block);
                    let kept = losses.map_or(0.0, |(losses, beyond)| losses.surcharge * (quality - value(beyond)));
                    (quality + kept, Reached::WORK_PER_STEP * (reached.steps as f64 + exits))
                })
            };
            let found: Vec<_> = if is_large(self.problem) {
                work += WORK_PER_HANDOVER;
                due.par_iter().with_max_len(1).map(route).collect()
            } else {
                due.iter().map(route).collect()
            };
            for (block, (value, effort)) in due.into_iter().zip(found) {
                (self.trial[block], work) = (value, work + effort);
            }
            routed = next;
            let [near, far] = [0, 1].map(|stratum| self.estimate(&strata[stratum], routed[stratum]));
            let (gain, error) = (near.0 + far.0, (near.1 + far.1).sqrt());
            if routed[0] + routed[1] == self.blocks.len() || gain + CONFIDENCE * error < exact_above {
                return (gain, work);
            }
        }
    }

    fn commit(&mut self) {
        std::mem::swap(&mut self.values, &mut self.trial);
    }

    fn revert(&mut self) {}
}
