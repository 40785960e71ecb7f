//! The search tree, in bounded memory.
//!
//! A node is only a domain and a bound: all nodes share one relaxation, which each starts from where the
//! last left it. The search plunges from the node with the highest bound. When too many nodes are open it
//! goes depth first, which needs no more of them than the tree is deep.

use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;

use super::relaxation::{Relaxation, Relaxed};
use crate::allowance::Allowance;
use crate::error::Result;
use crate::optimize::assign::{Accuracy, Scored};
use crate::optimize::bound::{pack, round};
use crate::optimize::problem::{Candidates, Domain, Problem};
use crate::optimize::record::{Bound, Scoped};

const MOST_BYTES_IN_NODES: usize = 100_000_000;

/// A split of one line's choices: those from `candidate` up, against the lower ones and not running.
#[derive(Clone, Copy)]
struct Branch {
    candidate: usize,
    upper: bool,
    /// How much of the fractional plan this side rules out.
    moved: f64,
}

struct Node {
    bound: f64,
    domain: Domain,
    branch: Option<Branch>,
}

impl Ord for Node {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        self.bound.total_cmp(&other.bound)
    }
}

impl PartialOrd for Node {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Node {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Node {}

struct Tree<'a> {
    problem: &'a Problem<'a>,
    candidates: &'a Candidates,
    /// The highest bound of a plan whose assignment was not solved to the end.
    unresolved: f64,
    /// By candidate and side: the fall in the bound per unit moved, summed, and how often it was seen.
    pseudocosts: Vec<[(f64, f64); 2]>,
    tried: FxHashSet<Vec<usize>>,
    /// Work spent on plans that were only guesses.
    guessing: f64,
}

/// Searches `root`, which holds every plan that is better than the incumbent, and keeps
/// the record's plan and bound up to date.
pub fn branch_and_bound(
    problem: &Problem,
    candidates: &Candidates,
    root: Domain,
    relaxation: &mut dyn Relaxation,
    record: &mut Scoped,
    allowance: &mut Allowance,
) -> Result<()> {
    let bound = record.gap().map_or(f64::INFINITY, |gap| gap.bound);
    let most_nodes = MOST_BYTES_IN_NODES / (size_of::<Node>() + root.may_run.len() + root.may_close.len());
    let pseudocosts = vec![[(0.0, 0.0); 2]; candidates.all.len()];
    let mut tree = Tree {
        problem,
        candidates,
        unresolved: f64::NEG_INFINITY,
        pseudocosts,
        tried: FxHashSet::default(),
        guessing: 0.0,
    };
    let (mut waiting, mut plunging) = (BinaryHeap::<Node>::new(), vec![Node { bound, domain: root, branch: None }]);
    loop {
        let highest =
            waiting.peek().into_iter().chain(&plunging).map(|node| node.bound).fold(tree.unresolved, f64::max);
        if highest < f64::INFINITY {
            record.tighten(Bound::BetterPlans(highest), "branching", allowance);
        }
        if record.is_close_enough() || allowance.is_over() {
            return Ok(());
        }
        let Some(node) = plunging.pop().or_else(|| waiting.pop()) else { return Ok(()) };
        if let Some([later, next]) = tree.visit(node, relaxation, record, allowance)? {
            // A plunge ends where its bound has fallen far below the best of the others.
            let worth_plunging = next.bound - record.cutoff() > 0.5 * (highest - record.cutoff());
            for (node, at_once) in [(later, false), (next, worth_plunging)] {
                if at_once || waiting.len() >= most_nodes { plunging.push(node) } else { waiting.push(node) }
            }
        }
    }
}

impl Tree<'_> {
    /// Returns the node's two children, the likelier last, unless it holds nothing better.
    fn visit(
        &mut self,
        node: Node,
        relaxation: &mut dyn Relaxation,
        record: &mut Scoped,
        allowance: &mut Allowance,
    ) -> Result<Option<[Node; 2]>> {
        let (problem, candidates, mut domain) = (self.problem, self.candidates, node.domain);
        let whole = node.branch.is_none() && domain == candidates.domain();
        allowance.spend(20.0 * candidates.all.len() as f64);
        if node.bound <= record.cutoff() || !domain.propagate(problem, candidates) {
            return Ok(None);
        }
        let mut relaxed = Relaxed::unknown(candidates);
        if !self.is_decided(&domain) {
            relaxed = relaxation.relax(&domain, record.cutoff(), allowance)?;
            if let Some(Branch { candidate, upper, moved }) = node.branch.filter(|_| node.bound.is_finite()) {
                let (sum, count) = &mut self.pseudocosts[candidate][usize::from(upper)];
                (*sum, *count) =
                    (*sum + (node.bound - relaxed.bound.max(record.cutoff())).max(0.0) / moved.max(0.05), *count + 1.0);
            }
            if relaxed.bound > record.cutoff() && !allowance.is_over() {
                self.guess(&domain, &mut relaxed, node.branch.is_none(), record, allowance)?;
            }
            if node.branch.is_none() && relaxed.bound < f64::INFINITY {
                record.tighten(
                    if whole { Bound::AllPlans } else { Bound::BetterPlans }(relaxed.bound),
                    "root",
                    allowance,
                );
            }
            if relaxed.bound <= record.cutoff() {
                return Ok(None);
            }
            relaxed
                .lagrangian
                .iter()
                .for_each(|lagrangian| lagrangian.rule_out(problem, candidates, &mut domain, record.cutoff()));
            if !domain.propagate(problem, candidates) {
                return Ok(None);
            }
        }
        let bound = relaxed.bound.min(node.bound);
        let Some((candidate, above)) = self.choose_branch(&domain, &relaxed.openness) else {
            self.settle(&domain, bound, record, allowance)?;
            return Ok(None);
        };
        let child = |upper: bool| {
            let (mut domain, line) = (domain.clone(), candidates.all[candidate].line);
            candidates.lines[line].clone().for_each(|other| domain.may_run[other] &= (other >= candidate) == upper);
            domain.may_close[line] &= !upper;
            Node {
                bound,
                domain,
                branch: Some(Branch { candidate, upper, moved: if upper { 1.0 - above } else { above } }),
            }
        };
        Ok(Some([child(above < 0.3), child(above >= 0.3)]))
    }

    fn is_decided(&self, domain: &Domain) -> bool {
        (0..self.candidates.lines.len()).all(|line| domain.choices(self.candidates, line) == 1)
    }

    /// Assigns the one plan that a domain has left.
    fn settle(&mut self, domain: &Domain, bound: f64, record: &mut Scoped, allowance: &mut Allowance) -> Result<()> {
        let services = self.candidates.services(domain.running(0..self.candidates.all.len()));
        if !self.problem.constraints.broken(&services).is_empty() {
            return Ok(());
        }
        let accuracy = Accuracy::EXACT.to_beat(self.problem, &services, record.incumbent().objective);
        let plan = Scored::new(self.problem, services, accuracy, allowance)?;
        self.unresolved =
            self.unresolved.max(bound.min(plan.objective + plan.assignment.bound - plan.assignment.quality));
        record.offer(plan, "branching", allowance);
        Ok(())
    }

    /// Step 4(c) and (d): tries the rounded plan, and at the root the whole knapsack with its bound and its plan.
    fn guess(
        &mut self,
        domain: &Domain,
        relaxed: &mut Relaxed,
        at_root: bool,
        record: &mut Scoped,
        allowance: &mut Allowance,
    ) -> Result<()> {
        let (problem, candidates, before) = (self.problem, self.candidates, allowance.spent());
        let whole = relaxed.openness.iter().all(|open| open.min(1.0 - open) < 1e-6);
        let mut plans = vec![];
        if whole || at_root || self.guessing < 0.1 * before {
            plans.push(round(problem, candidates, domain, &relaxed.openness));
        }
        if let Some(lagrangian) =
            relaxed.lagrangian.as_ref().filter(|_| at_root && domain.running(0..candidates.all.len()).count() <= 1000)
        {
            let packing = pack(problem, candidates, domain, &lagrangian.profits, |_| true, 1e-3, allowance)?;
            relaxed.bound = relaxed.bound.min(lagrangian.flow_part + packing.bound.unwrap_or(f64::INFINITY));
            plans.extend(packing.chosen);
        }
        if self.tried.len() > 20_000 {
            self.tried.clear();
        }
        for plan in plans.into_iter().filter(|plan| self.tried.insert(plan.clone())) {
            record.try_plan(candidates.services(plan), "rounding", allowance)?;
        }
        self.guessing += allowance.spent() - before;
        Ok(())
    }

    /// The split that is expected to lower the bound most on both sides, with the openness above it.
    fn choose_branch(&self, domain: &Domain, openness: &[f64]) -> Option<(usize, f64)> {
        let cost = |candidate: usize| self.problem.cost(std::slice::from_ref(&self.candidates.all[candidate].service));
        let per_cost = [0, 1].map(|side| {
            let seen = self.pseudocosts.iter().enumerate().filter(|(_, sides)| sides[side].1 > 0.0);
            let (falls, costs) = seen
                .fold((1e-9, 1e-9), |sums, (at, sides)| (sums.0 + sides[side].0, sums.1 + sides[side].1 * cost(at)));
            falls / costs
        });
        let mut splits = vec![];
        for (line, range) in self.candidates.lines.iter().enumerate() {
            for candidate in domain.running(range.clone()).skip(usize::from(!domain.may_close[line])) {
                let above: f64 = domain.running(candidate..range.end).map(|other| openness[other]).sum();
                let fall = |side: usize, moved: f64| {
                    let (sum, count) = self.pseudocosts[candidate][side];
                    moved.max(1e-6) * ((sum + per_cost[side] * cost(candidate)) / (count + 1.0)).max(1e-12)
                };
                splits.push((fall(0, above) * fall(1, 1.0 - above) * (0.01 + above), candidate, above));
            }
        }
        splits.into_iter().max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, candidate, above)| (candidate, above))
    }
}
