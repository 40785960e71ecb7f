//! The keys of one `[system.NAME]` table, and their defaults.

use std::collections::BTreeMap;
use std::path::PathBuf;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Deserializer, Serialize};

use crate::model::{Line, LineRules, Rules, System};
use crate::timetable::UnitCosts;

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct SystemSettings {
    /// The GTFS route types that belong to it. Unset, those of the mode in its name.
    pub route_types: Option<Vec<i32>>,
    /// The agencies that belong to it, by id or name.
    pub agencies: Option<Vec<String>>,
    /// A regular expression on the short names of its routes.
    pub route_pattern: Option<String>,
    /// In the paper's model: higher for a trunk system.
    pub rank: Option<u8>,
    /// Stops where new lines may also end.
    pub add_terminals: Ids,
    /// Stops where they may not.
    pub remove_terminals: Ids,
    /// The most departures on any link without a limit of its own.
    pub max_link_frequency: Option<f64>,
    /// The same for stops.
    pub max_stop_frequency: Option<f64>,
    /// The most departures on single links.
    pub link_limits: Vec<LinkLimit>,
    /// The most departures at single stops, by their ids.
    pub stop_limits: BTreeMap<String, f64>,
    /// False keeps today's lines.
    pub optimize: bool,
    /// Passengers in one vehicle.
    pub vehicle_capacity: Option<f64>,
    /// The only departures an hour to allow.
    pub frequencies: Option<Vec<f64>>,
    /// The budget in vehicle minutes an hour. Unset, today's cost.
    pub budget_minutes: Option<f64>,
    /// Or in vehicles.
    pub budget_vehicles: Option<f64>,
    /// Or as a share of today's cost.
    pub budget_share: Option<f64>,
    /// With `[service]`: or in vehicle hours a year.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub budget_hours: Option<f64>,
    /// With `[service]`: or in money a year, at `cost_per_hour` and the other costs.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub budget_cost: Option<f64>,
    /// Added to the cost of each run. With `[passengers]` it is the least layover, and the default is 2.
    pub turnaround_minutes: f64,
    /// In the paper's model: passengers accept this multiple of the fastest time.
    pub detour_factor: f64,
    /// In the paper's model: and so many minutes more.
    pub detour_allowance_minutes: f64,
    /// In the paper's model: what a change counts for.
    pub change_penalty_minutes: f64,
    /// In the paper's model: what a minute of waiting counts for.
    pub wait_weight: f64,
    /// In the paper's model: the longest wait that is counted.
    pub max_wait_minutes: Option<f64>,
    /// The passengers' minutes that a vehicle minute is worth.
    pub cost_weight: f64,
    /// The most lines in the plan.
    pub max_lines: Option<usize>,
    /// Today's lines that stay as they are.
    pub fixed_lines: Ids,
    /// Today's lines that keep their alignment, at any frequency.
    pub kept_lines: Ids,
    /// Only today's alignments are candidates.
    pub retime_only: bool,
    /// Links that no line may use, each from one stop to another.
    pub forbidden_links: Vec<[String; 2]>,
    /// Turns that can be driven after all, each over three stops.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub allowed_turns: Vec<[String; 3]>,
    /// Turns that cannot.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub forbidden_turns: Vec<[String; 3]>,
    /// What a vehicle hour costs: for `[budget]`, and for the money of a week.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cost_per_hour: Option<f64>,
    /// With `[service]`: what a kilometre costs besides.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cost_per_km: Option<f64>,
    /// With `[service]`: what a vehicle of the fleet costs in a year besides.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cost_per_vehicle: Option<f64>,
    /// A layover is at least this share of the run before it. With `[service]`, 10, and else 0.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub recovery_percent: Option<f64>,
    /// Stops that must have a line.
    pub serve_stops: Ids,
    /// The candidate lines.
    pub pool: PoolSettings,
    /// Door to door and without `frequencies`, today's lines may go on at the frequencies that they have.
    #[serde(skip)]
    pub keeps_own_frequencies: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct LinkLimit {
    /// The stop that the link leaves.
    pub from: String,
    /// The stop that it leads to.
    pub to: String,
    /// Departures an hour.
    pub max_frequency: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct PoolSettings {
    /// Your own candidates, as a table.
    pub file: Option<PathBuf>,
    /// Your own candidates, drawn on a map.
    pub drawn: Option<PathBuf>,
    /// Adds lines between terminals, and lets the optimiser invent more.
    pub generate: bool,
    /// The most generated lines that the pool starts with.
    pub max_size: usize,
    /// The shortest generated run.
    pub min_minutes: Option<f64>,
    /// The longest generated run.
    pub max_minutes: Option<f64>,
    /// The fewest stops of a generated run.
    pub min_stops: usize,
    /// The most stops of a generated run.
    pub max_stops: Option<usize>,
    /// A generated run's time over the fastest between its ends.
    pub detour_factor: Option<f64>,
}

/// Some stops or lines by their ids, or the word `all`.
#[derive(Clone, Debug, PartialEq)]
pub enum Ids {
    All,
    These(Vec<String>),
}

impl Default for Ids {
    fn default() -> Self {
        Self::These(vec![])
    }
}

impl JsonSchema for Ids {
    fn schema_name() -> std::borrow::Cow<'static, str> {
        "Ids".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({ "anyOf": [{ "const": "all" }, { "type": "array", "items": { "type": ["string", "integer"] } }] })
    }
}

impl Serialize for Ids {
    fn serialize<S: serde::Serializer>(&self, output: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::All => "all".serialize(output),
            Self::These(ids) => ids.serialize(output),
        }
    }
}

impl<'de> Deserialize<'de> for Ids {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        use serde_json::Value;
        let id = |value: &Value| {
            value.as_str().map(str::to_owned).or_else(|| value.as_u64().map(|number| number.to_string()))
        };
        match Value::deserialize(input)? {
            Value::String(word) if word == "all" => Some(Self::All),
            Value::Array(ids) => ids.iter().map(id).collect::<Option<_>>().map(Self::These),
            _ => None,
        }
        .ok_or_else(|| serde::de::Error::custom("must be a list of ids, or \"all\""))
    }
}

impl Default for SystemSettings {
    fn default() -> Self {
        Self {
            route_types: None,
            agencies: None,
            route_pattern: None,
            rank: None,
            add_terminals: Ids::default(),
            remove_terminals: Ids::default(),
            max_link_frequency: None,
            max_stop_frequency: None,
            link_limits: vec![],
            stop_limits: BTreeMap::new(),
            optimize: true,
            vehicle_capacity: None,
            frequencies: None,
            budget_minutes: None,
            budget_vehicles: None,
            budget_share: None,
            budget_hours: None,
            budget_cost: None,
            turnaround_minutes: 0.0,
            detour_factor: 1.2,
            detour_allowance_minutes: 0.0,
            change_penalty_minutes: 5.0,
            wait_weight: 0.0,
            max_wait_minutes: None,
            cost_weight: 0.0,
            max_lines: None,
            fixed_lines: Ids::default(),
            kept_lines: Ids::default(),
            retime_only: false,
            forbidden_links: vec![],
            allowed_turns: vec![],
            forbidden_turns: vec![],
            cost_per_hour: None,
            cost_per_km: None,
            cost_per_vehicle: None,
            recovery_percent: None,
            serve_stops: Ids::default(),
            pool: PoolSettings::default(),
            keeps_own_frequencies: false,
        }
    }
}

impl Default for PoolSettings {
    fn default() -> Self {
        Self {
            file: None,
            drawn: None,
            generate: true,
            max_size: 2000,
            min_minutes: None,
            max_minutes: None,
            min_stops: 2,
            max_stops: None,
            detour_factor: None,
        }
    }
}

impl SystemSettings {
    /// Express services rank one above their mode.
    pub fn rank(&self, system: &System) -> u8 {
        self.rank.unwrap_or(system.mode.rank() + u8::from(system.name.to_lowercase().contains("express")))
    }

    pub fn unit_costs(&self) -> Option<UnitCosts> {
        let [per_kilometre, per_vehicle] = [self.cost_per_km, self.cost_per_vehicle].map(Option::unwrap_or_default);
        self.cost_per_hour.map(|per_hour| UnitCosts { per_hour, per_kilometre, per_vehicle })
    }

    pub fn budgets(&self) -> usize {
        [self.budget_minutes, self.budget_vehicles, self.budget_share, self.budget_hours, self.budget_cost]
            .iter()
            .flatten()
            .count()
    }

    pub fn generates(&self) -> bool {
        self.optimize && self.pool.generate && !self.retime_only
    }

    pub fn line_rules(&self) -> LineRules {
        LineRules {
            minutes: self.pool.min_minutes.unwrap_or(0.0)..=self.pool.max_minutes.unwrap_or(f64::INFINITY),
            stops: self.pool.min_stops..=self.pool.max_stops.unwrap_or(crate::limits::STOPS_PER_RUN),
            detour_factor: self.pool.detour_factor.unwrap_or(self.detour_factor),
        }
    }

    /// The model's numbers, with the defaults that depend on the system. Without today's lines, a budget that
    /// is not given is unlimited.
    pub fn rules(&self, system: &System) -> Rules {
        let mut frequencies = self.frequencies.clone().unwrap_or_else(|| usual_frequencies(&system.today));
        frequencies.sort_by(f64::total_cmp);
        frequencies.dedup();
        let mut rules = Rules {
            vehicle_capacity: self.vehicle_capacity.unwrap_or(system.mode.capacity()),
            frequencies,
            budget_minutes: f64::INFINITY,
            turnaround_minutes: self.turnaround_minutes,
            detour_factor: self.detour_factor,
            detour_allowance_minutes: self.detour_allowance_minutes,
            change_penalty_minutes: self.change_penalty_minutes,
            wait_weight: self.wait_weight,
            max_wait_minutes: self.max_wait_minutes,
            cost_weight: self.cost_weight,
            max_lines: self.max_lines,
        };
        let today = (!system.today.is_empty()).then(|| rules.cost_of(&system.today));
        let given = self.budget_minutes.or(self.budget_vehicles.map(|vehicles| 60.0 * vehicles));
        rules.budget_minutes =
            given.or(today.map(|cost| cost * self.budget_share.unwrap_or(1.0))).unwrap_or(f64::INFINITY);
        rules
    }

    /// As summaries show them.
    pub fn with_defaults(&self, system: &System) -> Self {
        let rules = self.rules(system);
        Self {
            rank: Some(self.rank(system)),
            vehicle_capacity: Some(rules.vehicle_capacity),
            frequencies: Some(rules.frequencies),
            budget_minutes: Some(rules.budget_minutes),
            pool: PoolSettings {
                min_minutes: Some(*self.line_rules().minutes.start()),
                detour_factor: Some(self.line_rules().detour_factor),
                ..self.pool.clone()
            },
            ..self.clone()
        }
    }
}

/// Clock-face frequencies that span today's, and those of today's that run the most service.
fn usual_frequencies(today: &[Line]) -> Vec<f64> {
    /// More would slow the search for little gain.
    const MOST_OF_TODAY: usize = 6;
    const LADDER: [f64; 10] = [0.5, 1.0, 2.0, 3.0, 4.0, 6.0, 8.0, 12.0, 20.0, 30.0];
    let mut service: Vec<_> =
        today.iter().map(|line| (line.frequency, line.frequency * line.alignment.running_minutes())).collect();
    service.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (total, mut seen) = (service.iter().map(|line| line.1).sum::<f64>(), 0.0);
    let low = service.iter().find(|line| {
        seen += line.1;
        seen >= 0.25 * total
    });
    let Some((low, high)) = low.zip(service.last()) else { return vec![3.0, 6.0, 12.0] };
    let first = LADDER.iter().rposition(|&step| step <= low.0).unwrap_or(0).min(LADDER.len() - 3);
    let last = LADDER.iter().position(|&step| step >= high.0).unwrap_or(LADDER.len() - 1).max(first + 2);
    let count = (last - first + 1).min(5);
    let spanning = (0..count).map(|step| LADDER[first + step * (last - first) / (count - 1)]);
    let lowest = LADDER.into_iter().rfind(|&step| step <= service[0].0).unwrap_or(LADDER[0]);
    let mut by_frequency: Vec<(f64, f64)> =
        service.chunk_by(|a, b| a.0 == b.0).map(|lines| (lines[0].0, lines.iter().map(|line| line.1).sum())).collect();
    by_frequency.sort_by(|a, b| b.1.total_cmp(&a.1));
    spanning.chain([lowest]).chain(by_frequency.iter().take(MOST_OF_TODAY).map(|most| most.0)).collect()
}
