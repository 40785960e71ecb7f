//! Open Matrix files: HDF5 with square matrices under `data`, and their zones' ids under `lookup`.

use std::path::Path;

use hdf5_pure::{Dataset, File};

use super::flows::Flows;
use crate::error::{Error, Result};
use crate::formats::inputs::periods::Selection;
use crate::limits;
use crate::model::Notes;

/// The matrix that the `selection` names, or the only one.
pub fn read(path: &Path, selection: &Selection, notes: &mut Notes) -> Result<Flows> {
    let failed = |cause: hdf5_pure::Error| {
        Error::input(path, format!("not a readable OMX file ({cause}); save the matrix as CSV or Parquet"))
    };
    let file = File::open(path).map_err(failed)?;
    let names = file.group("data").and_then(|data| data.datasets()).map_err(failed)?;
    let Some(name) = names.iter().find(|name| selection.sheet.map_or(names.len() == 1, |wanted| wanted == *name))
    else {
        let cause = format!("the OMX file's matrices are: {}; name one with `demand.sheet`", names.join(", "));
        return Err(Error::input(path, cause));
    };
    let matrix = file.dataset(&format!("data/{name}")).map_err(failed)?;
    let zones = match matrix.shape().map_err(failed)?[..] {
        [rows, columns] if rows == columns && rows <= limits::STOPS as u64 => rows as usize,
        _ => return Err(Error::input(path, format!("the OMX matrix `{name}` is not square, or too large"))),
    };
    let (mut lookups, mut flows) = (vec![], Flows::default());
    for name in file.group("lookup").and_then(|lookup| lookup.datasets()).unwrap_or_default() {
        lookups.push((file.dataset(&format!("lookup/{name}")).and_then(|lookup| ids(&lookup)).map_err(failed)?, name));
    }
    // Other lookups give each zone its district or its kind.
    lookups
        .retain(|(ids, _)| ids.len() == zones && ids.iter().collect::<std::collections::BTreeSet<_>>().len() == zones);
    if let Some(wanted) = selection.lookup {
        let names = lookups.iter().map(|(_, name)| name.as_str()).collect::<Vec<_>>().join(", ");
        lookups.retain(|(_, name)| name == wanted);
        if lookups.is_empty() {
            return Err(Error::input(
                path,
                format!("`demand.lookup` names `{wanted}`, but the OMX lookups with ids are: {names}"),
            ));
        }
    }
    lookups.dedup_by(|a, b| a.0 == b.0);
    let numbers = |first: usize| (first..first + zones).map(|number| number.to_string()).collect();
    let ids: Vec<String> = match lookups.len() {
        0 => {
            notes.add("OMX matrices without a lookup of ids, whose zones are numbered from 1", name);
            numbers(1)
        }
        1 => lookups.swap_remove(0).0,
        _ => {
            flows.lookups = lookups.into_iter().map(|(ids, name)| (name, ids)).collect();
            numbers(0)
        }
    };
    // The attribute may have more digits than the cells.
    let missing = missing_value(&matrix).map(|value| value as f32);
    let is_given = |trips: f64| !trips.is_nan() && Some(trips as f32) != missing;
    for (index, trips) in matrix.read_f64().map_err(failed)?.into_iter().enumerate().filter(|cell| is_given(cell.1)) {
        let (row, column) = (index / zones, index % zones);
        let line = row as u64 + 1;
        flows.add(line, &ids[row], &ids[column], trips).map_err(|cause| Error::input_at(path, line, cause))?;
    }
    Ok(flows)
}

/// What stands in a cell that has no value.
fn missing_value(matrix: &Dataset) -> Option<f64> {
    let value = matrix.attrs().ok()?.remove("NA")?;
    value.as_f64().or(value.as_i64().map(|whole| whole as f64)).or_else(|| value.as_str()?.trim().parse().ok())
}

fn ids(lookup: &Dataset) -> Result<Vec<String>, hdf5_pure::Error> {
    lookup.read_string().or_else(|_| Ok(lookup.read_f64()?.iter().map(f64::to_string).collect()))
}
