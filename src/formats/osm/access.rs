//! Who may use a way or pass a node: buses, rail vehicles and walkers.

use osmpbfreader::Tags;

use super::limits;
use super::tags::{directed, qualified, value};
use crate::model::{Access, Passage, Track};

/// The keys that hold for a bus, the most specific first. The first two name it.
const BUS_KEYS: [&str; 5] = ["bus", "psv", "motor_vehicle", "vehicle", "access"];
const DIRECTIONS: [&str; 2] = ["forward", "backward"];

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Permission {
    Closed,
    /// For some purposes or at some times, so that one of today's lines may run there but a new one may not.
    Limited,
    Open,
}

/// Of a list of values, the most generous counts.
fn permission(values: &str) -> Permission {
    let of_one = |value: &str| match value.trim() {
        "yes" | "designated" | "permissive" | "official" | "public" | "bus" | "psv" => Permission::Open,
        "no" | "private" | "agricultural" | "forestry" | "emergency" | "military" => Permission::Closed,
        _ => Permission::Limited,
    };
    values.split(';').map(of_one).fold(Permission::Closed, Permission::max)
}

/// What the first of `keys` that is set says, and any condition on a key as specific as that one.
fn permitted(tags: &Tags, keys: &[&str], direction: &str) -> Option<Permission> {
    // Most ways have none of these keys, and one look at first letters shows it.
    let may_apply =
        |name: &str| keys.iter().any(|key| name.bytes().next() == key.bytes().next() && name.starts_with(key));
    tags.keys().any(|name| may_apply(name)).then_some(())?;
    let mut most = Permission::Open;
    for key in keys {
        let closes_at_times = qualified(tags, key, "conditional")
            .is_some_and(|rule| permission(rule.split('@').next().unwrap_or(rule)) < Permission::Open);
        if closes_at_times {
            most = Permission::Limited;
        }
        if let Some(values) = directed(tags, key, direction) {
            return Some(permission(values).min(most));
        }
    }
    (most < Permission::Open).then_some(most)
}

fn is_there(tags: &Tags) -> bool {
    const STATES: [&str; 8] =
        ["proposed", "planned", "construction", "disused", "abandoned", "razed", "dismantled", "no"];
    !value(tags, "highway").is_some_and(|highway| STATES.contains(&highway))
        && !tags.iter().any(|(key, value)| value == "yes" && STATES.contains(&key.as_str()))
}

/// None if the way is of no use to anyone that the program routes.
pub fn of_way(tags: &Tags, through_roads: &[String]) -> Option<Access> {
    let track = match value(tags, "railway") {
        Some("tram") => Some(Track::Tram),
        Some("light_rail") => Some(Track::LightRail),
        Some("subway" | "monorail") => Some(Track::Metro),
        Some("rail" | "narrow_gauge" | "funicular") => Some(Track::Rail),
        _ => None,
    };
    let highway = value(tags, "highway").filter(|_| is_there(tags));
    let siding = if tags.contains_key("service") { 1.5 } else { 1.0 };
    let bus = highway.and_then(|highway| bus(tags, highway));
    let access = Access {
        bus,
        through_road: bus.zip(highway).and_then(|(bus, highway)| through_road(tags, highway, bus, through_roads)),
        track: track.map(|track| (track, passage(value(tags, "oneway").filter(|_| highway.is_none()), siding))),
        walkable: match highway {
            Some("motorway" | "motorway_link" | "busway" | "bus_guideway" | "raceway") => walkers_may_pass(tags, false),
            Some(_) => walkers_may_pass(tags, true),
            None => is_walked_on(tags) && is_there(tags) && walkers_may_pass(tags, true),
        },
    };
    (access.bus.is_some() || access.track.is_some() || access.walkable).then_some(access)
}

/// Paths often lead over these, which are no highways.
fn is_walked_on(tags: &Tags) -> bool {
    [("railway", "platform"), ("public_transport", "platform"), ("man_made", "pier"), ("indoor", "corridor")]
        .iter()
        .any(|(key, kind)| tags.contains(key, kind))
}

fn walkers_may_pass(tags: &Tags, usually: bool) -> bool {
    let may = |key| value(tags, key).map(|values| permission(values) > Permission::Closed);
    may("foot").unwrap_or(usually && may("access") != Some(false))
}

fn passage(oneway: Option<&str>, reluctance: f32) -> Passage {
    Passage {
        forward: !matches!(oneway, Some("-1" | "reverse")),
        backward: !matches!(oneway, Some("yes" | "true" | "1")),
        reluctance,
    }
}

/// What is left of `passage` in the directions that are `open`.
fn only_where(passage: Passage, open: impl Fn(&str) -> bool) -> Option<Passage> {
    let (forward, backward) = (passage.forward && open(DIRECTIONS[0]), passage.backward && open(DIRECTIONS[1]));
    (forward || backward).then_some(Passage { forward, backward, ..passage })
}

fn is_for_buses(tags: &Tags) -> bool {
    DIRECTIONS.iter().any(|direction| permitted(tags, &BUS_KEYS[..2], direction) == Some(Permission::Open))
}

/// General bans do not hold on a busway.
fn bus_permission(tags: &Tags, highway: &str, direction: &str) -> Permission {
    let keys = if highway.starts_with("bus") { &BUS_KEYS[..2] } else { &BUS_KEYS };
    permitted(tags, keys, direction).unwrap_or(Permission::Open)
}

fn oneway_for_buses<'a>(tags: &'a Tags, highway: &str) -> Option<&'a str> {
    let implied = highway == "motorway" || matches!(value(tags, "junction"), Some("roundabout" | "circular"));
    let lane_against = ["busway", "busway:left", "busway:right"]
        .iter()
        .any(|key| value(tags, key).is_some_and(|lane| lane.starts_with("opposite")))
        || ["lanes:bus:backward", "lanes:psv:backward"]
            .iter()
            .any(|key| value(tags, key).is_some_and(|lanes| lanes != "0"));
    let for_any = |keys: &[&str]| keys.iter().find_map(|key| qualified(tags, "oneway", key));
    for_any(&BUS_KEYS[..2])
        .or(lane_against.then_some("no"))
        .or(for_any(&BUS_KEYS[2..]))
        .or(value(tags, "oneway"))
        .or(implied.then_some("yes"))
}

/// Where one of today's buses may run.
fn bus(tags: &Tags, highway: &str) -> Option<Passage> {
    let reluctance = match highway.trim_end_matches("_link") {
        // On these, `bus=yes` says what stops beside them.
        "platform" | "bus_stop" | "steps" | "footway" | "path" | "corridor" | "elevator" => return None,
        _ if tags.contains("public_transport", "platform") || tags.contains("area", "yes") => return None,
        _ if is_for_buses(tags) => 1.0,
        "busway" | "bus_guideway" | "motorway" | "trunk" | "primary" | "secondary" => 1.0,
        "tertiary" => 1.05,
        "unclassified" | "road" => 1.25,
        "residential" => 1.4,
        "service" | "living_street" => 2.0,
        _ => return None,
    };
    let passage = passage(oneway_for_buses(tags, highway), reluctance);
    only_where(passage, |direction| bus_permission(tags, highway, direction) > Permission::Closed)
}

/// Where a new line may run, which takes more than that nothing forbids it.
fn through_road(tags: &Tags, highway: &str, bus: Passage, classes: &[String]) -> Option<Passage> {
    // A ban on cars often stands for one on all vehicles with two tracks.
    let open_to_cars = value(tags, "motorcar").is_none_or(|values| permission(values) == Permission::Open);
    let of_class = classes.iter().any(|class| class == highway.trim_end_matches("_link"));
    let fit = of_class && (open_to_cars || highway.starts_with("bus")) || is_for_buses(tags);
    if !fit
        || oneway_for_buses(tags, highway) == Some("reversible")
        || tags.contains("smoothness", "impassable")
        || tags.contains("impassable", "yes")
    {
        return None;
    }
    only_where(bus, |direction| {
        bus_permission(tags, highway, direction) == Permission::Open && limits::admit_a_bus(tags, direction)
    })
}

/// Whether a bus can turn round at the node.
pub fn is_turning_place(tags: &Tags) -> bool {
    matches!(value(tags, "highway"), Some("turning_circle" | "turning_loop" | "mini_roundabout"))
}

pub struct Barrier {
    pub stops_buses: bool,
    pub stops_walkers: bool,
}

/// None if the node stops nobody.
pub fn of_node(tags: &Tags) -> Option<Barrier> {
    let kind = value(tags, "barrier").or_else(|| tags.contains_key("maxheight").then_some("no"))?;
    let usually_open = match kind {
        "no" | "entrance" | "toll_booth" | "border_control" | "cattle_grid" | "sally_port" | "arch" | "kerb" => true,
        "height_restrictor" => tags.contains_key("maxheight"),
        _ => false,
    };
    let open = match kind {
        "bus_trap" | "sump_buster" => {
            permitted(tags, &BUS_KEYS[..2], DIRECTIONS[0]).is_none_or(|may| may == Permission::Open)
        }
        _ => permitted(tags, &BUS_KEYS, DIRECTIONS[0]).map_or(usually_open, |may| may == Permission::Open),
    };
    let barrier = Barrier {
        stops_buses: !open || !limits::admit_a_bus(tags, DIRECTIONS[0]),
        stops_walkers: !walkers_may_pass(tags, !matches!(kind, "wall" | "fence" | "hedge")),
    };
    (barrier.stops_buses || barrier.stops_walkers).then_some(barrier)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn people_walk_along_platforms_and_piers() {
        let walkable = |pairs: &[(&str, &str)]| {
            let tags: Tags = pairs.iter().map(|&(key, value)| (key.into(), value.into())).collect();
            of_way(&tags, &[]).is_some_and(|access| access.walkable && access.bus.is_none())
        };
        assert!(walkable(&[("railway", "platform")]) && walkable(&[("man_made", "pier")]));
        assert!(!walkable(&[("railway", "platform"), ("access", "no")]) && !walkable(&[("railway", "rail")]));
    }
}
