//! What a plan is asked to be: its cost, the terms that are added to its passengers' minutes, and its rules.
//!
//! Every search, the verdict and `evaluate` ask one [`Objective`]. The passengers' minutes come from a router, by
//! headways or by timetable. All else that counts for or against a plan is here.

mod constraints;
mod fleet;
mod line_rules;
mod plan_rules;
mod rule;
mod systems;
mod terms;

use std::sync::Arc;

pub use self::constraints::{Constraints, Usage, merge_repeats, share_of};
pub use self::fleet::FleetLimits;
pub use self::plan_rules::PlanRules;
pub use self::rule::Rule;
pub use self::systems::{SystemRules, Systems};
pub use self::terms::Terms;
use crate::model::{Graph, Service};

#[derive(Clone)]
pub struct Objective {
    pub graph: Arc<Graph>,
    pub systems: Systems,
    pub terms: Terms,
    /// What a minute counts for that a trip loses against today; 1 or more.
    pub loss_weight: f64,
    pub constraints: Constraints,
    pub plan_rules: PlanRules,
    pub fleet: FleetLimits,
}

impl Objective {
    /// Without rules for whole plans, a limit on the fleet or a weight on losses.
    pub fn new(graph: Arc<Graph>, systems: Systems) -> Self {
        Self {
            terms: Terms::new(&graph, &systems),
            loss_weight: 1.0,
            constraints: Constraints::new(&graph, &systems),
            plan_rules: PlanRules::default(),
            fleet: FleetLimits::default(),
            graph,
            systems,
        }
    }

    /// The same objective after a change to the systems' rules, such as a smaller budget.
    pub fn with_systems(&self, systems: Systems) -> Self {
        let (loss_weight, plan_rules, fleet) = (self.loss_weight, self.plan_rules.clone(), self.fleet.under(&systems));
        let terms = self.terms.under(&self.graph, &systems);
        Self { terms, loss_weight, plan_rules, fleet, ..Self::new(self.graph.clone(), systems) }
    }

    /// Vehicle minutes per hour.
    pub fn cost<'s>(&self, plan: impl IntoIterator<Item = &'s Service>) -> f64 {
        plan.into_iter().fold(0.0, |sum, service| sum + self.systems.cost(&service.alignment, service.frequency))
    }

    /// The same for the services of one system.
    pub fn cost_in<'s>(&self, system: usize, plan: impl IntoIterator<Item = &'s Service>) -> f64 {
        self.cost(plan.into_iter().filter(|service| self.systems.numbering().system_of(&service.alignment) == system))
    }

    /// The same by system.
    pub fn costs<'s>(&self, plan: impl IntoIterator<Item = &'s Service> + Clone) -> Vec<f64> {
        (0..self.systems.all().len()).map(|system| self.cost_in(system, plan.clone())).collect()
    }

    /// What the services count against a plan, in passengers' minutes: the sum of their [`Terms`].
    pub fn penalty<'s>(&self, plan: impl IntoIterator<Item = &'s Service>) -> f64 {
        plan.into_iter().fold(0.0, |sum, service| sum + self.terms.of_line(&service.alignment, service.frequency))
    }

    /// The rules that a plan breaks, with those of one kind together. The fleet needs a timetable, and is left out.
    pub fn broken(&self, plan: &[Service]) -> Vec<Rule> {
        let (rows, of_lines) = (self.constraints.broken(plan), line_rules::broken(&self.graph, &self.systems, plan));
        rows.into_iter().chain(self.plan_rules.broken(plan)).chain(of_lines).collect()
    }
}
