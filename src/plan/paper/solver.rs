//! The state that the steps of a run share, and each step.

use std::sync::Arc;

use fastrand::Rng;

use super::outcome::{Optimized, Stopped};
use super::start::Adopted;
use crate::allowance::{Allowance, SECOND};
use crate::error::Result;
use crate::exact::bound::{Subgradient, round, work_per_step};
use crate::exact::pricing::{LinePricing, all_lines};
use crate::exact::tree::{Master, Strengthening, branch_and_bound};
use crate::headways::assign::{Accuracy, Scored};
use crate::headways::{Assigned, BoundMethod, Candidates, Choices, Effort, Problem};
use crate::model::{Alignment, Role, Service};
use crate::routing::LineMaker;
use crate::search::MoveCounts;
use crate::search::lines::{Neighbourhood, anneal, greedy, is_large};
use crate::search::record::{Bound, Record};
use crate::tuning::{COOLING, SHARES, Schedule, THRESHOLDS};

pub struct Solver<'a> {
    pub problem: &'a Problem,
    method: BoundMethod,
    pool: Candidates,
    record: Record<'a>,
    /// Set while lines outside the pool may be used.
    maker: Option<&'a LineMaker<'a>>,
    /// Every allowed line, if they are few.
    all_lines: Option<Vec<Arc<Alignment>>>,
    /// Cleared once the network has proved too large for it.
    may_label: bool,
    /// The most work that annealing gets, if the problem is small enough to leave the rest to the tree.
    brief_search: Option<f64>,
    relaxation: Option<Subgradient<'a>>,
    starts: &'a [Adopted],
    rng: Rng,
    counts: MoveCounts,
}

/// The shares of what is then left that go to bounds before the main search, and after it.
#[derive(Clone, Copy)]
pub struct Split {
    early: f64,
    late: f64,
}

impl<'a> Solver<'a> {
    pub fn new(
        problem: &'a Problem,
        pool: Candidates,
        choices: &Choices<'a>,
        starts: &'a [Adopted],
        effort: &Effort,
        record: Record<'a>,
    ) -> Self {
        Self {
            problem,
            method: effort.bound,
            pool,
            record,
            maker: choices.maker.filter(|_| !choices.complete),
            all_lines: None,
            may_label: true,
            brief_search: None,
            relaxation: None,
            starts,
            rng: Rng::with_seed(effort.seed),
            counts: MoveCounts::default(),
        }
    }

    /// Where that is possible, and a proof is wanted.
    pub fn list_all_lines(&mut self, allowance: &mut Allowance) {
        if self.method == BoundMethod::None {
            return;
        }
        self.all_lines = self.maker.and_then(|maker| all_lines(self.problem, maker, allowance));
        let size = self.problem.pairs.len() * self.pool.lines.len().max(self.all_lines.as_ref().map_or(0, Vec::len));
        let is_provable = (self.maker.is_none() || self.all_lines.is_some()) && size <= THRESHOLDS.tree;
        self.brief_search = is_provable.then_some(0.01 * SECOND + 2e3 * size as f64);
    }

    pub fn has_start(&self) -> bool {
        self.starts.iter().any(|start| start.plan.is_some())
    }

    /// The paper's step 2: an initial plan within the budget.
    pub fn build_greedily(&mut self, allowance: &mut Allowance) -> Result<()> {
        let (problem, constraints) = (self.problem, &self.problem.objective.constraints);
        let must_cover =
            constraints.rows.iter().any(|row| row.1 < 0.0) || problem.objective.plan_rules.all().next().is_some();
        let required = |service: &&Service| must_cover || service.role != Role::Free;
        let start: Vec<_> = self.record.incumbent().services.iter().filter(required).cloned().collect();
        let is_brief = self.maker.is_none() && self.can_afford_a_bound(allowance);
        let share = if is_brief { SHARES.greedy_before_a_dive } else { SHARES.greedy };
        allowance.with_part(share, f64::INFINITY, |part| {
            let plan = greedy(problem, &self.pool, &start, part);
            let plan = Scored::new(problem, plan, Accuracy::for_search(problem), &mut part.part(1.0, f64::INFINITY));
            plan.map(|plan| self.record.on_all_lines().offer(plan, "greedy", part))
        })?;
        if is_brief { Ok(()) } else { self.anneal(SHARES.polish, COOLING.polishing_heat, allowance) }
    }

    /// How many steps of the relaxation would fit into the allowance.
    fn affordable_steps(&self, allowance: &Allowance) -> f64 {
        allowance.outlook() / work_per_step(self.problem, &self.pool).max(1.0)
    }

    /// With some to spare for what comes before it.
    fn can_afford_a_bound(&self, allowance: &Allowance) -> bool {
        let left = 1.0 - SHARES.greedy_before_a_dive;
        self.method == BoundMethod::Tied && left * self.affordable_steps(allowance) >= THRESHOLDS.steps_for_a_bound
    }

    pub fn split(&self, allowance: &Allowance) -> Split {
        let (is_growing, tactics) = (self.maker.is_some(), self.problem.tactics);
        let is_endless = is_growing && self.all_lines.is_none();
        if is_endless && !tactics.bounds_a_growing_pool {
            return Split { early: 0.0, late: 0.0 };
        }
        let steps = self.affordable_steps(allowance);
        let is_near_ideal =
            is_endless && self.problem.percent(self.record.incumbent().objective) >= THRESHOLDS.near_ideal_percent;
        let early = match () {
            () if !is_growing && self.problem.demand_for_seats() > THRESHOLDS.scarce_seats => {
                SHARES.relaxation_if_crowded
            }
            () if is_large(self.problem) => SHARES.relaxation_if_large,
            () => SHARES.relaxation,
        };
        let (early, late) = match self.method {
            BoundMethod::None => (0.0, 0.0),
            BoundMethod::Paper | BoundMethod::Cuts => (0.0, SHARES.late_master),
            BoundMethod::Tied if steps < THRESHOLDS.steps_for_a_bound || is_near_ideal => (0.0, 0.0),
            BoundMethod::Tied if is_growing && steps < THRESHOLDS.steps_for_pricing => (0.0, SHARES.late_relaxation),
            BoundMethod::Tied if is_growing => (SHARES.early_part_if_growing * early, SHARES.late_pricing),
            BoundMethod::Tied => (early, 0.0),
        };
        Split { early, late }
    }

    /// The paper's steps 3 and 4, for networks of any size: a bound, the lines that it calls for, and a plan from it.
    pub fn relax_price_and_dive(&mut self, split: Split, allowance: &mut Allowance) -> Result<()> {
        allowance.with_part(split.early, f64::INFINITY, |part| {
            self.first_bound(
                if self.maker.is_some() { SHARES.first_bound_if_growing } else { SHARES.first_bound },
                part,
            );
            if let Some(mut pricing) = self.line_pricing() {
                pricing.grow(part);
            }
            self.dive(part)
        })
    }

    pub fn search(&mut self, split: Split, allowance: &mut Allowance) -> Result<()> {
        let share = if self.brief_search.is_some() { SHARES.search_before_a_tree } else { 1.0 - split.late };
        self.anneal(share, 1.0, allowance)
    }

    /// Ends the search for new lines, and bounds all lines if it can, or else the pool as it has finally grown.
    pub fn bound_the_grown_pool(&mut self, split: Split, allowance: &mut Allowance) {
        let lines_are_few = self.all_lines.is_some();
        if split.late > 0.0 && self.relaxation.is_none() {
            self.first_bound(if lines_are_few { SHARES.late_bound_before_a_tree } else { 1.0 }, allowance);
        }
        self.pool.admit(self.problem, &self.record.incumbent().services);
        if self.maker.is_none() || allowance.interrupted() || self.record.on_all_lines().is_close_enough() {
            return;
        }
        if let Some(mut pricing) = self.line_pricing() {
            pricing.close(lines_are_few, allowance);
        }
        self.maker = None;
        if let Some(all) = self.all_lines.take().filter(|_| !self.pool.is_complete) {
            all.iter().for_each(|alignment| _ = self.pool.add(self.problem, alignment, Role::Free));
            self.pool.is_complete = true;
        }
        let has_bound = self.record.on_pool(&mut self.pool).0.gap().is_some();
        if self.pool.is_complete {
            self.tighten(SHARES.complete_pool, Schedule::BEFORE_A_TREE, allowance);
        } else if !self.record.bounds_all_lines() && (!has_bound || allowance.used() < SHARES.too_late_for_a_bound) {
            self.tighten(1.0, Schedule::LAST, allowance);
        }
    }

    /// With whatever is left.
    pub fn branch_and_price(&mut self, allowance: &mut Allowance) -> Result<()> {
        // The tree would bound the pool only, which adds nothing to a bound on all lines.
        let is_futile = self.record.bounds_all_lines() && !self.pool.is_complete;
        let (problem, (mut record, pool)) = (self.problem, self.record.on_pool(&mut self.pool));
        if is_futile || record.is_close_enough() || allowance.used() > SHARES.too_late_for_a_tree {
            return Ok(());
        }
        let mut root = pool.domain();
        if let Some(subgradient) = &mut self.relaxation {
            subgradient.present(pool, &root, allowance).rule_out(problem, pool, &mut root, record.cutoff());
        }
        let in_play = pool.lines.iter().filter(|line| root.running((*line).clone()).next().is_some()).count();
        let size = problem.pairs.len() * in_play;
        let strengthening = match self.method {
            BoundMethod::Paper => Some(Strengthening::None),
            BoundMethod::Cuts => Some(Strengthening::RoundingCuts),
            BoundMethod::Tied => (size <= THRESHOLDS.simplex).then_some(Strengthening::Ties),
            BoundMethod::None => None,
        };
        // Subgradient nodes are much cheaper, and close most trees. Where seats bind or plans tie, only exact ones do.
        if let Some(subgradient) = self.relaxation.take().filter(|_| size > THRESHOLDS.simplex_alone) {
            let (share, work) =
                if strengthening.is_some() { (SHARES.subgradient_tree, 2.0 * SECOND) } else { (1.0, f64::INFINITY) };
            let mut relaxation = (subgradient, problem, pool);
            allowance.with_part(share, work, |part| {
                branch_and_bound(problem, pool, root.clone(), &mut relaxation, &mut record, part)
            })?;
        }
        let Some(strengthening) = strengthening else { return Ok(()) };
        let mut master = Master::new(problem, pool, &root, strengthening)?;
        branch_and_bound(problem, pool, root, &mut master, &mut record, allowance)
    }

    pub fn finish(mut self, allowance: &Allowance) -> Result<Optimized> {
        let (mut record, pool) = self.record.on_pool(&mut self.pool);
        record.finish(&mut allowance.for_a_result(1.0))?;
        let (gap, scope, pool_lines) = (record.gap(), record.scope(), pool.lines.len());
        let stopped = match () {
            () if gap.is_some_and(|gap| gap.is_closed) => Stopped::Optimal,
            () if allowance.interrupted() => Stopped::Interrupted,
            () if record.is_close_enough() => Stopped::Gap,
            () if allowance.is_bound_by_the_clock() => Stopped::TimeLimit,
            () => Stopped::WorkLimit,
        };
        let (best, history) = self.record.into_parts();
        let (plan, bound) = (Assigned::new(self.problem, best.services, best.assignment), gap.map(|gap| gap.bound));
        Ok(Optimized {
            plan,
            bound,
            gap_percent: gap.map(|gap| gap.percent),
            scope,
            stopped,
            pool_lines,
            history,
            starts: self.starts.to_vec(),
            moves: self.counts,
        })
    }

    fn anneal(&mut self, share: f64, heat: f64, allowance: &mut Allowance) -> Result<()> {
        let openness = self.relaxation.as_ref().map_or(&[][..], Subgradient::openness);
        let mut moves = Neighbourhood::new(self.problem, &self.pool, self.maker, openness);
        moves.remember(&self.record.incumbent().services);
        self.starts.iter().flat_map(|start| &start.plan).for_each(|plan| moves.remember(plan));
        let mut record =
            if self.maker.is_some() { self.record.on_all_lines() } else { self.record.on_pool(&mut self.pool).0 };
        let counts = allowance.with_part(share, self.brief_search.unwrap_or(f64::INFINITY), |part| {
            anneal(self.problem, &moves, heat, &mut record, &mut self.rng, part)
        })?;
        self.counts.merge(&counts);
        Ok(())
    }

    fn first_bound(&mut self, share: f64, allowance: &mut Allowance) {
        if self.method != BoundMethod::Tied || allowance.is_over() {
            return;
        }
        let (record, pool) = self.record.on_pool(&mut self.pool);
        self.relaxation =
            Some(Subgradient::new(self.problem, pool, record.incumbent().assignment.is_crowded(), allowance));
        let is_small = pool.all.len() * self.problem.pairs.len() <= THRESHOLDS.tree;
        self.tighten(share, if is_small { Schedule::FIRST_IF_SMALL } else { Schedule::FIRST }, allowance);
    }

    fn tighten(&mut self, share: f64, schedule: Schedule, allowance: &mut Allowance) {
        let Some(subgradient) = &mut self.relaxation else { return };
        // While the pool can grow, its potentials are wanted for pricing however small its own gap.
        let ((mut record, pool), may_stop) = (self.record.on_pool(&mut self.pool), self.maker.is_none());
        allowance.with_part(share, f64::INFINITY, |part| {
            subgradient.run(pool, &pool.domain(), schedule, part, |bound, allowance| {
                record.tighten(Bound::AllPlans(bound), "relaxation", allowance);
                record.show("relaxation", allowance);
                may_stop && record.is_close_enough()
            })
        });
    }

    fn dive(&mut self, allowance: &mut Allowance) -> Result<()> {
        let Some(subgradient) = &self.relaxation else { return Ok(()) };
        let (mut record, pool) = self.record.on_pool(&mut self.pool);
        if record.is_close_enough() {
            return Ok(());
        }
        record.show("diving", allowance);
        let (domain, openness) =
            allowance.with_part(SHARES.dive, f64::INFINITY, |part| subgradient.clone().dive(pool, pool.domain(), part));
        record.try_plan(pool.services(round(self.problem, pool, &domain, &openness)), "diving", allowance)
    }

    fn line_pricing(&mut self) -> Option<LinePricing<'a, '_>> {
        let Self { problem, pool, record, may_label, rng, .. } = self;
        Some(LinePricing {
            problem,
            maker: self.maker?,
            candidates: pool,
            subgradient: self.relaxation.as_mut()?,
            record,
            may_label,
            rng,
        })
    }
}
