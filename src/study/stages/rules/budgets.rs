//! The `[budget]` that several systems share.

use crate::error::{Result, did_you_mean};
use crate::model::{Budget, City, System};
use crate::study::stages::Context;

/// In vehicle minutes of the dearest of its systems, if the study has one.
pub fn shared_budget(context: &Context, city: &City) -> Result<Option<Budget>> {
    let is_planned = |system: &&System| context.system(system).optimize;
    let Some(shared) =
        context.settings.budget.as_ref().filter(|_| city.systems.iter().any(|system| is_planned(&system)))
    else {
        return Ok(None);
    };
    let planned = || city.systems.iter().filter(is_planned).map(|system| system.name.as_str());
    if let Some(name) = shared.systems.iter().flatten().find(|name| planned().all(|known| known != *name)) {
        let cause = format!("names `{name}`, which is no system that is planned{}", did_you_mean(name, planned()));
        return Err(context.file.fault("budget.systems", cause));
    }
    let (mut rates, mut today) = (vec![0.0; city.systems.len()], 0.0);
    for (system, rate) in city.systems.iter().zip(&mut rates) {
        if context.settings.shares_a_budget(system) {
            let (settings, table) = (context.system(system), format!("system.{}", system.name));
            if settings.budget_minutes.or(settings.budget_vehicles).or(settings.budget_share).is_some() {
                return Err(context.file.fault(&table, "has a budget of its own, and shares in [budget] too"));
            }
            let needed = || {
                context
                    .file
                    .fault(&format!("{table}.cost_per_hour"), "is needed, because the system shares in [budget]")
            };
            *rate = settings.cost_per_hour.ok_or_else(needed)? / 60.0;
            today += *rate * settings.rules(system).cost_of(&system.today);
        }
    }
    let dearest = rates.iter().copied().fold(0.0, f64::max);
    if dearest == 0.0 || today == 0.0 && shared.amount.is_none() {
        return Err(context.file.fault("budget", "needs systems with lines today, or systems and an `amount`"));
    }
    let limit = shared.amount.unwrap_or(today * shared.share.unwrap_or(1.0)) / dearest;
    Ok(Some(Budget { rates: rates.into_iter().map(|rate| rate / dearest).collect(), limit }))
}
