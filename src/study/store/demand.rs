//! The tables of the demand and split stages.

use std::path::Path;

use super::{Lookup, open, write};
use crate::error::Result;
use crate::formats::frame::Frame;
use crate::model::{City, Flow, Matrix, StopAreaIx, StopIx, System};
use crate::split::Split;

pub fn write_demand(folder: &Path, city: &City, matrix: &Matrix<StopAreaIx>) -> Result<()> {
    let columns = Frame::of(matrix.flows())
        .text("origin", |flow| &city.stop_areas[flow.origin].id)
        .text("destination", |flow| &city.stop_areas[flow.destination].id);
    write(folder, "od", &columns.real("trips", |flow| flow.trips).done())
}

pub fn read_demand(folder: &Path, city: &City) -> Result<Matrix<StopAreaIx>> {
    let (lookup, table) = (Lookup::new(city), open(folder, "od")?);
    let [origin, destination, trips] = table.columns(["origin", "destination", "trips"])?;
    let flows = table.map(|row| {
        Ok(Flow {
            origin: lookup.stop_area(row, origin)?,
            destination: lookup.stop_area(row, destination)?,
            trips: row.number(trips)?,
        })
    });
    flows.map(Matrix::new)
}

pub fn write_split(folder: &Path, city: &City, split: &Split) -> Result<()> {
    let matrix = |(system, matrix): (&System, &Matrix<StopIx>)| {
        Frame::of(matrix.flows())
            .text("system", |_| &system.name)
            .text("origin", |flow| &city.stop_area(system, flow.origin).id)
            .text("destination", |flow| &city.stop_area(system, flow.destination).id)
            .real("trips", |flow| flow.trips)
            .done()
    };
    write(folder, "od", &Frame::stack(city.systems.iter().zip(&split.matrices).map(matrix)))?;
    let changes: Vec<_> = split.interchanges.iter().collect();
    let changes = Frame::of(&changes)
        .text("from_system", |(change, _)| &city.systems[change.from.0].name)
        .text("from_stop", |(change, _)| &city.stop_areas[change.from.1].id)
        .text("to_system", |(change, _)| &city.systems[change.to.0].name)
        .text("to_stop", |(change, _)| &city.stop_areas[change.to.1].id)
        .real("trips", |(_, trips)| **trips)
        .points(|(change, _)| city.stop_areas[change.from.1].position);
    write(folder, "changes", &changes)
}

/// By system.
pub fn read_split(folder: &Path, city: &City) -> Result<Vec<Matrix<StopIx>>> {
    let (lookup, table, mut flows) = (Lookup::new(city), open(folder, "od")?, vec![vec![]; city.systems.len()]);
    let [system, origin, destination, trips] = table.columns(["system", "origin", "destination", "trips"])?;
    table.for_each(|row| {
        let system = lookup.system(row, system)?;
        flows[system].push(Flow {
            origin: lookup.stop(row, system, origin)?,
            destination: lookup.stop(row, system, destination)?,
            trips: row.number(trips)?,
        });
        Ok(())
    })?;
    Ok(flows.into_iter().map(Matrix::new).collect())
}
