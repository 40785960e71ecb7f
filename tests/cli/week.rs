//! The verdict on whole days, by cases worked by hand. Stops are 12 km and 10 minutes apart, so nobody walks.

use serde_json::Value;

use crate::support::{Desk, Feed, assert_near};

pub const AS_TODAY: &str = "run study.toml --set system.bus.optimize=false";
pub const PUNCTUAL: &str = "--set passengers.running_deviation_percent=0";

pub fn road() -> Feed {
    Feed::along_a_road("ABCD", 12_000.0)
}

/// Everyone goes from home as the `od` rows say, evenly over some `hours` of each day, and nobody comes back.
pub fn study(feed: &Feed, od: &str, hours: std::ops::Range<usize>) -> Desk {
    let desk = Desk::empty();
    feed.write(&desk, "feed");
    desk.write("od.csv", format!("origin,destination,trips\n{od}\n"));
    let share = 100.0 / hours.len() as f64;
    let rows: String = hours.map(|hour| format!("{hour},{share},{share},{share},100\n")).collect();
    desk.write("profile.csv", format!("hour,weekday,saturday,sunday,outward_percent\n{rows}"));
    let network = "[network]\ngtfs = 'feed'\ndate = 2026-03-03\n[service]\n";
    desk.write(
        "study.toml",
        format!("{network}[demand]\nod = 'od.csv'\nprofile = 'profile.csv'\n[passengers]\nspread_metres = 0\n"),
    );
    desk
}

pub fn service(desk: &Desk) -> Value {
    desk.json("out/export/summary.json")["service"].take()
}

#[track_caller]
fn assert_felt(desk: &Desk, side: &str, expected: f64, tolerance: f64) {
    let found = desk.verdict()[side]["felt_minutes"].as_f64().unwrap();
    assert!((found - expected).abs() < tolerance, "{found} for {expected}");
}

/// For a headway h of over 12 minutes, the mean wait counts as (72 + 12 (h - 12) + (h - 12)² / 8) / h.
#[test]
fn the_first_wait_counts_in_full_for_twelve_minutes_and_a_quarter_after_that() {
    for (headway, wait) in [(10, 5.0), (20, 8.8), (30, 10.95), (60, 15.6)] {
        let desk = study(road().during(5..23, headway, "1", "AB", 0), "A,B,100", 6..22);
        desk.succeeds(&format!("{AS_TODAY} {PUNCTUAL}"));
        assert_felt(&desk, "today", 10.0 + 1.5 * wait, 0.2);
        desk.succeeds(&format!("{AS_TODAY} {PUNCTUAL} --set passengers.later_wait_share=1"));
        assert_felt(&desk, "today", 10.0 + 0.75 * headway as f64, 0.4);
    }
}

#[test]
fn a_window_takes_the_same_keys() {
    let desk = crate::feeds::study(&[road().every(60, "1", "AB", 0).every(60, "1", "BA", 12)], "A,B");
    let window = "run study.toml --set passengers={} --set system.bus.optimize=false --set network.date=2026-03-03";
    desk.succeeds(window);
    assert_felt(&desk, "today", 10.0 + 45.0, 0.4);
    desk.succeeds(&format!("{window} --set passengers.full_wait_minutes=12 --set system.bus.recovery_percent=20"));
    assert_felt(&desk, "today", 10.0 + 1.5 * 15.6, 0.2);
    assert_eq!(desk.verdict()["today"]["vehicles"], 1);
    // Back from B at 12 past is then too soon for the vehicle that arrived at 10 past, and so is the next from A.
    desk.succeeds(&format!("{window} --set system.bus.recovery_percent=30"));
    assert_eq!(desk.verdict()["today"]["vehicles"], 2);
}

/// With delays, a connection that has no time to spare is missed half of the time, and costs 30 minutes more then.
/// One with 12 minutes to spare holds. Uneven gaps add a little to each first wait.
#[test]
fn a_tight_connection_is_missed_as_often_as_it_is_made() {
    for (gap, punctual_wait, wait) in [(0, 30.0, 30.0), (1, 1.0, 16.0), (13, 13.0, 13.0)] {
        let desk =
            study(road().during(5..24, 30, "1", "AB", 0).during(5..24, 30, "2", "BC", 10 + gap), "A,C,100", 6..22);
        let ride = 1.5 * 10.95 + 20.0 + 5.0;
        desk.succeeds(&format!("{AS_TODAY} {PUNCTUAL}"));
        assert_felt(&desk, "today", ride + 1.5 * punctual_wait, 0.2);
        desk.succeeds(AS_TODAY);
        // People know of the delays, and may spend a long wait at home to catch a pair of buses that meet.
        let found = desk.verdict()["today"]["felt_minutes"].as_f64().unwrap() - ride;
        match gap {
            13 => assert!((found - 1.5 * wait).abs() < 0.5, "{found}"),
            _ => assert!((6.0..1.5 * wait).contains(&found) && (found - 1.5 * punctual_wait).abs() > 4.0, "{found}"),
        }
    }
}

/// The last bus leaves at 22:00, and the proposal's at 24:00. A trip that cannot be made counts as 240 minutes, and
/// those of 24:00 to 25:00 can be made on neither.
#[test]
fn nothing_follows_the_last_trip_of_the_evening() {
    let desk = study(road().during(6..23, 60, "1", "AB", 0), "A,B,400", 21..25);
    road().during(6..25, 60, "1", "AB", 0).write(&desk, "later");
    desk.succeeds(&format!("evaluate study.toml --feed later {PUNCTUAL} --set service.periods=['22:00','24:00']"));
    let (day, riding) = (&service(&desk)["days"]["weekday"], 10.0 + 1.5 * 15.6);
    assert_near(&day["impossible_percent"], 25.0);
    assert_felt(&desk, "today", (riding + 2.0 * 240.0) / 3.0, 0.4);
    assert_felt(&desk, "plan", riding, 0.6);
    let periods = day["periods"].as_array().unwrap();
    let times: Vec<_> = periods.iter().map(|period| period["times"].as_str().unwrap()).collect();
    assert_eq!(times, ["06:00-22:00", "22:00-24:00", "24:00-25:00"]);
    assert_near(&periods[0]["saved_percent"], 0.0);
    assert_near(&periods[1]["today"]["felt_minutes"], 240.0);
    assert_near(&periods[2]["plan"]["departures"], 1.0);
}

/// The last bus arrives at 14:08, so five of the twelve hours of demand have only a rare train.
#[test]
fn a_feed_of_half_a_day_is_warned_of() {
    let warnings = |last_hour: usize| {
        let desk =
            study(road().during(6..last_hour, 2, "1", "AB", 0).during(6..20, 60, "R", "CD", 0), "A,B,400", 8..20);
        desk.succeeds("run study.toml --set solver.effort=0.05");
        desk.read("out/export/report.html")
    };
    assert!(warnings(14).contains("42% of a weekday's trips start in hours when little or nothing runs today"));
    assert!(!warnings(18).contains("when little or nothing runs today"));
}

/// A bus leaves A on each hour from 06:00 to 17:00 and B 25 minutes later: 24 trips of 20 minutes and 24 km. The gaps
/// are 12 of 5 minutes and 11 of 15, and the depot takes 30. On Sundays nothing runs.
#[test]
fn a_year_costs_its_days_and_one_fleet() {
    let mut feed = road();
    for hour in 6..18 {
        feed.trip("1", "ABC", 60 * hour, "out").trip("1", "CBA", 60 * hour + 25, "back");
    }
    feed.files.entry("calendar.txt").and_modify(|text| *text = text.replace("1,1,1,1,1,1,1", "1,1,1,1,1,1,0"));
    let desk = study(&feed, "A,C,100", 7..17);
    let prices =
        "--set system.bus.cost_per_hour=100 --set system.bus.cost_per_km=2 --set system.bus.cost_per_vehicle=50000";
    let said = desk.succeeds(&format!("{AS_TODAY} {prices} --set service.days_a_year={{weekday=250,saturday=50}}"));
    let (service, hours) = (service(&desk), 8.0 + (60.0 + 165.0 + 30.0) / 60.0);
    assert_eq!(Vec::from_iter(service["days"].as_object().unwrap().keys()), ["weekday", "saturday"]);
    assert_eq!(service["days"]["saturday"]["date"], "2026-03-07");
    let (day, year) = (&service["days"]["weekday"]["today"], &service["year"]["plan"]);
    assert_near(&day["running_hours"], 8.0);
    assert_near(&day["vehicle_hours"], hours);
    assert!((day["kilometres"].as_f64().unwrap() - 576.0).abs() < 0.01, "{day}");
    assert_eq!([&day["vehicles"], &day["feed_blocks"]["vehicles"], &year["vehicles"]], [1, 2, 1]);
    let expected = 300.0 * (100.0 * hours + 2.0 * 576.0) + 50_000.0;
    assert!((year["cost"].as_f64().unwrap() - expected).abs() < 5.0, "{year}");
    assert!(said.out.contains("Year of 300 days"), "{}", said.out);

    // A recovery of 30% is 6 minutes, so the bus that arrives at C cannot take the next trip back.
    desk.succeeds(&format!("{AS_TODAY} --set system.bus.recovery_percent=30"));
    assert_eq!(desk.verdict()["today"]["vehicles"], 2);
}

#[test]
fn a_gain_that_comes_from_shorter_running_times_is_named() {
    let desk = study(road().during(5..23, 60, "1", "AB", 0), "A,B,100", 6..22);
    let mut quicker = road().during(5..23, 30, "1", "AB", 0).clone();
    let shorter = |text: &mut String| *text = text.replace(":10:00", ":08:00").replace(":40:00", ":38:00");
    quicker.files.entry("stop_times.txt").and_modify(shorter);
    quicker.write(&desk, "quicker");
    let said = desk.succeeds(&format!("evaluate study.toml --feed quicker {PUNCTUAL}"));
    let day = &service(&desk)["days"]["weekday"];
    assert_near(&day["running_time_percent"], 80.0);
    assert_near(&day["saved_by_running_times_percent"], 200.0 / day["today"]["felt_minutes"].as_f64().unwrap());
    assert!(said.out.contains("Its running times are 80.0% of today's"), "{}", said.out);

    let ridership = &desk.json("out/export/summary.json")["impact"]["ridership"];
    let [today, plan] = ["today", "plan"].map(|side| day[side]["felt_minutes"].as_f64().unwrap());
    assert!((ridership["change_percent"].as_f64().unwrap() - 100.0 * (today - plan) / (today + 15.0)).abs() < 1e-3);
}

#[test]
fn each_day_is_exported_with_its_own_trips_and_is_read_back_the_same() {
    let mut feed = road();
    feed.during(6..26, 60, "1", "AB", 0).trip("1", "BC", 371, "").trip("2", "AB", 490, "x").trip("3", "BC", 500, "x");
    feed.append("calendar.txt", "Sat,0,0,0,0,0,1,0,20260101,20261231\n").trip("4", "CD", 600, "");
    feed.files.entry("trips.txt").and_modify(|text| *text = text.replace("4,S,", "4,Sat,"));
    let desk = study(&feed, "A,C,100\nC,D,10", 6..10);
    desk.succeeds(AS_TODAY);
    let trips = desk.exported("trips.txt").unwrap();
    let count = |day: &str| trips.iter().filter(|trip| trip["service_id"] == day).count();
    assert_eq!(["weekday", "saturday", "sunday"].map(count), [23, 24, 23]);
    assert!(desk.exported("stop_times.txt").unwrap().iter().any(|call| call["arrival_time"] == "25:10:00"));
    desk.succeeds(&format!("{AS_TODAY} --set network.gtfs=out/export/gtfs.zip --out again"));
    assert_eq!(desk.json("again/export/summary.json")["service"], service(&desk));
}

#[test]
fn a_proposal_may_add_a_day_or_drop_one() {
    let mut weekdays = road().during(6..20, 60, "1", "AB", 0).clone();
    let daily = weekdays.clone();
    weekdays.files.entry("calendar.txt").and_modify(|text| *text = text.replace("1,1,1,1,1,1,1", "1,1,1,1,1,0,0"));
    for (today, proposed, hours) in [(&weekdays, &daily, [0.0, 14.0 / 6.0]), (&daily, &weekdays, [14.0 / 6.0, 0.0])] {
        let desk = study(today, "A,B,100", 7..17);
        proposed.write(&desk, "proposed");
        desk.succeeds("evaluate study.toml --feed proposed");
        let sunday = &service(&desk)["days"]["sunday"];
        assert_near(&sunday["today"]["running_hours"], hours[0]);
        assert_near(&sunday["plan"]["running_hours"], hours[1]);
        assert_eq!(sunday["saved_percent"].as_f64().unwrap() > 0.0, hours[1] > 0.0);
    }
}

#[test]
fn wrong_keys_are_refused_with_their_cause() {
    let desk = study(road().during(6..20, 60, "1", "AB", 0), "A,B,100", 7..17);
    for (setting, cause) in [
        ("service.dates={saturday=2026-03-08}", "which is no Saturday"),
        ("service.days=['monday']", "must be one of: weekday, saturday, sunday"),
        ("service.periods=['15:00','09:00']", "must rise"),
        ("service.periods=['09:01']", "multiple of five minutes"),
        ("service.days_a_year={weekday=300}", "at most 366"),
        ("system.bus.cost_per_km=1", "needs `cost_per_hour`"),
        ("export.time=noon", "must be a time"),
        ("network.date=2030-01-01", "no service on 2030-01-01"),
    ] {
        desk.refuses(&format!("{AS_TODAY} --set {setting}"), &[cause]);
    }
    desk.write("study.toml", desk.read("study.toml").replace("[service]\n", ""));
    desk.refuses(AS_TODAY, &["study.toml", "`demand.profile` is for whole days"]);
}
