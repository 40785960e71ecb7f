//! Single passengers of a day, for loads and for counts.

use smallvec::SmallVec;

use super::{DayTrips, Lines, Week, trips_on};
use crate::demand::calibration::Rider;
use crate::model::{Flow, Journey, Leg, Lists, PlaceIx, TimedTrip};
use crate::routing::{GOLDEN_RATIO, Precision, Ride, Travelled};

/// The loads rest on so many passengers, which puts a stop with a hundredth of all boardings within about 2%.
const FOLLOWED_FOR_LOADS: f64 = 300_000.0;

/// Counts need every pair: about so many passengers in all, and for each pair and way a number in this range.
const FOLLOWED_FOR_COUNTS: usize = 1_500_000;
const OF_EACH_PAIR: [usize; 2] = [1, 64];

impl Week {
    /// The journeys on a day's timetable. Their legs name the lines of one system after another.
    pub fn journeys(&self, day: &DayTrips, lines: &Lines) -> Vec<Journey<PlaceIx>> {
        let (trips, all) = (trips_on(lines, day.day.day), lines.iter().copied().flatten());
        let line_of: Vec<u32> =
            (0..).zip(all).flat_map(|(at, line)| line.trips_on(day.day.day).map(move |_| at)).collect();
        let each = day.trips.iter().flatten().copied().map(f64::from).sum::<f64>() / FOLLOWED_FOR_LOADS;
        let mut carried = 0.5;
        let in_proportion = |trips: f64| {
            let reached = carried + trips / each;
            carried = reached.fract();
            (reached as usize, each)
        };
        let leg = |&Ride { trip, board, alight, .. }: &Ride| Leg {
            line: line_of[trip as usize],
            direction: trips[trip as usize].direction,
            board,
            alight,
        };
        let journey = |Rider { from_home, trips, travelled }| {
            let Travelled::Riding(itinerary) = travelled else { return None };
            let Flow { origin, destination, .. } = self.area.travel().trips.flows()[from_home];
            let legs: SmallVec<_> = itinerary.rides.iter().map(leg).collect();
            Some(Journey { origin, destination, trips, quality: f64::NAN, legs })
        };
        self.follow(day, &trips, in_proportion).into_iter().filter_map(journey).collect()
    }

    /// Passengers of every pair that has any, on a day's `trips`.
    pub fn riders_of_each_pair(&self, day: &DayTrips, trips: &[&TimedTrip]) -> Vec<Rider> {
        let count =
            (FOLLOWED_FOR_COUNTS / (2 * self.pairs.reversed.len()).max(1)).clamp(OF_EACH_PAIR[0], OF_EACH_PAIR[1]);
        self.follow(day, trips, |trips| (count, trips / count as f64))
    }

    /// `sample` says of some trips how many passengers stand for them, and for how many trips each does. Vehicles keep
    /// time, and nobody stays on board from one trip to the next.
    fn follow(&self, day: &DayTrips, trips: &[&TimedTrip], mut sample: impl FnMut(f64) -> (usize, f64)) -> Vec<Rider> {
        let (routers, pairs) = (self.area.routers(), self.pairs.reversed.len());
        let (mut riders, mut leaving) = (vec![], vec![vec![]; routers.len()]);
        for (pair, goes_back) in (0..pairs).flat_map(|pair| [(pair, false), (pair, true)]) {
            let by_bin = || (0..day.bins.len()).map(|bin| day.in_bin(&self.pairs, pair, bin)[usize::from(goes_back)]);
            let total: f64 = by_bin().sum();
            let (count, each) = if total > 0.0 { sample(total) } else { (0, 0.0) };
            for number in 0..count {
                let mut before = total * (number as f64 + (GOLDEN_RATIO * riders.len() as f64).fract()) / count as f64;
                let second = by_bin().zip(&day.bins).find_map(|(trips, bin)| {
                    before -= trips;
                    (before < 0.0).then(|| bin.end - (-before / trips * f64::from(bin.end - bin.start)) as u32)
                });
                leaving[(pair + number) % routers.len()]
                    .push((pair, (second.unwrap_or(day.bins[0].start), riders.len() as u32)));
                riders.push(Rider {
                    from_home: self.home_pair(pair, goes_back),
                    trips: each,
                    travelled: Travelled::default(),
                });
            }
        }
        let connections = routers[0].without_starts(trips, Precision::FULL.trip_by_trip());
        for (router, leaving) in routers.iter().zip(leaving) {
            let found = router.follow((&connections, trips), &Lists::grouped(pairs, leaving.into_iter()));
            found.for_each(|(rider, travelled)| riders[rider as usize].travelled = travelled);
        }
        riders
    }
}
