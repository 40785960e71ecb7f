//! Finds a run that a vehicle can drive along a rough drawing.
//!
//! This is map matching as a shortest path. A node is a link together with the number of the drawing's corners that
//! have been passed, so the run takes them in order, and follows a loop or a spur too.

use geo::{Distance, Euclidean, Length, LineString, MapCoords, Point, Simplify};

use super::Dijkstra;
use crate::model::{LinkIx, LocalPlane, StopIx, System};

/// A bend is a corner if it lies this far off the straight line.
const CORNER_METRES: f64 = 60.0;

/// More would take too much memory, and no route has as many.
const MOST_CORNERS: usize = 500;

/// Each corner must have a link this near. A link further off is taken only to get round an obstacle on a long leg.
const REACH_METRES: f64 = 1500.0;

/// A link counts twice its length if it lies this far from the drawing, or if it passes stops for this long.
const TWICE_AS_LONG: [f64; 2] = [300.0, 20_000.0];

/// The metres of driving that it is worth to come one metre nearer to a corner or an end: from close by, and from far off.
/// A corner that is missed by a block is a rough hand, and one that is far off is meant.
const PULL: [f64; 2] = [4.0, 30.0];
const FULL_PULL_METRES: f64 = 600.0;

/// A route keeps its own links where others are about as near.
const SHARE_ON_OWN_LINKS: f64 = 0.6;

/// A link near the drawing.
struct Candidate {
    link: LinkIx,
    /// In metres.
    path: LineString,
    cost: f64,
}

/// The stops of the run, which prefers the route's `own` links. Fails with the cause.
pub fn snap_drawing(system: &System, drawing: &LineString, own: &[LinkIx]) -> Result<Vec<StopIx>, &'static str> {
    let plane = LocalPlane::around(drawing.0.iter().map(|&at| at.into()));
    let in_metres = |line: &LineString| line.map_coords(|at| plane.metres(at).into());
    let line = in_metres(drawing).simplify(CORNER_METRES);
    let corners: Vec<Point> = line.points().collect();
    match corners.len() {
        0 | 1 => return Err("has under two points"),
        2..=MOST_CORNERS => {}
        _ => return Err("has too many corners"),
    }
    let reach = line.lines().map(|leg| Euclidean.length(&leg)).fold(REACH_METRES, f64::max);
    let candidate = |link: LinkIx| {
        let path = Some(in_metres(system.path_in_the_plan(link))).filter(|path| path.0.len() > 1)?;
        let points = [0, path.0.len() / 2, path.0.len() - 1].map(|at| Point::from(path.0[at]));
        let off = points.iter().map(|point| Euclidean.distance(point, &line)).fold(0.0, f64::max);
        let (metres, share) = (Euclidean.length(&path), if own.contains(&link) { SHARE_ON_OWN_LINKS } else { 1.0 });
        let cost = share * metres * (1.0 + off.min(REACH_METRES) / TWICE_AS_LONG[0] + metres / TWICE_AS_LONG[1]);
        (off <= reach).then_some(Candidate { link, path, cost })
    };
    let open = system.graph.link_indices().filter(|link| !system.modified.closed.contains(link));
    let candidates = Vec::from_iter(open.filter_map(candidate));
    if !corners.iter().all(|corner| candidates.iter().any(|one| Euclidean.distance(corner, &one.path) <= REACH_METRES))
    {
        return Err("has a point that is not near any of the system's links");
    }
    let links = cheapest(system, &candidates, &corners).into_iter().map(|link| system.graph.links()[link]);
    Ok(links.clone().take(1).map(|link| link.from).chain(links.map(|link| link.to)).collect())
}

/// Of passing a corner so many `metres` off.
fn cost_of_missing(metres: f64) -> f64 {
    metres * (PULL[0] + (PULL[1] - PULL[0]) * (metres / FULL_PULL_METRES).min(1.0))
}

/// The `candidates` are in the order of their links.
fn cheapest(system: &System, candidates: &[Candidate], corners: &[Point]) -> Vec<LinkIx> {
    let (graph, count, last_leg) = (&system.graph, candidates.len(), corners.len() - 2);
    let mut search = Dijkstra::new(count * (last_leg + 1));
    let start =
        |one: &Candidate| one.cost + cost_of_missing(Euclidean.distance(Point::from(one.path.0[0]), corners[0]));
    search.start(candidates.iter().map(start).enumerate());
    search.finish(|node| {
        let (leg, here) = (node / count, &candidates[node % count]);
        let turns =
            graph.leaving(graph.links()[here.link].to).filter(|&(next, _)| graph.allows_turn([here.link, next]));
        let onward = turns.filter_map(|(next, _)| candidates.binary_search_by_key(&next, |one| one.link).ok());
        let passing = (leg < last_leg)
            .then(|| (node + count, cost_of_missing(Euclidean.distance(&corners[leg + 1], &here.path))));
        onward.map(move |at| (leg * count + at, candidates[at].cost)).chain(passing)
    });
    let total = |node: usize| {
        let path = &candidates[node % count].path.0;
        search.costs()[node]
            + cost_of_missing(Euclidean.distance(Point::from(path[path.len() - 1]), corners[last_leg + 1]))
    };
    let end = (last_leg * count..(last_leg + 1) * count).min_by(|&a, &b| total(a).total_cmp(&total(b)));
    let mut links =
        Vec::from_iter(end.iter().flat_map(|&end| search.path(end)).map(|node| candidates[node % count].link));
    links.dedup();
    links
}
