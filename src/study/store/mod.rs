//! The files that stages hand to each other. `docs/outputs.md` lists their columns.

mod demand;
mod fit;
mod lines;
mod network;
mod operation;
mod packages;
mod plan;
mod routes;
pub mod summary;
mod travel;
mod trips;
mod turns;
mod zones;

use std::path::Path;

use rustc_hash::FxHashMap;

pub use self::demand::{read_demand, read_split, write_demand, write_split};
pub use self::fit::{read_fit, write_fit};
pub use self::lines::{read_lines, read_plan, read_timed_lines, write_lines};
pub use self::network::{read_network, write_network};
pub use self::packages::{read_packages, write_packages};
pub use self::plan::{read_journeys, write_journeys};
pub use self::routes::{read_fares, write_fares};
pub use self::travel::{read_travel, write_travel};
pub use self::zones::{read_zones, write_zones};
use crate::error::Result;
use crate::formats::frame::Frame;
use crate::formats::table::{Column, Row, Table};
use crate::formats::{geojson, layer, parquet};
use crate::model::{City, Day, Notes, StopAreaIx, StopIx};

const NOTES: &str = "notes.geojson";

pub fn write(folder: &Path, table: &str, frame: &Frame) -> Result<()> {
    parquet::write(&folder.join(format!("{table}.parquet")), frame)
}

fn open(folder: &Path, table: &str) -> Result<Table<'static>> {
    Table::open(&folder.join(format!("{table}.parquet")), &[])
}

fn write_if_any(folder: &Path, table: &str, frame: &Frame) -> Result<()> {
    if frame.rows == 0 { Ok(()) } else { write(folder, table, frame) }
}

fn open_if_there(folder: &Path, table: &str) -> Result<Option<Table<'static>>> {
    folder.join(format!("{table}.parquet")).exists().then(|| open(folder, table)).transpose()
}

fn read_day(row: &Row, column: Column) -> Result<Day> {
    Day::ALL.into_iter().find(|day| day.name() == row.text(column)).ok_or_else(|| row.bad(column, "a kind of day"))
}

pub fn write_notes(folder: &Path, notes: &Notes) -> Result<()> {
    geojson::write(&folder.join(NOTES), &Frame::of_notes(notes))
}

pub fn read_notes(folder: &Path, notes: &mut Notes) -> Result<()> {
    let layer::Layer { table, shapes } = layer::Layer::open(&folder.join(NOTES), layer::Reading::default())?;
    let [cause, subject, trips] =
        [table.optional(&["cause"])?, table.optional(&["subject"])?, table.optional(&["trips"])?];
    table.for_each(|row| {
        let note = notes.add(row.text(cause).into_owned(), row.text(subject));
        (note.position, note.trips) =
            (shapes.of(row)?.and_then(|shape| shape.try_into().ok()), row.optional_number(trips)?);
        Ok(())
    })
}

/// Turns the ids in a stage's tables back into indices.
struct Lookup<'a> {
    city: &'a City,
    stop_areas: FxHashMap<&'a str, StopAreaIx>,
    platforms: FxHashMap<&'a str, usize>,
}

impl<'a> Lookup<'a> {
    fn new(city: &'a City) -> Self {
        Self {
            city,
            platforms: city.platforms.iter().map(|platform| platform.id.as_str()).zip(0..).collect(),
            stop_areas: city
                .stop_areas
                .iter()
                .enumerate()
                .map(|(index, stop_area)| (stop_area.id.as_str(), StopAreaIx::new(index)))
                .collect(),
        }
    }

    fn system(&self, row: &Row, column: Column) -> Result<usize> {
        let name = row.text(column);
        self.city
            .systems
            .iter()
            .position(|system| system.name == name)
            .ok_or_else(|| row.bad(column, "a system of the network"))
    }

    fn stop_area(&self, row: &Row, column: Column) -> Result<StopAreaIx> {
        self.stop_areas.get(&*row.text(column)).copied().ok_or_else(|| row.bad(column, "a stop of the network"))
    }

    fn platform(&self, row: &Row, column: Column) -> Result<usize> {
        self.platforms.get(&*row.text(column)).copied().ok_or_else(|| row.bad(column, "a platform"))
    }

    fn route(&self, row: &Row, column: Option<Column>) -> Result<Option<u32>> {
        match column.zip(row.optional_whole(column)?) {
            Some((column, route)) if route as usize >= self.city.routes.len() => Err(row.bad(column, "a route")),
            found => Ok(found.map(|(_, route)| route)),
        }
    }

    fn stop(&self, row: &Row, system: usize, column: Column) -> Result<StopIx> {
        self.city.systems[system]
            .stop_at(self.stop_area(row, column)?)
            .ok_or_else(|| row.bad(column, "a stop of its system"))
    }
}
