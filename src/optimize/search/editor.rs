//! The moves and rules of the search, for a caller that has a better measure of a plan than routing by headways.
//!
//! That measure is dear, so the caller hears only of changes that the optimiser's own model does not rule out.

use fastrand::Rng;

use super::budget::BudgetPrices;
use super::crowding::Crowding;
use super::draft::Draft;
use super::moves::Neighbourhood;
use super::repair::cut_back;
use crate::allowance::Allowance;
use crate::error::Result;
use crate::model::Budget;
use crate::model::{LineEditor, Proposal, Service};
use crate::optimize::assign::{Accuracy, Scored};
use crate::optimize::problem::{Candidates, Choices, Problem};

/// The share by which budget prices move with each change that is judged.
const PRICE_PACE: f64 = 0.01;

/// The share of proposals that give a line two branches. The screen lets all of them through.
const BRANCHES: f64 = 0.1;

pub struct Editor<'a> {
    problem: &'a Problem<'a>,
    moves: Neighbourhood<'a>,
    draft: Draft<'a>,
    prices: BudgetPrices,
    /// A running estimate of the lower quartile of what changes lose by the model.
    typical_loss: f64,
    rng: Rng,
}

impl<'a> Editor<'a> {
    /// With an empty plan. The lines of the `known` plans may be brought in at any time.
    pub fn new(problem: &'a Problem, choices: &Choices<'a>, known: &[&[Service]], seed: u64) -> Self {
        let mut moves = Neighbourhood::new(problem, &Candidates::new(problem, choices.pool), choices.maker, &[]);
        known.iter().for_each(|plan| moves.remember(plan));
        Self {
            problem,
            moves,
            draft: Draft::new(problem, &Crowding::none(problem), &[]),
            prices: BudgetPrices::new(problem, &[]),
            typical_loss: 0.0,
            rng: Rng::with_seed(seed),
        }
    }
}

impl LineEditor for Editor<'_> {
    fn restart(&mut self, plan: &[Service], allowance: &mut Allowance) -> Result<f64> {
        let (problem, mut crowding) = (self.problem, Crowding::none(self.problem));
        let scored = Scored::new(problem, plan.to_vec(), Accuracy::for_search(problem), allowance)?;
        let with_seats_for_all = scored.assignment.is_crowded().then(|| Draft::new(problem, &crowding, plan).score);
        crowding.learn(problem, &scored, 1.0);
        if self.draft.services.is_empty() {
            (self.prices, self.typical_loss) =
                (BudgetPrices::new(problem, plan), 1e-2 * problem.stake / (1 + plan.len()) as f64);
        }
        self.draft = Draft::new(problem, &crowding, plan);
        self.prices.anchor();
        self.moves.remember(plan);
        // Only the loss that is certain counts, so that an assignment that was cut short tips no scales.
        Ok(problem.charge(plan)
            + with_seats_for_all.map_or(0.0, |score| {
                (score - scored.objective - (scored.assignment.bound - scored.assignment.quality)).max(0.0)
            }))
    }

    fn cut_back(&mut self, savings: &[Budget], allowance: &mut Allowance) -> Vec<Service> {
        let ceiling = |saving: &Budget| saving.with_limit(saving.spent(&self.draft.costs) - saving.limit);
        let ceilings: Vec<_> = savings.iter().map(ceiling).collect();
        cut_back(&mut self.draft, &ceilings);
        allowance.spend(std::mem::take(&mut self.draft.work));
        self.draft.services.clone()
    }

    fn propose(&mut self, surcharges: &[f64], leniency: f64, accepts: &mut dyn FnMut(Proposal) -> bool) -> f64 {
        let Self { draft, prices, rng, .. } = self;
        let are_branches = rng.f64() < BRANCHES;
        let propose = if are_branches { Neighbourhood::propose_branches } else { Neighbourhood::propose };
        let Some(change) = propose(&self.moves, &draft.services, rng).filter(|change| draft.allows(change)) else {
            return 5000.0;
        };
        let leaving: Vec<_> = change.remove.iter().map(|&at| draft.services[at].clone()).collect();
        let after = draft.costs_after(&change);
        let surcharge = surcharges
            .iter()
            .zip(after.iter().zip(&draft.costs))
            .map(|(rate, (after, before))| rate * (after - before));
        let charge = prices.charge(&draft.costs, &after) + surcharge.sum::<f64>();
        let burden = -draft.gain_beyond_routing(&change);
        let least = if are_branches { f64::NEG_INFINITY } else { charge - leniency * self.typical_loss };
        let mut judged = false;
        let gain = draft.decide(&change, least, |gain| {
            judged = gain > least;
            judged && accepts(Proposal { leaving: &leaving, joining: &change.add, are_branches, price: charge, burden })
        });
        if !are_branches {
            self.typical_loss *= if charge - gain > self.typical_loss { 1.01 } else { 0.97 };
        }
        self.typical_loss = self.typical_loss.max(1e-9 * self.problem.stake);
        if judged {
            prices.adapt(&draft.costs, PRICE_PACE);
        }
        20_000.0 + std::mem::take(&mut draft.work)
    }

    fn is_within_budget(&self) -> bool {
        self.prices.allow(&self.draft.costs)
    }
}
