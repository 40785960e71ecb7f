//! The base map, as a layer for each kind of geometry.

use geo::Geometry;

use crate::export::BaseMap;
use crate::formats::frame::Frame;

/// Its areas, its lines and its names.
pub fn base_map(map: &BaseMap) -> [Frame; 3] {
    let (mut areas, mut paths, mut points) = (vec![], vec![], vec![]);
    for feature in &map.features {
        match &feature.shape {
            Geometry::MultiPolygon(area) => areas.push((feature, area)),
            Geometry::LineString(path) => paths.push((feature, path)),
            Geometry::Point(point) => points.push((feature, *point)),
            _ => {}
        }
    }
    [
        Frame::of(&areas).text("kind", |row| row.0.kind.name()).areas(|row| row.1.clone()),
        Frame::of(&paths).text("kind", |row| row.0.kind.name()).paths(|row| row.1.clone()),
        Frame::of(&points)
            .text("kind", |row| row.0.kind.name())
            .text("name", |row| &row.0.name)
            .points(|row| Some(row.1)),
    ]
}
