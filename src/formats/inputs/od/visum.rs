//! PTV Visum's text matrices: `$O` and `$E` list pairs, and `$V` has a row for each zone.

use std::io::Read;
use std::path::Path;

use super::flows::Flows;
use crate::error::{Error, Result};
use crate::formats::table::{read_text, without_utf16};
use crate::model::Notes;

/// A matrix for a longer time than this is a day's, whose mean hour says nothing about the window.
const LONGEST_PERIOD_HOURS: f64 = 6.0;

pub fn is_visum(path: &Path) -> bool {
    let mut start = vec![];
    _ = std::fs::File::open(path).and_then(without_utf16).and_then(|text| text.take(8).read_to_end(&mut start));
    // A binary matrix has the length of its mark before it.
    matches!(start[..], [b'$', b'A'..=b'Z', ..] | [_, 0, b'$', b'B', ..])
}

/// The words of a file, each with its line.
struct Words<'a, I> {
    path: &'a Path,
    words: I,
    line: u64,
}

impl<'a, I: Iterator<Item = (u64, &'a str)>> Words<'a, I> {
    fn word(&mut self) -> Result<&'a str> {
        let (line, word) = self.words.next().ok_or_else(|| self.error("the Visum matrix is cut off"))?;
        self.line = line;
        Ok(word)
    }

    fn number(&mut self) -> Result<f64> {
        let word = self.word()?;
        word.replace(',', ".").parse().map_err(|_| self.error(format!("`{word}` must be a number")))
    }

    fn error(&self, cause: impl ToString) -> Error {
        Error::input_at(self.path, self.line, cause)
    }
}

pub fn read(path: &Path, notes: &mut Notes) -> Result<Flows> {
    let text = read_text(path)?.replace("\r\n", "\n");
    let mut lines = (1..).zip(text.split(['\n', '\r']));
    let mark = lines.next().and_then(|(_, line)| line.trim().split(';').next()).unwrap_or_default();
    if !["$O", "$V", "$E"].iter().any(|known| mark.starts_with(known)) || mark == "$VISION" {
        return Err(Error::input(path, "this form of Visum file is not read; save the matrix in the $O or $V format"));
    }
    let lines = lines.take_while(|(_, line)| !line.starts_with('$')).filter(|(_, line)| !line.starts_with('*'));
    let words = lines.flat_map(|(number, line)| line.split_whitespace().map(move |word| (number, word)));
    let (mut words, mut flows, mut factor) = (Words { path, words: words.peekable(), line: 1 }, Flows::default(), 1.0);
    if mark.contains('M') {
        words.word()?;
    }
    if !mark.contains('N') {
        // 7.30 is half past seven.
        let [from, to] = [words.number()?, words.number()?].map(|time| time.trunc() + time.fract() / 0.6);
        let hours = if (0.01..=LONGEST_PERIOD_HOURS).contains(&(to - from)) { to - from } else { 1.0 };
        factor = words.number()? / hours;
        if to > from && (to - from - 1.0).abs() > 0.01 {
            let how = if hours == 1.0 { "taken as one hour's; set `demand.total_trips`" } else { "divided among them" };
            notes.add(
                "Visum matrices for another time than an hour",
                format!("the trips of {:.2} hours are {how}", to - from),
            );
        }
    }
    let mut add = |line: u64, origin: &str, destination: &str, trips: f64| {
        flows.add(line, origin, destination, factor * trips).map_err(|cause| Error::input_at(path, line, cause))
    };
    if mark.starts_with("$V") {
        let zones = (0..words.number()? as usize).map(|_| words.word()).collect::<Result<Vec<_>>>()?;
        for origin in &zones {
            for destination in &zones {
                let trips = words.number()?;
                add(words.line, origin, destination, trips)?;
            }
        }
        if words.word().is_ok() {
            return Err(words.error(format!("the Visum matrix has more values than its {} zones allow", zones.len())));
        }
    }
    while let Ok(origin) = words.word() {
        // `$E` lists all of an origin's destinations on its line.
        let line = words.line;
        while let Some((_, destination)) = words.words.next_if(|next| next.0 == line) {
            add(line, origin, destination, words.number()?)?;
        }
    }
    Ok(flows)
}
