//! Reads a table as people save it: delimited text in any common dialect, Parquet, or a map layer's fields.

mod delimited;
mod lines;
mod number;
mod text;

use std::borrow::Cow;
use std::cell::RefCell;
use std::io::Read;
use std::path::{Path, PathBuf};

use self::delimited::Delimited;
use self::number::Marks;
pub use self::text::read_text;
use super::parquet::{self, Cells};
use crate::error::{Error, Result, did_you_mean};
use crate::limits;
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

pub struct Row<'r> {
    path: &'r Path,
    header: &'r [String],
    line: u64,
    cells: RowCells<'r>,
    marks: &'r RefCell<Marks>,
}

enum RowCells<'r> {
    Delimited(&'r Delimited<'r>),
    Parquet(&'r [Cells], usize),
    Memory(&'r [String]),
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

    pub fn header(&self) -> &[String] {
        &self.header
    }

    /// Says so if the text is not clean Unicode, since names may then come out wrong.
    pub fn note_encoding(&self, notes: &mut Notes) {
        if let Source::Delimited(rows) = &self.source
            && let Some(encoding) = rows.guessed_encoding()
        {
            let file = self.path.file_name().unwrap_or_default().to_string_lossy();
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

    /// Like [`Self::for_each`]. By returning a column, `visit` says that it does not need the rows that
    /// follow with the same value there, and those may then be passed over unparsed.
    pub fn skim(self, mut visit: impl FnMut(&Row) -> Result<Option<Column>>) -> Result<()> {
        let (path, header) = (&self.path, &self.header);
        let delimiter = if let Source::Delimited(rows) = &self.source { rows.delimiter() } else { b',' };
        let marks = &RefCell::new(Marks::new(delimiter, header.len()));
        match self.source {
            Source::Delimited(mut rows) => {
                while rows.advance(path)? {
                    if let Some(Column(index)) =
                        visit(&Row { path, header, line: rows.line(), cells: RowCells::Delimited(&rows), marks })?
                    {
                        rows.skip_group(index);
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

impl Row<'_> {
    /// In a text file its line; otherwise its number from 1.
    pub fn line(&self) -> u64 {
        self.line
    }

    pub fn error(&self, cause: impl ToString) -> Error {
        Error::input_at(self.path, self.line, cause)
    }

    /// Says that a cell is not what it should be.
    pub fn bad(&self, column: Column, expected: &str) -> Error {
        let (name, text) = (&self.header[column.0], self.text(column));
        let found =
            if text.is_empty() { "empty".into() } else { format!("`{}`", text.chars().take(60).collect::<String>()) };
        self.error(format!("`{name}` is {found}, but must be {expected}"))
    }

    /// Trimmed; empty where the cell or the column is missing.
    #[inline]
    pub fn text(&self, column: impl Into<Option<Column>>) -> Cow<'_, str> {
        let Some(Column(index)) = column.into() else { return Cow::Borrowed("") };
        match self.cells {
            RowCells::Delimited(rows) => rows.cell(index),
            RowCells::Parquet(columns, row) => columns[index].text(row),
            RowCells::Memory(cells) => Cow::Borrowed(cells.get(index).map_or("", |cell| cell.trim())),
        }
    }

    pub fn id(&self, column: Column) -> Result<Cow<'_, str>> {
        Some(self.text(column)).filter(|id| !id.is_empty()).ok_or_else(|| self.bad(column, "an id"))
    }

    pub fn bytes(&self, column: Column) -> &[u8] {
        if let RowCells::Parquet(columns, row) = self.cells { columns[column.0].bytes(row) } else { &[] }
    }

    /// Finite, or none where the cell or the column is missing.
    pub fn optional_number(&self, column: impl Into<Option<Column>>) -> Result<Option<f64>> {
        let Some(column) = column.into() else { return Ok(None) };
        let number = match self.cells {
            RowCells::Parquet(columns, row) if !columns[column.0].is_text() => columns[column.0].number(row),
            _ => match self.text(column) {
                text if text.is_empty() => None,
                text => Some(self.marks.borrow_mut().parse(&text, column.0, self.line).unwrap_or(f64::NAN)),
            },
        };
        if number.is_some_and(|number| !number.is_finite()) { Err(self.bad(column, "a number")) } else { Ok(number) }
    }

    pub fn number(&self, column: Column) -> Result<f64> {
        self.optional_number(column)?.ok_or_else(|| self.bad(column, "a number"))
    }

    /// A time or a count: zero or more.
    pub fn optional_amount(&self, column: impl Into<Option<Column>>) -> Result<Option<f64>> {
        let column = column.into();
        match column.zip(self.optional_number(column)?) {
            Some((column, amount)) if amount < 0.0 => Err(self.bad(column, "zero or more")),
            Some((column, amount)) if amount > limits::AMOUNT => Err(self.bad(column, "at most ten thousand million")),
            found => Ok(found.map(|(_, amount)| amount)),
        }
    }

    pub fn amount(&self, column: Column) -> Result<f64> {
        self.optional_amount(column)?.ok_or_else(|| self.bad(column, "a number"))
    }

    /// Zero or more; spreadsheets may have written it as `3.0`.
    pub fn whole(&self, column: Column) -> Result<u32> {
        if !matches!(self.cells, RowCells::Parquet(..))
            && let Ok(whole) = self.text(column).parse()
        {
            return Ok(whole);
        }
        let whole = self.optional_number(column).ok().flatten().filter(|&number| f64::from(number as u32) == number);
        whole.map(|number| number as u32).ok_or_else(|| self.bad(column, "a whole number, zero or more"))
    }

    /// Empty is false.
    pub fn flag(&self, column: Column) -> Result<bool> {
        match self.text(column).to_lowercase().as_str() {
            "true" | "yes" | "y" | "t" => Ok(true),
            "" | "false" | "no" | "n" | "f" => Ok(false),
            _ => self
                .whole(column)
                .ok()
                .filter(|&flag| flag <= 1)
                .map(|flag| flag == 1)
                .ok_or_else(|| self.bad(column, "1 or 0, or true or false")),
        }
    }
}

#[cfg(test)]
mod tests;
