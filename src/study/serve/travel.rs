//! One passenger's journey between two points, and what can be reached from one.

use std::collections::BTreeMap;

use geo::Point;
use serde::Deserialize;
use serde_json::{Value, json};

use super::network::{Network, day_of};
use crate::error::{Error, Result};
use crate::evaluate::{ISOCHRONE_MINUTES, isochrone};
use crate::formats::frame::Frame;
use crate::formats::geojson;
use crate::instance::{Lines, trips_on};
use crate::model::timetable::{DAY, HOUR, Window, format_time, parse_time};
use crate::model::{Day, Line, TimedTrip};
use crate::progress::Progress;
use crate::routing::{Connections, Precision, Ride};
use crate::study::stages::{Editor, by_system};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct JourneyRequest {
    /// Longitude and latitude.
    from: [f64; 2],
    to: [f64; 2],
    time: String,
    day: Option<Day>,
    network: Option<Network>,
    routes: Option<Value>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct IsochroneRequest {
    from: [f64; 2],
    time: Option<String>,
    day: Option<Day>,
    network: Option<Network>,
    routes: Option<Value>,
}

pub struct Travel<'a> {
    editor: &'a Editor<'a>,
    /// Under none are those of the last request's own routes.
    connections: BTreeMap<(Option<Network>, Day), Connections>,
}

fn point([east, north]: [f64; 2]) -> Result<Point> {
    match east.abs() <= 180.0 && north.abs() <= 90.0 {
        true => Ok(Point::new(east, north)),
        false => Err(Error::Study(format!("[{east}, {north}] is not a longitude and a latitude"))),
    }
}

fn second(time: Option<&str>) -> Result<u32> {
    let second = time.and_then(parse_time).filter(|&second| second < 2 * DAY);
    second.ok_or_else(|| Error::Study("`time` must be such as 07:30".to_owned()))
}

/// Gives `work` the lines of a network, or a request's own `routes`, for which there is no network.
fn on_lines<T>(
    (editor, progress): (&Editor, &dyn Progress),
    (network, routes): (Option<Network>, Option<Value>),
    work: impl FnOnce(Option<Network>, &Lines) -> Result<T>,
) -> Result<T> {
    match (network, routes) {
        (Some(_), Some(_)) => Err(Error::Study("give either `network` or `routes`".to_owned())),
        (_, Some(routes)) => work(None, &by_system(&editor.read(routes, progress)?.lines)),
        (_, None) => work(Some(network.unwrap_or_default()), &network.unwrap_or_default().lines(editor)?),
    }
}

impl<'a> Travel<'a> {
    pub fn new(editor: &'a Editor<'a>) -> Self {
        Self { editor, connections: BTreeMap::new() }
    }

    /// Null if the journey cannot be made.
    pub fn journey(&mut self, request: JourneyRequest, progress: &dyn Progress) -> Result<Value> {
        let (city, second) = (self.editor.city(), second(Some(&request.time))?);
        let (day, ends) = (day_of(city, request.day)?, [point(request.from)?, point(request.to)?]);
        self.connections.retain(|(network, _), _| network.is_some());
        on_lines((self.editor, progress), (request.network, request.routes), |network, lines| {
            let all = lines.iter().copied().flatten().flat_map(|line| line.trips_on(day).map(move |trip| (line, trip)));
            let (lines, trips): (Vec<&Line>, Vec<&TimedTrip>) = all.unzip();
            let router = self.editor.area().router_from_to(ends);
            let known = self.connections.entry((network, day));
            let connections = known.or_insert_with(|| router.without_starts(&trips, Precision::FULL));
            let ride = |&Ride { trip, board, alight, walk_seconds }: &Ride| {
                let (line, trip) = (lines[trip as usize], trips[trip as usize]);
                let [from, to] = [board, alight].map(|position| trip.calls[usize::from(position)]);
                let [from_stop, to_stop] = [from, to].map(|call| &city.platforms[call.platform as usize].id);
                json!({
                    "walk_seconds": walk_seconds,
                    "route": city.route_name(line, trip),
                    "from_stop": from_stop,
                    "departure": format_time(from.departure),
                    "to_stop": to_stop,
                    "arrival": format_time(to.arrival),
                })
            };
            Ok(router.journey(connections, second).map_or(Value::Null, |(felt_minutes, itinerary)| {
                let rides: Value = itinerary.iter().flat_map(|own| &own.rides).map(ride).collect();
                let last_walk = itinerary.map(|own| own.walk_seconds);
                json!({ "felt_minutes": felt_minutes, "rides": rides, "last_walk_seconds": last_walk })
            }))
        })
    }

    /// For those who leave in the hour after the request's time, or at any time of a window. The largest area is first.
    pub fn isochrone(&self, request: IsochroneRequest, progress: &dyn Progress) -> Result<Value> {
        let (city, origin) = (self.editor.city(), point(request.from)?);
        let start = (!city.days.is_empty()).then(|| second(request.time.as_deref())).transpose()?;
        let day = day_of(city, request.day)?;
        let areas = on_lines((self.editor, progress), (request.network, request.routes), |_, lines| {
            let trips = trips_on(lines, day);
            isochrone(self.editor.area(), origin, |router| {
                router.minutes(&match start {
                    Some(start) => router.connections_of_day(&trips, &[Window { start, end: start + HOUR }]),
                    None => router.connections(&trips, Precision::COARSE),
                })
            })
        })?;
        let rows: Vec<_> = ISOCHRONE_MINUTES.into_iter().zip(areas).rev().collect();
        let layer = Frame::of(&rows).whole("minutes", |row| row.0);
        Ok(geojson::collection(&layer.areas(|row| geo::Orient::orient(&row.1, geo::orient::Direction::Default))))
    }
}
