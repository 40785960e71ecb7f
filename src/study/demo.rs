//! The sample town, carried in the program so that it can be tried anywhere.

use std::io::Write;
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::formats::write_file;

macro_rules! sample {
    ($($name:literal),*) => {
        [$(($name, include_bytes!(concat!("../../sample_feeds/eldermouth/", $name)).as_slice())),*]
    };
}

const FILES: [(&str, &[u8]); 8] = sample![
    "gtfs/agency.txt",
    "gtfs/calendar.txt",
    "gtfs/routes.txt",
    "gtfs/stop_times.txt",
    "gtfs/stops.txt",
    "gtfs/trips.txt",
    "streets.osm.pbf",
    "zones.geojson"
];

/// Writes the feed, the map and the zones of a small invented town into `folder`, with a study of it. Returns the
/// study's path. Files that are there already stay as they are.
pub fn demo(folder: &Path) -> Result<PathBuf> {
    let (path, text) = (folder.join("study.toml"), include_str!("../../pipelines/demo/study.toml"));
    if path.exists() && !folder.join(FILES[0].0).exists() {
        return Err(Error::input(&path, "is another study; use another folder"));
    }
    std::fs::create_dir_all(folder.join("gtfs")).map_err(|cause| Error::output(folder, cause))?;
    let study = text.replace("../../sample_feeds/eldermouth/", "");
    for (name, bytes) in
        FILES.into_iter().chain([("study.toml", study.as_bytes())]).filter(|file| !folder.join(file.0).exists())
    {
        write_file(&folder.join(name), |file| Ok(file.write_all(bytes)?))?;
    }
    Ok(path)
}
