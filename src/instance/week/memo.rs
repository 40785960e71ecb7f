//! Remembers what was found for the trips of a day. The planner and the export ask for the same days, which take long.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::{Mutex, PoisonError};

use indexmap::IndexMap;

use crate::model::{Day, TimedTrip};

pub struct Memo<T> {
    /// The one that was asked for last is last.
    known: Mutex<IndexMap<(Day, u64), T>>,
    /// A study that is served may be asked about timetables for hours.
    most: usize,
}

impl<T: Clone> Memo<T> {
    pub fn of_at_most(most: usize) -> Self {
        Self { known: Mutex::default(), most }
    }

    /// `find` runs outside the lock, since a thread that waits for it may take on a job that asks too.
    pub fn of(&self, day: Day, trips: &[&TimedTrip], find: impl FnOnce() -> T) -> T {
        let (key, lock) = ((day, digest(trips)), || self.known.lock().unwrap_or_else(PoisonError::into_inner));
        let found = lock().get(&key).cloned();
        let found = found.unwrap_or_else(find);
        let mut known = lock();
        let found = known.shift_remove(&key).unwrap_or(found);
        known.insert(key, found.clone());
        if known.len() > self.most {
            known.shift_remove_index(0);
        }
        found
    }
}

/// Of all that passengers can tell, in any order.
fn digest(trips: &[&TimedTrip]) -> u64 {
    let of_trip = |trip: &&TimedTrip| {
        let mut hasher = DefaultHasher::new();
        (&trip.calls, &trip.through, trip.source).hash(&mut hasher);
        hasher.finish()
    };
    trips.iter().map(of_trip).fold(0, u64::wrapping_add)
}
