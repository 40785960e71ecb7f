//! Plans for whole days, and the feed that they are exported as.

use std::collections::{BTreeMap, BTreeSet};

use crate::support::{Desk, Feed, assert_near, starts};
use crate::week::{AS_TODAY, PUNCTUAL, road, service, study};

const LADDER: [usize; 4] = [1, 2, 3, 4];

/// Three shuttles that share no stop, each with a run of 27 minutes and its recovery of 3. A departure an hour each way
/// then takes exactly one vehicle. All run twice an hour, and on Saturdays the first runs four times.
fn shuttles() -> Feed {
    let mut feed = Feed::along_a_road("ABCDEF", 12_000.0);
    for (route, out, back) in [("1", "AB", "BA"), ("2", "CD", "DC"), ("3", "EF", "FE")] {
        feed.during(6..22, 30, route, out, 0).during(6..22, 30, route, back, 0);
    }
    feed.files.entry("trips.txt").and_modify(|text| *text = text.replace(",S,", ",Both,"));
    feed.during(6..22, 30, "1", "AB", 15).during(6..22, 30, "1", "BA", 15);
    let days = feed.files["calendar.txt"].replace("1,1,1,1,1,1,1", "0,0,0,0,0,1,0");
    feed.files.insert("calendar.txt", days + "Both,1,1,1,1,1,1,0,20260101,20261231\n");
    let longer = |row: &str| {
        let mut cells: Vec<_> = row.split(',').map(str::to_owned).collect();
        if cells[4] == "1" {
            let minute = 60 * cells[1][..2].parse::<u32>().unwrap() + cells[1][3..5].parse::<u32>().unwrap() + 17;
            cells[1..3].fill(format!("{:02}:{:02}:00", minute / 60, minute % 60));
        }
        cells.join(",") + "\n"
    };
    feed.files.entry("stop_times.txt").and_modify(|text| *text = text.lines().map(longer).collect());
    feed
}

/// The waits are those of the first test in `week.rs`.
#[test]
fn small_seeded_weeks_get_the_frequencies_that_brute_force_finds_best() {
    let wait = |frequency: usize| {
        let headway = 60.0 / frequency as f64;
        (72.0 + 12.0 * (headway - 12.0) + (headway - 12.0).powi(2) / 8.0) / headway
    };
    for seed in 0..6 {
        let rng = &mut fastrand::Rng::with_seed(seed);
        let trips = [0; 3].map(|_| f64::from(100 << rng.u32(..4)));
        let felt = |plan: [usize; 3]| (0..3).map(|at| trips[at] * (27.0 + 1.5 * wait(plan[at]))).sum::<f64>();
        let od = ["A,B", "B,A", "C,D", "D,C", "E,F", "F,E"]
            .iter()
            .enumerate()
            .map(|(at, pair)| format!("{pair},{}", trips[at / 2]));
        let desk = study(&shuttles(), &od.collect::<Vec<_>>().join("\n"), 6..22);
        // Next to nobody travels in the last hour, so that the last trip's minute does not count.
        desk.write("profile.csv", desk.read("profile.csv").replace("21,6.25,6.25,6.25", "21,0.001,0.001,0.001"));
        let rules = "--set system.bus.frequencies=[1,2,3,4] --set system.bus.retime_only=true --set service.periods=[]";
        // A span that no plan may shorten leaves only the frequencies to choose.
        let span = "--set service.standard=[{routes='all',span='07:00-21:00'}]";
        desk.succeeds(&format!("run study.toml {PUNCTUAL} {rules} {span} --set solver.seed={seed}"));
        for (day, vehicles) in [("weekday", 6), ("saturday", 8)] {
            let all = LADDER.into_iter().flat_map(|a| LADDER.into_iter().flat_map(move |b| LADDER.map(|c| [a, b, c])));
            let best =
                all.filter(|plan| plan.iter().sum::<usize>() <= vehicles).map(felt).fold(f64::INFINITY, f64::min);
            let exported = desk.trips(day);
            let found = ["1", "2", "3"].map(|route| {
                exported.iter().filter(|trip| trip.route == route && (12..13).contains(&(trip.start() / 3600))).count()
                    / 2
            });
            assert!((felt(found) / best - 1.0).abs() < 1e-3, "seed {seed}, {day}: {found:?} for {trips:?}");
        }
    }
}

/// A metro that nobody rides makes the city large. Of the two feeders to the trunk, the one with sixteen times the riders
/// should run more often, by the square root rule.
#[test]
fn a_large_city_moves_its_buses_to_where_the_riders_are() {
    let mut feed = Feed::along_a_road("ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz", 12_000.0);
    for (route, out, back) in [("1", "AB", "BA"), ("2", "DC", "CD"), ("3", "BC", "CB")] {
        feed.during(6..22, 15, route, out, 0).during(6..22, 15, route, back, 0);
    }
    for (route, first) in ('E'..='Z').chain('a'..='z').collect::<Vec<_>>().chunks(24).enumerate() {
        for number in 0..4 {
            feed.during(6..22, 1, &format!("M{route}{number}"), &String::from_iter(first), 0);
        }
    }
    let as_metro =
        |row: &str| if row.starts_with('M') { format!("{}1\n", row.trim_end_matches('3')) } else { format!("{row}\n") };
    feed.files.entry("routes.txt").and_modify(|text| *text = text.lines().map(as_metro).collect());
    let desk = study(&feed, "A,C,1600\nC,A,1600\nD,B,100\nB,D,100", 6..22);
    let rules = "--set service.days=['weekday'] --set system.metro.optimize=false --set system.bus.retime_only=true";
    desk.succeeds(&format!("run study.toml {rules} --set solver.effort=0.1"));
    let day = service(&desk)["days"]["weekday"].take();
    assert!(day["saved_percent"].as_f64().unwrap() > 5.0, "{day}");
    assert!(day["plan"]["running_hours"].as_f64() <= day["today"]["running_hours"].as_f64());
    let trips = desk.trips("weekday");
    let count = |route: &str| trips.iter().filter(|trip| trip.route == route).count();
    assert!(count("1") > count("2") && count("2") > 0, "{} and {}", count("1"), count("2"));
}

#[test]
fn a_week_is_better_for_todays_money_and_its_blocks_can_be_driven() {
    let desk = Desk::demo();
    desk.succeeds("run study.toml --set solver.effort=0.3");
    let service = service(&desk);
    assert!(service["year"]["saved_percent"].as_f64().unwrap() > 1.0, "{service}");
    for (name, day) in service["days"].as_object().unwrap() {
        for (system, figure) in ["bus", "tram"]
            .into_iter()
            .flat_map(|one| ["running_hours", "vehicle_hours", "vehicles"].map(|figure| (one, figure)))
        {
            let [today, plan] = ["today", "plan"].map(|side| day[side]["systems"][system][figure].as_f64().unwrap());
            assert!(plan <= today + 1e-6, "{name}, {system}: {figure} {today} to {plan}");
        }
        assert!(
            day["periods"].as_array().unwrap().iter().all(|period| period["saved_percent"].as_f64().unwrap() > -0.11)
        );

        let (trips, mut blocks) = (desk.trips(name), BTreeMap::<_, Vec<_>>::new());
        trips
            .iter()
            .filter(|trip| !trip.block.is_empty())
            .for_each(|trip| blocks.entry(trip.block.split('.').next()).or_default().push(trip));
        for [one, next] in blocks.values().flat_map(|block| block.array_windows()) {
            assert!(next.start() >= one.end() + ((one.end() - one.start()) / 10).max(120), "{one:?} {next:?}");
        }
        let hours = trips.iter().map(|trip| f64::from(trip.end() - trip.start())).sum::<f64>() / 3600.0;
        assert_near(&day["plan"]["running_hours"], hours);
        let table = csv::Reader::from_path(desk.path("out/export/routes.csv")).unwrap().into_deserialize();
        let rows: Vec<BTreeMap<String, String>> = table.map(Result::unwrap).collect();
        for row in rows.iter().filter(|row| row["day"] == *name && row["period"] == "day") {
            assert_eq!(row["departures"], trips.iter().filter(|trip| trip.route == row["route"]).count().to_string());
        }
    }
    let routes = desk.exported("routes.txt").unwrap();
    let names: BTreeSet<_> = routes.iter().map(|route| &route["route_short_name"]).collect();
    assert!(names.len() == routes.len() && names.iter().all(|name| name.parse::<u32>().is_ok()), "{names:?}");

    let packages = desk.json("out/export/summary.json")["impact"]["packages"].take();
    let saved: Vec<_> = packages.as_array().unwrap().iter().map(|one| one["saved_percent"].as_f64().unwrap()).collect();
    assert!(saved.iter().all(|&saved| saved > 0.0), "{saved:?}");
    assert_near(&desk.verdict()["saved_percent"], saved.iter().sum());
}

/// Route 1 runs all night, while people travel from 06:00 to 22:00. Route 2 is a school run, and nobody rides route 3.
#[test]
fn the_night_and_school_runs_keep_their_trips() {
    let mut feed = road();
    feed.during(0..24, 60, "1", "AB", 7)
        .during(0..24, 60, "1", "BA", 22)
        .trip("2", "BC", 470, "")
        .trip("2", "CB", 930, "");
    feed.during(6..22, 30, "3", "CD", 0).during(6..22, 30, "3", "DC", 15);
    let desk = study(&feed, "A,B,100\nB,A,100", 6..22);
    desk.succeeds("run study.toml");
    let trips = desk.trips("weekday");
    let starts = starts(&trips);
    let night = Vec::from_iter(starts[&("1", "0")].iter().copied().filter(|minute| !(360..1320).contains(minute)));
    assert_eq!(night, [7, 67, 127, 187, 247, 307, 1327, 1387]);
    assert!(starts[&("1", "0")].len() >= 8 + 2 * 15, "{starts:?}");
    assert_eq!(Vec::from_iter(trips.iter().filter(|trip| trip.route == "2").map(|trip| trip.start() / 60)), [470, 930]);
}

#[test]
fn the_feed_keeps_holidays_and_the_fares_that_still_hold() {
    let mut feed = road();
    feed.during(6..22, 60, "1", "AB", 0);
    feed.files.entry("trips.txt").and_modify(|text| *text = text.replace(",S,", ",Daily,"));
    feed.during(6..22, 60, "1", "AB", 30).trip("2", "CD", 400, "");
    let days = feed.files["calendar.txt"].replace("1,1,1,1,1,1,1", "1,1,1,1,1,0,0");
    feed.files.insert(
        "calendar.txt",
        days + "Daily,1,1,1,1,1,1,1,20260101,20261231\nNever,0,0,0,0,0,0,0,20260101,20261231\n",
    );
    feed.files.entry("trips.txt").and_modify(|text| *text = text.replace("2,S,", "2,Never,"));
    feed.append("calendar_dates.txt", "service_id,date,exception_type\nS,20260501,2\nS,20261225,2\nDaily,20261225,2\n");
    let fares = "fare_id,price,currency_type,payment_method,transfers\ntown,2.50,EUR,0,\nfar,9.00,EUR,0,0\n";
    feed.append("fare_attributes.txt", fares).append("fare_rules.txt", "fare_id,route_id\ntown,1\nfar,2\n");
    let desk = study(&feed, "A,B,100", 6..22);
    desk.succeeds(AS_TODAY);
    let cells = |file: &str, columns: &[&str]| {
        let row = |row: BTreeMap<String, String>| columns.iter().map(|&name| &*row[name]).collect::<Vec<_>>().join(" ");
        desk.exported(file).unwrap().into_iter().map(row).collect::<Vec<_>>()
    };
    assert_eq!(
        cells("calendar_dates.txt", &["date", "service_id", "exception_type"]),
        ["20260501 weekday 2", "20260501 sunday 1", "20261225 weekday 2"]
    );
    assert_eq!(cells("fare_attributes.txt", &["fare_id", "price", "transfers"]), ["town 2.50 "]);
    assert_eq!(cells("fare_rules.txt", &["fare_id", "route_id"]), ["town 1"]);
    assert!(cells("stop_times.txt", &["timepoint"]).iter().all(|exact| exact == "1"));
}
