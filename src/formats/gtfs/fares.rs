//! Reads a feed's fares as they are, so that an exported week can pass them on.

use std::collections::BTreeMap;

use super::source::Source;
use crate::error::Result;
use crate::model::Notes;

/// The first two are the format's first model of fares, and the others its second.
pub const FILES: [&str; 12] = [
    "fare_attributes.txt",
    "fare_rules.txt",
    "fare_media.txt",
    "fare_products.txt",
    "rider_categories.txt",
    "fare_leg_rules.txt",
    "fare_leg_join_rules.txt",
    "fare_transfer_rules.txt",
    "areas.txt",
    "stop_areas.txt",
    "networks.txt",
    "route_networks.txt",
];

pub type Rows = Vec<BTreeMap<String, String>>;

/// By file. A fault in them costs the fares, and nothing else.
pub fn read(source: &mut Source, notes: &mut Notes) -> BTreeMap<String, Rows> {
    let mut tables = BTreeMap::new();
    for file in FILES {
        match rows(source, file, notes) {
            Ok(rows) => tables.extend((!rows.is_empty()).then(|| (file.to_owned(), rows))),
            Err(error) => {
                notes.add("feeds whose fares cannot be read, and are not exported", error.to_string());
                return BTreeMap::new();
            }
        }
    }
    let is_timed = |row: &BTreeMap<String, String>| row.keys().any(|column| column.ends_with("timeframe_group_id"));
    let by_time = tables.get("fare_leg_rules.txt").is_some_and(|rows| rows.iter().any(is_timed));
    if by_time {
        notes.add(
            "fare products that depend on the feed's own calendars, which are not exported",
            source.path().display().to_string(),
        );
    }
    if by_time || !tables.contains_key("fare_products.txt") {
        tables.retain(|file, _| FILES[..2].contains(&&**file));
    }
    tables
}

fn rows(source: &mut Source, file: &str, notes: &mut Notes) -> Result<Rows> {
    let Some(table) = source.optional_table(file, &[], notes, &())? else { return Ok(vec![]) };
    let columns: Vec<_> =
        table.header().iter().enumerate().map(|(at, name)| (name.trim().to_lowercase(), table.column_at(at))).collect();
    table.map(|row| {
        let cells = columns.iter().map(|(name, column)| (name.clone(), row.text(*column).into_owned()));
        Ok(cells.filter(|(name, text)| !name.is_empty() && !text.is_empty()).collect())
    })
}
