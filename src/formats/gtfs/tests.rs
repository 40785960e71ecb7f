//! One test for each kind of feed that agencies really publish.

use std::collections::BTreeMap;
use std::io::Write;

use super::*;

const STOPS: &str =
    "stop_id,stop_name,stop_lon,stop_lat\nA,Alpha,10,0\nB,Beta,10.01,0\nC,Gamma,10.04,0\nD,Delta,10.05,0\n";
const CALENDAR: &str = "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n";
const TIMES: &str = "trip_id,arrival_time,departure_time,stop_id,stop_sequence,shape_dist_traveled\n";

/// One trip from A to D at 08:00, on weekdays of March 2026. The stops are 1, 3 and 1 units apart.
#[derive(Clone)]
struct Files(BTreeMap<String, String>);

type Read = Result<(Timetable, Notes), String>;

fn feed() -> Files {
    Files(BTreeMap::new())
        .with("agency.txt", "agency_name,agency_timezone\nBuses,Europe/Oslo\n")
        .with("stops.txt", STOPS)
        .with("routes.txt", "route_id,route_short_name,route_type\nR,1,3\n")
        .with("trips.txt", "route_id,service_id,trip_id\nR,W,T\n")
        .with("calendar.txt", &format!("{CALENDAR}W,1,1,1,1,1,0,0,20260302,20260331\n"))
        .calling("A 08:00:00, B 08:02:00, C 08:05:00, D 08:10:00")
}

impl Files {
    fn with(mut self, name: &str, text: &str) -> Self {
        self.0.insert(name.to_owned(), text.to_owned());
        self
    }

    fn adding(self, name: &str, rows: &str) -> Self {
        let text = self.0[name].clone() + rows;
        self.with(name, &text)
    }

    /// Each call is a stop, then perhaps a time or `arrival/departure`, then perhaps a distance.
    fn calling(self, calls: &str) -> Self {
        let row = |(sequence, call): (usize, &str)| {
            let word = |at| call.split(' ').nth(at).unwrap_or_default();
            let (arrival, departure) = word(1).split_once('/').unwrap_or((word(1), word(1)));
            format!("T,{arrival},{departure},{},{sequence},{}\n", word(0), word(2))
        };
        self.with("stop_times.txt", &format!("{TIMES}{}", calls.split(", ").enumerate().map(row).collect::<String>()))
    }

    fn inside(&self, folder: &str) -> impl Iterator<Item = (String, String)> {
        self.0.iter().map(move |(name, text)| (format!("{folder}/{name}"), text.clone()))
    }

    fn read_at(&self, date: Option<&str>, window: &str) -> Read {
        let folder = tempfile::tempdir().unwrap();
        let feeds = [folder.path().join("feed.zip")];
        let mut zip = zip::ZipWriter::new(std::fs::File::create(&feeds[0]).unwrap());
        for (name, text) in &self.0 {
            zip.start_file(name, zip::write::SimpleFileOptions::DEFAULT).unwrap();
            zip.write_all(text.as_bytes()).unwrap();
        }
        zip.finish().unwrap();
        let request = Request {
            feeds: &feeds,
            date: date.map(|date| date.parse().unwrap()),
            window: window.parse().unwrap(),
            with_shapes: true,
            with_times: true,
        };
        let mut notes = Notes::default();
        read(&request, &mut notes, &()).map(|timetable| (timetable, notes)).map_err(|error| error.to_string())
    }

    fn read(&self) -> Read {
        self.read_at(Some("2026-03-03"), "07:00-09:00")
    }

    /// The first trip's stops and minutes, and that some note's cause has `noted` in it, or that there is none.
    #[track_caller]
    fn gives(&self, stops: &str, minutes: &[f64], noted: &str) {
        let (timetable, notes) = self.read().unwrap();
        let (trip, causes) = (&timetable.trips[0], notes.counts());
        assert_eq!(
            trip.platforms.iter().map(|&platform| timetable.platforms[platform].id.as_str()).collect::<String>(),
            stops
        );
        assert_eq!(trip.minutes.iter().map(|minutes| (minutes * 1e3).round() / 1e3).collect::<Vec<_>>(), minutes);
        assert!(
            if noted.is_empty() { causes.is_empty() } else { causes.iter().any(|count| count.cause.contains(noted)) },
            "{causes:?}"
        );
    }

    #[track_caller]
    fn is_clean(&self) {
        self.gives("ABCD", &[2.0, 3.0, 5.0], "");
    }
}

#[track_caller]
fn refused(read: Read, parts: &[&str]) {
    let error = read.err().unwrap();
    assert!(parts.iter().all(|part| error.contains(part)), "{error}");
}

#[test]
fn a_folder_in_the_zip_and_what_is_not_needed_change_nothing() {
    let nested = Files(feed().inside("Export 2026").chain(feed().inside("__MACOSX/Export 2026")).collect());
    nested.with("readme.pdf", "\0\0").is_clean();
    let colours = "route_id,route_short_name,route_type,route_color\nR,1,3,red\n";
    feed()
        .with("fare_rules.txt", "\"")
        .with("agency.txt", "a\n1,2,3")
        .with("frequencies.txt", "")
        .with("routes.txt", colours)
        .is_clean();
}

#[test]
fn two_feeds_in_one_zip_are_both_named() {
    refused(Files(feed().inside("bus").chain(feed().inside("rail")).collect()).read(), &["`bus/` and `rail/`"]);
}

#[test]
fn either_calendar_file_is_enough_and_exceptions_win() {
    let mut dates_only = feed().with("calendar_dates.txt", "service_id,date,exception_type\nW,20260303,1\n");
    dates_only.0.remove("calendar.txt");
    dates_only.is_clean();
    refused(
        feed().with("calendar_dates.txt", "service_id,date,exception_type\nW,20260303,2\n").read(),
        &["no service on 2026-03-03"],
    );
}

#[test]
fn a_calendar_that_went_through_a_spreadsheet_is_read() {
    feed().with("calendar.txt", &format!("{CALENDAR}W,1.0,1E+00,TRUE,1,1,0,0,20260302.0,2026-03-31\n")).is_clean();
}

#[test]
fn without_service_the_error_shows_the_dates_and_hours_that_have_some() {
    refused(
        feed().read_at(Some("2026-05-01"), "07:00-09:00"),
        &["feed.zip: no service on 2026-05-01", "from 2026-03-02 to 2026-03-31"],
    );
    refused(feed().read_at(Some("2026-03-03"), "07:00-08:00"), &["no trip starts in 07:00-08:00", "08:00-09:00"]);
}

#[test]
fn a_holiday_is_warned_of_and_never_taken_for_typical() {
    let busy =
        feed().adding("calendar.txt", "X,1,1,1,1,1,0,0,20260302,20260331\n").adding("trips.txt", "R,X,U\nR,X,V\n");
    let holiday = busy.with("calendar_dates.txt", "service_id,date,exception_type\nX,20260303,2\n");
    holiday.gives("ABCD", &[2.0, 3.0, 5.0], "unusually little service");
    assert_eq!(holiday.read_at(None, "07:00-09:00").unwrap().0.date.to_string(), "2026-03-04");
}

#[test]
fn frequencies_are_expanded_and_the_template_gives_offsets_only() {
    let periodic = feed()
        .calling("A 13:00:00, B 13:02:00")
        .with("frequencies.txt", "trip_id,start_time,end_time,headway_secs\nT,06:00:00,09:00:00,600\n");
    let (timetable, _) = periodic.read_at(Some("2026-03-03"), "05:00-14:00").unwrap();
    assert_eq!(
        (timetable.trips[0].starts.len(), timetable.trips[0].starts[17], &timetable.trips[0].minutes),
        (18, 31_800, &vec![2.0])
    );
}

#[test]
fn short_times_are_read_and_the_night_before_counts_in_an_early_window() {
    feed().calling("A 8:00:00, B 8:02, C 08:05, D 8:10:00").is_clean();
    let late = feed().calling("A 25:10:00, B 25:12:00");
    assert_eq!(late.read_at(Some("2026-03-07"), "01:00-02:00").unwrap().0.trips[0].starts, [4200]);
    refused(late.read_at(Some("2026-03-02"), "01:00-02:00"), &["no trip starts"]);
}

#[test]
fn blank_times_are_interpolated_by_distance() {
    feed().calling("A 08:00, B, C, D 08:10").gives("ABCD", &[2.0, 6.0, 2.0], "blank times");
}

#[test]
fn shape_distances_in_any_unit_are_a_ratio_only() {
    for calls in ["A 08:00 0, B  5000, C  7000, D 08:10 10000", "A 08:00 1, B  1.5, C  1.7, D 08:10 2"] {
        feed().calling(calls).gives("ABCD", &[5.0, 2.0, 3.0], "blank times");
    }
}

#[test]
fn stops_in_the_same_minute_share_the_time_and_no_link_is_free() {
    feed().calling("A 08:00, B 08:00, C 08:02, D 08:03").gives("ABCD", &[0.5, 1.5, 1.0], "same time");
    feed().calling("A 08:00, B 08:01, C 08:03, D 08:03").gives("ABCD", &[1.0, 1.5, 0.5], "same time");
    feed().calling("A 08:00, B 08:00").gives("AB", &[3.309], "no time at all");
}

#[test]
fn broken_trips_are_repaired_or_left_out_and_counted() {
    feed().calling("A, B 08:02, C 08:05, D").gives("BC", &[3.0], "blank first or last");
    feed().calling("A 08:00, B 09:30, C 08:04, D 08:10").gives("ABCD", &[1.0, 3.0, 6.0], "backwards");
    feed().calling("A 08:00, , C 08:04").gives("AC", &[4.0], "flexible");
    feed().adding("trips.txt", "R,W,U\n").adding("stop_times.txt", "U,08:30,08:30,A,1\n").gives(
        "ABCD",
        &[2.0, 3.0, 5.0],
        "under two",
    );
    refused(feed().calling("A 08:00").read(), &["none of the trips that start in 07:00-09:00 has two timed stops"]);
    let over_midnight = feed().calling("A 23:58, B 00:03").read_at(Some("2026-03-03"), "23:00-24:00");
    assert_eq!(over_midnight.unwrap().0.trips[0].minutes, [5.0]);
}

#[test]
fn a_stop_twice_in_a_row_is_one_stop_and_dwell_is_part_of_the_link() {
    feed().calling("A 08:00, B 08:02, B 08:03, C 08:05").gives("ABC", &[3.0, 2.0], "twice in a row");
    feed().calling("A 07:55/08:00, B 08:02/08:03, C 08:05/08:20").gives("ABC", &[3.0, 2.0], "");
}

#[test]
fn a_trip_that_calls_twice_at_its_first_stop_keeps_its_later_times() {
    let trip = &feed().calling("A 08:00, A 08:01, B 08:03, C 08:06").read().unwrap().0.trips[0];
    let arrivals: Vec<_> = trip.times.iter().map(|call| (trip.starts[0] + call.arrival) / 60 - 8 * 60).collect();
    assert_eq!(arrivals, [1, 3, 6]);
}

#[test]
fn rows_may_come_in_any_order() {
    let backwards: String = feed().0["stop_times.txt"]
        .lines()
        .skip(1)
        .collect::<Vec<_>>()
        .iter()
        .rev()
        .map(|row| format!("{row}\n"))
        .collect();
    feed().with("stop_times.txt", &format!("{TIMES}{backwards}")).is_clean();
}

/// Six thousand trips, one every ten seconds from 05:00, and then `last` as the rows of trip T.
fn large(last: &str) -> Files {
    let clock = |second: u32| format!("{:02}:{:02}:{:02}", second / 3600, second / 60 % 60, second % 60);
    let call = |trip: u32, hop: u32| {
        format!("\"{trip}\",,{},{},{hop}\n", clock(18_000 + 10 * trip + 60 * hop), ["A", "B", "C", "D"][hop as usize])
    };
    let calls: String = (0..6000).flat_map(|trip| (0..4).map(move |hop| call(trip, hop))).collect();
    feed()
        .adding("trips.txt", &(0..6000).map(|trip| format!("R,W,{trip}\n")).collect::<String>())
        .with("stop_times.txt", &format!("{TIMES}{calls}{last}"))
}

#[test]
fn skimming_a_large_file_loses_no_trip_and_no_line_number() {
    let calls = |last: &str| {
        large(last)
            .read_at(Some("2026-03-03"), "18:00-19:00")
            .map(|(found, _)| found.trips.iter().map(|trip| trip.platforms.len()).sum::<usize>())
    };
    assert_eq!(calls("T,,18:59,A,0\nT,,19:01,B,1\n"), Ok(4 * 360 + 2));
    assert_eq!(calls("T,,19:01,B,1\n0,,05:09,A,4\nT,,18:59,A,0\n"), Ok(4 * 360 + 2));
    for late_start in
        ["T,,19:01,B,1\nT,,19:03,C,2\nT,,18:59,A,0\n", "T,,19:01,B,20\n\"T\",,19:03,C,30\nT,,18:59,A,\"10\"\n"]
    {
        assert_eq!(calls(&format!("{late_start}{}", "0,,05:09,A,4\n".repeat(9))), Ok(4 * 360 + 3));
    }
    assert!(calls("T,,noon,A,0\n").is_err_and(|error| error.contains("stop_times.txt:24002:")));
}

#[test]
fn a_missing_parent_transfer_or_shape_is_ignored_and_counted() {
    feed().with("transfers.txt", "from_stop_id,to_stop_id\nA,gone\n").gives(
        "ABCD",
        &[2.0, 3.0, 5.0],
        "transfers at stops",
    );
    feed().with("stops.txt", &STOPS.replace("stop_lat", "stop_lat,parent_station").replace("10,0", "10,0,gone")).gives(
        "ABCD",
        &[2.0, 3.0, 5.0],
        "parent station is missing",
    );
    feed().with("trips.txt", "route_id,service_id,trip_id,shape_id\nR,W,T,gone\n").gives(
        "ABCD",
        &[2.0, 3.0, 5.0],
        "the feed lacks",
    );
}

#[test]
fn identical_rows_merge_and_differing_ones_are_reported() {
    feed()
        .adding("stops.txt", "A,Alpha,10,0\n")
        .adding("trips.txt", "R,W,T\n")
        .adding("stop_times.txt", "T,08:02:00,08:02:00,B,1,\n")
        .is_clean();
    feed().adding("stops.txt", "A,Other,11,0\n").gives("ABCD", &[2.0, 3.0, 5.0], "given twice");
}

#[test]
fn a_stop_at_zero_takes_no_part_in_lengths() {
    let unlocated = feed().with("stops.txt", &STOPS.replace("10.04,0", "0,0")).calling("A 08:00, B, C, D 08:09");
    unlocated.gives("ABCD", &[3.0, 3.0, 3.0], "blank times");
    assert_eq!(unlocated.read().unwrap().0.platforms[2].position, None);
}

#[test]
fn unknown_ids_are_counted_with_the_near_match_and_refused_when_they_are_many() {
    let (_, notes) = feed().calling("A 08:00, b 08:02, C 08:05, D 08:10").read().unwrap();
    assert_eq!(notes.counts()[0].examples, ["`b` (did you mean `B`?)"]);
    refused(
        feed().calling("A 08:00, X 08:02, Y 08:05").read(),
        &["stop_times.txt:3: 67% of the data names no known stop"],
    );
}

#[test]
fn a_time_that_is_none_is_an_error_at_its_line() {
    refused(feed().calling("A 08:00, B 08:75:00").read(), &["stop_times.txt:3: `arrival_time` is `08:75:00`"]);
    refused(feed().calling("A -08:00, B 08:05").read(), &["stop_times.txt:2:"]);
}
