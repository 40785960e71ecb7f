//! A plain table of counts: by stop, by route, by trip, by several of those, or by link.

use std::path::Path;
use std::rc::Rc;

use geo::Point;

use super::counted_day::CountedDay;
use super::entry::{Entry, Span, optional_count, optional_date, optional_text};
use super::visits::{Undated, Visit, Visits};
use crate::error::{Error, Result};
use crate::formats::counted;
use crate::formats::inputs::LEAST_MATCHED;
use crate::formats::inputs::periods::{Periods, Selection, Weights};
use crate::formats::packed::Unpacked;
use crate::formats::table::{Column, Row, Table, plain};
use crate::model::Notes;

const STOP: [&str; 5] = ["stop_id", "stop", "stopid", "from_stop", "from_stop_id"];
const STOP_CODE: [&str; 2] = ["stop_code", "stopcode"];
const NEXT_STOP: [&str; 2] = ["to_stop", "to_stop_id"];
const ROUTE: [&str; 7] = ["route_id", "routeid", "route", "route_short_name", "route_name", "line_id", "line"];
const TRIP: [&str; 4] = ["trip_id", "tripid", "gtfs_trip_id", "trip"];
const DATE: [&str; 3] = ["service_date", "date", "datum"];
/// By measure.
const MEASURES: [&[&str]; 3] = [
    &[
        "boardings",
        "boarding",
        "ons",
        "on",
        "entries",
        "daily_boardings",
        "dailyboard",
        "weekday_boardings",
        "ridership",
    ],
    &["alightings", "alighting", "offs", "off", "exits", "daily_alightings", "dailyalight", "weekday_alightings"],
    &["load", "passengers", "daily_load"],
];

#[derive(Default)]
pub struct CountTable {
    pub entries: Vec<Entry>,
    /// The name of a column of counts says that they are for a day.
    pub is_daily: bool,
    /// Stops are named by their `stop_code`.
    pub has_codes: bool,
}

struct Columns {
    stop: Option<Column>,
    has_codes: bool,
    next_stop: Option<Column>,
    route: Option<Column>,
    measures: [Option<Column>; 3],
    position: [Option<Column>; 2],
}

/// Without a `day`, as in the paper's model, counts are by stop alone and every other column is passed over.
pub fn read(path: &Path, selection: &Selection, day: Option<&CountedDay>, notes: &mut Notes) -> Result<CountTable> {
    let file = Rc::new(Unpacked::open(path, selection.sheet)?);
    let expected = [&STOP[..], &["id"], &STOP_CODE, &NEXT_STOP, &ROUTE, &TRIP[..1], &MEASURES.concat()].concat();
    let open = || Table::of(file.clone(), selection.sheet, &expected);
    let (is_by_trip, table) = (names_the_feeds_trips(open()?, day, notes)?, open()?);
    let survey = if is_by_trip { Periods::survey_kinds_of_day } else { Periods::survey };
    let periods = survey(open()?, selection, notes)?;
    let (columns, weights) = (Columns::find(&table, day.is_some(), is_by_trip, notes)?, periods.weights(&table));
    let says_daily = |(at, name): (usize, &String)| {
        ["daily", "weekday"].iter().any(|word| plain(name).starts_with(word))
            && columns.measures.iter().flatten().any(|column| column.is_at(at))
    };
    let is_daily = table.header().iter().enumerate().any(says_daily);
    let entries = if is_by_trip {
        by_trip(table, (&columns, &weights), selection, notes)?
    } else {
        by_row(table, (&columns, &weights), selection, notes)?
    };
    Ok(CountTable { entries, is_daily, has_codes: columns.has_codes })
}

/// An agency's own numbers for its trips tell nothing, so then the rows are summed.
fn names_the_feeds_trips(table: Table, day: Option<&CountedDay>, notes: &mut Notes) -> Result<bool> {
    let Some(name) = TRIP.into_iter().find(|name| table.has(&[name])) else { return Ok(false) };
    let known = match (day, table.optional(&[name]).ok().flatten()) {
        (Some(day), Some(trip)) => table.map(|row| Ok(day.knows_trip(&row.text(trip))))?,
        _ => vec![],
    };
    let are_known =
        !known.is_empty() && known.iter().filter(|&&known| known).count() as f64 >= LEAST_MATCHED * known.len() as f64;
    if !are_known {
        let why = if day.is_some() { "is mostly not the feeds'" } else { "is read only with [passengers]" };
        notes.add("counts by trip that are summed over all trips", format!("`{name}` {why}"));
    }
    Ok(are_known)
}

impl Columns {
    fn find(table: &Table, door_to_door: bool, is_by_trip: bool, notes: &mut Notes) -> Result<Self> {
        let further = |names: &[&str]| if door_to_door { table.optional(names) } else { Ok(None) };
        let (route, next_stop) = (further(&ROUTE)?, further(&NEXT_STOP)?);
        // Beside a route or a trip, a plain `id` is as likely the row's number as a stop.
        let needs_a_stop = route.is_none() && !is_by_trip;
        let by_id = table.optional(
            &[&STOP[..3], if needs_a_stop && !table.has(&STOP_CODE) { &["id"] } else { &[] }, &STOP[3..]].concat(),
        )?;
        let stop = by_id.or(if by_id.is_none() { table.optional(&STOP_CODE)? } else { None });
        if !door_to_door
            && (stop.is_none() && table.has(&ROUTE) || table.has(&NEXT_STOP) && !table.has(&MEASURES[..2].concat()))
        {
            return Err(Error::input(table.path(), "counts by route alone, or by link, need a [passengers] table"));
        }
        if stop.is_none() {
            needs_a_stop.then(|| table.missing(STOP[0], "")).map_or(Ok(()), Err)?;
            let may_be_one = |name: &&String| {
                plain(name) == "id" || ["stop", "station", "halt"].iter().any(|part| plain(name).contains(part))
            };
            for name in table.header().iter().filter(may_be_one) {
                notes.add(
                    "columns of the counts that may name stops, and are summed over; call such a one `stop_id`",
                    format!("`{name}`"),
                );
            }
        }
        let measures = match next_stop {
            Some(_) => [None, None, Some(table.column(MEASURES[2])?)],
            None if table.has(MEASURES[1]) => [table.optional(MEASURES[0])?, table.optional(MEASURES[1])?, None],
            None => [Some(table.column(MEASURES[0])?), None, None],
        };
        let position = [&["lon", "stop_lon", "longitude"], &["lat", "stop_lat", "latitude"]]
            .map(|names| table.optional(names).ok()?);
        let measures = measures.map(|column| column.map(|column| table.counting(column)));
        Ok(Self { stop, has_codes: stop != by_id, next_stop, route, measures, position })
    }

    fn passengers(&self, row: &Row, weight: f64) -> Result<[Option<f64>; 3]> {
        let count = |measure: usize| Ok(optional_count(row, self.measures[measure])?.map(|count| weight * count));
        Ok([count(0)?, count(1)?, count(2)?])
    }

    fn next_stop(&self, row: &Row) -> Result<Option<String>> {
        Ok(self.next_stop.map(|column| row.id(column)).transpose()?.map(Into::into))
    }
}

fn by_row(
    table: Table,
    (columns, weights): (&Columns, &Weights),
    selection: &Selection,
    notes: &mut Notes,
) -> Result<Vec<Entry>> {
    let mut entries = vec![];
    notes.append(table.for_each_count(|row| {
        if let Some((slot, weight)) = weights.parts(row).find(|part| selection.takes(part.0)) {
            // The position only serves to map an id that matches nothing, so a bad one does no harm.
            let [lon, lat] = columns.position.map(|column| row.text(column).replace(',', ".").parse::<f64>().ok());
            let (stop, route) = (optional_text(row, columns.stop)?, optional_text(row, columns.route)?);
            let lacks_an_id = stop.is_none() && (route.is_none() || columns.next_stop.is_some());
            if let Some(column) = columns.stop.or(columns.route).filter(|_| lacks_an_id) {
                return Err(row.bad(column, "an id"));
            }
            entries.push(Entry {
                stop,
                next_stop: columns.next_stop(row)?,
                route,
                hours: slot.and_then(|slot| slot.hours),
                position: lon.zip(lat).filter(|(lon, lat)| lon.abs() <= 180.0 && lat.abs() <= 90.0).map(Point::from),
                ..Entry::new(row.line(), columns.passengers(row, weight)?, Span::Unsaid)
            });
        }
        Ok(())
    })?);
    // A pivot table names each route only in its first row.
    let without_route = entries.iter().filter(|entry| entry.route.is_none()).count();
    if (1..entries.len()).contains(&without_route) {
        notes.add(
            "counts with a blank route among others that have one, taken for all routes",
            counted(without_route, "row"),
        );
    }
    Ok(entries)
}

fn by_trip(
    table: Table,
    (columns, weights): (&Columns, &Weights),
    selection: &Selection,
    notes: &mut Notes,
) -> Result<Vec<Entry>> {
    let tell_days = weights.tell_days();
    let (trip, date, mut visits) = (table.column(&TRIP)?, table.optional(&DATE)?, Visits::default());
    notes.append(table.for_each_count(|row| {
        // A trip or a date says by itself which day it is for.
        if let Some((_, weight)) = weights.parts(row).find(|part| !tell_days || selection.takes(part.0)) {
            let stops = [optional_text(row, columns.stop)?, columns.next_stop(row)?];
            let visit = Visit { trip: row.id(trip)?.into(), stops, sequence: String::new() };
            visits.add(row.line(), &visit, optional_date(row, date)?, columns.passengers(row, weight)?);
        }
        Ok(())
    })?);
    Ok(visits.entries(selection, Undated::Part(None), notes))
}
