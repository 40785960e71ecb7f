//! Reads the study's `[[modification]]` tables with their layers, and applies them.

use std::collections::BTreeMap;
use std::path::PathBuf;

use geo::{Centroid, Geometry, Point};

use super::Context;
use crate::demand::development;
use crate::error::{Error, Result, did_you_mean};
use crate::formats::inputs::{Feature, StopIds, read_features};
use crate::model::timetable::{HOUR, Window};
use crate::model::{City, Day, Effect, Modification, NewLine, Notes, Site, Travel, Way, metres_between};
use crate::network;
use crate::study::settings::{Kind, ModificationSettings, NUMBERS};

const LINE_HOURS: Window = Window { start: 6 * HOUR, end: 23 * HOUR };
const STOP_SPACING_METRES: f64 = 600.0;

/// A development that is further than this from every place is taken for a slip.
const FURTHEST_METRES: f64 = 50_000.0;

/// Where a modification is written: its table's dotted key, or its layer and feature.
enum Source {
    Table(String),
    Feature(PathBuf, u64),
}

impl Source {
    fn fault(&self, context: &Context, cause: impl std::fmt::Display) -> Error {
        match self {
            Self::Table(key) => context.file.fault(key, cause),
            Self::Feature(file, line) => {
                Error::Input { file: file.clone(), line: Some(*line), cause: format!("this modification {cause}") }
            }
        }
    }
}

/// Gives the `city` its plan's world.
pub fn apply(context: &Context, city: &mut City, ways: &[Way]) -> Result<()> {
    let (all, sources): (Vec<_>, Vec<_>) = read(context, city, |_| true)?.into_iter().unzip();
    let service = context.settings.service.clone().unwrap_or_default();
    let limited = service.limited_stops.then(|| service.call_seconds());
    network::modify(city, ways, &all, limited).map_err(|(at, cause)| sources[at].fault(context, cause))?;
    city.modifications.iter().for_each(|one| context.progress.note(&format!("{}: {}", one.name, one.description)));
    Ok(())
}

pub fn add_developments(context: &Context, city: &City, travel: &mut Travel, notes: &mut Notes) -> Result<()> {
    for (one, source) in read(context, city, |kind| kind == Kind::Development)? {
        let (Site::Drawn(shape), Effect::Development { residents, jobs }) = (&one.site, one.effect) else { continue };
        let is_near =
            |&spot: &Point| travel.places.iter().any(|place| metres_between(spot, place.position) < FURTHEST_METRES);
        let spot =
            shape.centroid().filter(is_near).ok_or_else(|| source.fault(context, "lies far outside the city"))?;
        if travel.places.iter().any(|place| place.id == one.name) {
            return Err(source.fault(context, format!("has the name `{}`, which another place has", one.name)));
        }
        if development::add(travel, (&one.name, spot), [residents, jobs]) {
            let rate = development::ASSUMED_RATE;
            notes.add(format!("developments at an assumed {rate} trips from home a head, for want of zones with residents and jobs"), &one.name);
        }
    }
    Ok(())
}

fn read(context: &Context, city: &City, is_wanted: fn(Kind) -> bool) -> Result<Vec<(Modification, Source)>> {
    let mut all = vec![];
    for (number, keys) in (1..).zip(&context.settings.modification).filter(|(_, keys)| is_wanted(keys.kind)) {
        let table = format!("modification.{number}");
        let system = keys.system.as_ref().map(|name| {
            let names = || city.systems.iter().map(|system| system.name.as_str());
            let cause = || format!("is `{name}`, which is no system{}", did_you_mean(name, names()));
            names().position(|own| own == name).ok_or_else(|| context.file.fault(&format!("{table}.system"), cause()))
        });
        let (system, name) =
            (system.transpose()?, keys.name.clone().unwrap_or_else(|| format!("Modification {number}")));
        let Some(layer) = context.path(&keys.layer) else {
            let (site, source) = (site(context, (city, system), keys, &table)?, Source::Table(table));
            all.push((
                Modification { name, system, site, effect: effect(context, keys, keys.numbers(), &source)? },
                source,
            ));
            continue;
        };
        let fields: Vec<_> =
            NUMBERS.iter().map(|number| number.0).filter(|key| keys.kind.keys().1.contains(key)).collect();
        let features = context.warning(|notes| read_features(&layer, &fields, notes))?;
        let is_alone = features.len() == 1;
        for (at, Feature { line, shape, name: own, numbers }) in (1..).zip(features) {
            let (source, numbers) = (Source::Feature(layer.clone(), line), keys.numbers().into_iter().chain(numbers));
            let name = own.unwrap_or_else(|| if is_alone { name.clone() } else { format!("{name} {at}") });
            let effect = effect(context, keys, numbers.collect(), &source)?;
            all.push((Modification { name, system, site: Site::Drawn(shape), effect }, source));
        }
    }
    Ok(all)
}

fn site(
    context: &Context,
    (city, system): (&City, Option<usize>),
    keys: &ModificationSettings,
    table: &str,
) -> Result<Site> {
    let (ids, systems) = (StopIds::new(city), system.map_or(&city.systems[..], |at| &city.systems[at..=at]));
    let fault = |key: &str, cause: String| context.file.fault(&format!("{table}.{key}"), format!("is wrong: {cause}"));
    let stop = |key: &str, id: &String| {
        let found = systems.iter().map(|system| ids.stop(system, id).map(|stop| system.stop_areas[stop]));
        found
            .reduce(|first, next| first.or_else(|cause| next.or(Err(cause))))
            .unwrap_or(Err(String::new()))
            .map_err(|cause| fault(key, cause))
    };
    let link = |[from, to]: &[String; 2]| {
        let ends = [stop("links", from)?, stop("links", to)?];
        let has_it =
            |system: &crate::model::System| system.graph.link(system.stop_at(ends[0])?, system.stop_at(ends[1])?);
        systems
            .iter()
            .find_map(has_it)
            .map(|_| ends)
            .ok_or_else(|| fault("links", format!("there is no link from `{from}` to `{to}`")))
    };
    Ok(match (&keys.links, &keys.stops, &keys.area) {
        (Some(links), ..) => Site::Links(links.iter().map(link).collect::<Result<_>>()?),
        (_, Some(stops), _) => Site::Stops(stops.iter().map(|id| stop("stops", id)).collect::<Result<_>>()?),
        (.., Some(area)) => {
            Site::Drawn(context.warning(|notes| super::network::polygons(context.file, area, notes))?.into())
        }
        _ => Site::Drawn(Point::from(keys.position.unwrap_or_default()).into()),
    })
}

fn effect(
    context: &Context,
    keys: &ModificationSettings,
    numbers: BTreeMap<&str, f64>,
    source: &Source,
) -> Result<Effect> {
    let (_, own, needed) = keys.kind.keys();
    if let Some(key) = own[..needed].iter().find(|&key| !numbers.contains_key(key)) {
        return Err(source.fault(context, format!("needs `{key}`")));
    }
    for (key, [least, most]) in NUMBERS {
        if let Some(value) = numbers.get(key).filter(|value| !(least..=most).contains(value)) {
            return Err(
                source.fault(context, format!("has a `{key}` of {value}, but that must be from {least} to {most}"))
            );
        }
    }
    let number = |key: &str, usual: f64| numbers.get(key).copied().unwrap_or(usual);
    let call_seconds = number("call_seconds", context.settings.service.clone().unwrap_or_default().call_seconds());
    Ok(match keys.kind {
        Kind::Speed => Effect::Speed(number("running_factor", 1.0)),
        Kind::Closure => Effect::Closure(call_seconds),
        Kind::Pass => Effect::Pass(call_seconds),
        Kind::Stop => Effect::Stop(call_seconds),
        Kind::Development if numbers.values().sum::<f64>() == 0.0 => {
            return Err(source.fault(context, "needs `residents` or `jobs`"));
        }
        Kind::Development => Effect::Development { residents: number("residents", 0.0), jobs: number("jobs", 0.0) },
        Kind::Line => Effect::Line(NewLine {
            stops: stops_of_a_line(context, keys)?,
            spacing_metres: number("stop_spacing_metres", STOP_SPACING_METRES),
            kilometres_an_hour: numbers["speed_kmh"],
            headway_minutes: numbers["headway_minutes"],
            hours: keys.hours.as_deref().and_then(|hours| hours.parse().ok()).unwrap_or(LINE_HOURS),
            days: Day::ALL.into_iter().filter(|day| keys.days.as_ref().is_none_or(|days| days.contains(day))).collect(),
            route_type: keys.route_type,
            is_fixed: keys.fixed.unwrap_or(true),
            is_in_the_budget: keys.in_budget.unwrap_or(true),
        }),
    })
}

fn stops_of_a_line(context: &Context, keys: &ModificationSettings) -> Result<Vec<(String, Point)>> {
    let Some(layer) = context.path(&keys.stop_layer) else { return Ok(vec![]) };
    let stop = |(number, Feature { line, shape, name, .. }): (usize, Feature)| {
        let position = shape.centroid().filter(|_| matches!(shape, Geometry::Point(_) | Geometry::MultiPoint(_)));
        let fault =
            || Error::Input { file: layer.clone(), line: Some(line), cause: "a stop must be a point".to_owned() };
        Ok((name.unwrap_or_else(|| format!("New stop {number}")), position.ok_or_else(fault)?))
    };
    (1..).zip(context.warning(|notes| read_features(&layer, &[], notes))?).map(stop).collect()
}
