//! The rows of `transfers.txt`: the feeds' rules as far as they still hold, and where passengers stay seated.

use std::collections::{BTreeMap, BTreeSet};

use gtfs_structures::RawTrip;

use super::routes::Routes;
use crate::formats::frame::Frame;
use crate::model::timetable::Window;
use crate::model::{Call, City, Day, Lists, Scope, StopAreaIx, Through, TimedTrip, Transfer, metres_between};

/// The format's `transfer_type`.
#[derive(Clone, Copy)]
enum Kind {
    Recommended,
    Timed,
    MinTime,
    Impossible,
    StayOnBoard,
    MustAlight,
}

/// One end of a transfer, by its ids. The route and the trip may be empty.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct End<'a> {
    stop: &'a str,
    route: &'a str,
    trip: &'a str,
}

/// Each pair of ends comes once, with its kind and its seconds.
#[derive(Default)]
pub struct Transfers<'a>(BTreeMap<[End<'a>; 2], (Kind, Option<u32>)>);

/// The exported trips, as records and with their times.
pub type Trips<'a> = (&'a [RawTrip], &'a [&'a TimedTrip]);

impl<'a> Transfers<'a> {
    /// The city's rules between the platforms that are `used`, for the routes and trips that run.
    pub fn of_rules(
        city: &'a City,
        used: &BTreeSet<(StopAreaIx, usize)>,
        routes: &'a Routes,
        (records, trips): Trips<'a>,
    ) -> Self {
        let used: BTreeSet<_> = used.iter().map(|&(_, platform)| platform).collect();
        let named = trips.iter().enumerate().filter_map(|(at, trip)| Some((trip.source?.trip? as usize, at)));
        let named = Lists::grouped(named.clone().map(|(number, _)| number + 1).max().unwrap_or(0), named);
        let ends = |platform: usize, scope| -> Vec<End> {
            let end = End { stop: &city.platforms[platform].id, route: "", trip: "" };
            match scope {
                Scope::All => vec![end],
                Scope::Route(route) => Vec::from_iter(routes.id_of(route).map(|route| End { route, ..end })),
                Scope::Trip(number) if number as usize >= named.len() => vec![],
                Scope::Trip(number) => {
                    named.of(number as usize).iter().map(|&at| End { trip: &records[at].id, ..end }).collect()
                }
            }
        };
        // A proposal's rules come after today's, and so take their place.
        let mut all = Self::default();
        for rule in city.transfers.iter().filter(|rule| used.contains(&rule.from) && used.contains(&rule.to)) {
            for from in ends(rule.from, rule.scopes[0]) {
                all.0.extend(ends(rule.to, rule.scopes[1]).into_iter().map(|to| ([from, to], kind_of(rule))));
            }
        }
        all
    }

    /// Passengers stay seated where they do today. A block would say the same of every trip that follows another at a
    /// stop, which the verdict does not count on.
    pub fn add_seated_links(&mut self, city: &'a City, window: Window, (records, trips): Trips<'a>) {
        let platform = |call: &Call| &city.platforms[call.platform as usize];
        let ends = |from: usize, to: usize| {
            [(from, trips[from].last()), (to, trips[to].first())].map(|(trip, call)| End {
                stop: &platform(call).id,
                route: "",
                trip: &records[trip].id,
            })
        };
        let mut order: Vec<_> = (0..trips.len()).filter(|&trip| records[trip].block_id.is_some()).collect();
        order.sort_by_key(|&trip| (&records[trip].block_id, trips[trip].first().departure));
        for &[from, to] in order.array_windows().filter(|&&[from, to]| records[from].block_id == records[to].block_id) {
            let positions = platform(trips[from].last()).position.zip(platform(trips[to].first()).position);
            if positions.is_none_or(|(a, b)| metres_between(a, b) <= Through::SAME_STOP_METRES) {
                self.0.entry(ends(from, to)).or_insert((Kind::MustAlight, None));
            }
        }
        for day in Day::ALL {
            let (numbers, own): (Vec<_>, Vec<_>) =
                trips.iter().copied().enumerate().filter(|(_, trip)| trip.day == day).unzip();
            for link in TimedTrip::seated_links(&own, window.end - window.start) {
                // A link into the window's next time round has no trip to lead to.
                if own[link.to].first().departure >= own[link.from].last().arrival {
                    self.0.insert(ends(numbers[link.from], numbers[link.to]), (Kind::StayOnBoard, None));
                }
            }
        }
    }

    pub fn table(self) -> Frame {
        Frame::of(&Vec::from_iter(self.0))
            .text("from_stop_id", |([from, _], _)| from.stop)
            .text("to_stop_id", |([_, to], _)| to.stop)
            .text("from_route_id", |([from, _], _)| from.route)
            .text("to_route_id", |([_, to], _)| to.route)
            .text("from_trip_id", |([from, _], _)| from.trip)
            .text("to_trip_id", |([_, to], _)| to.trip)
            .whole("transfer_type", |&(_, (kind, _))| kind as u8)
            .real("min_transfer_time", |(_, (_, seconds))| seconds.map(f64::from))
            .done()
    }
}

fn kind_of(rule: &Transfer) -> (Kind, Option<u32>) {
    match rule.seconds {
        None => (Kind::Impossible, None),
        Some(_) if rule.is_timed => (Kind::Timed, None),
        Some(0) => (Kind::Recommended, None),
        seconds => (Kind::MinTime, seconds),
    }
}
