//! A map layer from GeoJSON, GeoPackage, Shapefile or a table with coordinates, in longitude and latitude.

use std::path::Path;

use geo::{Coord, CoordsIter, Geometry, MapCoords, Point};
use shapefile::dbase::FieldValue;

use super::crs::ToDegrees;
use super::table::{Column, Row, Table, read_text};
use super::{contained, geojson, geopackage, wkb};
use crate::error::{Error, Result};

/// A layer as a format's reader found it.
#[derive(Default)]
pub struct Features {
    pub crs: Option<String>,
    pub header: Vec<String>,
    pub rows: Vec<Vec<String>>,
    pub shapes: Vec<Option<Geometry>>,
}

impl Features {
    pub fn push(&mut self, fields: Vec<(String, String)>, shape: Option<Geometry>) {
        let mut row = vec![];
        for (name, value) in fields {
            let column = self.header.iter().position(|known| *known == name).unwrap_or_else(|| {
                self.header.push(name);
                self.header.len() - 1
            });
            row.resize(row.len().max(column + 1), String::new());
            row[column] = value;
        }
        self.rows.push(row);
        self.shapes.push(shape);
    }
}

/// What the study says about a layer.
#[derive(Clone, Copy, Default)]
pub struct Reading<'a> {
    /// Overrides what the file declares.
    pub crs: Option<&'a str>,
    pub swap_axes: bool,
    pub name: Option<&'a str>,
    /// What to do about coordinates that are not degrees, where a key can mend that.
    pub advice: Option<&'a str>,
}

pub struct Layer {
    /// The fields; a row's line is the number of its feature.
    pub table: Table<'static>,
    pub shapes: Shapes,
}

pub struct Shapes {
    source: ShapeSource,
    projection: Option<ToDegrees>,
    swap_axes: bool,
    advice: String,
}

enum ShapeSource {
    Features(Vec<Option<Geometry>>),
    Coordinates(Column, Column),
    /// Well-known text or binary.
    Encoded(Column),
}

const LONGITUDE: [&str; 7] = ["lon", "longitude", "lng", "long", "x", "easting", "centroid_x"];
const LATITUDE: [&str; 5] = ["lat", "latitude", "y", "northing", "centroid_y"];
const ENCODED: [&str; 3] = ["geometry", "wkt", "geom"];

pub fn is_map_file(path: &Path) -> bool {
    matches!(super::extension(path).as_str(), "geojson" | "json" | "gpkg" | "shp")
}

impl Layer {
    pub fn open(path: &Path, reading: Reading) -> Result<Self> {
        std::fs::metadata(path).map_err(|error| Error::unreadable(path, error))?;
        let (table, source, declared) = if is_map_file(path) {
            let features = contained(path, || match super::extension(path).as_str() {
                "gpkg" => geopackage::read(path, reading.name),
                "shp" => read_shapefile(path),
                _ => geojson::read(path),
            })?;
            (
                Table::from_rows(path, features.header, features.rows),
                ShapeSource::Features(features.shapes),
                features.crs,
            )
        } else {
            let table = Table::open(path, &[&LONGITUDE[..], &LATITUDE, &ENCODED].concat())?;
            let source = match table.has(&ENCODED) && !table.has(&LONGITUDE) {
                true => ShapeSource::Encoded(table.column(&ENCODED)?),
                false => ShapeSource::Coordinates(table.column(&LONGITUDE)?, table.column(&LATITUDE)?),
            };
            (table, source, None)
        };
        let advice = reading.advice.unwrap_or("save the file in EPSG:4326").to_owned();
        let project = |crs| {
            contained(path, || ToDegrees::new(crs).map_err(|cause| Error::input(path, format!("{cause}; {advice}"))))
        };
        let projection = reading.crs.or(declared.as_deref()).map(project).transpose()?.flatten();
        Ok(Self { table, shapes: Shapes { source, projection, swap_axes: reading.swap_axes, advice } })
    }
}

impl Shapes {
    /// None where the feature has no geometry.
    pub fn of(&self, row: &Row) -> Result<Option<Geometry>> {
        let shape = match self.source {
            ShapeSource::Features(ref shapes) => shapes[row.line() as usize - 1].clone(),
            ShapeSource::Coordinates(x, y) => {
                row.optional_number(x)?.zip(row.optional_number(y)?).map(|at| Point::from(at).into())
            }
            ShapeSource::Encoded(column) if row.text(column).is_empty() => wkb::decode(row.bytes(column)),
            ShapeSource::Encoded(column) => Some(
                wkt::TryFromWkt::try_from_wkt_str(&row.text(column)).map_err(|_| row.bad(column, "well-known text"))?,
            ),
        };
        let to_degrees = |at: Coord| {
            let given = if self.swap_axes { Coord { x: at.y, y: at.x } } else { at };
            let degrees = self.projection.as_ref().map_or(Some(given), |projection| projection.convert(given));
            degrees.filter(|at| at.x.abs() <= 180.0 && at.y.abs() <= 90.0).ok_or_else(|| {
                let swapped = self.projection.is_none() && given.x.abs() <= 90.0 && given.y.abs() <= 180.0;
                let fault = if swapped {
                    "have longitude and latitude swapped"
                } else {
                    "are not degrees of longitude and latitude"
                };
                row.error(format!("the coordinates ({}, {}) {fault}; {}", at.x, at.y, self.advice))
            })
        };
        shape
            .filter(|shape: &Geometry| shape.coords_count() > 0)
            .map(|shape| shape.try_map_coords(to_degrees))
            .transpose()
    }
}

/// The files that go with a `.shp`, where they exist.
pub fn sidecar(path: &Path, extension: &str) -> Option<std::path::PathBuf> {
    [extension.to_owned(), extension.to_uppercase()]
        .into_iter()
        .map(|extension| path.with_extension(extension))
        .find(|path| path.exists())
}

fn read_shapefile(path: &Path) -> Result<Features> {
    let failed = |cause: &dyn std::fmt::Display| Error::input(path, format!("not a readable Shapefile: {cause}"));
    let fields = sidecar(path, "dbf").ok_or_else(|| failed(&"its .dbf file is missing"))?;
    let mut fields = shapefile::dbase::Reader::from_path(fields).map_err(|cause| failed(&cause))?;
    let names: Vec<_> = fields.fields().iter().map(|field| field.name().to_owned()).collect();
    let (shapes, records) =
        (shapefile::read_shapes(path).map_err(|cause| failed(&cause))?, fields.read().map_err(|cause| failed(&cause))?);
    if shapes.len() != records.len() {
        return Err(failed(&format!("it has {} shapes but {} rows of fields", shapes.len(), records.len())));
    }
    let mut layer =
        Features { crs: sidecar(path, "prj").map(|prj| read_text(&prj)).transpose()?, ..Features::default() };
    for (shape, record) in shapes.into_iter().zip(records) {
        let text = |name: &String| match record.get(name) {
            Some(FieldValue::Character(Some(text)) | FieldValue::Memo(text)) => text.clone(),
            Some(FieldValue::Numeric(Some(value)) | FieldValue::Double(value)) => value.to_string(),
            Some(FieldValue::Float(Some(value))) => value.to_string(),
            Some(FieldValue::Integer(value)) => value.to_string(),
            _ => String::new(),
        };
        layer.push(names.iter().map(|name| (name.clone(), text(name))).collect(), Geometry::try_from(shape).ok());
    }
    Ok(layer)
}
