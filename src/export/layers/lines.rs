//! Layers with a row for each line, or for each stretch of one on the map.

use crate::export::strands::strands;
use crate::export::{Scenario, SystemView};
use crate::formats::frame::{Columns, Frame};
use crate::formats::inputs::format_stop_ids;
use crate::model::{Fate, Line, System, metres_along};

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

pub fn current_lines(view: &SystemView) -> Frame {
    line_columns(view, &view.today, &view.today.in_order())
        .multi_paths(|&at| view.system.paths(&view.today.lines()[at].course))
}

pub fn planned_lines(view: &SystemView) -> Frame {
    let (lines, order) = (view.planned.lines(), view.planned.in_order());
    line_columns(view, &view.planned, &order)
        .text("change", |&at| Fate::of(&lines[at], view.predecessor(at)).name())
        .text("current_line_id", |&at| view.predecessor(at).map_or("", |old| &old.id))
        .rounded("frequency_change", |&at| lines[at].frequency - view.predecessor(at).map_or(0.0, |old| old.frequency))
        .multi_paths(|&at| view.system.paths(&lines[at].course))
}

pub fn line_map<'a>(systems: impl Iterator<Item = (&'a System, &'a Scenario)>) -> Frame {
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

pub fn line_changes(view: &SystemView) -> Frame {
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
