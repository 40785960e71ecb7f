//! The `[service]` table, which makes a study one of whole days.

use std::collections::BTreeMap;

use jiff::civil::Date;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Area;
use super::check::{Fault, check_hours, require};
use super::system::Ids;
use crate::model::Day;
use crate::model::timetable::{DAY, parse_date, parse_time};
use crate::search::week::Only;

/// Six public holidays have Sunday's service.
const DAYS_A_YEAR: [f64; 3] = [255.0, 52.0, 58.0];

/// Braking, opening the doors for a few passengers, and pulling out again.
const CALL_SECONDS: f64 = 20.0;

/// Studies whole days in place of one window, even if it is empty.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct ServiceSettings {
    /// Unset, those that have service.
    pub days: Option<Vec<Day>>,
    /// The date that stands for a kind of day. Unset, the first typical one from `network.date` on.
    pub dates: BTreeMap<Day, String>,
    /// The times at which periods meet, such as `09:00`. Unset, where the level of service changes.
    pub periods: Option<Vec<String>>,
    /// How many days of a year have each kind's service. Unset, 255, 52 and 58.
    pub days_a_year: BTreeMap<Day, f64>,
    /// A budget holds for the year as a whole, so that hours may move from one kind of day to another.
    pub move_hours_between_days: bool,
    /// The longest headway and the least span of some routes.
    pub standard: Vec<StandardSettings>,
    /// The stops whose timed meetings must stay.
    pub keep_pulses: Ids,
    /// Service changes only here: west, south, east and north in degrees, or a polygon file.
    pub district: Option<Area>,
    /// Trips are only dropped or only added, step by step, and nothing else changes.
    pub only: Option<Only>,
    /// A busy route may get a pattern that passes most of its stops.
    pub limited_stops: bool,
    /// What passing a stop saves. Unset, 20.
    pub call_seconds: Option<f64>,
}

/// It is for the routes that pass all of `systems`, `routes` and `route_pattern`.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct StandardSettings {
    /// Unset, all that are planned.
    pub systems: Vec<String>,
    /// Names of today's routes, which must then keep running.
    pub routes: Ids,
    /// A regular expression on the names of today's routes.
    pub route_pattern: Option<String>,
    /// Unset, all days.
    pub days: Option<Vec<Day>>,
    /// The longest gap between two trips in one direction.
    pub headway_minutes: Option<f64>,
    /// When that holds, such as `07:00-19:00`. Unset, from the first trip to the last.
    pub hours: Option<String>,
    /// Such as `06:00-22:00`: the first trip leaves by the one time, and the last no sooner than the other.
    pub span: Option<String>,
}

impl StandardSettings {
    fn check(&self) -> Result<(), Fault> {
        let key = |name: &str| format!("service.standard.{name}");
        require(
            self.headway_minutes.is_some() || self.span.is_some(),
            "service.standard",
            "needs `headway_minutes` or `span` in each of its tables",
        )?;
        require(
            self.headway_minutes.is_none_or(|minutes| (1.0..=1440.0).contains(&minutes)),
            &key("headway_minutes"),
            "must be from 1 to 1440",
        )?;
        require(self.hours.is_none() || self.headway_minutes.is_some(), &key("hours"), "needs `headway_minutes`")?;
        check_hours(&self.hours, &key("hours")).and(check_hours(&self.span, &key("span")))?;
        let is_a_pattern = self.route_pattern.as_deref().is_none_or(|pattern| regex::Regex::new(pattern).is_ok());
        require(is_a_pattern, &key("route_pattern"), "is no regular expression")
    }
}

// Its values were checked when the study was read.
impl ServiceSettings {
    pub fn dates(&self) -> BTreeMap<Day, Date> {
        self.dates.iter().filter_map(|(&day, date)| Some((day, parse_date(date)?))).collect()
    }

    /// In seconds of the day.
    pub fn period_bounds(&self) -> Option<Vec<u32>> {
        self.periods.as_ref().map(|times| times.iter().filter_map(|time| parse_time(time.trim())).collect())
    }

    pub fn call_seconds(&self) -> f64 {
        self.call_seconds.unwrap_or(CALL_SECONDS)
    }

    pub fn days_a_year(&self) -> [f64; 3] {
        Day::ALL.map(|day| self.days_a_year.get(&day).copied().unwrap_or(DAYS_A_YEAR[day as usize]))
    }

    pub(super) fn check(&self) -> Result<(), Fault> {
        require(self.days.as_ref().is_none_or(|days| !days.is_empty()), "service.days", "must name at least one day")?;
        self.standard.iter().try_for_each(StandardSettings::check)?;
        self.district.iter().try_for_each(|area| area.check("service.district"))?;
        require((0.0..=300.0).contains(&self.call_seconds()), "service.call_seconds", "must be from 0 to 300")?;
        for (day, text) in &self.dates {
            let (key, date) = (format!("service.dates.{}", day.name()), parse_date(text));
            require(date.is_some(), &key, "must be a date such as \"2024-01-31\"")?;
            let cause = format!("is {text}, which is no {}", day.noun());
            require(date.map(Day::of) == Some(*day), &key, &cause)?;
        }
        let (bounds, given) = (self.period_bounds().unwrap_or_default(), self.periods.as_ref().map_or(0, Vec::len));
        let are_round = bounds.iter().all(|&second| second % 300 == 0 && second < 2 * DAY);
        let cause = "must be times such as \"09:00\" or \"24:30\", each on a multiple of five minutes";
        require(bounds.len() == given && are_round, "service.periods", cause)?;
        require(
            bounds.is_sorted_by(|a, b| a < b),
            "service.periods",
            "must rise; a time after midnight is such as \"25:00\"",
        )?;
        require(given < 48, "service.periods", "may have at most 47 times")?;
        let days = self.days_a_year();
        let fit = days.iter().all(|days| *days >= 0.0) && days.iter().sum::<f64>() <= 366.0;
        let cause = format!("is {days:?} with the defaults, but a year has at most 366 days, and none is negative");
        require(fit, "service.days_a_year", &cause)
    }
}
