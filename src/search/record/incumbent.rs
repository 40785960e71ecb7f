//! The best lawful plan so far.

use crate::allowance::Allowance;
use crate::error::Result;
use crate::headways::Problem;
use crate::headways::assign::{Accuracy, Scored, perfect};
use crate::model::Role;

/// Plans this close to each other, relative to the objective, count as equal.
const OPTIMALITY_TOLERANCE: f64 = 1e-6;

pub struct Incumbent<'a> {
    problem: &'a Problem,
    plan: Scored,
}

impl<'a> Incumbent<'a> {
    pub fn new(problem: &'a Problem, lawful: Scored) -> Self {
        Self { problem, plan: lawful }
    }

    pub fn plan(&self) -> &Scored {
        &self.plan
    }

    /// Takes the plan if it is better and breaks no rule.
    pub fn improve(&mut self, plan: Scored) -> bool {
        let is_better = plan.objective > self.plan.objective + 1e-10 * self.problem.ideal
            && self.problem.objective.broken(&plan.services).is_empty();
        if is_better {
            self.plan = plan;
        }
        is_better
    }

    /// What tolerances are shares of.
    pub fn scale(&self) -> f64 {
        self.plan.objective.abs().max(1e-3 * self.problem.ideal)
    }

    /// Parts of the search with a bound up to this hold nothing better.
    pub fn cutoff(&self) -> f64 {
        self.plan.objective + OPTIMALITY_TOLERANCE * self.scale()
    }

    pub fn is_assigned_exactly(&self) -> bool {
        Accuracy::EXACT.is_met(self.plan.assignment.quality, self.plan.assignment.bound)
    }

    pub fn assign_exactly(&mut self, allowance: &mut Allowance) -> Result<()> {
        let Scored { services, assignment, objective } = &mut self.plan;
        let before = assignment.worth(self.problem);
        perfect(self.problem, services, assignment, allowance)?;
        *objective += assignment.worth(self.problem) - before;
        Ok(())
    }

    /// Takes out the lines that nobody rides and no rule needs.
    pub fn drop_empty_lines(&mut self) {
        let Scored { services, assignment, objective } = &mut self.plan;
        let mut ridden = vec![false; services.len()];
        assignment.choices.iter().flat_map(|choice| &choice.legs).for_each(|leg| ridden[leg.line as usize] = true);
        for line in (0..ridden.len()).rev().filter(|&line| !ridden[line]) {
            let empty = services.remove(line);
            if empty.role != Role::Free || !self.problem.objective.broken(services).is_empty() {
                services.insert(line, empty);
                continue;
            }
            *objective += self.problem.objective.penalty(&[empty]);
            let legs = assignment.choices.iter_mut().flat_map(|choice| &mut choice.legs);
            legs.for_each(|leg| leg.line -= u32::from(leg.line as usize > line));
        }
    }

    pub fn into_plan(self) -> Scored {
        self.plan
    }
}
