//! The study file's keys. Their comments become the schema that editors show, and `docs/study.md` has the defaults.

mod check;
mod door_to_door;
mod load;
mod modification;
mod passengers;
mod schema;
mod service;
mod system;

use std::collections::BTreeMap;
use std::path::PathBuf;

use schemars::JsonSchema;
use serde::{Deserialize, Deserializer, Serialize};

pub use self::door_to_door::is_redesigned;
pub use self::load::StudyFile;
pub use self::modification::{Kind, ModificationSettings, NUMBERS};
pub use self::passengers::{Aim, CoverageSettings, PassengerSettings, SharedBudget};
pub use self::schema::schema;
pub use self::service::{ServiceSettings, StandardSettings};
pub use self::system::{Ids, SystemSettings};
use crate::demand::Deterrence;
use crate::headways::{BoundMethod, Effort};
use crate::model::timetable::Window;

/// A lineplan study. Paths are relative to this file, rates are per hour, and times are in minutes.
#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[schemars(title = "lineplan study")]
pub struct Settings {
    /// Today's network, and where lines could run.
    pub network: NetworkSettings,
    /// Who wants to go where.
    pub demand: DemandSettings,
    /// Chooses the door-to-door model, even if it is empty.
    pub passengers: Option<PassengerSettings>,
    /// Studies whole days in place of one window, even if it is empty.
    pub service: Option<ServiceSettings>,
    /// What is different in the plan's world, such as a bus lane or a closed street.
    pub modification: Vec<ModificationSettings>,
    /// One budget for several systems.
    pub budget: Option<SharedBudget>,
    /// Who must keep service within a walk and a headway.
    pub coverage: Vec<CoverageSettings>,
    /// Names with their longitude and latitude, for coverage rules and isochrones.
    pub places: BTreeMap<String, [f64; 2]>,
    /// In the paper's model: how trips are shared among systems.
    pub split: SplitSettings,
    /// A table for each means of transport, such as `bus` or `tram`.
    pub system: BTreeMap<String, SystemSettings>,
    /// How long the search goes on.
    pub solver: SolverSettings,
    /// The report and the maps.
    pub export: ExportSettings,
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct NetworkSettings {
    /// GTFS feeds: zips or folders.
    #[serde(deserialize_with = "one_or_more")]
    #[schemars(with = "Paths")]
    pub gtfs: Vec<PathBuf>,
    /// In place of feeds: a table of stops.
    pub stops: Option<PathBuf>,
    /// With `stops`: a table of links.
    pub links: Option<PathBuf>,
    /// With `stops`: a table of today's lines.
    pub lines: Option<PathBuf>,
    /// An `.osm.pbf` extract, for streets, turns, walks and the base map.
    pub osm: Option<PathBuf>,
    /// Such as `2024-01-31`. Unset, a typical weekday.
    pub date: Option<String>,
    /// Without `[service]`, the trips that start between these two times are studied.
    pub window: String,
    /// West, south, east and north in degrees, or a polygon file. Lines are cut at its edge.
    pub area: Option<Area>,
    /// Platforms of one parent station are one stop.
    pub merge_by_parent: bool,
    /// Platforms of one name that are all this close are one stop.
    pub merge_metres: f64,
    /// So are those of any name. With `[passengers]` the default is 60.
    pub merge_any_name_metres: f64,
    /// Draw links along the feeds' shapes.
    pub use_shapes: bool,
    /// With `osm`, road systems get links that nothing runs today.
    pub new_links: bool,
    /// The longest new link.
    pub new_link_metres: f64,
    /// The values of `highway` that new links may use.
    pub new_link_roads: Vec<String>,
    /// The longest walk between two stops.
    pub walk_metres: Option<f64>,
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "must be [west, south, east, north] or the name of a polygon file")]
pub enum Area {
    Box([f64; 4]),
    File(PathBuf),
}

impl Area {
    pub fn file(&self) -> Option<&PathBuf> {
        if let Self::File(path) = self { Some(path) } else { None }
    }

    fn check(&self, key: &str) -> Result<(), check::Fault> {
        let &Self::Box([west, south, east, north]) = self else { return Ok(()) };
        let degrees =
            -180.0 <= west && west < east && east <= 180.0 && -90.0 <= south && south < north && north <= 90.0;
        check::require(degrees, key, "must be [west, south, east, north] in degrees")
    }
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

// Later keys are left out where unset, so that the records of earlier releases still compare equal.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct DemandSettings {
    /// Trips between stops, or between the `zones`.
    pub od: Option<PathBuf>,
    /// Boardings, and perhaps alightings, by stop, by route or by both: a table, or GTFS-ride.
    pub counts: Option<PathBuf>,
    /// Passengers on board, by `from_stop` and `to_stop`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub link_counts: Option<PathBuf>,
    /// What the counts are for: `hour`, `day`, or two times such as `06:00-09:00`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub counts_period: Option<String>,
    /// Polygons or points with their population and jobs.
    pub zones: Option<PathBuf>,
    /// Trips an hour. Unset, those of the table or the counts, or else a rule of thumb.
    pub total_trips: Option<f64>,
    /// With `[service]`: the trips of a weekday, both ways. Unset, as for `total_trips`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub daily_trips: Option<f64>,
    /// With `[service]`: a table of each hour's share of the trips.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub profile: Option<PathBuf>,
    /// The sheet of a workbook, the matrix of an OMX file, or the file in a zip.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sheet: Option<String>,
    /// The lookup of an OMX file that has the ids. Unset, the one that fits.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lookup: Option<String>,
    /// By column: the values whose rows are summed, or `all`.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub rows: BTreeMap<String, Ids>,
    /// The zones' layer in a GeoPackage, a workbook or a zip.
    pub zones_layer: Option<String>,
    /// The column of the zones that the OD table names them by.
    pub zone_id_column: Option<String>,
    /// The column of the zones with their residents.
    pub population_column: Option<String>,
    /// The column of the zones with their jobs.
    pub jobs_column: Option<String>,
    /// Columns of the zones that count parts of the population, such as those without a car.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub groups: Vec<String>,
    /// Columns of the zones that count things to reach besides jobs.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub opportunities: Vec<String>,
    /// Of the zones, such as `EPSG:25833`. Unset, the file's.
    pub crs: Option<String>,
    /// The zones have latitude first.
    pub swap_axes: bool,
    /// In the paper's model: the longest walk to a stop.
    pub reach_metres: Option<f64>,
    /// How the gravity model's trips thin out with their minutes.
    pub deterrence: Deterrence,
    /// How fast they do.
    pub decay: Option<f64>,
    /// Calibrates `decay` to this mean, without waiting.
    pub mean_trip_minutes: Option<f64>,
}

impl DemandSettings {
    pub fn has_counts(&self) -> bool {
        self.counts.is_some() || self.link_counts.is_some()
    }
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct SplitSettings {
    /// For changing system, or walking to another stop on the way.
    pub change_minutes: f64,
    /// What a minute on foot counts for.
    pub walk_weight: f64,
    /// How much each system's times vary, so that nearly equal routes share trips.
    pub spread: f64,
}

impl Default for SplitSettings {
    fn default() -> Self {
        Self { change_minutes: 5.0, walk_weight: 2.0, spread: 0.15 }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct SolverSettings {
    /// Another seed gives another plan of about the same worth.
    pub seed: u64,
    /// For the whole command. Without one, results repeat exactly.
    pub time_limit_seconds: Option<f64>,
    /// A multiple of the work that suits the city's size.
    pub effort: Option<f64>,
    /// Stop at this gap.
    pub gap_percent: f64,
    /// Which relaxation gives the bound.
    pub bound: BoundMethod,
    /// A plan to start from: a `plan` folder, a table or a layer.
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

#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct ExportSettings {
    /// Of the report and the QGIS project.
    pub title: Option<String>,
    /// A tile address with `{z}`, `{x}` and `{y}`. Without it the report requests nothing.
    pub tiles: Option<String>,
    /// Whom the tiles are from.
    pub tiles_credit: Option<String>,
    /// Coverage counts those within this walk of a stop. Unset, 400.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub walk_metres: Option<f64>,
    /// The longest gap of frequent service. Unset, 15.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub frequent_minutes: Option<f64>,
    /// With `[service]`: access, coverage and the maps are for the two hours from this time. Unset, `12:00`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time: Option<String>,
    /// Ranks the streets by what it would save if running times there were multiplied by this.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bus_lane_factor: Option<f64>,
    /// Proposes which stops to merge with another that is within this distance.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub merge_stops_metres: Option<f64>,
    /// For Title VI: from this share on, a change to a route or to a place's departures is major. Unset, 25.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub major_change_percent: Option<f64>,
    /// For Title VI: how far a group's share of those affected may be from its share of the service area. Unset, 10.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub disparity_points: Option<f64>,
    /// For Title VI, by system: the walk within which people have its service. Unset, 800 to trains and ferries, else 400.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub equity_walk_metres: BTreeMap<String, f64>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(untagged, expecting = "must be a list of file names")]
enum Paths {
    One(PathBuf),
    More(Vec<PathBuf>),
}

fn one_or_more<'de, D: Deserializer<'de>>(input: D) -> Result<Vec<PathBuf>, D::Error> {
    Ok(match Paths::deserialize(input)? {
        Paths::One(path) => vec![path],
        Paths::More(paths) => paths,
    })
}
