//! `evaluate --lines` on a week's layer.

use serde_json::{Value, json};

use crate::support::{Desk, starts};
use crate::week::{AS_TODAY, road, service, study};

/// Route 1 leaves A at 5 past and B at 20 past, from 06:00 to 20:00.
fn hourly() -> Desk {
    let desk = study(road().during(6..20, 60, "1", "AB", 5).during(6..20, 60, "1", "BA", 20), "A,B,100", 6..22);
    desk.write(
        "study.toml",
        desk.read("study.toml").replace("[service]\n", "[service]\nperiods = ['09:00', '15:00']\n"),
    );
    desk.succeeds(AS_TODAY);
    desk.write("today.geojson", desk.read("out/export/lines.geojson"));
    desk
}

fn edit(desk: &Desk, fields: &Value) {
    let mut layer = desk.json("today.geojson");
    fields
        .as_object()
        .unwrap()
        .iter()
        .for_each(|(name, value)| layer["features"][0]["properties"][name] = value.clone());
    desk.write("edited.geojson", layer.to_string());
}

/// The minutes at which it then leaves A on a day, and the warnings.
fn edited(desk: &Desk, fields: &Value, day: &str) -> (Vec<u32>, String) {
    edit(desk, fields);
    let said = desk.succeeds("evaluate study.toml --lines edited.geojson");
    let trips = desk.trips(day);
    (trips.iter().filter(|trip| trip.calls[0].0 == "A").map(|trip| trip.start() / 60).collect(), said.err)
}

fn every(step: usize, first: u32, last: u32) -> Vec<u32> {
    (first..=last).step_by(step).collect()
}

#[test]
fn an_unedited_plan_comes_back_as_it_was() {
    let desk = Desk::demo();
    desk.succeeds("run study.toml");
    let (planned, trips) = (service(&desk), desk.trips("weekday"));
    assert!(planned["year"]["saved_percent"].as_f64().unwrap() > 0.0);
    let running_seconds = |week: &Value| (3600.0 * week["year"]["plan"]["running_hours"].as_f64().unwrap()).round();
    for file in ["export/lines.geojson", "export/plan.gpkg"] {
        let said = desk.succeeds(&format!("evaluate study.toml --lines out/{file} --out again"));
        assert!(!said.err.contains("breaks"), "{}", said.err);
        let again = desk.json("again/export/summary.json")["service"].take();
        assert_eq!(running_seconds(&again), running_seconds(&planned));
        assert!(
            (again["year"]["saved_percent"].as_f64().unwrap() - planned["year"]["saved_percent"].as_f64().unwrap())
                .abs()
                < 0.02
        );
    }
    desk.succeeds("evaluate study.toml --lines again/export/lines.geojson");
    assert_eq!(starts(&desk.trips("weekday")), starts(&trips));
}

#[test]
fn an_edit_changes_its_own_period_or_span_and_nothing_else() {
    let (desk, today) = (hourly(), every(60, 365, 1145));
    let line = desk.json("today.geojson")["features"][0]["properties"].take();
    assert_eq!(
        ["wk_first", "wk_last", "wk_0900", "wk_times"].map(|name| &line[name]),
        [&json!("06h05"), &json!("19h20"), &json!(60.0), &json!("6-19:05 | 6-19:20.")]
    );
    assert_eq!(edited(&desk, &json!({}), "weekday").0, today);
    assert_eq!(desk.verdict()["saved_percent"], 0.0);

    let (minutes, said) = edited(&desk, &json!({ "wk_0900": 20 }), "weekday");
    assert_eq!(minutes, [every(60, 365, 485), every(20, 545, 885), every(60, 905, 1145)].concat());
    assert!(said.contains("breaks the budget (running hours on a weekday"), "{said}");
    assert_eq!(starts(&desk.trips("saturday"))[&("1", "0")], today);

    assert_eq!(edited(&desk, &json!({ "sa_last": "22h00", "sa_first": "08h00" }), "saturday").0, every(60, 485, 1265));
    assert_eq!(
        edited(&desk, &json!({ "su_0900": null }), "sunday").0,
        [every(60, 365, 485), every(60, 905, 1145)].concat()
    );
    assert_eq!(edited(&desk, &json!({ "frequency": 2 }), "sunday").0, every(30, 365, 1145));
    assert_eq!(
        edited(&desk, &json!({ "wk_times": "6-19:10 | 6-19:20.", "wk_first": null }), "weekday").0,
        every(60, 370, 1150)
    );
    for (fields, cause) in [
        (json!({ "wk_times": "soon" }), "times such as"),
        (json!({ "wk_0900": "often" }), "wk_0900"),
        (json!({ "wk_last": "05h00" }), "last trip before its first"),
    ] {
        edit(&desk, &fields);
        desk.refuses("evaluate study.toml --lines edited.geojson", &["edited.geojson", cause]);
    }
}

#[test]
fn a_line_with_only_a_frequency_runs_for_as_long_as_the_others() {
    let desk = hourly();
    desk.write("lines.csv", crate::support::lines_table(&[("7", "AB", 3.0)]));
    let said = desk.succeeds("evaluate study.toml --lines lines.csv --set system.bus.fixed_lines=[1]");
    assert_eq!(starts(&desk.trips("sunday"))[&("7", "0")], every(20, 365, 1145));
    assert!(said.err.contains("`fixed_lines` (route 1)"), "{}", said.err);
}
