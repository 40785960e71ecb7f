//! What the optimiser hands back.

use serde::{Deserialize, Serialize};

use super::start::Adopted;
use crate::model::{Journey, Quality, Service, SiteIx};
use crate::optimize::assign::Assignment;
use crate::optimize::problem::Problem;
use crate::optimize::record::{BoundScope, Milestone};

/// Why a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Stopped {
    Optimal,
    Gap,
    WorkLimit,
    TimeLimit,
    Interrupted,
    /// The plan was given.
    NotOptimized,
}

/// A plan with its passengers.
#[derive(Clone, Debug)]
pub struct Assigned {
    pub services: Vec<Service>,
    pub journeys: Vec<Journey<SiteIx>>,
    /// Trips times quality.
    pub quality: f64,
    /// How much more a perfect assignment could give at most: zero unless the allowance ran out.
    pub shortfall: f64,
}

pub struct Optimized {
    pub plan: Assigned,
    /// On the objective: quality less the weighted cost.
    pub bound: Option<f64>,
    pub gap_percent: Option<f64>,
    pub scope: BoundScope,
    pub stopped: Stopped,
    /// Lines in the pool as it finally grew.
    pub pool_lines: usize,
    pub history: Vec<Milestone>,
    /// For each of the plans to start from.
    pub starts: Vec<Adopted>,
}

impl Assigned {
    pub(super) fn new(problem: &Problem, services: Vec<Service>, assignment: Assignment) -> Self {
        let (quality, shortfall) = (assignment.quality, (assignment.bound - assignment.quality).max(0.0));
        Self { services, quality, shortfall, journeys: assignment.into_journeys(problem) }
    }

    /// Quality less the weighted cost.
    pub fn objective(&self, problem: &Problem) -> f64 {
        self.quality - problem.charge(&self.services)
    }

    /// In the paper's measures.
    pub fn quality(&self, problem: &Problem) -> Quality {
        let served = self.journeys.iter().fold(0.0, |sum, journey| sum + journey.trips);
        let accepted = |journey: &Journey<SiteIx>| {
            let (origin, destination) = (journey.origin.as_stop(), journey.destination.as_stop());
            journey.trips * problem.systems.at(origin).rules.accepted(problem.fastest.minutes(origin, destination))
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

impl Optimized {
    /// A plan that was not optimised, and of which nothing is proven.
    pub fn given(plan: Assigned) -> Self {
        Self {
            plan,
            bound: None,
            gap_percent: None,
            scope: BoundScope::Pool,
            stopped: Stopped::NotOptimized,
            pool_lines: 0,
            history: vec![],
            starts: vec![],
        }
    }
}
