//! The progress of a search: for the status line while it lasts, and as a table afterwards.

use super::gap::Gap;
use crate::allowance::{Allowance, SECOND};
use crate::headways::Problem;
use crate::progress::Progress;

/// A bound that falls by fewer points of the ideal than this gets no row of its own.
const LEAST_FALL_PERCENT: f64 = 0.005;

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

pub struct History<'a> {
    problem: &'a Problem,
    progress: &'a dyn Progress,
    pub(super) name: &'a str,
    /// The whole run's allowance, for the time and the share used.
    run: Allowance<'a>,
    pub(super) milestones: Vec<Milestone>,
}

impl<'a> History<'a> {
    pub fn new(problem: &'a Problem, name: &'a str, run: &Allowance<'a>, progress: &'a dyn Progress) -> Self {
        Self { problem, progress, name, run: run.clone(), milestones: vec![] }
    }

    pub(super) fn is_worth_a_row(&self, bound: f64) -> bool {
        let logged = self.milestones.last().and_then(|last| last.bound_percent);
        logged.is_none_or(|logged| self.problem.percent(bound) < logged - LEAST_FALL_PERCENT)
    }

    pub(super) fn log(&mut self, step: &'static str, objective: f64, gap: Option<Gap>, allowance: &Allowance) {
        self.milestones.push(Milestone {
            step,
            work: allowance.total_spent() / SECOND,
            seconds: self.run.elapsed().as_secs_f64(),
            plan_percent: self.problem.percent(objective),
            bound_percent: gap.map(|gap| self.problem.percent(gap.bound)),
        });
        self.show(step, objective, gap, allowance);
    }

    pub(super) fn show(&self, step: &str, objective: f64, gap: Option<Gap>, allowance: &Allowance) {
        let mut status = format!("{}: {step}, plan {:.2}", self.name, self.problem.figure(objective));
        if let Some(Gap { bound, percent, .. }) = gap {
            status += &format!(", bound {:.2}, gap {percent:.2}%", self.problem.figure(bound));
        }
        let mut run = self.run.clone();
        run.spend(allowance.total_spent() - run.total_spent());
        self.progress.advance(&status, run.used());
    }
}
