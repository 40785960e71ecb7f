//! How long each link takes at each time of day.

use std::collections::BTreeMap;

use crate::model::timetable::{HOUR, Window};
use crate::model::{Day, Line, LinkIx, Lists, System, TimedTrip};

/// Today's trips on one link in one hour.
#[derive(Clone, Copy, Default)]
struct Observed {
    day: Day,
    hour: u32,
    seconds: f64,
    trips: f64,
}

/// Of one system.
pub struct LinkTimes(Lists<Observed>);

/// Each link of a line's trip, with its position.
fn links_of<'l>(line: &'l Line, trip: &TimedTrip) -> impl Iterator<Item = (usize, LinkIx)> + use<'l> {
    line.alignment.runs()[usize::from(trip.direction)].links.iter().copied().enumerate()
}

impl LinkTimes {
    pub fn new(system: &System) -> Self {
        let mut by_link = vec![BTreeMap::<_, Observed>::new(); system.graph.links().len()];
        for (line, trip) in system.today.iter().flat_map(|line| line.trips.iter().map(move |trip| (line, trip))) {
            for (position, link) in links_of(line, trip) {
                let (day, hour) = (trip.day, trip.calls[position].departure / HOUR);
                let sums = by_link[link].entry((day, hour)).or_insert(Observed { day, hour, ..Observed::default() });
                (sums.seconds, sums.trips) = (sums.seconds + f64::from(trip.link_seconds(position)), sums.trips + 1.0);
            }
        }
        Self(by_link.into_iter().map(BTreeMap::into_values).collect())
    }

    /// The mean of today's trips in the hours of a `window`. Without any, that of the nearest hour of the day that has
    /// some, and else of another day. None for a link that nothing runs on.
    pub fn seconds(&self, link: LinkIx, day: Day, window: Window) -> Option<f64> {
        let (first, last) = (window.start / HOUR, (window.end - 1) / HOUR);
        let distance =
            |one: &Observed| (one.day != day, first.saturating_sub(one.hour).max(one.hour.saturating_sub(last)));
        let least = self.0.of(link.index()).iter().map(distance).min()?;
        let nearest = self.0.of(link.index()).iter().filter(|one| distance(one) == least);
        let (seconds, trips) = nearest.fold((0.0, 0.0), |sums, one| (sums.0 + one.seconds, sums.1 + one.trips));
        Some(seconds / trips)
    }

    /// Over those links of a line's trip that are run today: its own seconds, and today's in the same hour.
    pub fn compare(&self, line: &Line, trip: &TimedTrip) -> [f64; 2] {
        let both = |(position, link): (usize, LinkIx)| {
            let start = trip.calls[position].departure;
            Some([trip.link_seconds(position).into(), self.seconds(link, trip.day, Window { start, end: start + 1 })?])
        };
        links_of(line, trip).filter_map(both).fold([0.0; 2], |sums, one| [sums[0] + one[0], sums[1] + one[1]])
    }
}
