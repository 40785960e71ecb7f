//! How one day's passengers fare in a plan, by the sketch and against today.

use fastrand::Rng;
use rayon::prelude::*;

use super::frame::Frame;
use super::sketch::{Events, Reference, Tally};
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
    pub tallies: Vec<Tally>,
    slices: Vec<SliceWeight>,
}

/// What keeps one slice of a day from being worse than today.
#[derive(Clone)]
struct SliceWeight {
    /// What its felt minutes count for beyond themselves.
    surcharge: f64,
    /// How much worse the timetable router has found its period than the sketch did, as a share.
    bias: Option<f64>,
}

impl<'a> DayState<'a> {
    pub fn new(frame: &'a Frame<'a>, day: usize) -> Self {
        let surcharge = if frame.rules.least_cost { WEEK.least_cost_surcharge } else { 0.0 };
        let slices = vec![SliceWeight { surcharge, bias: None }; frame.days[day].sample.slices.len()];
        Self { frame, day, weight: 0.0, today: 1.0, references: vec![], tallies: vec![], slices }
    }

    /// Routes the `events` of today and of the plan in another `draw`, to other destinations. Returns the work.
    pub fn resample(&mut self, [today, plan]: [&Events; 2], draw: u32, rng: &mut Rng) -> f64 {
        let (frame, sample) = (self.frame, &self.frame.days[self.day].sample);
        let (mut blocks, passengers) = (Vec::from_iter(0..sample.blocks.len()), frame.week.area().passengers());
        rng.shuffle(&mut blocks);
        blocks.truncate(WEEK.blocks_in_use);
        let both = |block: usize| {
            let reference = sample.reference(today, &passengers, block, draw);
            let tally = sample.tally(plan, &passengers, &reference, frame.rules.loss_weight);
            (reference, tally)
        };
        (self.references, self.tallies) = blocks.into_par_iter().map(both).unzip();
        let felt: f64 = self.references.iter().flat_map(|today| &today.possible).sum();
        self.today = (felt / self.references.len() as f64).max(1e-9);
        plan.work() + self.tallies.iter().map(|tally| tally.work).sum::<f64>()
    }

    /// As a share of the year's felt minutes.
    fn score(&self, tally: &Tally) -> f64 {
        let felt = tally.felt.iter().zip(&self.slices).map(|(felt, slice)| (1.0 + slice.surcharge) * felt);
        self.weight * (felt.sum::<f64>() + tally.losses) / self.today
    }

    /// The share by which the trips of the slices that `count` are worse off than today.
    pub fn change(&self, counts: impl Fn(usize) -> bool) -> f64 {
        let slices = || (0..self.slices.len()).filter(|&slice| counts(slice));
        let both = self.references.iter().zip(&self.tallies).flat_map(|both| slices().map(move |slice| (both, slice)));
        let sums = both.fold([0.0; 2], |[more, all], ((today, plan), at)| {
            [more + plan.felt[at] - today.felt[at], all + today.possible[at]]
        });
        sums[0] / sums[1].max(1e-9)
    }

    pub fn is_nowhere_worse(&self) -> bool {
        self.slices
            .iter()
            .enumerate()
            .all(|(at, slice)| self.change(|other| other == at) + slice.bias.unwrap_or(0.0) <= 0.0)
    }

    /// Those of the slices that are worse than today rise, and the others fall. A small slice aims further from the
    /// edge, since its figure is less sure and it costs little.
    pub fn adjust_surcharges(&mut self) {
        for at in 0..self.slices.len() {
            let felt =
                self.references.iter().map(|today| today.possible[at]).sum::<f64>() / self.references.len() as f64;
            let [least, most] = WEEK.period_margin;
            let margin = (least / (4.0 * self.weight * felt / self.today).sqrt()).clamp(least, most);
            let (change, slice) = (self.change(|other| other == at), &mut self.slices[at]);
            let short = if change == 0.0 { 0.0 } else { change + slice.bias.unwrap_or(0.0) + margin };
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

    /// Routes other `events` block by block, and returns the tallies with their loss. It gives up once that is clearly
    /// more than there is `room` for.
    pub fn route(&self, events: &Events, room: f64, rng: &mut Rng, work: &mut f64) -> Option<(Vec<Tally>, f64)> {
        let (frame, sample) = (self.frame, &self.frame.days[self.day].sample);
        let (count, mut tallies, mut sums) = (self.tallies.len(), self.tallies.clone(), [0.0; 2]);
        *work += events.work();
        for (done, block) in (1..=count).zip((0..count).cycle().skip(rng.usize(..count))) {
            tallies[block] =
                sample.tally(events, &frame.week.area().passengers(), &self.references[block], frame.rules.loss_weight);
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
        Some((tallies, sums[0] / count as f64))
    }
}
