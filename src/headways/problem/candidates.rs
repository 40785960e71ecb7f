//! The pool as the model sees it: each line at each frequency, and which of those are still in play.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::instance::Problem;
use crate::model::{Alignment, Role, Service};
use crate::objective::Usage;

/// One line at one frequency, with a yes-or-no variable of its own.
#[derive(Clone, Debug)]
pub struct Candidate {
    pub line: usize,
    pub service: Service,
    pub usage: Usage,
    /// What it takes off the objective.
    pub penalty: f64,
    pub boarding: f64,
    pub seats: f64,
}

/// Lines are only ever appended, so indices stay valid as the pool grows.
#[derive(Clone, Debug, Default)]
pub struct Candidates {
    pub all: Vec<Candidate>,
    /// For each line, its candidates by ascending frequency.
    pub lines: Vec<Range<usize>>,
    /// No line outside is part of a plan that beats the incumbent, so a bound on these lines holds for all.
    pub is_complete: bool,
    alignments: FxHashSet<Arc<Alignment>>,
}

impl Candidates {
    /// Lines that must run come first, so that a free twin of theirs is left out.
    pub fn new(problem: &Problem, pool: &[(Arc<Alignment>, Role)]) -> Self {
        let mut candidates = Self::default();
        let fixed = pool.iter().filter(|(_, role)| matches!(role, Role::Fixed(_)));
        let having = |wanted| pool.iter().filter(move |(_, role)| *role == wanted);
        for (alignment, role) in fixed.chain(having(Role::Kept)).chain(having(Role::Free)) {
            candidates.add(problem, alignment, *role);
        }
        candidates
    }

    /// False if the alignment was there already.
    pub fn add(&mut self, problem: &Problem, alignment: &Arc<Alignment>, role: Role) -> bool {
        let (rules, first, is_new) =
            (problem.rules(alignment), self.all.len(), self.alignments.insert(alignment.clone()));
        let frequencies = match role {
            Role::Fixed(frequency) => smallvec::smallvec![frequency],
            _ if is_new => problem.objective.systems.frequencies(alignment),
            _ => return false,
        };
        self.all.extend(frequencies.iter().map(|&frequency| Candidate {
            line: self.lines.len(),
            service: Service { alignment: alignment.clone(), frequency, role },
            usage: problem.objective.constraints.usage(alignment, frequency),
            penalty: problem.objective.terms.of_line(alignment, frequency),
            boarding: rules.boarding(frequency),
            seats: rules.seats(frequency),
        }));
        self.lines.push(first..self.all.len());
        true
    }

    /// Adds the lines of a plan.
    pub fn admit(&mut self, problem: &Problem, plan: &[Service]) {
        plan.iter().for_each(|service| _ = self.add(problem, &service.alignment, Role::Free));
    }

    pub fn contains(&self, alignment: &Alignment) -> bool {
        self.alignments.contains(alignment)
    }

    /// The line at its lowest frequency.
    pub fn lowest(&self, line: usize) -> &Service {
        &self.all[self.lines[line].start].service
    }

    /// Every line at its lowest frequency.
    pub fn all_lowest(&self) -> impl Iterator<Item = &Service> {
        (0..self.lines.len()).map(|line| self.lowest(line))
    }

    pub fn services(&self, chosen: impl IntoIterator<Item = usize>) -> Vec<Service> {
        chosen.into_iter().map(|candidate| self.all[candidate].service.clone()).collect()
    }

    /// Calls of all runs of all lines: a measure of the pool's size.
    pub fn calls(&self) -> usize {
        self.all_lowest().map(|service| service.alignment.links().count() + 2).sum()
    }

    /// Everything that the planner's rules allow.
    pub fn domain(&self) -> Domain {
        let may_close = self.all_lowest().map(|service| service.role == Role::Free).collect();
        Domain { may_run: vec![true; self.all.len()], may_close }
    }
}

/// The choices left in one part of the search tree.
#[derive(Clone, Debug, PartialEq)]
pub struct Domain {
    /// By candidate.
    pub may_run: Vec<bool>,
    /// By line.
    pub may_close: Vec<bool>,
}

impl Domain {
    pub fn running(&self, among: Range<usize>) -> impl Iterator<Item = usize> + Clone {
        among.filter(|&candidate| self.may_run[candidate])
    }

    /// How many choices a line has left, not running included.
    pub fn choices(&self, candidates: &Candidates, line: usize) -> usize {
        self.running(candidates.lines[line].clone()).count() + usize::from(self.may_close[line])
    }

    /// Leaves `candidate` as its line's only choice.
    pub fn choose(&mut self, candidates: &Candidates, candidate: usize) {
        let line = candidates.all[candidate].line;
        self.may_close[line] = false;
        candidates.lines[line].clone().for_each(|other| self.may_run[other] = other == candidate);
    }

    /// Rules out candidates that do not fit beside the lines that must run. False if nothing fits at all.
    pub fn propagate(&mut self, problem: &Problem, candidates: &Candidates) -> bool {
        let mut used = vec![0.0; problem.objective.constraints.rows.len()];
        let mut least = vec![None; candidates.lines.len()];
        for (line, range) in candidates.lines.iter().enumerate() {
            least[line] = self.running(range.clone()).next();
            let Some(lowest) = least[line] else { continue };
            // Usage is negative only in coverage rows, which every line that may run can help with.
            let counted =
                candidates.all[lowest].usage.iter().filter(|(_, amount)| !self.may_close[line] || *amount < 0.0);
            counted.for_each(|&(row, amount)| used[row] += amount);
        }
        for (index, candidate) in candidates.all.iter().enumerate() {
            let Some(lowest) = least[candidate.line] else { continue };
            let counted = if self.may_close[candidate.line] { 0.0 } else { 1.0 };
            self.may_run[index] &= candidate.usage.iter().zip(&candidates.all[lowest].usage).all(|(own, least)| {
                own.1 < 0.0 || problem.objective.constraints.holds(own.0, used[own.0] + own.1 - counted * least.1)
            });
        }
        let rows_hold = used.iter().enumerate().all(|(row, &used)| problem.objective.constraints.holds(row, used));
        rows_hold && (0..candidates.lines.len()).all(|line| self.choices(candidates, line) > 0)
    }
}
