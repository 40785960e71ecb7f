//! One Markov chain of simulated annealing, which moves by single changes and by redesigns of whole lines.

use std::ops::Range;

use fastrand::Rng;

use super::budget::BudgetPrices;
use super::crowding::Crowding;
use super::designer::Surroundings;
use super::draft::Draft;
use super::moves::Neighbourhood;
use super::one_line::Layout;
use super::redesign::Redesigner;
use crate::allowance::Allowance;
use crate::headways::Problem;
use crate::model::Service;
use crate::search::annealing::{Temperature, TypicalLoss, cooled};
use crate::search::{Move, MoveCounts};
use crate::tuning::{COOLING, REDESIGN};

/// So many first changes are all measured, to find the scale of temperatures.
const FIRST_STEPS: f64 = 100.0;

/// Small problems run two side by side; large ones share each step between threads.
pub struct Chain<'a> {
    problem: &'a Problem,
    moves: &'a Neighbourhood<'a>,
    redesigner: Option<Redesigner<'a>>,
    rng: Rng,
    pub plan: Vec<Service>,
    pub crowding: Crowding,
    prices: BudgetPrices,
    /// Scales the temperatures: 1 to explore, less to polish.
    heat: f64,
    pub counts: MoveCounts,
    /// The lower quartile of what worsening changes lose.
    typical_loss: TypicalLoss,
    /// Changes tried so far.
    steps: f64,
    /// The work that redesigns are owed, or less than nothing if they have had more than their share.
    owed_to_redesigns: f64,
    /// The best plan within the budget on the present walk, with its score.
    best: Option<(f64, Vec<Service>)>,
}

/// Where a walk is in the cooling.
#[derive(Clone, Copy)]
struct Moment {
    lines: f64,
    /// By the end of the search.
    steps_per_line: f64,
    /// In typical losses, before the chain's warmth.
    temperature: f64,
}

/// In typical losses, when a search is so far `done`. A long search begins `long_heat` times hotter than a short one.
fn relative_temperature(long_heat: f64, steps_per_line: f64, done: f64) -> f64 {
    let affordable = steps_per_line / COOLING.steps_per_degree;
    let first = affordable.min(COOLING.hottest) * long_heat.min(1.0 + 3.0 * affordable);
    first * cooled([first, (COOLING.last_share * affordable).min(COOLING.coldest)], done)
}

impl<'a> Chain<'a> {
    /// With a `layout`, it also redesigns lines.
    pub fn new(
        problem: &'a Problem,
        (moves, layout): (&'a Neighbourhood, Option<&'a Layout>),
        (plan, crowding): (&[Service], &Crowding),
        heat: f64,
        rng: Rng,
    ) -> Self {
        Self {
            problem,
            moves,
            redesigner: layout.map(Redesigner::new),
            rng,
            plan: plan.to_vec(),
            crowding: crowding.clone(),
            prices: BudgetPrices::new(problem, plan),
            heat,
            counts: MoveCounts::default(),
            typical_loss: TypicalLoss(1e-3 * problem.improvable / (1 + plan.len()) as f64),
            steps: 0.0,
            owed_to_redesigns: 0.0,
            best: None,
        }
    }

    /// Walks through the `stage` of the cooling, and returns the best plan within the budget that it met.
    pub fn walk(&mut self, stage: Range<f64>, allowance: &mut Allowance) -> Option<Vec<Service>> {
        let mut draft = Draft::new(self.problem, &self.crowding, &self.plan);
        let lines = (draft.services.len() + 2) as f64;
        self.remember_if_best(&draft);
        self.prices.anchor();
        loop {
            allowance.spend(std::mem::take(&mut draft.work) + 500.0);
            let used = allowance.used();
            if used >= 1.0 {
                break;
            }
            let done = stage.start + used * (stage.end - stage.start);
            let steps_per_line = (self.steps + 1.0) / done.max(1e-3) / lines;
            let temperature = relative_temperature(self.problem.tactics.heat, steps_per_line, done);
            let moment = Moment { lines, steps_per_line, temperature };
            let [first, last] = REDESIGN.shares;
            let share = first + done.min(1.0) * (last - first);
            if self.redesigner.is_some() && self.owed_to_redesigns > 0.0 && self.steps > FIRST_STEPS {
                self.redesign(&mut draft, moment);
                self.owed_to_redesigns -= draft.work + 500.0;
            } else {
                self.change(&mut draft, moment);
            }
            self.owed_to_redesigns += share * draft.work;
        }
        self.plan = draft.services;
        self.best.take().map(|(_, plan)| plan)
    }

    fn temperature(&self, moment: Moment) -> Temperature {
        self.typical_loss.temperature(self.heat).times(moment.temperature)
    }

    fn change(&mut self, draft: &mut Draft, moment: Moment) {
        let proposed = self.moves.propose(&draft.services, &mut self.rng);
        let Some((kind, change)) = proposed.filter(|(_, change)| draft.allows(change)) else { return };
        self.steps += 1.0;
        let (tolerated, charge) = (
            self.temperature(moment).tolerated_loss(&mut self.rng),
            self.prices.charge(&draft.costs, &draft.costs_after(&change)),
        );
        // Measuring a loss takes longer than seeing that it is too large, so only some steps do.
        let measures = self.steps < FIRST_STEPS || self.rng.u8(..8) == 0;
        let exact_up_to = if measures { tolerated.max(self.typical_loss.0) } else { tolerated };
        let gain = draft.consider(&change, charge - exact_up_to, charge - tolerated);
        let loss = charge - gain;
        if measures && loss > 1e-9 * self.problem.improvable {
            let pace = (40.0 / self.steps).clamp(0.005, 0.2);
            self.typical_loss.observe(loss, [1.0 + pace, 1.0 - 3.0 * pace]);
        }
        self.prices.adapt(&draft.costs, 1.0 / (moment.lines * (moment.steps_per_line / 30.0).clamp(1.0, 30.0)));
        let is_taken = gain > charge - tolerated;
        self.counts.count(kind, is_taken.then_some(-loss));
        if is_taken {
            self.remember_if_best(draft);
        }
    }

    /// A redesign has annealed by itself, so it is refused only for falling short of what its sample promised.
    fn redesign(&mut self, draft: &mut Draft, moment: Moment) {
        let temperature = self.temperature(moment);
        let Some(redesigner) = &mut self.redesigner else { return };
        let around = Surroundings { draft, moves: self.moves, prices: &self.prices, temperature };
        let (found, work) = redesigner.propose(around, &mut self.rng);
        draft.work += work;
        for redesign in found {
            self.steps += REDESIGN.steps_per_alignment * redesign.alignments as f64;
            let change =
                redesign.change(&draft.services).filter(|_| redesign.gain > -REDESIGN.most_loss * temperature.0);
            let Some(change) = change.filter(|change| draft.allows(change)) else { continue };
            let charge = self.prices.charge(&draft.costs, &draft.costs_after(&change));
            let least = charge + redesign.gain.min(0.0) - temperature.tolerated_loss(&mut self.rng);
            let gain = draft.consider(&change, f64::NEG_INFINITY, least);
            self.counts.count(Move::Redesign, (gain > least).then_some(gain - charge));
            if gain > least {
                self.remember_if_best(draft);
            }
            self.prices.adapt(&draft.costs, (1.0 / moment.lines).min(0.1));
        }
    }

    fn remember_if_best(&mut self, draft: &Draft) {
        if self.prices.allow(&draft.costs) && self.best.as_ref().is_none_or(|best| draft.score > best.0) {
            self.best = Some((draft.score, draft.services.clone()));
        }
    }
}
