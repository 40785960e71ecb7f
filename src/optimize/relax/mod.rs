//! Bounds for networks of any size: the Lagrangian relaxation with flows tied to open lines.
//!
//! Each pair has a potential (the paper's π) at every stop that its trips could pass. A line earns, from
//! each trip, whatever a ride on it undercuts the rise in potential by, less the price of its seats (ξ).
//! The trip keeps what its destination's potential leaves of its limit. Any potentials and prices give a
//! bound, and the best ones give that of the linear program with a tie for each pair and segment, which
//! is far too large to write down. [`Ascent`] looks for them by small steps against a fractional plan.

mod corridor;
mod fractional;
mod sheet;
mod sweep;

use self::corridor::Corridors;
use self::fractional::Fractional;
use self::sheet::Sheet;
use self::sweep::{Sweep, Takings};
use super::allowance::Allowance;
use super::candidates::{Candidates, Domain};
use super::knapsack::Priced;
use super::problem::Problem;

/// Step sizes are shares of each pair's slack.
#[derive(Clone, Copy)]
pub struct Schedule {
    pub first_step: f64,
    pub last_step: f64,
    pub iterations: usize,
}

impl Schedule {
    pub fn from_scratch() -> Self {
        Self {
            first_step: crate::tune("S0", 0.1),
            last_step: crate::tune("S1", 0.001),
            iterations: crate::tune("SI", 3000.0) as usize,
        }
    }

    /// After a small change to the pool or the domain.
    pub fn touch_up(iterations: usize) -> Self {
        Self { first_step: crate::tune("T0", 0.02), last_step: crate::tune("T1", 0.002), iterations }
    }
}

#[derive(Clone)]
pub struct Ascent<'a> {
    problem: &'a Problem<'a>,
    corridors: Corridors,
    plan: Fractional,
    /// By candidate and call: the price of the segment that arrives there. Empty while all are zero.
    seat_prices: Vec<Vec<f32>>,
    /// Loads cost time to count, so seats get prices only where they are known to matter.
    crowded: bool,
}

/// With at most this many candidates, every step looks at all of them.
const FEW: usize = 500;

impl<'a> Ascent<'a> {
    /// None if the potentials would take too much memory, or too few steps would fit into the allowance.
    pub fn new(
        problem: &'a Problem,
        candidates: &Candidates,
        crowded: bool,
        allowance: &mut Allowance,
    ) -> Option<Self> {
        let corridors = Corridors::new(problem, candidates, allowance)?;
        Some(Self { problem, corridors, plan: Fractional::new(problem, candidates), seat_prices: vec![], crowded })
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
        self.seat_prices.resize(candidates.all.len(), vec![]);
        self.plan.restrict(self.problem, candidates, domain);
        let in_play: Vec<_> = domain.running(0..candidates.all.len()).collect();
        let mut everyone =
            (in_play.len() <= FEW).then(|| self.corridors.prepare(self.sheet(candidates, &in_play), allowance));
        let (mut best, mut least) = (None, f64::INFINITY);
        let (mut iteration, mut survey_share) = (0, 0.0);
        loop {
            let began = allowance.used();
            let mut priced = self.survey(candidates, &in_play, everyone.as_mut(), allowance);
            priced.tune_multipliers(self.problem, candidates, domain);
            let bound = priced.bound(self.problem, candidates, domain);
            if crate::tune("RV", 0.0) > 0.0 {
                eprintln!(
                    "asc it {iteration} bound {:.3} flow {:.3} gamma {:.4}/{:.4} support {} {:?}",
                    self.problem.percent(bound),
                    self.problem.percent(priced.flow_part),
                    priced.multipliers[0],
                    self.plan.multipliers[0],
                    self.plan.openness.iter().filter(|y| **y > 0.01).count(),
                    allowance.elapsed()
                );
            }
            let done = report(bound, allowance)
                || iteration >= schedule.iterations
                || allowance.used() + 2.0 * survey_share >= 1.0;
            let active =
                (!done && everyone.is_none()).then(|| self.plan.shortlist(self.problem, candidates, domain, &priced));
            if bound < least {
                (least, best) = (bound, Some(priced));
            } else if best.is_none() {
                best = Some(priced);
            }
            if let Some(best) = best.take_if(|_| done) {
                return best;
            }
            survey_share = allowance.used() - began;
            let mut shortlist = active.map(|active| self.corridors.prepare(self.sheet(candidates, &active), allowance));
            let steps =
                if everyone.is_some() { 20 } else { (10 + iteration / 4).min(crate::tune("RF", 60.0) as usize) };
            let Some(sweep) = everyone.as_mut().or(shortlist.as_mut()) else { continue };
            for _ in 0..steps.min(schedule.iterations - iteration) {
                let used = allowance.used() + 1.2 * survey_share;
                if used >= 1.0 {
                    break;
                }
                iteration += 1;
                let cooled = (iteration as f64 / schedule.iterations as f64).max(used);
                let step = schedule.first_step * (schedule.last_step / schedule.first_step).powf(cooled);
                self.step(candidates, domain, sweep, step, allowance);
            }
        }
    }

    /// What candidates from outside the pool would earn at the present potentials, with seats for all.
    pub fn appraise(&mut self, outside: &Candidates, allowance: &mut Allowance) -> Priced {
        let everyone: Vec<_> = (0..outside.all.len()).collect();
        let prices = std::mem::replace(&mut self.seat_prices, vec![vec![]; everyone.len()]);
        let priced = self.survey(outside, &everyone, None, allowance);
        self.seat_prices = prices;
        priced
    }

    /// The pool at the present potentials, which need not be the best ones seen.
    pub fn present(&mut self, candidates: &Candidates, domain: &Domain, allowance: &mut Allowance) -> Priced {
        self.run(candidates, domain, Schedule::touch_up(0), allowance, |_, _| true)
    }

    fn sheet(&self, candidates: &Candidates, entries: &[usize]) -> Sheet {
        Sheet::new(self.problem, candidates, entries, &self.seat_prices)
    }

    fn profit(&self, candidates: &Candidates, candidate: usize, earned: f64) -> f64 {
        let seat_prices: f64 = self.seat_prices[candidate].iter().map(|&price| f64::from(price)).sum();
        earned + candidates.all[candidate].seats * seat_prices - candidates.all[candidate].charge
    }

    /// Prices every candidate in play, without moving anything.
    fn survey(
        &mut self,
        candidates: &Candidates,
        in_play: &[usize],
        prepared: Option<&mut Sweep>,
        allowance: &mut Allowance,
    ) -> Priced {
        let mut earned = vec![f64::NAN; candidates.all.len()];
        let (entries, takings) = if let Some(sweep) = prepared {
            (sweep.sheet.candidates.clone(), self.corridors.sweep(sweep, &[], 0.0, false, allowance))
        } else {
            // Frequencies of a line that cost riders the same earn the same.
            let differs = |&at: &usize| {
                let (this, Some(&last)) = (in_play[at], in_play.get(at.wrapping_sub(1))) else { return true };
                let (a, b) = (&candidates.all[this], &candidates.all[last]);
                a.line != b.line || a.boarding != b.boarding || self.seat_prices[this] != self.seat_prices[last]
            };
            let distinct: Vec<_> = (0..in_play.len()).filter(differs).map(|at| in_play[at]).collect();
            let takings = self.corridors.survey(&self.sheet(candidates, &distinct), allowance);
            (distinct, takings)
        };
        entries.iter().zip(&takings.earned).for_each(|(&candidate, &amount)| earned[candidate] = amount);
        let (mut profits, mut last) = (vec![0.0; earned.len()], 0.0);
        for &candidate in in_play {
            last = if earned[candidate].is_nan() { last } else { earned[candidate] };
            profits[candidate] = self.profit(candidates, candidate, last);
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
        let openness: Vec<_> =
            sweep.sheet.candidates.iter().map(|&candidate| self.plan.openness[candidate] as f32).collect();
        let takings = self.corridors.sweep(sweep, &openness, step as f32, self.crowded, allowance);
        let earnings = sweep.sheet.candidates.iter().zip(&takings.earned);
        let profits: Vec<_> =
            earnings.map(|(&candidate, &earned)| (candidate, self.profit(candidates, candidate, earned))).collect();
        self.plan.follow(self.problem, candidates, domain, &profits, step);
        allowance.spend(300.0 * profits.len() as f64);
        if self.crowded {
            self.price_seats(candidates, &mut sweep.sheet, &takings, step);
        }
    }

    fn price_seats(&mut self, candidates: &Candidates, sheet: &mut Sheet, takings: &Takings, step: f64) {
        let pace = (crate::tune("XS", 1.0) * step * self.problem.worth_of_a_minute) as f32 * sheet.mean_minutes;
        for entry in 0..sheet.candidates.len() {
            let (candidate, loads) = (sheet.candidates[entry], &takings.loads[sheet.calls_of(entry)]);
            let (prices, seats) = (&mut self.seat_prices[candidate], candidates.all[candidate].seats as f32);
            if !prices.is_empty() || loads.iter().any(|&load| load > seats) {
                prices.resize(loads.len(), 0.0);
                for (price, load) in prices.iter_mut().zip(loads) {
                    *price = (*price + pace * (load / seats - 1.0).min(2.0)).max(0.0);
                }
                sheet.reprice(entry, prices);
            }
        }
    }

    /// Fixes the most open lines a few at a time, letting the others adjust, until the plan is whole.
    /// Returns the fractional plan as far as it got, with the choices made.
    pub fn dive(
        mut self,
        candidates: &Candidates,
        mut domain: Domain,
        allowance: &mut Allowance,
    ) -> (Domain, Vec<f64>) {
        let mut active: Vec<_> = domain.running(0..candidates.all.len()).collect();
        if active.len() > FEW {
            active.retain(|&candidate| self.plan.is_listed(candidate));
        }
        let mut sweep = self.corridors.prepare(self.sheet(candidates, &active), allowance);
        let rounds = self.plan.openness.iter().sum::<f64>().clamp(1.0, crate::tune("DR", 25.0));
        for round in 0.. {
            let open = |line: usize| self.plan.openness[candidates.lines[line].clone()].iter().sum::<f64>();
            let mut loose: Vec<_> = (0..candidates.lines.len())
                .filter(|&line| domain.choices(candidates, line) > 1 && open(line) > 0.02)
                .collect();
            if loose.is_empty() || allowance.is_over() {
                break;
            }
            loose.sort_by(|&a, &b| open(b).total_cmp(&open(a)));
            let rounds_left = (rounds - f64::from(round)).max(1.0);
            let mut quota = loose.iter().map(|&line| open(line)).sum::<f64>() / rounds_left;
            let mut fixed: Vec<usize> = vec![];
            for line in loose {
                // Two lines that are much alike share their riders: fixing one is likely to close the other.
                let course = |line: usize| &candidates.lowest(line).course;
                let rivals = open(line) < 0.7 && fixed.iter().any(|&other| course(line).likeness(course(other)) > 0.1);
                let likeliest = domain
                    .running(candidates.lines[line].clone())
                    .max_by(|&a, &b| self.plan.openness[a].total_cmp(&self.plan.openness[b]));
                let Some(candidate) = likeliest.filter(|_| (quota > 0.0 || open(line) > 0.9) && !rivals) else {
                    continue;
                };
                let mut narrowed = domain.clone();
                narrowed.choose(candidates, candidate);
                if narrowed.propagate(self.problem, candidates) {
                    (domain, quota) = (narrowed, quota - 1.0);
                    fixed.push(line);
                } else {
                    domain.may_run[candidate] = false;
                }
            }
            if !domain.propagate(self.problem, candidates) {
                break;
            }
            self.plan.restrict(self.problem, candidates, &domain);
            allowance.with_part(1.0 / (rounds_left + 1.0), f64::INFINITY, |part| {
                for _ in 0..60 {
                    self.step(candidates, &domain, &mut sweep, crate::tune("DS", 0.03), part);
                    if part.is_over() {
                        break;
                    }
                }
            });
        }
        (domain, self.plan.openness)
    }
}
