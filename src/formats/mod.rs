//! Each outside format in one place.

mod crs;
pub mod frame;
pub mod geojson;
pub mod geopackage;
pub mod gtfs;
pub mod inputs;
pub mod layer;
pub mod osm;
pub mod parquet;
pub mod qgis;
pub mod table;
mod wkb;
mod zip;
pub mod zones;

use std::cell::Cell;
use std::io::{BufWriter, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use crate::error::{Error, Result};

thread_local! {
    static CONTAINING: Cell<bool> = const { Cell::new(false) };
}

/// Runs another crate's parser on a file. Some panic on damaged input, which to the user is an input error.
fn contained<T>(file: &Path, parse: impl FnOnce() -> Result<T>) -> Result<T> {
    static QUIET: std::sync::Once = std::sync::Once::new();
    QUIET.call_once(|| {
        let usual = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            let on_polars_thread = std::thread::current().name().is_some_and(|name| name.starts_with("polars"));
            if !CONTAINING.get() && !on_polars_thread {
                usual(panic);
            }
        }));
    });
    let outer = CONTAINING.replace(true);
    let result = catch_unwind(AssertUnwindSafe(parse));
    CONTAINING.set(outer);
    result.unwrap_or_else(|_| {
        Err(Error::input(file, "the file is damaged, or uses a feature of its format that cannot be read"))
    })
}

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

/// Makes text safe between tags and in quoted attributes, in HTML and XML alike.
pub fn escape(text: &str) -> String {
    let printable = text.replace(|letter: char| letter.is_control() && letter != '\n', " ");
    printable
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
        .replace('\'', "&#39;")
}

/// With a separator between thousands.
pub fn thousands(value: f64) -> String {
    let digits = format!("{:.0}", value.abs());
    let groups: Vec<_> = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
    format!("{}{}", if value <= -0.5 { "-" } else { "" }, groups.join(","))
}
