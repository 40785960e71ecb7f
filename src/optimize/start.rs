//! A first plan that keeps to every rule, or the rules that cannot hold together.

use std::mem::discriminant;

use super::Choices;
use super::allowance::Allowance;
use super::assign::Care;
use super::candidates::Candidates;
use super::constraints::Constraint;
use super::knapsack::pack;
use super::lines::all_lines;
use super::problem::{Problem, Service};
use super::record::Scored;
use crate::error::Result;
use crate::model::{Course, Role};

/// Why there is no plan.
#[derive(Debug, PartialEq)]
pub struct Conflict {
    /// Each kind of rule among them is needed for the conflict.
    pub constraints: Vec<Constraint>,
    /// The fixed and kept lines are part of it.
    pub required_lines: bool,
    /// False if the search for a plan merely gave up.
    pub proven: bool,
}

/// At least one lawful plan with its passengers: the given ones, whose lines join the pool, or else the least one.
pub fn first_plans(
    problem: &Problem,
    candidates: &mut Candidates,
    choices: &Choices,
    allowance: &mut Allowance,
) -> Result<Result<Vec<Scored>, Conflict>> {
    let allowed =
        |course: &Course| candidates.contains(course) || choices.maker.is_some_and(|maker| maker.makes(course));
    // A plan that the user starts from is assigned exactly, so that the result is never worse than it was.
    let mut plans = vec![(&choices.start, Care::EXACT), (&choices.today, Care::for_search(problem))];
    plans.retain(|(plan, _)| !plan.is_empty());
    let mut plans: Vec<_> =
        plans.into_iter().map(|(plan, care)| (adopt(problem, candidates, plan, allowed), care)).collect();
    plans.retain(|(plan, _)| problem.constraints.broken(problem.rules, plan).is_empty());
    for service in plans.iter().flat_map(|(plan, _)| plan) {
        candidates.add(problem, &service.course, Role::Free);
    }
    if plans.is_empty() {
        let mut least = least_plan(problem, candidates, allowance)?;
        // Lines outside the pool may serve the stops that must be served.
        if let Some(all) =
            choices.maker.filter(|_| least.is_err()).and_then(|maker| all_lines(problem, maker, allowance))
        {
            all.iter().for_each(|course| _ = candidates.add(problem, course, Role::Free));
            least = least_plan(problem, candidates, allowance)?;
        }
        match least {
            Ok(plan) => plans.push((plan, Care::for_search(problem))),
            Err(conflict) => return Ok(Err(conflict)),
        }
    }
    let score = |(plan, care)| {
        let mut part = allowance.for_a_result(0.1);
        let scored = Scored::new(problem, plan, care, &mut part);
        allowance.spend(part.spent().min(0.1 * allowance.work_left()));
        scored
    };
    plans.into_iter().map(score).collect::<Result<_>>().map(Ok)
}

/// The cheapest plan that is easy to find: the lines that must run, and enough others to serve the stops
/// that must be served.
pub fn least_plan(
    problem: &Problem,
    candidates: &Candidates,
    allowance: &mut Allowance,
) -> Result<Result<Vec<Service>, Conflict>> {
    let required: Vec<_> = candidates.all_lowest().filter(|service| service.role != Role::Free).cloned().collect();
    let (uncovered, exceeded): (Vec<_>, Vec<_>) = problem
        .constraints
        .broken(problem.rules, &required)
        .into_iter()
        .partition(|row| matches!(row, Constraint::Coverage(_)));
    if !exceeded.is_empty() {
        return Ok(Err(Conflict { constraints: exceeded, required_lines: true, proven: true }));
    }
    if uncovered.is_empty() {
        return Ok(Ok(required));
    }
    let all: Vec<_> = candidates.all_lowest().cloned().collect();
    let mut beyond_any_line = problem.constraints.broken(problem.rules, &all);
    beyond_any_line.retain(|row| matches!(row, Constraint::Coverage(_)));
    if !beyond_any_line.is_empty() {
        return Ok(Err(Conflict { constraints: beyond_any_line, required_lines: false, proven: true }));
    }
    cover(problem, candidates, allowance)
}

fn cover(
    problem: &Problem,
    candidates: &Candidates,
    allowance: &mut Allowance,
) -> Result<Result<Vec<Service>, Conflict>> {
    let mut domain = candidates.domain();
    for (index, candidate) in candidates.all.iter().enumerate() {
        domain.may_run[index] = candidates.lines[candidate.line].start == index;
    }
    let savings: Vec<_> = candidates.all.iter().map(|one| -problem.cost(std::slice::from_ref(&one.service))).collect();
    let packing = pack(problem, candidates, &domain, &savings, |_| true, 0.5, allowance)?;
    if let Some(chosen) = packing.chosen {
        return Ok(Ok(candidates.services(chosen)));
    }
    let mut constraints: Vec<_> = problem.constraints.rows.iter().map(|row| row.0).collect();
    let mut required_lines = domain.may_close.contains(&false);
    let proven = packing.bound == Some(f64::NEG_INFINITY);
    if proven {
        // Drops each kind of rule without which there is still no plan.
        let mut kinds: Vec<_> = vec![];
        constraints.iter().map(discriminant).for_each(|kind| kinds.extend((!kinds.contains(&kind)).then_some(kind)));
        let mut impossible = |kinds: &[_], domain: &_| -> Result<bool> {
            let packing =
                pack(problem, candidates, domain, &savings, |row| kinds.contains(&discriminant(&row)), 1e9, allowance)?;
            Ok(packing.bound == Some(f64::NEG_INFINITY))
        };
        for kind in kinds.clone() {
            let others: Vec<_> = kinds.iter().copied().filter(|&other| other != kind).collect();
            if impossible(&others, &domain)? {
                kinds = others;
            }
        }
        domain.may_close.fill(true);
        required_lines = required_lines && !impossible(&kinds, &domain)?;
        constraints.retain(|row| kinds.contains(&discriminant(row)));
    }
    Ok(Err(Conflict { constraints, required_lines, proven }))
}

/// Makes a plan from outside fit the pool's rules: required lines as they must be, allowed frequencies,
/// no course twice. It may still break a constraint.
fn adopt(
    problem: &Problem,
    candidates: &Candidates,
    plan: &[Service],
    allowed: impl Fn(&Course) -> bool,
) -> Vec<Service> {
    let mut adopted: Vec<_> = candidates.all_lowest().filter(|service| service.role != Role::Free).cloned().collect();
    let frequencies = &problem.rules.frequencies;
    for service in plan {
        let frequency =
            frequencies.iter().rfind(|&&allowed| allowed <= service.frequency + 1e-9).unwrap_or(&frequencies[0]);
        match adopted.iter_mut().find(|other| other.course == service.course) {
            Some(kept) if kept.role == Role::Kept => kept.frequency = *frequency,
            None if allowed(&service.course) => adopted.push(Service::free(service.course.clone(), *frequency)),
            _ => {}
        }
    }
    adopted
}
