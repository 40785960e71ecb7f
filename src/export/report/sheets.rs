//! A sheet for each line of the plan: its map, stops, timetable, vehicles and loads, and what changed.

use std::collections::BTreeSet;

use maud::{Markup, html};

use super::pictures::{Pictures, around};
use crate::export::SystemView;
use crate::export::changes::Change;
use crate::export::frequency_met::FrequencyMet;
use crate::formats::{counted, thousands};
use crate::model::{Day, Fate, Line, StopIx};

pub fn section(views: &[SystemView], pictures: &Pictures) -> Markup {
    html! {
        div.on-screen {
            h3 { "A sheet for each line" }
            p { button #open-sheets { "Open or close all" } " Open sheets are printed, each on a page of its own." }
        }
        @for view in views { @for at in view.planned.in_order() { (sheet(view, at, pictures)) } }
    }
}

fn sheet(view: &SystemView, at: usize, pictures: &Pictures) -> Markup {
    let (line, today) = (&view.planned.lines()[at], view.predecessor(at));
    let (change, paths, seats) = (
        Change { view, today, plan: Some(line), route: view.route(&line.name) },
        view.system.paths(line),
        view.rules.seats(view.planned.departures[at]),
    );
    let rerouted = today.filter(|&old| Fate::of(line, Some(old)) == Fate::Changed);
    let before = rerouted.map(|old| view.system.paths(old)).unwrap_or_default();
    let ends = line.alignment.runs().iter().flat_map(|run| [run.first(), run.last()]).map(|stop| view.stop_area(stop));
    let ends: Vec<_> = ends.filter_map(|stop_area| Some((stop_area.position?, stop_area.name.as_str()))).collect();
    let stops = pictures.dots(line.alignment.served().iter().filter_map(|&stop| view.stop_area(stop).position));
    let drawn = html! {
        path fill="none" stroke="#b9bfc7" stroke-width="10" d=(pictures.path(&before)) {}
        path fill="none" stroke=[&line.colour] stroke-width="5" d=(pictures.path(&paths)) {}
        path stroke="#fff" stroke-width="3" d=(stops) {}
    };
    let only_on = |one: &Line, other: &Line| {
        let stops =
            one.alignment.runs().iter().flat_map(|run| &run.stops).filter(|&&stop| !other.alignment.serves(stop));
        let mut seen = BTreeSet::<StopIx>::new();
        stops
            .filter(|&&stop| seen.insert(stop))
            .map(|&stop| view.stop_area(stop).name.as_str())
            .collect::<Vec<_>>()
            .join("; ")
    };
    let days: Vec<_> = Day::ALL.into_iter().filter(|&day| line.trips_on(day).next().is_some()).collect();
    let is_week = !view.city.days.is_empty();
    let blocks = line.trips.iter().map(|trip| trip.block).collect::<BTreeSet<_>>().len();
    html! {
        details.sheet {
            summary { (view.system.name) " " (line.name) ": " (view.ends(line).join(" – ")) ", "
                @if is_week { (counted(line.trips_on(days[0]).count(), "trip")) " on a " (days[0].noun()) } @else { (FrequencyMet::along(view, line, view.planned.lines())) } }
            div.pair {
                (pictures.picture(&format!("Map of line {}", line.name), around(paths.iter().chain(&before)), &ends, drawn))
                div {
                    p { (change.describe_with_its_route()) }
                    @if let Some(old) = rerouted {
                        p.aside { "Today's alignment is the wide grey band." }
                        @for (label, names) in [("New on this line: ", only_on(line, old)), ("No longer on it: ", only_on(old, line))] {
                            @if !names.is_empty() { p.aside { (label) (names) "." } }
                        }
                    }
                    @if !is_week {
                        p { "By itself it needs " (counted(view.rules.vehicles(&line.alignment, line.frequency) as usize, "vehicle")) ". "
                            @if blocks > 0 { "Its trips are in " (counted(blocks, "block")) ", which other lines may share." } }
                    }
                    p { (thousands(view.planned.passengers[at])) " passengers " (view.city.per()) " board it. At its fullest it carries "
                        (thousands(view.planned.peak_load(at))) ", on " (thousands(seats)) " places. The bars show the load on leaving each stop." }
                }
                @for (run, loads) in line.alignment.runs().iter().zip(&view.planned.loads[at]) {
                    div {
                        h4 { "To " (view.stop_area(run.last()).name) ", " (format!("{:.0}", run.minutes)) " minutes" }
                        @if !line.trips.is_empty() { div.timetable data-pattern=(view.key(line)) data-stop=(view.system.stop_areas[run.first()].index()) data-last=(view.system.stop_areas[run.last()].index()) {} }
                        ol.profile { @for (position, &stop) in run.stops.iter().enumerate() {
                            @let load = loads.get(position);
                            li style=(format!("--load:{:.0}%", (100.0 * load.unwrap_or(&0.0) / seats.max(1e-9)).min(100.0))) {
                                (view.stop_area(stop).name) @if let Some(load) = load { span { (thousands(*load)) } }
                            }
                        } }
                    }
                }
            }
        }
    }
}
