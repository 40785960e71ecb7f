//! A plan as a feed: with its timetable, or in the paper's model with headways.

mod fares;
mod headways;
mod routes;
mod stops;
mod timetable;
mod transfers;

use std::path::Path;

use jiff::ToSpan;
use jiff::civil::Date;

pub use self::headways::write_headways;
pub use self::timetable::write_timetable;
use super::calendar::WEEKDAYS;
use crate::error::Result;
use crate::formats::frame::Frame;
use crate::model::timetable::Window;
use crate::model::{City, Day, Fares, Holiday, Line, System};

/// What a feed needs beyond the lines.
pub struct Publication<'a> {
    pub city: &'a City,
    /// The lines run for a year from this date: on the city's days, or else every day within the window.
    pub date: Date,
    pub window: Window,
    pub timezone: &'a str,
    /// Only a week has these.
    pub holidays: &'a [Holiday],
    pub fares: &'a [Fares],
}

const SERVICE_ID: &str = "daily";

/// A line of the plan. Its trips' ids begin with its own.
struct Published<'a> {
    id: String,
    system: &'a System,
    line: &'a Line,
}

/// `lines` are by system.
fn published<'a>(city: &'a City, lines: &[&'a [Line]]) -> Vec<Published<'a>> {
    let of_system = |(system, lines): (&'a System, &&'a [Line])| {
        lines.iter().map(move |line| Published { id: format!("{}:{}", system.name, line.id), system, line })
    };
    city.systems.iter().zip(lines).flat_map(of_system).collect()
}

impl Publication<'_> {
    /// Each holiday loses the service of its day of the week, and may get another.
    fn exceptions(&self) -> Frame {
        const ADDED: u8 = 1;
        const REMOVED: u8 = 2;
        let of_holiday = |holiday: &Holiday| {
            [(Some(Day::of(holiday.date)), REMOVED), (holiday.runs_as, ADDED)]
                .map(|(day, kind)| Some((day?, holiday.date, kind)))
        };
        let rows: Vec<_> = self.holidays.iter().flat_map(of_holiday).flatten().collect();
        Frame::of(&rows)
            .text("service_id", |row| row.0.name())
            .text("date", |row| row.1.strftime("%Y%m%d").to_string())
            .whole("exception_type", |row| row.2)
            .done()
    }

    /// The feed's `files`, with those that say who runs its `routes` and when. A file without rows is left out, since
    /// some routers refuse it.
    fn write(&self, path: &Path, routes: &routes::Routes, files: Vec<(&str, Vec<u8>)>) -> Result<()> {
        let [start, end] =
            [self.date, self.date.saturating_add(1.year())].map(|date| date.strftime("%Y%m%d").to_string());
        let mut services: Vec<_> = self.city.days.iter().map(|day| Some(day.day)).collect();
        services.extend(services.is_empty().then_some(None));
        let days = Frame::of(&services).text("service_id", |day| day.map_or(SERVICE_ID, Day::name));
        let kinds = [Day::Weekday; 5].into_iter().chain([Day::Saturday, Day::Sunday]);
        let days = WEEKDAYS
            .into_iter()
            .zip(kinds)
            .fold(days, |columns, (name, kind)| columns.flag(name, |day| day.is_none_or(|day| day == kind)));
        let about = Frame::of(&[()])
            .text("feed_publisher_name", |_| routes.publisher())
            .text("feed_publisher_url", |_| routes.publishers_url())
            .text("feed_lang", |_| routes.language())
            .text("feed_start_date", |_| &start)
            .text("feed_end_date", |_| &end)
            .text("feed_version", |_| concat!("A plan by lineplan ", env!("CARGO_PKG_VERSION")))
            .text("feed_contact_url", |_| routes.publishers_url());
        let mut all = vec![
            ("agency.txt", routes.agencies(self.timezone).to_csv()),
            ("calendar.txt", days.text("start_date", |_| &start).text("end_date", |_| &end).done().to_csv()),
            ("feed_info.txt", about.done().to_csv()),
            ("routes.txt", routes.table().to_csv()),
        ];
        let has_rows = |bytes: &[u8]| bytes.trim_ascii_end().contains(&b'\n');
        let is_optional = |name: &str| ["transfers.txt", "shapes.txt", "calendar_dates.txt"].contains(&name);
        let files = files.into_iter().chain([("calendar_dates.txt", self.exceptions().to_csv())]);
        all.extend(files.filter(|(name, bytes)| has_rows(bytes) || !is_optional(name)));
        crate::formats::zip::write(path, &all)
    }
}
