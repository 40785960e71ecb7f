//! The streets or tracks open to one kind of traveller, as a graph that stops can be snapped to.

use petgraph::unionfind::UnionFind;
use rstar::RTree;
use rstar::primitives::GeomWithData;
use rustc_hash::FxHashMap;

use crate::model::{Access, LocalPlane, Mode, Passage, Track, TurnRule, Way};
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
    /// By the last node but one: the nodes of each restriction, and whether its last is the only way on.
    restrictions: FxHashMap<usize, Vec<(Vec<usize>, bool)>>,
    turning_places: Vec<usize>,
}

pub fn distance(a: [f64; 2], b: [f64; 2]) -> f64 {
    ((a[0] - b[0]).powi(2) + (a[1] - b[1]).powi(2)).sqrt()
}

/// Of length 1.
pub fn direction(from: [f64; 2], to: [f64; 2]) -> [f64; 2] {
    [0, 1].map(|axis| (to[axis] - from[axis]) / distance(from, to).max(1e-9))
}

/// Of the angle between two directions.
pub fn cosine(a: [f64; 2], b: [f64; 2]) -> f64 {
    a[0] * b[0] + a[1] * b[1]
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
        let mut streets = Self { points, steps, index, restrictions: FxHashMap::default(), turning_places: vec![] };
        ways.iter().flat_map(|way| &way.turn_rules).for_each(|rule| _ = streets.add_rule(rule, &numbers, spacing));
        streets
    }

    /// None if the rule is for other streets than these. `numbers` are by the ids of the map's nodes.
    fn add_rule(&mut self, rule: &TurnRule, numbers: &FxHashMap<i64, usize>, spacing: f64) -> Option<()> {
        let ids = match rule {
            TurnRule::Round(id) => return numbers.get(id).map(|&node| self.turning_places.push(node)),
            TurnRule::No(ids) | TurnRule::Only(ids) => ids,
        };
        let corners: Vec<_> = ids.iter().map(|id| numbers.get(id).copied()).collect::<Option<_>>()?;
        let mut legs = corners
            .windows(2)
            .map(|ends| self.along_a_segment(ends[0], ends[1], spacing))
            .collect::<Option<Vec<_>>>()?;
        // It holds from the last step before its junction to the first one after.
        let (after, first) = (legs.pop()?[1], legs[0].len() - 2);
        let onward = legs.iter().flat_map(|leg| &leg[1..]);
        let path: Vec<_> = [&corners[0]].into_iter().chain(onward).skip(first).chain([&after]).copied().collect();
        self.restrictions.entry(path[path.len() - 2]).or_default().push((path, matches!(rule, TurnRule::Only(_))));
        Some(())
    }

    /// The nodes from one node of the map to the next, with those that were put between them.
    fn along_a_segment(&self, from: usize, to: usize, spacing: f64) -> Option<Vec<usize>> {
        let (start, goal) = (self.points[from], self.points[to]);
        let mut nodes = vec![from];
        for _ in 0..(distance(start, goal) / spacing).ceil().max(1.0) as usize {
            let here = nodes[nodes.len() - 1];
            let is_ahead = |&next: &usize| {
                next == to
                    || cosine(direction(self.points[here], self.points[next]), direction(start, goal)) > 1.0 - 1e-9
            };
            nodes.push(self.steps(here).map(|step| step.0).find(is_ahead)?);
        }
        (nodes[nodes.len() - 1] == to).then_some(nodes)
    }

    /// Whether no restriction keeps a bus from going on to `next`. Its `trail` starts where it is, and leads back.
    pub fn permits(&self, trail: impl Iterator<Item = usize> + Clone, next: usize) -> bool {
        let restrictions = trail.clone().next().and_then(|here| self.restrictions.get(&here));
        restrictions.into_iter().flatten().all(|(path, is_only)| {
            let (last, before) = (path[path.len() - 1], &path[..path.len() - 1]);
            (last == next) == *is_only || !before.iter().rev().copied().eq(trail.clone().take(before.len()))
        })
    }

    pub fn is_turning_place(&self, node: usize) -> bool {
        self.turning_places.contains(&node)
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

    /// The nearest node within `reach` of a spot, with its distance.
    pub fn nearest(&self, spot: [f64; 2], reach: f64) -> Option<(usize, f64)> {
        let node = self.index.nearest_neighbor(spot)?;
        Some((node.data, distance(spot, *node.geom()))).filter(|&(_, off)| off <= reach)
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
