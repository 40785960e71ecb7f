//! Section 3.1: the order of the steps, and how they share the allowance.

use std::sync::Arc;

use fastrand::Rng;

use super::assign::Care;
use super::bound::Bound;
use super::candidates::Candidates;
use super::exact::{Master, Strengthening, branch_and_bound};
use super::knapsack::round;
use super::lines::{LinePricing, Outside, all_lines};
use super::problem::Problem;
use super::record::{Record, Scored};
use super::relax::{Ascent, Schedule, work_per_step};
use super::search::{Neighbourhood, anneal, greedy, is_large};
use super::{BoundMethod, BoundScope, Choices, Effort};
use crate::allowance::{Allowance, SECOND};
use crate::error::Result;
use crate::model::{Course, Role, Service};
use crate::routing::LineMaker;

/// Up to this many pairs times lines, a tree can hope to close the gap and gets most of the allowance.
const SMALL: usize = 1_000_000;
/// Up to this many pairs times lines in play, the tree's nodes can be linear programs; and always are, up to this many.
const FOR_SIMPLEX: usize = 30_000;
const FOR_SIMPLEX_ALONE: usize = 2_000;
/// With fewer steps of the ascent than this in the whole allowance, its bound would be too weak to be of use.
const STEPS_FOR_A_BOUND: f64 = 200.0;
/// With fewer than this, the ascent runs once, on the finished pool, and neither prices lines nor dives.
const STEPS_FOR_PRICING: f64 = 1300.0;

pub struct Solver<'a> {
    pub problem: &'a Problem<'a>,
    pub candidates: Candidates,
    /// Set while lines outside the pool may be used.
    maker: Option<&'a LineMaker<'a>>,
    pub outside: Outside,
    method: BoundMethod,
    pub record: Record<'a>,
    rng: Rng,
}

impl<'a> Solver<'a> {
    pub fn new(
        problem: &'a Problem,
        candidates: Candidates,
        choices: &Choices<'a>,
        effort: &Effort,
        record: Record<'a>,
    ) -> Self {
        Self {
            problem,
            candidates,
            maker: choices.maker.filter(|_| !choices.complete),
            outside: if choices.complete { Outside::Useless } else { Outside::Unknown },
            method: effort.bound,
            record,
            rng: Rng::with_seed(effort.seed),
        }
    }

    pub fn solve(&mut self, has_start: bool, allowance: &mut Allowance) -> Result<()> {
        let maker = self.maker.filter(|_| self.method != BoundMethod::None);
        let all = maker.and_then(|maker| all_lines(self.problem, maker, allowance));
        let brief = self.brief_search(all.as_deref());
        let search_work = brief.unwrap_or(f64::INFINITY);

        if self.problem.tactics.always_greedy || !has_start {
            allowance.with_part(0.45, f64::INFINITY, |part| self.fill(part))?;
            allowance.with_part(0.04, search_work, |part| self.anneal(&[], 0.3, part))?;
        }
        let (early, late) = self.shares_for_bounds(all.is_some(), allowance);
        let mut ascent = allowance.with_part(early, f64::INFINITY, |part| self.relax(part))?;
        let openness = ascent.as_ref().map_or(vec![], |ascent| ascent.openness().to_vec());
        let share = if brief.is_some() { 0.75 } else { 1.0 - late };
        allowance.with_part(share, search_work, |part| self.anneal(&openness, 1.0, part))?;
        if late > 0.0 && ascent.is_none() {
            ascent = self.first_bound(if all.is_some() { 0.5 } else { 1.0 }, allowance);
        }
        self.close_pool(all.as_deref(), ascent.as_mut(), allowance);
        // The tree's bounds would hold for the pool only.
        if self.outside == Outside::Bounded { Ok(()) } else { self.branch(ascent, allowance) }
    }

    /// The most work that annealing gets if the problem is small enough to leave the rest to the tree.
    fn brief_search(&self, all: Option<&[Arc<Course>]>) -> Option<f64> {
        let size = self.problem.pairs.len() * self.candidates.lines.len().max(all.map_or(0, <[_]>::len));
        let provable = self.method != BoundMethod::None && (self.maker.is_none() || all.is_some());
        (provable && size <= SMALL).then_some(0.01 * SECOND + 2e3 * size as f64)
    }

    /// The shares of what is then left that go to the relaxation before the main search, and after it.
    fn shares_for_bounds(&self, lines_are_few: bool, allowance: &Allowance) -> (f64, f64) {
        let generating = self.maker.is_some();
        if generating && !lines_are_few && !self.problem.tactics.bounds_a_growing_pool {
            return (0.0, 0.0);
        }
        let steps = allowance.outlook() / work_per_step(self.problem, &self.candidates).max(1.0);
        // A bound on a pool that keeps growing adds little to the ideal once the plan is this close to that.
        let near_ideal = generating && !lines_are_few && self.problem.percent(self.record.best.objective) >= 95.0;
        // Annealing gets few steps on a large network, where plans come from the relaxation instead.
        let early = if is_large(self.problem) { 0.85 } else { 0.7 };
        match self.method {
            BoundMethod::None => (0.0, 0.0),
            BoundMethod::Paper | BoundMethod::Cuts => (0.0, 0.6),
            BoundMethod::Tied if steps < STEPS_FOR_A_BOUND || near_ideal => (0.0, 0.0),
            BoundMethod::Tied if generating && steps < STEPS_FOR_PRICING => (0.0, 0.55),
            BoundMethod::Tied if generating => (0.85 * early, 0.45),
            BoundMethod::Tied => (early, 0.0),
        }
    }

    /// Step 2: an initial plan within the budget.
    fn fill(&mut self, allowance: &mut Allowance) -> Result<()> {
        let constraints = &self.problem.constraints;
        let must_cover = constraints.rows.iter().any(|row| row.1 < 0.0) || constraints.of_plans.all().next().is_some();
        let required = |service: &&Service| must_cover || service.role != Role::Free;
        let start: Vec<_> = self.record.best.services.iter().filter(required).cloned().collect();
        let plan = greedy(self.problem, &self.candidates, &start, allowance);
        let plan =
            Scored::new(self.problem, plan, Care::for_search(self.problem), &mut allowance.part(1.0, f64::INFINITY))?;
        self.record.offer(plan, "greedy", allowance);
        Ok(())
    }

    fn anneal(&mut self, openness: &[f64], warmth: f64, allowance: &mut Allowance) -> Result<()> {
        let mut moves = Neighbourhood::new(self.problem, &self.candidates, self.maker, openness);
        moves.remember(&self.record.best.services);
        // A bound on the pool must not end a search that can leave it.
        let before =
            self.maker.filter(|_| self.outside.scope() == BoundScope::Pool).and_then(|_| self.record.take_bound());
        anneal(self.problem, &moves, warmth, &mut self.record, &mut self.rng, allowance)?;
        if let Some(bound) =
            before.filter(|_| self.record.best.services.iter().all(|service| self.candidates.contains(&service.course)))
        {
            self.record.tighten(bound, "relaxation", allowance);
        }
        Ok(())
    }

    fn admit_best_plan(&mut self) {
        for service in &self.record.best.services {
            self.candidates.add(self.problem, &service.course, Role::Free);
        }
    }

    /// Starts the relaxation on the pool with the best plan's lines in it, with a `share` of the allowance.
    fn first_bound(&mut self, share: f64, allowance: &mut Allowance) -> Option<Ascent<'a>> {
        if self.method != BoundMethod::Tied || allowance.is_over() {
            return None;
        }
        self.admit_best_plan();
        let mut ascent =
            Ascent::new(self.problem, &self.candidates, self.record.best.assignment.is_crowded(), allowance);
        let steps = if self.candidates.all.len() * self.problem.pairs.len() <= SMALL { 1000 } else { 4000 };
        allowance
            .with_part(share, f64::INFINITY, |part| self.tighten(&mut ascent, Schedule::from_scratch(steps), part));
        Some(ascent)
    }

    /// Steps 3 and 4 for networks of any size: a bound, new lines that it calls for, and a plan from it.
    fn relax(&mut self, allowance: &mut Allowance) -> Result<Option<Ascent<'a>>> {
        let share = if self.maker.is_some() { 0.2 } else { 0.62 };
        let (problem, Some(mut ascent)) = (self.problem, self.first_bound(share, allowance)) else { return Ok(None) };
        if let Some(maker) = self.maker {
            self.line_pricing(maker, &mut ascent).grow(allowance);
        }
        if !self.record.is_close_enough() {
            self.record.show("diving", allowance);
            let (domain, openness) = allowance.with_part(0.95, f64::INFINITY, |part| {
                ascent.clone().dive(&self.candidates, self.candidates.domain(), part)
            });
            let plan = self.candidates.services(round(problem, &self.candidates, &domain, &openness));
            self.record.try_plan(plan, "diving", allowance)?;
        }
        Ok(Some(ascent))
    }

    fn line_pricing<'b>(&'b mut self, maker: &'a LineMaker, ascent: &'b mut Ascent<'a>) -> LinePricing<'a, 'b> {
        let Self { problem, candidates, record, outside, rng, .. } = self;
        LinePricing { problem, maker, candidates, ascent, record, outside, rng }
    }

    fn tighten(&mut self, ascent: &mut Ascent, schedule: Schedule, allowance: &mut Allowance) {
        let (record, may_stop) = (&mut self.record, self.maker.is_none());
        ascent.run(&self.candidates, &self.candidates.domain(), schedule, allowance, |bound, allowance| {
            record.tighten(Bound::AllPlans(bound), "relaxation", allowance);
            record.show("relaxation", allowance);
            may_stop && record.is_close_enough()
        });
    }

    /// Ends the search for new lines, and bounds all lines if it can, or else the pool as it has finally grown.
    fn close_pool(
        &mut self,
        all: Option<&[Arc<Course>]>,
        mut ascent: Option<&mut Ascent<'a>>,
        allowance: &mut Allowance,
    ) {
        let Some(maker) = self.maker.take() else { return };
        self.admit_best_plan();
        if allowance.interrupted() || self.outside == Outside::Bounded && self.record.is_close_enough() {
            return;
        }
        if let Some(ascent) = &mut ascent {
            self.line_pricing(maker, ascent).close(all.is_some(), allowance);
        }
        if let Some(all) = all.filter(|_| self.outside != Outside::Useless) {
            all.iter().for_each(|course| _ = self.candidates.add(self.problem, course, Role::Free));
            self.record.take_bound();
            self.outside = Outside::Useless;
        }
        let (share, steps) = match self.outside {
            Outside::Useless => (0.3, 1000),
            Outside::Bounded => return,
            _ if self.record.bound().is_some() && allowance.used() >= 0.9 => return,
            _ => (1.0, 1500),
        };
        if let Some(ascent) = ascent {
            allowance.with_part(share, f64::INFINITY, |part| self.tighten(ascent, Schedule::touch_up(steps), part));
        }
    }

    /// Branch and price with whatever is left.
    fn branch(&mut self, mut ascent: Option<Ascent>, allowance: &mut Allowance) -> Result<()> {
        if self.record.is_close_enough() || allowance.used() > 0.97 {
            return Ok(());
        }
        let (problem, candidates, mut root) = (self.problem, &self.candidates, self.candidates.domain());
        if let Some(ascent) = &mut ascent {
            ascent.present(candidates, &root, allowance).rule_out(problem, candidates, &mut root, self.record.cutoff());
        }
        let in_play = candidates.lines.iter().filter(|line| root.running((*line).clone()).next().is_some()).count();
        let size = problem.pairs.len() * in_play;
        let strengthening = match self.method {
            BoundMethod::Paper => Some(Strengthening::None),
            BoundMethod::Cuts => Some(Strengthening::RoundingCuts),
            BoundMethod::Tied => (size <= FOR_SIMPLEX).then_some(Strengthening::Ties),
            BoundMethod::None => None,
        };
        // The ascent's nodes are much cheaper, and close most trees. Where seats bind or plans tie, only exact ones do.
        if let Some(ascent) = ascent.filter(|_| size > FOR_SIMPLEX_ALONE) {
            let (share, work) = if strengthening.is_some() { (0.3, 2.0 * SECOND) } else { (1.0, f64::INFINITY) };
            let mut relaxation = (ascent, problem, candidates);
            allowance.with_part(share, work, |part| {
                branch_and_bound(problem, candidates, root.clone(), &mut relaxation, &mut self.record, part)
            })?;
        }

        let Some(strengthening) = strengthening else { return Ok(()) };
        let mut master = Master::new(problem, candidates, &root, strengthening)?;
        branch_and_bound(problem, candidates, root, &mut master, &mut self.record, allowance)
    }
}
