//! Trips with their times.

/// A vehicle at a platform, in seconds after the start of the service day.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Call {
    /// Index into the city's platforms.
    pub platform: u32,
    pub arrival: u32,
    pub departure: u32,
    pub boards: bool,
    pub alights: bool,
    /// The feed leaves this time blank.
    pub estimated: bool,
}

/// The trip that a vehicle goes on as with its passengers on board: the one that leaves between these platforms so
/// long after it arrives, if there is one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Through {
    pub seconds: u32,
    pub platforms: [u32; 2],
}

/// One departure of a line's run. It starts within the study's window, which is taken to repeat.
#[derive(Clone, Debug, PartialEq)]
pub struct TimedTrip {
    pub direction: u8,
    /// One for each stop of the run. Times never fall.
    pub calls: Vec<Call>,
    /// The vehicle that runs it, numbered within its system.
    pub block: u32,
    pub through: Option<Through>,
}

impl TimedTrip {
    /// By direction, of the `trips` of one line. Empty if the outward path has none.
    pub fn first_departures(trips: &[Self]) -> Vec<u32> {
        let of = |direction| {
            trips.iter().filter(|trip| trip.direction == direction).map(|trip| trip.first().departure).min()
        };
        (0..2).map_while(of).collect()
    }

    /// Whether two lines have the same trips, whichever direction each calls its first.
    pub fn are_the_same(one: &[Self], other: &[Self]) -> bool {
        one.len() == other.len() && one.iter().all(|trip| other.iter().any(|twin| twin.calls == trip.calls))
    }

    pub fn first(&self) -> &Call {
        &self.calls[0]
    }

    pub fn last(&self) -> &Call {
        &self.calls[self.calls.len() - 1]
    }

    pub fn running_seconds(&self) -> u32 {
        self.last().arrival - self.first().departure
    }

    /// From leaving the call at `position` to leaving the next, or to arriving if that is the last.
    pub fn link_seconds(&self, position: usize) -> u32 {
        let next = &self.calls[position + 1];
        (if position + 2 == self.calls.len() { next.arrival } else { next.departure }) - self.calls[position].departure
    }

    /// By trip: the one that it goes on as, in a window that repeats after `period` seconds.
    pub fn successors(trips: &[&Self], period: u32) -> Vec<Option<usize>> {
        let start = |trip: &&Self| ([trip.calls[0].platform, trip.calls[1].platform], trip.first().departure % period);
        let leaving: rustc_hash::FxHashMap<_, _> = trips.iter().map(start).zip(0..).collect();
        let next = |trip: &&Self| {
            let Through { seconds, platforms } = trip.through?;
            leaving.get(&(platforms, (trip.last().arrival + seconds) % period)).copied()
        };
        trips.iter().map(next).collect()
    }

    /// The same trip, leaving at another time.
    pub fn leaving_at(mut self, start: u32) -> Self {
        let before = self.first().departure;
        let moved = |time: u32| time.max(before) - before + start;
        self.calls
            .iter_mut()
            .for_each(|call| (call.arrival, call.departure) = (moved(call.arrival), moved(call.departure)));
        self
    }
}
