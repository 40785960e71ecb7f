//! From a fractional plan to a whole one.

use super::sheet::Sheet;
use super::sweep::Counting;
use super::{Ascent, FEW};
use crate::allowance::Allowance;
use crate::optimize::candidates::{Candidates, Domain};

const MOST_ROUNDS: f64 = 40.0;
const STEPS_PER_ROUND: usize = 60;
const STEP: f64 = 0.03;

impl Ascent<'_> {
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
            .prepare(Sheet::new(self.problem, candidates, &active, self.counting == Counting::Willing), allowance);
        let rounds = self.plan.openness.iter().sum::<f64>().clamp(1.0, MOST_ROUNDS);
        for round in 0.. {
            let open = |line: usize| self.plan.openness[candidates.lines[line].clone()].iter().sum::<f64>();
            let mut loose: Vec<_> = (0..candidates.lines.len())
                .filter(|&line| domain.choices(candidates, line) > 1 && open(line) > 0.02)
                .collect();
            if loose.is_empty() || allowance.is_over() {
                break;
            }
            loose.sort_by(|&a, &b| open(b).total_cmp(&open(a)));
            let rounds_left = (rounds - f64::from(round)).max(1.0);
            let mut quota = loose.iter().map(|&line| open(line)).sum::<f64>() / rounds_left;
            let mut fixed: Vec<usize> = vec![];
            for line in loose {
                // Two lines that are much alike share their riders: fixing one is likely to close the other.
                let course = |line: usize| &candidates.lowest(line).course;
                let rivals = open(line) < 0.7 && fixed.iter().any(|&other| course(line).likeness(course(other)) > 0.1);
                let likeliest = domain
                    .running(candidates.lines[line].clone())
                    .max_by(|&a, &b| self.plan.openness[a].total_cmp(&self.plan.openness[b]));
                let Some(candidate) = likeliest.filter(|_| (quota > 0.0 || open(line) > 0.9) && !rivals) else {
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
                for _ in 0..STEPS_PER_ROUND {
                    self.step(candidates, &domain, &mut sweep, STEP, part);
                    if part.is_over() {
                        break;
                    }
                }
            });
        }
        (domain, self.plan.openness)
    }
}
