//! Counts by trip, stop and date become those of each trip on a mean day.

use std::collections::BTreeMap;

use jiff::civil::Date;

use super::entry::{Entry, Span};
use crate::formats::inputs::periods::Selection;
use crate::model::{Day, Notes, Weeks};

/// A trip's call. Without a stop, it is the whole trip.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Visit {
    pub trip: String,
    pub stops: [Option<String>; 2],
    /// Tells apart two calls at one stop.
    pub sequence: String,
}

struct Counted {
    first_line: u64,
    by_date: BTreeMap<Date, f64>,
    /// The sum of the rows without a date, and their number.
    undated: (f64, u32),
}

/// What a row without a date is for.
#[derive(Clone, Copy)]
pub enum Undated {
    /// Each row is for a day of its own.
    OneDay,
    /// The rows of a call add up to one day, or to the trip's days among some dates.
    Part(Option<Weeks>),
}

/// By call and measure.
#[derive(Default)]
pub struct Visits(BTreeMap<(Visit, usize), Counted>);

impl Visits {
    pub fn add(&mut self, line: u64, visit: &Visit, date: Option<Date>, passengers: [Option<f64>; 3]) {
        for (measure, count) in passengers.into_iter().enumerate().filter_map(|(at, count)| Some((at, count?))) {
            let new = || Counted { first_line: line, by_date: BTreeMap::new(), undated: (0.0, 0) };
            let counted = self.0.entry((visit.clone(), measure)).or_insert_with(new);
            match date {
                Some(date) => *counted.by_date.entry(date).or_default() += count,
                None => counted.undated = (counted.undated.0 + count, counted.undated.1 + 1),
            }
        }
    }

    pub fn has_undated_rows(&self) -> bool {
        self.0.values().any(|counted| counted.undated.1 > 0)
    }

    /// Each call goes by the study's own date if it was counted then, and else by the mean of the dates of its kind.
    pub fn entries(self, selection: &Selection, undated: Undated, notes: &mut Notes) -> Vec<Entry> {
        let dates = self.0.values().flat_map(|counted| counted.by_date.keys().copied());
        let others: std::collections::BTreeSet<_> = dates
            .filter(|&date| {
                !selection.is_of_its_kind(date) && selection.days.iter().all(|own| own.day != Day::of(date))
            })
            .collect();
        others
            .into_iter()
            .for_each(|date| _ = notes.add("counted dates of another kind of day than the study's, left out", date));
        let entry = |((Visit { trip, stops: [stop, next_stop], .. }, measure), counted): ((Visit, usize), Counted)| {
            let own = selection.date.and_then(|date| counted.by_date.get(&date).copied());
            let alike: Vec<_> =
                counted.by_date.iter().filter(|one| selection.is_of_its_kind(*one.0)).map(|one| one.1).collect();
            let mean = (!alike.is_empty()).then(|| alike.iter().copied().sum::<f64>() / alike.len() as f64);
            let (count, dates) = match (own.or(mean), counted.undated, undated) {
                (Some(count), ..) => (count, None),
                (None, (_, 0), _) => return None,
                (None, (sum, rows), Undated::OneDay) => (sum / f64::from(rows), None),
                (None, (sum, _), Undated::Part(dates)) => (sum, dates),
            };
            let passengers = [0, 1, 2].map(|other| (other == measure).then_some(count));
            Some(Entry {
                stop,
                next_stop,
                ..Entry::new(counted.first_line, passengers, Span::Trip { id: trip, dates })
            })
        };
        self.0.into_iter().filter_map(entry).collect()
    }
}
