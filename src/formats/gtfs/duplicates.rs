//! Trips that the feeds give twice, which would double today's service and the budget.

use rustc_hash::FxHashMap;

use crate::model::timetable::{Timetable, Trip};
use crate::model::{Mode, Notes, metres_between};

/// Two feeds may place one platform this far apart, and differ by so much in a trip's minutes.
const SAME_PLATFORM_METRES: f64 = 75.0;
const SAME_MINUTES: f64 = 1.01;

fn feed_of(timetable: &Timetable, trip: &Trip) -> usize {
    timetable.platforms[trip.platforms[0]].feed
}

/// For two trips that start at the same second, and have as many stops.
fn are_the_same(timetable: &Timetable, a: &Trip, b: &Trip) -> bool {
    let [one, other] = [a, b].map(|trip| &timetable.routes[trip.route]);
    if feed_of(timetable, a) == feed_of(timetable, b) {
        return a.platforms == b.platforms
            && a.minutes == b.minutes
            && one.name == other.name
            && one.route_type == other.route_type;
    }
    let is_near = |(&a, &b): (&usize, &usize)| {
        let positions = timetable.platforms[a].position.zip(timetable.platforms[b].position);
        positions.is_none_or(|(a, b)| metres_between(a, b) <= SAME_PLATFORM_METRES)
    };
    Mode::of_route_type(one.route_type) == Mode::of_route_type(other.route_type)
        && (a.minutes.iter().sum::<f64>() - b.minutes.iter().sum::<f64>()).abs() <= SAME_MINUTES
        && a.platforms.iter().zip(&b.platforms).all(is_near)
}

/// Keeps the first of each. Within one feed, a second vehicle on a few of a route's trips is relief for a crowded
/// departure, and stays; a route that has most of its trips twice was published twice.
pub fn drop_repeated(timetable: &mut Timetable, notes: &mut Notes) {
    let (mut seen, mut repeats) = (FxHashMap::<_, smallvec::SmallVec<[usize; 2]>>::default(), vec![]);
    let mut by_name = FxHashMap::<_, [usize; 2]>::default();
    let name = |trip: &Trip| (feed_of(timetable, trip), &timetable.routes[trip.route].name);
    for (index, trip) in timetable.trips.iter().enumerate() {
        let side = |platform: usize| (timetable.feeds.len() == 1).then_some(platform);
        let [firsts, again] = by_name.entry(name(trip)).or_default();
        for &start in &trip.starts {
            let alike = seen.entry((start, trip.platforms.len(), side(trip.platforms[0]))).or_default();
            match alike.iter().map(|&first| &timetable.trips[first]).find(|first| are_the_same(timetable, first, trip))
            {
                Some(first) => {
                    repeats.push((index, start, feed_of(timetable, first) == feed_of(timetable, trip)));
                    *again += 1;
                }
                None => {
                    alike.push(index);
                    *firsts += 1;
                }
            }
        }
    }
    repeats.retain(|&(index, start, in_one_feed)| {
        let (feed, route) = name(&timetable.trips[index]);
        let [firsts, again] = by_name[&(feed, route)];
        let is_relief = in_one_feed && 2 * again <= firsts;
        let cause = match is_relief {
            true => "trips identical to another, kept as second vehicles since their route has few such",
            false => "trips given twice, counted once",
        };
        notes.add(cause, format!("{route} at {:02}:{:02} in {}", start / 3600, start / 60 % 60, timetable.feeds[feed]));
        !is_relief
    });
    repeats.into_iter().for_each(|(index, start, _)| timetable.trips[index].starts.retain(|&other| other != start));
    timetable.trips.retain(|trip| !trip.starts.is_empty());
}
