//! From a fractional plan to a whole one.

use super::call_table::CallTable;
use super::subgradient::{FEW, Subgradient};
use super::sweep::Counting;
use crate::allowance::Allowance;
use crate::headways::{Candidates, Domain};
use crate::tuning::{DIVING, Schedule};

impl Subgradient<'_> {
    /// Fixes the most open lines a few at a time, letting the others adjust, until the plan is whole.
    /// Returns the fractional plan as far as it got, with the choices made.
    pub fn dive(
        mut self,
        candidates: &Candidates,
        mut domain: Domain,
        allowance: &mut Allowance,
    ) -> (Domain, Vec<f64>) {
        let mut active: Vec<_> = domain.running(0..candidates.all.len()).collect();
        if active.len() > FEW {
            active.retain(|&candidate| self.plan.is_listed(candidate));
        }
        let mut sweep = self
            .corridors
            .prepare(CallTable::new(self.problem, candidates, &active, self.counting == Counting::Willing), allowance);
        let rounds = self.plan.openness.iter().sum::<f64>().clamp(1.0, DIVING.most_rounds);
        for round in 0.. {
            let open = |line: usize| self.plan.openness[candidates.lines[line].clone()].iter().sum::<f64>();
            let mut loose: Vec<_> = (0..candidates.lines.len())
                .filter(|&line| domain.choices(candidates, line) > 1 && open(line) > DIVING.closed)
                .collect();
            if loose.is_empty() || allowance.is_over() {
                break;
            }
            loose.sort_by(|&a, &b| open(b).total_cmp(&open(a)));
            let rounds_left = (rounds - f64::from(round)).max(1.0);
            let mut quota = loose.iter().map(|&line| open(line)).sum::<f64>() / rounds_left;
            let mut fixed: Vec<usize> = vec![];
            for line in loose {
                let alignment = |line: usize| &candidates.lowest(line).alignment;
                let rivals = open(line) < DIVING.beyond_rivals
                    && fixed.iter().any(|&other| alignment(line).likeness(alignment(other)) > DIVING.rival_likeness);
                let likeliest = domain
                    .running(candidates.lines[line].clone())
                    .max_by(|&a, &b| self.plan.openness[a].total_cmp(&self.plan.openness[b]));
                let Some(candidate) = likeliest.filter(|_| (quota > 0.0 || open(line) > DIVING.open) && !rivals) else {
                    continue;
                };
                let mut narrowed = domain.clone();
                narrowed.choose(candidates, candidate);
                if narrowed.propagate(self.problem, candidates) {
                    (domain, quota) = (narrowed, quota - 1.0);
                    fixed.push(line);
                } else {
                    domain.may_run[candidate] = false;
                }
            }
            if !domain.propagate(self.problem, candidates) {
                break;
            }
            self.plan.restrict(self.problem, candidates, &domain);
            allowance.with_part(1.0 / (rounds_left + 1.0), f64::INFINITY, |part| {
                for _ in 0..Schedule::DIVE.iterations {
                    self.step(candidates, &domain, &mut sweep, Schedule::DIVE.first_step, part);
                    if part.is_over() {
                        break;
                    }
                }
            });
        }
        (domain, self.plan.openness)
    }
}
