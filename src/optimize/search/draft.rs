//! A plan under change, which re-routes only the origins that a change can affect.

use fearless_simd::{dispatch, f32x16, prelude::*};
use rayon::prelude::*;
use smallvec::SmallVec;

use super::crowding::Crowding;
use crate::optimize::problem::{Block, Problem, Service};
use crate::routing::{Lanes, PROCESSOR, PricedRun, Rides, RunSet, Scanner};

/// Lines to take out of a draft, by their place in it, and lines to put in.
#[derive(Clone, Default)]
pub struct Change {
    pub remove: SmallVec<[usize; 2]>,
    pub add: SmallVec<[Service; 2]>,
}

/// Whether one change takes milliseconds: long enough to share between threads, and too long to try very many.
pub fn is_large(problem: &Problem) -> bool {
    problem.blocks.len() * problem.stops() >= 40_000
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

pub struct Draft<'a> {
    pub problem: &'a Problem<'a>,
    crowding: &'a Crowding,
    pub services: Vec<Service>,
    /// By service: its runs are in slots `2 × berth` and the next.
    berths: Vec<usize>,
    runs: RunSet,
    routed: Vec<Routed>,
    /// By stop: the block that has it as an origin.
    block_of: Vec<Option<usize>>,
    /// By constraint.
    used: Vec<f64>,
    /// By link.
    seats: Vec<f64>,
    /// Vehicle minutes per hour.
    pub cost: f64,
    /// The objective with [`Crowding`] for seats, up to a constant.
    pub score: f64,
    /// Since last taken.
    pub work: f64,
}

impl<'a> Draft<'a> {
    pub fn new(problem: &'a Problem, crowding: &'a Crowding, plan: &[Service]) -> Self {
        let routed = |block: &Block| {
            let (labels, trial_labels) = (block.start.clone(), block.start.clone());
            Routed { scanner: Scanner::default(), labels, value: 0.0, trial_labels, trial_value: None, evaluations: 0 }
        };
        let mut block_of = vec![None; problem.stops()];
        for (index, block) in problem.blocks.iter().enumerate() {
            block.origins.iter().for_each(|&origin| block_of[origin] = Some(index));
        }
        let mut draft = Self {
            block_of,
            problem,
            crowding,
            services: vec![],
            berths: vec![],
            runs: RunSet::new(problem.stops(), vec![]),
            routed: problem.blocks.par_iter().map(routed).collect(),
            used: vec![0.0; problem.constraints.rows.len()],
            seats: vec![0.0; problem.graph.links().len()],
            cost: 0.0,
            score: 0.0,
            work: 0.0,
        };
        draft.consider(&Change { remove: SmallVec::new(), add: plan.into() }, f64::NEG_INFINITY, f64::NEG_INFINITY);
        draft
    }

    /// Whether the change repeats no course and worsens no broken constraint. The budget is the caller's concern.
    pub fn allows(&mut self, change: &Change) -> bool {
        let repeats = |(index, new): (usize, &Service)| {
            let staying = self.services.iter().enumerate().filter(|(at, _)| !change.remove.contains(at));
            staying.map(|(_, service)| service).chain(&change.add[..index]).any(|other| other.course == new.course)
        };
        if change.add.iter().enumerate().any(repeats) {
            return false;
        }
        let (constraints, rules) = (&self.problem.constraints, self.problem.rules);
        let signed =
            change.remove.iter().map(|&at| (&self.services[at], -1.0)).chain(change.add.iter().map(|new| (new, 1.0)));
        let mut steps = vec![];
        for (service, sign) in signed {
            let usage = constraints.usage(rules, &service.course, service.frequency);
            steps.extend(usage.into_iter().map(|(row, amount)| (row, sign * amount)));
        }
        crate::optimize::constraints::merge_repeats(&mut steps);
        steps.iter().all(|&(row, step)| {
            step <= 0.0 || Some(row) == constraints.budget || constraints.holds(row, self.used[row] + step)
        })
    }

    /// What the plan would cost after the change.
    pub fn cost_after(&self, change: &Change) -> f64 {
        let leaving = change.remove.iter().map(|&at| self.problem.cost(&self.services[at..=at]));
        self.cost + self.problem.cost(&change.add) - leaving.sum::<f64>()
    }

    /// Returns the gain in score, and makes the change if that is above `accept_above`. A gain up to
    /// `exact_above`, which must not be more, may be overstated.
    pub fn consider(&mut self, change: &Change, exact_above: f64, accept_above: f64) -> f64 {
        let leaving: SmallVec<[Service; 2]> = change.remove.iter().map(|&at| self.services[at].clone()).collect();
        let extra_cost = self.cost_after(change) - self.cost;
        let mut gain = self.move_seats(&leaving, &change.add) - self.problem.rules.cost_weight * extra_cost;

        let old_slots: SmallVec<[usize; 4]> = change.remove.iter().flat_map(|&at| slots(self.berths[at])).collect();
        let old_runs: SmallVec<[PricedRun; 4]> =
            old_slots.iter().map(|&slot| self.runs.replace(slot, PricedRun::default())).collect();
        let vacated = change.remove.iter().map(|&at| self.berths[at]);
        let berths: SmallVec<[usize; 2]> =
            vacated.chain((0..).filter(|berth| !self.berths.contains(berth))).take(change.add.len()).collect();
        let mut new_slots = SmallVec::<[usize; 4]>::new();
        for (service, &berth) in change.add.iter().zip(&berths) {
            for (run, slot) in service.course.runs().iter().zip(slots(berth)) {
                let prices = run.links.iter().map(|&link| self.crowding.price(link));
                self.runs.replace(slot, self.problem.priced_run(service, slot % 2, prices));
                new_slots.push(slot);
            }
        }
        gain += self.reroute(&old_runs, &new_slots, exact_above - gain);

        if gain > accept_above {
            self.commit(change, &leaving, &berths);
            (self.score, self.cost) = (self.score + gain, self.problem.cost(&self.services));
        } else {
            self.move_seats(&change.add, &leaving);
            new_slots.into_iter().for_each(|slot| drop(self.runs.replace(slot, PricedRun::default())));
            old_slots.into_iter().zip(old_runs).for_each(|(slot, run)| drop(self.runs.replace(slot, run)));
        }
        gain
    }

    /// Returns the gain in the worth of seats.
    fn move_seats(&mut self, from: &[Service], to: &[Service]) -> f64 {
        if !self.crowding.matters() {
            return 0.0;
        }
        let mut gain = 0.0;
        for (service, sign) in to.iter().map(|new| (new, 1.0)).chain(from.iter().map(|old| (old, -1.0))) {
            for link in service.course.links() {
                gain -= self.crowding.worth(link, self.seats[link]);
                self.seats[link] += sign * self.problem.rules.seats(service.frequency);
                gain += self.crowding.worth(link, self.seats[link]);
            }
        }
        gain
    }

    /// Returns the gain in the passengers' value, or a bound on it that is below `exact_above`.
    ///
    /// Adding the new runs is cheap and gives the most that can be gained. Blocks that rode the old runs are
    /// then routed afresh, nearest first, until it is clear that they lose more. Most changes end there.
    fn reroute(&mut self, removed: &[PricedRun], added: &[usize], exact_above: f64) -> f64 {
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
        let mut blocks: Vec<_> = self.routed.iter_mut().zip(&problem.blocks).zip(nearness).collect();
        let for_all = |blocks: &mut [((&mut Routed, &Block), i32)], step: &(dyn Fn(&mut Routed, &Block) + Sync)| {
            let before: f64 = blocks.iter().map(|((routed, _), _)| routed.gain()).sum();
            if is_large(problem) {
                blocks.par_iter_mut().with_max_len(8).for_each(|((routed, block), _)| step(routed, block));
            } else {
                blocks.iter_mut().for_each(|((routed, block), _)| step(routed, block));
            }
            blocks.iter().map(|((routed, _), _)| routed.gain()).sum::<f64>() - before
        };
        blocks.iter_mut().for_each(|((routed, _), _)| routed.trial_value = None);
        let mut gain = for_all(&mut blocks, &|routed, block| routed.add(block, runs, added));
        blocks.sort_by_key(|&(_, nearness)| -nearness);
        let mut done = 0;
        while done < blocks.len() && gain >= exact_above && !lost.is_empty() {
            let end = blocks.len().min(if is_large(problem) { done + 2 + done / 4 * 2 } else { done + 1 });
            gain += for_all(&mut blocks[done..end], &|routed, block| routed.remove(block, runs, &lost));
            done = end;
        }
        self.work += 2000.0 + self.routed.iter_mut().map(Routed::take_work).sum::<f64>();
        gain
    }

    fn commit(&mut self, change: &Change, leaving: &[Service], berths: &[usize]) {
        for routed in &mut self.routed {
            if let Some(value) = routed.trial_value.take() {
                routed.value = value;
                std::mem::swap(&mut routed.labels, &mut routed.trial_labels);
            }
        }
        for (service, sign) in change.add.iter().map(|new| (new, 1.0)).chain(leaving.iter().map(|old| (old, -1.0))) {
            let usage = self.problem.constraints.usage(self.problem.rules, &service.course, service.frequency);
            usage.into_iter().for_each(|(row, amount)| self.used[row] += sign * amount);
        }
        let mut places = change.remove.clone();
        places.sort_unstable();
        for place in places.into_iter().rev() {
            self.services.swap_remove(place);
            self.berths.swap_remove(place);
        }
        self.services.extend(change.add.iter().cloned());
        self.berths.extend(berths);
    }
}

fn slots(berth: usize) -> [usize; 2] {
    [2 * berth, 2 * berth + 1]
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
            self.trial_labels.copy_from_slice(&block.start);
            self.scanner.route(runs, &block.origins, &mut self.trial_labels);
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::LineRules;
    use crate::optimize::brute_force::Case;
    use crate::optimize::candidates::Candidates;
    use crate::optimize::search::Neighbourhood;
    use crate::routing::LineMaker;

    #[test]
    fn the_score_after_many_changes_is_that_of_routing_from_scratch() {
        let mut made = 0;
        for seed in 0..30 {
            let (case, mut rng) = (Case::of_size(seed, 12..40), fastrand::Rng::with_seed(seed));
            let (problem, rules) =
                (case.problem(), LineRules { minutes: 0.0..=99.0, stops: 2..=12, detour_factor: 9.0 });
            let (maker, crowding) =
                (LineMaker::new(problem.graph, problem.fastest, &rules, &[]), Crowding::none(&problem));
            let moves = Neighbourhood::new(&problem, &Candidates::new(&problem, &case.pool), Some(&maker), &[]);
            let mut draft = Draft::new(&problem, &crowding, &[]);
            for _ in 0..600 {
                let Some(change) = moves.propose(&draft.services, &mut rng) else { continue };
                let threshold = -200.0 * rng.f64();
                made += usize::from(draft.consider(&change, threshold, threshold) > threshold);
                let afresh = Draft::new(&problem, &crowding, &draft.services).score;
                assert!((draft.score - afresh).abs() < 1e-6, "seed {seed}: {} for {afresh}", draft.score);
            }
        }
        assert!(made > 1000);
    }
}
