//! Joins one table to another by id, and accounts for the ids that match nothing.

use std::cell::OnceCell;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::error::{Error, Result, did_you_mean};
use crate::model::Notes;

/// With less of a table matched than this, it is the wrong table.
pub const LEAST_MATCHED: f64 = 0.75;

/// Rows by their id, in the order of their file.
pub type ById<T> = IndexMap<String, T, FxBuildHasher>;

/// The whole number in an id that has been a float: `101` for `101.0` and for `1.01E+02`.
pub fn without_decimals(id: &str) -> Option<String> {
    let (digits, exponent) = id.split_once(['e', 'E']).map_or((id, None), |(digits, power)| (digits, Some(power)));
    let (whole, decimals) = digits.split_once('.')?;
    let power: usize = exponent.map_or(Some(0), |power| power.parse().ok())?;
    // With fewer decimals than its power, a spreadsheet has rounded the id.
    let (moved, rest) = decimals.split_at_checked(power)?;
    let number = format!("{whole}{moved}");
    (number.bytes().all(|byte| byte.is_ascii_digit()) && rest.bytes().all(|byte| byte == b'0')).then_some(number)
}

pub struct Matcher<'a, T> {
    path: PathBuf,
    what: &'static str,
    known: &'a ById<T>,
    /// Each id that matched nothing, with its first line.
    unknown: BTreeMap<String, u64>,
    /// The rows of the known ids that have been floats, by their whole numbers.
    floats: OnceCell<FxHashMap<String, usize>>,
    /// Each id that matched only as a number, with that row.
    as_numbers: BTreeMap<String, usize>,
    weight: f64,
    unmatched_weight: f64,
}

impl<'a, T> Matcher<'a, T> {
    pub fn new(path: &Path, what: &'static str, known: &'a ById<T>) -> Self {
        let (path, unknown, as_numbers) = (path.to_owned(), BTreeMap::new(), BTreeMap::new());
        Self { path, what, known, unknown, floats: OnceCell::new(), as_numbers, weight: 0.0, unmatched_weight: 0.0 }
    }

    pub fn knows(&self, id: &str) -> bool {
        self.known.contains_key(id)
    }

    /// Of the weight so far.
    pub fn share_found(&self) -> f64 {
        if self.weight > 0.0 { 1.0 - self.unmatched_weight / self.weight } else { 1.0 }
    }

    #[cold]
    fn find_as_a_number(&mut self, id: &str) -> Option<usize> {
        let floats = || self.known.keys().zip(0..).filter_map(|(id, row)| Some((without_decimals(id)?, row))).collect();
        let whole = without_decimals(id);
        let whole = whole.as_deref().unwrap_or(id);
        let row = self.known.get_index_of(whole).or_else(|| self.floats.get_or_init(floats).get(whole).copied())?;
        Some(*self.as_numbers.entry(id.to_owned()).or_insert(row))
    }

    /// The index of the id's row. `weight` is how much of the data hangs on this use of the id.
    #[inline]
    pub fn find(&mut self, id: &str, line: u64, weight: f64) -> Option<usize> {
        let found = self.known.get_index_of(id).or_else(|| self.find_as_a_number(id));
        self.weight += weight;
        if found.is_none() {
            self.unmatched_weight += weight;
            if !self.unknown.contains_key(id) {
                self.unknown.insert(id.to_owned(), line);
            }
        }
        found
    }

    /// Tries the row after that of the id `before` first: two tables in the same order then need no lookups.
    pub fn find_after(&mut self, before: Option<usize>, id: &str, line: u64) -> Option<usize> {
        let next = before.map_or(0, |before| before + 1);
        if self.known.get_index(next).is_some_and(|(known, _)| known == id) {
            self.weight += 1.0;
            return Some(next);
        }
        self.find(id, line, 1.0)
    }

    /// Notes the unknown ids under `cause`, or fails if they are much of the data.
    pub fn finish(self, cause: &'static str, notes: &mut Notes) -> Result<()> {
        for (id, (known, _)) in self.as_numbers.iter().filter_map(|(id, &row)| Some((id, self.known.get_index(row)?))) {
            notes.add("ids that match only as numbers, taken for the same", format!("`{id}` is `{known}`"));
        }
        let (share, mut unknown): (_, Vec<_>) = (self.share_found(), self.unknown.into_iter().collect());
        unknown.sort_by_key(|(_, line)| *line);
        let describe = |(rank, (id, _)): (usize, &(String, u64))| {
            let hint = if rank < 5 { did_you_mean(id, self.known.keys().map(String::as_str)) } else { String::new() };
            format!("`{id}`{hint}")
        };
        let described: Vec<_> = unknown.iter().enumerate().map(describe).collect();
        if share < LEAST_MATCHED {
            let (percent, examples) = (100.0 * (1.0 - share), described[..described.len().min(3)].join(", "));
            let known = self.known.keys().min().map(|id| format!("; a known id looks like `{id}`")).unwrap_or_default();
            return Err(Error::input_at(
                &self.path,
                unknown[0].1,
                format!("{percent:.0}% of the data names no known {}, such as {examples}{known}", self.what),
            ));
        }
        described.into_iter().for_each(|id| _ = notes.add(cause, id));
        Ok(())
    }
}
