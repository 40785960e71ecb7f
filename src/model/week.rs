//! The days of a week of service, and their periods.

use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use super::Day;
use super::timetable::Window;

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

/// Of departures at these ascending `seconds`, as a timetable would state it: an odd gap where the frequency changes
/// does not count, and gaps of 7 and 8 minutes in turn are 7.5. None for fewer than two.
pub fn usual_headway_minutes(seconds: &[u32]) -> Option<f64> {
    let steps = if seconds.len() > 4 { 2 } else { 1 };
    let gaps = seconds.windows(steps + 1).map(|some| f64::from(some[steps] - some[0]) / 60.0 / steps as f64);
    (seconds.len() > 1).then(|| (10.0 * super::distance::median(gaps)).round() / 10.0)
}
