//! The fields of the lines layer that are both written and read.

use crate::error::Result;
use crate::formats::table::{Column, Row};
use crate::model::timetable::{format_time, parse_time};
use crate::model::{Alignment, City, Line, StopIx, System};

/// As `07h05`, or `07h05:30`. GIS programs would give `07:05` a type of field that not every format has.
pub fn format_departure(second: u32) -> String {
    format_time(second).replacen(':', "h", 1).trim_end_matches(":00").to_owned()
}

pub fn parse_departure(row: &Row, column: Column) -> Result<u32> {
    parse_time(&row.text(column).replacen('h', ":", 1)).ok_or_else(|| row.bad(column, "a time such as 07h05, or empty"))
}

/// One for each of the line's runs, or none at all.
pub fn first_departures(row: &Row, columns: [Option<Column>; 2], line: &Line) -> Result<Vec<u32>> {
    let runs = line.alignment.runs().len();
    let given = columns.into_iter().take(runs).flatten().filter(|&column| !row.text(column).is_empty());
    match given.map(|column| parse_departure(row, column)).collect::<Result<Vec<_>>>()? {
        times if times.is_empty() || times.len() == runs => Ok(times),
        _ => Err(row.error(format!(
            "line `{}` runs both ways, so it needs both `first_departure` and `first_return`, or neither",
            line.id
        ))),
    }
}

/// An alignment as one text field, `A > B > C | C > A`, which GIS programs take for neither a date nor a list.
pub fn format_stop_ids(city: &City, system: &System, alignment: &Alignment) -> String {
    let escape =
        |&stop: &StopIx| city.stop_area(system, stop).id.replace('%', "%25").replace('>', "%3E").replace('|', "%7C");
    alignment
        .runs()
        .iter()
        .map(|run| run.stops.iter().map(escape).collect::<Vec<_>>().join(" > "))
        .collect::<Vec<_>>()
        .join(" | ")
}

pub fn parse_stop_ids(text: &str) -> Vec<Vec<String>> {
    let unescape = |id: &str| id.trim().replace("%7C", "|").replace("%3E", ">").replace("%25", "%");
    text.split('|').filter(|run| !run.trim().is_empty()).map(|run| run.split('>').map(unescape).collect()).collect()
}
