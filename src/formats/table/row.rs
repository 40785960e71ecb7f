//! One row of a table, and its cells as ids, numbers and flags.

use std::borrow::Cow;
use std::cell::RefCell;
use std::path::Path;

use super::delimited::Delimited;
use super::number::Marks;
use super::{Column, Value};
use crate::error::{Error, Result};
use crate::formats::parquet::Cells;
use crate::limits;

pub struct Row<'r> {
    pub(super) path: &'r Path,
    pub(super) header: &'r [String],
    pub(super) line: u64,
    pub(super) cells: RowCells<'r>,
    pub(super) marks: &'r RefCell<Marks>,
}

pub(super) enum RowCells<'r> {
    Delimited(&'r Delimited<'r>, Option<&'r str>),
    Parquet(&'r [Cells], usize),
    Memory(&'r [Value]),
}

impl Row<'_> {
    /// In a text file its line; otherwise its number from 1.
    #[inline]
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
            RowCells::Delimited(rows, text) => rows.cell_within(text, index),
            RowCells::Parquet(columns, row) => columns[index].text(row),
            RowCells::Memory(cells) => cells.get(index).map_or(Cow::Borrowed(""), Value::text),
        }
    }

    #[inline]
    pub fn id(&self, column: Column) -> Result<Cow<'_, str>> {
        let has_lost_digits = match self.cells {
            RowCells::Delimited(..) => false,
            RowCells::Parquet(columns, row) => columns[column.0].has_lost_digits(row),
            RowCells::Memory(cells) => cells.get(column.0).is_some_and(Value::has_lost_digits),
        };
        if has_lost_digits {
            return Err(self.bad(column, "stored as text: as a float, so long an id has lost its last digits"));
        }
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
            RowCells::Memory(cells) if !matches!(cells.get(column.0), Some(Value::Text(_))) => {
                cells.get(column.0).and_then(Value::number)
            }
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

    /// Of people or trips, where a dash stands for none.
    pub fn count(&self, column: Column) -> Result<f64> {
        self.amount(column)
            .or_else(|fault| if ["-", "--", "–", "—"].contains(&&*self.text(column)) { Ok(0.0) } else { Err(fault) })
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

    pub fn optional_whole(&self, column: impl Into<Option<Column>>) -> Result<Option<u32>> {
        let Some(column) = column.into() else { return Ok(None) };
        self.optional_number(column)?.map(|_| self.whole(column)).transpose()
    }

    /// Empty is false, and so is a missing column.
    pub fn flag(&self, column: impl Into<Option<Column>>) -> Result<bool> {
        let Some(column) = column.into() else { return Ok(false) };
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
