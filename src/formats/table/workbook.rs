//! One sheet of an Excel or OpenDocument workbook.

use std::io::Cursor;
use std::ops::RangeInclusive;
use std::path::Path;

use calamine::{Data, Dimensions, Reader, SheetVisible, Sheets};

use super::value::Value;
use super::{LINES_ABOVE, header_score};
use crate::error::{Error, Result};

pub struct Sheet {
    pub header: Vec<String>,
    rows: Vec<Vec<Value>>,
    /// The column and the rows of each cell that spans several.
    merged: Vec<(usize, RangeInclusive<usize>)>,
    /// The number that the spreadsheet shows beside the first of the rows.
    pub first_line: u64,
}

impl Sheet {
    /// A merged cell holds for each of its rows, except in the columns of `counts`, where it must count once.
    pub fn unmerged(mut self, counts: &[usize]) -> Vec<Vec<Value>> {
        for (column, rows) in self.merged.into_iter().filter(|(column, _)| !counts.contains(column)) {
            let mut cells =
                self.rows.iter_mut().take(rows.end() + 1).skip(*rows.start()).filter_map(|row| row.get_mut(column));
            let value = cells.next().map(|first| first.clone()).unwrap_or_default();
            cells.for_each(|cell| *cell = value.clone());
        }
        self.rows
    }
}

/// The library reads none from OpenDocument.
fn merged_cells(workbook: &mut Sheets<Cursor<&[u8]>>, sheet: &str) -> Result<Vec<Dimensions>, calamine::Error> {
    Ok(match workbook {
        Sheets::Xls(book) => book.merge_cells_by_sheet_name(sheet)?,
        Sheets::Xlsx(book) => book.merge_cells_by_sheet_name(sheet)?,
        Sheets::Xlsb(book) => book.merge_cells_by_sheet_name(sheet)?,
        Sheets::Ods(_) => vec![],
    })
}

fn value(cell: &Data) -> Value {
    match cell {
        Data::Empty => Value::Empty,
        Data::Float(number) => Value::Double(*number),
        Data::DateTime(moment) => {
            let (year, month, day, hour, minute, second, _) = moment.to_ymd_hms_milli();
            let (date, time) = (format!("{year}-{month:02}-{day:02}"), format!("{hour:02}:{minute:02}:{second:02}"));
            Value::Text(if moment.as_f64() < 1.0 { time } else { format!("{date} {time}") })
        }
        other => Value::Text(other.to_string()),
    }
}

/// The sheet called `wanted`, or else the one whose header has the most of the `expected` names.
pub fn read(path: &Path, wanted: Option<&str>, expected: &[&str]) -> Result<Sheet> {
    let failed = |cause: calamine::Error| Error::input(path, format!("not a readable workbook: {cause}"));
    let bytes = std::fs::read(path).map_err(|error| Error::unreadable(path, error))?;
    let mut workbook = calamine::open_workbook_auto_from_rs(Cursor::new(&bytes[..])).map_err(failed)?;
    let (all, mut found) = (workbook.sheets_metadata().to_vec(), vec![]);
    for sheet in &all {
        if wanted.map_or(sheet.visible == SheetVisible::Visible, |wanted| sheet.name.eq_ignore_ascii_case(wanted)) {
            let cells = workbook.worksheet_range(&sheet.name).map_err(failed)?;
            let names = |row: &[Data]| row.iter().map(|cell| value(cell).text().into_owned()).collect::<Vec<_>>();
            let headers = cells.rows().take(LINES_ABOVE).map(names).enumerate();
            let best = headers.min_by_key(|(_, header)| std::cmp::Reverse(header_score(header, expected)));
            // A sheet of notes has one column.
            if let Some((above, header)) = best.filter(|(_, header)| header_score(header, expected) > (0, 1)) {
                found.push((header_score(&header, expected).0, above, header, cells, &sheet.name));
            }
        }
    }
    let most = found.iter().map(|sheet| sheet.0).max();
    found.retain(|sheet| Some(sheet.0) == most);
    let Ok([(_, above, mut header, cells, name)]) = <[_; 1]>::try_from(found) else {
        let names: Vec<_> = all.iter().map(|sheet| sheet.name.as_str()).collect();
        let advice = "keep the one with the table, or name it with `demand.sheet` or `demand.zones_layer`";
        return Err(Error::input(path, format!("its sheets are: {}; {advice}", names.join(", "))));
    };
    header.truncate(header.iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1));
    let rows = cells.rows().skip(above + 1).map(|row| row.iter().map(value).collect()).collect();
    let (top, left) = cells.start().map_or((0, 0), |(row, column)| (row as usize + above + 1, column as usize));
    let within = |Dimensions { start, end }| {
        Some((
            (start.1 as usize).checked_sub(left)?,
            (start.0 as usize).checked_sub(top)?..=(end.0 as usize).checked_sub(top)?,
        ))
    };
    let merged = merged_cells(&mut workbook, name).map_err(failed)?.into_iter().filter_map(within).collect();
    Ok(Sheet { header, rows, merged, first_line: top as u64 + 1 })
}
