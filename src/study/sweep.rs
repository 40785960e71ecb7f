//! One plan for each value of a key.

use std::path::{Path, PathBuf};

use super::compare::comparison;
use super::record::Recipe;
use super::runner::Runner;
use super::stage::Stage;
use super::store::summary::{ExportSummary, PlanSummary, SystemPlan, read_summary};
use super::{Outcome, Study, store};
use crate::error::{Error, Result};
use crate::evaluate::Verdict;
use crate::export::report::{Chart, Comparison, Series, Table, charts_page};
use crate::formats::frame::Frame;
use crate::formats::{thousands, write_text};
use crate::model::UniqueIds;
use crate::progress::Progress;

/// A value as typed, the folder of its run within the study's output folder, and what came out.
type Point<'a> = (&'a str, String, PlanSummary, Option<Verdict>);

pub fn sweep(study: &Study, key: &str, values: &[&str], progress: &dyn Progress) -> Result<Outcome> {
    let mut values = values.to_vec();
    let number = |value: &str| value.parse::<f64>().ok().filter(|number| number.is_finite());
    if values.iter().all(|value| number(value).is_some()) {
        values.sort_by(|a, b| number(a).partial_cmp(&number(b)).unwrap_or(std::cmp::Ordering::Equal));
    }
    values.dedup();
    let mut names = UniqueIds::default();
    let variant = |&value: &&str| {
        let mut file = study.file.clone();
        file.set(key, value);
        let plain = |letter: char| if letter.is_alphanumeric() || "._-".contains(letter) { letter } else { '_' };
        let folder = format!(
            "runs/{}",
            names.claim(
                &format!("{}-{value}", key.rsplit('.').next().unwrap_or(key))
                    .chars()
                    .map(plain)
                    .take(80)
                    .collect::<String>()
            )
        );
        Ok((Study { settings: file.settings()?, file, out: study.out.join(&folder) }, folder))
    };
    let variants = values.iter().map(variant).collect::<Result<Vec<_>>>()?;
    let Some((first, _)) = variants.first() else {
        return Err(Error::Study("a sweep needs at least one value".into()));
    };

    // Stages that no value changes are run once, in the study's own output folder.
    let same_for_all = |stage: &Stage| {
        variants.iter().all(|(variant, _)| stage.settings(&variant.settings) == stage.settings(&first.settings))
    };
    let (base, early) = (
        first.clone().with_out(&study.out),
        Stage::ALL[..4].iter().copied().take_while(same_for_all).collect::<Vec<_>>(),
    );
    let mut shared = Runner::new(&base, None, progress)?;
    shared.update(&early)?;

    let (mut points, mut neighbour): (Vec<Point>, Option<PathBuf>) = (vec![], None);
    let (same_network, mut refused) = (!early.is_empty(), vec![]);
    for (&value, (mut variant, folder)) in values.iter().zip(variants) {
        progress.note(&format!("sweep: {key} = {value}"));
        variant.settings.solver.start = neighbour.clone().filter(|_| same_network).or(variant.settings.solver.start);
        let mut runner = Runner::new(&variant, Some(&study.out), progress)?;
        match runner.update(&Stage::ALL) {
            Err(error) if error.is_bad_input() => {
                progress.warn(&format!("{key} = {value} gives no plan: {error}"));
                refused.push((value, error));
                continue;
            }
            done => done?,
        }
        let plan = runner.folder(Stage::Optimize);
        neighbour = Some(std::path::absolute(&plan).map_err(|cause| Error::output(&plan, cause))?);
        points.push((
            value,
            folder,
            read_summary(&plan)?,
            read_summary::<ExportSummary>(&runner.folder(Stage::Export))?.passengers,
        ));
    }
    if points.is_empty() {
        return Err(refused.swap_remove(0).1);
    }
    let draft = shared.out.draft("sweep")?;
    let refused: String =
        refused.iter().map(|(value, error)| format!("{key} = {value} gives no plan: {error}.\n")).collect();
    let comparison = comparison(&Vec::from_iter(points.iter().map(|point| study.out.join(&point.1))));
    let comparison = comparison.inspect_err(|error| progress.note(&format!("no maps side by side: {error}"))).ok();
    let table = write(&draft.path, key, (&points, comparison.as_ref()), &refused)?;
    shared.out.publish(
        draft,
        Recipe { settings: serde_json::json!({ "vary": key, "values": values }), ..Recipe::default() },
        false,
        progress,
    )?;
    let (report, (_, _, last, verdict)) = (study.out.join("sweep/report.html"), &points[points.len() - 1]);
    let text =
        format!("{table}\n{refused}Demand is {}.\nOpen {} in a browser.", last.demand.describe(), report.display());
    Ok(Outcome {
        text,
        report,
        qualities: last.qualities(),
        saved_percent: verdict.map(|verdict| verdict.saved_percent),
    })
}

/// `refused` says which values gave no plan.
fn write(
    folder: &Path,
    key: &str,
    (points, comparison): (&[Point], Option<&Comparison>),
    refused: &str,
) -> Result<Table> {
    let mut rows: Vec<_> = points
        .iter()
        .enumerate()
        .flat_map(|(index, point)| point.2.systems.iter().map(move |(system, plan)| (system, index, plan)))
        .collect();
    rows.sort_by_key(|&(system, index, _)| (system, index));
    let frame = Frame::of(&rows)
        .text("system", |row| row.0)
        .text("key", |_| key)
        .text("value", |row| points[row.1].0)
        .real("quality_percent", |row| row.2.score.quality_percent())
        .real("bound_percent", |row| row.2.bound_percent)
        .real("gap_percent", |row| row.2.gap_percent)
        .real("served_percent", |row| row.2.score.quality.map(|quality| quality.served_percent))
        .real("cost_minutes", |row| row.2.score.cost_minutes)
        .whole("vehicles", |row| row.2.score.vehicles)
        .whole("lines", |row| row.2.score.lines)
        .text("folder", |row| &points[row.1].1)
        .real("felt_minutes", |row| points[row.1].3.map(|verdict| verdict.plan.felt_minutes))
        .real("saved_percent", |row| points[row.1].3.map(|verdict| verdict.saved_percent))
        .done();
    store::write(folder, "sweep", &frame)?;
    frame.write_for_spreadsheets(&folder.join("sweep.csv"))?;
    comparison.iter().try_for_each(|one| one.frame().write_for_spreadsheets(&folder.join("comparison.csv")))?;

    let numbers: Option<Vec<f64>> =
        points.iter().map(|point| point.0.parse().ok().filter(|number: &f64| number.is_finite())).collect();
    let x = |index: usize| numbers.as_ref().map_or(index as f64, |numbers| numbers[index]);
    let chart = |title: String, series| {
        let categories = points.iter().filter(|_| numbers.is_none()).map(|point| point.0.to_owned()).collect();
        Chart { title, x_label: key.to_owned(), categories, stepped: false, series }
    };
    let of_quality = |rows: &[(&String, usize, &SystemPlan)]| {
        let series = |name, value: fn(&SystemPlan) -> Option<f64>| Series {
            name,
            points: rows.iter().filter_map(|row| Some((x(row.1), value(row.2)?))).collect(),
        };
        let today = series("today", |plan| plan.current.as_ref()?.quality_percent());
        let series = vec![
            series("plan", |plan| plan.score.quality_percent()),
            series("bound", |plan| plan.bound_percent),
            today,
        ];
        chart(format!("{}: quality", rows[0].0), series)
    };
    let verdicts: Vec<_> = points.iter().enumerate().filter_map(|(index, point)| Some((x(index), point.3?))).collect();
    let (charts, measures) = if verdicts.is_empty() {
        (rows.chunk_by(|a, b| a.0 == b.0).map(of_quality).collect(), ["quality", "gap, %"])
    } else {
        let series = |name, side: fn(&Verdict) -> f64| Series {
            name,
            points: verdicts.iter().map(|(x, verdict)| (*x, side(verdict))).collect(),
        };
        let series = vec![
            series("plan", |verdict| verdict.plan.felt_minutes),
            series("today", |verdict| verdict.today.felt_minutes),
        ];
        (vec![chart("Felt minutes a trip, by timetable".to_owned(), series)], ["felt minutes", "saved, %"])
    };
    let line = |&(system, index, plan): &(&String, usize, &SystemPlan)| {
        let by_timetable = |verdict: Verdict| [verdict.plan.felt_minutes, verdict.saved_percent].map(Some);
        let figures = points[index].3.map_or([plan.score.quality_percent(), plan.gap_percent], by_timetable);
        let (score, [first, second]) =
            (&plan.score, figures.map(|figure| figure.map_or("-".to_owned(), |figure| format!("{figure:.2}"))));
        vec![
            system.clone(),
            points[index].0.to_owned(),
            first,
            second,
            thousands(score.cost_minutes),
            score.vehicles.to_string(),
            score.lines.to_string(),
        ]
    };
    let table =
        Table::new(&["system", key, measures[0], measures[1], "cost", "vehicles", "lines"], 2, rows.iter().map(line));
    let remark =
        format!("{refused}Demand is {}. Each plan has its own report under runs/.", points[0].2.demand.describe());
    write_text(
        &folder.join("report.html"),
        &charts_page(&format!("Sweep of {key}"), &remark, &charts, (&table, comparison)),
    )
    .map(|()| table)
}
