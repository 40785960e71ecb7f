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
use crate::model::timetable::{DAY, HOUR, Platform, Timetable, Trip};
use crate::progress::Progress;

/// Service days whose trips can start within a window, counted from the chosen date.
const DAYS: [i64; 4] = [-2, -1, 0, 1];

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
        let all_calls = self.read_calls(&days, notes, progress)?;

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
            let running = DAYS.into_iter().zip(days[index]).filter(|(_, runs)| *runs);
            let all_starts = running
                .flat_map(|(day, _)| own_starts.iter().map(move |&start| i64::from(start) + day * i64::from(DAY)));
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
    fn read_calls(&mut self, days: &[[bool; 4]], notes: &mut Notes, progress: &dyn Progress) -> Result<Vec<Vec<Call>>> {
        let table = self.source.table("stop_times.txt", &["trip_id", "stop_id", "stop_sequence"], notes, progress)?;
        let [trip, stop, sequence] = table.columns(["trip_id", "stop_id", "stop_sequence"])?;
        let (arrival, departure) = (table.optional(&["arrival_time"])?, table.optional(&["departure_time"])?);
        arrival.or(departure).ok_or_else(|| table.missing("departure_time", ""))?;
        let (distance, on_demand) =
            (table.optional(&["shape_dist_traveled"])?, table.optional(&["start_pickup_drop_off_window"])?);
        let mut known_trips = Matcher::new(table.path(), "trip", &self.trips.index);
        let mut known_stops = Matcher::new(table.path(), "stop", &self.platforms.index);
        let (mut calls, mut last) = (vec![Vec::<Call>::new(); days.len()], 0);
        table.for_each(|row| {
            let Some(trip) =
                known_trips.find(&row.id(trip)?, row.line(), 1.0).filter(|&trip| days[trip].contains(&true))
            else {
                return Ok(());
            };
            if trip != last {
                calls[std::mem::replace(&mut last, trip)].shrink_to_fit();
            }
            let platform = match row.text(stop) {
                id if id.is_empty() || !row.text(on_demand).is_empty() => Call::FLEXIBLE,
                id => known_stops.find(&id, row.line(), 1.0).map_or(Call::UNKNOWN, |platform| platform as u32),
            };
            let distance = row.text(distance).replace(',', ".").parse().unwrap_or(f32::NAN);
            calls[trip].push(Call::new(
                row.whole(sequence)?,
                platform,
                time(row, arrival)?,
                time(row, departure)?,
                distance,
            ));
            limits::check(
                calls[trip].len(),
                limits::STOPS_PER_RUN,
                "stops on one trip",
                "is its id shared by many trips?",
            )
            .map_err(|cause| row.error(cause))
        })?;
        known_trips.finish("unknown trips in stop_times.txt, ignored", notes)?;
        known_stops.finish("unknown stops in stop_times.txt, passed without a call", notes)?;
        Ok(calls)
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
