//! Damaged and oversized input: an error is fine, a panic or a hang is not.

use std::fs;
use std::io::Write;

use fastrand::Rng;

use crate::support::Desk;

/// With caps on processor seconds and on memory, so that a hang or a runaway ends as a failure.
fn capped(desk: &Desk, commands: &[&str]) -> crate::support::Said {
    let commands: Vec<_> = commands.iter().map(|words| format!(r#""$0" --quiet {words} --threads 2"#)).collect();
    desk.shell(&format!("ulimit -t 60; ulimit -v 4000000; {}", commands.join(" && ")))
}

fn damage(rng: &mut Rng, mut bytes: Vec<u8>) -> Vec<u8> {
    const ODD: [&str; 14] =
        ["\"", ",", ";", "\n", "\0", "-", "1e308", "nan", "99999999999", "0", "\u{feff}", "[", "=", "ü"];
    for _ in 0..rng.usize(1..4) {
        let near_the_start = rng.bool();
        let at = rng.usize(..=if near_the_start { bytes.len().min(300) } else { bytes.len() });
        let end = (at + rng.usize(1..12)).min(bytes.len());
        match rng.u8(..6) {
            0 => bytes.truncate(at),
            1 => drop(bytes.drain(at..end)),
            2 => bytes[at..end].fill_with(|| rng.u8(..)),
            3 => drop(bytes.splice(at..at, bytes[at..end].to_vec())),
            _ => drop(bytes.splice(at..end.min(at + 1), ODD[rng.usize(..ODD.len())].bytes())),
        }
    }
    bytes
}

fn survives(desk: &Desk, files: &[&str], commands: &[&str], rounds: u64) {
    let mut refusals = 0;
    for (file, seed) in files.iter().flat_map(|file| (0..rounds).map(move |seed| (file, seed))) {
        let whole = fs::read(desk.path(file)).unwrap();
        desk.write(file, damage(&mut Rng::with_seed(seed), whole.clone()));
        let said = capped(desk, commands);
        assert!(
            matches!(said.status, Some(0 | 2)) && !said.err.contains("panicked"),
            "{file}, seed {seed}: {:?} {}",
            said.status,
            said.err
        );
        refusals += usize::from(said.status == Some(2));
        desk.write(file, whole);
    }
    assert!(refusals > 0 && capped(desk, commands).status == Some(0));
}

#[test]
fn damaged_tables_and_study_files_are_survived() {
    survives(&Desk::fork(), &["stops.csv", "links.csv", "od.csv", "today.csv", "study.toml"], &["run study.toml"], 40);
}

#[test]
fn damaged_feeds_maps_and_zones_are_survived() {
    let files = [
        "gtfs/stops.txt",
        "gtfs/stop_times.txt",
        "gtfs/calendar.txt",
        "gtfs/trips.txt",
        "gtfs/routes.txt",
        "streets.osm.pbf",
        "zones.geojson",
    ];
    survives(&Desk::town(), &files, &["network study.toml", "demand study.toml"], 20);
}

#[test]
fn damaged_zips_and_parquet_files_are_survived() {
    let desk = Desk::fork();
    desk.succeeds("run study.toml");
    for (from, to) in [("out/export/gtfs.zip", "feed.zip"), ("out/demand/od.parquet", "od.parquet")] {
        fs::copy(desk.path(from), desk.path(to)).unwrap();
    }
    desk.write("study.toml", "[network]\ngtfs = 'feed.zip'\n[demand]\nod = 'od.parquet'\n");
    survives(&desk, &["feed.zip", "od.parquet"], &["network study.toml", "demand study.toml"], 60);
}

#[track_caller]
fn refused_under_caps(desk: &Desk, more: &str, message: &str) {
    let said = capped(desk, &[&format!("run study.toml {more}")]);
    assert!(said.status == Some(2) && said.err.contains(message), "{:?} {}", said.status, said.err);
}

#[test]
fn input_past_a_limit_is_refused_quickly_and_clearly() {
    let (desk, rows) =
        (Desk::fork(), |count: u32, row: &dyn Fn(u32) -> String| (0..count).map(row).collect::<String>());
    desk.write("long.csv", format!("origin,destination,trips\n{}", "x".repeat(3_000_000)));
    refused_under_caps(&desk, "--set demand.od=long.csv", "long.csv:2: the line is over the limit of 1 MB");
    desk.write("many.csv", format!("stop_id,lon,lat,population\n{}", rows(20_001, &|id| format!("{id},10,50,1\n"))));
    refused_under_caps(&desk, "--set network.stops=many.csv", "20001 stops are more than the limit of 20000");
    refused_under_caps(&desk, r#"--set "demand={zones='many.csv'}""#, "10001 zones are more than the limit of 10000");
    desk.write(
        "endless.csv",
        format!(
            "line_id,direction,sequence,stop_id\n{}",
            rows(2001, &|at| format!("L,0,{at},{}\n", ["A", "B"][at as usize % 2]))
        ),
    );
    refused_under_caps(&desk, "--set system.bus.pool.file=endless.csv", "a run of 2001 stops");

    let mut pairs = std::io::BufWriter::new(fs::File::create(desk.path("square.csv")).unwrap());
    writeln!(pairs, "{}", rows(5500, &|id| format!(",{id}"))).unwrap();
    (0..5500).for_each(|id| writeln!(pairs, "{id}{}", ",1".repeat(5500)).unwrap());
    pairs.flush().unwrap();
    refused_under_caps(&desk, "--set demand.od=square.csv", "OD pairs are more than the limit of 30000000");
}

#[test]
fn a_zip_that_unpacks_to_too_much_is_refused_unread() {
    let (desk, mut zip) = (Desk::town(), zip::ZipWriter::new(std::io::Cursor::new(vec![])));
    let calendar = desk.read("gtfs/calendar.txt");
    for name in ["calendar.txt", "stop_times.txt"] {
        zip.start_file(name, zip::write::SimpleFileOptions::DEFAULT.large_file(true)).unwrap();
        zip.write_all(calendar.as_bytes()).unwrap();
    }
    let (mut bytes, size) = (zip.finish().unwrap().into_inner(), (calendar.len() as u64).to_le_bytes());
    while let Some(at) = bytes.windows(8).position(|field| field == size) {
        bytes[at..at + 8].copy_from_slice(&(1u64 << 40).to_le_bytes());
    }
    desk.write("bomb.zip", bytes);
    refused_under_caps(&desk, "--set network.gtfs=bomb.zip", "more than the limit of 20 GB");
}
