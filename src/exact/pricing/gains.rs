//! What lines from outside the pool would add to the bound.

use std::sync::Arc;

use crate::allowance::Allowance;
use crate::exact::bound::{Lagrangian, Subgradient};
use crate::headways::Candidates;
use crate::model::Alignment;

/// An alignment with its reduced profit at its best frequency.
pub type Gain = (f64, Arc<Alignment>);

pub fn total(gains: &[Gain]) -> f64 {
    gains.iter().map(|gain| gain.0.max(0.0)).sum()
}

/// For each of some lines from outside the pool, best first.
pub fn gains(
    subgradient: &Subgradient,
    outside: &Candidates,
    multipliers: &[f64],
    allowance: &mut Allowance,
) -> Vec<Gain> {
    let lagrangian = Lagrangian { multipliers: multipliers.to_vec(), ..subgradient.appraise(outside, allowance) };
    let gain = |line: usize| {
        let profits = outside.lines[line].clone().map(|at| lagrangian.reduced_profit(outside, at));
        (profits.fold(f64::NEG_INFINITY, f64::max), outside.lowest(line).alignment.clone())
    };
    let mut gains: Vec<_> = (0..outside.lines.len()).map(gain).collect();
    gains.sort_by(|a, b| b.0.total_cmp(&a.0));
    gains
}
