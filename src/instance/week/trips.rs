//! Who travels between which places at each time of a day.

use crate::model::timetable::{DAY, HOUR, Window};
use crate::model::{Flow, Lists, Matrix, PlaceIx, ServiceDay, TimedTrip, Travel};

/// Without any service to tell, a day's trips run until this hour of the next morning.
const END_OF_THE_NIGHT: u32 = 4;

/// Each pair of places that anyone travels between, in each direction.
pub struct Pairs {
    /// By pair: the one in the other direction.
    pub reversed: Vec<u32>,
    /// By pair: the segments that have it, each with its trips.
    from_home: Lists<(u16, f32)>,
}

/// Of the vehicle trips in the busiest hour. One railway may run all day beside a bus feed that has only the afternoon.
const HARDLY_ANY: f64 = 0.05;

/// The trips of one day.
pub struct DayTrips {
    pub day: ServiceDay,
    /// The times at which anyone leaves, in order. Each lies within one hour and one period.
    pub bins: Vec<Window>,
    /// By segment and bin: the multiples of its matrix that go outward, and back.
    shares: Vec<Vec<[f64; 2]>>,
    /// By pair, and within that by period: the trips from home, and those that go back there.
    pub trips: Vec<[f32; 2]>,
}

impl Pairs {
    /// Also returns them as a matrix.
    pub fn new(travel: &Travel) -> (Self, Matrix<PlaceIx>) {
        let flows = (0u16..).zip(&travel.segments).flat_map(|(at, segment)| {
            let between_places = travel.trips_of(segment).flows().iter().filter(|flow| flow.origin != flow.destination);
            between_places.map(move |flow| (at, flow))
        });
        let back = |flow: &Flow<PlaceIx>| Flow { origin: flow.destination, destination: flow.origin, ..*flow };
        let matrix = Matrix::new(flows.clone().flat_map(|(_, flow)| [*flow, back(flow)]).collect());
        let position = |flow: &Flow<PlaceIx>| matrix.position(flow.origin, flow.destination).unwrap_or_default();
        let own: Vec<_> = flows.map(|(segment, flow)| (position(flow), (segment, flow.trips as f32))).collect();
        let pairs = Self {
            reversed: matrix.flows().iter().map(|flow| position(&back(flow)) as u32).collect(),
            from_home: Lists::grouped(matrix.flows().len(), own.into_iter()),
        };
        (pairs, matrix)
    }
}

impl DayTrips {
    /// `today` are that day's vehicle trips.
    pub fn new(day: ServiceDay, travel: &Travel, pairs: &Pairs, today: &[&TimedTrip]) -> Self {
        let has_trips =
            |hour: &u32| travel.segments.iter().any(|one| one.profile.in_hour(day.day, *hour as usize) > 0.0);
        let mut bins = vec![];
        for start in (0..24).filter(has_trips).map(|hour| start_of(hour, today)) {
            let inside =
                day.periods[1..].iter().map(|period| period.start).filter(|&at| start < at && at < start + HOUR);
            let times: Vec<_> = [start].into_iter().chain(inside).chain([start + HOUR]).collect();
            bins.extend(times.array_windows().map(|&[start, end]| Window { start, end }));
        }
        bins.sort_unstable();
        let shares = travel.segments.iter().map(|segment| {
            let of_hour = |bin: &Window| segment.profile.0[day.day as usize][(bin.start % DAY / HOUR) as usize];
            bins.iter().map(|bin| of_hour(bin).map(|share| share * bin.hours())).collect()
        });
        let mut all = Self { shares: shares.collect(), trips: vec![], bins, day };
        let (periods, period_of) = (all.day.periods.len(), all.period_of_bins());
        let mut trips = vec![[0.0; 2]; pairs.reversed.len() * periods];
        for (pair, by_period) in trips.chunks_mut(periods).enumerate() {
            for (bin, &period) in period_of.iter().enumerate() {
                let ways = all.in_bin(pairs, pair, bin);
                by_period[period] = [0, 1].map(|way| by_period[period][way] + ways[way] as f32);
            }
        }
        all.trips = trips;
        all
    }

    pub fn period_of_bins(&self) -> Vec<usize> {
        self.bins.iter().map(|bin| self.day.period_at(bin.start)).collect()
    }

    /// When a `share` of some trips has left, which are given by bin.
    pub fn second_after(&self, by_bin: &[f64], share: f64) -> u32 {
        let mut left = share * by_bin.iter().sum::<f64>();
        let second = by_bin.iter().zip(&self.bins).find_map(|(trips, bin)| {
            left -= trips;
            (left < 0.0).then(|| bin.end - (-left / trips * f64::from(bin.end - bin.start)) as u32)
        });
        second.unwrap_or(self.bins[0].start)
    }

    /// A pair's trips from home, and those that go back there.
    #[inline]
    pub fn in_bin(&self, pairs: &Pairs, pair: usize, bin: usize) -> [f64; 2] {
        [(0, pair), (1, pairs.reversed[pair] as usize)].map(|(way, from_home)| {
            let segments = pairs.from_home.of(from_home).iter();
            segments.map(|&(segment, trips)| f64::from(trips) * self.shares[usize::from(segment)][bin][way]).sum()
        })
    }

    /// The share of them that leave in a bin in which hardly any of some vehicle `trips` are under way.
    pub fn share_without_service(&self, pairs: &Pairs, trips: &[&TimedTrip]) -> f64 {
        let in_bin = |bin: usize| (0..pairs.reversed.len()).flat_map(|pair| self.in_bin(pairs, pair, bin)).sum::<f64>();
        let by_bin = Vec::from_iter((0..self.bins.len()).map(in_bin));
        let running = Vec::from_iter(self.bins.iter().map(|&bin| under_way(trips, bin) as f64));
        let few = HARDLY_ANY * running.iter().copied().fold(0.0, f64::max);
        let unserved = by_bin.iter().zip(running).filter(|&(_, running)| running <= few);
        unserved.map(|(leaving, _)| leaving).sum::<f64>() / by_bin.iter().sum::<f64>().max(1e-300)
    }

    /// From `minutes` by pair and bin to the sum over each bin's trips.
    pub fn totals(&self, pairs: &Pairs, minutes: &[f32]) -> Vec<f64> {
        let mut sums = vec![0.0; self.bins.len()];
        for (pair, by_bin) in minutes.chunks(self.bins.len().max(1)).enumerate() {
            for (bin, (sum, &minutes)) in sums.iter_mut().zip(by_bin).enumerate() {
                *sum += self.in_bin(pairs, pair, bin).iter().sum::<f64>() * f64::from(minutes);
            }
        }
        sums
    }

    /// From `minutes` by pair and bin to the mean of each pair's trips in each period.
    pub fn by_period(&self, pairs: &Pairs, minutes: &[f32]) -> Vec<f32> {
        let (periods, period_of) = (self.day.periods.len(), self.period_of_bins());
        let (mut means, mut sums) = (Vec::with_capacity(self.trips.len()), vec![[0.0; 2]; periods]);
        for pair in 0..pairs.reversed.len() {
            for (bin, &period) in period_of.iter().enumerate() {
                let trips: f64 = self.in_bin(pairs, pair, bin).iter().sum();
                let [all, weighted] = sums[period];
                sums[period] = [all + trips, weighted + trips * f64::from(minutes[pair * period_of.len() + bin])];
            }
            means
                .extend(sums.iter_mut().map(std::mem::take).map(|[all, weighted]| (weighted / all.max(1e-300)) as f32));
        }
        means
    }
}

/// How many of some `trips` are, at any time in some `hours`.
fn under_way(trips: &[&TimedTrip], hours: Window) -> usize {
    trips.iter().filter(|trip| trip.first().departure < hours.end && hours.start < trip.last().arrival).count()
}

/// An hour of the clock as a time of the service day. Feeds put the small hours at either end of it.
fn start_of(hour: u32, today: &[&TimedTrip]) -> u32 {
    let under_way = |start: u32| under_way(today, Window { start, end: start + HOUR });
    let is_next_morning = match under_way(DAY + hour * HOUR).cmp(&under_way(hour * HOUR)) {
        std::cmp::Ordering::Equal => hour < END_OF_THE_NIGHT,
        order => order.is_gt(),
    };
    hour * HOUR + if is_next_morning { DAY } else { 0 }
}
