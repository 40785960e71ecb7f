//! The rules that make a plan one that a city can adopt, on feeds small enough to work by hand.

use serde_json::Value;

use crate::support::{Desk, Feed};

/// Four stops in a row, 5 km and 10 minutes apart, each with 100 residents. Buses 1 and 2 run A-B and C-D twice an
/// hour, but nearly everyone goes between A and B. A train runs B-C.
fn town() -> Desk {
    let (desk, mut feed) = (Desk::empty(), Feed::along_a_road("ABCD", 5000.0));
    feed.every(30, "1", "AB", 0).every(30, "1", "BA", 15).every(30, "2", "CD", 0).every(30, "2", "DC", 15);
    feed.every(30, "R", "BC", 0).every(30, "R", "CB", 15).write(&desk, "feed");
    let zone = |(at, id)| format!("{id},10,{},100\n", 50.0 + f64::from(at) * 5000.0 / 111_195.0);
    desk.write(
        "zones.csv",
        format!("zone_id,lon,lat,population\n{}", (0..).zip(["a", "b", "c", "d"]).map(zone).collect::<String>()),
    );
    desk.write("od.csv", "origin,destination,trips\na,b,50\nb,a,50\nc,d,1\nd,c,1\n");
    let demand = "[demand]\nzones = 'zones.csv'\nod = 'od.csv'\n";
    desk.write(
        "study.toml",
        format!("[network]\ngtfs = 'feed'\ndate = 2026-03-03\n{demand}[passengers]\n[solver]\neffort = 0.1\n"),
    );
    desk
}

/// Three departures on one line and one on the other cost today's money, but need one vehicle more.
const A_THIRD_BUS: &str = "--set system.bus.budget_share=1.01";

fn add(desk: &Desk, tables: &str) {
    desk.write("study.toml", desk.read("study.toml") + tables);
}

/// Each planned line's id and frequency.
fn plan(desk: &Desk, flags: &str) -> Vec<String> {
    desk.succeeds(&format!("run study.toml {flags}"));
    desk.lines(&["line_id", "frequency"])
}

/// Four buses an hour save 100 trips 11.25 felt minutes each, and two trips then walk for 162 instead of 32.5.
#[test]
fn the_quiet_line_pays_for_the_busy_one_in_one_package_of_two_changes() {
    let desk = town();
    assert_eq!(plan(&desk, ""), ["1 4.0", "R 2.0"]);
    let packages = desk.read("out/export/packages.csv");
    let rows: Vec<_> = packages.lines().skip(1).collect();
    assert!(
        rows.len() == 2
            && rows[0].starts_with("1,bus,retimed,1,1,4,2,")
            && rows[1].starts_with("1,bus,removed,,2,0,2,"),
        "{packages}"
    );
    assert!(rows[0].contains("runs every 15 minutes instead of every 30."), "{packages}");
    let package = desk.json("out/export/summary.json")["impact"]["packages"][0].take();
    assert!(
        (package["saved_minutes"].as_f64().unwrap() - (100.0 * 11.25 - 2.0 * 130.0) / 102.0).abs() < 0.3,
        "{package}"
    );
    assert_eq!(package["lose_5_minutes_percent"], desk.verdict()["lose_5_minutes_percent"]);
    assert!((desk.verdict()["mean_loss_minutes"].as_f64().unwrap() - 130.0).abs() < 0.5);
}

#[test]
fn one_change_cannot_pay_for_itself_so_today_stays() {
    let desk = town();
    assert_eq!(plan(&desk, "--set passengers.max_changes=1"), ["1 2.0", "2 2.0", "R 2.0"]);
    assert_eq!(desk.json("out/plan/summary.json")["passengers"]["is_today"], true);
    assert_eq!(plan(&desk, "--set passengers.max_changes=2"), ["1 4.0", "R 2.0"]);
}

/// Three and one buses gain 750 minutes and lose 45; four and none gain 1,125 and lose 260.
#[test]
fn weighing_losses_keeps_the_quiet_line_and_then_keeps_it_as_it_is() {
    let desk = town();
    assert_eq!(plan(&desk, &format!("--set passengers.loss_weight=5 {A_THIRD_BUS}"))[..2], ["1 3.0", "2 1.0"]);
    assert_eq!(plan(&desk, &format!("--set passengers.loss_weight=30 {A_THIRD_BUS}"))[..2], ["1 2.0", "2 2.0"]);
}

#[test]
fn coverage_keeps_service_for_residents_and_for_named_places() {
    for rule in ["residents_percent = 100", "as_today = true", "places = ['Clinic']"] {
        let desk = town();
        add(&desk, &format!("[places]\nClinic = [10, 50.135]\n[[coverage]]\n{rule}\n"));
        assert_eq!(plan(&desk, A_THIRD_BUS)[..2], ["1 3.0", "2 1.0"], "{rule}");
    }
    let desk = town();
    add(&desk, "[[coverage]]\nresidents_percent = 75\n");
    assert_eq!(plan(&desk, ""), ["1 4.0", "R 2.0"]);
}

#[test]
fn rules_in_conflict_are_named() {
    let desk = town();
    add(&desk, "[places]\nFarm = [11, 50]\n[[coverage]]\nresidents_percent = 100\nheadway_minutes = 10\n");
    desk.refuses("run study.toml", &["`[[coverage]]` (number 1)", "the budget (96 vehicle minutes) of bus"]);
    desk.refuses("run study.toml --set coverage=[{places=['Farm']}]", &["`Farm`", "no stop within 400 m"]);
    desk.refuses("run study.toml --set coverage=[{places=['Form']}]", &["did you mean `Farm`"]);
}

/// A train hour costs two bus hours, and nobody rides the train: its 48 minutes buy 96 for buses.
#[test]
fn money_moves_from_the_train_to_the_buses() {
    let desk = town();
    add(&desk, "[budget]\n[system.bus]\ncost_per_hour = 100\n[system.rail]\ncost_per_hour = 200\n");
    desk.succeeds("run study.toml");
    let systems = desk.json("out/plan/summary.json")["systems"].take();
    let cost = |system: &str| systems[system]["cost_minutes"].as_f64().unwrap();
    assert!(cost("rail") == 0.0 && (140.0..192.001).contains(&cost("bus")), "{} and {}", cost("rail"), cost("bus"));
    desk.refuses("run study.toml --set system.bus.budget_share=1", &["shares in [budget] too"]);
}

/// Three buses an hour on line 1 alone save 750 minutes and lose 260, for three quarters of the cost.
#[test]
fn the_cheapest_network_as_good_as_todays_saves_vehicle_hours() {
    let desk = town();
    let said = desk.succeeds("run study.toml --set passengers.minimize=cost");
    assert_eq!(desk.lines(&["line_id", "frequency"]), ["1 3.0", "R 2.0"]);
    assert!(
        said.out.starts_with("The cheapest plan found that is as good as today saves 0.3 vehicle hours"),
        "{}",
        said.out
    );
}

#[test]
fn the_planner_can_forbid_and_allow_a_turn() {
    let (desk, mut feed) = (town(), Feed::along_a_road("ABC", 5000.0));
    feed.every(30, "1", "AB", 0)
        .every(30, "1", "BA", 12)
        .every(30, "2", "BC", 9)
        .every(30, "2", "CB", 3)
        .write(&desk, "feed");
    desk.write("od.csv", "origin,destination,trips\na,c,30\nc,a,30\n");
    let longest = |flags: &str| {
        desk.succeeds(&format!("run study.toml {flags}"));
        desk.lines(&["stops"]).into_iter().max().unwrap()
    };
    assert_eq!(longest(""), "3");
    assert_eq!(longest("--set system.bus.forbidden_turns=[['A','B','C']]"), "2");
    let is_allowed = |turn: &Value| turn["properties"]["allowed"] == true;
    let allowed = || {
        desk.json("out/network/turns.geojson")["features"]
            .as_array()
            .unwrap()
            .iter()
            .filter(|turn| is_allowed(turn))
            .count()
    };
    assert_eq!(allowed(), 1);
    desk.succeeds("network study.toml --set system.bus.allowed_turns=[['A','B','A']]");
    assert_eq!(allowed(), 3);
}
