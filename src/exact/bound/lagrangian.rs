//! Section 3.3: the Lagrangian bound, as a flow part plus a generalised knapsack.
//!
//! Once the rows that join passengers to lines have prices, passengers choose their journeys freely and
//! each candidate earns a fixed profit. Whatever the prices, the two parts add up to an upper bound.

use crate::headways::{Candidates, Domain, Problem};
use crate::objective::{Usage, share_of};

/// L(π, ξ, λ) of [`docs/bound.md`](../../../docs/bound.md), at one set of potentials and prices.
#[derive(Clone, Debug)]
pub struct Lagrangian {
    /// Σ v (b − π) over the destinations: what passengers are left with. The paper's φ*.
    pub flow_part: f64,
    /// P, by candidate: what its rides save and its seats are worth, less its cost in the objective.
    pub profits: Vec<f64>,
    /// λ, by constraint, and never negative: the paper's γ, μ and ν.
    pub multipliers: Vec<f64>,
}

/// What a candidate pays for its share of the budget and the other constraints.
pub fn dual_cost(usage: &Usage, multipliers: &[f64]) -> f64 {
    usage.iter().map(|&(row, amount)| multipliers[row] * amount).sum()
}

impl Lagrangian {
    pub fn reduced_profit(&self, candidates: &Candidates, candidate: usize) -> f64 {
        self.profits[candidate] - dual_cost(&candidates.all[candidate].usage, &self.multipliers)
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
        let limits: f64 =
            self.multipliers.iter().zip(&problem.objective.constraints.rows).map(|(price, row)| price * row.1).sum();
        let lines: f64 = (0..candidates.lines.len()).map(|line| self.best_choice(candidates, domain, line).0).sum();
        self.flow_part + limits + lines
    }

    /// Moves the multipliers of the rows that all lines share to where the bound is least.
    pub fn tune_multipliers(&mut self, problem: &Problem, candidates: &Candidates, domain: &Domain) {
        for row in problem.objective.constraints.shared() {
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
                *(if used_at(middle) > problem.objective.constraints.limit(row) { &mut low } else { &mut high }) =
                    middle;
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
