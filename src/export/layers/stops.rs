//! The layer of stops: their passengers, and what the plan does to them.

use crate::export::{Scenario, SystemView, deserted_stops};
use crate::formats::frame::Frame;
use crate::model::{Line, StopIx, departures, lost_stops, metres_between};

/// Passengers at one stop. Those who change count among the boardings and alightings too.
#[derive(Clone, Copy, Default)]
struct AtStop {
    boardings: f64,
    alightings: f64,
    changes: f64,
}

fn at_stops(view: &SystemView, scenario: &Scenario) -> Vec<AtStop> {
    let mut stops = vec![AtStop::default(); view.system.stop_areas.len()];
    for journey in &scenario.plan.journeys {
        for (number, leg) in journey.legs.iter().enumerate() {
            let run = &scenario.lines()[leg.line as usize].alignment.runs()[usize::from(leg.direction)].stops;
            stops[run[usize::from(leg.board)]].boardings += journey.trips;
            stops[run[usize::from(leg.board)]].changes += if number > 0 { journey.trips } else { 0.0 };
            stops[run[usize::from(leg.alight)]].alightings += journey.trips;
        }
    }
    stops
}

/// By system and stop: for the end of a planned line, the metres to the nearest busier one; elsewhere zero.
/// A map that labels only those with enough room stays legible at every scale.
pub fn label_room(views: &[SystemView]) -> Vec<Vec<f64>> {
    let mut ends = vec![];
    for (system, view) in views.iter().enumerate() {
        for (line, passengers) in view.planned.lines().iter().zip(&view.planned.passengers) {
            let starts = line.alignment.runs().iter().map(|run| run.first());
            ends.extend(starts.filter_map(|stop| Some((passengers, system, stop, view.stop_area(stop).position?))));
        }
    }
    ends.sort_by(|a, b| b.0.total_cmp(a.0));
    let mut room: Vec<_> = views.iter().map(|view| vec![0.0; view.system.stop_areas.len()]).collect();
    for (rank, &(_, system, stop, here)) in ends.iter().enumerate() {
        let nearest = ends[..rank].iter().map(|busier| metres_between(here, busier.3)).fold(1e6, f64::min);
        room[system][stop] = nearest.max(room[system][stop]);
    }
    room
}

pub fn stops(view: &SystemView, all: &[SystemView], label_room: &[f64]) -> Frame {
    let (indices, lines) = (Vec::from_iter(view.system.graph.stop_indices()), view.planned.lines());
    let (flows, todays_flows, effects) = (at_stops(view, &view.planned), at_stops(view, &view.today), &view.effects);
    let (planned, today, order) =
        (departures(lines, indices.len()), departures(view.today.lines(), indices.len()), view.planned.in_order());
    let names = |stop: StopIx, counts: &dyn Fn(&Line, StopIx) -> bool| {
        order
            .iter()
            .map(|&at| &lines[at])
            .filter(|line| counts(line, stop))
            .map(|line| line.id.as_str())
            .collect::<Vec<_>>()
            .join(", ")
    };
    let (lost, closed) = (lost_stops(lines, view.today.lines(), indices.len()), deserted_stops(view, all));
    let ends_at = |line: &Line, stop| line.alignment.runs().iter().any(|run| run.first() == stop);
    Frame::of(&indices)
        .text("system", |_| &view.system.name)
        .text("stop_id", |&stop| &view.stop_area(stop).id)
        .text("name", |&stop| &view.stop_area(stop).name)
        .flag("terminal", |&stop| view.system.graph.stops()[stop].terminal)
        .text("lines", |&stop| names(stop, &|line, stop| line.alignment.serves(stop)))
        .text("lines_ending", |&stop| names(stop, &ends_at))
        .real("departures", |&stop| planned[stop])
        .real("current_departures", |&stop| today[stop])
        .flag("loses_service", |&stop| lost.binary_search(&stop).is_ok())
        .real("boardings", |&stop| flows[stop].boardings)
        .real("alightings", |&stop| flows[stop].alightings)
        .real("changes", |&stop| flows[stop].changes)
        .real("current_boardings", |&stop| todays_flows[stop].boardings)
        .rounded("trips_starting", |&stop| effects[stop].trips)
        .rounded("trips_no_longer_connected", |&stop| effects[stop].no_longer_connected)
        .rounded("mean_minutes_saved", |&stop| effects[stop].mean_minutes_saved())
        .rounded("label_metres", |&stop| label_room[stop])
        .flag("closes", |&stop| closed.binary_search(&stop).is_ok())
        .points(|&stop| view.stop_area(stop).position)
}
