//! Some blocks of a day's sample, as the sketch finds them today and in a plan.

use std::sync::Arc;

use fastrand::Rng;
use rayon::prelude::*;

use super::effect::{Effect, Totals, Weights};
use crate::search::week::frame::Frame;
use crate::search::week::route::Route;
use crate::search::week::sketch::{Reference, Tally};
use crate::tuning::WEEK;

/// A change that has lasted through so many blocks is likely to need more, which then go two at a time.
const SINGLE_BLOCKS: usize = 3;

pub struct Sketched<'a> {
    frame: &'a Frame<'a>,
    day: usize,
    /// For each block in use: today's timetable, and the plan's.
    references: Vec<Reference>,
    pub tallies: Vec<Tally>,
}

impl<'a> Sketched<'a> {
    /// Routes today's timetable and that of some `routes`, with the delays of one `round`, to random destinations.
    pub fn new(
        (frame, day): (&'a Frame<'a>, usize),
        routes: &[Arc<Route>],
        round: u32,
        rng: &mut Rng,
    ) -> (Self, Totals) {
        let (sample, passengers) = (&frame.days[day].sample, frame.week.area().passengers());
        let mut blocks = Vec::from_iter(0..sample.blocks.len());
        rng.shuffle(&mut blocks);
        let blocks: Vec<_> = blocks.into_iter().cycle().take(WEEK.draws * WEEK.blocks_of_a_draw).collect();
        let of_draw = |(number, blocks): (usize, &[usize])| {
            let draw = round * WEEK.draws as u32 + number as u32;
            let today = frame.events(frame.trips_of(frame.today.iter().map(|today| &today.route), day), draw);
            let plan = frame.events(frame.trips_of(routes.iter(), day), draw);
            let both = |&block: &usize| {
                let reference = sample.reference(&today, &passengers, block, draw);
                let tally = sample.tally(&plan, &passengers, &reference, frame.rules.loss_weight);
                (reference, Tally { work: tally.work + plan.work() / blocks.len() as f64, ..tally })
            };
            blocks.par_iter().map(both).collect::<Vec<_>>()
        };
        let (references, tallies): (Vec<_>, Vec<_>) =
            blocks.par_chunks(WEEK.blocks_of_a_draw).enumerate().flat_map_iter(of_draw).unzip();
        let (mut totals, count) = (Totals::of_nobody(sample.slices.len()), references.len() as f64);
        for (today, plan) in references.iter().zip(&tallies) {
            for slice in 0..sample.slices.len() {
                totals.possible[slice] += today.possible[slice] / count;
                totals.change[slice] += (plan.felt[slice] - today.felt[slice]) / count;
            }
            totals.work += 2.0 * plan.work;
        }
        (Self { frame, day, references, tallies }, totals)
    }

    /// Routes other `routes` block by block. It gives up once the loss is clearly more than there is `room` for.
    pub fn route<'r>(
        &'r self,
        routes: impl Iterator<Item = &'r Arc<Route>> + Clone,
        (weights, room): (&Weights, f64),
        rng: &mut Rng,
        work: &mut f64,
    ) -> Option<(Vec<Tally>, Effect)> {
        let (frame, sample, passengers) =
            (self.frame, &self.frame.days[self.day].sample, self.frame.week.area().passengers());
        let (count, mut tallies, mut squares) = (self.tallies.len() as f64, self.tallies.clone(), 0.0);
        let (first, turn) = (rng.usize(..WEEK.draws), rng.usize(..WEEK.blocks_of_a_draw));
        let (mut effect, mut done) = (Effect::none(sample.slices.len()), 0);
        for first_block in (0..WEEK.draws).map(|draw| (first + draw) % WEEK.draws * WEEK.blocks_of_a_draw) {
            let events = frame.events(frame.trips_of(routes.clone(), self.day), self.references[first_block].draw);
            let order =
                Vec::from_iter((0..WEEK.blocks_of_a_draw).map(|at| first_block + (turn + at) % WEEK.blocks_of_a_draw));
            let (singles, pairs) = order.split_at(SINGLE_BLOCKS.saturating_sub(done));
            *work += events.work();
            for blocks in singles.chunks(1).chain(pairs.chunks(2)) {
                let tally = |&block: &usize| {
                    sample.tally(&events, &passengers, &self.references[block], frame.rules.loss_weight)
                };
                for (&block, tally) in blocks.iter().zip(blocks.par_iter().map(tally).collect::<Vec<_>>()) {
                    let (before, old) = (weights.of(&effect), &self.tallies[block]);
                    for (sum, (new, old)) in effect.felt.iter_mut().zip(tally.felt.iter().zip(&old.felt)) {
                        *sum += (new - old) / count;
                    }
                    effect.losses += (tally.losses - old.losses) / count;
                    squares += (count * (weights.of(&effect) - before)).powi(2);
                    (*work, done) = (*work + tally.work, done + 1);
                    tallies[block] = tally;
                }
                let (seen, mean) = (done as f64, weights.of(&effect) * count / done as f64);
                let variance = (squares / seen - mean * mean).max(0.0) / (seen - 1.0).max(1.0);
                let doubt = match done {
                    1 => WEEK.first_doubt * mean.abs(),
                    _ => WEEK.doubt * (variance * (1.0 - seen / count)).sqrt(),
                };
                (mean - doubt < room).then_some(())?;
            }
        }
        Some((tallies, effect))
    }
}
