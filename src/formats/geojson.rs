//! GeoJSON: RFC 7946 out, and the older form with a `crs` member in too.

use std::io::Write;
use std::path::Path;

use geo::{CoordsIter, MapCoords};
use geojson::{Feature, GeoJson, JsonObject, JsonValue};
use rayon::prelude::*;
use serde::ser::{Serialize, SerializeMap, Serializer};

use super::features::Features;
use super::frame::Frame;
use super::table::{Value, read_text};
use crate::error::{Error, Result};

const ROWS_PER_TASK: usize = 256;

/// Six decimals are a tenth of a metre.
fn rounded(at: geo::Coord) -> geo::Coord {
    geo::Coord { x: (at.x * 1e6).round() / 1e6, y: (at.y * 1e6).round() / 1e6 }
}

/// One row of a frame, which serialises as a feature.
struct RowFeature<'a>(&'a Frame, usize);

struct Properties<'a>(&'a Frame, usize);

fn features(frame: &Frame) -> Vec<RowFeature<'_>> {
    (0..frame.rows).map(|row| RowFeature(frame, row)).collect()
}

impl Serialize for RowFeature<'_> {
    fn serialize<S: Serializer>(&self, output: S) -> Result<S::Ok, S::Error> {
        let &Self(frame, row) = self;
        let shape = frame.geometry.as_ref().and_then(|(_, shapes)| shapes[row].as_ref());
        let mut feature = output.serialize_map(Some(3))?;
        feature.serialize_entry("type", "Feature")?;
        feature.serialize_entry("geometry", &shape.map(|shape| geojson::Geometry::from(&shape.map_coords(rounded))))?;
        feature.serialize_entry("properties", &Properties(frame, row))?;
        feature.end()
    }
}

impl Serialize for Properties<'_> {
    fn serialize<S: Serializer>(&self, output: S) -> Result<S::Ok, S::Error> {
        output.collect_map(self.0.columns.iter().map(|(name, values)| (name, values.cell(self.1))))
    }
}

/// One feature to a line, so that two files can be compared.
pub fn write(path: &Path, frame: &Frame) -> Result<()> {
    let lines = |features: &[RowFeature]| {
        let mut text = vec![];
        for feature in features {
            text.extend(if feature.1 > 0 { &b",\n"[..] } else { b"\n" });
            serde_json::to_writer(&mut text, feature)?;
        }
        Ok::<_, serde_json::Error>(text)
    };
    super::write_file(path, |file| {
        write!(file, r#"{{"type":"FeatureCollection","features":["#)?;
        for batch in features(frame).chunks(16 * ROWS_PER_TASK) {
            for text in batch.par_chunks(ROWS_PER_TASK).map(lines).collect::<Vec<_>>() {
                file.write_all(&text?)?;
            }
        }
        Ok(writeln!(file, "\n]}}")?)
    })
}

pub fn collection(frame: &Frame) -> JsonValue {
    serde_json::json!({ "type": "FeatureCollection", "features": features(frame) })
}

pub fn read(path: &Path) -> Result<Features> {
    let parsed = serde_json::from_str::<GeoJson>(&read_text(path)?);
    features_of(path, parsed.map_err(|cause| Error::input_at(path, cause.line().max(1) as u64, invalid(cause)))?)
}

/// Errors call the `value` by a `name`.
pub fn of_value(name: &Path, value: JsonValue) -> Result<Features> {
    // Left to find the kind, the library first copies the whole value.
    let parsed = match value["type"] == "FeatureCollection" {
        true => serde_json::from_value(value).map(GeoJson::FeatureCollection),
        false => serde_json::from_value(value),
    };
    features_of(name, parsed.map_err(|cause| Error::input(name, invalid(cause)))?)
}

/// The first of a `value`, in longitude and latitude.
pub fn geometry(name: &Path, value: JsonValue) -> Result<geo::Geometry> {
    let shape = of_value(name, value)?.shapes.into_iter().flatten().next();
    let is_in_degrees = |shape: &geo::Geometry| shape.coords_iter().all(|at| at.x.abs() <= 180.0 && at.y.abs() <= 90.0);
    shape.filter(is_in_degrees).ok_or_else(|| Error::input(name, "must have degrees of longitude and latitude"))
}

fn invalid(cause: serde_json::Error) -> String {
    format!("not valid GeoJSON: {cause}")
}

fn features_of(path: &Path, parsed: GeoJson) -> Result<Features> {
    let (features, members) = match parsed {
        GeoJson::FeatureCollection(collection) => (collection.features, collection.foreign_members),
        GeoJson::Feature(feature) => (vec![feature.clone()], feature.foreign_members),
        GeoJson::Geometry(geometry) => (vec![Feature::from(geometry)], None),
    };
    let crs = members
        .and_then(|members: JsonObject| Some(members.get("crs")?.pointer("/properties/name")?.as_str()?.to_owned()));
    let mut layer = Features { crs, ..Features::default() };
    for (number, feature) in (1..).zip(features) {
        let text = |value: JsonValue| match value {
            JsonValue::String(text) => Value::Text(text),
            JsonValue::Null => Value::Empty,
            other => other.as_f64().filter(|_| other.is_f64()).map_or(Value::Text(other.to_string()), Value::Double),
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
