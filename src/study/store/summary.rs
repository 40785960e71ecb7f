//! Each stage's `summary.json`.

use std::collections::BTreeMap;
use std::path::Path;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::demand::Calibration;
use crate::demand::calibration::LevelFit;
use crate::error::Result;
use crate::evaluate::week::ServiceVerdict;
use crate::evaluate::{Impact, Verdict};
use crate::export::Comparison;
use crate::export::report::{Answer, PassengerAnswer, Trust};
use crate::formats;
use crate::model::{Day, DemandSource, Holiday, Mode, NoteCount, Score, ServiceDay, Step};
use crate::network::Observed;
use crate::plan::paper::Stopped;
use crate::pool::Generated;
use crate::search::record::BoundScope;
use crate::study::settings::SystemSettings;

pub fn write_summary(folder: &Path, summary: &impl Serialize) -> Result<()> {
    formats::write_json(&folder.join("summary.json"), summary)
}

pub fn read_summary<T: DeserializeOwned>(folder: &Path) -> Result<T> {
    formats::read_json(&folder.join("summary.json"))
}

#[derive(Serialize, Deserialize)]
pub struct NetworkSummary {
    pub date: Option<String>,
    pub window: String,
    /// With `[service]`. The window is then the span of the first.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub days: Vec<ServiceDay>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub holidays: Vec<Holiday>,
    pub timezone: Option<String>,
    pub uses_osm: bool,
    /// Of all calls: those whose time the feeds leave blank.
    #[serde(default)]
    pub blank_times_percent: f64,
    pub walks: usize,
    pub systems: BTreeMap<String, SystemNetwork>,
    pub notes: Vec<NoteCount>,
}

#[derive(Serialize, Deserialize)]
pub struct SystemNetwork {
    pub mode: Mode,
    pub stops: usize,
    pub terminals: usize,
    pub links: usize,
    pub new_links: usize,
    /// Links by where their geometry came from.
    pub geometry_sources: BTreeMap<String, usize>,
    #[serde(default)]
    pub routes: usize,
    #[serde(default)]
    pub patterns: usize,
    pub lines: usize,
    #[serde(flatten)]
    pub observed: Observed,
}

/// Repeated in every later summary, so that no figure travels without it.
#[derive(Clone, Serialize, Deserialize)]
pub struct Provenance {
    pub source: DemandSource,
    /// `observed`, `modelled` or `stand-in`.
    pub basis: String,
    /// The number of trips was not given, and is a rule of thumb.
    pub total_assumed: bool,
    /// The source gave a prior, which was adjusted to counts.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub adjusted_to_counts: bool,
}

impl Provenance {
    /// Whether every result needs a warning beside it.
    pub fn is_weak(&self) -> bool {
        self.total_assumed || matches!(self.source, DemandSource::Buildings | DemandSource::ServiceLevels)
    }

    pub fn origin(&self) -> String {
        format!("{}{}", self.source.describe(), if self.adjusted_to_counts { ", and adjusted to counts" } else { "" })
    }

    pub fn describe(&self) -> String {
        format!("{}{}", self.origin(), if self.total_assumed { "; its total is assumed" } else { "" })
    }
}

#[derive(Serialize, Deserialize)]
pub struct DemandSummary {
    #[serde(flatten)]
    pub demand: Provenance,
    /// Per hour, placed or not. In a week, a weekday's from home.
    pub trips: f64,
    pub placed_trips: f64,
    pub set_aside: BTreeMap<String, f64>,
    /// In a week: the placed trips of each kind of day, both ways.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub daily_trips: BTreeMap<Day, f64>,
    pub pairs: usize,
    pub gravity: Option<Calibration>,
    /// Where it was adjusted to counts.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub fit: Vec<LevelFit>,
    pub notes: Vec<NoteCount>,
}

#[derive(Serialize, Deserialize)]
pub struct SplitSummary {
    pub demand: Provenance,
    /// Those that ride, and those set aside here or before, add up to this.
    pub trips: f64,
    pub riding_trips: f64,
    pub set_aside: BTreeMap<String, f64>,
    pub changes: f64,
    pub systems: BTreeMap<String, SystemShare>,
}

#[derive(Serialize, Deserialize)]
pub struct SystemShare {
    /// Legs on this system.
    pub trips: f64,
    pub share_percent: f64,
    pub pairs: usize,
}

#[derive(Serialize, Deserialize)]
pub struct PoolSummary {
    pub demand: Provenance,
    pub systems: BTreeMap<String, SystemPool>,
}

#[derive(Serialize, Deserialize)]
pub struct SystemPool {
    pub lines: usize,
    pub todays_lines: usize,
    pub given_lines: usize,
    pub generated_lines: usize,
    pub generated: Generated,
    pub max_size: usize,
}

#[derive(Serialize, Deserialize)]
pub struct PlanSummary {
    pub demand: Provenance,
    pub interrupted: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub passengers: Option<PassengerPlan>,
    pub systems: BTreeMap<String, SystemPlan>,
    /// With `service.only`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub steps: Vec<Step>,
}

/// A door-to-door plan by the optimiser's own assignment, in mean felt minutes a trip.
#[derive(Serialize, Deserialize)]
pub struct PassengerPlan {
    pub felt_minutes: f64,
    pub current_felt_minutes: f64,
    pub bound_minutes: Option<f64>,
    pub bound_scope: Option<BoundScope>,
    pub gap_percent: Option<f64>,
    /// The same as `bound_minutes`, unless that covers only the pool.
    #[serde(default)]
    pub all_lines_bound_minutes: Option<f64>,
    /// How much lower either figure could be under a perfect assignment.
    pub assignment_slack_minutes: f64,
    pub stopped: Stopped,
    /// The plan is today's network with today's timetable.
    pub is_today: bool,
    /// The search was for the cheapest network that is as good as today's.
    pub least_cost: bool,
}

impl PassengerPlan {
    fn method(&self) -> String {
        let Self { felt_minutes: plan, current_felt_minutes: today, .. } = self;
        let mut text = format!(
            "The optimiser's own model knows seats but no timetable: each passenger waits half a headway for one line. \
             It flatters plans, and is no measure of the gain. By it, a trip takes {today:.1} felt minutes today and {plan:.1} in the plan."
        );
        let saving = |minutes: f64| 100.0 * (today - minutes) / today;
        for (number, (scope, bound)) in self.bounds().enumerate() {
            text +=
                &if number == 0 { format!(" So it has the plan save {:.1}%.", saving(*plan)) } else { String::new() };
            text += &format!(" No plan of {scope} takes under {bound:.1}, or saves more than {:.1}%.", saving(bound));
        }
        text
    }

    /// What is proven, in one sentence.
    pub fn proof(&self) -> Option<String> {
        let gap =
            |(scope, bound): (&str, f64)| format!("{:.1}% with {scope}", 100.0 * (1.0 - bound / self.felt_minutes));
        let gaps = self.bounds().map(gap).reduce(|first, second| format!("{first}, or {second}"))?;
        Some(format!("By the optimiser's own model, no plan can beat this one by more than {gaps}."))
    }

    /// Each with the lines that it covers.
    fn bounds(&self) -> impl Iterator<Item = (&'static str, f64)> {
        let on_the_pool = self.bound_minutes.filter(|_| self.bound_scope == Some(BoundScope::Pool));
        let on_all = self
            .all_lines_bound_minutes
            .map(|bound| (if on_the_pool.is_some() { "any lines at all" } else { "any allowed lines" }, bound));
        on_the_pool.map(|bound| ("the pool's lines", bound)).into_iter().chain(on_all)
    }
}

#[derive(Serialize, Deserialize)]
pub struct SystemPlan {
    #[serde(flatten)]
    pub score: Score,
    pub bound_percent: Option<f64>,
    pub bound_scope: Option<BoundScope>,
    pub gap_percent: Option<f64>,
    /// With a cost weight, the bound is on `objective_percent` instead of on quality.
    pub objective_bound_percent: Option<f64>,
    pub objective_gap_percent: Option<f64>,
    pub stopped: Stopped,
    pub pool_lines: usize,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub current: Option<Score>,
    /// Ids of the stops that have service today and none in the plan.
    pub lost_stops: Vec<String>,
    /// Trips that start or end at those.
    pub trips_at_lost_stops: f64,
    pub warnings: Vec<String>,
    pub settings: SystemSettings,
}

impl PlanSummary {
    pub fn qualities(&self) -> BTreeMap<String, f64> {
        self.systems.iter().filter_map(|(name, plan)| Some((name.clone(), plan.score.quality_percent()?))).collect()
    }
}

impl SystemPlan {
    /// What is proven about the plan, and why the search ended.
    pub fn proof(&self) -> String {
        let scope =
            if self.bound_scope == Some(BoundScope::AllLines) { "all allowed lines" } else { "the pool's lines" };
        let reason = match self.stopped {
            Stopped::Optimal => return format!("proven optimal among {scope}"),
            Stopped::NotOptimized => return "not optimised".to_owned(),
            Stopped::Gap => "stopped at the gap asked for",
            Stopped::WorkLimit => "stopped at the work limit",
            Stopped::TimeLimit => "stopped at the time limit",
            Stopped::Interrupted => "INTERRUPTED",
        };
        match self.gap_percent.or(self.objective_gap_percent) {
            Some(gap) => format!("within {gap:.2}% of the best plan of {scope}; {reason}"),
            None => format!("no bound computed; {reason}"),
        }
    }
}

#[derive(Serialize, Deserialize)]
pub struct ExportSummary {
    pub demand: Provenance,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub passengers: Option<Verdict>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub impact: Option<Impact>,
    /// With `[service]`: each day, each period and the year.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub service: Option<ServiceVerdict>,
    /// Of the demand to the counts.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub fit: Vec<LevelFit>,
    /// What a planner should know before trusting the verdict.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
    /// By the second assignment, or door to door by the optimiser's.
    pub systems: BTreeMap<String, Comparison>,
}

impl ExportSummary {
    /// Only door to door.
    pub fn passenger_answer<'a>(&'a self, plan: &'a PlanSummary) -> Option<PassengerAnswer<'a>> {
        let (verdict, about) = self.passengers.as_ref().zip(plan.passengers.as_ref())?;
        let of_systems = plan
            .systems
            .iter()
            .flat_map(|(name, system)| system.warnings.iter().map(move |warning| format!("{name}: {warning}")));
        Some(PassengerAnswer {
            verdict,
            impact: self.impact.as_ref()?,
            service: self.service.as_ref(),
            is_today: about.is_today,
            least_cost: about.least_cost,
            kilometres: crate::evaluate::Both {
                today: self.systems.values().flat_map(|system| &system.current).map(|today| today.vehicle_km).sum(),
                plan: self.systems.values().map(|system| system.plan.vehicle_km).sum(),
            },
            trust: Trust {
                demand: self.demand.describe(),
                is_stand_in: self.demand.basis == DemandSource::ServiceLevels.basis(),
                is_observed: self.demand.basis == DemandSource::StopTable.basis(),
                source: self.demand.source,
                fit: &self.fit,
            },
            systems: plan
                .systems
                .iter()
                .map(|(name, system)| (name.as_str(), system.current.as_ref(), &system.score))
                .collect(),
            method: if self.service.is_some() { String::new() } else { about.method() },
            warnings: self.warnings.iter().cloned().chain(of_systems).collect(),
        })
    }

    /// By system, only in the paper's model.
    pub fn answers<'a>(&'a self, plan: &'a PlanSummary) -> Vec<Answer<'a>> {
        let answer = |((system, about), comparison): ((&'a String, &'a SystemPlan), &'a Comparison)| Answer {
            system,
            plan: &about.score,
            today: about.current.as_ref(),
            comparison,
            proof: about.proof(),
            warnings: &about.warnings,
        };
        plan.systems.iter().zip(self.systems.values()).filter(|_| self.passengers.is_none()).map(answer).collect()
    }
}
