//! Well-known binary, the geometry encoding of GeoParquet and GeoPackage.

use geo::Geometry;
use geo_traits::to_geo::ToGeoGeometry;

pub fn encode(geometry: &Geometry) -> Vec<u8> {
    let mut bytes = vec![];
    wkb::writer::write_geometry(&mut bytes, geometry, &Default::default())
        .expect("a flat geometry can be written to memory");
    bytes
}

pub fn decode(bytes: &[u8]) -> Option<Geometry> {
    wkb::reader::read_wkb(bytes).ok()?.try_to_geometry()
}
