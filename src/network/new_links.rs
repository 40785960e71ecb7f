//! Links that no bus runs today: along through roads, from a stop to the next stop on the way.

use std::collections::BTreeMap;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::streets::{Streets, distance};
use super::streets::{cosine, direction};
use crate::model::{Drawn, Graph, Link, LinkShape, LocalPlane, StopIx, System, median, metres_along};
use crate::routing::{Dijkstra, Fastest};

/// A stop further than this from a through road is not on it.
const REACH_METRES: f64 = 40.0;
/// A new link must be this much faster than today's way between its stops.
const WORTHWHILE: f64 = 0.8;

/// Where and in which direction buses call at a stop today.
struct StopPosition {
    stop: StopIx,
    platform: usize,
    spot: [f64; 2],
    heading: [f64; 2],
}

impl StopPosition {
    /// A bus may turn a corner at a stop, but cannot use the stop across the street.
    fn suits(&self, heading: [f64; 2]) -> bool {
        cosine(self.heading, heading) > -0.35
    }
}

/// The paper's model knows no turns, so only door to door does a link keep to turn restrictions.
pub fn add(system: &mut System, roads: &Streets, plane: &LocalPlane, longest_metres: f64, keeps_to_restrictions: bool) {
    if roads.points.is_empty() {
        return;
    }
    let stop_positions = stop_positions(system, plane);
    let nodes: Vec<_> =
        stop_positions.iter().map(|stop_position| roads.snap(stop_position.spot, REACH_METRES, 8.0)).collect();
    let mut positions_at: FxHashMap<usize, Vec<&StopPosition>> = FxHashMap::default();
    for (stop_position, nodes) in stop_positions.iter().zip(&nodes) {
        nodes.iter().for_each(|&(node, _)| positions_at.entry(node).or_default().push(stop_position));
    }
    let explore = |search: &mut Dijkstra, (stop_position, nodes): (&StopPosition, &Vec<(usize, f64)>)| {
        let found =
            next_stops(roads, search, stop_position, nodes, &positions_at, (longest_metres, keeps_to_restrictions))
                .into_iter();
        found
            .map(|(to, path)| {
                (
                    (stop_position.stop, to.stop),
                    LinkShape {
                        path: roads.line(&path, plane),
                        drawn: Drawn::Osm,
                        new: true,
                        platforms: [stop_position.platform, to.platform],
                    },
                )
            })
            .collect::<Vec<_>>()
    };
    let found: Vec<_> =
        stop_positions.par_iter().zip(&nodes).with_min_len(64).map_init(|| roads.search(), explore).collect();
    let mut shortest = BTreeMap::new();
    for (ends, shape) in found.into_iter().flatten().filter(|((from, to), _)| system.graph.link(*from, *to).is_none()) {
        if shortest.get(&ends).is_none_or(|known: &LinkShape| metres_along(&shape.path) < metres_along(&known.path)) {
            shortest.insert(ends, shape);
        }
    }
    let (pace, today, mut links) =
        (Pace::calibrate(system), Fastest::new(&system.graph), system.graph.links().to_vec());
    for ((from, to), shape) in shortest {
        let (metres, minutes) = (metres_along(&shape.path), pace.minutes(from, to, metres_along(&shape.path)));
        if (2.0 * REACH_METRES..=longest_metres).contains(&metres) && minutes < WORTHWHILE * today.minutes(from, to) {
            links.push(Link::new(from, to, minutes));
            system.shapes.push(shape);
        }
    }
    system.graph = Graph::new(system.graph.stops().to_vec(), links);
}

fn stop_positions(system: &System, plane: &LocalPlane) -> Vec<StopPosition> {
    let mut stop_positions = vec![];
    for (link, shape) in system.graph.links().iter().zip(&system.shapes) {
        let points: Vec<_> = shape.path.0.iter().map(|&at| plane.metres(at)).collect();
        let Some((&start, &end)) = points.first().zip(points.last()) else { continue };
        let ahead = points.iter().find(|&&at| distance(start, at) > 10.0).unwrap_or(&end);
        let behind = points.iter().rfind(|&&at| distance(end, at) > 10.0).unwrap_or(&start);
        stop_positions.push(StopPosition {
            stop: link.from,
            platform: shape.platforms[0],
            spot: start,
            heading: direction(start, *ahead),
        });
        stop_positions.push(StopPosition {
            stop: link.to,
            platform: shape.platforms[1],
            spot: end,
            heading: direction(*behind, end),
        });
    }
    stop_positions
}

/// The stop positions of other stops whose best route from `from` passes no third stop, with that route.
fn next_stops<'a>(
    roads: &Streets,
    search: &mut Dijkstra,
    from: &StopPosition,
    starts: &[(usize, f64)],
    positions_at: &FxHashMap<usize, Vec<&'a StopPosition>>,
    (longest, keeps_to_restrictions): (f64, bool),
) -> Vec<(&'a StopPosition, Vec<usize>)> {
    // For each node reached, the first other stop on the way to it.
    let (mut passed, mut found) = (FxHashMap::<usize, Option<StopIx>>::default(), BTreeMap::new());
    search.start(starts.iter().copied());
    while let Some((node, cost)) = search.settle().filter(|&(_, cost)| cost <= 1.4 * longest) {
        let (parent, here) = (search.parent(node), roads.points[node]);
        let mut first_stop = parent.and_then(|parent| passed[&parent]);
        for stop_position in
            positions_at.get(&node).into_iter().flatten().filter(|stop_position| stop_position.stop != from.stop)
        {
            let arrives = parent.is_some_and(|parent| stop_position.suits(direction(roads.points[parent], here)));
            if arrives && *first_stop.get_or_insert(stop_position.stop) == stop_position.stop {
                let best = found.entry(stop_position.stop).or_insert((f64::INFINITY, *stop_position, node));
                *best = Some((cost + 3.0 * distance(here, stop_position.spot), *stop_position, node))
                    .filter(|new| new.0 < best.0)
                    .unwrap_or(*best);
            }
        }
        passed.insert(node, first_stop);
        for (next, step) in
            roads.steps(node).filter(|&(next, _)| parent.is_some() || from.suits(direction(here, roads.points[next])))
        {
            if !keeps_to_restrictions
                || roads.permits(std::iter::successors(Some(node), |&node| search.parent(node)), next)
            {
                search.offer(node, next, cost + step);
            }
        }
    }
    found.into_values().map(|(_, stop_position, node)| (stop_position, search.path(node))).collect()
}

/// Minutes for a length of road, fitted to the system's own links.
pub struct Pace {
    per_stop: f64,
    pub per_metre: f64,
    /// By stop: how much slower than the fit its links are.
    local: Vec<f64>,
}

impl Pace {
    /// A line through the medians of the shorter and the longer half of the links.
    pub fn calibrate(system: &System) -> Self {
        let measured =
            system.graph.links().iter().zip(&system.shapes).map(|(link, shape)| (metres_along(&shape.path), link));
        let mut links: Vec<_> = measured.filter(|(metres, _)| *metres > 0.0).collect();
        links.sort_by(|a, b| a.0.total_cmp(&b.0));
        let middle = |links: &[(f64, &Link)]| {
            (median(links.iter().map(|link| link.0)), median(links.iter().map(|link| link.1.minutes)))
        };
        let (all, (short, long)) = (middle(&links), links.split_at(links.len() / 2));
        let (short, long, overall) = (middle(short), middle(long), all.1 / all.0.max(1.0));
        let slope = if long.0 > 1.2 * short.0 { (long.1 - short.1) / (long.0 - short.0) } else { overall };
        let per_metre = slope.clamp(0.6 * overall, overall);
        let per_stop = all.1 - per_metre * all.0;
        // Each stop starts with one typical link, so that a single odd one does not decide.
        let mut sums = vec![(all.1, all.1); system.stop_areas.len()];
        for (metres, link) in links {
            for stop in [link.from, link.to] {
                sums[stop] = (sums[stop].0 + link.minutes, sums[stop].1 + per_stop + per_metre * metres);
            }
        }
        Self {
            per_stop,
            per_metre,
            local: sums.into_iter().map(|(actual, fitted)| (actual / fitted).clamp(0.8, 1.5)).collect(),
        }
    }

    pub fn usual_minutes(&self, metres: f64) -> f64 {
        self.per_stop + self.per_metre * metres
    }

    fn minutes(&self, from: StopIx, to: StopIx, metres: f64) -> f64 {
        (self.usual_minutes(metres) * 0.5 * (self.local[from] + self.local[to])).max(0.1)
    }
}
