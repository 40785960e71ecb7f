//! `evaluate` on an exported layer after the edits that planners make in a GIS.

use serde_json::{Value, json};

use crate::feeds::{road, study};
use crate::support::Desk;

/// Bus 1 runs A-B-C twice an hour, leaving at :00 and :25, and a train runs C-D. Returns today's layer too.
fn town() -> (Desk, Value) {
    let mut feed = road();
    feed.every(30, "1", "ABC", 0).every(30, "1", "CBA", 25).every(60, "R", "CD", 0).every(60, "R", "DC", 30);
    let desk = study(&[&feed], "A,C");
    desk.write("study.toml", desk.read("study.toml") + "[passengers]\n");
    desk.succeeds("run study.toml --set system.bus.optimize=false");
    let layer = desk.json("out/export/lines.geojson");
    (desk, layer)
}

/// Returns the warnings, and the bus as it was scored.
fn evaluate(desk: &Desk, layer: &Value, edit: impl FnOnce(&mut Value)) -> (String, String) {
    let mut layer = layer.clone();
    edit(&mut layer["features"][0]);
    desk.write("edited.geojson", layer.to_string());
    let said = desk.succeeds("evaluate study.toml -q --lines edited.geojson");
    (said.err, desk.lines(&["stop_ids", "frequency", "first_departure"]).remove(0))
}

const AS_TODAY: &str = "A > B > C | C > B > A 2.0 07h00";

#[test]
fn an_edited_field_counts_or_gets_a_warning() {
    let (desk, layer) = town();
    let cases = [
        (json!({ "frequency": 1 }), "A > B > C | C > B > A 1.0 07h00", None),
        (json!({ "headway_minutes": 60 }), "A > B > C | C > B > A 1.0 07h00", Some("`headway_minutes` was edited")),
        (json!({ "frequency": 1, "headway_minutes": 20 }), "A > B > C | C > B > A 1.0 07h00", Some("does not fit")),
        (json!({ "first_departure": "07h25", "first_return": "07h00" }), "A > B > C | C > B > A 2.0 07h25", None),
        (json!({ "stop_ids": "A > B | B > A" }), AS_TODAY, Some("differs from their `stop_ids`")),
    ];
    for (fields, line, warning) in cases {
        let edit =
            |bus: &mut Value| bus["properties"].as_object_mut().unwrap().extend(fields.as_object().unwrap().clone());
        let (said, scored) = evaluate(&desk, &layer, edit);
        assert!(
            scored == line && warning.map_or(!said.contains("lines whose"), |text| said.contains(text)),
            "{fields}: {scored} {said}"
        );
    }
}

#[test]
fn parts_are_joined_or_turned_round_and_a_missing_way_back_gets_a_warning() {
    let (desk, layer) = town();
    let [a, b, c] = [0, 1, 2].map(|stop| &layer["features"][0]["geometry"]["coordinates"][0][stop]);
    let cases = [
        (json!([[a, b], [b, c]]), AS_TODAY, "are joined"),
        (json!([[a, b], [c, b]]), AS_TODAY, "are joined"),
        (json!([[a, b], [b, c], [c, b, a]]), AS_TODAY, "are joined"),
        (json!([[a, b, c], [a, b, c]]), AS_TODAY, "turned round"),
        (json!([[a, b, c]]), "A > B > C 2.0 07h00", "no way back"),
    ];
    for (parts, line, warning) in cases {
        let (said, scored) = evaluate(&desk, &layer, |bus| bus["geometry"]["coordinates"] = parts.clone());
        assert!(scored == line && said.contains(warning), "{parts}: {scored} {said}");
    }
}

#[test]
fn frequency_zero_closes_a_whole_system_and_one_that_is_missing_gets_a_warning() {
    let (desk, mut layer) = town();
    layer["features"][1]["properties"]["frequency"] = 0.into();
    evaluate(&desk, &layer, |_| {});
    assert_eq!(desk.lines(&["system"]), ["bus"]);
    layer["features"].as_array_mut().unwrap().pop();
    assert!(evaluate(&desk, &layer, |_| {}).0.contains("rail: nothing is given for it"));
}

#[test]
fn a_plan_is_read_from_our_geopackage_and_from_tables_with_shapes_or_stop_ids() {
    let (desk, _) = town();
    desk.write("wkt.csv", "wkt,system,line_id,headway_minutes\n\"LINESTRING (10 50, 10 50.09)\",bus,1,30\n");
    desk.write("ids.csv", "system,line_id,frequency,stop_ids\nbus,1,2,A > B > C | C > B > A\n");
    for file in ["out/export/plan.gpkg", "wkt.csv", "ids.csv"] {
        desk.succeeds(&format!("evaluate study.toml --lines {file} --out other"));
        assert_eq!(desk.json("other/plan/summary.json")["passengers"]["is_today"], true, "{file}");
    }
}

#[test]
fn an_optimised_plan_is_kept_once_and_a_compared_feed_can_be_exported_again() {
    let (desk, layer) = town();
    let plan = desk.read("out/plan/record.json");
    assert!(evaluate(&desk, &layer, |_| {}).0.contains("the optimised plan is now in"));
    desk.succeeds("evaluate study.toml --feed f0");
    assert!(desk.read("out/plan.kept/record.json") == plan && !desk.path("out/plan.kept2").exists());
    std::fs::remove_dir_all(desk.path("out/export")).unwrap();
    desk.succeeds("export study.toml");
    assert_eq!(desk.verdict()["saved_percent"], 0.0);
}

#[test]
fn times_are_read_only_where_they_are_used() {
    let (desk, mut layer) = town();
    layer["features"][0]["properties"]["first_departure"] = "5.30 am".into();
    desk.write("edited.geojson", layer.to_string());
    desk.succeeds("run study.toml --set system.bus.pool.drawn=edited.geojson");
    desk.write("study.toml", desk.read("study.toml").replace("[passengers]", ""));
    desk.succeeds("evaluate study.toml --lines edited.geojson");
}

#[test]
fn each_rule_that_given_lines_break_is_named() {
    let (desk, layer) = town();
    let twice_as_often = |bus: &mut Value| bus["properties"]["frequency"] = 4.into();
    evaluate(&desk, &layer, twice_as_often);
    for (key, value, named) in [
        ("system.bus.forbidden_links", "[['A','B']]", "`forbidden_links`"),
        ("system.bus.forbidden_turns", "[['A','B','C']]", "allowed turns"),
        ("system.bus.fixed_lines", "all", "`fixed_lines`"),
        ("system.bus.frequencies", "[2]", "`frequencies`"),
        ("system.bus.budget_vehicles", "1", "`budget_vehicles`"),
        ("system.bus.max_link_frequency", "3", "`max_frequency` on links"),
        ("passengers.max_changes", "0", "`passengers.max_changes`"),
    ] {
        let said = desk.succeeds(&format!("evaluate study.toml -q --lines edited.geojson --set {key}={value}"));
        assert!(said.err.contains(named), "{key}: {}", said.err);
    }
}
