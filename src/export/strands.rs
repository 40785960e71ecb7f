//! Lines side by side where they share a street, as on a network map.

use std::collections::BTreeMap;

use geo::{Haversine, InterpolatableLine, LineString, Simplify};

use super::Scenario;
use crate::model::{Line, LinkIx, System, metres_between};

/// A link and its reverse lie on the same street if their middles are this close.
const SAME_STREET_METRES: f64 = 60.0;
/// About eight metres.
const SMOOTHING_DEGREES: f64 = 8e-5;
/// Bundles of more lines than this are squeezed to this width.
const WIDEST: f64 = 7.0;

/// A stretch over which a line keeps its place in the bundle.
pub struct Strand<'a> {
    /// The first of the lines with its name.
    pub line: &'a Line,
    /// In line widths to the right of the street.
    pub offset: f64,
    pub path: LineString,
}

/// Lines of one name, and both directions on one street, are drawn once.
pub fn strands<'a>(system: &System, scenario: &'a Scenario) -> Vec<Strand<'a>> {
    let middle = |link: LinkIx| system.shapes[link].path.point_at_ratio_from_start(&Haversine, 0.5);
    let reverse = |link: LinkIx| {
        let ends = &system.graph.links()[link];
        let back = system.graph.link(ends.to, ends.from)?;
        (metres_between(middle(link)?, middle(back)?) < SAME_STREET_METRES).then_some(back)
    };
    // Each street takes the direction of the first line on it, so that this line's neighbours keep their side.
    let mut bundles: BTreeMap<LinkIx, Vec<&str>> = BTreeMap::new();
    let mut stretches = vec![];
    for line in scenario.in_order().into_iter().map(|line| &scenario.lines()[line]) {
        for link in line.course.links().filter(|&link| system.shapes[link].path.0.len() > 1) {
            let street = reverse(link).filter(|back| bundles.contains_key(back)).unwrap_or(link);
            let bundle = bundles.entry(street).or_default();
            if !bundle.contains(&line.name.as_str()) {
                stretches.push((line, link, street, bundle.len()));
                bundle.push(&line.name);
            }
        }
    }
    let (mut strands, mut end): (Vec<Strand>, _) = (vec![], None);
    for (line, link, street, place) in stretches {
        let (width, mut points) = (bundles[&street].len() as f64, system.shapes[street].path.0.clone());
        let mut offset = (place as f64 - 0.5 * (width - 1.0)) * (WIDEST / width).min(1.0);
        if street != link {
            points.reverse();
            offset = -offset;
        }
        let (line, ends) = (
            scenario.lines().iter().find(|first| first.name == line.name).unwrap_or(line),
            &system.graph.links()[link],
        );
        match strands.last_mut().filter(|last| last.line.name == line.name && end == Some(ends.from)) {
            Some(last) if last.offset == offset => last.path.0.extend(points),
            Some(last) => {
                // Starting where the last one ended closes the gap between two platforms.
                let path = last.path.0.last().copied().into_iter().chain(points).collect();
                strands.push(Strand { line, offset, path });
            }
            None => strands.push(Strand { line, offset, path: LineString(points) }),
        }
        end = Some(ends.to);
    }
    // The hops between a stop's platforms would show as knots once the line is offset.
    strands.iter_mut().for_each(|strand| strand.path = strand.path.simplify(SMOOTHING_DEGREES));
    strands
}
