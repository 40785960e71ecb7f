//! Joins one table to another by id, and accounts for the ids that match nothing.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use crate::error::{Error, Result, did_you_mean};
use crate::model::Notes;

/// With more of a table unmatched than this, it is the wrong table.
const MOST_UNMATCHED: f64 = 0.25;

/// Rows by their id, in the order of their file.
pub type ById<T> = IndexMap<String, T, FxBuildHasher>;

pub struct Matcher<'a, T> {
    path: PathBuf,
    what: &'static str,
    known: &'a ById<T>,
    /// Each id that matched nothing, with its first line.
    unknown: BTreeMap<String, u64>,
    weight: f64,
    unmatched_weight: f64,
}

impl<'a, T> Matcher<'a, T> {
    pub fn new(path: &Path, what: &'static str, known: &'a ById<T>) -> Self {
        Self { path: path.to_owned(), what, known, unknown: BTreeMap::new(), weight: 0.0, unmatched_weight: 0.0 }
    }

    /// The index of the id's row. `weight` is how much of the data hangs on this use of the id.
    #[inline]
    pub fn find(&mut self, id: &str, line: u64, weight: f64) -> Option<usize> {
        let found = self.known.get_index_of(id);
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
        let mut unknown: Vec<_> = self.unknown.into_iter().collect();
        unknown.sort_by_key(|(_, line)| *line);
        let describe = |(rank, (id, _)): (usize, &(String, u64))| {
            let hint = if rank < 5 { did_you_mean(id, self.known.keys().map(String::as_str)) } else { String::new() };
            format!("`{id}`{hint}")
        };
        let described: Vec<_> = unknown.iter().enumerate().map(describe).collect();
        if self.unmatched_weight > MOST_UNMATCHED * self.weight {
            let (percent, examples) =
                (100.0 * self.unmatched_weight / self.weight, described[..described.len().min(3)].join(", "));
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
