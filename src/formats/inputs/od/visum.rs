//! PTV Visum's text matrices: `$O` lists pairs, `$E` and `$S` each origin's destinations, and `$V` all cells.

use std::io::Read;
use std::iter::Peekable;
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
struct Words<'a, I: Iterator> {
    path: &'a Path,
    words: Peekable<I>,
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

    /// A dash stands for none.
    fn time(&mut self) -> Result<f64> {
        if self.words.next_if(|next| next.1 == "-").is_some() { Ok(0.0) } else { self.number() }
    }

    fn error(&self, cause: impl ToString) -> Error {
        Error::input_at(self.path, self.line, cause)
    }
}

pub fn read(path: &Path, notes: &mut Notes) -> Result<Flows> {
    let text = read_text(path)?.replace("\r\n", "\n");
    let mut lines = (1..).zip(text.split(['\n', '\r']));
    let mark = lines.next().and_then(|(_, line)| line.trim().split(';').next()).unwrap_or_default();
    if !["$O", "$V", "$E", "$S"].iter().any(|known| mark.starts_with(known)) || mark == "$VISION" {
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
        let [from, to] = [words.time()?, words.time()?].map(|time| time.trunc() + time.fract() / 0.6);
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
        // `$E` marks each origin with a minus sign, and may go on over several lines.
        let (line, marked) = (words.line, origin.strip_prefix('-').filter(|_| mark.starts_with("$E")));
        let origin = match marked {
            Some("") => words.word()?,
            _ => marked.unwrap_or(origin),
        };
        let is_its_own = |next: &(u64, &str)| if marked.is_some() { !next.1.starts_with('-') } else { next.0 == line };
        while let Some((line, destination)) = words.words.next_if(is_its_own) {
            add(line, origin, destination, words.number()?)?;
        }
    }
    Ok(flows)
}
