//! The verdict on a week, as the summary has it.

use std::collections::BTreeMap;

use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use super::pulses::PulseVerdict;
use super::routes::{RouteDay, RouteVerdict};
use crate::model::Day;
use crate::model::timetable::Window;
use crate::timetable::{FeedBlocks, Operating};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ServiceVerdict {
    /// The hours of the first day that access, coverage, equity and the maps are for.
    pub time: Window,
    pub days: BTreeMap<Day, DayVerdict>,
    pub year: YearVerdict,
    #[serde(default)]
    pub pulses: Vec<PulseVerdict>,
    /// These have tables of their own. The lines are by side, system, line and day.
    #[serde(skip)]
    pub routes: Vec<RouteVerdict>,
    #[serde(skip)]
    pub lines: [Vec<Vec<Vec<RouteDay>>>; 2],
}

/// Today's timetable or the plan's, on one day or in a year.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct WeekSide {
    pub felt_minutes: f64,
    #[serde(flatten)]
    pub operating: Operating,
    /// Of the systems that have a `cost_per_hour`, and null if none has. Only a year's has that of owning the fleet.
    pub cost: Option<f64>,
    pub systems: BTreeMap<String, SystemSide>,
    /// On a day whose trips all have a block in their feed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub feed_blocks: Option<FeedBlocks>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct SystemSide {
    #[serde(flatten)]
    pub operating: Operating,
    pub cost: Option<f64>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct DayVerdict {
    pub date: Date,
    pub days_a_year: f64,
    /// Of passengers, both ways, and the share of them that neither timetable can serve. Those are in no mean.
    pub trips: f64,
    pub impossible_percent: f64,
    pub today: WeekSide,
    pub plan: WeekSide,
    pub saved_percent: f64,
    pub gain_5_minutes_percent: f64,
    pub lose_5_minutes_percent: f64,
    pub lose_20_minutes_percent: f64,
    /// The plan's times from stop to stop against today's at the same hour. Null where they share no link.
    pub running_time_percent: Option<f64>,
    /// The points of `saved_percent` that would be gone if each ride took as long as today.
    pub saved_by_running_times_percent: f64,
    pub periods: Vec<PeriodVerdict>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct PeriodVerdict {
    pub times: Window,
    pub trips: f64,
    pub impossible_percent: f64,
    pub today: PeriodSide,
    pub plan: PeriodSide,
    pub saved_percent: f64,
    pub gain_5_minutes_percent: f64,
    pub lose_5_minutes_percent: f64,
    pub saved_by_running_times_percent: f64,
}

/// Of the passengers and the vehicle trips that start in a period.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct PeriodSide {
    pub felt_minutes: f64,
    pub departures: f64,
    pub running_hours: f64,
    pub kilometres: f64,
}

/// Of the days that are studied.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct YearVerdict {
    pub days: f64,
    pub trips: f64,
    pub today: WeekSide,
    pub plan: WeekSide,
    pub saved_percent: f64,
}

impl ServiceVerdict {
    /// The weekday, where the study has that.
    pub fn first_day(&self) -> Day {
        self.days.keys().next().copied().unwrap_or_default()
    }
}
