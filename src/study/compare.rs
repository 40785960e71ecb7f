//! Sets finished results side by side.

use std::path::{Path, PathBuf};

use geo::Geometry;
use serde_json::{Value, json};

use super::Outcome;
use super::record::{Record, first_difference};
use super::stage::Stage;
use super::store::summary::{ExportSummary, PlanSummary, read_summary};
use crate::error::{Error, Result};
use crate::evaluate::Both;
use crate::export::report::{Comparison, Scenario};
use crate::formats::layer::{Layer, Reading};
use crate::formats::write_text;
use crate::model::UniqueIds;

/// Sets the output folders of finished runs side by side, in `comparison.csv` and `comparison.html` in the folder `out`.
/// They may be plans, scored edits or scored feeds. Fails if their today or their demand differ.
pub fn compare(folders: &[impl AsRef<Path>], out: impl AsRef<Path>) -> Result<Outcome> {
    let (folders, out) = (Vec::from_iter(folders.iter().map(|folder| folder.as_ref().to_owned())), out.as_ref());
    let comparison = comparison(&folders)?;
    std::fs::create_dir_all(out).map_err(|cause| Error::output(out, cause))?;
    let report = out.join("comparison.html");
    comparison.frame().write_for_spreadsheets(&out.join("comparison.csv"))?;
    write_text(&report, &comparison.page())?;
    let text = format!("{}\nOpen {} in a browser.", comparison.table(), report.display());
    Ok(Outcome { text, report, qualities: Default::default(), saved_percent: None })
}

pub(super) fn comparison(folders: &[PathBuf]) -> Result<Comparison> {
    let bases = folders.iter().map(|folder| Basis::read(folder)).collect::<Result<Vec<_>>>()?;
    let first = bases.first().ok_or_else(|| Error::Study("there is no folder to compare".to_owned()))?;
    if let Some((folder, cause)) =
        folders.iter().zip(&bases).find_map(|(folder, basis)| Some((folder, basis.difference(first)?)))
    {
        return Err(Error::input(folder, format!("it cannot be compared with {}: {cause}", folders[0].display())));
    }
    let name = |folder: &PathBuf| {
        folder.file_name().map_or(folder.display().to_string(), |name| name.to_string_lossy().into())
    };
    let mut names = UniqueIds::default();
    ["measure", "today"].into_iter().for_each(|name| _ = names.claim(name));
    let scenario = |folder: &PathBuf| {
        let is_alone = folders.iter().filter(|other| name(other) == name(folder)).count() == 1;
        read_scenario(folder, names.claim(&if is_alone { name(folder) } else { folder.display().to_string() }))
    };
    folders.iter().map(scenario).collect::<Result<_>>().map(Comparison::new)
}

/// What a result is judged against: the records of its network, its demand and its export.
struct Basis([Record; 3]);

impl Basis {
    fn read(folder: &Path) -> Result<Self> {
        let unfinished = || {
            Error::input(folder, "it holds no finished result whose stages are all still there; run its study again")
        };
        let export = Record::read(&folder.join(Stage::Export.folder()))?.ok_or_else(unfinished)?;
        // The runs of a sweep share their first stages with the folder that the sweep is in.
        let earlier = |stage: Stage, later: &Record| {
            let records = [folder.to_owned(), folder.join("../..")].map(|out| Record::read(&out.join(stage.folder())));
            let is_it = |record: &Record| later.recipe.inputs.get(stage.folder()) == Some(&record.digest());
            records.into_iter().filter_map(|record| record.ok()?).find(is_it).ok_or_else(unfinished)
        };
        earlier(Stage::Optimize, &export)?;
        let demand = earlier(Stage::Demand, &export)?;
        Ok(Self([earlier(Stage::Network, &demand)?, demand, export]))
    }

    fn difference(&self, other: &Self) -> Option<String> {
        let aspects: [(&str, usize, &[&str], &[&str]); 3] = [
            ("passengers judge their trips otherwise", 2, &[], &["passengers"]),
            ("today's network differs", 0, &["lines", "line_stops", "stop_times", "walks"], &["network", "service"]),
            ("the demand differs", 1, &["od", "places", "trips", "segments", "profile"], &["demand", "modification"]),
        ];
        aspects.into_iter().find_map(|(what, stage, tables, keys)| {
            let records = [self, other].map(|basis| &basis.0[stage]);
            let is_of_it =
                |file: &str| file.ends_with(".parquet") && tables.iter().any(|table| file.starts_with(table));
            let [own, others] =
                records.map(|record| Vec::from_iter(record.outputs.iter().filter(|file| is_of_it(file.0))));
            // Two versions of the program may write the same thing in other bytes, so the cause counts too.
            let [one, another] = records.map(|record| causes(record, keys));
            let cause = first_difference(&one, &another)
                .map(|key| format!("{what}, in `{}`", key.trim_start_matches("files.")));
            let is_by_one_program = records[0].program == records[1].program;
            match own == others && !tables.is_empty() {
                true => None,
                false => cause.or((is_by_one_program && !tables.is_empty()).then(|| what.to_owned())),
            }
        })
    }
}

/// Some `keys` of a stage's settings, with the user's files by their contents in place of their names.
fn causes(record: &Record, keys: &[&str]) -> Value {
    let mut causes = Value::from_iter(keys.iter().map(|&key| (key, record.recipe.settings[key].clone())));
    let files =
        record.recipe.inputs.iter().filter(|(key, _)| keys.iter().any(|table| key.starts_with(&format!("{table}."))));
    for (key, _) in files.clone() {
        let pointer = format!("/{}", key.split('[').next().unwrap_or(key).replace('.', "/"));
        causes.pointer_mut(&pointer).map(Value::take);
    }
    causes["files"] = Value::from_iter(files.map(|(key, hash)| (key.clone(), json!(hash))));
    causes
}

fn read_scenario(folder: &Path, name: String) -> Result<Scenario> {
    let export = folder.join(Stage::Export.folder());
    let (plan, summary): (PlanSummary, ExportSummary) =
        (read_summary(&folder.join(Stage::Optimize.folder()))?, read_summary(&export)?);
    let Layer { table, shapes } = Layer::open(&export.join("links.geojson"), Reading::default())?;
    let [today, planned] = table.columns(["current_frequency", "frequency"])?;
    let links = table.map(|row| {
        let both = Both { today: row.number(today)?, plan: row.number(planned)? };
        Ok(if let Some(Geometry::LineString(path)) = shapes.of(row)? { Some((path, both)) } else { None })
    })?;
    Ok(Scenario {
        name,
        passengers: summary.passengers.zip(summary.impact),
        service: summary.service,
        scores: plan.systems.into_iter().map(|(name, system)| (name, system.current, system.score)).collect(),
        links: links.into_iter().flatten().collect(),
    })
}
