//! What becomes of today's timed meetings.

use serde::{Deserialize, Serialize};

use crate::instance::{Lines, Week};
use crate::model::Day;
use crate::timetable::Pulse;

/// One stop on one day.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct PulseVerdict {
    pub stop_id: String,
    pub name: String,
    pub day: Day,
    /// Today's, and those of them that the plan has at the same time with two thirds of as many routes.
    pub meetings: usize,
    pub kept_meetings: usize,
    /// Of all departures there, those that are at these times: today, and in the plan.
    pub current_percent: f64,
    pub percent: f64,
    /// Those of the plan's that meet at any time.
    pub meeting_percent: f64,
    pub is_kept: bool,
}

pub fn pulses(week: &Week, plan: &Lines) -> Vec<PulseVerdict> {
    let (city, mut all) = (week.city(), vec![]);
    for pulse in week.pulses() {
        for day in city.days.iter().map(|day| day.day) {
            let leaving = pulse.leaving(city, plan.iter().copied().flatten(), day);
            let (stop, meeting, held) =
                (&city.stop_areas[pulse.stop], Pulse::share_that_meets(&leaving), pulse.held(day, leaving));
            all.extend((held.meetings > 0).then(|| PulseVerdict {
                stop_id: stop.id.clone(),
                name: stop.name.clone(),
                day,
                meetings: held.meetings,
                kept_meetings: held.kept_meetings,
                current_percent: 100.0 * held.shares[0],
                percent: 100.0 * held.shares[1],
                meeting_percent: 100.0 * meeting,
                is_kept: held.shortfall() <= 1e-9,
            }));
        }
    }
    all
}
