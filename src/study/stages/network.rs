//! The network stage: feeds or tables in, `network/` out.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use geo::{MultiPolygon, Rect};
use jiff::civil::Date;

use super::{Context, Keys};
use crate::error::Result;
use crate::formats::inputs::{self, LinesFor, StopIds};
use crate::formats::{counted, gtfs, zones};
use crate::limits;
use crate::model::timetable::{Timetable, Window, parse_date};
use crate::model::{City, Day, Drawn, Graph, Line, Mode, Notes, Numbering, Period, Route, ServiceDay, System, Way};
use crate::network::{self, Merging, Observed, Selector};
use crate::progress::Progress;
use crate::study::settings::{Area, Ids, NetworkSettings, ServiceSettings, Settings, StudyFile, SystemSettings};
use crate::study::store::summary::{NetworkSummary, SystemNetwork, write_summary};
use crate::study::store::{write_fares, write_network};
use crate::timetable::Timing;

const WALK_METRES: f64 = 500.0;

/// A feed to compare with today's, and its date if that is given.
pub type Proposed<'a> = (&'a Path, Option<Date>);

pub fn transfer_metres(settings: &Settings) -> f64 {
    settings.network.walk_metres.unwrap_or(WALK_METRES)
}

/// With a `proposed` feed, the network has its stops and links too, and none of the planner's rules.
pub fn run(context: &Context, proposed: Option<Proposed>) -> Result<String> {
    let (settings, mut notes) = (&context.settings.network, Notes::default());
    let (window, mut blank_times_percent, mut holidays) = (settings.window(), 0.0, vec![]);
    let (mut date, mut timezone) = (settings.date.as_deref().and_then(parse_date), None);
    let read_ways = |notes: &mut Notes| context.ways(notes);
    let (mut city, observed) = match context.path(&settings.stops).zip(context.path(&settings.links)) {
        Some((stops, links)) => from_tables(context, [&stops, &links], window, &read_ways(&mut notes)?, &mut notes)?,
        None => {
            let timetable = read_feeds(context, proposed, &mut notes)?;
            (date, timezone) = (Some(timetable.date), timetable.timezone.clone());
            (blank_times_percent, holidays) = (timetable.blank_times_percent(), timetable.holidays.clone());
            write_fares(context.draft, &timetable.fares)?;
            import(context.file, context.settings, &timetable, &read_ways(&mut notes)?, &mut notes, context.progress)?
        }
    };
    let ids = StopIds::new(&city);
    for system in &mut city.systems {
        limits::check(system.stop_areas.len(), limits::STOPS_PER_SYSTEM, "stops in one system", "set `network.area`")?;
        if proposed.is_none() {
            system.graph =
                with_planners_rules(&Keys { file: context.file, ids: &ids, system }, &context.system(system))?;
        }
    }

    write_network(context.draft, &city)?;
    let window = city.days.first().map_or(window, ServiceDay::span);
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
        days: city.days.clone(),
        holidays,
        timezone,
        uses_osm,
        blank_times_percent,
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
    let of_day =
        |day: &ServiceDay| format!("{} {} in {}", day.day.noun(), day.date, counted(day.periods.len(), "period"));
    let when = summary.date.iter().filter(|_| city.days.is_empty()).map(|date| format!("{date} {window}"));
    Ok(when
        .chain(city.days.iter().map(of_day))
        .chain(summary.systems.iter().map(describe))
        .collect::<Vec<_>>()
        .join("; "))
}

/// The study's window or its days, with those of a `proposed` feed.
fn read_feeds(context: &Context, proposed: Option<Proposed>, notes: &mut Notes) -> Result<Timetable> {
    let (keys, service) = (&context.settings.network, context.settings.service.as_ref());
    let read = |feeds: &[PathBuf], (date, dates): (Option<Date>, &BTreeMap<Day, Date>), notes: &mut Notes| {
        let with_times = context.settings.passengers.is_some();
        let request = gtfs::Request { feeds, date, window: keys.window(), with_shapes: keys.use_shapes, with_times };
        match service {
            Some(service) => gtfs::read_week(
                &request,
                gtfs::WantedDays { days: service.days.as_deref(), dates },
                notes,
                context.progress,
            ),
            None => gtfs::read(&request, notes, context.progress),
        }
    };
    if service.is_some() && keys.window != NetworkSettings::default().window {
        notes.add("keys that [service] replaces, ignored", "`network.window`");
    }
    let (feeds, dates) =
        (Vec::from_iter(keys.gtfs.iter().map(|feed| context.file.resolve(feed))), service.map(ServiceSettings::dates));
    let mut timetable =
        read(&feeds, (keys.date.as_deref().and_then(parse_date), &dates.clone().unwrap_or_default()), notes)?;
    if let Some((feed, date)) = proposed {
        let (feeds, none) = ([feed.to_owned()], BTreeMap::new());
        // Without a date: the study's, if the feed runs then, and else a typical weekday of its own.
        let (studys, mut tried) = ((Some(timetable.date), &dates.unwrap_or_default()), Notes::default());
        let other = match date.is_none().then(|| read(&feeds, studys, &mut tried)) {
            Some(Ok(other)) => {
                notes.append(tried);
                other
            }
            _ => read(&feeds, (date, &none), notes)?,
        };
        let later = other.days.iter().skip(1).map(|(_, date)| format!(", {date}"));
        context.progress.note(&format!("{} is read for {}{}", feed.display(), other.date, later.collect::<String>()));
        timetable.propose(other, notes);
    }
    Ok(timetable)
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
    let (walk_metres, door_to_door) = (transfer_metres(settings), settings.passengers.is_some());
    let period_bounds = settings.service.as_ref().and_then(ServiceSettings::period_bounds);
    let (systems, settings): (Vec<_>, _) = (settings.system.iter().map(selector).collect(), &settings.network);
    let area = settings.area.as_ref().map(|area| polygons(file, area, notes)).transpose()?;
    let options = network::Options {
        systems: &systems,
        area: area.as_ref(),
        merging: Merging {
            by_parent: settings.merge_by_parent,
            metres: settings.merge_metres,
            any_name_metres: settings.merge_any_name_metres,
        },
        new_link_metres: if settings.new_links { settings.new_link_metres } else { 0.0 },
        walk_metres,
        door_to_door,
        period_bounds: period_bounds.as_deref(),
    };
    network::build(timetable, ways, &options, notes, progress)
}

pub fn polygons(file: &StudyFile, area: &Area, notes: &mut Notes) -> Result<MultiPolygon> {
    match area {
        &Area::Box([west, south, east, north]) => Ok(Rect::new((west, south), (east, north)).to_polygon().into()),
        Area::File(path) => zones::read_area(&file.resolve(path), notes),
    }
}

/// Tables are taken as they are, so the paper's model has no walks unless the study asks for them.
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
    let usual = context.settings.passengers.map_or(0.0, |_| WALK_METRES);
    city.walks = network::walks(&city.stop_areas, ways, context.settings.network.walk_metres.unwrap_or(usual));
    for (system, line) in context
        .path(&context.settings.network.lines)
        .map_or(Ok(vec![]), |path| inputs::read_lines(&path, &city, LinesFor::Today, notes))?
    {
        city.systems[system].today.extend((line.frequency > 0.0).then_some(Line { fixed: true, ..line }));
    }
    if context.settings.passengers.is_some() {
        assume_timetable(&mut city, window, notes);
        let plane = crate::model::LocalPlane::around_stops(&city.stop_areas);
        city.systems.iter_mut().for_each(|system| system.graph = network::without_reversals(system, &plane));
    }
    let observe = |system: &System| {
        let runs_an_hour: f64 =
            system.today.iter().map(|line| line.frequency * line.alignment.runs().len() as f64).sum();
        Observed {
            departures: (runs_an_hour * window.hours()).round() as usize,
            running_minutes: system.running_minutes(),
        }
    };
    let observed = city.systems.iter().map(observe).collect();
    Ok((city, observed))
}

/// Lines from tables leave evenly from the start of the window on, and turn back after a few minutes.
fn assume_timetable(city: &mut City, window: Window, notes: &mut Notes) {
    let (numbering, timing) = (Numbering::of(&city.systems), Timing::new(city, Period::new(city, window)));
    for (index, system) in city.systems.iter_mut().enumerate() {
        system.today = network::one_for_each_alignment(std::mem::take(&mut system.today));
        for line in &mut system.today {
            line.frequency = window.whole_frequency(line.frequency);
            let back = 60 * (line.alignment.runs()[0].minutes.ceil() as u32 + 2);
            line.trips =
                timing.regular(&numbering.services(index, std::slice::from_ref(line))[0], [0, back]).trips.to_vec();
            notes.add("today's lines without a timetable, taken to leave evenly from the window's start", &line.id);
        }
    }
}

/// Terminals, turns and frequency limits. A limit on one stop or link wins over the system's.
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
    let allowed = keys.turns("allowed_turns", &settings.allowed_turns)?;
    let forbidden = keys.turns("forbidden_turns", &settings.forbidden_turns)?;
    if allowed.iter().any(|turn| forbidden.contains(turn)) {
        return Err(keys.fault("allowed_turns", "and `forbidden_turns` name the same turn"));
    }
    let allows = |turn| (graph.allows_turn(turn) || allowed.contains(&turn)) && !forbidden.contains(&turn);
    let limited = graph.with_limits(stops, links);
    Ok(if graph.turns().is_some() { limited.with_turns(allows) } else { limited })
}

fn summarise(system: &System, observed: Observed) -> SystemNetwork {
    let drawn =
        |drawn: Drawn| (drawn.name().to_owned(), system.shapes.iter().filter(|shape| shape.drawn == drawn).count());
    let routes = Route::of_lines(&system.today);
    SystemNetwork {
        mode: system.mode,
        stops: system.stop_areas.len(),
        terminals: system.graph.stops().iter().filter(|stop| stop.terminal).count(),
        links: system.shapes.len(),
        new_links: system.shapes.iter().filter(|shape| shape.new).count(),
        geometry_sources: Drawn::ALL.map(drawn).into(),
        routes: routes.len(),
        patterns: routes.iter().map(|route| route.patterns.len()).sum(),
        lines: system.today.len(),
        observed,
    }
}
