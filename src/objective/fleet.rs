//! The most vehicles that a timetable may need.

use super::rule::Rule;
use super::systems::Systems;
use crate::model::Budget;

/// Each budget of vehicle minutes has one: the vehicles that the study names, or else today's in the budget's
/// proportion to today's cost. The default has none.
#[derive(Clone, Default)]
pub struct FleetLimits {
    /// By system: today's vehicle minutes, and today's vehicles.
    today: Option<[Vec<f64>; 2]>,
    limits: Vec<Budget>,
}

impl FleetLimits {
    /// From today's `costs` and `vehicles`, by system.
    pub fn new(systems: &Systems, costs: Vec<f64>, vehicles: &[i64]) -> Self {
        Self { today: Some([costs, amounts(vehicles)]), limits: vec![] }.under(systems)
    }

    /// The limits that go with other budgets.
    pub(super) fn under(&self, systems: &Systems) -> Self {
        let limit = |budget: &Budget| {
            let [costs, vehicles] = self.today.as_ref()?;
            let in_proportion = budget.spent(vehicles) * budget.limit / budget.spent(costs);
            // Rounded up, so that a budget in minutes does not fail for a part of a vehicle.
            let counts_whole_vehicles = budget.rates.iter().all(|rate| rate.fract() == 0.0);
            let usual = if counts_whole_vehicles { (in_proportion - 1e-6).ceil() } else { in_proportion };
            let most = systems.all()[budget.first_system()].most_vehicles.map_or(usual, f64::floor);
            most.is_finite().then(|| budget.with_limit(most))
        };
        Self { today: self.today.clone(), limits: systems.budgets().iter().filter_map(limit).collect() }
    }

    /// In vehicles. A system is in at most one.
    pub fn all(&self) -> &[Budget] {
        &self.limits
    }

    pub fn of(&self, system: usize) -> Option<&Budget> {
        self.limits.iter().find(|limit| limit.covers(system))
    }

    /// By limit: the whole vehicles over it, given each system's.
    pub fn excesses(&self, vehicles: &[i64]) -> impl Iterator<Item = i64> + use<'_> {
        let vehicles = amounts(vehicles);
        self.limits.iter().map(move |limit| limit.excess(&vehicles).ceil() as i64)
    }

    pub fn broken(&self, vehicles: &[i64]) -> impl Iterator<Item = Rule> + use<'_> {
        let exceeded = self.limits.iter().zip(self.excesses(vehicles)).filter(|(_, excess)| *excess > 0);
        exceeded.map(|(limit, _)| Rule::Fleet(limit.first_system()))
    }
}

fn amounts(vehicles: &[i64]) -> Vec<f64> {
    vehicles.iter().map(|&count| count as f64).collect()
}
