//! A plain table of counts: by stop, by route, by both, or by link.

use std::path::Path;
use std::rc::Rc;

use geo::Point;

use super::entry::{Entry, Span};
use crate::error::Result;
use crate::formats::inputs::periods::{Periods, Selection};
use crate::formats::packed::Unpacked;
use crate::formats::table::{Column, Row, Table, plain};
use crate::model::Notes;

const STOP: [&str; 6] = ["stop_id", "stopid", "stop", "from_stop", "from_stop_id", "id"];
const NEXT_STOP: [&str; 2] = ["to_stop", "to_stop_id"];
const ROUTE: [&str; 7] = ["route_id", "routeid", "route", "route_short_name", "route_name", "line_id", "line"];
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

pub fn optional_text(row: &Row, column: Option<Column>) -> Result<Option<String>> {
    column.filter(|&column| !row.text(column).is_empty()).map(|column| Ok(row.id(column)?.into_owned())).transpose()
}

pub fn optional_count(row: &Row, column: Option<Column>) -> Result<Option<f64>> {
    column.filter(|&column| !row.text(column).is_empty()).map(|column| row.count(column)).transpose()
}

/// Also returns whether the name of a column of counts says that they are for a day.
pub fn read(path: &Path, selection: &Selection, notes: &mut Notes) -> Result<(Vec<Entry>, bool)> {
    let file = Rc::new(Unpacked::open(path, selection.sheet)?);
    let expected = [&STOP[..], &NEXT_STOP, &ROUTE, &MEASURES.concat()].concat();
    let open = || Table::of(file.clone(), selection.sheet, &expected);
    let (periods, table) = (Periods::survey(open()?, selection, notes)?, open()?);
    let (route, next_stop, weights) = (table.optional(&ROUTE)?, table.optional(&NEXT_STOP)?, periods.weights(&table)?);
    // Beside a route, a plain `id` is as likely the row's number as a stop.
    let stop = if route.is_some() { table.optional(&STOP[..5])? } else { Some(table.column(&STOP)?) };
    let measures = match next_stop {
        Some(_) => [None, None, Some(table.column(MEASURES[2])?)],
        None if table.has(MEASURES[1]) => [table.optional(MEASURES[0])?, table.optional(MEASURES[1])?, None],
        None => [Some(table.column(MEASURES[0])?), None, None],
    };
    let measures = measures.map(|column| column.map(|column| table.counting(column)));
    let says_daily = |(at, name): (usize, &String)| {
        ["daily", "weekday"].iter().any(|word| plain(name).starts_with(word))
            && measures.iter().flatten().any(|column| column.is_at(at))
    };
    let is_daily = table.header().iter().enumerate().any(says_daily);
    let position = [&["lon", "stop_lon", "longitude"], &["lat", "stop_lat", "latitude"]]
        .map(|names| table.optional(names).ok()?);
    let mut entries = vec![];
    table.for_each(|row| {
        let weight = weights.of(row);
        if weight > 0.0 {
            let count = |measure: usize| Ok(optional_count(row, measures[measure])?.map(|count| weight * count));
            // The position only serves to map an id that matches nothing, so a bad one does no harm.
            let [lon, lat] = position.map(|column| row.text(column).replace(',', ".").parse::<f64>().ok());
            let (stop_id, route_id) = (optional_text(row, stop)?, optional_text(row, route)?);
            if let Some(column) =
                stop.or(route).filter(|_| stop_id.is_none() && (route_id.is_none() || next_stop.is_some()))
            {
                return Err(row.bad(column, "an id"));
            }
            entries.push(Entry {
                line: row.line(),
                stop: stop_id,
                next_stop: next_stop.map(|column| row.id(column)).transpose()?.map(Into::into),
                route: route_id,
                position: lon.zip(lat).filter(|(lon, lat)| lon.abs() <= 180.0 && lat.abs() <= 90.0).map(Point::from),
                passengers: [count(0)?, count(1)?, count(2)?],
                span: Span::Unsaid,
            });
        }
        Ok(())
    })?;
    Ok((entries, is_daily))
}
