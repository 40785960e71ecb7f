//! The table of a week's routes.

use crate::evaluate::week::{RouteDay, RouteService, RouteVerdict, ServiceVerdict};
use crate::formats::frame::Frame;
use crate::model::Day;
use crate::model::timetable::format_minute;

struct Row<'a> {
    route: &'a RouteVerdict,
    day: Day,
    period: String,
    /// By side. Only a whole day has its vehicles and its cost.
    sides: [(RouteService, Option<&'a RouteDay>); 2],
}

/// For each route and day: a row for the whole day, and one for each period.
pub fn routes(service: &ServiceVerdict) -> Frame {
    let mut rows = vec![];
    for route in &service.routes {
        for (at, (&day, verdict)) in service.days.iter().enumerate() {
            let sides = route.days.each_ref().map(|days| &days[at]);
            if sides.iter().any(|side| side.whole.departures > 0) {
                rows.push(Row {
                    route,
                    day,
                    period: "day".to_owned(),
                    sides: sides.map(|side| (side.whole, Some(side))),
                });
                rows.extend(verdict.periods.iter().enumerate().map(|(number, period)| Row {
                    route,
                    day,
                    period: period.times.to_string(),
                    sides: sides.map(|side| (side.periods[number], None)),
                }));
            }
        }
    }
    let of_side = |side: usize, names: [&'static str; 9]| {
        let [headway, departures, first, last, running, kilometres, hours, vehicles, cost] = names;
        let time =
            |row: &Row, end: usize| row.sides[side].0.span.map(|span| format_minute(span[end])).unwrap_or_default();
        Frame::of(&rows)
            .real(headway, |row| row.sides[side].0.headway_minutes.map(|minutes| (10.0 * minutes).round() / 10.0))
            .whole(departures, |row| row.sides[side].0.departures)
            .text(first, |row| time(row, 0))
            .text(last, |row| time(row, 1))
            .rounded(running, |row| row.sides[side].0.running_hours)
            .rounded(kilometres, |row| row.sides[side].0.kilometres)
            .rounded(hours, |row| row.sides[side].1.map(|day| day.vehicle_hours))
            .real(vehicles, |row| row.sides[side].1.map(|day| day.vehicles.into()))
            .rounded(cost, |row| row.sides[side].1.and_then(|day| day.cost))
            .done()
    };
    let planned = [
        "headway_minutes",
        "departures",
        "first_trip",
        "last_trip",
        "running_hours",
        "km",
        "vehicle_hours",
        "vehicles",
        "cost",
    ];
    let today = [
        "current_headway_minutes",
        "current_departures",
        "current_first_trip",
        "current_last_trip",
        "current_running_hours",
        "current_km",
        "current_vehicle_hours",
        "current_vehicles",
        "current_cost",
    ];
    Frame::of(&rows)
        .text("system", |row| &row.route.system)
        .text("route", |row| &row.route.name)
        .text("from_name", |row| &row.route.ends[0])
        .text("to_name", |row| &row.route.ends[1])
        .text("change", |row| row.route.fate.name())
        .text("day", |row| row.day.name())
        .text("period", |row| &row.period)
        .done()
        .beside(of_side(1, planned))
        .beside(of_side(0, today))
}
