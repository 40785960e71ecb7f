//! Walks between nearby stops, along the streets where those are known.

use rayon::prelude::*;
use rstar::RTree;
use rstar::primitives::GeomWithData;

use super::streets::{Streets, distance};
use crate::model::{LocalPlane, Place, PlaceIx, Walk, Way};
use crate::routing::Dijkstra;

/// A stop further than this from any path is outside the map.
const REACH_METRES: f64 = 100.0;

/// All walks of at most `longest` metres, in both directions.
pub fn walks(places: &[Place], ways: &[Way], longest: f64) -> Vec<Walk> {
    if longest <= 0.0 {
        return vec![];
    }
    let plane = LocalPlane::around_places(places);
    let paths = Streets::for_walking(ways, &plane);
    let located = places
        .iter()
        .enumerate()
        .filter_map(|(index, place)| Some((PlaceIx::new(index), plane.metres(place.position?))));
    let located: Vec<_> = located.map(|(place, spot)| (place, spot, paths.near(spot, REACH_METRES, 15.0))).collect();
    let index = RTree::bulk_load(located.iter().enumerate().map(|(at, stop)| GeomWithData::new(stop.1, at)).collect());
    let walks_from = |search: &mut Dijkstra, (from, here, entrances): &(PlaceIx, [f64; 2], Vec<(usize, f64)>)| {
        search.start(entrances.iter().copied());
        while let Some((node, metres)) = search.settle().filter(|&(_, metres)| metres <= longest) {
            paths.steps(node).for_each(|(next, step)| _ = search.offer(node, next, metres + step));
        }
        let walk = |(to, there, exits): &(PlaceIx, [f64; 2], Vec<(usize, f64)>)| {
            let along_paths = exits
                .iter()
                .map(|&(node, off)| search.costs()[node] + off)
                .reduce(f64::min)
                .filter(|_| !entrances.is_empty());
            Walk { from: *from, to: *to, metres: along_paths.unwrap_or(Walk::CIRCUITY * distance(*here, *there)) }
        };
        let near = index.locate_within_distance(*here, longest * longest).map(|stop| walk(&located[stop.data]));
        near.filter(|walk| walk.from != walk.to && walk.metres <= longest).collect::<Vec<_>>()
    };
    let mut walks: Vec<_> =
        located.par_iter().with_min_len(64).map_init(|| paths.search(), walks_from).flatten_iter().collect();
    walks.sort_by_key(|walk| (walk.from, walk.to));
    walks
}
