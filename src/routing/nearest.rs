//! Finds stops by their position.

use rstar::RTree;
use rstar::primitives::GeomWithData;

use crate::model::{City, LocalPlane, StopArea, StopAreaIx};

/// The stops that have a position, by where they are.
pub struct StopIndex {
    pub plane: LocalPlane,
    pub tree: RTree<GeomWithData<[f64; 2], StopAreaIx>>,
}

impl StopIndex {
    pub fn new(city: &City) -> Self {
        let plane = LocalPlane::around_stops(&city.stop_areas);
        let located = |(index, stop_area): (usize, &StopArea)| {
            Some(GeomWithData::new(plane.metres(stop_area.position?), StopAreaIx::new(index)))
        };
        Self { tree: RTree::bulk_load(city.stop_areas.iter().enumerate().filter_map(located).collect()), plane }
    }

    /// With the metres to it as the crow flies.
    pub fn nearest(&self, spot: [f64; 2]) -> Option<(StopAreaIx, f64)> {
        self.tree
            .nearest_neighbor(spot)
            .map(|stop| (stop.data, (stop.geom()[0] - spot[0]).hypot(stop.geom()[1] - spot[1])))
    }
}
