//! The map layers and flow tables, each for all systems. `docs/outputs.md` explains their fields.

use super::strands::strands;
use super::{Scenario, SystemView};
use crate::formats::frame::{Columns, Frame};
use crate::formats::inputs::format_stop_ids;
use crate::model::{Fate, Flow, Line, LinkIx, Notes, StopIx, System, departures, metres_along, metres_between};
use crate::routing::Fastest;

pub struct Layers {
    pub lines: Frame,
    pub current_lines: Frame,
    pub line_map: Frame,
    pub current_line_map: Frame,
    pub line_changes: Frame,
    pub stops: Frame,
    pub links: Frame,
    pub line_loads: Frame,
    pub od_quality: Frame,
    pub notes: Frame,
}

impl Layers {
    pub fn new(views: &[SystemView], notes: &Notes) -> Self {
        let all = |layer: fn(&SystemView) -> Frame| Frame::stack(views.iter().map(layer));
        Self {
            lines: all(planned_lines),
            current_lines: all(|view| {
                line_columns(view, &view.today, &view.today.in_order())
                    .multi_paths(|&line| paths(view, &view.today.lines()[line]))
            }),
            line_map: line_map(views.iter().map(|view| (view.system, &view.planned))),
            current_line_map: line_map(views.iter().map(|view| (view.system, &view.today))),
            line_changes: all(line_changes),
            stops: Frame::stack(views.iter().zip(label_room(views)).map(|(view, room)| stops(view, &room))),
            links: all(links),
            line_loads: all(line_loads),
            od_quality: all(od_quality),
            notes: Frame::of_notes(notes),
        }
    }
}

fn paths(view: &SystemView, line: &Line) -> Vec<geo::LineString> {
    line.course.runs().iter().map(|run| view.system.path(run)).collect()
}

fn line_columns<'r>(view: &'r SystemView, scenario: &'r Scenario, order: &'r [usize]) -> Columns<'r, usize> {
    let (line, rules) = (|at: &usize| &scenario.lines()[*at], &view.rules);
    let km = |at: &usize, counts: fn(bool) -> bool| {
        let shapes = line(at).course.links().map(|link| &view.system.shapes[link]);
        shapes.filter(|shape| counts(shape.new)).map(|shape| metres_along(&shape.path) / 1000.0).sum::<f64>()
    };
    Frame::of(order)
        .text("system", |_| &view.system.name)
        .text("line_id", |at| &line(at).id)
        .text("name", |at| &line(at).name)
        .text("colour", |at| line(at).colour.as_deref().unwrap_or_default())
        .text("from_name", |at| view.ends(line(at))[0])
        .text("to_name", |at| view.ends(line(at))[1])
        .real("frequency", |at| line(at).frequency)
        .rounded("headway_minutes", |at| 60.0 / line(at).frequency)
        .whole("vehicles", |at| rules.vehicles(&line(at).course, line(at).frequency))
        .rounded("cost_minutes", |at| rules.cost(&line(at).course, line(at).frequency))
        .rounded("running_minutes", |at| line(at).course.running_minutes())
        .rounded("km", |at| km(at, |_| true))
        .rounded("new_link_km", |at| km(at, |new| new))
        .whole("stops", |at| line(at).course.served().len())
        .rounded("passengers", |&at| scenario.passengers[at])
        .rounded("peak_load", |&at| scenario.peak_load(at))
        .rounded("peak_load_factor", |at| scenario.peak_load(*at) / rules.seats(line(at).frequency))
        .flag("fixed", |at| line(at).fixed)
        .text("stop_ids", |at| format_stop_ids(view.city, view.system, &line(at).course))
}

fn planned_lines(view: &SystemView) -> Frame {
    let (lines, order) = (view.planned.lines(), view.planned.in_order());
    line_columns(view, &view.planned, &order)
        .text("change", |&at| Fate::of(&lines[at], view.predecessor(at)).name())
        .text("current_line_id", |&at| view.predecessor(at).map_or("", |old| &old.id))
        .rounded("frequency_change", |&at| lines[at].frequency - view.predecessor(at).map_or(0.0, |old| old.frequency))
        .multi_paths(|&at| paths(view, &lines[at]))
}

fn line_map<'a>(systems: impl Iterator<Item = (&'a System, &'a Scenario)>) -> Frame {
    let lines = systems
        .flat_map(|(system, scenario)| scenario.in_order().into_iter().map(move |at| (system, &scenario.lines()[at])));
    Frame::of(&strands(&lines.collect::<Vec<_>>()))
        .text("system", |strand| &strand.system.name)
        .text("line_id", |strand| &strand.line.id)
        .text("label", |strand| format!("{} {}", strand.system.name, strand.line.name))
        .text("colour", |strand| strand.line.colour.as_deref().unwrap_or_default())
        .rounded("offset", |strand| strand.offset)
        .paths(|strand| strand.path.clone())
}

fn line_changes(view: &SystemView) -> Frame {
    let planned = view.planned.in_order().into_iter().map(|at| (Some(&view.planned.lines()[at]), view.predecessor(at)));
    let rows: Vec<_> = planned.chain(view.removed().map(|old| (None, Some(old)))).collect();
    let only_in = |one: Option<&Line>, other: Option<&Line>| {
        one.map_or(0, |one| {
            one.course.served().iter().filter(|&&stop| other.is_none_or(|other| !other.course.serves(stop))).count()
        })
    };
    Frame::of(&rows)
        .text("system", |_| &view.system.name)
        .text("change", |&(new, old)| new.map_or(Fate::Removed, |new| Fate::of(new, old)).name())
        .text("line_id", |(new, _)| new.map_or("", |line| &line.id))
        .text("current_line_id", |(_, old)| old.map_or("", |line| &line.id))
        .real("frequency", |(new, _)| new.map_or(0.0, |line| line.frequency))
        .real("current_frequency", |(_, old)| old.map_or(0.0, |line| line.frequency))
        .whole("stops_added", |&(new, old)| only_in(new, old))
        .whole("stops_dropped", |&(new, old)| only_in(old, new))
        .done()
}

fn line_loads(view: &SystemView) -> Frame {
    let mut rows = vec![];
    for (line, loads) in
        view.planned.in_order().into_iter().map(|at| (&view.planned.lines()[at], &view.planned.loads[at]))
    {
        for (direction, (run, loads)) in line.course.runs().iter().zip(loads).enumerate() {
            rows.extend(
                run.links
                    .iter()
                    .zip(loads)
                    .enumerate()
                    .map(|(sequence, (&link, &load))| (line, [direction, sequence], link, load)),
            );
        }
    }
    let links = view.system.graph.links();
    Frame::of(&rows)
        .text("system", |_| &view.system.name)
        .text("line_id", |(line, ..)| &line.id)
        .whole("direction", |(_, place, ..)| place[0])
        .whole("sequence", |(_, place, ..)| place[1])
        .text("from_stop", |&(.., link, _)| &view.place(links[link].from).id)
        .text("to_stop", |&(.., link, _)| &view.place(links[link].to).id)
        .flag("new", |&(.., link, _)| view.system.shapes[link].new)
        .real("load", |&(.., load)| load)
        .real("capacity", |(line, ..)| view.rules.seats(line.frequency))
        .real("load_factor", |&(line, .., load)| load / view.rules.seats(line.frequency))
        .paths(|&(.., link, _)| view.system.shapes[link].path.clone())
}

/// By link: departures and passengers per hour.
fn on_links(view: &SystemView, scenario: &Scenario) -> Vec<(f64, f64)> {
    let mut sums = vec![(0.0, 0.0); view.system.shapes.len()];
    for (line, loads) in scenario.lines().iter().zip(&scenario.loads) {
        for (link, load) in line.course.links().zip(loads.iter().flatten()) {
            sums[link] = (sums[link].0 + line.frequency, sums[link].1 + load);
        }
    }
    sums
}

fn links(view: &SystemView) -> Frame {
    let (planned, today, indices) =
        (on_links(view, &view.planned), on_links(view, &view.today), Vec::from_iter(view.system.graph.link_indices()));
    let (link, shape) = (|at: &LinkIx| &view.system.graph.links()[*at], |at: &LinkIx| &view.system.shapes[*at]);
    Frame::of(&indices)
        .text("system", |_| &view.system.name)
        .text("from_stop", |at| &view.place(link(at).from).id)
        .text("to_stop", |at| &view.place(link(at).to).id)
        .text("from_name", |at| &view.place(link(at).from).name)
        .text("to_name", |at| &view.place(link(at).to).name)
        .rounded("minutes", |at| link(at).minutes)
        .rounded("metres", |at| metres_along(&shape(at).path))
        .text("geometry_source", |at| shape(at).drawn.name())
        .flag("new", |at| shape(at).new)
        .real("frequency", |&at| planned[at].0)
        .real("load", |&at| planned[at].1)
        .real("capacity", |&at| view.rules.seats(planned[at].0))
        .rounded(
            "load_factor",
            |&at| if planned[at].0 > 0.0 { planned[at].1 / view.rules.seats(planned[at].0) } else { 0.0 },
        )
        .real("current_frequency", |&at| today[at].0)
        .real("current_load", |&at| today[at].1)
        .rounded("frequency_change", |&at| planned[at].0 - today[at].0)
        .rounded("load_change", |&at| planned[at].1 - today[at].1)
        .paths(|at| shape(at).path.clone())
}

/// Passengers per hour at one stop. Those who change count among the boardings and alightings too.
#[derive(Clone, Copy, Default)]
pub struct AtStop {
    pub boardings: f64,
    pub alightings: f64,
    pub changes: f64,
}

fn at_stops(view: &SystemView, scenario: &Scenario) -> Vec<AtStop> {
    let mut stops = vec![AtStop::default(); view.system.places.len()];
    for journey in &scenario.plan.journeys {
        for (number, leg) in journey.legs.iter().enumerate() {
            let run = &scenario.lines()[leg.line as usize].course.runs()[usize::from(leg.direction)].stops;
            stops[run[usize::from(leg.board)]].boardings += journey.trips;
            stops[run[usize::from(leg.board)]].changes += if number > 0 { journey.trips } else { 0.0 };
            stops[run[usize::from(leg.alight)]].alightings += journey.trips;
        }
    }
    stops
}

/// What the plan does to the trips that start at one stop, by the second assignment.
#[derive(Clone, Copy, Default)]
pub struct Effect {
    pub trips: f64,
    /// Those with a connection both today and in the plan, and the minutes that they save together.
    pub compared: f64,
    pub minutes_saved: f64,
    pub no_longer_connected: f64,
}

pub fn effects(view: &SystemView) -> Vec<Effect> {
    let mut effects = vec![Effect::default(); view.system.places.len()];
    for (flow, &[plan, today]) in view.demand.flows().iter().zip(&view.expected_minutes) {
        let (effect, saved) = (&mut effects[flow.origin], f64::from(today - plan));
        effect.trips += flow.trips;
        effect.no_longer_connected += if plan.is_nan() && !today.is_nan() { flow.trips } else { 0.0 };
        if !saved.is_nan() {
            (effect.compared, effect.minutes_saved) =
                (effect.compared + flow.trips, effect.minutes_saved + flow.trips * saved);
        }
    }
    effects
}

/// By system and stop: for the end of a planned line, the metres to the nearest busier one; elsewhere zero.
/// A map that labels only those with enough room stays legible at every scale.
fn label_room(views: &[SystemView]) -> Vec<Vec<f64>> {
    let mut ends = vec![];
    for (system, view) in views.iter().enumerate() {
        for (line, passengers) in view.planned.lines().iter().zip(&view.planned.passengers) {
            let starts = line.course.runs().iter().map(|run| run.first());
            ends.extend(starts.filter_map(|stop| Some((passengers, system, stop, view.place(stop).position?))));
        }
    }
    ends.sort_by(|a, b| b.0.total_cmp(a.0));
    let mut room: Vec<_> = views.iter().map(|view| vec![0.0; view.system.places.len()]).collect();
    for (rank, &(_, system, stop, here)) in ends.iter().enumerate() {
        let nearest = ends[..rank].iter().map(|busier| metres_between(here, busier.3)).fold(1e6, f64::min);
        room[system][stop] = nearest.max(room[system][stop]);
    }
    room
}

fn stops(view: &SystemView, label_room: &[f64]) -> Frame {
    let (indices, lines) = (Vec::from_iter(view.system.graph.stop_indices()), view.planned.lines());
    let (flows, todays_flows, effects) = (at_stops(view, &view.planned), at_stops(view, &view.today), effects(view));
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
    let ends_at = |line: &Line, stop| line.course.runs().iter().any(|run| run.first() == stop);
    Frame::of(&indices)
        .text("system", |_| &view.system.name)
        .text("stop_id", |&stop| &view.place(stop).id)
        .text("name", |&stop| &view.place(stop).name)
        .flag("terminal", |&stop| view.system.graph.stops()[stop].terminal)
        .text("lines", |&stop| names(stop, &|line, stop| line.course.serves(stop)))
        .text("lines_ending", |&stop| names(stop, &ends_at))
        .real("departures", |&stop| planned[stop])
        .real("current_departures", |&stop| today[stop])
        .flag("loses_service", |&stop| today[stop] > 0.0 && planned[stop] == 0.0)
        .real("boardings", |&stop| flows[stop].boardings)
        .real("alightings", |&stop| flows[stop].alightings)
        .real("changes", |&stop| flows[stop].changes)
        .real("current_boardings", |&stop| todays_flows[stop].boardings)
        .rounded("trips_starting", |&stop| effects[stop].trips)
        .rounded("trips_no_longer_connected", |&stop| effects[stop].no_longer_connected)
        .rounded("mean_minutes_saved", |&stop| effects[stop].minutes_saved / effects[stop].compared.max(1e-300))
        .rounded("label_metres", |&stop| label_room[stop])
        .points(|&stop| view.place(stop).position)
}

/// By flow of the demand: the trips served, and their trips times quality.
fn served(view: &SystemView, scenario: &Scenario) -> Vec<(f64, f64)> {
    let mut journeys = scenario.plan.journeys.iter().peekable();
    let of_flow = |flow: &Flow<StopIx>| {
        let own = std::iter::from_fn(|| {
            journeys.next_if(|journey| (journey.origin, journey.destination) == (flow.origin, flow.destination))
        });
        own.fold((0.0, 0.0), |(trips, quality), journey| {
            (trips + journey.trips, quality + journey.trips * journey.quality)
        })
    };
    view.demand.flows().iter().map(of_flow).collect()
}

fn od_quality(view: &SystemView) -> Frame {
    let (flows, fastest, indices) =
        (view.demand.flows(), Fastest::new(&view.system.graph), Vec::from_iter(0..view.demand.flows().len()));
    let (planned, today) = (served(view, &view.planned), served(view, &view.today));
    let minutes = |at: usize| fastest.minutes(flows[at].origin, flows[at].destination);
    let percent = |at: usize, quality: f64| {
        100.0 * quality / (flows[at].trips * (view.rules.accepted(minutes(at)) - minutes(at)))
    };
    Frame::of(&indices)
        .text("system", |_| &view.system.name)
        .text("origin", |&at| &view.place(flows[at].origin).id)
        .text("destination", |&at| &view.place(flows[at].destination).id)
        .real("trips", |&at| flows[at].trips)
        .real("served_trips", |&at| planned[at].0)
        .real("lost_trips", |&at| (flows[at].trips - planned[at].0).max(0.0))
        .real("fastest_minutes", |&at| minutes(at))
        .real("quality_percent", |&at| percent(at, planned[at].1))
        .rounded("expected_minutes", |&at| f64::from(view.expected_minutes[at][0]))
        .real("current_served_trips", |&at| today[at].0)
        .real("current_quality_percent", |&at| percent(at, today[at].1))
        .rounded("current_expected_minutes", |&at| f64::from(view.expected_minutes[at][1]))
        .done()
}
