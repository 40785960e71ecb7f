//! Simulated annealing over a week's routes, in rounds that each have their own sample and prices.

mod trial;

use std::ops::Range;
use std::sync::Arc;

use fastrand::Rng;
use rayon::prelude::*;

use self::trial::{Accepted, Prospect, Trial};
use super::budgets::Budgets;
use super::change::Change;
use super::check::{Check, OUT_OF_THE_QUESTION};
use super::days::DayState;
use super::frame::Frame;
use super::given::Given;
use super::moves::{Mix, Mover, Scope};
use super::route::Route;
use super::rules::Rule;
use crate::allowance::Allowance;
use crate::model::Alignment;
use crate::model::timetable::Window;
use crate::routing::LineMaker;
use crate::search::MoveCounts;
use crate::search::annealing::{Temperature, cooled};
use crate::tuning::{WEEK, WeekTactics};

const DRAWS_FOR_A_CORRECTION: usize = 3;

pub struct Annealer<'a> {
    frame: &'a Frame<'a>,
    maker: &'a LineMaker<'a>,
    pool: &'a [Arc<Alignment>],
    check: Check<'a>,
    pub routes: Vec<Arc<Route>>,
    pub budgets: Budgets<'a>,
    days: Vec<DayState<'a>>,
    /// The size of the plan's breaches of rules, which never grows, and what shrinking it by one is worth.
    breaches: f64,
    price_of_a_breach: f64,
    stiffness: f64,
    pub scope: Scope,
    /// Where today's timetable breaks a rule, as under a cut, a period may have to be worse than today.
    pub allows_today: bool,
    pub counts: MoveCounts,
    mix: Mix,
    rng: Rng,
    draw: u32,
}

impl<'a> Annealer<'a> {
    /// It starts from today's routes. The `allowance` is that of its whole search.
    pub fn new(
        frame: &'a Frame<'a>,
        maker: &'a LineMaker<'a>,
        pool: &'a [Arc<Alignment>],
        allowance: &Allowance,
        seed: u64,
    ) -> Self {
        let routes: Vec<_> = frame.today.iter().map(|today| today.route.clone()).collect();
        let (check, budgets) = (Check::new(frame), Budgets::new(frame));
        let breaches = check.size(&frame.served(routes.iter()));
        let allows_today = breaches == 0.0 && budgets.breaches().next().is_none();
        Self {
            days: (0..frame.days.len()).map(|day| DayState::new(frame, day, allowance)).collect(),
            price_of_a_breach: 0.0,
            stiffness: frame.tactics().stiffness[0],
            scope: Scope::whole(frame),
            counts: MoveCounts::default(),
            mix: Mix::new(frame),
            rng: Rng::with_seed(seed),
            draw: 0,
            frame,
            maker,
            pool,
            check,
            routes,
            budgets,
            breaches,
            allows_today,
        }
    }

    /// Goes on from the likeness of a given plan, unless that has changes which the rules forbid.
    pub fn start_from(&mut self, given: &Given) {
        let routes = self.mover(&[], Rng::with_seed(0)).like(given);
        let breaches = self.check.size(&self.frame.served(routes.iter()));
        if breaches < OUT_OF_THE_QUESTION {
            self.go_back_to(routes);
        }
    }

    /// Cools through one `leg` of the way from hot, at 0, to cold, at 1. The plan may be over its budgets at the end.
    pub fn explore(&mut self, leg: Range<f64>, allowance: &mut Allowance, show: impl Fn(f64)) {
        self.set_precision(leg.start);
        self.in_rounds(WEEK.rounds * (leg.end - leg.start), allowance, |annealer, part, done| {
            let done = leg.start + done * (leg.end - leg.start);
            show(done);
            let (lack, &WeekTactics { temperature, stiffness, .. }) =
                (annealer.frame.lack_of_routes(), annealer.frame.tactics());
            let [heat, softness, _] = WEEK.few_routes_powers.map(|power| lack.powf(power * (1.0 - done).max(0.0)));
            annealer.stiffness = stiffness[0] * cooled(stiffness, done * done) / softness;
            annealer.price_of_a_breach = WEEK.breach_price[0] * cooled(WEEK.breach_price, (2.0 * done).min(1.0));
            annealer.anneal(heat * temperature[0] * cooled(temperature, done), false, part);
            annealer.set_precision(done);
        });
    }

    /// For the rounds to come. A sample's noise should be no more than the temperature, and need be no less.
    fn set_precision(&mut self, done: f64) {
        let blocks = WEEK.blocks.map(|count| count as f64);
        self.days.iter_mut().for_each(|day| day.blocks = (blocks[0] * cooled(blocks, done)).round() as usize);
    }

    /// Takes little but gains, and never goes further over a budget.
    pub fn settle(&mut self, allowance: &mut Allowance) {
        (self.stiffness, self.price_of_a_breach) = (self.frame.tactics().stiffness[1], WEEK.breach_price[1]);
        self.set_precision(1.0);
        self.in_rounds(WEEK.rounds / 16.0, allowance, |annealer, part, _| {
            annealer.anneal(annealer.frame.tactics().temperature[1] / 2.0, true, part);
        });
    }

    /// To a plan that it has had.
    pub fn go_back_to(&mut self, routes: Vec<Arc<Route>>) {
        (0..self.days.len()).for_each(|day| _ = self.budgets.count(&routes, day));
        (self.breaches, self.routes) = (self.check.size(&self.frame.served(routes.iter())), routes);
    }

    /// Gives each route today's trips on one `day`. All must be on today's alignments.
    pub fn restore(&mut self, day: usize) {
        let restored = |route: &Arc<Route>| Some(Arc::new(route.with_todays_trips(self.frame, route.origin?, day)));
        self.go_back_to(self.routes.iter().filter_map(restored).collect());
    }

    /// By day: whether it keeps to the rules and the budgets, as far as they can be told apart by day.
    pub fn lawful_days(&self) -> Vec<bool> {
        let mut is_lawful = vec![self.check.is_kept_to(&self.frame.served(self.routes.iter())); self.days.len()];
        for breach in self.budgets.breaches() {
            let is_of =
                |day: usize| !matches!(breach.rule, Rule::Budget(_, Some(own), _) if own != self.frame.days[day].kind);
            is_lawful.iter_mut().enumerate().for_each(|(day, is_lawful)| *is_lawful &= !is_of(day));
        }
        is_lawful
    }

    /// Takes in the share by which the timetable router has `found` some hours of a period worse than today, and sets
    /// it beside what a few samples find.
    pub fn correct(&mut self, day: usize, found: impl Fn(usize, Window) -> f64) {
        self.set_precision(1.0);
        let draws = if self.frame.is_large() { 1 } else { DRAWS_FOR_A_CORRECTION };
        let sampled = (0..draws).map(|_| {
            self.draw += 1;
            self.days[day].resample(&self.routes, self.draw, &mut self.rng);
            self.days[day].change_by_period()
        });
        let sampled: Vec<_> = sampled.collect();
        self.days[day].correct(found, &sampled);
    }

    /// So many `rounds`, or fewer if starting each would take much of the allowance. Each is told how far the whole is.
    fn in_rounds(&mut self, rounds: f64, allowance: &mut Allowance, round: impl Fn(&mut Self, &mut Allowance, f64)) {
        while !allowance.is_over() && !self.frame.today.is_empty() {
            let (began, work) = (allowance.used(), self.start_a_round());
            // However small the allowance, some of it goes to moves.
            allowance.spend(work.min(allowance.work_left() / 4.0));
            let share = (1.0 / rounds).max(6.0 * (allowance.used() - began)) / (1.0 - allowance.used()).max(1e-9);
            allowance.with_part(share.min(1.0), f64::INFINITY, |part| round(self, part, began));
        }
        (0..self.days.len()).for_each(|day| _ = self.budgets.count(&self.routes, day));
    }

    /// With other delays, moments and destinations, so that the plan cannot fit itself to any. Returns the work.
    fn start_a_round(&mut self) -> f64 {
        self.draw += 1;
        // Each day's weight needs one draw.
        let days = Vec::from_iter((0..self.days.len()).filter(|&day| self.draw == 1 || self.scope.days[day]));
        let (counting, routing) = rayon::join(
            || days.iter().map(|&day| self.budgets.count(&self.routes, day)).sum::<f64>(),
            || days.iter().map(|&day| self.days[day].resample(&self.routes, self.draw, &mut self.rng)).sum::<f64>(),
        );
        self.mix.adapt(self.frame.tactics().adaptation);
        self.budgets.adjust_prices(self.stiffness);
        DayState::weigh(&mut self.days);
        let searched = self.days.iter_mut().zip(&self.scope.days).filter(|day| *day.1 && self.allows_today);
        searched.for_each(|day| day.0.adjust_surcharges(self.stiffness));
        counting + routing
    }

    fn mover<'m>(&'m self, day_shares: &'m [f64], rng: Rng) -> Mover<'m> {
        Mover {
            frame: self.frame,
            maker: self.maker,
            pool: self.pool,
            routes: &self.routes,
            scope: &self.scope,
            day_shares,
            work: 0.0,
            rng,
        }
    }

    /// The `temperature` is in shares of the felt minutes, times the number of routes.
    fn anneal(&mut self, temperature: f64, keeps_to_budgets: bool, allowance: &mut Allowance) {
        let temperature = Temperature(temperature / self.frame.routes_to_share());
        let (day_shares, mut waiting) = (
            Vec::from_iter(
                self.days
                    .iter()
                    .zip(&self.scope.days)
                    .map(|(day, &is_searched)| f64::from(is_searched) * day.weight.powf(WEEK.day_bias)),
            ),
            vec![],
        );
        while !allowance.is_over() {
            let seeds: Vec<_> = (0..self.frame.tactics().batch).map(|_| (self.rng.fork(), waiting.pop())).collect();
            let try_one = |(mut rng, again): (Rng, Option<Prospect>)| {
                let kind =
                    again.as_ref().map(|one| one.change().kind).or_else(|| self.mix.draw(&self.scope, &mut rng))?;
                Some((kind, self.try_a_move(self.mover(&day_shares, rng), (kind, again), temperature)))
            };
            let mut accepted = vec![];
            for (kind, (trial, work)) in seeds.into_par_iter().with_max_len(1).filter_map(try_one).collect::<Vec<_>>() {
                allowance.spend(work);
                self.mix.record(kind, 0.0, work);
                match trial {
                    Trial::Accepted(change, outcome) => accepted.push((change, outcome)),
                    Trial::Close(prospect) => waiting.push(prospect),
                    Trial::Rejected => self.counts.count(kind, None),
                    Trial::Impossible => {}
                }
            }
            accepted.sort_by(|a, b| b.1.loss.total_cmp(&a.1.loss));
            if let Some((change, outcome)) = accepted.pop() {
                let (gain, is_made) = (-outcome.loss, self.make(&change, outcome, keeps_to_budgets, allowance));
                self.counts.count(change.kind, is_made.then_some(gain));
                self.mix.record(change.kind, f64::from(is_made) * gain, 0.0);
            }
            let gaining = accepted.into_iter().filter(|one| one.1.loss < 0.0);
            waiting.extend(gaining.map(|(change, _)| Prospect::RunnerUp(change)));
            waiting.retain(|prospect| prospect.change().still_fits(&self.routes));
        }
    }

    /// Returns whether it was made.
    fn make(&mut self, change: &Change, accepted: Accepted, keeps_to_budgets: bool, allowance: &mut Allowance) -> bool {
        let (routes, mut budgets) = (Vec::from_iter(change.applied_to(&self.routes).cloned()), self.budgets.clone());
        budgets.estimates = accepted.estimates;
        if keeps_to_budgets && accepted.breaches == self.breaches {
            // A large city's blocks take too long to count for each move.
            if !self.frame.is_large() {
                change.days.iter().for_each(|&day| allowance.spend(budgets.count(&routes, day)));
            }
            if budgets.total_excess() > self.budgets.total_excess() + 1e-9 {
                return false;
            }
        }
        change
            .days
            .iter()
            .zip(accepted.routed)
            .for_each(|(&day, routed)| allowance.spend(self.days[day].adopt(routed)));
        (self.routes, self.budgets, self.breaches) = (routes, budgets, accepted.breaches);
        true
    }
}
