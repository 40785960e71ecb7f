//! The date that a study takes where it names none.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use jiff::ToSpan;
use jiff::civil::{Date, Weekday};

use super::calendar::Calendar;
use crate::model::Day;

/// A day with less than this share of the best day's trips is a holiday, or lies in a thin season.
const LEAST_SHARE: f64 = 0.8;

fn kind(date: Date) -> u8 {
    match date.weekday() {
        Weekday::Saturday | Weekday::Sunday => 0,
        Weekday::Monday | Weekday::Friday => 1,
        _ => 2,
    }
}

/// Feeds often run their usual service on days when few people go to work or school. These are the days that are
/// such in many countries: first the public holidays, then the seasons and the Thursdays that hold movable ones.
fn likeness_to_a_holiday(date: Date) -> u8 {
    match (date.month(), date.day(), date.weekday()) {
        (1, 1 | 2 | 6, _) | (5, 1, _) | (7, 4 | 14, _) | (8, 15, _) | (11, 1 | 11, _) | (12, 24.., _) => 2,
        (1, ..=7, _) | (7 | 8, ..) | (12, 20.., _) | (4..=6, _, Weekday::Thursday) | (11, 22..=28, _) => 1,
        _ => 0,
    }
}

/// Weekdays if there are any, and of those the ones with nearly the most trips.
fn full_weekdays(mut days: Vec<(Date, usize)>) -> Vec<(Date, usize)> {
    let (weekday, most) =
        days.iter().filter(|day| day.1 > 0).map(|day| (kind(day.0).min(1), day.1)).max().unwrap_or_default();
    days.retain(|&(date, trips)| trips > 0 && kind(date) >= weekday && trips as f64 >= LEAST_SHARE * most as f64);
    days
}

/// The commonest number of trips on a feed's full midweek days.
fn usual_trips(calendar: &Calendar) -> usize {
    let days = full_weekdays(calendar.dates().into_iter().map(|date| (date, calendar.trips_on(date))).collect());
    let mut how_often = BTreeMap::new();
    days.iter().for_each(|day| *how_often.entry(day.1).or_insert(0) += 1);
    days.iter().max_by_key(|day| (kind(day.0), how_often[&day.1], day.1)).map_or(0, |day| day.1)
}

/// The first ordinary midweek day on which the feeds come closest to their usual service. Each counts by its
/// trips, so a ferry that runs only at weekends or in summer cannot move the date away from the buses' own.
pub fn typical_weekday(calendars: &[&Calendar]) -> Option<Date> {
    let usual: Vec<_> = calendars.iter().map(|calendar| usual_trips(calendar)).collect();
    let sum = |date: Date, part: fn(usize, usize) -> usize| -> usize {
        calendars.iter().zip(&usual).map(|(calendar, &usual)| part(calendar.trips_on(date), usual)).sum()
    };
    let dates: BTreeSet<_> = calendars.iter().flat_map(|calendar| calendar.dates()).collect();
    let days = full_weekdays(dates.into_iter().map(|date| (date, sum(date, usize::min))).collect());
    let merit = |&(date, trips): &(Date, usize)| {
        (kind(date), trips, Reverse((sum(date, usize::saturating_sub), likeness_to_a_holiday(date), date)))
    };
    days.into_iter().max_by_key(merit).map(|day| day.0)
}

/// The first date of its kind after the `anchor` that has the commonest number of trips among the dates around it.
/// None if most of those have no service: a special on two Sundays a year is no Sunday service.
pub fn typical_near(calendars: &[&Calendar], day: Day, anchor: Date) -> Option<Date> {
    const WEEKS: i32 = 5;
    let trips_on = |date: Date| calendars.iter().map(|calendar| calendar.trips_on(date)).sum::<usize>();
    let after_and_before = (1..=7 * WEEKS).chain((1..=7 * WEEKS).map(|days| -days));
    let dates = after_and_before.map(|days| anchor.saturating_add(days.days()));
    // Where the feeds have begun and not yet ended, a date without trips is a day without service.
    let is_covered = |&date: &Date| {
        [-1, 1].into_iter().all(|way| (0..=3).any(|days| trips_on(date.saturating_add((way * days).days())) > 0))
    };
    let near: Vec<_> =
        dates.filter(|&date| Day::of(date) == day).filter(is_covered).map(|date| (date, trips_on(date))).collect();
    let how_often = |trips: usize| near.iter().filter(|other| other.1 == trips).count();
    let served = near.iter().filter(|(_, trips)| *trips > 0);
    let usual = served.min_by_key(|(_, trips)| Reverse(how_often(*trips)));
    usual.filter(|_| 2 * how_often(0) <= near.len()).map(|&(date, _)| date)
}

/// For a user whose `wanted` date has no service: the dates that have.
pub fn describe_dates(calendar: &Calendar, wanted: Date) -> String {
    let ends = calendar.end_dates();
    let around = [wanted]
        .into_iter()
        .chain(ends)
        .collect::<BTreeSet<_>>()
        .into_iter()
        .flat_map(|date| (-7..=7).map(move |days| date.saturating_add(days.days())));
    let mut dates = calendar.dates();
    dates.extend(around);
    dates.retain(|&date| calendar.trips_on(date) > 0);
    let nearest = dates.iter().min_by_key(|&&date| date.duration_since(wanted).abs());
    match (dates.first(), dates.last(), nearest, typical_weekday(&[calendar])) {
        (Some(first), Some(last), Some(nearest), Some(typical)) => {
            format!(
                "the feed runs from {first} to {last}, the nearest date with service is {nearest}, and a typical weekday is {typical}"
            )
        }
        _ => "the feed has no trips on any date".to_owned(),
    }
}
