//! Soft budgets. Spending has a price that rises while a system is over its budget and falls while it is under,
//! so a search hugs the limit and can trade one line for another in two steps.

use crate::model::Service;
use crate::optimize::problem::Problem;

#[derive(Clone)]
struct Purse {
    budget: f64,
    /// Vehicle minutes below the budget from which spending begins to have a price.
    ramp: f64,
    /// For each vehicle minute over the budget.
    price: f64,
    /// The price stays near this.
    anchor: f64,
}

impl Purse {
    fn excess(&self, cost: f64) -> f64 {
        (cost - self.budget * (1.0 + 1e-10)).max(0.0)
    }

    /// Its slope is 1 at the budget.
    fn penalty(&self, cost: f64) -> f64 {
        match self.ramp {
            0.0 => self.excess(cost),
            ramp => (cost - self.budget + ramp).max(0.0).powi(2) / (2.0 * ramp),
        }
    }
}

/// By system.
#[derive(Clone)]
pub struct BudgetPrices(Vec<Purse>);

impl BudgetPrices {
    pub fn new(problem: &Problem, plan: &[Service]) -> Self {
        let budgets = problem.systems.all().iter().map(|system| system.rules.budget_minutes);
        let size = |(system, budget): (usize, f64)| budget.clamp(1.0, 2.0 * problem.cost_in(system, plan).max(1.0));
        let price = 0.2 * problem.stake / budgets.clone().enumerate().map(size).sum::<f64>();
        let purse = |(system, budget): (usize, f64)| {
            // A ramp that is short beside one line would stand in the way of every change to a small network.
            let lines = plan.iter().filter(|service| problem.systems.index_of(&service.course) == system).count();
            let share = problem.tactics.budget_ramp * (1.0 + 30.0 / (lines + 1) as f64);
            Purse { budget, ramp: share * size((system, budget)), price, anchor: price }
        };
        Self(budgets.clone().enumerate().map(purse).collect())
    }

    /// Whether the systems' costs are all within their budgets.
    pub fn allow(&self, costs: &[f64]) -> bool {
        self.0.iter().zip(costs).all(|(purse, &cost)| purse.excess(cost) == 0.0)
    }

    /// For going from one set of costs to another. Of two plans that are equally good, the cheaper wins.
    pub fn charge(&self, before: &[f64], after: &[f64]) -> f64 {
        let charge = |(purse, (&before, &after)): (&Purse, (&f64, &f64))| {
            purse.price * (purse.penalty(after) - purse.penalty(before) + 1e-6 * (after - before))
        };
        self.0.iter().zip(before.iter().zip(after)).map(charge).sum()
    }

    /// Lets the prices move on from where they are now.
    pub fn anchor(&mut self) {
        self.0.iter_mut().for_each(|purse| purse.anchor = purse.price);
    }

    /// Moves each price by a share, `pace`.
    pub fn adapt(&mut self, costs: &[f64], pace: f64) {
        for (purse, &cost) in self.0.iter_mut().zip(costs) {
            purse.price *= if purse.excess(cost) > 0.0 { 1.0 + pace } else { 1.0 - pace };
            purse.price = purse.price.clamp(0.3 * purse.anchor, 30.0 * purse.anchor);
        }
    }
}
