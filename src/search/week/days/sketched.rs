//! Some blocks of a day's sample, as the sketch finds them today and in a plan.

use std::sync::Arc;

use fastrand::Rng;
use rayon::prelude::*;

use super::effect::{Effect, Look, Totals, Weights};
use crate::search::week::difference::Difference;
use crate::search::week::frame::Frame;
use crate::search::week::route::Route;
use crate::search::week::sketch::{Draw, Layout, Patch, Reference, Tally};
use crate::tuning::WEEK;

pub struct Sketched<'a> {
    loss_weight: f64,
    blocks: Vec<Block<'a>>,
}

struct Block<'a> {
    draw: Draw<'a>,
    today: Reference,
    plan: Layout,
    tally: Tally,
}

/// What a change makes of each block, from the `first` on and round again.
pub struct Revision {
    first: usize,
    blocks: Vec<(Patch, Tally)>,
}

impl<'a> Sketched<'a> {
    /// Routes today's timetable and that of some `routes` to a `count` of random blocks, with the delays of one
    /// `round`.
    /// Passengers transfer at the hubs that are open.
    pub fn new(
        (frame, day): (&'a Frame<'a>, usize),
        (routes, is_open): (&[Arc<Route>], &[bool]),
        (round, count): (u32, usize),
        rng: &mut Rng,
    ) -> (Self, Totals) {
        let (sample, loss_weight) = (&frame.days[day].sample, frame.rules.loss_weight);
        let mut order = Vec::from_iter(0..sample.blocks.len());
        rng.shuffle(&mut order);
        let block = |at: usize| {
            let number = round * WEEK.blocks[1] as u32 + at as u32;
            let draw = Draw::new((frame, day), is_open, order[at % order.len()], number);
            let today = frame.services_of(frame.today.iter().map(|today| &today.route), day);
            let today = draw.reference(&Layout::new(&draw, today));
            let plan = Layout::new(&draw, frame.services_of(routes.iter(), day));
            Block { tally: draw.tally((&plan, &Patch::default()), &today, loss_weight), draw, today, plan }
        };
        let blocks: Vec<_> = (0..count).into_par_iter().map(block).collect();
        let (mut totals, count) = (Totals::of_nobody(sample.slices.len()), blocks.len() as f64);
        for Block { today, plan, tally, .. } in &blocks {
            for slice in 0..sample.slices.len() {
                totals.possible[slice] += today.possible[slice] / count;
                totals.change[slice] += (tally.felt[slice] - today.felt[slice]) / count;
            }
            totals.work += 2.0 * (plan.work() + tally.work);
        }
        (Self { loss_weight, blocks }, totals)
    }

    /// Returns the work.
    pub fn adopt(&mut self, Revision { first, mut blocks }: Revision) -> f64 {
        blocks.rotate_right(first);
        self.blocks.par_iter_mut().zip(blocks).for_each(|(block, (patch, tally))| {
            (block.plan, block.tally) = (block.plan.patched(&patch), tally);
        });
        self.blocks.iter().map(|block| block.tally.work).sum()
    }

    /// Routes a change block by block. It gives up once the loss is clearly more than there is `room` for.
    pub fn route(
        &self,
        difference: &Difference,
        (weights, room): (&Weights, f64),
        look: Look,
        work: &mut f64,
    ) -> Option<(Revision, Effect)> {
        let (all, first) = (self.blocks.len(), look.order as usize % self.blocks.len());
        let count = if look.is_a_glance { WEEK.blocks_of_a_glance } else { all };
        let (mut effect, mut blocks, mut squares) = (Effect::none(weights.by_slice.len()), vec![], 0.0);
        while blocks.len() < count {
            let route = |at: usize| {
                let block = &self.blocks[(first + at) % all];
                let patch = block.plan.patch(&block.draw, difference);
                (&block.tally, block.draw.tally((&block.plan, &patch), &block.today, self.loss_weight), patch)
            };
            // A change that has lasted through several blocks is likely to need more.
            let next = blocks.len()..count.min(blocks.len() + (blocks.len() / 2).max(1));
            for (old, tally, patch) in next.into_par_iter().map(route).collect::<Vec<_>>() {
                let before = weights.of(&effect);
                for (sum, (new, old)) in effect.felt.iter_mut().zip(tally.felt.iter().zip(&old.felt)) {
                    *sum += (new - old) / count as f64;
                }
                effect.losses += (tally.losses - old.losses) / count as f64;
                squares += (count as f64 * (weights.of(&effect) - before)).powi(2);
                *work += patch.work() + tally.work;
                blocks.push((patch, tally));
            }
            let (seen, share) = (blocks.len() as f64, blocks.len() as f64 / count as f64);
            let mean = weights.of(&effect) / share;
            let variance = (squares / seen - mean * mean).max(0.0) / (seen - 1.0).max(1.0);
            let doubt = match blocks.len() {
                1 => WEEK.first_doubt * mean.abs(),
                _ => WEEK.doubt * (variance * (1.0 - share)).sqrt(),
            };
            (mean - doubt < room).then_some(())?;
        }
        Some((Revision { first, blocks }, effect))
    }
}
