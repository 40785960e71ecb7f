//! Reads one real date for each kind of day.

use std::collections::BTreeMap;

use jiff::civil::Date;

use super::calendar::Calendar;
use super::typical_day::{describe_dates, typical_near, typical_weekday};
use super::{Request, note_thin_service, open, read_date, without_trips};
use crate::error::{Error, Result};
use crate::model::timetable::{Timetable, Window};
use crate::model::{Day, Notes};
use crate::progress::Progress;

#[derive(Clone, Copy)]
pub struct WantedDays<'a> {
    /// Unset, all that have service.
    pub days: Option<&'a [Day]>,
    /// Where a day has none, the request's date serves if it is of that kind, and else the first typical one after it.
    pub dates: &'a BTreeMap<Day, Date>,
}

/// All trips of each day's service, those after midnight too. The request's window does not count.
pub fn read_week(
    request: &Request,
    wanted: WantedDays,
    notes: &mut Notes,
    progress: &dyn Progress,
) -> Result<Timetable> {
    let (request, mut feeds) =
        (&Request { window: Window::SERVICE_DAY, ..*request }, Some(open(request.feeds, notes, progress)?));
    let calendars: Vec<_> = feeds.iter().flatten().map(|feed| &feed.calendar).collect();
    let mut week: Option<Timetable> = None;
    let dates = choose_dates(&calendars, request, wanted, notes)?;
    let holidays = super::holidays::find(&calendars, &Vec::from_iter(dates.iter().map(|&date| (Day::of(date), date))));
    for date in dates {
        // Reading a date uses the feeds up, and each reading finds the same faults in them.
        let mut own = Notes::default();
        let feeds = feeds.take().map_or_else(|| open(request.feeds, &mut own, progress), Ok)?;
        let day = read_date(feeds, date, request, &mut own, progress)?;
        notes.merge(own);
        match &mut week {
            Some(week) => week.add_day(day),
            None => week = Some(day),
        }
    }
    week.map(|week| Timetable { holidays, ..week })
        .ok_or_else(|| Error::input(&request.feeds[0], "the feeds have no service on any of `service.days`"))
}

/// Of the wanted days that have service.
fn choose_dates(
    calendars: &[&Calendar],
    request: &Request,
    wanted: WantedDays,
    notes: &mut Notes,
) -> Result<Vec<Date>> {
    let has_service = |date| calendars.iter().any(|calendar| calendar.trips_on(date) > 0);
    let typical = typical_weekday(calendars);
    let anchor = request.date.or(typical).ok_or_else(|| without_trips(request.feeds))?;
    if !has_service(anchor) {
        let dates = describe_dates(calendars[0], anchor);
        return Err(Error::input(&request.feeds[0], format!("no service on {anchor}; {dates}")));
    }
    let mut dates = vec![];
    for day in Day::ALL.into_iter().filter(|day| wanted.days.is_none_or(|days| days.contains(day))) {
        let given = wanted.dates.get(&day).copied().or(Some(anchor).filter(|&date| Day::of(date) == day));
        match given.or_else(|| typical_near(calendars, day, anchor)) {
            Some(date) if has_service(date) => {
                note_thin_service(calendars, date, typical.filter(|_| day == Day::Weekday), notes);
                dates.push(date);
            }
            Some(date) => _ = notes.add("days without service, left out", format!("{} {date}", day.noun())),
            None if wanted.days.is_some() => _ = notes.add("days without service, left out", day.noun()),
            None => {}
        }
    }
    Ok(dates)
}
