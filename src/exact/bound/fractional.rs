//! A fractional plan that drifts towards the profitable candidates while it keeps to the constraints.
//!
//! Each candidate has log-odds of running against its line being closed. Steps in log-odds let a crowd
//! of nearly equal lines move as one line would.

use super::lagrangian::{Lagrangian, dual_cost};
use crate::headways::{Candidates, Domain, Problem};
use crate::objective::share_of;
use crate::tuning::DESCENT;

/// Within these, a candidate can come back in a few steps.
const ODDS: std::ops::RangeInclusive<f64> = -9.0..=7.0;

/// Log-odds keep a step's reduced profit so many times, and react to it many more times over for the moment.
/// Looking ahead like that damps the swing between the plan and the potentials.
const KEPT: f64 = 1.5;
const RESPONSE: f64 = 16.0;
/// Odds never reach certainty, so this counts as covering a stop.
const ALL_BUT_OPEN: f64 = 0.995;

#[derive(Clone)]
pub struct Fractional {
    /// By candidate.
    odds: Vec<f64>,
    listed: Vec<bool>,
    pub openness: Vec<f64>,
    /// By constraint.
    pub multipliers: Vec<f64>,
    started: bool,
}

impl Fractional {
    pub fn new(problem: &Problem, candidates: &Candidates) -> Self {
        let (count, multipliers) = (candidates.all.len(), vec![0.0; problem.objective.constraints.rows.len()]);
        Self {
            odds: vec![-2.0; count],
            listed: vec![true; count],
            openness: vec![0.0; count],
            multipliers,
            started: false,
        }
    }

    pub fn is_listed(&self, candidate: usize) -> bool {
        self.listed[candidate]
    }

    /// Takes in a grown pool or a changed domain.
    pub fn restrict(&mut self, problem: &Problem, candidates: &Candidates, domain: &Domain) {
        self.odds.resize(candidates.all.len(), -6.0);
        self.listed.resize(candidates.all.len(), true);
        self.openness.resize(candidates.all.len(), 0.0);
        (0..candidates.lines.len()).for_each(|line| self.open(candidates, domain, line, |_| 0.0));
        if !std::mem::replace(&mut self.started, true) {
            let shared = problem.objective.constraints.shared();
            let used = |row: usize| {
                candidates
                    .all
                    .iter()
                    .zip(&self.openness)
                    .map(|(one, open)| share_of(&one.usage, row) * open)
                    .sum::<f64>()
            };
            let excess =
                shared.map(|row| used(row) / problem.objective.constraints.limit(row).max(1e-9)).fold(1.0, f64::max);
            self.odds.iter_mut().for_each(|odds| *odds = (*odds - excess.ln()).max(*ODDS.start()));
            self.restrict(problem, candidates, domain);
        }
    }

    /// Chooses the candidates worth following until the next survey: those that are open, and the most promising.
    pub fn shortlist(
        &mut self,
        problem: &Problem,
        candidates: &Candidates,
        domain: &Domain,
        lagrangian: &Lagrangian,
    ) -> Vec<usize> {
        let promise = |at: usize| {
            lagrangian.reduced_profit(candidates, at)
                / scale(problem, lagrangian.profits[at], dual_cost(&candidates.all[at].usage, &lagrangian.multipliers))
        };
        let essential =
            |at: usize| self.openness[at] > DESCENT.stays_listed || !domain.may_close[candidates.all[at].line];
        let (mut list, others): (Vec<_>, Vec<_>) =
            domain.running(0..candidates.all.len()).partition(|&at| essential(at));
        let mut others: Vec<_> = others.into_iter().map(|at| (promise(at), at)).collect();
        others.sort_by(|a, b| b.0.total_cmp(&a.0));
        let lines: f64 = self.openness.iter().sum();
        let room = lines as usize + DESCENT.spare_places;
        list.extend(others.iter().take(room).map(|&(_, at)| at));
        if self.multipliers.iter().all(|&price| price == 0.0) {
            self.multipliers.clone_from(&lagrangian.multipliers);
        }
        list.sort_unstable();
        self.listed.fill(false);
        list.iter().for_each(|&at| self.listed[at] = true);
        self.restrict(problem, candidates, domain);
        list
    }

    /// One step, given the profits of the listed candidates in ascending order.
    pub fn follow(&mut self, problem: &Problem, candidates: &Candidates, domain: &Domain, profits: &[(usize, f64)]) {
        let mut sensitivity = vec![0.0; candidates.all.len()];
        let mut reduced = vec![0.0; candidates.all.len()];
        for &(at, profit) in profits {
            self.listed[at] = true;
            sensitivity[at] = 1.0 / scale(problem, profit, dual_cost(&candidates.all[at].usage, &self.multipliers));
        }
        let lines: Vec<_> = profits
            .chunk_by(|a, b| candidates.all[a.0].line == candidates.all[b.0].line)
            .map(|same| candidates.all[same[0].0].line)
            .collect();
        for pass in 0..4 {
            for &(at, profit) in profits {
                reduced[at] = ((profit - dual_cost(&candidates.all[at].usage, &self.multipliers)) * sensitivity[at])
                    .clamp(-1.0, 1.0);
            }
            lines.iter().for_each(|&line| self.open(candidates, domain, line, |at| RESPONSE * reduced[at]));
            if pass < 3 {
                self.adjust_multipliers(problem, candidates, profits, |at| RESPONSE * sensitivity[at]);
            }
        }
        profits.iter().for_each(|&(at, _)| self.odds[at] += KEPT * reduced[at]);
        for line in lines {
            let running = domain.running(candidates.lines[line].clone());
            let highest = running.clone().map(|at| self.odds[at]).fold(f64::NEG_INFINITY, f64::max);
            let shift = if domain.may_close[line] { (highest - ODDS.end()).max(0.0) } else { highest - 2.0 };
            running.for_each(|at| self.odds[at] = (self.odds[at] - shift).max(*ODDS.start()));
        }
    }

    fn open(&mut self, candidates: &Candidates, domain: &Domain, line: usize, push: impl Fn(usize) -> f64) {
        let range = candidates.lines[line].clone();
        for at in range.clone() {
            let counts = domain.may_run[at] && (self.listed[at] || !domain.may_close[line]);
            self.openness[at] = if counts { (self.odds[at] + push(at)).exp() } else { 0.0 };
        }
        let total = f64::from(domain.may_close[line]) + self.openness[range.clone()].iter().sum::<f64>();
        self.openness[range].iter_mut().for_each(|open| *open /= total.max(1e-300));
    }

    /// A damped Newton step for each constraint towards being exactly met, or its multiplier being zero.
    fn adjust_multipliers(
        &mut self,
        problem: &Problem,
        candidates: &Candidates,
        profits: &[(usize, f64)],
        response: impl Fn(usize) -> f64,
    ) {
        let constraints = &problem.objective.constraints;
        let mut excess: Vec<_> =
            constraints.rows.iter().map(|row| -row.1 * if row.1 < 0.0 { ALL_BUT_OPEN } else { 1.0 }).collect();
        for &(at, _) in profits {
            candidates.all[at].usage.iter().for_each(|&(row, amount)| excess[row] += amount * self.openness[at]);
        }
        let moving: Vec<_> =
            excess.iter().zip(&self.multipliers).map(|(&excess, &price)| excess > 0.0 || price > 0.0).collect();
        let mut curvature = vec![0.0; excess.len()];
        for &(at, _) in profits {
            // Rows that move together share the step.
            let usage = &candidates.all[at].usage;
            let together = usage.iter().filter(|&&(row, _)| moving[row]).count() as f64;
            let weight = together * response(at) * self.openness[at] * (1.0 - self.openness[at]).max(0.2);
            usage.iter().for_each(|&(row, amount)| curvature[row] += weight * amount * amount);
        }
        // No constraint is worth more than this, and larger multipliers would drown the bound in rounding.
        let ceiling =
            2.0 * (problem.ideal + profits.iter().map(|&(at, _)| candidates.all[at].penalty).fold(0.0, f64::max));
        for row in (0..excess.len()).filter(|&row| moving[row] && curvature[row] > 0.0) {
            let (price, limit) = (self.multipliers[row], constraints.limit(row).abs().max(1e-2));
            let most = 0.3 * price + 1e-3 * problem.ideal / limit;
            self.multipliers[row] =
                (price + (excess[row] / curvature[row]).clamp(-most, most)).clamp(0.0, ceiling / limit);
        }
    }
}

/// What a candidate's reduced profit is measured against.
fn scale(problem: &Problem, profit: f64, dual_cost: f64) -> f64 {
    profit.abs().max(dual_cost.abs()).max(1e-7 * problem.ideal).max(1e-12)
}
