//! Puts together one feed's trips that start within the window.

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::calendar::{DayStarts, Days};
use super::feed::{Feed, TripRow, starts};
use super::shapes::read_shapes;
use super::stop_times::Calls;
use super::times::{Call, Repaired, repair};
use super::{Hours, Request, fares, through};
use crate::error::{Error, Result};
use crate::formats::inputs::ById;
use crate::model::timetable::{DAY, HOUR, Timetable, Trip, Window};
use crate::model::{Day, Fares, FeedStop, Notes, Scope, Transfer};
use crate::progress::Progress;

struct Wanted {
    trip: usize,
    /// Within the window.
    starts: Vec<u32>,
    /// In the order of their sequence.
    calls: Vec<Call>,
}

impl Feed {
    /// Appends this feed, number `feed`, to the timetable. Returns when its trips start on the date.
    pub fn read_trips(
        mut self,
        (feed, day_starts): (usize, DayStarts),
        &Request { with_shapes, with_times, .. }: &Request,
        timetable: &mut Timetable,
        notes: &mut Notes,
        progress: &dyn Progress,
    ) -> Result<Hours> {
        let (window, days) = (timetable.window, self.days(timetable, day_starts));
        let all_calls = self.read_calls(&days, window, notes, progress)?;
        let (wanted, hours) = self.in_window(all_calls, &days, window);
        let starting = || wanted.iter().filter(|wanted| !wanted.starts.is_empty());
        let is_untimed = |wanted: &Wanted| wanted.calls.iter().filter_map(Call::departure).count() < 2;
        if starting().next().is_some() && starting().all(is_untimed) {
            let cause = format!("none of the trips that start in {window} has two timed stops in stop_times.txt");
            return Err(Error::input(self.source.path(), cause));
        }
        let platforms: Vec<_> = self.platforms.into_values().collect();
        let mend = |Wanted { trip, starts, calls }| {
            let at = calls.iter().find_map(|call| platforms.get(call.platform as usize)?.position);
            let mut causes = vec![];
            let repaired = repair(calls, &platforms, with_times, |cause| causes.push((cause, at)));
            (trip, starts, repaired, causes)
        };
        let (first_platform, first_route) = (timetable.platforms.len(), timetable.routes.len());
        let (is_whole_day, first_block) =
            (window == Window::SERVICE_DAY, 1 + timetable.trips.iter().map(|trip| trip.block).max().unwrap_or(0));
        let (mut shapes, mut blocks, mut trips) = (ById::default(), ById::default(), vec![]);
        for (trip, starts, repaired, causes) in wanted.into_par_iter().map(mend).collect::<Vec<_>>() {
            let Some((id, TripRow { route: Some(route), shape, block, direction_id, .. })) = self.trips.get_index(trip)
            else {
                continue;
            };
            causes.into_iter().for_each(|(cause, at)| _ = notes.add(cause, id).at(at));
            let Some(Repaired { platforms, minutes, mut times, blank_times, one_way_calls, lead_seconds }) =
                repaired.filter(|_| !starts.is_empty())
            else {
                continue;
            };
            let shape = (with_shapes && !shape.is_empty()).then(|| shapes.insert_full(shape.to_string(), ()).0);
            times.iter_mut().for_each(|call| call.platform += first_platform as u32);
            let own = Trip {
                id: id.clone(),
                one_way_calls,
                through: vec![],
                number: None,
                direction_id: *direction_id,
                day: if is_whole_day { Day::of(timetable.date) } else { Day::default() },
                block: if is_whole_day && !block.is_empty() && starts.len() == 1 {
                    first_block + blocks.insert_full(block.to_string(), ()).0 as u32
                } else {
                    0
                },
                times,
                blank_times,
                route: first_route + *route as usize,
                shape: shape.map(|shape| timetable.shapes.len() + shape),
                platforms: platforms.into_iter().map(|platform| first_platform + platform).collect(),
                minutes,
                starts: starts.into_iter().map(|start| window.wrap(start + lead_seconds)).collect(),
            };
            trips.push((own, (trip, &**block)));
        }
        // Whatever order the file has its trips in, sums over them come out the same.
        trips.sort_by_cached_key(|(trip, _)| trip.starts[0]);
        let (mut trips, sources): (Vec<_>, Vec<_>) = trips.into_iter().unzip();
        let moved = |platform: FeedStop| FeedStop {
            feed,
            parent: platform.parent.map(|parent| first_platform + parent),
            ..platform
        };

        timetable.shapes.extend(read_shapes(&mut self.source, &shapes, notes, progress));
        timetable.platforms.extend(platforms.into_iter().map(moved));
        through::link(&mut trips, &sources, &self.transfers, &timetable.platforms);
        if !is_whole_day {
            through::link_round_the_window(&mut trips, window);
        }
        let rows = sources.iter().map(|source| source.0 as u32);
        add_transfers(timetable, &self.transfers.rules, rows.zip(&mut trips), (first_platform, first_route));
        timetable.trips.extend(trips);
        if is_whole_day {
            let (routes, tables) = (first_route..first_route + self.routes.len(), fares::read(&mut self.source, notes));
            timetable.fares.extend((!tables.is_empty()).then(|| Fares {
                feed: timetable.feeds[feed].clone(),
                routes,
                tables,
            }));
        }
        timetable.routes.extend(self.routes.into_values());
        Ok(hours)
    }

    /// By trip.
    fn days(&self, &Timetable { date, window, .. }: &Timetable, starts: DayStarts) -> Vec<Days> {
        let by_service: Vec<_> = (0..self.calendar.services.len())
            .map(|service| self.calendar.days(service, date, window, starts))
            .collect();
        let services = self.trips.values().map(|trip| trip.route.and(trip.service));
        services.map(|service| service.map_or(Days::default(), |service| by_service[service as usize])).collect()
    }

    /// The trips that start within the window, and the hours at which all trips start on the date.
    fn in_window(&self, all_calls: Vec<Calls>, days: &[Days], window: Window) -> (Vec<Wanted>, Hours) {
        let (mut wanted, mut hours, mut own_starts) = (vec![], [0; _], vec![]);
        for (trip, mut calls) in all_calls.into_iter().enumerate().filter(|&(trip, _)| days[trip].any()) {
            calls.sort_by_key(|call| call.sequence);
            own_starts.clear();
            match self.frequencies.get(&trip) {
                Some(periods) => own_starts.extend(periods.iter().flat_map(starts)),
                None => own_starts.extend(calls.iter().find_map(Call::departure)),
            }
            own_starts.sort_unstable();
            own_starts.dedup();
            // Another time zone can put a trip before the start of its own day.
            let in_the_day =
                |start| if start < 0 && window == Window::SERVICE_DAY { start + i64::from(DAY) } else { start };
            let all_starts = own_starts.iter().flat_map(|&start| days[trip].on_each(start)).map(in_the_day);
            for start in all_starts.clone().filter(|&start| start >= 0) {
                hours.get_mut(start as usize / HOUR as usize).into_iter().for_each(|trips| *trips += 1);
            }
            let starts: Vec<_> = all_starts.filter(|&start| window.contains(start)).map(|start| start as u32).collect();
            // A trip without any time cannot be placed in or out of the window, so its repair gets to report it.
            if !starts.is_empty() || own_starts.is_empty() && days[trip].include_the_date() {
                wanted.push(Wanted { trip, starts, calls: calls.into_vec() });
            }
        }
        (wanted, hours)
    }
}

/// Takes in those of a feed's `rules` that can concern its `trips`, which come with their rows, and numbers the trips
/// that they name.
fn add_transfers<'t>(
    timetable: &mut Timetable,
    rules: &[Transfer],
    trips: impl Iterator<Item = (u32, &'t mut Trip)>,
    (first_platform, first_route): (usize, usize),
) {
    let row = |scope| if let Scope::Trip(row) = scope { Some(row) } else { None };
    let named: FxHashSet<_> = rules.iter().flat_map(|rule| rule.scopes).filter_map(row).collect();
    let mut numbers = FxHashMap::default();
    for (row, trip) in trips.filter(|(row, _)| named.contains(row)) {
        trip.number = Some(timetable.numbered_trips);
        numbers.insert(row, timetable.numbered_trips);
        timetable.numbered_trips += 1;
    }
    let scope = |scope| match scope {
        Scope::All => Some(Scope::All),
        Scope::Route(route) => Some(Scope::Route(first_route as u32 + route)),
        Scope::Trip(row) => numbers.get(&row).copied().map(Scope::Trip),
    };
    let moved = |rule: &Transfer| {
        let scopes = [scope(rule.scopes[0])?, scope(rule.scopes[1])?];
        Some(Transfer { from: first_platform + rule.from, to: first_platform + rule.to, scopes, ..*rule })
    };
    timetable.transfers.extend(rules.iter().filter_map(moved));
}
