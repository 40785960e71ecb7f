//! GTFS: feeds in, streamed so that only the chosen days are kept, and a plan out.

mod calendar;
mod clock;
mod codes;
mod duplicates;
mod fares;
mod feed;
mod holidays;
mod records;
mod shapes;
mod source;
mod stop_times;
mod stops;
mod through;
mod times;
mod transfers;
mod trips;
mod typical_day;
mod unpacking;
mod week;
mod write;

use std::path::PathBuf;

use jiff::civil::Date;

use self::calendar::Calendar;
use self::feed::Feed;
pub use self::records::FieldColumns;
pub use self::source::folder_entries;
pub use self::week::{WantedDays, read_week};
pub use self::write::{Publication, write_headways, write_timetable};
use crate::error::{Error, Result};
use crate::model::timetable::{DAY, HOUR, Timetable, Window};
use crate::model::{Day, Notes, Services};
use crate::progress::Progress;

pub struct Request<'a> {
    pub feeds: &'a [PathBuf],
    /// Unset, a typical weekday.
    pub date: Option<Date>,
    pub window: Window,
    pub with_shapes: bool,
    /// Keep each trip's own arrival and departure times.
    pub with_times: bool,
}

/// The trips that start within the window.
pub fn read(request: &Request, notes: &mut Notes, progress: &dyn Progress) -> Result<Timetable> {
    let feeds = open(request.feeds, notes, progress)?;
    let calendars: Vec<_> = feeds.iter().map(|feed| &feed.calendar).collect();
    let typical = typical_day::typical_weekday(&calendars);
    let date = request.date.or(typical).ok_or_else(|| without_trips(request.feeds))?;
    note_thin_service(&calendars, date, typical, notes);
    read_date(feeds, date, request, notes, progress)
}

fn open(paths: &[PathBuf], notes: &mut Notes, progress: &dyn Progress) -> Result<Vec<Feed>> {
    let open = |(path, name): (&PathBuf, String)| {
        progress.advance(&format!("reading {name}"), 0.0);
        Feed::open(path, notes)
    };
    paths.iter().zip(feed_names(paths)).map(open).collect()
}

fn without_trips(paths: &[PathBuf]) -> Error {
    Error::input(&paths[0], "the feed has no trips on any date")
}

fn note_thin_service(calendars: &[&Calendar], date: Date, typical: Option<Date>, notes: &mut Notes) {
    let trips_on = |date| calendars.iter().map(|calendar| calendar.trips_on(date)).sum::<usize>();
    if let Some(typical) = typical.filter(|&typical| 10 * trips_on(date) < 6 * trips_on(typical)) {
        let comparison = format!("{date} has {} trips, {typical} has {}", trips_on(date), trips_on(typical));
        notes.add("the date has unusually little service", comparison);
    }
}

fn read_date(
    feeds: Vec<Feed>,
    date: Date,
    request: &Request,
    notes: &mut Notes,
    progress: &dyn Progress,
) -> Result<Timetable> {
    let (window, timezone) = (request.window, feeds.iter().find_map(|feed| feed.timezone.clone()));
    let is_whole_day = window == Window::SERVICE_DAY;
    let mut timetable = Timetable {
        date,
        window,
        timezone,
        feeds: feed_names(request.feeds),
        days: Vec::from_iter(is_whole_day.then_some((Day::of(date), date))),
        platforms: vec![],
        routes: vec![],
        trips: vec![],
        shapes: vec![],
        transfers: vec![],
        numbered_trips: 0,
        holidays: vec![],
        fares: vec![],
    };
    let mut idle = vec![];
    for (index, (feed, path)) in feeds.into_iter().zip(request.feeds).enumerate() {
        let day_starts = clock::day_starts(feed.timezone.as_deref(), &timetable, &timetable.feeds[index], notes);
        let (before, dates) = (timetable.trips.len(), typical_day::describe_dates(&feed.calendar, date));
        let hours = feed.read_trips((index, day_starts), request, &mut timetable, notes, progress)?;
        if timetable.trips.len() == before {
            let cause = match describe_hours(&hours) {
                Some(_) if is_whole_day => format!("no trip of {date} can be used"),
                Some(hours) => format!("no trip starts in {window} on {date}; that day has service {hours}"),
                None => format!("no service on {date}; {dates}"),
            };
            let what = match is_whole_day {
                true => "feeds without service on one of the days",
                false => "feeds without service in the window, which add nothing",
            };
            notes.add(what, format!("{}: {cause}", timetable.feeds[index]));
            idle.push(Error::input(path, cause));
        }
    }
    if timetable.trips.is_empty() {
        return Err(idle.swap_remove(0));
    }
    duplicates::drop_repeated(&mut timetable, notes);
    Ok(timetable)
}

/// The dates of all trips, by which counts for several days are read.
pub fn read_services(feeds: &[PathBuf]) -> Result<Services> {
    let mut services = Services::default();
    feeds
        .iter()
        .try_for_each(|path| Feed::open(path, &mut Notes::default()).map(|feed| feed.add_services(&mut services)))?;
    Ok(services)
}

/// Trips by the hour that they start in.
type Hours = [usize; (2 * DAY / HOUR) as usize];

fn describe_hours(hours: &Hours) -> Option<String> {
    let busy: Vec<_> = (0..).zip(hours).filter(|(_, trips)| **trips > 0).map(|(hour, _)| hour).collect();
    let span = |hours: &[u32]| Window { start: hours[0] * HOUR, end: (hours[hours.len() - 1] + 1) * HOUR }.to_string();
    (!busy.is_empty()).then(|| busy.chunk_by(|a, b| a + 1 == *b).map(span).collect::<Vec<_>>().join(", "))
}

/// File names without their ending, numbered where two are the same.
fn feed_names(paths: &[PathBuf]) -> Vec<String> {
    let stems: Vec<_> =
        paths.iter().map(|path| path.file_stem().map_or("feed".into(), |stem| stem.to_string_lossy())).collect();
    let name = |(index, stem)| match stems.iter().filter(|other| *other == stem).count() {
        1 => format!("{stem}"),
        _ => format!("{stem}{}", index + 1),
    };
    stems.iter().enumerate().map(name).collect()
}

#[cfg(test)]
mod tests;
