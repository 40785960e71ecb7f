//! The data and scripts of the report's map.

use serde_json::{Value, json};

use super::Story;
use crate::export::{Layers, Scenario, SystemView};
use crate::formats::geojson;
use crate::model::{Line, lost_stops};

/// How the tables and the map refer to a line.
pub fn key(view: &SystemView, line: &Line) -> String {
    format!("{}:{}", view.system.name, line.id)
}

fn lines(views: &[SystemView], scenario: for<'a> fn(&'a SystemView) -> &'a Scenario) -> Value {
    let mut lines = serde_json::Map::new();
    for (index, view) in views.iter().enumerate() {
        for (line, loads) in scenario(view).lines().iter().zip(&scenario(view).loads) {
            let run = |(run, loads): (&crate::model::Run, &Vec<f64>)| {
                let stops: Vec<_> = run.stops.iter().map(|stop| stop.index()).collect();
                json!({ "stops": stops, "loads": loads.iter().map(|load| load.round() as u64).collect::<Vec<_>>() })
            };
            let about = json!({
                "system": index, "name": line.id, "label": format!("{} {}", view.system.name, line.name), "colour": line.colour,
                "headway": 60.0 / line.frequency, "places": view.rules.seats(line.frequency),
                "runs": line.course.runs().iter().zip(loads).map(run).collect::<Value>(),
            });
            lines.insert(key(view, line), about);
        }
    }
    lines.into()
}

pub fn scripts(story: &Story, views: &[SystemView], layers: &Layers) -> String {
    let system = |view: &SystemView| {
        let rounded = |degrees: f64| (degrees * 1e5).round() / 1e5;
        let stop = |stop| {
            json!([view.place(stop).name, view.place(stop).position.map(|at| [rounded(at.y()), rounded(at.x())])])
        };
        let lost = lost_stops(view.planned.lines(), view.today.lines(), view.system.places.len())
            .into_iter()
            .map(|stop| stop.index());
        json!({ "name": view.system.name, "stops": view.system.graph.stop_indices().map(stop).collect::<Value>(), "lost": lost.collect::<Value>() })
    };
    let data = json!({
        "systems": views.iter().map(system).collect::<Value>(),
        "plan": { "lines": lines(views, |view| &view.planned), "strands": geojson::features(&layers.line_map) },
        "today": { "lines": lines(views, |view| &view.today), "strands": geojson::features(&layers.current_line_map) },
        "tiles": story.tiles.map(|(address, credit)| [address.to_owned(), crate::formats::escape(credit)]),
        "osm": story.uses_osm,
    });
    // Without `<`, no name can end the script element.
    let data = data.to_string().replace('<', "\\u003c");
    let (licence, leaflet) = (
        include_str!("vendor/leaflet/LICENSE"),
        include_str!("vendor/leaflet/leaflet.js").replace("//# sourceMappingURL=leaflet.js.map", ""),
    );
    format!(
        "<script type=\"application/json\" id=\"data\">{data}</script>\n<script>/* Leaflet\n{licence}*/\n{leaflet}</script>\n<script>{}</script>",
        include_str!("map.js")
    )
}
