//! A plan under change, which re-routes only the origins that a change can affect.

use smallvec::SmallVec;

use super::crowding::Crowding;
use super::reroute::{Labelled, Routes, Sampled};
use crate::headways::Problem;
use crate::model::{LinkIx, Run, Service};
use crate::objective::merge_repeats;
use crate::routing::PricedRun;

/// Vehicle minutes per hour, by system.
pub type Costs = SmallVec<[f64; 8]>;

/// Lines to take out of a draft, by their position in it, and lines to put in.
#[derive(Clone, Default)]
pub struct Change {
    pub remove: SmallVec<[usize; 2]>,
    pub add: SmallVec<[Service; 2]>,
}

impl Change {
    /// The services of `plan` once the change is made.
    pub fn applied<'s>(&'s self, plan: &'s [Service]) -> impl Iterator<Item = &'s Service> + Clone {
        let staying = plan.iter().enumerate().filter(|(at, _)| !self.remove.contains(at));
        staying.map(|(_, service)| service).chain(&self.add)
    }
}

pub struct Draft<'a> {
    pub problem: &'a Problem,
    crowding: Crowding,
    pub services: Vec<Service>,
    /// By service: its runs are in slots `2 × n` and `2 × n + 1` of the router.
    slot_pairs: Vec<usize>,
    routes: Box<dyn Routes + 'a>,
    /// By constraint.
    used: Vec<f64>,
    /// By link.
    seats: Vec<f64>,
    pub costs: Costs,
    /// The objective with [`Crowding`] for seats, up to a constant.
    pub score: f64,
    /// Since last taken.
    pub work: f64,
}

impl<'a> Draft<'a> {
    pub fn new(problem: &'a Problem, crowding: &Crowding, plan: &[Service]) -> Self {
        let mut draft = Self {
            problem,
            crowding: crowding.clone(),
            services: vec![],
            slot_pairs: vec![],
            routes: routes(problem),
            used: vec![0.0; problem.objective.constraints.rows.len()],
            seats: vec![0.0; problem.graph.links().len()],
            costs: smallvec::smallvec![0.0; problem.objective.systems.all().len()],
            score: problem.losses.as_ref().map_or(0.0, |losses| -losses.most),
            work: 0.0,
        };
        draft.consider(&Change { remove: SmallVec::new(), add: plan.into() }, f64::NEG_INFINITY, f64::NEG_INFINITY);
        draft
    }

    /// Whether the change repeats no alignment and worsens no broken constraint. The budget is the caller's concern.
    pub fn allows(&self, change: &Change) -> bool {
        let repeats = |(index, new): (usize, &Service)| {
            let staying = self.services.iter().enumerate().filter(|(at, _)| !change.remove.contains(at));
            staying
                .map(|(_, service)| service)
                .chain(&change.add[..index])
                .any(|other| other.alignment == new.alignment)
        };
        if change.add.iter().enumerate().any(repeats) {
            return false;
        }
        let constraints = &self.problem.objective.constraints;
        let mut steps = vec![];
        for (service, sign) in self.signed(change) {
            let usage = constraints.usage(&service.alignment, service.frequency);
            steps.extend(usage.into_iter().map(|(row, amount)| (row, sign * amount)));
        }
        merge_repeats(&mut steps);
        let (rules, now) =
            (&self.problem.objective.plan_rules, || self.problem.objective.plan_rules.excesses(self.services.iter()));
        let is_no_worse = |(rule, after): (usize, f64)| after == 0.0 || now().nth(rule).is_some_and(|now| after <= now);
        steps.iter().all(|&(row, step)| {
            step <= 0.0 || constraints.is_budget(row) || constraints.holds(row, self.used[row] + step)
        }) && rules.excesses(change.applied(&self.services)).enumerate().all(is_no_worse)
    }

    /// What the plan would cost after the change.
    pub fn costs_after(&self, change: &Change) -> Costs {
        let (problem, leaving) = (self.problem, || change.remove.iter().map(|&at| &self.services[at]));
        let after = |(system, cost)| {
            cost + problem.objective.cost_in(system, &change.add) - problem.objective.cost_in(system, leaving())
        };
        self.costs.iter().enumerate().map(after).collect()
    }

    /// Returns the gain in score, and makes the change if that is above `accept_above`. A gain up to
    /// `exact_above`, which must not be more, may be a guess.
    pub fn consider(&mut self, change: &Change, exact_above: f64, accept_above: f64) -> f64 {
        self.decide(change, exact_above, |gain| gain > accept_above)
    }

    /// Like [`Self::consider`], but asks `accepts`, which must refuse every gain up to `exact_above`.
    pub fn decide(&mut self, change: &Change, exact_above: f64, accepts: impl FnOnce(f64) -> bool) -> f64 {
        let leaving: SmallVec<[Service; 2]> = change.remove.iter().map(|&at| self.services[at].clone()).collect();
        let mut gain = self.move_seats(&leaving, &change.add) - self.extra_penalty(change);

        let old_slots: SmallVec<[usize; 4]> = change.remove.iter().flat_map(|&at| slots(self.slot_pairs[at])).collect();
        let old_runs: SmallVec<[PricedRun; 4]> =
            old_slots.iter().map(|&slot| self.routes.replace(slot, PricedRun::default())).collect();
        let vacated = change.remove.iter().map(|&at| self.slot_pairs[at]);
        let slot_pairs: SmallVec<[usize; 2]> = vacated
            .chain((0..).filter(|slot_pair| !self.slot_pairs.contains(slot_pair)))
            .take(change.add.len())
            .collect();
        let mut new_slots = SmallVec::<[usize; 4]>::new();
        for (service, &slot_pair) in change.add.iter().zip(&slot_pairs) {
            for (run, slot) in self.priced_runs(service).into_iter().zip(slots(slot_pair)) {
                self.routes.replace(slot, run);
                new_slots.push(slot);
            }
        }
        let (routed, work) = self.routes.reroute(&old_runs, &new_slots, exact_above - gain);
        (gain, self.work) = (gain + routed, self.work + work);
        if accepts(gain) {
            self.commit(change, &leaving, &slot_pairs);
            self.score += gain;
        } else {
            self.routes.revert();
            self.move_seats(&change.add, &leaving);
            new_slots.into_iter().for_each(|slot| drop(self.routes.replace(slot, PricedRun::default())));
            old_slots.into_iter().zip(old_runs).for_each(|(slot, run)| drop(self.routes.replace(slot, run)));
        }
        gain
    }

    /// The part of a change's gain that lies in its seats and in the objective's terms.
    pub fn gain_beyond_routing(&self, change: &Change) -> f64 {
        let mut moved = vec![];
        if self.is_crowded() {
            for (service, sign) in self.signed(change) {
                let seats = sign * self.problem.rules(&service.alignment).seats(service.frequency);
                moved.extend(service.alignment.links().map(|link| (link.index(), seats)));
            }
        }
        merge_repeats(&mut moved);
        let gain = |&(link, more): &(usize, f64)| {
            let worth = |seats| self.crowding.worth(LinkIx::new(link), seats);
            worth(self.seats[link] + more) - worth(self.seats[link])
        };
        moved.iter().map(gain).sum::<f64>() - self.extra_penalty(change)
    }

    /// Whether seats have a worth.
    pub fn is_crowded(&self) -> bool {
        self.crowding.matters()
    }

    /// With the prices of their seats.
    pub fn priced_runs(&self, service: &Service) -> SmallVec<[PricedRun; 2]> {
        let priced = |(direction, run): (usize, &Run)| {
            self.problem.priced_run(service, direction, run.links.iter().map(|&link| self.crowding.price(link)))
        };
        service.alignment.runs().iter().enumerate().map(priced).collect()
    }

    /// The services that leave with -1, and those that join with 1.
    fn signed<'s>(&'s self, change: &'s Change) -> impl Iterator<Item = (&'s Service, f64)> {
        change.remove.iter().map(|&at| (&self.services[at], -1.0)).chain(change.add.iter().map(|new| (new, 1.0)))
    }

    fn extra_penalty(&self, change: &Change) -> f64 {
        let objective = &self.problem.objective;
        objective.penalty(&change.add) - objective.penalty(change.remove.iter().map(|&at| &self.services[at]))
    }

    /// Returns the gain in the worth of seats.
    fn move_seats(&mut self, from: &[Service], to: &[Service]) -> f64 {
        if !self.crowding.matters() {
            return 0.0;
        }
        let mut gain = 0.0;
        for (service, sign) in to.iter().map(|new| (new, 1.0)).chain(from.iter().map(|old| (old, -1.0))) {
            for link in service.alignment.links() {
                gain -= self.crowding.worth(link, self.seats[link]);
                self.seats[link] += sign * self.problem.rules(&service.alignment).seats(service.frequency);
                gain += self.crowding.worth(link, self.seats[link]);
            }
        }
        gain
    }

    fn commit(&mut self, change: &Change, leaving: &[Service], slot_pairs: &[usize]) {
        self.routes.commit();
        for (service, sign) in change.add.iter().map(|new| (new, 1.0)).chain(leaving.iter().map(|old| (old, -1.0))) {
            let usage = self.problem.objective.constraints.usage(&service.alignment, service.frequency);
            usage.into_iter().for_each(|(row, amount)| self.used[row] += sign * amount);
        }
        let mut positions = change.remove.clone();
        positions.sort_unstable();
        for position in positions.into_iter().rev() {
            self.services.swap_remove(position);
            self.slot_pairs.swap_remove(position);
        }
        self.services.extend(change.add.iter().cloned());
        self.slot_pairs.extend(slot_pairs);
        self.costs = self.problem.objective.costs(&self.services).into();
    }
}

fn slots(slot_pair: usize) -> [usize; 2] {
    [2 * slot_pair, 2 * slot_pair + 1]
}

/// With no runs yet.
fn routes<'a>(problem: &'a Problem) -> Box<dyn Routes + 'a> {
    match problem.walks.nobody_walks() {
        true => Box::new(Labelled::new(problem)),
        false => Box::new(Sampled::new(problem)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::headways::Candidates;
    use crate::model::LineRules;
    use crate::plan::paper::tests::Case;
    use crate::routing::LineMaker;
    use crate::search::lines::Neighbourhood;

    #[test]
    fn the_score_after_many_changes_is_that_of_routing_from_scratch() {
        let mut made = 0;
        for seed in 0..60 {
            let (case, mut rng) = (Case::of_size(seed, 12..40), fastrand::Rng::with_seed(seed));
            let case = if seed < 30 { case } else { case.door_to_door(seed) };
            let (problem, rules) =
                (case.problem(), LineRules { minutes: 0.0..=99.0, stops: 2..=12, detour_factor: 9.0 });
            let (maker, crowding) =
                (LineMaker::new(&problem.graph, &problem.fastest, &rules, &[]), Crowding::none(&problem));
            let moves = Neighbourhood::new(&problem, &Candidates::new(&problem, &case.pool), Some(&maker), &[]);
            let mut draft = Draft::new(&problem, &crowding, &[]);
            for _ in 0..600 {
                let Some((_, change)) = moves.propose(&draft.services, &mut rng) else { continue };
                let threshold = -200.0 * rng.f64();
                made += usize::from(draft.consider(&change, threshold, threshold) > threshold);
                let afresh = Draft::new(&problem, &crowding, &draft.services).score;
                assert!((draft.score - afresh).abs() < 1e-6, "seed {seed}: {} for {afresh}", draft.score);
            }
        }
        assert!(made > 1000);
    }
}
