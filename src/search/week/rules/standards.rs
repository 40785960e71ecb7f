//! Service standards: the longest headway and the least span of a route.

use std::collections::BTreeSet;

use regex::Regex;

use crate::model::Day;
use crate::model::timetable::{HOUR, Window};

#[derive(Clone)]
pub struct Standard {
    /// It is for the routes that pass all three of these. One that is empty passes all.
    pub systems: Vec<usize>,
    pub routes: BTreeSet<String>,
    pub pattern: Option<Regex>,
    pub days: Vec<Day>,
    /// No gap between two trips in one direction may have more seconds than this within these hours.
    pub headway: Option<(u32, Window)>,
    /// In each direction, the first trip starts by its beginning, and the last no sooner than its end.
    pub span: Option<Window>,
}

impl Standard {
    /// Whether it is for a route by its name, which may then be neither withdrawn nor spared as a school run.
    pub fn names(&self, system: usize, name: &str) -> bool {
        (!self.routes.is_empty() || self.pattern.is_some()) && !name.is_empty() && self.is_for(system, name)
    }

    /// A new route has no name yet.
    pub fn is_for(&self, system: usize, name: &str) -> bool {
        (self.systems.is_empty() || self.systems.contains(&system))
            && (self.routes.is_empty() || self.routes.contains(name))
            && self.pattern.as_ref().is_none_or(|pattern| !name.is_empty() && pattern.is_match(name))
    }

    /// About the hours by which one direction misses it on one day. The trips that `start` are all of them, and those
    /// that `pass` are those on its busiest link, both ascending.
    pub fn shortfall(&self, starts: &[u32], passes: &[u32]) -> f64 {
        let of_gaps = self.headway.map_or(0, |(longest, hours)| {
            let within = |[one, next]: &[u32; 2]| hours.end.min(*next).saturating_sub(hours.start.max(*one));
            passes.array_windows().map(|gap| within(gap).saturating_sub(longest)).sum()
        });
        let of_span = self.span.map_or(0, |span| match starts.first().zip(starts.last()) {
            Some((first, last)) => first.saturating_sub(span.start) + span.end.saturating_sub(*last),
            None => 4 * (span.end - span.start),
        });
        f64::from(of_gaps + of_span) / f64::from(HOUR)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_part_of_a_gap_within_the_hours_counts_and_both_ends_of_the_span_do() {
        let hours = |start: u32, end: u32| Window { start: start * HOUR, end: end * HOUR };
        let standard = Standard {
            systems: vec![],
            routes: BTreeSet::new(),
            pattern: None,
            days: vec![],
            headway: Some((HOUR, hours(7, 12))),
            span: Some(hours(6, 22)),
        };
        let shortfall = |starts: &[u32]| {
            let seconds = Vec::from_iter(starts.iter().map(|hour| hour * HOUR));
            standard.shortfall(&seconds, &seconds)
        };
        assert_eq!(shortfall(&[6, 8, 9, 10, 11, 22]), 0.0);
        assert_eq!(shortfall(&[6, 8, 11, 22]), 2.0);
        assert_eq!(shortfall(&[7, 8, 9, 10, 11, 20]), 3.0);
    }
}
