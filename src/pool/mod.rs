//! Stage 4: the candidate lines that the optimiser starts from.

mod selection;

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::model::{Alignment, Line, Matrix, StopIx};
use crate::routing::LineMaker;

/// How the generated part of a pool came about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Generated {
    /// Every line that the rules allow.
    Complete,
    /// There were too many, so a varied choice of the promising ones.
    Selection,
    None,
}

/// At most `most` lines between terminals.
pub fn generate(
    maker: &LineMaker,
    demand: &Matrix<StopIx>,
    most: usize,
    seed: u64,
) -> (Vec<Arc<Alignment>>, Generated) {
    match maker.enumerate(most, 1_000_000 + 200 * most as u64) {
        Some(all) => (all, Generated::Complete),
        None => (selection::select(maker, demand, most, seed), Generated::Selection),
    }
}

/// Today's lines that could stand in a plan. A variant that only goes one way, such as a run to the depot
/// or extra trips in the peak direction, would leave its vehicles stranded.
pub fn reusable(today: &[Line]) -> impl Iterator<Item = &Line> {
    let is_variant =
        |index: usize| today[..index].iter().any(|other| other.name == today[index].name && other.alignment.returns());
    (0..today.len())
        .filter(move |&index| today[index].alignment.returns() || !is_variant(index))
        .map(|index| &today[index])
}

#[cfg(test)]
mod tests;
