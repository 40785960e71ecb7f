//! A plan as a feed of real trips, written from the records of `gtfs-structures`.

use std::collections::BTreeSet;
use std::path::Path;

use gtfs_structures::{DirectionType, PickupDropOffType, RawStopTime, RawTrip, Shape, TimepointType};
use serde::Serialize;

use super::routes::Routes;
use super::stops::{self, rounded};
use super::transfers::Transfers;
use super::{Publication, Published, SERVICE_ID, fares, published};
use crate::error::{Error, Result};
use crate::model::{Call, City, Day, Line, Run, StopAreaIx, Through, TimedTrip};

#[derive(Default)]
struct Records<'a> {
    trips: Vec<RawTrip>,
    /// The same with their times.
    timed: Vec<&'a TimedTrip>,
    stop_times: Vec<RawStopTime>,
    shapes: Vec<Shape>,
    /// The platforms that are called at, with their stops.
    used: BTreeSet<(StopAreaIx, usize)>,
}

/// `lines` are by system, and have their trips.
pub fn write_timetable(path: &Path, publication: &Publication, lines: &[&[Line]]) -> Result<()> {
    let (city, lines) = (publication.city, published(publication.city, lines));
    let (routes, mut records) = (Routes::new(city, &lines), Records::default());
    for line in &lines {
        (0..).zip(line.line.alignment.runs()).for_each(|run| records.add_run(city, &routes, line, run));
    }
    records.cut_blocks(city);
    let Records { trips, timed, stop_times, shapes, used } = records;
    let mut transfers = Transfers::of_rules(city, &used, &routes, (&trips, &timed));
    transfers.add_seated_links(city, publication.window, (&trips, &timed));
    let (stops, timepoints) = (stops::table(city, &used), if city.days.is_empty() { "" } else { " timepoint" });
    let files = || {
        let mut files = fares::tables(city, publication.fares, &routes, &stops);
        files.extend([
            ("stops.txt", stops.to_csv()),
            ("trips.txt", table(&trips, "route_id service_id trip_id trip_headsign direction_id block_id shape_id")?),
            (
                "stop_times.txt",
                table(
                    stop_times,
                    &format!("trip_id arrival_time departure_time stop_id stop_sequence pickup_type drop_off_type{timepoints}"),
                )?,
            ),
            ("transfers.txt", transfers.table().to_csv()),
            ("shapes.txt", table(shapes, "shape_id shape_pt_lat shape_pt_lon shape_pt_sequence")?),
        ]);
        Ok(files)
    };
    publication.write(path, &routes, files().map_err(|cause: csv::Error| Error::output(path, cause))?)
}

impl<'a> Records<'a> {
    /// Trip planners take a shared `block_id` to mean that passengers can stay seated. So where the verdict does not count
    /// on that, a week's own block `weekday:7` goes on as `weekday:7.2`. Those of today's feeds stay as they are.
    fn cut_blocks(&mut self, city: &City) {
        let (timed, positions) = (&self.timed, city.platform_positions());
        for day in city.days.iter().map(|day| day.day) {
            let todays = city
                .lines(false)
                .chain(city.lines(true))
                .flat_map(|line| line.trips_on(day))
                .map(|trip| trip.block)
                .max();
            let mut order: Vec<_> =
                (0..timed.len()).filter(|&at| timed[at].day == day && Some(timed[at].block) > todays).collect();
            order.sort_by_key(|&at| (timed[at].block, timed[at].first().departure));
            for block in order.chunk_by(|&a, &b| timed[a].block == timed[b].block) {
                let mut part = 1;
                for &[from, to] in block.array_windows() {
                    let is_stated = |implied: &Through| {
                        timed[from]
                            .through
                            .iter()
                            .any(|own| (own.seconds, own.platforms) == (implied.seconds, implied.platforms))
                    };
                    part += u32::from(
                        timed[from].implied_through(timed[to], &positions).is_some_and(|implied| !is_stated(&implied)),
                    );
                    self.trips[to].block_id.iter_mut().filter(|_| part > 1).for_each(|id| *id += &format!(".{part}"));
                }
            }
        }
    }

    fn add_run(&mut self, city: &City, routes: &Routes, published: &Published<'a>, (direction, run): (u8, &Run)) {
        let Published { system, line, .. } = *published;
        let (run_id, points) = (format!("{}:{direction}", published.id), system.path(line.takes_detours, run).0);
        let shape_id = (points.len() > 1).then(|| run_id.clone());
        let point = |(sequence, at): (usize, &geo::Coord)| Shape {
            id: run_id.clone(),
            latitude: rounded(at.y),
            longitude: rounded(at.x),
            sequence,
            dist_traveled: None,
        };
        self.shapes.extend(points.iter().enumerate().filter(|_| shape_id.is_some()).map(point));
        for (number, trip) in (1..).zip(line.trips.iter().filter(|trip| trip.direction == direction)) {
            let id = format!("{run_id}:{number}");
            for (position, (call, &stop)) in trip.calls.iter().zip(&run.stops).enumerate() {
                self.used.insert((system.stop_areas[stop], call.platform as usize));
                self.stop_times.push(stop_time(city, &id, (position, [0, run.links.len()].contains(&position)), call));
            }
            let route_id = trip.source.and_then(|source| routes.id_of(source.route));
            let is_outbound = trip.source.and_then(|source| source.direction_id).unwrap_or(direction) == 0;
            // A day's blocks are numbered through all systems, since a feed's own may join them.
            let day = (!city.days.is_empty()).then_some(trip.day);
            self.timed.push(trip);
            self.trips.push(RawTrip {
                id,
                service_id: day.map_or(SERVICE_ID, Day::name).to_owned(),
                route_id: route_id.unwrap_or_else(|| routes.id_of_new(published)).to_owned(),
                shape_id: shape_id.clone(),
                trip_headsign: Some(city.stop_area(system, run.last()).name.clone()),
                direction_id: Some(if is_outbound { DirectionType::Outbound } else { DirectionType::Inbound }),
                block_id: (trip.block > 0)
                    .then(|| format!("{}:{}", day.map_or(&*system.name, |day| day.name()), trip.block)),
                ..RawTrip::default()
            });
        }
    }
}

fn stop_time(city: &City, trip: &str, (position, is_an_end): (usize, bool), call: &Call) -> RawStopTime {
    let open = |open| if open { PickupDropOffType::Regular } else { PickupDropOffType::NotAvailable };
    // Our guess must not pass for the agency's time. Only the ends of a trip must have one.
    let is_timed = !call.estimated || is_an_end;
    RawStopTime {
        trip_id: trip.to_owned(),
        arrival_time: is_timed.then_some(call.arrival),
        departure_time: is_timed.then_some(call.departure),
        stop_id: city.platforms[call.platform as usize].id.clone(),
        stop_sequence: position as u32,
        pickup_type: open(call.boards),
        drop_off_type: open(call.alights),
        timepoint: if is_an_end || is_timed && call.departure.is_multiple_of(60) {
            TimepointType::Exact
        } else {
            TimepointType::Approximate
        },
        ..RawStopTime::default()
    }
}

/// The records have a field for every extension of the format, so only the named `columns` are kept.
fn table<Record: Serialize>(records: impl IntoIterator<Item = Record>, columns: &str) -> csv::Result<Vec<u8>> {
    let bytes =
        |writer: csv::Writer<Vec<u8>>| writer.into_inner().map_err(|error| csv::Error::from(error.into_error()));
    let (mut whole, mut kept) = (csv::Writer::from_writer(vec![]), csv::Writer::from_writer(vec![]));
    records.into_iter().try_for_each(|record| whole.serialize(record))?;
    let whole = bytes(whole)?;
    let mut rows = csv::Reader::from_reader(&whole[..]);
    let header = rows.headers()?.clone();
    let positions: Vec<_> =
        columns.split(' ').filter_map(|column| header.iter().position(|name| name == column)).collect();
    kept.write_record(columns.split(' '))?;
    for row in rows.byte_records() {
        let row = row?;
        kept.write_record(positions.iter().map(|&position| &row[position]))?;
    }
    bytes(kept)
}
