//! A scratch folder with a study in it, and ways to run the program there.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use serde_json::Value;

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_lineplan");

pub struct Desk(tempfile::TempDir);

pub struct Said {
    pub status: Option<i32>,
    pub out: String,
    pub err: String,
}

#[derive(Debug, PartialEq)]
pub struct Trip {
    pub route: String,
    pub direction: String,
    pub block: String,
    /// Each platform with its second.
    pub calls: Vec<(String, u32)>,
}

impl Trip {
    pub fn start(&self) -> u32 {
        self.calls[0].1
    }

    pub fn end(&self) -> u32 {
        self.calls[self.calls.len() - 1].1
    }
}

/// The minutes of the day at which some `trips` start, by route and direction.
pub fn starts(trips: &[Trip]) -> BTreeMap<(&str, &str), Vec<u32>> {
    let mut starts = BTreeMap::<_, Vec<_>>::new();
    trips.iter().for_each(|trip| starts.entry((&*trip.route, &*trip.direction)).or_default().push(trip.start() / 60));
    starts
}

impl From<Output> for Said {
    fn from(output: Output) -> Self {
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Self { status: output.status.code(), out: text(&output.stdout), err: text(&output.stderr) }
    }
}

impl Desk {
    pub fn empty() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// A fork: A to B, and from B on to C or to D, 10 minutes each. Most go from A to C. Today, line 1
    /// runs A-B-D and line 2 runs B-C, twice an hour each, which costs 120 minutes.
    pub fn fork() -> Self {
        let desk = Self::empty();
        desk.write(
            "stops.csv",
            "stop_id,name,lon,lat\nA,Ash,10,50\nB,Birch,10.05,50\nC,Cedar,10.1,50.02\nD,Dogwood,10.1,49.98\n",
        );
        desk.write("links.csv", "from_stop,to_stop,minutes\nA,B,10\nB,A,10\nB,C,10\nC,B,10\nB,D,10\nD,B,10\n");
        desk.write("od.csv", "origin,destination,trips\nA,C,90\nA,D,10\n");
        desk.write("today.csv", lines_table(&[("1", "ABD", 2.0), ("2", "BC", 2.0)]));
        let network =
            "[network]\nstops = 'stops.csv'\nlinks = 'links.csv'\nlines = 'today.csv'\n[demand]\nod = 'od.csv'\n";
        desk.write(
            "study.toml",
            format!("{network}[system.bus]\nfrequencies = [2, 4]\ndetour_factor = 1.5\nchange_penalty_minutes = 5\n"),
        );
        desk
    }

    /// A copy of the sample town, with a study in the paper's model at a small effort.
    pub fn town() -> Self {
        Self::town_with("tests/judges/between_stops.toml")
    }

    /// The same with the demo's study, which is of a week.
    pub fn demo() -> Self {
        Self::door_to_door("pipelines/demo/study.toml")
    }

    pub fn peak() -> Self {
        Self::door_to_door("tests/judges/window.toml")
    }

    fn door_to_door(study: &str) -> Self {
        let desk = Self::town_with(study);
        desk.write("study.toml", desk.read("study.toml") + "[solver]\neffort = 0.1\n");
        desk
    }

    fn town_with(study: &str) -> Self {
        let (desk, root) = (Self::empty(), Path::new(env!("CARGO_MANIFEST_DIR")));
        for (name, bytes) in files_in(&root.join("sample_feeds/eldermouth")) {
            desk.write(&name, bytes);
        }
        let study = fs::read_to_string(root.join(study)).unwrap().replace("../../sample_feeds/eldermouth/", "");
        let quick =
            |line: &str| if line.starts_with("effort") { "effort = 0.02\n".to_owned() } else { format!("{line}\n") };
        desk.write("study.toml", study.lines().map(quick).collect::<String>());
        desk
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), bytes).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn json(&self, name: &str) -> Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    /// Words are split at spaces.
    pub fn command(&self, words: &str) -> Command {
        let mut command = Command::new(PROGRAM);
        command.current_dir(self.0.path()).args(words.split_whitespace());
        command
    }

    /// Runs a shell script, in which `$0` is the program.
    pub fn shell(&self, script: &str) -> Said {
        Command::new("sh").current_dir(self.0.path()).args(["-c", script, PROGRAM]).output().unwrap().into()
    }

    #[track_caller]
    pub fn succeeds(&self, words: &str) -> Said {
        let said = Said::from(self.command(words).output().unwrap());
        assert_eq!(said.status, Some(0), "{}", said.err);
        said
    }

    /// Exit status 2, and one error that has all the `parts`.
    #[track_caller]
    pub fn refuses(&self, words: &str, parts: &[&str]) {
        let said = Said::from(self.command(words).output().unwrap());
        let errors: Vec<_> = said.err.lines().filter(|line| line.starts_with("error")).collect();
        assert!(
            said.status == Some(2) && errors.len() == 1 && parts.iter().all(|part| errors[0].contains(part)),
            "{:?}: {}",
            said.status,
            said.err
        );
    }

    /// The comparison of the timetables, door to door.
    pub fn verdict(&self) -> Value {
        self.json("out/export/summary.json")["passengers"].take()
    }

    /// The rows of one file of the exported feed, by column. None if it has no such file.
    pub fn exported(&self, file: &str) -> Option<Vec<BTreeMap<String, String>>> {
        let mut feed = zip::ZipArchive::new(fs::File::open(self.path("out/export/gtfs.zip")).unwrap()).unwrap();
        let rows = csv::Reader::from_reader(feed.by_name(file).ok()?).deserialize().map(Result::unwrap).collect();
        Some(rows)
    }

    /// The exported feed's trips on one kind of day.
    pub fn trips(&self, day: &str) -> Vec<Trip> {
        let routes: BTreeMap<_, _> = self
            .exported("routes.txt")
            .unwrap()
            .into_iter()
            .map(|row| (row["route_id"].clone(), row["route_short_name"].clone()))
            .collect();
        let own = self.exported("trips.txt").unwrap().into_iter().filter(|row| row["service_id"] == day);
        let trip = |row: BTreeMap<String, String>| {
            let (route, direction, block) =
                (routes[&row["route_id"]].clone(), row["direction_id"].clone(), row["block_id"].clone());
            (row["trip_id"].clone(), Trip { route, direction, block, calls: vec![] })
        };
        let mut trips: BTreeMap<_, _> = own.map(trip).collect();
        for row in self.exported("stop_times.txt").unwrap() {
            let second = row["departure_time"].split(':').fold(0, |sum, part| 60 * sum + part.parse::<u32>().unwrap());
            trips
                .get_mut(&row["trip_id"])
                .into_iter()
                .for_each(|trip| trip.calls.push((row["stop_id"].clone(), second)));
        }
        let mut trips = Vec::from_iter(trips.into_values());
        trips.sort_by_key(Trip::start);
        trips
    }

    /// The bus system's part of the plan's summary.
    pub fn plan(&self) -> Value {
        self.json("out/plan/summary.json")["systems"]["bus"].take()
    }

    /// Some fields of each planned line, joined by spaces.
    pub fn lines(&self, fields: &[&str]) -> Vec<String> {
        let field = |line: &Value, name: &str| line["properties"][name].to_string().trim_matches('"').to_owned();
        let layer = self.json("out/export/lines.geojson");
        layer["features"]
            .as_array()
            .unwrap()
            .iter()
            .map(|line| fields.iter().map(|name| field(line, name)).collect::<Vec<_>>().join(" "))
            .collect()
    }
}

/// Two-way lines over stops with ids of one letter.
pub fn lines_table(lines: &[(&str, &str, f64)]) -> String {
    let mut table = "line_id,direction,sequence,stop_id,frequency\n".to_owned();
    for (id, stops, frequency) in lines {
        for (direction, stops) in [stops.chars().collect::<Vec<_>>(), stops.chars().rev().collect()].iter().enumerate()
        {
            table.extend(
                stops
                    .iter()
                    .enumerate()
                    .map(|(sequence, stop)| format!("{id},{direction},{sequence},{stop},{frequency}\n")),
            );
        }
    }
    table
}

/// Every file below a folder, by its path from there.
pub fn files_in(folder: &Path) -> BTreeMap<String, Vec<u8>> {
    let mut files = BTreeMap::new();
    for entry in folder.read_dir().unwrap().map(Result::unwrap) {
        let name = entry.file_name().into_string().unwrap();
        match fs::read(entry.path()) {
            Ok(bytes) => files.extend([(name, bytes)]),
            Err(_) => files
                .extend(files_in(&entry.path()).into_iter().map(|(inner, bytes)| (format!("{name}/{inner}"), bytes))),
        }
    }
    files
}

#[track_caller]
pub fn assert_near(found: &Value, expected: f64) {
    assert!(found.as_f64().is_some_and(|found| (found - expected).abs() < 1e-4), "{found} for {expected}");
}

/// A feed that runs every day of 2026, from 05:00 to 11:00.
#[derive(Clone)]
pub struct Feed {
    /// By file name.
    pub files: BTreeMap<&'static str, String>,
    trips: usize,
}

impl Feed {
    /// Stops with ids of one letter, from south to north.
    pub fn along_a_road(stops: &str, metres_apart: f64) -> Self {
        let stop =
            |(number, id)| format!("{id},Stop {id},{:.7},10,0,\n", 50.0 + number as f64 * metres_apart / 111_195.0);
        let stops: String = stops.chars().enumerate().map(stop).collect();
        let days = "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date";
        let files = [
            (
                "agency.txt",
                "agency_name,agency_url,agency_timezone\nTown,https://example.org,Europe/Berlin\n".to_owned(),
            ),
            ("calendar.txt", format!("{days}\nS,1,1,1,1,1,1,1,20260101,20261231\n")),
            ("stops.txt", format!("stop_id,stop_name,stop_lat,stop_lon,location_type,parent_station\n{stops}")),
            ("routes.txt", "route_id,route_short_name,route_type\n".to_owned()),
            ("trips.txt", "route_id,service_id,trip_id,block_id\n".to_owned()),
            (
                "stop_times.txt",
                "trip_id,arrival_time,departure_time,stop_id,stop_sequence,pickup_type,drop_off_type\n".to_owned(),
            ),
        ];
        Self { files: files.into(), trips: 0 }
    }

    pub fn append(&mut self, file: &'static str, rows: &str) -> &mut Self {
        *self.files.entry(file).or_default() += rows;
        self
    }

    /// Trips so many minutes apart, from so many past the hour, that take ten minutes from stop to stop. The route
    /// `R` is a railway, and all others are buses.
    pub fn every(&mut self, minutes: usize, route: &str, stops: &str, past: usize) -> &mut Self {
        (300 + past..660).step_by(minutes).for_each(|start| _ = self.trip(route, stops, start, ""));
        self
    }

    /// Trips so many minutes apart, from the start of one hour until another.
    pub fn during(
        &mut self,
        hours: std::ops::Range<usize>,
        minutes: usize,
        route: &str,
        stops: &str,
        past: usize,
    ) -> &mut Self {
        (60 * hours.start + past..60 * hours.end)
            .step_by(minutes)
            .for_each(|start| _ = self.trip(route, stops, start, ""));
        self
    }

    /// One of those, at a minute of the day. Trips have the ids `t1`, `t2` and so on.
    pub fn trip(&mut self, route: &str, stops: &str, start: usize, block: &str) -> &mut Self {
        self.trips += 1;
        let (id, row) = (self.trips, format!("{route},{route},{}\n", if route == "R" { 2 } else { 3 }));
        if !self.files["routes.txt"].contains(&format!("\n{row}")) {
            self.append("routes.txt", &row);
        }
        for (sequence, stop) in stops.chars().enumerate() {
            let time = format!("{:02}:{:02}:00", (start + 10 * sequence) / 60, (start + 10 * sequence) % 60);
            self.append("stop_times.txt", &format!("t{id},{time},{time},{stop},{sequence},0,0\n"));
        }
        self.append("trips.txt", &format!("{route},S,t{id},{block}\n"))
    }

    pub fn write(&self, desk: &Desk, folder: &str) {
        self.files.iter().for_each(|(name, text)| desk.write(&format!("{folder}/{name}"), text));
    }
}
