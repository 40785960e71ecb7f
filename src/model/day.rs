//! The kinds of day.

use jiff::civil::{Date, Weekday};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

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

/// A date that does not have the service of its day of the week.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Holiday {
    pub date: Date,
    /// None if nothing runs.
    pub runs_as: Option<Day>,
}
