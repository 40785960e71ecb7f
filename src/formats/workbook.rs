//! Writes tables as the sheets of one Excel workbook. Unlike in a CSV file, a route called `007` or `1-2` stays text.

use std::path::Path;

use rust_xlsxwriter::{DocProperties, ExcelDateTime, Format, Workbook, Worksheet, XlsxError};

use super::frame::{Cell, Frame};
use crate::error::Result;

/// Excel takes no more in a cell.
const MOST_LETTERS: usize = 32_767;

fn sheet(name: &str, frame: &Frame) -> Result<Worksheet, XlsxError> {
    let (mut sheet, bold) = (Worksheet::new(), Format::new().set_bold());
    sheet.set_name(name)?.set_freeze_panes(1, 0)?;
    for (column, (heading, values)) in (0..).zip(&frame.columns) {
        sheet.write_string_with_format(0, column, &**heading, &bold)?;
        for (row, cell) in (1..).zip((0..frame.rows).map(|row| values.cell(row))) {
            match cell {
                Cell::Text(text) => {
                    sheet.write_string(row, column, String::from_iter(text.chars().take(MOST_LETTERS)))?
                }
                Cell::Whole(value) => sheet.write_number(row, column, value as f64)?,
                Cell::Real(value) if value.is_finite() => sheet.write_number(row, column, value)?,
                Cell::Flag(value) => sheet.write_boolean(row, column, value)?,
                Cell::Real(_) | Cell::Null => continue,
            };
        }
    }
    sheet.set_autofit_max_width(400).autofit();
    Ok(sheet)
}

/// Leaves out the tables that have no rows, and all geometry.
pub fn write(path: &Path, tables: &[(&str, &Frame)]) -> Result<()> {
    super::write_file(path, |file| {
        let mut workbook = Workbook::new();
        // With the time of writing, no two runs would give the same file.
        workbook.set_properties(&DocProperties::new().set_creation_datetime(&ExcelDateTime::from_ymd(2000, 1, 1)?));
        for (name, frame) in tables.iter().filter(|(_, frame)| frame.rows > 0) {
            workbook.push_worksheet(sheet(name, frame)?);
        }
        Ok(workbook.save_to_writer(file)?)
    })
}
