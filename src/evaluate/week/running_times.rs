//! How a plan's running times differ from today's.

use crate::instance::{Lines, Week};
use crate::model::Day;

/// A trip that shares less of its time than this with today's links is taken to differ as the whole network does.
const LEAST_SHARED: f64 = 0.25;

/// Times that differ by less than this share are the same but for rounding.
const SAME: f64 = 0.001;

pub struct RunningTimes {
    /// The plan's against today's, over the links that they share.
    pub percent: Option<f64>,
    /// By trip of the day: what its times must be multiplied by to be today's. None if that changes nothing.
    pub factors: Option<Vec<f64>>,
}

impl RunningTimes {
    pub fn new(week: &Week, plan: &Lines, day: Day) -> Self {
        let (today, mut shared) = (week.today(), vec![]);
        for (system, line) in plan.iter().enumerate().flat_map(|(at, lines)| lines.iter().map(move |line| (at, line))) {
            let same = today[system].iter().find(|old| old.alignment == line.alignment);
            for trip in line.trips_on(day) {
                let [own, usual] = week.link_times(system).compare(line, trip);
                // One of today's own trips is no faster than today, whatever the others on its links take.
                let is_todays = same.is_some_and(|old| old.trips_on(day).any(|twin| twin.calls == trip.calls));
                shared.push((own, if is_todays { own } else { usual }, f64::from(trip.running_seconds())));
            }
        }
        let (own, usual) = shared.iter().fold((0.0, 0.0), |sums, trip| (sums.0 + trip.0, sums.1 + trip.1));
        let overall = (own > 0.0 && usual > 0.0).then(|| usual / own);
        let factor = |&(own, usual, all): &(f64, f64, f64)| match own > LEAST_SHARED * all {
            true => usual / own,
            false => overall.unwrap_or(1.0),
        };
        let factors: Vec<_> = shared.iter().map(factor).collect();
        Self {
            percent: overall.map(|factor| 100.0 / factor),
            factors: factors.iter().any(|factor| (factor - 1.0).abs() > SAME).then_some(factors),
        }
    }
}
