//! The six stages, and what each depends on.

use std::path::PathBuf;

use serde_json::{Value, json};

use super::settings::{Area, Kind, PassengerSettings, Settings, SystemSettings};

/// One step of a study. Each reads the files of earlier ones and writes a folder of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Stage {
    /// Feeds and streets become stops and links.
    Network,
    /// Demand data becomes trips between places, or in the paper's model between stops.
    Demand,
    /// Trips become one matrix per system.
    Split,
    /// Candidate lines.
    Pool,
    /// Lines, frequencies and the passengers' routes; door to door also the timetable.
    Optimize,
    /// Maps, tables and the report.
    Export,
}

impl Stage {
    pub(crate) const ALL: [Self; 6] =
        [Self::Network, Self::Demand, Self::Split, Self::Pool, Self::Optimize, Self::Export];

    /// As typed on the command line.
    pub(crate) fn name(self) -> &'static str {
        ["network", "demand", "split", "pool", "optimize", "export"][self as usize]
    }

    pub(crate) fn folder(self) -> &'static str {
        if self == Self::Optimize { "plan" } else { self.name() }
    }

    /// The stages whose files this one reads.
    pub(crate) fn reads(self) -> &'static [Self] {
        match self {
            Self::Network => &[],
            Self::Demand => &[Self::Network],
            Self::Split => &[Self::Network, Self::Demand],
            Self::Pool => &[Self::Network, Self::Split],
            Self::Optimize => &[Self::Network, Self::Demand, Self::Split, Self::Pool],
            Self::Export => &[Self::Network, Self::Demand, Self::Split, Self::Optimize],
        }
    }

    /// The settings that can change this stage's result.
    pub(crate) fn settings(self, all: &Settings) -> Value {
        let systems = |keys: &dyn Fn(&SystemSettings) -> Value| {
            all.system.iter().map(|(name, system)| (name.clone(), keys(system))).collect::<Value>()
        };
        // An empty list is null, as it is in the records of releases that did not know its key.
        let listed = |turns: &[[String; 3]]| if turns.is_empty() { Value::Null } else { json!(turns) };
        let modifications = |counts: fn(Kind) -> bool| {
            Some(Vec::from_iter(all.modification.iter().filter(|one| counts(one.kind)))).filter(|own| !own.is_empty())
        };
        let ranks = systems(&|system| json!({ "rank": system.rank }));
        match self {
            Self::Network => {
                let systems = systems(&|system| {
                    json!({
                        "route_types": system.route_types, "agencies": system.agencies, "route_pattern": system.route_pattern,
                        "add_terminals": system.add_terminals, "remove_terminals": system.remove_terminals,
                        "max_link_frequency": system.max_link_frequency, "max_stop_frequency": system.max_stop_frequency,
                        "link_limits": system.link_limits, "stop_limits": system.stop_limits,
                        "allowed_turns": listed(&system.allowed_turns), "forbidden_turns": listed(&system.forbidden_turns),
                    })
                });
                let days = all
                    .service
                    .as_ref()
                    .map(|one| json!({ "days": one.days, "dates": one.dates, "periods": one.periods }));
                json!({ "network": all.network, "system": systems, "passengers": all.passengers.map(|_| true), "service": days })
            }
            Self::Demand if all.passengers.is_some() => {
                let developments = modifications(|kind| kind == Kind::Development);
                json!({ "demand": all.demand, "passengers": all.behaviour(), "modification": developments })
            }
            Self::Demand if all.demand.od.is_some() && all.demand.zones.is_none() => json!({ "demand": all.demand }),
            Self::Demand => {
                let split = json!({ "change_minutes": all.split.change_minutes, "walk_weight": all.split.walk_weight });
                json!({ "demand": all.demand, "split": split, "system": ranks })
            }
            Self::Split => json!({ "split": all.split, "system": ranks, "passengers": all.behaviour() }),
            Self::Pool => {
                let systems = systems(&|system| {
                    let detour_factor = system.generates().then(|| system.line_rules().detour_factor);
                    json!({
                        "pool": system.pool, "optimize": system.optimize, "retime_only": system.retime_only,
                        "forbidden_links": system.forbidden_links, "detour_factor": detour_factor,
                    })
                });
                json!({ "system": systems, "solver": { "seed": all.solver.seed } })
            }
            Self::Optimize => {
                let systems = systems(&|system| {
                    let mut keys = json!(system);
                    // JSON has no infinity, and a budget without limit is not the same as none given.
                    if system.budget_minutes.is_some_and(f64::is_infinite) {
                        keys["budget_minutes"] = json!("inf");
                    }
                    keys
                });
                let coverage = (!all.coverage.is_empty()).then_some((&all.coverage, &all.places));
                json!({
                    "system": systems, "solver": all.solver, "passengers": all.passengers,
                    "budget": all.budget, "coverage": coverage, "service": all.service,
                    "modification": modifications(|_| true),
                })
            }
            Self::Export => {
                let places = (!all.places.is_empty()).then_some(&all.places);
                let elasticity = all.passengers.map(|passengers| passengers.elasticity);
                let usual = PassengerSettings::default().fare_minutes;
                let fare = all.passengers.map(|passengers| passengers.fare_minutes).filter(|&minutes| minutes != usual);
                json!({
                    "export": all.export, "passengers": all.behaviour(), "places": places, "elasticity": elasticity,
                    "fare_minutes": fare, "service": all.service, "modification": modifications(|_| true),
                })
            }
        }
    }

    /// The user's files that this stage reads, each under its key.
    pub(crate) fn inputs(self, all: &Settings) -> Vec<(String, PathBuf)> {
        let (network, demand, walked) = (&all.network, &all.demand, all.passengers.and(all.network.osm.clone()));
        let named = |files: &[(&str, &Option<PathBuf>)]| -> Vec<_> {
            files.iter().filter_map(|(key, path)| Some(((*key).to_owned(), (*path).clone()?))).collect()
        };
        let feeds =
            || network.gtfs.iter().enumerate().map(|(index, path)| (format!("network.gtfs[{index}]"), path.clone()));
        let layers = |counts: fn(Kind) -> bool| -> Vec<_> {
            let files = all.modification.iter().filter(|one| counts(one.kind)).flat_map(|one| one.files());
            files.enumerate().map(|(at, path)| (format!("modification.layer[{at}]"), path.clone())).collect()
        };
        match self {
            Self::Network => {
                let area = network.area.as_ref().and_then(Area::file).cloned();

                let tables = [
                    ("network.stops", &network.stops),
                    ("network.links", &network.links),
                    ("network.lines", &network.lines),
                ];
                feeds()
                    .chain(named(&tables))
                    .chain(named(&[("network.osm", &network.osm), ("network.area", &area)]))
                    .collect()
            }
            Self::Demand => {
                let sources =
                    [("demand.od", &demand.od), ("demand.counts", &demand.counts), ("demand.zones", &demand.zones)];
                let (mut files, adjusts) = (named(&sources), all.passengers.is_some() && demand.has_counts());
                if files.is_empty() || adjusts {
                    files.extend(named(&[("network.osm", &network.osm), ("demand.link_counts", &demand.link_counts)]));
                }
                files.extend(named(&[("demand.profile", &demand.profile)]));
                files.extend(layers(|kind| kind == Kind::Development));
                // Counts are scaled by the departures of the whole day, which the network stage does not keep.
                files.into_iter().chain(feeds().filter(|_| adjusts)).collect()
            }
            Self::Pool => {
                let files = |(name, system): (&String, &SystemSettings)| {
                    named(&[
                        (&format!("system.{name}.pool.file"), &system.pool.file),
                        (&format!("system.{name}.pool.drawn"), &system.pool.drawn),
                    ])
                };
                all.system.iter().flat_map(files).collect()
            }
            Self::Optimize => {
                let district = all.service.as_ref().and_then(|keys| keys.district.as_ref()?.file()).cloned();
                let own =
                    [("solver.start", &all.solver.start), ("network.osm", &walked), ("service.district", &district)];
                [named(&own), layers(|_| true)].concat()
            }
            Self::Export => [named(&[("network.osm", &network.osm)]), layers(|_| true)].concat(),
            Self::Split => vec![],
        }
    }
}
