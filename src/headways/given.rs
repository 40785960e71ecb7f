//! Passengers on a plan that is given, and not searched for.

use std::sync::Arc;

use super::assign::{Accuracy, Assignment, assign_as_operated, best_qualities};
use super::effort::Effort;
use super::problem::{Losses, Problem};
use crate::allowance::Allowance;
use crate::error::Result;
use crate::model::{Journey, Operation, PlaceIx, Quality, Service};
use crate::progress::Progress;

/// A plan with its passengers.
#[derive(Clone, Debug)]
pub struct Assigned {
    pub services: Vec<Service>,
    pub journeys: Vec<Journey<PlaceIx>>,
    /// Trips times quality.
    pub quality: f64,
    /// How much more a perfect assignment could give at most: zero unless the allowance ran out.
    pub shortfall: f64,
}

impl Assigned {
    pub fn new(problem: &Problem, services: Vec<Service>, assignment: Assignment) -> Self {
        let (quality, shortfall) = (assignment.quality, (assignment.bound - assignment.quality).max(0.0));
        Self { services, quality, shortfall, journeys: assignment.into_journeys(problem) }
    }

    /// Quality less the objective's terms.
    pub fn objective(&self, problem: &Problem) -> f64 {
        self.quality - problem.objective.penalty(&self.services)
    }

    /// In the paper's measures.
    pub fn quality(&self, problem: &Problem) -> Quality {
        let served = self.journeys.iter().fold(0.0, |sum, journey| sum + journey.trips);
        let accepted = |journey: &Journey<PlaceIx>| {
            let (origin, destination) = (journey.origin.as_stop(), journey.destination.as_stop());
            journey.trips
                * problem.objective.systems.rules_at(origin).accepted(problem.fastest.minutes(origin, destination))
        };
        Quality {
            quality_percent: problem.percent(self.quality),
            objective_percent: problem.percent(self.objective(problem)),
            served_percent: if served > 0.0 { (100.0 * served / problem.trips).min(100.0) } else { 0.0 },
            mean_impedance_minutes: (served > 0.0)
                .then(|| (self.journeys.iter().map(accepted).sum::<f64>() - self.quality) / served),
            assignment_slack_percent: problem.percent(self.shortfall),
        }
    }
}

/// Makes each minute that a trip loses against `today`'s lines count for the objective's `loss_weight`.
pub fn weigh_losses(mut problem: Problem, today: &[Service]) -> Problem {
    let weight = problem.objective.loss_weight;
    problem.losses = (weight > 1.0).then(|| {
        let qualities = best_qualities(&problem, today, &mut Allowance::new(f64::INFINITY, None, &()));
        Arc::new(Losses::new((&problem.pairs, &problem.blocks, problem.walks.places()), weight, qualities))
    });
    problem
}

/// Assigns passengers to a given plan, with `share` of the effort at most.
pub fn assign_given(
    problem: &Problem,
    (services, operation): (Vec<Service>, &Operation),
    effort: &Effort,
    share: f64,
    progress: &dyn Progress,
) -> Result<Assigned> {
    let mut allowance = effort.allowance(problem, progress).for_a_result(share);
    let assignment = assign_as_operated(problem, (&services, operation), Accuracy::EXACT, &mut allowance)?;
    Ok(Assigned::new(problem, services, assignment))
}
