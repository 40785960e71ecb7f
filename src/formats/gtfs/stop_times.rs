//! One feed's large tables, streamed: stop times of the day's trips, and shapes of the window's.

use geo::{Coord, LineString};
use jiff::ToSpan;
use rustc_hash::FxHashMap;

use super::Hours;
use super::feed::{Feed, position, starts, time};
use super::times::{Call, Repaired, repair};
use crate::error::{Error, Result};
use crate::formats::inputs::Matcher;
use crate::limits;
use crate::model::Notes;
use crate::model::timetable::{DAY, HOUR, Platform, Timetable, Trip, Window};
use crate::progress::Progress;

/// Service days whose trips can start within a window, counted from the chosen date.
const DAYS: [i64; 4] = [-2, -1, 0, 1];

/// So many rows in the order of their sequence show that a file is written that way.
const ROWS_TO_TRUST_ORDER: u64 = 10_000;

/// A time of a service day as seconds into the chosen date, for each of the [`DAYS`] on which the trip `runs`.
fn on_each_day(runs: [bool; 4], time: u32) -> impl Iterator<Item = i64> + Clone {
    DAYS.into_iter().zip(runs).filter(|(_, runs)| *runs).map(move |(day, _)| i64::from(time) + day * i64::from(DAY))
}

impl Feed {
    /// Appends this feed, number `feed`, to the timetable. Returns when its trips start on the date.
    pub fn read_trips(
        mut self,
        feed: usize,
        with_shapes: bool,
        timetable: &mut Timetable,
        notes: &mut Notes,
        progress: &dyn Progress,
    ) -> Result<Hours> {
        let (date, window) = (timetable.date, timetable.window);
        let runs_on = |service| {
            DAYS.map(|days| {
                (days < 1 || window.end > DAY) && self.calendar.runs(service, date.saturating_add(days.days()))
            })
        };
        let days: Vec<_> = (0..self.calendar.ids().len()).map(runs_on).collect();
        let days: Vec<_> = self
            .trips
            .rows
            .iter()
            .map(|trip| trip.route.and(trip.service).map_or([false; 4], |service| days[service]))
            .collect();
        let all_calls = match self.read_calls(&days, Some(window), notes, progress)? {
            Some(calls) => calls,
            None => self.read_calls(&days, None, notes, progress)?.unwrap_or_default(),
        };

        let mut ids = vec![""; days.len()];
        self.trips.index.iter().for_each(|(id, &trip)| ids[trip] = id);
        let (first_platform, first_route, first_trip) =
            (timetable.platforms.len(), timetable.routes.len(), timetable.trips.len());
        let (mut hours, mut shapes) = ([0; _], FxHashMap::default());
        for (index, (row, mut calls)) in self.trips.rows.iter().zip(all_calls).enumerate() {
            let Some(route) = row.route.filter(|_| days[index].contains(&true)) else { continue };
            calls.sort_by_key(|call| call.sequence);
            let mut own_starts: Vec<_> = match self.frequencies.get(&index) {
                Some(periods) => periods.iter().flat_map(starts).collect(),
                None => calls.iter().find_map(Call::departure).into_iter().collect(),
            };
            own_starts.sort_unstable();
            own_starts.dedup();
            let all_starts = own_starts.iter().flat_map(|&start| on_each_day(days[index], start));
            for start in all_starts.clone().filter(|&start| start >= 0) {
                hours.get_mut(start as usize / HOUR as usize).into_iter().for_each(|trips| *trips += 1);
            }
            let starts: Vec<_> = all_starts.filter(|&start| window.contains(start)).map(|start| start as u32).collect();
            // A trip without any time cannot be placed in or out of the window, and is reported.
            if starts.is_empty() && !(own_starts.is_empty() && days[index][2]) {
                continue;
            }
            let at = calls.iter().find_map(|call| self.platforms.rows.get(call.platform as usize)?.position);
            let Some(Repaired { platforms, minutes }) =
                repair(calls, &self.platforms.rows, |cause| _ = notes.add(cause, ids[index]).at(at))
            else {
                continue;
            };
            let next_shape = timetable.shapes.len() + shapes.len();
            let shape =
                (with_shapes && !row.shape.is_empty()).then(|| *shapes.entry(row.shape.clone()).or_insert(next_shape));
            let platforms = platforms.into_iter().map(|platform| first_platform + platform).collect();
            timetable.trips.extend((!starts.is_empty()).then_some(Trip {
                route: first_route + route,
                shape,
                platforms,
                minutes,
                starts,
            }));
        }
        // Whatever order the file has its trips in, sums over them come out the same.
        timetable.trips[first_trip..].sort_by_key(|trip| trip.starts[0]);
        timetable.shapes.resize(timetable.shapes.len() + shapes.len(), LineString(vec![]));
        if !shapes.is_empty() {
            self.read_shapes(&shapes, &mut timetable.shapes, notes, progress);
        }
        let moved = |platform: Platform| Platform {
            feed,
            parent: platform.parent.map(|parent| first_platform + parent),
            ..platform
        };
        timetable.platforms.extend(self.platforms.rows.into_iter().map(moved));
        timetable.routes.extend(self.routes.rows);
        Ok(hours)
    }

    /// By trip; empty for trips that run on none of the `days`.
    ///
    /// Most trips start outside the window. Where it is given and the file is in order, only their first
    /// row is read. If the file then proves not to be in order, the result is none.
    fn read_calls(
        &mut self,
        days: &[[bool; 4]],
        window: Option<Window>,
        notes: &mut Notes,
        progress: &dyn Progress,
    ) -> Result<Option<Vec<Vec<Call>>>> {
        let table = self.source.table("stop_times.txt", &["trip_id", "stop_id", "stop_sequence"], notes, progress)?;
        let [trip, stop, sequence] = table.columns(["trip_id", "stop_id", "stop_sequence"])?;
        let (arrival, departure) = (table.optional(&["arrival_time"])?, table.optional(&["departure_time"])?);
        arrival.or(departure).ok_or_else(|| table.missing("departure_time", ""))?;
        let (distance, on_demand) =
            (table.optional(&["shape_dist_traveled"])?, table.optional(&["start_pickup_drop_off_window"])?);
        let mut known_trips = Matcher::new(table.path(), "trip", &self.trips.index);
        let mut known_stops = Matcher::new(table.path(), "stop", &self.platforms.index);
        let (mut calls, mut cut_short) = (vec![Vec::<Call>::new(); days.len()], vec![false; days.len()]);
        let (mut current, mut in_order) = ((String::new(), None::<usize>), true);
        table.skim(|row| {
            let id = row.id(trip)?;
            if id != current.0 {
                current.1.inspect(|&done| calls[done].shrink_to_fit());
                (*id).clone_into(&mut current.0);
                current.1 = known_trips.find(&id, row.line(), 1.0);
            }
            let Some(index) = current.1.filter(|&index| days[index].contains(&true)) else { return Ok(Some(trip)) };
            let (calls, sequence) = (&mut calls[index], row.whole(sequence)?);
            in_order &= calls.last().is_none_or(|before| before.sequence <= sequence);
            if cut_short[index] {
                return Ok(Some(trip));
            }
            let platform = match row.text(stop) {
                id if id.is_empty() || !row.text(on_demand).is_empty() => Call::FLEXIBLE,
                id => known_stops.find(&id, row.line(), 1.0).map_or(Call::UNKNOWN, |platform| platform as u32),
            };
            let distance = row.text(distance);
            let distance =
                if distance.is_empty() { f32::NAN } else { distance.replace(',', ".").parse().unwrap_or(f32::NAN) };
            let call = Call::new(sequence, platform, time(row, arrival)?, time(row, departure)?, distance);
            let is_first = calls.is_empty() && sequence <= 1 && in_order && row.line() > ROWS_TO_TRUST_ORDER;
            if let Some((window, start)) =
                window.zip(call.departure()).filter(|_| is_first && !self.frequencies.contains_key(&index))
            {
                cut_short[index] = !on_each_day(days[index], start).any(|start| window.contains(start));
                calls.reserve_exact(1);
            }
            calls.push(call);
            let within_limit = limits::check(
                calls.len(),
                limits::STOPS_PER_RUN,
                "stops on one trip",
                "is its id shared by many trips?",
            );
            within_limit.map(|()| cut_short[index].then_some(trip)).map_err(|cause| row.error(cause))
        })?;
        if !in_order && cut_short.contains(&true) {
            return Ok(None);
        }
        known_trips.finish("unknown trips in stop_times.txt, ignored", notes)?;
        known_stops.finish("unknown stops in stop_times.txt, passed without a call", notes)?;
        Ok(Some(calls))
    }

    /// Shapes only make maps nicer, so whatever is wrong with them is a note and no error.
    fn read_shapes(
        &mut self,
        wanted: &FxHashMap<String, usize>,
        shapes: &mut [LineString],
        notes: &mut Notes,
        progress: &dyn Progress,
    ) {
        let mut points: FxHashMap<usize, Vec<(u32, Coord)>> = FxHashMap::default();
        let mut read = || -> Result<(), Error> {
            let Some(table) = self.source.optional_table("shapes.txt", &["shape_id"], notes, progress)? else {
                return Ok(());
            };
            let [id, lon, lat, sequence] =
                table.columns(["shape_id", "shape_pt_lon", "shape_pt_lat", "shape_pt_sequence"])?;
            table.for_each(|row| {
                if let Some(&shape) = wanted.get(&*row.text(id)) {
                    match position(row, lon, lat).and_then(|at| Ok((row.whole(sequence)?, at))) {
                        Ok((sequence, Some(at))) => points.entry(shape).or_default().push((sequence, at.0)),
                        _ => {
                            _ = notes.add("unreadable points of shapes, left out", format!("shapes.txt:{}", row.line()))
                        }
                    }
                }
                Ok(())
            })
        };
        if let Err(fault) = read() {
            let line = if let Error::Input { line: Some(line), .. } = fault {
                format!(" at line {line}")
            } else {
                String::new()
            };
            notes.add("shapes ignored because their file is broken", format!("shapes.txt{line}"));
            return;
        }
        let mut wanted: Vec<_> = wanted.iter().collect();
        wanted.sort();
        for (id, shape) in wanted {
            let mut points = points.remove(shape).unwrap_or_default();
            if points.is_empty() {
                notes.add("shapes that trips name but the feed lacks, ignored", id);
            }
            points.sort_by_key(|point| point.0);
            shapes[*shape] = points.into_iter().map(|point| point.1).collect();
        }
    }
}
