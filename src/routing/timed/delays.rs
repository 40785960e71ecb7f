//! Vehicles that run early and late.

use std::hash::{DefaultHasher, Hash, Hasher};

use super::TimetableRouter;
use crate::model::{SeatedLink, TimedTrip};

/// A departure from the terminal varies as much as so many seconds of running do.
const SECONDS_BEFORE_THE_START: f64 = 720.0;

/// The logistic distribution has a standard deviation of 1 at this scale. It is close to the normal one, and has
/// the longer tails that delays have.
const LOGISTIC_SCALE: f64 = 0.5513;

/// The standard deviation of a trip's lateness after so many `seconds`, if that of its running time is a `share`.
pub(super) fn deviation_seconds(share: f64, seconds: u32) -> f64 {
    share * SECONDS_BEFORE_THE_START.hypot(seconds.into())
}

/// The chance of missing a connection with so many seconds to `spare`, if the gap has this standard `deviation`.
pub(super) fn chance_of_missing(spare: f64, deviation: f64) -> f64 {
    1.0 / (1.0 + (spare / (LOGISTIC_SCALE * deviation)).exp())
}

/// The seconds by which a trip leaves late, and what its running times are multiplied by, if their standard deviation
/// is a `share` of them. They depend on nothing but the trip's `key`, and are evenly spread over the draws.
pub fn lateness(key: u64, draw: u32, share: f64) -> [f64; 2] {
    let [late, slow] =
        [(key as u32, std::f64::consts::SQRT_2), ((key >> 32) as u32, super::GOLDEN_RATIO)].map(|(bits, step)| {
            let chance = (f64::from(bits) / f64::from(u32::MAX) + step * f64::from(draw)).fract().clamp(0.002, 0.998);
            share * LOGISTIC_SCALE * (chance / (1.0 - chance)).ln()
        });
    [late * SECONDS_BEFORE_THE_START, (1.0 + slow).max(0.1)]
}

impl TimetableRouter {
    /// The `trips` as they run in this router's draw. A vehicle that runs through carries its delay along.
    pub(super) fn as_run(&self, trips: &[&TimedTrip]) -> Vec<TimedTrip> {
        let mut run: Vec<_> = trips.iter().map(|trip| self.delayed(trip)).collect();
        let mut links = TimedTrip::seated_links(trips, self.period());
        links.sort_by_key(|link| trips[link.from].first().departure);
        let layover = |run: &[TimedTrip], &SeatedLink { from, to, seconds, .. }: &SeatedLink| {
            let late_start = i64::from(run[to].first().departure) - i64::from(trips[to].first().departure);
            let late_end = i64::from(run[from].last().arrival) - i64::from(trips[from].last().arrival);
            i64::from(seconds) + late_start - late_end
        };
        for link in links.iter().filter(|link| trips[link.from].last().arrival <= trips[link.to].first().departure) {
            let earliest = run[link.from].last().arrival;
            for call in &mut run[link.to].calls {
                (call.arrival, call.departure) = (call.arrival.max(earliest), call.departure.max(earliest));
            }
        }
        for link in &links {
            let (route, platforms, _) = trips[link.to].start_key(self.period());
            let seconds = u32::try_from(layover(&run, link)).ok();
            run[link.from].through.extend(seconds.map(|seconds| crate::model::Through {
                seconds,
                platforms,
                route,
                is_new: link.is_new,
            }));
        }
        run
    }

    /// Trips that meet in a timed transfer wait for each other, so they are taken to keep time.
    fn delayed(&self, trip: &TimedTrip) -> TimedTrip {
        let mut run = TimedTrip { through: vec![], ..trip.clone() };
        if trip.calls.iter().any(|call| self.special.is_timed_at(call.platform)) {
            return run;
        }
        // A trip that two timetables share is as late in both.
        let (start, mut key) = (trip.first().departure, DefaultHasher::new());
        (trip.first().platform, trip.last().platform, start).hash(&mut key);
        let [late, pace] = lateness(key.finish(), self.draw, self.passengers.realism.running_deviation);
        let moved = |time: u32| (f64::from(start) + late + pace * f64::from(time.saturating_sub(start))).round() as u32;
        run.calls
            .iter_mut()
            .for_each(|call| (call.arrival, call.departure) = (moved(call.arrival), moved(call.departure)));
        run
    }
}
