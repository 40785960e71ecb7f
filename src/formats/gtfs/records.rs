//! What the readers of a feed's tables share.

use geo::Point;
use indexmap::map::Entry;

use crate::error::Result;
use crate::formats::inputs::ById;
use crate::formats::table::{Column, Row, Table};
use crate::model::timetable::parse_time;
use crate::model::{Fields, Notes};

/// A table's rows by their `id`. A repeated row is dropped; one that is seen to `differ` is reported too.
pub fn by_id<T>(
    table: Table,
    id: Column,
    notes: &mut Notes,
    differ: impl Fn(&T, &T) -> bool,
    mut read: impl FnMut(&Row) -> Result<T>,
) -> Result<ById<T>> {
    let file = table.file_name();
    let rows = table.map(|row| Ok((row.line(), row.id(id)?.into_owned(), read(row)?)))?;
    let mut listed = ById::with_capacity_and_hasher(rows.len(), Default::default());
    for (line, id, item) in rows {
        match listed.entry(id) {
            Entry::Vacant(vacant) => _ = vacant.insert(item),
            Entry::Occupied(known) if !differ(known.get(), &item) => {}
            Entry::Occupied(known) => {
                let place = format!("{file}:{line} `{}`", known.key());
                notes.add("ids given twice with different values, of which the first is used", place);
            }
        }
    }
    Ok(listed)
}

/// Those of some fields that a table has. They are only passed on, so no fault in them stops a read.
pub struct FieldColumns(Vec<(&'static str, Column)>);

impl FieldColumns {
    pub fn find(table: &Table, names: &[&'static str]) -> Self {
        Self(names.iter().filter_map(|&name| Some((name, table.optional(&[name]).ok()??))).collect())
    }

    pub fn add_to(&self, fields: Fields, row: &Row) -> Fields {
        fields.or(self.0.iter().map(|&(name, column)| (name, row.text(column))))
    }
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
