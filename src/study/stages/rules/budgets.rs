//! The `[budget]` that several systems share, and the budgets of a week.

use crate::error::{Result, did_you_mean};
use crate::model::{Budget, City, System};
use crate::search::week::{Amount, BudgetRule};
use crate::study::stages::Context;
use crate::timetable::UnitCosts;

/// The systems that share in it, with their prices. None without a `[budget]`, or if nothing is planned.
fn sharing(context: &Context, city: &City) -> Result<Option<Vec<(usize, UnitCosts)>>> {
    let is_planned = |system: &&System| context.system(system).optimize;
    let planned = || city.systems.iter().filter(is_planned).map(|system| system.name.as_str());
    let Some(shared) = context.settings.budget.as_ref().filter(|_| planned().next().is_some()) else { return Ok(None) };
    if let Some(name) = shared.systems.iter().flatten().find(|name| planned().all(|known| known != *name)) {
        let cause = format!("names `{name}`, which is no system that is planned{}", did_you_mean(name, planned()));
        return Err(context.file.fault("budget.systems", cause));
    }
    let priced = |(at, system): (usize, &System)| {
        let (settings, table) = (context.system(system), format!("system.{}", system.name));
        if settings.budgets() > 0 {
            return Err(context.file.fault(&table, "has a budget of its own, and shares in [budget] too"));
        }
        let needed = || {
            context.file.fault(&format!("{table}.cost_per_hour"), "is needed, because the system shares in [budget]")
        };
        Ok((at, settings.unit_costs().ok_or_else(needed)?))
    };
    let sharing = city.systems.iter().enumerate().filter(|(_, system)| context.settings.shares_a_budget(system));
    sharing.map(priced).collect::<Result<_>>().map(Some)
}

/// In vehicle minutes of the dearest of its systems, if the study has one.
pub fn shared_budget(context: &Context, city: &City) -> Result<Option<Budget>> {
    let Some((shared, systems)) = context.settings.budget.as_ref().zip(sharing(context, city)?) else {
        return Ok(None);
    };
    let (mut rates, mut today) = (vec![0.0; city.systems.len()], 0.0);
    for (at, costs) in systems {
        let system = &city.systems[at];
        rates[at] = costs.per_hour / 60.0;
        today += rates[at] * context.system(system).rules(system).cost_of(&system.today);
    }
    let dearest = rates.iter().copied().fold(0.0, f64::max);
    if dearest == 0.0 || today == 0.0 && shared.amount.is_none() {
        return Err(context.file.fault("budget", "needs systems with lines today, or systems and an `amount`"));
    }
    let limit = shared.amount.unwrap_or(today * shared.share.unwrap_or(1.0)) / dearest;
    Ok(Some(Budget { rates: rates.into_iter().map(|rate| rate / dearest).collect(), limit }))
}

/// The shared one, and one for each other system that is planned.
pub fn of_a_week(context: &Context, city: &City) -> Result<Vec<BudgetRule>> {
    let shared = context.settings.budget.as_ref().zip(sharing(context, city)?).map(|(keys, systems)| BudgetRule {
        systems,
        amount: keys.amount.map_or(Amount::Share(keys.share.unwrap_or(1.0)), Amount::Money),
    });
    let own = |(at, system): (usize, &System)| {
        let keys =
            Some(context.system(system)).filter(|keys| keys.optimize && !context.settings.shares_a_budget(system))?;
        let vehicles = keys.budget_vehicles.or(keys.budget_minutes.map(|minutes| minutes / 60.0));
        let given =
            [vehicles.map(Amount::Vehicles), keys.budget_hours.map(Amount::Hours), keys.budget_cost.map(Amount::Money)];
        let costs = keys.unit_costs().unwrap_or(UnitCosts { per_hour: 1.0, per_kilometre: 0.0, per_vehicle: 0.0 });
        let amount = given.into_iter().flatten().next().unwrap_or(Amount::Share(keys.budget_share.unwrap_or(1.0)));
        Some(BudgetRule { systems: vec![(at, costs)], amount })
    };
    Ok(shared.into_iter().chain(city.systems.iter().enumerate().filter_map(own)).collect())
}
