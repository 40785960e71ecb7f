//! Looks for the potentials and seat prices with the least bound, by subgradient steps against a fractional plan.

use super::call_table::CallTable;
use super::corridor::Corridors;
use super::fractional::Fractional;
use super::lagrangian::Lagrangian;
use super::seat_prices::SeatPrices;
use super::sweep::{Counting, Sweep, Terms};
use crate::allowance::Allowance;
use crate::headways::{Candidates, Domain, Problem};
use crate::tuning::Schedule;

#[derive(Clone)]
pub struct Subgradient<'a> {
    pub(super) problem: &'a Problem,
    pub(super) corridors: Corridors,
    pub(super) plan: Fractional,
    pub(super) seat_prices: SeatPrices,
    /// Loads cost time to count, so seats get prices only where they are known to matter.
    crowded: bool,
    pub(super) counting: Counting,
}

/// How all candidates in play are priced.
enum Survey {
    /// They are few enough for every step to follow them all.
    Few(Sweep),
    /// Steps follow a shortlist, which each survey renews.
    Many(CallTable),
}

/// With at most this many candidates, every step looks at all of them.
pub const FEW: usize = 500;

impl<'a> Subgradient<'a> {
    pub fn new(problem: &'a Problem, candidates: &Candidates, crowded: bool, allowance: &mut Allowance) -> Self {
        let (corridors, plan) = (Corridors::new(problem, candidates, allowance), Fractional::new(problem, candidates));
        Self { problem, corridors, plan, seat_prices: SeatPrices::new(problem), crowded, counting: Counting::None }
    }

    /// By candidate: how far the relaxation opens it.
    pub fn openness(&self) -> &[f64] {
        &self.plan.openness
    }

    /// Improves the prices, and returns those with the least bound on `domain`. `report` hears each bound,
    /// and ends the run by returning true.
    pub fn run(
        &mut self,
        candidates: &Candidates,
        domain: &Domain,
        schedule: Schedule,
        allowance: &mut Allowance,
        mut report: impl FnMut(f64, &Allowance) -> bool,
    ) -> Lagrangian {
        self.plan.restrict(self.problem, candidates, domain);
        let in_play: Vec<_> = domain.running(0..candidates.all.len()).collect();
        let (mut survey, mut best) = (self.plan_survey(candidates, &in_play, allowance), None::<(f64, Lagrangian)>);
        let (mut iteration, mut survey_share) = (0, 0.0);
        loop {
            let began = allowance.used();
            let mut lagrangian = self.survey(candidates, &in_play, &mut survey, allowance);
            lagrangian.tune_multipliers(self.problem, candidates, domain);
            let bound = lagrangian.bound(self.problem, candidates, domain);
            let done = report(bound, allowance)
                || iteration >= schedule.iterations
                || allowance.used() + 2.0 * survey_share >= 1.0;
            survey_share = allowance.used() - began;
            let least = best.take().filter(|best| best.0 < bound).unwrap_or_else(|| (bound, lagrangian.clone()));
            if done {
                return least.1;
            }
            best = Some(least);
            let mut shortlist;
            let (sweep, steps) = match &mut survey {
                Survey::Few(sweep) => (sweep, 20),
                Survey::Many(_) => {
                    let listed = self.plan.shortlist(self.problem, candidates, domain, &lagrangian);
                    shortlist =
                        self.corridors.prepare(CallTable::new(self.problem, candidates, &listed, false), allowance);
                    (&mut shortlist, (10 + iteration / 4).min(40))
                }
            };
            for _ in 0..steps.min(schedule.iterations - iteration) {
                let used = allowance.used() + 1.2 * survey_share;
                if used >= 1.0 {
                    break;
                }
                iteration += 1;
                // However short the time, potentials need some long steps to get anywhere.
                let cooled = (iteration as f64 / schedule.iterations as f64).max(used.min(iteration as f64 / 50.0));
                let step = schedule.first_step * (schedule.last_step / schedule.first_step).powf(cooled);
                self.step(candidates, domain, sweep, step, allowance);
            }
        }
    }

    /// What candidates from outside the pool would earn at the present potentials.
    pub fn appraise(&self, outside: &Candidates, allowance: &mut Allowance) -> Lagrangian {
        let (everyone, prices) = (Vec::from_iter(0..outside.all.len()), self.seat_prices.links_only());
        let mut table = self.distinct_table(outside, &everyone, allowance);
        prices.post(&mut table);
        self.lagrangian(outside, &everyone, &table, &prices, &self.corridors.survey(&table, allowance))
    }

    /// The pool at the present potentials, which need not be the best ones seen.
    pub fn present(&mut self, candidates: &Candidates, domain: &Domain, allowance: &mut Allowance) -> Lagrangian {
        self.run(candidates, domain, Schedule::touch_up(0), allowance, |_, _| true)
    }

    fn plan_survey(&mut self, candidates: &Candidates, in_play: &[usize], allowance: &mut Allowance) -> Survey {
        let few = in_play.len() <= FEW;
        self.seat_prices.suit(candidates, few && self.crowded);
        self.counting = match (self.crowded, few) {
            (false, _) => Counting::None,
            (true, false) => Counting::Riders,
            (true, true) => Counting::Willing,
        };
        if few {
            Survey::Few(
                self.corridors.prepare(CallTable::new(self.problem, candidates, in_play, self.crowded), allowance),
            )
        } else {
            Survey::Many(self.distinct_table(candidates, in_play, allowance))
        }
    }

    /// Leaves out the frequencies of a line that cost riders the same as a lower one, and so earn the same.
    fn distinct_table(&self, candidates: &Candidates, in_play: &[usize], allowance: &mut Allowance) -> CallTable {
        let mut distinct = in_play.to_vec();
        distinct.dedup_by_key(|&mut at| (candidates.all[at].line, candidates.all[at].boarding));
        let table = CallTable::new(self.problem, candidates, &distinct, false);
        allowance.spend(300.0 * table.calls.len() as f64);
        table
    }

    /// Prices every candidate in play, without moving anything.
    fn survey(
        &mut self,
        candidates: &Candidates,
        in_play: &[usize],
        survey: &mut Survey,
        allowance: &mut Allowance,
    ) -> Lagrangian {
        let (terms, table) = match survey {
            Survey::Few(sweep) => {
                self.seat_prices.post(&mut sweep.table);
                (self.corridors.sweep(sweep, &[], 0.0, Counting::None, allowance), &sweep.table)
            }
            Survey::Many(table) => {
                self.seat_prices.post(table);
                (self.corridors.survey(table, allowance), &*table)
            }
        };
        allowance.spend(300.0 * in_play.len() as f64);
        self.lagrangian(candidates, in_play, table, &self.seat_prices, &terms)
    }

    fn lagrangian(
        &self,
        candidates: &Candidates,
        in_play: &[usize],
        table: &CallTable,
        prices: &SeatPrices,
        terms: &Terms,
    ) -> Lagrangian {
        let mut profits = vec![0.0; candidates.all.len()];
        for &index in in_play {
            let (entry, candidate) =
                (table.candidates.partition_point(|&listed| listed <= index) - 1, &candidates.all[index]);
            profits[index] = terms.earned[entry] + prices.worth(index, candidate) - candidate.penalty;
        }
        Lagrangian {
            flow_part: terms.flow_part + self.corridors.rounding_margin,
            profits,
            multipliers: self.plan.multipliers.clone(),
        }
    }

    /// Moves the potentials and seat prices down the bound's slope, and the fractional plan towards profit.
    pub(super) fn step(
        &mut self,
        candidates: &Candidates,
        domain: &Domain,
        sweep: &mut Sweep,
        step: f64,
        allowance: &mut Allowance,
    ) {
        if self.crowded {
            self.seat_prices.post(&mut sweep.table);
        }
        let (listed, table) = (&sweep.table.candidates, &sweep.table);
        let openness: Vec<_> = listed.iter().map(|&candidate| self.plan.openness[candidate]).collect();
        let terms = self.corridors.sweep(sweep, &openness, step as f32, self.counting, allowance);
        let lagrangian = self.lagrangian(candidates, listed, table, &self.seat_prices, &terms);
        self.plan.follow(
            self.problem,
            candidates,
            domain,
            &listed.iter().map(|&at| (at, lagrangian.profits[at])).collect::<Vec<_>>(),
        );
        allowance.spend(300.0 * listed.len() as f64);
        if self.crowded {
            self.seat_prices.adjust(candidates, table, self.counting, &terms.loads, &openness, step);
        }
    }
}
