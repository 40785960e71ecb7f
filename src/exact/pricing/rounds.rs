//! Rounds of line pricing, before and after the main search.

use std::sync::Arc;

use fastrand::Rng;

use super::exact::ExactPricing;
use super::gains::{Gain, gains, total};
use crate::allowance::Allowance;
use crate::exact::bound::{Lagrangian, Subgradient};
use crate::headways::{Candidates, Problem};
use crate::model::{Alignment, Role};
use crate::routing::LineMaker;
use crate::search::lines::edit;
use crate::search::record::{Bound, Record};
use crate::tuning::{PRICING_SHARES, Schedule};

const ROUNDS_OF_EDITS: usize = 8;
const MOST_EXACT_ROUNDS: usize = 30;

/// A pool can take in this many lines at once.
const MOST_LINES: usize = 50_000;
/// One exact round adds at most this many.
const MOST_LINES_A_ROUND: usize = 300;

/// How many more lines the steps that follow could bear.
fn room(problem: &Problem, allowance: &Allowance) -> usize {
    MOST_LINES.min((allowance.outlook() / (500.0 * problem.pairs.len().max(1) as f64)) as usize)
}

/// Every allowed line, if the pool could take them all.
pub fn all_lines(problem: &Problem, maker: &LineMaker, allowance: &mut Allowance) -> Option<Vec<Arc<Alignment>>> {
    let most = room(problem, allowance);
    let lines = maker.enumerate(most, 40 * most as u64);
    allowance.spend(5000.0 * lines.as_ref().map_or(most, Vec::len) as f64);
    lines
}

/// Grows the pool, and bounds all lines where it can.
pub struct LinePricing<'a, 'b> {
    pub problem: &'a Problem,
    pub maker: &'a LineMaker<'a>,
    pub candidates: &'b mut Candidates,
    pub subgradient: &'b mut Subgradient<'a>,
    pub record: &'b mut Record<'a>,
    /// Cleared once the network has proved too large for labelling.
    pub may_label: &'b mut bool,
    pub rng: &'b mut Rng,
}

impl LinePricing<'_, '_> {
    /// Before the main search. It leaves a good part of the allowance for a dive.
    pub fn grow(&mut self, allowance: &mut Allowance) {
        if self.may_be_exact(allowance) {
            allowance
                .with_part(PRICING_SHARES.edits_before_labelling, f64::INFINITY, |part| self.rounds_of_edits(part));
            allowance.with_part(PRICING_SHARES.labelling, f64::INFINITY, |part| self.exact_rounds(part));
        } else {
            *self.may_label = false;
        }
        if !*self.may_label {
            allowance.with_part(PRICING_SHARES.edits_alone, f64::INFINITY, |part| self.rounds_of_edits(part));
        }
    }

    /// After the main search: proves what it can about the lines outside the pool.
    pub fn close(&mut self, lines_are_few: bool, allowance: &mut Allowance) {
        if !(lines_are_few || *self.may_label && self.may_be_exact(allowance)) {
            return;
        }
        allowance.with_part(PRICING_SHARES.touch_up, f64::INFINITY, |part| self.touch_up(part));
        let share = if lines_are_few { 1.0 } else { PRICING_SHARES.listing };
        if lines_are_few || self.record.bounds_all_lines() {
            allowance.with_part(share, f64::INFINITY, |part| self.complete(part));
        }
        if !lines_are_few && !self.candidates.is_complete {
            let share = if self.record.bounds_all_lines() { 1.0 } else { PRICING_SHARES.unproven_rounds };
            allowance.with_part(share, f64::INFINITY, |part| self.exact_rounds(part));
        }
    }

    /// Judged by the least that labelling takes, a few times over.
    fn may_be_exact(&self, allowance: &Allowance) -> bool {
        30.0 * self.maker.terminals().len() as f64 * self.subgradient.work_to_ride_all_links() <= allowance.outlook()
    }

    fn rounds_of_edits(&mut self, allowance: &mut Allowance) {
        for round in 0..ROUNDS_OF_EDITS {
            if allowance.is_over() {
                break;
            }
            let (_, Lagrangian { multipliers, .. }) = self.present(allowance);
            let edited = self.edits();
            let gains = self.profitable(&edited, &multipliers, allowance);
            if gains.is_empty() {
                break;
            }
            self.add(&gains, 30 + 2 * self.subgradient.openness().iter().sum::<f64>() as usize);
            allowance.with_part(1.0 / (ROUNDS_OF_EDITS - round) as f64, f64::INFINITY, |part| self.touch_up(part));
        }
    }

    /// Each round bounds all plans, and adds the best line between every two terminals to the pool.
    ///
    /// Potentials are never so perfect that no line gains anything. Pricing counts as ended, and its bound is
    /// taken, once what lines still gain would no more than double the pool's gap.
    fn exact_rounds(&mut self, allowance: &mut Allowance) {
        for round in 0..MOST_EXACT_ROUNDS {
            let (began, (on_pool, lagrangian)) = (allowance.used(), self.present(allowance));
            let Some(exact) =
                ExactPricing::new(self.problem, self.maker, self.subgradient, &lagrangian.multipliers, allowance)
            else {
                *self.may_label &= round > 0 || self.record.bounds_all_lines();
                return;
            };
            let gap = (on_pool - self.record.incumbent().objective).max(0.0);
            let mut gains = self.profitable(&exact.promising(), &lagrangian.multipliers, allowance);
            let mut bound = self.bound_by_rises(&exact, &lagrangian);
            // Listing every line that gains is dear while the best ones gain much, and after that the better way.
            if total(&gains) <= gap.min(bound - on_pool) {
                let listing = exact.list(0.0, MOST_LINES_A_ROUND, self.candidates, allowance);
                bound = listing.all().map_or(bound, |all| bound.min(on_pool + total(all)));
                gains.extend(listing.gains);
            }
            if bound <= on_pool + gap || self.record.bounds_all_lines() {
                self.prove(bound, allowance);
            }
            self.record.on_pool(self.candidates).0.show("line pricing", allowance);
            if gains.is_empty() && round > 0 || self.record.on_all_lines().is_close_enough() {
                return;
            }
            self.add(&gains, MOST_LINES_A_ROUND);
            self.touch_up(allowance);
            // Pricing takes up to half of a round, and the subgradient steps make do with what is left.
            if allowance.used() + 0.5 * (allowance.used() - began) >= 1.0 {
                return;
            }
        }
    }

    /// The bound on the pool under multipliers so high that no line outside it could add anything.
    fn bound_by_rises(&self, exact: &ExactPricing, lagrangian: &Lagrangian) -> f64 {
        let bound = |(row, rise): (usize, f64)| {
            let mut dearer = lagrangian.clone();
            dearer.multipliers[row] += rise;
            dearer.bound(self.problem, self.candidates, &self.candidates.domain())
        };
        exact.prohibitive_rises().map(bound).fold(f64::INFINITY, f64::min)
    }

    /// Adds every line that could be part of a plan better than the incumbent, unless they are too many.
    fn complete(&mut self, allowance: &mut Allowance) -> Option<()> {
        let (room, (on_pool, Lagrangian { multipliers, .. })) =
            (room(self.problem, allowance), self.present(allowance));
        let exact = ExactPricing::new(self.problem, self.maker, self.subgradient, &multipliers, allowance)?;
        let bound = on_pool + total(exact.list(0.0, MOST_LINES, self.candidates, allowance).all()?);
        if self.record.bounds_all_lines() {
            self.prove(bound, allowance);
        }
        let floor = (self.record.on_all_lines().cutoff() - bound).min(0.0);
        self.add(exact.list(floor, room, self.candidates, allowance).all()?, room);
        self.candidates.is_complete = true;
        self.prove(bound, allowance);
        Some(())
    }

    fn prove(&mut self, on_all_lines: f64, allowance: &Allowance) {
        self.record.on_all_lines().tighten(Bound::AllPlans(on_all_lines), "line pricing", allowance);
    }

    /// The bound on the pool at the present potentials, and the prices that give it.
    fn present(&mut self, allowance: &mut Allowance) -> (f64, Lagrangian) {
        let domain = self.candidates.domain();
        let lagrangian = self.subgradient.present(self.candidates, &domain, allowance);
        (lagrangian.bound(self.problem, self.candidates, &domain), lagrangian)
    }

    fn add(&mut self, gains: &[Gain], most: usize) {
        for (_, alignment) in gains.iter().take(most) {
            self.candidates.add(self.problem, alignment, Role::Free);
        }
    }

    fn touch_up(&mut self, allowance: &mut Allowance) {
        self.subgradient
            .run(self.candidates, &self.candidates.domain(), Schedule::AFTER_PRICING, allowance, |_, _| false);
    }

    fn edits(&mut self) -> Vec<Arc<Alignment>> {
        let mut edited = vec![];
        for (candidate, open) in self.candidates.all.iter().zip(self.subgradient.openness()) {
            for _ in 0..(30.0 * open).round() as usize {
                edited.extend(
                    edit(self.maker, &candidate.service.alignment, self.rng).and_then(|path| self.maker.line(path)),
                );
            }
        }
        edited
    }

    /// The profitable ones of the alignments that are not in the pool, best first.
    fn profitable(&self, alignments: &[Arc<Alignment>], multipliers: &[f64], allowance: &mut Allowance) -> Vec<Gain> {
        let new = alignments.iter().filter(|alignment| !self.candidates.contains(alignment));
        let new: Vec<_> = new.map(|alignment| (alignment.clone(), Role::Free)).collect();
        let mut gains = gains(self.subgradient, &Candidates::new(self.problem, &new), multipliers, allowance);
        gains.retain(|gain| gain.0 > 0.0);
        gains
    }
}
