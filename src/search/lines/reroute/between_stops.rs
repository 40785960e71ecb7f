//! Where nobody walks, limits keep each origin's labels to a small part of the network. The labels are kept, and
//! show which blocks a change can touch.

use fearless_simd::{dispatch, f32x16, prelude::*};
use rayon::prelude::*;
use smallvec::SmallVec;

use super::routes::{Routes, is_large};
use crate::headways::{Block, Problem};
use crate::routing::{Lanes, PROCESSOR, PricedRun, Rides, RunSet, Scanner};

pub struct Labelled<'a> {
    problem: &'a Problem,
    runs: RunSet,
    routed: Vec<Routed>,
    /// By stop: the block that has it as an origin.
    block_of: Vec<Option<usize>>,
}

/// One block's labels under the draft, and under the change on trial.
struct Routed {
    scanner: Scanner,
    labels: Vec<Lanes>,
    value: f64,
    trial_labels: Vec<Lanes>,
    trial_value: Option<f64>,
    evaluations: usize,
}

impl<'a> Labelled<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        let routed = |block: &Block| {
            let (labels, trial_labels) = (block.start.1.clone(), block.start.1.clone());
            Routed { scanner: Scanner::default(), labels, value: 0.0, trial_labels, trial_value: None, evaluations: 0 }
        };
        let mut block_of = vec![None; problem.stops()];
        for (index, block) in problem.blocks.iter().enumerate() {
            block.origins.iter().for_each(|&origin| block_of[origin] = Some(index));
        }
        Self {
            problem,
            runs: RunSet::new(problem.stops(), vec![]),
            routed: problem.blocks.par_iter().map(routed).collect(),
            block_of,
        }
    }
}

impl Routes for Labelled<'_> {
    fn replace(&mut self, slot: usize, run: PricedRun) -> PricedRun {
        self.runs.replace(slot, run)
    }

    /// Adding the new runs is cheap and gives the most that can be gained. Blocks that rode the old runs are
    /// then routed afresh, nearest first, until it is clear that they lose more.
    fn reroute(&mut self, removed: &[PricedRun], added: &[usize], exact_above: f64) -> (f64, f64) {
        let (runs, problem) = (&self.runs, self.problem);
        let lost: SmallVec<[_; 4]> =
            removed.iter().map(|run| (run, run.rides_beyond(added.iter().map(|&slot| runs.run(slot))))).collect();
        let mut nearness = vec![0; self.routed.len()];
        for (run, rides) in &lost {
            for (position, &(stop, _)) in run.calls.iter().enumerate() {
                self.block_of[stop]
                    .inspect(|&block| nearness[block] += if rides.stand_alone_at(position) { 8 } else { 1 });
            }
        }
        let mut blocks: Vec<_> = self.routed.iter_mut().zip(problem.blocks.iter()).zip(nearness).collect();
        let for_all = |blocks: &mut [((&mut Routed, &Block), i32)], step: &(dyn Fn(&mut Routed, &Block) + Sync)| {
            let before: f64 = blocks.iter().map(|((routed, _), _)| routed.gain()).sum();
            if is_large(problem) {
                blocks.par_iter_mut().with_max_len(8).for_each(|((routed, block), _)| step(routed, block));
            } else {
                blocks.iter_mut().for_each(|((routed, block), _)| step(routed, block));
            }
            blocks.iter().map(|((routed, _), _)| routed.gain()).sum::<f64>() - before
        };
        let mut gain = for_all(&mut blocks, &|routed, block| routed.add(block, runs, added));
        blocks.sort_by_key(|&(_, nearness)| -nearness);
        let mut done = 0;
        while done < blocks.len() && gain >= exact_above && !lost.is_empty() {
            let end = blocks.len().min(if is_large(problem) { done + 2 + done / 4 * 2 } else { done + 1 });
            gain += for_all(&mut blocks[done..end], &|routed, block| routed.remove(block, runs, &lost));
            done = end;
        }
        (gain, 2000.0 + self.routed.iter_mut().map(Routed::take_work).sum::<f64>())
    }

    fn commit(&mut self) {
        for routed in &mut self.routed {
            if let Some(value) = routed.trial_value.take() {
                routed.value = value;
                std::mem::swap(&mut routed.labels, &mut routed.trial_labels);
            }
        }
    }

    fn revert(&mut self) {
        self.routed.iter_mut().for_each(|routed| routed.trial_value = None);
    }
}

impl Routed {
    fn gain(&self) -> f64 {
        self.trial_value.map_or(0.0, |value| value - self.value)
    }

    /// Tries the added runs on top of the present labels.
    fn add(&mut self, block: &Block, runs: &RunSet, added: &[usize]) {
        if added.iter().any(|&slot| self.scanner.matters(runs.run(slot), Rides::ALL, &self.labels, 0.0)) {
            self.trial_labels.copy_from_slice(&self.labels);
            self.scanner.add(runs, added, &mut self.trial_labels);
            self.evaluate(block);
        }
    }

    /// Routes afresh if any label could still rest on a lost ride.
    fn remove(&mut self, block: &Block, runs: &RunSet, lost: &[(&PricedRun, Rides)]) {
        let labels = if self.trial_value.is_some() { &self.trial_labels } else { &self.labels };
        if lost.iter().any(|&(run, rides)| self.scanner.matters(run, rides, labels, f32::MIN_POSITIVE)) {
            self.trial_labels.copy_from_slice(&block.start.1);
            self.scanner.route(runs, &block.start.0, &mut self.trial_labels);
            self.evaluate(block);
        }
    }

    fn evaluate(&mut self, block: &Block) {
        self.trial_value = Some(dispatch!(*PROCESSOR, simd => value(simd, block, &self.trial_labels)));
        self.evaluations += 1;
    }

    fn take_work(&mut self) -> f64 {
        2.0 * std::mem::take(&mut self.scanner.calls) as f64
            + 4.0 * (std::mem::take(&mut self.evaluations) * self.labels.len()) as f64
    }
}

/// Trips times quality for one block.
#[inline(always)]
fn value<S: Simd>(simd: S, block: &Block, labels: &[Lanes]) -> f64 {
    let mut total = 0.0;
    // Short sums in single precision keep rounding below the differences between plans.
    for (stops, wants) in block.destinations.chunks(32).zip(block.wants.chunks(32)) {
        let mut sum = f32x16::splat(simd, 0.0);
        for (&stop, [trips, limit]) in stops.iter().zip(wants) {
            sum += trips.load(simd) * (limit.load(simd) - labels[stop].load(simd)).max(0.0);
        }
        total += f64::from(sum.reduce_sum());
    }
    total
}
