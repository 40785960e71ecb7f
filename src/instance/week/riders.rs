//! Single passengers of a day, for loads and for counts.

use smallvec::SmallVec;

use super::{DayTrips, Lines, Week, trips_on};
use crate::demand::calibration::Rider;
use crate::model::{Flow, Journey, Leg, Lists, PlaceIx, TimedTrip};
use crate::routing::{GOLDEN_RATIO, Itinerary, Precision, Ride, Travelled};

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

    /// For each of some `pairs`: those of so many passengers, spread over the day as its trips are, who ride. Each pair's
    /// number in the list decides its draw.
    pub fn itineraries(
        &self,
        day: &DayTrips,
        trips: &[&TimedTrip],
        pairs: &[usize],
        each: usize,
    ) -> Vec<Vec<Itinerary>> {
        let (mut leaving, mut found) = (vec![vec![]; self.area.routers().len()], vec![vec![]; pairs.len()]);
        for (at, &pair) in pairs.iter().enumerate() {
            let by_bin: Vec<_> = (0..day.bins.len()).map(|bin| self.trips_in(day, pair, bin)).collect();
            let before = |number: usize| (number as f64 + (GOLDEN_RATIO * at as f64).fract()) / each as f64;
            let seconds = (0..each).map(|number| day.second_after(&by_bin, before(number)));
            leaving[self.draw_for(pair, at)].extend(seconds.map(|second| (pair, (second, at as u32))));
        }
        for (at, travelled) in self.trace(trips, leaving) {
            if let Travelled::Riding(itinerary) = travelled {
                found[at as usize].push(itinerary);
            }
        }
        found
    }

    /// That in which a passenger of a `pair` with some `number` is routed.
    pub fn draw_for(&self, pair: usize, number: usize) -> usize {
        self.area.draw_for(self.area.travel().trips.flows()[pair].destination, number)
    }

    /// `leaving` has, by draw, each passenger's pair, second and number. Vehicles keep time, and nobody stays on board
    /// from one trip to the next.
    fn trace(&self, trips: &[&TimedTrip], leaving: Vec<Vec<(usize, (u32, u32))>>) -> Vec<(u32, Travelled)> {
        let (routers, pairs) = (self.area.routers(), self.pairs.reversed.len());
        let connections = routers[0].without_starts(trips, Precision::FULL.trip_by_trip());
        let by_draw = routers.iter().zip(leaving).map(|(router, own)| (router, Lists::grouped(pairs, own.into_iter())));
        by_draw.flat_map(|(router, leaving)| router.follow((&connections, trips), &leaving)).collect()
    }

    /// `sample` says of some trips how many passengers stand for them, and for how many trips each does.
    fn follow(&self, day: &DayTrips, trips: &[&TimedTrip], mut sample: impl FnMut(f64) -> (usize, f64)) -> Vec<Rider> {
        let (routers, pairs) = (self.area.routers(), self.pairs.reversed.len());
        let (mut riders, mut leaving, mut by_bin) = (vec![], vec![vec![]; routers.len()], vec![]);
        for (pair, goes_back) in (0..pairs).flat_map(|pair| [(pair, false), (pair, true)]) {
            by_bin.clear();
            by_bin.extend((0..day.bins.len()).map(|bin| day.in_bin(&self.pairs, pair, bin)[usize::from(goes_back)]));
            let total: f64 = by_bin.iter().sum();
            let (count, each) = if total > 0.0 { sample(total) } else { (0, 0.0) };
            for number in 0..count {
                let before = (number as f64 + (GOLDEN_RATIO * riders.len() as f64).fract()) / count as f64;
                leaving[self.draw_for(pair, pair + number)]
                    .push((pair, (day.second_after(&by_bin, before), riders.len() as u32)));
                riders.push(Rider {
                    from_home: self.home_pair(pair, goes_back),
                    trips: each,
                    travelled: Travelled::default(),
                });
            }
        }
        for (rider, travelled) in self.trace(trips, leaving) {
            riders[rider as usize].travelled = travelled;
        }
        riders
    }
}
