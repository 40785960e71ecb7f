//! Reads a table as people save it: delimited text in any common dialect, Parquet, a workbook, or a map
//! layer's fields; packed or not.

mod delimited;
mod lines;
mod number;
mod row;
mod skip;
mod text;
mod value;
mod workbook;

use std::cell::RefCell;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use self::delimited::Delimited;
use self::number::Marks;
pub use self::row::Row;
use self::row::RowCells;
pub use self::text::{guess_code_page, read_text, without_utf16};
pub use self::value::Value;
use super::packed::{Kind, Unpacked};
use super::parquet;
use crate::error::{Error, Result, did_you_mean};
use crate::model::Notes;

/// A title may take this many lines.
const LINES_ABOVE: usize = 30;

pub struct Table<'a> {
    path: PathBuf,
    header: Vec<String>,
    source: Source<'a>,
    /// Columns asked for so far. Nothing in the others can fail a read.
    wanted: RefCell<Vec<usize>>,
    /// Those of them that count people or trips.
    counts: RefCell<Vec<usize>>,
    /// An unpacked file lasts as long as its table.
    file: Option<Rc<Unpacked>>,
}

enum Source<'a> {
    Delimited(Box<Delimited<'a>>),
    Parquet(Rc<Unpacked>),
    Sheet(workbook::Sheet),
    /// Where a row without fields still has a shape.
    Features(Vec<Vec<Value>>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Column(usize);

impl Column {
    pub fn is_at(self, index: usize) -> bool {
        self.0 == index
    }
}

/// The next rows, for as long as they have this row's text in one column, may be passed over unparsed.
#[derive(Clone, Copy)]
pub struct Skip {
    pub same: Column,
    /// Only those with at least this whole number in another column.
    pub at_least: Option<(Column, u32)>,
}

/// Headers match whatever their case, padding and word separator.
pub(super) fn plain(name: &str) -> String {
    name.trim().to_lowercase().replace([' ', '-'], "_")
}

/// The higher, the likelier a header: by its `expected` names, and without any, as in a square matrix, by its width.
fn header_score(cells: &[String], expected: &[&str]) -> (usize, usize) {
    let names: Vec<_> = cells.iter().map(|cell| plain(cell)).collect();
    let known = expected.iter().filter(|name| names.contains(&plain(name))).count();
    let width = names.iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1);
    if known > 0 && width > 1 { (known, 0) } else { (0, width) }
}

impl<'a> Table<'a> {
    /// The header is the first line that has most of the `expected` names; lines above it are a title.
    pub fn open(path: &Path, expected: &[&str]) -> Result<Self> {
        Self::of(Unpacked::open(path, None)?.into(), None, expected)
    }

    /// `sheet` picks one of a workbook's.
    pub(super) fn of(file: Rc<Unpacked>, sheet: Option<&str>, expected: &[&str]) -> Result<Self> {
        let name = &file.name;
        let table = match file.kind {
            Kind::Parquet => Self::new(name, file.read(parquet::column_names)?, Source::Parquet(file.clone())),
            Kind::Workbook => {
                let sheet = file.read(|path| workbook::read(path, sheet, expected))?;
                Self::new(name, sheet.header.clone(), Source::Sheet(sheet))
            }
            Kind::Other => {
                let text = std::fs::File::open(&file.path).map_err(|error| Error::unreadable(name, error))?;
                Self::from_reader(name, text, expected)?
            }
            Kind::Gzip | Kind::Zip => return Err(Error::input(name, "it is packed twice; unpack it")),
            Kind::Hdf5 => {
                return Err(Error::input(name, "this is HDF5, which is read only as an OMX matrix in `demand.od`"));
            }
            Kind::Sqlite => {
                return Err(Error::input(name, "this is a GeoPackage or a database; export the table as CSV"));
            }
        };
        Ok(Self { file: Some(file), ..table })
    }

    /// Delimited text; `path` only names it in messages.
    pub fn from_reader(path: &Path, reader: impl Read + 'a, expected: &[&str]) -> Result<Self> {
        let (header, rows) = Delimited::open(path, reader, expected)?;
        Ok(Self::new(path, header, Source::Delimited(Box::new(rows))))
    }

    pub fn from_rows(path: &Path, header: Vec<String>, rows: Vec<Vec<Value>>) -> Self {
        Self::new(path, header, Source::Features(rows))
    }

    fn new(path: &Path, header: Vec<String>, source: Source<'a>) -> Self {
        Self {
            path: path.to_owned(),
            header,
            source,
            wanted: RefCell::default(),
            counts: RefCell::default(),
            file: None,
        }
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

    /// Says that a column counts people or trips, where `1.200` is likelier a thousand than anywhere else.
    pub fn counting(&self, column: Column) -> Column {
        self.counts.borrow_mut().push(column.0);
        column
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

    pub fn optional_columns<const N: usize>(&self, names: [&str; N]) -> Result<[Option<Column>; N]> {
        let mut columns = [None; N];
        for (column, name) in columns.iter_mut().zip(names) {
            *column = self.optional(&[name])?;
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
    pub fn skim(self, visit: impl FnMut(&Row) -> Result<Option<Skip>>) -> Result<()> {
        self.visit_rows(visit).map(drop)
    }

    /// Like [`Self::for_each`], for a table with [counts](Self::counting). Returns what is to be said of their numbers.
    pub fn for_each_count(self, mut visit: impl FnMut(&Row) -> Result<()>) -> Result<Notes> {
        let (file, mut notes) = (self.file_name(), Notes::default());
        if let Some((line, text)) = self.visit_rows(|row| visit(row).map(|()| None))?.doubtful_count() {
            notes.add(
                "counts that may have a thousands separator, read as fractions",
                format!("`{text}` in {file}:{line}"),
            );
        }
        Ok(notes)
    }

    fn visit_rows(self, mut visit: impl FnMut(&Row) -> Result<Option<Skip>>) -> Result<Marks> {
        let (path, header) = (&self.path, &self.header);
        let delimiter = if let Source::Delimited(rows) = &self.source { rows.delimiter() } else { b',' };
        let all_marks = RefCell::new(Marks::new(delimiter, header.len(), &self.counts.borrow()));
        let marks = &all_marks;
        match self.source {
            Source::Delimited(mut rows) => {
                while rows.advance(path)? {
                    let cells = RowCells::Delimited(&rows, rows.text());
                    if let Some(skip) = visit(&Row { path, header, line: rows.line(), cells, marks })? {
                        rows.skip(skip);
                    }
                }
            }
            Source::Parquet(file) => {
                let (columns, rows) = file.read(|path| parquet::read(path, header, &self.wanted.borrow()))?;
                for row in (0..rows).filter(|&row| columns.iter().any(|cells| cells.has(row))) {
                    visit(&Row { path, header, line: row as u64 + 1, cells: RowCells::Parquet(&columns, row), marks })?;
                }
            }
            Source::Sheet(sheet) => {
                let (first, rows) = (sheet.first_line, sheet.unmerged(&self.counts.borrow()));
                for (line, row) in
                    (first..).zip(&rows).filter(|(_, row)| row.iter().any(|cell| !cell.text().is_empty()))
                {
                    visit(&Row { path, header, line, cells: RowCells::Memory(row), marks })?;
                }
            }
            Source::Features(rows) => {
                for (line, row) in (1..).zip(&rows) {
                    visit(&Row { path, header, line, cells: RowCells::Memory(row), marks })?;
                }
            }
        }
        drop(self.file);
        let marks = all_marks.into_inner();
        marks.ambiguity().map_or(Ok(marks), |(line, cause)| Err(Error::input_at(path, line, cause)))
    }

    pub fn map<T>(self, mut convert: impl FnMut(&Row) -> Result<T>) -> Result<Vec<T>> {
        let mut items = vec![];
        self.for_each(|row| convert(row).map(|item| items.push(item)))?;
        Ok(items)
    }
}

#[cfg(test)]
mod tests;
