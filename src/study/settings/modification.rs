//! The `[[modification]]` tables.

use std::collections::BTreeMap;
use std::path::PathBuf;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Area;
use super::check::{Fault, check_hours, require};
use crate::model::Day;

/// The keys that a layer's features may set for themselves, with their ranges.
pub const NUMBERS: [(&str, [f64; 2]); 7] = [
    ("running_factor", [0.1, 10.0]),
    ("call_seconds", [0.0, 300.0]),
    ("residents", [0.0, 1e7]),
    ("jobs", [0.0, 1e7]),
    ("speed_kmh", [3.0, 400.0]),
    ("headway_minutes", [1.0, 1440.0]),
    ("stop_spacing_metres", [100.0, 100_000.0]),
];

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Kind {
    /// Faster or slower links.
    Speed,
    /// Closed streets or stops.
    Closure,
    /// Stops that are passed.
    Pass,
    /// A new stop.
    Stop,
    /// A new line with its own stops.
    Line,
    /// New residents or jobs.
    Development,
}

/// What is different in the plan's world. It needs `[service]`.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ModificationSettings {
    /// What it does.
    pub kind: Kind,
    /// On the maps. A new stop or line is known by it.
    pub name: Option<String>,
    /// Unset, those on roads; for `links` and `stops`, all that have them.
    pub system: Option<String>,
    /// West, south, east and north in degrees, or a polygon file.
    pub area: Option<Area>,
    /// Pairs of stop ids, each for one direction.
    pub links: Option<Vec<[String; 2]>>,
    /// Stop ids.
    pub stops: Option<Vec<String>>,
    /// Longitude and latitude.
    pub position: Option<[f64; 2]>,
    /// A map layer. Each feature is one modification, and its fields may stand in for `name` and the numbers.
    pub layer: Option<PathBuf>,
    /// What running times are multiplied by.
    pub running_factor: Option<f64>,
    /// What a call takes. Unset, `service.call_seconds`.
    pub call_seconds: Option<f64>,
    /// Of a development.
    pub residents: Option<f64>,
    /// Of a development.
    pub jobs: Option<f64>,
    /// Of a line from end to end, with its calls.
    pub speed_kmh: Option<f64>,
    /// Of a line.
    pub headway_minutes: Option<f64>,
    /// When a line's trips start. Unset, `06:00-23:00`.
    pub hours: Option<String>,
    /// Those on which a line runs. Unset, all.
    pub days: Option<Vec<Day>>,
    /// A layer of points with a `name`. A line calls at those within 100 m of it.
    pub stop_layer: Option<PathBuf>,
    /// Between a line's stops, without such a layer. Unset, 600.
    pub stop_spacing_metres: Option<f64>,
    /// Of a line in the exported feed. Unset, its system's.
    pub route_type: Option<i32>,
    /// No search changes the line. Unset, true.
    pub fixed: Option<bool>,
    /// The line is paid for from its system's budget. Unset, true.
    pub in_budget: Option<bool>,
}

impl Kind {
    /// The keys that can say where it is, and its other keys. Of those, so many come first that it must have.
    pub fn keys(self) -> (&'static [&'static str], &'static [&'static str], usize) {
        match self {
            Self::Speed => (&["area", "links", "layer"], &["running_factor"], 1),
            Self::Closure => (&["area", "links", "stops", "position", "layer"], &["call_seconds"], 0),
            Self::Pass => (&["stops", "area", "position", "layer"], &["call_seconds"], 0),
            Self::Stop => (&["position", "layer"], &["call_seconds"], 0),
            Self::Development => (&["position", "area", "layer"], &["residents", "jobs"], 0),
            Self::Line => (
                &["layer"],
                &[
                    "speed_kmh",
                    "headway_minutes",
                    "hours",
                    "days",
                    "stop_layer",
                    "stop_spacing_metres",
                    "route_type",
                    "fixed",
                    "in_budget",
                ],
                2,
            ),
        }
    }
}

impl ModificationSettings {
    /// Those of [`NUMBERS`] that are set.
    pub fn numbers(&self) -> BTreeMap<&'static str, f64> {
        let keys = serde_json::json!(self);
        NUMBERS.into_iter().filter_map(|(key, _)| Some((key, keys[key].as_f64()?))).collect()
    }

    /// The files that it reads.
    pub fn files(&self) -> impl Iterator<Item = &PathBuf> {
        self.layer.iter().chain(&self.stop_layer).chain(self.area.iter().filter_map(Area::file))
    }

    /// `table` is its dotted key. The numbers are checked once a layer has had its say.
    pub(super) fn check(&self, table: &str) -> Result<(), Fault> {
        let (keys, (sites, others, _)) = (serde_json::json!(self), self.kind.keys());
        let set: Vec<_> =
            keys.as_object().into_iter().flatten().filter(|key| !key.1.is_null()).map(|key| &**key.0).collect();
        let known = [sites, others, &["kind", "name", "system"]].concat();
        if let Some(key) = set.iter().find(|key| !known.contains(key)) {
            return Err((
                format!("{table}.{key}"),
                format!("is not for this kind, whose keys are: {}", known.join(", ")),
            ));
        }
        let places = set.iter().filter(|key| sites.contains(key)).count();
        require(places == 1, table, &format!("needs exactly one of: {}", sites.join(", ")))?;
        let is_on_earth = self.position.is_none_or(|[east, north]| east.abs() <= 180.0 && north.abs() <= 90.0);
        require(is_on_earth, &format!("{table}.position"), "must be [longitude, latitude] in degrees")?;
        self.area.iter().try_for_each(|area| area.check(&format!("{table}.area")))?;
        check_hours(&self.hours, &format!("{table}.hours"))
    }
}
