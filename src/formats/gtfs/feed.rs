//! One feed's small tables: agencies, routes, stops, trips and frequencies.

use std::collections::hash_map::Entry;
use std::path::Path;

use geo::Point;
use gtfs_structures::RawFrequency;
use rustc_hash::FxHashMap;

use super::calendar::Calendar;
use super::source::Source;
use crate::error::Result;
use crate::formats::inputs::Matcher;
use crate::formats::table::{Column, Row};
use crate::model::timetable::{Platform, Route, parse_time};
use crate::model::{Line, Notes};

/// Rows by their id, in the order of the file.
pub struct Listed<T> {
    pub index: FxHashMap<String, usize>,
    pub rows: Vec<T>,
}

impl<T: PartialEq> Listed<T> {
    fn new() -> Self {
        Self { index: FxHashMap::default(), rows: vec![] }
    }

    /// A repeated row is dropped; one that differs is reported too.
    fn add(&mut self, id: &str, item: T, file: &str, row: &Row, notes: &mut Notes) {
        match self.index.entry(id.to_owned()) {
            Entry::Vacant(vacant) => {
                vacant.insert(self.rows.len());
                self.rows.push(item);
            }
            Entry::Occupied(known) if self.rows[*known.get()] == item => {}
            Entry::Occupied(_) => {
                _ = notes.add(
                    "ids given twice with different values, of which the first is used",
                    format!("{file}:{} `{id}`", row.line()),
                )
            }
        }
    }
}

/// A row of `trips.txt`; the route or the service is unset where the feed lacks it.
#[derive(PartialEq)]
pub struct TripRow {
    pub route: Option<usize>,
    pub service: Option<usize>,
    pub shape: String,
}

pub struct Feed {
    pub(super) source: Source,
    pub calendar: Calendar,
    pub timezone: Option<String>,
    pub(super) routes: Listed<Route>,
    pub(super) platforms: Listed<Platform>,
    pub(super) trips: Listed<TripRow>,
    /// By trip.
    pub(super) frequencies: FxHashMap<usize, Vec<RawFrequency>>,
}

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
        for (index, trip) in trips.rows.iter().enumerate() {
            let departures = frequencies.get(&index).map_or(1, |rows| rows.iter().map(|row| starts(row).len()).sum());
            trip.service.inspect(|&service| calendar.count_trips(service, departures));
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

fn read_routes(source: &mut Source, agencies: &[[String; 3]], notes: &mut Notes) -> Result<Listed<Route>> {
    let table = source.table("routes.txt", &["route_id", "route_type"], notes, &())?;
    let [id, route_type] = table.columns(["route_id", "route_type"])?;
    let names = [table.optional(&["route_short_name"])?, table.optional(&["route_long_name"])?, Some(id)];
    let (agency, colour) = (table.optional(&["agency_id"])?, table.optional(&["route_color"])?);
    let mut routes = Listed::new();
    table.for_each(|row| {
        let (agency, colour) = (row.text(agency), row.text(colour).trim_start_matches('#').to_lowercase());
        let listed = agencies.iter().find(|[id, ..]| *id == agency || agencies.len() == 1);
        let number = row.number(route_type)?;
        let route = Route {
            name: names
                .iter()
                .map(|&name| row.text(name))
                .find(|name| !name.is_empty())
                .unwrap_or_default()
                .into_owned(),
            route_type: Some(number as i32)
                .filter(|&whole| f64::from(whole) == number)
                .ok_or_else(|| row.bad(route_type, "a whole number"))?,
            agency: listed
                .map_or_else(|| [agency.to_string(), String::new()], |[id, name, _]| [id.clone(), name.clone()]),
            colour: Some(format!("#{colour}")).filter(|colour| Line::is_colour(colour)),
        };
        routes.add(&row.id(id)?, route, "routes.txt", row, notes);
        Ok(())
    })?;
    Ok(routes)
}

fn read_platforms(source: &mut Source, notes: &mut Notes) -> Result<Listed<Platform>> {
    let table = source.table("stops.txt", &["stop_id", "stop_lat", "stop_lon"], notes, &())?;
    let [id, lon, lat] = table.columns(["stop_id", "stop_lon", "stop_lat"])?;
    let (name, parent) = (table.optional(&["stop_name"])?, table.optional(&["parent_station"])?);
    let mut listed = Listed::new();
    table.for_each(|row| {
        let (id, name) = (row.id(id)?.into_owned(), row.text(name).into_owned());
        let platform = Platform { feed: 0, id: id.clone(), name, position: position(row, lon, lat)?, parent: None };
        listed.add(&id, (platform, row.text(parent).into_owned()), "stops.txt", row, notes);
        Ok(())
    })?;
    let adopt = |(mut platform, parent): (Platform, String)| {
        platform.parent = listed.index.get(&parent).copied();
        if platform.parent.is_none() && !parent.is_empty() {
            notes.add("stops whose parent station is missing, which is ignored", &platform.id).at(platform.position);
        }
        platform
    };
    Ok(Listed { rows: listed.rows.into_iter().map(adopt).collect(), index: listed.index })
}

fn check_transfers(source: &mut Source, platforms: &Listed<Platform>, notes: &mut Notes) -> Result<()> {
    let names = ["from_stop_id", "to_stop_id"];
    let Some(table) = source.optional_table("transfers.txt", &names, notes, &())? else { return Ok(()) };
    let ends = table.columns(names)?;
    table.for_each(|row| {
        for id in
            ends.iter().map(|&end| row.text(end)).filter(|id| !id.is_empty() && !platforms.index.contains_key(&**id))
        {
            notes.add("transfers at stops that are missing, ignored", format!("transfers.txt:{} `{id}`", row.line()));
        }
        Ok(())
    })
}

fn read_trips(
    source: &mut Source,
    routes: &Listed<Route>,
    calendar: &Calendar,
    notes: &mut Notes,
) -> Result<Listed<TripRow>> {
    let table = source.table("trips.txt", &["trip_id", "route_id", "service_id"], notes, &())?;
    let ([id, route, service], shape) =
        (table.columns(["trip_id", "route_id", "service_id"])?, table.optional(&["shape_id"])?);
    let mut known_routes = Matcher::new(table.path(), "route", &routes.index);
    let mut known_services = Matcher::new(table.path(), "service", calendar.ids());
    let mut trips = Listed::new();
    table.for_each(|row| {
        let (route, service) = (
            known_routes.find(&row.id(route)?, row.line(), 1.0),
            known_services.find(&row.id(service)?, row.line(), 1.0),
        );
        trips.add(
            &row.id(id)?,
            TripRow { route, service, shape: row.text(shape).into_owned() },
            "trips.txt",
            row,
            notes,
        );
        Ok(())
    })?;
    known_routes.finish("unknown routes, whose trips are left out", notes)?;
    known_services.finish("unknown services, whose trips are left out", notes)?;
    Ok(trips)
}

fn read_frequencies(
    source: &mut Source,
    trips: &Listed<TripRow>,
    notes: &mut Notes,
) -> Result<FxHashMap<usize, Vec<RawFrequency>>> {
    let mut frequencies = FxHashMap::<usize, Vec<RawFrequency>>::default();
    let Some(table) = source.optional_table("frequencies.txt", &["trip_id", "headway_secs"], notes, &())? else {
        return Ok(frequencies);
    };
    let [id, start, end, headway] = table.columns(["trip_id", "start_time", "end_time", "headway_secs"])?;
    let mut known = Matcher::new(table.path(), "trip", &trips.index);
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
