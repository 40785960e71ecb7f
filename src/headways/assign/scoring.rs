//! From a plan to its passengers and its objective.

use super::accuracy::Accuracy;
use super::assignment::{Assignment, total_quality};
use super::balance::{TOLERANCE, balance};
use super::refine::refine;
use super::seats::Seats;
use crate::allowance::Allowance;
use crate::error::Result;
use crate::headways::Problem;
use crate::model::{Operation, Service};

/// A plan with its passengers.
#[derive(Clone)]
pub struct Scored {
    pub services: Vec<Service>,
    pub assignment: Assignment,
    /// Quality less the weighted cost and the penalty for losses.
    pub objective: f64,
}

impl Scored {
    pub fn new(
        problem: &Problem,
        services: Vec<Service>,
        accuracy: Accuracy,
        allowance: &mut Allowance,
    ) -> Result<Self> {
        let assignment = assign(problem, &services, accuracy, allowance)?;
        let objective = assignment.worth(problem) - problem.objective.penalty(&services);
        Ok(Self { services, assignment, objective })
    }
}

/// Always returns flows that keep to the seats, however little of the allowance is left.
pub fn assign(
    problem: &Problem,
    plan: &[Service],
    accuracy: Accuracy,
    allowance: &mut Allowance,
) -> Result<Assignment> {
    assign_as_operated(problem, (plan, Operation::PLAIN), accuracy, allowance)
}

/// The same for lines that run through, or have calls for boarding only or alighting only.
pub fn assign_as_operated(
    problem: &Problem,
    (plan, operation): (&[Service], &Operation),
    accuracy: Accuracy,
    allowance: &mut Allowance,
) -> Result<Assignment> {
    let seats = Seats::new(problem, plan, operation);
    let prices = vec![0.0; seats.capacity.len()];
    let choices = seats.best_choices(&prices, allowance);
    let (loads, quality) = (seats.loads(&choices), total_quality(&choices));
    if loads.iter().zip(&seats.capacity).all(|(load, capacity)| load <= capacity) {
        return Ok(Assignment { choices, quality, bound: quality, prices, loads });
    }
    let mut assignment = balance(&seats, choices, accuracy, allowance);
    if accuracy.tolerance < TOLERANCE && !accuracy.is_met(assignment.quality, assignment.bound) {
        refine(&seats, &mut assignment, accuracy, allowance)?;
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
    let again = assign(problem, plan, Accuracy::EXACT, allowance)?;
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
