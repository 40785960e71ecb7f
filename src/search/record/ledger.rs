//! Joins the incumbent, the bounds and the history. A step reaches them only by naming the lines that it works on.

use super::bounds::{Bound, BoundScope, Bounds, LineSet};
use super::gap::Gap;
use super::history::{History, Milestone};
use super::incumbent::Incumbent;
use crate::allowance::Allowance;
use crate::error::{Error, Result};
use crate::headways::assign::{Accuracy, Scored};
use crate::headways::{Candidates, Problem};
use crate::model::Service;

pub struct Record<'a> {
    problem: &'a Problem,
    incumbent: Incumbent<'a>,
    bounds: Bounds,
    history: History<'a>,
    /// The run stops at this gap.
    target_percent: f64,
}

/// The record as a step sees it that works on one set of lines. Bounds go in and come out for that set alone.
pub struct Scoped<'r, 'a> {
    record: &'r mut Record<'a>,
    lines: LineSet,
}

impl<'a> Record<'a> {
    pub fn new(
        problem: &'a Problem,
        first: Scored,
        history: History<'a>,
        target_percent: f64,
        allowance: &Allowance,
    ) -> Self {
        let incumbent = Incumbent::new(problem, first);
        let mut record = Self { problem, incumbent, bounds: Bounds::default(), history, target_percent };
        record.on_all_lines().log("start", allowance);
        record
    }

    pub fn incumbent(&self) -> &Scored {
        self.incumbent.plan()
    }

    /// The pool stays borrowed, so it cannot grow under a bound. Nor can a bound on it be set against an incumbent
    /// from outside: the incumbent's lines join the pool first.
    pub fn on_pool<'r>(&'r mut self, pool: &'r mut Candidates) -> (Scoped<'r, 'a>, &'r Candidates) {
        pool.admit(self.problem, &self.incumbent.plan().services);
        let lines = if pool.is_complete { LineSet::All } else { LineSet::Pool { size: pool.lines.len() } };
        (Scoped { record: self, lines }, pool)
    }

    /// For a search that can leave the pool, and for a bound on the lines outside it too.
    pub fn on_all_lines(&mut self) -> Scoped<'_, 'a> {
        Scoped { record: self, lines: LineSet::All }
    }

    pub fn bounds_all_lines(&self) -> bool {
        self.bounds.on(LineSet::All).is_some()
    }

    pub fn into_parts(self) -> (Scored, Vec<Milestone>) {
        (self.incumbent.into_plan(), self.history.milestones)
    }
}

impl Scoped<'_, '_> {
    pub fn incumbent(&self) -> &Scored {
        self.record.incumbent()
    }

    pub fn cutoff(&self) -> f64 {
        self.record.incumbent.cutoff()
    }

    /// What [`Self::gap`] covers.
    pub fn scope(&self) -> BoundScope {
        if self.lines == LineSet::All || self.record.bounds_all_lines() {
            BoundScope::AllLines
        } else {
            BoundScope::Pool
        }
    }

    pub fn gap(&self) -> Option<Gap> {
        let Record { problem, incumbent, bounds, .. } = &*self.record;
        bounds.on(self.lines).map(|bound| Gap::new(problem, incumbent, bound))
    }

    pub fn is_close_enough(&self) -> bool {
        self.gap().is_some_and(|gap| gap.percent <= self.record.target_percent)
    }

    /// Keeps the plan if it is better and breaks no rule.
    pub fn offer(&mut self, plan: Scored, step: &'static str, allowance: &Allowance) {
        if self.record.incumbent.improve(plan) {
            self.record.bounds.check(self.lines, &self.record.incumbent);
            self.log(step, allowance);
        }
    }

    /// The primal heuristic of section 3.3: assigns passengers to a plan, and offers it.
    pub fn try_plan(&mut self, services: Vec<Service>, step: &'static str, allowance: &mut Allowance) -> Result<()> {
        let problem = self.record.problem;
        if problem.objective.broken(&services).is_empty() && !allowance.interrupted() {
            let accuracy = Accuracy::for_search(problem).to_beat(problem, &services, self.incumbent().objective);
            let plan = Scored::new(problem, services, accuracy, allowance)?;
            self.offer(plan, step, allowance);
        }
        Ok(())
    }

    pub fn tighten(&mut self, bound: Bound, step: &'static str, allowance: &Allowance) {
        let is_new = self.record.bounds.tighten((self.lines, bound), step, &self.record.incumbent);
        if is_new && self.gap().is_some_and(|gap| self.record.history.is_worth_a_row(gap.bound)) {
            self.log(step, allowance);
        }
    }

    /// Puts the last touches to the incumbent. Fails if any bound was ever below a lawful plan.
    pub fn finish(&mut self, allowance: &mut Allowance) -> Result<()> {
        if self.record.problem.tactics.ends_exactly && !self.record.incumbent.is_assigned_exactly() {
            self.show("assigning passengers", allowance);
            self.record.incumbent.assign_exactly(allowance)?;
        }
        self.record.incumbent.drop_empty_lines();
        self.log("end", allowance);
        let Record { incumbent, bounds, history, .. } = &mut *self.record;
        bounds.check(self.lines, incumbent);
        bounds.contradiction().map_or(Ok(()), |cause| Err(Error::Internal(format!("{}: {cause}", history.name))))
    }

    pub fn show(&self, step: &str, allowance: &Allowance) {
        self.record.history.show(step, self.incumbent().objective, self.gap(), allowance);
    }

    fn log(&mut self, step: &'static str, allowance: &Allowance) {
        let (objective, gap) = (self.incumbent().objective, self.gap());
        self.record.history.log(step, objective, gap, allowance);
    }
}
