//! Access, coverage, equity and isochrones, worked by hand.

use serde_json::Value;

use crate::support::{Desk, Feed, assert_near};

/// Three stops, 5 km and 10 minutes apart, with a zone at each and one far from all. Today a bus runs A-B-C hourly.
/// In the plan it runs only A-B, every 15 minutes. A walk to the next stop takes 81 minutes.
fn evaluated(flags: &str) -> Desk {
    let desk = Desk::empty();
    Feed::along_a_road("ABC", 5000.0).every(60, "1", "ABC", 0).every(60, "1", "CBA", 30).write(&desk, "feed");
    Feed::along_a_road("ABC", 5000.0).every(15, "1", "AB", 0).every(15, "1", "BA", 12).write(&desk, "plan");
    let rows = "a,10,50,100,10,10,0\nb,10,50.044966,200,100,40,1\nc,10,50.089932,100,1000,50,2\nfar,11,50,100,5,0,0\n";
    desk.write("zones.csv", format!("zone_id,lon,lat,population,jobs,No car,schools\n{rows}"));
    desk.write("od.csv", "origin,destination,trips\na,b,30\nc,b,10\n");
    let demand = "zones = 'zones.csv'\nod = 'od.csv'\ngroups = ['No car']\nopportunities = ['schools']";
    desk.write(
        "study.toml",
        format!(
            "[network]\ngtfs = 'feed'\ndate = 2026-03-03\n[demand]\n{demand}\n[passengers]\n[places]\nHome = [10, 50]\n"
        ),
    );
    desk.succeeds(&format!("evaluate study.toml --feed plan {flags}"));
    desk
}

fn impact(desk: &Desk) -> Value {
    desk.json("out/export/summary.json")["impact"].take()
}

#[track_caller]
fn assert_both(found: &Value, [today, plan]: [f64; 2]) {
    assert_near(&found["today"], today);
    assert_near(&found["plan"], plan);
}

/// Today the next stop is 40 minutes away and the one after it 50; in the plan, A and B are 17.5 apart.
#[test]
fn access_counts_what_lies_within_each_limit() {
    let desk = evaluated("");
    let package = rusqlite::Connection::open(desk.path("out/export/plan.gpkg")).unwrap();
    let column = |name: &str| -> Vec<f64> {
        let mut select = package.prepare(&format!("SELECT {name} FROM access ORDER BY place_id")).unwrap();
        select.query_map([], |row| row.get(0)).unwrap().map(Result::unwrap).collect()
    };
    assert_eq!(column("current_jobs_30"), [10.0, 100.0, 1000.0, 5.0]);
    assert_eq!(column("current_jobs_45"), [110.0, 1110.0, 1100.0, 5.0]);
    assert_eq!(column("current_jobs_60"), [1110.0, 1110.0, 1110.0, 5.0]);
    assert_eq!(column("jobs_30"), [110.0, 110.0, 1000.0, 5.0]);
    assert_eq!(column("schools_45"), [1.0, 1.0, 2.0, 0.0]);
    assert_both(
        &impact(&desk)["groups"][0]["access"][1],
        [(110.0 + 2220.0 + 1100.0 + 5.0) / 5.0, (110.0 + 220.0 + 1000.0 + 5.0) / 5.0],
    );
}

#[test]
fn coverage_counts_residents_and_jobs_near_any_and_near_frequent_service() {
    let impact = impact(&evaluated(""));
    assert_both(&impact["groups"][0]["any_service_percent"], [80.0, 60.0]);
    assert_both(&impact["groups"][0]["frequent_service_percent"], [0.0, 60.0]);
    assert_both(&impact["coverage"][0]["any_service_percent"], [111_000.0 / 1115.0, 11_000.0 / 1115.0]);
    let stricter = self::impact(&evaluated("--set export.frequent_minutes=10"));
    assert_both(&stricter["groups"][0]["frequent_service_percent"], [0.0, 0.0]);
}

/// Those without a car make a tenth of the 30 trips from a, and half of the 10 from c, which lose their bus.
#[test]
fn a_group_that_bears_more_than_its_share_of_the_losses_shows() {
    let groups = impact(&evaluated(""))["groups"].take();
    let (group, others) = (&groups[1], &groups[2]);
    assert_eq!((&group["of"], &others["of"]), (&"no_car".into(), &"not_no_car".into()));
    assert_near(&group["lose_5_minutes_percent"], 100.0 * 5.0 / 8.0);
    assert_near(&others["lose_5_minutes_percent"], 100.0 * 5.0 / 32.0);
    assert_both(&group["any_service_percent"], [100.0, 50.0]);
    assert_both(&group["people_trips"], [10.0 + 40.0 * 2.0 + 50.0, 4.0 * 50.0]);
    assert_near(&group["people_losing_service"], 50.0);
    assert_near(&others["people_gaining_service"], 250.0);
}

/// The zone far from all is outside the service area, so those without a car are 100 of its 400 people. They are half of
/// those at c, who lose their bus, and 50 of the 300 at a and b, who gain. The route drops half of its length.
#[test]
fn title_vi_sets_those_who_lose_and_gain_against_the_service_area() {
    let desk = evaluated("");
    let analysis = impact(&desk)["title_vi"].take();
    assert_eq!(analysis["service_area"], serde_json::json!([400.0, 100.0]));
    assert_eq!((&analysis["losing"][1], &analysis["gaining"][1]), (&50.0.into(), &50.0.into()));
    assert_both(&analysis["people_trips"][1], [2.0 * (10.0 + 40.0 * 2.0 + 50.0), 8.0 * 50.0]);
    let route = &analysis["routes"][0];
    assert_both(&route["running_hours"], [4.0 * 20.0 / 60.0, 16.0 * 10.0 / 60.0]);
    assert!((route["kilometres_dropped_percent"].as_f64().unwrap() - 50.0).abs() < 0.01);
    assert_eq!((&route["cut_for"][0], &route["gain_for"][0]), (&400.0.into(), &300.0.into()));
    let report = desk.read("out/export/report.html");
    assert!(report.contains(
        "is 25.0% of the service area. It is 50.0% of those who lose service. It is 16.7% of those who gain"
    ));
    assert!(report.contains("The plan as a whole exceeds the threshold") && report.contains("fall unequally"));

    let lenient = evaluated("--set export.disparity_points=30 --set export.major_change_percent=60");
    assert!(lenient.read("out/export/report.html").contains("The plan as a whole is within the threshold"));
    assert!(impact(&lenient)["title_vi"]["routes"][0]["cut_for"].is_null());
    desk.refuses(
        "run study.toml --set export.equity_walk_metres.tram=500 --set system.bus.optimize=false",
        &["`tram`", "no system"],
    );
}

/// Three quarters of the trips take 21.25 felt minutes instead of 55, and the others walk for 162.5. That moves many
/// minutes and saves none, so it wins no riders.
#[test]
fn ridership_follows_the_mean_cost_with_its_fare() {
    let estimate =
        impact(&evaluated("--set passengers.elasticity=-2 --set passengers.fare_minutes=25"))["ridership"].take();
    let change = -200.0 * (0.75 * 21.25 + 0.25 * 162.5 - 55.0) / (55.0 + 25.0);
    let found = [&estimate["range_percent"][0], &estimate["change_percent"], &estimate["range_percent"][1]];
    for (found, multiple) in found.into_iter().zip([1.5, 1.0, 0.5]) {
        assert!((found.as_f64().unwrap() - multiple * change).abs() < 1.0, "{found} for {}", multiple * change);
    }
}

/// In 15 minutes one walks 923 m as the crow flies. In 30 it is twice that, and in the plan 769 m around B too.
#[test]
fn isochrones_have_the_area_of_the_walks_around_the_stops_in_reach() {
    let areas = evaluated("").json("out/export/isochrones.geojson")["features"].as_array().unwrap().clone();
    let square_km = |network: &str, minutes: u32| {
        let row = areas
            .iter()
            .map(|area| &area["properties"])
            .find(|row| row["network"] == network && row["minutes"] == minutes);
        row.unwrap()["square_km"].as_f64().unwrap() / std::f64::consts::PI
    };
    for (found, expected) in
        [(square_km("plan", 15), 0.852), (square_km("today", 30), 3.408), (square_km("plan", 30), 3.408 + 0.59)]
    {
        assert!((found / expected - 1.0).abs() < 0.05, "{found} for {expected}");
    }
}
