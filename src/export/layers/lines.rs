//! Layers with a row for each line, or for each stretch of one on the map.

use super::days::with_days;
use crate::evaluate::Judged;
use crate::evaluate::week::LineFigures;
use crate::export::changes::Change;
use crate::export::strands::strands;
use crate::export::{Scenario, SystemView};
use crate::formats::frame::{Columns, Frame};
use crate::formats::inputs::{format_departure, format_stop_ids};
use crate::model::{City, Fate, Line, Plan, Rules, System, TimedTrip, metres_along};

fn line_columns<'r>(
    (city, system, rules): (&'r City, &'r System, &Rules),
    scenario: &'r Scenario,
    order: &'r [usize],
) -> Columns<'r, usize> {
    let line = |at: &usize| &scenario.lines()[*at];
    let (first_run, name) = (|at| &line(at).alignment.runs()[0], |stop| &city.stop_area(system, stop).name);
    let km = |at: &usize, counts: fn(bool) -> bool| {
        let links = line(at).alignment.links().filter(|&link| counts(system.shapes[link].new));
        links.map(|link| metres_along(system.link_path(line(at).takes_detours, link)) / 1000.0).sum::<f64>()
    };
    let departure = |at: &usize, run: usize| {
        TimedTrip::first_departures(&line(at).trips).get(run).copied().map(format_departure).unwrap_or_default()
    };
    let columns = Frame::of(order)
        .text("system", |_| &system.name)
        .text("line_id", |at| &line(at).id)
        .text("name", |at| &line(at).name)
        .text("colour", |at| line(at).colour.as_deref().unwrap_or_default())
        .text("from_name", |at| name(first_run(at).first()))
        .text("to_name", |at| name(first_run(at).last()))
        .real("frequency", |at| line(at).frequency)
        .rounded("headway_minutes", |at| line(at).headway_minutes())
        .whole("vehicles", |at| rules.vehicles(&line(at).alignment, line(at).frequency))
        .rounded("cost_minutes", |at| rules.cost(&line(at).alignment, line(at).frequency))
        .rounded("running_minutes", |at| line(at).alignment.running_minutes())
        .rounded("km", |at| km(at, |_| true))
        .rounded("new_link_km", |at| km(at, |new| new))
        .whole("stops", |at| line(at).alignment.served().len())
        .rounded("passengers", |&at| scenario.passengers[at])
        .rounded("peak_load", |&at| scenario.peak_load(at))
        .rounded("peak_load_factor", |at| rules.load_factor(scenario.peak_load(*at), scenario.departures[*at]))
        .flag("fixed", |at| line(at).fixed)
        .text("stop_ids", |at| format_stop_ids(city, system, &line(at).alignment))
        .text("first_departure", |at| departure(at, 0))
        .text("first_return", |at| departure(at, 1));
    with_days(columns, (city, system), scenario)
}

/// Of all systems, whose `rules` and `lines` these are. It lacks the columns that need passengers.
pub fn lines_to_edit(city: &City, rules: &[Rules], lines: &[&[Line]], week: Option<LineFigures>) -> Frame {
    let of_system = |(at, system): (usize, &System)| {
        let lines = lines[at].iter().map(|line| Line { takes_detours: true, ..line.clone() }).collect();
        let (stated, days) = week.as_ref().map(|week| (week.stated, week.days[at].clone())).unzip();
        let scenario = Scenario::new(Plan { lines, journeys: vec![] }, stated, days.unwrap_or_default());
        line_columns((city, system, &rules[at]), &scenario, &scenario.in_order())
            .multi_paths(|&line| system.paths(&scenario.lines()[line]))
    };
    Frame::stack(city.systems.iter().enumerate().map(of_system)).without(&[
        "passengers",
        "peak_load",
        "peak_load_factor",
    ])
}

pub fn current_lines(view: &SystemView) -> Frame {
    line_columns((view.city, view.system, &view.rules), &view.today, &view.today.in_order())
        .multi_paths(|&at| view.system.paths(&view.today.lines()[at]))
}

pub fn planned_lines(view: &SystemView) -> Frame {
    let (lines, order) = (view.planned.lines(), view.planned.in_order());
    line_columns((view.city, view.system, &view.rules), &view.planned, &order)
        .text("change", |&at| Fate::of(&lines[at], view.predecessor(at)).name())
        .text("current_line_id", |&at| view.predecessor(at).map_or("", |old| &old.id))
        .rounded("frequency_change", |&at| lines[at].frequency - view.predecessor(at).map_or(0.0, |old| old.frequency))
        .multi_paths(|&at| view.system.paths(&lines[at]))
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
    let rows = planned.chain(view.removed().map(|old| (None, Some(old))));
    let rows: Vec<_> = rows.map(|(plan, today)| Change { view, today, plan, route: None }).collect();
    change_columns(Frame::of(&rows), |change| change).done()
}

fn change_columns<'r, R>(columns: Columns<'r, R>, change: fn(&'r R) -> &'r Change<'r>) -> Columns<'r, R> {
    columns
        .text("system", |row| &change(row).view.system.name)
        .text("change", |row| change(row).fate().name())
        .text("line_id", |row| change(row).plan.map_or("", |line| &line.id))
        .text("current_line_id", |row| change(row).today.map_or("", |line| &line.id))
        .real("frequency", |row| change(row).plan.map_or(0.0, |line| line.frequency))
        .real("current_frequency", |row| change(row).today.map_or(0.0, |line| line.frequency))
        .whole("stops_added", |row| change(row).stops_changed()[0])
        .whole("stops_dropped", |row| change(row).stops_changed()[1])
}

/// A row for each change, with the figures of its package. A line that is withdrawn has today's geometry.
pub fn packages(views: &[SystemView], judged: &Judged) -> Frame {
    let numbered = (1..).zip(judged.packages.iter().zip(&judged.impact.packages));
    let rows: Vec<_> = numbered
        .flat_map(|(number, (package, impact))| {
            Change::all(views, package).into_iter().map(move |change| (number, impact, change))
        })
        .collect();
    change_columns(Frame::of(&rows).whole("package", |row| row.0), |row| &row.2)
        .text("route", |row| row.2.route_name())
        .text("description", |row| row.2.describe())
        .rounded("saved_minutes", |row| row.1.saved_minutes)
        .rounded("saved_percent", |row| row.1.saved_percent)
        .rounded("gain_5_minutes_percent", |row| row.1.gain_5_minutes_percent)
        .rounded("lose_5_minutes_percent", |row| row.1.lose_5_minutes_percent)
        .whole("vehicles", |row| row.1.vehicles)
        .multi_paths(|(.., change)| change.plan.or(change.today).map_or(vec![], |line| change.view.system.paths(line)))
}
