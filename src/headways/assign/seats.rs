//! A plan's segments in one row, and the passengers' best journeys when those have prices.

use std::ops::Range;

use rayon::prelude::*;
use smallvec::SmallVec;

use super::assignment::Choice;
use super::stays::Stays;
use crate::allowance::Allowance;
use crate::headways::{Block, Pair, Problem};
use crate::model::{Leg, Operation, Service, StopIx};
use crate::routing::{Arrival, LANES, PricedRun, RunSet, Scanner, Traced};

/// Quality up to this is rounding, and its passengers count as lost.
const NO_QUALITY: f64 = 1e-6;

pub struct Seats<'a> {
    pub problem: &'a Problem,
    plan: &'a [Service],
    stays: Stays,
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
    pub fn new(problem: &'a Problem, plan: &'a [Service], operation: &Operation) -> Self {
        let (mut first, mut capacity, mut minutes) = (vec![], vec![], vec![]);
        for service in plan {
            first.extend([minutes.len(), minutes.len() + service.alignment.runs()[0].links.len()]);
            minutes.extend(service.alignment.links().map(|link| problem.graph.links()[link].minutes));
            capacity.resize(minutes.len(), problem.rules(&service.alignment).seats(service.frequency));
        }
        Self {
            problem,
            plan,
            stays: Stays::new(plan, operation),
            first,
            capacity,
            elapsed: running_sums(&minutes),
            minutes,
        }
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
            service if slot % 2 < service.alignment.runs().len() => {
                self.problem.priced_run(service, slot % 2, prices[self.first[slot]..].iter().copied())
            }
            _ => PricedRun::default(),
        };
        let runs = self.stays.priced((0..self.first.len()).map(run).collect());
        let blocks = self.problem.blocks.par_iter().with_min_len(4);
        let by_block: Vec<_> = if self.problem.walks.nobody_walks() {
            let runs = RunSet::new(self.problem.stops(), runs);
            blocks.map(|block| self.trace_between_stops(block, &runs)).collect()
        } else {
            blocks.map(|block| self.trace_door_to_door(block, &runs)).collect()
        };
        let mut choices = Vec::with_capacity(by_block.iter().map(|(found, _)| found.len()).sum());
        for (found, calls) in by_block {
            allowance.spend(12.0 * calls as f64 + 50.0 * found.len() as f64 + 8.0 * self.problem.stops() as f64);
            choices.extend(found);
        }
        choices
    }

    fn trace_between_stops(&self, block: &Block, runs: &RunSet) -> (Vec<Choice>, u64) {
        let (mut scanner, mut labels) = (Scanner::default(), block.start.1.clone());
        let mut rides = vec![[Arrival::default(); LANES]; labels.len()];
        scanner.trace(runs, &block.start.0, &mut labels, &mut rides);
        let last = |lane: usize, pair: &Pair| {
            Some(pair.destination.as_stop()).filter(|&stop| labels[stop].0[lane] < pair.limit as f32)
        };
        let before = |lane: usize, stop: StopIx| Some(stop).filter(|&stop| stop != block.start.0[lane]);
        (self.follow(block, &rides, last, before), scanner.calls)
    }

    fn trace_door_to_door(&self, block: &Block, runs: &[PricedRun]) -> (Vec<Choice>, u64) {
        let traced = Traced::new(runs, &self.problem.walks, &block.origins);
        let last = |lane, pair: &Pair| {
            traced.arrival(lane, pair.destination).filter(|way| way.0 < pair.limit as f32).map(|way| way.1)
        };
        let choices = self.follow(block, &traced.rides, last, |lane, stop| traced.stop_before(lane, stop));
        // Finding a journey's walks, and balancing it among the many that share its segments, costs as much as so
        // many steps.
        let steps = traced.steps + 80 * choices.len() as u64;
        (choices, steps)
    }

    /// Follows each pair's rides back, from the `last` stop at which it alights. `before` gives the stop at which a
    /// lane alighted before it boarded at a stop, unless that was its first ride.
    fn follow(
        &self,
        block: &Block,
        rides: &[[Arrival; LANES]],
        last: impl Fn(usize, &Pair) -> Option<StopIx>,
        before: impl Fn(usize, StopIx) -> Option<StopIx>,
    ) -> Vec<Choice> {
        let (problem, alignment) = (self.problem, |line: u32| &*self.plan[line as usize].alignment);
        let (mut choices, mut lane) = (vec![], 0);
        for index in block.pairs.clone() {
            let pair = &problem.pairs[index];
            lane += usize::from(pair.origin != block.origins[lane]);
            let (mut legs, mut at) = (SmallVec::<[Leg; 3]>::new(), last(lane, pair));
            let mut boardings = SmallVec::<[f64; 3]>::new();
            while let Some(stop) = at.filter(|&stop| rides[stop][lane].alight > 0 && boardings.len() < rides.len()) {
                let (standing, lines) = self.stays.legs(rides[stop][lane], &mut legs, self.plan);
                let boarding =
                    |line: usize| problem.rules(&self.plan[line].alignment).boarding(self.plan[line].frequency);
                boardings.push(standing + lines.into_iter().map(boarding).fold(0.0, f64::max));
                at = legs.last().and_then(|leg| before(lane, leg.ends(alignment(leg.line))[0]));
            }
            if at.is_some() || legs.is_empty() {
                continue;
            }
            legs.reverse();
            let boardings: f64 = boardings.iter().rev().sum();
            let quality =
                pair.limit - boardings - self.sum_along(&legs, &self.elapsed) - problem.walked(pair, &legs, alignment);
            if quality > NO_QUALITY {
                choices.push(Choice { pair: index as u32, trips: pair.trips, quality, legs });
            }
        }
        choices
    }
}
