//! The streets or tracks open to one kind of traveller, as a graph that stops can be snapped to.

use petgraph::unionfind::UnionFind;
use rstar::RTree;
use rstar::primitives::GeomWithData;
use rustc_hash::FxHashMap;

use crate::model::{Access, LocalPlane, Mode, Passage, Track, Way};
use crate::routing::Dijkstra;

/// Long segments get nodes this far apart, so that snapping to a node is as good as snapping to a line.
const SPACING_METRES: f64 = 20.0;
/// No real segment is longer; one that is would fill memory with nodes.
const LONGEST_SEGMENT_METRES: f64 = 20_000.0;
/// A piece smaller than this share of the largest, and than so many nodes, is a mapping gap or a yard.
const ISOLATED: (f64, usize) = (0.2, 500);
/// What a metre away from the nearest node counts for. Above 1, a route cannot gain by starting further along.
const SNAP_WEIGHT: f64 = 2.0;

pub struct Streets {
    /// In metres on the local plane.
    pub points: Vec<[f64; 2]>,
    /// By node: the next node, and the cost of the step.
    steps: Vec<smallvec::SmallVec<[(u32, f32); 2]>>,
    index: RTree<GeomWithData<[f64; 2], usize>>,
}

pub fn distance(a: [f64; 2], b: [f64; 2]) -> f64 {
    ((a[0] - b[0]).powi(2) + (a[1] - b[1]).powi(2)).sqrt()
}

impl Streets {
    pub fn for_mode(ways: &[Way], mode: Mode, plane: &LocalPlane) -> Self {
        let tracks: &[Track] = match mode {
            Mode::Tram => &[Track::Tram, Track::LightRail],
            Mode::Metro | Mode::Monorail => &[Track::Metro, Track::LightRail],
            Mode::Rail | Mode::Funicular => &[Track::Rail, Track::LightRail],
            _ => &[],
        };
        let on_track =
            |access: &Access| access.track.filter(|(track, _)| tracks.contains(track)).map(|(_, passage)| passage);
        Self::new(ways, plane, SPACING_METRES, |access| if mode.on_roads() { access.bus } else { on_track(access) })
    }

    pub fn through_roads(ways: &[Way], plane: &LocalPlane) -> Self {
        Self::new(ways, plane, SPACING_METRES, |access| access.through_road)
    }

    pub fn for_walking(ways: &[Way], plane: &LocalPlane) -> Self {
        Self::new(ways, plane, 2.0 * SPACING_METRES, |access| access.walkable.then_some(Passage::OPEN))
    }

    fn new(ways: &[Way], plane: &LocalPlane, spacing: f64, passage: impl Fn(&Access) -> Option<Passage>) -> Self {
        let (mut points, mut numbers, mut edges) = (vec![], FxHashMap::default(), vec![]);
        for (way, passage) in ways.iter().filter_map(|way| Some((way, passage(&way.access)?))) {
            let mut previous: Option<usize> = None;
            for &(id, at) in &way.nodes {
                let node = *numbers.entry(id).or_insert_with(|| {
                    points.push(plane.metres(at));
                    points.len() - 1
                });
                let Some(mut from) = previous.replace(node) else { continue };
                let (a, b) = (points[from], points[node]);
                if distance(a, b) > LONGEST_SEGMENT_METRES {
                    continue;
                }
                let parts = (distance(a, b) / spacing).ceil() as usize;
                for share in (1..parts).map(|part| part as f64 / parts as f64) {
                    points.push([0, 1].map(|axis| a[axis] + share * (b[axis] - a[axis])));
                    edges.push((std::mem::replace(&mut from, points.len() - 1), points.len() - 1, passage));
                }
                edges.push((from, node, passage));
            }
        }
        let (mut steps, mut pieces) = (vec![smallvec::SmallVec::new(); points.len()], UnionFind::new(points.len()));
        for (from, to, passage) in edges {
            let cost = distance(points[from], points[to]) as f32 * passage.reluctance;
            steps[from].extend(passage.forward.then_some((to as u32, cost)));
            steps[to].extend(passage.backward.then_some((from as u32, cost)));
            pieces.union(from, to);
        }
        let (pieces, mut sizes) = (pieces.into_labeling(), vec![0; points.len()]);
        pieces.iter().for_each(|&piece| sizes[piece] += 1);
        let least = ((ISOLATED.0 * sizes.iter().copied().max().unwrap_or(0) as f64) as usize).min(ISOLATED.1);
        let connected = (0..points.len()).filter(|&node| sizes[pieces[node]] >= least);
        let index = RTree::bulk_load(connected.map(|node| GeomWithData::new(points[node], node)).collect());
        Self { points, steps, index }
    }

    pub fn search(&self) -> Dijkstra {
        Dijkstra::new(self.points.len())
    }

    pub fn steps(&self, node: usize) -> impl Iterator<Item = (usize, f64)> {
        self.steps[node].iter().map(|&(next, cost)| (next as usize, f64::from(cost)))
    }

    /// Nodes within `reach` of a spot and no more than `spread` further than the nearest, with their distances.
    pub fn near(&self, spot: [f64; 2], reach: f64, spread: f64) -> Vec<(usize, f64)> {
        let mut found: Vec<_> = self
            .index
            .locate_within_distance(spot, reach * reach)
            .map(|node| (node.data, distance(spot, *node.geom())))
            .collect();
        found.sort_by(|a, b| a.1.total_cmp(&b.1).then(a.0.cmp(&b.0)));
        found.truncate(found.partition_point(|node| node.1 <= found[0].1 + spread));
        found
    }

    /// Like [`Self::near`], with what it costs a route to begin or end at each node.
    pub fn snap(&self, spot: [f64; 2], reach: f64, spread: f64) -> Vec<(usize, f64)> {
        let near = self.near(spot, reach, spread);
        near.iter().map(|&(node, off)| (node, SNAP_WEIGHT * (off.powi(2) - near[0].1.powi(2)).sqrt())).collect()
    }

    /// The best route between two spots within `reach` of the streets, if it costs at most `most`.
    pub fn route(
        &self,
        search: &mut Dijkstra,
        from: [f64; 2],
        to: [f64; 2],
        reach: f64,
        most: f64,
    ) -> Option<Vec<usize>> {
        let (starts, ends) = (self.snap(from, reach, 35.0), self.snap(to, reach, 35.0));
        search.start(starts.into_iter().filter(|_| !ends.is_empty()));
        let (mut best, mut least) = (None, most);
        while let Some((node, cost)) = search.settle().filter(|&(_, cost)| cost < least) {
            if let Some(total) =
                ends.iter().find(|end| end.0 == node).map(|end| cost + end.1).filter(|&total| total < least)
            {
                (best, least) = (Some(node), total);
            }
            self.steps(node).for_each(|(next, step)| _ = search.offer(node, next, cost + step));
        }
        Some(search.path(best?))
    }

    /// In degrees, without the nodes that add nothing to its shape.
    pub fn line(&self, nodes: &[usize], plane: &LocalPlane) -> geo::LineString {
        let simplified =
            geo::Simplify::simplify(&nodes.iter().map(|&node| self.points[node]).collect::<geo::LineString>(), 0.5);
        simplified.0.into_iter().map(|at| plane.degrees(at.into())).collect()
    }
}
