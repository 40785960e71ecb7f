//! Reads Parquet tables, and writes those and GeoParquet. The only module that touches polars.

use std::borrow::Cow;
use std::fs::File;
use std::ops::Range;
use std::path::Path;

use geo::Geometry;
use polars::prelude::*;

use super::frame::{Cell, Frame, Values};
use super::texts::Texts;
use super::{contained, wkb};
use crate::error::{Error, Result};
use crate::limits;

const ROWS_PER_GROUP: usize = 500_000;

/// One column as read.
pub enum Cells {
    Unread,
    Text(Texts),
    Whole(Vec<Option<i64>>),
    /// With the largest whole number that the column's type holds exactly.
    Real(Vec<Option<f64>>, f64),
    Binary(Vec<Vec<u8>>),
}

impl Cells {
    pub fn is_text(&self) -> bool {
        matches!(self, Self::Text(..))
    }

    pub fn has(&self, row: usize) -> bool {
        if self.is_text() {
            !self.text(row).is_empty()
        } else {
            self.number(row).is_some() || !self.bytes(row).is_empty()
        }
    }

    /// Whether it is a float too large to have kept its last digits.
    pub fn has_lost_digits(&self, row: usize) -> bool {
        matches!(self, Self::Real(values, exact) if values[row].is_some_and(|value| value.abs() > *exact))
    }

    pub fn text(&self, row: usize) -> Cow<'_, str> {
        match self {
            Self::Text(texts) => texts.get(row).trim().into(),
            Self::Whole(values) => values[row].map(|value| value.to_string()).unwrap_or_default().into(),
            _ => self.number(row).map(|value| value.to_string()).unwrap_or_default().into(),
        }
    }

    /// Not-a-number is how pandas writes a missing value.
    pub fn number(&self, row: usize) -> Option<f64> {
        match self {
            Self::Whole(values) => values[row].map(|value| value as f64),
            Self::Real(values, _) => values[row].filter(|value| !value.is_nan()),
            _ => None,
        }
    }

    pub fn bytes(&self, row: usize) -> &[u8] {
        if let Self::Binary(values) = self { &values[row] } else { &[] }
    }

    fn new(column: &Column) -> PolarsResult<Self> {
        Ok(match column.dtype() {
            DataType::Binary => {
                Self::Binary(column.binary()?.iter().map(|bytes| bytes.unwrap_or_default().to_vec()).collect())
            }
            kind if kind.is_integer() || kind.is_bool() => {
                Self::Whole(column.strict_cast(&DataType::Int64)?.i64()?.iter().collect())
            }
            kind if kind.is_float() || kind.is_decimal() => {
                let digits = if *kind == DataType::Float32 { f32::MANTISSA_DIGITS } else { f64::MANTISSA_DIGITS };
                Self::Real(column.strict_cast(&DataType::Float64)?.f64()?.iter().collect(), (1u64 << digits) as f64)
            }
            _ => Self::Text(
                column.strict_cast(&DataType::String)?.str()?.iter().map(Option::unwrap_or_default).collect(),
            ),
        })
    }
}

fn with_reader<T>(path: &Path, read: impl FnOnce(ParquetReader<File>) -> PolarsResult<T>) -> Result<T> {
    let mut reader = ParquetReader::new(File::open(path).map_err(|error| Error::unreadable(path, error))?);
    let plainly = || {
        // Without the writer's Arrow schema, geometry and categories come as the plain types that they are stored as.
        let mut metadata = reader.get_metadata()?.as_ref().clone();
        metadata.key_value_metadata = None;
        reader.set_metadata(metadata.into());
        read(reader)
    };
    contained(path, || plainly().map_err(|cause| Error::input(path, format!("not a readable Parquet file: {cause}"))))
}

pub fn column_names(path: &Path) -> Result<Vec<String>> {
    with_reader(path, |mut reader| Ok(reader.schema()?.iter_names().map(ToString::to_string).collect()))
}

/// The `wanted` ones of the columns in `names`, and the number of rows.
pub fn read(path: &Path, names: &[String], wanted: &[usize]) -> Result<(Vec<Cells>, usize)> {
    // Every journey of a plan has a row for each of its legs.
    if with_reader(path, |mut reader| reader.num_rows())? > 4 * limits::PAIRS {
        return Err(Error::input(path, format!("the table has more rows than the limit of {}", 4 * limits::PAIRS)));
    }
    with_reader(path, |reader| {
        let projection = (0..names.len()).filter(|index| wanted.contains(index)).collect();
        let frame = reader.with_projection(Some(projection)).read_parallel(ParallelStrategy::None).finish()?;
        let cells = |name: &String| frame.column(name).map_or(Ok(Cells::Unread), Cells::new);
        Ok((names.iter().map(cells).collect::<PolarsResult<_>>()?, frame.height()))
    })
}

fn batch(frame: &Frame, rows: Range<usize>) -> PolarsResult<DataFrame> {
    let column = |(name, values): &(Cow<str>, Values)| {
        let name = PlSmallStr::from_str(name);
        match values {
            Values::Text(..) => {
                let text = |row| if let Cell::Text(text) = values.cell(row) { Some(text) } else { None };
                StringChunked::from_iter_options(name, rows.clone().map(text)).into_column()
            }
            Values::Whole(values) => Column::new(name, &values[rows.clone()]),
            Values::Flag(values) => Column::new(name, &values[rows.clone()]),
            Values::Real(values) => {
                let finite = values[rows.clone()].iter().map(|&value| value.is_finite().then_some(value));
                Float64Chunked::from_iter_options(name, finite).into_column()
            }
        }
    };
    let geometry = |(_, shapes): &(_, Vec<Option<Geometry>>)| {
        let encoded = shapes[rows.clone()].iter().map(|shape| shape.as_ref().map(wkb::encode));
        BinaryChunked::from_iter_options("geometry".into(), encoded).into_column()
    };
    DataFrame::new(rows.len(), frame.columns.iter().map(column).chain(frame.geometry.iter().map(geometry)).collect())
}

/// A frame with geometry becomes GeoParquet 1.0.
pub fn write(path: &Path, frame: &Frame) -> Result<()> {
    let geo = frame.geometry.iter().map(|(shape, _)| {
        let column = serde_json::json!({ "encoding": "WKB", "geometry_types": [shape.name()] });
        let geo =
            serde_json::json!({ "version": "1.0.0", "primary_column": "geometry", "columns": { "geometry": column } });
        ("geo".to_owned(), geo.to_string())
    });
    let KeyValueMetadata::Static(metadata) = KeyValueMetadata::from_static(geo.collect()) else {
        return Err(Error::Internal("polars changed how it keeps Parquet metadata".into()));
    };
    super::write_file(path, |file| {
        let writer = ParquetWriter::new(file)
            .with_compression(ParquetCompression::Snappy)
            .with_statistics(StatisticsOptions::empty());
        let mut writer = writer.set_parallel(false).batched(batch(frame, 0..0)?.schema())?;
        for first in (0..frame.rows).step_by(ROWS_PER_GROUP) {
            writer.write_batch(&batch(frame, first..frame.rows.min(first + ROWS_PER_GROUP))?)?;
        }
        // `finish` would add an Arrow schema with view types, which GDAL skips and which hides the `geo` key.
        writer.get_writer().lock().map_err(|poisoned| poisoned.to_string())?.end(Some(metadata))?;
        Ok(())
    })
}
