//! Section 3.1: the steps in order.

use super::outcome::Optimized;
use super::solver::Solver;
use super::start::{Conflict, adopt_all, first_plans};
use crate::allowance::Allowance;
use crate::error::Result;
use crate::headways::{Candidates, Choices, Effort, Problem};
use crate::progress::Progress;
use crate::search::record::{History, Record};
use crate::tuning::SHARES;

/// Finds the best plan that the effort allows, or the rules that rule out every plan.
pub fn optimize(
    problem: &Problem,
    choices: &Choices,
    effort: &Effort,
    name: &str,
    progress: &dyn Progress,
) -> Result<Result<Optimized, Conflict>> {
    let mut allowance = effort.allowance(problem, progress);
    let mut pool = Candidates::new(problem, choices.pool);
    pool.is_complete = choices.complete;
    let starts = adopt_all(problem, &mut pool, choices, &mut allowance);
    let mut plans = match first_plans(problem, &mut pool, (choices, &starts), &mut allowance)? {
        Ok(plans) => plans,
        Err(conflict) => return Ok(Err(conflict)),
    };
    let history = History::new(problem, name, &allowance, progress);
    let mut record = Record::new(problem, plans.swap_remove(0), history, effort.gap_percent, &allowance);
    plans.into_iter().for_each(|plan| record.on_all_lines().offer(plan, "start", &allowance));

    let mut solver = Solver::new(problem, pool, choices, &starts, effort, record);
    allowance.with_part(SHARES.solving, f64::INFINITY, |part| solve(&mut solver, part))?;
    solver.finish(&allowance).map(Ok)
}

fn solve(solver: &mut Solver, allowance: &mut Allowance) -> Result<()> {
    solver.list_all_lines(allowance);
    if solver.problem.tactics.always_greedy || !solver.has_start() {
        solver.build_greedily(allowance)?;
    }
    let split = solver.split(allowance);
    solver.relax_price_and_dive(split, allowance)?;
    solver.search(split, allowance)?;
    solver.bound_the_grown_pool(split, allowance);
    solver.branch_and_price(allowance)
}
