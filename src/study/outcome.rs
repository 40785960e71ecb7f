//! What a run found, in short.

use std::collections::BTreeMap;
use std::fmt;
use std::path::{Path, PathBuf};

use super::runner::Runner;
use super::stage::Stage;
use super::store::summary::{ExportSummary, PlanSummary, read_summary};
use crate::error::Result;
use crate::export::report::{PassengerAnswer, answer_rows};

/// The answer of a run. It displays as a short table; the output folder has everything else.
#[derive(Clone, Debug)]
pub struct Outcome {
    pub(super) text: String,
    pub(super) report: PathBuf,
    pub(super) qualities: BTreeMap<String, f64>,
    pub(super) saved_percent: Option<f64>,
}

impl Outcome {
    pub(super) fn read(runner: &Runner) -> Result<Self> {
        let folder = runner.folder(Stage::Export);
        let (plan, export): (PlanSummary, ExportSummary) =
            (read_summary(&runner.folder(Stage::Optimize))?, read_summary(&folder)?);
        let door_to_door = |answer: PassengerAnswer| {
            let mut text = format!("{}\n{}\n\n{}\n", answer.headline(), answer.winners_and_losers(), answer.table());
            text.extend(answer.days_table().map(|table| format!("{table}\n")));
            text.extend(plan.passengers.iter().filter_map(|model| Some(model.proof()? + "\n")));
            (text, format!(" {}", answer.trust.explanation()))
        };
        let (mut text, trust) = export.passenger_answer(&plan).map(door_to_door).unwrap_or_default();
        for answer in export.answers(&plan) {
            text += &format!("{}Plan: {}.\n\n", answer_rows(&answer, answer.system, true), answer.proof);
        }
        let (report, project) = (folder.join("report.html"), folder.join("plan.qgz"));
        text += &format!(
            "Demand is {}.{trust}\nOpen {} in a browser, or {} in QGIS.",
            plan.demand.describe(),
            report.display(),
            project.display()
        );
        Ok(Self {
            text,
            report,
            qualities: plan.qualities(),
            saved_percent: export.passengers.map(|verdict| verdict.saved_percent),
        })
    }

    /// The HTML page to open.
    pub fn report(&self) -> &Path {
        &self.report
    }

    /// With `[passengers]`: the share of felt minutes that the plan's timetable saves against today's; after a
    /// sweep, that of the last plan.
    pub fn saved_percent(&self) -> Option<f64> {
        self.saved_percent
    }

    /// In the paper's model: the quality of a system's plan, from 0 to 100; after a sweep, that of the last plan.
    pub fn quality_percent(&self, system: &str) -> Option<f64> {
        self.qualities.get(system).copied()
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.text)
    }
}
