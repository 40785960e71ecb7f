//! What a stage was made from, kept in its folder as `record.json`.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::LazyLock;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::error::{Error, Result};
use crate::formats::{self, geopackage, gtfs, inputs, shapefile};

/// The layout of the output folder. Raise it only together with a migration from every earlier one. Each so far only
/// adds files, columns and keys to the one before.
pub const FORMAT: u32 = 3;
pub const FILE: &str = "record.json";

/// The input under which a stage's record names the lines or the feed that `evaluate` gave it.
pub const GIVEN_LINES: &str = "--lines";

/// The version with a hash of the running program, because two builds of one version can give different results.
static PROGRAM: LazyLock<String> = LazyLock::new(|| {
    let build = std::env::current_exe().and_then(|program| hash_file(&program));
    format!("lineplan {} (build {:.12})", env!("CARGO_PKG_VERSION"), build.as_deref().unwrap_or("unknown"))
});

pub fn program() -> &'static str {
    &PROGRAM
}

/// Hashing the program takes longer than a small stage, so it is done alongside the first.
pub fn identify_program_meanwhile() {
    _ = std::thread::Builder::new().spawn(program);
}

/// Everything that decides a stage's result, besides the program.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Recipe {
    pub settings: Value,
    /// BLAKE3 hashes of the user's files by their keys, and of earlier stages by their names.
    pub inputs: BTreeMap<String, String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Record {
    pub format: u32,
    pub program: String,
    #[serde(flatten)]
    pub recipe: Recipe,
    /// The stage was stopped early, and holds the best that it had by then.
    pub interrupted: bool,
    /// The hash of each file that the stage wrote.
    pub outputs: BTreeMap<String, String>,
}

impl Record {
    /// None if the folder has no record that can be read.
    pub fn read(folder: &Path) -> Result<Option<Self>> {
        let path = folder.join(FILE);
        let Ok(record) = formats::read_json::<Value>(&path) else { return Ok(None) };
        if let Some(format) = record["format"].as_u64().filter(|&format| format > u64::from(FORMAT)) {
            let cause = format!(
                "written in format {format} by a newer lineplan, and this one reads up to {FORMAT}; upgrade, or use another `--out`"
            );
            return Err(Error::input(&path, cause));
        }
        Ok(serde_json::from_value(record).ok())
    }

    pub fn was_given_lines(&self) -> bool {
        self.recipe.inputs.contains_key(GIVEN_LINES)
    }

    /// One hash for all that the stage wrote.
    pub fn digest(&self) -> String {
        digest(self.outputs.iter())
    }

    /// Whether `name` in `folder` is still as the stage wrote it.
    pub fn vouches_for(&self, folder: &Path, name: &str) -> bool {
        self.outputs.get(name).is_some_and(|hash| hash_file(&folder.join(name)).is_ok_and(|found| found == *hash))
    }

    /// Why the folder is not what `recipe` would give, if it is not.
    pub fn staleness(&self, folder: &Path, recipe: &Recipe) -> Option<String> {
        let (old, new) = (&self.recipe.inputs, &recipe.inputs);
        if let Some(key) = first_difference(&self.recipe.settings, &recipe.settings) {
            Some(format!("`{key}` has changed"))
        } else if let Some(key) = old.keys().chain(new.keys()).find(|&key| old.get(key) != new.get(key)) {
            Some(format!("its input `{key}` has changed"))
        } else {
            self.outputs
                .keys()
                .find(|name| !self.vouches_for(folder, name))
                .map(|name| format!("{name} is missing or was edited"))
        }
    }
}

pub fn first_difference(old: &Value, new: &Value) -> Option<String> {
    let (Value::Object(old_keys), Value::Object(new_keys)) = (old, new) else { return (old != new).then(String::new) };
    let inside = |key: &String| {
        first_difference(&old[key], &new[key]).map(|rest| format!("{key}.{rest}").trim_end_matches('.').to_owned())
    };
    old_keys.keys().chain(new_keys.keys()).find_map(inside)
}

fn digest(hashes: impl Iterator<Item = (impl AsRef<str>, impl AsRef<str>)>) -> String {
    let listing: String = hashes.map(|(name, hash)| format!("{} {}\n", hash.as_ref(), name.as_ref())).collect();
    blake3::hash(listing.as_bytes()).to_string()
}

pub fn hash_file(path: &Path) -> std::io::Result<String> {
    Ok(blake3::Hasher::new().update_reader(std::fs::File::open(path)?)?.finalize().to_string())
}

/// A file, a Shapefile with its companions, a GeoPackage with its pending edits, or the tables in a folder.
pub fn hash_input(path: &Path) -> Result<String> {
    let hash = || {
        let parts: Vec<_> = if path.is_dir() {
            // A folder with a feed of its own may hold anything else too, even the study's results.
            let mut names = gtfs::folder_entries(path)?;
            let own = |name: &String| {
                !name.contains('/') && (name.eq_ignore_ascii_case("stop_times.txt") || name == "lines.parquet")
            };
            let nested = !names.iter().any(own);
            let is_table = |name: &str| {
                name.to_lowercase().ends_with(".txt")
                    || inputs::is_part_of_counts(name)
                    || name.starts_with("line") && name.ends_with(".parquet")
            };
            names.retain(|name| is_table(name) && (nested || !name.contains('/')));
            names.into_iter().map(|name| (path.join(&name), name)).collect()
        } else if formats::extension(path) == "shp" {
            let companion = |extension: &str| Some((shapefile::sidecar(path, extension)?, extension.to_owned()));
            [(path.to_owned(), "shp".to_owned())]
                .into_iter()
                .chain(["dbf", "prj", "cpg"].into_iter().filter_map(companion))
                .collect()
        } else if let Some(edits) = geopackage::pending_edits(path) {
            vec![(path.to_owned(), "database".to_owned()), (edits, "edits".to_owned())]
        } else if let Some(companion) = inputs::companion_of_counts(path) {
            vec![(path.to_owned(), "counts".to_owned()), (companion, "companion".to_owned())]
        } else {
            return hash_file(path);
        };
        let hashes =
            parts.into_iter().map(|(part, name)| Ok((name, hash_file(&part)?))).collect::<std::io::Result<Vec<_>>>()?;
        Ok(digest(hashes.into_iter()))
    };
    hash().map_err(|error| Error::unreadable(path, error))
}
