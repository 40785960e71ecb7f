//! Section 2.2: assigns passengers to a given plan under vehicle capacity.
//!
//! Where everyone finds a seat on their best journey, routing alone is exact. Otherwise [`balance`] finds
//! seat prices and flows close to the optimum cheaply, and [`refine`] finishes by column generation in HiGHS.

mod balance;
mod refine;
mod seats;
mod stays;

use smallvec::SmallVec;

use self::seats::Seats;
use super::problem::Problem;
use crate::allowance::Allowance;
use crate::error::Result;
use crate::model::{Journey, Leg, Operation, Service, SiteIx};

/// A journey that some trips of a pair take, or could take.
#[derive(Clone, Debug)]
pub struct Choice {
    pub pair: u32,
    pub trips: f64,
    pub quality: f64,
    pub legs: SmallVec<[Leg; 3]>,
}

/// Flows that keep to every seat, and how good they are.
#[derive(Clone, Default)]
pub struct Assignment {
    /// In the order of the problem's pairs.
    pub choices: Vec<Choice>,
    /// Trips times quality.
    pub quality: f64,
    /// No assignment to this plan has more quality.
    pub bound: f64,
    /// The paper's ξ, for each segment of each run of each service in turn.
    pub prices: Vec<f64>,
    /// In the same order.
    pub loads: Vec<f64>,
}

/// When an assignment is good enough.
#[derive(Clone, Copy)]
pub struct Care {
    /// Relative distance from the optimum.
    tolerance: f64,
    /// Stop once the quality is known to stay below this.
    hopeless_below: f64,
}

impl Care {
    /// For results: optimal, as far as the allowance goes.
    pub const EXACT: Self = Self { tolerance: 2e-7, hopeless_below: f64::NEG_INFINITY };

    /// For comparing plans, where a large problem cannot afford the simplex method each time.
    pub fn for_search(problem: &Problem) -> Self {
        if problem.pairs.len() <= 1000 {
            Self::EXACT
        } else {
            Self { tolerance: 2e-3 * (problem.stake / problem.ideal).min(1.0), ..Self::EXACT }
        }
    }

    /// Gives up on `plan` as soon as it cannot reach `objective`.
    pub fn to_beat(self, problem: &Problem, plan: &[Service], objective: f64) -> Self {
        Self { hopeless_below: objective + problem.charge(plan), ..self }
    }

    pub fn is_met(self, quality: f64, bound: f64) -> bool {
        bound - quality <= self.tolerance * bound || bound < self.hopeless_below
    }
}

/// Always returns flows that keep to the seats, however little of the allowance is left.
pub fn assign(problem: &Problem, plan: &[Service], care: Care, allowance: &mut Allowance) -> Result<Assignment> {
    assign_as_operated(problem, (plan, Operation::PLAIN), care, allowance)
}

/// The same for lines that run through, or have calls for boarding only or alighting only.
pub fn assign_as_operated(
    problem: &Problem,
    (plan, operation): (&[Service], &Operation),
    care: Care,
    allowance: &mut Allowance,
) -> Result<Assignment> {
    let seats = Seats::new(problem, plan, operation);
    let prices = vec![0.0; seats.capacity.len()];
    let choices = seats.best_choices(&prices, allowance);
    let (loads, quality) = (seats.loads(&choices), total_quality(&choices));
    if loads.iter().zip(&seats.capacity).all(|(load, capacity)| load <= capacity) {
        return Ok(Assignment { choices, quality, bound: quality, prices, loads });
    }
    let mut assignment = balance::balance(&seats, choices, care, allowance);
    if care.tolerance < balance::TOLERANCE && !care.is_met(assignment.quality, assignment.bound) {
        refine::refine(&seats, &mut assignment, care, allowance)?;
    }
    assignment.choices.retain(|choice| choice.trips > 1e-9);
    Ok(assignment)
}

/// Takes an assignment that was good enough for the search as close to the optimum as the allowance lets it.
pub fn perfect(
    problem: &Problem,
    plan: &[Service],
    assignment: &mut Assignment,
    allowance: &mut Allowance,
) -> Result<()> {
    let again = assign(problem, plan, Care::EXACT, allowance)?;
    let bound = again.bound.min(assignment.bound);
    if again.quality > assignment.quality {
        *assignment = again;
    }
    assignment.bound = bound;
    Ok(())
}

/// By pair: the quality of its best journey, if there were a seat for everyone.
pub fn best_qualities(problem: &Problem, plan: &[Service], allowance: &mut Allowance) -> Vec<f64> {
    let (seats, mut qualities) = (Seats::new(problem, plan, Operation::PLAIN), vec![0.0; problem.pairs.len()]);
    for choice in seats.best_choices(&vec![0.0; seats.capacity.len()], allowance) {
        qualities[choice.pair as usize] = choice.quality;
    }
    qualities
}

fn total_quality(choices: &[Choice]) -> f64 {
    choices.iter().fold(0.0, |sum, choice| sum + choice.trips * choice.quality)
}

impl Assignment {
    /// Its quality, less the penalty for what its trips lose against today.
    pub fn worth(&self, problem: &Problem) -> f64 {
        let journeys = self.choices.iter().map(|choice| (choice.pair as usize, choice.trips, choice.quality));
        self.quality - problem.losses.as_ref().map_or(0.0, |losses| losses.penalty(journeys))
    }

    pub fn is_crowded(&self) -> bool {
        self.prices.iter().any(|&price| price > 0.0)
    }

    /// Ordered by origin and destination.
    pub fn into_journeys(self, problem: &Problem) -> Vec<Journey<SiteIx>> {
        let journey = |Choice { pair, trips, quality, legs }| {
            let pair = &problem.pairs[pair as usize];
            Journey { origin: pair.origin, destination: pair.destination, trips, quality, legs }
        };
        let mut journeys: Vec<_> = self.choices.into_iter().map(journey).collect();
        journeys.sort_by_key(|journey| (journey.origin, journey.destination));
        journeys
    }
}
