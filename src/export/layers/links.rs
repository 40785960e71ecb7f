//! Layers of loads: on each segment of each line, and on each link.

use crate::export::{OnLink, SystemView};
use crate::formats::frame::Frame;
use crate::model::{LinkIx, metres_along};

pub fn line_loads(view: &SystemView) -> Frame {
    let mut rows = vec![];
    for at in view.planned.in_order() {
        let (line, loads, departures) =
            (&view.planned.lines()[at], &view.planned.loads[at], view.planned.departures[at]);
        for (direction, (run, loads)) in line.alignment.runs().iter().zip(loads).enumerate() {
            rows.extend(
                run.links
                    .iter()
                    .zip(loads)
                    .enumerate()
                    .map(|(sequence, (&link, &load))| (line, [direction, sequence], departures, link, load)),
            );
        }
    }
    let links = view.system.graph.links();
    Frame::of(&rows)
        .text("system", |_| &view.system.name)
        .text("line_id", |(line, ..)| &line.id)
        .whole("direction", |(_, position, ..)| position[0])
        .whole("sequence", |(_, position, ..)| position[1])
        .text("from_stop", |&(.., link, _)| &view.stop_area(links[link].from).id)
        .text("to_stop", |&(.., link, _)| &view.stop_area(links[link].to).id)
        .flag("new", |&(.., link, _)| view.system.shapes[link].new)
        .real("load", |&(.., load)| load)
        .real("capacity", |&(_, _, departures, ..)| view.rules.seats(departures))
        .real("load_factor", |&(.., departures, _, load)| view.rules.load_factor(load, departures))
        .paths(|&(.., link, _)| view.system.path_in_the_plan(link).clone())
}

/// A link that takes a detour in the plan has a second row for that, with the plan's service.
pub fn links(view: &SystemView) -> Frame {
    let (system, count) = (view.system, view.system.shapes.len());
    let [planned, today] = [&view.planned, &view.today].map(|scenario| scenario.on_links(count));
    let row = |at: LinkIx| {
        let planned = if system.modified.detours.contains_key(&at) { OnLink::default() } else { planned[at] };
        (at, &system.shapes[at].path, system.shapes[at].new, [today[at], planned])
    };
    let detours = system.modified.detours.iter().map(|(&at, path)| (at, path, true, [OnLink::default(), planned[at]]));
    let rows: Vec<_> = system.graph.link_indices().map(row).chain(detours).collect();
    let link = |at: LinkIx| &system.graph.links()[at];
    Frame::of(&rows)
        .text("system", |_| &system.name)
        .text("from_stop", |row| &view.stop_area(link(row.0).from).id)
        .text("to_stop", |row| &view.stop_area(link(row.0).to).id)
        .text("from_name", |row| &view.stop_area(link(row.0).from).name)
        .text("to_name", |row| &view.stop_area(link(row.0).to).name)
        .rounded("minutes", |row| link(row.0).minutes)
        .rounded("metres", |(_, path, ..)| metres_along(path))
        .text("geometry_source", |row| system.shapes[row.0].drawn.name())
        .flag("new", |&(_, _, is_new, _)| is_new)
        .real("frequency", |(.., [_, plan])| plan.frequency)
        .real("load", |(.., [_, plan])| plan.load)
        .real("capacity", |(.., [_, plan])| view.rules.seats(plan.departures))
        .rounded("load_factor", |(.., [_, plan])| view.rules.load_factor(plan.load, plan.departures))
        .real("current_frequency", |(.., [today, _])| today.frequency)
        .real("current_load", |(.., [today, _])| today.load)
        .rounded("frequency_change", |(.., [today, plan])| plan.frequency - today.frequency)
        .rounded("load_change", |(.., [today, plan])| plan.load - today.load)
        .paths(|&(_, path, ..)| path.clone())
}
