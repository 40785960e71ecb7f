//! Each outside format in one place.

mod crs;
mod features;
pub mod frame;
pub mod geojson;
pub mod geopackage;
mod geoparquet;
pub mod gtfs;
pub mod inputs;
pub mod layer;
pub mod osm;
mod packed;
mod panics;
pub mod parquet;
pub mod qgis;
pub mod shapefile;
pub mod table;
mod texts;
pub mod wkb;
mod words;
pub mod workbook;
mod xml;
mod zip;
pub mod zones;

use std::io::{BufWriter, Write};
use std::path::Path;

use self::panics::contained;
pub use self::words::{a_few, counted, thousands};
use crate::error::{Error, Result};

/// Creates a file and sees to it that every byte reached it.
pub fn write_file(
    path: &Path,
    fill: impl FnOnce(&mut BufWriter<std::fs::File>) -> Result<(), Box<dyn std::error::Error>>,
) -> Result<()> {
    let write = || -> Result<(), Box<dyn std::error::Error>> {
        let mut file = BufWriter::new(std::fs::File::create(path)?);
        fill(&mut file)?;
        Ok(file.flush()?)
    };
    write().map_err(|cause| Error::output(path, cause))
}

pub fn write_text(path: &Path, text: &str) -> Result<()> {
    write_file(path, |file| Ok(file.write_all(text.as_bytes())?))
}

pub fn write_json(path: &Path, value: &impl serde::Serialize) -> Result<()> {
    write_file(path, |file| {
        serde_json::to_writer_pretty(&mut *file, value)?;
        Ok(writeln!(file)?)
    })
}

pub fn read_json<T: serde::de::DeserializeOwned>(path: &Path) -> Result<T> {
    serde_json::from_str(&table::read_text(path)?).map_err(|cause| Error::input_at(path, cause.line() as u64, cause))
}

/// In lower case, without the dot.
pub fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}
