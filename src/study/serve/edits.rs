//! The requests that go with editing routes: to get, snap, score and improve them.

use geo::Geometry;
use serde::Deserialize;
use serde_json::{Value, json};

use super::network::{Network, day_of};
use crate::error::{Error, Result, did_you_mean};
use crate::evaluate::Headline;
use crate::evaluate::effects::Effect;
use crate::export;
use crate::formats::frame::Frame;
use crate::formats::geojson;
use crate::formats::inputs::{format_stop_ids, snapped};
use crate::model::{Alignment, City, Day, Line, System, TimedTrip, metres_along};
use crate::progress::Progress;
use crate::study::stages::{Choice, Edit, Editor, by_system};

/// Of an improvement, unless the request says, and at the most.
const SECONDS: [f64; 2] = [5.0, 600.0];

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct RoutesRequest {
    #[serde(default)]
    network: Network,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ScoreRequest {
    routes: Value,
    day: Option<Day>,
    #[serde(default)]
    places: bool,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SnapRequest {
    geometry: Value,
    system: Option<String>,
    stop_ids: Option<String>,
    both_ways: Option<bool>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ImproveRequest {
    routes: Value,
    names: Vec<String>,
    system: Option<String>,
    seconds: Option<f64>,
    #[serde(default)]
    seed: u64,
}

/// Today's are as they would run in the plan's world, since that is where they are scored.
pub fn routes(editor: &Editor, request: &RoutesRequest) -> Result<Value> {
    let lines = match request.network {
        Network::Today => editor.city().systems.iter().map(System::do_minimum).collect(),
        Network::Plan => Network::Plan.lines(editor)?,
    };
    Ok(geojson::collection(&editor.layer(&lines)))
}

pub fn score(editor: &Editor, request: ScoreRequest, progress: &dyn Progress) -> Result<Value> {
    let (day, edit) = (day_of(editor.city(), request.day)?, editor.read(request.routes, progress)?);
    if progress.interrupted() {
        return Err(Error::Interrupted);
    }
    let lines = by_system(&edit.lines);
    let (Headline { felt_minutes, effects, costs, yearly_costs }, broken_rules) =
        rayon::join(|| editor.headline(&lines, day), || editor.broken_rules(&lines));
    let side = |at: usize, felt_minutes: f64| {
        let mut side = json!(costs[at]);
        side["felt_minutes"] = felt_minutes.into();
        side
    };
    let all: Effect = effects.iter().sum();
    Ok(json!({
        "day": yearly_costs.map(|_| day),
        "saved_percent": felt_minutes.saved_percent(),
        "gain_5_minutes_percent": all.percent(all.gaining),
        "lose_5_minutes_percent": all.percent(all.losing),
        "lose_20_minutes_percent": all.percent(all.bands[all.bands.len() - 1]),
        "today": side(0, felt_minutes.today),
        "plan": side(1, felt_minutes.plan),
        "year": yearly_costs.map(|[today, plan]| json!({ "today": today, "plan": plan })),
        "broken_rules": broken_rules,
        "places": request.places.then(|| geojson::collection(&export::places(&editor.area().travel().places, &effects))),
    }))
}

fn system_named(city: &City, name: &str) -> Result<usize> {
    let names = || city.systems.iter().map(|system| system.name.as_str());
    let unknown = || Error::Study(format!("the study has no system `{name}`{}", did_you_mean(name, names())));
    names().position(|known| known == name).ok_or_else(unknown)
}

pub fn snap(editor: &Editor, request: SnapRequest) -> Result<Value> {
    let city = editor.city();
    let system = &city.systems[match (&request.system, city.systems.len()) {
        (Some(name), _) => system_named(city, name)?,
        (None, 1) => 0,
        (None, _) => return Err(Error::Study("the study has several systems, so `system` must name one".to_owned())),
    }];
    let parts = match geojson::geometry("geometry".as_ref(), request.geometry)? {
        Geometry::LineString(part) => vec![part],
        Geometry::MultiLineString(parts) => parts.0,
        _ => return Err(Error::Study("the drawing must be a LineString or a MultiLineString".to_owned())),
    };
    let drawing = (parts, request.stop_ids.as_deref().unwrap_or_default());
    let runs = snapped((city, system), drawing, request.both_ways.unwrap_or(true));
    let alignment = [Alignment::new(runs.map_err(|cause| Error::Study(format!("the drawing {cause}")))?)];
    let (runs, name) = (alignment[0].runs(), |stop| city.stop_area(system, stop).name.as_str());
    let paths = || Vec::from_iter(runs.iter().map(|run| system.path(true, run)));
    let layer = Frame::of(&alignment)
        .text("system", |_| &system.name)
        .text("from_name", |_| name(runs[0].first()))
        .text("to_name", |_| name(runs[0].last()))
        .rounded("km", |_| paths().iter().map(metres_along).sum::<f64>() / 1000.0)
        .whole("stops", |own| own.served().len())
        .text("stop_ids", |own| format_stop_ids(city, system, own))
        .multi_paths(|_| paths());
    Ok(geojson::collection(&layer)["features"][0].take())
}

pub fn improve(editor: &Editor, request: ImproveRequest, progress: &dyn Progress) -> Result<Value> {
    let seconds = Some(request.seconds.unwrap_or(SECONDS[0])).filter(|&seconds| 0.0 < seconds && seconds <= SECONDS[1]);
    let seconds =
        seconds.ok_or_else(|| Error::Study(format!("`seconds` must be above 0 and at most {}", SECONDS[1])))?;
    let features = request.routes["features"].as_array();
    let features = features.ok_or_else(|| Error::Study("`routes` must be a FeatureCollection".to_owned()))?;
    // Some come back as they are, beside new ones in degrees.
    for drawing in features.iter().map(|feature| &feature["geometry"]).filter(|drawing| drawing.is_object()) {
        geojson::geometry("routes".as_ref(), drawing.clone())?;
    }
    let old = editor.read(request.routes.clone(), progress)?;
    let choice = Choice { names: &chosen(editor, &old, &request)?, seconds, seed: request.seed };
    let found = editor.search(&by_system(&old.lines), &choice, progress);
    if progress.interrupted() {
        return Err(Error::Interrupted);
    }
    // What is judged is what the planner gets: the layer, read again.
    let routes = with_changes(editor, (&request.routes, &old), &found);
    let is_better = editor.is_better([&by_system(&old.lines), &by_system(&editor.read(routes.clone(), &())?.lines)]);
    Ok(json!({ "improved": is_better, "routes": if is_better { routes } else { request.routes } }))
}

/// Each route that the request names, with its system.
fn chosen<'r>(editor: &Editor, edit: &Edit, request: &'r ImproveRequest) -> Result<Vec<(usize, &'r str)>> {
    let (city, mut all) = (editor.city(), vec![]);
    let only = request.system.as_deref().map(|name| system_named(city, name)).transpose()?;
    let systems = edit.lines.iter().enumerate().filter(|&(at, _)| only.is_none_or(|only| only == at));
    let lines: Vec<_> = systems.flat_map(|(at, lines)| lines.iter().map(move |line| (at, line))).collect();
    for name in &request.names {
        let mut systems = lines.iter().filter(|(_, line)| line.name == *name).map(|&(at, _)| at).peekable();
        if systems.peek().is_none() {
            let hint = did_you_mean(name, lines.iter().map(|(_, line)| line.name.as_str()));
            return Err(Error::Study(format!("no route that runs is called `{name}`{hint}")));
        }
        let known = all.len();
        all.extend(systems.filter(|&at| editor.is_planned(at)).map(|at| (at, name.as_str())));
        if all.len() == known {
            return Err(Error::Study(format!("route `{name}` is of a system with `optimize = false`")));
        }
    }
    if all.is_empty() { Err(Error::Study("`names` must name a route".to_owned())) } else { Ok(all) }
}

/// The layer of an `edit`, in which only the lines that the search has changed are written anew.
fn with_changes(editor: &Editor, (layer, edit): (&Value, &Edit), found: &[Vec<Line>]) -> Value {
    let is_among = |line: &Line, others: &[Line]| {
        others.iter().any(|other| other.id == line.id && TimedTrip::are_the_same(&other.trips, &line.trips))
    };
    let stays = |(system, id): &(usize, String)| {
        edit.lines[*system]
            .iter()
            .find(|line| line.id == *id)
            .map_or_else(|| found[*system].iter().all(|line| line.id != *id), |line| is_among(line, &found[*system]))
    };
    let changed =
        found.iter().zip(&edit.lines).map(|(new, old)| new.iter().filter(|line| !is_among(line, old)).cloned());
    let changed = geojson::collection(&editor.layer(&by_system(&Vec::from_iter(changed.map(Vec::from_iter)))));
    let features = |layer: &Value| layer["features"].as_array().cloned().unwrap_or_default();
    let staying = features(layer).into_iter().zip(&edit.features).filter(|(_, key)| stays(key)).map(|both| both.0);
    json!({ "type": "FeatureCollection", "features": Value::from_iter(staying.chain(features(&changed))) })
}
