//! Makes a line's directions of the parts of its drawing.

use geo::{Coord, LineString};

use crate::model::{metres_along, metres_between};

/// Two ends this close are one point.
const TOUCHING_METRES: f64 = 150.0;

fn ends(part: &LineString) -> [Coord; 2] {
    [part.0[0], part.0[part.0.len() - 1]]
}

pub fn reversed(part: &LineString) -> LineString {
    part.0.iter().rev().copied().collect()
}

pub fn is_ring(part: &LineString) -> bool {
    let [first, last] = ends(part);
    metres_between(first, last) <= TOUCHING_METRES.min(0.1 * metres_along(part))
}

/// Whether two parts lead from the same end of a line to the same other one.
pub fn point_the_same_way(one: &LineString, other: &LineString) -> bool {
    let ([a, b], [c, d]) = (ends(one), ends(other));
    let (alike, opposite) =
        (metres_between(a, c).max(metres_between(b, d)), metres_between(a, d).min(metres_between(b, c)));
    !is_ring(one) && alike < 0.25 * opposite
}

/// `other` after `one`, if it begins where that ends and leads further on. A way back would lead nearer to the start.
fn continued(one: &LineString, other: &LineString) -> Option<LineString> {
    let ([a, b], [c, d]) = (ends(one), ends(other));
    let leads_on = metres_between(a, d) > metres_between(a, b).max(metres_between(c, d));
    (metres_between(b, c) <= TOUCHING_METRES && leads_on).then(|| {
        let mut points = [&one.0[..], &other.0].concat();
        points.dedup();
        LineString(points)
    })
}

/// Joins the parts that meet end to end: first those that follow each other as they are drawn, then any.
pub fn join(mut parts: Vec<LineString>) -> Vec<LineString> {
    for may_turn in [false, true] {
        loop {
            let pairs = (0..parts.len()).flat_map(|one| (0..parts.len()).map(move |other| (one, other)));
            let joined = |(one, other): (usize, usize)| {
                let (first, second) = (&parts[one], &parts[other]);
                let turned = || continued(first, &reversed(second)).or_else(|| continued(&reversed(second), first));
                Some((one, other, continued(first, second).or_else(|| may_turn.then(turned)?)?))
            };
            let Some((one, other, whole)) = pairs.filter(|(one, other)| one != other).find_map(joined) else { break };
            parts[one] = whole;
            parts.remove(other);
        }
    }
    parts
}
