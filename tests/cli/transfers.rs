//! The feeds' rules for transfers and for staying seated, in the verdict and in the exported feed. Stops are 5 km and
//! 10 minutes apart, and lines run twice an hour.

use crate::feeds::{road, study};
use crate::support::{Desk, Feed};

const AS_TODAY: &str = "--set passengers={} --set system.bus.optimize=false --set network.date=2026-03-03";
const HEADER: &str =
    "from_stop_id,to_stop_id,transfer_type,min_transfer_time,from_route_id,to_route_id,from_trip_id,to_trip_id\n";

/// Line 2 leaves B so many minutes after line 1 arrives. Line 3 leaves there too, the other way.
fn meeting(minutes: usize, rules: &str) -> Feed {
    let mut feed = road();
    feed.every(30, "1", "AB", 0).every(30, "2", "BC", 10 + minutes).every(30, "3", "BD", 12);
    feed.append("transfers.txt", &format!("{HEADER}{rules}\n")).clone()
}

fn minutes(desk: &Desk, side: &str, measure: &str) -> f64 {
    desk.verdict()[side][measure].as_f64().unwrap()
}

/// Runs today's network, and checks that its export is read back with the same felt minutes and vehicles.
fn as_today(feed: &Feed, pair: &str) -> Desk {
    let desk = study(&[feed], pair);
    desk.succeeds(&format!("run study.toml {AS_TODAY}"));
    desk.succeeds(&format!("run study.toml {AS_TODAY} --set network.gtfs=out/export/gtfs.zip --out again"));
    let again = &desk.json("again/export/summary.json")["passengers"]["today"];
    for measure in ["felt_minutes", "vehicles"] {
        assert_eq!(again[measure], desk.verdict()["plan"][measure], "{measure}");
    }
    desk
}

/// A wait of 15 minutes, two rides, and the time between them.
#[test]
fn each_transfer_goes_by_the_most_specific_rule_that_fits_it() {
    // Line 1 leaves at 07:00 as the fifth trip, and line 2 meets it as the seventeenth.
    let cases = [
        (0, "", 30.0),
        (0, "B,B,1,,,,,", 0.0),
        (0, "B,B,1,,1,2,,", 0.0),
        (0, "B,B,1,,1,3,,", 30.0),
        (0, "B,B,1,,,,t5,t17", 22.5),
        (3, "B,B,2,600,,,,\nB,B,1,,1,3,,", 33.0),
        (3, "B,B,2,600,,,,\nB,B,2,120,1,,,", 3.0),
        (3, "B,B,2,120,1,,,\nB,B,2,600,1,2,,", 33.0),
        (3, "B,B,2,600,1,2,,\nB,B,0,,,,t5,", 25.5),
        (3, "B,B,3,,,3,,", 3.0),
        (3, "B,B,3,,,,,\nB,B,0,,,2,,", 3.0),
    ];
    for (later, rules, between) in cases {
        let clock = minutes(&as_today(&meeting(later, rules), "A,C"), "today", "clock_minutes");
        assert!((clock - 35.0 - between).abs() < 0.3, "{rules}: {clock}");
    }
}

#[test]
fn a_rule_for_a_route_holds_at_another_frequency_too() {
    let desk = study(&[&meeting(3, "B,B,3,,1,2,,")], "A,C");
    let lines = "line_id,direction,sequence,stop_id,frequency\n1,0,0,A,4\n1,0,1,B,4\n2,0,0,B,4\n2,0,1,C,4\n";
    desk.write("lines.csv", lines);
    desk.succeeds("evaluate study.toml --lines lines.csv --set passengers={}");
    assert!(minutes(&desk, "plan", "clock_minutes") > 90.0, "{}", desk.verdict());
}

#[test]
fn a_proposed_feed_has_its_own_rules_or_else_todays() {
    let desk = study(&[&meeting(3, "B,B,2,360,,,,")], "A,C");
    for (rules, clock, note) in [("B,B,2,120,,,,", 38.0, ""), ("C,C,2,60,,,,", 38.0, "lifted"), ("", 68.0, "kept")] {
        meeting(3, rules).write(&desk, "proposal");
        let said = desk.succeeds("evaluate study.toml --feed proposal --set passengers={}");
        assert_eq!(["today", "plan"].map(|side| minutes(&desk, side, "clock_minutes").round()), [68.0, clock]);
        assert!(said.err.contains(note), "{}", said.err);
    }
}

#[test]
fn passengers_stay_seated_in_each_portion_of_a_train_that_divides() {
    let mut feed = road();
    feed.append("transfers.txt", HEADER);
    for (number, start) in (300..660).step_by(30).enumerate() {
        feed.trip("1", "AB", start, "").trip("2", "BC", start + 12, "").trip("3", "BD", start + 14, "");
        let link = |portion| format!("B,B,4,,,,t{},t{}\n", 3 * number + 1, 3 * number + portion);
        feed.append("transfers.txt", &[2, 3].map(link).concat());
    }
    for (pair, standing) in [("A,C", 2.0), ("A,D", 4.0)] {
        let felt = minutes(&as_today(&feed, pair), "today", "felt_minutes");
        assert!((felt - 22.5 - 20.0 - standing).abs() < 0.4, "{pair}: {felt}");
    }
}

/// Each of two buses runs A-B-C and back in an hour, without a pause at B.
#[test]
fn a_vehicle_that_runs_through_needs_no_layover_and_keeps_its_block() {
    let mut feed = road();
    for start in (300..660).step_by(30) {
        let block = &format!("b{}", start % 60);
        feed.trip("1", "AB", start, block).trip("2", "BC", start + 10, block);
        feed.trip("2", "CB", start + 30, block).trip("1", "BA", start + 40, block);
    }
    let desk = as_today(&feed, "A,C");
    assert_eq!(desk.verdict()["today"]["vehicles"], 2);
    let (trips, links) = (desk.exported("trips.txt").unwrap(), desk.exported("transfers.txt").unwrap());
    let block = |id: &String| &trips.iter().find(|trip| trip["trip_id"] == *id).unwrap()["block_id"];
    assert_eq!(links.iter().filter(|link| link["transfer_type"] == "4").count(), 8);
    for link in &links {
        assert_eq!(block(&link["from_trip_id"]), block(&link["to_trip_id"]));
        assert_eq!(links.iter().filter(|other| other["from_trip_id"] == link["from_trip_id"]).count(), 1);
    }
}

#[test]
fn the_exported_feed_keeps_the_agency_the_routes_and_the_stops_fields() {
    let mut feed = road();
    feed.every(30, "1", "AB", 0);
    let agency = "agency_id,agency_name,agency_url,agency_timezone\nTT,Town,https://example.com/tt,Europe/Berlin\n";
    let stops =
        "stop_id,stop_name,stop_lat,stop_lon,stop_code,wheelchair_boarding\nA,Ash,50,10,77,1\nB,Birch,50.05,10,,2\n";
    let routes = "route_id,route_short_name,route_long_name,route_type\n1,One,Ash Flyer,700\n";
    feed.files.extend(
        [("agency.txt", agency), ("stops.txt", stops), ("routes.txt", routes)]
            .map(|(file, text)| (file, text.to_owned())),
    );
    let desk = as_today(&feed, "A,B");
    let first = |file: &str, columns: &str| {
        let rows = desk.exported(file).unwrap();
        columns.split(' ').map(|column| rows[0][column].clone()).collect::<Vec<_>>().join(",")
    };
    assert_eq!(first("agency.txt", "agency_id agency_name agency_url"), "TT,Town,https://example.com/tt");
    assert_eq!(first("routes.txt", "route_id agency_id route_long_name route_type"), "1,TT,Ash Flyer,700");
    assert_eq!(first("stops.txt", "stop_id stop_code wheelchair_boarding"), "A,77,1");
    assert_eq!(first("feed_info.txt", "feed_publisher_name feed_start_date"), "Town,20260303");
    assert_eq!(desk.exported("transfers.txt"), None);
}
