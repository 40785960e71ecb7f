//! Bounds for networks of any size: the Lagrangian relaxation with flows tied to open lines.
//!
//! Each pair has a potential (the paper's π) at every stop that its trips could pass. A line earns, from
//! each trip, whatever a ride on it undercuts the rise in potential by, less the price of its seats (ξ).
//! The trip keeps what its destination's potential leaves of its limit. Any potentials and prices give a
//! bound, and the best ones give that of the linear program with a tie for each pair and segment, which
//! is far too large to write down. [`Ascent`] looks for them by small steps against a fractional plan.

mod corridor;
mod dive;
mod fractional;
mod link_savings;
mod seat_prices;
mod sheet;
mod sweep;
mod walks;

use self::corridor::Corridors;
pub use self::corridor::work_per_step;
use self::fractional::Fractional;
pub use self::link_savings::{LinkSavings, Riders};
use self::seat_prices::SeatPrices;
use self::sheet::Sheet;
use self::sweep::{Counting, Sweep, Takings};
use super::candidates::{Candidates, Domain};
use super::knapsack::Priced;
use super::problem::Problem;
use crate::allowance::Allowance;

/// Step sizes are shares of each pair's slack.
#[derive(Clone, Copy)]
pub struct Schedule {
    pub first_step: f64,
    pub last_step: f64,
    pub iterations: usize,
}

impl Schedule {
    pub fn from_scratch(iterations: usize) -> Self {
        Self { first_step: 0.25, last_step: 0.003, iterations }
    }

    /// After a small change to the pool or the domain.
    pub fn touch_up(iterations: usize) -> Self {
        Self { first_step: 0.04, last_step: 0.004, iterations }
    }
}

#[derive(Clone)]
pub struct Ascent<'a> {
    problem: &'a Problem<'a>,
    corridors: Corridors,
    plan: Fractional,
    seat_prices: SeatPrices,
    /// Loads cost time to count, so seats get prices only where they are known to matter.
    crowded: bool,
    counting: Counting,
}

/// How all candidates in play are priced.
enum Survey {
    /// They are few enough for every step to follow them all.
    Few(Sweep),
    /// Steps follow a shortlist, which each survey renews.
    Many(Sheet),
}

/// With at most this many candidates, every step looks at all of them.
const FEW: usize = 500;

impl<'a> Ascent<'a> {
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
    ) -> Priced {
        self.plan.restrict(self.problem, candidates, domain);
        let in_play: Vec<_> = domain.running(0..candidates.all.len()).collect();
        let (mut survey, mut best) = (self.plan_survey(candidates, &in_play, allowance), None::<(f64, Priced)>);
        let (mut iteration, mut survey_share) = (0, 0.0);
        loop {
            let began = allowance.used();
            let mut priced = self.survey(candidates, &in_play, &mut survey, allowance);
            priced.tune_multipliers(self.problem, candidates, domain);
            let bound = priced.bound(self.problem, candidates, domain);
            let done = report(bound, allowance)
                || iteration >= schedule.iterations
                || allowance.used() + 2.0 * survey_share >= 1.0;
            survey_share = allowance.used() - began;
            let least = best.take().filter(|best| best.0 < bound).unwrap_or_else(|| (bound, priced.clone()));
            if done {
                return least.1;
            }
            best = Some(least);
            let mut shortlist;
            let (sweep, steps) = match &mut survey {
                Survey::Few(sweep) => (sweep, 20),
                Survey::Many(_) => {
                    let listed = self.plan.shortlist(self.problem, candidates, domain, &priced);
                    shortlist = self.corridors.prepare(Sheet::new(self.problem, candidates, &listed, false), allowance);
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
                let cooled = (iteration as f64 / schedule.iterations as f64).max(used.min(iteration as f64 / 120.0));
                let step = schedule.first_step * (schedule.last_step / schedule.first_step).powf(cooled);
                self.step(candidates, domain, sweep, step, allowance);
            }
        }
    }

    /// What candidates from outside the pool would earn at the present potentials.
    pub fn appraise(&self, outside: &Candidates, allowance: &mut Allowance) -> Priced {
        let (everyone, prices) = (Vec::from_iter(0..outside.all.len()), self.seat_prices.links_only());
        let mut sheet = self.distinct_sheet(outside, &everyone, allowance);
        prices.post(&mut sheet);
        self.priced(outside, &everyone, &sheet, &prices, &self.corridors.survey(&sheet, allowance))
    }

    /// The pool at the present potentials, which need not be the best ones seen.
    pub fn present(&mut self, candidates: &Candidates, domain: &Domain, allowance: &mut Allowance) -> Priced {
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
            Survey::Few(self.corridors.prepare(Sheet::new(self.problem, candidates, in_play, self.crowded), allowance))
        } else {
            Survey::Many(self.distinct_sheet(candidates, in_play, allowance))
        }
    }

    /// Leaves out the frequencies of a line that cost riders the same as a lower one, and so earn the same.
    fn distinct_sheet(&self, candidates: &Candidates, in_play: &[usize], allowance: &mut Allowance) -> Sheet {
        let mut distinct = in_play.to_vec();
        distinct.dedup_by_key(|&mut at| (candidates.all[at].line, candidates.all[at].boarding));
        let sheet = Sheet::new(self.problem, candidates, &distinct, false);
        allowance.spend(300.0 * sheet.calls.len() as f64);
        sheet
    }

    /// Prices every candidate in play, without moving anything.
    fn survey(
        &mut self,
        candidates: &Candidates,
        in_play: &[usize],
        survey: &mut Survey,
        allowance: &mut Allowance,
    ) -> Priced {
        let (takings, sheet) = match survey {
            Survey::Few(sweep) => {
                self.seat_prices.post(&mut sweep.sheet);
                (self.corridors.sweep(sweep, &[], 0.0, Counting::None, allowance), &sweep.sheet)
            }
            Survey::Many(sheet) => {
                self.seat_prices.post(sheet);
                (self.corridors.survey(sheet, allowance), &*sheet)
            }
        };
        allowance.spend(300.0 * in_play.len() as f64);
        self.priced(candidates, in_play, sheet, &self.seat_prices, &takings)
    }

    fn priced(
        &self,
        candidates: &Candidates,
        in_play: &[usize],
        sheet: &Sheet,
        prices: &SeatPrices,
        takings: &Takings,
    ) -> Priced {
        let mut profits = vec![0.0; candidates.all.len()];
        for &index in in_play {
            let (entry, candidate) =
                (sheet.candidates.partition_point(|&listed| listed <= index) - 1, &candidates.all[index]);
            profits[index] = takings.earned[entry] + prices.worth(index, candidate) - candidate.charge;
        }
        Priced {
            flow_part: takings.kept + self.corridors.rounding_margin,
            profits,
            multipliers: self.plan.multipliers.clone(),
        }
    }

    /// Moves the potentials and seat prices down the bound's slope, and the fractional plan towards profit.
    fn step(
        &mut self,
        candidates: &Candidates,
        domain: &Domain,
        sweep: &mut Sweep,
        step: f64,
        allowance: &mut Allowance,
    ) {
        if self.crowded {
            self.seat_prices.post(&mut sweep.sheet);
        }
        let (listed, sheet) = (&sweep.sheet.candidates, &sweep.sheet);
        let openness: Vec<_> = listed.iter().map(|&candidate| self.plan.openness[candidate]).collect();
        let takings = self.corridors.sweep(sweep, &openness, step as f32, self.counting, allowance);
        let priced = self.priced(candidates, listed, sheet, &self.seat_prices, &takings);
        self.plan.follow(
            self.problem,
            candidates,
            domain,
            &listed.iter().map(|&at| (at, priced.profits[at])).collect::<Vec<_>>(),
        );
        allowance.spend(300.0 * listed.len() as f64);
        if self.crowded {
            self.seat_prices.adjust(candidates, sheet, self.counting, &takings.loads, &openness, step);
        }
    }
}
