//! How trips are spread over the hours of each kind of day.

use super::timetable::{HOUR, Window};
use super::{Day, Matrix, PlaceIx};

/// By day and hour of the clock: the multiples of a matrix that travel as it says, and the other way.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Profile(pub [[[f64; 2]; 24]; 3]);

/// Trips that share a profile.
#[derive(Clone, Debug)]
pub struct Segment {
    /// None for those of the [`Travel`](super::Travel) itself.
    pub trips: Option<Matrix<PlaceIx>>,
    pub profile: Profile,
}

/// From 05:00 to midnight and by day: each hour's trips, in per cent of a weekday's. These are the mean of the boardings
/// that Cal-ITP has published for SamTrans and Culver CityBus, rounded.
const USUAL_PERCENT: [[f64; 19]; 3] = [
    [1.4, 4.2, 9.0, 7.2, 5.2, 5.3, 5.5, 6.2, 6.9, 8.1, 10.9, 8.5, 7.0, 5.2, 3.4, 2.4, 1.9, 1.2, 0.5],
    [0.4, 1.8, 2.9, 3.3, 4.0, 4.5, 4.1, 5.0, 5.2, 5.0, 5.7, 5.1, 4.6, 3.7, 3.1, 2.6, 2.1, 1.4, 0.6],
    [0.3, 1.6, 2.4, 2.7, 3.8, 3.8, 3.8, 4.3, 4.5, 4.7, 5.1, 4.6, 4.3, 3.7, 3.3, 2.5, 1.7, 1.4, 0.5],
];

/// Each hour of the clock that a `window` touches, with the share of that hour that lies in it.
fn hours_of(window: Window) -> impl Iterator<Item = (usize, f64)> + Clone {
    (window.start / HOUR..window.end.div_ceil(HOUR)).map(move |hour| {
        let inside = window.end.min((hour + 1) * HOUR) - window.start.max(hour * HOUR);
        (hour as usize % 24, f64::from(inside) / f64::from(HOUR))
    })
}

impl Profile {
    /// From each hour's `trips` in any unit, and the share of them that goes `outward`. A weekday then has the matrix
    /// once outward. None if it has no such trip.
    pub fn new(trips: impl Fn(Day, usize) -> f64, outward: impl Fn(usize) -> f64) -> Option<Self> {
        let from_home: f64 = (0..24).map(|hour| trips(Day::Weekday, hour) * outward(hour)).sum();
        let ways = |day, hour| [outward(hour), 1.0 - outward(hour)].map(|way| way * trips(day, hour) / from_home);
        (from_home > 0.0).then(|| Self(Day::ALL.map(|day| std::array::from_fn(|hour| ways(day, hour)))))
    }

    pub fn usual() -> Self {
        Self::new(Self::usual_percent, Self::usual_outward_share).unwrap_or_default()
    }

    pub fn usual_percent(day: Day, hour: usize) -> f64 {
        hour.checked_sub(5).map_or(0.0, |since_five| USUAL_PERCENT[day as usize][since_five])
    }

    /// An assumption: people leave home in the morning, and come back from the afternoon on.
    pub fn usual_outward_share(hour: usize) -> f64 {
        match hour {
            4..9 => 0.9,
            9..12 => 0.7,
            12..15 => 0.5,
            _ => 0.21,
        }
    }

    /// Both ways.
    pub fn in_hour(&self, day: Day, hour: usize) -> f64 {
        self.0[day as usize][hour].iter().sum()
    }

    /// Both ways.
    pub fn total(&self, day: Day) -> f64 {
        self.0[day as usize].iter().flatten().sum()
    }

    pub fn outward(&self, day: Day) -> f64 {
        self.0[day as usize].iter().map(|ways| ways[0]).sum()
    }

    pub fn scale(&mut self, day: Day, factor: f64) {
        self.0[day as usize].iter_mut().flatten().for_each(|share| *share *= factor);
    }

    /// By hour: how the trips of a `window` are spread over it. They add up to 1. Hours that this profile leaves empty
    /// get a little, so that none that was observed is lost.
    pub fn spread(&self, day: Day, window: Window) -> [f64; 24] {
        let least = 0.002 * self.total(day).max(1e-9);
        let mut shares = [0.0; 24];
        hours_of(window).for_each(|(hour, part)| shares[hour] += part * self.in_hour(day, hour).max(least));
        let sum: f64 = shares.iter().sum();
        shares.map(|share| share / sum)
    }

    /// The hours that were `counted` share their trips as they share the boardings.
    pub fn follow(&mut self, day: Day, counted: &[(Window, f64)]) {
        let (mut boardings, mut covered) = ([0.0; 24], [0.0f64; 24]);
        for &(window, count) in counted {
            boardings.iter_mut().zip(self.spread(day, window)).for_each(|(sum, share)| *sum += share * count);
            hours_of(window).for_each(|(hour, part)| covered[hour] = (covered[hour] + part).min(1.0));
        }
        let before: f64 = (0..24).map(|hour| covered[hour] * self.in_hour(day, hour)).sum();
        let all: f64 = boardings.iter().sum();
        for hour in (0..24).filter(|&hour| covered[hour] > 0.0 && all > 0.0 && before > 0.0) {
            let (own, outward) = (self.in_hour(day, hour), self.0[day as usize][hour][0]);
            let outward = if own > 0.0 { outward / own } else { Self::usual_outward_share(hour) };
            let trips = (1.0 - covered[hour]) * own + before * boardings[hour] / all;
            self.0[day as usize][hour] = [outward * trips, (1.0 - outward) * trips];
        }
    }
}
