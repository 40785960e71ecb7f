//! Section 3.3: the Lagrangian bound, as a flow part plus a generalised knapsack.
//!
//! Once the rows that join passengers to lines have prices, passengers choose their journeys freely and
//! each candidate earns a fixed profit. Whatever the prices, the two parts add up to an upper bound.

use super::candidates::{Candidates, Domain};
use super::constraints::{Constraint, Usage, share_of};
use super::highs::{Column, MipOutcome, Program, Row};
use super::problem::Problem;
use crate::allowance::Allowance;
use crate::error::Result;

/// The model under one set of prices.
#[derive(Clone, Debug)]
pub struct Priced {
    /// What passengers are left with after paying: the paper's φ*.
    pub flow_part: f64,
    /// By candidate: what it collects, less its cost in the objective.
    pub profits: Vec<f64>,
    /// By constraint, never negative: the paper's γ, μ and ν.
    pub multipliers: Vec<f64>,
}

/// What a candidate pays for its share of the budget and the other constraints.
pub fn rent(usage: &Usage, multipliers: &[f64]) -> f64 {
    usage.iter().map(|&(row, amount)| multipliers[row] * amount).sum()
}

impl Priced {
    pub fn reduced_profit(&self, candidates: &Candidates, candidate: usize) -> f64 {
        self.profits[candidate] - rent(&candidates.all[candidate].usage, &self.multipliers)
    }

    /// The line's most profitable choice, if it has any; `None` inside stands for not running.
    fn best_choice(&self, candidates: &Candidates, domain: &Domain, line: usize) -> (f64, Option<usize>) {
        let closed = (if domain.may_close[line] { 0.0 } else { f64::NEG_INFINITY }, None);
        let running = domain.running(candidates.lines[line].clone());
        let choices = running.map(|candidate| (self.reduced_profit(candidates, candidate), Some(candidate)));
        choices.fold(closed, |best, choice| if choice.0 > best.0 { choice } else { best })
    }

    /// The bound with the knapsack's own rows priced too. No plan in `domain` is better.
    pub fn bound(&self, problem: &Problem, candidates: &Candidates, domain: &Domain) -> f64 {
        let rents: f64 = self.multipliers.iter().zip(&problem.constraints.rows).map(|(price, row)| price * row.1).sum();
        let lines: f64 = (0..candidates.lines.len()).map(|line| self.best_choice(candidates, domain, line).0).sum();
        self.flow_part + rents + lines
    }

    /// Moves the multipliers of the rows that all lines share to where the bound is least.
    pub fn tune_multipliers(&mut self, problem: &Problem, candidates: &Candidates, domain: &Domain) {
        for row in problem.constraints.shared() {
            let amount = |candidate: usize| share_of(&candidates.all[candidate].usage, row);
            self.multipliers[row] = 0.0;
            let reduced: Vec<_> =
                (0..candidates.all.len()).map(|index| self.reduced_profit(candidates, index)).collect();
            let used_at = |price: f64| -> f64 {
                let used = |(line, range): (usize, &std::ops::Range<usize>)| {
                    let closed = (if domain.may_close[line] { 0.0 } else { f64::NEG_INFINITY }, 0.0);
                    let choices =
                        domain.running(range.clone()).map(|at| (reduced[at] - price * amount(at), amount(at)));
                    choices.fold(closed, |best, choice| if choice.0 > best.0 { choice } else { best }).1
                };
                candidates.lines.iter().enumerate().map(used).sum()
            };
            let (mut low, mut high) = (
                0.0,
                (0..reduced.len())
                    .filter(|&at| amount(at) > 0.0)
                    .map(|at| reduced[at] / amount(at))
                    .fold(0.0, f64::max),
            );
            for _ in 0..26 {
                let middle = 0.5 * (low + high);
                *(if used_at(middle) > problem.constraints.limit(row) { &mut low } else { &mut high }) = middle;
            }
            self.multipliers[row] = low;
        }
    }

    /// Rules out every choice whose own bound is no higher than `cutoff`.
    pub fn rule_out(&self, problem: &Problem, candidates: &Candidates, domain: &mut Domain, cutoff: f64) {
        let bound = self.bound(problem, candidates, domain);
        for (line, range) in candidates.lines.iter().enumerate() {
            let others = bound - self.best_choice(candidates, domain, line).0;
            domain.may_close[line] &= others > cutoff;
            for candidate in range.clone() {
                domain.may_run[candidate] &= others + self.reduced_profit(candidates, candidate) > cutoff;
            }
        }
    }
}

/// The most profitable whole plan: the paper's ξ*, and its plan for the primal heuristic.
pub struct Packing {
    /// Candidates, if a plan was found.
    pub chosen: Option<Vec<usize>>,
    /// A proven bound on the profit: minus infinity if no plan keeps to the constraints.
    pub bound: Option<f64>,
}

/// Solves the knapsack to within `gap`, under the constraints for which `applies` holds.
pub fn pack(
    problem: &Problem,
    candidates: &Candidates,
    domain: &Domain,
    profits: &[f64],
    applies: impl Fn(Constraint) -> bool,
    gap: f64,
    allowance: &mut Allowance,
) -> Result<Packing> {
    let rows = &problem.constraints.rows;
    let in_play: Vec<_> = domain.running(0..candidates.all.len()).collect();
    if in_play.is_empty() {
        let holds =
            rows.iter().all(|&(row, limit)| limit >= 0.0 || !applies(row)) && !domain.may_close.contains(&false);
        return Ok(Packing { chosen: holds.then(Vec::new), bound: Some(if holds { 0.0 } else { f64::NEG_INFINITY }) });
    }
    let mut program = Program::new()?;
    let shared =
        rows.iter().map(|&(row, limit)| Row::at_most(if applies(row) { limit } else { f64::INFINITY }, vec![]));
    let one_frequency = domain.may_close.iter().map(|&may| Row { lower: f64::from(!may), upper: 1.0, entries: vec![] });
    program.add_rows(&shared.chain(one_frequency).collect::<Vec<_>>())?;
    let column = |&index: &usize| {
        let candidate = &candidates.all[index];
        let entries = candidate.usage.iter().copied().chain([(rows.len() + candidate.line, 1.0)]).collect();
        Column { gain: profits[index], upper: 1.0, entries }
    };
    program.add_columns(&in_play.iter().map(column).collect::<Vec<_>>())?;
    let MipOutcome { values, bound } = program.solve_whole(500, gap, allowance)?;
    let chosen =
        |values: Vec<f64>| in_play.iter().zip(values).filter(|(_, value)| *value > 0.5).map(|(&at, _)| at).collect();
    Ok(Packing { chosen: values.map(chosen), bound })
}

/// Rounds a fractional plan: lines that must run, then the others by how far they are open, while they fit.
pub fn round(problem: &Problem, candidates: &Candidates, domain: &Domain, openness: &[f64]) -> Vec<usize> {
    let constraints = &problem.constraints;
    let open = |line: usize| openness[candidates.lines[line].clone()].iter().sum::<f64>();
    let mut chosen: Vec<Option<usize>> = vec![None; candidates.lines.len()];
    let mut used = vec![0.0; constraints.rows.len()];
    let mut order: Vec<_> = (0..chosen.len()).filter(|&line| !domain.may_close[line] || open(line) > 0.01).collect();
    order.sort_by(|&a, &b| domain.may_close[a].cmp(&domain.may_close[b]).then(open(b).total_cmp(&open(a))));
    let take = |used: &mut [f64], candidate: usize, sign: f64| {
        candidates.all[candidate].usage.iter().for_each(|&(row, amount)| used[row] += sign * amount);
    };
    for &line in order.iter().filter(|&&line| !domain.may_close[line]) {
        chosen[line] = domain.running(candidates.lines[line].clone()).next().inspect(|&at| take(&mut used, at, 1.0));
    }
    for line in order {
        chosen[line].inspect(|&at| take(&mut used, at, -1.0));
        let fits = |&at: &usize| {
            candidates.all[at].usage.iter().all(|&(row, by)| by < 0.0 || constraints.holds(row, used[row] + by))
        };
        let fitting = domain.running(candidates.lines[line].clone()).filter(fits);
        chosen[line] = fitting.min_by(|&a, &b| openness[b].total_cmp(&openness[a])).or(chosen[line]);
        chosen[line].inspect(|&at| take(&mut used, at, 1.0));
    }
    chosen.into_iter().flatten().collect()
}
