//! The network stage's tables.

use std::collections::BTreeMap;
use std::path::Path;

use geo::{LineString, Point};

use super::operation::{read_operations, read_transfers, write_operation};
use super::routes::{read_routes, write_routes};
use super::summary::{NetworkSummary, read_summary};
use super::turns::{read_turns, turns};
use super::{Lookup, open, read_timed_lines, write, write_if_any, write_lines};
use crate::error::Result;
use crate::formats::frame::Frame;
use crate::formats::gtfs::FieldColumns;
use crate::formats::table::{Column, Row};
use crate::formats::{geojson, wkb};
use crate::model::{
    City, Drawn, FeedStop, Fields, Graph, Link, LinkShape, Platform, Stop, StopArea, StopAreaIx, System, Walk,
    metres_along,
};
use crate::timetable::LinkTimes;

/// Before the names of the tables of a feed that is compared with today's.
const PROPOSED: &str = "proposed_";

pub fn write_network(folder: &Path, city: &City) -> Result<()> {
    let all = |frame: fn(&City, &System) -> Frame| Frame::stack(city.systems.iter().map(|system| frame(city, system)));
    let layer = |name: &str, frame: &Frame| geojson::write(&folder.join(format!("{name}.geojson")), frame);
    let both = |name: &str, frame: Frame| {
        let (table, layer) = rayon::join(|| write(folder, name, &frame), || layer(name, &frame));
        table.and(layer)
    };
    let today: Vec<_> = city.systems.iter().map(|system| &system.today[..]).collect();
    let the_rest = || {
        both("stops", all(stops))?;
        both("walks", walks(city))?;
        write(folder, "stop_ids", &platforms(city))?;
        layer("lines", &all(|_, system| todays_lines(system)))?;
        if city.systems.iter().any(|system| !system.proposed.is_empty()) {
            let proposed: Vec<_> = city.systems.iter().map(|system| &system.proposed[..]).collect();
            super::lines::write_under(folder, PROPOSED, city, &proposed)?;
        }
        if city.systems.iter().any(|system| system.graph.turns().is_some()) {
            both("turns", all(turns))?;
        }
        write_if_any(folder, "link_times", &all(link_times))?;
        write_operation(folder, city)?;
        write_routes(folder, &city.routes)?;
        write_lines(folder, city, &today)
    };
    let (links, the_rest) = rayon::join(|| both("links", all(links)), the_rest);
    links.and(the_rest)
}

fn stops(city: &City, system: &System) -> Frame {
    let stops: Vec<_> =
        system.graph.stop_indices().map(|stop| (city.stop_area(system, stop), system.graph.stops()[stop])).collect();
    Frame::of(&stops)
        .text("system", |_| &system.name)
        .text("stop_id", |(stop_area, _)| &stop_area.id)
        .text("name", |(stop_area, _)| &stop_area.name)
        .real("lon", |(stop_area, _)| stop_area.position.map(Point::x))
        .real("lat", |(stop_area, _)| stop_area.position.map(Point::y))
        .flag("terminal", |(_, stop)| stop.terminal)
        .real("max_frequency", |(_, stop)| stop.max_frequency)
        .points(|(stop_area, _)| stop_area.position)
}

fn links(city: &City, system: &System) -> Frame {
    let links: Vec<_> = system.graph.links().iter().zip(&system.shapes).collect();
    Frame::of(&links)
        .text("system", |_| &system.name)
        .text("from_stop", |(link, _)| &city.stop_area(system, link.from).id)
        .text("to_stop", |(link, _)| &city.stop_area(system, link.to).id)
        .real("minutes", |(link, _)| link.minutes)
        .real("max_frequency", |(link, _)| link.max_frequency)
        .rounded("metres", |(_, shape)| metres_along(&shape.path))
        .text("geometry_source", |(_, shape)| shape.drawn.name())
        .flag("new", |(_, shape)| shape.new)
        .text("from_platform", |(_, shape)| &city.platforms[shape.platforms[0]].id)
        .text("to_platform", |(_, shape)| &city.platforms[shape.platforms[1]].id)
        .paths(|(_, shape)| shape.path.clone())
}

/// No rows in a study of one window.
fn link_times(city: &City, system: &System) -> Frame {
    let (times, mut rows) = (LinkTimes::new(system), vec![]);
    for (at, link) in system.graph.link_indices().zip(system.graph.links()) {
        let periods = city.days.iter().flat_map(|day| day.periods.iter().map(|&period| (day.day, period)));
        rows.extend(periods.filter_map(|(day, period)| Some((link, day, period, times.seconds(at, day, period)?))));
    }
    Frame::of(&rows)
        .text("system", |_| &system.name)
        .text("from_stop", |(link, ..)| &city.stop_area(system, link.from).id)
        .text("to_stop", |(link, ..)| &city.stop_area(system, link.to).id)
        .text("day", |(_, day, ..)| day.name())
        .text("period", |(.., period, _)| period.to_string())
        .rounded("minutes", |(.., seconds)| seconds / 60.0)
        .done()
}

fn walks(city: &City) -> Frame {
    Frame::of(&city.walks)
        .text("from_stop", |walk| &city.stop_areas[walk.from].id)
        .text("to_stop", |walk| &city.stop_areas[walk.to].id)
        .real("metres", |walk| walk.metres)
        .paths(|walk| [walk.from, walk.to].iter().filter_map(|&end| city.stop_areas[end].position).collect())
}

fn platforms(city: &City) -> Frame {
    Frame::of(&city.platforms)
        .text("feed", |platform| &platform.feed)
        .text("original_id", |platform| &platform.original_id)
        .text("platform_id", |platform| &platform.id)
        .text("stop_id", |platform| platform.stop_area.map_or("", |stop_area| &city.stop_areas[stop_area].id))
        .text("name", |platform| &platform.name)
        .real("lon", |platform| platform.position.map(Point::x))
        .real("lat", |platform| platform.position.map(Point::y))
        .fields(&FeedStop::FIELDS, |platform| &platform.fields)
        .done()
}

fn todays_lines(system: &System) -> Frame {
    Frame::of(&system.today)
        .text("system", |_| &system.name)
        .text("line_id", |line| &line.id)
        .text("name", |line| &line.name)
        .real("frequency", |line| line.frequency)
        .multi_paths(|line| system.paths(line))
}

fn position(row: &Row, lon: Column, lat: Column) -> Result<Option<Point>> {
    Ok(row.optional_number(lon)?.zip(row.optional_number(lat)?).map(Point::from))
}

/// With the name of each system that calls there.
type AreaWithStops = (StopArea, Vec<(String, Stop)>);

/// Stops come back in the order of their ids and links in that of their stops, so the order of the
/// user's rows has no bearing on any result.
pub fn read_network(folder: &Path) -> Result<City> {
    let summary: NetworkSummary = read_summary(folder)?;
    let table = open(folder, "stops")?;
    let [system, id, name, lon, lat, terminal, limit] =
        table.columns(["system", "stop_id", "name", "lon", "lat", "terminal", "max_frequency"])?;
    let mut stop_areas: BTreeMap<String, AreaWithStops> = BTreeMap::new();
    table.for_each(|row| {
        let stop_area =
            StopArea { id: row.id(id)?.into(), name: row.text(name).into(), position: position(row, lon, lat)? };
        let stop = Stop { terminal: row.flag(terminal)?, max_frequency: row.optional_number(limit)? };
        stop_areas.entry(stop_area.id.clone()).or_insert((stop_area, vec![])).1.push((row.text(system).into(), stop));
        Ok(())
    })?;
    let mut city = City { routes: read_routes(folder)?, days: summary.days, ..City::default() };
    for (name, about) in summary.systems {
        let stop = |(index, (_, stops)): (usize, &AreaWithStops)| {
            Some((StopAreaIx::new(index), stops.iter().find(|stop| stop.0 == name)?.1))
        };
        let (own, stops) = stop_areas.values().enumerate().filter_map(stop).unzip();
        city.systems.push(System {
            name,
            mode: about.mode,
            graph: Graph::new(stops, vec![]),
            stop_areas: own,
            shapes: vec![],
            today: vec![],
            operation: Default::default(),
            proposed: vec![],
            modified: Default::default(),
        });
    }
    city.stop_areas = stop_areas.into_values().map(|(stop_area, _)| stop_area).collect();
    (city.platforms, city.walks) =
        (read_platforms(folder, &Lookup::new(&city))?, read_walks(folder, &Lookup::new(&city))?);
    for (index, links) in read_links(folder, &Lookup::new(&city))?.into_iter().enumerate() {
        let (system, (links, shapes)) = (&mut city.systems[index], links.into_values().unzip());
        (system.graph, system.shapes) = (Graph::new(system.graph.stops().to_vec(), links), shapes);
    }
    for (index, graph) in read_turns(folder, &Lookup::new(&city))?.into_iter().enumerate() {
        city.systems[index].graph = graph;
    }
    for (index, lines) in read_timed_lines(folder, "", &city)?.into_iter().enumerate() {
        city.systems[index].today = lines;
    }
    if folder.join(format!("{PROPOSED}lines.parquet")).exists() {
        for (index, lines) in read_timed_lines(folder, PROPOSED, &city)?.into_iter().enumerate() {
            city.systems[index].proposed = lines;
        }
    }
    let lookup = Lookup::new(&city);
    let (transfers, operations) = (read_transfers(folder, &lookup)?, read_operations(folder, &lookup)?);
    city.systems.iter_mut().zip(operations).for_each(|(system, operation)| system.operation = operation);
    Ok(City { transfers, ..city })
}

fn read_platforms(folder: &Path, lookup: &Lookup) -> Result<Vec<Platform>> {
    let table = open(folder, "stop_ids")?;
    let [feed, original, id, stop, name, lon, lat] =
        table.columns(["feed", "original_id", "platform_id", "stop_id", "name", "lon", "lat"])?;
    let fields = FieldColumns::find(&table, &FeedStop::FIELDS);
    table.map(|row| {
        let ([id, feed, original_id, name], position) =
            ([id, feed, original, name].map(|column| row.text(column).into_owned()), position(row, lon, lat)?);
        let (stop_area, fields) = (lookup.stop_area(row, stop).ok(), fields.add_to(Fields::default(), row));
        Ok(Platform { id, feed, original_id, name, position, stop_area, fields })
    })
}

fn read_walks(folder: &Path, lookup: &Lookup) -> Result<Vec<Walk>> {
    let table = open(folder, "walks")?;
    let [from, to, metres] = table.columns(["from_stop", "to_stop", "metres"])?;
    let walk = |row: &Row| {
        Ok(lookup.stop_area(row, from).ok().zip(lookup.stop_area(row, to).ok()).zip(Some(row.number(metres)?)))
    };
    Ok(table.map(walk)?.into_iter().flatten().map(|((from, to), metres)| Walk { from, to, metres }).collect())
}

type LinksByStops = BTreeMap<[crate::model::StopIx; 2], (Link, LinkShape)>;

fn read_links(folder: &Path, lookup: &Lookup) -> Result<Vec<LinksByStops>> {
    let table = open(folder, "links")?;
    let [system, from, to, minutes, limit] =
        table.columns(["system", "from_stop", "to_stop", "minutes", "max_frequency"])?;
    let [geometry, source, new, leaves, arrives] =
        table.columns(["geometry", "geometry_source", "new", "from_platform", "to_platform"])?;
    let mut links = vec![LinksByStops::new(); lookup.city.systems.len()];
    table.for_each(|row| {
        let system = lookup.system(row, system)?;
        let (from, to) = (lookup.stop(row, system, from)?, lookup.stop(row, system, to)?);
        let shape = LinkShape {
            path: wkb::decode(row.bytes(geometry))
                .map_err(|cause| row.error(cause))?
                .and_then(|path| path.try_into().ok())
                .unwrap_or(LineString(vec![])),
            drawn: Drawn::ALL.into_iter().find(|drawn| drawn.name() == row.text(source)).unwrap_or(Drawn::Straight),
            new: row.flag(new)?,
            platforms: [lookup.platform(row, leaves)?, lookup.platform(row, arrives)?],
        };
        links[system].insert(
            [from, to],
            (Link { from, to, minutes: row.number(minutes)?, max_frequency: row.optional_number(limit)? }, shape),
        );
        Ok(())
    })?;
    Ok(links)
}
