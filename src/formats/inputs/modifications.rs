//! A layer whose features are modifications, or the stops of a drawn line.

use std::collections::BTreeMap;
use std::path::Path;

use geo::Geometry;

use crate::error::{Error, Result};
use crate::formats::layer::{Layer, Reading};
use crate::model::Notes;

pub struct Feature {
    /// Its line in a table, or its number in a layer.
    pub line: u64,
    pub shape: Geometry,
    pub name: Option<String>,
    pub numbers: BTreeMap<&'static str, f64>,
}

/// With those of the fields `numbers` that each has. A Shapefile cuts their names to ten letters.
pub fn read_features(path: &Path, numbers: &[&'static str], notes: &mut Notes) -> Result<Vec<Feature>> {
    let Layer { table, shapes } = Layer::open(path, Reading::default())?;
    let name = table.optional(&["name", "stop_name"])?;
    let column = |&key: &&'static str| Ok((key, table.optional(&[key, &key[..key.len().min(10)]])?));
    let columns = numbers.iter().map(column).collect::<Result<Vec<_>>>()?;
    let features = table.map(|row| {
        let mut numbers = BTreeMap::new();
        for &(key, column) in &columns {
            numbers.extend(row.optional_amount(column)?.map(|number| (key, number)));
        }
        Ok(Feature {
            line: row.line(),
            shape: shapes.of(row)?.ok_or_else(|| row.error("it has no geometry"))?,
            name: Some(row.text(name).trim().to_owned()).filter(|name| !name.is_empty()),
            numbers,
        })
    })?;
    shapes.note_accuracy(notes);
    if features.is_empty() { Err(Error::input(path, "the layer is empty")) } else { Ok(features) }
}
