use geo::{LineString, Rect};

use super::*;
use crate::model::fixtures::at;
use crate::model::timetable::{Trip, Window};
use crate::model::{
    Access, Drawn, FeedRoute, FeedStop, Flow, Matrix, Passage, Passengers, Place, PlaceIx, Travel, metres_along,
};

/// A timetable and streets under construction. Positions are metres.
struct Town {
    timetable: Timetable,
    ways: Vec<Way>,
    systems: Vec<Selector>,
    area: Option<MultiPolygon>,
}

/// Each platform is an id, a name and a position.
fn town(platforms: &[(&str, &str, f64, f64)]) -> Town {
    let platform = |&(id, name, east, north): &(&str, &str, f64, f64)| FeedStop {
        feed: 0,
        id: id.into(),
        name: name.into(),
        position: Some(at(east, north)),
        parent: None,
        is_fixture: false,
        fields: Default::default(),
    };
    let (date, feeds, platforms) =
        (jiff::civil::date(2026, 3, 3), vec!["bus".into(), "rail".into()], platforms.iter().map(platform).collect());
    let timetable = Timetable {
        holidays: vec![],
        fares: vec![],
        date,
        window: Window::MORNING_PEAK,
        days: vec![],
        timezone: None,
        feeds,
        platforms,
        routes: vec![],
        trips: vec![],
        shapes: vec![],
        transfers: vec![],
        numbered_trips: 0,
    };
    Town { timetable, ways: vec![], systems: vec![], area: None }
}

fn row() -> Town {
    town(&[("a", "A", 0.0, 0.0), ("b", "B", 600.0, 0.0), ("c", "C", 1200.0, 0.0), ("d", "D", 1800.0, 0.0)])
}

impl Town {
    fn trip(mut self, name: &str, route_type: i32, platforms: &[usize], minutes: f64, departures: usize) -> Self {
        self.timetable.routes.push(FeedRoute {
            id: name.into(),
            name: name.into(),
            route_type,
            agency: [format!("agency{route_type}"), String::new()],
            colour: None,
            proposed: false,
            fields: Default::default(),
        });
        let (route, minutes) = (self.timetable.routes.len() - 1, vec![minutes; platforms.len() - 1]);
        self.timetable.trips.push(Trip {
            route,
            shape: None,
            platforms: platforms.to_vec(),
            minutes,
            starts: vec![0; departures],
            ..Trip::default()
        });
        self
    }

    /// Streets meet where they have the same point.
    fn street(mut self, points: &[(f64, f64)], two_way: bool) -> Self {
        let access = Access {
            bus: Some(Passage { backward: two_way, ..Passage::OPEN }),
            through_road: Some(Passage::OPEN),
            track: None,
            walkable: true,
        };
        self.ways.push(Way {
            access,
            turn_rules: vec![],
            nodes: points.iter().map(|&(east, north)| ((east * 1e5 + north) as i64, at(east, north).0)).collect(),
        });
        self
    }

    fn system(
        mut self,
        name: &str,
        route_types: Option<Vec<i32>>,
        agency: Option<&str>,
        pattern: Option<&str>,
    ) -> Self {
        let (agencies, route_pattern) =
            (agency.map(|agency| vec![agency.into()]), pattern.map(|pattern| pattern.parse().unwrap()));
        self.systems.push(Selector { name: name.into(), route_types, agencies, route_pattern });
        self
    }

    fn build(&self) -> Result<(City, Vec<Observed>, Notes)> {
        let merging = Merging { by_parent: true, metres: 150.0, any_name_metres: 20.0 };
        let (options, mut notes) = (
            Options {
                systems: &self.systems,
                period_bounds: None,
                area: self.area.as_ref(),
                merging,
                new_link_metres: 1200.0,
                walk_metres: 500.0,
                door_to_door: false,
            },
            Notes::default(),
        );
        build(&self.timetable, &self.ways, &options, &mut notes, &()).map(|(city, observed)| (city, observed, notes))
    }

    fn city(&self) -> City {
        self.build().unwrap().0
    }
}

fn stop_of_each_platform(city: &City) -> Vec<&str> {
    city.platforms
        .iter()
        .map(|platform| platform.stop_area.map_or("-", |stop_area| &city.stop_areas[stop_area].id))
        .collect()
}

/// Each line as its id, its runs and its frequency.
fn lines(city: &City, system: usize) -> Vec<String> {
    let system = &city.systems[system];
    let run = |run: &crate::model::Run| {
        run.stops.iter().map(|&stop| city.stop_area(system, stop).id.as_str()).collect::<String>()
    };
    system
        .today
        .iter()
        .map(|line| {
            format!(
                "{} {} {}",
                line.id,
                line.alignment.runs().iter().map(run).collect::<Vec<_>>().join("/"),
                line.frequency
            )
        })
        .collect()
}

/// Each link as its stops, where its geometry came from, and its length to the nearest 50 metres.
fn links(city: &City) -> Vec<(String, Drawn, f64)> {
    let system = &city.systems[0];
    let link = |(link, shape): (&crate::model::Link, &crate::model::LinkShape)| {
        let name = format!(
            "{}{}{}",
            city.stop_area(system, link.from).id,
            city.stop_area(system, link.to).id,
            if shape.new { " new" } else { "" }
        );
        (name, shape.drawn, (metres_along(&shape.path) / 50.0).round() * 50.0)
    };
    system.graph.links().iter().zip(&system.shapes).map(link).collect()
}

#[test]
fn platforms_merge_by_parent_then_by_name_and_distance() {
    let mut town = town(&[
        ("s", "Hub", 0.0, 0.0),
        ("s1", "Bay 1", 0.0, 0.0),
        ("s2", "Bay 2", 300.0, 0.0),
        ("m1", "Mill St.", 900.0, 0.0),
        ("m2", "MILL ST", 930.0, 0.0),
        ("m3", "Mill St.", 2000.0, 0.0),
        ("x", "Closed", 0.0, 90.0),
        ("y", "Opposite", 2000.0, 15.0),
    ]);
    (town.timetable.platforms[1].parent, town.timetable.platforms[2].parent) = (Some(0), Some(0));
    let city = town.trip("1", 3, &[1, 3, 5], 2.0, 4).trip("1", 3, &[5, 4, 2], 2.0, 4).city();
    assert_eq!(stop_of_each_platform(&city), ["s", "s", "s", "m1", "m1", "m3", "-", "m3"]);
}

#[test]
fn merging_neither_chains_along_a_street_nor_swallows_a_hop() {
    let along = town(&[
        ("a", "High St", 0.0, 0.0),
        ("b", "High St", 100.0, 0.0),
        ("c", "High St", 210.0, 0.0),
        ("d", "High St", 330.0, 0.0),
        ("z", "End", 0.0, 900.0),
    ]);
    let along = (0..4).fold(along, |town, platform| town.trip("1", 3, &[platform, 4], 2.0, 1));
    assert_eq!(stop_of_each_platform(&along.city()), ["a", "a", "c", "c", "z"]);
    assert_eq!(stop_of_each_platform(&along.trip("2", 3, &[0, 1], 1.0, 1).city()), ["a", "b", "b", "d", "z"]);
}

#[test]
fn equal_ids_in_two_feeds_never_collide() {
    let mut town =
        town(&[("1", "A", 0.0, 0.0), ("2", "B", 900.0, 0.0), ("1", "C", 0.0, 900.0), ("3", "D", 900.0, 900.0)]);
    (town.timetable.platforms[2].feed, town.timetable.platforms[3].feed) = (1, 1);
    assert_eq!(
        stop_of_each_platform(&town.trip("1", 3, &[0, 1], 2.0, 1).trip("2", 3, &[2, 3], 2.0, 1).city()),
        ["bus:1", "2", "rail:1", "3"]
    );
}

#[test]
fn systems_follow_modes_unless_the_study_picks_by_type_agency_or_name() {
    let town = || {
        row().trip("1", 700, &[0, 1], 2.0, 1).trip("X2", 3, &[0, 2], 2.0, 2).trip("T", 900, &[1, 2], 2.0, 4).trip(
            "Air",
            1100,
            &[0, 3],
            2.0,
            8,
        )
    };
    let departures = |town: Town| {
        town.build().map(|(city, observed, _)| {
            city.systems
                .iter()
                .zip(observed)
                .map(|(system, seen)| format!("{} {}", system.name, seen.departures))
                .collect::<Vec<_>>()
        })
    };
    assert_eq!(departures(town()).unwrap(), ["bus 3", "tram 4"]);
    assert_eq!(town().build().unwrap().2.counts()[0].examples, ["Air (type 1100)"]);
    let chosen = town()
        .system("bus", None, None, None)
        .system("express", None, None, Some("^X"))
        .system("other", None, Some("agency900"), None)
        .system("planes", Some(vec![1100]), None, None);
    assert_eq!(departures(chosen).unwrap(), ["bus 1", "express 2", "other 4", "planes 8"]);
    assert!(
        departures(town().system("metro", None, None, None))
            .unwrap_err()
            .to_string()
            .contains("3 (bus), 700 (bus), 900 (tram)")
    );
}

#[test]
fn patterns_are_keyed_on_their_stops_and_paired_without_a_direction() {
    let town = row()
        .trip("1", 3, &[0, 1, 2, 3], 2.0, 12)
        .trip("1", 3, &[3, 2, 1, 0], 2.0, 11)
        .trip("1", 3, &[0, 1], 2.0, 2)
        .trip("R", 3, &[0, 1, 2, 0], 2.0, 6);
    assert_eq!(lines(&town.city(), 0), ["1 abcd/dcba 5.75", "1.2 ab 1", "R abca 3"]);
}

#[test]
fn a_link_time_is_the_mean_without_outliers() {
    let city = row().trip("1", 3, &[0, 1], 1.0, 6).trip("1", 3, &[0, 1], 2.0, 2).trip("1", 3, &[0, 1], 25.0, 1).city();
    assert_eq!(city.systems[0].graph.links()[0].minutes, 1.25);
}

#[test]
fn the_study_area_cuts_lines_and_makes_terminals_at_its_edge() {
    let mut town = row().trip("1", 3, &[0, 1, 2, 3], 2.0, 4).trip("2", 3, &[2, 3], 2.0, 4);
    town.area = Some(Rect::new(at(-50.0, -50.0), at(1300.0, 50.0)).into());
    let (city, observed, _) = town.build().unwrap();
    assert_eq!(
        (lines(&city, 0), observed[0].departures, observed[0].running_minutes),
        (vec!["1 abc 2".to_owned()], 4, 8.0)
    );
    assert_eq!(city.systems[0].graph.stops().iter().map(|stop| stop.terminal).collect::<Vec<_>>(), [true, false, true]);
}

#[test]
fn a_link_follows_a_sound_shape_then_the_streets_then_a_straight_line() {
    let mut town =
        row().trip("1", 3, &[0, 1, 2, 3], 2.0, 1).street(&[(600.0, 0.0), (900.0, 400.0), (1200.0, 0.0)], true);
    let shape = [(0.0, 0.0), (0.0, 200.0), (300.0, 200.0), (600.0, 200.0), (600.0, 0.0), (600.0, -900.0)];
    town.timetable.shapes.push(shape.into_iter().map(|(east, north)| at(east, north)).collect::<LineString>());
    town.timetable.trips[0].shape = Some(0);
    let (city, _, notes) = town.build().unwrap();
    assert_eq!(
        links(&city),
        [("ab".into(), Drawn::Shape, 1000.0), ("bc".into(), Drawn::Osm, 1000.0), ("cd".into(), Drawn::Straight, 600.0)]
    );
    assert!(notes.counts().iter().any(|count| count.cause.contains("OSM does not cover") && count.count == 1));
}

#[test]
fn routes_respect_one_way_streets_and_skip_an_isolated_piece_of_road() {
    let streets = row()
        .street(&[(0.0, 50.0), (600.0, 50.0)], false)
        .street(&[(600.0, 50.0), (600.0, 350.0), (0.0, 350.0), (0.0, 50.0)], false);
    let city = streets.street(&[(-10.0, 0.0), (10.0, 0.0)], true).trip("1", 3, &[0, 1, 0], 2.0, 1).city();
    assert_eq!(links(&city), [("ab".into(), Drawn::Osm, 600.0), ("ba".into(), Drawn::Osm, 1200.0)]);
}

/// Two streets 600 m apart, each with a bus at 300 m a minute, and a cross street from b past m to e.
#[test]
fn new_links_join_neighbouring_stops_at_the_feeds_own_speed() {
    let town = town(&[
        ("a", "A", 0.0, 0.0),
        ("b", "B", 600.0, 0.0),
        ("d", "D", 0.0, 1200.0),
        ("e", "E", 600.0, 1200.0),
        ("l", "L", 0.0, 600.0),
        ("m", "M", 600.0, 600.0),
    ]);
    let town =
        [0.0, 600.0, 1200.0].into_iter().fold(town, |town, north| town.street(&[(0.0, north), (600.0, north)], true));
    let town = [[0, 1, 0], [2, 3, 2], [4, 5, 4]].iter().fold(town, |town, run| town.trip("1", 3, run, 2.0, 1));
    let city = town.street(&[(600.0, 0.0), (600.0, 600.0), (600.0, 1200.0)], true).city();
    let new: Vec<_> = links(&city)
        .into_iter()
        .zip(city.systems[0].graph.links())
        .filter(|(link, _)| link.0.ends_with("new"))
        .map(|(link, timed)| (link.0, (10.0 * timed.minutes).round() / 10.0))
        .collect();
    assert_eq!(new, ["bm new", "em new", "mb new", "me new"].map(|name| (name.to_owned(), 2.0)));
}

#[test]
fn a_river_is_not_a_short_walk() {
    let banks = || {
        town(&[("a", "A", 0.0, 0.0), ("b", "B", 0.0, 200.0), ("z", "Z", 5000.0, 0.0)]).trip("1", 3, &[0, 2, 1], 9.0, 1)
    };
    let with_bridge_at = |east: f64| banks().street(&[(0.0, 0.0), (east, 0.0), (east, 200.0), (0.0, 200.0)], true);
    let walk = |town: Town| town.city().walks.first().map(|walk| walk.metres.round());
    assert_eq!(
        [walk(banks()), walk(with_bridge_at(100.0)), walk(with_bridge_at(900.0))],
        [Some(260.0), Some(400.0), None]
    );
}

/// The banks are 300 m apart, and the only bridge is 4 km away. The third place is in the fields behind the far bank.
#[test]
fn nobody_walks_over_a_river_except_by_its_bridge() {
    let town =
        row().trip("1", 3, &[0, 1], 2.0, 4).street(&[(0.0, 0.0), (4000.0, 0.0), (4000.0, 300.0), (0.0, 300.0)], true);
    let place = |(east, north)| Place::new(String::new(), at(east, north));
    let places = [(0.0, 0.0), (0.0, 300.0), (0.0, 700.0), (1500.0, 300.0), (2000.0, 0.0)].map(place);
    let flows = (1..5).map(|to| Flow { origin: PlaceIx::new(0), destination: PlaceIx::new(to), trips: 1.0 });
    let (city, travel) = (town.city(), Travel::new(places.to_vec(), Matrix::new(flows.collect())));
    let walks = footpaths::Surveyor::new(&city, &travel, &town.ways, &Passengers::default(), 500.0).at_centres();
    for (minutes, metres) in walks.direct.iter().zip([8300.0, 8300.0, 6800.0, 1.3 * 2000.0]) {
        assert!((0.9..1.01).contains(&(80.0 * minutes / metres)), "{minutes} minutes for {metres} m");
    }
    assert!(walks.access.of(0).len() == 2 && walks.access.of(1).is_empty() && walks.access.of(2).is_empty());
    let near =
        footpaths::minutes_between(&city, &town.ways, [&[at(0.0, 0.0)], &[at(0.0, 700.0), at(0.0, -700.0)]], 15.0);
    assert!(near[0][0].is_infinite() && (near[0][1] - 1.3 * 700.0 / 80.0).abs() < 0.1, "{near:?}");
}
