//! What feeds say beyond stops and times, in both models. Stops are 5 km and 10 minutes apart.

use serde_json::Value;

use crate::support::{Desk, Feed, assert_near};

pub fn road() -> Feed {
    Feed::along_a_road("ABCD", 5000.0)
}

/// A study of the feeds in the folders `f0`, `f1` and so on, with ten trips an hour for one `pair` of stops.
pub fn study(feeds: &[&Feed], pair: &str) -> Desk {
    let (desk, folders) = (Desk::empty(), Vec::from_iter((0..feeds.len()).map(|number| format!("f{number}"))));
    feeds.iter().zip(&folders).for_each(|(feed, folder)| feed.write(&desk, folder));
    desk.write("od.csv", format!("origin,destination,trips\n{pair},10\n"));
    desk.write(
        "study.toml",
        format!("[network]\ngtfs = {folders:?}\n[demand]\nod = 'od.csv'\n[solver]\neffort = 0.05\n"),
    );
    desk
}

/// The summary of the network, and what was said about it.
fn import(feeds: &[&Feed]) -> (Value, String) {
    let desk = study(feeds, "A,B");
    let said = desk.succeeds("network study.toml");
    (desk.json("out/network/summary.json"), said.err)
}

/// Today by the paper's model, and today's felt minutes door to door.
fn today(feed: &Feed, pair: &str) -> (Value, f64) {
    let desk = study(&[feed], pair);
    desk.succeeds("run study.toml");
    let between_stops = desk.json("out/export/summary.json")["systems"]["bus"]["current"].take();
    desk.succeeds("run study.toml --set passengers={} --set system.bus.optimize=false");
    let verdict = desk.json("out/export/summary.json")["passengers"].take();
    assert_eq!(verdict["saved_percent"], 0.0);
    (between_stops, verdict["today"]["felt_minutes"].as_f64().unwrap().round())
}

/// Sets `pickup_type` and `drop_off_type` on the rows of `stop_times.txt` that have some text.
fn with_types(feed: &Feed, text: &str, types: &str) -> Feed {
    let mut feed = feed.clone();
    let row =
        |row: &str| if row.contains(text) { format!("{}{types}\n", &row[..row.len() - 3]) } else { format!("{row}\n") };
    feed.files.insert("stop_times.txt", feed.files["stop_times.txt"].lines().map(row).collect());
    feed
}

#[test]
fn nobody_boards_at_a_depot_and_the_way_there_is_no_service() {
    let feed = with_types(road().every(20, "1", "ABCD", 0).every(20, "1", "DCBA", 0), ",A,", "1,1");
    let (network, _) = import(&[&with_types(&feed, ",C,", "1,1")]);
    assert_eq!(network["systems"]["bus"]["stops"], 2);
    assert_near(&network["systems"]["bus"]["running_minutes"], 6.0 * 20.0);
}

#[test]
fn trips_that_are_empty_or_booked_by_phone_are_left_out_aloud() {
    for types in ["1,1", "2,2"] {
        let mut feed = with_types(road().every(30, "2", "CD", 0), ":00,", types);
        let (network, said) = import(&[feed.every(30, "1", "AB", 0)]);
        assert_near(&network["systems"]["bus"]["running_minutes"], 20.0);
        assert!(said.contains("left out"), "{said}");
    }
}

#[test]
fn nobody_alights_where_a_line_only_picks_up() {
    let feed = with_types(road().every(20, "1", "ABC", 0).every(20, "1", "CBA", 0), ",B,", "0,1");
    let (there, back) = (today(&feed, "A,B"), today(&feed, "B,A"));
    assert_near(&there.0["no_connection_percent"], 100.0);
    assert_near(&back.0["no_connection_percent"], 0.0);
    // The walk is 6.5 km at 80 m a minute, and counts double.
    assert!((there.1 - 162.5).abs() < 1.0 && back.1 == 1.5 * 10.0 + 10.0, "{there:?} {back:?}");
}

#[test]
fn staying_seated_is_no_change_and_no_wait() {
    let through = |block: bool, transfer_type: Option<u8>| {
        let mut feed = road();
        feed.append("transfers.txt", "from_stop_id,to_stop_id,from_trip_id,to_trip_id,transfer_type\n");
        for (number, start) in (300..660).step_by(20).enumerate() {
            let block = if block { format!("b{number}") } else { String::new() };
            feed.trip("1", "AB", start, &block).trip("2", "BC", start + 10, &block);
            let link = transfer_type.map(|kind| format!("B,B,t{},t{},{kind}\n", 2 * number + 1, 2 * number + 2));
            feed.append("transfers.txt", &link.unwrap_or_default());
        }
        let (between_stops, felt) = today(&feed, "A,C");
        (between_stops["direct_percent"].as_f64().unwrap(), felt)
    };
    let (seated, changing) = ((100.0, 15.0 + 20.0), (0.0, 15.0 + 20.0 + 5.0 + 1.5 * 20.0));
    assert_eq!([through(true, None), through(false, Some(4))], [seated; 2]);
    assert_eq!([through(false, None), through(true, Some(5))], [changing; 2]);
}

#[test]
fn passengers_stay_on_a_ring_through_its_terminal() {
    let mut feed = road();
    for start in (300..660).step_by(20) {
        feed.trip("1", "ABCDA", start, &format!("b{}", start / 20 % 2));
    }
    let (between_stops, felt) = today(&feed, "D,B");
    assert_near(&between_stops["direct_percent"], 100.0);
    assert_eq!(felt, 15.0 + 20.0);
    let desk = study(&[&feed], "D,B");
    desk.succeeds("run study.toml");
    assert_near(&desk.plan()["quality_percent"], 100.0);
    assert!(desk.lines(&["line_id"]) == ["1"] && desk.plan()["stopped"] != "optimal", "{}", desk.plan());
}

#[test]
fn a_change_takes_the_time_that_the_feed_gives_it() {
    let felt = |rule: &str| {
        let mut feed = road();
        feed.every(20, "1", "AB", 0).every(20, "2", "BC", 12);
        today(
            feed.append("transfers.txt", &format!("from_stop_id,to_stop_id,transfer_type,min_transfer_time\n{rule}\n")),
            "A,C",
        )
        .1
    };
    let (usual, slow, forbidden) = (felt("B,B,0,"), felt("B,B,2,300"), felt("B,B,3,"));
    assert_eq!(usual, 15.0 + 20.0 + 5.0 + 1.5 * 2.0);
    assert!(slow >= usual + 1.5 * 20.0 && forbidden > 150.0, "{slow} {forbidden}");
}

#[test]
fn entrances_and_boarding_areas_leave_a_station_as_it_is() {
    let mut feed = Feed::along_a_road("A", 0.0);
    feed.append("stops.txt", "S,Central,50.05,10,1,\nP,Platform 1,50.05,10,0,S\nQ,Platform 2,50.05,10.001,0,S\n");
    feed.append("stops.txt", "Pa,Front,50.05,10,4,P\nE,Way in,50.06,10,2,S\nN,,,,3,S\n");
    let desk = study(&[feed.every(30, "1", "AP", 0).every(30, "1", "QA", 0)], "A,S");
    desk.succeeds("network study.toml");
    let stops = desk.json("out/network/stops.geojson");
    assert!(
        stops["features"].as_array().unwrap().iter().map(|stop| &stop["properties"]["name"]).eq(["Stop A", "Central"])
    );
}

#[test]
fn the_same_trips_count_once() {
    let mut once = road();
    once.every(30, "1", "AB", 0);
    let mut twice = once.clone();
    twice.every(30, "1", "AB", 0);
    for feeds in [&[&twice][..], &[&once, &once]] {
        let (network, said) = import(feeds);
        assert_near(&network["systems"]["bus"]["running_minutes"], 20.0);
        assert!(said.contains("given twice"), "{said}");
    }
}

#[test]
fn a_second_feed_keeps_the_first_ones_clock_and_date() {
    let (mut bus, mut rail) = (road(), road());
    bus.every(30, "1", "AB", 0);
    rail.trip("R", "CD", 6 * 60 + 30, "");
    let changed = |file: &'static str, from: &str, to: &str| {
        let mut feed = rail.clone();
        feed.files.insert(file, rail.files[file].replace(from, to));
        import(&[&bus, &feed])
    };
    assert_near(&changed("agency.txt", "Europe/Berlin", "Europe/London").0["systems"]["rail"]["running_minutes"], 5.0);
    for (network, said) in [import(&[&bus, &rail]), changed("calendar.txt", "S,1,1,1,1,1", "S,0,0,0,0,0")] {
        assert_near(&network["systems"]["bus"]["running_minutes"], 20.0);
        // The first midweek day after the first week of the year.
        assert!(network["date"] == "2026-01-08" && said.contains("without service in the window"), "{network} {said}");
    }
}

#[test]
fn the_default_frequencies_hold_todays() {
    let desk = study(
        &[road().every(12, "1", "ABC", 0).every(12, "1", "CBA", 0).every(60, "2", "CD", 0).every(60, "2", "DC", 0)],
        "A,D",
    );
    desk.succeeds("run study.toml");
    let frequencies = desk.plan()["settings"]["frequencies"].take();
    assert!([1.0, 5.0].iter().all(|&today| frequencies.as_array().unwrap().contains(&today.into())), "{frequencies}");
}

#[test]
fn a_stop_without_a_position_is_exported_between_its_neighbours() {
    let mut feed = Feed::along_a_road("AB", 5000.0);
    let desk = study(
        &[feed.append("stops.txt", "M,Middle,0,0,0,\n").every(30, "1", "AMB", 0).every(30, "1", "BMA", 0)],
        "A,B",
    );
    for model in ["", "--set passengers={}"] {
        desk.succeeds(&format!("run study.toml --set system.bus.optimize=false {model}"));
        let exported = gtfs_structures::Gtfs::from_path(desk.path("out/export/gtfs.zip")).unwrap();
        assert!((exported.stops["M"].latitude.unwrap() - 50.0225).abs() < 1e-3);
    }
}

/// Saturday's service has a trip at 25:30, two at 26:30, and so on. The window is Sunday's 03:00 to 04:00.
#[test]
fn the_night_before_is_an_hour_shorter_or_longer_when_the_clocks_change() {
    let mut feed = road();
    for (hour, minute) in (25..30).flat_map(|hour| (0..hour - 24).map(move |minute| (hour, minute))) {
        feed.trip("1", "AB", 60 * hour + 30 + minute, "");
    }
    let desk = study(&[&feed], "A,B");
    desk.write("f0/calendar.txt", feed.files["calendar.txt"].replace("S,1,1,1,1,1,1,1", "S,0,0,0,0,0,1,0"));
    for (date, departures) in [("2026-03-22", 3), ("2026-03-29", 2), ("2026-10-25", 4)] {
        desk.succeeds(&format!("network study.toml --set network.date={date} --set network.window=03:00-04:00"));
        assert_eq!(desk.json("out/network/summary.json")["systems"]["bus"]["departures"], departures, "{date}");
    }
}
