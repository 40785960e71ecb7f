//! Whole plans from profits or from a fractional plan.

use crate::allowance::Allowance;
use crate::error::Result;
use crate::headways::{Candidates, Domain, Problem};
use crate::lp::{Column, MipOutcome, Program, Row};
use crate::objective::Rule;

/// The most profitable whole plan: the paper's ξ*, and its plan for the primal heuristic.
pub struct Packing {
    /// Candidates, if a plan was found.
    pub chosen: Option<Vec<usize>>,
    /// A proven bound on the profit: minus infinity if no plan keeps to the constraints.
    pub bound: Option<f64>,
}

/// Solves the knapsack to within `gap`, under the constraints for which `applies` holds.
pub fn pack(
    problem: &Problem,
    candidates: &Candidates,
    domain: &Domain,
    profits: &[f64],
    applies: impl Fn(Rule) -> bool,
    gap: f64,
    allowance: &mut Allowance,
) -> Result<Packing> {
    let rows = &problem.objective.constraints.rows;
    let in_play: Vec<_> = domain.running(0..candidates.all.len()).collect();
    if in_play.is_empty() {
        let holds =
            rows.iter().all(|&(row, limit)| limit >= 0.0 || !applies(row)) && !domain.may_close.contains(&false);
        return Ok(Packing { chosen: holds.then(Vec::new), bound: Some(if holds { 0.0 } else { f64::NEG_INFINITY }) });
    }
    let mut program = Program::new()?;
    let shared =
        rows.iter().map(|&(row, limit)| Row::at_most(if applies(row) { limit } else { f64::INFINITY }, vec![]));
    let one_frequency = domain.may_close.iter().map(|&may| Row { lower: f64::from(!may), upper: 1.0, entries: vec![] });
    program.add_rows(&shared.chain(one_frequency).collect::<Vec<_>>())?;
    let column = |&index: &usize| {
        let candidate = &candidates.all[index];
        let entries = candidate.usage.iter().copied().chain([(rows.len() + candidate.line, 1.0)]).collect();
        Column { gain: profits[index], upper: 1.0, entries }
    };
    program.add_columns(&in_play.iter().map(column).collect::<Vec<_>>())?;
    let MipOutcome { values, bound } = program.solve_whole(500, gap, allowance)?;
    let chosen =
        |values: Vec<f64>| in_play.iter().zip(values).filter(|(_, value)| *value > 0.5).map(|(&at, _)| at).collect();
    Ok(Packing { chosen: values.map(chosen), bound })
}

/// Rounds a fractional plan: lines that must run, then the others by how far they are open, while they fit.
pub fn round(problem: &Problem, candidates: &Candidates, domain: &Domain, openness: &[f64]) -> Vec<usize> {
    let constraints = &problem.objective.constraints;
    let open = |line: usize| openness[candidates.lines[line].clone()].iter().sum::<f64>();
    let mut chosen: Vec<Option<usize>> = vec![None; candidates.lines.len()];
    let mut used = vec![0.0; constraints.rows.len()];
    let mut order: Vec<_> = (0..chosen.len()).filter(|&line| !domain.may_close[line] || open(line) > 0.01).collect();
    order.sort_by(|&a, &b| domain.may_close[a].cmp(&domain.may_close[b]).then(open(b).total_cmp(&open(a))));
    let take = |used: &mut [f64], candidate: usize, sign: f64| {
        candidates.all[candidate].usage.iter().for_each(|&(row, amount)| used[row] += sign * amount);
    };
    for &line in order.iter().filter(|&&line| !domain.may_close[line]) {
        chosen[line] = domain.running(candidates.lines[line].clone()).next().inspect(|&at| take(&mut used, at, 1.0));
    }
    for line in order {
        chosen[line].inspect(|&at| take(&mut used, at, -1.0));
        let fits = |&at: &usize| {
            candidates.all[at].usage.iter().all(|&(row, by)| by < 0.0 || constraints.holds(row, used[row] + by))
        };
        let fitting = domain.running(candidates.lines[line].clone()).filter(fits);
        chosen[line] = fitting.min_by(|&a, &b| openness[b].total_cmp(&openness[a])).or(chosen[line]);
        chosen[line].inspect(|&at| take(&mut used, at, 1.0));
    }
    chosen.into_iter().flatten().collect()
}
