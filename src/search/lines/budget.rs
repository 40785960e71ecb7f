//! Soft budgets. Spending has a price that rises while a budget is exceeded and falls while it is not,
//! so a search hugs the limit and can trade one line for another in two steps.

use crate::headways::Problem;
use crate::model::{Budget, Service};

#[derive(Clone)]
struct SoftBudget {
    budget: Budget,
    /// Vehicle minutes below the budget from which spending begins to have a price.
    ramp: f64,
    /// For each vehicle minute over the budget.
    price: f64,
    /// The price stays near this.
    anchor: f64,
}

impl SoftBudget {
    /// Its slope is 1 at the budget.
    fn penalty(&self, costs: &[f64]) -> f64 {
        match self.ramp {
            0.0 => self.budget.excess(costs),
            ramp => (self.budget.spent(costs) - self.budget.limit + ramp).max(0.0).powi(2) / (2.0 * ramp),
        }
    }
}

/// By budget. All costs are by system.
#[derive(Clone)]
pub struct BudgetPrices(Vec<SoftBudget>);

impl BudgetPrices {
    pub fn new(problem: &Problem, plan: &[Service]) -> Self {
        let (budgets, costs) = (problem.objective.systems.budgets(), problem.objective.costs(plan));
        let size = |budget: &Budget| budget.limit.clamp(1.0, 2.0 * budget.spent(&costs).max(1.0));
        let price = 0.2 * problem.improvable / budgets.iter().map(size).sum::<f64>();
        let soften = |budget: &Budget| {
            // A ramp that is short beside one line would stand in the way of every change to a small network.
            let lines = plan
                .iter()
                .filter(|service| budget.covers(problem.objective.systems.numbering().system_of(&service.alignment)))
                .count();
            let share = problem.tactics.budget_ramp * (1.0 + 30.0 / (lines + 1) as f64);
            SoftBudget { budget: budget.clone(), ramp: share * size(budget), price, anchor: price }
        };
        Self(budgets.iter().map(soften).collect())
    }

    /// Whether the costs are within every budget.
    pub fn allow(&self, costs: &[f64]) -> bool {
        self.0.iter().all(|soft| soft.budget.excess(costs) == 0.0)
    }

    /// For going from one set of costs to another. Of two plans that are equally good, the cheaper wins.
    pub fn charge(&self, before: &[f64], after: &[f64]) -> f64 {
        let charge = |soft: &SoftBudget| {
            let more = soft.budget.spent(after) - soft.budget.spent(before);
            soft.price * (soft.penalty(after) - soft.penalty(before) + 1e-6 * more)
        };
        self.0.iter().map(charge).sum()
    }

    /// Lets the prices move on from where they are now.
    pub fn anchor(&mut self) {
        self.0.iter_mut().for_each(|soft| soft.anchor = soft.price);
    }

    /// Moves each price by a share, `pace`.
    pub fn adapt(&mut self, costs: &[f64], pace: f64) {
        for soft in &mut self.0 {
            soft.price *= if soft.budget.excess(costs) > 0.0 { 1.0 + pace } else { 1.0 - pace };
            soft.price = soft.price.clamp(0.3 * soft.anchor, 30.0 * soft.anchor);
        }
    }
}
