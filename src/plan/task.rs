//! What is to be done with each system, and the lines that a search has to choose from.

use std::sync::Arc;

use super::paper::Adopted;
use crate::model::{Alignment, Line, Role};
use crate::objective::Objective;

/// Lines are in the system's own numbering.
#[derive(Clone, Copy)]
pub enum Task<'a> {
    /// The pool is `complete` if it has every line that the rules allow. `start` may be empty.
    Optimize {
        pool: &'a [Line],
        complete: bool,
        start: &'a [Line],
    },
    Score(&'a [Line]),
}

/// Where a plan to start from comes from.
#[derive(Clone, Copy, PartialEq)]
pub enum Origin {
    Today,
    Given,
}

/// What became of a plan to start from.
pub struct Repair<'a> {
    pub origin: Origin,
    /// By system, as they were.
    pub lines: Vec<&'a [Line]>,
    pub adopted: Adopted,
}

impl<'a> Task<'a> {
    pub fn is_planned(self) -> bool {
        matches!(self, Self::Optimize { .. })
    }

    /// Those to choose from, or to score.
    pub fn lines(self) -> &'a [Line] {
        let (Self::Optimize { pool: lines, .. } | Self::Score(lines)) = self;
        lines
    }

    pub fn start(self) -> &'a [Line] {
        if let Self::Optimize { start, .. } = self { start } else { &[] }
    }

    /// The lines of one `system` that must run, and those to choose from, in the objective's numbering.
    pub fn candidates(self, objective: &Objective, system: usize, today: &[Line]) -> Vec<(Arc<Alignment>, Role)> {
        let (numbering, rules) = (objective.systems.numbering(), &objective.systems.all()[system]);
        let Self::Optimize { pool, .. } = self else { return rules.required.clone() };
        let renumbered = |line: &Line| numbering.alignment(system, &line.alignment);
        // The pool leaves out one-way variants, and some stops are served by nothing else.
        let is_needed = |line: &&Line| {
            let is_left_out = |&stop| pool.iter().all(|other| !other.alignment.serves(stop));
            !rules.must_serve.is_empty() && line.alignment.served().iter().any(is_left_out)
        };
        let todays = today.iter().filter(is_needed).chain(today.iter().filter(|_| rules.keeps_own_frequencies));
        let todays =
            todays.map(renumbered).filter(|alignment| alignment.is_open(&objective.graph, &rules.forbidden_links));
        let free = pool.iter().map(renumbered).chain(todays).map(|alignment| (alignment, Role::Free));
        rules.required.iter().cloned().chain(free).collect()
    }
}
