//! Plans all systems together for passengers who travel door to door: lines first, and then their timetable.

use std::sync::Arc;
use std::time::Instant;

use rustc_hash::FxHashSet;

use super::failure::Failure;
use super::paper::{self, Optimized, Stopped};
use super::planner::{Planner, Search, Timetabled};
use super::task::{Origin, Repair};
use crate::exact::bound::bound_by_trip_ends;
use crate::headways::{Choices, Effort, Problem, Start};
use crate::model::{Alignment, Line, Role, Service};
use crate::routing::LineMaker;
use crate::search::lines::Editor;
use crate::search::timetable::{Starts, best_timetable, plans_to_compare};
use crate::tuning::{DOOR_TO_DOOR, share_of_waits};

/// A plan to start from, with its lines by system.
type GivenStart<'a> = (Origin, Vec<&'a [Line]>);

/// The best timetable that the effort finds. It may start from an `earlier` plan too.
pub fn plan<'a>(planner: &Planner<'a>, earlier: Option<Vec<Service>>) -> Result<Timetabled<'a>, Failure> {
    let (maker, starts) = (line_maker(planner), starts(planner));
    let pool = pool(planner, &maker);
    let choices = choices(planner, (&pool, &maker), earlier, &starts);
    let guide = guide(planner, &choices);

    planner.progress.advance("bound", 0.0);
    let most_quality = bound_by_trip_ends(&planner.problem, &pool, choices.maker);
    let (by_headways, plans) = search_by_headways(planner, &guide, &choices)?;
    let repairs = repairs(starts, &by_headways);

    planner.progress.advance("timetable", 0.0);
    let (began, seed) = (Instant::now(), planner.seed());
    let today =
        repairs.iter().find(|repair| repair.origin == Origin::Today).and_then(|repair| repair.adopted.plan.as_deref());
    let known: Vec<_> = today.into_iter().chain(plans.iter().map(Vec::as_slice)).collect();
    let editors = [seed, !seed].map(|seed| Editor::new(&guide, &choices, &known, seed));
    let (asked, starts) = ((planner.instance, &planner.problem.objective), Starts { by_headways: &plans, today });
    let (lines, timetable_moves) = best_timetable(asked, starts, editors, seed, &mut planner.timetable_allowance())?;

    let search = Some(Search { by_headways, most_quality, repairs, timetable_moves });
    Ok(Timetabled { lines, search, timetable_seconds: began.elapsed().as_secs_f64() })
}

fn line_maker<'p>(planner: &'p Planner) -> LineMaker<'p> {
    let (problem, systems) = (&planner.problem, &planner.problem.objective.systems);
    let rules =
        problem.graph.stop_indices().map(|stop| systems.all()[systems.numbering().system_at(stop)].new_lines.as_ref());
    let forbidden: Vec<_> = systems.all().iter().flat_map(|system| system.forbidden_links.clone()).collect();
    let maker = LineMaker::with_rules_by_stop(&problem.graph, &problem.fastest, rules.collect(), &forbidden)
        .with_most_one_way(planner.instance.most_one_way());
    // Where all lines can be listed, a proof is worth more than further lines.
    if planner.lists_all_lines() { maker } else { maker.with_free_return_paths(&problem.walks) }
}

/// The candidates of all systems, without the generated ones that the `maker` would not make. The pool stage knows no
/// walks, and so cannot tell whether a line's directions keep together.
fn pool(planner: &Planner, maker: &LineMaker) -> Vec<(Arc<Alignment>, Role)> {
    let (instance, mut pool) = (planner.instance, vec![]);
    for (at, (task, system)) in planner.tasks.iter().zip(&instance.city().systems).enumerate() {
        let generated = task.lines().iter().filter(|line| maker.has_free_return_paths() && line.name.is_empty());
        let generated = generated.map(|line| instance.numbering().alignment(at, &line.alignment));
        let is_todays =
            |alignment: &Arc<Alignment>| instance.today().iter().any(|line| line.service.alignment == *alignment);
        let refused: FxHashSet<_> =
            generated.filter(|alignment| !maker.makes(alignment) && !is_todays(alignment)).collect();
        let candidates = task.candidates(&planner.problem.objective, at, &system.today);
        pool.extend(candidates.into_iter().filter(|(alignment, _)| !refused.contains(alignment)));
    }
    pool
}

/// The lines of `solver.start` and then today's, as far as there are any.
fn starts<'a>(planner: &Planner<'a>) -> Vec<GivenStart<'a>> {
    let systems = || planner.tasks.iter().zip(&planner.instance.city().systems);
    let given = systems().map(|(task, system)| if task.start().is_empty() { &system.today[..] } else { task.start() });
    let given = systems().any(|(task, _)| !task.start().is_empty()).then(|| (Origin::Given, given.collect()));
    let today = has_today(planner).then(|| (Origin::Today, systems().map(|(_, system)| &system.today[..]).collect()));
    given.into_iter().chain(today).collect()
}

fn has_today(planner: &Planner) -> bool {
    planner
        .tasks
        .iter()
        .zip(&planner.instance.city().systems)
        .any(|(task, system)| task.is_planned() && !system.today.is_empty())
}

fn choices<'c>(
    planner: &Planner,
    (pool, maker): (&'c [(Arc<Alignment>, Role)], &'c LineMaker<'c>),
    earlier: Option<Vec<Service>>,
    starts: &[GivenStart],
) -> Choices<'c> {
    let start = |(origin, lines): &GivenStart| Start {
        plan: planner.services(lines),
        exact: *origin == Origin::Given,
        mend: true,
    };
    let invents = planner.problem.objective.systems.all().iter().any(|system| system.new_lines.is_some());
    Choices {
        pool,
        maker: invents.then_some(maker),
        complete: planner.lists_all_lines(),
        starts: earlier.map(Start::earlier).into_iter().chain(starts.iter().map(start)).collect(),
    }
}

/// What the searches by headways go by: the problem with only the waits that a timetable is likely to leave. Among
/// listed lines the search also proves a bound, and so it must go by the problem itself.
fn guide(planner: &Planner, choices: &Choices) -> Problem {
    if choices.maker.is_none() || choices.complete {
        return planner.problem.clone();
    }
    let usual_frequency = |today: &[Line]| {
        let running = |line: &Line| line.frequency * line.alignment.running_minutes();
        let all: f64 = today.iter().map(running).sum();
        (all > 0.0).then(|| today.iter().map(|line| line.frequency * running(line)).sum::<f64>() / all)
    };
    let share = |system: usize| share_of_waits(usual_frequency(&planner.instance.city().systems[system].today));
    let systems = planner.problem.objective.systems.with_rules(|system, rules| rules.wait_weight *= share(system));
    planner.problem_with(systems).into_guide()
}

/// Where timetables are quick to route, several searches share the effort, and the last of them combines the
/// others' lines. Returns the one that is best by headways, and all of their plans.
fn search_by_headways(
    planner: &Planner,
    guide: &Problem,
    choices: &Choices,
) -> Result<(Optimized, Vec<Vec<Service>>), Failure> {
    let can_invent = choices.maker.is_some() && !choices.complete && has_today(planner);
    let searches = if can_invent { plans_to_compare(planner.instance, &planner.timetable_allowance()) } else { 1 };
    let whole = planner.effort(DOOR_TO_DOOR.lines_time);
    let search = |number: usize, choices: &Choices| -> Result<_, Failure> {
        let part = |all: f64| all / searches as f64;
        let seed = whole.seed.wrapping_add((number as u64) << 32);
        let effort = Effort { seed, work: whole.work.map(part), seconds: whole.seconds.map(part), ..whole };
        let name = if searches > 1 { format!("lines ({} of {searches})", number + 1) } else { "lines".to_owned() };
        Ok(paper::optimize(guide, choices, &effort, &name, planner.progress)??)
    };
    let mut best = search(0, choices)?;
    let (mut plans, mut moves) = (vec![best.plan.services.clone()], best.moves.clone());
    for number in 1..searches {
        if planner.progress.interrupted() || matches!(best.stopped, Stopped::Optimal | Stopped::Gap) {
            break;
        }
        let combining = || Choices { starts: plans.iter().cloned().map(Start::earlier).collect(), ..*choices };
        let found = if number + 1 == searches { search(number, &combining())? } else { search(number, choices)? };
        plans.push(found.plan.services.clone());
        moves.merge(&found.moves);
        if found.plan.objective(guide) > best.plan.objective(guide) {
            best = Optimized { starts: best.starts, ..found };
        }
    }
    Ok((Optimized { moves, ..best }, plans))
}

fn repairs<'a>(starts: Vec<GivenStart<'a>>, found: &Optimized) -> Vec<Repair<'a>> {
    let adopted = found.starts[found.starts.len() - starts.len()..].iter().cloned();
    starts.into_iter().zip(adopted).map(|((origin, lines), adopted)| Repair { origin, lines, adopted }).collect()
}
