//! Turns the routes of a week's search into each system's lines, with their trips and blocks.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::names;
use crate::instance::trips_on;
use crate::model::{Alignment, Day, Line, Run, Source, Through, TimedTrip, UniqueIds};
use crate::search::week::{Design, Frame, Route};

/// By system.
pub fn of_routes(frame: &Frame, routes: &[Arc<Route>]) -> Vec<Vec<Line>> {
    let mut lines = todays_that_stay(frame, routes);
    for (route, name) in routes.iter().zip(names::of_routes(frame, routes)) {
        add_new_trips(frame, route, &name, &mut lines[route.system]);
    }
    finished(frame, lines)
}

/// Only those that run, with their trips in order and in blocks.
pub fn finished(frame: &Frame, mut lines: Vec<Vec<Line>>) -> Vec<Vec<Line>> {
    for line in lines.iter_mut().flatten() {
        line.trips.iter_mut().for_each(|trip| trip.through.retain(|one| !one.is_new));
        line.trips.sort_by_key(|trip| (trip.direction, trip.day, trip.first().departure));
        (line.frequency, line.fixed, line.takes_detours) = (line.mean_frequency(frame.days.len()), true, true);
    }
    lines.iter_mut().for_each(|lines| lines.retain(|line| !line.trips.is_empty()));
    frame.days.iter().for_each(|day| chain_into_blocks(frame, day.kind, &mut lines));
    lines
}

/// Today's lines, with those of their trips that the plan has, and with its copies of them at other times.
fn todays_that_stay(frame: &Frame, routes: &[Arc<Route>]) -> Vec<Vec<Line>> {
    let mut lines: Vec<_> = frame.start.iter().map(|lines| lines.to_vec()).collect();
    for (at, day) in frame.days.iter().enumerate() {
        let mut starts = vec![vec![]; day.trips.len()];
        let departures = frame.trips_of(routes.iter(), at).flat_map(|trips| &trips.departures);
        departures.for_each(|one| one.model.into_iter().for_each(|number| starts[number as usize].push(one.start)));
        let mut starts = starts.into_iter();
        for line in lines.iter_mut().flatten() {
            let (own, others): (Vec<_>, Vec<_>) = line.trips.drain(..).partition(|trip| trip.day == day.kind);
            let copies = own
                .iter()
                .zip(&mut starts)
                .flat_map(|(trip, starts)| starts.into_iter().map(|start| trip.in_the_minute_of(start)));
            line.trips = others.into_iter().chain(copies).collect();
        }
    }
    lines
}

/// They join the line of today's that has their name and their alignment, if there is one.
fn add_new_trips(frame: &Frame, route: &Route, name: &str, lines: &mut Vec<Line>) {
    let Some(design) = &route.design else { return };
    let graph = &frame.week.city().systems[route.system].graph;
    let own =
        |run: &Run| Run::new(graph, run.stops.iter().map(|&stop| frame.numbering.own_stop(stop).1).collect()).ok();
    let alignment = Alignment::new(design.alignment.runs().iter().filter_map(own).collect());
    let at = lines.iter().position(|line| line.alignment == alignment && line.name == name).unwrap_or_else(|| {
        let mut ids = UniqueIds::default();
        lines.iter().filter(|line| !line.trips.is_empty() || line.id != name).for_each(|line| _ = ids.claim(&line.id));
        let colour = lines.iter().find(|line| line.name == name).and_then(|line| line.colour.clone());
        lines.push(Line { name: name.to_owned(), colour, ..Line::new(ids.claim(name), alignment.clone(), 0.0) });
        lines.len() - 1
    });
    let line = &mut lines[at];
    for (number, run) in alignment.runs().iter().enumerate() {
        let direction = line.alignment.runs().iter().position(|other| other.stops == run.stops).unwrap_or(number) as u8;
        let source = source_of(frame, (route.system, name), design, number);
        for (day, service) in route.days.iter().enumerate().filter(|(_, service)| service.schedule.is_some()) {
            let trips = frame.timed(day, &service.trips[number]);
            line.trips.extend(trips.map(|trip| TimedTrip { direction, source, ..trip }));
        }
    }
}

/// For new trips on a `run` of the `design`: the feed's route of that name, if there is one. Of several, it is the one
/// whose line shares most links with the run.
pub fn source_of(frame: &Frame, (system, name): (usize, &str), design: &Design, run: usize) -> Option<Source> {
    let (city, links) = (frame.week.city(), &design.alignment.runs()[run].links);
    let namesake = |line: &Line| {
        let source = line.trips.iter().find(|trip| city.route_name(line, trip) == name)?.source?;
        Some((
            line.alignment.links().filter(|&link| links.contains(&frame.numbering.link(system, link))).count(),
            source,
        ))
    };
    let (_, source) = city.systems[system].do_minimum().iter().filter_map(namesake).max_by_key(|one| one.0)?;
    Some(Source { trip: None, direction_id: source.direction_id.map(|_| design.direction(run)), ..source })
}

/// A system whose day is today's keeps the feed's blocks. Ours are numbered after those.
fn chain_into_blocks(frame: &Frame, day: Day, lines: &mut [Vec<Line>]) {
    let today = frame.week.today();
    let mut first = trips_on(&today, day).iter().map(|trip| trip.block).max().unwrap_or(0);
    for (system, lines) in lines.iter_mut().enumerate() {
        let sides = [today[system], lines].map(|lines| trips_on(&[lines], day));
        let [mut old, mut new] =
            sides.each_ref().map(|trips| Vec::from_iter(trips.iter().map(|trip| (&trip.calls, trip.block))));
        [&mut old, &mut new].into_iter().for_each(|trips| trips.sort_unstable());
        if old != new {
            let blocks = frame.week.blocks(system, &sides[1]);
            let links = new_through_running(frame, system, &sides, &blocks.of_trip);
            let own = lines.iter_mut().flat_map(|line| &mut line.trips).filter(|trip| trip.day == day);
            for ((trip, block), link) in own.zip(blocks.of_trip).zip(links) {
                trip.block = first + block;
                trip.through.extend(link);
            }
            first += blocks.vehicles;
        }
    }
}

/// For each of the plan's trips, which are the second of the `sides` and have these `blocks`. Passengers stay seated
/// where a new trip meets another of its block, as they do today. Where today's feed has no blocks nobody does, since
/// its buses may well run through too, and the plan would gain by the mere telling.
fn new_through_running(
    frame: &Frame,
    system: usize,
    [today, plan]: &[Vec<&TimedTrip>; 2],
    blocks: &[u32],
) -> Vec<Option<Through>> {
    let (mut links, mut order) = (vec![None; plan.len()], Vec::from_iter(0..plan.len()));
    if today.iter().any(|trip| trip.block > 0) {
        let unchanged =
            frame.week.do_minimum()[system].iter().flat_map(|line| &line.trips).map(|trip| (trip.day, &trip.calls));
        let (unchanged, positions) = (FxHashSet::from_iter(unchanged), frame.week.city().platform_positions());
        let is_new = |at: usize| !unchanged.contains(&(plan[at].day, &plan[at].calls));
        order.sort_by_key(|&at| (blocks[at], plan[at].first().departure));
        for &[from, to] in
            order.array_windows().filter(|&&[from, to]| blocks[from] == blocks[to] && (is_new(from) || is_new(to)))
        {
            links[from] = plan[from].implied_through(plan[to], &positions);
        }
    }
    links
}
