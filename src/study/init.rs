//! Writes a first study for feeds that nobody has looked at yet.

use std::path::{Component, Path, PathBuf};

use super::settings::{Settings, StudyFile, SystemSettings};
use super::stages::{import, usual_total};
use crate::error::{Error, Result};
use crate::formats::{counted, gtfs, write_text};
use crate::model::timetable::{DAY, HOUR, Timetable, Window};
use crate::model::{City, Notes, System};
use crate::network::Observed;
use crate::progress::Progress;

const ACROSS_THE_STREET: f64 = 60.0;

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
    let whole_day = gtfs::Request { feeds, date: None, window: Window { start: 0, end: DAY }, with_shapes: false };
    let mut timetable = gtfs::read(&whole_day, &mut Notes::default(), progress)?;
    timetable.window = peak(&timetable);
    let window = timetable.window;
    timetable.trips.retain_mut(|trip| {
        trip.starts.retain(|&start| window.contains(start.into()));
        !trip.starts.is_empty()
    });
    let mut settings = Settings::default();
    settings.network.merge_any_name_metres = ACROSS_THE_STREET;
    let (city, observed) = import(
        &StudyFile::from_text(&path, String::new()),
        &settings,
        &timetable,
        &[],
        &mut Notes::default(),
        progress,
    )?;
    progress.note(&format!("{} is a typical weekday, and its peak is {window}", timetable.date));
    for (system, observed) in city.systems.iter().zip(&observed) {
        progress.note(&format!("{}: {}", system.name, service(system, observed)));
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

/// The two hours with the most departures among those in which the most feeds run. The morning wins a
/// near tie, since that is when trips lead from homes to jobs.
fn peak(timetable: &Timetable) -> Window {
    let windows = (0..=22).map(|hour| Window { start: hour * HOUR, end: (hour + 2) * HOUR });
    let service = |window: &Window| {
        let mut by_feed = vec![0; timetable.feeds.len()];
        for trip in &timetable.trips {
            by_feed[timetable.platforms[trip.platforms[0]].feed] +=
                trip.starts.iter().filter(|&&start| window.contains(start.into())).count();
        }
        let favour = match window.start / HOUR {
            7 => 116,
            6 | 8 => 115,
            _ => 100,
        };
        (by_feed.iter().filter(|&&departures| departures > 0).count(), favour * by_feed.iter().sum::<usize>())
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
merge_any_name_metres = {ACROSS_THE_STREET:<8} # stops across the street are one, whatever their names
# osm = "city.osm.pbf"           # adds street geometry, real walks and new bus links

[demand]
# Until you name one of these, demand is a stand-in, and the plan is only a first look.
# od = "od.csv"                  # origin, destination, trips: between stops, or between the zones
# counts = "boardings.csv"       # stop_id, boardings, alightings
# zones = "zones.geojson"        # with population and, if you have them, jobs
# total_trips = {trips:<16} # per hour; this guess would fill a fifth of today's places
{systems}
[solver]
gap_percent = 1                  # stop once the plan is proven this close to the best
# time_limit_seconds = 60        # without one, results repeat exactly
"#
    )
}

fn service(system: &System, observed: &Observed) -> String {
    let (lines, departures) = (counted(system.today.len(), "line"), counted(observed.departures, "departure"));
    format!("{} stops, {lines}, {departures}", system.places.len())
}

fn system_table(system: &System, observed: &Observed) -> String {
    let rules = SystemSettings::default().rules(system);
    let (name, today) = (&system.name, service(system, observed));
    // Enough for the longest usual wait and one change, so that infrequent service still counts.
    let allowance = (30.0 / rules.frequencies[0] + 10.0).min(30.0).round();
    let frequencies = format!("[{}]", rules.frequencies.iter().map(f64::to_string).collect::<Vec<_>>().join(", "));
    let mut minutes: Vec<_> = system.today.iter().flat_map(|line| line.course.runs()).map(|run| run.minutes).collect();
    minutes.sort_by(f64::total_cmp);
    let (shortest, longest) =
        ((0.4 * minutes[minutes.len() / 2]).floor(), (1.1 * minutes[minutes.len() * 19 / 20]).ceil());
    format!(
        r#"
[system.{name}]
# Today: {today}. The budget is what they cost.
optimize = {:<21} # false keeps today's lines
vehicle_capacity = {}
frequencies = {frequencies:<18} # departures an hour
turnaround_minutes = 5
change_penalty_minutes = 5
wait_weight = 1                  # trades frequency against directness
max_wait_minutes = 20
detour_factor = 1.3              # passengers accept this multiple of the fastest time,
detour_allowance_minutes = {allowance:<5} # plus these minutes
# serve_stops = "all"            # no stop may lose its service
pool = {{ detour_factor = 1.25, min_minutes = {shortest}, max_minutes = {longest} }}
"#,
        system.today.len() > 1,
        rules.vehicle_capacity,
    )
}
