//! Calls the door-to-door algorithm that the study asks for, and sums up its plan.

use super::clock::Clock;
use super::summary::{breaches, losses};
use super::wording::{Checked, Wording, unconfirmed_terminals};
use super::{Planned, Plans, starts};
use crate::allowance::SECOND;
use crate::error::Result;
use crate::formats::counted;
use crate::formats::frame::Frame;
use crate::instance::Instance;
use crate::limits;
use crate::model::{Journey, Line, Operation, Score, System, lost_stops};
use crate::plan::outcome::{self, Outcome};
use crate::plan::paper::Stopped;
use crate::plan::{Planner, Search, Task, Timetabled, given, least_cost, within_fleet};
use crate::study::settings::{Aim, SystemSettings};
use crate::study::stages::Context;
use crate::study::store::summary::{PassengerPlan, SystemPlan};

/// An export takes about as long as so many rough routings of a timetable.
const ROUTINGS_PER_EXPORT: f64 = 12.0;

/// With `is_feed`, the lines to be scored come with their own trips.
pub fn plan(
    context: &Context,
    instance: &Instance,
    (tasks, is_feed): (&[Task], bool),
    aim: Aim,
    clock: Clock,
) -> Result<Plans> {
    let stops = instance.period().graph.stops().len();
    limits::check(stops, limits::STOPS_PER_SYSTEM, "stops in all systems", "set `network.area`")?;
    let export_seconds = || clock.seconds() + ROUTINGS_PER_EXPORT * instance.routing_work(instance.today()) / SECOND;
    let effort = context.settings.solver.effort(|limit| clock.before_an_export(export_seconds()).seconds_left(limit));
    let planner = Planner::new(instance, tasks, effort, context.progress);
    let wording =
        Wording { city: instance.city(), systems: &instance.city().systems, objective: &planner.problem.objective };
    if !tasks.iter().any(|task| task.is_planned()) {
        return summarise(context, &planner, score(&planner, is_feed), false);
    }
    if aim == Aim::Cost {
        let (share, cheapest) = least_cost::plan(&planner).map_err(|failure| wording.refusal(failure))?;
        return summarise(context, &planner.with_budget_share(share), cheapest, true);
    }
    let best = within_fleet::plan(&planner, None).map_err(|failure| wording.refusal(failure))?;
    for repair in best.search.iter().flat_map(|search| &search.repairs) {
        (0..tasks.len())
            .filter_map(|at| starts::describe(wording, at, repair))
            .for_each(|change| context.progress.warn(&change));
    }
    summarise(context, &planner, best, false)
}

/// Tells the felt minutes at once: in a large city the loads, packages and maps take several times as long.
fn score<'a>(planner: &Planner, is_feed: bool) -> Timetabled<'a> {
    let lines = planner.tasks.iter().flat_map(|task| task.lines());
    let kept = lines.filter(|line| !line.first_departures.is_empty()).count();
    if kept > 0 {
        let kept = counted(kept, "line");
        planner
            .progress
            .note(&format!("the first departures of {kept} are kept as given; leave them empty to have them chosen"));
    }
    let plan = if is_feed { given::with_own_trips(planner) } else { given::plan(planner) };
    let (today, given) =
        (planner.instance.todays_score().felt_minutes, planner.instance.score(&plan.lines).felt_minutes);
    planner.progress.note(&format!("a trip takes {given:.2} felt minutes on these lines, and {today:.2} today"));
    plan
}

fn summarise(context: &Context, planner: &Planner, plan: Timetabled, least_cost: bool) -> Result<Plans> {
    // The demand was fitted to counts by timetable, so only those loads can be set beside the counts.
    let outcome = outcome::outcome(planner, plan.lines, context.settings.demand.has_counts())?;
    let (problem, search) = (&planner.problem, plan.search.as_ref());
    let summaries: Vec<_> =
        (0..planner.tasks.len()).map(|at| of_system(context, planner, (&outcome, search), at)).collect();
    let passengers = Some(of_passengers(planner, (&outcome, search), least_cost));

    let history = search.map_or(&[][..], |search| &search.by_headways.history);
    let minutes = |percent: f64| problem.figure(percent / 100.0 * problem.ideal);
    let steps = Frame::of(history).text("system", |_| "all").text("step", |row| row.step).real("work", |row| row.work);
    let steps = steps
        .real("plan_minutes", |row| minutes(row.plan_percent))
        .real("bound_minutes", |row| row.bound_percent.map(minutes));
    let timings = [
        ("lines".to_owned(), history.iter().map(|row| row.seconds).collect()),
        ("timetable".to_owned(), plan.timetable_seconds.into()),
        ("packages".to_owned(), outcome.packages_seconds.into()),
    ];
    let moves = search
        .into_iter()
        .flat_map(|search| [("lines", &search.by_headways.moves), ("timetable", &search.timetable_moves)]);
    Ok(Plans {
        steps: vec![],
        systems: outcome
            .systems
            .into_iter()
            .zip(summaries)
            .map(|([plan, today], summary)| Planned { plan, today, summary })
            .collect(),
        passengers,
        packages: outcome.packages,
        history: steps.done(),
        timings: timings.into_iter().collect(),
        moves: moves.map(|(name, counts)| (name.to_owned(), counts.clone())).collect(),
    })
}

fn of_system(
    context: &Context,
    planner: &Planner,
    (outcome, search): (&Outcome, Option<&Search>),
    at: usize,
) -> SystemPlan {
    let (instance, task, [plan, today]) = (planner.instance, planner.tasks[at], &outcome.systems[at]);
    let (city, system) = (instance.city(), &instance.city().systems[at]);
    let lost = lost_stops(&plan.lines, &today.lines, system.stop_areas.len());
    let uses_one =
        |journey: &&Journey| [journey.origin, journey.destination].iter().any(|end| lost.binary_search(end).is_ok());
    let trips_at_lost_stops = today.journeys.iter().filter(uses_one).fold(0.0, |sum, journey| sum + journey.trips);

    let (network, search) = (&context.settings.network, search.filter(|_| task.is_planned()));
    let is_unmapped = search.is_some() && system.mode.on_roads() && network.osm.is_none() && network.links.is_none();
    let mut warnings = broken_rules(planner, outcome, at);
    warnings.extend(uneven_frequencies(context, system).filter(|_| task.is_planned()));
    warnings.extend(unconfirmed_terminals(city, system, &plan.lines).filter(|_| is_unmapped));
    warnings.extend(losses(city, system, &lost, trips_at_lost_stops));
    warnings.iter().for_each(|warning| context.progress.warn(&format!("{}: {warning}", system.name)));

    let objective = if task.is_planned() { &planner.problem.objective } else { instance.objective() };
    let rules = &objective.systems.all()[at].rules;
    let score = |lines: &[Line], vehicles| Score { vehicles, ..Score::new(rules, (lines, Operation::PLAIN), None) };
    SystemPlan {
        score: score(&plan.lines, outcome.vehicles[at]),
        bound_percent: None,
        bound_scope: None,
        gap_percent: None,
        objective_bound_percent: None,
        objective_gap_percent: None,
        stopped: search.map_or(Stopped::NotOptimized, |search| search.by_headways.stopped),
        pool_lines: search.map_or(0, |_| task.lines().len()),
        current: (!today.lines.is_empty()).then(|| score(&today.lines, instance.todays_vehicles()[at])),
        lost_stops: lost.iter().map(|&stop| city.stop_area(system, stop).id.clone()).collect(),
        trips_at_lost_stops,
        warnings,
        settings: SystemSettings { budget_minutes: Some(rules.budget_minutes), ..context.system(system) }
            .with_defaults(system),
    }
}

/// A system's own. Those on the plan as a whole go to the first system that changes.
fn broken_rules(planner: &Planner, outcome: &Outcome, at: usize) -> Vec<String> {
    let (city, objective) = (planner.instance.city(), planner.instance.objective());
    let wording = Wording { city, systems: &city.systems, objective };
    let first = outcome.systems.iter().position(|[plan, today]| !Line::are_the_same(&plan.lines, &today.lines));
    let mut broken = wording.of_system(Some(at), &outcome.broken);
    broken.extend(wording.of_system(None, &outcome.broken).into_iter().filter(|_| at == first.unwrap_or(0)));
    let lines: Vec<_> = outcome.systems.iter().flat_map(|[plan, _]| &plan.lines).collect();
    breaches(wording, &broken, Checked { lines: &lines, vehicles: &outcome.vehicles }, planner.tasks[at].is_planned())
}

fn uneven_frequencies(context: &Context, system: &System) -> Option<String> {
    let (window, listed) =
        (context.settings.network.window(), context.settings.system.get(&system.name)?.frequencies.as_ref()?);
    let uneven = listed.iter().filter(|&&frequency| window.whole_frequency(frequency) != frequency);
    let rounded: Vec<_> =
        uneven.map(|&frequency| format!("{frequency} as {:.2}", window.whole_frequency(frequency))).collect();
    (!rounded.is_empty()).then(|| {
        format!("`frequencies` that give no whole number of departures in {window} are run and costed as the nearest that does: {}", rounded.join(", "))
    })
}

fn of_passengers(planner: &Planner, (outcome, search): (&Outcome, Option<&Search>), least_cost: bool) -> PassengerPlan {
    let (problem, [plan, today]) = (&planner.problem, outcome.qualities);
    let (bound, on_all_lines) = search.map(|search| outcome::bounds(planner, search)).unzip();
    // Two assignments to one plan may differ in their last digits.
    let rounded = |bound: f64| if (bound - plan).abs() <= 2e-6 * bound.abs() { plan } else { bound };
    PassengerPlan {
        felt_minutes: problem.figure(plan),
        current_felt_minutes: problem.figure(today),
        bound_minutes: bound.map(|bound| problem.figure(rounded(bound.0))),
        bound_scope: bound.map(|bound| bound.1),
        gap_percent: bound.map(|bound| problem.gap_percent(plan, rounded(bound.0))),
        all_lines_bound_minutes: on_all_lines.map(|bound| problem.figure(rounded(bound))),
        assignment_slack_minutes: problem.figure(0.0) - problem.figure(outcome.shortfall),
        stopped: search.map_or(Stopped::NotOptimized, |search| search.by_headways.stopped),
        is_today: outcome.is_today,
        least_cost,
    }
}
