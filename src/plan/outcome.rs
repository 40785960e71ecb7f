//! Takes a timetabled plan of all systems apart into each system's named lines, blocks and passengers.

use std::collections::BTreeSet;

use std::collections::BTreeMap;
use std::time::Instant;

use smallvec::SmallVec;

use super::names::{name_for_riders, name_lines};
use super::packages::packages;
use super::planner::{Planner, Search};
use super::task::Task;
use crate::error::Result;
use crate::headways::{Assigned, assign_given};
use crate::model::{Journey, Leg, Line, Operation, Package, PlaceIx, Plan, Service, TimedTrip};
use crate::objective::Rule;
use crate::search::record::BoundScope;
use crate::timetable::TimedLine;
use crate::tuning::DOOR_TO_DOOR;

pub struct Outcome {
    /// By system: the plan, and today's lines.
    pub systems: Vec<[Plan; 2]>,
    /// By system.
    pub vehicles: Vec<i64>,
    /// Of the study's rules. They number the planned lines of one system after another.
    pub broken: Vec<Rule>,
    pub packages: Vec<Package>,
    pub packages_seconds: f64,
    /// The plan is today's network with today's timetable.
    pub is_today: bool,
    /// By headways, for the plan and for today: the quality, and how much more a perfect assignment could give.
    pub qualities: [f64; 2],
    pub shortfall: f64,
}

/// With `loads_by_timetable`, passengers are put on the lines as they ride the timetable, and else by headways.
pub fn outcome(planner: &Planner, mut lines: Vec<TimedLine>, loads_by_timetable: bool) -> Result<Outcome> {
    let (instance, today) = (planner.instance, planner.instance.today());
    // Each system's lines lie together, and those that are today's in today's order.
    let position = |line: &TimedLine| today.iter().position(|today| today.runs_as(&line.service)).unwrap_or(usize::MAX);
    lines.sort_by_cached_key(|line| (instance.numbering().system_of(&line.service.alignment), position(line)));
    let services = TimedLine::services(&lines);
    let is_today = lines.len() == today.len() && lines.iter().zip(today).all(|(line, today)| line.trips == today.trips);

    planner.progress.advance("assigning passengers", 0.0);
    let assign = |lines: &[TimedLine]| assign(planner, lines, loads_by_timetable);
    let (current, plan) = rayon::join(|| assign(today), || (!is_today).then(|| assign(&lines)));
    let current = current?;
    let plan = plan.transpose()?.unwrap_or_else(|| Assigned { services: services.clone(), ..current.clone() });

    let (mut trips, vehicles) = instance.blocking().with_blocks(&lines);
    let (mut systems, mut firsts) = (vec![], [0; 2]);
    let known = planner.tasks.iter().flat_map(|task| task.lines()).chain(instance.city().lines(false));
    let mut names =
        instance.city().routes.iter().map(|route| &route.name).chain(known.map(|line| &line.name)).cloned().collect();
    for (at, system) in instance.city().systems.iter().enumerate() {
        let own = instance.numbering().own_services(at, &services);
        let own_trips = trips.drain(..own.len()).collect();
        let sides = [(named(planner, (at, &mut names), own, own_trips), &plan, 0), (system.today.clone(), &current, 1)];
        systems.push(sides.map(|(lines, assigned, side)| {
            let journeys = legs(firsts[side], &lines, &assigned.journeys);
            firsts[side] += lines.len() as u32;
            Plan { journeys, lines }
        }));
    }

    planner.progress.advance("ordering the changes", 0.0);
    let (began, mut allowance) = (Instant::now(), planner.timetable_allowance().apart(DOOR_TO_DOOR.packages_work));
    let packages = packages(instance, &planner.problem.objective, &lines, vehicles.iter().sum(), &mut allowance);
    Ok(Outcome {
        systems,
        broken: instance.broken(&lines, &vehicles),
        vehicles,
        packages,
        packages_seconds: began.elapsed().as_secs_f64(),
        is_today,
        qualities: [plan.quality, current.quality],
        shortfall: plan.shortfall.max(current.shortfall),
    })
}

/// The least bound on quality with the lines that it covers, and the least that covers all lines.
pub fn bounds(planner: &Planner, search: &Search) -> ((f64, BoundScope), f64) {
    let (problem, Search { by_headways, most_quality, .. }) = (&planner.problem, search);
    // The search's bound is on minutes, terms and losses together, and one on a pool does not cover lines that were
    // made later.
    let weighs_more = problem.losses.is_some() || !problem.objective.terms.are_zero();
    let leaves_pool = problem.objective.systems.all().iter().any(|system| system.new_lines.is_some());
    let serves = !weighs_more && (by_headways.scope == BoundScope::AllLines || !leaves_pool);
    let least = by_headways.bound.filter(|_| serves).map_or(*most_quality, |bound| bound.min(*most_quality));
    if leaves_pool { ((least, BoundScope::AllLines), least) } else { ((least, BoundScope::Pool), problem.ideal) }
}

fn assign(planner: &Planner, lines: &[TimedLine], by_timetable: bool) -> Result<Assigned> {
    let (share, plan) = (DOOR_TO_DOOR.assignment_work, (TimedLine::services(lines), Operation::PLAIN));
    let effort = planner.effort(DOOR_TO_DOOR.assignment_time / share);
    let assigned = assign_given(&planner.problem, plan, &effort, share, planner.progress)?;
    Ok(if by_timetable { Assigned { journeys: planner.instance.journeys(lines), ..assigned } } else { assigned })
}

/// The lines of one `system`, from its services in its own numbering and their trips. New names join the `taken` ones.
fn named(
    planner: &Planner,
    (system, taken): (usize, &mut BTreeSet<String>),
    services: Vec<Service>,
    trips: Vec<Vec<TimedTrip>>,
) -> Vec<Line> {
    let today = &planner.instance.city().systems[system].today;
    let lines = match planner.tasks[system] {
        Task::Optimize { pool, .. } => {
            let mut lines = name_lines(&services, today, pool);
            name_for_riders(&mut lines, (today, pool), taken);
            lines
        }
        Task::Score(given) => {
            let mut given = given.to_vec();
            let named = |service: &Service| {
                let runs_as = |line: &Line| line.alignment == service.alignment && line.frequency == service.frequency;
                given.iter().position(runs_as).map(|at| given.remove(at))
            };
            services.iter().filter_map(named).collect()
        }
    };
    let frequencies = &planner.instance.objective().systems.all()[system].rules.frequencies;
    let timed = |((line, service), trips): ((Line, Service), _)| Line {
        fixed: line.fixed || !frequencies.contains(&line.frequency),
        alignment: service.alignment,
        trips,
        ..line
    };
    lines.into_iter().zip(services).zip(trips).map(timed).collect()
}

/// The parts of all journeys that stay within one system and walk nowhere, summed where they are the same. Its
/// `lines` are those of the assignment from number `first` on.
pub fn legs(first: u32, lines: &[Line], journeys: &[Journey<PlaceIx>]) -> Vec<Journey> {
    let own = |leg: &Leg| {
        leg.line.checked_sub(first).filter(|&line| (line as usize) < lines.len()).map(|line| Leg { line, ..*leg })
    };
    let ends = |leg: &Leg| leg.ends(&lines[leg.line as usize].alignment);
    let mut sums = BTreeMap::new();
    for journey in journeys {
        let rides: SmallVec<[_; 4]> = journey.legs.iter().map(own).collect();
        for chain in rides.chunk_by(|a, b| a.zip(*b).is_some_and(|(a, b)| ends(&a)[1] == ends(&b)[0])) {
            let legs: SmallVec<[Leg; 3]> = chain.iter().flatten().copied().collect();
            if let Some((first, last)) = legs.first().zip(legs.last()) {
                *sums.entry((ends(first)[0], ends(last)[1], legs)).or_insert(0.0) += journey.trips;
            }
        }
    }
    sums.into_iter()
        .map(|((origin, destination, legs), trips)| Journey { origin, destination, trips, quality: f64::NAN, legs })
        .collect()
}
