//! One passenger's journey between two points, today or in the plan.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde_json::{Value, json};

use crate::model::timetable::{format_time, parse_time};
use crate::model::{Day, Line, TimedTrip};
use crate::routing::{Connections, Precision, Ride};
use crate::study::stages::Scope;

#[derive(Clone, Copy, Default, Deserialize, PartialEq, Eq, PartialOrd, Ord)]
#[serde(rename_all = "snake_case")]
enum Network {
    #[default]
    Today,
    Plan,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct JourneyRequest {
    /// Longitude and latitude.
    from: [f64; 2],
    to: [f64; 2],
    time: String,
    day: Option<Day>,
    #[serde(default)]
    network: Network,
}

pub struct Journeys<'a> {
    scope: &'a Scope,
    /// By system.
    plan: Option<&'a [Vec<Line>]>,
    connections: BTreeMap<(Network, Day), Connections>,
}

impl<'a> Journeys<'a> {
    pub fn new(scope: &'a Scope, plan: Option<&'a [Vec<Line>]>) -> Self {
        Self { scope, plan, connections: BTreeMap::new() }
    }

    /// Null if the journey cannot be made.
    pub fn answer(&mut self, request: &JourneyRequest) -> Result<Value, String> {
        let (city, second) = (self.scope.city(), parse_time(&request.time).ok_or("`time` must be such as 07:30")?);
        let day = request.day.or(city.days.first().map(|first| first.day)).unwrap_or_default();
        if request.day.is_some() && city.days.iter().all(|own| own.day != day) {
            return Err(format!("the study has no {}", day.noun()));
        }
        if [request.from, request.to].iter().any(|[east, north]| east.abs() > 180.0 || north.abs() > 90.0) {
            return Err("`from` and `to` must each be a longitude and a latitude".to_owned());
        }
        let lines: Vec<_> = match request.network {
            Network::Today => city.systems.iter().map(|system| &system.today).collect(),
            Network::Plan => {
                self.plan.ok_or("the study has no plan that is up to date; run it first")?.iter().collect()
            }
        };
        let all = lines.into_iter().flatten().flat_map(|line| line.trips_on(day).map(move |trip| (line, trip)));
        let (lines, trips): (Vec<&Line>, Vec<&TimedTrip>) = all.unzip();
        let router = self.scope.area().router_from_to([request.from.into(), request.to.into()]);
        let known = self.connections.entry((request.network, day));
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
            json!({ "felt_minutes": felt_minutes, "rides": rides, "last_walk_seconds": itinerary.map(|own| own.walk_seconds) })
        }))
    }
}
