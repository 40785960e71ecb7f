//! The dates on which trips run.

use std::collections::BTreeMap;

use jiff::ToSpan;
use jiff::civil::Date;
use rustc_hash::FxHashMap;

/// Some days of each week between two dates, as in a row of `calendar.txt`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Weeks {
    pub first: Date,
    pub last: Date,
    /// From Monday on.
    pub days: [bool; 7],
}

impl Weeks {
    pub fn include(&self, date: Date) -> bool {
        (self.first..=self.last).contains(&date) && self.days[date.weekday().to_monday_zero_offset() as usize]
    }

    pub fn dates(self) -> impl Iterator<Item = Date> {
        self.first.series(1.day()).take_while(move |&date| date <= self.last).filter(move |&date| self.include(date))
    }
}

/// Of one `service_id`.
#[derive(Default)]
pub struct ServiceDates {
    pub weeks: Vec<Weeks>,
    /// Whether it runs, on dates that are exceptions.
    pub exceptions: BTreeMap<Date, bool>,
}

impl ServiceDates {
    pub fn include(&self, date: Date) -> bool {
        self.exceptions.get(&date).copied().unwrap_or_else(|| self.weeks.iter().any(|weeks| weeks.include(date)))
    }
}

/// How much runs on each date, over all feeds.
#[derive(Default)]
pub struct Services {
    pub dates: Vec<ServiceDates>,
    /// By trip id: its service.
    pub of_trip: FxHashMap<String, usize>,
    /// By route name and service.
    pub departures: BTreeMap<String, BTreeMap<usize, usize>>,
}

impl Services {
    /// The first and the last date that the feeds speak of.
    pub fn span(&self) -> Option<[Date; 2]> {
        let of_weeks = self.dates.iter().flat_map(|dates| &dates.weeks).flat_map(|weeks| [weeks.first, weeks.last]);
        let all = of_weeks.chain(self.dates.iter().flat_map(|dates| dates.exceptions.keys().copied()));
        Some([all.clone().min()?, all.max()?])
    }

    /// Of one route, or of all.
    pub fn departures_on(&self, route: Option<&str>, date: Date) -> usize {
        let routes = self.departures.iter().filter(|(name, _)| route.is_none_or(|route| route == *name));
        routes
            .flat_map(|(_, services)| services)
            .filter(|(service, _)| self.dates[**service].include(date))
            .map(|one| one.1)
            .sum()
    }
}
