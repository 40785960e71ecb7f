//! The output folder: one run at a time, and a stage's files appear all at once or not at all.
//!
//! A stage writes into a hidden draft folder. Then the old folder is set aside, the draft takes its name,
//! and whatever in the old one was not the program's moves across. A run that is killed in between is
//! tidied up by the next. So is one that cannot set the old folder aside, as on Windows while a file in it is open.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use super::record::{self, Recipe, Record, hash_file};
use crate::error::{Error, Result};
use crate::formats::{self, geopackage};
use crate::progress::Progress;

const DRAFT: &str = ".lineplan-draft-";
/// A finished stage that waits for its folder to be free.
const READY: &str = ".lineplan-ready-";
const REPLACED: &str = ".lineplan-replaced-";

/// Holds the folder's lock until it is unlocked or dropped.
pub struct OutputFolder {
    pub path: PathBuf,
    lock: File,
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

fn names_in(folder: &Path) -> io::Result<Vec<OsString>> {
    let mut names = folder.read_dir()?.map(|entry| Ok(entry?.file_name())).collect::<io::Result<Vec<_>>>()?;
    names.sort();
    Ok(names)
}

/// The entries of a folder, each with the suffixes of its files: none for itself, and those of an open GeoPackage.
/// SQLite pairs them by name alone, so they must never part.
fn with_companions(folder: &Path) -> io::Result<BTreeMap<OsString, Vec<&'static str>>> {
    let mut entries = BTreeMap::<_, Vec<_>>::new();
    for name in names_in(folder)? {
        let split = |suffix: &'static str| {
            let database = name.to_str()?.strip_suffix(suffix).filter(|database| database.ends_with(".gpkg"))?;
            Some((database.into(), suffix))
        };
        let (name, suffix) = geopackage::COMPANIONS.into_iter().find_map(split).unwrap_or((name, ""));
        entries.entry(name).or_default().push(suffix);
    }
    Ok(entries)
}

/// Why `folder` cannot be moved, with the files in it that another program holds.
fn in_use(folder: &Path, cause: &io::Error) -> String {
    // Windows refuses even this rename while the file is open.
    let is_held = |file: &PathBuf| fs::rename(file, file).is_err();
    let files = names_in(folder).unwrap_or_default().into_iter().map(|name| folder.join(name));
    let held: Vec<_> = files.filter(is_held).map(|file| file.display().to_string()).collect();
    let held = if held.is_empty() { "the folder and every file in it".to_owned() } else { held.join(" and ") };
    format!("{cause}; close {held} in QGIS and other programs, and run again: the new result is kept until then")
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
    let is_free = |path: &PathBuf| {
        let mut suffixes = geopackage::COMPANIONS.into_iter().chain([""]);
        suffixes.all(|suffix| geopackage::companion(path, suffix).symlink_metadata().is_err())
    };
    std::iter::once(folder.join(name)).chain((1..).map(kept)).find(is_free).unwrap_or_default()
}

/// Closing the file is not enough: a process that another thread is just starting holds a copy of it.
impl Drop for OutputFolder {
    fn drop(&mut self) {
        self.unlock();
    }
}

impl OutputFolder {
    pub fn unlock(&self) {
        _ = self.lock.unlock();
    }

    pub fn lock(path: &Path, progress: &dyn Progress) -> Result<Self> {
        let failed = |cause: io::Error| Error::output(path, cause);
        fs::create_dir_all(path).map_err(failed)?;
        // Windows locks no file that is open only for appending.
        let lock = File::options()
            .create(true)
            .read(true)
            .write(true)
            .truncate(false)
            .open(path.join(".lineplan-lock"))
            .map_err(failed)?;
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
        let folder = Self { path: path.to_owned(), lock };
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
        for stage in names_in(path).map_err(failed)?.iter().filter_map(|name| name.to_str()?.strip_prefix(READY)) {
            folder.put_in_place(stage, progress)?;
        }
        Ok(folder)
    }

    pub fn draft(&self, name: &str) -> Result<Draft> {
        let path = self.path.join(format!("{DRAFT}{name}"));
        fs::create_dir(&path).map_err(|cause| Error::output(&path, cause))?;
        Ok(Draft { path, name: name.to_owned() })
    }

    pub fn publish(&self, draft: Draft, recipe: Recipe, interrupted: bool, progress: &dyn Progress) -> Result<Record> {
        let target = self.path.join(&draft.name);
        let failed = |cause: io::Error| Error::output(&target, cause);
        let mut outputs = BTreeMap::new();
        for name in names_in(&draft.path).map_err(failed)? {
            outputs.insert(name.to_string_lossy().into_owned(), hash_file(&draft.path.join(name)).map_err(failed)?);
        }
        let record =
            Record { format: record::FORMAT, program: record::program().to_owned(), recipe, interrupted, outputs };
        formats::write_json(&draft.path.join(record::FILE), &record)?;
        for name in names_in(&draft.path).map_err(failed)? {
            File::options()
                .append(true)
                .open(draft.path.join(name))
                .and_then(|file| file.sync_all())
                .map_err(failed)?;
        }
        fs::rename(&draft.path, self.path.join(format!("{READY}{}", draft.name))).map_err(failed)?;
        self.put_in_place(&draft.name, progress)?;
        Ok(record)
    }

    /// An interrupted result does not cost a finished one, nor a given plan an optimised one. Those are kept beside it.
    fn put_in_place(&self, name: &str, progress: &dyn Progress) -> Result<()> {
        let (ready, target) = (self.path.join(format!("{READY}{name}")), self.path.join(name));
        let set_aside =
            |to: &Path| fs::rename(&target, to).map_err(|cause| Error::output(&target, in_use(&target, &cause)));
        if target.is_file() {
            return Err(Error::output(&target, "a file of that name is in the way"));
        }
        let worth_keeping = |(new, old): (Record, Record)| match () {
            () if new.was_given_lines() && !old.was_given_lines() => Some("the optimised plan"),
            () => (new.interrupted && !old.interrupted).then_some("the last finished result"),
        };
        if let Some(what) = Record::read(&ready)?.zip(Record::read(&target)?).and_then(worth_keeping) {
            let kept = free_path(&self.path, Path::new(name));
            set_aside(&kept)?;
            progress.warn(&format!("{what} is now in {}", kept.display()));
        }
        let replaces = target.exists();
        if replaces {
            set_aside(&self.path.join(format!("{REPLACED}{name}")))?;
        }
        fs::rename(&ready, &target).map_err(|cause| Error::output(&target, cause))?;
        if replaces { self.clear_replaced(name, progress) } else { Ok(()) }
    }

    /// Deletes what the old record vouches for, and moves everything else into the new folder.
    fn clear_replaced(&self, name: &str, progress: &dyn Progress) -> Result<()> {
        let (old, new) = (self.path.join(format!("{REPLACED}{name}")), self.path.join(name));
        let record = Record::read(&old)?;
        let clear = || {
            for (file, suffixes) in
                with_companions(&old)?.iter().filter(|&(file, _)| record.is_none() || file != record::FILE)
            {
                if suffixes == &[""]
                    && record.as_ref().is_some_and(|record| record.vouches_for(&old, &file.to_string_lossy()))
                {
                    fs::remove_file(old.join(file))?;
                    continue;
                }
                let kept = free_path(&new, Path::new(file));
                for suffix in suffixes {
                    fs::rename(geopackage::companion(&old.join(file), suffix), geopackage::companion(&kept, suffix))?;
                }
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_result_whose_folder_cannot_be_replaced_waits_for_the_next_run() {
        let out = tempfile::tempdir().unwrap();
        let publish = |folder: &OutputFolder, text: &str| {
            let draft = folder.draft("plan").unwrap();
            fs::write(draft.path.join("lines"), text).unwrap();
            folder.publish(draft, Recipe::default(), false, &()).map_err(|error| error.to_string())
        };
        let lines = || fs::read_to_string(out.path().join("plan/lines")).unwrap();
        let folder = OutputFolder::lock(out.path(), &()).unwrap();
        publish(&folder, "old").unwrap();
        // On every system, a folder cannot be renamed onto one that is not empty.
        let obstacle = out.path().join(format!("{REPLACED}plan"));
        fs::create_dir_all(obstacle.join("full")).unwrap();
        assert!(publish(&folder, "new").unwrap_err().contains("; close ") && lines() == "old");
        fs::remove_dir_all(obstacle).unwrap();
        drop(folder);
        OutputFolder::lock(out.path(), &()).unwrap();
        assert_eq!(lines(), "new");
    }
}
