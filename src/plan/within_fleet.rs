//! Holds a plan to the limit on its fleet, which only its timetable can be checked against.

use super::door_to_door;
use super::failure::Failure;
use super::paper::Conflict;
use super::planner::{Planner, Timetabled};
use crate::model::{Budget, Service};
use crate::objective::Rule;
use crate::timetable::TimedLine;
use crate::tuning::DOOR_TO_DOOR;

/// Plans door to door. Where the rules kept the search from cutting the plan back to its fleet, it plans again for
/// fewer vehicle minutes, and so chooses other lines and changes.
pub fn plan<'a>(planner: &Planner<'a>, earlier: Option<Vec<Service>>) -> Result<Timetabled<'a>, Failure> {
    let (mut plan, mut again) = (door_to_door::plan(planner, earlier)?, planner.clone());
    for left in (0..=DOOR_TO_DOOR.attempts_for_the_fleet).rev() {
        let (objective, vehicles) = (&planner.problem.objective, planner.instance.blocking().vehicles(&plan.lines));
        let broken: Vec<_> = objective.fleet.broken(&vehicles).collect();
        if broken.is_empty() || planner.progress.interrupted() {
            break;
        }
        if left == 0 {
            return Err(conflict(planner, broken, None).into());
        }
        planner.progress.note("the timetable needs too many vehicles; planning again for fewer vehicle minutes");
        again = again.with_budgets_up_to(&fewer_minutes(planner, &plan.lines, &vehicles));
        plan = match door_to_door::plan(&again.clone().with_effort_shares(DOOR_TO_DOOR.effort_for_the_fleet, 0.5), None)
        {
            Err(Failure::Rules(others)) => return Err(conflict(planner, broken, Some(others)).into()),
            other => other?,
        };
    }
    Ok(plan)
}

/// For each limit that the `vehicles` exceed: a budget that is less than the plan's cost, by half of that proportion.
fn fewer_minutes(planner: &Planner, lines: &[TimedLine], vehicles: &[i64]) -> Vec<Budget> {
    let objective = &planner.problem.objective;
    let (costs, vehicles) = (
        objective.costs(lines.iter().map(|line| &line.service)),
        Vec::from_iter(vehicles.iter().map(|&count| count as f64)),
    );
    let exceeded = objective.fleet.all().iter().filter(|limit| limit.excess(&vehicles) > 0.0);
    exceeded
        .map(|limit| limit.with_limit(limit.spent(&costs) * (1.0 + limit.limit / limit.spent(&vehicles)) / 2.0))
        .collect()
}

/// The `broken` limits, with the rules that a smaller budget ran into, or else with all that ask for service.
fn conflict(planner: &Planner, broken: Vec<Rule>, with_less: Option<Conflict>) -> Conflict {
    let objective = &planner.problem.objective;
    let asking = || {
        let stops =
            objective.constraints.rows.iter().map(|row| row.0).filter(|rule| matches!(rule, Rule::ServeStop(_)));
        (stops.chain(objective.plan_rules.all()).collect(), true)
    };
    let (mut others, required_lines): (Vec<_>, _) =
        with_less.map_or_else(asking, |one| (one.constraints, one.required_lines));
    others.retain(|rule| !matches!(rule, Rule::Budget(_)));
    Conflict { constraints: [broken, others].concat(), required_lines, proven: false }
}
