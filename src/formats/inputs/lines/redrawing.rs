//! What a planner means by a change to the drawing of a line.

use std::ops::Range;

use geo::{Coord, LineString};

use super::parts::reversed;
use crate::model::metres_between;

/// Layers are written to a tenth of a metre.
const SAME_POINT_METRES: f64 = 1.0;

/// The points of the `new` drawing that lie between what it shares with the start and with the end of the `old`.
fn changed(old: &LineString, new: &LineString) -> Range<usize> {
    let is_same = |&(&a, &b): &(&Coord, &Coord)| metres_between(a, b) < SAME_POINT_METRES;
    let start = old.coords().zip(new.coords()).take_while(is_same).count();
    let shared_end = old.0[start..].iter().rev().zip(new.0[start..].iter().rev()).take_while(is_same).count();
    start..new.0.len() - shared_end
}

pub fn is_unchanged(old: &LineString, new: &LineString) -> bool {
    old.0.len() == new.0.len() && changed(old, new).is_empty()
}

fn nearest(points: &[Coord], spot: Coord) -> usize {
    let apart = |&at: &usize| metres_between(points[at], spot);
    (0..points.len()).min_by(|a, b| apart(a).total_cmp(&apart(b))).unwrap_or(0)
}

/// The one vertex that has been dragged, if that is the whole change, and the metres that it now lies off the line.
pub fn dragged_vertex(old: &LineString, new: &LineString) -> Option<(usize, f64)> {
    let changed = Some(changed(old, new)).filter(|changed| changed.len() == 1)?;
    let vertex = new.0[changed.start];
    Some((changed.start, metres_between(old.0[nearest(&old.0, vertex)], vertex)))
}

/// A vertex that is dragged away would make a spur, so it takes so many `metres` of the line along on each side. An end
/// takes the line along only as far as its nearest point.
pub fn bent_towards(line: &LineString, vertex: usize, metres: f64) -> LineString {
    let (before, after, vertex) = (&line.0[..vertex], &line.0[vertex + 1..], line.0[vertex]);
    // Of the points that lead up to the vertex.
    let staying = |points: Vec<Coord>, is_an_end: bool| {
        let last = nearest(&points, vertex);
        let is_taken_along = |at: &usize| !is_an_end && metres_between(points[*at], points[last]) < metres;
        let kept = (1..=last).rev().find(|at| !is_taken_along(at)).unwrap_or(0);
        points.into_iter().take(kept + 1)
    };
    let leading = staying(before.to_vec(), after.is_empty());
    let following = staying(after.iter().rev().copied().collect(), before.is_empty());
    leading.chain([vertex]).chain(following.rev()).collect()
}

/// The `way_back` with the change that has turned the `old` way out into the `new` one.
pub fn changed_alike(way_back: &LineString, [old, new]: [&LineString; 2]) -> LineString {
    let changed = changed(old, new);
    let piece = &new.0[changed.start.saturating_sub(1)..new.0.len().min(changed.end + 1)];
    let leaves = if changed.end < new.0.len() { nearest(&way_back.0, piece[piece.len() - 1]) } else { 0 };
    let rejoins = if changed.start > 0 { nearest(&way_back.0, piece[0]) + 1 } else { way_back.0.len() };
    match leaves < rejoins {
        true => way_back.0[..leaves].iter().chain(piece.iter().rev()).chain(&way_back.0[rejoins..]).copied().collect(),
        false => reversed(new),
    }
}
