//! The optimize stage: the pool, or a given plan, in; `plan/` out.

mod between_stops;
mod clock;
mod door_to_door;
mod rules;
mod starts;
mod summary;

use std::collections::BTreeMap;
use std::path::Path;

use self::clock::Clock;
pub use self::rules::banned_turns;
use super::{Context, Finished, Given};
use crate::error::{Error, Result};
use crate::formats::frame::Frame;
use crate::formats::{counted, inputs};
use crate::model::Package;
use crate::model::{City, Line, Plan, System};
use crate::pool::Generated;
use crate::study::Stage;
use crate::study::store::summary::{
    PassengerPlan, PlanSummary, PoolSummary, SplitSummary, SystemPlan, read_summary, write_summary,
};
use crate::study::store::{self, read_lines, write_journeys, write_lines};

/// Where a system's plan comes from.
#[derive(Clone, Copy)]
enum Task<'a> {
    Optimize { pool: &'a [Line], complete: bool, start: &'a [Line] },
    Score(&'a [Line]),
}

impl<'a> Task<'a> {
    /// Those to choose from, or to score.
    fn lines(self) -> &'a [Line] {
        let (Self::Optimize { pool: lines, .. } | Self::Score(lines)) = self;
        lines
    }

    fn start(self) -> &'a [Line] {
        if let Self::Optimize { start, .. } = self { start } else { &[] }
    }
}

/// One system's result.
struct Planned {
    plan: Plan,
    today: Plan,
    summary: SystemPlan,
}

struct Plans {
    systems: Vec<Planned>,
    passengers: Option<PassengerPlan>,
    /// Only door to door.
    packages: Vec<Package>,
    history: Frame,
    timings: serde_json::Map<String, serde_json::Value>,
}

pub fn run(context: &Context, city: &City, given: Option<Given>) -> Result<Finished> {
    let (clock, nothing) = (Clock::start(context.command), || Ok(vec![vec![]; city.systems.len()]));
    let start = context.path(&context.settings.solver.start).filter(|_| given.is_none());
    let start = start.map_or_else(nothing, |path| read_plan(context, &path, city))?;
    let (pools, about_pools) = match given {
        Some(Given::Lines(path)) => (read_plan(context, path, city)?, None),
        Some(Given::Feed(_)) => (city.systems.iter().map(|system| system.proposed.clone()).collect(), None),
        None => (
            read_lines(context.folder(Stage::Pool), city)?,
            Some(read_summary::<PoolSummary>(context.folder(Stage::Pool))?),
        ),
    };
    if let Some(Given::Lines(path) | Given::Feed((path, _))) = given.filter(|_| pools.iter().all(Vec::is_empty)) {
        return Err(Error::input(path, "the file has no line in the study's area with a frequency above zero"));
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
        None => {
            context.progress.note(&format!("{}: nothing is given for it, so it runs as it does today", system.name));
            Task::Score(&city.systems[index].today)
        }
        Some(_) => Task::Score(&city.systems[index].today),
    };
    let tasks: Vec<_> = city.systems.iter().enumerate().map(task).collect();
    let plans = match context.settings.passengers {
        Some(passengers) => {
            door_to_door::plan(context, city, passengers, &tasks, matches!(given, Some(Given::Feed(_))), clock)?
        }
        None => between_stops::plan(context, city, &tasks, clock)?,
    };
    write(context, city, plans)
}

/// A table, a map layer, or the `plan` folder of another run.
fn read_plan(context: &Context, path: &Path, city: &City) -> Result<Vec<Vec<Line>>> {
    if path.is_dir() {
        return store::read_plan(path, city);
    }
    let mut lines = vec![vec![]; city.systems.len()];
    context
        .warning(|notes| inputs::read_lines(path, city, notes))?
        .into_iter()
        .for_each(|(system, line)| lines[system].push(line));
    Ok(lines)
}

fn write(
    context: &Context,
    city: &City,
    Plans { systems, passengers, packages, history, timings }: Plans,
) -> Result<Finished> {
    let folder = context.draft;
    let lines: Vec<_> = systems.iter().map(|one| &one.plan.lines[..]).collect();
    write_lines(folder, city, &lines)?;
    store::write_packages(folder, city, &lines, &packages)?;
    write_journeys(folder, "legs", city, &systems.iter().map(|one| &one.plan).collect::<Vec<_>>())?;
    write_journeys(folder, "current_legs", city, &systems.iter().map(|one| &one.today).collect::<Vec<_>>())?;
    store::write(folder, "history", &history)?;
    let systems: BTreeMap<_, _> =
        city.systems.iter().zip(systems).map(|(system, one)| (system.name.clone(), one.summary)).collect();
    let describe = |(name, plan): (&String, &SystemPlan)| match (
        counted(plan.score.lines, "line"),
        plan.score.quality_percent(),
    ) {
        (lines, Some(quality)) => format!("{name} has quality {quality:.2} with {lines}, {}", plan.proof()),
        (lines, None) => format!("{name} has {lines} on {}", counted(plan.score.vehicles as usize, "vehicle")),
    };
    let (headline, interrupted) =
        (systems.iter().map(describe).collect::<Vec<_>>().join("; "), context.progress.interrupted());
    let demand = read_summary::<SplitSummary>(context.folder(Stage::Split))?.demand;
    write_summary(folder, &PlanSummary { demand, interrupted, passengers, systems })?;
    Ok(Finished { headline, interrupted, timings })
}
