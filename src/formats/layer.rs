//! A map layer from GeoJSON, GeoPackage, Shapefile, GeoParquet or a table with coordinates, in longitude and latitude.

use std::path::Path;
use std::rc::Rc;

use geo::{Coord, CoordsIter, Geometry, MapCoords, Point};

use super::crs::ToDegrees;
use super::features::Features;
use super::packed::{Kind, Unpacked};
use super::table::{Column, Row, Table};
use super::{contained, geojson, geopackage, geoparquet, shapefile, wkb};
use crate::error::{Error, Result};
use crate::model::Notes;

/// What the study says about a layer.
#[derive(Clone, Copy, Default)]
pub struct Reading<'a> {
    /// Overrides what the file declares.
    pub crs: Option<&'a str>,
    pub swap_axes: bool,
    pub name: Option<&'a str>,
    /// The layer to take from several, where no key can name one.
    pub usual_name: Option<&'a str>,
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
    file: String,
}

enum ShapeSource {
    Features(Vec<Option<Geometry>>),
    Coordinates(Column, Column),
    /// Well-known text or binary.
    Encoded(Column),
    None,
}

const LONGITUDE: [&str; 7] = ["lon", "longitude", "lng", "long", "x", "easting", "centroid_x"];
const LATITUDE: [&str; 5] = ["lat", "latitude", "y", "northing", "centroid_y"];
const ENCODED: [&str; 3] = ["geometry", "wkt", "geom"];

/// None for a table.
fn read_features(file: &Unpacked, reading: Reading) -> Result<Option<Features>> {
    file.read(|path| match (file.kind, super::extension(path).as_str()) {
        (Kind::Parquet, _) => geoparquet::read(path),
        (Kind::Sqlite, _) | (_, "gpkg") => {
            geopackage::read(path, reading.name, (reading.usual_name, reading.advice.is_some())).map(Some)
        }
        (_, "shp") => shapefile::read(path).map(Some),
        (_, "geojson" | "json") => geojson::read(path).map(Some),
        _ => Ok(None),
    })
}

impl Layer {
    pub fn open(path: &Path, reading: Reading) -> Result<Self> {
        let file = Unpacked::open(path, reading.name)?;
        if let Some(features) = read_features(&file, reading)? {
            return Self::of_features(&file.name, features, reading);
        }
        let table = Table::of(file.into(), reading.name, &[&LONGITUDE[..], &LATITUDE, &ENCODED].concat())?;
        let source = match table.has(&ENCODED) && !table.has(&LONGITUDE) {
            true => ShapeSource::Encoded(table.column(&ENCODED)?),
            false => ShapeSource::Coordinates(table.column(&LONGITUDE)?, table.column(&LATITUDE)?),
        };
        Self::new(path, (table, source), None, reading)
    }

    /// None for a table that has the `columns` of a list. Any other must have shapes, or a field `instead` of them.
    pub fn open_unless_it_lists(
        path: &Path,
        reading: Reading,
        (columns, instead): (&[&str], &str),
    ) -> Result<Option<Self>> {
        let file = Rc::new(Unpacked::open(path, reading.name)?);
        let table = || Table::of(file.clone(), reading.name, &[columns, &ENCODED, &[instead]].concat());
        let lists = |table: &Table| columns.iter().all(|name| table.has(&[name]));
        if file.kind == Kind::Parquet && lists(&table()?) {
            return Ok(None);
        }
        if let Some(features) = read_features(&file, reading)? {
            return Self::of_features(&file.name, features, reading).map(Some);
        }
        let table = table()?;
        if lists(&table) || !table.has(&ENCODED) && !table.has(&[instead]) {
            return Ok(None);
        }
        let source = table.optional(&ENCODED)?.map_or(ShapeSource::None, ShapeSource::Encoded);
        Self::new(path, (table, source), None, reading).map(Some)
    }

    /// Errors call it by a `name`.
    pub fn of_geojson(name: &Path, value: serde_json::Value) -> Result<Self> {
        Self::of_features(name, geojson::of_value(name, value)?, Reading::default())
    }

    fn of_features(path: &Path, Features { crs, header, rows, shapes }: Features, reading: Reading) -> Result<Self> {
        Self::new(path, (Table::from_rows(path, header, rows), ShapeSource::Features(shapes)), crs, reading)
    }

    fn new(
        path: &Path,
        (table, source): (Table<'static>, ShapeSource),
        declared: Option<String>,
        reading: Reading,
    ) -> Result<Self> {
        let advice = reading.advice.unwrap_or("save the file in EPSG:4326").to_owned();
        let project = |crs| {
            contained(path, || ToDegrees::new(crs).map_err(|cause| Error::input(path, format!("{cause}; {advice}"))))
        };
        let projection = reading.crs.or(declared.as_deref()).map(project).transpose()?.flatten();
        let shapes = Shapes { source, projection, swap_axes: reading.swap_axes, advice, file: table.file_name() };
        Ok(Self { table, shapes })
    }
}

impl Shapes {
    /// None where the feature has no geometry.
    pub fn of(&self, row: &Row) -> Result<Option<Geometry>> {
        let shape = match self.source {
            ShapeSource::Features(ref shapes) => shapes[row.line() as usize - 1].clone(),
            ShapeSource::None => None,
            ShapeSource::Coordinates(x, y) => {
                row.optional_number(x)?.zip(row.optional_number(y)?).map(|at| Point::from(at).into())
            }
            ShapeSource::Encoded(column) if row.text(column).is_empty() => {
                wkb::decode(row.bytes(column)).map_err(|cause| row.error(cause))?
            }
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

    /// Once the shapes have been read: says so if they may lie noticeably off.
    pub fn note_accuracy(&self, notes: &mut Notes) {
        if let Some(doubt) = self.projection.as_ref().and_then(ToDegrees::doubt) {
            let subject = format!("{}: {doubt}; save it in EPSG:4326 from a GIS that knows the shift", self.file);
            notes.add("layers whose CRS could not be converted exactly", subject);
        }
    }
}
