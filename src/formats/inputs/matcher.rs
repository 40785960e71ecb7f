//! Joins one table to another by id, and accounts for the ids that match nothing.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

use crate::error::{Error, Result, did_you_mean};
use crate::model::{City, Notes, PlaceIx, StopIx, System};

/// With more of a table unmatched than this, it is the wrong table.
const MOST_UNMATCHED: f64 = 0.25;

pub struct Matcher<'a, T = usize> {
    path: PathBuf,
    what: &'static str,
    known: &'a FxHashMap<String, T>,
    /// Each id that matched nothing, with its first line.
    unknown: BTreeMap<String, u64>,
    weight: f64,
    unmatched_weight: f64,
}

impl<'a, T: Copy> Matcher<'a, T> {
    pub fn new(path: &Path, what: &'static str, known: &'a FxHashMap<String, T>) -> Self {
        Self { path: path.to_owned(), what, known, unknown: BTreeMap::new(), weight: 0.0, unmatched_weight: 0.0 }
    }

    /// `weight` is how much of the data hangs on this use of the id.
    #[inline]
    pub fn find(&mut self, id: &str, line: u64, weight: f64) -> Option<T> {
        let found = self.known.get(id).copied();
        self.weight += weight;
        if found.is_none() {
            self.unmatched_weight += weight;
            if !self.unknown.contains_key(id) {
                self.unknown.insert(id.to_owned(), line);
            }
        }
        found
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

/// What an id stands for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Named {
    Place(PlaceIx),
    /// A feed lists it, but nothing in the study calls there.
    Unserved,
    /// Several feeds use it for different stops.
    Ambiguous,
}

/// The ids that a planner may use for stops: the network's, and the feeds' own.
pub struct StopIds(pub(super) FxHashMap<String, Named>);

impl StopIds {
    pub fn new(city: &City) -> Self {
        let mut ids = FxHashMap::default();
        for alias in &city.aliases {
            let named = alias.place.map_or(Named::Unserved, Named::Place);
            for id in [alias.original_id.clone(), format!("{}:{}", alias.feed, alias.original_id)] {
                ids.entry(id)
                    .and_modify(|known| *known = if *known == named { named } else { Named::Ambiguous })
                    .or_insert(named);
            }
        }
        ids.extend(
            city.places.iter().enumerate().map(|(index, place)| (place.id.clone(), Named::Place(PlaceIx::new(index)))),
        );
        Self(ids)
    }

    pub(super) fn ambiguous(id: &str) -> String {
        format!("several feeds have a stop `{id}`; write it as FEED:{id}, with the feed's file name")
    }

    /// Fails with the cause.
    pub fn stop(&self, system: &System, id: &str) -> Result<StopIx, String> {
        match self.0.get(id) {
            None => Err(format!("there is no stop `{id}`{}", did_you_mean(id, self.0.keys().map(String::as_str)))),
            Some(Named::Ambiguous) => Err(Self::ambiguous(id)),
            Some(named) => {
                let stop = if let Named::Place(place) = named { system.stop_at(*place) } else { None };
                stop.ok_or_else(|| format!("`{id}` is not a stop of the system `{}`", system.name))
            }
        }
    }
}
