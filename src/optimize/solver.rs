//! Section 3.1: the order of the steps, and how they share the allowance.

use std::sync::Arc;

use fastrand::Rng;

use super::allowance::{Allowance, SECOND};
use super::assign::Care;
use super::candidates::Candidates;
use super::exact::{Master, Relaxation, Strengthening, branch_and_bound};
use super::knapsack::round;
use super::line_pricing::{LinePricing, all_lines};
use super::problem::{Problem, Service};
use super::record::{Record, Scored};
use super::relax::{Ascent, Schedule};
use super::search::{Neighbourhood, anneal, greedy, is_large};
use super::{BoundMethod, BoundScope};
use crate::error::Result;
use crate::model::{Course, Role};
use crate::routing::LineMaker;

/// Up to this many pairs times lines, a tree can hope to close the gap and gets most of the allowance.
const SMALL: usize = 1_000_000;
/// Up to this many pairs times lines in play, the tree's nodes are linear programs.
const TINY: usize = 12_000;

pub struct Solver<'a> {
    pub problem: &'a Problem<'a>,
    pub candidates: Candidates,
    /// Set while lines outside the pool may be used.
    pub maker: Option<&'a LineMaker<'a>>,
    pub scope: BoundScope,
    pub method: BoundMethod,
    pub record: Record<'a>,
    pub rng: Rng,
}

impl<'a> Solver<'a> {
    pub fn solve(&mut self, allowance: &mut Allowance) -> Result<()> {
        let all = self
            .maker
            .filter(|_| self.method != BoundMethod::None)
            .and_then(|maker| all_lines(self.problem, maker, allowance));
        let lines = self.candidates.lines.len().max(all.as_ref().map_or(0, Vec::len));
        let small = self.problem.pairs.len() * lines <= SMALL && (self.maker.is_none() || all.is_some());
        let search_work = if small && self.method != BoundMethod::None {
            0.01 * SECOND + 2e3 * (self.problem.pairs.len() * lines) as f64
        } else {
            f64::INFINITY
        };

        allowance.with_part(0.15, f64::INFINITY, |part| self.fill(part))?;
        allowance.with_part(0.04, search_work, |part| self.anneal(&[], 0.3, part))?;
        // A bound on a pool that keeps growing adds little to the ideal once the plan is this close to that.
        let near_ideal =
            self.maker.is_some() && all.is_none() && self.problem.percent(self.record.best.objective) >= 95.0;
        // Annealing gets few steps on a large network, where plans come from the relaxation instead.
        let share = match (near_ideal, is_large(self.problem)) {
            (true, _) => 0.0,
            (_, true) => crate::tune("PL", 0.85),
            _ => crate::tune("PB", 0.55),
        };
        let mut ascent = allowance.with_part(share, f64::INFINITY, |part| self.relax(all.as_deref(), part))?;
        let openness = ascent.as_ref().map_or(vec![], |ascent| ascent.openness().to_vec());
        let needs_bound_after =
            self.maker.is_some() && ascent.is_some() || matches!(self.method, BoundMethod::Paper | BoundMethod::Cuts);
        allowance.with_part(if needs_bound_after || small { 0.75 } else { 1.0 }, search_work, |part| {
            self.anneal(&openness, 1.0, part)
        })?;
        self.close_pool(all.as_deref(), ascent.as_mut(), allowance);
        self.branch(ascent, allowance)
    }

    /// Step 2: an initial plan within the budget.
    fn fill(&mut self, allowance: &mut Allowance) -> Result<()> {
        let must_cover = self.problem.constraints.rows.iter().any(|row| row.1 < 0.0);
        let required = |service: &&Service| must_cover || service.role != Role::Free;
        let start: Vec<_> = self.record.best.services.iter().filter(required).cloned().collect();
        let plan = greedy(self.problem, &self.candidates, &start, allowance);
        let plan =
            Scored::new(self.problem, plan, Care::for_search(self.problem), &mut allowance.part(1.0, f64::INFINITY))?;
        self.record.offer(plan, "greedy", allowance);
        Ok(())
    }

    fn anneal(&mut self, openness: &[f64], warmth: f64, allowance: &mut Allowance) -> Result<()> {
        let moves = Neighbourhood::new(self.problem, &self.candidates, self.maker, openness);
        let before = self.maker.and_then(|_| self.record.take_bound());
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

    /// Steps 3 and 4 for networks of any size: a bound, new lines that it calls for, and a plan from it.
    fn relax(&mut self, all: Option<&[Arc<Course>]>, allowance: &mut Allowance) -> Result<Option<Ascent<'a>>> {
        if self.method != BoundMethod::Tied || allowance.is_over() {
            return Ok(None);
        }
        self.admit_best_plan();
        let (problem, crowded) = (self.problem, self.record.best.assignment.is_crowded());
        let Some(mut ascent) = Ascent::new(problem, &self.candidates, crowded, allowance) else { return Ok(None) };
        let share = if self.maker.is_some() { crate::tune("PG", 0.3) } else { crate::tune("PA", 0.55) };
        allowance.with_part(share, f64::INFINITY, |part| self.tighten(&mut ascent, Schedule::from_scratch(), part));
        if let Some(maker) = self.maker {
            let mut pricing = LinePricing { problem, candidates: &mut self.candidates, ascent: &mut ascent };
            if allowance
                .with_part(crate::tune("PP", 0.4), f64::INFINITY, |part| pricing.grow(maker, all, &mut self.rng, part))
            {
                self.record.take_bound();
            }
        }
        if !self.record.is_close_enough() {
            self.record.show("diving", allowance);
            let (domain, openness) = allowance.with_part(0.95, f64::INFINITY, |part| {
                ascent.clone().dive(&self.candidates, self.candidates.domain(), part)
            });
            let plan = self.candidates.services(round(problem, &self.candidates, &domain, &openness));
            if crate::tune("RV", 0.0) > 0.0 {
                eprintln!(
                    "dive {:.3} cost {}",
                    problem.percent(
                        Scored::new(problem, plan.clone(), Care::for_search(problem), &mut allowance.part(1.0, 1e18))?
                            .objective
                    ),
                    problem.cost(&plan)
                );
            }
            self.record.try_plan(plan, "diving", allowance)?;
        }
        Ok(Some(ascent))
    }

    fn tighten(&mut self, ascent: &mut Ascent, schedule: Schedule, allowance: &mut Allowance) {
        let (record, may_stop) = (&mut self.record, self.maker.is_none());
        ascent.run(&self.candidates, &self.candidates.domain(), schedule, allowance, |bound, allowance| {
            record.tighten(bound, "relaxation", allowance);
            record.show("relaxation", allowance);
            may_stop && record.is_close_enough()
        });
    }

    /// Ends the search for new lines, and bounds the pool as it has finally grown.
    fn close_pool(&mut self, all: Option<&[Arc<Course>]>, ascent: Option<&mut Ascent<'a>>, allowance: &mut Allowance) {
        if self.maker.take().is_none() {
            return;
        }
        self.admit_best_plan();
        match (all, ascent) {
            (_, _) if allowance.interrupted() => {}
            (Some(all), Some(ascent)) => {
                let bound = LinePricing { problem: self.problem, candidates: &mut self.candidates, ascent }.complete(
                    all,
                    &self.record,
                    allowance,
                );
                self.record.take_bound();
                self.record.tighten(bound, "line pricing", allowance);
                self.scope = BoundScope::AllLines;
                allowance.with_part(0.3, f64::INFINITY, |part| self.tighten(ascent, Schedule::touch_up(1000), part));
            }
            (Some(all), None) => {
                all.iter().for_each(|course| _ = self.candidates.add(self.problem, course, Role::Free));
                self.scope = BoundScope::AllLines;
            }
            (None, Some(ascent)) => self.tighten(ascent, Schedule::touch_up(1500), allowance),
            (None, None) => {}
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
        let tiny = problem.pairs.len() * in_play <= crate::tune("TINY", TINY as f64) as usize;
        if crate::tune("TV", 0.0) > 0.0 {
            eprintln!("tree: {in_play} lines, {:?}", allowance.elapsed());
        }
        let master = |strengthening| Master::new(problem, candidates, &root, strengthening);
        let mut relaxation: Box<dyn Relaxation> = match (self.method, ascent) {
            (BoundMethod::Paper, _) => Box::new(master(Strengthening::None)?),
            (BoundMethod::Cuts, _) => Box::new(master(Strengthening::RoundingCuts)?),
            (BoundMethod::Tied, _) if tiny => Box::new(master(Strengthening::Ties)?),
            (BoundMethod::Tied, Some(ascent)) => Box::new((ascent, problem, candidates)),
            (BoundMethod::Tied | BoundMethod::None, _) => return Ok(()),
        };
        let bound = self.record.bound().unwrap_or(f64::INFINITY);
        branch_and_bound(problem, candidates, root, bound, &mut *relaxation, &mut self.record, allowance)
    }
}
