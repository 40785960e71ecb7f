//! Where a vehicle can get to on the map's streets or tracks without backing up.

use super::streets::{Streets, cosine, direction};
use crate::routing::Dijkstra;

/// A vehicle further than this from any street or track is off the map.
const REACH_METRES: f64 = 30.0;

/// A spot in metres, and the direction of travel there.
#[derive(Clone, Copy)]
pub struct Pose {
    pub spot: [f64; 2],
    pub heading: [f64; 2],
}

/// Searches over the steps between nodes, so that a route may pass one node twice, as it does round a block.
pub struct Driving<'a> {
    streets: &'a Streets,
    /// By step: the nodes at its ends, and its cost.
    steps: Vec<(usize, usize, f64)>,
    /// By node, and one past the last: its first step.
    first: Vec<usize>,
    /// Of the sharpest bend that the vehicle can take at one node.
    least_cosine: f64,
}

impl<'a> Driving<'a> {
    pub fn new(streets: &'a Streets, sharpest_degrees: f64) -> Self {
        let (mut steps, mut first) = (vec![], vec![0]);
        for node in 0..streets.points.len() {
            steps.extend(streets.steps(node).map(|(next, cost)| (node, next, cost)));
            first.push(steps.len());
        }
        Self { streets, steps, first, least_cosine: sharpest_degrees.to_radians().cos() }
    }

    /// With the steps closed at whose middle `is_closed` holds.
    pub fn without(mut self, is_closed: impl Fn(Pose) -> bool) -> Self {
        for step in 0..self.steps.len() {
            let [from, to] = [self.steps[step].0, self.steps[step].1].map(|node| self.streets.points[node]);
            if is_closed(Pose { spot: [0, 1].map(|axis| from[axis].midpoint(to[axis])), heading: self.heading(step) }) {
                self.steps[step].2 = f64::INFINITY;
            }
        }
        self
    }

    pub fn search(&self) -> Dijkstra {
        Dijkstra::new(self.steps.len())
    }

    fn heading(&self, step: usize) -> [f64; 2] {
        direction(self.streets.points[self.steps[step].0], self.streets.points[self.steps[step].1])
    }

    /// The steps that a vehicle with this pose may be on.
    fn steps_at(&self, pose: Pose) -> Vec<usize> {
        let nodes = self.streets.near(pose.spot, REACH_METRES, 15.0).into_iter();
        let steps = nodes.flat_map(|(node, _)| self.first[node]..self.first[node + 1]);
        steps.filter(|&step| self.steps[step].2.is_finite() && cosine(self.heading(step), pose.heading) > 0.7).collect()
    }

    /// Whether a route that costs at most `most` leads from one pose to the other, and if `lawfully`, one that keeps
    /// to turn restrictions. None if either pose is off the map.
    pub fn connects(&self, search: &mut Dijkstra, poses: [Pose; 2], most: f64, lawfully: bool) -> Option<bool> {
        self.drive(search, poses, most, lawfully).map(|last| last.is_some())
    }

    /// The nodes of the best lawful route between two poses.
    pub fn route(&self, search: &mut Dijkstra, poses: [Pose; 2], most: f64) -> Option<Vec<usize>> {
        let steps = self.drive(search, poses, most, true)?.map(|last| search.path(last))?;
        Some([self.steps[steps[0]].0].into_iter().chain(steps.iter().map(|&step| self.steps[step].1)).collect())
    }

    /// The last step of the route, if there is one.
    fn drive(&self, search: &mut Dijkstra, poses: [Pose; 2], most: f64, lawfully: bool) -> Option<Option<usize>> {
        let [starts, goals] = poses.map(|pose| Some(self.steps_at(pose)).filter(|steps| !steps.is_empty()));
        let goals = goals?;
        search.start(starts?.into_iter().map(|step| (step, 0.0)));
        while let Some((step, cost)) = search.settle().filter(|&(_, cost)| cost <= most) {
            if goals.contains(&step) {
                return Some(Some(step));
            }
            let here = self.steps[step].1;
            for next in self.first[here]..self.first[here + 1] {
                let before = std::iter::successors(Some(step), |&step| search.parent(step));
                let trail = [here].into_iter().chain(before.map(|step| self.steps[step].0));
                let is_gentle = cosine(self.heading(step), self.heading(next)) >= self.least_cosine;
                if (is_gentle || self.streets.is_turning_place(here))
                    && (!lawfully || self.streets.permits(trail, self.steps[next].1))
                {
                    search.offer(step, next, cost + self.steps[next].2);
                }
            }
        }
        Some(None)
    }
}
