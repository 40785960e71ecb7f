//! Finds a feed's files in a zip or a folder.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{BufReader, Read};
use std::path::{Path, PathBuf};

use zip::ZipArchive;

use crate::error::{Error, Result};
use crate::formats::table::Table;
use crate::formats::zip::Unpacking;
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

impl Source {
    pub fn open(path: &Path) -> Result<Self> {
        let (archive, names) = if path.is_dir() {
            (None, folder_entries(path).map_err(|error| Error::unreadable(path, error))?)
        } else {
            let file = BufReader::new(File::open(path).map_err(|error| Error::unreadable(path, error))?);
            let damaged = |cause| Error::input(path, format!("not a zip file, or cut off: {cause}"));
            let archive = ZipArchive::new(file).map_err(damaged)?;
            let names = archive.file_names().map(str::to_owned).collect();
            (Some(archive), names)
        };
        let split = |name: &str| {
            let (folder, file) = name.rsplit_once(['/', '\\']).unwrap_or(("", name));
            (folder.to_owned(), file.to_lowercase())
        };
        let wanted = || names.iter().filter(|name| !name.contains("__MACOSX"));
        let mut feeds: Vec<_> = wanted()
            .map(|name| split(name))
            .filter(|(_, file)| file == "stop_times.txt")
            .map(|(folder, _)| folder)
            .collect();
        if archive.is_none() && feeds.contains(&String::new()) {
            feeds = vec![String::new()];
        }
        let zips: Vec<_> = wanted().filter(|name| name.to_lowercase().ends_with(".zip")).map(String::as_str).collect();
        let folder = match &feeds[..] {
            [folder] => folder,
            [] if zips.is_empty() => return Err(Error::input(path, "not a GTFS feed: it has no stop_times.txt")),
            [] => {
                return Err(Error::input(
                    path,
                    format!(
                        "it holds other zips ({}); unpack it and list each feed in `network.gtfs`",
                        zips.join(", ")
                    ),
                ));
            }
            _ => {
                let feeds: Vec<_> = feeds.iter().map(|folder| format!("`{folder}/`")).collect();
                return Err(Error::input(
                    path,
                    format!(
                        "it holds several feeds, in {}; unpack it and list each in `network.gtfs`",
                        feeds.join(" and ")
                    ),
                ));
            }
        };
        let files =
            wanted().filter(|name| split(name).0 == *folder).map(|name| (split(name).1, name.clone())).collect();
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
        let (path, is_zipped) = (self.path.join(name), self.archive.is_some());
        let (size, inner): (u64, Box<dyn Read>) = match &mut self.archive {
            Some(archive) => archive
                .by_name(name)
                .map(|entry| (entry.size(), Box::new(entry) as _))
                .map_err(|cause| Error::input(&path, cause))?,
            None => File::open(&path)
                .and_then(|file| Ok((file.metadata()?.len(), Box::new(file) as _)))
                .map_err(|error| Error::unreadable(&path, error))?,
        };
        if size > limits::UNPACKED_FEED_BYTES {
            return Err(Error::input(&path, "the file unpacks to more than the limit of 20 GB"));
        }
        let inner = if is_zipped && size > UNPACK_AHEAD_BYTES && rayon::current_num_threads() > 1 {
            Box::new(Unpacking::start(&self.path, name).map_err(|error| Error::unreadable(&path, error))?)
        } else {
            inner
        };
        // Too short for a header: at most a byte-order mark and a line ending.
        if size <= 6 {
            return Ok(None);
        }
        let table = Table::from_reader(
            &path,
            Metered { inner, read: 0, size, task: format!("reading {file}"), progress },
            expected,
        )?;
        table.note_encoding(notes);
        Ok(Some(table))
    }
}
