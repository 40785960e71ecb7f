//! Tries one move: what it would gain or lose, and whether it deserves another try.

use std::sync::Arc;

use fastrand::Rng;

use super::Annealer;
use crate::search::Move;
use crate::search::annealing::Temperature;
use crate::search::week::budgets::Table;
use crate::search::week::change::Change;
use crate::search::week::days::{Look, Routed};
use crate::search::week::moves::Mover;
use crate::search::week::route::Route;
use crate::search::week::shape::Shape;
use crate::tuning::WEEK;

/// Of drawing a move, and of checking its rules. All work here is in about nanoseconds on two cores.
const WORK_OF_A_MOVE: f64 = 20_000.0;
const WORK_OF_THE_RULES: f64 = 20_000.0;

const NUDGES_IN_A_ROW: usize = 3;

/// A change that is accepted, with what follows from it.
pub(super) struct Accepted {
    pub loss: f64,
    pub breaches: f64,
    pub estimates: Table,
    /// For each of its days.
    pub routed: Vec<Routed>,
}

/// A change that is tried again.
pub(super) enum Prospect {
    /// It gains, but a better one was made first.
    RunnerUp(Change),
    Close(CloseMiss),
}

/// A new alignment breaks the connections that the old one had, and must get the chance to find its own. So it is tried
/// with other departures, always on the same part of the sample, for as long as it keeps getting closer to a gain.
pub(super) struct CloseMiss {
    change: Change,
    look: Look,
    loss: f64,
    tolerated: f64,
    nudges: usize,
}

impl Prospect {
    pub(super) fn change(&self) -> &Change {
        match self {
            Self::RunnerUp(change) | Self::Close(CloseMiss { change, .. }) => change,
        }
    }
}

pub(super) enum Trial {
    Accepted(Change, Accepted),
    Close(Prospect),
    Rejected,
    /// No move of its kind could be drawn.
    Impossible,
}

impl Annealer<'_> {
    /// A new move of one `kind`, or the `prospect` again. Returns the work too.
    pub(super) fn try_a_move(
        &self,
        mut mover: Mover,
        (kind, prospect): (Move, Option<Prospect>),
        temperature: Temperature,
    ) -> (Trial, f64) {
        let (mut work, is_new) = (0.0, prospect.is_none());
        let trial = match prospect.or_else(|| mover.draw(kind).map(Prospect::RunnerUp)) {
            None => Trial::Impossible,
            Some(Prospect::Close(miss)) => self.nudge(miss, &mut mover, &mut work),
            Some(Prospect::RunnerUp(change)) => {
                let weight: f64 = change.days.iter().map(|&day| self.days[day].weight).sum();
                let tolerated = temperature.times(weight).tolerated_loss(&mut mover.rng);
                if is_new && change.redraws() {
                    let look = Look { order: mover.rng.u32(..), is_a_glance: true };
                    let glanced = self.judge(&change, tolerated + self.closeness(0), look, &mut work);
                    let miss =
                        glanced.map(|outcome| CloseMiss { change, look, loss: outcome.loss, tolerated, nudges: 0 });
                    miss.map_or(Trial::Rejected, |miss| self.go_on_with(miss, &mut mover.rng, &mut work))
                } else {
                    let look = Look { order: mover.rng.u32(..), is_a_glance: false };
                    let outcome = self.judge(&change, tolerated, look, &mut work);
                    outcome.map_or(Trial::Rejected, |outcome| Trial::Accepted(change, outcome))
                }
            }
        };
        work += WORK_OF_A_MOVE + mover.work;
        (trial, work)
    }

    /// By how much a new alignment may still miss after so many `nudges`.
    fn closeness(&self, nudges: usize) -> f64 {
        let tactics = self.frame.tactics();
        tactics.close_miss * tactics.narrowing.powi(nudges as i32) / self.frame.routes_to_share()
    }

    /// A few in a row, while the same part of the sample is at hand.
    fn nudge(&self, mut miss: CloseMiss, mover: &mut Mover, work: &mut f64) -> Trial {
        for _ in 0..NUDGES_IN_A_ROW {
            let nudged = mover.nudged(&miss.change, miss.nudges);
            if let Some((outcome, change)) =
                nudged.and_then(|change| Some((self.judge(&change, miss.loss, miss.look, work)?, change)))
            {
                (miss.loss, miss.change) = (outcome.loss, change);
            }
            miss.nudges += 1;
            if miss.loss < miss.tolerated {
                break;
            }
        }
        self.go_on_with(miss, &mut mover.rng, work)
    }

    /// One that seems to gain is judged in full. If it fails there, its glance has flattered it, and it gets another.
    fn go_on_with(&self, mut miss: CloseMiss, rng: &mut Rng, work: &mut f64) -> Trial {
        if miss.loss < miss.tolerated {
            let look = Look { order: miss.look.order.wrapping_add(WEEK.blocks_of_a_glance as u32), is_a_glance: false };
            if let Some(outcome) = self.judge(&miss.change, miss.tolerated, look, work) {
                return Trial::Accepted(miss.change, outcome);
            }
            miss.look.order = rng.u32(..);
            let most = miss.tolerated + self.closeness(miss.nudges);
            miss.loss = self.judge(&miss.change, most, miss.look, work).map_or(f64::INFINITY, |outcome| outcome.loss);
        }
        let is_close = miss.loss < miss.tolerated + self.closeness(miss.nudges);
        if is_close && miss.nudges < self.frame.tactics().nudges {
            Trial::Close(Prospect::Close(miss))
        } else {
            Trial::Rejected
        }
    }

    /// What riders must learn anew, in shares of the year's felt minutes: a route stays unless changing it clearly pays.
    fn upheaval(&self, routes: &[Arc<Route>]) -> f64 {
        let count = self.frame.routes_to_share();
        let given = self.frame.rules.change_price_minutes.map(|minutes| minutes / self.days[0].today);
        let change_price = given.unwrap_or(WEEK.change_price / count);
        let of_route = |route: &Arc<Route>| {
            let days = route.days.iter().zip(&self.days).filter(|(own, _)| !own.is_as_today);
            let retimed = WEEK.retime_price / count * days.map(|(_, day)| day.weight).sum::<f64>();
            // One of today's that is missing from a plan counts as two changes, and a large one for more than a small.
            let size = route.origin.map_or(1.0, |origin| self.frame.today[origin].size.midpoint(1.0));
            let changes = f64::from(route.is_rerouted()) - 2.0 * f64::from(route.origin.is_some());
            let oddities = route.design.as_ref().map_or(0.0, |design| {
                WEEK.changes_in_a_new_terminal * design.new_terminals as f64
                    + WEEK.changes_in_a_one_sided_detour * design.one_sided_detours as f64
            });
            retimed + change_price * (size * changes + oddities)
        };
        routes.iter().map(of_route).sum()
    }

    /// What costs count for in themselves and against the budgets, in shares of the year's felt minutes.
    fn price_of(&self, estimates: &Table) -> f64 {
        let rules = self.frame.rules;
        let weighted = self.days.iter().zip(estimates).map(|(day, by_system)| {
            let hours = by_system
                .iter()
                .zip(&rules.systems)
                .map(|(estimate, own)| own.cost_weight * estimate.usage.mean_hours());
            day.weight * 60.0 * hours.sum::<f64>() / day.today
        });
        let least = if rules.least_cost { WEEK.least_cost_price * self.budgets.relative_cost(estimates) } else { 0.0 };
        weighted.sum::<f64>() + least + self.budgets.penalty(estimates, |day| self.days[day].weight, self.stiffness)
    }

    /// None unless the change keeps to the rules, and loses less than is `tolerated`.
    fn judge(&self, change: &Change, tolerated: f64, look: Look, work: &mut f64) -> Option<Accepted> {
        let (frame, routes) = (self.frame, change.applied_to(&self.routes));
        *work += WORK_OF_THE_RULES;
        let shape = |routes: &mut dyn Iterator<Item = &Arc<Route>>| routes.map(|route| route.shape).sum::<Shape>();
        shape(&mut routes.clone()).may_follow(&shape(&mut self.routes.iter()), &frame.todays_shape).then_some(())?;
        let breaches = Some(self.check.size(&frame.served(routes.clone()))).filter(|&size| size <= self.breaches)?;
        let (estimates, estimating) = self.budgets.estimate(&self.routes, change);
        *work += estimating;
        let fixed = self.upheaval(&change.joining) - self.upheaval(&change.leaving)
            + self.price_of_a_breach * (breaches - self.breaches)
            + self.price_of(&estimates)
            - self.price_of(&self.budgets.estimates);
        let all: f64 = change.days.iter().map(|&day| self.days[day].weight).sum();
        let (mut judged, mut felt, mut routed) = (0.0, 0.0, vec![]);
        for &day in &change.days {
            // The days still to come are taken to fare as those so far.
            judged += self.days[day].weight;
            let room = (tolerated - fixed) * judged / all - felt;
            let own = self.days[day].route(change, room, look, work)?;
            felt += own.loss;
            routed.push(own);
        }
        Some(Accepted { loss: fixed + felt, breaches, estimates, routed })
    }
}
