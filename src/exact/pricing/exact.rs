//! Exact pricing: the most profitable of all allowed lines, in two passes of labelling.
//!
//! On a one-way network the return path depends on the whole way out, so labels price one run only. The first
//! pass finds the best run between every two terminals. The second makes a line of each run that the best way
//! back would lift above a floor, and drops the labels that are too far behind for that.

use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::arc_profits::{ArcProfits, only_rules};
use super::gains::Gain;
use super::labelling::{Label, Labelling};
use crate::allowance::Allowance;
use crate::exact::bound::{LinkSavings, Riders, Subgradient};
use crate::headways::{Candidates, Problem};
use crate::model::{Alignment, StopIx};
use crate::routing::LineMaker;

/// So many searches run side by side, whatever the number of threads.
const BATCH: usize = 8;
/// The first pass keeps at most this many runs.
const MOST_RUNS: usize = 500_000;

/// The most profitable run between two terminals. It may be too short for a line, which keeps dominance simple.
#[derive(Clone)]
struct BestRun {
    profit: f64,
    stops: Vec<StopIx>,
}

/// The runs from one terminal at one frequency, by the indices of both.
#[derive(Clone, Copy)]
struct Search {
    frequency: usize,
    start: usize,
}

pub struct Listing {
    /// Best first.
    pub gains: Vec<Gain>,
    complete: bool,
}

impl Listing {
    /// None if some lines are missing.
    pub fn all(&self) -> Option<&[Gain]> {
        self.complete.then_some(&self.gains)
    }
}

pub struct ExactPricing<'a> {
    problem: &'a Problem,
    maker: &'a LineMaker<'a>,
    multipliers: &'a [f64],
    savings: LinkSavings,
    by_frequency: Vec<ArcProfits>,
    /// By search and last terminal.
    best_runs: Vec<Vec<BestRun>>,
}

impl<'a> ExactPricing<'a> {
    /// Makes the first pass at the present potentials. None if the network is too much for the allowance.
    pub fn new(
        problem: &'a Problem,
        maker: &'a LineMaker,
        subgradient: &Subgradient,
        multipliers: &'a [f64],
        allowance: &mut Allowance,
    ) -> Option<Self> {
        (only_rules(problem).frequencies.len() * maker.terminals().len().pow(2) <= MOST_RUNS).then_some(())?;
        let savings = subgradient.link_savings(allowance)?;
        let by_frequency = ArcProfits::all(problem, &savings, multipliers, maker.is_two_way());
        let pricing = Self { problem, maker, multipliers, savings, by_frequency, best_runs: vec![] };
        let mut best_runs = vec![];
        let search = |search, part: &mut Allowance| pricing.best_runs(search, part);
        let complete =
            pricing.each_search(allowance, search, |found| found.map(|found| best_runs.push(found)).is_some());
        complete.then_some(Self { best_runs, ..pricing })
    }

    /// The lines along the best runs, where those could be profitable.
    pub fn promising(&self) -> Vec<Arc<Alignment>> {
        self.hopeful().filter_map(|(search, end)| self.maker.line(self.best_run(search, end).stops.clone())).collect()
    }

    /// For each constraint that all lines share, a rise in its multiplier that leaves no line profitable.
    pub fn prohibitive_rises(&self) -> impl Iterator<Item = (usize, f64)> {
        let (rules, constraints, terminals) =
            (only_rules(self.problem), &self.problem.objective.constraints, self.maker.terminals());
        let (mut per_line, mut per_minute) = (0.0, 0.0);
        for (search, end) in self.hopeful() {
            let (from, to, profit) = (terminals[search.start], terminals[end], self.best_line(search, end));
            let least_minutes =
                self.maker.shortest(from, to) + self.maker.shortest(to, from) + 2.0 * rules.turnaround_minutes;
            per_line = profit.max(per_line);
            per_minute = (profit / (self.by_frequency[search.frequency].frequency * least_minutes)).max(per_minute);
        }
        let rises = [(constraints.budget[0], per_minute), (constraints.max_lines[0], per_line)];
        rises.into_iter().filter_map(|(row, rise)| Some((row?, rise)))
    }

    /// Each search with each end to which a line could be profitable.
    fn hopeful(&self) -> impl Iterator<Item = (Search, usize)> {
        let runs = self.searches().into_iter().flat_map(|search| self.ends(search).map(move |end| (search, end)));
        runs.filter(|&(search, end)| self.best_line(search, end) > 0.0)
    }

    /// The lines outside the `pool` whose reduced profit is above `floor`. It stops early if there are more than
    /// `room`, or if the allowance runs out.
    pub fn list(&self, floor: f64, room: usize, pool: &Candidates, allowance: &mut Allowance) -> Listing {
        let (mut gains, mut alignments) = (vec![], FxHashSet::default());
        let list = |search, part: &mut Allowance| self.list_from(search, floor, room, pool, part);
        let complete = self.each_search(allowance, list, |found| {
            alignments.extend(found.gains.iter().map(|gain| gain.1.clone()));
            gains.extend(found.gains);
            found.complete && alignments.len() <= room
        });
        gains.sort_by(|a, b| b.0.total_cmp(&a.0));
        gains.retain(|gain| alignments.remove(&gain.1));
        Listing { gains, complete }
    }

    fn searches(&self) -> Vec<Search> {
        let from_each = |frequency| (0..self.maker.terminals().len()).map(move |start| Search { frequency, start });
        (0..self.by_frequency.len()).flat_map(from_each).collect()
    }

    /// Runs the searches in turn until `take` refuses a result, and returns whether it took them all. A search gets
    /// only a few times its share of the allowance, so that a network that is too large costs little.
    fn each_search<T: Send>(
        &self,
        allowance: &mut Allowance,
        run: impl Fn(Search, &mut Allowance) -> T + Sync,
        mut take: impl FnMut(T) -> bool,
    ) -> bool {
        let searches = self.searches();
        for (done, batch) in (0..).step_by(BATCH).zip(searches.chunks(BATCH)) {
            let part = allowance.part(1.0, 4.0 * allowance.outlook() / (searches.len() - done).max(BATCH) as f64);
            let run = |&search: &Search| {
                let mut part = part.clone();
                (run(search, &mut part), part.spent())
            };
            let (found, work): (Vec<_>, Vec<_>) = batch.par_iter().with_max_len(1).map(run).unzip();
            allowance.spend(work.iter().sum());
            if !found.into_iter().all(&mut take) {
                return false;
            }
        }
        true
    }

    fn best_runs(&self, Search { frequency, start }: Search, allowance: &mut Allowance) -> Option<Vec<BestRun>> {
        let (terminals, start) = (self.maker.terminals(), self.maker.terminals()[start]);
        let ends: Vec<_> = self.maker.ends_from(start).collect();
        let mut labelling = Labelling::new(self.maker, &self.savings, &self.by_frequency[frequency], start, &ends);
        let mut best = vec![BestRun { profit: f64::NEG_INFINITY, stops: vec![] }; terminals.len()];
        while let Some(&Label { stop, minutes, profit, .. }) = labelling.next(0.0, allowance) {
            if let Ok(end) = terminals.binary_search(&stop)
                && profit > best[end].profit
                && minutes <= self.maker.longest(start, stop)
            {
                best[end] = BestRun { profit, stops: labelling.path() };
            }
        }
        labelling.is_complete().then_some(best)
    }

    /// The terminals where a search's lines may end. On a two-way network a line is found from its first alone.
    fn ends(&self, search: Search) -> std::ops::Range<usize> {
        (if self.maker.is_two_way() { search.start + 1 } else { 0 })..self.maker.terminals().len()
    }

    fn best_run(&self, search: Search, end: usize) -> &BestRun {
        &self.best_runs[search.frequency * self.maker.terminals().len() + search.start][end]
    }

    /// With a margin for the rounding of both runs.
    fn best_way_back(&self, search: Search, end: usize) -> f64 {
        self.best_run(Search { start: end, ..search }, search.start).profit + 2.0 * self.savings.rounding_margin
    }

    /// No line to this end has a higher reduced profit.
    fn best_line(&self, search: Search, end: usize) -> f64 {
        self.best_run(search, end).profit + self.best_way_back(search, end)
    }

    fn list_from(
        &self,
        search: Search,
        floor: f64,
        room: usize,
        pool: &Candidates,
        allowance: &mut Allowance,
    ) -> Listing {
        let (arcs, terminals) = (&self.by_frequency[search.frequency], self.maker.terminals());
        let hopeful: Vec<_> = self.ends(search).filter(|&end| self.best_line(search, end) > floor).collect();
        let margin = hopeful.iter().map(|&end| self.best_line(search, end) - floor).fold(0.0, f64::max);
        let ends: Vec<_> = hopeful.iter().map(|&end| terminals[end]).collect();
        let mut labelling = Labelling::new(self.maker, &self.savings, arcs, terminals[search.start], &ends);
        let mut gains = vec![];
        while let Some(&Label { stop, profit, earned, .. }) = labelling.next(margin, allowance) {
            if ends.binary_search(&stop).is_ok_and(|at| profit + self.best_way_back(search, hopeful[at]) > floor)
                && let Some(alignment) = self.maker.line(labelling.path())
                && !pool.contains(&alignment)
            {
                let profit = earned + self.profit_beyond_the_way_out(arcs, &alignment, allowance);
                gains.extend((profit > floor).then_some((profit, alignment)));
                if gains.len() > room {
                    return Listing { gains, complete: false };
                }
            }
        }
        Listing { gains, complete: labelling.is_complete() }
    }

    /// A line's reduced profit, without what its first run earns from passengers.
    fn profit_beyond_the_way_out(&self, arcs: &ArcProfits, alignment: &Alignment, allowance: &mut Allowance) -> f64 {
        let (mut profit, mut riders) = (self.savings.rounding_margin, Riders::nobody());
        for &link in &alignment.runs()[1].links {
            let earned;
            (earned, riders) = self.savings.ride(&riders, link, arcs.boarding, allowance);
            profit += earned;
        }
        profit + arcs.balance(self.problem, &self.savings, self.multipliers, alignment)
    }
}
