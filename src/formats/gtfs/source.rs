//! Finds a feed's files in a zip or a folder.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{BufReader, Read};
use std::path::{Path, PathBuf};

use zip::ZipArchive;

use super::unpacking::Unpacking;
use crate::error::{Error, Result};
use crate::formats::table::Table;
use crate::limits;
use crate::model::Notes;
use crate::progress::Progress;

/// Files larger than this are worth a thread.
const UNPACK_AHEAD_BYTES: u64 = 1 << 20;

pub struct Source {
    path: PathBuf,
    archive: Option<ZipArchive<BufReader<File>>>,
    /// By lower-case file name: the name within the zip or the folder.
    files: BTreeMap<String, String>,
}

/// Reports how far a file has been read, and stops at the size that the zip declared for it.
struct Metered<'a, R> {
    inner: R,
    read: u64,
    size: u64,
    task: String,
    progress: &'a dyn Progress,
}

impl<R: Read> Read for Metered<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let count = self.inner.read(buffer)?;
        if (self.read + count as u64) >> 22 > self.read >> 22 {
            self.progress.advance(&self.task, self.read as f64 / self.size as f64);
        }
        self.read += count as u64;
        if self.read > self.size {
            Err(std::io::Error::other("the file is longer than it is said to be"))
        } else {
            Ok(count)
        }
    }
}

/// The files of a folder and of those directly in it, with `/` between the two.
pub fn folder_entries(folder: &Path) -> std::io::Result<Vec<String>> {
    let mut names = vec![];
    for entry in folder.read_dir()? {
        let (name, path) = entry.map(|entry| (entry.file_name().to_string_lossy().into_owned(), entry.path()))?;
        match path.read_dir() {
            Ok(inner) => {
                names.extend(inner.flatten().map(|inner| format!("{name}/{}", inner.file_name().to_string_lossy())))
            }
            Err(_) => names.push(name),
        }
    }
    names.sort();
    Ok(names)
}

/// The file's name is in lower case.
fn folder_and_file(name: &str) -> (&str, String) {
    let (folder, file) = name.rsplit_once(['/', '\\']).unwrap_or(("", name));
    (folder, file.to_lowercase())
}

/// Where among `names` the one feed is, or else why there is none. A folder's own feed wins over those below it.
fn feed_folder<'a>(names: &[&'a str], is_zip: bool) -> Result<&'a str, String> {
    let stop_times = names.iter().map(|name| folder_and_file(name)).filter(|(_, file)| file == "stop_times.txt");
    let feeds: Vec<_> = stop_times.map(|(folder, _)| folder).collect();
    let zips: Vec<_> = names.iter().copied().filter(|name| name.to_lowercase().ends_with(".zip")).collect();
    match feeds[..] {
        [folder] => Ok(folder),
        _ if !is_zip && feeds.contains(&"") => Ok(""),
        [] if zips.is_empty() => Err("not a GTFS feed: it has no stop_times.txt".to_owned()),
        [] => Err(format!("it holds other zips ({}); unpack it and list each feed in `network.gtfs`", zips.join(", "))),
        _ => {
            let feeds: Vec<_> = feeds.iter().map(|folder| format!("`{folder}/`")).collect();
            Err(format!(
                "it holds several feeds, in {}; unpack it and list each in `network.gtfs`",
                feeds.join(" and ")
            ))
        }
    }
}

impl Source {
    pub fn open(path: &Path) -> Result<Self> {
        let (archive, names) = if path.is_dir() {
            (None, folder_entries(path).map_err(|error| Error::unreadable(path, error))?)
        } else {
            let file = BufReader::new(File::open(path).map_err(|error| Error::unreadable(path, error))?);
            let damaged = |cause| Error::input(path, format!("not a zip file, or cut off: {cause}"));
            let archive = ZipArchive::new(file).map_err(damaged)?;
            let names = archive.file_names().flatten().map(Into::into).collect();
            (Some(archive), names)
        };
        let names: Vec<_> = names.iter().map(String::as_str).filter(|name| !name.contains("__MACOSX")).collect();
        let folder = feed_folder(&names, archive.is_some()).map_err(|cause| Error::input(path, cause))?;
        let own = names.iter().filter(|name| folder_and_file(name).0 == folder);
        let files = own.map(|&name| (folder_and_file(name).1, name.to_owned())).collect();
        Ok(Self { path: path.to_owned(), archive, files })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn table<'a>(
        &'a mut self,
        file: &str,
        expected: &[&str],
        notes: &mut Notes,
        progress: &'a dyn Progress,
    ) -> Result<Table<'a>> {
        let missing = Error::input(&self.path, format!("the feed has no {file}, or it is empty"));
        self.optional_table(file, expected, notes, progress)?.ok_or(missing)
    }

    /// None if the file is missing or empty.
    pub fn optional_table<'a>(
        &'a mut self,
        file: &str,
        expected: &[&str],
        notes: &mut Notes,
        progress: &'a dyn Progress,
    ) -> Result<Option<Table<'a>>> {
        let Some(name) = self.files.get(file) else { return Ok(None) };
        let path = self.path.join(name);
        let unreadable = |error| Error::unreadable(&path, error);
        let size = match &mut self.archive {
            Some(archive) => archive.by_name(name).map_err(|cause| Error::input(&path, cause))?.size(),
            None => path.metadata().map_err(unreadable)?.len(),
        };
        if size > limits::UNPACKED_BYTES {
            return Err(Error::input(&path, "the file unpacks to more than the limit of 20 GB"));
        }
        // Too short for a header: at most a byte-order mark and a line ending.
        if size <= 6 {
            return Ok(None);
        }
        let inner: Box<dyn Read> = match &mut self.archive {
            Some(_) if size > UNPACK_AHEAD_BYTES && rayon::current_num_threads() > 1 => {
                Box::new(Unpacking::start(&self.path, name).map_err(unreadable)?)
            }
            Some(archive) => Box::new(archive.by_name(name).map_err(|cause| Error::input(&path, cause))?),
            None => Box::new(File::open(&path).map_err(unreadable)?),
        };
        let table = Table::from_reader(
            &path,
            Metered { inner, read: 0, size, task: format!("reading {file}"), progress },
            expected,
        )?;
        table.note_encoding(notes);
        Ok(Some(table))
    }
}
