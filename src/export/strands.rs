//! Lines side by side where they share a street, as on a network map.

use std::collections::BTreeMap;

use geo::{Haversine, InterpolatableLine, LineString, Simplify};

use crate::model::{Line, StopAreaIx, System, metres_between};

/// Two links between the same stops lie on the same street if their middles are this close.
const SAME_STREET_METRES: f64 = 60.0;
/// About eight metres.
const SMOOTHING_DEGREES: f64 = 8e-5;
/// Bundles of more lines than this are squeezed to this width.
const WIDEST: f64 = 7.0;

/// A stretch over which a line keeps its place in the bundle.
pub struct Strand<'a> {
    pub system: &'a System,
    /// The first of the lines with its name.
    pub line: &'a Line,
    /// In line widths to the right of the street.
    pub offset: f64,
    pub path: LineString,
}

/// It takes the path and direction of the first line on it, so that this line's neighbours keep their side.
struct Street<'a> {
    from: StopAreaIx,
    path: &'a LineString,
    bundle: Vec<&'a Line>,
}

fn same_street(one: &LineString, other: &LineString) -> bool {
    let middles = [one, other].map(|path| path.point_at_ratio_from_start(&Haversine, 0.5));
    matches!(middles, [Some(a), Some(b)] if metres_between(a, b) < SAME_STREET_METRES)
}

/// A system's lines of one name, and both directions on one street, are drawn once.
pub fn strands<'a>(lines: &[(&'a System, &'a Line)]) -> Vec<Strand<'a>> {
    let mut streets_between: BTreeMap<[StopAreaIx; 2], Vec<Street>> = BTreeMap::new();
    let mut stretches = vec![];
    for &(system, variant) in lines {
        let namesake = lines.iter().find(|(other, line)| other.name == system.name && line.name == variant.name);
        let line = namesake.map_or(variant, |&(_, line)| line);
        for link in variant.alignment.links().filter(|&link| system.shapes[link].path.0.len() > 1) {
            let (ends, path) = (&system.graph.links()[link], system.link_path(variant.takes_detours, link));
            let [from, to] = [ends.from, ends.to].map(|stop| system.stop_areas[stop]);
            let streets = streets_between.entry([from.min(to), from.max(to)]).or_default();
            let street = streets.iter().position(|street| same_street(street.path, path)).unwrap_or_else(|| {
                streets.push(Street { from, path, bundle: vec![] });
                streets.len() - 1
            });
            let bundle = &mut streets[street].bundle;
            if !bundle.iter().any(|&other| std::ptr::eq(other, line)) {
                stretches.push((system, line, [from, to], street, bundle.len()));
                bundle.push(line);
            }
        }
    }
    let (mut strands, mut end): (Vec<Strand>, _) = (vec![], None);
    for (system, line, [from, to], street, rank) in stretches {
        let street = &streets_between[&[from.min(to), from.max(to)]][street];
        let (width, mut points) = (street.bundle.len() as f64, street.path.0.clone());
        let mut offset = (rank as f64 - 0.5 * (width - 1.0)) * (WIDEST / width).min(1.0);
        if street.from != from {
            points.reverse();
            offset = -offset;
        }
        match strands.last_mut().filter(|last| std::ptr::eq(last.line, line) && end == Some(from)) {
            Some(last) if last.offset == offset => last.path.0.extend(points),
            Some(last) => {
                // Starting where the last one ended closes the gap between two platforms.
                let path = last.path.0.last().copied().into_iter().chain(points).collect();
                strands.push(Strand { system, line, offset, path });
            }
            None => strands.push(Strand { system, line, offset, path: LineString(points) }),
        }
        end = Some(to);
    }
    // The hops between a stop's platforms would show as knots once the line is offset.
    strands.iter_mut().for_each(|strand| strand.path = strand.path.simplify(SMOOTHING_DEGREES));
    strands
}
