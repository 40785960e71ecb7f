//! Questions about a plan that is given, and not searched for.

use super::outcome::Assigned;
use crate::allowance::Allowance;
use crate::error::Result;
use crate::model::{Graph, Operation, Rules, Service, StopIx};
use crate::optimize::assign::{Accuracy, assign_as_operated, best_qualities};
use crate::optimize::effort::Effort;
use crate::optimize::problem::{Constraint, Constraints, Losses, Problem, Subsystem, Systems};
use crate::progress::Progress;

/// Makes each minute that a trip loses against `today`'s lines count `weight` times.
pub fn weigh_losses(problem: &mut Problem, today: &[Service], weight: f64) {
    let qualities = |problem| best_qualities(problem, today, &mut Allowance::new(f64::INFINITY, None, &()));
    problem.losses = (weight > 1.0).then(|| Losses::new(problem, weight, qualities(problem)));
}

/// The constraints that a plan for one system breaks.
pub fn broken_rules(graph: &Graph, rules: &Rules, must_serve: &[StopIx], plan: &[Service]) -> Vec<Constraint> {
    let systems = Systems::new(vec![Subsystem::new(0..graph.stops().len(), rules)]);
    Constraints::new(graph, &systems, must_serve).broken(plan)
}

/// Assigns passengers to a given plan, with `share` of the effort at most.
pub fn evaluate(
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
