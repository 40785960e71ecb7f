//! The optimize stage: the pool, or a given plan, in; `plan/` out.

mod between_stops;
mod clock;
mod door_to_door;
mod editor;
mod given;
mod starts;
mod summary;
mod week;
mod wording;

use std::collections::BTreeMap;

use self::clock::Clock;
pub use self::editor::{Choice, Edit, Editor, by_system, with_an_editor};
pub use self::wording::banned_turns;
use super::instance::Scope;
use super::rules::Purpose;
use super::{Context, Finished, Given, instance};
use crate::error::Result;
use crate::formats::counted;
use crate::formats::frame::Frame;
use crate::model::{City, Package, Plan, Step, System};
use crate::plan::Task;
use crate::pool::Generated;
use crate::search::MoveCounts;
use crate::study::Stage;
use crate::study::store::summary::{
    PassengerPlan, PlanSummary, PoolSummary, SplitSummary, SystemPlan, read_summary, write_summary,
};
use crate::study::store::{self, read_lines, write_journeys, write_lines};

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
    steps: Vec<Step>,
    history: Frame,
    timings: serde_json::Map<String, serde_json::Value>,
    /// By search.
    moves: BTreeMap<String, MoveCounts>,
}

pub fn run(context: &Context, given: Option<Given>) -> Result<Finished> {
    let (clock, purpose) = (Clock::start(context.command), given.map_or(Purpose::Planning, |_| Purpose::Checking));
    match instance::load(context, purpose)? {
        Some(scope) => plan(context, (scope.city(), Some(scope)), given, clock),
        None => plan(context, (&context.city()?, None), given, clock),
    }
}

fn plan(
    context: &Context,
    (city, instance): (&City, Option<&Scope>),
    given: Option<Given>,
    clock: Clock,
) -> Result<Finished> {
    let nothing = || Ok(vec![vec![]; city.systems.len()]);
    let start = context.path(&context.settings.solver.start).filter(|_| given.is_none());
    let mut start = start.map_or_else(nothing, |path| given::read(context, &path, city, false))?;
    start.iter_mut().for_each(|lines| lines.retain(|line| line.frequency > 0.0));
    let (pools, about_pools) = match given {
        Some(Given::Lines(path)) => {
            let lines = given::completed(context, city, path, given::read(context, path, city, instance.is_some())?)?;
            (if let Some(Scope::Window(_)) = instance { given::rounded(context, city, lines) } else { lines }, None)
        }
        Some(Given::Feed((path, _))) => {
            let proposed = city.systems.iter().map(|system| system.proposed.clone()).collect();
            (given::completed(context, city, path, proposed)?, None)
        }
        None => (
            read_lines(context.folder(Stage::Pool), city)?,
            Some(read_summary::<PoolSummary>(context.folder(Stage::Pool))?),
        ),
    };
    let task =
        |(index, system): (usize, &'_ System)| match about_pools.as_ref().map(|all| all.systems.get(&system.name)) {
            Some(Some(about)) if context.system(system).optimize => Task::Optimize {
                pool: &pools[index],
                complete: about.generated == Generated::Complete,
                start: &start[index],
            },
            Some(_) => Task::Score(city.systems[index].do_minimum()),
            None => Task::Score(&pools[index]),
        };
    let tasks: Vec<_> = city.systems.iter().enumerate().map(task).collect();
    let plans = match instance.zip(context.settings.passengers) {
        Some((Scope::Week(week), _)) => week::plan(context, week, &tasks, given, clock)?,
        Some((Scope::Window(instance), passengers)) => door_to_door::plan(
            context,
            instance,
            (&tasks, matches!(given, Some(Given::Feed(_)))),
            passengers.minimize,
            clock,
        )?,
        None => between_stops::plan(context, city, &tasks, clock)?,
    };
    write(context, city, plans)
}

fn write(
    context: &Context,
    city: &City,
    Plans { systems, passengers, packages, steps, history, mut timings, moves }: Plans,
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
    write_summary(folder, &PlanSummary { demand, interrupted, passengers, systems, steps })?;
    timings.insert("moves".to_owned(), serde_json::json!(moves));
    Ok(Finished { headline, interrupted, timings })
}
