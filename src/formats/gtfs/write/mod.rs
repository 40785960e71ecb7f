//! A plan as a feed: with its timetable, or in the paper's model with headways.

mod headways;
mod stops;
mod timetable;

use jiff::civil::Date;

pub use self::headways::write_headways;
pub use self::timetable::write_timetable;
use crate::model::timetable::Window;
use crate::model::{City, Line, System};

/// What a feed needs beyond the lines.
pub struct Publication<'a> {
    pub city: &'a City,
    /// The lines run every day for a year from this date, within the window.
    pub date: Date,
    pub window: Window,
    pub timezone: &'a str,
}

const AGENCY_ID: &str = "plan";
const AGENCY_NAME: &str = "Line plan";
const AGENCY_URL: &str = "https://example.org/";
const SERVICE_ID: &str = "daily";

/// Each line with its route's id and its system. `lines` are by system.
fn routes<'a>(city: &'a City, lines: &[&'a [Line]]) -> Vec<(String, &'a System, &'a Line)> {
    let of_system = |(system, lines): (&'a System, &&'a [Line])| {
        lines.iter().map(move |line| (format!("{}:{}", system.name, line.id), system, line))
    };
    city.systems.iter().zip(lines).flat_map(of_system).collect()
}

fn long_name(city: &City, system: &System, line: &Line) -> String {
    let run = &line.alignment.runs()[0];
    format!("{} - {}", city.stop_area(system, run.first()).name, city.stop_area(system, run.last()).name)
}
