//! Calls the algorithm for whole days, and sums up its plan.

mod losses;
pub mod wording;

use std::sync::Arc;
use std::time::Instant;

use super::clock::Clock;
use super::wording::unconfirmed_terminals;
use super::{Planned, Plans};
use crate::error::{Error, Result};
use crate::evaluate::week::mean_felt_minutes;
use crate::formats::frame::Frame;
use crate::instance::{Lines, Week, trips_on};
use crate::model::{Alignment, Journey, Line, Numbering, Operation, Plan, Score, Step, TimedTrip, lost_stops};
use crate::plan::outcome::legs;
use crate::plan::paper::Stopped;
use crate::plan::week::{WeekPlan, breaches, given, packages};
use crate::plan::{self, Task};
use crate::search::week as search;
use crate::study::settings::SystemSettings;
use crate::study::stages::rules::Purpose;
use crate::study::stages::{Context, Given, rules};
use crate::study::store::summary::{PassengerPlan, SystemPlan};

/// Checking a plan, making its packages and exporting it take about as long as routing the week so often.
const ROUTINGS_AFTERWARDS: f64 = 8.0;

/// A city that closes at six in the evening has less than this of its trips in hours without service.
const USUAL_SHARE_WITHOUT_SERVICE: f64 = 1.0 / 3.0;

pub fn plan(context: &Context, week: &Week, tasks: &[Task], given: Option<Given>, clock: Clock) -> Result<Plans> {
    context.progress.advance("assigning today's passengers", 0.0);
    let (current, asked) =
        (with_passengers(week, &week.today()), Vec::from_iter(tasks.iter().map(|task| task.lines())));
    let (boardings, has_lines) =
        (rules::riders::boardings(context, week.city(), &current)?, matches!(given, Some(Given::Lines(_))));
    if !has_lines && !tasks.iter().any(|task| task.is_planned()) {
        return Ok(summarise(context, week, &asked, (current, &boardings)));
    }
    let purpose = if has_lines { Purpose::Checking } else { Purpose::Planning };
    let rules = rules::week::rules(context, week, &boardings, purpose)?;
    let frame = &search::Frame::new(week, &rules);
    let found = match has_lines {
        true => WeekPlan {
            lines: Some(given::with_trips(frame, &asked)),
            stopped: Stopped::NotOptimized,
            moves: Default::default(),
            steps: vec![],
        },
        false => search(context, frame, tasks, clock)?,
    };
    let lines = found.lines.as_ref().map_or(week.do_minimum(), |lines| lines.iter().map(Vec::as_slice).collect());
    let mut plans = summarise(context, week, &lines, (current, &boardings));
    let broken = found.lines.as_ref().map(|lines| breaches(frame, lines)).unwrap_or_default();
    for (at, (planned, task)) in plans.systems.iter_mut().zip(tasks).enumerate() {
        let (system, summary) = (&week.city().systems[at], &mut planned.summary);
        let own: Vec<_> = broken.iter().filter(|breach| breach.system.unwrap_or(0) == at).cloned().collect();
        let breaks = (!own.is_empty()).then(|| format!("the plan breaks {}", wording::rules(context, frame, &own)));
        let has_no_map = task.is_planned() && context.settings.network.osm.is_none();
        let terminals = unconfirmed_terminals(week.city(), system, lines[at]).filter(|_| has_no_map);
        let part_of_a_day = (at == 0).then(|| hours_without_service(week)).flatten();
        for warning in breaks.into_iter().chain(terminals).chain(part_of_a_day) {
            context.progress.warn(&format!("{}: {warning}", system.name));
            summary.warnings.push(warning);
        }
        summary.stopped = if task.is_planned() { found.stopped } else { Stopped::NotOptimized };
    }
    plans
        .passengers
        .iter_mut()
        .for_each(|all| (all.stopped, all.least_cost) = (found.stopped, rules.least_cost && !has_lines));
    if rules.only.is_some() && !has_lines && found.steps.is_empty() {
        context
            .progress
            .warn("`service.only` finds no step to take: cuts need a budget below today's, and additions one above");
    }
    context.progress.advance("making packages", 0.0);
    let is_in_a_hurry = matches!(found.stopped, Stopped::Interrupted);
    Ok(Plans {
        packages: packages(frame, &lines, is_in_a_hurry),
        steps: found.steps.into_iter().map(|step| with_its_cost(context, week, step)).collect(),
        moves: [("week".to_owned(), found.moves)].into(),
        ..plans
    })
}

/// A feed that has only part of a day makes any plan with a longer span look like a great gain.
fn hours_without_service(week: &Week) -> Option<String> {
    let share = Some(week.share_without_service()).filter(|&share| share > USUAL_SHARE_WITHOUT_SERVICE)?;
    Some(format!(
        "{:.0}% of a {}'s trips start in hours when little or nothing runs today, so longer hours alone may make a \
         large gain (check that the feed has the whole day, or set `demand.profile`)",
        100.0 * share,
        week.days()[0].day.day.noun()
    ))
}

fn search(context: &Context, frame: &search::Frame, tasks: &[Task], clock: Clock) -> Result<WeekPlan> {
    context.progress.advance("routing today's timetable", 0.0);
    let (week, began, today) = (frame.week, Instant::now(), frame.week.do_minimum());
    week.days().iter().for_each(|day| _ = week.felt_minutes(day, &trips_on(&today, day.day.day)));
    let afterwards = clock.seconds() + ROUTINGS_AFTERWARDS * began.elapsed().as_secs_f64();
    let effort = context.settings.solver.effort(|limit| clock.before_an_export(afterwards).seconds_left(limit));
    let starts = tasks.iter().zip(&today).map(|(task, &today)| match *task {
        Task::Optimize { start, .. } if !start.is_empty() => start,
        _ => today,
    });
    let start = context.settings.solver.start.as_ref().map(|_| given::with_trips(frame, &Vec::from_iter(starts)));
    let start = start.as_ref().map(|lines| Vec::from_iter(lines.iter().map(Vec::as_slice)));
    plan::week::plan(frame, (&candidates(week, tasks), start.as_deref()), effort, context.progress).map_err(|broken| {
        match context.progress.interrupted() {
            true => Error::Interrupted,
            false => Error::Study(format!(
                "no plan was found that keeps to all rules; the nearest breaks {}. Loosen one, or raise `solver.effort`",
                wording::rules(context, frame, &broken)
            )),
        }
    })
}

fn with_its_cost(context: &Context, week: &Week, step: Step) -> Step {
    let system = week.city().systems.iter().find(|system| system.name == step.system);
    let costs = system.and_then(|system| context.system(system).unit_costs());
    Step {
        cost: costs.map(|costs| costs.per_hour * step.vehicle_hours + costs.per_kilometre * step.kilometres),
        ..step
    }
}

/// The planner's own, in the numbering of all systems.
fn candidates(week: &Week, tasks: &[Task]) -> Vec<Arc<Alignment>> {
    let (numbering, mut all) = (Numbering::of(&week.city().systems), vec![]);
    for (at, (task, system)) in
        tasks.iter().zip(&week.city().systems).enumerate().filter(|(_, (task, _))| task.is_planned())
    {
        let is_new =
            |line: &&Line| line.alignment.returns() && system.today.iter().all(|old| old.alignment != line.alignment);
        all.extend(task.lines().iter().filter(is_new).map(|line| numbering.alignment(at, &line.alignment)));
    }
    all
}

/// `current` are today's lines with their passengers.
fn summarise(
    context: &Context,
    week: &Week,
    lines: &Lines,
    (current, boardings): (Vec<Plan>, &[rules::riders::Boardings]),
) -> Plans {
    let (today, is_same) = (week.today(), |(new, old): (&Line, &Line)| TimedTrip::are_the_same(&new.trips, &old.trips));
    let is_today =
        lines.iter().zip(&today).all(|(new, old)| new.len() == old.len() && new.iter().zip(*old).all(is_same));
    context.progress.advance("routing on both timetables", 0.0);
    let felt = mean_felt_minutes(week, lines);
    context
        .progress
        .note(&format!("a trip takes {:.2} felt minutes on these lines, and {:.2} today", felt.plan, felt.today));

    context.progress.advance("assigning passengers", 0.0);
    let planned = if is_today { current.clone() } else { with_passengers(week, lines) };
    let of_system = |(at, (plan, today)): (usize, (Plan, Plan))| Planned {
        summary: of_system(
            context,
            week,
            at,
            [&plan, &today],
            losses::all(context, week, (at, lines), (&today, boardings)),
        ),
        plan,
        today,
    };
    let passengers = PassengerPlan {
        felt_minutes: felt.plan,
        current_felt_minutes: felt.today,
        bound_minutes: None,
        bound_scope: None,
        gap_percent: None,
        all_lines_bound_minutes: None,
        assignment_slack_minutes: 0.0,
        stopped: Stopped::NotOptimized,
        is_today,
        least_cost: false,
    };
    let history = Frame::of(&[0.0; 0]).text("system", |_| "").text("step", |_| "").real("work", |&work| work);
    Plans {
        steps: vec![],
        systems: planned.into_iter().zip(current).enumerate().map(of_system).collect(),
        passengers: Some(passengers),
        packages: vec![],
        history: history.real("plan_minutes", |_| None).real("bound_minutes", |_| None).done(),
        timings: Default::default(),
        moves: Default::default(),
    }
}

/// By system, with those of the first day.
pub fn with_passengers(week: &Week, lines: &Lines) -> Vec<Plan> {
    let (journeys, mut first) = (week.journeys(&week.days()[0], lines), 0);
    let of_system = |lines: &&[Line]| {
        first += lines.len() as u32;
        Plan { journeys: legs(first - lines.len() as u32, lines, &journeys), lines: lines.to_vec() }
    };
    lines.iter().map(of_system).collect()
}

fn of_system(context: &Context, week: &Week, at: usize, [plan, today]: [&Plan; 2], losses: Vec<String>) -> SystemPlan {
    let (city, system) = (week.city(), &week.city().systems[at]);
    let (settings, lost) = (context.system(system), lost_stops(&plan.lines, &today.lines, system.stop_areas.len()));
    let uses_one =
        |journey: &&Journey| [journey.origin, journey.destination].iter().any(|end| lost.binary_search(end).is_ok());
    let trips_at_lost_stops = today.journeys.iter().filter(uses_one).fold(0.0, |sum, journey| sum + journey.trips);
    let warnings =
        Vec::from_iter(super::summary::losses(city, system, &lost, trips_at_lost_stops).into_iter().chain(losses));
    warnings.iter().for_each(|warning| context.progress.warn(&format!("{}: {warning}", system.name)));
    let score = |lines: &[Line]| Score {
        vehicles: city.days.iter().map(|day| week.operating(at, lines, day.day).vehicles).max().unwrap_or(0),
        ..Score::new(&settings.rules(system), (lines, Operation::PLAIN), None)
    };
    SystemPlan {
        score: score(&plan.lines),
        bound_percent: None,
        bound_scope: None,
        gap_percent: None,
        objective_bound_percent: None,
        objective_gap_percent: None,
        stopped: Stopped::NotOptimized,
        pool_lines: 0,
        current: (!today.lines.is_empty()).then(|| score(&today.lines)),
        lost_stops: lost.iter().map(|&stop| city.stop_area(system, stop).id.clone()).collect(),
        trips_at_lost_stops,
        warnings,
        settings: SystemSettings { budget_minutes: settings.budget_minutes, ..settings.with_defaults(system) },
    }
}
