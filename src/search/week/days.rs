//! How one day's passengers fare in a plan, by the sketch and against today.

use std::sync::Arc;

use fastrand::Rng;
use rayon::prelude::*;

use super::frame::Frame;
use super::route::Route;
use super::sketch::{Reference, Tally};
use crate::tuning::WEEK;

pub struct DayState<'a> {
    frame: &'a Frame<'a>,
    day: usize,
    /// Its share of the year's felt minutes today.
    pub weight: f64,
    /// The felt minutes today of the trips that can be made.
    pub today: f64,
    /// For each block in use: today's timetable, and the plan's.
    references: Vec<Reference>,
    tallies: Vec<Tally>,
    slices: Vec<SliceWeight>,
    /// How steeply a slice's weight rises with the share by which it is worse than today.
    stiffness: f64,
}

/// What keeps one slice of a day from being worse than today.
#[derive(Clone)]
struct SliceWeight {
    /// What its felt minutes count for beyond themselves.
    surcharge: f64,
    /// How much worse the timetable router has found its period than the sketch did, as a share.
    bias: Option<f64>,
    /// The share by which it is worse now, with that.
    excess: f64,
}

impl<'a> DayState<'a> {
    pub fn new(frame: &'a Frame<'a>, day: usize) -> Self {
        let surcharge = if frame.rules.least_cost { WEEK.least_cost_surcharge } else { 0.0 };
        let slices = vec![SliceWeight { surcharge, bias: None, excess: 0.0 }; frame.days[day].sample.slices.len()];
        Self { frame, day, weight: 0.0, today: 1.0, references: vec![], tallies: vec![], slices, stiffness: 0.0 }
    }

    /// Gives each of all `days` its weight.
    pub fn weigh(days: &mut [Self]) {
        let felt = |own: &Self| own.frame.days_a_year(own.day).max(1.0) * own.today;
        let all: f64 = days.iter().map(felt).sum();
        days.iter_mut().for_each(|day| day.weight = felt(day) / all);
    }

    /// Routes today's timetable and that of some `routes` with the delays of another `round`, to other destinations.
    /// Returns the work.
    pub fn resample(&mut self, routes: &[Arc<Route>], round: u32, rng: &mut Rng) -> f64 {
        let (frame, sample) = (self.frame, &self.frame.days[self.day].sample);
        let (mut blocks, passengers) = (Vec::from_iter(0..sample.blocks.len()), frame.week.area().passengers());
        rng.shuffle(&mut blocks);
        let blocks: Vec<_> = blocks.into_iter().cycle().take(WEEK.draws * WEEK.blocks_of_a_draw).collect();
        let of_draw = |(number, blocks): (usize, &[usize])| {
            let draw = round * WEEK.draws as u32 + number as u32;
            let today = frame.events(frame.trips_of(frame.today.iter().map(|today| &today.route), self.day), draw);
            let plan = frame.events(frame.trips_of(routes.iter(), self.day), draw);
            let both = |&block: &usize| {
                let reference = sample.reference(&today, &passengers, block, draw);
                let tally = sample.tally(&plan, &passengers, &reference, frame.rules.loss_weight);
                (reference, Tally { work: tally.work + plan.work() / blocks.len() as f64, ..tally })
            };
            blocks.par_iter().map(both).collect::<Vec<_>>()
        };
        (self.references, self.tallies) =
            blocks.par_chunks(WEEK.blocks_of_a_draw).enumerate().flat_map_iter(of_draw).unzip();
        let felt: f64 = self.references.iter().flat_map(|today| &today.possible).sum();
        self.today = (felt / self.references.len() as f64).max(1e-9);
        let tallies = std::mem::take(&mut self.tallies);
        self.adopt(tallies);
        self.tallies.iter().map(|tally| tally.work).sum()
    }

    /// Those of a move that is made.
    pub fn adopt(&mut self, tallies: Vec<Tally>) {
        (0..self.slices.len()).for_each(|at| self.slices[at].excess = self.excess(&tallies, at));
        self.tallies = tallies;
    }

    /// A slice that is as today has none, whatever its bias.
    fn excess(&self, tallies: &[Tally], slice: usize) -> f64 {
        let change = self.change_with(tallies, |other| other == slice);
        if change == 0.0 { 0.0 } else { change + self.slices[slice].bias.unwrap_or(0.0) }
    }

    /// Of today's felt minutes.
    fn share_of(&self, slice: usize) -> f64 {
        let felt =
            self.references.iter().map(|today| today.possible[slice]).sum::<f64>() / self.references.len() as f64;
        self.weight * felt / self.today
    }

    /// The part of the quadratic penalty on the slices' excess that [`Self::score`], which is linear, leaves out.
    fn curvature(&self, tallies: &[Tally]) -> f64 {
        let of_slice = |(at, slice): (usize, &SliceWeight)| {
            let new = self.excess(tallies, at);
            let [old_part, new_part] = [slice.excess, new].map(|excess| excess.max(0.0));
            self.share_of(at) * (0.5 * (new_part * new_part - old_part * old_part) - old_part * (new - slice.excess))
        };
        self.stiffness * self.slices.iter().enumerate().map(of_slice).sum::<f64>()
    }

    /// As a share of the year's felt minutes.
    fn score(&self, tally: &Tally) -> f64 {
        let felt = tally
            .felt
            .iter()
            .zip(&self.slices)
            .map(|(felt, slice)| (1.0 + slice.surcharge + self.stiffness * slice.excess.max(0.0)) * felt);
        self.weight * (felt.sum::<f64>() + tally.losses) / self.today
    }

    /// The share by which the trips of the slices that `count` are worse off than today.
    pub fn change(&self, counts: impl Fn(usize) -> bool) -> f64 {
        self.change_with(&self.tallies, counts)
    }

    fn change_with(&self, tallies: &[Tally], counts: impl Fn(usize) -> bool) -> f64 {
        let slices = || (0..self.slices.len()).filter(|&slice| counts(slice));
        let both = self.references.iter().zip(tallies).flat_map(|both| slices().map(move |slice| (both, slice)));
        let sums = both.fold([0.0; 2], |[more, all], ((today, plan), at)| {
            [more + plan.felt[at] - today.felt[at], all + today.possible[at]]
        });
        sums[0] / sums[1].max(1e-9)
    }

    /// Those of the slices that are worse than today rise, and the others fall. A small slice aims further from the
    /// edge, since its figure is less sure and it costs little.
    pub fn adjust_surcharges(&mut self, stiffness: f64) {
        self.stiffness = WEEK.period_stiffness * stiffness;
        for at in 0..self.slices.len() {
            let [least, most] = WEEK.period_margin;
            let (margin, slice) = ((least / (4.0 * self.share_of(at)).sqrt()).clamp(least, most), &mut self.slices[at]);
            let short = if slice.excess == 0.0 { 0.0 } else { slice.excess + margin };
            let step = (WEEK.period_pace * short).clamp(-0.1, 0.3);
            slice.surcharge = (slice.surcharge + step * (1.0 + slice.surcharge / 4.0)).clamp(0.0, 30.0);
        }
    }

    /// By slice: the change of its whole period.
    pub fn change_by_period(&self) -> Vec<f64> {
        let slices = &self.frame.days[self.day].sample.slices;
        slices.iter().map(|slice| self.change(|other| slices[other].period == slice.period)).collect()
    }

    /// Takes in the share by which the timetable router has `found` each period worse than today, and what
    /// [`Self::change_by_period`] gave in some draws.
    pub fn correct(&mut self, found: &[f64], sketched: &[Vec<f64>]) {
        for (at, (own, slice)) in self.slices.iter_mut().zip(&self.frame.days[self.day].sample.slices).enumerate() {
            let (found, sketched) =
                (found[slice.period], sketched.iter().map(|draw| draw[at]).sum::<f64>() / sketched.len() as f64);
            own.bias =
                Some(own.bias.map_or(found - sketched, |bias| bias.midpoint(found - sketched).max(found - sketched)));
            own.surcharge += if found > 0.0 { 0.5 + own.surcharge / 2.0 } else { 0.0 };
        }
    }

    /// Routes other `routes` block by block, and returns the tallies with their loss. It gives up once that is clearly
    /// more than there is `room` for.
    pub fn route<'r>(
        &'r self,
        routes: impl Iterator<Item = &'r Arc<Route>> + Clone,
        room: f64,
        rng: &mut Rng,
        work: &mut f64,
    ) -> Option<(Vec<Tally>, f64)> {
        let (frame, sample) = (self.frame, &self.frame.days[self.day].sample);
        let (count, mut tallies, mut sums) = (self.tallies.len(), self.tallies.clone(), [0.0; 2]);
        let (first, turn, mut events) = (rng.usize(..WEEK.draws), rng.usize(..WEEK.blocks_of_a_draw), None);
        for done in 1..=count {
            let (draw, within) = ((done - 1) / WEEK.blocks_of_a_draw, (done - 1) % WEEK.blocks_of_a_draw);
            let block = (first + draw) % WEEK.draws * WEEK.blocks_of_a_draw + (turn + within) % WEEK.blocks_of_a_draw;
            if within == 0 {
                events = Some(frame.events(frame.trips_of(routes.clone(), self.day), self.references[block].draw));
                *work += events.as_ref()?.work();
            }
            tallies[block] = sample.tally(
                events.as_ref()?,
                &frame.week.area().passengers(),
                &self.references[block],
                frame.rules.loss_weight,
            );
            *work += tallies[block].work;
            let loss = self.score(&tallies[block]) - self.score(&self.tallies[block]);
            sums = [sums[0] + loss, sums[1] + loss * loss];
            let (seen, unseen) = (done as f64, (count - done) as f64 / count as f64);
            let mean = sums[0] / seen;
            let doubt = match done {
                1 => WEEK.first_doubt * mean.abs(),
                _ => WEEK.doubt * ((sums[1] / seen - mean * mean).max(0.0) / (seen - 1.0) * unseen).sqrt(),
            };
            (mean - doubt < room).then_some(())?;
        }
        let loss = sums[0] / count as f64 + self.curvature(&tallies);
        (loss < room).then_some((tallies, loss))
    }
}
