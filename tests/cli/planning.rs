//! The planner's rules, on a network small enough to work out by hand.
//!
//! In [`Desk::fork`] every trip takes 20 minutes at best and accepts 30, so it is worth 10 if direct and
//! 5 with a change. Today 90 trips change and 10 do not: a quality of 55.

use serde_json::json;

use crate::support::{Desk, assert_near, lines_table};

#[test]
fn todays_money_buys_a_better_plan_whose_lines_keep_their_names() {
    let desk = Desk::fork();
    desk.succeeds("run study.toml");
    let plan = desk.plan();
    assert_near(&plan["current"]["quality_percent"], 55.0);
    assert_near(&plan["quality_percent"], 95.0);
    assert_eq!(
        [&plan["stopped"], &plan["bound_scope"], &plan["cost_minutes"]],
        [&json!("optimal"), &json!("all_lines"), &json!(120.0)]
    );
    let lines = desk.lines(&["line_id", "change", "stop_ids", "headway_minutes", "vehicles"]);
    assert_eq!(lines, ["1 changed B > D | D > B 30.0 1", "2 changed A > B > C | C > B > A 30.0 2"]);
    let second = &desk.json("out/export/summary.json")["systems"]["bus"];
    assert_near(&second["current"]["mean_waiting_minutes"], 28.5);
    assert_near(&second["plan"]["direct_percent"], 90.0);
}

#[test]
fn the_budget_may_be_minutes_vehicles_or_a_share_and_lost_stops_are_named() {
    let desk = Desk::fork();
    for budget in ["budget_minutes=90", "budget_vehicles=1.5", "budget_share=0.75"] {
        let said = desk.succeeds(&format!("run study.toml --set system.bus.{budget}"));
        let plan = desk.plan();
        assert_eq!(
            [&plan["settings"]["budget_minutes"], &plan["lost_stops"], &plan["trips_at_lost_stops"]],
            [&json!(90.0), &json!(["D"]), &json!(10.0)]
        );
        assert!(
            said.err.contains("Dogwood") && desk.read("out/export/line_changes.csv").contains("bus,removed,,1,0,2,0,3")
        );
    }
}

/// With 30 minutes accepted on top, waits of 15 and 7.5 minutes leave 25 and 32.5 of an ideal 40.
#[test]
fn waiting_time_trades_coverage_for_frequency_unless_stops_must_be_served() {
    let desk = Desk::fork();
    let waiting = "run study.toml --set system.bus.wait_weight=1 --set system.bus.detour_allowance_minutes=30 --set system.bus.budget_minutes=160";
    desk.succeeds(waiting);
    assert_eq!(desk.lines(&["stop_ids", "frequency"]), ["A > B > C | C > B > A 4.0"]);
    assert_near(&desk.plan()["quality_percent"], 90.0 * 32.5 / 40.0);
    desk.succeeds(&format!("{waiting} --set system.bus.serve_stops=all"));
    assert_near(&desk.plan()["quality_percent"], 100.0 * 25.0 / 40.0);
}

#[test]
fn fixed_lines_keep_their_frequency_and_kept_lines_their_course() {
    let desk = Desk::fork();
    desk.write("today.csv", lines_table(&[("1", "ABD", 2.5), ("2", "BC", 2.0)]));
    desk.succeeds("run study.toml --set system.bus.fixed_lines=[1]");
    assert_eq!(desk.lines(&["line_id", "change", "frequency", "fixed"]), ["1 kept 2.5 true", "2 kept 2.0 false"]);
    desk.succeeds("run study.toml --set system.bus.kept_lines=[1] --set system.bus.budget_minutes=160");
    assert_eq!(desk.lines(&["line_id", "change", "frequency"]), ["1 retimed 2.0", "2 changed 2.0"]);
    desk.succeeds("run study.toml --set system.bus.retime_only=true --set system.bus.budget_minutes=999");
    assert_near(&desk.plan()["quality_percent"], 55.0);
    desk.succeeds("run study.toml --set system.bus.optimize=false");
    assert_eq!(desk.lines(&["change", "frequency"]), ["kept 2.5", "kept 2.0"]);
}

#[test]
fn links_can_be_forbidden_or_limited_and_terminals_removed() {
    let desk = Desk::fork();
    for (rule, quality) in [
        ("forbidden_links=[['B','C']]", 10.0),
        ("link_limits=[{from='A',to='B',max_frequency=2}]", 95.0),
        ("stop_limits.B=2", 90.0),
        ("max_stop_frequency=2", 90.0),
        ("remove_terminals=['A']", 55.0),
        ("max_lines=1", 90.0),
    ] {
        desk.succeeds(&format!("run study.toml --set system.bus.budget_minutes=999 --set system.bus.{rule}"));
        assert_near(&desk.plan()["quality_percent"], quality);
    }
}

/// A line to D gains 100 with both ends direct for 80 minutes, or 50 as a branch for 40: not worth 2 a minute.
#[test]
fn a_cost_weight_reports_its_bound_under_names_of_its_own() {
    let desk = Desk::fork();
    desk.succeeds("run study.toml --set system.bus.cost_weight=2 --set system.bus.budget_minutes=inf");
    let plan = desk.plan();
    assert_near(&plan["objective_bound_percent"], 74.0);
    assert!(plan["bound_percent"].is_null() && plan["gap_percent"].is_null() && plan["objective_gap_percent"] == 0.0);
}

#[test]
fn rules_that_cannot_all_hold_are_named() {
    let (desk, run) = (Desk::fork(), "run study.toml --set system.bus.budget_minutes=70 --set system.bus.");
    desk.refuses(&format!("{run}serve_stops=all"), &["cannot all hold", "the budget (70", "`serve_stops`"]);
    desk.refuses(&format!("{run}fixed_lines=[1]"), &["cannot all hold", "the budget (70", "`fixed_lines`"]);
    desk.refuses(
        &format!("{run}fixed_lines=[2] --set system.bus.forbidden_links=[['B','C']]"),
        &["fixed_lines` and `forbidden_links`"],
    );
}

#[test]
fn a_line_sketched_on_a_map_becomes_a_candidate() {
    let desk = Desk::fork();
    let sketch = json!({ "type": "LineString", "coordinates": [[10.0005, 50.0], [10.051, 50.0006], [10.1, 50.0195]] });
    desk.write(
        "sketch.geojson",
        json!({ "type": "Feature", "properties": { "name": "Express" }, "geometry": sketch }).to_string(),
    );
    desk.succeeds("run study.toml --set system.bus.pool={generate=false,drawn='sketch.geojson'}");
    assert_eq!(desk.lines(&["line_id", "stop_ids"]), ["Express A > B > C | C > B > A"]);
}

/// One bus an hour has 80 places for the 90 trips to C.
#[test]
fn any_plan_can_be_scored_from_a_table_or_an_edited_layer() {
    let desk = Desk::fork();
    desk.write("mine.csv", lines_table(&[("mine", "ABC", 1.0)]));
    desk.succeeds("evaluate study.toml --lines mine.csv");
    assert_near(&desk.plan()["quality_percent"], 80.0);
    desk.succeeds("export study.toml");

    let mut layer = desk.json("out/export/lines.geojson");
    layer["features"][0]["properties"]["frequency"] = json!(9);
    layer["features"][0]["geometry"]["coordinates"] = json!([[[10.0, 50.0], [10.05, 50.0], [10.1, 49.98]]]);
    desk.write("out/export/lines.geojson", layer.to_string());
    let said = desk.succeeds("evaluate study.toml --lines out/export/lines.geojson");
    assert_eq!(desk.lines(&["stop_ids", "frequency"]), ["A > B > D | D > B > A 9.0"]);
    assert!(
        said.err.contains("break the budget") && desk.json("out/export/lines.kept.geojson") == layer,
        "{}",
        said.err
    );

    desk.write("mine.csv", lines_table(&[("mine", "AC", 1.0)]));
    desk.refuses(
        "evaluate study.toml --lines mine.csv",
        &["mine.csv:3: line `mine` goes from `A` to `C`, where the network has no link"],
    );
}

#[test]
fn more_budget_never_gives_a_worse_plan_and_a_sweep_shares_its_early_stages() {
    let desk = Desk::town();
    let said = desk.succeeds("sweep study.toml --vary system.bus.budget_share=1.3,1,1.02,1.01");
    let table = desk.read("out/sweep/sweep.csv");
    let bus: Vec<Vec<_>> =
        table.lines().filter(|row| row.starts_with("bus")).map(|row| row.split(',').collect()).collect();
    let quality: Vec<f64> = bus.iter().map(|row| row[3].parse().unwrap()).collect();
    assert_eq!(bus.iter().map(|row| row[2]).collect::<Vec<_>>(), ["1", "1.01", "1.02", "1.3"]);
    assert!(quality.is_sorted_by(|a, b| *a <= b + 1e-4) && quality[3] > quality[0] + 1.0, "{quality:?}");
    assert_eq!(said.err.matches("pool: up to date").count(), 4);
    assert!(desk.read("out/sweep/report.html").contains("<svg") && desk.path("out").join(bus[0][10]).exists());
}

/// The feed's times are whole seconds, so the lines are compared on the original network.
#[test]
fn the_exported_feed_imports_as_the_same_lines_with_the_same_quality() {
    let desk = Desk::town();
    desk.succeeds("run study.toml");
    desk.write(
        "again.toml",
        "[network]\ngtfs = 'out/export/gtfs.zip'\n[system.bus]\noptimize = false\n[system.tram]\noptimize = false\n",
    );
    desk.succeeds("run again.toml --out again");
    desk.succeeds("evaluate study.toml --lines again/plan --out scored");
    let (first, second) = (desk.json("out/plan/summary.json"), desk.json("scored/plan/summary.json"));
    for (system, key) in ["bus", "tram"]
        .into_iter()
        .flat_map(|system| ["lines", "cost_minutes", "quality_percent"].map(|key| (system, key)))
    {
        assert_near(&second["systems"][system][key], first["systems"][system][key].as_f64().unwrap());
    }
}
