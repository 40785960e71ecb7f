//! What each system may spend, by itself or from one budget with others, and the vehicles that go with that.

use super::super::Task;
use super::systems::Part;
use crate::error::{Result, did_you_mean};
use crate::model::{Budget, City};
use crate::study::settings::SystemSettings;
use crate::study::stages::Context;

/// In vehicle minutes of the dearest of its systems, if the study has one.
pub fn shared_budget(context: &Context, city: &City, tasks: &[Task]) -> Result<Option<Budget>> {
    let is_planned = |task: &Task| matches!(task, Task::Optimize { .. });
    let Some(shared) = context.settings.budget.as_ref().filter(|_| tasks.iter().any(is_planned)) else {
        return Ok(None);
    };
    let planned =
        || city.systems.iter().zip(tasks).filter(|(_, task)| is_planned(task)).map(|(system, _)| system.name.as_str());
    if let Some(name) = shared.systems.iter().flatten().find(|name| planned().all(|known| known != *name)) {
        let cause = format!("names `{name}`, which is no system that is planned{}", did_you_mean(name, planned()));
        return Err(context.file.fault("budget.systems", cause));
    }
    let (mut rates, mut today) = (vec![0.0; tasks.len()], 0.0);
    for ((system, task), rate) in city.systems.iter().zip(tasks).zip(&mut rates) {
        if is_planned(task) && shared.systems.as_ref().is_none_or(|names| names.contains(&system.name)) {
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
            let rules = settings.rules(system);
            today += *rate * system.today.iter().map(|line| rules.cost(&line.course, line.frequency)).sum::<f64>();
        }
    }
    let dearest = rates.iter().copied().fold(0.0, f64::max);
    if dearest == 0.0 || today == 0.0 && shared.amount.is_none() {
        return Err(context.file.fault("budget", "needs systems with lines today, or systems and an `amount`"));
    }
    let limit = shared.amount.unwrap_or(today * shared.share.unwrap_or(1.0)) / dearest;
    Ok(Some(Budget { rates: rates.into_iter().map(|rate| rate / dearest).collect(), limit }))
}

/// The table of system number `index`, with a `share` of its budget. One that shares a budget may spend all of it.
pub fn with_budget(
    context: &Context,
    city: &City,
    index: usize,
    shared: Option<&Budget>,
    share: f64,
) -> SystemSettings {
    let (system, mut settings) = (&city.systems[index], context.system(&city.systems[index]));
    match shared.filter(|shared| shared.covers(index)) {
        Some(shared) => settings.budget_minutes = Some(share * shared.limit / shared.rates[index]),
        None if share != 1.0 && settings.optimize => {
            let minutes = Some(share * settings.rules(system).budget_minutes);
            settings =
                SystemSettings { budget_minutes: minutes, budget_vehicles: None, budget_share: None, ..settings };
        }
        None => {}
    }
    settings
}

/// For each of the `budgets`: the vehicles that it names, or else `today`'s in its proportion to today's cost.
pub fn fleet_limits(parts: &[Part], budgets: &[Budget], today: &[i64]) -> Vec<Budget> {
    let (costs, today): (Vec<_>, Vec<_>) =
        parts.iter().zip(today).map(|(part, &vehicles)| (part.todays_cost(), vehicles as f64)).unzip();
    let limit = |budget: &Budget| {
        let part = parts.iter().find(|part| budget.covers(part.index) && part.is_planned())?;
        let in_proportion = budget.spent(&today) * budget.limit / budget.spent(&costs);
        // A budget in minutes is not to fail for a part of a vehicle.
        let whole = if budget.rates.iter().all(|rate| rate.fract() == 0.0) {
            (in_proportion - 1e-6).ceil()
        } else {
            in_proportion
        };
        let most = part.settings.budget_vehicles.map_or(whole, f64::floor);
        most.is_finite().then(|| budget.with_limit(most))
    };
    budgets.iter().filter_map(limit).collect()
}
