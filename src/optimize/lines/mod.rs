//! Section 3.2: finds lines outside the pool that have positive reduced profit.
//!
//! The paper prices a line by the duals of its own seats, which a line outside the master does not have.
//! Here a new line is priced together with the passengers who would ride it: it earns what its rides save
//! against their potentials. Edits of the open lines are tried first, and [`exact`] pricing follows where the
//! network allows.

mod exact;
mod labelling;
mod tariff;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use fastrand::Rng;

use self::exact::ExactPricing;
use super::BoundScope;
use super::bound::Bound;
use super::candidates::Candidates;
use super::knapsack::Priced;
use super::problem::Problem;
use super::record::Record;
use super::relax::{Ascent, Schedule};
use super::search::edit;
use crate::allowance::Allowance;
use crate::model::{Course, Role};
use crate::routing::LineMaker;

const ROUNDS_OF_EDITS: usize = 8;
const MOST_EXACT_ROUNDS: usize = 30;
/// Of the ascent, after each round.
const STEPS: usize = 300;
/// A pool can take in this many lines at once.
const MOST_LINES: usize = 50_000;
/// One exact round adds at most this many.
const MOST_LINES_A_ROUND: usize = 300;

/// A course with its reduced profit at its best frequency.
type Gain = (f64, Arc<Course>);

/// How many more lines the steps that follow could bear.
fn room(problem: &Problem, allowance: &Allowance) -> usize {
    MOST_LINES.min((allowance.outlook() / (500.0 * problem.pairs.len().max(1) as f64)) as usize)
}

fn total(gains: &[Gain]) -> f64 {
    gains.iter().map(|gain| gain.0.max(0.0)).sum()
}

/// Every allowed line, if the pool could take them all.
pub fn all_lines(problem: &Problem, maker: &LineMaker, allowance: &mut Allowance) -> Option<Vec<Arc<Course>>> {
    let most = room(problem, allowance);
    let lines = maker.enumerate(most, 40 * most as u64);
    allowance.spend(5000.0 * lines.as_ref().map_or(most, Vec::len) as f64);
    lines
}

/// What is known about the lines outside the pool.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Outside {
    Unknown,
    /// The network is too large for exact pricing.
    Unknowable,
    /// The record's bound covers them, but a new bound on the pool would not.
    Bounded,
    /// None of them is part of a plan better than the record's, so any bound on the pool covers them.
    Useless,
}

impl Outside {
    pub fn scope(self) -> BoundScope {
        if matches!(self, Self::Bounded | Self::Useless) { BoundScope::AllLines } else { BoundScope::Pool }
    }
}

/// Grows the pool, and keeps the record's bound true for the scope of `outside`.
pub struct LinePricing<'a, 'b> {
    pub problem: &'a Problem<'a>,
    pub maker: &'a LineMaker<'a>,
    pub candidates: &'b mut Candidates,
    pub ascent: &'b mut Ascent<'a>,
    pub record: &'b mut Record<'a>,
    pub outside: &'b mut Outside,
    pub rng: &'b mut Rng,
}

impl LinePricing<'_, '_> {
    /// Before the main search. It leaves a good part of the allowance for a dive.
    pub fn grow(&mut self, allowance: &mut Allowance) {
        if self.may_be_exact(allowance) {
            allowance.with_part(0.1, f64::INFINITY, |part| self.rounds_of_edits(part));
            allowance.with_part(0.7, f64::INFINITY, |part| self.exact_rounds(part));
        } else {
            *self.outside = Outside::Unknowable;
        }
        if *self.outside == Outside::Unknowable {
            allowance.with_part(0.4, f64::INFINITY, |part| self.rounds_of_edits(part));
        }
    }

    /// After the main search: proves what it can about the lines outside the pool.
    pub fn close(&mut self, lines_are_few: bool, allowance: &mut Allowance) {
        if !lines_are_few && (*self.outside == Outside::Unknowable || !self.may_be_exact(allowance)) {
            return;
        }
        allowance.with_part(0.25, f64::INFINITY, |part| self.touch_up(part));
        let share = if lines_are_few { 1.0 } else { 0.3 };
        if lines_are_few || *self.outside == Outside::Bounded {
            allowance.with_part(share, f64::INFINITY, |part| self.complete(part));
        }
        if !lines_are_few && *self.outside != Outside::Useless {
            // Should it prove nothing, the pool needs a bound of its own.
            let share = if *self.outside == Outside::Bounded { 1.0 } else { 0.7 };
            allowance.with_part(share, f64::INFINITY, |part| self.exact_rounds(part));
        }
    }

    /// Judged by the least that labelling takes, a few times over.
    fn may_be_exact(&self, allowance: &Allowance) -> bool {
        30.0 * self.maker.terminals().len() as f64 * self.ascent.work_to_ride_all_links() <= allowance.outlook()
    }

    fn rounds_of_edits(&mut self, allowance: &mut Allowance) {
        for round in 0..ROUNDS_OF_EDITS {
            if allowance.is_over() {
                break;
            }
            let (_, Priced { multipliers, .. }) = self.present(allowance);
            let edited = self.edits();
            let gains = self.profitable(&edited, &multipliers, allowance);
            if gains.is_empty() {
                break;
            }
            self.add(&gains, 30 + 2 * self.ascent.openness().iter().sum::<f64>() as usize);
            allowance.with_part(1.0 / (ROUNDS_OF_EDITS - round) as f64, f64::INFINITY, |part| self.touch_up(part));
        }
    }

    /// Each round bounds all plans, and adds the best line between every two terminals to the pool.
    ///
    /// Potentials are never so perfect that no line gains anything. Pricing counts as ended, and its bound is
    /// taken, once what lines still gain would no more than double the pool's gap.
    fn exact_rounds(&mut self, allowance: &mut Allowance) {
        for round in 0..MOST_EXACT_ROUNDS {
            let (began, (on_pool, priced)) = (allowance.used(), self.present(allowance));
            let Some(exact) = ExactPricing::new(self.problem, self.maker, self.ascent, &priced.multipliers, allowance)
            else {
                if round == 0 && *self.outside == Outside::Unknown {
                    *self.outside = Outside::Unknowable;
                }
                return;
            };
            let gap = (on_pool - self.record.best.objective).max(0.0);
            let mut gains = self.profitable(&exact.promising(), &priced.multipliers, allowance);
            let mut bound = self.bound_by_rises(&exact, &priced);
            // Listing every line that gains is dear while the best ones gain much, and after that the better way.
            if total(&gains) <= gap.min(bound - on_pool) {
                let listing = exact.list(0.0, MOST_LINES_A_ROUND, self.candidates, allowance);
                bound = listing.all().map_or(bound, |all| bound.min(on_pool + total(all)));
                gains.extend(listing.gains);
            }
            if bound <= on_pool + gap || *self.outside == Outside::Bounded {
                self.prove(Outside::Bounded, bound, allowance);
            }
            self.record.show("line pricing", allowance);
            if gains.is_empty() && round > 0 || *self.outside == Outside::Bounded && self.record.is_close_enough() {
                return;
            }
            self.add(&gains, MOST_LINES_A_ROUND);
            self.touch_up(allowance);
            // Pricing takes up to half of a round, and the ascent makes do with what is left.
            if allowance.used() + 0.5 * (allowance.used() - began) >= 1.0 {
                return;
            }
        }
    }

    /// The bound on the pool under multipliers so high that no line outside it could add anything.
    fn bound_by_rises(&self, exact: &ExactPricing, priced: &Priced) -> f64 {
        let bound = |(row, rise): (usize, f64)| {
            let mut dearer = priced.clone();
            dearer.multipliers[row] += rise;
            dearer.bound(self.problem, self.candidates, &self.candidates.domain())
        };
        exact.prohibitive_rises().map(bound).fold(f64::INFINITY, f64::min)
    }

    /// Adds every line that could be part of a plan better than the record's, unless they are too many.
    fn complete(&mut self, allowance: &mut Allowance) -> Option<()> {
        let (room, (on_pool, Priced { multipliers, .. })) = (room(self.problem, allowance), self.present(allowance));
        let exact = ExactPricing::new(self.problem, self.maker, self.ascent, &multipliers, allowance)?;
        let bound = on_pool + total(exact.list(0.0, MOST_LINES, self.candidates, allowance).all()?);
        if *self.outside == Outside::Bounded {
            self.prove(Outside::Bounded, bound, allowance);
        }
        let floor = (self.record.cutoff() - bound).min(0.0);
        self.add(exact.list(floor, room, self.candidates, allowance).all()?, room);
        self.prove(Outside::Useless, bound, allowance);
        Some(())
    }

    /// Takes a bound on all plans.
    fn prove(&mut self, outside: Outside, bound: f64, allowance: &Allowance) {
        if std::mem::replace(self.outside, outside).scope() == BoundScope::Pool {
            self.record.take_bound();
        }
        self.record.tighten(Bound::AllPlans(bound), "line pricing", allowance);
    }

    /// The bound on the pool at the present potentials, and the prices that give it.
    fn present(&mut self, allowance: &mut Allowance) -> (f64, Priced) {
        let domain = self.candidates.domain();
        let priced = self.ascent.present(self.candidates, &domain, allowance);
        (priced.bound(self.problem, self.candidates, &domain), priced)
    }

    fn add(&mut self, gains: &[Gain], most: usize) {
        for (_, course) in gains.iter().take(most) {
            if self.candidates.add(self.problem, course, Role::Free) && self.outside.scope() == BoundScope::Pool {
                self.record.take_bound();
            }
        }
    }

    fn touch_up(&mut self, allowance: &mut Allowance) {
        self.ascent.run(self.candidates, &self.candidates.domain(), Schedule::touch_up(STEPS), allowance, |_, _| false);
    }

    fn edits(&mut self) -> Vec<Arc<Course>> {
        let mut edited = vec![];
        for (candidate, open) in self.candidates.all.iter().zip(self.ascent.openness()) {
            for _ in 0..(30.0 * open).round() as usize {
                edited.extend(
                    edit(self.maker, &candidate.service.course, self.rng).and_then(|path| self.maker.line(path)),
                );
            }
        }
        edited
    }

    /// The profitable ones of the courses that are not in the pool, best first.
    fn profitable(&self, courses: &[Arc<Course>], multipliers: &[f64], allowance: &mut Allowance) -> Vec<Gain> {
        let new = courses.iter().filter(|course| !self.candidates.contains(course));
        let new: Vec<_> = new.map(|course| (course.clone(), Role::Free)).collect();
        let mut gains = gains(self.ascent, &Candidates::new(self.problem, &new), multipliers, allowance);
        gains.retain(|gain| gain.0 > 0.0);
        gains
    }
}

/// For each of some lines from outside the pool, best first.
fn gains(ascent: &Ascent, outside: &Candidates, multipliers: &[f64], allowance: &mut Allowance) -> Vec<Gain> {
    let priced = Priced { multipliers: multipliers.to_vec(), ..ascent.appraise(outside, allowance) };
    let gain = |line: usize| {
        let profits = outside.lines[line].clone().map(|at| priced.reduced_profit(outside, at));
        (profits.fold(f64::NEG_INFINITY, f64::max), outside.lowest(line).course.clone())
    };
    let mut gains: Vec<_> = (0..outside.lines.len()).map(gain).collect();
    gains.sort_by(|a, b| b.0.total_cmp(&a.0));
    gains
}
