//! Finds lines outside the pool that have positive reduced profit.
//!
//! The paper prices a line by the duals of its own seats, which a line outside the master does not have.
//! Here a new line is priced together with the passengers who would ride it: it earns what its rides save
//! against their potentials. Edits of the open lines are tried first. Where the network is small enough,
//! paths are then extended from every terminal until all allowed lines have been priced.

use std::ops::ControlFlow;
use std::sync::Arc;

use fastrand::Rng;

use super::allowance::Allowance;
use super::candidates::Candidates;
use super::problem::Problem;
use super::record::Record;
use super::relax::{Ascent, Schedule};
use super::search::edit;
use crate::model::{Course, Role};
use crate::routing::LineMaker;

const ROUNDS: usize = 8;
/// Exact pricing takes on networks with up to this many lines.
const MOST_LINES: usize = 50_000;

/// Every allowed line, if they are few enough to price.
pub fn all_lines(problem: &Problem, maker: &LineMaker, allowance: &mut Allowance) -> Option<Vec<Arc<Course>>> {
    let most = MOST_LINES.min((allowance.outlook() / (500.0 * problem.pairs.len().max(1) as f64)) as usize);
    let mut lines = vec![];
    let listing = maker.enumerate(40 * most as u64, |line| {
        lines.push(line);
        if lines.len() > most { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    allowance.spend(5000.0 * lines.len() as f64);
    listing.is_continue().then_some(lines)
}

pub struct LinePricing<'a, 'b> {
    pub problem: &'a Problem<'a>,
    pub candidates: &'b mut Candidates,
    pub ascent: &'b mut Ascent<'a>,
}

impl LinePricing<'_, '_> {
    /// Adds profitable lines to the pool, round after round. Returns whether it grew.
    pub fn grow(
        &mut self,
        maker: &LineMaker,
        all: Option<&[Arc<Course>]>,
        rng: &mut Rng,
        allowance: &mut Allowance,
    ) -> bool {
        let before = self.candidates.lines.len();
        for round in 0..ROUNDS {
            if allowance.is_over() {
                break;
            }
            let edited = self.edits(maker, rng);
            let mut gains = self.reduced_profits(&edited, allowance).1;
            if let Some(all) = all.filter(|_| round >= ROUNDS / 2 || gains.iter().all(|gain| gain.0 <= 0.0)) {
                gains = self.reduced_profits(all, allowance).1;
            }
            gains.retain(|gain| gain.0 > 0.0);
            if gains.is_empty() {
                break;
            }
            gains.sort_by(|a, b| b.0.total_cmp(&a.0));
            let room = 30 + 2 * self.ascent.openness().iter().sum::<f64>() as usize;
            for (_, course) in gains.into_iter().take(room) {
                self.candidates.add(self.problem, &course, Role::Free);
            }
            let (domain, share) = (self.candidates.domain(), 1.0 / (ROUNDS - round) as f64);
            allowance.with_part(share, f64::INFINITY, |part| {
                self.ascent.run(self.candidates, &domain, Schedule::touch_up(300), part, |_, _| false)
            });
        }
        self.candidates.lines.len() > before
    }

    /// Adds each of `all` lines that could be part of a plan better than the record's, and returns a bound on
    /// all plans. From here on, any bound on the pool holds for all lines.
    pub fn complete(&mut self, all: &[Arc<Course>], record: &Record, allowance: &mut Allowance) -> f64 {
        let (on_pool, gains) = self.reduced_profits(all, allowance);
        let bound = on_pool + gains.iter().map(|gain| gain.0.max(0.0)).sum::<f64>();
        for (_, course) in gains.into_iter().filter(|gain| bound + gain.0.min(0.0) > record.cutoff()) {
            self.candidates.add(self.problem, &course, Role::Free);
        }
        bound
    }

    fn edits(&self, maker: &LineMaker, rng: &mut Rng) -> Vec<Arc<Course>> {
        let mut edited = vec![];
        for (candidate, open) in self.candidates.all.iter().zip(self.ascent.openness()) {
            for _ in 0..(30.0 * open).round() as usize {
                edited.extend(edit(maker, &candidate.service.course, rng).and_then(|path| maker.line(path)));
            }
        }
        edited
    }

    /// The bound on the pool, and under the same prices the reduced profit of each course that is not in it.
    fn reduced_profits(
        &mut self,
        courses: &[Arc<Course>],
        allowance: &mut Allowance,
    ) -> (f64, Vec<(f64, Arc<Course>)>) {
        let domain = self.candidates.domain();
        let on_pool = self.ascent.present(self.candidates, &domain, allowance);
        let new: Vec<_> = courses
            .iter()
            .filter(|course| !self.candidates.contains(course))
            .map(|course| (course.clone(), Role::Free))
            .collect();
        let outside = Candidates::new(self.problem, &new);
        let mut priced = self.ascent.appraise(&outside, allowance);
        priced.multipliers.clone_from(&on_pool.multipliers);
        let best = |line: usize| {
            outside.lines[line].clone().map(|at| priced.reduced_profit(&outside, at)).fold(f64::NEG_INFINITY, f64::max)
        };
        let gains = (0..outside.lines.len()).map(|line| (best(line), outside.lowest(line).course.clone())).collect();
        (on_pool.bound(self.problem, self.candidates, &domain), gains)
    }
}
