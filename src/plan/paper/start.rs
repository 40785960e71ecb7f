//! A first plan that keeps to every rule, or the rules that cannot hold together.

use std::mem::discriminant;

use crate::allowance::Allowance;
use crate::error::Result;
use crate::exact::bound::pack;
use crate::exact::pricing::all_lines;
use crate::headways::assign::{Accuracy, Scored};
use crate::headways::{Candidates, Choices, Problem, Start};
use crate::model::{Alignment, Role, Service};
use crate::objective::Rule;
use crate::search::lines::{LawfulSearch, mend};

/// Why there is no plan.
#[derive(Debug, PartialEq)]
pub struct Conflict {
    /// Each kind of rule among them is needed for the conflict.
    pub constraints: Vec<Rule>,
    /// The fixed and kept lines are part of it.
    pub required_lines: bool,
    /// False if the search for a plan merely gave up.
    pub proven: bool,
}

/// What became of a [`Start`].
#[derive(Clone, Debug)]
pub struct Adopted {
    /// With allowed lines and frequencies, it still broke these.
    pub broken: Vec<Rule>,
    /// As the search got it, if at all.
    pub plan: Option<Vec<Service>>,
}

/// Fits each of the plans to start from to the rules, and adds its lines to the pool.
pub fn adopt_all(
    problem: &Problem,
    candidates: &mut Candidates,
    choices: &Choices,
    allowance: &mut Allowance,
) -> Vec<Adopted> {
    let allowed = |alignment: &Alignment| {
        candidates.contains(alignment) || choices.maker.is_some_and(|maker| maker.makes(alignment))
    };
    let offers: Vec<_> = candidates.all_lowest().collect();
    let fit = |start: &Start| {
        let plan = adopt(problem, candidates, &start.plan, allowed);
        let broken = problem.objective.broken(&plan);
        let plan = match broken.is_empty() {
            true => Some(plan),
            false => start.mend.then(|| mend(problem, &plan, &offers)).flatten().map(|(plan, work)| {
                allowance.spend(work.min(0.2 * allowance.work_left()));
                plan
            }),
        };
        Adopted { broken, plan }
    };
    let adopted: Vec<_> = choices.starts.iter().map(fit).collect();
    adopted.iter().flat_map(|one| &one.plan).for_each(|plan| candidates.admit(problem, plan));
    adopted
}

/// At least one lawful plan with its passengers: the adopted ones, or else the least one.
pub fn first_plans(
    problem: &Problem,
    candidates: &mut Candidates,
    (choices, adopted): (&Choices, &[Adopted]),
    allowance: &mut Allowance,
) -> Result<Result<Vec<Scored>, Conflict>> {
    let with_accuracy = |(start, adopted): (&Start, &Adopted)| {
        Some((adopted.plan.clone()?, if start.exact { Accuracy::EXACT } else { Accuracy::for_search(problem) }))
    };
    let mut plans: Vec<_> = choices.starts.iter().zip(adopted).filter_map(with_accuracy).collect();
    if plans.is_empty() {
        let mut least = least_plan(problem, candidates, allowance)?;
        // Lines outside the pool may serve the stops that must be served.
        if let Some(all) =
            choices.maker.filter(|_| least.is_err()).and_then(|maker| all_lines(problem, maker, allowance))
        {
            all.iter().for_each(|alignment| _ = candidates.add(problem, alignment, Role::Free));
            least = least_plan(problem, candidates, allowance)?;
        }
        match least.and_then(|plan| within_plan_rules(problem, candidates, plan, &choices.starts)) {
            Ok(plan) => plans.push((plan, Accuracy::for_search(problem))),
            Err(conflict) => return Ok(Err(conflict)),
        }
    }
    let score = |(plan, accuracy)| {
        let mut part = allowance.for_a_result(problem.tactics.assignment_share.min(0.1));
        let scored = Scored::new(problem, plan, accuracy, &mut part);
        allowance.spend(part.spent().min(0.1 * allowance.work_left()));
        scored
    };
    plans.into_iter().map(score).collect::<Result<_>>().map(Ok)
}

/// The `least` plan, made to keep to the rules for whole plans too. None of the `starts` could be mended.
fn within_plan_rules(
    problem: &Problem,
    candidates: &Candidates,
    least: Vec<Service>,
    starts: &[Start],
) -> Result<Vec<Service>, Conflict> {
    let rules = &problem.objective.plan_rules;
    if rules.broken(&least).next().is_none() {
        return Ok(least);
    }
    let everything = candidates.services(candidates.lines.iter().map(|line| line.end - 1));
    let beyond_any_plan: Vec<_> = rules.broken(&everything).filter(|&rule| rule != Rule::MaxChanges).collect();
    if !beyond_any_plan.is_empty() {
        return Err(Conflict { constraints: beyond_any_plan, required_lines: false, proven: true });
    }
    let offers: Vec<_> = candidates.all_lowest().collect();
    if let Some((plan, _)) = mend(problem, &least, &offers) {
        return Ok(plan);
    }
    // What keeps today's lines from being mended tells the planner more than what is wrong with a plan of nearly
    // nothing.
    let (objective, today) = (&problem.objective, starts.last().map_or(&least, |start| &start.plan));
    let start = adopt(problem, candidates, today, |alignment| candidates.contains(alignment));
    let mut constraints = LawfulSearch { objective, start: &start, offers: &offers }.conflict();
    if constraints.contains(&Rule::MaxChanges) {
        let forces_a_change = |rule: &Rule| matches!(rule, Rule::ForbiddenLink(_) | Rule::ForbiddenTurn { .. });
        constraints.extend(objective.broken(today).into_iter().filter(forces_a_change));
    }
    let numbering = objective.systems.numbering();
    let is_in_the_way = |service: &Service| {
        let system = Some(numbering.system_of(&service.alignment));
        service.role != Role::Free && constraints.iter().any(|rule| rule.system(numbering) == system)
    };
    Err(Conflict { required_lines: least.iter().any(is_in_the_way), constraints, proven: false })
}

/// The cheapest plan that is easy to find: the lines that must run, and enough others to serve the stops
/// that must be served.
pub fn least_plan(
    problem: &Problem,
    candidates: &Candidates,
    allowance: &mut Allowance,
) -> Result<Result<Vec<Service>, Conflict>> {
    let required: Vec<_> = candidates.all_lowest().filter(|service| service.role != Role::Free).cloned().collect();
    let (uncovered, exceeded): (Vec<_>, Vec<_>) =
        problem.objective.constraints.broken(&required).into_iter().partition(|row| matches!(row, Rule::ServeStop(_)));
    if !exceeded.is_empty() {
        return Ok(Err(Conflict { constraints: exceeded, required_lines: true, proven: true }));
    }
    if uncovered.is_empty() {
        return Ok(Ok(required));
    }
    let all: Vec<_> = candidates.all_lowest().cloned().collect();
    let mut beyond_any_line = problem.objective.constraints.broken(&all);
    beyond_any_line.retain(|row| matches!(row, Rule::ServeStop(_)));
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
    let savings: Vec<_> =
        candidates.all.iter().map(|one| -problem.objective.cost(std::slice::from_ref(&one.service))).collect();
    let packing = pack(problem, candidates, &domain, &savings, |_| true, 0.5, allowance)?;
    if let Some(chosen) = packing.chosen {
        return Ok(Ok(candidates.services(chosen)));
    }
    let mut constraints: Vec<_> = problem.objective.constraints.rows.iter().map(|row| row.0).collect();
    let mut required_lines = domain.may_close.contains(&false);
    let proven = packing.bound == Some(f64::NEG_INFINITY);
    if proven {
        // Drops each system's kind of rule without which there is still no plan.
        let kind_of = |rule: &Rule| (discriminant(rule), rule.system(problem.objective.systems.numbering()));
        let mut kinds: Vec<_> = vec![];
        constraints.iter().map(kind_of).for_each(|kind| kinds.extend((!kinds.contains(&kind)).then_some(kind)));
        let mut impossible = |kinds: &[_], domain: &_| -> Result<bool> {
            let packing =
                pack(problem, candidates, domain, &savings, |row| kinds.contains(&kind_of(&row)), 1e9, allowance)?;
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
        constraints.retain(|row| kinds.contains(&kind_of(row)));
    }
    Ok(Err(Conflict { constraints, required_lines, proven }))
}

/// Makes a plan from outside fit the pool's rules: required lines as they must be, allowed frequencies,
/// no alignment twice. It may still break a constraint.
fn adopt(
    problem: &Problem,
    candidates: &Candidates,
    plan: &[Service],
    allowed: impl Fn(&Alignment) -> bool,
) -> Vec<Service> {
    let mut adopted: Vec<_> = candidates.all_lowest().filter(|service| service.role != Role::Free).cloned().collect();
    for service in plan {
        let frequencies = problem.objective.systems.frequencies(&service.alignment);
        let frequency =
            frequencies.iter().rfind(|&&allowed| allowed <= service.frequency + 1e-9).unwrap_or(&frequencies[0]);
        match adopted.iter_mut().find(|other| other.alignment == service.alignment) {
            Some(kept) if kept.role == Role::Kept => kept.frequency = *frequency,
            None if allowed(&service.alignment) => adopted.push(Service::free(service.alignment.clone(), *frequency)),
            _ => {}
        }
    }
    adopted
}
