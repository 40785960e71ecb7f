//! Studies with `[passengers]`, on a feed small enough to work by hand.

use serde_json::Value;

use crate::support::{Desk, Feed, assert_near, files_in};

/// Four stops in a row, 5 km and 10 minutes apart. Bus 1 runs A-B and bus 2 runs B-C, each twice an hour, and each
/// leaves B a minute before the other arrives. A train runs C-D. Everyone goes from A to C or back.
fn town() -> Desk {
    let desk = Desk::empty();
    let mut feed = Feed::along_a_road("ABCD", 5000.0);
    feed.every(30, "1", "AB", 0).every(30, "1", "BA", 12).every(30, "2", "BC", 9).every(30, "2", "CB", 3);
    feed.every(60, "R", "CD", 0).every(60, "R", "DC", 30).write(&desk, "feed");
    desk.write("od.csv", "origin,destination,trips\nA,C,30\nC,A,30\n");
    desk.write(
        "study.toml",
        "[network]\ngtfs = 'feed'\ndate = 2026-03-03\n[demand]\nod = 'od.csv'\n[passengers]\n[solver]\neffort = 0.1\n",
    );
    desk
}

#[track_caller]
fn assert_minutes(found: &Value, expected: f64) {
    assert!(found.as_f64().is_some_and(|found| (found - expected).abs() < 0.15), "{found} for {expected}");
}

/// A wait of 15 minutes, two rides and a change that takes 29; against one ride after the same wait.
#[test]
fn a_missed_connection_becomes_a_through_line() {
    let desk = town();
    let said = desk.succeeds("run study.toml");
    let verdict = desk.verdict();
    let [minutes, percent] = ["saved_minutes", "saved_percent"].map(|key| verdict[key].as_f64().unwrap());
    let headline = format!("The plan saves each trip {minutes:.1} felt minutes ({percent:.1}%)");
    assert!(said.out.starts_with(&headline), "{}", said.out);
    assert_minutes(&verdict["saved_minutes"], 48.5);
    assert_minutes(&verdict["today"]["felt_minutes"], 22.5 + 20.0 + 5.0 + 43.5);
    assert_minutes(&verdict["today"]["clock_minutes"], 15.0 + 20.0 + 29.0);
    assert_minutes(&verdict["plan"]["felt_minutes"], 22.5 + 20.0);
    assert!(verdict["plan"]["vehicles"].as_i64() <= verdict["today"]["vehicles"].as_i64());
    assert_eq!(desk.lines(&["system", "frequency", "stops"]), ["bus 2.0 3", "rail 1.0 2"]);
    let model = &desk.json("out/plan/summary.json")["passengers"];
    assert_near(&model["current_felt_minutes"], 2.0 * 22.5 + 20.0 + 5.0);
    assert_near(&model["bound_minutes"], 42.5);
    assert_eq!((&model["gap_percent"], &model["bound_scope"]), (&0.0.into(), &"all_lines".into()));
}

#[test]
fn the_exported_feed_has_real_trips_in_blocks_and_keeps_those_that_stay() {
    let desk = town();
    desk.succeeds("run study.toml");
    let path = desk.path("out/export/gtfs.zip");
    let feed = gtfs_structures::Gtfs::from_path(&path).unwrap();
    assert!(zip::ZipArchive::new(std::fs::File::open(path).unwrap()).unwrap().by_name("frequencies.txt").is_err());
    let starts = |run: &str| {
        let trips = feed.trips.values().filter(|trip| trip.id.starts_with(run));
        let mut starts: Vec<_> = trips.map(|trip| trip.stop_times[0].departure_time.unwrap() / 60).collect();
        starts.sort_unstable();
        starts
    };
    assert_eq!([starts("rail:R:0"), starts("rail:R:1")], [[420, 480], [450, 510]]);
    let buses = starts(&format!("bus:{}:0", desk.lines(&["line_id"])[0]));
    assert_eq!(buses.iter().map(|start| start - buses[0]).collect::<Vec<_>>(), [0, 30, 60, 90]);
    assert!(
        feed.trips
            .values()
            .all(|trip| trip.block_id.is_some() && feed.shapes.contains_key(trip.shape_id.as_ref().unwrap()))
    );
}

#[test]
fn a_plan_that_gains_nothing_says_so_first() {
    let desk = town();
    for keys in ["system.bus.optimize=false", "system.bus.fixed_lines=all"] {
        assert!(
            desk.succeeds(&format!("run study.toml --set {keys}")).out.starts_with("The plan is no better than today")
        );
        assert_eq!(desk.verdict()["saved_percent"], 0.0);
    }
}

/// Each needs the bus, or else counts as a walk: 5 km in 81 minutes, or at most 240 felt ones.
#[test]
fn no_trip_drops_out_and_lines_that_break_the_rules_are_repaired_aloud() {
    let desk = town();
    desk.write("od.csv", "origin,destination,trips\nA,B,10\nA,C,10\n");
    let said = desk.succeeds("run study.toml --set system.bus.budget_share=0");
    assert!(
        said.err.contains("today's lines were repaired to keep to the budget (0 vehicle minutes): 2 left out (1, 2)"),
        "{}",
        said.err
    );
    assert!(said.out.starts_with("The plan is no better than today: each trip loses"), "{}", said.out);
    assert_minutes(&desk.verdict()["plan"]["felt_minutes"], (162.5 + 240.0) / 2.0);
}

#[test]
fn the_rules_of_a_system_hold() {
    let desk = town();
    let buses = |keys: &str| {
        desk.succeeds(&format!("run study.toml {}", keys.replace("+", " --set system.bus.")));
        let mut lines = desk.lines(&["system", "frequency", "stops"]);
        lines.retain(|line| line.starts_with("bus"));
        lines
    };
    // Three through buses cost too much, so a timed change runs between the hourly ones.
    assert_eq!(buses("+frequencies=[1,3]"), ["bus 1.0 2", "bus 1.0 2", "bus 1.0 3"]);
    assert_eq!(buses("+budget_vehicles=3"), ["bus 4.0 3"]);
    assert_eq!(buses("+budget_vehicles=3+max_link_frequency=3"), ["bus 3.0 3"]);
    // Other departure times alone make a timed transfer.
    assert_eq!(buses("+retime_only=true"), ["bus 2.0 2"; 2]);
    assert_minutes(&desk.verdict()["plan"]["felt_minutes"], 22.5 + 20.0 + 5.0 + 1.5);
    assert!(desk.lines(&["change"]).contains(&"retimed".to_owned()));
    assert!(desk.read("out/export/packages.csv").contains("leaves at other times"));
    desk.succeeds("run study.toml --set system.bus.retime_only=true --set passengers.max_changes=0");
    assert_eq!(desk.lines(&["change"]), ["kept"; 3]);
    assert_eq!(buses("+cost_weight=1000+kept_lines=[1]"), ["bus 1.0 2"]);
    assert_eq!(buses("+forbidden_links=[['B','C']]+serve_stops=['A']").len(), 1);
    desk.refuses(
        "run study.toml --set system.bus={budget_minutes=5,fixed_lines='all'}",
        &["`system.bus`", "the budget", "`fixed_lines`"],
    );
    desk.refuses(
        "run study.toml --set system.bus.detour_factor=1.3",
        &["`system.bus.detour_factor` belongs to the paper's model"],
    );
    desk.refuses("run study.toml --set passengers.walk_wieght=1", &["did you mean `walk_weight`?"]);
}

/// Twenty of thirty find a place each way, and the others count as 240 minutes.
#[test]
fn those_without_a_seat_walk() {
    let desk = town();
    desk.succeeds("run study.toml --set system.bus.vehicle_capacity=10");
    assert_near(&desk.json("out/plan/summary.json")["passengers"]["felt_minutes"], (20.0 * 42.5 + 10.0 * 240.0) / 30.0);
}

/// Bus 1 reaches B at ten past and leaves it at twelve past. A change of one minute makes a trip 49 in place of 91.
#[test]
fn an_edited_layer_keeps_its_first_departures() {
    let desk = town();
    desk.succeeds("run study.toml --set system.bus.optimize=false");
    let layer = desk.json("out/export/lines.geojson");
    let evaluate = "evaluate study.toml --lines edited.geojson";
    let edit_bus_2 = |departure: &str, back: &str| {
        let mut layer = layer.clone();
        let bus = &mut layer["features"][1]["properties"];
        assert_eq!(
            [&bus["stop_ids"], &bus["first_departure"], &bus["first_return"]],
            ["B > C | C > B", "07h09", "07h03"]
        );
        (bus["first_departure"], bus["first_return"]) = (departure.into(), back.into());
        desk.write("edited.geojson", layer.to_string());
    };
    for (departure, back, minutes) in [("07h09", "07h03", 91.0), ("7:11", "07h03:00", 70.0), ("12:41", "06:01", 49.0)] {
        edit_bus_2(departure, back);
        let (said, felt) = (desk.succeeds(evaluate).err, desk.verdict()["plan"]["felt_minutes"].take());
        assert_minutes(&felt, minutes);
        let early_answer = format!("a trip takes {:.2} felt minutes on these lines", felt.as_f64().unwrap());
        assert!(said.contains("the first departures of 3 lines are kept") && said.contains(&early_answer), "{said}");
    }
    desk.succeeds("evaluate study.toml --lines out/plan --out again");
    assert_minutes(&desk.json("again/export/summary.json")["passengers"]["plan"]["felt_minutes"], 49.0);

    edit_bus_2("07:11", "");
    desk.refuses(evaluate, &["edited.geojson", "line `2` runs both ways"]);
    edit_bus_2("soon", "07:03");
    desk.refuses(evaluate, &["edited.geojson", "first_departure", "soon"]);
}

#[test]
fn a_time_limit_that_cannot_be_kept_gives_a_plan_and_says_so() {
    let desk = town();
    let said = desk.succeeds("run study.toml --set solver.time_limit_seconds=0.000001");
    assert!(said.err.contains("with a time limit of 0.000001 s"), "{}", said.err);
    assert!(desk.verdict()["saved_minutes"].as_f64().is_some_and(|saved| saved >= 0.0));
    assert!(!desk.succeeds("run study.toml --set solver.time_limit_seconds=3600").err.contains("with a time limit"));
}

#[test]
fn given_lines_are_timetabled_and_a_given_feed_is_taken_as_it_is() {
    let desk = town();
    let lines = crate::support::lines_table(&[("1", "AB", 1.0), ("2", "BC", 1.0)]);
    desk.write("lines.csv", lines.replace('\n', ",bus\n").replacen(",bus", ",system", 1));
    desk.succeeds("evaluate study.toml --lines lines.csv --set solver.effort=1");
    assert_minutes(&desk.verdict()["plan"]["felt_minutes"], 45.0 + 20.0 + 5.0 + 1.5);

    let mut feed = Feed::along_a_road("ABCD", 5000.0);
    feed.every(20, "9", "AC", 0).every(20, "9", "CA", 12).write(&desk, "express");
    desk.succeeds("evaluate study.toml --feed express --date 2026-03-04");
    assert_minutes(&desk.verdict()["today"]["felt_minutes"], 91.0);
    assert_minutes(&desk.verdict()["plan"]["felt_minutes"], 15.0 + 10.0);
    assert_eq!(desk.lines(&["line_id", "frequency"])[0], "9 3.0");
    desk.refuses("evaluate study.toml --feed express --date 2031-01-01", &["express: no service on 2031-01-01"]);
    Desk::fork().refuses("evaluate study.toml --feed stops.csv", &["[passengers]"]);
}

#[test]
fn a_sweep_shows_what_each_budget_saves() {
    let desk = town();
    let said = desk.succeeds("sweep study.toml --vary system.bus.budget_share=1,2");
    let cells = |row: &str| row.split_whitespace().skip(2).take(2).map(|cell| cell.parse().unwrap()).collect();
    let rows: Vec<Vec<f64>> = said.out.lines().filter(|row| row.starts_with("bus")).map(cells).collect();
    assert!(said.out.contains("saved, %") && rows.len() == 2, "{}", said.out);
    for (row, minutes) in rows.iter().zip([42.5, 31.25]) {
        assert_minutes(&row[0].into(), minutes);
        assert!((row[1] - 100.0 * (1.0 - minutes / 91.0)).abs() < 0.2, "{}", said.out);
    }
}

#[test]
fn the_demo_gives_the_same_bytes_on_any_number_of_threads() {
    for desk in [Desk::demo(), Desk::peak()] {
        let results = |threads: u8| {
            desk.succeeds(&format!("run study.toml --threads {threads} --out out{threads}"));
            let mut files = files_in(&desk.path(&format!("out{threads}")));
            files.remove("timings.json");
            files
        };
        assert!(results(1) == results(3));
    }
}

#[test]
fn a_sweep_goes_on_after_a_value_that_allows_no_plan() {
    let (desk, sweep) = (town(), "sweep study.toml --set system.bus.serve_stops=all --vary system.bus.budget_share=");
    let said = desk.succeeds(&format!("{sweep}0.1,1"));
    assert!(
        said.out.contains("budget_share = 0.1 gives no plan") && said.out.contains("`serve_stops`"),
        "{}",
        said.out
    );
    assert!(desk.read("out/sweep/sweep.csv").contains("budget_share,1,"));
    desk.refuses(&format!("{sweep}0.1,0.2"), &["`serve_stops`"]);
}
