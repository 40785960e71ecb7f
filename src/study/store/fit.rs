//! Counted against modelled passengers.

use std::path::Path;

use geo::Point;

use super::{open_if_there, write_if_any};
use crate::error::Result;
use crate::formats::frame::Frame;
use crate::model::{FitLevel, FitRow, Measure};

pub fn write_fit(folder: &Path, rows: &[FitRow]) -> Result<()> {
    write_if_any(folder, "counts", &Frame::of_fit(rows))
}

pub fn read_fit(folder: &Path) -> Result<Vec<FitRow>> {
    let Some(table) = open_if_there(folder, "counts")? else { return Ok(vec![]) };
    let [level, measure, id, name, lon, lat] = table.columns(["level", "measure", "id", "name", "lon", "lat"])?;
    let [counted, prior, modelled, held_out] = table.columns(["counted", "prior", "modelled", "held_out"])?;
    table.map(|row| {
        Ok(FitRow {
            level: FitLevel::ALL
                .into_iter()
                .find(|one| one.name() == row.text(level))
                .ok_or_else(|| row.bad(level, "a level"))?,
            measure: Measure::ALL
                .into_iter()
                .find(|one| one.name() == row.text(measure))
                .ok_or_else(|| row.bad(measure, "a measure"))?,
            id: row.text(id).into(),
            name: row.text(name).into(),
            position: row.optional_number(lon)?.zip(row.optional_number(lat)?).map(Point::from),
            counted: row.number(counted)?,
            prior: row.number(prior)?,
            modelled: row.number(modelled)?,
            held_out: row.optional_number(held_out)?,
        })
    })
}
