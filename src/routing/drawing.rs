//! Finds the run that a line drawn on a map stands for.

use geo::{Closest, ClosestPoint, Coord, LineString};

use super::Dijkstra;
use crate::model::{City, LocalPlane, StopIx, System, metres_along};

/// A drawing must begin and end this near a stop, and stay this near the stops between.
const NEAR_METRES: f64 = 400.0;

/// A line in metres, for asking how far along it things lie.
pub struct Polyline {
    points: Vec<Coord>,
    /// By point.
    along: Vec<f64>,
}

impl Polyline {
    pub fn new(plane: &LocalPlane, line: &LineString) -> Self {
        let points: Vec<Coord> = line.0.iter().map(|&at| plane.metres(at).into()).collect();
        let mut along = vec![0.0];
        points
            .windows(2)
            .for_each(|pair| along.push(along[along.len() - 1] + (pair[1].x - pair[0].x).hypot(pair[1].y - pair[0].y)));
        Self { points, along }
    }

    pub fn metres(&self) -> f64 {
        self.along[self.along.len() - 1]
    }

    /// Each time that the line comes closest to `spot`, if within `reach`: how far along, and how far off.
    pub fn passes(&self, spot: [f64; 2], reach: f64) -> Vec<(f64, f64)> {
        let (spot, mut passes) = (Coord::from(spot), vec![]);
        let between = |a: Coord, b: Coord| ((a.x - b.x).powi(2) + (a.y - b.y).powi(2)).sqrt();
        for (index, pair) in self.points.windows(2).enumerate() {
            if between(pair[0], spot) > reach + self.along[index + 1] - self.along[index] {
                continue;
            }
            if let Closest::SinglePoint(at) | Closest::Intersection(at) =
                geo::Line::new(pair[0], pair[1]).closest_point(&spot.into())
            {
                passes.push((index, self.along[index] + between(pair[0], at.0), between(at.0, spot)));
            }
        }
        let is_closest = |at: &usize| {
            let neighbours = passes[at.saturating_sub(1)..passes.len().min(at + 2)].iter();
            // A line that doubles back passes twice on neighbouring segments.
            neighbours
                .filter(|other| (other.1 - passes[*at].1).abs() < 2.0 * passes[*at].2 + 1.0)
                .all(|other| other.2 >= passes[*at].2)
        };
        (0..passes.len())
            .filter(|&at| passes[at].2 <= reach)
            .filter(is_closest)
            .map(|at| (passes[at].1, passes[at].2))
            .collect()
    }

    /// The part between two distances along the line, in degrees.
    pub fn between(&self, plane: &LocalPlane, from: f64, to: f64) -> LineString {
        let at = |along: f64| {
            let next = self.along.partition_point(|&other| other < along).clamp(1, self.points.len() - 1);
            let share = (along - self.along[next - 1]) / (self.along[next] - self.along[next - 1]).max(1e-9);
            self.points[next - 1] + (self.points[next] - self.points[next - 1]) * share
        };
        let inner = self
            .points
            .iter()
            .zip(&self.along)
            .filter(|(_, along)| from + 0.5 < **along && **along < to - 0.5)
            .map(|(&point, _)| point);
        [at(from)].into_iter().chain(inner).chain([at(to)]).map(|point| plane.degrees(point.into())).collect()
    }
}

/// The stops along links that keep closest to the drawing, in its direction. None if no links do.
pub fn follow_drawing(city: &City, system: &System, drawing: &LineString) -> Option<Vec<StopIx>> {
    let plane = LocalPlane::around(drawing.0.iter().map(|&at| at.into()));
    let line = Polyline::new(&plane, drawing);
    // A node is a stop at one of the places where the drawing passes it.
    let (mut nodes, mut nodes_of) = (vec![], vec![]);
    for stop in system.graph.stop_indices() {
        let passes =
            city.stop_area(system, stop).position.map_or(vec![], |at| line.passes(plane.metres(at), NEAR_METRES));
        nodes_of.push(nodes.len()..nodes.len() + passes.len());
        nodes.extend(passes.into_iter().map(|(along, off)| (stop, along, off)));
    }
    let mut search = Dijkstra::new(nodes.len());
    let starts = nodes.iter().enumerate().filter(|(_, node)| node.1 <= NEAR_METRES);
    search.start(starts.map(|(index, &(_, along, off))| (index, 3.0 * (along + off))));
    search.finish(|node| {
        let (stop, here, _) = nodes[node];
        let (nodes, nodes_of) = (&nodes, &nodes_of);
        system.graph.leaving(stop).flat_map(move |(index, link)| {
            let metres = metres_along(&system.shapes[index].path);
            let step = move |next: usize| (next, (nodes[next].1 - here - metres).abs() + nodes[next].2 + 1.0);
            nodes_of[link.to].clone().filter(move |&next| nodes[next].1 - here < 2.0 * metres + NEAR_METRES).map(step)
        })
    });
    let ends = (0..nodes.len()).filter(|&node| line.metres() - nodes[node].1 <= NEAR_METRES);
    let total = |node: usize| search.costs()[node] + 3.0 * (line.metres() - nodes[node].1 + nodes[node].2);
    let end = ends.min_by(|&a, &b| total(a).total_cmp(&total(b))).filter(|&end| total(end).is_finite())?;
    Some(search.path(end).into_iter().map(|node| nodes[node].0).collect())
}
