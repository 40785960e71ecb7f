//! What OSM tags mean for buses, rail vehicles, walkers and demand.

use osmpbfreader::Tags;

use crate::model::{Access, Passage, Track};

fn value<'a>(tags: &'a Tags, key: &str) -> Option<&'a str> {
    tags.get(key).map(|value| value.as_str())
}

/// What the most specific of `keys` that is set says.
fn permitted(tags: &Tags, keys: &[&str]) -> Option<bool> {
    keys.iter()
        .find_map(|key| value(tags, key))
        .map(|value| !matches!(value, "no" | "private" | "agricultural" | "forestry" | "emergency"))
}

/// None if the way is of no use to anyone that the program routes.
pub fn access(tags: &Tags, through_roads: &[String]) -> Option<Access> {
    let highway = value(tags, "highway");
    let track = match value(tags, "railway") {
        Some("tram") => Some(Track::Tram),
        Some("light_rail") => Some(Track::LightRail),
        Some("subway" | "monorail") => Some(Track::Metro),
        Some("rail" | "narrow_gauge" | "funicular") => Some(Track::Rail),
        _ => None,
    };
    let bus = highway.and_then(|highway| bus(tags, highway));
    let for_buses = permitted(tags, &["bus", "psv"]) == Some(true);
    let walkable = highway.is_some_and(|highway| {
        let usual = !matches!(
            highway,
            "motorway" | "motorway_link" | "busway" | "bus_guideway" | "construction" | "proposed" | "raceway"
        );
        permitted(tags, &["foot"]).unwrap_or(usual && permitted(tags, &["access"]) != Some(false))
    });
    let siding = if tags.contains_key("service") { 1.5 } else { 1.0 };
    let access = Access {
        bus,
        through_road: bus.is_some()
            && (for_buses
                || highway
                    .is_some_and(|highway| through_roads.iter().any(|road| road == highway.trim_end_matches("_link")))),
        track: track.map(|track| (track, passage(value(tags, "oneway").filter(|_| highway.is_none()), siding))),
        walkable,
    };
    (access.bus.is_some() || access.track.is_some() || access.walkable).then_some(access)
}

fn passage(oneway: Option<&str>, reluctance: f32) -> Passage {
    Passage {
        forward: !matches!(oneway, Some("-1" | "reverse")),
        backward: !matches!(oneway, Some("yes" | "true" | "1")),
        reluctance,
    }
}

/// A rule for buses wins over the general one.
fn bus(tags: &Tags, highway: &str) -> Option<Passage> {
    let for_buses = permitted(tags, &["bus", "psv"]);
    let reluctance = match highway.trim_end_matches("_link") {
        "construction" | "proposed" | "platform" | "bus_stop" | "steps" => return None,
        _ if for_buses == Some(true) => 1.0,
        "busway" | "bus_guideway" | "motorway" | "trunk" | "primary" | "secondary" => 1.0,
        "tertiary" => 1.05,
        "unclassified" | "road" => 1.25,
        "residential" => 1.4,
        "service" | "living_street" => 2.0,
        _ => return None,
    };
    let general = permitted(tags, &["motor_vehicle", "vehicle", "access"]).filter(|_| !highway.starts_with("bus"));
    if for_buses.or(general) == Some(false) || value(tags, "area") == Some("yes") {
        return None;
    }
    let implied =
        (highway == "motorway" || matches!(value(tags, "junction"), Some("roundabout" | "circular"))).then_some("yes");
    let lane_against = ["busway", "busway:left", "busway:right"]
        .iter()
        .any(|key| value(tags, key).is_some_and(|lane| lane.starts_with("opposite")))
        || ["lanes:bus:backward", "lanes:psv:backward"]
            .iter()
            .any(|key| value(tags, key).is_some_and(|lanes| lanes != "0"));
    let oneway = value(tags, "oneway:bus")
        .or(value(tags, "oneway:psv"))
        .or(lane_against.then_some("no"))
        .or(value(tags, "oneway"))
        .or(implied);
    Some(passage(oneway, reluctance))
}

/// Residents and jobs for each square metre of a building's footprint: rough, and only their ratios matter.
pub fn building(tags: &Tags) -> Option<[f64; 2]> {
    let (levels, residents, jobs) = match value(tags, "building")? {
        "no" | "garage" | "garages" | "shed" | "roof" | "hut" | "carport" | "greenhouse" | "barn" | "ruins"
        | "parking" => return None,
        "apartments" | "residential" | "dormitory" => (4.0, 1.0, 0.0),
        "house" | "detached" | "semidetached_house" | "terrace" | "bungalow" => (1.5, 1.0, 0.0),
        "industrial" | "warehouse" | "manufacture" => (1.0, 0.0, 0.3),
        "yes" => (2.0, 0.7, 0.3),
        _ => (2.0, 0.0, 1.0),
    };
    let levels = value(tags, "building:levels")
        .and_then(|levels| levels.parse().ok())
        .filter(|levels| (1.0..200.0).contains(levels))
        .unwrap_or(levels);
    Some([residents * levels / 50.0, jobs * levels / 40.0])
}

/// Residents and jobs at a node. Named places count for little, so that they matter only where buildings are unmapped.
pub fn point_of_interest(tags: &Tags) -> Option<[f64; 2]> {
    match (value(tags, "place"), value(tags, "amenity")) {
        (Some("town" | "suburb"), _) => Some([500.0, 100.0]),
        (Some("village" | "quarter" | "neighbourhood"), _) => Some([200.0, 20.0]),
        (Some("hamlet"), _) => Some([30.0, 0.0]),
        (_, Some("school" | "college" | "university" | "hospital")) => Some([0.0, 100.0]),
        (_, Some("restaurant" | "cafe" | "bank" | "pharmacy" | "clinic" | "library" | "theatre")) => Some([0.0, 5.0]),
        _ => (tags.contains_key("shop") || tags.contains_key("office")).then_some([0.0, 5.0]),
    }
}
