//! One feed's small tables: agencies, routes, stops, trips and frequencies.

use std::path::Path;

use geo::Point;
use gtfs_structures::RawFrequency;
use indexmap::map::Entry;
use rustc_hash::FxHashMap;

use super::calendar::Calendar;
use super::source::Source;
use crate::error::Result;
use crate::formats::inputs::{ById, Matcher};
use crate::formats::table::{Column, Row, Table};
use crate::model::timetable::{Platform, Route, parse_time};
use crate::model::{Line, Notes};

/// A table's rows by their `id`. A repeated row is dropped; one that differs is reported too.
fn by_id<T: PartialEq>(
    table: Table,
    id: Column,
    notes: &mut Notes,
    mut read: impl FnMut(&Row) -> Result<T>,
) -> Result<ById<T>> {
    let file = table.file_name();
    let rows = table.map(|row| Ok((row.line(), row.id(id)?.into_owned(), read(row)?)))?;
    let mut listed = ById::with_capacity_and_hasher(rows.len(), Default::default());
    for (line, id, item) in rows {
        match listed.entry(id) {
            Entry::Vacant(vacant) => _ = vacant.insert(item),
            Entry::Occupied(known) if *known.get() == item => {}
            Entry::Occupied(known) => {
                let place = format!("{file}:{line} `{}`", known.key());
                notes.add("ids given twice with different values, of which the first is used", place);
            }
        }
    }
    Ok(listed)
}

/// A row of `trips.txt`; the route or the service is unset where the feed lacks it.
#[derive(PartialEq)]
pub struct TripRow {
    pub route: Option<u32>,
    pub service: Option<u32>,
    pub shape: Box<str>,
}

pub struct Feed {
    pub(super) source: Source,
    pub calendar: Calendar,
    pub timezone: Option<String>,
    pub(super) routes: ById<Route>,
    pub(super) platforms: ById<Platform>,
    pub(super) trips: ById<TripRow>,
    /// By trip.
    pub(super) frequencies: FxHashMap<usize, Vec<RawFrequency>>,
}

#[inline]
pub fn time(row: &Row, column: impl Into<Option<Column>>) -> Result<Option<u32>> {
    let Some(column) = column.into() else { return Ok(None) };
    match row.text(column) {
        text if text.is_empty() => Ok(None),
        text => parse_time(&text).map(Some).ok_or_else(|| row.bad(column, "a time such as 08:05:00")),
    }
}

/// None at 0,0, which is how feeds say that they do not know.
pub fn position(row: &Row, lon: Column, lat: Column) -> Result<Option<Point>> {
    match row.optional_number(lon)?.zip(row.optional_number(lat)?) {
        Some((x, _)) if x.abs() > 180.0 => Err(row.bad(lon, "a longitude in degrees")),
        Some((_, y)) if y.abs() > 90.0 => Err(row.bad(lat, "a latitude in degrees")),
        found => Ok(found.filter(|&at| at != (0.0, 0.0)).map(Point::from)),
    }
}

impl Feed {
    pub fn open(path: &Path, notes: &mut Notes) -> Result<Self> {
        let mut source = Source::open(path)?;
        // Agencies only lend their names and the time zone, so a broken file does no harm.
        let agencies = read_agencies(&mut source).unwrap_or_default();
        let mut calendar = Calendar::read(&mut source, notes)?;
        let (routes, platforms) = (read_routes(&mut source, &agencies, notes)?, read_platforms(&mut source, notes)?);
        // Walks are measured and not taken from the feed, so a broken file does no harm here either.
        _ = check_transfers(&mut source, &platforms, notes);
        let trips = read_trips(&mut source, &routes, &calendar, notes)?;
        let frequencies = read_frequencies(&mut source, &trips, notes)?;
        for (index, trip) in trips.values().enumerate() {
            let departures = frequencies.get(&index).map_or(1, |rows| rows.iter().map(|row| starts(row).len()).sum());
            trip.service.inspect(|&service| calendar.count_trips(service as usize, departures));
        }
        let timezone = agencies.into_iter().map(|[_, _, timezone]| timezone).find(|timezone| !timezone.is_empty());
        Ok(Self { source, calendar, timezone, routes, platforms, trips, frequencies })
    }
}

/// The end of a period is not a departure.
pub fn starts(row: &RawFrequency) -> impl ExactSizeIterator<Item = u32> + use<> {
    (row.start_time..row.end_time).step_by(row.headway_secs as usize)
}

/// Id, name and time zone.
fn read_agencies(source: &mut Source) -> Result<Vec<[String; 3]>> {
    let table = source.table("agency.txt", &["agency_name"], &mut Notes::default(), &())?;
    let columns =
        [table.optional(&["agency_id"])?, table.optional(&["agency_name"])?, table.optional(&["agency_timezone"])?];
    table.map(|row| Ok(columns.map(|column| row.text(column).into_owned())))
}

fn read_routes(source: &mut Source, agencies: &[[String; 3]], notes: &mut Notes) -> Result<ById<Route>> {
    let table = source.table("routes.txt", &["route_id", "route_type"], notes, &())?;
    let [id, route_type] = table.columns(["route_id", "route_type"])?;
    let names = [table.optional(&["route_short_name"])?, table.optional(&["route_long_name"])?, Some(id)];
    let (agency, colour) = (table.optional(&["agency_id"])?, table.optional(&["route_color"])?);
    by_id(table, id, notes, |row| {
        let name = names.iter().map(|&name| row.text(name)).find(|name| !name.is_empty());
        let (number, agency) = (row.number(route_type)?, row.text(agency));
        let whole = Some(number as i32).filter(|&whole| f64::from(whole) == number);
        let listed = agencies.iter().find(|[id, ..]| *id == agency || agencies.len() == 1);
        let colour = format!("#{}", row.text(colour).trim_start_matches('#').to_lowercase());
        Ok(Route {
            name: name.unwrap_or_default().into_owned(),
            route_type: whole.ok_or_else(|| row.bad(route_type, "a whole number"))?,
            agency: listed.map_or([agency.into_owned(), String::new()], |[id, name, _]| [id.clone(), name.clone()]),
            colour: Line::is_colour(&colour).then_some(colour),
            proposed: false,
        })
    })
}

fn read_platforms(source: &mut Source, notes: &mut Notes) -> Result<ById<Platform>> {
    let table = source.table("stops.txt", &["stop_id", "stop_lat", "stop_lon"], notes, &())?;
    let [id, lon, lat] = table.columns(["stop_id", "stop_lon", "stop_lat"])?;
    let (name, parent) = (table.optional(&["stop_name"])?, table.optional(&["parent_station"])?);
    let listed = by_id(table, id, notes, |row| {
        let (id, name) = (row.text(id).into_owned(), row.text(name).into_owned());
        let platform = Platform { feed: 0, id, name, position: position(row, lon, lat)?, parent: None };
        Ok((platform, row.text(parent).into_owned()))
    })?;
    let adopt = |(id, (platform, parent)): (&String, &(Platform, String))| {
        let found = listed.get_index_of(parent);
        if found.is_none() && !parent.is_empty() {
            notes.add("stops whose parent station is missing, which is ignored", id).at(platform.position);
        }
        (id.clone(), Platform { parent: found, ..platform.clone() })
    };
    Ok(listed.iter().map(adopt).collect())
}

fn check_transfers(source: &mut Source, platforms: &ById<Platform>, notes: &mut Notes) -> Result<()> {
    let names = ["from_stop_id", "to_stop_id"];
    let Some(table) = source.optional_table("transfers.txt", &names, notes, &())? else { return Ok(()) };
    let ends = table.columns(names)?;
    table.for_each(|row| {
        for id in ends.iter().map(|&end| row.text(end)).filter(|id| !id.is_empty() && !platforms.contains_key(&**id)) {
            notes.add("transfers at stops that are missing, ignored", format!("transfers.txt:{} `{id}`", row.line()));
        }
        Ok(())
    })
}

fn read_trips(
    source: &mut Source,
    routes: &ById<Route>,
    calendar: &Calendar,
    notes: &mut Notes,
) -> Result<ById<TripRow>> {
    let table = source.table("trips.txt", &["trip_id", "route_id", "service_id"], notes, &())?;
    let ([id, route, service], shape) =
        (table.columns(["trip_id", "route_id", "service_id"])?, table.optional(&["shape_id"])?);
    let mut known_routes = Matcher::new(table.path(), "route", routes);
    let mut known_services = Matcher::new(table.path(), "service", &calendar.services);
    let trips = by_id(table, id, notes, |row| {
        let route = known_routes.find(&row.id(route)?, row.line(), 1.0).map(|route| route as u32);
        let service = known_services.find(&row.id(service)?, row.line(), 1.0).map(|service| service as u32);
        Ok(TripRow { route, service, shape: row.text(shape).into() })
    })?;
    known_routes.finish("unknown routes, whose trips are left out", notes)?;
    known_services.finish("unknown services, whose trips are left out", notes)?;
    Ok(trips)
}

fn read_frequencies(
    source: &mut Source,
    trips: &ById<TripRow>,
    notes: &mut Notes,
) -> Result<FxHashMap<usize, Vec<RawFrequency>>> {
    let mut frequencies = FxHashMap::<usize, Vec<RawFrequency>>::default();
    let Some(table) = source.optional_table("frequencies.txt", &["trip_id", "headway_secs"], notes, &())? else {
        return Ok(frequencies);
    };
    let [id, start, end, headway] = table.columns(["trip_id", "start_time", "end_time", "headway_secs"])?;
    let mut known = Matcher::new(table.path(), "trip", trips);
    table.for_each(|row| {
        let needed = |column| time(row, column)?.ok_or_else(|| row.bad(column, "a time such as 08:05:00"));
        let headway_secs =
            Some(row.whole(headway)?).filter(|&seconds| seconds > 0).ok_or_else(|| row.bad(headway, "above zero"))?;
        let period = RawFrequency {
            trip_id: row.id(id)?.into_owned(),
            start_time: needed(start)?,
            end_time: needed(end)?,
            headway_secs,
            exact_times: None,
        };
        if period.end_time <= period.start_time {
            notes.add("frequencies that end before they start, left out", &period.trip_id);
        }
        if let Some(trip) = known.find(&period.trip_id, row.line(), 1.0) {
            frequencies.entry(trip).or_default().push(period);
        }
        Ok(())
    })?;
    known.finish("unknown trips in frequencies.txt, ignored", notes)?;
    Ok(frequencies)
}
