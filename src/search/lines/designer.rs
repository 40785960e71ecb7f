//! The search for one line's alignment and frequency.

use std::sync::Arc;

use fastrand::Rng;

use super::budget::BudgetPrices;
use super::draft::{Change, Draft};
use super::moves::Neighbourhood;
use super::one_line::{Layout, Riders, Side, reversed};
use crate::model::{Alignment, Service};
use crate::search::annealing::Temperature;
use crate::tuning::REDESIGN;

/// Roughly the work of proposing an edit, for each of the alignment's stops.
const WORK_PER_EDITED_STOP: f64 = 350.0;

/// Where seats have a worth, so many of the frequencies that are best for waiting are compared with it.
const FREQUENCIES_IF_CROWDED: usize = 3;

/// The rest of the plan and the state of the search, which do not change during a redesign.
#[derive(Clone, Copy)]
pub struct Surroundings<'a> {
    pub draft: &'a Draft<'a>,
    pub moves: &'a Neighbourhood<'a>,
    pub prices: &'a BudgetPrices,
    pub temperature: Temperature,
}

/// A line in place of an old one. Either may be missing.
pub struct Redesign {
    old: Option<Service>,
    new: Option<Service>,
    /// As the sample has it, after the charge for the budget.
    pub gain: f64,
    /// How many alignments were priced.
    pub alignments: usize,
}

/// Keeps its memory from one line to the next.
pub struct Designer<'a> {
    layout: &'a Layout<'a>,
    sides: [Side; 2],
    without: Vec<u16>,
    riders: Riders,
    /// Since last taken.
    pub work: f64,
}

impl<'a> Designer<'a> {
    pub fn new(layout: &'a Layout) -> Self {
        Self { layout, sides: Default::default(), without: vec![], riders: Riders::default(), work: 0.0 }
    }

    /// By pair: what it costs under the draft.
    pub fn costs(&mut self, draft: &Draft) -> Vec<u16> {
        let runs: Vec<_> = draft.services.iter().flat_map(|service| draft.priced_runs(service)).collect();
        let mut costs = vec![];
        self.work += self.sides[0].route(self.layout, runs.iter(), Some(&mut costs));
        costs
    }

    /// Anneals from the alignment `first`, in place of the line `at` if there is one. `costs` are recent
    /// [`Self::costs`].
    pub fn redesign(
        &mut self,
        around: Surroundings,
        (at, first): (Option<usize>, Arc<Alignment>),
        costs: &[u16],
        rng: &mut Rng,
    ) -> Redesign {
        let Surroundings { draft, moves, temperature, .. } = around;
        self.take_out(draft, at);
        self.riders.draw(self.layout, &first, [&self.without, costs], REDESIGN.sample, rng);
        let old = at.map(|at| draft.services[at].clone());
        let before = old.as_ref().map_or(0.0, |old| {
            self.ride(draft, &old.alignment);
            self.riders.gain(self.layout, draft.problem.rules(&old.alignment).boarding(old.frequency))
        });
        let (mut now, mut alignments) = (self.at_its_best(around, at, &first), 1);
        for _ in 0..REDESIGN.edits {
            let alignment = now.as_ref().map_or(&first, |now| &now.1.alignment);
            self.work += WORK_PER_EDITED_STOP * alignment.served().len() as f64;
            let Some(edited) = moves.edit_one(&draft.services, alignment, rng) else { continue };
            let least = now.as_ref().map_or(f64::NEG_INFINITY, |now| now.0) - temperature.tolerated_loss(rng);
            (now, alignments) =
                (self.at_its_best(around, at, &edited).filter(|next| next.0 > least).or(now), alignments + 1);
        }
        self.work += std::mem::take(&mut self.riders.work);
        let closed = worth_beyond_routing(around, at, None).map(|worth| (worth, None));
        let options = now.map(|(worth, service)| (worth, Some(service))).into_iter().chain(closed);
        let (worth, new) = options.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or((before, old.clone()));
        Redesign { old, new, gain: worth - before, alignments }
    }

    fn take_out(&mut self, draft: &Draft, at: Option<usize>) {
        let others = draft.services.iter().enumerate().filter(|&(other, _)| Some(other) != at);
        let runs: Vec<_> = others.flat_map(|(_, service)| draft.priced_runs(service)).collect();
        let backwards: Vec<_> = runs.iter().map(reversed).collect();
        self.work += self.sides[0].route(self.layout, runs.iter(), Some(&mut self.without));
        self.work += self.sides[1].route(self.layout, backwards.iter(), None);
    }

    fn ride(&mut self, draft: &Draft, alignment: &Arc<Alignment>) {
        self.riders.ride(self.layout, &self.sides, &draft.priced_runs(&Service::free(alignment.clone(), 1.0)));
    }

    /// The alignment at the best of its allowed frequencies, with its worth.
    fn at_its_best(
        &mut self,
        around: Surroundings,
        at: Option<usize>,
        alignment: &Arc<Alignment>,
    ) -> Option<(f64, Service)> {
        let (draft, problem) = (around.draft, around.draft.problem);
        self.ride(draft, alignment);
        let option = |frequency: f64| {
            let service = Service::free(alignment.clone(), frequency);
            let routed = self.riders.gain(self.layout, problem.rules(alignment).boarding(frequency));
            (routed - charge(around, &change(at, Some(&service))), routed, service)
        };
        let mut options: Vec<_> = problem.objective.systems.frequencies(alignment).into_iter().map(option).collect();
        options.sort_by(|a, b| b.0.total_cmp(&a.0));
        let worth = |(_, routed, service)| Some((routed + worth_beyond_routing(around, at, Some(&service))?, service));
        let compared = if draft.is_crowded() { FREQUENCIES_IF_CROWDED } else { 1 };
        options.into_iter().filter_map(worth).take(compared).max_by(|a, b| a.0.total_cmp(&b.0))
    }
}

fn change(at: Option<usize>, new: Option<&Service>) -> Change {
    Change { remove: at.into_iter().collect(), add: new.into_iter().cloned().collect() }
}

fn charge(Surroundings { draft, prices, .. }: Surroundings, change: &Change) -> f64 {
    prices.charge(&draft.costs, &draft.costs_after(change))
}

/// None if the rules do not allow the change.
fn worth_beyond_routing(around: Surroundings, at: Option<usize>, new: Option<&Service>) -> Option<f64> {
    let change = change(at, new);
    around.draft.allows(&change).then(|| around.draft.gain_beyond_routing(&change) - charge(around, &change))
}

impl Redesign {
    /// None if it changes nothing, or if its old line has left the plan since.
    pub fn change(&self, plan: &[Service]) -> Option<Change> {
        let at = match &self.old {
            Some(old) => Some(plan.iter().position(|service| service == old)?),
            None => None,
        };
        (self.old != self.new).then(|| change(at, self.new.as_ref()))
    }
}
