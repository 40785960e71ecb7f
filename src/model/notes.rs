//! Everything that a stage dropped, repaired or could not match.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};

use geo::Point;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq)]
pub struct Note {
    /// Reads well after a count: "trips left out: under two stops".
    pub cause: Cow<'static, str>,
    /// The id or name of what it happened to.
    pub subject: String,
    pub position: Option<Point>,
    /// The trips concerned, where that applies.
    pub trips: Option<f64>,
}

/// The notes of one cause, as summaries show them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct NoteCount {
    pub cause: String,
    pub count: usize,
    pub trips: Option<f64>,
    pub examples: Vec<String>,
}

impl std::fmt::Display for NoteCount {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let trips = self.trips.map(|trips| format!(", {trips:.0} trips")).unwrap_or_default();
        let more = if self.count > self.examples.len() { "; ..." } else { "" };
        write!(out, "{} ({}{trips}): {}{more}", self.cause, self.count, self.examples.join("; "))
    }
}

#[derive(Clone, Debug, Default)]
pub struct Notes(Vec<Note>);

impl Notes {
    pub fn add(&mut self, cause: impl Into<Cow<'static, str>>, subject: impl ToString) -> &mut Note {
        self.0.push_mut(Note { cause: cause.into(), subject: subject.to_string(), position: None, trips: None })
    }

    pub fn append(&mut self, other: Self) {
        self.0.extend(other.0);
    }

    /// Takes in those that it does not have yet.
    pub fn merge(&mut self, other: Self) {
        let key = |note: &Note| (note.cause.clone(), note.subject.clone());
        let known: BTreeSet<_> = self.0.iter().map(key).collect();
        self.0.extend(other.0.into_iter().filter(|note| !known.contains(&key(note))));
    }

    pub fn scale_trips(&mut self, factor: f64) {
        self.0.iter_mut().flat_map(|note| &mut note.trips).for_each(|trips| *trips *= factor);
    }

    pub fn all(&self) -> &[Note] {
        &self.0
    }

    pub fn counts(&self) -> Vec<NoteCount> {
        let mut by_cause: BTreeMap<&str, Vec<&Note>> = BTreeMap::new();
        for note in &self.0 {
            by_cause.entry(&note.cause).or_default().push(note);
        }
        let count = |(cause, notes): (&str, Vec<&Note>)| NoteCount {
            cause: cause.to_owned(),
            count: notes.len(),
            trips: notes.iter().filter_map(|note| note.trips).reduce(|a, b| a + b),
            examples: notes.iter().take(3).map(|note| note.subject.clone()).collect(),
        };
        by_cause.into_iter().map(count).collect()
    }
}

impl Note {
    pub fn at(&mut self, position: impl Into<Option<Point>>) -> &mut Self {
        self.position = position.into();
        self
    }

    pub fn losing(&mut self, trips: f64) -> &mut Self {
        self.trips = Some(trips);
        self
    }
}
