//! The export stage: `plan/` in, and out the files that people open.

use std::collections::BTreeMap;

use super::Context;
use crate::error::Result;
use crate::export::report::{self, Chart, Series, Story};
use crate::export::{self, Judged, Layers, Passengers, SystemView, map_layers};
use crate::formats::geopackage::{self, Layer};
use crate::formats::table::Table;
use crate::formats::{geojson, gtfs, qgis, thousands, write_text};
use crate::model::timetable::{Window, parse_date};
use crate::model::{self, City, Notes, Plan};
use crate::study::Stage;
use crate::study::store::summary::{
    DemandSummary, ExportSummary, NetworkSummary, PlanSummary, SplitSummary, read_summary, write_summary,
};
use crate::study::store::{self, read_journeys, read_notes, read_split, read_timed_lines};

/// A table of OD pairs longer than this would make the GeoPackage slow to write and to open.
const MOST_PAIRS_IN_PACKAGE: usize = 200_000;

/// With more than this share of its times filled in, a timetable is largely a guess.
const MANY_BLANK_TIMES_PERCENT: f64 = 20.0;

pub fn run(context: &Context, city: &City) -> Result<String> {
    let (folder, progress) = (context.folder(Stage::Optimize), context.progress);
    let (plan, network): (PlanSummary, NetworkSummary) =
        (read_summary(folder)?, read_summary(context.folder(Stage::Network))?);
    let planned = read_journeys(folder, "legs", city, read_timed_lines(folder, "", city)?)?;
    let today =
        read_journeys(folder, "current_legs", city, city.systems.iter().map(|system| system.today.clone()).collect())?;
    let judged = context
        .settings
        .behaviour()
        .map(|passengers| judge(context, city, passengers, &plan, [&today, &planned]))
        .transpose()?;
    let rules = city.systems.iter().zip(plan.systems.values()).map(|(system, about)| about.settings.rules(system));
    let results = rules.zip(planned).zip(today).map(|((rules, plan), today)| (rules, plan, today)).collect();
    let views = match &judged {
        Some(judged) => export::views(city, results, Passengers::DoorToDoor(judged)),
        None => export::views(
            city,
            results,
            Passengers::BetweenStops(read_split(context.folder(Stage::Split), city)?, progress),
        ),
    };
    let mut notes = Notes::default();
    [Stage::Network, Stage::Demand].iter().try_for_each(|&stage| read_notes(context.folder(stage), &mut notes))?;

    progress.advance("writing layers", 0.0);
    let (layers, title) =
        (Layers::new(&views, judged.as_ref(), &notes), context.settings.export.title.as_deref().unwrap_or("Line plan"));
    let systems = views.iter().map(|view| (view.system.name.clone(), view.comparison.clone())).collect();
    let blank = Some(network.blank_times_percent).filter(|&blank| blank > MANY_BLANK_TIMES_PERCENT && judged.is_some());
    let warnings = Vec::from_iter(blank.map(|blank| {
        format!("the feeds leave {blank:.0}% of their stop times blank; they were filled in by distance, and the gain depends on how that is done")
    }));
    warnings.iter().for_each(|warning| progress.warn(warning));
    let summary = ExportSummary {
        demand: plan.demand.clone(),
        passengers: judged.as_ref().map(|judged| judged.verdict),
        warnings,
        systems,
    };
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

/// `sides` are today's lines and the plan's, by system.
fn judge(
    context: &Context,
    city: &City,
    passengers: model::Passengers,
    about: &PlanSummary,
    sides: [&[Plan]; 2],
) -> Result<Judged> {
    let (travel, footpaths, _) = context.travel(city, &passengers)?;
    context.progress.advance("routing on both timetables", 0.0);
    let [today, plan] =
        sides.map(|plans| plans.iter().flat_map(|plan| &plan.lines).flat_map(|line| &line.trips).collect());
    let today = (today, about.systems.values().flat_map(|system| &system.current).map(|score| score.vehicles).sum());
    let plan = (plan, about.systems.values().map(|system| system.score.vehicles).sum());
    Ok(export::judge(passengers, travel, &footpaths, context.settings.network.window(), [today, plan]))
}

fn write_tables(context: &Context, layers: &Layers) -> Result<()> {
    layers.places.iter().try_for_each(|places| geojson::write(&context.draft.join("places.geojson"), places))?;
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
    let write = if context.settings.passengers.is_some() { gtfs::write_timetable } else { gtfs::write_headways };
    write(&context.draft.join("gtfs.zip"), &gtfs::Publication { city, date, window, timezone }, &lines)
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
    let (trips, set_aside) = match plan.passengers {
        Some(_) => (format!("{} trips an hour", thousands(demand.placed_trips)), &demand.set_aside),
        None => (format!("{} trips an hour ride", thousands(split.riding_trips)), &split.set_aside),
    };
    let set_aside = set_aside
        .iter()
        .map(|(cause, trips)| format!("trips set aside, {}: {trips:.1} an hour", cause.replace('_', " ")));
    let timetable =
        network.date.as_ref().map(|date| format!("Today is {date}, {}. ", network.window)).unwrap_or_default();
    let tiles = &context.settings.export;
    let story = Story {
        title,
        period: format!("{timetable}{trips}."),
        passengers: export.passenger_answer(plan),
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
    let (figures, measure) = match plan.passengers {
        Some(_) => (["plan_minutes", "bound_minutes"], "felt minutes by headways"),
        None => (["plan_percent", "bound_percent"], "quality"),
    };
    let [system, work, best, bound] = table.columns(["system", "work", figures[0], figures[1]])?;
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
        let of_system = || Some(plan.systems.get(&name)?.current.as_ref()?.quality?.objective_percent);
        let (end, today) = (
            plans.last().map_or(0.0, |point| point.0),
            plan.passengers.as_ref().map(|all| all.current_felt_minutes).or_else(of_system),
        );
        let today = today.iter().flat_map(|&today| [(0.0, today), (end, today)]).collect();
        let series = vec![
            Series { name: "best plan", points: plans },
            Series { name: "bound", points: bounds },
            Series { name: "today", points: today },
        ];
        Chart {
            title: format!("{name}: {measure}"),
            x_label: "work, about a second of one core each".to_owned(),
            categories: vec![],
            stepped: true,
            series,
        }
    };
    Ok(points.into_iter().map(chart).collect())
}
