//! `lineplan serve`, by cases worked by hand and against `evaluate`.

use std::io::{BufRead, BufReader, Lines, Write};
use std::process::{Child, ChildStdout, Stdio};

use serde_json::{Value, json};

use crate::support::{Desk, Feed, assert_near};
use crate::week::{AS_TODAY, road, service, study};

struct Server {
    process: Child,
    answers: Lines<BufReader<ChildStdout>>,
    greeting: Value,
}

impl Server {
    fn start(desk: &Desk, flags: &str) -> Self {
        let mut command = desk.command(&format!("serve study.toml --quiet {flags}"));
        let mut process = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let answers = BufReader::new(process.stdout.take().unwrap()).lines();
        let mut server = Self { process, answers, greeting: Value::Null };
        server.greeting = server.answer();
        server
    }

    fn send(&mut self, line: impl std::fmt::Display) {
        self.process.stdin.as_ref().unwrap().write_all(format!("{line}\n").as_bytes()).unwrap();
    }

    fn answer(&mut self) -> Value {
        serde_json::from_str(&self.answers.next().unwrap().unwrap()).unwrap()
    }

    #[track_caller]
    fn ask(&mut self, request: Value) -> Value {
        self.send(request);
        let mut answer = self.answer();
        assert!(answer["error"].is_null(), "{answer}");
        answer["result"].take()
    }

    fn today(&mut self) -> Value {
        self.ask(json!({ "request": "routes" }))
    }

    #[track_caller]
    fn score(&mut self, routes: &Value) -> Value {
        self.ask(json!({ "request": "score", "routes": routes }))
    }

    /// The `stop_ids` of a drawing.
    #[track_caller]
    fn snap(&mut self, parts: &[Vec<[f64; 2]>], stop_ids: Option<&str>, both_ways: bool) -> Value {
        let geometry = json!({ "type": "MultiLineString", "coordinates": parts });
        let request = json!({ "request": "snap", "geometry": geometry, "stop_ids": stop_ids, "both_ways": both_ways });
        self.ask(request)["properties"]["stop_ids"].take()
    }
}

/// It ends when its input does.
impl Drop for Server {
    fn drop(&mut self) {
        assert!(self.process.wait().unwrap().success() || std::thread::panicking());
    }
}

fn line<'r>(routes: &'r mut Value, id: &str) -> &'r mut Value {
    let mut features = routes["features"].as_array_mut().unwrap().iter_mut();
    &mut features.find(|feature| feature["properties"]["line_id"] == id).unwrap()["properties"]
}

/// Stops are 12 km and 10 minutes apart, so nobody walks.
fn from_a_to_c(time: &str, network: &str) -> Value {
    let (from, to) = ([10.0, 50.0], [10.0, 50.0 + 24_000.0 / 111_195.0]);
    json!({ "id": time, "request": "journey", "from": from, "to": to, "time": time, "network": network })
}

/// Route 1 reaches B at 10 past, and route 2 leaves it so many minutes past the hour.
fn with_a_transfer(past: usize) -> Desk {
    let mut feed = road();
    feed.during(6..20, 60, "1", "AB", 0).during(6..20, 60, "1", "BA", 20);
    study(feed.during(6..20, 60, "2", "BC", past).during(6..20, 60, "2", "CB", past + 20), "A,C,100", 6..19)
}

/// The first wait of 20 minutes counts as 14, and the one of 5 at B in full.
#[test]
fn a_journey_has_its_rides_and_its_felt_minutes() {
    let desk = with_a_transfer(15);
    desk.succeeds(AS_TODAY);
    let mut server = Server::start(&desk, "--set system.bus.optimize=false");
    let (days, systems) = (["weekday", "saturday", "sunday"], [json!({ "name": "bus", "planned": false })]);
    assert_eq!(server.greeting, json!({ "protocol": 1, "has_plan": true, "days": days, "systems": systems }));
    let felt_minutes = 1.5 * 14.0 + 10.0 + 5.0 + 1.5 * 5.0 + 10.0;
    for network in ["today", "plan"] {
        let journey = server.ask(from_a_to_c("07:40", network));
        assert!((journey["felt_minutes"].as_f64().unwrap() - felt_minutes).abs() < 0.05);
        let rides = journey["rides"].as_array().unwrap().iter();
        let rides: Vec<_> =
            rides.map(|ride| format!("{} {} {}", ride["route"], ride["from_stop"], ride["departure"])).collect();
        assert_eq!(rides, [r#""1" "A" "08:00:00""#, r#""2" "B" "08:15:00""#]);
    }
    assert_eq!(server.ask(from_a_to_c("21:00", "today")), Value::Null);

    for minute in [25, 35] {
        let (mut routes, mut request) = (server.today(), from_a_to_c("07:40", "today"));
        line(&mut routes, "2")["wk_times"] = json!(format!("6-19:{minute} | 6-19:35."));
        (line(&mut routes, "2")["wk_first"], request["network"]) = (Value::Null, Value::Null);
        request["routes"] = routes;
        assert_eq!(server.ask(request)["rides"][1]["departure"], format!("08:{minute}:00"));
    }
}

/// With a bus every 10 minutes, B is 15 minutes from A on average, and C 25.
#[test]
fn an_isochrone_holds_the_stops_that_are_reached_in_time() {
    let desk = study(road().during(6..20, 10, "1", "ABC", 0), "A,C,100", 6..20);
    let request = json!({ "request": "isochrone", "from": [10, 50], "time": "08:00" });
    let areas = Server::start(&desk, "").ask(request)["features"].take();
    let furthest = |area: &Value| {
        let rings = area["geometry"]["coordinates"].as_array().unwrap().iter().map(|polygon| &polygon[0]);
        let north = rings.flat_map(|ring| ring.as_array().unwrap()).map(|point| point[1].as_f64().unwrap());
        (area["properties"]["minutes"].as_i64().unwrap(), ((north.fold(0.0, f64::max) - 50.0) * 111.195 / 12.0) as i64)
    };
    let found = Vec::from_iter(areas.as_array().unwrap().iter().map(furthest));
    assert_eq!(found[..3], [(60, 2), (45, 2), (30, 2)]);
    assert!(found[3].1 < 2, "{found:?}");
}

#[test]
fn a_bad_request_gets_an_error_and_the_next_an_answer() {
    let desk = with_a_transfer(15);
    let mut server = Server::start(&desk, "");
    let (today, mut edited) = (server.today(), server.today());
    line(&mut edited, "2")["wk_first"] = json!("soon");
    let far_off = json!({ "type": "LineString", "coordinates": [[0, 0], [0, 1]] });
    let mut projected = today.clone();
    projected["features"][0]["geometry"] = json!({ "type": "LineString", "coordinates": [[5e5, 6e6], [6e5, 6e6]] });
    let improve = |keys: Value| json!({ "request": "improve", "routes": today, "names": keys[0], "seconds": keys[1] });
    let bad = [
        (json!([]), "a JSON object"),
        (json!({ "request": "dance" }), "unknown variant `dance`"),
        (json!({ "request": "score", "routes": today, "dya": "sunday" }), "unknown field `dya`"),
        (json!({ "request": "score", "routes": 7 }), "not valid GeoJSON"),
        (json!({ "request": "score", "routes": edited }), "routes:2: `wk_first`"),
        (json!({ "request": "snap", "geometry": far_off }), "is not near"),
        (json!({ "request": "snap", "geometry": far_off, "system": "buss" }), "did you mean `bus`"),
        (json!({ "request": "isochrone", "from": [500, 0], "time": "08:00" }), "not a longitude"),
        (json!({ "request": "isochrone", "from": [0, 0], "time": "08:00" }), "far from all stops"),
        (improve(json!([["9"], 1])), "no route that runs is called `9`"),
        (improve(json!([["1"], -1])), "`seconds` must be above 0"),
        (json!({ "request": "improve", "routes": projected, "names": ["1"] }), "must have degrees"),
        (from_a_to_c("noon", "today"), "`time` must be"),
        (from_a_to_c("08:00", "plan"), "no plan"),
    ];
    for (request, cause) in
        bad.map(|(request, cause)| (request.to_string(), cause)).into_iter().chain([("{".into(), "JSON")])
    {
        server.send(request);
        let answer = server.answer();
        assert!(answer["error"].as_str().is_some_and(|error| error.contains(cause)), "{answer} lacks {cause}");
    }
    assert_eq!(server.ask(from_a_to_c("08:00", "today"))["rides"][1]["arrival"], "08:25:00");
}

#[test]
fn todays_routes_score_zero_and_an_edit_what_evaluate_gives() {
    for (desk, is_a_week) in [(Desk::demo(), true), (Desk::peak(), false)] {
        let mut server = Server::start(&desk, "");
        let mut routes = server.today();
        let same = server.score(&routes);
        assert_eq!((&same["saved_percent"], &same["today"]), (&json!(0.0), &same["plan"]));
        assert_eq!(same["broken_rules"], json!([]));

        let frequency = &mut line(&mut routes, "12")["frequency"];
        *frequency = json!(2.0 * frequency.as_f64().unwrap());
        desk.write("edited.geojson", routes.to_string());
        // The folder is free while the server runs.
        let said = desk.succeeds("evaluate study.toml --lines edited.geojson").err;
        let (score, verdict) = (server.score(&routes), desk.verdict());
        assert!(score["saved_percent"].as_f64().unwrap() > 0.1);
        for key in ["saved_percent", "gain_5_minutes_percent", "lose_5_minutes_percent"] {
            assert_near(&score[key], verdict[key].as_f64().unwrap());
        }
        assert_eq!(score["plan"]["vehicles"], verdict["plan"]["vehicles"]);
        let broken = score["broken_rules"][0].as_str().unwrap();
        assert!(
            broken.contains("the budget") && said.contains(&broken[broken.find('(').unwrap()..]),
            "{broken}: {said}"
        );
        if is_a_week {
            let (week, sunday) = (service(&desk), json!({ "request": "score", "routes": routes, "day": "sunday" }));
            assert_near(&score["year"]["plan"]["cost"], week["year"]["plan"]["cost"].as_f64().unwrap());
            let (sunday, expected) = (server.ask(sunday), &week["days"]["sunday"]);
            assert_near(&sunday["saved_percent"], expected["saved_percent"].as_f64().unwrap());
            assert_near(&sunday["plan"]["vehicle_hours"], expected["plan"]["vehicle_hours"].as_f64().unwrap());
        }
    }
}

/// A, B, C and D lie 2 km apart from south to north. E and F lie 1.4 km east of B and C.
fn two_roads() -> (Desk, impl Fn(&str) -> Vec<[f64; 2]>) {
    let at = |stop: char| {
        let number = "ABCD".find(stop).or("-EF".find(stop)).unwrap();
        [if stop > 'D' { 10.02 } else { 10.0 }, 50.0 + number as f64 * 2000.0 / 111_195.0]
    };
    let mut feed = Feed::along_a_road("ABCD", 2000.0);
    "EF".chars()
        .for_each(|id| _ = feed.append("stops.txt", &format!("{id},Stop {id},{},{},0,\n", at(id)[1], at(id)[0])));
    for (route, stops) in [("1", "ABCD"), ("1", "DCBA"), ("2", "AEFD"), ("2", "DFEA")] {
        feed.during(6..20, 60, route, stops, 0);
    }
    (study(&feed, "A,D,100", 6..20), move |stops| stops.chars().map(at).collect())
}

#[test]
fn a_drawing_snaps_to_the_links_nearest_to_it() {
    let ((desk, through), one) = (two_roads(), Some("A > B > C > D | D > C > B > A"));
    let mut server = Server::start(&desk, "");
    let rough = vec![[10.003, 49.999], [10.024, 50.02], [10.018, 50.037]];
    assert_eq!(server.snap(std::slice::from_ref(&rough), None, true), "A > E > F | F > E > A");
    assert_eq!(server.snap(&[rough], None, false), "A > E > F");
    assert_eq!(server.snap(&[through("AD")], None, true), one.unwrap());
    assert_eq!(server.snap(&[through("ABCD"), through("DCBA")], one, true), one.unwrap());
    // One vertex of one direction is dragged to the other road, and one end is dragged back.
    assert_eq!(server.snap(&[through("AECD"), through("DCBA")], one, true), "A > E > F > D | D > F > E > A");
    assert_eq!(server.snap(&[through("AECD"), through("DCBA")], one, false), "A > E > F > D | D > C > B > A");
    assert_eq!(server.snap(&[through("ABCD"), through("BCBA")], one, true), "A > B | B > A");
}

/// Passengers wait 28 minutes at B. A few would do.
#[test]
fn improving_a_route_mends_its_connection_and_leaves_the_others() {
    let desk = with_a_transfer(38);
    let mut server = Server::start(&desk, "");
    let mut routes = server.today();
    line(&mut routes, "1")["note"] = json!("the planner's own");
    let mut found = server.ask(json!({ "request": "improve", "routes": routes, "names": ["2"], "seconds": 1 }));
    let score = server.score(&found["routes"]);
    assert!(found["improved"] == true && score["saved_percent"].as_f64().unwrap() > 20.0, "{score}");
    assert_eq!(score["broken_rules"], json!([]));
    assert_eq!(line(&mut found["routes"], "1"), line(&mut routes, "1"));
}

#[test]
fn a_request_is_cancelled_while_it_runs_or_waits() {
    let desk = with_a_transfer(38);
    let mut server = Server::start(&desk, "");
    let routes = server.today();
    server.send(json!({ "id": 1, "request": "improve", "routes": routes, "names": ["2"], "seconds": 600 }));
    (2..4).for_each(|id| server.send(json!({ "id": id, "request": "score", "routes": routes })));
    [2, 1].into_iter().for_each(|id| server.send(json!({ "id": "stop", "request": "cancel", "target": id })));
    let answers = [(); 5].map(|()| server.answer());
    assert_eq!(answers[..2], [1, 2].map(|id| json!({ "id": id, "error": "cancelled", "cancelled": true })));
    assert_eq!((&answers[2]["result"]["saved_percent"], &answers[4]["id"]), (&json!(0.0), &json!("stop")));
}
