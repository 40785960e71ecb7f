//! One plan for each value of a key.

use std::path::{Path, PathBuf};

use super::record::Recipe;
use super::runner::Runner;
use super::stage::Stage;
use super::store::summary::{PlanSummary, SystemPlan, read_summary};
use super::{Outcome, Study, store};
use crate::error::{Error, Result};
use crate::export::report::{Chart, Series, Table, charts_page};
use crate::formats::frame::Frame;
use crate::formats::{thousands, write_text};
use crate::model::UniqueIds;
use crate::progress::Progress;

/// A value as typed, the folder of its run within the study's output folder, and what came out.
type Point<'a> = (&'a str, String, PlanSummary);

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
    let same_network = !early.is_empty();
    for (&value, (mut variant, folder)) in values.iter().zip(variants) {
        progress.note(&format!("sweep: {key} = {value}"));
        variant.settings.solver.start = neighbour.filter(|_| same_network).or(variant.settings.solver.start);
        let mut runner = Runner::new(&variant, Some(&study.out), progress)?;
        runner.update(&Stage::ALL)?;
        let plan = runner.folder(Stage::Optimize);
        neighbour = Some(std::path::absolute(&plan).map_err(|cause| Error::output(&plan, cause))?);
        points.push((value, folder, read_summary(&plan)?));
    }
    let draft = shared.out.draft("sweep")?;
    let table = write(&draft.path, key, &points)?;
    shared.out.publish(draft, Recipe::new(serde_json::json!({ "vary": key, "values": values })), false, progress)?;
    let (report, last) = (study.out.join("sweep/report.html"), &points[points.len() - 1].2);
    let text = format!("{table}\nDemand is {}.\nOpen {} in a browser.", last.demand.describe(), report.display());
    Ok(Outcome { text, report, qualities: last.qualities() })
}

fn write(folder: &Path, key: &str, points: &[Point]) -> Result<Table> {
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
        .real("quality_percent", |row| row.2.score.quality_percent)
        .real("bound_percent", |row| row.2.bound_percent)
        .real("gap_percent", |row| row.2.gap_percent)
        .real("served_percent", |row| row.2.score.served_percent)
        .real("cost_minutes", |row| row.2.score.cost_minutes)
        .whole("vehicles", |row| row.2.score.vehicles)
        .whole("lines", |row| row.2.score.lines)
        .text("folder", |row| &points[row.1].1)
        .done();
    store::write(folder, "sweep", &frame)?;
    frame.write_for_spreadsheets(&folder.join("sweep.csv"))?;

    let numbers: Option<Vec<f64>> =
        points.iter().map(|point| point.0.parse().ok().filter(|number: &f64| number.is_finite())).collect();
    let chart = |rows: &[(&String, usize, &SystemPlan)]| {
        let series = |name, value: fn(&SystemPlan) -> Option<f64>| {
            let points = rows.iter().filter_map(|row| {
                Some((numbers.as_ref().map_or(row.1 as f64, |numbers| numbers[row.1]), value(row.2)?))
            });
            Series { name, points: points.collect() }
        };
        let today = series("today", |plan| plan.current.as_ref().map(|today| today.quality_percent));
        let series = vec![
            series("plan", |plan| Some(plan.score.quality_percent)),
            series("bound", |plan| plan.bound_percent),
            today,
        ];
        let categories = points.iter().filter(|_| numbers.is_none()).map(|point| point.0.to_owned()).collect();
        Chart { title: format!("{}: quality", rows[0].0), x_label: key.to_owned(), categories, stepped: false, series }
    };
    let line = |&(system, index, plan): &(&String, usize, &SystemPlan)| {
        let (score, gap) = (&plan.score, plan.gap_percent.map_or("-".to_owned(), |gap| format!("{gap:.2}")));
        vec![
            system.clone(),
            points[index].0.to_owned(),
            format!("{:.2}", score.quality_percent),
            gap,
            thousands(score.cost_minutes),
            score.vehicles.to_string(),
            score.lines.to_string(),
        ]
    };
    let table =
        Table::new(&["system", key, "quality", "gap, %", "cost", "vehicles", "lines"], 2, rows.iter().map(line));
    let charts: Vec<_> = rows.chunk_by(|a, b| a.0 == b.0).map(chart).collect();
    let remark = format!("Demand is {}. Each plan has its own report under runs/.", points[0].2.demand.describe());
    write_text(&folder.join("report.html"), &charts_page(&format!("Sweep of {key}"), &remark, &charts, &table))
        .map(|()| table)
}
