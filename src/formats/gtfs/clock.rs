//! Turns a feed's times into the study's, across time zones and on the nights when the clocks change.
//!
//! A service day's times count from twelve hours before its noon, so a day may start 23 or 25 hours after the last.

use jiff::ToSpan;
use jiff::civil::{Date, Time};
use jiff::tz::TimeZone;

use super::calendar::{DayStarts, Days};
use crate::model::Notes;
use crate::model::timetable::{DAY, HOUR, Timetable, Window};

const NOON: u32 = 12 * HOUR;

/// In seconds since 1970: when the day would have begun, had the clocks stood all day as they do at `second`.
fn origin(zone: &TimeZone, date: Date, second: u32) -> Option<i64> {
    let time = Time::midnight().wrapping_add(i64::from(second).seconds());
    Some(zone.to_timestamp(date.to_datetime(time)).ok()?.as_second() - i64::from(second))
}

/// For the feed called `name`, in its time `zone`. The timetable keeps that of the first feed.
pub fn day_starts(zone: Option<&str>, timetable: &Timetable, name: &str, notes: &mut Notes) -> DayStarts {
    let (plain, &Timetable { date, window, .. }) = (Days::OFFSETS.map(|days| days * DAY as i32), timetable);
    let Some(common) = timetable.timezone.as_deref() else { return plain };
    let own = zone.unwrap_or(common);
    let (Ok(own_zone), Ok(common_zone)) = (TimeZone::get(own), TimeZone::get(common)) else {
        if own != common {
            notes.add(
                "feeds whose time zones are not both known, read as one",
                format!("{name} has `{own}` and the first `{common}`"),
            );
        }
        return plain;
    };
    if origin(&own_zone, date, NOON) != origin(&common_zone, date, NOON) {
        notes.add("feeds in another time zone, moved to that of the first", format!("{name} from {own} to {common}"));
    }
    // A window is by the clock, but one past 24:00 can only be in the service day's own time.
    let middle = Some(window.start.midpoint(window.end)).filter(|&middle| middle < DAY).unwrap_or(NOON);
    let zero = origin(&common_zone, date, middle);
    let at_the_ends = [window.start, window.end - 1].map(|second| {
        origin(&common_zone, date.saturating_add((second / DAY).cast_signed().days()), second % DAY)
            .map(|at| at % i64::from(DAY))
    });
    if at_the_ends[0] != at_the_ends[1] && window != Window::SERVICE_DAY {
        notes.add("windows in which the clocks change, read as if they did not", format!("{window} on {date}"));
    }
    let start = |day: usize| Some(origin(&own_zone, date.saturating_add(Days::OFFSETS[day].days()), NOON)? - zero?);
    std::array::from_fn(|day| start(day).map_or(plain[day], |seconds| seconds as i32))
}
