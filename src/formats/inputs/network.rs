//! A network given as plain tables of stops and links.

use std::path::Path;

use geo::Point;
use rustc_hash::FxHashMap;

use super::{ById, Matcher};
use crate::error::{Error, Result, did_you_mean};
use crate::formats::table::Table;
use crate::limits;
use crate::model::{City, Graph, Link, LinkShape, Mode, Notes, Platform, Stop, StopArea, StopAreaIx, StopIx, System};

/// A link between stop areas, with its minutes and frequency limit.
type LinkRow = ([usize; 2], f64, Option<f64>);

/// With several `systems`, the links need a `system` column. Each system has the stops that its links touch.
pub fn read_network(stops: &Path, links: &Path, systems: &[(String, Mode)], notes: &mut Notes) -> Result<City> {
    let (stop_areas, rules) = read_stops(stops, notes)?;
    let index = stop_areas.iter().map(|stop_area| (stop_area.id.clone(), ())).collect();
    let rows = read_links(links, &index, systems, notes)?;
    let platform = |(index, stop_area): (usize, &StopArea)| {
        let StopArea { id, name, position } = stop_area.clone();
        Platform {
            original_id: id.clone(),
            id,
            feed: "table".to_owned(),
            name,
            position,
            stop_area: Some(StopAreaIx::new(index)),
            fields: Default::default(),
        }
    };
    let system = |((name, mode), rows): (&(String, Mode), Vec<LinkRow>)| {
        let mut own: Vec<_> = if systems.len() == 1 {
            (0..stop_areas.len()).collect()
        } else {
            rows.iter().flat_map(|row| row.0).collect()
        };
        own.sort_unstable();
        own.dedup();
        let stop = |stop_area: usize| StopIx::new(own.partition_point(|&other| other < stop_area));
        let link = |&([from, to], minutes, max_frequency): &LinkRow| Link {
            from: stop(from),
            to: stop(to),
            minutes,
            max_frequency,
        };
        let shape = |&(platforms, ..): &LinkRow| {
            LinkShape::straight(platforms.map(|stop_area| stop_areas[stop_area].position), platforms)
        };
        let graph =
            Graph::new(own.iter().map(|&stop_area| rules[stop_area]).collect(), rows.iter().map(link).collect());
        let stop_areas = own.iter().map(|&stop_area| StopAreaIx::new(stop_area)).collect();
        System {
            name: name.clone(),
            mode: *mode,
            graph,
            stop_areas,
            shapes: rows.iter().map(shape).collect(),
            today: vec![],
            operation: Default::default(),
            proposed: vec![],
            modified: Default::default(),
        }
    };
    let (platforms, systems) =
        (stop_areas.iter().enumerate().map(platform).collect(), systems.iter().zip(rows).map(system).collect());
    Ok(City { stop_areas, platforms, systems, ..City::default() })
}

fn read_stops(path: &Path, notes: &mut Notes) -> Result<(Vec<StopArea>, Vec<Stop>)> {
    let table = Table::open(path, &["stop_id", "lon", "lat"])?;
    table.note_encoding(notes);
    let (id, lon, lat) = (
        table.column(&["stop_id", "id"])?,
        table.column(&["lon", "stop_lon", "longitude"])?,
        table.column(&["lat", "stop_lat", "latitude"])?,
    );
    let (name, terminal, limit) =
        (table.optional(&["name", "stop_name"])?, table.optional(&["terminal"])?, table.optional(&["max_frequency"])?);
    let (mut stops, mut seen) = (vec![], FxHashMap::<String, (usize, u64)>::default());
    table.for_each(|row| {
        let (id, position) =
            (row.id(id)?.into_owned(), row.optional_number(lon)?.zip(row.optional_number(lat)?).map(Point::from));
        if position.is_some_and(|at| at.x().abs() > 180.0 || at.y().abs() > 90.0) {
            return Err(
                row.error("`lon` and `lat` must be degrees of longitude and latitude; are they projected, or swapped?")
            );
        }
        let name = Some(row.text(name)).filter(|name| !name.is_empty()).map_or(id.clone(), Into::into);
        let rules = Stop {
            terminal: terminal.map_or(Ok(true), |column| row.flag(column))?,
            max_frequency: row.optional_amount(limit)?,
        };
        let stop = (StopArea { id: id.clone(), name, position }, rules);
        match *seen.entry(id).or_insert((stops.len(), row.line())) {
            (index, _) if index == stops.len() => stops.push(stop),
            (index, _) if stops[index] == stop => {}
            (_, line) => {
                return Err(row.error(format!("stop `{}` is on line {line} too, with other values", stop.0.id)));
            }
        }
        limits::check(stops.len(), limits::STOPS, "stops", "study a smaller area").map_err(|cause| row.error(cause))
    })?;
    Ok(stops.into_iter().unzip())
}

fn read_links(
    path: &Path,
    stops: &ById<()>,
    systems: &[(String, Mode)],
    notes: &mut Notes,
) -> Result<Vec<Vec<LinkRow>>> {
    let table = Table::open(path, &["from_stop", "to_stop", "minutes"])?;
    let ([from, to, minutes], limit) =
        (table.columns(["from_stop", "to_stop", "minutes"])?, table.optional(&["max_frequency"])?);
    let system = table.optional(&["system"])?;
    if system.is_none() && systems.len() > 1 {
        return Err(table.missing("system", "; the study has several systems, so each link must name its own"));
    }
    let (mut matcher, mut seen) = (Matcher::new(path, "stop", stops), FxHashMap::default());
    let mut links = vec![vec![]; systems.len()];
    table.for_each(|row| {
        let name = row.text(system);
        let Some(system) = systems.iter().position(|known| system.is_none() || known.0 == name) else {
            let hint = did_you_mean(&name, systems.iter().map(|known| known.0.as_str()));
            notes.add(
                "links of systems that the study does not name, left out",
                format!("line {} `{name}`{hint}", row.line()),
            );
            return Ok(());
        };
        let time = Some(row.amount(minutes)?)
            .filter(|&time| time >= limits::SHORTEST_LINK_MINUTES)
            .ok_or_else(|| row.bad(minutes, "above zero (at least 0.001)"))?;
        let ends = [matcher.find(&row.id(from)?, row.line(), 1.0), matcher.find(&row.id(to)?, row.line(), 1.0)];
        let [Some(start), Some(end)] = ends else { return Ok(()) };
        if start == end {
            notes.add("links from a stop to itself, left out", row.text(from));
            return Ok(());
        }
        let link = ([start, end], time, row.optional_amount(limit)?);
        match *seen.entry((system, link.0)).or_insert((link, row.line())) {
            (_, line) if line == row.line() => links[system].push(link),
            (known, _) if known == link => {}
            (_, line) => {
                return Err(row.error(format!(
                    "the link from `{}` to `{}` is on line {line} too, with other values",
                    row.text(from),
                    row.text(to)
                )));
            }
        }
        Ok(())
    })?;
    matcher.finish("unknown stops, whose links are left out", notes)?;
    match systems.iter().zip(&links).find(|(_, links)| links.is_empty()) {
        Some(((name, _), _)) => Err(Error::input(path, format!("there are no links for the system `{name}`"))),
        None => Ok(links),
    }
}
