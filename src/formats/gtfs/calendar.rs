//! Which services run on which dates.

use std::collections::{BTreeMap, BTreeSet};

use gtfs_structures::{CalendarDate, Exception};
use jiff::ToSpan;
use jiff::civil::Date;

use super::source::Source;
use crate::error::{Error, Result};
use crate::formats::inputs::ById;
use crate::formats::table::{Column, Row};
use crate::model::Notes;
use crate::model::timetable::{DAY, Window, parse_date};

pub const WEEKDAYS: [&str; 7] = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

#[derive(Default)]
pub struct Service {
    weeks: Vec<gtfs_structures::Calendar>,
    /// Whether it runs, on dates that are exceptions.
    exceptions: BTreeMap<Date, bool>,
    trips: usize,
}

#[derive(Default)]
pub struct Calendar {
    pub services: ById<Service>,
    /// Seconds to add to the feed's times, if it is in another time zone than the study.
    pub clock_shift: i64,
}

/// Whether a trip runs on each service day that could reach into a window.
#[derive(Clone, Copy, Default)]
pub struct Days {
    runs: [bool; 4],
    clock_shift: i32,
}

impl Days {
    /// Counted from the chosen date.
    const OFFSETS: [i64; 4] = [-2, -1, 0, 1];

    pub fn any(self) -> bool {
        self.runs.contains(&true)
    }

    /// A time of a service day as seconds into the chosen date, for each day that the trip runs.
    pub fn on_each(self, time: u32) -> impl Iterator<Item = i64> + Clone {
        let running = Self::OFFSETS.into_iter().zip(self.runs).filter(|(_, runs)| *runs);
        running.map(move |(day, _)| i64::from(time) + i64::from(self.clock_shift) + day * i64::from(DAY))
    }

    pub fn include_the_date(self) -> bool {
        self.on_each(0).any(|start| start == i64::from(self.clock_shift))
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
                let [monday, tuesday, wednesday, thursday, friday, saturday, sunday] = days.map(|day| row.flag(day));
                let week = gtfs_structures::Calendar {
                    id: row.id(id)?.into_owned(),
                    monday: monday?,
                    tuesday: tuesday?,
                    wednesday: wednesday?,
                    thursday: thursday?,
                    friday: friday?,
                    saturday: saturday?,
                    sunday: sunday?,
                    start_date: date(row, start)?,
                    end_date: date(row, end)?,
                };
                let weeks = &mut calendar.service(&week.id).weeks;
                let days = |week: &gtfs_structures::Calendar| {
                    Date::ZERO.series(1.day()).take(7).map(|day| week.valid_weekday(day)).collect::<Vec<_>>()
                };
                if weeks.iter().any(|known| {
                    (known.start_date, known.end_date, days(known)) != (week.start_date, week.end_date, days(&week))
                }) {
                    notes.add("services with differing rows in calendar.txt, run on the days of all", &week.id);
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

    fn service(&mut self, id: &str) -> &mut Service {
        self.services.entry(id.to_owned()).or_default()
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
        let Service { weeks, exceptions, .. } = &self.services[service];
        let regular =
            || weeks.iter().any(|week| (week.start_date..=week.end_date).contains(&date) && week.valid_weekday(date));
        exceptions.get(&date).copied().unwrap_or_else(regular)
    }

    /// The next day counts only for a window that reaches into it.
    pub fn days(&self, service: usize, date: Date, window: Window) -> Days {
        let reaches_on = i64::from(window.end) - self.clock_shift > DAY.into();
        let runs = |days: i64| (days < 1 || reaches_on) && self.runs(service, date.saturating_add(days.days()));
        Days { runs: Days::OFFSETS.map(runs), clock_shift: self.clock_shift as i32 }
    }

    pub fn trips_on(&self, date: Date) -> usize {
        (0..self.services.len())
            .filter(|&service| self.runs(service, date))
            .map(|service| self.services[service].trips)
            .sum()
    }

    /// The last date of each weekly service.
    pub fn end_dates(&self) -> impl Iterator<Item = Date> {
        self.services.values().flat_map(|service| &service.weeks).map(|week| week.end_date)
    }

    /// The dates worth looking at: all exceptions, and the first year of each period.
    pub fn dates(&self) -> BTreeSet<Date> {
        let used = || self.services.values().filter(|service| service.trips > 0);
        let periods: BTreeSet<_> =
            used().flat_map(|service| &service.weeks).map(|week| (week.start_date, week.end_date)).collect();
        let regular = periods
            .into_iter()
            .flat_map(|(start, end)| start.series(1.day()).take(366).take_while(move |&day| day <= end));
        regular.chain(used().flat_map(|service| service.exceptions.keys().copied())).collect()
    }
}
