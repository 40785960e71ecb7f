//! Says when a week's trips are made: by a profile, or as a table by day or by hour has them.

use super::Demand;
use crate::model::{Day, Matrix, PlaceIx, Profile, Segment, Slot, Travel};

/// Gives the demand's travel its segments. Returns the days that a table by day or hour has no rows for.
pub fn add_segments(demand: &mut Demand, profile: &Profile) -> Vec<Day> {
    let (Some(travel), parts) = (&mut demand.travel, std::mem::take(&mut demand.by_slot)) else { return vec![] };
    let Some(first) = parts.iter().map(|(slot, _)| slot.day).min() else {
        travel.segments = vec![Segment { trips: None, profile: profile.clone() }];
        return vec![];
    };
    let lacking: Vec<_> = Day::ALL.into_iter().filter(|&day| parts.iter().all(|(slot, _)| slot.day != day)).collect();
    let mut of_the_first = vec![];
    for (slot, trips) in parts {
        let (mut own, trips) = (profile_of(slot, profile), trips.renumbered(PlaceIx::new));
        if slot.day == first {
            of_the_first.extend(trips.flows());
            lacking.iter().for_each(|&day| borrow(&mut own, (slot, day), profile));
        }
        travel.segments.push(Segment { trips: Some(trips), profile: own });
    }
    // What could not be placed was summed over all days.
    let (before, trips) = (travel.trips.total(), Matrix::new(of_the_first));
    demand.set_aside.values_mut().for_each(|set_aside| *set_aside *= trips.total() / before);
    travel.trips = trips;
    lacking
}

/// Trips by hour go as they are given. Those of a whole day are from home, and come back.
fn profile_of(Slot { day, hours }: Slot, usual: &Profile) -> Profile {
    let mut own = Profile::default();
    match hours {
        Some(hours) => own.0[day as usize] = usual.spread(day, hours).map(|share| [share, 0.0]),
        None => {
            let shape = if usual.outward(day) > 0.0 { day } else { Day::Weekday };
            own.0[day as usize] = usual.0[shape as usize];
            own.scale(day, 1.0 / usual.outward(shape));
        }
    }
    own
}

/// A `day` without rows gets the trips of a `slot` of another, as many as the usual profile says.
fn borrow(own: &mut Profile, (slot, day): (Slot, Day), usual: &Profile) {
    for hour in 0..24 {
        let ratio = |before: f64, after: f64| (before > 0.0).then(|| after / before);
        let by_hour = ratio(usual.in_hour(slot.day, hour), usual.in_hour(day, hour));
        let factor = by_hour.or(ratio(usual.total(slot.day), usual.total(day))).unwrap_or(0.0);
        own.0[day as usize][hour] = own.0[slot.day as usize][hour].map(|share| factor * share);
    }
}

/// Multiplies the trips from home between each two places by their `factor`.
pub fn reweigh(travel: &mut Travel, factor: impl Fn(PlaceIx, PlaceIx) -> f64) {
    for matrix in travel.segments.iter_mut().flat_map(|segment| &mut segment.trips).chain([&mut travel.trips]) {
        *matrix =
            matrix.with_trips(matrix.flows().iter().map(|flow| flow.trips * factor(flow.origin, flow.destination)));
    }
}

/// Further trips from home on a weekday, which follow the `profile`.
pub fn add_trips(travel: &mut Travel, more: Matrix<PlaceIx>, profile: &Profile) {
    travel.trips = Matrix::new([travel.trips.flows(), more.flows()].concat());
    if travel.segments.iter().all(|segment| segment.trips.is_some()) {
        travel.segments.push(Segment { trips: Some(more), profile: profile.clone() });
    }
}
