//! The network stage: feeds or tables in, `network/` out.

use std::path::Path;

use geo::{MultiPolygon, Rect};

use super::{Context, Keys};
use crate::error::Result;
use crate::formats::inputs::{self, StopIds};
use crate::formats::{counted, gtfs, osm, zones};
use crate::limits;
use crate::model::timetable::{Timetable, Window, parse_date};
use crate::model::{City, Drawn, Graph, Line, Mode, Notes, System, Way};
use crate::network::{self, Merging, Observed, Selector};
use crate::progress::Progress;
use crate::study::settings::{Area, Ids, Settings, StudyFile, SystemSettings};
use crate::study::store::summary::{NetworkSummary, SystemNetwork, write_summary};
use crate::study::store::write_network;

const WALK_METRES: f64 = 500.0;

pub fn run(context: &Context) -> Result<String> {
    let (settings, mut notes) = (&context.settings.network, Notes::default());
    let window = settings.window.parse().unwrap_or(Window::MORNING_PEAK);
    let (mut date, mut timezone) = (settings.date.as_deref().and_then(parse_date), None);
    let read_ways = |notes: &mut Notes| {
        context
            .path(&settings.osm)
            .map_or(Ok(vec![]), |path| osm::read_ways(&path, &settings.new_link_roads, notes, context.progress))
    };
    let (mut city, observed) = match context.path(&settings.stops).zip(context.path(&settings.links)) {
        Some((stops, links)) => from_tables(context, [&stops, &links], window, &read_ways(&mut notes)?, &mut notes)?,
        None => {
            let feeds: Vec<_> = settings.gtfs.iter().map(|feed| context.file.resolve(feed)).collect();
            let timetable = gtfs::read(
                &gtfs::Request { feeds: &feeds, date, window, with_shapes: settings.use_shapes },
                &mut notes,
                context.progress,
            )?;
            (date, timezone) = (Some(timetable.date), timetable.timezone.clone());
            import(context.file, context.settings, &timetable, &read_ways(&mut notes)?, &mut notes, context.progress)?
        }
    };
    let ids = StopIds::new(&city);
    for system in &mut city.systems {
        limits::check(system.places.len(), limits::STOPS_PER_SYSTEM, "stops in one system", "set `network.area`")?;
        system.graph = with_planners_rules(&Keys { file: context.file, ids: &ids, system }, &context.system(system))?;
    }

    write_network(context.draft, &city)?;
    let systems = city
        .systems
        .iter()
        .zip(observed)
        .map(|(system, observed)| (system.name.clone(), summarise(system, observed)))
        .collect();
    let (date, uses_osm, notes) = (date.map(|date| date.to_string()), settings.osm.is_some(), context.report(&notes)?);
    let summary = NetworkSummary {
        date,
        window: window.to_string(),
        timezone,
        uses_osm,
        walks: city.walks.len(),
        systems,
        notes,
    };
    write_summary(context.draft, &summary)?;
    let describe = |(name, system): (&String, &SystemNetwork)| {
        let new = if system.new_links > 0 { format!(" ({} new)", system.new_links) } else { String::new() };
        let (links, lines) = (counted(system.links, "link"), counted(system.lines, "line"));
        format!("{name} has {} stops, {links}{new} and {lines} today", system.stops)
    };
    let when = summary.date.iter().map(|date| format!("{date} {window}"));
    Ok(when.chain(summary.systems.iter().map(describe)).collect::<Vec<_>>().join("; "))
}

/// The network that a study's settings make of a timetable.
pub fn import(
    file: &StudyFile,
    settings: &Settings,
    timetable: &Timetable,
    ways: &[Way],
    notes: &mut Notes,
    progress: &dyn Progress,
) -> Result<(City, Vec<Observed>)> {
    let selector = |(name, system): (&String, &SystemSettings)| Selector {
        name: name.clone(),
        route_types: system.route_types.clone(),
        agencies: system.agencies.clone(),
        route_pattern: system.route_pattern.as_deref().and_then(|pattern| regex::Regex::new(pattern).ok()),
    };
    let (systems, settings): (Vec<_>, _) = (settings.system.iter().map(selector).collect(), &settings.network);
    let area = match &settings.area {
        Some(Area::Box([west, south, east, north])) => {
            Some(MultiPolygon::from(Rect::new((*west, *south), (*east, *north)).to_polygon()))
        }
        Some(Area::File(path)) => Some(zones::read_area(&file.resolve(path))?),
        None => None,
    };
    let options = network::Options {
        systems: &systems,
        area: area.as_ref(),
        merging: Merging {
            by_parent: settings.merge_by_parent,
            metres: settings.merge_metres,
            any_name_metres: settings.merge_any_name_metres,
        },
        new_link_metres: if settings.new_links { settings.new_link_metres } else { 0.0 },
        walk_metres: settings.walk_metres.unwrap_or(WALK_METRES),
    };
    network::build(timetable, ways, &options, notes, progress)
}

/// Tables are taken as they are, so there are no walks unless the study asks for them.
fn from_tables(
    context: &Context,
    [stops, links]: [&Path; 2],
    window: Window,
    ways: &[Way],
    notes: &mut Notes,
) -> Result<(City, Vec<Observed>)> {
    let mode = |name: &str, system: &SystemSettings| {
        system.route_types.iter().flatten().find_map(|&kind| Mode::of_route_type(kind)).or(Mode::of_name(name))
    };
    let systems: Vec<_> = context
        .settings
        .system
        .iter()
        .map(|(name, system)| (name.clone(), mode(name, system).unwrap_or(Mode::Bus)))
        .collect();
    let mut city = inputs::read_network(stops, links, &systems, notes)?;
    city.walks = network::walks(&city.places, ways, context.settings.network.walk_metres.unwrap_or(0.0));
    for (system, line) in
        context.path(&context.settings.network.lines).map_or(Ok(vec![]), |path| inputs::read_lines(&path, &city))?
    {
        city.systems[system].today.push(Line { fixed: true, ..line });
    }
    let observe = |system: &System| {
        let runs_an_hour: f64 = system.today.iter().map(|line| line.frequency * line.course.runs().len() as f64).sum();
        Observed {
            departures: (runs_an_hour * window.hours()).round() as usize,
            running_minutes: system.running_minutes(),
        }
    };
    let observed = city.systems.iter().map(observe).collect();
    Ok((city, observed))
}

/// Terminals and frequency limits. A limit on one stop or link wins over the system's.
fn with_planners_rules(keys: &Keys, settings: &SystemSettings) -> Result<Graph> {
    let graph = &keys.system.graph;
    let (mut stops, mut links) = (graph.stops().to_vec(), graph.links().to_vec());
    let mut steps =
        [("add_terminals", &settings.add_terminals, true), ("remove_terminals", &settings.remove_terminals, false)];
    // A list makes exceptions to `all`, so `all` goes first.
    steps.sort_by_key(|(_, ids, _)| **ids != Ids::All);
    for (key, ids, terminal) in steps {
        keys.stops(key, ids, graph.stop_indices())?.into_iter().for_each(|stop| stops[stop].terminal = terminal);
    }
    stops.iter_mut().for_each(|stop| stop.max_frequency = stop.max_frequency.or(settings.max_stop_frequency));
    links.iter_mut().for_each(|link| link.max_frequency = link.max_frequency.or(settings.max_link_frequency));
    for (id, &limit) in &settings.stop_limits {
        stops[keys.stop("stop_limits", id)?].max_frequency = Some(limit);
    }
    for limit in &settings.link_limits {
        links[keys.link("link_limits", &limit.from, &limit.to)?].max_frequency = Some(limit.max_frequency);
    }
    Ok(Graph::new(stops, links))
}

fn summarise(system: &System, observed: Observed) -> SystemNetwork {
    let drawn =
        |drawn: Drawn| (drawn.name().to_owned(), system.shapes.iter().filter(|shape| shape.drawn == drawn).count());
    SystemNetwork {
        mode: system.mode,
        stops: system.places.len(),
        terminals: system.graph.stops().iter().filter(|stop| stop.terminal).count(),
        links: system.shapes.len(),
        new_links: system.shapes.iter().filter(|shape| shape.new).count(),
        geometry_sources: Drawn::ALL.map(drawn).into(),
        lines: system.today.len(),
        observed,
    }
}
