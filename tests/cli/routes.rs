//! Routes as riders know them: their names, frequencies and blocks, and the keys that keep a window's lines plain.

use std::collections::BTreeSet;

use crate::feeds::{road, study};
use crate::support::{Desk, Feed};

const RUN: &str = "run study.toml --set passengers={} --set network.date=2026-03-03";

/// Half of route 1's buses turn short at C, so from A to there one comes every 15 minutes.
fn with_a_short_turn() -> Feed {
    let mut feed = road();
    feed.every(30, "1", "ABCD", 0).every(30, "1", "DCBA", 5).every(30, "1", "ABC", 15).every(30, "1", "CBA", 0);
    feed
}

/// For today's lines without the one that has this id.
fn report_without(feed: &Feed, id: &str) -> String {
    let desk = study(&[feed], "A,C");
    desk.succeeds(&format!("{RUN} --set system.bus.optimize=false"));
    let mut layer = desk.json("out/export/lines.geojson");
    layer["features"].as_array_mut().unwrap().retain(|line| line["properties"]["line_id"] != id);
    desk.write("edit.geojson", layer.to_string());
    desk.succeeds(&format!("{} --lines edit.geojson", RUN.replace("run ", "evaluate ")));
    desk.read("out/export/report.html")
}

#[test]
fn a_frequency_is_that_of_all_of_a_routes_patterns() {
    assert_eq!(report_without(&with_a_short_turn(), "").matches(", every 15 minutes</summary>").count(), 2);
    let halved = report_without(&with_a_short_turn(), "1.2");
    assert!(halved.contains("On most of that way it runs every 30 minutes instead of every 15."));
    assert!(!halved.contains("It runs as it does today"));

    let uneven = report_without(road().every(30, "1", "ABC", 0).every(30, "1", "CBA", 0).every(30, "1", "BC", 25), "");
    assert!(uneven.contains("every 15 minutes to Stop C"));
}

/// Everyone rides from A to C. Route 1 goes on to D, and route 2 ends at B.
fn ill_served() -> Desk {
    let mut feed = road();
    feed.every(30, "1", "BCD", 0).every(30, "1", "DCB", 5).every(30, "2", "AB", 10).every(30, "2", "BA", 25);
    let desk = study(&[&feed], "A,C");
    desk.write("od.csv", "origin,destination,trips\nA,C,100\nC,A,100\nD,C,2\n");
    desk
}

#[test]
fn in_a_window_changes_can_have_a_price_and_riders_can_keep_their_stop() {
    let (desk, run) = (ill_served(), format!("{RUN} --set system.bus.add_terminals=all"));
    let stops = |more: &str| {
        desk.succeeds(&format!("{run} {more}"));
        desk.lines(&["stop_ids"])
            .into_iter()
            .map(|ids| ids.replace(|letter: char| !letter.is_alphabetic(), ""))
            .collect::<Vec<_>>()
    };
    let serves = |lines: &[String], stops: &str| lines.iter().any(|line| stops.chars().all(|stop| line.contains(stop)));
    let free = stops("");
    assert!(serves(&free, "AC") && !serves(&free, "D"), "{free:?}");
    assert!(serves(&stops("--set passengers.max_stranded_percent=0.5"), "D"));
    assert!(!serves(&stops("--set passengers.change_price_minutes=100000"), "AC"));
}

#[test]
fn no_public_name_is_that_of_a_variant_or_is_there_twice() {
    let desk = Desk::peak();
    desk.succeeds("run study.toml --set solver.effort=0.2 --set passengers.max_one_way_percent=0");
    let names =
        Vec::from_iter(desk.exported("routes.txt").unwrap().into_iter().map(|route| route["route_short_name"].clone()));
    assert!(names.iter().all(|name| name.parse::<u32>().is_ok()), "{names:?}");
    assert_eq!(BTreeSet::from_iter(&names).len(), names.len());
    assert!(desk.lines(&["change"]).iter().any(|change| change == "changed" || change == "added"));
}

/// One bus runs A-B as route 1 and goes on to C as route 2, and comes back likewise. The edit has it leave a minute later.
#[test]
fn passengers_stay_seated_in_a_plans_blocks_only_if_todays_feed_has_blocks() {
    for (block, penalty) in [("bus", 0.0), ("", 5.0 + 0.5 * 5.0)] {
        let mut feed = crate::week::road();
        for hour in 5..23 {
            let trips = [("1", "AB", 0), ("2", "BC", 15), ("2", "CB", 30), ("1", "BA", 45)];
            trips.into_iter().for_each(|(route, stops, minute)| _ = feed.trip(route, stops, 60 * hour + minute, block));
        }
        let desk = crate::week::study(&feed, "A,C,100", 6..22);
        desk.succeeds(crate::week::AS_TODAY);
        desk.write(
            "edit.geojson",
            desk.read("out/export/lines.geojson").replace("22:00", "22:01").replace("22:15", "22:16"),
        );
        desk.succeeds(&format!("evaluate study.toml --lines edit.geojson {}", crate::week::PUNCTUAL));
        let felt = desk.verdict()["plan"]["felt_minutes"].as_f64().unwrap();
        assert!((felt - (25.0 + 1.5 * 15.6 + penalty)).abs() < 0.3, "{felt} with the block `{block}`");

        let trips = desk.trips("weekday");
        assert_eq!((trips[0].start(), trips[0].block == trips[1].block), (5 * 3600 + 60, !block.is_empty()));
        assert_eq!(BTreeSet::from_iter(trips.iter().map(|trip| trip.block.split('.').next())).len(), 1);
    }
}
