//! Which services run on which dates.

use std::collections::BTreeSet;

use gtfs_structures::{CalendarDate, Exception};
use jiff::ToSpan;
use jiff::civil::Date;

use super::source::Source;
use crate::error::{Error, Result};
use crate::formats::inputs::ById;
use crate::formats::table::{Column, Row};
use crate::model::timetable::{Window, parse_date};
use crate::model::{Notes, ServiceDates, Weeks};

pub const WEEKDAYS: [&str; 7] = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

#[derive(Default)]
pub struct Service {
    pub dates: ServiceDates,
    trips: usize,
}

#[derive(Default)]
pub struct Calendar {
    pub services: ById<Service>,
}

/// For each service day that could reach into a window: the seconds that turn its times into the study's.
pub type DayStarts = [i32; 4];

/// Whether a trip runs on each of those days.
#[derive(Clone, Copy, Default)]
pub struct Days {
    runs: [bool; 4],
    starts: DayStarts,
}

impl Days {
    /// Counted from the chosen date.
    pub const OFFSETS: [i32; 4] = [-2, -1, 0, 1];

    pub fn any(self) -> bool {
        self.runs.contains(&true)
    }

    /// A time of a service day as seconds into the chosen date, for each day that the trip runs.
    pub fn on_each(self, time: u32) -> impl Iterator<Item = i64> + Clone {
        let running = self.starts.into_iter().zip(self.runs).filter(|(_, runs)| *runs);
        running.map(move |(start, _)| i64::from(time) + i64::from(start))
    }

    pub fn include_the_date(self) -> bool {
        self.runs[2]
    }
}

fn date(row: &Row, column: Column) -> Result<Date> {
    let as_a_number = || parse_date(&row.whole(column).ok()?.to_string());
    parse_date(&row.text(column)).or_else(as_a_number).ok_or_else(|| row.bad(column, "a date such as 20240131"))
}

impl Calendar {
    pub fn read(source: &mut Source, notes: &mut Notes) -> Result<Self> {
        let mut calendar = Self::default();
        if let Some(table) = source.optional_table("calendar.txt", &["service_id", "start_date"], notes, &())? {
            let ([id, start, end], days) =
                (table.columns(["service_id", "start_date", "end_date"])?, table.columns(WEEKDAYS)?);
            table.for_each(|row| {
                let mut week = Weeks { first: date(row, start)?, last: date(row, end)?, days: [false; 7] };
                for (runs, day) in week.days.iter_mut().zip(days) {
                    *runs = row.flag(day)?;
                }
                let id = row.id(id)?;
                let weeks = &mut calendar.service(&id).weeks;
                if weeks.iter().any(|known| *known != week) {
                    notes.add("services with differing rows in calendar.txt, run on the days of all", &id);
                }
                weeks.push(week);
                Ok(())
            })?;
        }
        if let Some(table) =
            source.optional_table("calendar_dates.txt", &["service_id", "exception_type"], notes, &())?
        {
            let [id, day, kind] = table.columns(["service_id", "date", "exception_type"])?;
            table.for_each(|row| {
                let exception_type = match row.whole(kind) {
                    Ok(1) => Exception::Added,
                    Ok(2) => Exception::Deleted,
                    _ => return Err(row.bad(kind, "1 or 2")),
                };
                calendar.except(
                    CalendarDate { service_id: row.id(id)?.into_owned(), date: date(row, day)?, exception_type },
                    notes,
                );
                Ok(())
            })?;
        }
        if calendar.services.is_empty() {
            return Err(Error::input(
                source.path(),
                "the feed has no dates: it needs rows in calendar.txt or calendar_dates.txt",
            ));
        }
        Ok(calendar)
    }

    fn service(&mut self, id: &str) -> &mut ServiceDates {
        &mut self.services.entry(id.to_owned()).or_default().dates
    }

    fn except(&mut self, CalendarDate { service_id, date, exception_type }: CalendarDate, notes: &mut Notes) {
        let added = exception_type == Exception::Added;
        let runs = self.service(&service_id).exceptions.entry(date).or_insert(added);
        if *runs != added {
            *runs = false;
            notes.add(
                "dates both added to and removed from a service, taken as removed",
                format!("{service_id} on {date}"),
            );
        }
    }

    pub fn count_trips(&mut self, service: usize, trips: usize) {
        self.services[service].trips += trips;
    }

    fn runs(&self, service: usize, date: Date) -> bool {
        self.services[service].dates.include(date)
    }

    /// The next day counts only for a window that reaches into it, and a whole day has only its own service.
    pub fn days(&self, service: usize, date: Date, window: Window, starts: DayStarts) -> Days {
        let reaches_on = i64::from(window.end) > starts[3].into();
        let counts = |days: i32| if window == Window::SERVICE_DAY { days == 0 } else { days < 1 || reaches_on };
        let runs = |days: i32| counts(days) && self.runs(service, date.saturating_add(days.days()));
        Days { runs: Days::OFFSETS.map(runs), starts }
    }

    pub fn trips_on(&self, date: Date) -> usize {
        (0..self.services.len())
            .filter(|&service| self.runs(service, date))
            .map(|service| self.services[service].trips)
            .sum()
    }

    pub fn removes_a_service_on(&self, date: Date) -> bool {
        self.services.values().any(|service| service.trips > 0 && service.dates.exceptions.get(&date) == Some(&false))
    }

    /// The last date of each weekly service.
    pub fn end_dates(&self) -> impl Iterator<Item = Date> {
        self.services.values().flat_map(|service| &service.dates.weeks).map(|week| week.last)
    }

    /// The dates worth looking at: all exceptions, and the first year of each period.
    pub fn dates(&self) -> BTreeSet<Date> {
        let used = || self.services.values().filter(|service| service.trips > 0);
        let periods: BTreeSet<_> =
            used().flat_map(|service| &service.dates.weeks).map(|week| (week.first, week.last)).collect();
        let regular = periods
            .into_iter()
            .flat_map(|(start, end)| start.series(1.day()).take(366).take_while(move |&day| day <= end));
        regular.chain(used().flat_map(|service| service.dates.exceptions.keys().copied())).collect()
    }
}
