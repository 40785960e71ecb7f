//! The optimize stage: the pool, or a given plan, in; `plan/` out.

use std::collections::BTreeMap;
use std::path::Path;
use std::time::Instant;

use super::plan_rules::{describe_conflict, describe_rules, required_lines, stops_to_serve};
use super::{Context, Finished, Keys};
use crate::error::{Error, Result};
use crate::formats::frame::Frame;
use crate::formats::inputs::{self, StopIds};
use crate::model::{City, Line, Matrix, Plan, Role, StopIx, System, lost_stops};
use crate::optimize::{self, Assigned, Choices, Effort, Milestone, Optimized, Problem, Service, Stopped};
use crate::pool::Generated;
use crate::routing::{Fastest, LineMaker};
use crate::study::Stage;
use crate::study::settings::SystemSettings;
use crate::study::store::summary::{PlanSummary, PoolSummary, SplitSummary, SystemPlan, read_summary, write_summary};
use crate::study::store::{self, read_lines, read_split, write_journeys, write_lines};

/// To trace and write one pair's journey, which cannot be cut short.
const SECONDS_PER_JOURNEY: f64 = 1.5e-6;

/// Where a system's plan comes from.
enum Task<'a> {
    Optimize { pool: &'a [Line], complete: bool, start: &'a [Line] },
    Score(&'a [Line]),
}

struct Planned {
    plan: Plan,
    today: Plan,
    summary: SystemPlan,
    history: Vec<Milestone>,
}

pub fn run(context: &Context, city: &City, given: Option<&Path>) -> Result<Finished> {
    let (began, solver, nothing) = (Instant::now(), &context.settings.solver, || Ok(vec![vec![]; city.systems.len()]));
    let demand = read_split(context.folder(Stage::Split), city)?;
    let start = context.path(&solver.start).map_or_else(nothing, |path| read_plan(&path, city))?;
    let (pools, about_pools) = match given {
        Some(path) => (read_plan(path, city)?, None),
        None => (
            read_lines(context.folder(Stage::Pool), city)?,
            Some(read_summary::<PoolSummary>(context.folder(Stage::Pool))?),
        ),
    };
    if let Some(path) = given.filter(|_| pools.iter().all(Vec::is_empty)) {
        return Err(Error::input(path, "the file has no line with a frequency above zero"));
    }
    let task = |(index, system): (usize, &'_ System)| match about_pools
        .as_ref()
        .and_then(|about| about.systems.get(&system.name))
    {
        Some(about) if context.system(system).optimize => Task::Optimize {
            pool: &pools[index],
            complete: about.generated == Generated::Complete,
            start: &start[index],
        },
        None if !pools[index].is_empty() => Task::Score(&pools[index]),
        _ => Task::Score(&city.systems[index].today),
    };
    let tasks: Vec<_> = city.systems.iter().enumerate().map(task).collect();
    let weight = |index: usize| {
        (1.0 + demand[index].flows().len() as f64).sqrt()
            * if matches!(tasks[index], Task::Score(_)) { 0.1 } else { 1.0 }
    };
    // Writing is part of the time limit. It takes about as long as reading did, or longer with many journeys.
    let pairs: usize = demand.iter().map(|matrix| matrix.flows().len()).sum();
    let writing = (1.5 * began.elapsed().as_secs_f64()).max(SECONDS_PER_JOURNEY * pairs as f64);

    let (ids, mut planned) = (StopIds::new(city), vec![]);
    for (index, system) in city.systems.iter().enumerate() {
        let share = weight(index) / (index..tasks.len()).map(weight).sum::<f64>();
        let seconds =
            solver.time_limit_seconds.map(|limit| share * (limit - writing - began.elapsed().as_secs_f64()).max(0.0));
        let effort = Effort {
            seed: solver.seed,
            bound: solver.bound,
            gap_percent: solver.gap_percent,
            work: solver.effort,
            seconds,
        };
        let planner = Planner {
            context,
            city,
            keys: Keys { file: context.file, ids: &ids, system },
            settings: context.system(system),
            effort,
            began: Instant::now(),
        };
        planned.push(planner.plan(&demand[index], &tasks[index])?);
    }
    write(context, city, planned)
}

/// A table, a map layer, or the `plan` folder of another run.
fn read_plan(path: &Path, city: &City) -> Result<Vec<Vec<Line>>> {
    if path.is_dir() {
        return read_lines(path, city);
    }
    let mut lines = vec![vec![]; city.systems.len()];
    inputs::read_lines(path, city)?.into_iter().for_each(|(system, line)| lines[system].push(line));
    Ok(lines)
}

fn services(lines: &[Line]) -> Vec<Service> {
    lines.iter().map(|line| Service::free(line.course.clone(), line.frequency)).collect()
}

struct Planner<'a> {
    context: &'a Context<'a>,
    city: &'a City,
    keys: Keys<'a>,
    settings: SystemSettings,
    effort: Effort,
    began: Instant,
}

impl Planner<'_> {
    fn effort_left(&self) -> Effort {
        Effort {
            seconds: self.effort.seconds.map(|seconds| (seconds - self.began.elapsed().as_secs_f64()).max(0.0)),
            ..self.effort
        }
    }

    fn plan(&self, demand: &Matrix<StopIx>, task: &Task) -> Result<Planned> {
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
        let summary = self.summarise(&problem, demand, &lines, &found, &today);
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

    fn summarise(
        &self,
        problem: &Problem,
        demand: &Matrix<StopIx>,
        lines: &[Line],
        found: &Optimized,
        today: &Assigned,
    ) -> SystemPlan {
        let system = self.keys.system;
        let (score, current) = (found.plan.score(problem), (!system.today.is_empty()).then(|| today.score(problem)));
        let lost = lost_stops(lines, &system.today, system.places.len());
        let at_lost_stop = |stop: StopIx| lost.binary_search(&stop).is_ok();
        let lost_trips = demand
            .flows()
            .iter()
            .filter(|flow| at_lost_stop(flow.origin) || at_lost_stop(flow.destination))
            .fold(0.0, |sum, flow| sum + flow.trips);

        let mut warnings = vec![];
        if problem.pairs.is_empty() {
            warnings.push("there is no demand on this system, so no line is worth running".to_owned());
        } else if lines.is_empty() && found.stopped != Stopped::NotOptimized {
            warnings.push(format!(
                "the plan is empty: none of the {} candidate lines fits the budget and limits and is worth running",
                found.pool_lines
            ));
        }
        let slack = current.iter().chain([&score]).map(|score| score.assignment_slack_percent).fold(0.0, f64::max);
        if slack > 0.05 {
            warnings.push(format!(
                "assigning passengers was cut short, so a quality may be understated by up to {slack:.2}"
            ));
        }
        let broken = describe_rules(
            self.city,
            system,
            problem.rules,
            &problem.constraints.broken(problem.rules, &found.plan.services),
        );
        warnings.extend(broken.into_iter().map(|rule| format!("the given lines break {rule}")));
        if !lost.is_empty() {
            let names: Vec<_> = lost.iter().take(3).map(|&stop| self.city.place(system, stop).name.as_str()).collect();
            let more = if lost.len() > names.len() { "; ..." } else { "" };
            warnings.push(format!("stops that lose all service ({}, {lost_trips:.0} trips an hour): {}{more} (`serve_stops` keeps stops served)", lost.len(), names.join("; ")));
        }
        if current.as_ref().is_some_and(|today| {
            found.stopped != Stopped::NotOptimized
                && today.objective_percent > score.objective_percent + 1e-3
                && today.cost_minutes <= problem.rules.budget_minutes + 1e-6
        }) {
            warnings.push(
                "the plan is worse than today's lines, which need not keep to `frequencies` or the limits".to_owned(),
            );
        }
        let (bound, gap) = (found.bound.map(|bound| problem.percent(bound)), found.gap_percent);
        let weighted =
            |weighted: bool, value: Option<f64>| value.filter(|_| weighted == (problem.rules.cost_weight > 0.0));
        SystemPlan {
            score,
            bound_percent: weighted(false, bound),
            bound_scope: bound.map(|_| found.scope),
            gap_percent: weighted(false, gap),
            objective_bound_percent: weighted(true, bound),
            objective_gap_percent: weighted(true, gap),
            stopped: found.stopped,
            pool_lines: found.pool_lines,
            current,
            lost_stops: lost.iter().map(|&stop| self.city.place(system, stop).id.clone()).collect(),
            trips_at_lost_stops: lost_trips,
            warnings,
            settings: self.settings.with_defaults(system),
        }
    }
}

fn write(context: &Context, city: &City, planned: Vec<Planned>) -> Result<Finished> {
    let folder = context.draft;
    write_lines(folder, city, &planned.iter().map(|one| &one.plan.lines[..]).collect::<Vec<_>>())?;
    write_journeys(folder, "legs", city, &planned.iter().map(|one| &one.plan).collect::<Vec<_>>())?;
    write_journeys(folder, "current_legs", city, &planned.iter().map(|one| &one.today).collect::<Vec<_>>())?;
    let history = |(system, one): (&System, &Planned)| {
        let columns = Frame::of(&one.history)
            .text("system", |_| &system.name)
            .text("step", |row| row.step)
            .real("work", |row| row.work);
        columns.real("plan_percent", |row| row.plan_percent).real("bound_percent", |row| row.bound_percent).done()
    };
    store::write(folder, "history", &Frame::stack(city.systems.iter().zip(&planned).map(history)))?;

    let mut finished = Finished { interrupted: context.progress.interrupted(), ..Finished::default() };
    let mut systems = BTreeMap::new();
    for (system, one) in city.systems.iter().zip(planned) {
        finished.timings.insert(system.name.clone(), one.history.iter().map(|row| row.seconds).collect());
        systems.insert(system.name.clone(), one.summary);
    }
    let describe = |(name, plan): (&String, &SystemPlan)| {
        format!(
            "{name} has quality {:.2} with {} lines, {}",
            plan.score.quality_percent,
            plan.score.lines,
            plan.proof()
        )
    };
    finished.headline = systems.iter().map(describe).collect::<Vec<_>>().join("; ");
    let demand = read_summary::<SplitSummary>(context.folder(Stage::Split))?.demand;
    write_summary(folder, &PlanSummary { demand, interrupted: finished.interrupted, systems }).map(|()| finished)
}
