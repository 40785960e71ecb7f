//! `lineplan serve`, by cases worked by hand. Stops are 12 km and 10 minutes apart, so nobody walks.

use std::io::Write;
use std::process::Stdio;

use serde_json::{Value, json};

use crate::support::{Desk, assert_near};
use crate::week::{AS_TODAY, road, study};

/// The greeting, and the answer to each of the `requests`.
fn answers(desk: &Desk, requests: &[String]) -> Vec<Value> {
    let mut command = desk.command("serve study.toml --quiet --set system.bus.optimize=false");
    let mut server = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    server.stdin.take().unwrap().write_all(requests.join("\n").as_bytes()).unwrap();
    let said = server.wait_with_output().unwrap();
    assert!(said.status.success());
    String::from_utf8(said.stdout).unwrap().lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

fn from_a_to_c(time: &str, network: &str) -> String {
    let (from, to) = ([10.0, 50.0], [10.0, 50.0 + 24_000.0 / 111_195.0]);
    json!({ "id": time, "request": "journey", "from": from, "to": to, "time": time, "network": network }).to_string()
}

/// The first wait of 20 minutes counts as 14, and the one of 5 at B in full.
#[test]
fn a_journey_has_its_rides_and_its_felt_minutes() {
    let desk = study(road().during(6..20, 60, "1", "AB", 0).during(6..20, 60, "2", "BC", 15), "A,C,100", 6..20);
    desk.succeeds(AS_TODAY);
    let said =
        answers(&desk, &[from_a_to_c("07:40", "today"), from_a_to_c("07:40", "plan"), from_a_to_c("21:00", "today")]);
    assert_eq!(said[0], json!({ "protocol": 1, "has_plan": true }));
    assert!(
        (said[1]["result"]["felt_minutes"].as_f64().unwrap() - (1.5 * 14.0 + 10.0 + 5.0 + 1.5 * 5.0 + 10.0)).abs()
            < 0.05
    );
    let rides = said[1]["result"]["rides"].as_array().unwrap().iter();
    let rides: Vec<_> =
        rides.map(|ride| format!("{} {} {}", ride["route"], ride["from_stop"], ride["departure"])).collect();
    assert_eq!(rides, [r#""1" "A" "08:00:00""#, r#""2" "B" "08:15:00""#]);
    assert_near(&said[2]["result"]["felt_minutes"], said[1]["result"]["felt_minutes"].as_f64().unwrap());
    assert_eq!(said[3], json!({ "id": "21:00", "result": null }));
}

#[test]
fn a_bad_request_gets_an_error_and_the_next_an_answer() {
    let desk = study(road().during(6..20, 60, "1", "ABC", 0), "A,C,100", 6..20);
    let bad = ["{", "[]", r#"{"id": 7, "request": "dance"}"#, r#"{"request": "journey", "from": [500, 0]}"#];
    let requests = bad.map(str::to_owned).into_iter().chain(
        [("noon", "today"), ("08:00", "plan"), ("08:00", "today")].map(|(time, network)| from_a_to_c(time, network)),
    );
    let said = answers(&desk, &Vec::from_iter(requests));
    assert!(said[1..7].iter().all(|answer| answer["error"].is_string()), "{said:?}");
    assert_eq!((&said[0]["has_plan"], &said[3]["id"]), (&json!(false), &json!(7)));
    assert_eq!(said[7]["result"]["rides"][0]["arrival"], "08:20:00");
}
