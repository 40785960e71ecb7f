//! Chooses how to split a node, by how far the bound fell after earlier splits.

use super::totals::{Span, Total};
use crate::headways::{Candidates, Domain, Problem};

/// A total that is closer than this to a whole number is not worth a split.
const NEARLY_WHOLE: f64 = 0.05;

/// A split of a total that has not been tried is taken to lower the bound by this share of the ideal, so that each
/// gets its turn.
const UNTRIED_FALL: f64 = 0.01;

/// The plans in one part of the tree.
#[derive(Clone)]
pub struct Part {
    pub domain: Domain,
    /// By the relaxation's totals.
    pub spans: Vec<Span>,
}

#[derive(Clone, Copy)]
pub enum Split {
    /// A line's choices from `candidate` up, against the lower ones and not running. `above` is their openness.
    Line { candidate: usize, above: f64 },
    /// The whole numbers above a total's `value`, against those below.
    Total { total: usize, value: f64 },
}

/// One side of a split.
#[derive(Clone, Copy)]
pub struct Branch {
    split: Split,
    upper: bool,
}

impl Split {
    /// The likelier last.
    pub fn branches(self) -> [Branch; 2] {
        let is_up_likelier = match self {
            Self::Line { above, .. } => above >= 0.3,
            Self::Total { value, .. } => value.fract() >= 0.5,
        };
        [!is_up_likelier, is_up_likelier].map(|upper| Branch { split: self, upper })
    }
}

impl Branch {
    pub fn narrow(self, candidates: &Candidates, mut part: Part) -> Part {
        match (self.split, self.upper) {
            (Split::Line { candidate, .. }, upper) => {
                let (domain, line) = (&mut part.domain, candidates.all[candidate].line);
                candidates.lines[line].clone().for_each(|other| domain.may_run[other] &= (other >= candidate) == upper);
                domain.may_close[line] &= !upper;
            }
            (Split::Total { total, value }, true) => part.spans[total].least = value.ceil(),
            (Split::Total { total, value }, false) => part.spans[total].most = value.floor(),
        }
        part
    }

    /// How much of the fractional plan this side rules out.
    fn moved(self) -> f64 {
        let above = match self.split {
            Split::Line { above, .. } => above,
            Split::Total { value, .. } => value.fract(),
        };
        if self.upper { 1.0 - above } else { above }
    }
}

/// The falls in the bound per unit moved, summed, and how many they are.
#[derive(Clone, Copy, Default)]
struct Pseudocost {
    falls: f64,
    count: f64,
}

pub struct Splitter<'a> {
    problem: &'a Problem,
    candidates: &'a Candidates,
    totals: Vec<Total>,
    /// By candidate, and by total: for the lower side and the upper.
    of_lines: Vec<[Pseudocost; 2]>,
    of_totals: Vec<[Pseudocost; 2]>,
}

impl<'a> Splitter<'a> {
    pub fn new(problem: &'a Problem, candidates: &'a Candidates, totals: &[Total]) -> Self {
        let [of_lines, of_totals] = [candidates.all.len(), totals.len()].map(|count| vec![Default::default(); count]);
        Self { problem, candidates, totals: totals.to_vec(), of_lines, of_totals }
    }

    pub fn learn(&mut self, branch: Branch, fall: f64) {
        let sides = match branch.split {
            Split::Line { candidate, .. } => &mut self.of_lines[candidate],
            Split::Total { total, .. } => &mut self.of_totals[total],
        };
        let side = &mut sides[usize::from(branch.upper)];
        side.falls += fall.max(0.0) / branch.moved().max(0.05);
        side.count += 1.0;
    }

    /// The split that is expected to lower the bound most on both sides; totals come first. None if the part holds
    /// only one plan.
    pub fn choose(&self, part: &Part, openness: &[f64]) -> Option<Split> {
        let of_a_line = self.best_line(&part.domain, openness)?;
        Some(self.best_total(&part.spans, openness).unwrap_or(of_a_line))
    }

    fn best_total(&self, spans: &[Span], openness: &[f64]) -> Option<Split> {
        let scored = self.totals.iter().zip(spans).enumerate().filter_map(|(total, (sum, span))| {
            let value = sum.of(openness);
            let fall = |side: usize, moved: f64| {
                let Pseudocost { falls, count } = self.of_totals[total][side];
                moved * if count == 0.0 { UNTRIED_FALL * self.problem.ideal } else { falls / count + 1e-9 }
            };
            let divides = (value - value.round()).abs() >= NEARLY_WHOLE && span.least < value && value < span.most;
            divides.then(|| (fall(0, value.fract()) * fall(1, 1.0 - value.fract()), Split::Total { total, value }))
        });
        scored.max_by(|a, b| a.0.total_cmp(&b.0)).map(|best| best.1)
    }

    /// A line that has not been tried is taken to matter as much for its cost as those that have.
    fn best_line(&self, domain: &Domain, openness: &[f64]) -> Option<Split> {
        let cost = |candidate: usize| {
            self.problem.objective.cost(std::slice::from_ref(&self.candidates.all[candidate].service))
        };
        let per_cost = [0, 1].map(|side| {
            let seen = self.of_lines.iter().map(|sides| sides[side]).enumerate().filter(|(_, one)| one.count > 0.0);
            let (falls, costs) =
                seen.fold((1e-9, 1e-9), |sums, (at, one)| (sums.0 + one.falls, sums.1 + one.count * cost(at)));
            falls / costs
        });
        let mut scored = vec![];
        for (line, range) in self.candidates.lines.iter().enumerate() {
            for candidate in domain.running(range.clone()).skip(usize::from(!domain.may_close[line])) {
                let above: f64 = domain.running(candidate..range.end).map(|other| openness[other]).sum();
                let fall = |side: usize, moved: f64| {
                    let Pseudocost { falls, count } = self.of_lines[candidate][side];
                    moved.max(1e-6) * ((falls + per_cost[side] * cost(candidate)) / (count + 1.0)).max(1e-12)
                };
                scored.push((fall(0, above) * fall(1, 1.0 - above) * (0.01 + above), Split::Line { candidate, above }));
            }
        }
        scored.into_iter().max_by(|a, b| a.0.total_cmp(&b.0)).map(|best| best.1)
    }
}
