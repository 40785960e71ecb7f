//! The best plan and the best bound so far, and how they came about.

use super::assign::{Assignment, Care, assign, perfect};
use super::bound::Bound;
use super::problem::Problem;
use crate::allowance::{Allowance, SECOND};
use crate::error::{Error, Result};
use crate::model::{Role, Service};
use crate::progress::Progress;

/// Plans this close to each other, relative to the objective, count as equal.
const OPTIMALITY_TOLERANCE: f64 = 1e-6;

/// A plan may exceed a bound by this much, relative to the objective, through the tolerances of HiGHS.
const SOLVER_TOLERANCE: f64 = 1e-5;

/// One row of a run's history.
#[derive(Clone, Debug)]
pub struct Milestone {
    /// The step that improved the plan or the bound.
    pub step: &'static str,
    /// Counted, in units of about a second of one core.
    pub work: f64,
    pub seconds: f64,
    pub plan_percent: f64,
    pub bound_percent: Option<f64>,
}

/// A plan with its passengers.
#[derive(Clone)]
pub struct Scored {
    pub services: Vec<Service>,
    pub assignment: Assignment,
    /// Quality less the weighted cost and the penalty for losses.
    pub objective: f64,
}

impl Scored {
    pub fn new(problem: &Problem, services: Vec<Service>, care: Care, allowance: &mut Allowance) -> Result<Self> {
        let assignment = assign(problem, &services, care, allowance)?;
        let objective = assignment.worth(problem) - problem.charge(&services);
        Ok(Self { services, assignment, objective })
    }
}

pub struct Record<'a> {
    problem: &'a Problem<'a>,
    progress: &'a dyn Progress,
    name: &'a str,
    target_gap_percent: f64,
    /// The whole run's allowance, for the time and the share used.
    run: Allowance<'a>,
    pub best: Scored,
    bound: Option<f64>,
    /// The least that any bound has claimed of every plan, and the step that claimed it.
    ceiling: Option<(f64, &'static str)>,
    /// How the first plan to break the ceiling did so.
    contradiction: Option<String>,
    pub history: Vec<Milestone>,
}

impl<'a> Record<'a> {
    pub fn new(
        problem: &'a Problem,
        first: Scored,
        name: &'a str,
        target_gap_percent: f64,
        run: &Allowance<'a>,
        progress: &'a dyn Progress,
    ) -> Self {
        let mut record = Self {
            problem,
            progress,
            name,
            target_gap_percent,
            run: run.clone(),
            best: first,
            bound: None,
            ceiling: None,
            contradiction: None,
            history: vec![],
        };
        record.log("start", run);
        record
    }

    /// Keeps the plan if it is better and breaks no rule.
    pub fn offer(&mut self, plan: Scored, step: &'static str, allowance: &Allowance) {
        let lawful = || self.problem.constraints.broken(&plan.services).is_empty();
        if plan.objective > self.best.objective + 1e-10 * self.problem.ideal && lawful() {
            self.best = plan;
            self.check_ceiling();
            self.log(step, allowance);
        }
    }

    /// The primal heuristic of section 3.3: assigns passengers to a plan, and keeps it if it is better.
    pub fn try_plan(&mut self, services: Vec<Service>, step: &'static str, allowance: &mut Allowance) -> Result<()> {
        if self.problem.constraints.broken(&services).is_empty() && !allowance.interrupted() {
            let care = Care::for_search(self.problem).to_beat(self.problem, &services, self.best.objective);
            let plan = Scored::new(self.problem, services, care, allowance)?;
            self.offer(plan, step, allowance);
        }
        Ok(())
    }

    /// Assigns the best plan exactly, and takes out the lines that nobody rides and no rule needs. Fails if any
    /// bound was ever below a lawful plan.
    pub fn finish(&mut self, allowance: &mut Allowance) -> Result<()> {
        let problem = self.problem;
        if !Care::EXACT.is_met(self.best.assignment.quality, self.best.assignment.bound) {
            self.show("assigning passengers", allowance);
            let before = self.best.assignment.worth(problem);
            perfect(problem, &self.best.services, &mut self.best.assignment, allowance)?;
            self.best.objective += self.best.assignment.worth(problem) - before;
        }
        let Scored { services, assignment, objective } = &mut self.best;
        let mut ridden = vec![false; services.len()];
        assignment.choices.iter().flat_map(|choice| &choice.legs).for_each(|leg| ridden[leg.line as usize] = true);
        for line in (0..ridden.len()).rev().filter(|&line| !ridden[line]) {
            let empty = services.remove(line);
            if empty.role != Role::Free || !problem.constraints.broken(services).is_empty() {
                services.insert(line, empty);
                continue;
            }
            *objective += problem.charge(&[empty]);
            let legs = assignment.choices.iter_mut().flat_map(|choice| &mut choice.legs);
            legs.for_each(|leg| leg.line -= u32::from(leg.line as usize > line));
        }
        self.log("end", allowance);
        self.check_ceiling();
        self.contradiction.take().map_or(Ok(()), |cause| Err(Error::Internal(cause)))
    }

    fn check_ceiling(&mut self) {
        let (objective, name) = (self.best.objective, self.name);
        let broken = self.ceiling.filter(|&(ceiling, _)| objective > ceiling + SOLVER_TOLERANCE * self.scale());
        if let Some((ceiling, step)) = broken {
            let cause = format!("{name}: the bound {ceiling} from {step} lies below a lawful plan of {objective}");
            self.contradiction.get_or_insert(cause);
        }
    }

    /// What tolerances are shares of.
    fn scale(&self) -> f64 {
        self.best.objective.abs().max(1e-3 * self.problem.ideal)
    }

    /// Keeps the bound if it is lower, and holds it against the best plan from now on.
    pub fn tighten(&mut self, bound: Bound, step: &'static str, allowance: &Allowance) {
        let ceiling = bound.on_all_plans(self.cutoff());
        if self.ceiling.is_none_or(|known| ceiling < known.0) {
            self.ceiling = Some((ceiling, step));
            self.check_ceiling();
        }
        let bound = bound.value().min(self.problem.ideal);
        if self.bound.is_none_or(|known| bound < known) {
            self.bound = Some(bound);
            let logged = self.history.last().and_then(|last| last.bound_percent).unwrap_or(f64::INFINITY);
            if self.problem.percent(bound) < logged - 0.005 {
                self.log(step, allowance);
            }
        }
    }

    /// A bound on a pool says nothing once the pool has grown.
    pub fn take_bound(&mut self) -> Option<Bound> {
        self.ceiling = None;
        self.bound
            .take()
            .map(|bound| if bound > self.cutoff() { Bound::AllPlans(bound) } else { Bound::BetterPlans(bound) })
    }

    /// Parts of the search with a bound up to this hold nothing better.
    pub fn cutoff(&self) -> f64 {
        self.best.objective + OPTIMALITY_TOLERANCE * self.scale()
    }

    pub fn is_optimal(&self) -> bool {
        self.bound.is_some_and(|bound| bound <= self.cutoff())
    }

    /// On every plan: the best one's own objective once nothing better can exist.
    pub fn bound(&self) -> Option<f64> {
        self.bound.map(|bound| if self.is_optimal() { self.best.objective } else { bound })
    }

    pub fn gap_percent(&self) -> Option<f64> {
        self.bound().map(|bound| self.problem.gap_percent(self.best.objective, bound))
    }

    pub fn is_close_enough(&self) -> bool {
        self.gap_percent().is_some_and(|gap| gap <= self.target_gap_percent)
    }

    pub fn log(&mut self, step: &'static str, allowance: &Allowance) {
        let percent = |objective| self.problem.percent(objective);
        let (plan_percent, bound_percent) = (percent(self.best.objective), self.bound().map(percent));
        let (work, seconds) = (allowance.total_spent() / SECOND, self.run.elapsed().as_secs_f64());
        self.history.push(Milestone { step, work, seconds, plan_percent, bound_percent });
        self.show(step, allowance);
    }

    pub fn show(&self, step: &str, allowance: &Allowance) {
        let mut status = format!("{}: {step}, plan {:.2}", self.name, self.problem.figure(self.best.objective));
        if let Some((bound, gap)) = self.bound().zip(self.gap_percent()) {
            status += &format!(", bound {:.2}, gap {gap:.2}%", self.problem.figure(bound));
        }
        let mut run = self.run.clone();
        run.spend(allowance.total_spent() - run.total_spent());
        self.progress.advance(&status, run.used());
    }
}
