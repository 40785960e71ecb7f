//! TIDES: `stop_visits`, with the scheduled trips from `trips_performed`.

use std::path::Path;

use jiff::civil::Date;
use rustc_hash::FxHashMap;

use super::entry::{Entry, optional_count, optional_date, optional_text};
use super::package;
use super::visits::{Undated, Visit, Visits};
use crate::error::Result;
use crate::formats::inputs::periods::Selection;
use crate::formats::table::{Column, Row, Table};
use crate::model::Notes;

const KEY: [&str; 2] = ["service_date", "trip_id_performed"];

/// None unless `path` is such a table, or a zip or folder that has one.
pub fn read(path: &Path, selection: &Selection, notes: &mut Notes) -> Result<Option<Vec<Entry>>> {
    let table = package::table(path, "stop_visits", &KEY)?.or_else(|| Table::open(path, &KEY).ok());
    let Some(table) = table.filter(|table| table.has(&KEY[1..])) else { return Ok(None) };
    let ([date, trip], stop) = (table.columns(KEY)?, table.column(&["stop_id"])?);
    let (relationship, scheduled) = (table.optional(&["schedule_relationship"])?, scheduled_trips(path)?);
    let doors = [
        table.optional_columns(["boarding_1", "boarding_2"])?,
        table.optional_columns(["alighting_1", "alighting_2"])?,
    ];
    doors.as_flattened().iter().flatten().next().ok_or_else(|| table.missing("boarding_1", ""))?;
    let mut visits = Visits::default();
    table.for_each(|row| {
        let status = row.text(relationship).to_lowercase();
        let stop = optional_text(row, Some(stop))?.filter(|id| id != "NA");
        if stop.is_some() && !status.starts_with("missing") && !status.starts_with("cancel") {
            let key = (optional_date(row, Some(date))?, row.id(trip)?.into_owned());
            // Where no table says otherwise, a trip was performed under its id in the feed.
            let trip = scheduled.get(&key).unwrap_or(&key.1).clone();
            let passengers = [through_all(row, doors[0])?, through_all(row, doors[1])?, None];
            visits.add(row.line(), &Visit { trip, stops: [stop, None], sequence: String::new() }, key.0, passengers);
        }
        Ok(())
    })?;
    Ok(Some(visits.entries(selection, Undated::OneDay, notes)))
}

fn through_all(row: &Row, [one, other]: [Option<Column>; 2]) -> Result<Option<f64>> {
    Ok([optional_count(row, one)?, optional_count(row, other)?].into_iter().flatten().reduce(|a, b| a + b))
}

/// By date and performed trip: its id in the feed.
fn scheduled_trips(path: &Path) -> Result<FxHashMap<(Option<Date>, String), String>> {
    let Some(table) = package::table(path, "trips_performed", &KEY)? else { return Ok(FxHashMap::default()) };
    let ([date, performed], scheduled) = (table.columns(KEY)?, table.optional(&["trip_id_scheduled"])?);
    let pair = |row: &Row| {
        let key = (optional_date(row, Some(date))?, row.id(performed)?.into_owned());
        Ok(optional_text(row, scheduled)?.filter(|id| id != "NA").map(|id| (key, id)))
    };
    Ok(table.map(pair)?.into_iter().flatten().collect())
}
