//! The study file's keys. `docs/study.md` explains each.

mod check;
mod door_to_door;
mod load;
mod passengers;
mod system;

use std::collections::BTreeMap;
use std::path::PathBuf;

use serde::{Deserialize, Deserializer, Serialize};

pub use self::door_to_door::is_redesigned;
pub use self::load::StudyFile;
pub use self::passengers::{Aim, CoverageSettings, PassengerSettings, SharedBudget};
pub use self::system::{Ids, SystemSettings};
use crate::demand::Deterrence;
use crate::model::timetable::Window;
use crate::optimize::{BoundMethod, Effort};

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Settings {
    pub network: NetworkSettings,
    pub demand: DemandSettings,
    pub passengers: Option<PassengerSettings>,
    pub budget: Option<SharedBudget>,
    pub coverage: Vec<CoverageSettings>,
    /// Names with their longitude and latitude, for coverage rules and isochrones.
    pub places: BTreeMap<String, [f64; 2]>,
    pub split: SplitSettings,
    pub system: BTreeMap<String, SystemSettings>,
    pub solver: SolverSettings,
    pub export: ExportSettings,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct NetworkSettings {
    #[serde(deserialize_with = "one_or_more")]
    pub gtfs: Vec<PathBuf>,
    pub stops: Option<PathBuf>,
    pub links: Option<PathBuf>,
    pub lines: Option<PathBuf>,
    pub osm: Option<PathBuf>,
    pub date: Option<String>,
    pub window: String,
    pub area: Option<Area>,
    pub merge_by_parent: bool,
    pub merge_metres: f64,
    pub merge_any_name_metres: f64,
    pub use_shapes: bool,
    pub new_links: bool,
    pub new_link_metres: f64,
    pub new_link_roads: Vec<String>,
    pub walk_metres: Option<f64>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(untagged, expecting = "must be [west, south, east, north] or the name of a polygon file")]
pub enum Area {
    Box([f64; 4]),
    File(PathBuf),
}

impl NetworkSettings {
    /// It was checked when the study was read.
    pub fn window(&self) -> Window {
        self.window.parse().unwrap_or(Window::MORNING_PEAK)
    }
}

impl Default for NetworkSettings {
    fn default() -> Self {
        Self {
            gtfs: vec![],
            stops: None,
            links: None,
            lines: None,
            osm: None,
            date: None,
            window: Window::MORNING_PEAK.to_string(),
            area: None,
            merge_by_parent: true,
            merge_metres: 250.0,
            merge_any_name_metres: 0.0,
            use_shapes: true,
            new_links: true,
            new_link_metres: 1200.0,
            new_link_roads: ["trunk", "primary", "secondary", "tertiary", "unclassified", "busway"]
                .map(String::from)
                .into(),
            walk_metres: None,
        }
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct DemandSettings {
    pub od: Option<PathBuf>,
    pub counts: Option<PathBuf>,
    pub zones: Option<PathBuf>,
    pub total_trips: Option<f64>,
    // Left out where unset, so that the records of earlier releases still compare equal.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sheet: Option<String>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub rows: BTreeMap<String, Ids>,
    pub zones_layer: Option<String>,
    pub zone_id_column: Option<String>,
    pub population_column: Option<String>,
    pub jobs_column: Option<String>,
    pub crs: Option<String>,
    pub swap_axes: bool,
    pub reach_metres: Option<f64>,
    pub deterrence: Deterrence,
    pub decay: Option<f64>,
    pub mean_trip_minutes: Option<f64>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct SplitSettings {
    pub change_minutes: f64,
    pub walk_weight: f64,
    pub spread: f64,
}

impl Default for SplitSettings {
    fn default() -> Self {
        Self { change_minutes: 5.0, walk_weight: 2.0, spread: 0.15 }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct SolverSettings {
    pub seed: u64,
    pub time_limit_seconds: Option<f64>,
    pub effort: Option<f64>,
    pub gap_percent: f64,
    pub bound: BoundMethod,
    pub start: Option<PathBuf>,
}

impl SolverSettings {
    /// `seconds` makes of the time limit, if there is one, what a step may take.
    pub fn effort(&self, seconds: impl FnOnce(f64) -> f64) -> Effort {
        let seconds = self.time_limit_seconds.map(seconds);
        Effort { seed: self.seed, bound: self.bound, gap_percent: self.gap_percent, work: self.effort, seconds }
    }
}

impl Default for SolverSettings {
    fn default() -> Self {
        Self {
            seed: 1,
            time_limit_seconds: None,
            effort: None,
            gap_percent: 0.0,
            bound: BoundMethod::Tied,
            start: None,
        }
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct ExportSettings {
    pub title: Option<String>,
    pub tiles: Option<String>,
    pub tiles_credit: Option<String>,
}

fn one_or_more<'de, D: Deserializer<'de>>(input: D) -> Result<Vec<PathBuf>, D::Error> {
    #[derive(Deserialize)]
    #[serde(untagged, expecting = "must be a list of file names")]
    enum Paths {
        One(PathBuf),
        More(Vec<PathBuf>),
    }
    Ok(match Paths::deserialize(input)? {
        Paths::One(path) => vec![path],
        Paths::More(paths) => paths,
    })
}
