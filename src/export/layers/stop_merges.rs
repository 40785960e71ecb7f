//! The close stops that are better merged.

use std::collections::BTreeSet;

use geo::Point;

use crate::export::SystemView;
use crate::formats::frame::Frame;
use crate::model::{Passengers, StopIx, Walk, metres_between};

struct Merge<'a> {
    view: &'a SystemView<'a>,
    stop: StopIx,
    into: StopIx,
    position: Point,
    metres: f64,
    /// Those who use the stop, and those who ride past it.
    users: f64,
    passing: f64,
    felt_minutes: f64,
    vehicle_hours: f64,
}

/// The stops that are better passed, the best first. On all its routes, each has another within so many `metres`, which
/// stays. Its users are taken to walk half as far as that is.
pub fn stop_merges(views: &[SystemView], metres: f64, (passengers, call_seconds): (&Passengers, f64)) -> Frame {
    let mut all: Vec<_> = views.iter().flat_map(|view| merges(view, metres, (passengers, call_seconds))).collect();
    all.sort_by(|a, b| b.felt_minutes.total_cmp(&a.felt_minutes));
    let rows: Vec<_> = (1..).zip(all).collect();
    Frame::of(&rows)
        .whole("rank", |row| row.0)
        .text("system", |row| &row.1.view.system.name)
        .text("stop_id", |(_, one)| &one.view.stop_area(one.stop).id)
        .text("name", |(_, one)| &one.view.stop_area(one.stop).name)
        .text("into_stop_id", |(_, one)| &one.view.stop_area(one.into).id)
        .text("into_name", |(_, one)| &one.view.stop_area(one.into).name)
        .rounded("metres", |row| row.1.metres)
        .rounded("users", |row| row.1.users)
        .rounded("riding_past", |row| row.1.passing)
        .rounded("saved_minutes", |row| row.1.felt_minutes)
        .rounded("saved_vehicle_hours", |row| row.1.vehicle_hours)
        .points(|row| Some(row.1.position))
}

fn merges<'a>(view: &'a SystemView, reach: f64, (passengers, call_seconds): (&Passengers, f64)) -> Vec<Merge<'a>> {
    let (plan, count) = (&view.planned, view.system.stop_areas.len());
    let [mut users, mut passing, mut calls] = [(); 3].map(|()| vec![0.0; count]);
    for (trips, leg) in
        plan.plan.journeys.iter().flat_map(|journey| journey.legs.iter().map(|leg| (journey.trips, leg)))
    {
        let alignment = &plan.lines()[leg.line as usize].alignment;
        leg.ends(alignment).into_iter().for_each(|stop| users[stop] += trips);
        leg.segments().skip(1).for_each(|at| passing[alignment.runs()[usize::from(leg.direction)].stops[at]] += trips);
    }
    let apart = |one: StopIx, other: StopIx| {
        view.stop_area(one)
            .position
            .zip(view.stop_area(other).position)
            .map_or(f64::INFINITY, |(a, b)| metres_between(a, b))
    };
    // By stop: for each call there, the stops before and after it, the nearer first. The end of a run has none.
    let mut neighbours = vec![vec![]; count];
    for (line, departures) in plan.lines().iter().zip(&plan.departures) {
        for (run, (at, &stop)) in
            line.alignment.runs().iter().flat_map(|run| run.stops.iter().enumerate().map(move |call| (run, call)))
        {
            let beside = run.stops.get(at.wrapping_sub(1)).zip(run.stops.get(at + 1));
            neighbours[stop]
                .push(beside.map(|(&a, &b)| if apart(stop, a) <= apart(stop, b) { [a, b] } else { [b, a] }));
            calls[stop] += departures;
        }
    }
    let merge = |stop: StopIx| {
        let into = neighbours[stop]
            .iter()
            .copied()
            .collect::<Option<Vec<_>>>()?
            .into_iter()
            .map(|[nearer, _]| nearer)
            .max_by(|&a, &b| apart(stop, a).total_cmp(&apart(stop, b)))?;
        let (metres, users, passing) = (apart(stop, into), users[stop], passing[stop]);
        let walking = passengers.walk_weight * 0.5 * metres / Walk::METRES_PER_MINUTE;
        let (felt_minutes, vehicle_hours) =
            (passing * call_seconds / 60.0 - users * walking, calls[stop] * call_seconds / 3600.0);
        let position = view.stop_area(stop).position.filter(|_| metres <= reach && felt_minutes > 0.0)?;
        Some(Merge { view, stop, into, position, metres, users, passing, felt_minutes, vehicle_hours })
    };
    let mut all: Vec<_> = view.system.graph.stop_indices().filter_map(merge).collect();
    all.sort_by(|a, b| b.felt_minutes.total_cmp(&a.felt_minutes));
    let (mut gone, mut staying) = (BTreeSet::new(), BTreeSet::new());
    all.retain(|one| {
        let own = || neighbours[one.stop].iter().flatten().flatten();
        let is_free = !staying.contains(&one.stop) && own().all(|other| !gone.contains(other));
        is_free.then(|| (gone.insert(one.stop), staying.extend(own().copied()))).is_some()
    });
    all
}
