//! Cuts only, or additions only: one step after another, each the best for its hours, until the budget is met.

mod candidates;

use std::sync::Arc;

use fastrand::Rng;
use rayon::prelude::*;

use self::candidates::Candidate;
use super::budgets::Budgets;
use super::change::Change;
use super::check::Check;
use super::days::{DayState, Look};
use super::frame::Frame;
use super::route::Route;
use super::rules::Only;
use crate::allowance::Allowance;
use crate::model::Step;
use crate::search::Move;

/// So many steps are judged on one draw of delays and destinations.
const STEPS_OF_A_DRAW: usize = 6;

/// So many candidates are judged again side by side.
const BATCH: usize = 4;

const IN_FULL: Look = Look { order: 0, is_a_glance: false };

/// A candidate for one route on one day, with its felt minutes for each hour. Lower is better.
#[derive(Clone)]
struct Offer {
    route: usize,
    day: usize,
    candidate: Candidate,
    rate: f64,
    /// The number of steps that had been taken when it was judged.
    judged_at: Option<usize>,
}

struct Stepper<'a> {
    frame: &'a Frame<'a>,
    only: Only,
    check: Check<'a>,
    /// By route of today's, even one that no longer runs.
    routes: Vec<Arc<Route>>,
    budgets: Budgets<'a>,
    days: Vec<DayState<'a>>,
    draw: u32,
}

/// The routes after all steps. The `allowance` only says how closely there is time to look, as at each trip by itself.
pub fn steps(frame: &Frame, only: Only, allowance: &Allowance, seed: u64) -> (Vec<Arc<Route>>, Vec<Step>) {
    let (routes, rng) = (frame.today.iter().map(|today| today.route.clone()).collect(), &mut Rng::with_seed(seed));
    let days = (0..frame.days.len()).map(|day| DayState::new(frame, day, allowance)).collect();
    let mut stepper =
        Stepper { frame, only, check: Check::new(frame), routes, budgets: Budgets::new(frame), days, draw: 0 };
    let routing = stepper.resample(rng);
    let trips = |day: usize| frame.today.iter().map(|today| today.route.days[day].departures()).sum::<usize>() as f64;
    let single_trips = (0..frame.days.len()).map(|day| routing[day] * trips(day)).sum::<f64>() < allowance.outlook();
    let all = (0..frame.today.len()).flat_map(|route| (0..frame.days.len()).map(move |day| (route, day)));
    let (mut offers, mut steps) = (Vec::from_iter(all.flat_map(|own| stepper.offers(own, single_trips))), vec![]);
    while !allowance.interrupted() && (only == Only::Additions || stepper.budgets.total_excess() > 0.0) {
        let Some(best) = stepper.best(&mut offers, steps.len()) else { break };
        let Some(step) = stepper.take(&best) else { continue };
        steps.push(step);
        offers.retain(|offer| (offer.route, offer.day) != (best.route, best.day));
        offers.extend(stepper.offers((best.route, best.day), single_trips));
        if steps.len().is_multiple_of(STEPS_OF_A_DRAW) {
            stepper.resample(rng);
        }
    }
    (stepper.routes.into_iter().filter(|route| route.runs()).collect(), steps)
}

impl Stepper<'_> {
    /// Returns each day's work.
    fn resample(&mut self, rng: &mut Rng) -> Vec<f64> {
        self.draw += 1;
        let work = self.days.iter_mut().map(|day| day.resample(&self.routes, self.draw, rng)).collect();
        DayState::weigh(&mut self.days);
        work
    }

    fn offers(&self, (route, day): (usize, usize), single_trips: bool) -> Vec<Offer> {
        let all = candidates::all(self.frame, (&self.routes[route].days[day], day), self.only, single_trips);
        all.into_iter()
            .map(|candidate| Offer { route, day, candidate, rate: f64::NEG_INFINITY, judged_at: None })
            .collect()
    }

    /// Each step makes the others dearer, if anything, so one that is still best when judged anew is the best of all.
    fn best(&self, offers: &mut Vec<Offer>, taken: usize) -> Option<Offer> {
        loop {
            offers.sort_by(|a, b| b.rate.total_cmp(&a.rate));
            if offers.last()?.judged_at == Some(taken) {
                return offers.pop().filter(|best| self.only == Only::Cuts || best.rate < 0.0);
            }
            let unseen = offers.iter().filter(|offer| offer.judged_at.is_none()).count();
            let next = offers.split_off(offers.len().saturating_sub(unseen.max(BATCH)));
            let anew = |offer: Offer| Some(Offer { rate: self.rate(&offer)?, judged_at: Some(taken), ..offer });
            offers.par_extend(next.into_par_iter().filter_map(anew));
        }
    }

    /// As a change, and the routes after it.
    fn with(&self, offer: &Offer) -> (Change, Vec<Arc<Route>>) {
        let (mut routes, route) = (self.routes.clone(), &self.routes[offer.route]);
        let starts = offer.candidate.applied_to(&route.days[offer.day]);
        routes[offer.route] = Arc::new(route.with_starts(self.frame, (offer.route, offer.day), &starts));
        let (leaving, joining) = (vec![route.clone()], vec![routes[offer.route].clone()]);
        (Change { kind: Move::Frequency, leaving, joining, days: vec![offer.day] }, routes)
    }

    /// None if it breaks a rule, or does nothing for a budget that is to be met, or does not fit into one.
    fn rate(&self, offer: &Offer) -> Option<f64> {
        let (frame, (change, routes), system) = (self.frame, self.with(offer), self.routes[offer.route].system);
        let breaches =
            |routes: &[Arc<Route>]| self.check.size(&frame.served(routes.iter().filter(|route| route.runs())));
        let (estimates, _) = self.budgets.estimate(&self.routes, &change);
        let excess = self.budgets.excess_with(&estimates);
        let serves = if self.only == Only::Cuts { excess < self.budgets.total_excess() } else { excess == 0.0 };
        (serves && breaches(&routes) <= breaches(&self.routes)).then_some(())?;
        let hours =
            (estimates[offer.day][system].usage - self.budgets.estimates[offer.day][system].usage).mean_hours().abs();
        let loss = self.days[offer.day].route(&change, f64::INFINITY, IN_FULL, &mut 0.0)?.loss;
        Some(loss / (frame.days_a_year(offer.day).max(1.0) * hours.max(0.01) * self.budgets.price_of_an_hour(system)))
    }

    /// None if an addition does not fit once its blocks are counted.
    fn take(&mut self, offer: &Offer) -> Option<Step> {
        let (frame, day, (change, routes), mut budgets) =
            (self.frame, offer.day, self.with(offer), self.budgets.clone());
        budgets.count(&routes, day);
        (self.only == Only::Cuts || budgets.total_excess() == 0.0).then_some(())?;
        let (state, system) = (&mut self.days[day], routes[offer.route].system);
        let before = state.change(|_| true);
        state.adopt(state.route(&change, f64::INFINITY, IN_FULL, &mut 0.0)?);
        let (more, days) =
            (budgets.counted(day, system, 0) - self.budgets.counted(day, system, 0), frame.days_a_year(day));
        let step = Step {
            system: frame.week.city().systems[system].name.clone(),
            route: frame.today[offer.route].name.clone(),
            day: frame.days[day].kind,
            description: offer.candidate.describe(&self.routes[offer.route].days[day], self.only),
            running_hours: days * more.running_hours,
            vehicle_hours: days * more.vehicle_hours,
            kilometres: days * more.kilometres,
            saved_minutes: days * state.today * (before - state.change(|_| true)),
            cost: None,
        };
        (self.routes, self.budgets) = (routes, budgets);
        Some(step)
    }
}
