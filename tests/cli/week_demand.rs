//! When a week's trips are made, and counts for whole days.

use serde_json::Value;

use crate::support::{Desk, Feed, assert_near};
use crate::week::{AS_TODAY, PUNCTUAL, road, service, study};

const PERIODS: &str = "--set service.periods=['09:00','15:00']";

fn both_ways() -> Feed {
    road().during(5..23, 30, "1", "ABC", 0).during(5..23, 30, "1", "CBA", 0).clone()
}

fn by_period(desk: &Desk, day: &str, figure: fn(&Value) -> &Value) -> Vec<f64> {
    let periods = service(desk)["days"][day]["periods"].take();
    periods.as_array().unwrap().iter().map(|period| figure(period).as_f64().unwrap().round()).collect()
}

fn trips(period: &Value) -> &Value {
    &period["trips"]
}

#[test]
fn a_profile_spreads_the_trips_and_sends_the_rest_back() {
    let desk = study(road().during(5..23, 30, "1", "AB", 0).during(5..23, 10, "1", "BA", 0), "A,B,600", 0..1);
    desk.write("profile.csv", "hour,weekday,saturday,outward_percent\n07:00,60,,100\n16,40,25,0\n");
    let said = desk.succeeds(&format!("{AS_TODAY} {PUNCTUAL} {PERIODS}"));
    assert!(said.err.contains("an empty cell, which counts as no trips"), "{}", said.err);
    assert!(said.err.contains("columns that the profile lacks") && said.err.contains("`sunday`"), "{}", said.err);
    assert_eq!(
        [by_period(&desk, "weekday", trips), by_period(&desk, "saturday", trips)],
        [[600.0, 0.0, 400.0], [0.0, 0.0, 250.0]]
    );
    let felt = by_period(&desk, "weekday", |period| &period["today"]["felt_minutes"]);
    assert!((felt[0] - 26.4).abs() <= 1.0 && (felt[2] - 17.5).abs() <= 1.0, "{felt:?}");
    desk.succeeds(&format!("{AS_TODAY} {PERIODS} --set demand.daily_trips=100"));
    assert_eq!(by_period(&desk, "weekday", trips), [60.0, 0.0, 40.0]);
    assert_near(&desk.json("out/demand/summary.json")["placed_trips"], 60.0);

    for (rows, cause) in [
        ("7,50,90\n7,50,90", "profile.csv:3"),
        ("7.5,100,90", "a whole hour"),
        ("7,100,120", "from 0 to 100"),
        ("7,100,0.9", "in per cent"),
        ("7,100,0", "no trips from home"),
    ] {
        desk.write("profile.csv", format!("hour,weekday,outward_percent\n{rows}\n"));
        desk.refuses(AS_TODAY, &["profile.csv", cause]);
    }
}

#[test]
fn a_table_by_hour_or_by_day_takes_the_place_of_the_profile() {
    let desk = study(&both_ways(), "", 6..16);
    let rows = "A,B,weekday,07:00-09:00,100\nB,A,weekday,16:00-17:00,70\nA,C,weekend,08:00-10:00,40\nA,C,Saturday,12:00-13:00,5";
    desk.write("od.csv", format!("origin,destination,day_type,period,trips\n{rows}\n"));
    desk.succeeds(&format!("{AS_TODAY} {PERIODS}"));
    let days = ["weekday", "saturday", "sunday"].map(|day| by_period(&desk, day, trips));
    assert_eq!(days, [[100.0, 0.0, 70.0], [0.0, 5.0, 0.0], [20.0, 20.0, 0.0]]);

    desk.write("od.csv", "origin,destination,day,trips\nA,B,weekday,100\nA,C,Sunday,30\n");
    let said = desk.succeeds(&format!("{AS_TODAY} {PERIODS}"));
    assert!(said.err.contains("days that the OD table has no rows for"), "{}", said.err);
    let days = ["weekday", "saturday", "sunday"].map(|day| by_period(&desk, day, trips));
    assert_eq!(days, [[30.0, 60.0, 10.0], [30.0, 60.0, 10.0], [9.0, 18.0, 3.0]]);
}

fn boardings(desk: &Desk, stop: &str) -> f64 {
    let stops = desk.json("out/export/stops.geojson")["features"].take();
    let found = stops.as_array().unwrap().iter().find(|one| one["properties"]["stop_id"] == stop).unwrap();
    found["properties"]["current_boardings"].as_f64().unwrap()
}

#[test]
fn counts_are_for_the_whole_day_and_tell_its_hours_and_the_other_days() {
    let desk = study(&both_ways(), "A,C,10", 6..16);
    desk.write("counts.csv", "stop_id,boardings\nA,900\n");
    let counted = format!("{AS_TODAY} {PERIODS} --set demand.counts=counts.csv");
    desk.succeeds(&counted);
    assert_eq!(by_period(&desk, "weekday", trips), [270.0, 540.0, 90.0]);
    assert!((boardings(&desk, "A") - 900.0).abs() < 1.0);

    let rows =
        "A,weekday,05:00-09:00,600\nA,weekday,09:00-15:00,300\nA,weekday,15:00-23:00,0\nA,Saturday,05:00-23:00,200";
    desk.write("counts.csv", format!("stop_id,day,period,boardings\n{rows}\n"));
    desk.succeeds(&counted);
    assert_eq!(by_period(&desk, "weekday", trips), [600.0, 300.0, 0.0]);
    assert!((service(&desk)["days"]["saturday"]["trips"].as_f64().unwrap() - 200.0).abs() < 3.0);
}

/// No zone is near B, and the zone by D has no service.
#[test]
fn counted_riders_start_at_their_stop_and_trips_that_nobody_could_make_are_dropped() {
    let desk = study(&both_ways(), "a,c,100\na,d,100", 6..16);
    desk.write("profile.csv", "hour,weekday,outward_percent\n8,50,100\n16,50,0\n");
    let zone = |id: &str, stops: f64| format!("{id},10,{},100\n", 50.0 + stops * 12_000.0 / 111_195.0);
    desk.write(
        "zones.csv",
        format!("zone_id,lon,lat,population\n{}{}{}", zone("a", 0.0), zone("c", 2.0), zone("d", 3.0)),
    );
    desk.write("counts.csv", "stop_id,boardings\nA,700\nB,400\nC,700\n");
    desk.succeeds(&format!("{AS_TODAY} --set demand.zones=zones.csv --set demand.counts=counts.csv"));
    for (stop, count) in [("A", 700.0), ("B", 400.0), ("C", 700.0)] {
        assert!((boardings(&desk, stop) / count - 1.0).abs() < 0.1, "{stop}: {}", boardings(&desk, stop));
    }
    assert_near(&desk.verdict()["impossible_percent"], 0.0);
    assert!(desk.json("out/demand/summary.json")["set_aside"]["out_of_reach"].as_f64().unwrap() > 0.0);
}
