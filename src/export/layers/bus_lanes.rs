//! Where a bus lane would pay.

use std::collections::BTreeSet;

use geo::LineString;

use crate::export::SystemView;
use crate::formats::frame::Frame;
use crate::model::{LinkIx, metres_along};

/// A stretch of street ends where its routes change, or once it is so long.
const STRETCH_METRES: f64 = 1000.0;

struct Stretch<'a> {
    view: &'a SystemView<'a>,
    links: Vec<LinkIx>,
    routes: String,
    metres: f64,
    felt_minutes: f64,
    vehicle_hours: f64,
}

/// The stretches of one direction of a street, the one that saves most for its length first. Running times on them are
/// taken to be multiplied by the `factor`, and everyone to ride as in the plan.
pub fn bus_lanes(views: &[SystemView], factor: f64) -> Frame {
    let mut all: Vec<_> =
        views.iter().filter(|view| view.system.mode.on_roads()).flat_map(|view| stretches(view, factor)).collect();
    let rate = |one: &Stretch| 1000.0 * one.felt_minutes / one.metres.max(1.0);
    all.sort_by(|a, b| rate(b).total_cmp(&rate(a)));
    let end = |one: &Stretch, end: usize| {
        let [first, last] =
            [one.links[0], one.links[one.links.len() - 1]].map(|link| one.view.system.graph.links()[link]);
        one.view.stop_area([first.from, last.to][end]).name.clone()
    };
    let rows: Vec<_> = (1..).zip(all).collect();
    Frame::of(&rows)
        .whole("rank", |row| row.0)
        .text("system", |row| &row.1.view.system.name)
        .text("from_name", |row| end(&row.1, 0))
        .text("to_name", |row| end(&row.1, 1))
        .text("routes", |row| &row.1.routes)
        .rounded("metres", |row| row.1.metres)
        .rounded("saved_minutes", |row| row.1.felt_minutes)
        .rounded("saved_vehicle_hours", |row| row.1.vehicle_hours)
        .rounded("saved_minutes_per_km", |row| rate(&row.1))
        .paths(|(_, one)| {
            LineString(one.links.iter().flat_map(|&link| one.view.system.path_in_the_plan(link).0.clone()).collect())
        })
}

fn stretches<'a>(view: &'a SystemView, factor: f64) -> Vec<Stretch<'a>> {
    let (graph, lines) = (&view.system.graph, view.planned.lines());
    let (service, mut routes) =
        (view.planned.on_links(graph.links().len()), vec![BTreeSet::new(); graph.links().len()]);
    lines.iter().for_each(|line| line.alignment.links().for_each(|link| _ = routes[link].insert(line.name.as_str())));
    let (mut is_taken, mut all) = (vec![false; routes.len()], Vec::<Stretch>::new());
    for run in lines.iter().flat_map(|line| line.alignment.runs()) {
        for (position, &link) in run.links.iter().enumerate() {
            if std::mem::replace(&mut is_taken[link], true) || service[link].departures == 0.0 {
                continue;
            }
            let (names, before) =
                (Vec::from_iter(routes[link].iter().copied()).join(", "), run.links[..position].last());
            if !all
                .last()
                .is_some_and(|last| last.links.last() == before && last.routes == names && last.metres < STRETCH_METRES)
            {
                all.push(Stretch {
                    view,
                    links: vec![],
                    routes: names,
                    metres: 0.0,
                    felt_minutes: 0.0,
                    vehicle_hours: 0.0,
                });
            }
            let Some(last) = all.last_mut() else { continue };
            let minutes =
                (1.0 - factor) * view.system.modified.seconds(link, |part| 60.0 * graph.links()[part].minutes) / 60.0;
            last.links.push(link);
            last.metres += metres_along(view.system.path_in_the_plan(link));
            last.felt_minutes += minutes * service[link].load;
            last.vehicle_hours += minutes * service[link].departures / 60.0;
        }
    }
    all
}
