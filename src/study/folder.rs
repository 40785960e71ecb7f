//! The output folder: one run at a time, and a stage's files appear all at once or not at all.
//!
//! A stage writes into a hidden draft folder. Then the old folder is set aside, the draft takes its name,
//! and whatever in the old one was not the program's moves across. A run that is killed in between is
//! tidied up by the next.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use super::record::{self, Recipe, Record, hash_file};
use crate::error::{Error, Result};
use crate::formats;
use crate::progress::Progress;

const DRAFT: &str = ".lineplan-draft-";
const REPLACED: &str = ".lineplan-replaced-";

/// Holds the folder's lock for as long as it lives.
pub struct OutputFolder {
    pub path: PathBuf,
    _lock: File,
}

/// Files on their way to being a stage's folder. Dropped unpublished, they vanish.
pub struct Draft {
    pub path: PathBuf,
    name: String,
}

impl Drop for Draft {
    fn drop(&mut self) {
        _ = fs::remove_dir_all(&self.path);
    }
}

fn names_in(folder: &Path) -> io::Result<Vec<std::ffi::OsString>> {
    let mut names = folder.read_dir()?.map(|entry| Ok(entry?.file_name())).collect::<io::Result<Vec<_>>>()?;
    names.sort();
    Ok(names)
}

/// `name`, or else `name.kept` with its extension, numbered if need be.
fn free_path(folder: &Path, name: &Path) -> PathBuf {
    let (stem, extension) = (
        name.file_stem().unwrap_or_default().to_string_lossy(),
        name.extension().map(|end| format!(".{}", end.to_string_lossy())),
    );
    let kept = |number: u32| {
        folder.join(format!(
            "{stem}.kept{}{}",
            if number > 1 { number.to_string() } else { String::new() },
            extension.as_deref().unwrap_or("")
        ))
    };
    std::iter::once(folder.join(name))
        .chain((1..).map(kept))
        .find(|path| path.symlink_metadata().is_err())
        .unwrap_or_default()
}

impl OutputFolder {
    pub fn lock(path: &Path, progress: &dyn Progress) -> Result<Self> {
        let failed = |cause: io::Error| Error::output(path, cause);
        fs::create_dir_all(path).map_err(failed)?;
        let lock = File::options().create(true).append(true).open(path.join(".lineplan-lock")).map_err(failed)?;
        match lock.try_lock() {
            Err(fs::TryLockError::WouldBlock) => {
                return Err(Error::output(
                    path,
                    "another run is using this folder; wait for it, or use another `--out`",
                ));
            }
            Err(fs::TryLockError::Error(cause)) => progress
                .warn(&format!("{} cannot be locked ({cause}), so do not start a second run on it", path.display())),
            Ok(()) => {}
        }
        let folder = Self { path: path.to_owned(), _lock: lock };
        for name in names_in(path).map_err(failed)?.iter().filter_map(|name| name.to_str()) {
            match name.strip_prefix(REPLACED) {
                Some(stage) if path.join(stage).exists() => folder.clear_replaced(stage, progress)?,
                Some(stage) => fs::rename(path.join(name), path.join(stage)).map_err(failed)?,
                None if name.starts_with(DRAFT) => {
                    fs::remove_file(path.join(name)).or_else(|_| fs::remove_dir_all(path.join(name))).map_err(failed)?
                }
                None => {}
            }
        }
        Ok(folder)
    }

    pub fn draft(&self, name: &str) -> Result<Draft> {
        let path = self.path.join(format!("{DRAFT}{name}"));
        fs::create_dir(&path).map_err(|cause| Error::output(&path, cause))?;
        Ok(Draft { path, name: name.to_owned() })
    }

    /// An interrupted result does not cost a finished one, which is kept beside it.
    pub fn publish(&self, draft: Draft, recipe: Recipe, interrupted: bool, progress: &dyn Progress) -> Result<Record> {
        let target = self.path.join(&draft.name);
        let failed = |cause: io::Error| Error::output(&target, cause);
        let mut outputs = BTreeMap::new();
        for name in names_in(&draft.path).map_err(failed)? {
            outputs.insert(name.to_string_lossy().into_owned(), hash_file(&draft.path.join(name)).map_err(failed)?);
        }
        let record = Record { format: record::FORMAT, recipe, interrupted, outputs };
        formats::write_json(&draft.path.join(record::FILE), &record)?;
        for name in names_in(&draft.path).map_err(failed)? {
            File::options()
                .append(true)
                .open(draft.path.join(name))
                .and_then(|file| file.sync_all())
                .map_err(failed)?;
        }
        if interrupted && Record::read(&target)?.is_some_and(|old| !old.interrupted) {
            let kept = free_path(&self.path, Path::new(&draft.name));
            fs::rename(&target, &kept).map_err(failed)?;
            progress.warn(&format!("the last finished result is now in {}", kept.display()));
        }
        if target.is_file() {
            return Err(Error::output(&target, "a file of that name is in the way"));
        }
        let replaces = target.exists();
        if replaces {
            fs::rename(&target, self.path.join(format!("{REPLACED}{}", draft.name))).map_err(failed)?;
        }
        fs::rename(&draft.path, &target).map_err(failed)?;
        if replaces {
            self.clear_replaced(&draft.name, progress)?;
        }
        Ok(record)
    }

    /// Deletes what the old record vouches for, and moves everything else into the new folder.
    fn clear_replaced(&self, name: &str, progress: &dyn Progress) -> Result<()> {
        let (old, new) = (self.path.join(format!("{REPLACED}{name}")), self.path.join(name));
        let record = Record::read(&old)?;
        let clear = || {
            for file in names_in(&old)?.iter().filter(|&file| record.is_none() || file != record::FILE) {
                if record.as_ref().is_some_and(|record| record.vouches_for(&old, &file.to_string_lossy())) {
                    fs::remove_file(old.join(file))?;
                    continue;
                }
                let kept = free_path(&new, Path::new(file));
                fs::rename(old.join(file), &kept)?;
                if kept.file_name() != Some(file) {
                    progress.warn(&format!(
                        "{} was not as lineplan wrote it, and is kept as {}",
                        new.join(file).display(),
                        kept.display()
                    ));
                }
            }
            record.as_ref().map_or(Ok(()), |_| fs::remove_file(old.join(record::FILE)))?;
            if old.is_symlink() { fs::remove_file(&old) } else { fs::remove_dir(&old) }
        };
        clear().map_err(|cause| Error::output(&new, cause))
    }

    /// Timings differ from run to run, so they stay out of the stages' folders.
    pub fn note_timing(&self, stage: &str, timing: serde_json::Value) -> Result<()> {
        let path = self.path.join("timings.json");
        let mut timings: serde_json::Map<_, _> = formats::read_json(&path).unwrap_or_default();
        timings.insert(stage.to_owned(), timing);
        let file = tempfile::Builder::new().prefix(DRAFT).make_in(&self.path, |path| File::create_new(path));
        let file = file.map_err(|cause| Error::output(&path, cause))?;
        formats::write_json(file.path(), &timings)?;
        file.persist(&path).map(drop).map_err(|cause| Error::output(&path, cause))
    }
}
