//! How each layer looks in QGIS.

mod lines;
mod passengers;
mod rules;

pub use self::passengers::SEQUENCE;
use self::rules::{ALARM, GAIN, INK, LOSS, PALE, PIXEL, dot, largest, layer, rule, shown, with_legend};
use super::base_map::look;
use super::layers::WeekLayers;
use super::{Layers, WhatIf};
use crate::formats::qgis::MapLayer;
use crate::model::MapKind;

/// Ordinary stops appear once the map is closer than this.
const STOPS_FROM_SCALE: u32 = 40_000;

pub const MODIFICATION_COLOUR: &str = "#7b2cbf";

/// The project's layers, the top one first. The first for each table is also that table's default style.
pub fn map_layers(layers: &Layers) -> Vec<MapLayer<'_>> {
    let (door_to_door, [areas, paths, names]) = (layers.door_to_door.as_ref(), base_map(layers));
    let mut all = vec![stops(layers), names, travel_time(layers)];
    all.extend(door_to_door.into_iter().flat_map(passengers::access));
    all.push(passengers::counts(&layers.counts));
    all.push(layer(
        "Notes on the data",
        "notes",
        &layers.notes,
        [rule("Dropped, repaired or out of reach", "", LOSS, 1.8)],
    ));
    all.extend(door_to_door.map(|own| passengers::packages(&own.packages)));
    all.extend(service(layers));
    all.extend(layers.week.iter().flat_map(periods));
    all.extend(what_if(&layers.what_if).filter(|layer| layer.frame.rows > 0));
    all.extend(door_to_door.into_iter().flat_map(|own| passengers::isochrones(&own.isochrones)));
    all.extend([network(layers), paths, areas]);
    all.retain(|layer| {
        layer.frame.rows > 0 || !(layer.table.starts_with("base_") || ["counts", "packages"].contains(&layer.table))
    });
    all
}

fn stops(layers: &Layers) -> MapLayer<'_> {
    let dot = dot(&layers.stops);
    let ordinary = format!(r#""departures" > 0 AND "lines_ending" IS NULL AND @map_scale < {STOPS_FROM_SCALE}"#);
    let rules = [
        rule("Stop", &ordinary, "#4a535e", 0.7 * dot),
        rule("Loses all service", r#""closes""#, INK, 1.2 * dot).driven("name", "'diamond'"),
        rule("Terminal", r#""lines_ending" IS NOT NULL"#, "#ffffff", 1.8 * dot).outlined(INK),
    ];
    let label = (layers.base[2].rows < 5).then_some(r#"CASE WHEN "label_metres" > 0.015 * @map_scale THEN "name" END"#);
    MapLayer { label, ..with_legend(layer("Stops and terminals", "stops", &layers.stops, rules)) }
}

/// Door to door, trips start at places, and a stop that loses its service shows only in the top layer.
fn travel_time(layers: &Layers) -> MapLayer<'_> {
    let places = layers.door_to_door.as_ref().map(|own| &own.places);
    let (table, frame) = places.map_or(("stops", &layers.stops), |places| ("places", places));
    let size = format!(
        r#"0.8 + {:.2} * sqrt("trips_starting" / {:.3})"#,
        3.5 * dot(&layers.stops),
        largest(frame, "trips_starting")
    );
    let served = if places.is_some() { "" } else { r#" AND NOT "loses_service""# };
    let mut rules = vec![
        rule("About the same", &format!(r#"abs("mean_minutes_saved") < 1{served}"#), PALE, 2.5),
        rule("Trips from here get faster", r#""mean_minutes_saved" >= 1"#, GAIN, 2.5),
        rule("Trips from here get slower", r#""mean_minutes_saved" <= -1"#, LOSS, 2.5).outlined(INK),
    ];
    rules.extend(places.is_none().then(|| rule("Loses this system's service", r#""loses_service""#, ALARM, 2.5)));
    layer(
        "Gains and losses: travel time",
        table,
        frame,
        Vec::from_iter(rules.into_iter().map(|rule| rule.driven("size", &size))),
    )
}

fn service(layers: &Layers) -> [MapLayer<'_>; 9] {
    let (links, most) = (&layers.links, largest(&layers.links, "load"));
    let flows = rule(&format!("Passengers {}, up to {most:.0}", layers.per), r#""load" > 0"#, GAIN, 1.5);
    let crowding = [
        ("Under half full", 0.0, 0.5, "#a9cbe8"),
        ("Half to 80% full", 0.5, 0.8, "#f2c14e"),
        ("80% to 98% full", 0.8, 0.98, LOSS),
        ("Full", 0.98, 1e9, ALARM),
    ];
    let crowding = crowding.map(|(label, from, to, colour)| {
        rule(label, &format!(r#""load_factor" >= {from} AND "load_factor" < {to}"#), colour, 0.8).band("0.8")
    });
    let by_change = format!(r#"0.2 + 1.8 * abs("frequency_change") / {:.3}"#, largest(links, "frequency_change"));
    let changes = [
        ("More departures", r#""frequency_change" > 0"#, GAIN),
        ("Fewer departures", r#""frequency_change" < 0 AND "frequency" > 0"#, LOSS),
        ("No longer served", r#""frequency" = 0 AND "current_frequency" > 0"#, ALARM),
    ];
    let changes = changes.map(|(label, filter, colour)| rule(label, filter, colour, 1.0).band(&by_change));
    let background = lines::unchanged_systems(&layers.line_changes);
    let whole = || [rule("Line", "", INK, 0.6).driven("outlineColor", r#""colour""#)];
    let (plan, today) = (&layers.line_map, &layers.current_line_map);
    [
        layer("Planned lines", "line_map", plan, lines::side_by_side(plan, &background)),
        layer("Today's lines", "current_line_map", today, lines::side_by_side(today, &background)),
        with_legend(layer("The plan, by frequency", "links", links, lines::by_frequency(links, "frequency"))),
        layer("Today, by frequency", "links", links, lines::by_frequency(links, "current_frequency")),
        layer("Crowding", "line_loads", &layers.line_loads, crowding),
        layer("Passenger flows", "links", links, [flows.band(&format!(r#"0.15 + 3 * "load" / {most:.3}"#))]),
        layer("Gains and losses: service", "links", links, changes),
        layer("Planned lines, one feature each", "lines", &layers.lines, whole()),
        layer("Today's lines, one feature each", "current_lines", &layers.current_lines, whole()),
    ]
}

fn periods(week: &WeekLayers) -> impl Iterator<Item = MapLayer<'_>> {
    week.periods.iter().map(|(day, times, field)| {
        let rules = lines::by_frequency(&week.link_periods, field);
        layer(&format!("The plan on a {}, {times}", day.noun()), "link_periods", &week.link_periods, rules)
    })
}

fn what_if(
    WhatIf { modifications: [paths, points], bus_lanes, stop_merges, .. }: &WhatIf,
) -> impl Iterator<Item = MapLayer<'_>> {
    let modifications = [
        layer(
            "Modified stops and places",
            "modified_points",
            points,
            [rule("Modified in the plan", "", MODIFICATION_COLOUR, 4.0)],
        ),
        layer("Modified links", "modified_links", paths, [rule("Modified in the plan", "", MODIFICATION_COLOUR, 2.4)]),
    ];
    let lanes = bus_lanes.iter().map(|(_, frame)| {
        let width = format!(r#"0.15 + 3 * "saved_minutes_per_km" / {:.3}"#, largest(frame, "saved_minutes_per_km"));
        layer(
            "Where a bus lane would pay",
            "bus_lanes",
            frame,
            [rule("Felt minutes saved for each kilometre", "", GAIN, 1.5).band(&width)],
        )
    });
    let merges = stop_merges
        .iter()
        .map(|frame| layer("Stops to merge", "stop_merges", frame, [rule("Better passed", "", LOSS, 2.5)]));
    modifications.into_iter().map(with_legend).chain(lanes).chain(merges)
}

/// It stands in for the streets where there is no map.
fn network(layers: &Layers) -> MapLayer<'_> {
    let rules = [
        rule("Link in use today", r#"NOT "new""#, PALE, 0.35),
        rule("New link, not used", r#""new" AND "frequency" = 0"#, PALE, 0.2).dashed(),
        rule("New link in the plan", r#""new" AND "frequency" > 0"#, "#ffe9a3", 2.5 * dot(&layers.stops)),
    ];
    MapLayer { visible: layers.base[1].rows == 0, ..layer("Network", "links", &layers.links, rules) }
}

fn base_map(layers: &Layers) -> [MapLayer<'_>; 3] {
    let of_kind = |(label, kind): (&str, MapKind)| {
        rule(label, &format!(r#""kind" = '{}'"#, kind.name()), look(kind).0, PIXEL * look(kind).1)
    };
    let zones = of_kind(("Zone", MapKind::Zone)).outlined("#ffffff");
    let areas = [zones, of_kind(("Park", MapKind::Park)), of_kind(("Water", MapKind::Water))];
    let paths = [
        ("River or shore", MapKind::Waterway),
        ("Street", MapKind::Street),
        ("Main road", MapKind::MainRoad),
        ("Railway", MapKind::Railway),
    ];
    let names = layer("Place names", "base_names", &layers.base[2], [rule("Place", "", "#ffffff", 0.0)]);
    [
        shown(layer("Zones, parks and water", "base_areas", &layers.base[0], areas)),
        shown(layer("Streets and railways", "base_lines", &layers.base[1], paths.map(of_kind))),
        MapLayer { label: Some(r#"CASE WHEN "kind" = 'town' OR @map_scale < 150000 THEN "name" END"#), ..shown(names) },
    ]
}
