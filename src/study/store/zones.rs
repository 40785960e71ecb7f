//! The outlines of the zones, for a map that has no streets.

use std::path::Path;

use geo::{Geometry, MultiPolygon};

use super::{open_if_there, write_if_any};
use crate::error::Result;
use crate::formats::frame::Frame;
use crate::formats::wkb;
use crate::model::{MapFeature, MapKind, Zone};

pub fn write_zones(folder: &Path, zones: &[Zone]) -> Result<()> {
    let area = |zone: &Zone| match &zone.shape {
        Geometry::Polygon(polygon) => Some(MultiPolygon::from(polygon.clone())),
        Geometry::MultiPolygon(polygons) => Some(polygons.clone()),
        _ => None,
    };
    let areas: Vec<_> = zones.iter().filter_map(|zone| Some((zone, area(zone)?))).collect();
    write_if_any(
        folder,
        "zones",
        &Frame::of(&areas).text("zone_id", |(zone, _)| &zone.id).areas(|(_, area)| area.clone()),
    )
}

pub fn read_zones(folder: &Path) -> Result<Vec<MapFeature>> {
    let Some(table) = open_if_there(folder, "zones")? else { return Ok(vec![]) };
    let geometry = table.column(&["geometry"])?;
    let shapes = table.map(|row| wkb::decode(row.bytes(geometry)).map_err(|cause| row.error(cause)))?;
    Ok(shapes
        .into_iter()
        .flatten()
        .map(|shape| MapFeature { kind: MapKind::Zone, shape, name: String::new() })
        .collect())
}
