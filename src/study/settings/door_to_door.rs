//! What a `[passengers]` table does to the other tables: keys that lose their meaning, and defaults that suit a
//! real city.

use toml::{Table, Value};

use super::check::Fault;
use super::system::PoolSettings;
use super::{Settings, SystemSettings};
use crate::model::{Line, Mode, Passengers, Realism, System, median};
use crate::timetable::Layover;

/// Stops this close are across the street from each other, whatever their names.
const ACROSS_THE_STREET_METRES: f64 = 60.0;

/// The least that a vehicle stands between two trips. Waiting for the next departure comes on top.
const TURNAROUND_MINUTES: f64 = 2.0;

/// Of a run's time. The gaps in real blocks are 9% to 33% of it.
const RECOVERY_PERCENT: f64 = 10.0;

/// Real lines wind far more than any one passenger would, and must stay open to small changes.
const LINE_DETOUR_FACTOR: f64 = 2.5;

/// The search invents its own lines, and a larger pool to start from only takes longer to make.
const POOL_SIZE: usize = 500;

/// Departures an hour that give a clock-face timetable.
const LADDER: [f64; 12] = [1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 8.0, 10.0, 12.0, 15.0, 20.0, 30.0];

/// A key of the paper's model, and what stands in for it.
type Retired = (&'static str, &'static str);

const OF_A_SYSTEM: [Retired; 6] = [
    ("detour_factor", "no trip is dropped for being slow; for the shape of lines, see `pool.detour_factor`"),
    ("detour_allowance_minutes", "no trip is dropped for being slow; see `passengers.longest_minutes`"),
    ("change_penalty_minutes", "set `passengers.change_penalty_minutes`"),
    ("wait_weight", "set `passengers.wait_weight`"),
    ("max_wait_minutes", "every minute of waiting counts"),
    ("rank", "passengers use systems in any order"),
];
const OF_THE_SPLIT: [Retired; 3] = [
    ("change_minutes", "set `passengers.change_penalty_minutes`"),
    ("walk_weight", "set `passengers.walk_weight`"),
    ("spread", "passengers choose among the lines of all systems"),
];
const OF_THE_DEMAND: [Retired; 1] = [("reach_metres", "set `passengers.reach_metres`")];

const ONLY_DOOR_TO_DOOR: [&str; 15] = [
    "export.bus_lane_factor",
    "export.merge_stops_metres",
    "service",
    "budget",
    "coverage",
    "places",
    "demand.link_counts",
    "demand.counts_period",
    "demand.groups",
    "demand.opportunities",
    "export.walk_metres",
    "export.frequent_minutes",
    "export.major_change_percent",
    "export.disparity_points",
    "export.equity_walk_metres",
];

fn refuse(name: &str, table: Option<&Value>, retired: &[Retired]) -> Result<(), Fault> {
    match retired.iter().find(|(key, _)| table.is_some_and(|table| table.get(key).is_some())) {
        Some((key, instead)) => Err((
            format!("{name}.{key}"),
            format!("belongs to the paper's model, and this study has [passengers]: {instead}"),
        )),
        None => Ok(()),
    }
}

const OF_A_SYSTEM_DOOR_TO_DOOR: [&str; 4] = ["allowed_turns", "forbidden_turns", "cost_per_hour", "recovery_percent"];
const ONLY_IN_A_WEEK: [&str; 4] = ["modification", "demand.daily_trips", "demand.profile", "export.time"];
const OF_A_SYSTEM_IN_A_WEEK: [&str; 4] = ["cost_per_km", "cost_per_vehicle", "budget_hours", "budget_cost"];

/// Refuses the first of some dotted `keys`, or of those `of_systems`, that is set.
fn refuse_all(study: &Table, keys: &[&str], of_systems: &[&str], cause: &str) -> Result<(), Fault> {
    let systems = study.get("system").and_then(Value::as_table).into_iter().flatten();
    let of_systems = systems.flat_map(|(name, _)| of_systems.iter().map(move |key| format!("system.{name}.{key}")));
    let is_set = |key: &String| {
        let mut parts = key.split('.');
        parts.next().and_then(|table| study.get(table)).and_then(|table| parts.try_fold(table, Value::get)).is_some()
    };
    let found = keys.iter().map(|&key| key.to_owned()).chain(of_systems).find(is_set);
    found.map_or(Ok(()), |key| Err((key, cause.to_owned())))
}

/// Before the study is read: refuses the paper's keys, and fills in the defaults that are plain numbers.
pub(super) fn prepare(study: &mut Table) -> Result<(), Fault> {
    if !study.contains_key("service") {
        refuse_all(study, &ONLY_IN_A_WEEK, &OF_A_SYSTEM_IN_A_WEEK, "is for whole days; add a [service] table")?;
    }
    if !study.contains_key("passengers") {
        let cause = "needs the door-to-door model; add a [passengers] table";
        return refuse_all(study, &ONLY_DOOR_TO_DOOR, &OF_A_SYSTEM_DOOR_TO_DOOR, cause);
    }
    refuse("split", study.get("split"), &OF_THE_SPLIT)?;
    refuse("demand", study.get("demand"), &OF_THE_DEMAND)?;
    let fill = |table: &mut Value, key: &str, value: Value| {
        table.as_table_mut().map(|table| _ = table.entry(key).or_insert(value))
    };
    study
        .get_mut("network")
        .and_then(|network| fill(network, "merge_any_name_metres", ACROSS_THE_STREET_METRES.into()));
    for (name, system) in study.get_mut("system").and_then(Value::as_table_mut).into_iter().flatten() {
        refuse(&format!("system.{name}"), Some(system), &OF_A_SYSTEM)?;
        fill(system, "turnaround_minutes", TURNAROUND_MINUTES.into());
        let pool = system.as_table_mut().map(|system| system.entry("pool").or_insert(Table::new().into()));
        pool.and_then(|pool| fill(pool, "max_size", (POOL_SIZE as i64).into()));
    }
    Ok(())
}

/// Whether a system of this mode is redesigned where the study does not say.
pub fn is_redesigned(mode: Mode) -> bool {
    matches!(mode, Mode::Bus | Mode::Trolleybus | Mode::Tram)
}

impl Settings {
    /// None in the paper's model.
    pub fn behaviour(&self) -> Option<Passengers> {
        let usual = if self.service.is_some() { Realism::USUAL } else { Realism::NONE };
        self.passengers.map(|passengers| passengers.behaviour(usual))
    }

    pub fn layover(&self, system: &System) -> Layover {
        let (keys, usual) = (self.of_system(system), if self.service.is_some() { RECOVERY_PERCENT } else { 0.0 });
        let recovery_share = (keys.recovery_percent.unwrap_or(usual) / 100.0) as f32;
        Layover { least_seconds: 60.0 * keys.turnaround_minutes as f32, recovery_share }
    }

    /// Whether the system is planned under `[budget]`, and has none of its own.
    pub fn shares_a_budget(&self, system: &System) -> bool {
        let is_named = |names: &Vec<String>| names.contains(&system.name);
        self.budget.as_ref().is_some_and(|shared| shared.systems.as_ref().is_none_or(is_named))
            && self.of_system(system).optimize
    }

    /// The system's table. Door to door, it has the defaults that depend on today's lines filled in, and a system
    /// that a study with other tables does not name stays as it is.
    pub fn of_system(&self, system: &System) -> SystemSettings {
        let named = self.system.get(&system.name).cloned();
        let Some(Passengers { wait_weight, change_penalty_minutes, .. }) = self.behaviour() else {
            return named.unwrap_or_default();
        };
        let unnamed = || SystemSettings {
            optimize: self.system.is_empty() && is_redesigned(system.mode),
            turnaround_minutes: TURNAROUND_MINUTES,
            pool: PoolSettings { max_size: POOL_SIZE, ..PoolSettings::default() },
            ..SystemSettings::default()
        };
        let mut settings = SystemSettings { wait_weight, change_penalty_minutes, ..named.unwrap_or_else(unnamed) };
        let counts_changes = self.passengers.is_some_and(|passengers| passengers.max_changes.is_some());
        settings.keeps_own_frequencies = settings.frequencies.is_none() || counts_changes;
        let frequencies =
            settings.frequencies.get_or_insert_with(|| usual_frequencies(&system.today, self.service.is_some()));
        // A line is costed at the departures that it runs.
        let in_a_window = frequencies.iter_mut().filter(|_| self.service.is_none());
        in_a_window.for_each(|frequency| *frequency = self.network.window().whole_frequency(*frequency));
        let (pool, runs) =
            (&mut settings.pool, || system.today.iter().flat_map(|line| line.alignment.runs()).map(|run| run.minutes));
        pool.detour_factor.get_or_insert(LINE_DETOUR_FACTOR);
        // New runs are of the lengths that the city is used to, unless the study sets either limit.
        if let (None, None, Some(longest)) = (pool.min_minutes, pool.max_minutes, runs().reduce(f64::max)) {
            let usual = median(runs());
            pool.min_minutes = Some((0.3 * usual).floor().min(10.0));
            pool.max_minutes = Some((1.1 * longest).max(2.0 * usual).max(60.0).ceil());
        }
        settings
    }
}

/// From once an hour to twice the best of today.
fn usual_frequencies(today: &[Line], is_a_week: bool) -> Vec<f64> {
    // A week's lines have the frequency of a mean hour, and twice that in the peak.
    let highest = today.iter().map(|line| if is_a_week { 4.0 } else { 2.0 } * line.frequency).fold(12.0, f64::max);
    LADDER.into_iter().filter(|&step| step <= highest).collect()
}
