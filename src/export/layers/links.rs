//! Layers of loads: on each segment of each line, and on each link.

use crate::export::SystemView;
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
        .paths(|&(.., link, _)| view.system.shapes[link].path.clone())
}

pub fn links(view: &SystemView) -> Frame {
    let indices = Vec::from_iter(view.system.graph.link_indices());
    let [planned, today] = [&view.planned, &view.today].map(|scenario| scenario.on_links(indices.len()));
    let (link, shape) = (|at: &LinkIx| &view.system.graph.links()[*at], |at: &LinkIx| &view.system.shapes[*at]);
    Frame::of(&indices)
        .text("system", |_| &view.system.name)
        .text("from_stop", |at| &view.stop_area(link(at).from).id)
        .text("to_stop", |at| &view.stop_area(link(at).to).id)
        .text("from_name", |at| &view.stop_area(link(at).from).name)
        .text("to_name", |at| &view.stop_area(link(at).to).name)
        .rounded("minutes", |at| link(at).minutes)
        .rounded("metres", |at| metres_along(&shape(at).path))
        .text("geometry_source", |at| shape(at).drawn.name())
        .flag("new", |at| shape(at).new)
        .real("frequency", |&at| planned[at].frequency)
        .real("load", |&at| planned[at].load)
        .real("capacity", |&at| view.rules.seats(planned[at].departures))
        .rounded("load_factor", |&at| view.rules.load_factor(planned[at].load, planned[at].departures))
        .real("current_frequency", |&at| today[at].frequency)
        .real("current_load", |&at| today[at].load)
        .rounded("frequency_change", |&at| planned[at].frequency - today[at].frequency)
        .rounded("load_change", |&at| planned[at].load - today[at].load)
        .paths(|at| shape(at).path.clone())
}
