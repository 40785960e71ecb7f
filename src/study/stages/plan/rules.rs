//! Between the planner's words and the optimiser's: which lines must run, and which rules conflict.

use std::collections::BTreeSet;
use std::sync::Arc;

use crate::error::{Result, did_you_mean};
use crate::formats::a_few;
use crate::model::{City, Course, Line, LinkIx, Role, Rules, StopIx, System};
use crate::optimize::{Conflict, Constraint};
use crate::study::settings::{Ids, SystemSettings};
use crate::study::stages::Keys;

/// Refuses a system whose plan could grow without end.
pub fn check_budget(keys: &Keys, settings: &SystemSettings, rules: &Rules) -> Result<()> {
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

/// The lines that must run, and those to choose from.
pub fn candidate_courses(
    keys: &Keys,
    settings: &SystemSettings,
    pool: &[Line],
    forbidden: &[LinkIx],
) -> Result<Vec<(Arc<Course>, Role)>> {
    let mut courses = required_lines(keys, settings, forbidden)?;
    courses.extend(pool.iter().map(|line| (line.course.clone(), Role::Free)));
    if settings.serve_stops != Ids::default() {
        // Some stops are served only by variants that the pool leaves out.
        let alone =
            |line: &&Line| line.course.served().iter().any(|&stop| pool.iter().all(|other| !other.course.serves(stop)));
        let allowed = |line: &&Line| keys.is_open(&line.course, forbidden);
        courses.extend(
            keys.system.today.iter().filter(alone).filter(allowed).map(|line| (line.course.clone(), Role::Free)),
        );
    }
    Ok(courses)
}

/// Today's lines that must run. A route's name stands for all of its lines, or for those that could be
/// reused if only their course is kept.
fn required_lines(keys: &Keys, settings: &SystemSettings, forbidden: &[LinkIx]) -> Result<Vec<(Arc<Course>, Role)>> {
    let today = &keys.system.today;
    let named = |key: &str, ids: &Ids, among: Vec<&Line>| -> Result<Vec<bool>> {
        let is_named = |line: &Line, id: &String| {
            line.id == *id || line.name == *id && among.iter().any(|other| other.id == line.id)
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
        match today.iter().zip(&chosen).find(|(line, chosen)| **chosen && !keys.is_open(&line.course, forbidden)) {
            Some((line, _)) => {
                let what = if keys.is_open(&line.course, &[]) { "link" } else { "turn" };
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
        (true, _) => Some((line.course.clone(), Role::Fixed(line.frequency))),
        (_, kept) => kept.then(|| (line.course.clone(), Role::Kept)),
    };
    Ok(today.iter().enumerate().filter_map(role).collect())
}

/// `all` is every stop with service today, or simply every stop where there are no lines today.
pub fn stops_to_serve(keys: &Keys, settings: &SystemSettings) -> Result<Vec<StopIx>> {
    let System { graph, today, .. } = keys.system;
    let served = |stop: &StopIx| today.is_empty() || today.iter().any(|line| line.course.serves(*stop));
    keys.stops("serve_stops", &settings.serve_stops, graph.stop_indices().filter(served))
}

/// Names each kind of rule once, by its key, with a few examples.
pub fn describe_rules(city: &City, system: &System, rules: &Rules, constraints: &[Constraint]) -> Vec<String> {
    let stop = |stop: StopIx| format!("`{}`", city.place(system, stop).id);
    let describe = |same: &[Constraint]| {
        let example = |constraint: &Constraint| match *constraint {
            Constraint::LinkFrequency(link) => {
                format!("{} to {}", stop(system.graph.links()[link].from), stop(system.graph.links()[link].to))
            }
            Constraint::StopFrequency(at) | Constraint::Coverage(at) => stop(at),
            Constraint::People(rule) => format!("number {}", rule + 1),
            Constraint::Budget(_) | Constraint::MaxLines(_) | Constraint::MaxChanges => String::new(),
        };
        let more = if same.len() > 3 { format!(" and {} more", same.len() - 3) } else { String::new() };
        let examples = same.iter().take(3).map(example).collect::<Vec<_>>().join(", ") + more.as_str();
        match same[0] {
            Constraint::Budget(_) => format!("the budget ({:.0} vehicle minutes)", rules.budget_minutes),
            Constraint::MaxLines(_) => format!("`max_lines` ({})", rules.max_lines.unwrap_or(0)),
            Constraint::LinkFrequency(_) => format!("`max_frequency` on links ({examples})"),
            Constraint::StopFrequency(_) => format!("`max_frequency` at stops ({examples})"),
            Constraint::Coverage(_) => format!("`serve_stops` ({examples})"),
            Constraint::People(_) => format!("`[[coverage]]` ({examples})"),
            Constraint::MaxChanges => "`passengers.max_changes`".to_owned(),
        }
    };
    constraints.chunk_by(|a, b| std::mem::discriminant(a) == std::mem::discriminant(b)).map(describe).collect()
}

/// Names the lines that make a turn that is not allowed, if any do.
pub fn banned_turns(city: &City, system: &System, lines: &[Line]) -> Option<String> {
    let describe = |line: &Line| {
        let turn = line.course.turns().find(|&turn| !system.graph.allows_turn(turn))?;
        let stops = system.graph.stops_of(turn).map(|stop| format!("`{}`", city.place(system, stop).id));
        Some(format!("line {} at {}", line.id, stops.join(" > ")))
    };
    let found: Vec<_> = lines.iter().filter_map(describe).collect();
    let examples = a_few(&found, 3);
    (!found.is_empty())
        .then(|| format!("lines with a turn that is not allowed ({}): {examples} (see `allowed_turns`)", found.len()))
}

/// For a study without a map: the stops where `lines` end and none of today's does.
pub fn unconfirmed_terminals(city: &City, system: &System, lines: &[Line]) -> Option<String> {
    let ends = |lines: &[Line]| -> BTreeSet<_> {
        lines.iter().flat_map(|line| line.course.runs()).flat_map(|run| [run.first(), run.last()]).collect()
    };
    let new = &ends(lines) - &ends(&system.today);
    let (count, names) = (new.len(), a_few(new.iter().map(|&stop| &city.place(system, stop).name), 8));
    (count > 0).then(|| {
        format!("new terminals where no map confirms a place to turn round ({count}): {names} (set `network.osm`, or see `remove_terminals`)")
    })
}

pub fn describe_conflict(city: &City, system: &System, settings: &SystemSettings, conflict: &Conflict) -> String {
    let rules = settings.rules(system);
    let mut named = describe_rules(city, system, &rules, &conflict.constraints);
    if conflict.required_lines {
        let keys = [("`fixed_lines`", &settings.fixed_lines), ("`kept_lines`", &settings.kept_lines)];
        named.extend(keys.into_iter().filter(|(_, ids)| **ids != Ids::default()).map(|(key, _)| key.to_owned()));
    }
    let lowest = format!("with the pool's lines, even at the lowest of `frequencies` ({})", rules.frequencies[0]);
    match (&named[..], conflict.proven) {
        ([only], true) => format!(
            "`system.{}`: {only} cannot hold, because no line of the pool calls there; see `forbidden_links` and the pool's rules",
            system.name
        ),
        (_, true) => format!("`system.{}`: these rules cannot all hold {lowest}: {}", system.name, named.join("; ")),
        (_, false) => format!(
            "`system.{}`: no plan was found in time that keeps to all of these rules {lowest}: {}",
            system.name,
            named.join("; ")
        ),
    }
}
