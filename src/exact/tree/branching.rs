//! The search tree, in bounded memory.
//!
//! A node is only a part of the plans and a bound: all nodes share one relaxation, which each starts from where the
//! last left it. The search plunges from the node with the highest bound. When too many nodes are open it
//! goes depth first, which needs no more of them than the tree is deep.

use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;

use super::relaxation::{Relaxation, Relaxed};
use super::splits::{Branch, Part, Splitter};
use super::totals::Span;
use crate::allowance::Allowance;
use crate::error::Result;
use crate::exact::bound::{pack, round};
use crate::headways::assign::{Accuracy, Scored};
use crate::headways::{Candidates, Domain, Problem};
use crate::search::record::{Bound, Scoped};

const MOST_BYTES_IN_NODES: usize = 100_000_000;

struct Node {
    bound: f64,
    part: Part,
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
    problem: &'a Problem,
    candidates: &'a Candidates,
    /// The highest bound of a plan whose assignment was not solved to the end.
    unresolved: f64,
    splitter: Splitter<'a>,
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
    let spans = vec![Span::ANY; relaxation.totals().len()];
    let bytes = size_of::<Node>() + root.may_run.len() + root.may_close.len() + size_of_val(&spans[..]);
    let (most_nodes, part) = (MOST_BYTES_IN_NODES / bytes, Part { domain: root, spans });
    let mut tree = Tree {
        problem,
        candidates,
        unresolved: f64::NEG_INFINITY,
        splitter: Splitter::new(problem, candidates, relaxation.totals()),
        tried: FxHashSet::default(),
        guessing: 0.0,
    };
    let (mut waiting, mut plunging) = (BinaryHeap::<Node>::new(), vec![Node { bound, part, branch: None }]);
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
        let (problem, candidates, Part { mut domain, spans }) = (self.problem, self.candidates, node.part);
        let whole = node.branch.is_none() && domain == candidates.domain();
        allowance.spend(20.0 * candidates.all.len() as f64);
        if node.bound <= record.cutoff() || !domain.propagate(problem, candidates) {
            return Ok(None);
        }
        let mut relaxed = Relaxed::unknown(candidates);
        if !self.is_decided(&domain) {
            relaxation.confine(&spans)?;
            relaxed = relaxation.relax(&domain, record.cutoff(), allowance)?;
            if let Some(branch) = node.branch.filter(|_| node.bound.is_finite()) {
                self.splitter.learn(branch, node.bound - relaxed.bound.max(record.cutoff()));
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
        let (bound, part) = (relaxed.bound.min(node.bound), Part { domain, spans });
        let Some(split) = self.splitter.choose(&part, &relaxed.openness) else {
            self.settle(&part.domain, bound, record, allowance)?;
            return Ok(None);
        };
        let child =
            |branch: Branch| Node { bound, part: branch.narrow(candidates, part.clone()), branch: Some(branch) };
        Ok(Some(split.branches().map(child)))
    }

    fn is_decided(&self, domain: &Domain) -> bool {
        (0..self.candidates.lines.len()).all(|line| domain.choices(self.candidates, line) == 1)
    }

    /// Assigns the one plan that a domain has left.
    fn settle(&mut self, domain: &Domain, bound: f64, record: &mut Scoped, allowance: &mut Allowance) -> Result<()> {
        let services = self.candidates.services(domain.running(0..self.candidates.all.len()));
        if !self.problem.objective.broken(&services).is_empty() {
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
}
