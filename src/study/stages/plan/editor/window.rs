//! Edits to a study of one window.

use super::Choice;
use crate::headways::Effort;
use crate::instance::{Instance, Lines};
use crate::model::{Line, TimedTrip};
use crate::plan::{Planner, Task, given};
use crate::study::stages::Context;
use crate::study::stages::plan::wording::{Checked, Wording};

/// All are by system.
pub fn with_trips(context: &Context, instance: &Instance, lines: Vec<Vec<Line>>) -> Vec<Vec<Line>> {
    timed(context, instance, lines, context.settings.solver.effort(|limit| limit))
}

fn timed(context: &Context, instance: &Instance, mut lines: Vec<Vec<Line>>, effort: Effort) -> Vec<Vec<Line>> {
    let tasks: Vec<_> = lines.iter().map(|lines| Task::Score(lines)).collect();
    let found = given::plan(&Planner::new(instance, &tasks, effort, context.progress)).lines;
    lines.iter_mut().flatten().zip(found).for_each(|(line, found)| line.trips = found.trips.to_vec());
    lines
}

/// Chooses the departure minutes of some routes afresh.
pub fn retimed(context: &Context, instance: &Instance, lines: &Lines, choice: &Choice) -> Vec<Vec<Line>> {
    let asked = |system: usize, line: &Line| {
        let is_chosen = choice.names.contains(&(system, &line.name));
        let first_departures = if is_chosen { vec![] } else { TimedTrip::first_departures(&line.trips) };
        Line { first_departures, ..line.clone() }
    };
    let lines = lines.iter().enumerate().map(|(at, own)| own.iter().map(|line| asked(at, line)).collect()).collect();
    let effort = context.settings.solver.effort(|limit| limit);
    timed(context, instance, lines, Effort { seed: choice.seed, seconds: Some(choice.seconds), ..effort })
}

pub fn broken_rules(instance: &Instance, lines: &Lines) -> Vec<String> {
    let (city, plan) = (instance.city(), instance.plan_of(lines.iter().copied()));
    let (wording, vehicles) = (
        Wording { city, systems: &city.systems, objective: instance.objective() },
        instance.blocking().vehicles(&plan),
    );
    let (broken, lines) = (instance.broken(&plan, &vehicles), Vec::from_iter(lines.iter().copied().flatten()));
    let checked = Checked { lines: &lines, vehicles: &vehicles };
    let of_system = |system: Option<usize>| {
        let name = system.filter(|_| city.systems.len() > 1).map(|at| format!("{}: ", city.systems[at].name));
        let rules = wording.rules(&wording.of_system(system, &broken), checked);
        rules.into_iter().map(move |rule| name.clone().unwrap_or_default() + rule.as_str())
    };
    (0..city.systems.len()).map(Some).chain([None]).flat_map(of_system).collect()
}

pub fn is_better(instance: &Instance, sides: [&Lines; 2]) -> bool {
    let [old, new] = sides.map(|lines| instance.score(&instance.plan_of(lines.iter().copied())));
    new.felt_minutes < old.felt_minutes && new.broken.iter().all(|rule| old.broken.contains(rule))
}
