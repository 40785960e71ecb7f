//! A plan as a frequency-based feed.

use std::path::Path;

use super::routes::Routes;
use super::transfers::Transfers;
use super::{Publication, SERVICE_ID, published, stops};
use crate::error::Result;
use crate::formats::frame::Frame;
use crate::model::timetable::{HOUR, format_time};
use crate::model::{Line, Run, System};

struct Trip<'a> {
    id: String,
    route_id: &'a str,
    direction: usize,
    system: &'a System,
    line: &'a Line,
    run: &'a Run,
}

impl Trip<'_> {
    /// The platform that each link leaves from, and the one that the last arrives at.
    fn platforms(&self) -> impl Iterator<Item = usize> {
        let ends = |link: &crate::model::LinkIx| self.system.shapes[*link].platforms;
        self.run.links.iter().map(move |link| ends(link)[0]).chain(self.run.links.last().map(|link| ends(link)[1]))
    }

    /// Rounded to seconds, of which every link takes at least one.
    fn seconds(&self) -> Vec<u32> {
        let (mut minutes, mut seconds) = (0.0, vec![0]);
        for &link in &self.run.links {
            minutes += self.system.graph.links()[link].minutes;
            seconds.push(((60.0 * minutes).round() as u32).max(seconds[seconds.len() - 1] + 1));
        }
        seconds
    }
}

/// `lines` are by system.
pub fn write_headways(path: &Path, publication: &Publication, lines: &[&[Line]]) -> Result<()> {
    let (&Publication { city, window, .. }, lines) = (publication, published(publication.city, lines));
    let (routes, mut trips) = (Routes::new(city, &lines), vec![]);
    for one in &lines {
        let (system, line) = (one.system, one.line);
        for (direction, run) in line.alignment.runs().iter().enumerate() {
            trips.push(Trip {
                id: format!("{}:{direction}", one.id),
                route_id: routes.id_of_new(one),
                direction,
                system,
                line,
                run,
            });
        }
    }
    let paths: Vec<_> = trips.iter().map(|trip| trip.system.path(trip.line.takes_detours, trip.run)).collect();
    let drawn = || trips.iter().zip(&paths).filter(|(_, path)| path.0.len() > 1);
    let points: Vec<_> = drawn()
        .flat_map(|(trip, path)| path.0.iter().enumerate().map(move |(sequence, at)| (trip, sequence, at)))
        .collect();
    let calls: Vec<_> = trips
        .iter()
        .flat_map(|trip| trip.platforms().zip(trip.seconds()).enumerate().map(move |call| (trip, call)))
        .collect();
    let stops = trips
        .iter()
        .flat_map(|trip| trip.run.stops.iter().map(|&stop| trip.system.stop_areas[stop]).zip(trip.platforms()));
    let used = stops.collect();
    let degrees = |value: f64| format!("{value:.6}");
    let with_paths: Vec<_> = trips.iter().zip(&paths).collect();
    let trip_rows = Frame::of(&with_paths)
        .text("route_id", |(trip, _)| trip.route_id)
        .text("service_id", |_| SERVICE_ID)
        .text("trip_id", |(trip, _)| &trip.id)
        .text("trip_headsign", |(trip, _)| &city.stop_area(trip.system, trip.run.last()).name)
        .whole("direction_id", |(trip, _)| trip.direction)
        .text("shape_id", |(trip, path)| if path.0.len() > 1 { trip.id.as_str() } else { "" });
    let stop_times = Frame::of(&calls)
        .text("trip_id", |(trip, _)| &trip.id)
        .text("arrival_time", |&(_, (_, (_, second)))| format_time(window.start + second))
        .text("departure_time", |&(_, (_, (_, second)))| format_time(window.start + second))
        .text("stop_id", |&(_, (_, (platform, _)))| &city.platforms[platform].id)
        .whole("stop_sequence", |&(_, (sequence, _))| sequence);
    let frequencies = Frame::of(&trips)
        .text("trip_id", |trip| &trip.id)
        .text("start_time", |_| format_time(window.start))
        .text("end_time", |_| format_time(window.end))
        // Rounded up, or one more departure would slip into the window.
        .whole("headway_secs", |trip| (f64::from(HOUR) / trip.line.frequency - 1e-6).ceil().max(1.0) as u32);
    let shapes = Frame::of(&points)
        .text("shape_id", |(trip, ..)| &trip.id)
        .text("shape_pt_lat", |(.., at)| degrees(at.y))
        .text("shape_pt_lon", |(.., at)| degrees(at.x))
        .whole("shape_pt_sequence", |&(_, sequence, _)| sequence);
    let files = [
        ("stops.txt", stops::table(city, &used)),
        ("trips.txt", trip_rows.done()),
        ("stop_times.txt", stop_times.done()),
        ("frequencies.txt", frequencies.done()),
        ("transfers.txt", Transfers::of_rules(city, &used, &routes, (&[], &[])).table()),
        ("shapes.txt", shapes.done()),
    ];
    publication.write(path, &routes, files.map(|(name, frame)| (name, frame.to_csv())).into())
}
