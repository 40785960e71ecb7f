//! The days of a week of service, and their periods.

use jiff::civil::{Date, Weekday};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::timetable::Window;

/// A kind of day. A study of one window has only the first, whatever its date.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Day {
    #[default]
    Weekday,
    Saturday,
    Sunday,
}

impl Day {
    pub const ALL: [Self; 3] = [Self::Weekday, Self::Saturday, Self::Sunday];

    pub fn of(date: Date) -> Self {
        match date.weekday() {
            Weekday::Saturday => Self::Saturday,
            Weekday::Sunday => Self::Sunday,
            _ => Self::Weekday,
        }
    }

    /// As keys and columns have it.
    pub fn name(self) -> &'static str {
        ["weekday", "saturday", "sunday"][self as usize]
    }

    /// As a sentence has it.
    pub fn noun(self) -> &'static str {
        ["weekday", "Saturday", "Sunday"][self as usize]
    }

    pub fn title(self) -> &'static str {
        ["Weekday", "Saturday", "Sunday"][self as usize]
    }
}

/// One real date of the feeds, which stands for all days of its kind.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ServiceDay {
    pub day: Day,
    pub date: Date,
    /// At least one. Each begins where the one before ends.
    pub periods: Vec<Window>,
}

impl ServiceDay {
    /// The whole hours in which trips start.
    pub fn span(&self) -> Window {
        Window { start: self.periods[0].start, end: self.periods[self.periods.len() - 1].end }
    }

    /// Times before the first period belong to it, and those after the last to that.
    pub fn period_at(&self, second: u32) -> usize {
        self.periods.partition_point(|period| period.end <= second).min(self.periods.len() - 1)
    }
}

/// The part of the week that some rows of a demand table are for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Slot {
    pub day: Day,
    /// None for the whole day.
    pub hours: Option<Window>,
}

/// A date that does not have the service of its day of the week.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Holiday {
    pub date: Date,
    /// None if nothing runs.
    pub runs_as: Option<Day>,
}

/// Of departures at these ascending `seconds`, as a timetable would state it: an odd gap where the frequency changes
/// does not count, and gaps of 7 and 8 minutes in turn are 7.5. None for fewer than two.
pub fn usual_headway_minutes(seconds: &[u32]) -> Option<f64> {
    let steps = if seconds.len() > 4 { 2 } else { 1 };
    let gaps = seconds.windows(steps + 1).map(|some| f64::from(some[steps] - some[0]) / 60.0 / steps as f64);
    (seconds.len() > 1).then(|| (10.0 * super::distance::median(gaps)).round() / 10.0)
}
