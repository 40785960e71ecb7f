//! The report's main map: its controls, its stand-in on paper, and the data and scripts behind it.

use maud::{Markup, PreEscaped, html};
use serde_json::{Value, json};

use super::pictures::{Pictures, SIDES, UNIT, frequency_keys};
use super::{Story, timetables};
use crate::export::frequency_met::FrequencyMet;
use crate::export::strands::strands;
use crate::export::{Scenario, SystemView, deserted_stops};
use crate::model::City;

/// In a week, the frequencies are those of a stated `time`.
pub fn section(city: &City, pictures: &Pictures, time: Option<String>) -> Markup {
    let switch = |label: &str, buttons: &[(&str, &str)], pressed: usize| {
        html! {
            div.switch role="group" aria-label=(label) {
                @for (at, (id, text)) in buttons.iter().enumerate() { button id=(id) aria-pressed=(at == pressed) { (text) } }
            }
        }
    };
    html! {
        section {
            h2 #the-map { "Map" }
            @if let Some(time) = time { p.aside { "Frequencies are those of " (time) ", in the lists of lines and on paper too." } }
            div.on-screen {
                div.controls {
                    (switch("Which network to show", &[("show-today", "Today"), ("show-plan", "Plan"), ("show-both", "Side by side")], 1))
                    (switch("How to colour the lines", &[("by-frequency", "By frequency"), ("by-line", "By line")], 0))
                    select #period aria-label="Day and period" hidden {}
                    select #system aria-label="System" { option value="" { "All systems" } }
                    span.aside { "Click a line for its stops and loads." }
                }
                div.explorer {
                    div #map-today role="group" aria-label="Map of today's lines" hidden {}
                    div #map role="group" aria-label="Map of the lines" {}
                    div #profile tabindex="0" role="group" aria-label="The chosen line" hidden {}
                }
            }
            div.on-paper.pair {
                @for (side, title) in SIDES.into_iter().zip(["Today", "The plan"]) {
                    figure { figcaption { (title) } (pictures.picture(title, pictures.view(), &[], html! {
                        use href={ "#network-" (side) } {}
                        @if side == "plan" { path stroke="#222831" stroke-width="4" d=(pictures.closed_stops()) {} }
                    })) }
                }
            }
            ul.legend #frequencies { (frequency_keys()) (super::what_if::modification_key(city)) li.always { "● Stop that loses all service" } }
        }
    }
}

fn side<'a>(views: &'a [SystemView], pictures: &Pictures, scenario: fn(&'a SystemView) -> &'a Scenario) -> Value {
    let mut lines = serde_json::Map::new();
    for (index, view) in views.iter().enumerate() {
        for ((line, loads), &departures) in
            scenario(view).lines().iter().zip(&scenario(view).loads).zip(&scenario(view).departures)
        {
            let run = |(run, loads): (&crate::model::Run, &Vec<f64>)| {
                let stops: Vec<_> = run.stops.iter().map(|stop| stop.index()).collect();
                json!({ "stops": stops, "loads": loads.iter().map(|load| load.round() as u64).collect::<Vec<_>>() })
            };
            let about = json!({
                "system": index,
                "name": line.name,
                "label": format!("{} {}", view.system.name, line.name),
                "colour": line.colour,
                "headway": FrequencyMet::along(view, line, scenario(view).lines()).headway_minutes(),
                "places": view.rules.seats(departures),
                "runs": line.alignment.runs().iter().zip(loads).map(run).collect::<Value>(),
            });
            lines.insert(view.key(line), about);
        }
    }
    let in_order = views.iter().flat_map(|view| {
        scenario(view).in_order().into_iter().map(move |at| (view.system, &scenario(view).lines()[at]))
    });
    let strands = strands(&in_order.collect::<Vec<_>>()).into_iter().map(|strand| {
        json!([
            format!("{}:{}", strand.system.name, strand.line.id),
            (100.0 * strand.offset).round() / 100.0,
            pictures.path([&strand.path])
        ])
    });
    json!({ "lines": lines, "strands": strands.collect::<Value>() })
}

/// Each needs only those before it.
const SCRIPTS: [&str; 6] = [
    include_str!("scripts/timetables.js"),
    include_str!("scripts/router.js"),
    include_str!("scripts/map.js"),
    include_str!("scripts/stop_timetable.js"),
    include_str!("scripts/journeys.js"),
    include_str!("scripts/resident.js"),
];

pub fn scripts(story: &Story, views: &[SystemView], pictures: &Pictures, uses_osm: bool) -> Markup {
    let system = |view: &SystemView| {
        let stop =
            |stop| json!([view.stop_area(stop).name, view.stop_area(stop).position.map(|at| pictures.project(at))]);
        let lost = deserted_stops(view, views).into_iter().map(|stop| stop.index());
        json!({ "name": view.system.name, "stops": view.system.graph.stop_indices().map(stop).collect::<Value>(), "lost": lost.collect::<Value>() })
    };
    let data = json!({
        "origin": pictures.origin,
        "unit": UNIT,
        "per": views[0].city.per(),
        "view": pictures.view().map(|view| [view.min(), view.max()].map(|corner| pictures.project(corner))),
        "names": pictures.names.iter().take(3000).map(|&(at, name)| json!([name, pictures.project(at)])).collect::<Value>(),
        "places": story.places.iter().map(|&(name, at)| json!([name, pictures.project(at)])).collect::<Value>(),
        "statedTime": story.passengers.as_ref().and_then(|(answer, _)| answer.stated_time()),
        "systems": views.iter().map(system).collect::<Value>(),
        "plan": side(views, pictures, |view| &view.planned),
        "today": side(views, pictures, |view| &view.today),
        // Leaflet takes a credit as HTML.
        "tiles": story.tiles.map(|(address, credit)| [address.to_owned(), html! { (credit) }.into_string()]),
        "osm": uses_osm,
    });
    let leaflet = include_str!("vendor/leaflet/leaflet.js").replace("//# sourceMappingURL=leaflet.js.map", "");
    html! {
        // Without `<`, no name can end the script element.
        @for (id, data) in [("data", data), ("timetables", timetables::data(views, pictures, story.area, story.times))] {
            script id=(id) type="application/json" { (PreEscaped(data.to_string().replace('<', "\\u003c"))) }
        }
        script { "/* Leaflet\n" (PreEscaped(include_str!("vendor/leaflet/LICENSE"))) "*/\n" (PreEscaped(leaflet)) }
        @for script in SCRIPTS { script { (PreEscaped(script)) } }
    }
}
