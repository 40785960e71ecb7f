//! One feed's small tables: agencies, routes, trips and frequencies.

use std::path::Path;

use gtfs_structures::{Agency, RawFrequency};
use rustc_hash::FxHashMap;

use super::calendar::Calendar;
use super::records::{FieldColumns, by_id, time};
use super::source::Source;
use super::stops::read_platforms;
use super::transfers::{Known, Transfers};
use crate::error::Result;
use crate::formats::inputs::{ById, Matcher};
use crate::model::{FeedRoute, FeedStop, Fields, Line, Notes, Services};

/// A row of `trips.txt`; the route or the service is unset where the feed lacks it. A feed can have a
/// million of these, so it is a tenth the size of the crate's record.
#[derive(PartialEq)]
pub struct TripRow {
    pub route: Option<u32>,
    pub service: Option<u32>,
    pub shape: Box<str>,
    pub block: Box<str>,
    pub direction_id: Option<u8>,
}

pub struct Feed {
    pub(super) source: Source,
    pub calendar: Calendar,
    pub timezone: Option<String>,
    pub(super) routes: ById<FeedRoute>,
    pub(super) platforms: ById<FeedStop>,
    pub(super) trips: ById<TripRow>,
    /// By trip.
    pub(super) frequencies: FxHashMap<usize, Vec<RawFrequency>>,
    pub(super) transfers: Transfers,
}

impl Feed {
    pub fn open(path: &Path, notes: &mut Notes) -> Result<Self> {
        let mut source = Source::open(path)?;
        // Agencies only lend their names and the time zone, so a broken file does no harm.
        let agencies = read_agencies(&mut source).unwrap_or_default();
        let mut calendar = Calendar::read(&mut source, notes)?;
        let (routes, platforms) = (read_routes(&mut source, &agencies, notes)?, read_platforms(&mut source, notes)?);
        let trips = read_trips(&mut source, &routes, &calendar, notes)?;
        let transfers =
            Transfers::read(&mut source, Known { platforms: &platforms, routes: &routes, trips: &trips }, notes);
        let frequencies = read_frequencies(&mut source, &trips, notes)?;
        for (index, trip) in trips.values().enumerate() {
            trip.service
                .inspect(|&service| calendar.count_trips(service as usize, departures(frequencies.get(&index))));
        }
        let timezone = agencies.into_iter().map(|(agency, _)| agency.timezone).find(|timezone| !timezone.is_empty());
        Ok(Self { source, calendar, timezone, routes, platforms, trips, frequencies, transfers })
    }

    pub fn add_services(self, all: &mut Services) {
        for (index, (id, trip)) in self.trips.into_iter().enumerate() {
            let Some((route, service)) = trip.route.zip(trip.service) else { continue };
            let (name, service) = (self.routes[route as usize].name.clone(), all.dates.len() + service as usize);
            *all.departures.entry(name).or_default().entry(service).or_default() +=
                departures(self.frequencies.get(&index));
            all.of_trip.insert(id, service);
        }
        all.dates.extend(self.calendar.services.into_values().map(|service| service.dates));
    }
}

/// Of a trip with these rows of `frequencies.txt`, if it has any.
fn departures(rows: Option<&Vec<RawFrequency>>) -> usize {
    rows.map_or(1, |rows| rows.iter().map(|row| starts(row).len()).sum())
}

/// The end of a period is not a departure.
pub fn starts(row: &RawFrequency) -> impl ExactSizeIterator<Item = u32> + use<> {
    (row.start_time..row.end_time).step_by(row.headway_secs as usize)
}

fn read_agencies(source: &mut Source) -> Result<Vec<(Agency, Fields)>> {
    let table = source.table("agency.txt", &["agency_name"], &mut Notes::default(), &())?;
    let columns =
        [table.optional(&["agency_id"])?, table.optional(&["agency_name"])?, table.optional(&["agency_timezone"])?];
    let fields = FieldColumns::find(&table, &FeedRoute::AGENCY_FIELDS);
    table.map(|row| {
        let [id, name, timezone] = columns.map(|column| row.text(column).into_owned());
        Ok((Agency { id: Some(id), name, timezone, ..Agency::default() }, fields.add_to(Fields::default(), row)))
    })
}

fn read_routes(source: &mut Source, agencies: &[(Agency, Fields)], notes: &mut Notes) -> Result<ById<FeedRoute>> {
    let table = source.table("routes.txt", &["route_id", "route_type"], notes, &())?;
    let [id, route_type] = table.columns(["route_id", "route_type"])?;
    let names = [table.optional(&["route_short_name"])?, table.optional(&["route_long_name"])?, Some(id)];
    let (agency, colour) = (table.optional(&["agency_id"])?, table.optional(&["route_color"])?);
    let fields = FieldColumns::find(&table, &FeedRoute::FIELDS);
    by_id(table, id, notes, PartialEq::ne, |row| {
        let name = names.iter().map(|&name| row.text(name)).find(|name| !name.is_empty());
        let (number, agency) = (row.number(route_type)?, row.text(agency));
        let whole = Some(number as i32).filter(|&whole| f64::from(whole) == number);
        let listed = agencies.iter().find(|(listed, _)| listed.id.as_deref() == Some(&agency) || agencies.len() == 1);
        let colour = format!("#{}", row.text(colour).trim_start_matches('#').to_lowercase());
        Ok(FeedRoute {
            id: row.text(id).into_owned(),
            name: name.unwrap_or_default().into_owned(),
            route_type: whole.ok_or_else(|| row.bad(route_type, "a whole number"))?,
            agency: listed.map_or([agency.into_owned(), String::new()], |(listed, _)| {
                [listed.id.clone().unwrap_or_default(), listed.name.clone()]
            }),
            colour: Line::is_colour(&colour).then_some(colour),
            proposed: false,
            fields: fields.add_to(listed.map(|(_, fields)| fields.clone()).unwrap_or_default(), row),
        })
    })
}

fn read_trips(
    source: &mut Source,
    routes: &ById<FeedRoute>,
    calendar: &Calendar,
    notes: &mut Notes,
) -> Result<ById<TripRow>> {
    let table = source.table("trips.txt", &["trip_id", "route_id", "service_id"], notes, &())?;
    let ([id, route, service], shape) =
        (table.columns(["trip_id", "route_id", "service_id"])?, table.optional(&["shape_id"])?);
    let (block, direction) = (table.optional(&["block_id"])?, table.optional(&["direction_id"]).unwrap_or(None));
    let mut known_routes = Matcher::new(table.path(), "route", routes);
    let mut known_services = Matcher::new(table.path(), "service", &calendar.services);
    let trips = by_id(table, id, notes, PartialEq::ne, |row| {
        let route = known_routes.find(&row.id(route)?, row.line(), 1.0).map(|route| route as u32);
        let service = known_services.find(&row.id(service)?, row.line(), 1.0).map(|service| service as u32);
        let direction_id = row.text(direction).parse().ok().filter(|&id| id <= 1);
        Ok(TripRow { route, service, shape: row.text(shape).into(), block: row.text(block).into(), direction_id })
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
