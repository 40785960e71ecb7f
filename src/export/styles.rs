//! How each layer looks in QGIS.

use super::Layers;
use crate::formats::frame::{Cell, Frame};
use crate::formats::qgis::{MapLayer, Rule, Symbol, literal};
use crate::model::Fate;

/// Ordinary stops appear once the map is closer than this.
const STOPS_FROM_SCALE: u32 = 90_000;
const GAIN: &str = "#1b6ec2";
const LOSS: &str = "#e0701a";
const ALARM: &str = "#b3122d";
const PALE: &str = "#cfd4da";
const INK: &str = "#222831";

fn rule(label: &str, filter: &str, colour: &str, size: f64) -> Rule {
    Rule {
        label: label.to_owned(),
        filter: filter.to_owned(),
        symbol: Symbol { colour: colour.to_owned(), size, ..Symbol::default() },
    }
}

impl Rule {
    fn driven(mut self, property: &'static str, expression: impl ToString) -> Self {
        self.symbol.driven.push((property, expression.to_string()));
        self
    }

    /// As wide as `width` says, on its own side of the street.
    fn band(self, width: &str) -> Self {
        self.driven("outlineWidth", width).driven("offset", format!("({width}) / 2"))
    }

    fn outlined(self) -> Self {
        Self { symbol: Symbol { outline: Some(INK), ..self.symbol }, ..self }
    }
}

fn largest(frame: &Frame, field: &str) -> f64 {
    frame.cells(field).fold(1e-9, |most, cell| if let Cell::Real(value) = cell { value.abs().max(most) } else { most })
}

/// One legend entry for each line, thinner in a system that has many. Systems in `background` are grey,
/// and of the others those with fewer lines are drawn on top.
fn side_by_side(strands: &Frame, background: &[&str]) -> Vec<Rule> {
    let mut lines: Vec<_> = strands.texts("system").zip(strands.texts("label").zip(strands.texts("colour"))).collect();
    lines.dedup();
    let mut systems: Vec<_> = lines.chunk_by(|a, b| a.0 == b.0).collect();
    systems.sort_by_key(|lines| (!background.contains(&lines[0].0), std::cmp::Reverse(lines.len())));
    let thinning = (40.0 / lines.len() as f64).sqrt().clamp(0.7, 1.0);
    let rules = |lines: &[(&str, (&str, &str))]| {
        if background.contains(&lines[0].0) {
            return vec![rule(
                &format!("{}, as today", lines[0].0),
                &format!(r#""system" = {}"#, literal(lines[0].0)),
                "#9aa3ad",
                0.6 * thinning,
            )];
        }
        let width = thinning * (3.4 / (lines.len() as f64).sqrt()).clamp(0.45, 1.0);
        let line = |&(_, (label, colour)): &(_, (&str, &str))| {
            rule(label, &format!(r#""label" = {}"#, literal(label)), colour, width)
                .driven("offset", format!(r#""offset" * {width:.2}"#))
        };
        lines.iter().map(line).collect()
    };
    systems.into_iter().flat_map(rules).collect()
}

/// The systems that the plan leaves as they are, unless that is all of them.
fn unchanged_systems(changes: &Frame) -> Vec<&str> {
    let changed: Vec<_> = changes
        .texts("system")
        .zip(changes.texts("change"))
        .filter(|row| row.1 != Fate::Kept.name())
        .map(|row| row.0)
        .collect();
    changes.texts("system").filter(|system| !changed.is_empty() && !changed.contains(system)).collect()
}

/// The project's layers, the top one first. The first for each table is also that table's default style.
pub fn map_layers(layers: &Layers) -> Vec<MapLayer<'_>> {
    let layer = |title, table, frame, visible, rules| MapLayer { title, table, frame, visible, rules, label: None };
    let dot = (22.0 / (layers.stops.rows as f64).sqrt()).clamp(0.5, 1.4);
    let stops = vec![
        rule(
            "Stop",
            &format!(r#""departures" > 0 AND "lines_ending" IS NULL AND @map_scale < {STOPS_FROM_SCALE}"#),
            "#4a535e",
            0.7 * dot,
        ),
        rule("Loses all service", r#""loses_service""#, ALARM, 1.3 * dot),
        rule("Terminal", r#""lines_ending" IS NOT NULL"#, "#ffffff", 2.0 * dot).outlined(),
    ];
    // Door to door, trips start at places. A stop that loses its service shows in the top layer.
    let (origins, starting) = layers.places.as_ref().map_or(("stops", &layers.stops), |places| ("places", places));
    let by_trips =
        format!(r#"0.8 + {:.2} * sqrt("trips_starting" / {:.3})"#, 3.5 * dot, largest(starting, "trips_starting"));
    let same = if layers.places.is_some() {
        r#"abs("mean_minutes_saved") < 1"#
    } else {
        r#"abs("mean_minutes_saved") < 1 AND NOT "loses_service""#
    };
    let effects = [
        ("About the same", same, PALE),
        ("Trips from here get faster", r#""mean_minutes_saved" >= 1"#, GAIN),
        ("Trips from here get slower", r#""mean_minutes_saved" <= -1"#, LOSS),
        ("Loses all service", r#""loses_service""#, ALARM),
    ];
    let effects = effects.map(|(label, filter, colour)| rule(label, filter, colour, 2.5).driven("size", &by_trips));
    let by_load = format!(r#"0.15 + 3 * "load" / {:.3}"#, largest(&layers.links, "load"));
    let flows = vec![
        rule(&format!("Passengers an hour, up to {:.0}", largest(&layers.links, "load")), r#""load" > 0"#, GAIN, 1.5)
            .band(&by_load),
    ];
    let crowding = [
        ("Under half full", 0.0, 0.5, "#a9cbe8"),
        ("Half to 80% full", 0.5, 0.8, "#f2c14e"),
        ("80% to 98% full", 0.8, 0.98, LOSS),
        ("Full", 0.98, 9.0, ALARM),
    ];
    let crowding = crowding.map(|(label, from, to, colour)| {
        rule(label, &format!(r#""load_factor" >= {from} AND "load_factor" < {to}"#), colour, 0.8).band("0.8")
    });
    let by_change =
        format!(r#"0.2 + 1.8 * abs("frequency_change") / {:.3}"#, largest(&layers.links, "frequency_change"));
    let service = [
        ("More departures", r#""frequency_change" > 0"#, GAIN),
        ("Fewer departures", r#""frequency_change" < 0 AND "frequency" > 0"#, LOSS),
        ("No longer served", r#""frequency" = 0 AND "current_frequency" > 0"#, ALARM),
    ];
    let service = service.map(|(label, filter, colour)| rule(label, filter, colour, 1.0).band(&by_change));
    let mut possible = rule("New link, not used", r#""new" AND "frequency" = 0"#, PALE, 0.2);
    possible.symbol.dashed = true;
    let network = vec![
        rule("Link in use today", r#"NOT "new""#, PALE, 0.35),
        possible,
        rule("New link in the plan", r#""new" AND "frequency" > 0"#, "#ffe9a3", 2.5 * dot),
    ];
    let background = unchanged_systems(&layers.line_changes);
    let whole = || vec![rule("Line", "", INK, 0.6).driven("outlineColor", r#""colour""#)];
    vec![
        MapLayer {
            label: Some(r#"CASE WHEN "label_metres" > 0.01 * @map_scale THEN "name" END"#),
            ..layer("Stops and terminals", "stops", &layers.stops, true, stops)
        },
        layer(
            "Gains and losses: travel time",
            origins,
            starting,
            false,
            effects[..if layers.places.is_some() { 3 } else { 4 }].into(),
        ),
        layer(
            "Notes on the data",
            "notes",
            &layers.notes,
            false,
            vec![rule("Dropped, repaired or out of reach", "", LOSS, 1.8)],
        ),
        layer("Planned lines", "line_map", &layers.line_map, true, side_by_side(&layers.line_map, &background)),
        layer(
            "Today's lines",
            "current_line_map",
            &layers.current_line_map,
            false,
            side_by_side(&layers.current_line_map, &background),
        ),
        layer("Crowding", "line_loads", &layers.line_loads, false, crowding.into()),
        layer("Passenger flows", "links", &layers.links, false, flows),
        layer("Gains and losses: service", "links", &layers.links, false, service.into()),
        layer("Planned lines, one feature each", "lines", &layers.lines, false, whole()),
        layer("Today's lines, one feature each", "current_lines", &layers.current_lines, false, whole()),
        layer("Network", "links", &layers.links, true, network),
    ]
}
