//! What is drawn under the lines, so that people know where they are.

use geo::Geometry;

/// In the order of drawing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum MapKind {
    Zone,
    Park,
    Water,
    /// A river, or a shore whose water the map does not close.
    Waterway,
    Street,
    MainRoad,
    Railway,
    Neighbourhood,
    Town,
}

impl MapKind {
    pub fn name(self) -> &'static str {
        ["zone", "park", "water", "waterway", "street", "main_road", "railway", "neighbourhood", "town"][self as usize]
    }
}

/// Areas are multipolygons, lines are line strings and names are points, in longitude and latitude.
#[derive(Clone, Debug, PartialEq)]
pub struct MapFeature {
    pub kind: MapKind,
    pub shape: Geometry,
    /// Only of a point.
    pub name: String,
}
