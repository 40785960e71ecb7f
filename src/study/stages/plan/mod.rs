//! The optimize stage: the pool, or a given plan, in; `plan/` out.

mod between_stops;
mod clock;
mod door_to_door;
mod starts;
mod summary;
mod week;
mod wording;

use std::collections::BTreeMap;
use std::path::Path;

use self::clock::Clock;
pub use self::wording::banned_turns;
use super::instance::Scope;
use super::rules::Purpose;
use super::{Context, Finished, Given, instance};
use crate::error::{Error, Result};
use crate::formats::frame::Frame;
use crate::formats::inputs::{self, LinesFor};
use crate::formats::{a_few, counted};
use crate::model::{City, Line, Package, Plan, Step, System};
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
    let mut start = start.map_or_else(nothing, |path| read_plan(context, &path, city, false))?;
    let (mut pools, about_pools) = match given {
        Some(Given::Lines(path)) => (read_plan(context, path, city, instance.is_some())?, None),
        Some(Given::Feed(_)) => (city.systems.iter().map(|system| system.proposed.clone()).collect(), None),
        None => (
            read_lines(context.folder(Stage::Pool), city)?,
            Some(read_summary::<PoolSummary>(context.folder(Stage::Pool))?),
        ),
    };
    // A system whose lines are all closed is given too.
    let is_given: Vec<_> = pools.iter().map(|lines| !lines.is_empty()).collect();
    let plans = start.iter_mut().chain(pools.iter_mut().filter(|_| given.is_some()));
    plans.for_each(|lines| lines.retain(|line| line.frequency > 0.0));
    if matches!((instance, given), (Some(Scope::Window(_)), Some(Given::Lines(_)))) {
        round_frequencies(context, city, &mut pools);
    }
    let is_void = pools.iter().all(Vec::is_empty) && is_given.iter().all(|&one| one == is_given[0]);
    if let Some(Given::Lines(path) | Given::Feed((path, _))) = given.filter(|_| is_void) {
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
        None if is_given[index] => Task::Score(&pools[index]),
        None => {
            let advice = "to close it, give its lines frequency 0 with `--lines`";
            context
                .progress
                .warn(&format!("{}: nothing is given for it, so it runs as it does today; {advice}", system.name));
            Task::Score(city.systems[index].do_minimum())
        }
        Some(_) => Task::Score(city.systems[index].do_minimum()),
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

/// A timetable has whole departures, and a line is costed at those. One of today's keeps its own trips.
fn round_frequencies(context: &Context, city: &City, lines: &mut [Vec<Line>]) {
    let (window, mut rounded) = (context.settings.network.window(), vec![]);
    for (system, lines) in city.systems.iter().zip(lines) {
        for line in lines {
            let is_it =
                |today: &&Line| today.alignment == line.alignment && (today.frequency - line.frequency).abs() < 1e-3;
            let whole =
                system.today.iter().find(is_it).map_or(window.whole_frequency(line.frequency), |today| today.frequency);
            rounded
                .extend(((whole - line.frequency).abs() >= 1e-3).then(|| format!("{} at {whole:.2} an hour", line.id)));
            line.frequency = whole;
        }
    }
    if !rounded.is_empty() {
        let lines = a_few(&rounded, 3);
        context.progress.warn(&format!(
            "lines with no whole number of departures in {window} are run and costed at the nearest: {lines}"
        ));
    }
}

/// A table, a map layer, or the `plan` folder of another run.
fn read_plan(context: &Context, path: &Path, city: &City, with_departures: bool) -> Result<Vec<Vec<Line>>> {
    if path.is_dir() {
        return store::read_plan(path, city);
    }
    let turnarounds = &Vec::from_iter(city.systems.iter().map(|system| context.system(system).turnaround_minutes));
    let mut lines = vec![vec![]; city.systems.len()];
    context
        .warning(|notes| inputs::read_lines(path, city, LinesFor::Plan { turnarounds, with_departures }, notes))?
        .into_iter()
        .for_each(|(system, line)| lines[system].push(line));
    Ok(lines)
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
