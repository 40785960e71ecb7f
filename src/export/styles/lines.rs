//! Lines by how often they run, and each in a colour of its own.

use super::rules::{PIXEL, rule};
use crate::export::frequency::CLASSES;
use crate::formats::frame::Frame;
use crate::formats::qgis::{Rule, literal};
use crate::model::Fate;

/// For the links, whose departures are in `field`.
pub fn by_frequency(links: &Frame, field: &str) -> Vec<Rule> {
    let thinning = (1500.0 / links.rows as f64).powf(0.3).clamp(0.5, 1.0);
    let class = |at: usize| {
        let (class, above) = (&CLASSES[at], CLASSES.get(at + 1).map_or(1e9, |next| next.least));
        rule(
            class.label,
            &format!(r#""{field}" >= {:e} AND "{field}" < {above}"#, class.least),
            class.colour,
            thinning * PIXEL * class.width,
        )
    };
    (0..CLASSES.len()).map(class).collect()
}

/// One legend entry for each line, thinner in a system that has many. Systems in `background` are grey,
/// and of the others those with fewer lines are drawn on top.
pub fn side_by_side(strands: &Frame, background: &[&str]) -> Vec<Rule> {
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
pub fn unchanged_systems(changes: &Frame) -> Vec<&str> {
    let changed: Vec<_> = changes
        .texts("system")
        .zip(changes.texts("change"))
        .filter(|row| row.1 != Fate::Kept.name())
        .map(|row| row.0)
        .collect();
    changes.texts("system").filter(|system| !changed.is_empty() && !changed.contains(system)).collect()
}
