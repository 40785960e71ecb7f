//! Shapefiles: the shapes by the `shapefile` crate, and their fields by a reader that no unused cell can stop.

mod code_page;
mod dbase;

use std::path::{Path, PathBuf};

use geo::Geometry;

use super::features::Features;
use super::table::read_text;
use crate::error::{Error, Result};

/// The files that go with a `.shp`, where they exist.
pub fn sidecar(path: &Path, extension: &str) -> Option<PathBuf> {
    let spellings = [extension.to_owned(), extension.to_uppercase()];
    spellings.into_iter().map(|extension| path.with_extension(extension)).find(|path| path.exists())
}

pub fn read(path: &Path) -> Result<Features> {
    let failed = |cause: &dyn std::fmt::Display| Error::input(path, format!("not a readable Shapefile: {cause}"));
    let text_of = |extension| sidecar(path, extension).map(|file| read_text(&file)).transpose();
    let fields = sidecar(path, "dbf").ok_or_else(|| failed(&"its .dbf file is missing"))?;
    let bytes = std::fs::read(&fields).map_err(|error| Error::unreadable(&fields, error))?;
    let dbase::Fields { names, rows } =
        dbase::read(&bytes, text_of("cpg")?.as_deref()).map_err(|cause| failed(&cause))?;
    let shapes = ::shapefile::read_shapes(path).map_err(|cause| failed(&cause))?;
    if shapes.len() != rows.len() {
        return Err(failed(&format!("it has {} shapes but {} rows of fields", shapes.len(), rows.len())));
    }
    let kept = rows.into_iter().zip(shapes).filter_map(|(row, shape)| Some((row?, Geometry::try_from(shape).ok())));
    let (rows, shapes) = kept.unzip();
    Ok(Features { crs: text_of("prj")?.filter(|crs| !crs.trim().is_empty()), header: names, rows, shapes })
}
