//! Which turns a vehicle can make at stops, and where it can turn round.

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::driving::{Driving, Pose};
use super::streets::{Streets, cosine, direction, distance};
use crate::model::{Graph, LinkIx, LocalPlane, StopIx, System, Turn, Way, metres_along};
use crate::routing::Dijkstra;

/// A turn is measured between the points this far before and after its stop.
const SPAN_METRES: f64 = 60.0;
/// A bus that turns by more than this doubles back.
pub const SHARPEST_ON_ROADS: f64 = 140.0;
/// Tracks that meet at a larger angle at one node only cross. Where no map shows them, two links that meet at a
/// larger angle are not taken to be joined.
const SHARPEST_ON_TRACKS: f64 = 45.0;
/// The longest way through a turn on the map, and the longest way round at a new terminal.
const THROUGH_METRES: f64 = 400.0;
const ROUND_METRES: f64 = 1200.0;

/// How a vehicle enters a link and leaves it.
#[derive(Clone, Copy)]
struct Ends {
    /// From the stop to a span further on, and from a span before the stop to it.
    departure: [[f64; 2]; 2],
    arrival: [[f64; 2]; 2],
}

impl Ends {
    fn new(points: &[[f64; 2]]) -> Option<Self> {
        let (&start, &end) = points.first().zip(points.last())?;
        let ahead = points.iter().find(|&&at| distance(start, at) >= SPAN_METRES).unwrap_or(&end);
        let behind = points.iter().rfind(|&&at| distance(end, at) >= SPAN_METRES).unwrap_or(&start);
        Some(Self { departure: [start, *ahead], arrival: [*behind, end] })
    }
}

struct Layout<'a> {
    system: &'a System,
    driving: Driving<'a>,
    /// By link, in metres.
    paths: Vec<Vec<[f64; 2]>>,
    made_today: FxHashSet<Turn>,
}

/// The pose at so many `metres` along a path, or at its end.
fn pose_along(points: impl Iterator<Item = [f64; 2]> + Clone, mut metres: f64) -> Option<Pose> {
    let mut pose = None;
    for (from, to) in points.clone().zip(points.skip(1)).filter(|(from, to)| from != to) {
        let (heading, along) = (direction(from, to), metres.min(distance(from, to)));
        pose = Some(Pose { spot: [0, 1].map(|axis| from[axis] + along * heading[axis]), heading });
        metres -= along;
        if metres <= 0.0 {
            break;
        }
    }
    pose
}

impl Layout<'_> {
    /// So many `metres` before the turn's stop, and after it.
    fn poses(&self, [from, to]: Turn, metres: f64) -> Option<[Pose; 2]> {
        let back = pose_along(self.paths[from].iter().rev().copied(), metres)?;
        Some([
            Pose { heading: back.heading.map(|part| -part), ..back },
            pose_along(self.paths[to].iter().copied(), metres)?,
        ])
    }

    /// By how much the heading changes. None where a link has no geometry.
    fn degrees(&self, [from, to]: Turn) -> Option<f64> {
        let ([a, b], [c, d]) = (Ends::new(&self.paths[from])?.arrival, Ends::new(&self.paths[to])?.departure);
        Some(cosine(direction(a, b), direction(c, d)).clamp(-1.0, 1.0).acos().to_degrees())
    }

    fn allows(&self, search: &mut Dijkstra, turn: Turn, on_roads: bool) -> bool {
        let (graph, [before, at, after]) = (&self.system.graph, self.system.graph.stops_of(turn));
        if self.made_today.contains(&turn) {
            return true;
        }
        let degrees = self.degrees(turn).unwrap_or(0.0);
        if before == after || degrees > SHARPEST_ON_ROADS {
            return false;
        }
        let mut on_the_map =
            |lawfully| self.driving.connects(search, self.poses(turn, SPAN_METRES)?, THROUGH_METRES, lawfully);
        if on_roads {
            // A gap in the map forbids nothing.
            return on_the_map(true) != Some(false) || on_the_map(false) != Some(true);
        }
        let other_way = graph.link(after, at).zip(graph.link(at, before));
        on_the_map(false).unwrap_or_else(|| {
            degrees <= SHARPEST_ON_TRACKS || other_way.is_some_and(|(from, to)| self.made_today.contains(&[from, to]))
        })
    }

    /// Whether a vehicle that arrives from some stop can soon leave for that same stop: over the map, or over links.
    fn can_turn_round(&self, searches: &mut [Dijkstra; 2], graph: &Graph, stop: StopIx) -> bool {
        let mut ways_back = graph.leaving(stop).filter_map(|(out, link)| Some([graph.link(link.to, stop)?, out]));
        ways_back.any(|turn| {
            let on_the_map = |poses| self.driving.connects(&mut searches[0], poses, ROUND_METRES, true);
            self.poses(turn, 10.0).and_then(on_the_map) == Some(true) || self.loops(&mut searches[1], graph, turn)
        })
    }

    fn loops(&self, search: &mut Dijkstra, graph: &Graph, [arrival, departure]: Turn) -> bool {
        let Some(turns) = graph.turns() else { return true };
        search.start([(arrival.index(), 0.0)]);
        while let Some((link, metres)) = search.settle().filter(|&(_, metres)| metres <= ROUND_METRES) {
            for next in turns.after(LinkIx::new(link)) {
                if next == departure {
                    return true;
                }
                search.offer(link, next.index(), metres + metres_along(&self.system.shapes[next].path));
            }
        }
        false
    }
}

fn with_layout<T>(system: &System, streets: &Streets, plane: &LocalPlane, read: impl FnOnce(&Layout) -> T) -> T {
    let sharpest = if system.mode.on_roads() { SHARPEST_ON_ROADS } else { SHARPEST_ON_TRACKS };
    read(&Layout {
        system,
        driving: Driving::new(streets, sharpest),
        paths: system.shapes.iter().map(|shape| shape.path.0.iter().map(|&at| plane.metres(at)).collect()).collect(),
        made_today: system
            .do_minimum()
            .iter()
            .chain(&system.proposed)
            .flat_map(|line| line.alignment.turns())
            .collect(),
    })
}

fn with_turns(layout: &Layout, on_roads: bool) -> Graph {
    let all: Vec<_> = layout.system.graph.all_turns().collect();
    let judge = |search: &mut Dijkstra, &turn: &Turn| layout.allows(search, turn, on_roads).then_some(turn);
    let allowed: FxHashSet<_> =
        all.par_iter().with_min_len(256).map_init(|| layout.driving.search(), judge).flatten().collect();
    layout.system.graph.clone().with_turns(|turn| allowed.contains(&turn))
}

/// The system's graph with the turns that can be driven, and with a terminal wherever a vehicle can turn round.
///
/// Where today's lines part, so do the streets. Without a map, a bus is taken to find a way round there.
pub fn drivable(system: &System, streets: &Streets, plane: &LocalPlane, has_map: bool) -> Graph {
    with_layout(system, streets, plane, |layout| {
        let (graph, mut stops) = (with_turns(layout, system.mode.on_roads()), system.graph.stops().to_vec());
        for &turn in &layout.made_today {
            let doubles_back = layout.degrees(turn).is_some_and(|degrees| degrees > SHARPEST_ON_ROADS);
            stops[graph.stops_of(turn)[1]].terminal |= doubles_back;
        }
        let searches = || [layout.driving.search(), Dijkstra::new(system.shapes.len())];
        let is_junction = |stop| system.mode.on_roads() && !has_map && graph.leaving(stop).count() >= 3;
        stops.par_iter_mut().enumerate().with_min_len(128).for_each_init(searches, |searches, (at, stop)| {
            let at = StopIx::new(at);
            stop.terminal = stop.terminal || is_junction(at) || layout.can_turn_round(searches, &graph, at);
        });
        graph.with_limits(stops, graph.links().to_vec())
    })
}

/// The graph of a system that has got further links: with the turns that it had `before`, and those that can be driven
/// into and out of the new links.
pub fn with_new_links(system: &System, before: &Graph, (ways, plane): (&[Way], &LocalPlane)) -> Graph {
    with_layout(system, &Streets::for_mode(ways, system.mode, plane), plane, |layout| {
        // A turn that a line makes today may be one that the study forbids.
        let todays: FxHashSet<_> = system.today.iter().flat_map(|line| line.alignment.turns()).collect();
        let limited: FxHashSet<_> = system.modified.limited.iter().flat_map(|[_, limited]| limited.turns()).collect();
        let (mut search, is_old) = (layout.driving.search(), |link: &LinkIx| link.index() < before.links().len());
        let allows = |turn: &Turn| match turn.iter().all(is_old) {
            true => before.allows_turn(*turn) || layout.made_today.contains(turn) && !todays.contains(turn),
            false => limited.contains(turn) || layout.allows(&mut search, *turn, system.mode.on_roads()),
        };
        let allowed: FxHashSet<_> = system.graph.all_turns().filter(allows).collect();
        system.graph.clone().with_turns(|turn| allowed.contains(&turn))
    })
}

/// For a network from tables, whose links and terminals are the planner's word: no line may double back.
pub fn without_reversals(system: &System, plane: &LocalPlane) -> Graph {
    with_layout(system, &Streets::for_mode(&[], system.mode, plane), plane, |layout| with_turns(layout, true))
}
