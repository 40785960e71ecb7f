//! What counts say of the times of day at which people travel.

use std::collections::{BTreeMap, BTreeSet};

use super::counted_day::CountedDay;
use super::entry::{Entry, Span};
use crate::model::timetable::{DAY, Window};
use crate::model::{Counted, Measure};

/// The boardings between each two times that the `entries` tell apart. Counted trips stand for all of their hour.
pub fn boardings<'e>(entries: impl Iterator<Item = &'e Entry>, day: &CountedDay) -> Vec<(Window, f64)> {
    let mut sums = BTreeMap::<_, (f64, BTreeSet<&str>)>::new();
    for entry in entries {
        let (times, trip) = match &entry.span {
            Span::Unsaid => (entry.hours, None),
            &Span::Times { seconds: [start, end], .. } => {
                (Some(Window { start, end }).filter(|_| start < end && end - start < DAY), None)
            }
            Span::Trip { id, .. } => (day.hour_of(id), Some(id.as_str())),
        };
        if let Some((times, boardings)) = times.zip(entry.passengers[Measure::Boardings as usize]) {
            let (sum, trips) = sums.entry(times).or_default();
            *sum += boardings;
            trips.extend(trip);
        }
    }
    let anywhere = Counted { measure: Measure::Boardings, route: None, platforms: vec![], onward: vec![] };
    let of_all = |(times, (sum, trips)): (Window, (f64, BTreeSet<&str>))| match trips.len() {
        0 => (times, sum),
        counted => (times, sum * day.departures(&anywhere, [times.start, times.end]) / counted as f64),
    };
    sums.into_iter().map(of_all).collect()
}
