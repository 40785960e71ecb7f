//! Plans or scores one system after another, in the paper's model.

use std::time::Instant;

use super::clock::Clock;
use super::rules::{candidate_courses, check_budget, describe_conflict, stops_to_serve};
use super::starts::{Adoption, GIVEN, TODAY};
use super::summary::Findings;
use super::{Planned, Plans, Task};
use crate::error::{Error, Result};
use crate::formats::frame::Frame;
use crate::formats::inputs::StopIds;
use crate::model::{City, Journey, Line, Matrix, Operation, Plan, Score, Service, SiteIx, StopIx, System};
use crate::optimize::{self, Choices, Effort, Milestone, Optimized, Problem, Start};
use crate::routing::{Fastest, LineMaker};
use crate::study::Stage;
use crate::study::settings::SystemSettings;
use crate::study::stages::{Context, Keys};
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
    let assigned = |system: &System| system.places.len().pow(2) * if system.today.is_empty() { 1 } else { 2 };
    let between = city.systems.iter().map(assigned).sum::<usize>() as f64;
    let clock = clock.before_an_export(EXPORT_SECONDS_PER_PAIR * pairs as f64 + EXPORT_SECONDS_PER_TWO_STOPS * between);
    let (ids, mut systems, mut histories, mut timings) = (StopIds::new(city), vec![], vec![], serde_json::Map::new());
    for (index, system) in city.systems.iter().enumerate() {
        let share = weight(index) / (index..tasks.len()).map(weight).sum::<f64>();
        let effort = context.settings.solver.effort(|limit| share * (clock.seconds_left(limit) - writing).max(0.0));
        let keys = Keys { file: context.file, ids: &ids, system };
        let planner = Planner { context, city, keys, settings: context.system(system), effort, began: Instant::now() };
        let (planned, history) = planner.plan(&demand[index], tasks[index])?;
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
    Ok(Plans { systems, passengers: None, packages: vec![], history: Frame::stack(histories), timings })
}

fn between_stops(journeys: Vec<Journey<SiteIx>>) -> Vec<Journey> {
    let at_stops = |Journey { origin, destination, trips, quality, legs }: Journey<SiteIx>| Journey {
        origin: origin.as_stop(),
        destination: destination.as_stop(),
        trips,
        quality,
        legs,
    };
    journeys.into_iter().map(at_stops).collect()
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
        let seconds = self.effort.seconds.map(|seconds| (seconds - self.began.elapsed().as_secs_f64()).max(0.0));
        Effort { seconds, ..self.effort }
    }

    fn plan(&self, demand: &Matrix<StopIx>, task: Task) -> Result<(Planned, Vec<Milestone>)> {
        let (system, progress) = (self.keys.system, self.context.progress);
        progress.advance(&format!("{}: assigning passengers", system.name), 0.0);
        let (rules, fastest, must_serve) =
            (self.settings.rules(system), Fastest::new(&system.graph), stops_to_serve(&self.keys, &self.settings)?);
        let problem = Problem::between_stops(&system.graph, &fastest, &rules, demand, &must_serve);
        let score = |lines: &[Line], operation, share| {
            optimize::evaluate(&problem, (Service::all(lines), operation), &self.effort_left(), share, progress)
        };
        // A plan is scored as the paper has it, so today's lines are too where they are the plan.
        let is_today = matches!(task, Task::Score(lines) if std::ptr::eq(lines, &system.today[..]));
        let stays = matches!(task, Task::Score(lines) if Line::are_the_same(lines, &system.today));
        let operation = if stays { Operation::PLAIN } else { &system.operation };
        let today = score(&system.today, operation, if is_today { 1.0 } else { 0.15 })?;
        let (lines, found) = match task {
            Task::Score(lines) => {
                let given = |line: &Line| Line {
                    fixed: line.fixed || !rules.frequencies.contains(&line.frequency),
                    ..line.clone()
                };
                (
                    lines.iter().map(given).collect(),
                    Optimized::given(if is_today { today.clone() } else { score(lines, Operation::PLAIN, 1.0)? }),
                )
            }
            Task::Optimize { pool, complete, start } => {
                let found = self.optimize(&problem, pool, complete, start)?;
                (optimize::name_lines(&found.plan.services, &system.today, pool), found)
            }
        };
        let current = (!system.today.is_empty())
            .then(|| Score::new(&rules, (&system.today, operation), Some(today.quality(&problem))));
        let findings = Findings {
            city: self.city,
            system,
            problem: &problem,
            rules: &rules,
            must_serve: &must_serve,
            lines: &lines,
            found: &found,
        };
        let summary = findings.summarise(demand, current, self.settings.with_defaults(system));
        summary.warnings.iter().for_each(|warning| progress.warn(&format!("{}: {warning}", system.name)));
        let today = Plan { lines: system.today.clone(), journeys: between_stops(today.journeys) };
        Ok((
            Planned { plan: Plan { lines, journeys: between_stops(found.plan.journeys) }, today, summary },
            found.history,
        ))
    }

    fn optimize(&self, problem: &Problem, pool: &[Line], complete: bool, start: &[Line]) -> Result<Optimized> {
        let (system, settings, progress) = (self.keys.system, &self.settings, self.context.progress);
        let (rules, forbidden, line_rules) =
            (settings.rules(system), self.keys.forbidden_links(settings)?, settings.line_rules());
        check_budget(&self.keys, settings, &rules)?;
        let maker = LineMaker::new(&system.graph, problem.fastest, &line_rules, &forbidden);
        let mut starts = vec![(GIVEN, start), (TODAY, &system.today[..])];
        starts.retain(|(_, lines)| !lines.is_empty());
        // This model's best plans owe little to today's lines, so those are not worth mending.
        let start = |&(name, lines): &(&str, &[Line])| Start {
            plan: Service::all(lines),
            exact: name == GIVEN,
            mend: name == GIVEN,
        };
        let choices = Choices {
            pool: &candidate_courses(&self.keys, settings, pool, &forbidden)?,
            maker: settings.generates().then_some(&maker),
            complete,
            starts: starts.iter().map(start).collect(),
        };
        let found = optimize::optimize(problem, &choices, &self.effort_left(), &system.name, progress)?;
        let found =
            found.map_err(|conflict| Error::Study(describe_conflict(self.city, system, settings, &conflict)))?;
        for (&(name, lines), start) in starts.iter().zip(&found.starts) {
            let adoption = Adoption { name, lines, broken: &start.broken, adopted: start.plan.as_deref() };
            if let Some(change) =
                adoption.describe(self.city, system, &rules).map(|change| format!("{}: {change}", system.name))
            {
                if name == GIVEN { progress.warn(&change) } else { progress.note(&change) }
            }
        }
        Ok(found)
    }
}
