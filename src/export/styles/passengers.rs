//! The layers that only a door-to-door study has.

use super::rules::{ALARM, GAIN, INK, LOSS, PALE, dot, largest, layer, rule};
use crate::evaluate::ISOCHRONE_MINUTES;
use crate::export::layers::PassengerLayers;
use crate::formats::frame::{Cell, Frame};
use crate::formats::qgis::{MapLayer, literal};

/// From little to much, ever darker.
pub const SEQUENCE: [&str; 4] = ["#c6dbef", "#7fb5d9", "#3182bd", "#08306b"];

pub fn access(layers: &PassengerLayers) -> [MapLayer<'_>; 3] {
    let (frame, name, size) = (&layers.access, &layers.reached, 2.6 * dot(&layers.access));
    let (field, what) = (format!(r#""{name}_45""#), name.replace('_', " "));
    let (today, most) = (format!(r#""current_{name}_45""#), largest(frame, &format!("{name}_45")));
    let level = |(step, colour): (usize, &&str)| {
        let [from, to] = [step, step + 1].map(|step| most * step as f64 / 4.0);
        rule(&format!("{from:.0} to {to:.0}"), &format!("{field} >= {from:.3}"), colour, size)
    };
    let change = [
        rule("Within 10% of today", &format!("abs({field} - {today}) <= 0.1 * {today}"), PALE, 0.6 * size),
        rule("Over 10% more", &format!("{field} > 1.1 * {today}"), GAIN, size),
        rule("Over 10% fewer", &format!("{field} < 0.9 * {today}"), LOSS, size).outlined(INK),
    ];
    let coverage = [
        rule("No service within the walk", r#""departures" = 0 AND "current_departures" = 0"#, PALE, 0.6 * size),
        rule("Some service", r#""departures" > 0 AND NOT "frequent""#, SEQUENCE[1], size),
        rule("Frequent service", r#""frequent""#, SEQUENCE[3], size),
        rule("Loses its service", r#""departures" = 0 AND "current_departures" > 0"#, LOSS, size).outlined(INK),
    ];
    [
        layer(
            &format!("Access: {what} within 45 minutes"),
            "access",
            frame,
            Vec::from_iter(SEQUENCE.iter().enumerate().map(level)),
        ),
        layer("Access: against today", "access", frame, change),
        layer("Coverage", "access", frame, coverage),
    ]
}

pub fn packages(frame: &Frame) -> MapLayer<'_> {
    let mut numbers: Vec<_> = frame
        .cells("package")
        .filter_map(|cell| if let Cell::Whole(number) = cell { Some(number) } else { None })
        .collect();
    numbers.dedup();
    let colours = [GAIN, LOSS, "#2a9d4b", "#7b3fb3", ALARM, "#00a3ad", "#8a5a2b"].into_iter().cycle();
    let of_package = |(number, colour)| {
        rule(&format!("Package {number}"), &format!(r#""package" = {number}"#), colour, 0.8)
            .driven("outlineStyle", r#"CASE WHEN "change" = 'removed' THEN 'dot' ELSE 'solid' END"#)
    };
    layer(
        "Packages (dotted: withdrawn)",
        "packages",
        frame,
        Vec::from_iter(numbers.into_iter().zip(colours).map(of_package)),
    )
}

/// One for each place and network.
pub fn isochrones(frame: &Frame) -> Vec<MapLayer<'_>> {
    let mut all: Vec<_> = frame.texts("place").zip(frame.texts("network")).collect();
    all.dedup();
    let of_stop_area = |(place, network): (&str, &str)| {
        let within = |(minutes, colour): (&u32, &str)| {
            let filter =
                format!(r#""place" = {} AND "network" = '{network}' AND "minutes" = {minutes}"#, literal(place));
            let mut rule = rule(&format!("{minutes} minutes"), &filter, colour, 0.0);
            rule.symbol.transparency = 0.3;
            rule
        };
        layer(
            &format!("From {place}, {network}"),
            "isochrones",
            frame,
            Vec::from_iter(ISOCHRONE_MINUTES.iter().rev().zip(SEQUENCE).map(within)),
        )
    };
    all.into_iter().map(of_stop_area).collect()
}

pub fn counts(frame: &Frame) -> MapLayer<'_> {
    let size = format!(r#"1 + 6 * sqrt(max("counted", "modelled") / {:.3})"#, largest(frame, "counted"));
    let class = |(label, filter, colour): (&str, &str, &str)| {
        rule(
            label,
            &format!(r#""level" IN ('stop_group', 'link') AND "measure" != 'alightings' AND {filter}"#),
            colour,
            2.5,
        )
        .driven("size", &size)
    };
    let classes = [
        ("Within 25% of the count", r#""within_25_percent""#, "#8d96a0"),
        ("The model has more", r#"NOT "within_25_percent" AND "modelled" > "counted""#, GAIN),
        ("The model has fewer", r#"NOT "within_25_percent" AND "modelled" < "counted""#, LOSS),
    ];
    layer("Counted against modelled", "counts", frame, classes.map(class))
}
