//! GeoJSON: RFC 7946 out, and the older form with a `crs` member in too.

use std::io::Write;
use std::path::Path;

use geo::MapCoords;
use geojson::{Feature, GeoJson, JsonObject, JsonValue};
use rayon::prelude::*;

use super::frame::{Cell, Frame};
use super::layer::Features;
use super::table::read_text;
use crate::error::{Error, Result};

const ROWS_AT_ONCE: usize = 4096;

/// Six decimals are a tenth of a metre.
fn rounded(at: geo::Coord) -> geo::Coord {
    geo::Coord { x: (at.x * 1e6).round() / 1e6, y: (at.y * 1e6).round() / 1e6 }
}

pub fn features(frame: &Frame) -> impl Iterator<Item = Feature> {
    (0..frame.rows).map(|row| feature(frame, row))
}

fn feature(frame: &Frame, row: usize) -> Feature {
    let value = |cell| match cell {
        Cell::Null => JsonValue::Null,
        Cell::Text(text) => JsonValue::from(text),
        Cell::Whole(value) => value.into(),
        Cell::Real(value) => value.into(),
        Cell::Flag(value) => value.into(),
    };
    let properties = frame.columns.iter().map(|(name, values)| ((*name).to_owned(), value(values.cell(row))));
    let shape = frame.geometry.as_ref().and_then(|(_, shapes)| shapes[row].as_ref());
    let geometry = shape.map(|shape| geojson::Geometry::from(&shape.map_coords(rounded)));
    Feature { geometry, properties: Some(properties.collect()), ..Feature::default() }
}

/// One feature to a line, so that two files can be compared.
pub fn write(path: &Path, frame: &Frame) -> Result<()> {
    super::write_file(path, |file| {
        write!(file, r#"{{"type":"FeatureCollection","features":["#)?;
        for first in (0..frame.rows).step_by(ROWS_AT_ONCE) {
            let rows = (first..frame.rows.min(first + ROWS_AT_ONCE)).into_par_iter();
            let texts: Vec<_> = rows.map(|row| serde_json::to_string(&feature(frame, row))).collect();
            for (row, text) in (first..).zip(texts) {
                write!(file, "{}\n{}", if row > 0 { "," } else { "" }, text?)?;
            }
        }
        Ok(writeln!(file, "\n]}}")?)
    })
}

pub fn read(path: &Path) -> Result<Features> {
    let parsed = serde_json::from_str::<GeoJson>(&read_text(path)?);
    let (features, members) = match parsed
        .map_err(|cause| Error::input_at(path, cause.line().max(1) as u64, format!("not valid GeoJSON: {cause}")))?
    {
        GeoJson::FeatureCollection(collection) => (collection.features, collection.foreign_members),
        GeoJson::Feature(feature) => (vec![feature.clone()], feature.foreign_members),
        GeoJson::Geometry(geometry) => (vec![Feature::from(geometry)], None),
    };
    let crs = members
        .and_then(|members: JsonObject| Some(members.get("crs")?.pointer("/properties/name")?.as_str()?.to_owned()));
    let mut layer = Features { crs, ..Features::default() };
    for (number, feature) in (1..).zip(features) {
        let text = |value: JsonValue| match value {
            JsonValue::String(text) => text,
            JsonValue::Null => String::new(),
            other => other.to_string(),
        };
        let mut fields: Vec<_> =
            feature.properties.into_iter().flatten().map(|(name, value)| (name, text(value))).collect();
        if let Some(id) = feature.id.filter(|_| fields.iter().all(|(name, _)| !name.eq_ignore_ascii_case("id"))) {
            fields.push(("id".to_owned(), text(serde_json::json!(id))));
        }
        let shape = feature.geometry.map(|geometry| {
            super::contained(path, || {
                geo::Geometry::try_from(geometry).map_err(|cause| Error::input_at(path, number, cause))
            })
        });
        layer.push(fields, shape.transpose()?);
    }
    Ok(layer)
}
