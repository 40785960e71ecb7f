//! The optimize stage: the pool, or a given plan, in; `plan/` out.

mod planner;
mod rules;
mod verdict;

use std::collections::BTreeMap;
use std::path::Path;
use std::time::Instant;

use self::planner::{Planned, Planner, Task};
use super::{Context, Finished, Keys};
use crate::error::{Error, Result};
use crate::formats::counted;
use crate::formats::frame::Frame;
use crate::formats::inputs::{self, StopIds};
use crate::model::{City, Line, System};
use crate::optimize::Effort;
use crate::pool::Generated;
use crate::study::Stage;
use crate::study::store::summary::{PlanSummary, PoolSummary, SplitSummary, SystemPlan, read_summary, write_summary};
use crate::study::store::{self, read_lines, read_split, write_journeys, write_lines};

/// To trace and write one pair's journey, which cannot be cut short.
const SECONDS_PER_JOURNEY: f64 = 1.5e-6;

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
            "{name} has quality {:.2} with {}, {}",
            plan.score.quality_percent,
            counted(plan.score.lines, "line"),
            plan.proof()
        )
    };
    finished.headline = systems.iter().map(describe).collect::<Vec<_>>().join("; ");
    let demand = read_summary::<SplitSummary>(context.folder(Stage::Split))?.demand;
    write_summary(folder, &PlanSummary { demand, interrupted: finished.interrupted, systems }).map(|()| finished)
}
