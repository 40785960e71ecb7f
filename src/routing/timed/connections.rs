//! A timetable as connections: each hop of each trip, with every way of going on from it.

use rayon::prelude::*;

use super::prices::Prices;
use super::{PlatformWalk, TimetableRouter};
use crate::model::timetable::DAY;
use crate::model::{Lists, TimedTrip};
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
}

impl Precision {
    /// For results.
    pub const FULL: Self = Self { spacing_seconds: 30, horizon_seconds: DAY, draw: 0, runs_through: true };

    /// For the many figures beside the verdict, in a large city.
    pub const COARSE: Self = Self { spacing_seconds: 150, horizon_seconds: 7200, ..Self::FULL };

    /// For following passengers to the trips that they board.
    pub(super) const ASSIGNING: Self = Self { runs_through: false, ..Self::COARSE };

    /// For comparing timetables. A search that changes the `draw` now and then cannot fit itself to the moments.
    /// The short horizon saves part of a pass. It can miss only journeys of over an hour, which the verdict still
    /// finds.
    pub fn rough(draw: u32) -> Self {
        Self { spacing_seconds: 150, horizon_seconds: 3600, draw, runs_through: false }
    }
}

/// A step to another connection.
#[derive(Clone, Copy, Default)]
pub(super) struct Onward {
    pub hop: u32,
    pub cost: u16,
    /// Only for a step from a place: the last moment of leaving that catches the connection.
    pub moment: u16,
}

#[derive(Clone, Copy)]
pub(super) struct Hop {
    pub ride: u16,
    /// Where it arrives, if passengers may alight.
    pub exit: Option<u32>,
    /// On board to the vehicle's next hop.
    pub stay: Onward,
    /// On the platform until the next departure.
    pub later: Onward,
}

/// A hop by its trip, and the position of the call that it leaves.
#[derive(Clone, Copy, Default)]
pub(super) struct Source {
    pub trip: u32,
    pub position: u32,
}

pub struct Connections {
    /// In the order of their departure within the period. A step that leads nowhere names the hop after the last.
    pub(super) hops: Vec<Hop>,
    pub(super) sources: Lists<Source>,
    /// By hop, and by place.
    pub(super) transfers: Lists<Onward>,
    pub(super) starts: Lists<Onward>,
    pub(super) departures: Departures,
    pub(super) moments: usize,
    pub(super) between_moments: u16,
    /// A scan begins with so many of the first hops, and then makes so many passes over all.
    pub(super) passes: [usize; 2],
}

/// By platform: the second within the period and the hop of each departure, in order.
pub(super) struct Departures {
    lists: Lists<(u32, u32)>,
    period: u32,
}

impl Departures {
    /// The seconds until the first departure at or after `time`, and its hop.
    #[inline(always)]
    pub fn next(&self, platform: u32, time: u32) -> Option<(u32, u32)> {
        let (departures, time) =
            (self.lists.of(platform as usize), if time < self.period { time } else { time % self.period });
        match departures.get(departures.partition_point(|departure| departure.0 < time)) {
            Some(&(second, hop)) => Some((second - time, hop)),
            None => departures.first().map(|&(second, hop)| (second + self.period - time, hop)),
        }
    }
}

impl TimetableRouter {
    pub(super) fn period(&self) -> u32 {
        self.window.end - self.window.start
    }

    /// A passenger needs this to spare at a change; at least a second, so that time moves on.
    pub fn margin_seconds(&self) -> u32 {
        ((60.0 * self.passengers.min_change_minutes).round() as u32).max(1)
    }

    pub fn connections(&self, trips: &[&TimedTrip], precision: Precision) -> Connections {
        let (period, prices) = (self.period(), self.prices);
        let call = |source: &Source, ahead: usize| &trips[source.trip as usize].calls[source.position as usize + ahead];
        let in_trip_order = (0..)
            .zip(trips)
            .flat_map(|(trip, timed)| (0..timed.calls.len() as u32 - 1).map(move |position| Source { trip, position }));
        let by_second = Lists::grouped(
            period as usize,
            in_trip_order.map(|source| ((call(&source, 0).departure % period) as usize, source)),
        );
        let (sources, mut first_of_trip) = (by_second.items(), vec![0]);
        trips.iter().for_each(|trip| first_of_trip.push(first_of_trip[first_of_trip.len() - 1] + trip.calls.len()));
        let nowhere = sources.len() as u32;
        let mut hop_at = vec![nowhere; first_of_trip[trips.len()]];
        (0..)
            .zip(sources)
            .for_each(|(hop, source)| hop_at[first_of_trip[source.trip as usize] + source.position as usize] = hop);

        let boardings = (0..).zip(sources).map(|(hop, source)| (hop, call(source, 0))).filter(|(_, call)| call.boards);
        let lists = Lists::grouped(
            self.transfers.len(),
            boardings.map(|(hop, call)| (call.platform as usize, (call.departure % period, hop))),
        );
        let successors = if precision.runs_through { TimedTrip::successors(trips, period) } else { vec![] };
        let hop = |source: &Source| {
            let (from, to, trip) = (call(source, 0), call(source, 1), source.trip as usize);
            let within = (hop_at[first_of_trip[trip] + source.position as usize + 1], to.departure - to.arrival);
            let through =
                successors.get(trip).filter(|_| within.0 == nowhere).and_then(|next| next.zip(trips[trip].through));
            let (next, standing) =
                through.map_or(within, |(next, through)| (hop_at[first_of_trip[next]], through.seconds));
            Hop {
                ride: prices.riding(to.arrival - from.departure),
                exit: to.alights.then_some(to.platform),
                stay: Onward { hop: next, cost: prices.riding(standing), moment: 0 },
                later: Onward { hop: nowhere, cost: 0, moment: 0 },
            }
        };
        let mut hops: Vec<_> = sources.iter().map(hop).collect();
        for here in lists.iter() {
            let following =
                here.iter().skip(1).copied().chain(here.first().map(|&(second, hop)| (second + period, hop)));
            for (&(second, hop), (then, later)) in here.iter().zip(following) {
                hops[hop as usize].later =
                    Onward { hop: later, cost: capped(prices.waiting((then - second).into())), moment: 0 };
            }
        }

        let (departures, margin) = (Departures { lists, period }, self.margin_seconds());
        let transfers_after = |source: &Source| {
            let (to, departures) = (call(source, 1), &departures);
            let steps = if to.alights { self.transfers.of(to.platform as usize) } else { &[] };
            let ready = (to.arrival + margin) % period;
            steps.iter().filter_map(move |step| {
                let (wait, hop) = departures.next(step.platform, ready + step.seconds)?;
                Some(Onward {
                    hop,
                    cost: capped(prices.change + step.cost + prices.waiting((wait + margin).into())),
                    moment: 0,
                })
            })
        };
        let moments = ((period / precision.spacing_seconds) | 1) as usize;
        let spacing = f64::from(period) / moments as f64;
        let all_transfers = |sources: &[Source]| {
            let most = sources.iter().map(|source| self.transfers.of(call(source, 1).platform as usize).len());
            let mut lists = Lists::with_capacity(most.sum());
            sources.iter().for_each(|source| lists.push(transfers_after(source)));
            lists
        };
        let all_starts = || {
            let most = self.access.items().iter().map(|step| departures.lists.of(step.platform as usize).len());
            let mut lists = Lists::with_capacity(most.sum());
            for (place, steps) in self.access.iter().enumerate() {
                let first = first_moment(place, precision, spacing);
                lists.push_joined(steps.iter().map(|&step| starts(step, &departures, prices, first, spacing)));
            }
            lists
        };
        let (transfers, starts) =
            rayon::join(|| Lists::joined(sources.par_chunks(4096).map(all_transfers).collect()), all_starts);

        let slowest = self.passengers.wait_weight.min(self.passengers.walk_weight).min(1.0);
        let horizon = precision.horizon_seconds.min((60.0 * self.passengers.longest_minutes / slowest).ceil() as u32);
        let first_hops = sources.partition_point(|source| call(source, 0).departure % period < horizon % period);
        let (passes, between_moments) =
            ([first_hops, 1 + (horizon / period) as usize], capped(prices.waiting(spacing)));
        Connections { hops, sources: by_second, transfers, starts, departures, moments, between_moments, passes }
    }
}

/// Each place has moments of its own, evenly spaced, so that no timetable suits them all.
pub(super) fn first_moment(place: usize, precision: Precision, spacing: f64) -> f64 {
    const GOLDEN_RATIO: f64 = 0.618_033_988_749_895;
    // Just off the middle, so that no moment falls on a whole second, where rounding would decide what is caught.
    spacing * (0.5001 + GOLDEN_RATIO * place as f64 + std::f64::consts::SQRT_2 * f64::from(precision.draw)).fract()
}

/// For each departure from a platform in reach of a place, the last moment that catches it.
fn starts(
    step: PlatformWalk,
    departures: &Departures,
    prices: Prices,
    first: f64,
    spacing: f64,
) -> impl ExactSizeIterator<Item = Onward> {
    let period = f64::from(departures.period);
    departures.lists.of(step.platform as usize).iter().map(move |&(second, hop)| {
        let mut since_first = f64::from(second) - f64::from(step.seconds) - first;
        while since_first < 0.0 {
            since_first += period;
        }
        let moment = (since_first / spacing - 1e-9) as u16;
        Onward { hop, cost: capped(step.cost + prices.waiting(since_first - f64::from(moment) * spacing)), moment }
    })
}

impl Connections {
    /// For so many blocks of destinations, with so many origins in all. The factors are measured nanoseconds.
    pub(super) fn work(&self, blocks: usize, origins: usize) -> f64 {
        let [hops, transfers, starts] =
            [self.hops.len(), self.transfers.items().len(), self.starts.items().len()].map(|count| count as f64);
        let passes = self.passes[0] as f64 / hops.max(1.0) + self.passes[1] as f64;
        let per_origin = 2.0 * starts / self.starts.len().max(1) as f64 + 3.0 * self.moments as f64 + 40.0;
        20_000.0
            + 60.0 * hops
            + 25.0 * (transfers + starts)
            + blocks as f64 * passes * (8.0 * hops + 1.5 * transfers)
            + origins as f64 * per_origin
    }
}
