//! GTFS-ride: `board_alight.txt`, or else `ridership.txt`.

use std::collections::BTreeMap;
use std::path::Path;

use jiff::ToSpan;
use jiff::civil::{Date, Weekday};

use super::entry::{Entry, Span};
use super::table::{optional_count, optional_text};
use crate::error::Result;
use crate::formats::packed::{Unpacked, file_names};
use crate::formats::table::{Column, Row, Table};
use crate::model::timetable::{DAY, parse_date, parse_time};

const FILES: [&str; 2] = ["board_alight.txt", "ridership.txt"];
const WEEKDAYS: [&str; 7] = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

/// None unless `path` is one of the two files, or a zip or folder that has one.
pub fn read(path: &Path, date: Option<Date>) -> Result<Option<Vec<Entry>>> {
    let is_it =
        |name: &str, file: &str| name.rsplit(['/', '\\']).next().is_some_and(|last| last.eq_ignore_ascii_case(file));
    let names = file_names(path);
    let found = |file: &&str| names.iter().find(|name| is_it(name, file));
    let Some(name) = FILES.iter().find_map(found) else { return Ok(None) };
    let file = if path.is_dir() {
        Unpacked::open(&path.join(name), None)
    } else {
        Unpacked::open(path, Path::new(name).file_stem().and_then(|stem| stem.to_str()))
    };
    let table = Table::of(file?.into(), None, &["trip_id", "stop_id", "total_boardings"])?;
    if is_it(name, FILES[0]) { board_alight(table) } else { ridership(table, date) }.map(Some)
}

fn board_alight(table: Table) -> Result<Vec<Entry>> {
    let ([trip, stop], sequence) = (table.columns(["trip_id", "stop_id"])?, table.optional(&["stop_sequence"])?);
    let (purpose, relationship) = (table.optional(&["record_use"])?, table.optional(&["schedule_relationship"])?);
    let measures = [table.optional(&["boardings"])?, table.optional(&["alightings"])?];
    if measures == [None; 2] {
        return Err(table.missing("boardings", ""));
    }
    // By call and measure: its first line, the passengers, and the days on which they were counted.
    let mut sums = BTreeMap::new();
    table.for_each(|row| {
        let was_cancelled = row.text(purpose) == "1" || ["1", "2", "3", "4"].contains(&&*row.text(relationship));
        for measure in (0..2).filter(|_| !was_cancelled) {
            if let Some(count) = optional_count(row, measures[measure])? {
                let call = (row.id(trip)?.into_owned(), row.id(stop)?.into_owned(), row.text(sequence).into_owned());
                let sum = sums.entry((call, measure)).or_insert((row.line(), 0.0, 0));
                (sum.1, sum.2) = (sum.1 + count, sum.2 + 1);
            }
        }
        Ok(())
    })?;
    let entry = |(((id, stop, _), measure), (line, passengers, days))| Entry {
        line,
        stop: Some(stop),
        next_stop: None,
        route: None,
        position: None,
        passengers: [0, 1, 2].map(|other| (other == measure).then_some(passengers)),
        span: Span::Trip { id, days, from: None },
    };
    Ok(sums.into_iter().map(entry).collect())
}

/// Rows that leave out the study's day of the week are passed over.
fn ridership(table: Table, date: Option<Date>) -> Result<Vec<Entry>> {
    let [boardings, first, last] = table.columns(["total_boardings", "ridership_start_date", "ridership_end_date"])?;
    let optional = |name: &str| table.optional(&[name]);
    let (stop, route, trip) = (optional("stop_id")?, optional("route_id")?, optional("trip_id")?);
    let (alightings, service) = (optional("total_alightings")?, optional("service_id")?);
    let times = [optional("ridership_start_time")?, optional("ridership_end_time")?];
    let flags = WEEKDAYS.map(optional).into_iter().collect::<Result<Vec<_>>>()?;
    let index = |day: Weekday| day.to_monday_zero_offset() as usize;
    let mut entries = vec![];
    table.for_each(|row| {
        let flags =
            flags.iter().map(|flag| flag.map_or(Ok(false), |flag| row.flag(flag))).collect::<Result<Vec<_>>>()?;
        if !flags.contains(&true) && !row.text(service).is_empty() {
            return Err(
                row.error("a `service_id` does not say how many days were counted; fill in `monday` to `sunday`")
            );
        }
        let ([from, to], is_counted) =
            (dates(row, [first, last])?, |day: &Date| flags[index(day.weekday())] || !flags.contains(&true));
        let days: Vec<_> =
            from.series(1.day()).take_while(|day| *day <= to).filter(is_counted).map(Date::weekday).collect();
        let is_of_a_kind =
            |day: &Weekday| index(*day).max(4) == index(date.map_or(Weekday::Tuesday, Date::weekday)).max(4);
        if days.iter().any(is_of_a_kind) {
            let (days, from) = (days.len() as u32, Some(from));
            let span = match optional_text(row, trip)? {
                Some(id) => Span::Trip { id, days, from },
                None => Span::Times { seconds: [time(row, times[0], 0)?, time(row, times[1], DAY)?], days, from },
            };
            entries.push(Entry {
                line: row.line(),
                stop: optional_text(row, stop)?,
                next_stop: None,
                route: optional_text(row, route)?,
                position: None,
                passengers: [optional_count(row, Some(boardings))?, optional_count(row, alightings)?, None],
                span,
            });
        }
        Ok(())
    })?;
    Ok(entries)
}

fn dates(row: &Row, [first, last]: [Column; 2]) -> Result<[Date; 2]> {
    let date = |column| parse_date(&row.text(column)).ok_or_else(|| row.bad(column, "a date such as 20240131"));
    let (from, to) = (date(first)?, date(last)?);
    if from <= to && to.year() - from.year() <= 20 {
        Ok([from, to])
    } else {
        Err(row.bad(last, "within 20 years after the start"))
    }
}

fn time(row: &Row, column: Option<Column>, unset: u32) -> Result<u32> {
    let given = column.filter(|&column| !row.text(column).is_empty());
    given.map_or(Ok(unset), |column| {
        parse_time(&row.text(column)).ok_or_else(|| row.bad(column, "a time such as 08:05:00"))
    })
}
