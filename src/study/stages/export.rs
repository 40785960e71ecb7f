//! The export stage: `plan/` in, and out the files that people open.

use std::collections::BTreeMap;

use super::Context;
use crate::error::Result;
use crate::export::report::{self, Chart, Series, Story};
use crate::export::{self, Layers, SystemView, map_layers};
use crate::formats::geopackage::{self, Layer};
use crate::formats::table::Table;
use crate::formats::{geojson, gtfs, qgis, thousands, write_text};
use crate::model::timetable::{Window, parse_date};
use crate::model::{City, Notes};
use crate::study::Stage;
use crate::study::store::summary::{
    DemandSummary, ExportSummary, NetworkSummary, PlanSummary, SplitSummary, read_summary, write_summary,
};
use crate::study::store::{self, read_journeys, read_lines, read_notes, read_split};

/// A table of OD pairs longer than this would make the GeoPackage slow to write and to open.
const MOST_PAIRS_IN_PACKAGE: usize = 200_000;

pub fn run(context: &Context, city: &City) -> Result<String> {
    let (folder, progress) = (context.folder(Stage::Optimize), context.progress);
    let (plan, network): (PlanSummary, NetworkSummary) =
        (read_summary(folder)?, read_summary(context.folder(Stage::Network))?);
    let planned = read_journeys(folder, "legs", city, read_lines(folder, city)?)?;
    let today =
        read_journeys(folder, "current_legs", city, city.systems.iter().map(|system| system.today.clone()).collect())?;
    let rules = city.systems.iter().zip(plan.systems.values()).map(|(system, about)| about.settings.rules(system));
    let results = rules.zip(read_split(context.folder(Stage::Split), city)?).zip(planned.into_iter().zip(today));
    let views = export::views(
        city,
        results.map(|((rules, demand), (plan, today))| (rules, demand, plan, today)).collect(),
        progress,
    );
    let mut notes = Notes::default();
    [Stage::Network, Stage::Demand].iter().try_for_each(|&stage| read_notes(context.folder(stage), &mut notes))?;

    progress.advance("writing layers", 0.0);
    let (layers, title) =
        (Layers::new(&views, &notes), context.settings.export.title.as_deref().unwrap_or("Line plan"));
    let systems = views.iter().map(|view| (view.system.name.clone(), view.comparison.clone())).collect();
    let summary = ExportSummary { demand: plan.demand.clone(), systems };
    let (tables, rest) = rayon::join(
        || write_tables(context, &layers).and_then(|()| write_feed(context, city, &network, &views)),
        || {
            write_package(context, &layers, title)
                .and_then(|()| write_report(context, title, (&network, &plan, &summary), &views, &layers))
        },
    );
    tables.and(rest).and_then(|()| write_summary(context.draft, &summary))?;
    Ok("layers, flow tables, a QGIS project, a feed and the report".to_owned())
}

fn write_tables(context: &Context, layers: &Layers) -> Result<()> {
    for (name, frame) in [
        ("lines", &layers.lines),
        ("current_lines", &layers.current_lines),
        ("stops", &layers.stops),
        ("links", &layers.links),
    ] {
        geojson::write(&context.draft.join(format!("{name}.geojson")), frame)?;
    }
    let flows = [
        ("line_loads", &layers.line_loads),
        ("link_loads", &layers.links),
        ("stop_flows", &layers.stops),
        ("od_quality", &layers.od_quality),
    ];
    flows.into_iter().try_for_each(|(name, frame)| store::write(context.draft, name, frame))?;
    layers.line_changes.write_for_spreadsheets(&context.draft.join("line_changes.csv"))
}

fn write_package(context: &Context, layers: &Layers, title: &str) -> Result<()> {
    let (styled, mut tables) = (map_layers(layers), Vec::<Layer>::new());
    for layer in &styled {
        if tables.iter().all(|known| known.name != layer.table) {
            tables.push(Layer { name: layer.table, frame: layer.frame, style: Some(layer.qml()) });
        }
    }
    tables.push(Layer { name: "line_changes", frame: &layers.line_changes, style: None });
    tables.extend((layers.od_quality.rows <= MOST_PAIRS_IN_PACKAGE).then_some(Layer {
        name: "od_quality",
        frame: &layers.od_quality,
        style: None,
    }));
    geopackage::write(&context.draft.join("plan.gpkg"), &tables)?;
    qgis::write_project(&context.draft.join("plan.qgz"), title, "plan.gpkg", &styled)
}

/// A network from tables may have neither a date nor a time zone, and a feed must have both.
fn write_feed(context: &Context, city: &City, network: &NetworkSummary, views: &[SystemView]) -> Result<()> {
    let date = network.date.as_deref().and_then(parse_date).unwrap_or(jiff::civil::date(2030, 1, 1));
    let (window, timezone) =
        (network.window.parse().unwrap_or(Window::MORNING_PEAK), network.timezone.as_deref().unwrap_or("Etc/UTC"));
    let lines: Vec<_> = views.iter().map(|view| view.planned.lines()).collect();
    gtfs::write(&context.draft.join("gtfs.zip"), &gtfs::Publication { city, date, window, timezone }, &lines)
}

fn write_report(
    context: &Context,
    title: &str,
    (network, plan, export): (&NetworkSummary, &PlanSummary, &ExportSummary),
    views: &[SystemView],
    layers: &Layers,
) -> Result<()> {
    let (demand, split): (DemandSummary, SplitSummary) =
        (read_summary(context.folder(Stage::Demand))?, read_summary(context.folder(Stage::Split))?);
    let set_aside = split
        .set_aside
        .iter()
        .map(|(cause, trips)| format!("trips set aside, {}: {trips:.1} an hour", cause.replace('_', " ")));
    let timetable =
        network.date.as_ref().map(|date| format!("Today is {date}, {}. ", network.window)).unwrap_or_default();
    let tiles = &context.settings.export;
    let story = Story {
        title,
        period: format!("{timetable}{} trips an hour ride.", thousands(split.riding_trips)),
        demand: plan.demand.describe(),
        demand_is_weak: plan.demand.is_weak(),
        answers: &export.answers(plan),
        histories: histories(context, plan)?,
        data_warnings: network.notes.iter().chain(&demand.notes).map(ToString::to_string).chain(set_aside).collect(),
        uses_osm: network.uses_osm,
        tiles: tiles.tiles.as_deref().map(|address| (address, tiles.tiles_credit.as_deref().unwrap_or_default())),
    };
    write_text(&context.draft.join("report.html"), &report::report(&story, views, layers))
}

/// The paper's figure 6, for each system that was optimised.
fn histories(context: &Context, plan: &PlanSummary) -> Result<Vec<Chart>> {
    let table = Table::open(&context.folder(Stage::Optimize).join("history.parquet"), &[])?;
    let [system, work, best, bound] = table.columns(["system", "work", "plan_percent", "bound_percent"])?;
    let mut points: BTreeMap<String, [Vec<(f64, f64)>; 2]> = BTreeMap::new();
    table.for_each(|row| {
        let ([plans, bounds], work) = (points.entry(row.text(system).into()).or_default(), row.number(work)?);
        plans.push((work, row.number(best)?));
        bounds.extend(row.optional_number(bound)?.map(|bound| (work, bound)));
        Ok(())
    })?;
    let chart = |(name, [mut plans, bounds]): (String, [Vec<(f64, f64)>; 2])| {
        // The empty plan at the start would squeeze everything else into the top of the chart.
        plans.retain(|point| point.1 != 0.0);
        let (end, today) = (
            plans.last().map_or(0.0, |point| point.0),
            plan.systems.get(&name).and_then(|about| about.current.as_ref()),
        );
        let today =
            today.iter().flat_map(|today| [(0.0, today.objective_percent), (end, today.objective_percent)]).collect();
        let series = vec![
            Series { name: "best plan", points: plans },
            Series { name: "bound", points: bounds },
            Series { name: "today", points: today },
        ];
        Chart {
            title: format!("{name}: quality"),
            x_label: "work, about a second of one core each".to_owned(),
            categories: vec![],
            stepped: true,
            series,
        }
    };
    Ok(points.into_iter().map(chart).collect())
}
