//! Reads a table as people save it: delimited text in any common dialect, Parquet, or a map layer's fields.

mod delimited;
mod lines;
mod number;
mod row;
mod skip;
mod text;

use std::cell::RefCell;
use std::io::Read;
use std::path::{Path, PathBuf};

use self::delimited::Delimited;
use self::number::Marks;
pub use self::row::Row;
use self::row::RowCells;
pub use self::text::read_text;
use super::parquet;
use crate::error::{Error, Result, did_you_mean};
use crate::model::Notes;

pub struct Table<'a> {
    path: PathBuf,
    header: Vec<String>,
    source: Source<'a>,
    /// Columns asked for so far. Nothing in the others can fail a read.
    wanted: RefCell<Vec<usize>>,
}

enum Source<'a> {
    Delimited(Box<Delimited<'a>>),
    Parquet,
    Memory(Vec<Vec<String>>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Column(usize);

/// The next rows, for as long as they have this row's text in one column, may be passed over unparsed.
#[derive(Clone, Copy)]
pub struct Skip {
    pub same: Column,
    /// Only those with at least this whole number in another column.
    pub at_least: Option<(Column, u32)>,
}

/// Headers match whatever their case, padding and word separator.
fn plain(name: &str) -> String {
    name.trim().to_lowercase().replace([' ', '-'], "_")
}

impl<'a> Table<'a> {
    /// The header is the first line that has most of the `expected` names; lines above it are a title.
    pub fn open(path: &Path, expected: &[&str]) -> Result<Self> {
        let mut file = std::fs::File::open(path).map_err(|error| Error::unreadable(path, error))?;
        let mut start = vec![];
        file.by_ref().take(4).read_to_end(&mut start).map_err(|error| Error::unreadable(path, error))?;
        if start == b"PAR1" || super::extension(path) == "parquet" {
            return Ok(Self::new(path, parquet::column_names(path)?, Source::Parquet));
        }
        if start == b"PK\x03\x04" || start == b"\xd0\xcf\x11\xe0" {
            return Err(Error::input(path, "this is a workbook or an archive; save the table as CSV or Parquet"));
        }
        Self::from_reader(path, std::io::Cursor::new(start).chain(file), expected)
    }

    /// Delimited text; `path` only names it in messages.
    pub fn from_reader(path: &Path, reader: impl Read + 'a, expected: &[&str]) -> Result<Self> {
        let (header, rows) = Delimited::open(path, reader, expected)?;
        Ok(Self::new(path, header, Source::Delimited(Box::new(rows))))
    }

    pub fn from_rows(path: &Path, header: Vec<String>, rows: Vec<Vec<String>>) -> Self {
        Self::new(path, header, Source::Memory(rows))
    }

    fn new(path: &Path, header: Vec<String>, source: Source<'a>) -> Self {
        Self { path: path.to_owned(), header, source, wanted: RefCell::default() }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn file_name(&self) -> String {
        self.path.file_name().unwrap_or_default().to_string_lossy().into_owned()
    }

    pub fn header(&self) -> &[String] {
        &self.header
    }

    /// Says so if the text is not clean Unicode, since names may then come out wrong.
    pub fn note_encoding(&self, notes: &mut Notes) {
        if let Source::Delimited(rows) = &self.source
            && let Some(encoding) = rows.guessed_encoding()
        {
            let file = self.file_name();
            notes.add("files that are not valid UTF-8, read in a guessed encoding", format!("{file} as {encoding}"));
        }
    }

    pub fn column_at(&self, index: usize) -> Column {
        self.wanted.borrow_mut().push(index);
        Column(index)
    }

    pub fn has(&self, names: &[&str]) -> bool {
        self.header.iter().any(|found| names.iter().any(|name| plain(found) == plain(name)))
    }

    /// The column with the first of `names` that the table has.
    pub fn optional(&self, names: &[&str]) -> Result<Option<Column>> {
        for name in names {
            let mut found = (0..self.header.len()).filter(|&index| plain(&self.header[index]) == plain(name));
            match (found.next(), found.next()) {
                (Some(index), None) => return Ok(Some(self.column_at(index))),
                (Some(_), Some(_)) => return Err(self.header_error(format!("two columns are called `{name}`"))),
                _ => {}
            }
        }
        Ok(None)
    }

    pub fn column(&self, names: &[&str]) -> Result<Column> {
        self.optional(names)?.ok_or_else(|| self.missing(names[0], ""))
    }

    /// One column for each name.
    pub fn columns<const N: usize>(&self, names: [&str; N]) -> Result<[Column; N]> {
        let mut columns = [Column(0); N];
        for (column, name) in columns.iter_mut().zip(names) {
            *column = self.column(&[name])?;
        }
        Ok(columns)
    }

    pub fn missing(&self, name: &str, advice: &str) -> Error {
        let hint = did_you_mean(name, self.header.iter().map(String::as_str));
        let found: Vec<_> = self.header.iter().take(12).map(|name| name.chars().take(40).collect::<String>()).collect();
        self.header_error(format!("no column `{name}`{hint}; the columns are: {}{advice}", found.join(", ")))
    }

    fn header_error(&self, cause: String) -> Error {
        match &self.source {
            Source::Delimited(rows) => Error::input_at(&self.path, rows.line(), cause),
            _ => Error::input(&self.path, cause),
        }
    }

    /// Visits every row that is not empty.
    pub fn for_each(self, mut visit: impl FnMut(&Row) -> Result<()>) -> Result<()> {
        self.skim(|row| visit(row).map(|()| None))
    }

    /// Like [`Self::for_each`], but `visit` can say which of the rows that follow it does not need.
    pub fn skim(self, mut visit: impl FnMut(&Row) -> Result<Option<Skip>>) -> Result<()> {
        let (path, header) = (&self.path, &self.header);
        let delimiter = if let Source::Delimited(rows) = &self.source { rows.delimiter() } else { b',' };
        let marks = &RefCell::new(Marks::new(delimiter, header.len()));
        match self.source {
            Source::Delimited(mut rows) => {
                while rows.advance(path)? {
                    let cells = RowCells::Delimited(&rows, rows.text());
                    if let Some(skip) = visit(&Row { path, header, line: rows.line(), cells, marks })? {
                        rows.skip(skip);
                    }
                }
            }
            Source::Parquet => {
                let (columns, rows) = parquet::read(path, header, &self.wanted.borrow())?;
                for row in (0..rows).filter(|&row| columns.iter().any(|cells| cells.has(row))) {
                    visit(&Row { path, header, line: row as u64 + 1, cells: RowCells::Parquet(&columns, row), marks })?;
                }
            }
            Source::Memory(rows) => {
                for (line, row) in (1..).zip(&rows) {
                    visit(&Row { path, header, line, cells: RowCells::Memory(row), marks })?;
                }
            }
        }
        marks.borrow().ambiguity().map_or(Ok(()), |(line, cause)| Err(Error::input_at(path, line, cause)))
    }

    pub fn map<T>(self, mut convert: impl FnMut(&Row) -> Result<T>) -> Result<Vec<T>> {
        let mut items = vec![];
        self.for_each(|row| convert(row).map(|item| items.push(item)))?;
        Ok(items)
    }
}

#[cfg(test)]
mod tests;
