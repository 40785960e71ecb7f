//! Sums up a week's lines as a plan.

use super::summary::losses;
use super::{Planned, Plans};
use crate::error::Result;
use crate::evaluate::week::mean_felt_minutes;
use crate::formats::frame::Frame;
use crate::instance::{Lines, Week};
use crate::model::{Journey, Line, Operation, Plan, Score, TimedTrip, lost_stops};
use crate::plan::Task;
use crate::plan::outcome::legs;
use crate::plan::paper::Stopped;
use crate::study::stages::{Context, Given};
use crate::study::store::summary::{PassengerPlan, SystemPlan};

pub fn plan(context: &Context, week: &Week, tasks: &[Task], given: Option<Given>) -> Result<Plans> {
    if tasks.iter().any(|task| task.is_planned()) || matches!(given, Some(Given::Lines(_))) {
        let cause =
            "scores whole days only from feeds: use `evaluate --feed`, or set `optimize = false` for each system";
        return Err(context.file.fault("service", cause));
    }
    let lines: Vec<_> = tasks.iter().map(|task| task.lines()).collect();
    Ok(summarise(context, week, &lines))
}

fn summarise(context: &Context, week: &Week, lines: &Lines) -> Plans {
    let (today, is_same) = (week.today(), |(new, old): (&Line, &Line)| TimedTrip::are_the_same(&new.trips, &old.trips));
    let is_today =
        lines.iter().zip(&today).all(|(new, old)| new.len() == old.len() && new.iter().zip(*old).all(is_same));
    context.progress.advance("routing on both timetables", 0.0);
    let felt = mean_felt_minutes(week, lines);
    context
        .progress
        .note(&format!("a trip takes {:.2} felt minutes on these lines, and {:.2} today", felt.plan, felt.today));

    context.progress.advance("assigning passengers", 0.0);
    let current = with_passengers(week, &today);
    let planned = if is_today { current.clone() } else { with_passengers(week, lines) };
    let of_system = |(at, (plan, today)): (usize, (Plan, Plan))| Planned {
        summary: of_system(context, week, at, [&plan, &today]),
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
        systems: planned.into_iter().zip(current).enumerate().map(of_system).collect(),
        passengers: Some(passengers),
        packages: vec![],
        history: history.real("plan_minutes", |_| None).real("bound_minutes", |_| None).done(),
        timings: Default::default(),
        moves: Default::default(),
    }
}

/// By system, with those of the first day.
fn with_passengers(week: &Week, lines: &Lines) -> Vec<Plan> {
    let (journeys, mut first) = (week.journeys(&week.days()[0], lines), 0);
    let of_system = |lines: &&[Line]| {
        first += lines.len() as u32;
        Plan { journeys: legs(first - lines.len() as u32, lines, &journeys), lines: lines.to_vec() }
    };
    lines.iter().map(of_system).collect()
}

fn of_system(context: &Context, week: &Week, at: usize, [plan, today]: [&Plan; 2]) -> SystemPlan {
    let (city, system) = (week.city(), &week.city().systems[at]);
    let (settings, lost) = (context.system(system), lost_stops(&plan.lines, &today.lines, system.stop_areas.len()));
    let uses_one =
        |journey: &&Journey| [journey.origin, journey.destination].iter().any(|end| lost.binary_search(end).is_ok());
    let trips_at_lost_stops = today.journeys.iter().filter(uses_one).fold(0.0, |sum, journey| sum + journey.trips);
    let warnings = Vec::from_iter(losses(city, system, &lost, trips_at_lost_stops));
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
        settings: settings.with_defaults(system),
    }
}
