//! Tells what a file is by its first bytes, and takes it out of a gzip or a zip.

use std::fs::File;
use std::io::{self, BufReader, Read};
use std::path::{Path, PathBuf};

use tempfile::TempDir;
use zip::ZipArchive;

use super::extension;
use crate::error::{Error, Result};
use crate::limits;

/// What a zip may be opened for. Map files come first, since tables and notes often come with them.
const ENDINGS: [&[&str]; 3] = [
    &["shp", "gpkg", "geojson"],
    &["csv", "tsv", "parquet", "xlsx", "xls", "ods", "mtx", "fma", "omx"],
    &["txt", "json"],
];

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Gzip,
    Zip,
    Workbook,
    Parquet,
    Hdf5,
    Sqlite,
    /// Text, as far as its first bytes tell.
    Other,
}

/// A file that can be opened as it is.
pub struct Unpacked {
    pub path: PathBuf,
    pub kind: Kind,
    /// What messages call it.
    pub name: PathBuf,
    _folder: Option<TempDir>,
}

fn open_zip(path: &Path) -> io::Result<ZipArchive<BufReader<File>>> {
    Ok(ZipArchive::new(BufReader::new(File::open(path)?))?)
}

/// The files of a folder or a zip, or else the file's own name. Nothing where it cannot be read.
pub fn file_names(path: &Path) -> Vec<String> {
    let own = |path: &Path| path.file_name().unwrap_or_default().to_string_lossy().into_owned();
    match (path.read_dir(), open_zip(path)) {
        (Ok(entries), _) => entries.flatten().map(|entry| own(&entry.path())).collect(),
        (_, Ok(zip)) => zip.file_names().flatten().map(Into::into).collect(),
        _ => vec![own(path)],
    }
}

fn kind_of(path: &Path) -> io::Result<Kind> {
    let mut start = vec![];
    File::open(path)?.take(16).read_to_end(&mut start)?;
    let is_of_a_workbook = |name: &str| name.starts_with("xl/workbook.") || name == "content.xml";
    Ok(match &start[..] {
        [0x1f, 0x8b, ..] => Kind::Gzip,
        [b'P', b'K', 3, 4, ..] if open_zip(path)?.file_names().flatten().any(|name| is_of_a_workbook(&name)) => {
            Kind::Workbook
        }
        [b'P', b'K', 3, 4, ..] => Kind::Zip,
        [0xd0, 0xcf, 0x11, 0xe0, ..] => Kind::Workbook,
        [0x89, b'H', b'D', b'F', ..] => Kind::Hdf5,
        b"SQLite format 3\0" => Kind::Sqlite,
        _ if start.starts_with(b"PAR1") || extension(path) == "parquet" => Kind::Parquet,
        _ => Kind::Other,
    })
}

fn copy(from: impl Read, to: &Path) -> io::Result<()> {
    match io::copy(&mut from.take(limits::UNPACKED_BYTES + 1), &mut File::create(to)?)? {
        size if size > limits::UNPACKED_BYTES => Err(io::Error::other("it unpacks to more than the limit of 20 GB")),
        _ => Ok(()),
    }
}

/// Unpacks the one file that can be meant, with its namesakes such as a Shapefile's `.dbf`. Returns its name.
fn unzip(path: &Path, wanted: Option<&str>, folder: &Path) -> io::Result<PathBuf> {
    let mut archive = open_zip(path)?;
    let names = archive.file_names().map(|name| PathBuf::from(name.unwrap_or_default().replace('\\', "/")));
    let names: Vec<_> = names.enumerate().filter(|(_, name)| !name.starts_with("__MACOSX")).collect();
    let of_kind = |endings: &&[&str]| -> Vec<_> {
        names.iter().map(|(_, name)| name).filter(|name| endings.contains(&&*extension(name))).collect()
    };
    let has_the_name = |name: &&PathBuf| name.file_stem().and_then(|stem| stem.to_str()) == wanted;
    let kinds = || ENDINGS.iter().map(of_kind);
    let readable =
        kinds().find(|found| found.iter().any(has_the_name)).or_else(|| kinds().find(|found| !found.is_empty()));
    let readable = readable.unwrap_or_default();
    let is_wanted = |name: &&&PathBuf| readable.len() == 1 || has_the_name(name);
    let Some(main) = readable.iter().find(is_wanted) else {
        let names: Vec<_> = readable.iter().map(|name| name.display().to_string()).collect();
        return Err(io::Error::other(match names.len() {
            0 => "it holds no table and no map layer".to_owned(),
            _ => format!("it holds several files ({}); unpack the one that is meant", names.join(", ")),
        }));
    };
    for (index, name) in names.iter().filter(|(_, name)| name.with_extension("") == main.with_extension("")) {
        if let Some(file) = name.file_name().filter(|_| name.extension().is_some()) {
            copy(archive.by_index(*index)?, &folder.join(file))?;
        }
    }
    Ok(main.file_name().unwrap_or_default().into())
}

impl Unpacked {
    /// Of several files in a zip, `wanted` names one without its ending.
    pub fn open(path: &Path, wanted: Option<&str>) -> Result<Self> {
        let open = || {
            let kind = kind_of(path)?;
            if !matches!(kind, Kind::Gzip | Kind::Zip) {
                return Ok(Self { path: path.to_owned(), kind, name: path.to_owned(), _folder: None });
            }
            let folder = tempfile::tempdir()?;
            let (inner, name) = if kind == Kind::Zip {
                let inner = unzip(path, wanted, folder.path())?;
                (folder.path().join(&inner), path.join(inner))
            } else {
                let inner = folder.path().join(path.file_stem().unwrap_or_default());
                copy(flate2::read::MultiGzDecoder::new(File::open(path)?), &inner)?;
                (inner, path.to_owned())
            };
            Ok(Self { kind: kind_of(&inner)?, path: inner, name, _folder: Some(folder) })
        };
        open().map_err(|error| Error::unreadable(path, error))
    }

    /// Runs a reader on the file, so that its errors name the file that the user knows.
    pub fn read<T>(&self, reader: impl FnOnce(&Path) -> Result<T>) -> Result<T> {
        super::contained(&self.path, || reader(&self.path)).map_err(|error| match error {
            Error::Input { file, line, cause } if file == self.path => {
                Error::Input { file: self.name.clone(), line, cause }
            }
            other => other,
        })
    }
}
