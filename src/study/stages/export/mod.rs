//! The export stage: `plan/` in, and out the files that people open.

mod report;

use self::report::Findings;
use super::instance::Scope;
use super::rules::Purpose;
use super::{Context, Finished, instance};
use crate::error::Result;
use crate::evaluate::week::{self, ServiceVerdict};
use crate::evaluate::{CoverageLimits, Elasticity, EquityPolicy, Judged, Questions, TitleVi, window};
use crate::export::{self, BaseMap, Layers, Passengers, SystemView, WhatIf, map_layers};
use crate::formats::geopackage::{self, Layer};
use crate::formats::{geojson, gtfs, osm, qgis, workbook};
use crate::model::timetable::{Window, parse_date};
use crate::model::{City, Mode, Notes, Plan, System};
use crate::study::Stage;
use crate::study::store::summary::{ExportSummary, NetworkSummary, PlanSummary, read_summary, write_summary};
use crate::study::store::{self, read_journeys, read_notes, read_split, read_timed_lines};

/// A table of OD pairs longer than this would make the GeoPackage slow to write and to open.
const MOST_PAIRS_IN_PACKAGE: usize = 200_000;

/// With more than this share of its times filled in, a timetable is largely a guess.
const MANY_BLANK_TIMES_PERCENT: f64 = 20.0;

/// For the QGIS project's tile layer, unless the study names others.
const TILES: (&str, &str) = ("OpenStreetMap (online)", "https://tile.openstreetmap.org/{z}/{x}/{y}.png");

/// The walk and the headway by which coverage is usually measured.
const COVERAGE: CoverageLimits = CoverageLimits { walk_metres: 400.0, frequent_minutes: 15.0 };

/// What agencies often adopt for Title VI. The walks are about a quarter of a mile, and half a mile to a station.
const MAJOR_CHANGE_PERCENT: f64 = 25.0;
const DISPARITY_POINTS: f64 = 10.0;
const EQUITY_WALK_METRES: [f64; 2] = [400.0, 800.0];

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
    let layers = Layers::new(&views, (judged.as_ref(), service.as_ref()), &base, (&notes, &counts), what_if);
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
    let (tables, rest) = rayon::join(
        || {
            write_tables(context, &layers)
                .and_then(|()| write_what_if(context, &layers.what_if))
                .and_then(|()| workbook::write(&context.draft.join("tables.xlsx"), &layers.for_spreadsheets()))
                .and_then(|()| write_feed(context, city, &network, &views))
        },
        || {
            write_package(context, &layers, title, &base)?;
            let door_to_door = judged.as_ref().zip(scope.map(Scope::area));
            let findings =
                Findings { door_to_door, counts: &counts, what_if: &layers.what_if, views: &views, base: &base };
            report::write(context, title, (&network, &plan, &summary), &findings)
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
    let policy = equity_policy(context, scope.city(), keys.reach_metres)?;
    let (mut judged, service) = match scope {
        Scope::Window(instance) => (window::judge(instance, plan, questions)?, None),
        Scope::Week(whole) => {
            let accounts = context.accounts(whole.city());
            week::judge(whole, plan, &accounts, questions).map(|(judged, service)| (judged, Some(service)))?
        }
    };
    let today: Vec<_> = scope.city().systems.iter().map(|system| &system.today[..]).collect();
    judged.impact.title_vi = TitleVi::new(scope.area(), [&today, plan], &judged.routed.access.people, policy);
    Ok((judged, service))
}

fn equity_policy(context: &Context, city: &City, reach_metres: f64) -> Result<EquityPolicy> {
    let keys = &context.settings.export;
    if let Some(name) = keys.equity_walk_metres.keys().find(|name| city.systems.iter().all(|own| own.name != **name)) {
        return Err(context
            .file
            .fault("export.equity_walk_metres", format!("names `{name}`, which is no system of the study")));
    }
    let walk = |system: &System| {
        let is_far = matches!(system.mode, Mode::Rail | Mode::Metro | Mode::Monorail | Mode::Ferry);
        let usual = EQUITY_WALK_METRES[usize::from(is_far)].min(reach_metres);
        (system.name.clone(), keys.equity_walk_metres.get(&system.name).copied().unwrap_or(usual))
    };
    Ok(EquityPolicy {
        major_change_percent: keys.major_change_percent.unwrap_or(MAJOR_CHANGE_PERCENT),
        disparity_points: keys.disparity_points.unwrap_or(DISPARITY_POINTS),
        walk_metres: city.systems.iter().map(walk).collect(),
    })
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
    if let Some(week) = &layers.week {
        week.routes.write_for_spreadsheets(&context.draft.join("routes.csv"))?;
    }
    layers.line_changes.write_for_spreadsheets(&context.draft.join("line_changes.csv"))
}

fn write_what_if(context: &Context, what_if: &WhatIf) -> Result<()> {
    let file = |name: &str, extension: &str| context.draft.join(format!("{name}.{extension}"));
    what_if.steps_table.iter().try_for_each(|frame| frame.write_for_spreadsheets(&file("steps", "csv")))?;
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
