//! The parts of a plan while it is being made, and how the stages that make it hand changes to each other.

use std::sync::Arc;

use super::Budget;
use super::{Course, Line, Role};
use crate::allowance::Allowance;
use crate::error::Result;

/// A course at a frequency: one part of a plan.
#[derive(Clone, Debug, PartialEq)]
pub struct Service {
    pub course: Arc<Course>,
    pub frequency: f64,
    pub role: Role,
}

impl Service {
    pub fn free(course: Arc<Course>, frequency: f64) -> Self {
        Self { course, frequency, role: Role::Free }
    }

    pub fn all(lines: &[Line]) -> Vec<Self> {
        lines.iter().map(|line| Self::free(line.course.clone(), line.frequency)).collect()
    }
}

/// A change to a plan that keeps to every rule but the budgets.
#[derive(Clone, Copy)]
pub struct Proposal<'a> {
    pub leaving: &'a [Service],
    pub joining: &'a [Service],
    /// The joining lines are branches of one trunk, and are to take turns on it.
    pub are_branches: bool,
    /// What the money that it takes is worth elsewhere, in felt minutes. Negative for a cut.
    pub price: f64,
    /// What it adds to the plan's [burden](LineEditor::restart).
    pub burden: f64,
}

/// Knows the rules for lines, and holds a plan that it changes by them.
pub trait LineEditor {
    /// Takes a lawful plan. Returns its burden: its weighted cost, and the felt minutes lost for want of seats.
    fn restart(&mut self, plan: &[Service], allowance: &mut Allowance) -> Result<f64>;
    /// Saves the limit of each of the `savings`, in vehicle minutes, as far as the rules allow. Returns the plan.
    fn cut_back(&mut self, savings: &[Budget], allowance: &mut Allowance) -> Vec<Service>;
    /// Tries to find a change, and makes it if it is accepted. In each system a vehicle minute has a `surcharge` on
    /// top of its price. A change is put forward unless it loses more than `leniency` times what changes typically
    /// lose by headways. Returns the work done.
    fn propose(&mut self, surcharges: &[f64], leniency: f64, accepts: &mut dyn FnMut(Proposal) -> bool) -> f64;
    fn is_within_budget(&self) -> bool;
}
