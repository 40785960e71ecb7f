//! Open Matrix files: HDF5 with square matrices under `data`, and their zones' ids under `lookup`.

use std::path::Path;

use hdf5_pure::{Dataset, File};

use super::flows::Flows;
use crate::error::{Error, Result};
use crate::limits;
use crate::model::Notes;

/// The matrix called `wanted`, or the only one.
pub fn read(path: &Path, wanted: Option<&str>, notes: &mut Notes) -> Result<Flows> {
    let failed = |cause: hdf5_pure::Error| {
        Error::input(path, format!("not a readable OMX file ({cause}); save the matrix as CSV or Parquet"))
    };
    let file = File::open(path).map_err(failed)?;
    let names = file.group("data").and_then(|data| data.datasets()).map_err(failed)?;
    let Some(name) = names.iter().find(|name| wanted.map_or(names.len() == 1, |wanted| wanted == *name)) else {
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
    lookups.dedup_by(|a, b| a.0 == b.0);
    if lookups.len() > 1 {
        let names: Vec<_> = lookups.iter().map(|(_, name)| name.as_str()).collect();
        return Err(Error::input(
            path,
            format!("the OMX lookups {} could each be the ids; keep one", names.join(" and ")),
        ));
    }
    let ids = lookups.pop().map(|(ids, _)| ids).unwrap_or_else(|| {
        notes.add("OMX matrices without a lookup of ids, whose zones are numbered from 1", name);
        (1..=zones).map(|number| number.to_string()).collect()
    });
    for (index, trips) in matrix.read_f64().map_err(failed)?.into_iter().enumerate().filter(|cell| !cell.1.is_nan()) {
        let (row, column) = (index / zones, index % zones);
        let line = row as u64 + 1;
        flows.add(line, &ids[row], &ids[column], trips).map_err(|cause| Error::input_at(path, line, cause))?;
    }
    Ok(flows)
}

fn ids(lookup: &Dataset) -> Result<Vec<String>, hdf5_pure::Error> {
    lookup.read_string().or_else(|_| Ok(lookup.read_f64()?.iter().map(f64::to_string).collect()))
}
