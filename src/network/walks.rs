//! Walks between nearby points, along the streets where those are known.

use geo::Point;
use rayon::prelude::*;
use rstar::RTree;
use rstar::primitives::GeomWithData;

use super::streets::{Streets, distance};
use crate::model::{LocalPlane, StopArea, StopAreaIx, Walk, Way};
use crate::routing::Dijkstra;

/// A point further than this from any path is outside the map.
const REACH_METRES: f64 = 100.0;

pub struct Paths {
    plane: LocalPlane,
    streets: Streets,
}

/// A point by its number, in metres, with the nodes where it meets the paths.
type Located = (usize, [f64; 2], Vec<(usize, f64)>);

impl Paths {
    pub fn new(stop_areas: &[StopArea], ways: &[Way]) -> Self {
        let plane = LocalPlane::around_stops(stop_areas);
        Self { streets: Streets::for_walking(ways, &plane), plane }
    }

    fn locate(&self, points: &[Option<Point>]) -> Vec<Located> {
        let spots = points.iter().enumerate().filter_map(|(index, point)| Some((index, self.plane.metres((*point)?))));
        spots.map(|(index, spot)| (index, spot, self.streets.near(spot, REACH_METRES, 15.0))).collect()
    }

    /// For each of `from`: those of `to` within `longest` metres on foot, in order, with the metres.
    pub fn between(&self, from: &[Option<Point>], to: &[Option<Point>], longest: f64) -> Vec<Vec<(usize, f64)>> {
        let (starts, ends) = (self.locate(from), self.locate(to));
        let index = RTree::bulk_load(ends.iter().enumerate().map(|(at, end)| GeomWithData::new(end.1, at)).collect());
        let walks_from = |search: &mut Dijkstra, (_, here, entrances): &Located| {
            search.start(entrances.iter().copied());
            while let Some((node, metres)) = search.settle().filter(|&(_, metres)| metres <= longest) {
                self.streets.steps(node).for_each(|(next, step)| _ = search.offer(node, next, metres + step));
            }
            let walk = |(to, there, exits): &Located| {
                let along_paths = exits.iter().map(|&(node, off)| search.costs()[node] + off).reduce(f64::min);
                let along_paths = along_paths.filter(|_| !entrances.is_empty() && here != there);
                (*to, along_paths.unwrap_or(Walk::CIRCUITY * distance(*here, *there)))
            };
            let near = index.locate_within_distance(*here, longest * longest).map(|end| walk(&ends[end.data]));
            let mut walks: Vec<_> = near.filter(|walk| walk.1 <= longest).collect();
            walks.sort_by_key(|walk| walk.0);
            walks
        };
        let found: Vec<_> = starts.par_iter().with_min_len(64).map_init(|| self.streets.search(), walks_from).collect();
        let mut all = vec![vec![]; from.len()];
        starts.iter().zip(found).for_each(|(start, walks)| all[start.0] = walks);
        all
    }
}

/// All walks between stops of at most `longest` metres, in both directions.
pub fn walks(stop_areas: &[StopArea], ways: &[Way], longest: f64) -> Vec<Walk> {
    if longest <= 0.0 {
        return vec![];
    }
    let positions: Vec<_> = stop_areas.iter().map(|stop_area| stop_area.position).collect();
    let all = Paths::new(stop_areas, ways).between(&positions, &positions, longest).into_iter().enumerate();
    let all = all.flat_map(|(from, walks)| {
        walks.into_iter().map(move |(to, metres)| Walk { from: StopAreaIx::new(from), to: StopAreaIx::new(to), metres })
    });
    all.filter(|walk| walk.from != walk.to).collect()
}
