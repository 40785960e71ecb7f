//! The dates that do not have the service of their day of the week.

use jiff::ToSpan;
use jiff::civil::Date;

use super::calendar::Calendar;
use crate::model::{Day, Holiday};

/// A date has its usual service if it has at least this share of the trips.
const USUAL_SHARE: f64 = 0.8;

/// In the year from the first of the `days`, as far as the feeds reach. A holiday runs as the day that is nearest to it
/// in its number of trips. Weeks on end with less service are a season, or the end of a feed.
pub fn find(calendars: &[&Calendar], days: &[(Day, Date)]) -> Vec<Holiday> {
    let trips_on = |date: Date| calendars.iter().map(|calendar| calendar.trips_on(date)).sum::<usize>() as f64;
    let usual: Vec<_> = days.iter().map(|&(day, date)| (Some(day), trips_on(date))).chain([(None, 0.0)]).collect();
    let own = |date: Date| usual.iter().find(|one| one.0 == Some(Day::of(date))).map(|one| one.1);
    let is_usual = |date: Date| own(date).is_none_or(|own| trips_on(date) >= USUAL_SHARE * own);
    let holiday = |date: Date| {
        let has_usual = |sign: i32| [7, 14].iter().any(|days| is_usual(date.saturating_add((sign * days).days())));
        let is_named = calendars.iter().any(|calendar| calendar.removes_a_service_on(date));
        let is_alone = if is_named { has_usual(-1) || has_usual(1) } else { has_usual(-1) && has_usual(1) };
        let trips = Some(trips_on(date)).filter(|_| !is_usual(date) && is_alone)?;
        // Of two that are as near, the quieter kind of day is meant.
        let nearest = usual.iter().rev().min_by(|a, b| (a.1 - trips).abs().total_cmp(&(b.1 - trips).abs()))?;
        // Some service is never taken for none, unless the study lacks the day that it might be.
        let has_all = days.len() == Day::ALL.len() && trips > 0.2 * usual[2].1;
        let runs_as = nearest.0.or(Some(Day::Sunday).filter(|_| has_all));
        (runs_as != Some(Day::of(date))).then_some(Holiday { date, runs_as })
    };
    let first = days.iter().map(|day| day.1).min();
    first.into_iter().flat_map(|first| first.series(1.day()).take(366)).filter_map(holiday).collect()
}
