//! Counts in the forms that agencies have, and what the demand makes of them.

use serde_json::Value;

use crate::support::{Desk, Feed};

/// Bus 1 runs A-B-C and bus 2 runs C-D, twice an hour each way from 05:00 to 11:00. The prior has 10 trips for each
/// pair.
fn town(counts: &str) -> Desk {
    let (desk, mut feed) = (Desk::empty(), Feed::along_a_road("ABCD", 5000.0));
    feed.every(30, "1", "ABC", 0)
        .every(30, "1", "CBA", 5)
        .every(30, "2", "CD", 25)
        .every(30, "2", "DC", 20)
        .write(&desk, "feed");
    desk.write("od.csv", "origin,destination,trips\nA,B,10\nA,D,10\nB,C,10\nC,D,10\n");
    desk.write("counts.csv", counts);
    let demand = "[demand]\nod = 'od.csv'\ncounts = 'counts.csv'\n";
    desk.write(
        "study.toml",
        format!("[network]\ngtfs = 'feed'\ndate = 2026-03-03\n{demand}[passengers]\n[system.bus]\noptimize = false\n"),
    );
    desk
}

/// The adjusted trips from A to B, A to D, B to C and C to D.
fn trips(desk: &Desk, flags: &str) -> Vec<f64> {
    desk.succeeds(&format!("run study.toml {flags}"));
    let package = rusqlite::Connection::open(desk.path("out/export/plan.gpkg")).unwrap();
    let mut select = package.prepare("SELECT trips FROM od_quality ORDER BY origin, destination").unwrap();
    select.query_map([], |row| row.get(0)).unwrap().map(Result::unwrap).collect()
}

/// The counts that the study took from its files, for an hour.
fn counted(desk: &Desk, flags: &str, level: &str) -> Vec<String> {
    desk.succeeds(&format!("run study.toml {flags}"));
    let rows = desk.json("out/export/counts.geojson")["features"].as_array().unwrap().clone();
    let describe = |row: &Value| {
        format!(
            "{} {} {:.1}",
            row["id"].as_str().unwrap(),
            row["measure"].as_str().unwrap(),
            row["counted"].as_f64().unwrap()
        )
    };
    rows.iter().map(|row| &row["properties"]).filter(|row| row["level"] == level).map(describe).collect()
}

#[track_caller]
fn assert_within(found: &[f64], expected: &[f64], share: f64) {
    assert!(
        found.len() == expected.len() && found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= share * b),
        "{found:?} for {expected:?}"
    );
}

/// Half of those who board at C have come from A.
#[test]
fn a_right_prior_is_left_alone_and_those_who_change_are_no_new_trips() {
    assert_within(&trips(&town("stop_id,boardings\nA,20\nB,10\nC,20\n"), ""), &[10.0; 4], 1e-9);
}

#[test]
fn counts_give_the_total_unless_the_study_does_and_a_stop_without_one_is_unknown() {
    let desk = town("stop_id,boardings\nA,60\nB,\nC,60\n");
    assert_within(&trips(&desk, ""), &[30.0; 4], 1e-9);
    assert_within(&trips(&desk, "--set demand.total_trips=80"), &[20.0; 4], 1e-9);
}

#[test]
fn a_wrong_prior_moves_towards_the_truth_with_each_kind_of_count() {
    let truth = [40.0, 5.0, 20.0, 15.0];
    let error = |found: Vec<f64>| found.iter().zip(truth).map(|(found, truth)| (found - truth).abs()).sum::<f64>();
    let prior = error(vec![20.0; 4]);
    let by_route = error(trips(&town("route,boardings\n1,65\n2,20\n"), ""));
    let by_stop = error(trips(&town("stop_id,boardings\nA,45\nB,20\nC,20\n"), ""));
    let desk = town("stop_id,boardings,alightings\nA,45,0\nB,20,40\nC,20,25\nD,0,20\n");
    let with_alightings = error(trips(&desk, ""));
    assert!(
        prior > by_route && by_route > by_stop && by_stop > with_alightings,
        "{prior} {by_route} {by_stop} {with_alightings}"
    );
    assert_within(&trips(&desk, ""), &truth, 0.35);

    let desk = town("stop_id,boardings\nA,45\nB,20\nC,20\n");
    desk.write("loads.csv", "from_stop,to_stop,load\nB,C,25\n");
    assert!(error(trips(&desk, "--set demand.link_counts=loads.csv")) < by_stop);
}

/// Of the day's twelve departures from A, the window has two an hour; of those from 06:00 to 08:00 half are an hour's.
#[test]
fn counts_for_other_times_are_scaled_by_the_departures() {
    let desk = town("stop_id,boardings\nA,120\n");
    assert_eq!(counted(&desk, "", "stop"), ["A boardings 120.0"]);
    assert_eq!(counted(&desk, "--set demand.counts_period=day", "stop"), ["A boardings 20.0"]);
    assert_eq!(counted(&desk, "--set demand.counts_period=06:00-08:00", "stop"), ["A boardings 60.0"]);
    desk.refuses("run study.toml --set demand.counts_period=week", &["counts_period", "\"day\""]);
    assert_eq!(
        counted(&town("StopID,Route,DailyBoard\nA,1,120\nC,2,60\n"), "", "route"),
        ["1 boardings 20.0", "2 boardings 10.0"]
    );
    let desk = town("stop_id,boardings\nA,6000\n");
    assert!(desk.succeeds("run study.toml").err.contains("a day, being too many for an hour"));
}

#[test]
fn gtfs_ride_is_read_as_a_sample_of_the_windows_trips() {
    let desk = town("");
    // Trips t5 and t6 leave A at 07:00 and 07:30, and t1 at 05:00.
    let rows =
        "t5,A,0,0,8,20260303\nt5,A,0,0,12,20260304\nt6,A,0,0,16,20260303\nt6,A,0,1,,20260304\nt1,A,0,0,99,20260303\n";
    desk.write(
        "ride/board_alight.txt",
        format!("trip_id,stop_id,stop_sequence,record_use,boardings,service_date\n{rows}"),
    );
    assert_eq!(counted(&desk, "--set demand.counts=ride", "stop"), ["A boardings 24.0"]);
    // Five weekdays of 24 trips, in two directions; the Sunday is not the study's kind of day.
    let header = "total_boardings,total_alightings,ridership_start_date,ridership_end_date,route_id,direction_id";
    desk.write(
        "ridership.txt",
        format!("{header}\n700,,20260302,20260306,1,0\n500,,20260302,20260306,1,1\n9,,20260308,20260308,1,0\n"),
    );
    assert_eq!(counted(&desk, "--set demand.counts=ridership.txt", "route"), ["1 boardings 40.0"]);
}

#[test]
fn ids_that_match_nothing_are_counted_and_mapped() {
    let desk = town("stop_id,route,boardings,lon,lat\nA,1,50,,\nX,1,2,10.1,50.2\nB,9,1,,\n");
    let said = desk.succeeds("run study.toml").err;
    assert!(said.contains("match no stop (1): `X`") && said.contains("match no route (1): `9`"), "{said}");
    let notes = desk.json("out/demand/notes.geojson")["features"].as_array().unwrap().clone();
    assert!(notes.iter().any(|note| note["geometry"]["coordinates"] == serde_json::json!([10.1, 50.2])));
    town("stop_id,boardings\nX,50\nA,2\n").refuses("run study.toml", &["counts.csv:2", "no known stop"]);
    town("stop_id,boardings\nA,many\n").refuses("run study.toml", &["counts.csv:2", "`many`"]);
}

#[test]
fn boardings_alone_are_enough_and_the_first_screen_says_how_well_they_fit() {
    let desk = town("stop_id,boardings\nA,45\nB,20\nC,30\nD,20\n");
    desk.write("study.toml", desk.read("study.toml").replace("od = 'od.csv'\n", ""));
    let said = desk.succeeds("run study.toml").out;
    assert!(said.contains("and adjusted to counts. Of 4 groups of stops, 4 are within 25% of their count."), "{said}");
    assert!(desk.read("out/export/report.html").contains("It matches the counts</p>"));
    let boardings: f64 = desk.lines(&["passengers"]).iter().map(|text| text.parse::<f64>().unwrap()).sum();
    assert_within(&[boardings], &[115.0], 0.03);
}

/// Trips t5 to t8 leave A in the window and t17 to t20 end there. Each table says that the former board 20.
#[test]
fn counts_by_trip_give_the_windows_mean_trip_in_every_form() {
    let ride = "trip_id,stop_id,stop_sequence,record_use,boardings,service_date\n";
    let tides =
        "service_date,trip_id_performed,trip_stop_sequence,stop_id,boarding_1,boarding_2,schedule_relationship\n";
    let forms: [&[(&str, String)]; 7] = [
        &[("a/board_alight.txt", format!("{ride}t5,A,0,0,20,20260303\nt17,A,2,0,0,20260303\n"))],
        &[("b/board_alight.txt", format!("{ride}t5,A,0,0,20,20260303\nt5,A,0,0,4,20260307\nt5,A,0,0,9,20260304\n"))],
        &[("c/board_alight.txt", format!("{ride}t5,A,0,0,15,20260310\nt5,A,0,0,25,20260311\nt5,A,0,0,3,20260308\n"))],
        &[
            ("d/board_alight.txt", format!("{ride}t5,A,0,0,200,\n")),
            ("d/ride_feed_info.txt", "ride_files,ride_start_date,ride_end_date\n0,20260301,20260310\n".to_owned()),
        ],
        &[(
            "e/apc.csv",
            "trip_id,stop_id,boardings,departure_time\nt5,A,20,07:00\nt1,A,90,05:00\nt17,A,0,07:25\n".to_owned(),
        )],
        &[("f/stop_visits.csv", format!("{tides}2026-03-03,t5,1,A,15,5,Scheduled\n2026-03-03,t6,1,A,0,0,Missing\n"))],
        &[
            ("g/stop_visits.csv", format!("{tides}2026-03-03,run9,1,A,20,NA,Scheduled\n")),
            (
                "g/trips_performed.csv",
                "service_date,trip_id_performed,trip_id_scheduled\n2026-03-03,run9,t5\n".to_owned(),
            ),
        ],
    ];
    let desk = town("");
    for files in forms {
        files.iter().for_each(|(name, text)| desk.write(name, text));
        assert_eq!(
            counted(&desk, &format!("--set demand.counts={}", files[0].0), "stop"),
            ["A boardings 40.0"],
            "{files:?}"
        );
    }
    assert_eq!(counted(&desk, "--set demand.counts=g", "stop"), ["A boardings 40.0"]);
}

/// March 2026 has 22 weekdays, and route 1 has 24 trips a day and 4 an hour.
#[test]
fn a_months_total_is_shared_among_the_days_with_service() {
    let desk = town("");
    desk.write("feed/calendar.txt", desk.read("feed/calendar.txt").replace("1,1,2026", "0,0,2026"));
    desk.write(
        "ridership.txt",
        "total_boardings,ridership_start_date,ridership_end_date,route_id\n5280,20260301,20260331,1\n",
    );
    assert_eq!(counted(&desk, "--set demand.counts=ridership.txt", "route"), ["1 boardings 40.0"]);
}

#[test]
fn a_stop_may_be_named_by_its_code_even_where_that_is_another_stops_id() {
    let desk = town("route,stop_code,boardings\n1,B,90\n");
    let code = |(row, code): (&str, &str)| format!("{row},{code}\n");
    desk.write(
        "feed/stops.txt",
        desk.read("feed/stops.txt").lines().zip(["stop_code", "B", "7", "8", "9"]).map(code).collect::<String>(),
    );
    assert_eq!(counted(&desk, "", "stop"), ["A boardings 90.0"]);
}
