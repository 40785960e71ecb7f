//! The format's numbered fields, as the enums of `gtfs-structures`.

use serde::Deserialize;
use serde::de::value::{BorrowedStrDeserializer, Error as Refusal};

use crate::error::Result;
use crate::formats::table::{Column, Row};

/// The crate knows what each number means, and the row how a spreadsheet may have written it. The field's values run
/// from 0 to `highest`, and a blank is 0.
#[inline]
pub fn code<T: for<'a> Deserialize<'a> + Default>(row: &Row, column: Option<Column>, highest: u32) -> Result<T> {
    let Some(column) = column.filter(|&column| !matches!(&*row.text(column), "" | "0")) else {
        return Ok(T::default());
    };
    let number = row.whole(column).ok().filter(|&number| number <= highest).map(|number| number.to_string());
    let known = number.and_then(|number| T::deserialize(BorrowedStrDeserializer::<Refusal>::new(&number)).ok());
    known.ok_or_else(|| row.bad(column, &format!("blank, or a number from 0 to {highest}")))
}
