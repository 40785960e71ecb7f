//! Where within a place its trips start and end.

use geo::Point;
use rstar::RTree;

use crate::model::{LocalPlane, Place};
use crate::routing::GOLDEN_RATIO;

/// A place reaches half of the way to so many of its nearest neighbours.
const NEIGHBOURS: usize = 3;

/// One that stands for the riders of a stop reaches no further than the next corner.
const AT_COUNTS_METRES: f64 = 50.0;

/// By draw and place: a spot within it, at most `most_metres` from its point. A place's spots cover its disc evenly,
/// as the seeds of a sunflower do.
pub fn spots(places: &[Place], most_metres: f64, draws: usize) -> Vec<Vec<Point>> {
    let plane = LocalPlane::around(places.iter().map(|place| place.position));
    let zones = places.iter().filter(|place| !place.is_at_counts);
    let index = RTree::bulk_load(zones.map(|place| plane.metres(place.position)).collect());
    let radius = |place: &Place| {
        let others = index.nearest_neighbor_iter_with_distance_2(plane.metres(place.position)).skip(1).take(NEIGHBOURS);
        let apart: Vec<_> = others.map(|(_, square)| square.sqrt()).collect();
        let halfway = apart.iter().sum::<f64>() / apart.len().max(1) as f64 / 2.0;
        (if place.is_at_counts { AT_COUNTS_METRES } else { halfway }).min(most_metres)
    };
    let radii: Vec<_> = places.iter().map(radius).collect();
    let spot = |at: usize, draw: usize| {
        let ring = ((draw + at) % draws) as f64;
        let metres = radii[at] * ((ring + 0.5) / draws as f64).sqrt();
        let (north, east) =
            (std::f64::consts::TAU * (GOLDEN_RATIO * ring + std::f64::consts::SQRT_2 * at as f64)).sin_cos();
        let [x, y] = plane.metres(places[at].position);
        if metres > 0.0 { plane.degrees([x + metres * east, y + metres * north]).into() } else { places[at].position }
    };
    (0..draws).map(|draw| (0..places.len()).map(|at| spot(at, draw)).collect()).collect()
}
