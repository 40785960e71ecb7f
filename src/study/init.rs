//! Writes a first study for feeds that nobody has looked at yet.

use std::path::{Component, Path, PathBuf};

use toml_edit::DocumentMut;

use super::settings::schema;
use super::settings::{StudyFile, is_redesigned};
use super::stage::Stage;
use super::stages::{import, usual_total};
use crate::error::{Error, Result};
use crate::formats::{counted, gtfs, write_text};
use crate::model::timetable::{DAY, HOUR, Timetable, Window, parse_date};
use crate::model::{City, Notes, System};
use crate::network::Observed;
use crate::progress::Progress;

const SCHEMA: &str = "study.schema.json";
const WINDOW: &str = "network.window";

const SERVICE: &str = r#"
[service]                        # plan whole days; without this table, two hours of one
# days = ["weekday"]             # unset, also Saturday and Sunday
# keep_pulses = "all"            # today's timed meetings stay

# [[service.standard]]           # for every route, or for some `routes`
# headway_minutes = 60
# span = "07:00-19:00"
"#;

/// Inspects GTFS feeds, and writes a commented `study.toml` and a `Makefile` into `folder` that run as they
/// are. Returns the study's path. An existing file is never overwritten.
pub fn init(feeds: &[PathBuf], folder: &Path, progress: &dyn Progress) -> Result<PathBuf> {
    init_with(feeds, folder, &[], progress)
}

/// Like [`init`], with some dotted keys written into the study. `system.*.KEY` is for every system that is redesigned.
/// With `network.window`, the study is of that window and not of the week; it may be `peak`.
pub fn init_with(feeds: &[PathBuf], folder: &Path, keys: &[(&str, &str)], progress: &dyn Progress) -> Result<PathBuf> {
    let (path, makefile) = (folder.join("study.toml"), folder.join("Makefile"));
    if feeds.is_empty() {
        return Err(Error::Study("a study needs at least one feed".into()));
    }
    if path.exists() {
        return Err(Error::input(&path, "already exists; move it away, or use another folder"));
    }
    let mut file = StudyFile::from_text(&path, "network.gtfs = 'feed'\n[passengers]".to_owned());
    let asks_for_a_window = keys.iter().any(|(key, _)| *key == WINDOW);
    let is_peak = |&(key, value): &(&str, &str)| key == WINDOW && value.trim().trim_matches(['"', '\'']) == "peak";
    let keys = &Vec::from_iter(keys.iter().copied().filter(|key| !is_peak(key)));
    keys.iter().filter(|(key, _)| ["network.date", WINDOW].contains(key)).for_each(|(key, value)| file.set(key, value));
    let (settings, has_window) = (file.settings()?, keys.iter().any(|(key, _)| *key == WINDOW));
    let whole_day = gtfs::Request {
        feeds,
        date: settings.network.date.as_deref().and_then(parse_date),
        window: if has_window { settings.network.window() } else { Window { start: 0, end: DAY } },
        with_shapes: false,
        with_times: false,
    };
    let mut timetable = gtfs::read(&whole_day, &mut Notes::default(), progress)?;
    if asks_for_a_window && !has_window {
        timetable.window = peak(&timetable);
    }
    let window = timetable.window;
    timetable.trips.retain_mut(|trip| {
        trip.starts.retain(|&start| window.contains(start.into()));
        !trip.starts.is_empty()
    });
    let (city, observed) = import(&file, &settings, &timetable, &[], &mut Notes::default(), progress)?;
    progress.note(&match settings.network.date.is_some() || has_window {
        _ if !asks_for_a_window => format!("the study is of the week of {}", timetable.date),
        true => format!("the study is of {}, {window}", timetable.date),
        false => format!("{} is a typical weekday, and its peak is {window}", timetable.date),
    });
    for (index, feed) in timetable.feeds.iter().enumerate() {
        if timetable.trips.iter().all(|trip| timetable.platforms[trip.platforms[0]].feed != index) {
            progress.warn(&format!("{feed} has no trips of its own then, and adds nothing to the study"));
        }
    }
    for (system, observed) in city.systems.iter().zip(&observed) {
        let fate =
            if is_redesigned(system.mode) { "" } else { "; left as it runs today (`optimize = true` redesigns it)" };
        progress.note(&format!("{}: {}{fate}", system.name, service(system, observed)));
    }

    std::fs::create_dir_all(folder).map_err(|cause| Error::output(folder, cause))?;
    let feeds = feeds
        .iter()
        .map(|feed| seen_from(folder, feed).map_err(|error| Error::unreadable(feed, error)))
        .collect::<Result<Vec<_>>>()?;
    let text = with_keys(study(&feeds, (&timetable, asks_for_a_window), &city, &observed), keys, &city)?;
    // Checked as `--set` is, so that an error names the key as it was given.
    let mut file = StudyFile::from_text(&path, text.clone());
    each_key(keys, &city).for_each(|(key, value)| file.set(&key, value));
    let settings = file.settings()?;
    write_text(&path, &text)?;
    if !folder.join(SCHEMA).exists() {
        write_text(&folder.join(SCHEMA), &schema())?;
    }
    if makefile.exists() {
        progress.warn(&format!("{} exists already, and is left as it is", makefile.display()));
    } else {
        let mut files: Vec<_> =
            Stage::ALL.iter().flat_map(|stage| stage.inputs(&settings)).map(|input| input.1).collect();
        files.sort();
        files.dedup();
        write_text(&makefile, &makefile_for(&files))?;
    }
    Ok(path)
}

/// Make reads many characters of a name as its own syntax, and has no way to quote them all. With such a name it
/// always calls lineplan, which skips what is up to date.
fn makefile_for(files: &[PathBuf]) -> String {
    let prerequisite = |file: &PathBuf| {
        let name = file.to_string_lossy();
        let is_plain = |letter: char| letter.is_alphanumeric() || "._-+,/ :".contains(letter);
        match name.chars().all(is_plain) && !name.starts_with(['-', ' ']) && !name.ends_with(' ') {
            true => name.replace(' ', "\\ ").replace(':', "\\:"),
            false => "ALWAYS".to_owned(),
        }
    };
    include_str!("init.mk").replace("@FEEDS@", &files.iter().map(prerequisite).collect::<Vec<_>>().join(" "))
}

fn each_key<'a>(keys: &'a [(&str, &str)], city: &'a City) -> impl Iterator<Item = (String, &'a str)> {
    keys.iter().flat_map(|&(key, value)| {
        let redesigned = city.systems.iter().filter(|system| is_redesigned(system.mode));
        let all = key
            .strip_prefix("system.*.")
            .map(|rest| redesigned.map(|system| format!("system.{}.{rest}", system.name)).collect());
        all.unwrap_or_else(|| vec![key.to_owned()]).into_iter().map(move |key| (key, value.trim()))
    })
}

/// The study's comments stay. As with `--set`, a value that is not TOML is text.
fn with_keys(text: String, keys: &[(&str, &str)], city: &City) -> Result<String> {
    let mut study: DocumentMut =
        text.parse().map_err(|cause| Error::Internal(format!("the new study is no TOML: {cause}")))?;
    for (key, value) in each_key(keys, city) {
        let mut item = study.as_item_mut();
        for part in key.split('.') {
            if item.is_none() {
                *item = toml_edit::table();
            }
            item = item.get_mut(part).ok_or_else(|| {
                Error::Study(format!("--set {key}={value}: `{key}` is not a key that a study can have"))
            })?;
        }
        *item = toml_edit::value(value.parse::<toml_edit::Value>().unwrap_or_else(|_| value.into()));
    }
    Ok(study.to_string())
}

/// The two hours with the most departures. The morning wins a near tie, since that is when trips lead from homes to
/// jobs.
fn peak(timetable: &Timetable) -> Window {
    let windows = (0..=22).map(|hour| Window { start: hour * HOUR, end: (hour + 2) * HOUR });
    let service = |window: &Window| {
        let departures =
            timetable.trips.iter().flat_map(|trip| &trip.starts).filter(|&&start| window.contains(start.into()));
        let favour = match window.start / HOUR {
            7 => 116,
            6 | 8 => 115,
            _ => 100,
        };
        favour * departures.count()
    };
    windows.max_by_key(service).unwrap_or(Window::MORNING_PEAK)
}

/// A relative path where the file is near, so that the study can move with its data.
fn seen_from(folder: &Path, file: &Path) -> std::io::Result<String> {
    let (folder, file) = (folder.canonicalize()?, file.canonicalize()?);
    let shared = folder.components().zip(file.components()).take_while(|(a, b)| a == b).count();
    let up = folder.components().count() - shared;
    let relative: PathBuf =
        std::iter::repeat_n(Component::ParentDir, up).chain(file.components().skip(shared)).collect();
    let path = if shared > 1 && up <= 2 { relative } else { file };
    Ok(if path.as_os_str().is_empty() {
        ".".to_owned()
    } else {
        path.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/")
    })
}

fn study(
    feeds: &[String],
    (timetable, is_of_a_window): (&Timetable, bool),
    city: &City,
    observed: &[Observed],
) -> String {
    let (feeds, date, window, trips) =
        (toml::Value::from(feeds.to_vec()), timetable.date, timetable.window, usual_total(city));
    let systems: String =
        city.systems.iter().zip(observed).map(|(system, observed)| system_table(system, observed)).collect();
    let (window, service, total) = match is_of_a_window {
        true => (
            format!("window = \"{window}\"           # its peak\n"),
            "",
            format!("total_trips = {trips:<16} # per hour; this guess would fill a fifth of today's places"),
        ),
        false => {
            (String::new(), SERVICE, format!("daily_trips = {:<16} # on a weekday, both ways; a guess", 24.0 * trips))
        }
    };
    format!(
        r#"#:schema ./{SCHEMA}
# Run with `lineplan run study.toml`, or `make`. Paths are relative to this file.

[network]
gtfs = {feeds}
date = "{date}"              # a typical weekday
{window}# osm = "city.osm.pbf"           # adds street geometry, real walks and new bus links
{service}
[demand]
# Until you name one of these, demand is a stand-in, and the plan is only a first look.
# od = "od.csv"                  # origin, destination, trips: between stops, or between the zones
# counts = "boardings.csv"       # stop_id or route or both, and boardings
# zones = "zones.geojson"        # with population and, if you have them, jobs
# {total}

[passengers]                     # plan door to door, with a timetable
# walk_weight = 2                # what a minute on foot feels like
# wait_weight = 1.5
# change_penalty_minutes = 5
# reach_metres = 1000            # the longest walk to a stop
# max_changes = 5                # the best few changes instead of a new network
# loss_weight = 2                # what a minute that a trip loses counts for
{systems}
[solver]
# effort = 1                     # more finds better plans, and takes as much longer
# time_limit_seconds = 60        # without one, results repeat exactly
"#
    )
}

fn service(system: &System, observed: &Observed) -> String {
    let (lines, departures) = (counted(system.today.len(), "line"), counted(observed.departures, "departure"));
    format!("{} stops, {lines}, {departures}", system.stop_areas.len())
}

fn system_table(system: &System, observed: &Observed) -> String {
    let (name, today, capacity) = (&system.name, service(system, observed), system.mode.capacity());
    match is_redesigned(system.mode) {
        true => format!(
            r#"
[system.{name}]
# Today: {today}. The budget is what they cost.
optimize = true                  # false keeps today's lines and timetable
vehicle_capacity = {capacity}
# budget_share = 1               # of today's cost and fleet
# cost_per_hour = 100            # of a vehicle
# frequencies = [2, 4, 6, 12]    # the only departures an hour to allow
# serve_stops = "all"            # no stop may lose its service
"#
        ),
        false => format!(
            r#"
[system.{name}]
# Today: {today}.
optimize = false                 # it runs as it does today; true redesigns it
vehicle_capacity = {capacity}
"#
        ),
    }
}
