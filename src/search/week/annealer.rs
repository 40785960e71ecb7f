//! Simulated annealing over a week's routes, in rounds that each have their own sample and prices.

use std::ops::Range;
use std::sync::Arc;

use fastrand::Rng;
use rayon::prelude::*;

use super::budgets::{Budgets, Table};
use super::days::DayState;
use super::frame::Frame;
use super::given::Given;
use super::moves::{Change, Mover};
use super::route::Route;
use super::rules::{Check, OUT_OF_THE_QUESTION};
use super::shape::Shape;
use super::sketch::Tally;
use crate::allowance::Allowance;
use crate::model::Alignment;
use crate::routing::LineMaker;
use crate::search::MoveCounts;
use crate::search::annealing::{Temperature, cooled};
use crate::tuning::WEEK;

/// So many moves are tried side by side, on the same plan, and the best that is accepted is made.
const BATCH: usize = 8;

/// The work of drawing a move and checking its rules. All work here is in about nanoseconds of two cores.
const WORK_OF_A_MOVE: f64 = 150_000.0;

const DRAWS_FOR_A_CORRECTION: usize = 4;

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
    /// Where today's timetable breaks a rule, as under a cut, a period may have to be worse than today.
    pub allows_today: bool,
    /// The best plan so far that was lawful and nowhere worse than today by the sketch, with what it saved.
    pub fallback: Option<(f64, Vec<Arc<Route>>)>,
    pub counts: MoveCounts,
    rng: Rng,
    draw: u32,
}

/// A change that is accepted, with what follows from it.
struct Accepted {
    loss: f64,
    breaches: f64,
    estimates: Table,
    /// For each of its days.
    tallies: Vec<Vec<Tally>>,
}

impl<'a> Annealer<'a> {
    /// It starts from today's routes.
    pub fn new(frame: &'a Frame<'a>, maker: &'a LineMaker<'a>, pool: &'a [Arc<Alignment>], seed: u64) -> Self {
        let routes: Vec<_> = frame.today.iter().map(|today| today.route.clone()).collect();
        let (check, budgets) = (Check::new(frame), Budgets::new(frame));
        let breaches = check.size(&frame.served(routes.iter()));
        let allows_today = breaches == 0.0 && budgets.breaches().next().is_none();
        Self {
            days: (0..frame.days.len()).map(|day| DayState::new(frame, day)).collect(),
            price_of_a_breach: 0.0,
            stiffness: WEEK.stiffness[0],
            fallback: None,
            counts: MoveCounts::default(),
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
        self.in_rounds(WEEK.rounds * (leg.end - leg.start), allowance, |annealer, part, done| {
            let done = leg.start + done * (leg.end - leg.start);
            show(done);
            annealer.stiffness = WEEK.stiffness[0] * cooled(WEEK.stiffness, done * done);
            annealer.price_of_a_breach = WEEK.breach_price[0] * cooled(WEEK.breach_price, (2.0 * done).min(1.0));
            annealer.anneal(WEEK.temperature[0] * cooled(WEEK.temperature, done), false, part);
        });
    }

    /// Takes little but gains, and never goes further over a budget.
    pub fn settle(&mut self, allowance: &mut Allowance) {
        (self.stiffness, self.price_of_a_breach) = (WEEK.stiffness[1], WEEK.breach_price[1]);
        self.in_rounds(WEEK.rounds / 16.0, allowance, |annealer, part, _| {
            annealer.anneal(WEEK.temperature[1] / 2.0, true, part);
        });
    }

    /// To a plan that it has had.
    pub fn go_back_to(&mut self, routes: Vec<Arc<Route>>) {
        (0..self.days.len()).for_each(|day| _ = self.budgets.count(&routes, day));
        (self.breaches, self.routes) = (self.check.size(&self.frame.served(routes.iter())), routes);
    }

    pub fn is_lawful(&self) -> bool {
        self.breaches == 0.0 && self.budgets.breaches().next().is_none()
    }

    /// Takes in the share by which the timetable router finds each period of a day worse than today, and sets it beside
    /// what the sketch finds in a few draws.
    pub fn correct(&mut self, day: usize, by_period: &[f64]) {
        let sketched = [0; DRAWS_FOR_A_CORRECTION].map(|_| {
            self.draw += 1;
            self.resample(day);
            self.days[day].change_by_period()
        });
        self.days[day].correct(by_period, &sketched);
    }

    /// Returns the work.
    fn resample(&mut self, day: usize) -> f64 {
        let frame = self.frame;
        let (today, plan) = rayon::join(
            || frame.events(frame.trips_of(frame.today.iter().map(|today| &today.route), day), self.draw),
            || frame.events(frame.trips_of(self.routes.iter(), day), self.draw),
        );
        self.days[day].resample([&today, &plan], self.draw, &mut self.rng)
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
        let (frame, mut work) = (self.frame, 0.0);
        self.draw += 1;
        for day in 0..self.days.len() {
            work += self.budgets.count(&self.routes, day) + self.resample(day);
        }
        self.budgets.adjust_prices(self.stiffness);
        let felt: Vec<_> =
            self.days.iter().enumerate().map(|(at, day)| frame.days_a_year(at).max(1.0) * day.today).collect();
        self.days.iter_mut().zip(&felt).for_each(|(day, own)| day.weight = own / felt.iter().sum::<f64>());
        self.days.iter_mut().filter(|_| self.allows_today).for_each(DayState::adjust_surcharges);
        self.keep_if_best();
        work
    }

    fn keep_if_best(&mut self) {
        let saved = match self.frame.rules.least_cost {
            true => 1.0 - self.budgets.relative_cost(&self.budgets.estimates),
            false => self.days.iter().map(|day| -day.weight * day.change(|_| true)).sum(),
        };
        let is_acceptable =
            self.is_lawful() && (!self.allows_today || self.days.iter().all(DayState::is_nowhere_worse));
        if is_acceptable && self.fallback.as_ref().is_none_or(|best| saved > best.0) {
            self.fallback = Some((saved, self.routes.clone()));
        }
    }

    fn mover<'m>(&'m self, day_shares: &'m [f64], rng: Rng) -> Mover<'m> {
        Mover { frame: self.frame, maker: self.maker, pool: self.pool, routes: &self.routes, day_shares, rng }
    }

    /// The `temperature` is in shares of the felt minutes, times the number of routes.
    fn anneal(&mut self, temperature: f64, keeps_to_budgets: bool, allowance: &mut Allowance) {
        let temperature = Temperature(temperature / self.frame.today.len().max(4) as f64);
        let (day_shares, mut runners_up) = (Vec::from_iter(self.days.iter().map(|day| day.weight.powf(0.7))), vec![]);
        while !allowance.is_over() {
            let seeds: Vec<_> = (0..BATCH).map(|_| (self.rng.fork(), runners_up.pop())).collect();
            let try_one = |(rng, again): (Rng, Option<Change>)| {
                let mut mover = self.mover(&day_shares, rng);
                let (change, mut work) = (again.or_else(|| mover.draw()), WORK_OF_A_MOVE);
                let accepted = change.as_ref().and_then(|change| {
                    let weight: f64 = change.days.iter().map(|&day| self.days[day].weight).sum();
                    let tolerated = temperature.times(weight).tolerated_loss(&mut mover.rng);
                    self.judge(change, tolerated, &mut mover.rng, &mut work)
                });
                (change, accepted, work)
            };
            let mut accepted = vec![];
            for (change, outcome, work) in seeds.into_par_iter().with_max_len(1).map(try_one).collect::<Vec<_>>() {
                allowance.spend(work);
                match change.map(|change| (change, outcome)) {
                    Some((change, Some(outcome))) => accepted.push((change, outcome)),
                    Some((change, None)) => self.counts.count(change.kind, None),
                    None => {}
                }
            }
            accepted.sort_by(|a, b| b.1.loss.total_cmp(&a.1.loss));
            if let Some((change, outcome)) = accepted.pop() {
                let (gain, is_made) = (-outcome.loss, self.make(&change, outcome, keeps_to_budgets, allowance));
                self.counts.count(change.kind, is_made.then_some(gain));
            }
            let gaining = accepted.into_iter().filter(|one| one.1.loss < 0.0).map(|one| one.0);
            runners_up = gaining.filter(|change| change.still_fits(&self.routes)).collect();
        }
    }

    /// What riders must learn anew, in shares of the year's felt minutes: a route stays unless changing it clearly pays.
    fn upheaval(&self, routes: &[Arc<Route>]) -> f64 {
        let count = self.frame.today.len().max(4) as f64;
        let given = self.frame.rules.change_price_minutes.map(|minutes| minutes / self.days[0].today);
        let change_price = given.unwrap_or(WEEK.change_price / count);
        let of_route = |route: &Arc<Route>| {
            let days = route.days.iter().zip(&self.days).filter(|(own, _)| own.schedule.is_some());
            let retimed = WEEK.retime_price / count * days.map(|(_, day)| day.weight).sum::<f64>();
            // One of today's that is missing from a plan counts as two changes, and a large one for more than a small.
            let size = route.origin.map_or(1.0, |origin| self.frame.today[origin].size.midpoint(1.0));
            let changes = f64::from(route.is_rerouted()) - 2.0 * f64::from(route.origin.is_some());
            let terminals = route.design.as_ref().map_or(0, |design| design.new_terminals);
            retimed + change_price * (size * changes + WEEK.changes_in_a_new_terminal * terminals as f64)
        };
        routes.iter().map(of_route).sum()
    }

    /// What costs count for in themselves and against the budgets, in shares of the year's felt minutes.
    fn price_of(&self, estimates: &Table) -> f64 {
        let rules = self.frame.rules;
        let weighted = self.days.iter().zip(estimates).map(|(day, by_system)| {
            let hours = by_system.iter().zip(&rules.systems).map(|(usage, own)| own.cost_weight * usage.mean_hours());
            day.weight * 60.0 * hours.sum::<f64>() / day.today
        });
        let least = if rules.least_cost { WEEK.least_cost_price * self.budgets.relative_cost(estimates) } else { 0.0 };
        weighted.sum::<f64>() + least + self.budgets.penalty(estimates, |day| self.days[day].weight, self.stiffness)
    }

    /// None unless the change keeps to the rules, and loses less than is `tolerated`.
    fn judge(&self, change: &Change, tolerated: f64, rng: &mut Rng, work: &mut f64) -> Option<Accepted> {
        let (frame, routes) = (self.frame, change.applied_to(&self.routes));
        let shape = |routes: &mut dyn Iterator<Item = &Arc<Route>>| routes.map(|route| route.shape).sum::<Shape>();
        shape(&mut routes.clone()).may_follow(&shape(&mut self.routes.iter()), &frame.todays_shape).then_some(())?;
        let breaches = Some(self.check.size(&frame.served(routes.clone()))).filter(|&size| size <= self.breaches)?;
        let (estimates, estimating) = self.budgets.estimate(routes.clone(), &change.days, change.system());
        *work += estimating;
        let fixed = self.upheaval(&change.joining) - self.upheaval(&change.leaving)
            + self.price_of_a_breach * (breaches - self.breaches)
            + self.price_of(&estimates)
            - self.price_of(&self.budgets.estimates);
        let all: f64 = change.days.iter().map(|&day| self.days[day].weight).sum();
        let (mut judged, mut felt, mut tallies) = (0.0, 0.0, vec![]);
        for &day in &change.days {
            // The days still to come are taken to fare as those so far.
            judged += self.days[day].weight;
            let (room, events) = (
                (tolerated - fixed) * judged / all - felt,
                frame.events(frame.trips_of(routes.clone(), day), self.draw),
            );
            let (own, loss) = self.days[day].route(&events, room, rng, work)?;
            felt += loss;
            tallies.push(own);
        }
        Some(Accepted { loss: fixed + felt, breaches, estimates, tallies })
    }

    /// Returns whether it was made.
    fn make(&mut self, change: &Change, accepted: Accepted, keeps_to_budgets: bool, allowance: &mut Allowance) -> bool {
        let (routes, mut budgets) = (Vec::from_iter(change.applied_to(&self.routes).cloned()), self.budgets.clone());
        budgets.estimates = accepted.estimates;
        if keeps_to_budgets && accepted.breaches == self.breaches {
            change.days.iter().for_each(|&day| allowance.spend(budgets.count(&routes, day)));
            if budgets.total_excess() > self.budgets.total_excess() + 1e-9 {
                return false;
            }
        }
        change.days.iter().zip(accepted.tallies).for_each(|(&day, tallies)| self.days[day].tallies = tallies);
        (self.routes, self.budgets, self.breaches) = (routes, budgets, accepted.breaches);
        true
    }
}
