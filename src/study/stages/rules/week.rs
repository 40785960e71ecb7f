//! The rules of a study of whole days.

use std::collections::BTreeSet;

use geo::{Intersects, Point};

use super::riders::{Boardings, platforms_near};
use super::system::stops_to_serve;
use super::{Purpose, budgets, coverage};
use crate::error::{Result, did_you_mean};
use crate::formats::a_few;
use crate::formats::inputs::StopIds;
use crate::instance::Week;
use crate::model::timetable::{HOUR, Window};
use crate::model::{City, CoverageRule, Day, Numbering, System};
use crate::search::week::{Coverage, Frequency, Riders, RouteRules, Standard, WeekRules};
use crate::study::settings::{Aim, Area, CoverageSettings, Ids, StandardSettings};
use crate::study::stages::{Context, Keys, network};
use crate::timetable::Pulse;

/// Madison's planners left 1.3% of the counted boardings so.
const MOST_STRANDED_PERCENT: f64 = 1.5;

const DAYTIME: Window = Window { start: 7 * HOUR, end: 19 * HOUR };

/// The `boardings` are today's on the first day.
pub fn rules(context: &Context, week: &Week, boardings: &[Boardings], purpose: Purpose) -> Result<WeekRules> {
    let (city, service) = (week.city(), context.settings.service.clone().unwrap_or_default());
    let (ids, numbering, passengers) =
        (StopIds::new(city), Numbering::of(&city.systems), context.settings.passengers.unwrap_or_default());
    let of_system = |(at, system): (usize, &System)| {
        let (settings, keys) = (context.system(system), &Keys { file: context.file, ids: &ids, system });
        let purpose = if settings.optimize { purpose } else { Purpose::Checking };
        let names = |key, ids| {
            purpose.tolerate(context, route_names(city, &[system], ids).map_err(|cause| keys.fault(key, cause)))
        };
        let forbidden = purpose.tolerate(context, keys.forbidden_links(&settings))?;
        let must_serve = purpose.tolerate(context, stops_to_serve(keys, &settings))?;
        let frequencies: BTreeSet<_> = settings.rules(system).frequencies.into_iter().map(Frequency::of).collect();
        Ok(RouteRules {
            is_planned: settings.optimize,
            fixed: &names("fixed_lines", &settings.fixed_lines)? | &system.modified.fixed,
            kept: names("kept_lines", &settings.kept_lines)?,
            retime_only: settings.retime_only,
            new_lines: settings.generates().then(|| settings.line_rules()),
            forbidden_links: forbidden
                .iter()
                .chain(&system.modified.closed)
                .map(|&link| numbering.link(at, link))
                .collect(),
            must_serve: must_serve.into_iter().map(|stop| numbering.stop(at, stop)).collect(),
            frequencies: frequencies.into_iter().collect(),
            lists_frequencies: context
                .settings
                .system
                .get(&system.name)
                .is_some_and(|named| named.frequencies.is_some()),
            max_routes: settings.max_lines,
            cost_weight: settings.cost_weight,
        })
    };
    let covering = coverage::rules(context, (city, &numbering, week.area().streets()), &week.area().travel().places)?;
    let standards = service.standard.iter().map(|keys| standard(context, city, keys)).collect();
    let most_lost_share = passengers.max_stranded_percent.unwrap_or(MOST_STRANDED_PERCENT) / 100.0;
    Ok(WeekRules {
        systems: city.systems.iter().enumerate().map(of_system).collect::<Result<_>>()?,
        budgets: purpose.tolerate(context, budgets::of_a_week(context, city))?,
        days_a_year: service.days_a_year(),
        moves_hours_between_days: service.move_hours_between_days,
        least_cost: passengers.minimize == Aim::Cost,
        max_changes: passengers.max_changes,
        loss_weight: passengers.loss_weight,
        only: service.only,
        district: service.district.as_ref().map(|area| district(context, city, area)).transpose()?,
        change_price_minutes: passengers.change_price_minutes,
        most_one_way: passengers.max_one_way_percent.map(|percent| percent / 100.0),
        standards: purpose.tolerate(context, standards)?,
        coverage: covering
            .into_iter()
            .zip(&context.settings.coverage)
            .map(|(rule, keys)| with_its_times(city, rule, keys))
            .collect(),
        riders: Riders {
            boardings: with_platforms_nearby(city, boardings),
            most_lost_share,
            gives_way: passengers.max_stranded_percent.is_none(),
        },
        pulses: purpose.tolerate(context, pulses(context, week, &service.keep_pulses))?,
    })
}

/// By stop of all systems: whether all its platforms lie in the `area`.
fn district(context: &Context, city: &City, area: &Area) -> Result<Vec<bool>> {
    let area = context.warning(|notes| network::polygons(context.file, area, notes))?;
    let lies_in_it = |position: Option<Point>| position.is_some_and(|at| area.intersects(&at));
    let mut is_inside: Vec<_> = city.stop_areas.iter().map(|stop| lies_in_it(stop.position)).collect();
    for (platform, stop) in city.platforms.iter().filter_map(|platform| Some((platform, platform.stop_area?))) {
        is_inside[stop] &= platform.position.is_none() || lies_in_it(platform.position);
    }
    match is_inside.contains(&true) {
        true => Ok(city.systems.iter().flat_map(|system| &system.stop_areas).map(|&stop| is_inside[stop]).collect()),
        false => Err(context.file.fault("service.district", "has no stop in it; a box is [west, south, east, north]")),
    }
}

fn with_its_times(city: &City, rule: CoverageRule, keys: &CoverageSettings) -> Coverage {
    let (days, hours) =
        if keys.as_today { (Day::ALL.into(), Window::SERVICE_DAY) } else { (vec![city.days[0].day], DAYTIME) };
    Coverage {
        rule,
        as_today: keys.as_today,
        days: keys.days.clone().unwrap_or(days),
        hours: window(&keys.hours).unwrap_or(hours),
    }
}

/// It was checked when the study was read.
fn window(text: &Option<String>) -> Option<Window> {
    text.as_deref()?.parse().ok()
}

fn standard(context: &Context, city: &City, keys: &StandardSettings) -> Result<Standard> {
    let fault = |key: &str, cause: String| context.file.fault(&format!("service.standard.{key}"), cause);
    let planned = || city.systems.iter().enumerate().filter(|(_, system)| context.system(system).optimize);
    let position = |name: &String| {
        let hint = || did_you_mean(name, planned().map(|one| one.1.name.as_str()));
        let found = planned().find(|(_, system)| system.name == *name).map(|one| one.0);
        found.ok_or_else(|| fault("systems", format!("names `{name}`, which is no system that is planned{}", hint())))
    };
    let systems: Vec<_> = keys.systems.iter().map(position).collect::<Result<_>>()?;
    let among: Vec<_> =
        planned().filter(|(at, _)| systems.is_empty() || systems.contains(at)).map(|one| one.1).collect();
    let pattern = keys.route_pattern.as_deref().and_then(|pattern| regex::Regex::new(pattern).ok());
    let all = route_names(city, &among, &Ids::All).unwrap_or_default();
    if pattern.as_ref().is_some_and(|pattern| !all.iter().any(|name| pattern.is_match(name))) {
        return Err(fault("route_pattern", format!("matches none of today's routes, such as {}", a_few(&all, 3))));
    }
    Ok(Standard {
        routes: route_names(city, &among, &keys.routes).map_err(|cause| fault("routes", cause))?,
        days: keys.days.clone().unwrap_or(Day::ALL.into()),
        headway: keys
            .headway_minutes
            .map(|minutes| (60 * minutes.ceil() as u32, window(&keys.hours).unwrap_or(Window::SERVICE_DAY))),
        span: window(&keys.span),
        systems,
        pattern,
    })
}

/// Only the `boardings` that have any of the first day's platforms nearby, and that no modification strands.
fn with_platforms_nearby(city: &City, boardings: &[Boardings]) -> Vec<(f64, Vec<u32>)> {
    let trips = city.systems.iter().flat_map(System::do_minimum).flat_map(|line| line.trips_on(city.days[0].day));
    let today: BTreeSet<_> = trips.flat_map(|trip| &trip.calls).map(|call| call.platform).collect();
    let all = boardings
        .iter()
        .map(|stop| stop.boardings)
        .zip(platforms_near(city, boardings.iter().map(|stop| stop.position)));
    all.filter(|(_, near)| near.iter().any(|platform| today.contains(platform))).collect()
}

fn pulses(context: &Context, week: &Week, ids: &Ids) -> Result<Vec<Pulse>> {
    let (city, all) = (week.city(), week.pulses());
    let Ids::These(ids) = ids else { return Ok(all.to_vec()) };
    let pulse_at = |id: &String| {
        let has_it = |&platform: &u32| {
            let platform = &city.platforms[platform as usize];
            platform.id == *id || platform.stop_area.is_some_and(|stop| city.stop_areas[stop].id == *id)
        };
        all.iter().find(|pulse| pulse.platforms.iter().any(has_it)).cloned().ok_or_else(|| {
            let known = a_few(all.iter().map(|pulse| format!("`{}`", city.stop_areas[pulse.stop].id)), 8);
            let hint = if all.is_empty() { "they do nowhere".to_owned() } else { format!("they do at {known}") };
            context.file.fault("service.keep_pulses", format!("names `{id}`, where routes do not meet today; {hint}"))
        })
    };
    ids.iter().map(pulse_at).collect()
}

/// The id of a line stands for all routes that run on it. Fails with the cause.
fn route_names(city: &City, systems: &[&System], ids: &Ids) -> Result<BTreeSet<String>, String> {
    let lines = systems.iter().flat_map(|system| system.do_minimum());
    let known: BTreeSet<_> =
        lines.flat_map(|line| line.trips.iter().map(move |trip| (&*line.id, city.route_name(line, trip)))).collect();
    let Ids::These(ids) = ids else { return Ok(known.into_iter().map(|(_, name)| name.to_owned()).collect()) };
    let mut names = BTreeSet::new();
    for id in ids {
        let by_name = known.iter().any(|(_, name)| name == id);
        let own: Vec<_> = known.iter().filter(|(line, name)| if by_name { name == id } else { line == id }).collect();
        if own.is_empty() {
            let hint = did_you_mean(id, known.iter().map(|(_, name)| *name));
            return Err(format!("names `{id}`, which is none of today's routes{hint}"));
        }
        names.extend(own.into_iter().map(|(_, name)| (*name).to_owned()));
    }
    Ok(names)
}
