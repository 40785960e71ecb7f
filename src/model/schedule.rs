//! Trips with their times.

use geo::Point;

use super::{Day, metres_between};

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

/// A trip that a vehicle goes on as with its passengers on board: the one of a route that leaves between these
/// platforms so long after it arrives, if there is one.
#[derive(Clone, Copy, Debug, PartialEq, Hash)]
pub struct Through {
    pub seconds: u32,
    pub platforms: [u32; 2],
    /// As the trip's [`Source`] has it.
    pub route: Option<u32>,
    /// It follows from a plan's blocks, and so does not bind the next search for blocks.
    pub is_new: bool,
}

impl Through {
    /// Nobody is left on board for longer than this.
    pub const LONGEST_LAYOVER_SECONDS: u32 = 20 * 60;

    /// Platforms this close are one stop.
    pub const SAME_STOP_METRES: f64 = 150.0;
}

/// Two trips, by their positions in a list, that passengers stay seated between.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SeatedLink {
    pub from: usize,
    pub to: usize,
    pub seconds: u32,
    /// The train divides, and this is not its first portion.
    pub is_further_portion: bool,
    pub is_new: bool,
}

/// What a trip is in its feed. New trips on one of today's alignments belong to its route.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Source {
    /// Index into the city's routes.
    pub route: u32,
    /// Only the trips that a transfer rule names have a number.
    pub trip: Option<u32>,
    pub direction_id: Option<u8>,
    pub is_proposed: bool,
}

/// Tells a departure from the others of a repeating window: its route, its first two platforms, and its second.
pub type StartKey = (Option<u32>, [u32; 2], u32);

/// One departure of a line's run: on one day of a week, or within a window that is taken to repeat.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct TimedTrip {
    pub day: Day,
    pub direction: u8,
    /// One for each stop of the run. Times never fall.
    pub calls: Vec<Call>,
    /// The vehicle that runs it, numbered from 1 within its system and day. Today's trips have the feed's
    /// own on a whole day, and 0 where that is not known.
    pub block: u32,
    /// One for each portion, where a train divides.
    pub through: Vec<Through>,
    /// None for a trip on a new alignment, or without a feed.
    pub source: Option<Source>,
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
        let has_twin = |trip: &Self| other.iter().any(|twin| twin.day == trip.day && twin.calls == trip.calls);
        one.len() == other.len() && one.iter().all(has_twin)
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

    /// In a window that repeats after `period` seconds.
    pub fn start_key(&self, period: u32) -> StartKey {
        let platforms = [self.calls[0].platform, self.calls[1].platform];
        (self.source.map(|source| source.route), platforms, self.first().departure % period)
    }

    /// That of the trip that it goes `through` as.
    pub fn onward_key(&self, through: &Through, period: u32) -> StartKey {
        (through.route, through.platforms, (self.last().arrival + through.seconds) % period)
    }

    /// Set if a shared block would tell passengers that they can stay seated into the `next` trip. A vehicle that only
    /// turns back takes nobody anywhere new. `positions` are by platform.
    pub fn implied_through(&self, next: &Self, positions: &[Option<Point>]) -> Option<Through> {
        let is_one_stop = |one: &Call, other: &Call| {
            let both = positions[one.platform as usize].zip(positions[other.platform as usize]);
            one.platform == other.platform
                || both.is_some_and(|(a, b)| metres_between(a, b) <= Through::SAME_STOP_METRES)
        };
        let goes_on =
            is_one_stop(self.last(), next.first()) && !is_one_stop(&self.calls[self.calls.len() - 2], &next.calls[1]);
        let seconds = next.first().departure.checked_sub(self.last().arrival)?;
        let (route, platforms, _) = next.start_key(u32::MAX);
        (goes_on && seconds <= Through::LONGEST_LAYOVER_SECONDS).then_some(Through {
            seconds,
            platforms,
            route,
            is_new: true,
        })
    }

    /// In the order of the trips that they lead from.
    pub fn seated_links(trips: &[&Self], period: u32) -> Vec<SeatedLink> {
        if trips.iter().all(|trip| trip.through.is_empty()) {
            return vec![];
        }
        let leaving: rustc_hash::FxHashMap<_, _> = trips.iter().map(|trip| trip.start_key(period)).zip(0..).collect();
        let portions = trips
            .iter()
            .enumerate()
            .flat_map(|(from, trip)| trip.through.iter().enumerate().map(move |one| (from, one)));
        let link = |(from, (portion, through)): (usize, (usize, &Through))| {
            let to = *leaving.get(&trips[from].onward_key(through, period))?;
            Some(SeatedLink {
                from,
                to,
                seconds: through.seconds,
                is_further_portion: portion > 0,
                is_new: through.is_new,
            })
        };
        portions.filter_map(link).collect()
    }

    /// This trip if it starts in the minute of a `second`, and else a copy that does.
    pub fn in_the_minute_of(&self, second: u32) -> Self {
        let start = second / 60 * 60 + self.first().departure % 60;
        if start == self.first().departure {
            return self.clone();
        }
        let source = self.source.map(|source| Source { trip: None, ..source });
        Self { block: 0, through: vec![], source, ..self.clone() }.leaving_at(start)
    }

    /// Whether two trips differ only in when they start.
    pub fn takes_as_long_as(&self, other: &Self) -> bool {
        self.clone().leaving_at(0).calls == other.clone().leaving_at(0).calls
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
