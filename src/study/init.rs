//! Writes a first study for feeds that nobody has looked at yet.

use std::path::{Component, Path, PathBuf};

use super::settings::{StudyFile, is_redesigned};
use super::stages::{import, usual_total};
use crate::error::{Error, Result};
use crate::formats::{counted, gtfs, write_text};
use crate::model::timetable::{DAY, HOUR, Timetable, Window};
use crate::model::{City, Notes, System};
use crate::network::Observed;
use crate::progress::Progress;

/// Inspects GTFS feeds, and writes a commented `study.toml` and a `Makefile` into `folder` that run as they
/// are. Returns the study's path. An existing file is never overwritten.
pub fn init(feeds: &[PathBuf], folder: &Path, progress: &dyn Progress) -> Result<PathBuf> {
    let (path, makefile) = (folder.join("study.toml"), folder.join("Makefile"));
    if feeds.is_empty() {
        return Err(Error::Study("a study needs at least one feed".into()));
    }
    if path.exists() {
        return Err(Error::input(&path, "already exists; move it away, or use another folder"));
    }
    let whole_day = gtfs::Request {
        feeds,
        date: None,
        window: Window { start: 0, end: DAY },
        with_shapes: false,
        with_times: false,
    };
    let mut timetable = gtfs::read(&whole_day, &mut Notes::default(), progress)?;
    timetable.window = peak(&timetable);
    let window = timetable.window;
    timetable.trips.retain_mut(|trip| {
        trip.starts.retain(|&start| window.contains(start.into()));
        !trip.starts.is_empty()
    });
    let file = StudyFile::from_text(&path, "network.gtfs = 'feed'\n[passengers]".to_owned());
    let (city, observed) = import(&file, &file.settings()?, &timetable, &[], &mut Notes::default(), progress)?;
    progress.note(&format!("{} is a typical weekday, and its peak is {window}", timetable.date));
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
    write_text(&path, &study(&feeds, &timetable, &city, &observed))?;
    if makefile.exists() {
        progress.warn(&format!("{} exists already, and is left as it is", makefile.display()));
    } else {
        let inputs: Vec<_> = feeds
            .iter()
            .map(|feed| feed.replace('$', "$$").replace(' ', "\\ ").replace('#', "\\#").replace(':', "\\:"))
            .collect();
        write_text(&makefile, &include_str!("init.mk").replace("@FEEDS@", &inputs.join(" ")))?;
    }
    Ok(path)
}

/// The two hours with the most departures. The morning wins a near tie, since that is when trips lead from homes to jobs.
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

fn study(feeds: &[String], timetable: &Timetable, city: &City, observed: &[Observed]) -> String {
    let (feeds, date, window, trips) =
        (toml::Value::from(feeds.to_vec()), timetable.date, timetable.window, usual_total(city));
    let systems: String =
        city.systems.iter().zip(observed).map(|(system, observed)| system_table(system, observed)).collect();
    format!(
        r#"# Run with `lineplan run study.toml`, or `make`. Paths are relative to this file.

[network]
gtfs = {feeds}
date = "{date}"              # a typical weekday
window = "{window}"           # its peak
# osm = "city.osm.pbf"           # adds street geometry, real walks and new bus links

[demand]
# Until you name one of these, demand is a stand-in, and the plan is only a first look.
# od = "od.csv"                  # origin, destination, trips: between stops, or between the zones
# counts = "boardings.csv"       # stop_id, boardings, alightings
# zones = "zones.geojson"        # with population and, if you have them, jobs
# total_trips = {trips:<16} # per hour; this guess would fill a fifth of today's places

[passengers]                     # plan door to door, with a timetable
# walk_weight = 2                # what a minute on foot feels like
# wait_weight = 1.5
# change_penalty_minutes = 5
# reach_metres = 1000            # the longest walk to a stop
{systems}
[solver]
# effort = 1                     # more finds better plans, and takes as much longer
# time_limit_seconds = 60        # without one, results repeat exactly
"#
    )
}

fn service(system: &System, observed: &Observed) -> String {
    let (lines, departures) = (counted(system.today.len(), "line"), counted(observed.departures, "departure"));
    format!("{} stops, {lines}, {departures}", system.places.len())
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
