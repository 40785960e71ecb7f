//! Plans or scores one system.

use std::time::Instant;

use super::rules::{describe_conflict, required_lines, stops_to_serve};
use super::verdict::Verdict;
use crate::error::{Error, Result};
use crate::model::{City, Line, Matrix, Plan, Role, StopIx};
use crate::optimize::{self, Choices, Effort, Milestone, Optimized, Problem, Service};
use crate::routing::{Fastest, LineMaker};
use crate::study::settings::SystemSettings;
use crate::study::stages::{Context, Keys};
use crate::study::store::summary::SystemPlan;

/// Where a system's plan comes from.
pub enum Task<'a> {
    Optimize { pool: &'a [Line], complete: bool, start: &'a [Line] },
    Score(&'a [Line]),
}

pub struct Planned {
    pub plan: Plan,
    pub today: Plan,
    pub summary: SystemPlan,
    pub history: Vec<Milestone>,
}

fn services(lines: &[Line]) -> Vec<Service> {
    lines.iter().map(|line| Service::free(line.course.clone(), line.frequency)).collect()
}

pub struct Planner<'a> {
    pub context: &'a Context<'a>,
    pub city: &'a City,
    pub keys: Keys<'a>,
    pub settings: SystemSettings,
    pub effort: Effort,
    pub began: Instant,
}

impl Planner<'_> {
    fn effort_left(&self) -> Effort {
        Effort {
            seconds: self.effort.seconds.map(|seconds| (seconds - self.began.elapsed().as_secs_f64()).max(0.0)),
            ..self.effort
        }
    }

    pub fn plan(&self, demand: &Matrix<StopIx>, task: &Task) -> Result<Planned> {
        let (system, progress) = (self.keys.system, self.context.progress);
        progress.advance(&format!("{}: assigning passengers", system.name), 0.0);
        let (rules, fastest) = (self.settings.rules(system), Fastest::new(&system.graph));
        let problem =
            Problem::new(&system.graph, &fastest, &rules, demand, &stops_to_serve(&self.keys, &self.settings)?);
        let score =
            |lines: &[Line], share| optimize::evaluate(&problem, services(lines), &self.effort_left(), share, progress);
        let is_today = matches!(task, Task::Score(lines) if std::ptr::eq(*lines, &system.today[..]));
        let today = score(&system.today, if is_today { 1.0 } else { 0.15 })?;
        let (lines, found) = match *task {
            Task::Score(lines) => {
                let given = |line: &Line| Line {
                    fixed: line.fixed || !rules.frequencies.contains(&line.frequency),
                    ..line.clone()
                };
                (
                    lines.iter().map(given).collect(),
                    Optimized::given(if is_today { today.clone() } else { score(lines, 1.0)? }),
                )
            }
            Task::Optimize { pool, complete, start } => {
                let found = self.optimize(&problem, pool, complete, start)?;
                (optimize::name_lines(&found.plan.services, &system.today, pool), found)
            }
        };
        let current = (!system.today.is_empty()).then(|| today.score(&problem));
        let summary = Verdict { city: self.city, system, problem: &problem, lines: &lines, found: &found }.summarise(
            demand,
            current,
            self.settings.with_defaults(system),
        );
        summary.warnings.iter().for_each(|warning| progress.warn(&format!("{}: {warning}", system.name)));
        let today = Plan { lines: system.today.clone(), journeys: today.journeys };
        Ok(Planned { plan: Plan { lines, journeys: found.plan.journeys }, today, summary, history: found.history })
    }

    fn optimize(&self, problem: &Problem, pool: &[Line], complete: bool, start: &[Line]) -> Result<Optimized> {
        let (system, settings) = (self.keys.system, &self.settings);
        if system.today.is_empty() && settings.budget_share.is_some() {
            return Err(self
                .keys
                .fault("budget_share", "needs today's lines to take a share of; set `budget_minutes` instead"));
        }
        if problem.rules.budget_minutes.is_infinite()
            && settings.budget_minutes.is_none()
            && settings.cost_weight == 0.0
            && settings.max_lines.is_none()
        {
            return Err(self.keys.fault(
                "budget_minutes",
                "is needed, because there are no lines today whose cost could stand in for it",
            ));
        }
        let (forbidden, line_rules) = (self.keys.forbidden_links(settings)?, settings.line_rules());
        let mut courses = required_lines(&self.keys, settings, &forbidden)?;
        courses.extend(pool.iter().map(|line| (line.course.clone(), Role::Free)));
        if settings.serve_stops != Default::default() {
            // Some stops are served only by variants that the pool leaves out.
            let alone = |line: &&Line| {
                line.course.served().iter().any(|&stop| pool.iter().all(|other| !other.course.serves(stop)))
            };
            let allowed = |line: &&Line| line.course.links().all(|link| !forbidden.contains(&link));
            courses.extend(
                system.today.iter().filter(alone).filter(allowed).map(|line| (line.course.clone(), Role::Free)),
            );
        }
        let maker = LineMaker::new(&system.graph, problem.fastest, &line_rules, &forbidden);
        let choices = Choices {
            pool: &courses,
            maker: settings.generates().then_some(&maker),
            complete,
            today: services(&system.today),
            start: services(start),
        };
        let found = optimize::optimize(problem, choices, &self.effort_left(), &system.name, self.context.progress)?;
        found.map_err(|conflict| Error::Study(describe_conflict(self.city, system, settings, &conflict)))
    }
}
