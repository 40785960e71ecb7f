//! A plan as a feed of real trips, written from the records of `gtfs-structures`.

use std::collections::BTreeSet;
use std::path::Path;

use gtfs_structures::{
    Agency, Calendar, DirectionType, LocationType, PickupDropOffType, RawStopTime, RawTrip, Route, RouteType, Shape,
    Stop, TransferType,
};
use jiff::ToSpan;
use serde::Serialize;

use super::stops::{StopRow, stop_rows};
use super::{AGENCY_ID, AGENCY_NAME, AGENCY_URL, Publication, SERVICE_ID, long_name, routes};
use crate::error::{Error, Result};
use crate::formats::gtfs::through::SAME_STOP_METRES;
use crate::model::timetable::Window;
use crate::model::{Call, City, Line, Mode, System, TimedTrip, metres_between};

/// `lines` are by system, and have their trips.
pub fn write_timetable(path: &Path, publication: &Publication, lines: &[&[Line]]) -> Result<()> {
    let &Publication { city, date, timezone, .. } = publication;
    let (routes, mut used) = (routes(city, lines), BTreeSet::new());
    let (mut trips, mut stop_times, mut shapes) = (vec![], vec![], vec![]);
    let mut timed = vec![];
    for &(ref route_id, system, line) in &routes {
        for (direction, run) in (0..).zip(line.alignment.runs()) {
            let (run_id, points) = (format!("{route_id}:{direction}"), system.path(run).0);
            let shape_id = (points.len() > 1).then(|| run_id.clone());
            let point = |(sequence, at): (usize, &geo::Coord)| Shape {
                id: run_id.clone(),
                latitude: rounded(at.y),
                longitude: rounded(at.x),
                sequence,
                dist_traveled: None,
            };
            shapes.extend(points.iter().enumerate().filter(|_| shape_id.is_some()).map(point));
            for (number, trip) in (1..).zip(line.trips.iter().filter(|trip| trip.direction == direction)) {
                let id = format!("{run_id}:{number}");
                for ((stop_sequence, call), &stop) in (0..).zip(&trip.calls).zip(&run.stops) {
                    used.insert((system.stop_areas[stop], call.platform as usize));
                    let open = |open| if open { PickupDropOffType::Regular } else { PickupDropOffType::NotAvailable };
                    // Our guess must not pass for the agency's time. Only the ends of a trip must have one.
                    let is_timed = !call.estimated || [0, run.links.len()].contains(&(stop_sequence as usize));
                    stop_times.push(RawStopTime {
                        trip_id: id.clone(),
                        arrival_time: is_timed.then_some(call.arrival),
                        departure_time: is_timed.then_some(call.departure),
                        stop_id: city.platforms[call.platform as usize].id.clone(),
                        stop_sequence,
                        pickup_type: open(call.boards),
                        drop_off_type: open(call.alights),
                        ..RawStopTime::default()
                    });
                }
                timed.push(trip);
                trips.push(RawTrip {
                    id,
                    service_id: SERVICE_ID.to_owned(),
                    route_id: route_id.clone(),
                    shape_id: shape_id.clone(),
                    trip_headsign: Some(city.stop_area(system, run.last()).name.clone()),
                    direction_id: Some(if direction == 0 { DirectionType::Outbound } else { DirectionType::Inbound }),
                    block_id: Some(format!("{}:{}", system.name, trip.block)),
                    ..RawTrip::default()
                });
            }
        }
    }
    let transfers = seat_rules(city, publication.window, &trips, &timed);
    let (name, url) = (AGENCY_NAME.to_owned(), AGENCY_URL.to_owned());
    let agency =
        Agency { id: Some(AGENCY_ID.to_owned()), name, url, timezone: timezone.to_owned(), ..Agency::default() };
    let [monday, tuesday, wednesday, thursday, friday, saturday, sunday] = [true; 7];
    let (id, end_date) = (SERVICE_ID.to_owned(), date.saturating_add(1.year()));
    let calendar =
        Calendar { id, monday, tuesday, wednesday, thursday, friday, saturday, sunday, start_date: date, end_date };
    let files = || {
        Ok([
            ("agency.txt", table([agency], "agency_id agency_name agency_url agency_timezone")?),
            (
                "calendar.txt",
                table(
                    [calendar],
                    "service_id monday tuesday wednesday thursday friday saturday sunday start_date end_date",
                )?,
            ),
            (
                "stops.txt",
                table(
                    stop_rows(city, used).iter().map(stop),
                    "stop_id stop_name stop_lat stop_lon location_type parent_station",
                )?,
            ),
            (
                "routes.txt",
                table(
                    routes.iter().map(|one| route(city, one)),
                    "route_id agency_id route_short_name route_long_name route_type route_color route_text_color",
                )?,
            ),
            ("trips.txt", table(trips, "route_id service_id trip_id trip_headsign direction_id block_id shape_id")?),
            (
                "stop_times.txt",
                table(
                    stop_times,
                    "trip_id arrival_time departure_time stop_id stop_sequence pickup_type drop_off_type",
                )?,
            ),
            ("transfers.txt", table(transfers, "from_stop_id to_stop_id from_trip_id to_trip_id transfer_type")?),
            ("shapes.txt", table(shapes, "shape_id shape_pt_lat shape_pt_lon shape_pt_sequence")?),
        ])
    };
    crate::formats::zip::write(path, &files().map_err(|cause: csv::Error| Error::output(path, cause))?)
}

/// The crate's record of a transfer has no trips.
#[derive(Serialize)]
struct SeatRule {
    from_stop_id: String,
    to_stop_id: String,
    from_trip_id: String,
    to_trip_id: String,
    transfer_type: TransferType,
}

/// Passengers stay seated where they do today. A block would say the same of every trip that follows another at a
/// stop, which the verdict does not count on.
fn seat_rules(city: &City, window: Window, records: &[RawTrip], trips: &[&TimedTrip]) -> Vec<SeatRule> {
    let (successors, platform_of) = (TimedTrip::successors(trips, window.end - window.start), |call: &Call| {
        &city.platforms[call.platform as usize]
    });
    let mut order: Vec<_> = (0..trips.len()).collect();
    order.sort_by_key(|&trip| (&records[trip].block_id, trips[trip].first().departure));
    let in_blocks = order.windows(2).map(|pair| (pair[0], pair[1])).filter(|&(from, to)| {
        let apart = platform_of(trips[from].last())
            .position
            .zip(platform_of(trips[to].first()).position)
            .map(|(a, b)| metres_between(a, b));
        records[from].block_id == records[to].block_id
            && successors[from] != Some(to)
            && apart.is_none_or(|metres| metres <= SAME_STOP_METRES)
    });
    let seated = (0..trips.len()).filter_map(|from| Some((from, successors[from]?)));
    let seated = seated.filter(|&(from, to)| trips[to].first().departure >= trips[from].last().arrival);
    let rule = |(from, to): (usize, usize), transfer_type| SeatRule {
        from_stop_id: platform_of(trips[from].last()).id.clone(),
        to_stop_id: platform_of(trips[to].first()).id.clone(),
        from_trip_id: records[from].id.clone(),
        to_trip_id: records[to].id.clone(),
        transfer_type,
    };
    seated
        .map(|pair| rule(pair, TransferType::StayOnBoard))
        .chain(in_blocks.map(|pair| rule(pair, TransferType::MustAlight)))
        .collect()
}

/// To a centimetre.
fn rounded(degrees: f64) -> f64 {
    (1e7 * degrees).round() / 1e7
}

fn stop(row: &StopRow) -> Stop {
    Stop {
        id: row.id.clone(),
        name: Some(row.name().to_owned()),
        location_type: if row.is_station { LocationType::StopArea } else { LocationType::StopPoint },
        parent_station: row.parent.clone(),
        longitude: row.position.map(|at| rounded(at.x())),
        latitude: row.position.map(|at| rounded(at.y())),
        ..Stop::default()
    }
}

fn route(city: &City, (id, system, line): &(String, &System, &Line)) -> Route {
    let channels = |colour: &String| u32::from_str_radix(&colour[1..], 16).ok().map(u32::to_be_bytes);
    let colour = line.colour.as_ref().and_then(channels).map(|[_, red, green, blue]| [red, green, blue]);
    let is_dark =
        |[red, green, blue]: [u8; 3]| 30 * u32::from(red) + 59 * u32::from(green) + 11 * u32::from(blue) < 14_000;
    Route {
        id: id.clone(),
        short_name: Some(line.name.clone()),
        long_name: Some(long_name(city, system, line)),
        route_type: match system.mode {
            Mode::Bus => RouteType::Bus,
            other => RouteType::Other(other.route_type() as i16),
        },
        agency_id: Some(AGENCY_ID.to_owned()),
        color: colour.map(Into::into),
        text_color: colour.map(|colour| [if is_dark(colour) { 255 } else { 0 }; 3].into()),
        ..Route::default()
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
