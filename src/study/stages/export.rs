//! The export stage: `plan/` in, and out the files that people open.

use std::collections::BTreeMap;

use super::instance::Scope;
use super::rules::Purpose;
use super::{Context, Finished, instance};
use crate::error::Result;
use crate::evaluate::week::{self, Accounts, ServiceVerdict};
use crate::evaluate::{CoverageLimits, Elasticity, Judged, Questions, window};
use crate::export::report::{self, Chart, Series, Story};
use crate::export::{self, BaseMap, Layers, Passengers, SystemView, WhatIf, map_layers};
use crate::formats::geopackage::{self, Layer};
use crate::formats::table::Table;
use crate::formats::{geojson, gtfs, osm, qgis, thousands, write_text};
use crate::model::timetable::{Window, parse_date, parse_time};
use crate::model::{City, FitRow, Notes, Plan};
use crate::study::Stage;
use crate::study::store::summary::{
    DemandSummary, ExportSummary, NetworkSummary, PlanSummary, SplitSummary, read_summary, write_summary,
};
use crate::study::store::{self, read_journeys, read_notes, read_split, read_timed_lines};

/// A table of OD pairs longer than this would make the GeoPackage slow to write and to open.
const MOST_PAIRS_IN_PACKAGE: usize = 200_000;

/// With more than this share of its times filled in, a timetable is largely a guess.
const MANY_BLANK_TIMES_PERCENT: f64 = 20.0;

/// For the QGIS project's tile layer, unless the study names others.
const TILES: (&str, &str) = ("OpenStreetMap (online)", "https://tile.openstreetmap.org/{z}/{x}/{y}.png");

/// The walk and the headway by which coverage is usually measured.
const COVERAGE: CoverageLimits = CoverageLimits { walk_metres: 400.0, frequent_minutes: 15.0 };

pub fn run(context: &Context) -> Result<Finished> {
    match instance::load(context, Purpose::Exporting)? {
        Some(scope) => export(context, scope.city(), Some(scope)),
        None => export(context, &context.city()?, None),
    }
}

fn export(context: &Context, city: &City, scope: Option<&Scope>) -> Result<Finished> {
    let (folder, progress) = (context.folder(Stage::Optimize), context.progress);
    let (plan, network): (PlanSummary, NetworkSummary) =
        (read_summary(folder)?, read_summary(context.folder(Stage::Network))?);
    let mut planned = read_journeys(folder, "legs", city, read_timed_lines(folder, "", city)?)?;
    planned.iter_mut().flat_map(|plan| &mut plan.lines).for_each(|line| line.takes_detours = true);
    let today =
        read_journeys(folder, "current_legs", city, city.systems.iter().map(|system| system.today.clone()).collect())?;
    let (judged, service) = scope.map(|scope| judge(context, scope, &planned)).transpose()?.unzip();
    let service = service.flatten();
    let rules = city.systems.iter().zip(plan.systems.values()).map(|(system, about)| about.settings.rules(system));
    let results =
        rules.zip(planned.clone()).zip(today.clone()).map(|((rules, plan), today)| (rules, plan, today)).collect();
    let views = match &judged {
        Some(judged) => export::views(city, results, Passengers::DoorToDoor(judged, service.as_ref())),
        None => export::views(
            city,
            results,
            Passengers::BetweenStops(read_split(context.folder(Stage::Split), city)?, progress),
        ),
    };
    let mut notes = Notes::default();
    [Stage::Network, Stage::Demand].iter().try_for_each(|&stage| read_notes(context.folder(stage), &mut notes))?;

    progress.advance("writing layers", 0.0);
    let (base, counts) = (base_map(context, city, &views)?, store::read_fit(context.folder(Stage::Demand))?);
    let (keys, call_seconds) =
        (&context.settings.export, context.settings.service.clone().unwrap_or_default().call_seconds());
    let merging = keys
        .merge_stops_metres
        .zip(context.settings.behaviour())
        .map(|(metres, people)| (metres, people, call_seconds));
    let what_if = WhatIf::new(&views, &plan.steps, keys.bus_lane_factor, merging);
    let layers = Layers::new(&views, judged.as_ref(), &base, (&notes, &counts), what_if);
    let title = context.settings.export.title.as_deref().unwrap_or("Line plan");
    let systems = views.iter().map(|view| (view.system.name.clone(), view.comparison.clone())).collect();
    let blank = Some(network.blank_times_percent).filter(|&blank| blank > MANY_BLANK_TIMES_PERCENT && judged.is_some());
    let warnings = Vec::from_iter(blank.map(|blank| {
        format!("the feeds leave {blank:.0}% of their stop times blank; they were filled in by distance, and the gain depends on how that is done")
    }));
    warnings.iter().for_each(|warning| progress.warn(warning));
    let summary = ExportSummary {
        demand: plan.demand.clone(),
        passengers: judged.as_ref().map(|judged| judged.verdict),
        impact: judged.as_ref().map(|judged| judged.impact.clone()),
        service,
        fit: crate::demand::calibration::summarise(&counts),
        warnings,
        systems,
    };
    if let Some(service) = &summary.service {
        export::routes(service).write_for_spreadsheets(&context.draft.join("routes.csv"))?;
    }
    let (tables, rest) = rayon::join(
        || {
            write_tables(context, &layers)
                .and_then(|()| write_what_if(context, &layers.what_if))
                .and_then(|()| write_feed(context, city, &network, &views))
        },
        || {
            write_package(context, &layers, title, &base)?;
            write_report(
                context,
                title,
                (&network, &plan, &summary),
                (judged.as_ref(), &counts, &layers.what_if),
                &views,
                &base,
            )
        },
    );
    tables.and(rest).and_then(|()| write_summary(context.draft, &summary))?;
    let timings = judged.iter().map(|judged| ("routing".to_owned(), judged.routed.routing_seconds.into())).collect();
    Ok(Finished { timings, .."layers, flow tables, a QGIS project, a feed and the report".to_owned().into() })
}

/// The `plan` is by system.
fn judge(context: &Context, scope: &Scope, plan: &[Plan]) -> Result<(Judged, Option<ServiceVerdict>)> {
    context.progress.advance("routing on both timetables", 0.0);
    let keys = context.settings.passengers.unwrap_or_default();
    let (settings, plan) = (context.settings, &Vec::from_iter(plan.iter().map(|plan| &plan.lines[..])));
    let questions = Questions {
        coverage: CoverageLimits {
            walk_metres: settings.export.walk_metres.unwrap_or(COVERAGE.walk_metres.min(keys.reach_metres)),
            frequent_minutes: settings.export.frequent_minutes.unwrap_or(COVERAGE.frequent_minutes),
        },
        elasticity: Elasticity { of_cost: keys.elasticity, fare_minutes: keys.fare_minutes },
        packages: store::read_packages(context.folder(Stage::Optimize), scope.city(), plan)?,
        landmarks: settings.places.iter().map(|(name, &position)| (name.clone(), position.into())).collect(),
    };
    match scope {
        Scope::Window(instance) => Ok((window::judge(instance, plan, questions)?, None)),
        Scope::Week(whole) => {
            let accounts = Accounts {
                days_a_year: settings.service.clone().unwrap_or_default().days_a_year(),
                unit_costs: whole.city().systems.iter().map(|system| context.system(system).unit_costs()).collect(),
                time: settings.export.time.as_deref().and_then(parse_time),
            };
            week::judge(whole, plan, &accounts, questions).map(|(judged, service)| (judged, Some(service)))
        }
    }
}

fn base_map(context: &Context, city: &City, views: &[SystemView]) -> Result<BaseMap> {
    let extract = context.path(&context.settings.network.osm);
    let features = match &extract {
        Some(path) => osm::read_base_map(path, context.progress)?,
        None => store::read_zones(context.folder(Stage::Demand))?,
    };
    Ok(BaseMap::new(city, views, features, extract.is_some()))
}

fn write_tables(context: &Context, layers: &Layers) -> Result<()> {
    if let Some(own) = &layers.door_to_door {
        for (name, frame) in [
            ("places", &own.places),
            ("packages", &own.packages),
            ("isochrones", &own.isochrones),
            ("counts", &layers.counts),
        ] {
            if frame.rows > 0 || name == "places" {
                geojson::write(&context.draft.join(format!("{name}.geojson")), frame)?;
            }
        }
        store::write(context.draft, "access", &own.access)?;
        own.packages.write_for_spreadsheets(&context.draft.join("packages.csv"))?;
        own.equity.write_for_spreadsheets(&context.draft.join("equity.csv"))?;
    }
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

fn write_what_if(context: &Context, what_if: &WhatIf) -> Result<()> {
    let file = |name: &str, extension: &str| context.draft.join(format!("{name}.{extension}"));
    what_if.steps_table().iter().try_for_each(|frame| frame.write_for_spreadsheets(&file("steps", "csv")))?;
    let modifications = ["modified_links", "modified_points"].into_iter().zip(&what_if.modifications);
    modifications
        .filter(|one| one.1.rows > 0)
        .try_for_each(|(name, frame)| geojson::write(&file(name, "geojson"), frame))?;
    let lanes = what_if.bus_lanes.iter().map(|(_, frame)| ("bus_lanes", frame));
    lanes.chain(what_if.stop_merges.iter().map(|frame| ("stop_merges", frame))).try_for_each(|(name, frame)| {
        geojson::write(&file(name, "geojson"), frame).and_then(|()| frame.write_for_spreadsheets(&file(name, "csv")))
    })
}

fn write_package(context: &Context, layers: &Layers, title: &str, base: &BaseMap) -> Result<()> {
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
    let (keys, map) =
        (&context.settings.export, if base.is_from_osm { " Map data © OpenStreetMap contributors." } else { "" });
    let project = qgis::Project {
        title,
        credits: &format!("Made with lineplan {}.{map}", env!("CARGO_PKG_VERSION")),
        package: "plan.gpkg",
        layers: &styled,
        view: base.view,
        tiles: keys
            .tiles
            .as_deref()
            .map_or(TILES, |address| (keys.tiles_credit.as_deref().unwrap_or("Map tiles (online)"), address)),
    };
    project.write(&context.draft.join("plan.qgz"))
}

/// A network from tables may have neither a date nor a time zone, and a feed must have both.
fn write_feed(context: &Context, city: &City, network: &NetworkSummary, views: &[SystemView]) -> Result<()> {
    let date = network.date.as_deref().and_then(parse_date).unwrap_or(jiff::civil::date(2030, 1, 1));
    let date = city.days.iter().map(|day| day.date).min().unwrap_or(date);
    let window =
        if city.days.is_empty() { network.window.parse().unwrap_or(Window::MORNING_PEAK) } else { Window::SERVICE_DAY };
    let timezone = network.timezone.as_deref().unwrap_or("Etc/UTC");
    let lines: Vec<_> = views.iter().map(|view| view.planned.lines()).collect();
    let write = if context.settings.passengers.is_some() { gtfs::write_timetable } else { gtfs::write_headways };
    let (holidays, fares) = (&network.holidays, &store::read_fares(context.folder(Stage::Network))?);
    write(&context.draft.join("gtfs.zip"), &gtfs::Publication { city, date, window, timezone, holidays, fares }, &lines)
}

fn write_report(
    context: &Context,
    title: &str,
    (network, plan, export): (&NetworkSummary, &PlanSummary, &ExportSummary),
    (judged, counts, what_if): (Option<&Judged>, &[FitRow], &WhatIf),
    views: &[SystemView],
    base: &BaseMap,
) -> Result<()> {
    let (demand, split): (DemandSummary, SplitSummary) =
        (read_summary(context.folder(Stage::Demand))?, read_summary(context.folder(Stage::Split))?);
    let (per, first_day) =
        (views[0].city.per(), export.service.as_ref().and_then(|service| service.days.values().next()));
    let (trips, set_aside) = match plan.passengers {
        Some(_) => (
            format!("{} trips {per}", thousands(first_day.map_or(demand.placed_trips, |day| day.trips))),
            &demand.set_aside,
        ),
        None => (format!("{} trips an hour ride", thousands(split.riding_trips)), &split.set_aside),
    };
    let set_aside = set_aside
        .iter()
        .map(|(cause, trips)| format!("trips set aside, {}: {trips:.1} {per}", cause.replace('_', " ")));
    let days: Vec<_> = network.days.iter().map(|day| format!("{} {}", day.day.noun(), day.date)).collect();
    let timetable = match &network.date {
        Some(_) if !days.is_empty() => format!("The timetables of {}. ", days.join(", ")),
        Some(date) => format!("Today is {date}, {}. ", network.window),
        None => String::new(),
    };
    let tiles = &context.settings.export;
    let story = Story {
        title,
        period: format!("{timetable}{trips}."),
        passengers: export.passenger_answer(plan).zip(judged),
        counts,
        what_if,
        assignment: match judged {
            None => "If nobody avoided a full vehicle",
            Some(_) if counts.is_empty() && days.is_empty() => "As the optimiser seats passengers",
            Some(_) => "As passengers ride the timetable, if nobody avoids a full vehicle",
        },
        demand: plan.demand.describe(),
        demand_is_weak: plan.demand.is_weak(),
        answers: &export.answers(plan),
        histories: histories(context, plan)?,
        data_warnings: network.notes.iter().chain(&demand.notes).map(ToString::to_string).chain(set_aside).collect(),

        tiles: tiles.tiles.as_deref().map(|address| (address, tiles.tiles_credit.as_deref().unwrap_or_default())),
    };
    write_text(&context.draft.join("report.html"), &report::report(&story, views, base))
}

/// The paper's figure 6, for each system that was optimised.
fn histories(context: &Context, plan: &PlanSummary) -> Result<Vec<Chart>> {
    let table = Table::open(&context.folder(Stage::Optimize).join("history.parquet"), &[])?;
    let (figures, measure) = match plan.passengers {
        Some(_) => (["plan_minutes", "bound_minutes"], "felt minutes as the search counts them"),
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
        // Door to door, the search begins at today's lines.
        let today =
            plan.systems.get(&name).and_then(|system| Some(system.current.as_ref()?.quality?.objective_percent));
        let end = plans.last().map_or(0.0, |point| point.0);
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
