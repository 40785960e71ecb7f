//! GTFS-ride: `board_alight.txt`, or else `ridership.txt`.

use std::path::Path;

use super::entry::{Entry, Span, optional_count, optional_date, optional_text};
use super::package;
use super::visits::{Undated, Visit, Visits};
use crate::error::Result;
use crate::formats::counted;
use crate::formats::inputs::periods::Selection;
use crate::formats::table::{Column, Row, Table};
use crate::model::timetable::{DAY, parse_time};
use crate::model::{Notes, Weeks};

const WEEKDAYS: [&str; 7] = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

/// None unless `path` is one of the two files, or a zip or folder that has one.
pub fn read(path: &Path, selection: &Selection, notes: &mut Notes) -> Result<Option<Vec<Entry>>> {
    if let Some(table) = package::table(path, "board_alight", &["trip_id", "stop_id"])? {
        let visits = board_alight(table, notes)?;
        let undated = if visits.has_undated_rows() { undated(path, notes)? } else { Undated::OneDay };
        return Ok(Some(visits.entries(selection, undated, notes)));
    }
    // A plain table may well have this name too.
    let is_of_the_format = |table: &Table| table.has(&["total_boardings"]) || table.file_name().ends_with(".txt");
    let table = package::table(path, "ridership", &["total_boardings"]).ok().flatten().filter(is_of_the_format);
    table.map(|table| ridership(table, selection, notes)).transpose()
}

fn board_alight(table: Table, notes: &mut Notes) -> Result<Visits> {
    let [trip, stop] = table.columns(["trip_id", "stop_id"])?;
    let [sequence, purpose, relationship, date] =
        table.optional_columns(["stop_sequence", "record_use", "schedule_relationship", "service_date"])?;
    let [on, off] =
        table.optional_columns(["boardings", "alightings"])?.map(|column| column.map(|column| table.counting(column)));
    on.or(off).ok_or_else(|| table.missing("boardings", ""))?;
    let mut visits = Visits::default();
    notes.append(table.for_each_count(|row| {
        let was_cancelled = row.text(purpose) == "1" || ["1", "2", "3", "4"].contains(&&*row.text(relationship));
        if !was_cancelled {
            let visit = Visit {
                trip: row.id(trip)?.into(),
                stops: [Some(row.id(stop)?.into()), None],
                sequence: row.text(sequence).into(),
            };
            visits.add(
                row.line(),
                &visit,
                optional_date(row, date)?,
                [optional_count(row, on)?, optional_count(row, off)?, None],
            );
        }
        Ok(())
    })?);
    Ok(visits)
}

/// By the format, such a row is the sum over the days on which its trip ran.
fn undated(path: &Path, notes: &mut Notes) -> Result<Undated> {
    let (names, mut found) = (["ride_start_date", "ride_end_date"], None);
    if let Some(table) = package::table(path, "ride_feed_info", &names)? {
        let columns = table.optional_columns(names)?;
        found = table.map(|row| dates(row, columns, [true; 7]))?.into_iter().flatten().next();
    }
    let taken = match found {
        Some(Weeks { first, last, .. }) => format!("taken as sums over each trip's days from {first} to {last}"),
        None => "taken as one day's; if they are sums, give their first and last date in ride_feed_info.txt".to_owned(),
    };
    notes.add("counts without a `service_date`", taken);
    Ok(found.map_or(Undated::OneDay, |dates| Undated::Part(Some(dates))))
}

/// Rows that leave out the study's kind of day are passed over.
fn ridership(table: Table, selection: &Selection, notes: &mut Notes) -> Result<Vec<Entry>> {
    let [boardings, first, last] = table.columns(["total_boardings", "ridership_start_date", "ridership_end_date"])?;
    let [stop, route, trip, alightings, service] =
        table.optional_columns(["stop_id", "route_id", "trip_id", "total_alightings", "service_id"])?;
    let [boardings, alightings] =
        [Some(boardings), alightings].map(|column| column.map(|column| table.counting(column)));
    let (times, flags) =
        (table.optional_columns(["ridership_start_time", "ridership_end_time"])?, table.optional_columns(WEEKDAYS)?);
    let (mut entries, mut mixed) = (vec![], 0);
    notes.append(table.for_each_count(|row| {
        let mut days = [false; 7];
        for (day, flag) in days.iter_mut().zip(flags) {
            *day = row.flag(flag)?;
        }
        if days == [false; 7] && !row.text(service).is_empty() {
            return Err(
                row.error("a `service_id` does not say how many days were counted; fill in `monday` to `sunday`")
            );
        }
        let days = if days == [false; 7] { [true; 7] } else { days };
        let dates = dates(row, [Some(first), Some(last)], days)?
            .ok_or_else(|| row.error("the first or the last date is empty"))?;
        if dates.dates().any(|date| selection.is_of_its_kind(date)) {
            mixed += usize::from(dates.dates().any(|date| !selection.is_of_its_kind(date)));
            let span = match optional_text(row, trip)? {
                Some(id) => Span::Trip { id, dates: Some(dates) },
                None => Span::Times { seconds: [time(row, times[0], 0)?, time(row, times[1], DAY)?], dates },
            };
            let entry =
                Entry::new(row.line(), [optional_count(row, boardings)?, optional_count(row, alightings)?, None], span);
            entries.push(Entry { stop: optional_text(row, stop)?, route: optional_text(row, route)?, ..entry });
        }
        Ok(())
    })?);
    if mixed > 0 {
        notes
            .add("totals over several kinds of day, shared among the dates by their departures", counted(mixed, "row"));
    }
    Ok(entries)
}

fn dates(row: &Row, [first, last]: [Option<Column>; 2], days: [bool; 7]) -> Result<Option<Weeks>> {
    match optional_date(row, first)?.zip(optional_date(row, last)?).zip(last) {
        Some(((first, last), column)) if last < first || last.year() - first.year() > 20 => {
            Err(row.bad(column, "within 20 years after the start"))
        }
        found => Ok(found.map(|((first, last), _)| Weeks { first, last, days })),
    }
}

fn time(row: &Row, column: Option<Column>, unset: u32) -> Result<u32> {
    let given = column.filter(|&column| !row.text(column).is_empty());
    given.map_or(Ok(unset), |column| {
        parse_time(&row.text(column)).ok_or_else(|| row.bad(column, "a time such as 08:05:00"))
    })
}
