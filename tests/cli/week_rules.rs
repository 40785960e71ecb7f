//! The rules of a week, each checked on the exported feed.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::support::{Desk, Trip, starts};
use crate::week::{service, study};

const DAYS: [&str; 3] = ["weekday", "saturday", "sunday"];

fn planned(keys: &[&str]) -> Desk {
    let desk = Desk::demo();
    desk.succeeds(&format!("run study.toml --set solver.effort=0.15 --set {}", keys.join(" --set ")));
    desk
}

fn as_today() -> Desk {
    planned(&["system.bus.optimize=false", "system.tram.optimize=false"])
}

/// Today's and the plan's.
fn both(of: &Value, system: &str, figure: &str) -> [f64; 2] {
    ["today", "plan"].map(|side| of[side]["systems"][system][figure].as_f64().unwrap())
}

/// Today, route 14 runs hourly at midday and ends before 20:00.
#[test]
fn standards_set_the_longest_headway_and_the_least_span() {
    let own = "{routes=[14],days=['weekday'],headway_minutes=30,hours='09:00-15:00',span='06:30-21:30'}";
    let desk = planned(&[&format!("service.standard=[{own},{{systems=['tram'],headway_minutes=30}}]")]);
    let trips = desk.trips("weekday");
    for direction in ["0", "1"] {
        let minutes = &starts(&trips)[&("14", direction)];
        assert!(minutes[0] <= 390 && minutes[minutes.len() - 1] >= 1290, "{minutes:?}");
        assert!(
            minutes.array_windows().all(|[one, next]| next.min(&900).saturating_sub(*one.max(&540)) <= 30),
            "{minutes:?}"
        );
    }
    for trips in DAYS.map(|day| desk.trips(day)) {
        let trams = starts(&trips).into_iter().filter(|((route, _), _)| route.len() == 1);
        assert!(trams.flat_map(|one| one.1.array_windows().map(|[a, b]| b - a).max()).all(|gap| gap <= 30));
    }
    let said = "run study.toml --set service.standard=[{routes='all',headway_minutes=5,span='06:30-23:00'}]";
    desk.refuses(said, &["no plan was found", "the nearest breaks"]);
    desk.refuses("run study.toml --set service.standard=[{routes=[99],span='07:00-19:00'}]", &["names `99`"]);
    desk.refuses("run study.toml --set service.standard=[{routes=[14]}]", &["needs `headway_minutes` or `span`"]);
}

#[test]
fn few_changes_leave_all_other_routes_their_trips() {
    let (today, desk) = (as_today(), planned(&["passengers.max_changes=2", "system.tram.fixed_lines=[1]"]));
    let mut changed = BTreeSet::new();
    for [old, new] in DAYS.map(|day| [today.trips(day), desk.trips(day)]) {
        let lacks = |others: &[Trip], trip: &Trip| others.iter().all(|other| other.calls != trip.calls);
        let differing = old.iter().filter(|trip| lacks(&new, trip)).chain(new.iter().filter(|trip| lacks(&old, trip)));
        changed.extend(differing.map(|trip| trip.route.clone()));
    }
    assert!((1..=2).contains(&changed.len()) && !changed.contains("1"), "{changed:?}");
    assert_eq!(desk.read("out/export/packages.csv").lines().count(), 1 + changed.len());
}

#[test]
fn rules_that_today_breaks_are_kept_to() {
    let today = as_today().trips("weekday");
    let stations = |trip: &Trip| Vec::from_iter(trip.calls.iter().map(|call| call.0[..4].to_owned()));
    let [closed, busy] =
        ["15", "12"].map(|route| stations(today.iter().find(|trip| trip.route == route).unwrap())[3..5].to_vec());
    let desk = planned(&[
        &format!("system.bus.forbidden_links=[['{}','{}']]", closed[0], closed[1]),
        &format!("system.bus.link_limits=[{{from='{}',to='{}',max_frequency=4}}]", busy[0], busy[1]),
        "system.bus.max_lines=5",
        "service.periods=['09:00','15:00','18:00']",
    ]);
    let on = |trips: &[Trip], link: &[String]| {
        let buses =
            trips.iter().filter(|trip| trip.route.len() > 1 && stations(trip).windows(2).any(|own| own == link));
        Vec::from_iter(buses.map(|trip| trip.start() / 3600))
    };
    assert!(DAYS.iter().all(|day| on(&desk.trips(day), &closed).is_empty()));
    let in_the_peak = |trips: &[Trip]| on(trips, &busy).iter().filter(|hour| (15..18).contains(*hour)).count();
    assert!(in_the_peak(&today) > 12 && in_the_peak(&desk.trips("weekday")) <= 12);
    assert!(desk.exported("routes.txt").unwrap().iter().filter(|route| route["route_type"] == "3").count() <= 5);
}

#[test]
fn coverage_and_served_stops_hold_under_a_cut() {
    let desk = planned(&[
        "system.bus.budget_share=0.85",
        "system.bus.serve_stops=all",
        "coverage=[{as_today=true,days=['weekday'],hours='12:00-14:00'}]",
    ]);
    assert_eq!(desk.plan()["lost_stops"], Value::Array(vec![]));
    let everyone = &desk.json("out/export/summary.json")["impact"]["groups"][0];
    assert!(
        everyone["any_service_percent"]["plan"].as_f64().unwrap()
            >= everyone["any_service_percent"]["today"].as_f64().unwrap(),
        "{everyone}"
    );
    for day in service(&desk)["days"].as_object().unwrap().values() {
        let [today, plan] = both(day, "bus", "vehicle_hours");
        assert!(plan <= 0.85 * today, "{today} to {plan}");
    }
}

#[test]
fn a_budget_is_hours_or_money_of_a_year_and_may_be_shared() {
    let year = service(&as_today())["year"].take();
    let (hours, money) = (1.2 * both(&year, "bus", "vehicle_hours")[0], 0.9 * both(&year, "tram", "cost")[0]);
    let desk = planned(&[&format!("system.bus.budget_hours={hours}"), &format!("system.tram.budget_cost={money}")]);
    let year = &service(&desk)["year"];
    // The budget's share of today's holds for the running hours too, and those may reach it first.
    let share = |system: &str| both(year, system, "running_hours")[1] / both(year, system, "running_hours")[0];
    assert!(both(year, "bus", "vehicle_hours")[1] <= hours && (1.1..=1.2).contains(&share("bus")), "{year}");
    assert!(both(year, "tram", "cost")[1] <= money && (0.8..=0.9).contains(&share("tram")), "{year}");

    let money = 1.1 * year["today"]["cost"].as_f64().unwrap();
    let desk = planned(&[&format!("budget.amount={money}"), "service.move_hours_between_days=true"]);
    let year = &service(&desk)["year"];
    let [today, plan] = ["today", "plan"].map(|side| year[side]["running_hours"].as_f64().unwrap());
    assert!(year["plan"]["cost"].as_f64().unwrap() <= money && plan > 1.03 * today, "{year}");
}

/// Today's Sunday has twice the weekday's service, for a tenth of its trips.
#[test]
fn hours_move_between_days_only_where_the_study_says_so() {
    let mut feed = crate::week::road();
    feed.during(6..22, 60, "1", "ABC", 0).during(6..22, 60, "1", "CBA", 30);
    feed.files.entry("trips.txt").and_modify(|text| *text = text.replace(",S,", ",Daily,"));
    feed.during(6..22, 60, "1", "ABC", 30).during(6..22, 60, "1", "CBA", 0);
    let days = feed.files["calendar.txt"].replace("1,1,1,1,1,1,1", "0,0,0,0,0,0,1");
    feed.files.insert("calendar.txt", days + "Daily,1,1,1,1,1,1,1,20260101,20261231\n");
    let desk = study(&feed, "A,C,100\nC,A,100", 6..22);
    desk.write("profile.csv", desk.read("profile.csv").replace("6.25,100", "0.625,100"));
    let run = "run study.toml --set system.bus.budget_share=0.95 --set service.days=['weekday','sunday']";
    let weekday_share = |more: &str| {
        desk.succeeds(&format!("{run} {more}"));
        let (service, share) = (service(&desk), |[today, plan]: [f64; 2]| plan / today);
        assert!(share(both(&service["year"], "bus", "vehicle_hours")) <= 0.95);
        share(both(&service["days"]["weekday"], "bus", "running_hours"))
    };
    assert!(weekday_share("") <= 0.95 && weekday_share("--set service.move_hours_between_days=true") > 0.96);
}

#[test]
fn the_cheapest_week_is_in_no_period_worse() {
    let desk = Desk::demo();
    let said = desk.succeeds("run study.toml --set solver.effort=0.5 --set passengers.minimize=cost");
    assert!(said.out.contains("vehicle hours a year"), "{}", said.out);
    let service = service(&desk);
    let [today, plan] = ["today", "plan"].map(|side| service["year"][side]["cost"].as_f64().unwrap());
    assert!(plan < 0.97 * today, "{today} to {plan}");
    let periods = service["days"].as_object().unwrap().values().flat_map(|day| day["periods"].as_array().unwrap());
    periods.for_each(|period| assert!(period["saved_percent"].as_f64().unwrap() > -0.11, "{period}"));
}

#[test]
fn a_sweep_plans_a_week_for_each_budget() {
    let desk = Desk::demo();
    desk.succeeds("sweep study.toml --set solver.effort=0.2 --vary system.bus.budget_share=0.8,1.3");
    let saved = ["0.8", "1.3"].map(|share| {
        desk.json(&format!("out/runs/budget_share-{share}/export/summary.json"))["service"]["year"]["saved_percent"]
            .as_f64()
            .unwrap()
    });
    assert!(saved[1] > saved[0] + 1.0, "{saved:?}");
}

/// Three routes leave B together on the hour. Everyone changes there from route 1 to route 2, and would rather that it
/// left sooner; nobody rides route 3.
#[test]
fn timed_meetings_are_found_reported_and_kept() {
    let mut feed = crate::week::road();
    for (route, out, back) in [("1", "BA", "AB"), ("2", "BC", "CB"), ("3", "BD", "DB")] {
        feed.during(6..22, 60, route, out, 0).during(6..22, 60, route, back, 15);
    }
    let desk = study(&feed, "A,C,100", 6..22);
    let alone = "run study.toml --set service.days=['weekday'] --set system.bus.max_lines=1";
    desk.refuses(&format!("{alone} --set service.keep_pulses=all"), &["no plan was found"]);
    let said = desk.succeeds(alone);
    let pulse = &service(&desk)["pulses"][0];
    assert!(pulse["stop_id"] == "B" && pulse["meetings"] == 16 && pulse["is_kept"] == false, "{pulse}");
    assert!(said.err.contains("timed meetings do not all stay (see `service.keep_pulses`): Stop B"), "{}", said.err);

    desk.succeeds("run study.toml --set service.days=['weekday'] --set service.keep_pulses=['B']");
    let trips = desk.trips("weekday");
    for hour in 6..22 {
        let leaving = trips.iter().filter(|trip| {
            trip.calls[..trip.calls.len() - 1]
                .iter()
                .any(|call| call.0 == "B" && (0..=180).contains(&call.1.wrapping_sub(3600 * hour)))
        });
        assert!(leaving.count() >= 2, "{hour}");
    }
    assert!(desk.verdict()["saved_percent"].as_f64().unwrap() > 0.0);
    desk.refuses(
        "run study.toml --set service.keep_pulses=['A']",
        &["names `A`, where routes do not meet today; they do at `B`"],
    );
}

/// Route 2 has 4% of the riders, who can walk instead, and as many hours as route 1.
#[test]
fn few_riders_are_left_without_a_stop_unless_the_study_allows_it() {
    let mut feed = crate::support::Feed::along_a_road("ABCDEFGHIJ", 1500.0);
    feed.during(6..22, 60, "1", "AH", 0).during(6..22, 60, "1", "HA", 15).during(6..22, 60, "2", "IJ", 0).during(
        6..22,
        60,
        "2",
        "JI",
        15,
    );
    let desk = study(&feed, "A,H,480\nH,A,480\nI,J,20\nJ,I,20", 6..22);
    let has_route_2 = || desk.trips("weekday").iter().any(|trip| trip.route == "2");
    desk.succeeds("run study.toml --set service.days=['weekday']");
    assert!(has_route_2());
    let said = desk.succeeds("run study.toml --set service.days=['weekday'] --set passengers.max_stranded_percent=10");
    assert!(!has_route_2() && said.err.contains("withdrawn") && said.err.contains("Stop I ("), "{}", said.err);
}
