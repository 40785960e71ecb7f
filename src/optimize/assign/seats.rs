//! A plan's segments in one row, and the passengers' best journeys when those have prices.

use std::ops::Range;

use rayon::prelude::*;
use smallvec::SmallVec;

use super::Choice;
use crate::model::Leg;
use crate::optimize::allowance::Allowance;
use crate::optimize::problem::{Block, Problem, Service};
use crate::routing::{Arrival, LANES, PricedRun, RunSet, Scanner};

/// Quality up to this is rounding, and its passengers count as lost.
const NO_QUALITY: f64 = 1e-6;

pub struct Seats<'a> {
    pub problem: &'a Problem<'a>,
    plan: &'a [Service],
    /// The first segment of each run, at `2 × service + direction`.
    first: Vec<usize>,
    pub capacity: Vec<f64>,
    pub minutes: Vec<f64>,
    /// Running sums of `minutes`.
    elapsed: Vec<f64>,
}

/// With these, the sum over any range of segments is one subtraction.
pub fn running_sums(values: &[f64]) -> Vec<f64> {
    let sums = values.iter().scan(0.0, |sum, value| {
        *sum += value;
        Some(*sum)
    });
    std::iter::once(0.0).chain(sums).collect()
}

impl<'a> Seats<'a> {
    pub fn new(problem: &'a Problem, plan: &'a [Service]) -> Self {
        let (mut first, mut capacity, mut minutes) = (vec![], vec![], vec![]);
        for service in plan {
            first.extend([minutes.len(), minutes.len() + service.course.runs()[0].links.len()]);
            minutes.extend(service.course.links().map(|link| problem.graph.links()[link].minutes));
            capacity.resize(minutes.len(), problem.rules.seats(service.frequency));
        }
        Self { problem, plan, first, capacity, elapsed: running_sums(&minutes), minutes }
    }

    #[inline]
    pub fn ridden(&self, leg: &Leg) -> Range<usize> {
        let first = self.first[2 * leg.line as usize + usize::from(leg.direction)];
        first + usize::from(leg.board)..first + usize::from(leg.alight)
    }

    pub fn segments(&self, choice: &Choice) -> impl Iterator<Item = usize> {
        choice.legs.iter().flat_map(|leg| self.ridden(leg))
    }

    /// The sum of some value over a journey's segments, given its [`running_sums`].
    #[inline]
    pub fn sum_along(&self, legs: &[Leg], sums: &[f64]) -> f64 {
        legs.iter().map(|leg| self.ridden(leg)).map(|ridden| sums[ridden.end] - sums[ridden.start]).sum()
    }

    pub fn loads(&self, choices: &[Choice]) -> Vec<f64> {
        let mut steps = vec![0.0; self.capacity.len() + 1];
        for choice in choices {
            for ridden in choice.legs.iter().map(|leg| self.ridden(leg)) {
                steps[ridden.start] += choice.trips;
                steps[ridden.end] -= choice.trips;
            }
        }
        running_sums(&steps[..self.capacity.len()])[1..].iter().map(|load| load.max(0.0)).collect()
    }

    /// Turns away passengers until every segment holds: each journey by the overload of its fullest segment.
    pub fn shed_overload(&self, choices: &mut [Choice]) {
        let loads = self.loads(choices);
        let room: Vec<_> =
            loads.iter().zip(&self.capacity).map(|(load, capacity)| (capacity / load).min(1.0)).collect();
        for choice in choices {
            choice.trips *= self.segments(choice).map(|segment| room[segment]).fold(1.0, f64::min);
        }
    }

    /// The Lagrangian bound at `prices`, given the `best` choices there.
    pub fn bound(&self, prices: &[f64], best: &[Choice]) -> f64 {
        let sums = running_sums(prices);
        let left: f64 = best
            .iter()
            .map(|choice| choice.trips * (choice.quality - self.sum_along(&choice.legs, &sums)).max(0.0))
            .sum();
        left + prices.iter().zip(&self.capacity).map(|(price, capacity)| price * capacity).sum::<f64>()
    }

    /// Section 3.2: each pair's best journey under seat `prices`, with all its trips, if it is worth making.
    pub fn best_choices(&self, prices: &[f64], allowance: &mut Allowance) -> Vec<Choice> {
        let run = |slot: usize| match &self.plan[slot / 2] {
            service if slot % 2 < service.course.runs().len() => {
                self.problem.priced_run(service, slot % 2, prices[self.first[slot]..].iter().copied())
            }
            _ => PricedRun::default(),
        };
        let runs = RunSet::new(self.problem.stops(), (0..self.first.len()).map(run).collect());
        let by_block: Vec<_> =
            self.problem.blocks.par_iter().with_min_len(4).map(|block| self.trace(block, &runs)).collect();
        let mut choices = Vec::with_capacity(by_block.iter().map(|(found, _)| found.len()).sum());
        for (found, calls) in by_block {
            allowance.spend(12.0 * calls as f64 + 50.0 * found.len() as f64 + 8.0 * self.problem.stops() as f64);
            choices.extend(found);
        }
        choices
    }

    fn trace(&self, block: &Block, runs: &RunSet) -> (Vec<Choice>, u64) {
        let (mut scanner, mut labels) = (Scanner::default(), block.start.clone());
        let mut rides = vec![[Arrival::default(); LANES]; labels.len()];
        scanner.trace(runs, &block.origins, &mut labels, &mut rides);
        let (mut choices, mut lane) = (vec![], 0);
        for index in block.pairs.clone() {
            let pair = &self.problem.pairs[index];
            lane += usize::from(pair.origin != block.origins[lane]);
            if labels[pair.destination].0[lane] >= pair.limit as f32 {
                continue;
            }
            let (mut legs, mut at) = (SmallVec::<[Leg; 3]>::new(), pair.destination);
            while at != pair.origin && rides[at][lane].alight > 0 && legs.len() < labels.len() {
                let Arrival { slot, board, alight } = rides[at][lane];
                legs.push(Leg { line: slot / 2, direction: (slot % 2) as u8, board, alight });
                at = runs.run(slot as usize).calls[usize::from(board)].0;
            }
            legs.reverse();
            let boardings: f64 =
                legs.iter().map(|leg| self.problem.rules.boarding(self.plan[leg.line as usize].frequency)).sum();
            let quality = pair.limit - boardings - self.sum_along(&legs, &self.elapsed);
            if at == pair.origin && quality > NO_QUALITY {
                choices.push(Choice { pair: index as u32, trips: pair.trips, quality, legs });
            }
        }
        (choices, scanner.calls)
    }
}
