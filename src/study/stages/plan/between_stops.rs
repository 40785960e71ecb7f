//! Plans or scores one system after another, in the paper's model.

use std::collections::BTreeMap;
use std::time::Instant;

use super::clock::Clock;
use super::summary::Findings;
use super::wording::Wording;
use super::{Planned, Plans, starts};
use crate::error::Result;
use crate::formats::frame::Frame;
use crate::formats::inputs::StopIds;
use crate::headways::{Effort, Problem};
use crate::model::{City, Journey, Matrix, Numbering, PlaceIx, Plan, Score, StopIx, System};
use crate::objective::{Objective, Systems};
use crate::plan::between_stops::{self, Solved};
use crate::plan::paper::Stopped;
use crate::plan::{Origin, Task};
use crate::search::MoveCounts;
use crate::search::record::Milestone;
use crate::study::Stage;
use crate::study::stages::Context;
use crate::study::stages::rules::{self, Purpose};
use crate::study::store::read_split;

/// To trace and write one pair's journey, which cannot be cut short.
const SECONDS_PER_JOURNEY: f64 = 1.5e-6;

/// To export one pair, and for the second assignment from one stop to another.
const EXPORT_SECONDS_PER_PAIR: f64 = 1.6e-6;
const EXPORT_SECONDS_PER_TWO_STOPS: f64 = 0.25e-6;

pub fn plan(context: &Context, city: &City, tasks: &[Task], clock: Clock) -> Result<Plans> {
    let demand = read_split(context.folder(Stage::Split), city)?;
    let weight = |index: usize| {
        (1.0 + demand[index].flows().len() as f64).sqrt()
            * if matches!(tasks[index], Task::Score(_)) { 0.1 } else { 1.0 }
    };
    // Writing is part of the time limit. It takes about as long as reading did, or longer with many journeys.
    let pairs: usize = demand.iter().map(|matrix| matrix.flows().len()).sum();
    let writing = (1.5 * clock.seconds()).max(SECONDS_PER_JOURNEY * pairs as f64);
    let assigned = |system: &System| system.stop_areas.len().pow(2) * if system.today.is_empty() { 1 } else { 2 };
    let between = city.systems.iter().map(assigned).sum::<usize>() as f64;
    let clock = clock.before_an_export(EXPORT_SECONDS_PER_PAIR * pairs as f64 + EXPORT_SECONDS_PER_TWO_STOPS * between);
    let (ids, mut systems, mut histories, mut timings) = (StopIds::new(city), vec![], vec![], serde_json::Map::new());
    let mut moves = BTreeMap::new();
    for (index, system) in city.systems.iter().enumerate() {
        let share = weight(index) / (index..tasks.len()).map(weight).sum::<f64>();
        let effort = context.settings.solver.effort(|limit| share * (clock.seconds_left(limit) - writing).max(0.0));
        let (planned, history, counts) =
            plan_one(context, (city, &ids), (index, &demand[index]), tasks[index], effort)?;
        moves.insert(system.name.clone(), counts);
        systems.push(planned);
        timings.insert(system.name.clone(), history.iter().map(|row| row.seconds).collect());
        let steps = Frame::of(&history)
            .text("system", |_| &system.name)
            .text("step", |row| row.step)
            .real("work", |row| row.work);
        histories.push(
            steps.real("plan_percent", |row| row.plan_percent).real("bound_percent", |row| row.bound_percent).done(),
        );
    }
    Ok(Plans {
        steps: vec![],
        systems,
        passengers: None,
        packages: vec![],
        history: Frame::stack(histories),
        timings,
        moves,
    })
}

fn at_stops(journeys: Vec<Journey<PlaceIx>>) -> Vec<Journey> {
    let journey = |Journey { origin, destination, trips, quality, legs }: Journey<PlaceIx>| Journey {
        origin: origin.as_stop(),
        destination: destination.as_stop(),
        trips,
        quality,
        legs,
    };
    journeys.into_iter().map(journey).collect()
}

fn plan_one(
    context: &Context,
    (city, ids): (&City, &StopIds),
    (index, demand): (usize, &Matrix<StopIx>),
    task: Task,
    effort: Effort,
) -> Result<(Planned, Vec<Milestone>, MoveCounts)> {
    let (began, systems, progress) = (Instant::now(), &city.systems[index..=index], context.progress);
    let (system, purpose) = (&systems[0], if task.is_planned() { Purpose::Planning } else { Purpose::Checking });
    progress.advance(&format!("{}: assigning passengers", system.name), 0.0);
    let rules =
        Systems::new(Numbering::of(systems), vec![rules::of_one_system(context, (city, ids), index, purpose)?], None);
    let problem = &Problem::between_stops(Objective::new(system.graph.clone().into(), rules), demand);
    let (wording, rules) =
        (Wording { city, systems, objective: &problem.objective }, &problem.objective.systems.all()[0].rules);

    let solved = between_stops::plan((system, problem), task, (effort, began), progress);
    let Solved { lines, found, today, operation, repairs } = solved.map_err(|failure| wording.refusal(failure))?;
    for (origin, change) in
        repairs.iter().filter_map(|repair| Some((repair.origin, starts::describe(wording, 0, repair)?)))
    {
        if origin == Origin::Given { progress.warn(&change) } else { progress.note(&change) }
    }
    let current =
        (!system.today.is_empty()).then(|| Score::new(rules, (&system.today, operation), Some(today.quality(problem))));
    let findings = Findings { city, system, problem, rules, lines: &lines, found: &found };
    let mut summary = findings.summarise(demand, current, context.system(system).with_defaults(system));
    if task.is_planned() && found.stopped == Stopped::NotOptimized {
        summary.score = Score::new(rules, (&lines, operation), summary.score.quality);
        let why =
            "their passengers stay seated from one run to the next, which no plan of the optimiser's makes up for";
        summary.warnings.push(format!("today's lines are kept: {why}"));
    }
    summary.warnings.iter().for_each(|warning| progress.warn(&format!("{}: {warning}", system.name)));
    let today = Plan { lines: system.today.clone(), journeys: at_stops(today.journeys) };
    let plan = Plan { lines, journeys: at_stops(found.plan.journeys) };
    Ok((Planned { plan, today, summary }, found.history, found.moves))
}
