//! Simulated annealing on whole plans.
//!
//! The run is cut into epochs. After each, the best plans are assigned exactly, which updates the record and the seat prices.

use fastrand::Rng;
use rayon::prelude::*;

use super::budget::BudgetPrices;
use super::crowding::Crowding;
use super::draft::Draft;
use super::moves::Neighbourhood;
use super::reroute::is_large;
use crate::allowance::Allowance;
use crate::error::Result;
use crate::model::Service;
use crate::optimize::assign::{Accuracy, Scored};
use crate::optimize::problem::Problem;
use crate::optimize::record::Scoped;
use crate::optimize::tuning::COOLING;

/// One walk through the plans. Small problems run two side by side; large ones share each step between threads.
#[derive(Clone)]
struct Chain {
    rng: Rng,
    plan: Vec<Service>,
    crowding: Crowding,
    prices: BudgetPrices,
    /// A running estimate of the lower quartile of what worsening changes lose: the scale of temperatures.
    typical_loss: f64,
    /// Changes tried so far.
    steps: f64,
}

/// Searches from the incumbent. `warmth` scales the first temperature: 1 to explore, less to polish.
pub fn anneal(
    problem: &Problem,
    moves: &Neighbourhood,
    warmth: f64,
    record: &mut Scoped,
    rng: &mut Rng,
    allowance: &mut Allowance,
) -> Result<()> {
    let mut crowding = Crowding::none(problem);
    crowding.learn(problem, record.incumbent(), 1.0);
    let plan = &record.incumbent().services;
    let chain = |_| Chain {
        rng: rng.fork(),
        plan: plan.clone(),
        crowding: crowding.clone(),
        prices: BudgetPrices::new(problem, plan),
        typical_loss: 1e-3 * problem.stake / (1 + plan.len()) as f64,
        steps: 0.0,
    };
    let mut chains: Vec<_> = (0..if is_large(problem) { 1 } else { 2 }).map(chain).collect();
    let (mut epoch, most_for_a_check) =
        (1.0 / COOLING.epochs, problem.tactics.assignment_share * allowance.work_left());
    while allowance.used() < 1.0 - 0.6 * epoch && !record.is_close_enough() {
        let began = allowance.used();
        let share = (epoch / (1.0 - began)).min(1.0);
        let part = allowance.part(share, share * allowance.work_left() / chains.len() as f64);
        let whole = allowance.part(1.0, (allowance.work_left() / chains.len() as f64).min(most_for_a_check));
        let walk = |chain: &mut Chain| -> Result<_> {
            let (mut part, mut whole) = (part.clone(), whole.clone());
            let found = chain.walk(problem, moves, warmth, began..began + epoch, &mut part);
            let walked = part.spent().max(1.0);
            let clock = std::time::Instant::now();
            let scored =
                found.map(|plan| Scored::new(problem, plan, Accuracy::for_search(problem), &mut whole)).transpose()?;
            let checking = match part.seconds_left() {
                Some(_) => clock.elapsed().as_secs_f64() / (part.elapsed() - clock.elapsed()).as_secs_f64().max(1e-6),
                None => whole.spent() / walked,
            };
            Ok((scored, walked + whole.spent(), checking))
        };
        let results: Vec<_> = chains.par_iter_mut().map(walk).collect::<Result<_>>()?;
        let checking = results.iter().map(|result| result.2).fold(0.0, f64::max);
        for (chain, (scored, work, _)) in chains.iter_mut().zip(results) {
            allowance.spend(work);
            let Some(scored) = scored else { continue };
            chain.crowding.learn(problem, &scored, COOLING.seat_price_weight);
            let behind = scored.objective < record.incumbent().objective;
            record.offer(scored, "annealing", allowance);
            if behind && began > COOLING.polishing_from {
                chain.plan = record.incumbent().services.clone();
            }
        }
        record.show("annealing", allowance);
        epoch = (problem.tactics.search_per_assignment * checking * epoch)
            .clamp(1.0 / COOLING.epochs, COOLING.longest_epoch);
    }
    Ok(())
}

impl Chain {
    /// Walks through the `stage` of the cooling, and returns the best plan within the budget that it met.
    fn walk(
        &mut self,
        problem: &Problem,
        moves: &Neighbourhood,
        warmth: f64,
        stage: std::ops::Range<f64>,
        allowance: &mut Allowance,
    ) -> Option<Vec<Service>> {
        let mut draft = Draft::new(problem, &self.crowding, &self.plan);
        let mut best = self.prices.allow(&draft.costs).then(|| (draft.score, draft.services.clone()));
        let lines = (draft.services.len() + 2) as f64;
        self.prices.anchor();

        loop {
            allowance.spend(std::mem::take(&mut draft.work) + 500.0);
            let used = allowance.used();
            if used >= 1.0 {
                break;
            }
            let Some(change) = moves.propose(&draft.services, &mut self.rng).filter(|change| draft.allows(change))
            else {
                continue;
            };
            self.steps += 1.0;
            let cooled = stage.start + used * (stage.end - stage.start);
            let steps_per_line = self.steps / cooled.max(1e-3) / lines;
            let tolerated = -self.typical_loss
                * warmth
                * COOLING.temperature(problem.tactics.warmth, steps_per_line, cooled)
                * (1.0 - self.rng.f64()).ln();
            let charge = self.prices.charge(&draft.costs, &draft.costs_after(&change));
            // Measuring a loss takes longer than seeing that it is too large, so only some steps do.
            let measures = self.steps < 100.0 || self.rng.u8(..8) == 0;
            let exact_up_to = if measures { tolerated.max(self.typical_loss) } else { tolerated };
            let gain = draft.consider(&change, charge - exact_up_to, charge - tolerated);
            let (loss, accepted) = (charge - gain, gain > charge - tolerated);
            if measures && loss > 1e-9 * problem.stake {
                let pace = (40.0 / self.steps).clamp(0.005, 0.2);
                self.typical_loss *= 1.0 + if loss > self.typical_loss { pace } else { -3.0 * pace };
            }
            let pace = 1.0 / (lines * (steps_per_line / 30.0).clamp(1.0, 30.0));
            self.prices.adapt(&draft.costs, pace);
            if accepted && self.prices.allow(&draft.costs) && best.as_ref().is_none_or(|best| draft.score > best.0) {
                best = Some((draft.score, draft.services.clone()));
            }
        }
        self.plan = draft.services;
        best.map(|(_, plan)| plan)
    }
}
