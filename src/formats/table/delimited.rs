//! Delimited text: finds the delimiter and the header, then streams the rows.

use std::borrow::Cow;
use std::io::{Cursor, Read};
use std::path::Path;

use csv::ByteRecord;
use encoding_rs::{Encoding, WINDOWS_1252};

use super::lines::Lines;
use super::skip::Unneeded;
use super::{Column, LINES_ABOVE, Skip, header_score, text};
use crate::error::{Error, Result};
use crate::limits;

const DELIMITERS: [u8; 4] = *b",;\t|";

pub struct Delimited<'a> {
    reader: csv::Reader<Lines<'a>>,
    record: ByteRecord,
    delimiter: u8,
    width: usize,
    line: u64,
    code_page: Option<&'static Encoding>,
}

fn csv_reader<'a>(source: impl Read + 'a, delimiter: u8) -> csv::Reader<Lines<'a>> {
    csv::ReaderBuilder::new().has_headers(false).flexible(true).delimiter(delimiter).from_reader(Lines::new(source))
}

/// The delimiter, and the number of records above the header.
fn find_header(sample: &[u8], expected: &[&str]) -> (u8, usize) {
    let mut best = ((0, 0), b',', 0);
    for delimiter in DELIMITERS {
        for (above, record) in
            csv_reader(sample, delimiter).byte_records().map_while(Result::ok).take(LINES_ABOVE).enumerate()
        {
            let names: Vec<_> = record.iter().map(|cell| unquote(&String::from_utf8_lossy(cell)).to_owned()).collect();
            let score = header_score(&names, expected);
            if score > best.0 {
                best = (score, delimiter, above);
            }
        }
    }
    (best.1, best.2)
}

/// Trims a cell, and takes off the quotes that a space before them hid from the parser.
#[inline]
fn unquote(cell: &str) -> &str {
    if let [b'#'..=b'~', .., b'#'..=b'~'] | [b'#'..=b'~'] | [] = cell.as_bytes() {
        return cell;
    }
    let trimmed = cell.trim();
    let quoted = trimmed.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).filter(|_| cell.starts_with(' '));
    quoted.map_or(trimmed, str::trim)
}

impl<'a> Delimited<'a> {
    pub fn open(path: &Path, source: impl Read + 'a, expected: &[&str]) -> Result<(Vec<String>, Self)> {
        let (mut source, mut sample) =
            (text::without_utf16(source).map_err(|error| Error::unreadable(path, error))?, vec![]);
        source
            .by_ref()
            .take(limits::LINE_BYTES as u64)
            .read_to_end(&mut sample)
            .map_err(|error| Error::unreadable(path, error))?;
        let start = &sample[..sample.len().min(256)];
        if start.iter().filter(|byte| matches!(byte, 0..=8 | 14..=25 | 28..=31)).count() > start.len() / 50 + 1 {
            return Err(Error::input(path, "this is neither text nor a format that is known; save the table as CSV"));
        }
        let ((delimiter, above), code_page) = (find_header(&sample, expected), text::guess_code_page(&sample));
        let reader = csv_reader(Cursor::new(sample).chain(source), delimiter);
        let mut rows = Self { reader, record: ByteRecord::new(), delimiter, width: 0, line: 0, code_page };
        for _ in 0..=above {
            if !rows.read(path)? {
                return Err(Error::input(path, "the file is empty"));
            }
        }
        let mut header: Vec<_> = (0..rows.record.len()).map(|index| rows.cell(index).into_owned()).collect();
        header.truncate(header.iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1));
        rows.width = header.len();
        Ok((header, rows))
    }

    pub fn delimiter(&self) -> u8 {
        self.delimiter
    }

    pub fn line(&self) -> u64 {
        self.line
    }

    pub fn guessed_encoding(&self) -> Option<&'static str> {
        self.code_page.map(Encoding::name)
    }

    fn read(&mut self, path: &Path) -> Result<bool> {
        let skipped = self.reader.get_ref().skipped;
        let before = self.reader.position().line() + skipped;
        let found =
            self.reader.read_byte_record(&mut self.record).map_err(|cause| Error::input_at(path, before, cause))?;
        self.reader.get_mut().pending = 0;
        self.line = self.reader.position().line().saturating_sub(1) + skipped;
        if self.line > before && self.record.as_slice().contains(&b'\n') {
            let breaks = self.record.as_slice().iter().filter(|&&byte| byte == b'\n').count() as u64;
            self.line = self.line.saturating_sub(breaks).max(before);
            let is_a_row = |line: &[u8]| line.iter().filter(|&&byte| byte == self.delimiter).count() + 1 >= self.width;
            let swallows_rows = |cell: &[u8]| cell.split(|&byte| byte == b'\n').skip(1).any(is_a_row);
            if self.width > 1 && self.record.iter().any(swallows_rows) {
                return Err(Error::input_at(
                    path,
                    self.line,
                    "a quote is left open, which would swallow the rows after it",
                ));
            }
        }
        Ok(found)
    }

    /// Moves to the next row that is not empty.
    pub fn advance(&mut self, path: &Path) -> Result<bool> {
        while self.read(path)? {
            if self.record.iter().skip(self.width).any(|cell| !cell.trim_ascii().is_empty()) {
                let cause = format!(
                    "the row has {} cells and the header {}; put quotes around text that holds a `{}`",
                    self.record.len(),
                    self.width,
                    char::from(self.delimiter)
                );
                return Err(Error::input_at(path, self.line, cause));
            }
            // 0x1a is the end-of-file mark of old exports.
            if self.record.as_slice().iter().any(|&byte| !byte.is_ascii_whitespace() && byte != 0x1a) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Passes over the rows after this one that are not needed; perhaps not all of them.
    pub fn skip(&mut self, Skip { same: Column(same), at_least }: Skip) {
        let same = (same, self.record.get(same).unwrap_or_default());
        let at_least = at_least.map(|(Column(index), least)| (index, least));
        self.reader.get_mut().skip(&Unneeded { delimiter: self.delimiter, same, at_least });
    }

    /// The row's cells end to end, if they are UTF-8. Checking that once is faster than for each cell.
    pub fn text(&self) -> Option<&str> {
        std::str::from_utf8(self.record.as_slice()).ok()
    }

    /// Given the row's [`Self::text`].
    #[inline]
    pub fn cell_within<'r>(&'r self, text: Option<&'r str>, index: usize) -> Cow<'r, str> {
        let found = text.and_then(|text| text.get(self.record.range(index)?));
        found.map_or_else(|| self.cell(index), |cell| Cow::Borrowed(unquote(cell)))
    }

    fn cell(&self, index: usize) -> Cow<'_, str> {
        let bytes = self.record.get(index).unwrap_or_default();
        match std::str::from_utf8(bytes) {
            Ok(text) => Cow::Borrowed(unquote(text)),
            Err(_) => Cow::Owned(unquote(&self.code_page.unwrap_or(WINDOWS_1252).decode(bytes).0).to_owned()),
        }
    }
}
