//! A timetable as connections: each hop of each trip, with every way of going on from it.

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::queues::{Departure, Queue, Queues};
use super::timed_starts::{DAY_SPACING_SECONDS, TimedStarts, first_moment};
use super::transfers::{Onward, Transfers};
use super::{PlatformWalk, TimetableRouter};
use crate::model::timetable::{DAY, Window};
use crate::model::{Call, Lists, SeatedLink, TimedTrip};
use crate::routing::costs::capped;

/// How closely a timetable is looked at.
#[derive(Clone, Copy)]
pub struct Precision {
    /// Between moments of leaving.
    spacing_seconds: u32,
    /// A journey may be missed if it ends later than this after the window.
    horizon_seconds: u32,
    /// Moves each place's moments of leaving.
    draw: u32,
    /// Whether passengers stay on board from one trip to the next where the feed lets them.
    runs_through: bool,
    delays: Delays,
}

/// How a routing counts delays, where the passengers have any.
#[derive(Clone, Copy, PartialEq)]
enum Delays {
    /// Each trip is early or late by chance.
    Drawn,
    /// Trips keep time, and a tight connection pays for its risk. A search cannot fit itself to that, as it could to
    /// a lucky draw.
    Expected,
    Ignored,
}

impl Precision {
    /// For results.
    pub const FULL: Self =
        Self { spacing_seconds: 30, horizon_seconds: DAY, draw: 0, runs_through: true, delays: Delays::Drawn };

    /// For the many figures beside the verdict, in a large city.
    pub const COARSE: Self = Self { spacing_seconds: 150, horizon_seconds: 7200, ..Self::FULL };

    /// For comparing timetables. A search that changes the `draw` now and then cannot fit itself to the moments.
    /// The short horizon saves part of a pass. It can miss only journeys of over an hour, which the verdict still
    /// finds.
    pub fn rough(draw: u32) -> Self {
        Self { spacing_seconds: 150, horizon_seconds: 3600, draw, runs_through: true, delays: Delays::Expected }
    }

    pub fn draw(self) -> u32 {
        self.draw
    }

    /// For itineraries, each of whose rides is on one trip.
    pub fn trip_by_trip(self) -> Self {
        Self { runs_through: false, delays: Delays::Ignored, ..self }
    }
}

/// A step from a place to a hop.
#[derive(Clone, Copy, Default)]
pub(super) struct Start {
    pub hop: u32,
    pub cost: u16,
    /// The last moment of leaving that catches the hop.
    pub moment: u16,
}

#[derive(Clone, Copy)]
pub(super) struct Hop {
    pub ride: u16,
    /// Where it arrives, if passengers may alight.
    pub exit: Option<u32>,
    /// On board to the vehicle's next hop.
    pub stay: Onward,
    /// On the platform until the next departure of its queue.
    pub later: Onward,
}

/// A hop by its trip, and the position of the call that it leaves.
#[derive(Clone, Copy, Default)]
pub(super) struct TripHop {
    pub trip: u32,
    pub position: u32,
}

pub struct Connections {
    /// In the order of their departure within the period. A step that leads nowhere names the hop after the last.
    pub(super) hops: Vec<Hop>,
    pub(super) trip_hops: Lists<TripHop>,
    /// By hop, and by place.
    pub(super) transfers: Lists<Onward>,
    pub(super) starts: Lists<Start>,
    /// In their place, on a whole day or where people time their start.
    pub(super) timed_starts: Option<TimedStarts>,
    pub(super) queues: Queues,
    pub(super) moments: usize,
    pub(super) between_moments: u16,
    /// A scan begins with so many of the first hops, and then makes so many passes over all.
    pub(super) passes: [usize; 2],
}

impl TripHop {
    /// The call that the hop leaves, and the one that it arrives at.
    fn calls<'t>(self, trips: &[&'t TimedTrip]) -> [&'t Call; 2] {
        [0, 1].map(|ahead| &trips[self.trip as usize].calls[self.position as usize + ahead])
    }
}

impl TimetableRouter {
    pub(super) fn period(&self) -> u32 {
        self.window.end - self.window.start
    }

    pub(super) fn is_whole_day(&self) -> bool {
        self.window == Window::SERVICE_DAY
    }

    /// Of a window that repeats.
    pub fn connections(&self, trips: &[&TimedTrip], precision: Precision) -> Connections {
        let (period, mut connections) = (self.period(), self.without_starts(trips, precision));
        connections.moments = ((period / precision.spacing_seconds) | 1) as usize;
        let (spacing, draw) = (f64::from(period) / connections.moments as f64, precision.draw + self.draw);
        connections.between_moments = capped(self.prices.waiting(spacing));
        if self.passengers.realism.has_timed_starts() {
            let whole = [Window { start: 0, end: period }];
            connections.timed_starts = Some(self.timed_starts(&connections.queues, &whole, spacing, draw));
        } else {
            connections.starts = self.all_starts(&connections.queues, draw, spacing);
        }
        connections
    }

    /// Of a whole day, for people who leave in some `bins`. Those are in order, and at least five minutes long.
    pub fn connections_of_day(&self, trips: &[&TimedTrip], bins: &[Window]) -> Connections {
        let connections = self.without_starts(trips, Precision::FULL);
        let starts = self.timed_starts(&connections.queues, bins, DAY_SPACING_SECONDS, self.draw);
        Connections { timed_starts: Some(starts), ..connections }
    }

    /// Enough to follow single passengers, and the same for the routers of all draws if no delays are drawn.
    pub fn without_starts(&self, trips: &[&TimedTrip], precision: Precision) -> Connections {
        let deviation = self.passengers.realism.running_deviation;
        if precision.delays == Delays::Drawn && deviation > 0.0 {
            let as_run = self.as_run(trips);
            return self.without_starts(&Vec::from_iter(&as_run), Precision { delays: Delays::Ignored, ..precision });
        }
        let period = self.period();
        let second = |trip_hop: TripHop| trip_hop.calls(trips)[0].departure % period;
        let in_trip_order = (0..).zip(trips).flat_map(|(trip, timed)| {
            (0..timed.calls.len() as u32 - 1).map(move |position| TripHop { trip, position })
        });
        // A day gets a single pass, so a hop that takes no time must come before those that it can lead to.
        let rank = |trip_hop: TripHop| match (self.is_whole_day(), trip_hop.calls(trips)) {
            (true, [from, to]) => 2 * second(trip_hop) as usize + usize::from(to.arrival > from.departure),
            (false, _) => second(trip_hop) as usize,
        };
        let ranks = period as usize * (1 + usize::from(self.is_whole_day()));
        let by_second = Lists::grouped(ranks, in_trip_order.map(|trip_hop| (rank(trip_hop), trip_hop)));
        let trip_hops = by_second.items();
        let seated = if precision.runs_through { TimedTrip::seated_links(trips, period) } else { vec![] };
        let queues = self.queues(trips, trip_hops, &seated);
        let (hops, portions) = self.hops(trips, trip_hops, &queues, &seated);
        let risk = if precision.delays == Delays::Expected { deviation } else { 0.0 };
        let transfers = self.all_transfers(&Transfers::new(self, trips, &queues, risk), trips, trip_hops, &portions);

        let slowest = self.passengers.wait_weight.min(self.passengers.walk_weight).min(1.0);
        let horizon = precision.horizon_seconds.min((60.0 * self.passengers.longest_minutes / slowest).ceil() as u32);
        let first_hops = trip_hops.partition_point(|&trip_hop| second(trip_hop) < horizon % period);
        let passes = if self.is_whole_day() { [0, 1] } else { [first_hops, 1 + (horizon / period) as usize] };
        let (starts, timed_starts) = (Lists::default(), None);
        Connections {
            hops,
            trip_hops: by_second,
            transfers,
            starts,
            timed_starts,
            queues,
            moments: 0,
            between_moments: 0,
            passes,
        }
    }

    fn queues(&self, trips: &[&TimedTrip], trip_hops: &[TripHop], seated: &[SeatedLink]) -> Queues {
        let portions: FxHashSet<_> =
            seated.iter().filter(|link| link.is_further_portion).map(|link| link.to as u32).collect();
        let departure = |(hop, trip_hop): (u32, &TripHop)| {
            let [from, to] = trip_hop.calls(trips);
            let TripHop { trip, position } = *trip_hop;
            let queue = Queue {
                next_platform: to.platform,
                source: trips[trip as usize].source.filter(|_| self.special.tells_departures_apart(from.platform)),
                portion: (position == 0 && portions.contains(&trip)).then_some(trip),
            };
            let second = from.departure % self.period();
            from.boards.then_some((from.platform as usize, (queue, Departure { second, hop })))
        };
        Queues::new(&Lists::grouped(self.transfers.len(), (0..).zip(trip_hops).filter_map(departure)), self.period())
    }

    /// Also returns, by trip, the steps on board to its further portions.
    fn hops(
        &self,
        trips: &[&TimedTrip],
        trip_hops: &[TripHop],
        queues: &Queues,
        seated: &[SeatedLink],
    ) -> (Vec<Hop>, Lists<Onward>) {
        let (prices, nowhere, mut first_of_trip) = (self.prices, trip_hops.len() as u32, vec![0]);
        trips.iter().for_each(|trip| first_of_trip.push(first_of_trip[first_of_trip.len() - 1] + trip.calls.len()));
        let mut hop_at = vec![nowhere; first_of_trip[trips.len()]];
        (0..).zip(trip_hops).for_each(|(hop, trip_hop)| {
            hop_at[first_of_trip[trip_hop.trip as usize] + trip_hop.position as usize] = hop
        });
        let hop = |trip_hop: &TripHop| {
            let [from, to] = trip_hop.calls(trips);
            let next = hop_at[first_of_trip[trip_hop.trip as usize] + trip_hop.position as usize + 1];
            Hop {
                ride: prices.riding(to.arrival - from.departure),
                exit: to.alights.then_some(to.platform),
                stay: Onward { hop: next, cost: prices.riding(to.departure - to.arrival), walk_seconds: 0 },
                later: Onward { hop: nowhere, ..Onward::default() },
            }
        };
        let mut hops: Vec<_> = trip_hops.iter().map(hop).collect();
        for (hop, later, seconds) in queues.gaps() {
            hops[hop as usize].later =
                Onward { hop: later, cost: capped(prices.waiting(seconds.into())), walk_seconds: 0 };
        }
        let on_board = |link: &SeatedLink| Onward {
            hop: hop_at[first_of_trip[link.to]],
            cost: prices.riding(link.seconds),
            walk_seconds: 0,
        };
        for link in seated.iter().filter(|link| !link.is_further_portion) {
            hops[hop_at[first_of_trip[link.from + 1] - 2] as usize].stay = on_board(link);
        }
        let portions = seated.iter().filter(|link| link.is_further_portion).map(|link| (link.from, on_board(link)));
        (hops, Lists::grouped(trips.len(), portions))
    }

    /// By hop.
    fn all_transfers(
        &self,
        transfers: &Transfers,
        trips: &[&TimedTrip],
        trip_hops: &[TripHop],
        portions: &Lists<Onward>,
    ) -> Lists<Onward> {
        let part = |trip_hops: &[TripHop]| {
            let about =
                trip_hops.iter().map(|trip_hop| self.transfers.of(trip_hop.calls(trips)[1].platform as usize).len());
            let mut lists = Lists::with_capacity(2 * about.sum::<usize>());
            for trip_hop in trip_hops {
                let (trip, position) = (trip_hop.trip as usize, trip_hop.position as usize + 1);
                lists.push_with(|found| {
                    transfers.after(trip, position, found);
                    if position + 1 == trips[trip].calls.len() {
                        found.extend(portions.of(trip));
                    }
                });
            }
            lists
        };
        Lists::joined(trip_hops.par_chunks(4096).map(part).collect())
    }

    /// By place.
    fn all_starts(&self, queues: &Queues, draw: u32, spacing: f64) -> Lists<Start> {
        let most = self.access.items().iter().map(|walk| queues.departures_from(walk.platform).len());
        let mut lists = Lists::with_capacity(most.sum());
        for (place, walks) in self.access.iter().enumerate() {
            let first = first_moment(place, draw, spacing);
            lists.push_joined(walks.iter().map(|&walk| self.starts(walk, queues, first, spacing)));
        }
        lists
    }

    /// For each departure from the platform at the end of a `walk`, the last moment that catches it.
    fn starts(
        &self,
        walk: PlatformWalk,
        queues: &Queues,
        first: f64,
        spacing: f64,
    ) -> impl ExactSizeIterator<Item = Start> {
        let (prices, period) = (self.prices, f64::from(self.period()));
        queues.departures_from(walk.platform).iter().map(move |&Departure { second, hop }| {
            let mut since_first = f64::from(second) - f64::from(walk.seconds) - first;
            while since_first < 0.0 {
                since_first += period;
            }
            let moment = (since_first / spacing - 1e-9) as u16;
            Start { hop, cost: capped(walk.cost + prices.waiting(since_first - f64::from(moment) * spacing)), moment }
        })
    }
}

impl Connections {
    /// Each trip's minutes on board count so many times. The timetable stays, so every connection still holds.
    pub fn weigh_riding(&mut self, by_trip: &[f64]) {
        for (hop, trip_hop) in self.hops.iter_mut().zip(self.trip_hops.items()) {
            let weighed = |cost: u16| (f64::from(cost) * by_trip[trip_hop.trip as usize]).round() as u16;
            (hop.ride, hop.stay.cost) = (weighed(hop.ride), weighed(hop.stay.cost));
        }
    }

    /// For so many blocks of destinations, with so many origins in all among so many places. The factors are measured nanoseconds.
    pub(super) fn work(&self, blocks: usize, [origins, places]: [usize; 2]) -> f64 {
        let starts = self.starts.items().len() + self.timed_starts.as_ref().map_or(0, |timed| 2 * timed.len());
        let [hops, transfers, starts] =
            [self.hops.len(), self.transfers.items().len(), starts].map(|count| count as f64);
        let passes = self.passes[0] as f64 / hops.max(1.0) + self.passes[1] as f64;
        let per_origin = 2.0 * starts / places.max(1) as f64 + 3.0 * self.moments as f64 + 40.0;
        20_000.0
            + 60.0 * hops
            + 25.0 * (transfers + starts)
            + blocks as f64 * passes * (8.0 * hops + 1.5 * transfers)
            + origins as f64 * per_origin
    }
}
