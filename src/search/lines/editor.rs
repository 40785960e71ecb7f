//! Proposes moves to the search by timetable, and screens them by headways first.
//!
//! Routing a timetable is dear, so that search hears only of moves that do not lose much by headways.

use fastrand::Rng;

use super::budget::BudgetPrices;
use super::crowding::Crowding;
use super::draft::Draft;
use super::moves::Neighbourhood;
use super::repair::cut_back;
use crate::allowance::Allowance;
use crate::error::Result;
use crate::headways::assign::{Accuracy, Scored};
use crate::headways::{Candidates, Choices, Problem};
use crate::model::{Budget, Service};
use crate::search::Move;
use crate::search::annealing::TypicalLoss;
use crate::tuning::{JOINT, MOVES};

/// A change to a plan that keeps to every rule but the budgets.
#[derive(Clone, Copy)]
pub struct Proposal<'a> {
    pub kind: Move,
    pub leaving: &'a [Service],
    pub joining: &'a [Service],
    /// What the money that it takes is worth elsewhere, in felt minutes. Negative for a cut.
    pub price: f64,
    /// What it adds to the plan's [penalty](Editor::restart).
    pub penalty: f64,
}

/// Holds a plan, and changes it by the moves that its caller accepts.
pub struct Editor<'a> {
    problem: &'a Problem,
    moves: Neighbourhood<'a>,
    draft: Draft<'a>,
    prices: BudgetPrices,
    /// The lower quartile of what moves lose by headways.
    typical_loss: TypicalLoss,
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
            typical_loss: TypicalLoss(0.0),
            rng: Rng::with_seed(seed),
        }
    }

    /// Takes a lawful plan, whose timetable gives so many `felt` minutes. Returns its penalty: the objective's terms,
    /// and the felt minutes lost for want of seats.
    pub fn restart(&mut self, plan: &[Service], felt: f64, allowance: &mut Allowance) -> Result<f64> {
        let (problem, mut crowding) = (self.problem, Crowding::none(self.problem));
        let scored = Scored::new(problem, plan.to_vec(), Accuracy::for_search(problem), allowance)?;
        let with_seats_for_all = scored.assignment.is_crowded().then(|| Draft::new(problem, &crowding, plan).score);
        crowding.learn(problem, &scored, 1.0);
        if self.draft.services.is_empty() {
            (self.prices, self.typical_loss) =
                (BudgetPrices::new(problem, plan), TypicalLoss(1e-2 * problem.improvable / (1 + plan.len()) as f64));
        }
        self.draft = Draft::new(problem, &crowding, plan);
        self.prices.anchor();
        self.moves.remember(plan);
        let terms = problem.objective.penalty(plan);
        let for_want_of_seats = |score: f64| {
            // Only the loss that is certain counts, so that an assignment that was cut short does not count against a
            // plan.
            let lost = (score - scored.objective - (scored.assignment.bound - scored.assignment.quality)).max(0.0);
            // Those without a seat lose what the timetable would have saved them, which may be more than by headways.
            let (by_timetable, by_headways) = (problem.quality_of(felt), score + terms);
            if by_timetable > 0.0 && by_headways > 0.0 { lost * by_timetable / by_headways } else { lost }
        };
        Ok(terms + with_seats_for_all.map_or(0.0, for_want_of_seats))
    }

    /// Saves the limit of each of the `savings`, in vehicle minutes, as far as the rules allow. Returns the plan.
    pub fn cut_back(&mut self, savings: &[Budget], allowance: &mut Allowance) -> Vec<Service> {
        let ceiling = |saving: &Budget| saving.with_limit(saving.spent(&self.draft.costs) - saving.limit);
        let ceilings: Vec<_> = savings.iter().map(ceiling).collect();
        cut_back(&mut self.draft, &ceilings);
        allowance.spend(std::mem::take(&mut self.draft.work));
        self.draft.services.clone()
    }

    /// Draws a move, and makes it if the caller `accepts`. In each system a vehicle minute has a surcharge on top of
    /// its price. A move is not put forward if it loses more than `leniency` typical losses. Returns the work done.
    pub fn propose(&mut self, surcharges: &[f64], leniency: f64, accepts: impl FnOnce(Proposal) -> bool) -> f64 {
        let Self { draft, prices, rng, .. } = self;
        let are_branches = rng.f64() < MOVES.branches;
        let propose = if are_branches { Neighbourhood::propose_branches } else { Neighbourhood::propose };
        let Some((kind, change)) =
            propose(&self.moves, &draft.services, rng).filter(|(_, change)| draft.allows(change))
        else {
            return 5000.0;
        };
        let leaving: Vec<_> = change.remove.iter().map(|&at| draft.services[at].clone()).collect();
        let after = draft.costs_after(&change);
        let surcharge = surcharges
            .iter()
            .zip(after.iter().zip(&draft.costs))
            .map(|(rate, (after, before))| rate * (after - before));
        let charge = prices.charge(&draft.costs, &after) + surcharge.sum::<f64>();
        let penalty = -draft.gain_beyond_routing(&change);
        let least = if are_branches { f64::NEG_INFINITY } else { charge - leniency * self.typical_loss.0 };
        let mut judged = false;
        let gain = draft.decide(&change, least, |gain| {
            judged = gain > least;
            judged && accepts(Proposal { kind, leaving: &leaving, joining: &change.add, price: charge, penalty })
        });
        if !are_branches {
            self.typical_loss.observe(charge - gain, [1.01, 0.97]);
        }
        self.typical_loss.0 = self.typical_loss.0.max(1e-9 * self.problem.improvable);
        if judged {
            prices.adapt(&draft.costs, JOINT.budget_price_pace);
        }
        20_000.0 + std::mem::take(&mut draft.work)
    }

    pub fn is_within_budget(&self) -> bool {
        self.prices.allow(&self.draft.costs)
    }
}
