//! Reads GeoParquet. It takes the `parquet` crate, since polars knows neither its geometry type nor nested points.

use std::fs::File;
use std::path::Path;

use geo::{Coord, Geometry, LineString, MultiLineString, MultiPoint, MultiPolygon, Point, Polygon};
use parquet::basic::LogicalType;
use parquet::file::metadata::FileMetaData;
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::record::Field;
use serde_json::Value as Json;

use super::features::Features;
use super::table::Value;
use super::wkb;
use crate::error::{Error, Result};

struct GeometryColumn {
    name: String,
    encoding: String,
    crs: Option<String>,
}

/// None for a Parquet file that declares no geometry.
pub fn read(path: &Path) -> Result<Option<Features>> {
    let failed = |cause| Error::input(path, format!("not a readable Parquet file: {cause}"));
    let file = File::open(path).map_err(|error| Error::unreadable(path, error))?;
    let reader = SerializedFileReader::new(file).map_err(failed)?;
    let Some(column) = geometry_column(reader.metadata().file_metadata()) else { return Ok(None) };
    let mut layer = Features { crs: column.crs, ..Features::default() };
    for (number, row) in (1..).zip(reader.get_row_iter(None).map_err(failed)?) {
        let (mut fields, mut shape) = (vec![], None);
        for (name, field) in row.map_err(failed)?.into_columns() {
            if name == column.name {
                shape = geometry(&field, &column.encoding).map_err(|cause| Error::input_at(path, number, cause))?;
            } else {
                fields.push((name, value(field)));
            }
        }
        layer.push(fields, shape);
    }
    Ok(Some(layer))
}

/// By the file's `geo` key, or else by the type of a column.
fn geometry_column(metadata: &FileMetaData) -> Option<GeometryColumn> {
    let stored = |key: &str| metadata.key_value_metadata()?.iter().find(|entry| entry.key == key)?.value.clone();
    let declared = || {
        let geo: Json = serde_json::from_str(&stored("geo")?).ok()?;
        let name = geo["primary_column"].as_str()?;
        let (about, text) = (&geo["columns"][name], |crs: &Json| crs.as_str().map_or(crs.to_string(), str::to_owned));
        let (encoding, crs) = (about["encoding"].as_str()?, about.get("crs").filter(|crs| !crs.is_null()));
        Some(GeometryColumn { name: name.to_owned(), encoding: encoding.to_lowercase(), crs: crs.map(text) })
    };
    declared().or_else(|| {
        metadata.schema_descr().columns().iter().find_map(|column| {
            let crs = match column.logical_type_ref()? {
                LogicalType::Geometry(kind) => kind.crs.clone(),
                LogicalType::Geography(kind) => kind.crs.clone(),
                _ => return None,
            };
            let crs = crs.map(|crs| crs.strip_prefix("projjson:").and_then(stored).unwrap_or(crs));
            Some(GeometryColumn { name: column.name().to_owned(), encoding: "wkb".to_owned(), crs })
        })
    })
}

fn value(field: Field) -> Value {
    match field {
        Field::Str(text) => Value::Text(text),
        Field::Double(number) => Value::Double(number),
        Field::Float(number) => Value::Single(number),
        Field::Decimal(_) => field.to_string().parse().map_or(Value::Empty, Value::Double),
        Field::Null | Field::Bytes(_) | Field::Group(_) | Field::ListInternal(_) | Field::MapInternal(_) => {
            Value::Empty
        }
        other => Value::Text(other.to_string()),
    }
}

fn geometry(field: &Field, encoding: &str) -> Result<Option<Geometry>, String> {
    fn coord(field: &Field) -> Option<Coord> {
        let Field::Group(axes) = field else { return None };
        let axis = |wanted| axes.get_column_iter().find(|(name, _)| *name == wanted).map(|(_, axis)| axis);
        if let (Field::Double(x), Field::Double(y)) = (axis("x")?, axis("y")?) { Some((*x, *y).into()) } else { None }
    }
    fn list<T>(field: &Field, item: fn(&Field) -> Option<T>) -> Option<Vec<T>> {
        if let Field::ListInternal(items) = field { items.elements().iter().map(item).collect() } else { None }
    }
    fn path(field: &Field) -> Option<LineString> {
        list(field, coord).map(LineString)
    }
    fn polygon(field: &Field) -> Option<Polygon> {
        let mut rings = list(field, path)?.into_iter();
        Some(Polygon::new(rings.next().unwrap_or(LineString(vec![])), rings.collect()))
    }
    let shape = match (field, encoding) {
        (Field::Null, _) => return Ok(None),
        (Field::Bytes(bytes), _) => return wkb::decode(bytes.data()),
        (_, "point") => coord(field).map(|at| Point(at).into()),
        (_, "linestring") => path(field).map(Geometry::from),
        (_, "polygon") => polygon(field).map(Geometry::from),
        (_, "multipoint") => list(field, coord).map(|points| MultiPoint::from(points).into()),
        (_, "multilinestring") => list(field, path).map(|paths| MultiLineString(paths).into()),
        (_, "multipolygon") => list(field, polygon).map(|parts| MultiPolygon(parts).into()),
        _ => None,
    };
    shape.map(Some).ok_or_else(|| format!("the geometry cannot be read as `{encoding}`; save the file with WKB"))
}
