//! The output folder: repeatable, up to date, and never half written.

use std::fs;
use std::io::{BufRead, BufReader, Read};
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};

use lineplan::{Error, Progress, Study};

use crate::support::{Desk, files_in};

fn stages_run(desk: &Desk, more: &str) -> String {
    let said = desk.succeeds(&format!("run study.toml {more}"));
    let done = said.err.lines().filter(|line| line.ends_with(" s)"));
    done.map(|line| line.split(':').next().unwrap()).collect::<Vec<_>>().join(" ")
}

#[test]
fn every_file_but_the_timings_is_the_same_on_any_number_of_threads() {
    let desk = Desk::town();
    let results = |threads: u8| {
        desk.succeeds(&format!(
            "run study.toml --out out{threads} --threads {threads} --set system.bus.pool.max_size=30"
        ));
        let mut files = files_in(&desk.path(&format!("out{threads}")));
        assert!(files.remove("timings.json").is_some() && files.len() > 40);
        files
    };
    let (one, three) = (results(1), results(3));
    assert_eq!(one.keys().filter(|&name| one[name] != three[name]).collect::<Vec<_>>(), [""; 0]);
}

#[test]
fn a_stage_runs_exactly_when_something_that_it_uses_has_changed() {
    let desk = Desk::fork();
    assert_eq!(stages_run(&desk, ""), "network demand split pool optimize export");
    desk.write("study.toml", desk.read("study.toml") + "# a remark\n");
    desk.write("od.csv", desk.read("od.csv"));
    assert_eq!(stages_run(&desk, "--threads 1"), "");
    assert_eq!(stages_run(&desk, "--set export.title=Mine"), "export");
    assert_eq!(stages_run(&desk, "--set system.bus.budget_share=0.7"), "optimize export");
    desk.write("od.csv", desk.read("od.csv") + "B,D,5\n");
    assert_eq!(stages_run(&desk, ""), "demand split pool optimize export");
    fs::remove_file(desk.path("out/split/od.parquet")).unwrap();
    assert_eq!(stages_run(&desk, ""), "split");
    desk.write("out/pool/record.json", desk.read("out/pool/record.json").replace("lineplan ", "lineplan 0.0.0-"));
    assert_eq!(stages_run(&desk, ""), "pool");
}

#[test]
fn a_stage_by_itself_refuses_missing_stale_or_newer_files() {
    let desk = Desk::fork();
    desk.refuses("demand study.toml", &["the network stage has not been run"]);
    for stage in ["network", "demand", "split", "pool", "optimize", "export"] {
        desk.succeeds(&format!("{stage} study.toml"));
    }
    desk.refuses(
        "export study.toml --set system.bus.budget_share=2",
        &["optimize stage is out of date", "`system.bus.budget_share` has changed"],
    );
    desk.write("od.csv", desk.read("od.csv") + "B,D,5\n");
    desk.refuses("optimize study.toml", &["demand stage is out of date", "`demand.od` has changed"]);
    desk.write(
        "out/network/record.json",
        desk.read("out/network/record.json").replace(r#""format": 3"#, r#""format": 99"#),
    );
    desk.refuses("run study.toml", &["format 99 by a newer lineplan"]);
}

#[test]
fn nothing_is_deleted_that_the_program_did_not_write() {
    let desk = Desk::fork();
    desk.write("out/plan/lines.parquet", "my own");
    desk.succeeds("run study.toml");
    desk.write("out/export/notes/council.txt", "minutes");
    desk.write("out/export/plan.qgz", "restyled");
    desk.succeeds("run study.toml --set system.bus.budget_share=0.7");
    let kept = ["out/plan/lines.kept.parquet", "out/export/notes/council.txt", "out/export/plan.kept.qgz"]
        .map(|name| desk.read(name));
    assert_eq!(kept, ["my own", "minutes", "restyled"]);
}

#[test]
fn a_full_disk_leaves_the_last_result_whole() {
    let desk = Desk::fork();
    desk.succeeds("run study.toml");
    let before = files_in(&desk.path("out/export"));
    let said = desk.shell(r#"trap '' XFSZ; ulimit -f 40; exec "$0" run study.toml --set export.title=New"#);
    assert!(said.status == Some(1) && said.err.contains("error: cannot write"), "{}", said.err);
    assert!(files_in(&desk.path("out/export")) == before && stages_run(&desk, "").is_empty());
}

#[test]
fn a_kill_between_the_two_renames_is_undone() {
    let desk = Desk::fork();
    desk.succeeds("run study.toml");
    fs::rename(desk.path("out/plan"), desk.path("out/.lineplan-replaced-plan")).unwrap();
    desk.write("out/.lineplan-draft-plan/summary.json", "half");
    assert_eq!(stages_run(&desk, ""), "");
    assert!(!desk.path("out/.lineplan-draft-plan").exists());
}

/// A run that would go on for minutes, once its optimiser has reported a plan.
fn endless_run(desk: &Desk) -> Child {
    let mut run =
        desk.command("run study.toml --set solver={effort=100,bound='none'}").stderr(Stdio::piped()).spawn().unwrap();
    let mut log = BufReader::new(run.stderr.take().unwrap());
    assert!(log.by_ref().lines().any(|line| line.unwrap().contains("annealing")));
    run.stderr = Some(log.into_inner());
    run
}

#[test]
fn a_second_run_is_turned_away_and_a_kill_costs_nothing() {
    let desk = Desk::town();
    desk.succeeds("run study.toml");
    let mut first = endless_run(&desk);
    let second = desk.shell(r#""$0" run study.toml"#);
    first.kill().and_then(|()| first.wait()).unwrap();
    assert!(second.status == Some(1) && second.err.contains("another run is using this folder"), "{}", second.err);
    assert_eq!(stages_run(&desk, ""), "");
}

#[derive(Default)]
struct StopsAtThePackages(AtomicBool);

impl Progress for StopsAtThePackages {
    fn advance(&self, task: &str, _fraction: f64) {
        self.0.fetch_or(task == "ordering the changes", Ordering::Relaxed);
    }

    fn note(&self, _message: &str) {}

    fn warn(&self, _message: &str) {}

    fn interrupted(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

#[test]
fn an_interrupted_run_does_not_wait_for_its_changes_to_be_ordered() {
    let desk = Desk::peak();
    let stopped = Study::open(desk.path("study.toml")).unwrap().run(&StopsAtThePackages::default());
    assert!(matches!(stopped, Err(Error::Interrupted)));
    desk.succeeds("export study.toml");
    let packages = desk.read("out/export/packages.csv");
    let changes: Vec<_> = packages.lines().skip(1).collect();
    let vehicles = format!(",{}", desk.verdict()["plan"]["vehicles"]);
    assert!(changes.len() > 2 && changes.iter().all(|change| change.starts_with("1,")), "{packages}");
    assert!(changes.iter().all(|change| change.ends_with(&vehicles)), "{packages}");
}

#[test]
fn ctrl_c_writes_the_best_plan_so_far_and_a_later_run_starts_from_it() {
    let desk = Desk::town();
    desk.succeeds("run study.toml");
    let (finished, run) = (desk.read("out/plan/summary.json"), endless_run(&desk));
    Command::new("sh").args(["-c", &format!("kill -INT {}", run.id())]).status().unwrap();
    assert_eq!(run.wait_with_output().unwrap().status.code(), Some(1));
    let interrupted = desk.plan();
    assert!(
        interrupted["stopped"] == "interrupted"
            && interrupted["lines"] != 0
            && desk.read("out/plan.kept/summary.json") == finished
    );
    desk.succeeds("run study.toml --set solver={effort=1e-9,start='out/plan'}");
    assert!(
        desk.plan()["quality_percent"].as_f64().unwrap() >= interrupted["quality_percent"].as_f64().unwrap() - 1e-4
    );
}

#[test]
fn edits_in_an_open_geopackage_stay_with_the_plan_that_they_were_made_to() {
    let desk = Desk::fork();
    desk.succeeds("run study.toml");
    let open = |name: &str| rusqlite::Connection::open(desk.path("out/export").join(name)).unwrap();
    let qgis = open("plan.gpkg");
    qgis.execute_batch("PRAGMA journal_mode = wal; UPDATE lines SET name = 'my edit'").unwrap();
    desk.succeeds("run study.toml --set demand.total_trips=300");
    drop(qgis);
    let edited = |name| open(name).query_row("SELECT max(name = 'my edit') FROM lines", [], |row| row.get(0)).ok();
    assert_eq!(["plan.gpkg", "plan.kept.gpkg"].map(edited), [Some(false), Some(true)]);
}

#[test]
fn another_build_of_the_same_version_runs_every_stage_again() {
    let desk = Desk::fork();
    desk.succeeds("run study.toml");
    let said = desk.shell(r#"cp "$0" other && echo >> other && ./other run study.toml"#);
    assert!(said.status == Some(0) && !said.err.contains("up to date"), "{}", said.err);
}
