//! What other programs use: JSON lines, stopping by standard input, keys for `init`, and the demo.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use serde_json::Value;

use crate::support::{Desk, Said};

fn events(text: &str) -> Vec<Value> {
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[test]
fn json_lines_carry_progress_warnings_and_the_result_or_the_error() {
    let desk = Desk::fork();
    let said = desk.succeeds("run study.toml --json --set system.bus.max_lines=1");
    let all = events(&said.out);
    assert!(
        said.err.is_empty()
            && ["progress", "note", "warning"].iter().all(|kind| all.iter().any(|event| event["event"] == *kind))
    );
    assert!(std::path::Path::new(all.last().unwrap()["report"].as_str().unwrap()).exists());
    let said = Said::from(desk.command("run nothing.toml --json").output().unwrap());
    assert_eq!((said.status, &events(&said.out)[0]["bad_input"]), (Some(2), &true.into()));
}

#[test]
fn the_end_of_standard_input_stops_a_run_and_its_best_plan_can_be_exported() {
    stops_at(&Desk::peak(), ": start, plan");
    stops_at(&Desk::demo(), "routes and timetable");
}

fn stops_at(desk: &Desk, task: &str) {
    let long = "study.toml --set solver.effort=1000";
    let mut run = desk
        .command(&format!("run {long} --json --stop-with-stdin"))
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let mut lines = BufReader::new(run.stdout.take().unwrap()).lines().map(Result::unwrap);
    assert!(lines.any(|line| line.contains(task)));
    drop(run.stdin.take());
    assert_eq!(lines.last().unwrap(), r#"{"event":"interrupted"}"#);
    assert_eq!(run.wait().unwrap().code(), Some(1));
    desk.succeeds(&format!("export {long}"));
    assert!(desk.json("out/export/summary.json")["passengers"]["saved_percent"].as_f64() >= Some(0.0));
}

#[test]
fn init_writes_the_keys_that_it_is_given_and_points_to_the_schema() {
    let desk = Desk::town();
    desk.succeeds("init gtfs --dir new --set network.window=06:00-07:00 --set system.*.budget_share=0.9 --set demand.zones=../zones.geojson --set export.title=Town");
    let (text, makefile) = (desk.read("new/study.toml"), desk.read("new/Makefile"));
    let study: toml::Table = text.parse().unwrap();
    assert_eq!(
        (study["network"]["window"].as_str(), study["export"]["title"].as_str()),
        (Some("06:00-07:00"), Some("Town"))
    );
    assert!(["bus", "tram"].iter().all(|system| study["system"][system]["budget_share"].as_float() == Some(0.9)));
    assert!(text.starts_with("#:schema ./study.schema.json\n") && makefile.contains("../zones.geojson"));
    assert_eq!(desk.read("new/study.schema.json"), desk.succeeds("schema --quiet").out);
    desk.refuses("init gtfs --dir bad --set demand.zone=x", &["--set demand.zone=x", "did you mean `zones`"]);
    assert!(!desk.path("bad/study.toml").exists());
}

#[test]
fn the_demo_keeps_what_the_user_has_changed_and_leaves_another_study_alone() {
    let desk = Desk::fork();
    desk.refuses("demo --dir .", &["another study"]);
    let study = lineplan::demo(&desk.path("eldermouth")).unwrap();
    desk.write("eldermouth/study.toml", std::fs::read_to_string(study).unwrap() + "[solver]\neffort = 0.2\n");
    assert!(desk.succeeds("demo").out.starts_with("The plan saves"));
    assert!(desk.read("eldermouth/study.toml").ends_with("effort = 0.2\n"));
}
