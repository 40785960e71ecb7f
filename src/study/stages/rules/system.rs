//! The rules of one `[system.NAME]` table.

use std::sync::Arc;

use super::Purpose;
use crate::error::{Result, did_you_mean};
use crate::formats::inputs::StopIds;
use crate::model::{Alignment, Line, LinkIx, Numbering, Role, Route, Rules, StopIx, System};
use crate::objective::SystemRules;
use crate::study::settings::{Ids, SystemSettings};
use crate::study::stages::{Context, Keys};

/// For the `system` that is number `at` of the `numbering`.
pub fn rules(
    context: &Context,
    (system, ids): (&System, &StopIds),
    (numbering, at): (&Numbering, usize),
    purpose: Purpose,
) -> Result<SystemRules> {
    let (settings, keys) = (context.system(system), &Keys { file: context.file, ids, system });
    let purpose = if purpose == Purpose::Planning && !settings.optimize { Purpose::Checking } else { purpose };
    let (rules, must_serve) = (settings.rules(system), purpose.tolerate(context, stops_to_serve(keys, &settings))?);
    if purpose == Purpose::Planning && !context.settings.shares_a_budget(system) {
        check_budget(keys, &settings, &rules)?;
    }
    let forbidden = purpose.tolerate(context, keys.forbidden_links(&settings))?;
    let required = purpose.tolerate(context, required_lines(keys, &settings, &forbidden))?;
    let required: Vec<_> = required.into_iter().map(|(own, role)| (numbering.alignment(at, &own), role)).collect();

    let today = numbering.services(at, &system.today);
    let kept =
        today.iter().filter(|_| settings.keeps_own_frequencies).map(|one| (one.alignment.clone(), one.frequency));
    let fixed = required.iter().filter_map(|(alignment, role)| match role {
        Role::Fixed(frequency) => Some((alignment.clone(), *frequency)),
        _ => None,
    });
    Ok(SystemRules {
        lists_frequencies: context.settings.system.get(&system.name).is_some_and(|named| named.frequencies.is_some()),
        keeps_own_frequencies: settings.keeps_own_frequencies,
        own_frequencies: kept.chain(fixed).collect(),
        only_alignments: settings.retime_only.then(|| today.iter().map(|one| one.alignment.clone()).collect()),
        new_lines: settings.generates().then(|| settings.line_rules()),
        forbidden_links: forbidden.into_iter().map(|link| numbering.link(at, link)).collect(),
        must_serve: must_serve.into_iter().map(|stop| numbering.stop(at, stop)).collect(),
        most_vehicles: settings.budget_vehicles,
        required,
        ..SystemRules::new(rules)
    })
}

/// Refuses a system whose plan could grow without end.
fn check_budget(keys: &Keys, settings: &SystemSettings, rules: &Rules) -> Result<()> {
    if keys.system.today.is_empty() && settings.budget_share.is_some() {
        return Err(keys.fault("budget_share", "needs today's lines to take a share of; set `budget_minutes` instead"));
    }
    let is_unbounded =
        rules.budget_minutes.is_infinite() && settings.cost_weight == 0.0 && settings.max_lines.is_none();
    if is_unbounded && settings.budget_minutes.is_none() {
        return Err(keys
            .fault("budget_minutes", "is needed, because there are no lines today whose cost could stand in for it"));
    }
    Ok(())
}

/// Today's lines that must run. A route's name stands for all of its lines, or for those that could be
/// reused if only their alignment is kept.
fn required_lines(keys: &Keys, settings: &SystemSettings, forbidden: &[LinkIx]) -> Result<Vec<(Arc<Alignment>, Role)>> {
    let (today, routes) = (&keys.system.today, Route::of_lines(&keys.system.today));
    let named = |key: &str, ids: &Ids, among: Vec<&Line>| -> Result<Vec<bool>> {
        let is_named = |line: &Line, id: &String| {
            let is_of_route = routes.iter().any(|route| route.name == *id && route.has(line));
            line.id == *id || is_of_route && among.iter().any(|other| other.id == line.id)
        };
        let chosen: Vec<_> = match ids {
            Ids::All => today.iter().map(|line| is_named(line, &line.name)).collect(),
            Ids::These(ids) => {
                if let Some(id) = ids.iter().find(|id| !today.iter().any(|line| is_named(line, id))) {
                    return Err(keys.fault(
                        key,
                        format!(
                            "names `{id}`, which is none of today's lines{}",
                            did_you_mean(id, today.iter().map(|line| line.id.as_str()))
                        ),
                    ));
                }
                today.iter().map(|line| ids.iter().any(|id| is_named(line, id))).collect()
            }
        };
        match today.iter().zip(&chosen).find(|(line, chosen)| **chosen && !keys.is_open(&line.alignment, forbidden)) {
            Some((line, _)) => {
                let what = if keys.is_open(&line.alignment, &[]) { "link" } else { "turn" };
                let cause =
                    format!("and `forbidden_{what}s` cannot both hold: line `{}` uses a forbidden {what}", line.id);
                Err(keys.fault(key, cause))
            }
            None => Ok(chosen),
        }
    };
    let fixed = named("fixed_lines", &settings.fixed_lines, today.iter().collect())?;
    let kept = named("kept_lines", &settings.kept_lines, crate::pool::reusable(today).collect())?;
    let role = |(index, line): (usize, &Line)| match (fixed[index], kept[index]) {
        (true, _) => Some((line.alignment.clone(), Role::Fixed(line.frequency))),
        (_, kept) => kept.then(|| (line.alignment.clone(), Role::Kept)),
    };
    Ok(today.iter().enumerate().filter_map(role).collect())
}

/// `all` is every stop with service today, or simply every stop where there are no lines today.
pub(super) fn stops_to_serve(keys: &Keys, settings: &SystemSettings) -> Result<Vec<StopIx>> {
    let System { graph, today, .. } = keys.system;
    let served = |stop: &StopIx| today.is_empty() || today.iter().any(|line| line.alignment.serves(*stop));
    keys.stops("serve_stops", &settings.serve_stops, graph.stop_indices().filter(served))
}
