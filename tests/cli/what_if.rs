//! Modifications, districts, steps and comparisons, by cases worked by hand. A link takes ten minutes.

use std::collections::BTreeMap;

use serde_json::json;

use crate::support::{Desk, Feed, Trip, assert_near, starts};
use crate::week::{AS_TODAY, PUNCTUAL, road, service, study};

/// Route 1 runs from A to D and back twice an hour, and everyone rides all the way to D.
fn corridor() -> Desk {
    study(road().during(5..23, 30, "1", "ABCD", 0).during(5..23, 30, "1", "DCBA", 5), "A,D,100", 6..22)
}

fn modified(desk: Desk, keys: &str) -> Desk {
    desk.write("study.toml", format!("{}[[modification]]\n{keys}\n", desk.read("study.toml")));
    desk
}

/// The first trip of a route's direction on a weekday: each stop, with the seconds from its start.
fn first_trip(desk: &Desk, route: &str, from: &str) -> String {
    let trips = desk.trips("weekday");
    let trip = trips.iter().find(|trip| trip.route == route && trip.calls[0].0 == from).unwrap();
    trip.calls.iter().map(|(stop, second)| format!("{stop} {}", second - trip.start())).collect::<Vec<_>>().join(", ")
}

fn table(desk: &Desk, file: &str) -> Vec<BTreeMap<String, String>> {
    csv::Reader::from_path(desk.path(file)).unwrap().deserialize().map(Result::unwrap).collect()
}

/// So many kilometres north of stop A, and east of the road.
fn spot(north: f64, east: f64) -> [f64; 2] {
    [10.0 + east / 111.195 / 50f64.to_radians().cos(), 50.0 + north / 111.195]
}

fn layer(desk: &Desk, file: &str, features: &[(serde_json::Value, serde_json::Value)]) {
    let feature =
        |(properties, geometry): &(_, _)| json!({ "type": "Feature", "properties": properties, "geometry": geometry });
    desk.write(
        file,
        json!({ "type": "FeatureCollection", "features": Vec::from_iter(features.iter().map(feature)) }).to_string(),
    );
}

#[test]
fn faster_links_change_the_plan_by_their_share_and_leave_today_alone() {
    let plain = corridor();
    plain.succeeds(&format!("{AS_TODAY} {PUNCTUAL}"));
    // The box has the first link and half of the second.
    let desk = modified(
        corridor(),
        &format!("kind = 'speed'\narea = [9.9, 49.9, 10.1, {}]\nrunning_factor = 0.8", spot(18.0, 0.0)[1]),
    );
    desk.succeeds(&format!("{AS_TODAY} {PUNCTUAL}"));
    assert_eq!(first_trip(&desk, "1", "A"), "A 0, B 480, C 1020, D 1620");
    assert_eq!(service(&desk)["year"]["today"], service(&plain)["year"]["today"]);
    assert!((desk.verdict()["saved_minutes"].as_f64().unwrap() - 3.0).abs() < 0.1, "{}", desk.verdict());
    assert_eq!(desk.json("out/export/modified_links.geojson")["features"][0]["properties"]["kind"], "speed");

    // A layer's features have factors of their own, and a line stands for the street under it in both directions.
    let street = json!({ "type": "LineString", "coordinates": [spot(24.0, 0.0), spot(36.0, 0.0)] });
    let desk = modified(corridor(), "kind = 'speed'\nlayer = 'jam.geojson'\nrunning_factor = 0.5");
    layer(&desk, "jam.geojson", &[(json!({ "running_factor": 1.5 }), street)]);
    desk.succeeds(AS_TODAY);
    assert!(first_trip(&desk, "1", "D").starts_with("D 0, C 900, B 150"), "{}", first_trip(&desk, "1", "D"));
}

#[test]
fn the_hours_that_a_bus_lane_saves_are_spent_and_no_more() {
    let desk = modified(corridor(), "kind = 'speed'\narea = [9, 49, 11, 51]\nrunning_factor = 0.5");
    desk.succeeds("run study.toml --set service.days=['weekday']");
    let day = &service(&desk)["days"]["weekday"];
    assert_near(&day["today"]["running_hours"], 36.0);
    let hours = day["plan"]["running_hours"].as_f64().unwrap();
    assert!(
        (24.0..=36.0).contains(&hours) && desk.trips("weekday").iter().all(|trip| trip.end() - trip.start() == 900),
        "{hours}"
    );
}

#[test]
fn a_stop_that_is_passed_saves_its_call_and_a_closed_terminal_shortens_the_route() {
    let desk = modified(corridor(), "kind = 'pass'\nstops = ['B']\ncall_seconds = 30");
    desk.succeeds(AS_TODAY);
    assert_eq!(
        [first_trip(&desk, "1", "A"), first_trip(&desk, "1", "D")],
        ["A 0, C 1170, D 1770", "D 0, C 600, A 1770"]
    );
    assert_eq!(desk.plan()["lost_stops"], json!(["B"]));

    let desk = modified(corridor(), "kind = 'closure'\nstops = ['D', 'B']");
    desk.succeeds(AS_TODAY);
    assert_eq!([first_trip(&desk, "1", "A"), first_trip(&desk, "1", "C")], ["A 0, C 1180", "C 0, A 1180"]);
}

/// A detour needs a map, and is tested beside the reader of those.
#[test]
fn without_a_way_round_a_closed_street_cuts_its_route_in_two() {
    let desk = modified(corridor(), "kind = 'closure'\nlinks = [['B', 'C'], ['C', 'B']]");
    assert!(desk.succeeds(AS_TODAY).err.contains("2 patterns cut short"));
    assert_eq!(
        ["A", "B", "C", "D"].map(|from| first_trip(&desk, "1", from)),
        ["A 0, B 600", "B 0, A 600", "C 0, D 600", "D 0, C 600"]
    );
    assert_near(&service(&desk)["days"]["weekday"]["today"]["running_hours"], 36.0);
}

#[test]
fn a_new_stop_on_a_link_is_called_at() {
    let desk = modified(corridor(), &format!("kind = 'stop'\nname = 'Mill'\nposition = {:?}", spot(3.0, 0.01)));
    desk.succeeds(AS_TODAY);
    assert_eq!(first_trip(&desk, "1", "A"), "A 0, Mill 170, B 620, C 1220, D 1820");
}

/// The estate lies 3 km beyond D. It makes 0.1 trips for each of its 1,000 residents, to where the only other trips go.
#[test]
fn a_new_estate_has_trips_on_both_sides_and_a_route_is_extended_to_its_stop() {
    let feed = road().during(5..23, 30, "1", "BCD", 0).during(5..23, 30, "1", "DCB", 5).clone();
    let at = format!("position = {:?}", spot(39.0, 0.0));
    let desk = modified(
        study(&feed, "D,B,100", 6..22),
        &format!("kind = 'development'\nname = 'Estate'\nresidents = 1000\n{at}"),
    );
    let desk = modified(desk, &format!("kind = 'stop'\nname = 'Estate'\n{at}"));
    let said = desk.succeeds("run study.toml --set service.days=['weekday'] --set system.bus.budget_share=1.5");
    assert!(said.err.contains("an assumed 0.1 trips"), "{}", said.err);
    assert_near(&service(&desk)["days"]["weekday"]["trips"], 200.0);
    let trips = desk.trips("weekday");
    // The straight line and three tenths, at the others' 72 km/h.
    let first_link = |trip: &Trip| (trip.calls[0].0 == "Estate").then(|| trip.calls[1].1 - trip.start());
    assert!(trips.iter().filter_map(first_link).any(|seconds| (180..=240).contains(&seconds)), "{trips:?}");
    assert!(desk.verdict()["saved_percent"].as_f64().unwrap() > 40.0);
}

/// The new line takes 36 km at 120 km/h, and waits are those of the first test in `week.rs`.
#[test]
fn a_drawn_line_has_its_own_stops_and_is_kept_while_the_rest_is_planned() {
    let keys = "kind = 'line'\nlayer = 'line.geojson'\nspeed_kmh = 120\nhours = '05:00-23:00'\nstop_spacing_metres = 18000\nroute_type = 2";
    let desk = modified(corridor(), &format!("{keys}\nin_budget = false"));
    let track = json!({ "type": "LineString", "coordinates": [spot(0.0, 0.0), spot(36.0, 0.0)] });
    layer(&desk, "line.geojson", &[(json!({ "name": "X", "headway_minutes": 10 }), track)]);
    desk.succeeds(&format!("{AS_TODAY} {PUNCTUAL}"));
    assert_eq!(first_trip(&desk, "X", "X stop 1"), "X stop 1 0, X stop 2 540, X stop 3 1080");
    assert!(
        (desk.verdict()["plan"]["felt_minutes"].as_f64().unwrap() - (18.0 + 1.5 * 5.0)).abs() < 0.2,
        "{}",
        desk.verdict()
    );
    assert!(
        desk.exported("routes.txt").unwrap().iter().any(|route| route["route_id"] == "X" && route["route_type"] == "2")
    );
    let drawn = |desk: &Desk| starts(&desk.trips("weekday"))[&("X", "0")].clone();
    assert_eq!(drawn(&desk), Vec::from_iter((300..1380).step_by(10)));
    desk.succeeds("run study.toml");
    assert_eq!(drawn(&desk), Vec::from_iter((300..1380).step_by(10)));
    desk.succeeds("evaluate study.toml --lines out/export/lines.geojson --out again");
    assert_eq!(desk.json("again/export/summary.json")["passengers"]["saved_percent"], desk.verdict()["saved_percent"]);
}

#[test]
fn a_modification_that_cannot_be_applied_says_where() {
    let second = |keys: &str| modified(modified(corridor(), "kind = 'pass'\nstops = ['B']"), keys);
    let line = corridor().read("study.toml").lines().count() + 4;
    let cases = [
        ("kind = 'speed'\narea = [1, 1, 2, 2]\nrunning_factor = 0.8", 0, "has no link"),
        ("kind = 'speed'\narea = [9, 49, 11, 51]", 0, "needs `running_factor`"),
        ("kind = 'speed'\narea = [9, 49, 11, 51]\nrunning_factor = 80", 0, "from 0.1 to 10"),
        ("kind = 'closure'\nlinks = [['A', 'C']]", 2, "no link from `A` to `C`"),
        ("kind = 'pass'\nstops = ['Z']", 2, "`Z`"),
        ("kind = 'stop'\nposition = [20, 50]", 0, "from every stop"),
        ("kind = 'stop'\nposition = [10, 50]\njobs = 3", 3, "not for this kind"),
        ("kind = 'closure'", 0, "exactly one of"),
    ];
    for (keys, below, cause) in cases {
        second(keys).refuses(AS_TODAY, &[&format!("study.toml:{}:", line + below), "modification.2", cause]);
    }
    let desk = second("kind = 'stop'\nlayer = 'stops.csv'");
    desk.write("stops.csv", "name,lon,lat\nNear,10,50.02\nFar,20,50\n");
    desk.refuses(AS_TODAY, &["stops.csv:3:", "from every stop"]);
}

/// Most ride from end to end of 25 stops, 300 m apart, on buses that take two minutes from each to the next.
#[test]
fn a_busy_route_may_get_a_limited_stop_pattern() {
    let stops = "ABCDEFGHIJKLMNOPQRSTUVWXY";
    let mut feed = Feed::along_a_road(stops, 300.0);
    feed.during(5..23, 10, "1", stops, 0).during(5..23, 10, "1", &stops.chars().rev().collect::<String>(), 0);
    let hurried = |row: &str| {
        let mut cells: Vec<_> = row.split(',').map(str::to_owned).collect();
        if let Ok(sequence) = cells[4].parse::<u32>() {
            let minute =
                60 * cells[1][..2].parse::<u32>().unwrap() + cells[1][3..5].parse::<u32>().unwrap() - 8 * sequence;
            cells[1..3].fill(format!("{:02}:{:02}:00", minute / 60, minute % 60));
        }
        cells.join(",") + "\n"
    };
    feed.files.entry("stop_times.txt").and_modify(|text| *text = text.lines().map(hurried).collect());
    let desk = study(&feed, "A,Y,500\nY,A,500\nB,M,20", 6..22);
    desk.succeeds(
        "run study.toml --set service.days=['weekday'] --set service.limited_stops=true --set service.call_seconds=40",
    );
    let trips = desk.trips("weekday");
    let limited = trips.iter().find(|trip| trip.calls.len() <= 12 && trip.calls[0].0 == "A").unwrap();
    let saved = 40 * (25 - limited.calls.len() as u32);
    assert!((limited.end() - limited.start()).abs_diff(48 * 60 - saved) <= 60, "{limited:?}");
}

/// 100 trips ride from A to D and 50 from A to B, and 36 buses run each way.
#[test]
fn streets_are_ranked_by_what_a_bus_lane_would_save() {
    let desk = corridor();
    desk.write("od.csv", "origin,destination,trips\nA,D,100\nA,B,50\n");
    desk.succeeds(&format!("{AS_TODAY} --set export.bus_lane_factor=0.7"));
    let lanes = table(&desk, "out/export/bus_lanes.csv");
    let cells = |row: usize| ["from_name", "saved_minutes", "saved_vehicle_hours"].map(|name| &*lanes[row][name]);
    assert_eq!((cells(0), cells(1)[1], cells(5)[1]), (["Stop A", "450", "1.8"], "300", "0"));
    assert!(desk.read("out/export/report.html").contains("Where a bus lane would pay"));
}

/// Stops are 1.2 km apart. Passing one saves 100 riders 20 seconds, and costs each of its users 15 felt minutes.
#[test]
fn a_stop_is_proposed_for_merging_if_those_who_ride_past_gain_more_than_its_users_lose() {
    let mut feed = Feed::along_a_road("ABCDEFGHIJ", 1200.0);
    feed.during(5..23, 10, "1", "ABCDEFGHIJ", 0);
    let desk = study(&feed, "A,J,100\nB,J,1\nD,J,5", 6..22);
    desk.succeeds(&format!("{AS_TODAY} --set export.merge_stops_metres=1300 --set passengers.reach_metres=100"));
    let merges = table(&desk, "out/export/stop_merges.csv");
    let ids: String = merges.iter().map(|row| &*row["stop_id"]).collect();
    assert!(!ids.contains(['A', 'D', 'J']) && (3..=4).contains(&ids.len()), "{ids}");
    assert!(ids.bytes().all(|one| !ids.contains(char::from(one + 1))), "{ids}");
    assert!((merges[0]["saved_minutes"].parse::<f64>().unwrap() - 106.0 / 3.0).abs() < 0.01, "{merges:?}");
}

/// Nobody rides route 2, few ride route 3, and route 1 is busy and hourly.
fn three_shuttles() -> Desk {
    let mut feed = Feed::along_a_road("ABCDEF", 12_000.0);
    for (route, out, back, headway) in [("1", "AB", "BA", 60), ("2", "CD", "DC", 30), ("3", "EF", "FE", 20)] {
        feed.during(6..22, headway, route, out, 0).during(6..22, headway, route, back, 12);
    }
    study(&feed, "A,B,300\nB,A,300\nE,F,5\nF,E,5", 6..22)
}

fn calls(desk: &Desk, route: &str) -> Vec<Vec<(String, u32)>> {
    desk.trips("weekday").into_iter().filter(|trip| trip.route == route).map(|trip| trip.calls).collect()
}

#[test]
fn outside_a_district_nothing_changes() {
    let (today, desk) = (three_shuttles(), three_shuttles());
    today.succeeds(AS_TODAY);
    desk.succeeds(&format!("run study.toml --set service.district=[9,49,11,{}]", spot(40.0, 0.0)[1]));
    assert_eq!(calls(&desk, "3"), calls(&today, "3"));
    assert!(calls(&desk, "1").len() > 2 * calls(&today, "1").len());
    desk.refuses("run study.toml --set service.district=[1,1,2,2]", &["service.district", "no stop"]);

    let desk = three_shuttles();
    desk.succeeds("run study.toml --out all");
    let said = desk.succeeds(&format!(
        "evaluate study.toml --lines all/export/lines.geojson --set service.district=[9,49,11,{}]",
        spot(40.0, 0.0)[1]
    ));
    assert!(said.err.contains("`service.district`"), "{}", said.err);
}

#[test]
fn cuts_take_the_least_used_trips_and_additions_leave_all_of_todays() {
    let (today, desk) = (three_shuttles(), three_shuttles());
    today.succeeds(AS_TODAY);
    let run = "run study.toml --set service.days=['weekday'] --set system.bus.cost_per_hour=100";
    desk.succeeds(&format!("{run} --set service.only=cuts --set system.bus.budget_share=0.8"));
    assert!(["1", "3"].iter().all(|route| calls(&desk, route) == calls(&today, route)));
    assert!(calls(&desk, "2").iter().all(|trip| calls(&today, "2").contains(trip)));
    let (year, steps) = (service(&desk)["year"].take(), table(&desk, "out/export/steps.csv"));
    for (column, figure) in
        [("total_running_hours", "running_hours"), ("total_vehicle_hours", "vehicle_hours"), ("total_cost", "cost")]
    {
        let [before, after] = ["today", "plan"].map(|side| year[side][figure].as_f64().unwrap());
        let total: f64 = steps[steps.len() - 1][column].parse().unwrap();
        assert!(after <= 0.8 * before && (total / (after - before) - 1.0).abs() < 1e-3, "{figure}: {total}, {year}");
    }

    desk.succeeds(&format!("{run} --set service.only=additions --set system.bus.budget_share=1.15"));
    assert!(
        ["1", "2", "3"].iter().all(|route| calls(&today, route).iter().all(|trip| calls(&desk, route).contains(trip)))
    );
    assert!(
        table(&desk, "out/export/steps.csv")
            .iter()
            .all(|step| step["route"] == "1" && step["description"].starts_with("Add"))
    );
    let day = service(&desk)["days"]["weekday"].take();
    assert!(
        day["saved_percent"].as_f64().unwrap() > 10.0 && day["plan"]["running_hours"].as_f64().unwrap() <= 1.15 * 32.0,
        "{day}"
    );
}

#[test]
fn results_with_one_today_and_one_demand_are_set_side_by_side() {
    let desk = corridor();
    desk.succeeds(AS_TODAY);
    desk.succeeds(&format!(
        "{AS_TODAY} --out lane --set modification=[{{kind='speed',area=[9,49,11,51],running_factor=0.5}}]"
    ));
    desk.succeeds("evaluate study.toml --feed lane/export/gtfs.zip --out feed-out");
    desk.succeeds("compare out lane feed-out --out both");
    let rows = table(&desk, "both/comparison.csv");
    let hours = rows.iter().find(|row| row["measure"] == "Running hours in a year").unwrap();
    assert_eq!(["today", "out", "lane", "feed-out"].map(|name| &*hours[name]), ["13140", "13140", "6570", "6570"]);
    assert_eq!(desk.read("both/comparison.html").matches("<figure>").count(), 4);

    desk.succeeds(&format!("{AS_TODAY} --out more --set demand.daily_trips=500"));
    desk.refuses("compare out more", &["more", "the demand differs", "demand.daily_trips"]);
    desk.succeeds(&format!("{AS_TODAY} --out slow --set passengers.walk_weight=3"));
    desk.refuses("compare out slow", &["passengers.walk_weight"]);
    road().during(5..23, 30, "1", "ABCD", 1).during(5..23, 30, "1", "DCBA", 5).write(&desk, "feed");
    desk.succeeds(&format!("{AS_TODAY} --out later"));
    desk.refuses("compare out later", &["today's network differs", "network.gtfs"]);
    desk.refuses("compare out nowhere", &["nowhere", "no finished result"]);
}
