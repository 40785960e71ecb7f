//! Walks between nearby points, along the streets where those are known.

use geo::Point;
use rayon::prelude::*;
use rstar::RTree;
use rstar::primitives::GeomWithData;

use super::long_walks;
use super::streets::{Streets, distance};
use crate::model::{LocalPlane, LongWalks, StopArea, StopAreaIx, Walk, Way};
use crate::routing::Dijkstra;

/// A point further than the first from any path is not on the map, and walks from it go by the straight line. Within
/// the second, the nearest path still shows whether something lies in their way.
const ON_THE_MAP_METRES: f64 = 100.0;
const NEAR_THE_MAP_METRES: f64 = 1000.0;

pub struct Paths {
    plane: LocalPlane,
    streets: Streets,
}

struct Located {
    number: usize,
    /// In metres.
    spot: [f64; 2],
    /// Where it meets the paths, with the metres to each.
    nodes: Vec<(usize, f64)>,
    /// Those to its one node if it is not on the map, and else zero.
    off: f64,
}

impl Paths {
    pub fn new(stop_areas: &[StopArea], ways: &[Way]) -> Self {
        let plane = LocalPlane::around_stops(stop_areas);
        Self { streets: Streets::for_walking(ways, &plane), plane }
    }

    fn locate(&self, points: &[Option<Point>]) -> Vec<Located> {
        let spots = points.iter().enumerate().filter_map(|(index, point)| Some((index, self.plane.metres((*point)?))));
        let locate = |(number, spot)| match self.streets.near(spot, ON_THE_MAP_METRES, 15.0) {
            nodes if nodes.is_empty() => {
                let nearest = self.streets.nearest(spot, NEAR_THE_MAP_METRES);
                Located { number, spot, nodes: Vec::from_iter(nearest), off: nearest.map_or(0.0, |node| node.1) }
            }
            nodes => Located { number, spot, nodes, off: 0.0 },
        };
        spots.map(locate).collect()
    }

    /// Between the `places`, from those that are `origins` and up to the `longest` metres.
    pub fn long_walks(&self, places: &[Point], origins: &[bool], longest: f64) -> LongWalks {
        let nearest = |&place: &Point| self.streets.nearest(self.plane.metres(place), NEAR_THE_MAP_METRES);
        long_walks::between(&self.streets, &places.iter().map(nearest).collect::<Vec<_>>(), origins, longest)
    }

    /// For each of `from`: those of `to` within `longest` metres on foot, in order, with the metres.
    pub fn between(&self, from: &[Option<Point>], to: &[Option<Point>], longest: f64) -> Vec<Vec<(usize, f64)>> {
        let (starts, ends) = (self.locate(from), self.locate(to));
        let index =
            RTree::bulk_load(ends.iter().enumerate().map(|(at, end)| GeomWithData::new(end.spot, at)).collect());
        let walks_from = |search: &mut Dijkstra, here: &Located| {
            let near: Vec<_> =
                index.locate_within_distance(here.spot, longest * longest).map(|end| &ends[end.data]).collect();
            // Off the map, the way to the nearest path and back may be needless.
            let needless = |there: &Located| 2.0 * (here.off + there.off);
            let most = longest + near.iter().map(|there| needless(there) - there.off).fold(0.0, f64::max);
            search.start(here.nodes.iter().copied());
            while let Some((node, metres)) = search.settle().filter(|&(_, metres)| metres <= most) {
                self.streets.steps(node).for_each(|(next, step)| _ = search.offer(node, next, metres + step));
            }
            let walk = |there: &Located| {
                let straight = Walk::CIRCUITY * distance(here.spot, there.spot);
                let along_paths = there.nodes.iter().map(|&(node, off)| search.costs()[node] + off).reduce(f64::min);
                let metres = match along_paths.filter(|_| !here.nodes.is_empty() && here.spot != there.spot) {
                    Some(metres) if needless(there) == 0.0 => metres,
                    // Two points that are nearer to each other than to any path have nothing known between them.
                    Some(metres) if straight > here.off.min(there.off) => straight.max(metres - needless(there)),
                    _ => straight,
                };
                (there.number, metres)
            };
            let mut walks: Vec<_> = near.into_iter().map(walk).filter(|walk| walk.1 <= longest).collect();
            walks.sort_by_key(|walk| walk.0);
            walks
        };
        let found: Vec<_> = starts.par_iter().with_min_len(64).map_init(|| self.streets.search(), walks_from).collect();
        let mut all = vec![vec![]; from.len()];
        starts.iter().zip(found).for_each(|(start, walks)| all[start.number] = walks);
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
