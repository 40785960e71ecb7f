//! The files of a dataset such as GTFS-ride or TIDES, which comes as a folder, a zip, or one of its files.

use std::path::{Path, PathBuf};

use crate::error::Result;
use crate::formats::packed::{Unpacked, file_names};
use crate::formats::table::Table;

/// Each table of counts that has a companion, and that one.
const COMPANIONS: [[&str; 2]; 2] = [["board_alight", "ride_feed_info"], ["stop_visits", "trips_performed"]];

/// Whether the file's name, without its folder and its endings, is `stem`.
fn is_called(name: &str, stem: &str) -> bool {
    name.rsplit(['/', '\\'])
        .next()
        .and_then(|last| last.split('.').next())
        .is_some_and(|own| own.eq_ignore_ascii_case(stem))
}

/// Whether a file of this name is read from a dataset's folder.
pub fn is_part(name: &str) -> bool {
    COMPANIONS.as_flattened().iter().any(|stem| is_called(name, stem))
}

/// The file beside a table of counts that is read with it, if there is one.
pub fn companion(path: &Path) -> Option<PathBuf> {
    let [_, stem] =
        COMPANIONS.into_iter().find(|[table, _]| path.is_file() && is_called(&path.to_string_lossy(), table))?;
    let folder = std::path::absolute(path).ok()?.parent()?.to_owned();
    file_names(&folder).into_iter().filter(|name| is_called(name, stem)).min().map(|name| folder.join(name))
}

/// None if the dataset at `path` has no table called `stem`.
pub fn table(path: &Path, stem: &str, expected: &[&str]) -> Result<Option<Table<'static>>> {
    let beside = companion(path).filter(|file| is_called(&file.to_string_lossy(), stem));
    let file = match (beside, file_names(path).into_iter().filter(|name| is_called(name, stem)).min()) {
        (Some(file), _) => Unpacked::open(&file, None),
        (_, Some(name)) if path.is_dir() => Unpacked::open(&path.join(name), None),
        (_, Some(name)) => Unpacked::open(path, Path::new(&name).file_stem().and_then(|stem| stem.to_str())),
        (None, None) => return Ok(None),
    };
    Table::of(file?.into(), None, expected).map(Some)
}
