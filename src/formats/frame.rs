//! A table on its way out, with or without geometry. Every output format is written from one of these.

use std::borrow::Cow;
use std::path::Path;

use geo::{CoordsIter, Geometry};

use super::texts::Texts;
use crate::error::Result;
use crate::model::{Fields, FitRow, Notes};

/// Empty text and numbers that are not finite are written as null.
#[derive(Clone, Debug)]
pub enum Values {
    Text(Texts),
    Whole(Vec<i64>),
    Real(Vec<f64>),
    Flag(Vec<bool>),
}

#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
#[serde(untagged)]
pub enum Cell<'a> {
    Null,
    Text(&'a str),
    Whole(i64),
    Real(f64),
    Flag(bool),
}

/// GIS programs want one kind of geometry in a layer, and want it named even if the layer is empty.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shape {
    Point,
    LineString,
    MultiLineString,
    MultiPolygon,
}

impl Shape {
    pub fn name(self) -> &'static str {
        match self {
            Self::Point => "Point",
            Self::LineString => "LineString",
            Self::MultiLineString => "MultiLineString",
            Self::MultiPolygon => "MultiPolygon",
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Frame {
    pub rows: usize,
    pub columns: Vec<(Cow<'static, str>, Values)>,
    /// In longitude and latitude.
    pub geometry: Option<(Shape, Vec<Option<Geometry>>)>,
}

/// West, south, east and north of everything in the frames.
pub fn extent<'a>(frames: impl IntoIterator<Item = &'a Frame>) -> Option<[f64; 4]> {
    let shapes = frames.into_iter().flat_map(|frame| &frame.geometry).flat_map(|(_, shapes)| shapes.iter().flatten());
    let points = shapes.flat_map(Geometry::coords_iter).map(|at| [at.x, at.y, at.x, at.y]);
    points.reduce(|a, b| [a[0].min(b[0]), a[1].min(b[1]), a[2].max(b[2]), a[3].max(b[3])])
}

/// Builds a frame column by column from a list of rows.
pub struct Columns<'r, R> {
    rows: &'r [R],
    frame: Frame,
}

impl Values {
    pub fn cell(&self, row: usize) -> Cell<'_> {
        match self {
            Self::Text(texts) => match texts.get(row) {
                "" => Cell::Null,
                text => Cell::Text(text),
            },
            Self::Whole(values) => Cell::Whole(values[row]),
            Self::Real(values) if values[row].is_finite() => Cell::Real(values[row]),
            Self::Real(_) => Cell::Null,
            Self::Flag(values) => Cell::Flag(values[row]),
        }
    }

    fn append(&mut self, more: Self) {
        match (self, more) {
            (Self::Text(texts), Self::Text(more)) => texts.append(&more),
            (Self::Whole(values), Self::Whole(more)) => values.extend(more),
            (Self::Real(values), Self::Real(more)) => values.extend(more),
            (Self::Flag(values), Self::Flag(more)) => values.extend(more),
            _ => unreachable!("stacked frames are built by the same code"),
        }
    }
}

impl Frame {
    pub fn of<R>(rows: &[R]) -> Columns<'_, R> {
        Columns { rows, frame: Self { rows: rows.len(), ..Self::default() } }
    }

    pub fn of_notes(notes: &Notes) -> Self {
        let columns = Self::of(notes.all()).text("cause", |note| &note.cause).text("subject", |note| &note.subject);
        columns.rounded("trips", |note| note.trips).points(|note| note.position)
    }

    pub fn of_fit(rows: &[FitRow]) -> Self {
        Self::of(rows)
            .text("level", |row| row.level.name())
            .text("measure", |row| row.measure.name())
            .text("id", |row| &row.id)
            .text("name", |row| &row.name)
            .real("counted", |row| row.counted)
            .real("prior", |row| row.prior)
            .real("modelled", |row| row.modelled)
            .real("held_out", |row| row.held_out)
            .flag("within_25_percent", |row| row.is_met_by(row.modelled))
            .real("lon", |row| row.position.map(geo::Point::x))
            .real("lat", |row| row.position.map(geo::Point::y))
            .points(|row| row.position)
    }

    pub fn cells(&self, column: &str) -> impl Iterator<Item = Cell<'_>> {
        self.columns
            .iter()
            .filter(move |(name, _)| *name == column)
            .flat_map(|(_, values)| (0..self.rows).map(|row| values.cell(row)))
    }

    pub fn texts(&self, column: &str) -> impl Iterator<Item = &str> {
        self.cells(column).map(|cell| if let Cell::Text(text) = cell { text } else { "" })
    }

    /// Frames with the same columns, one below the other.
    pub fn stack(frames: impl IntoIterator<Item = Self>) -> Self {
        let append = |mut all: Self, more: Self| {
            all.rows += more.rows;
            all.columns.iter_mut().zip(more.columns).for_each(|(column, more)| column.1.append(more.1));
            all.geometry.iter_mut().zip(more.geometry).for_each(|(geometry, more)| geometry.1.extend(more.1));
            all
        };
        frames.into_iter().reduce(append).unwrap_or_default()
    }

    /// With the columns of another frame of as many rows.
    pub fn beside(mut self, other: Self) -> Self {
        self.columns.extend(other.columns);
        self
    }

    pub fn without(mut self, columns: &[&str]) -> Self {
        self.columns.retain(|(name, _)| !columns.contains(&name.as_ref()));
        self
    }

    /// Without the columns of text that have no value in any row.
    pub fn without_empty_columns(mut self) -> Self {
        let rows = self.rows;
        self.columns.retain(|(_, values)| rows == 0 || (0..rows).any(|row| values.cell(row) != Cell::Null));
        self
    }

    /// As CSV for programs, with every cell as it is.
    pub fn to_csv(&self) -> Vec<u8> {
        self.csv(str::to_owned)
    }

    /// As CSV for people. Text that a spreadsheet would run as a formula gets an apostrophe in front.
    pub fn write_for_spreadsheets(&self, path: &Path) -> Result<()> {
        let inert = |text: &str| {
            if text.starts_with(['=', '+', '-', '@']) && text.parse::<f64>().is_err() {
                format!("'{text}")
            } else {
                text.to_owned()
            }
        };
        super::write_file(path, |file| Ok(std::io::Write::write_all(file, &self.csv(inert))?))
    }

    fn csv(&self, text: impl Fn(&str) -> String) -> Vec<u8> {
        let show = |cell| match cell {
            Cell::Null => String::new(),
            Cell::Text(cell) => text(cell),
            Cell::Whole(value) => value.to_string(),
            Cell::Real(value) => value.to_string(),
            Cell::Flag(value) => u8::from(value).to_string(),
        };
        let header: Vec<_> = self.columns.iter().map(|(name, _)| name.to_string()).collect();
        let rows = (0..self.rows).map(|row| self.columns.iter().map(|(_, values)| show(values.cell(row))).collect());
        let mut writer = csv::Writer::from_writer(vec![]);
        for row in std::iter::once(header).chain(rows) {
            writer.write_record(row).expect("rows of one length can be written to memory");
        }
        writer.into_inner().expect("memory can be flushed")
    }
}

impl<'r, R> Columns<'r, R> {
    fn with(mut self, name: impl Into<Cow<'static, str>>, values: Values) -> Self {
        self.frame.columns.push((name.into(), values));
        self
    }

    pub fn text<S: AsRef<str>>(self, name: impl Into<Cow<'static, str>>, cell: impl Fn(&'r R) -> S) -> Self {
        let values = self.rows.iter().map(cell).collect();
        self.with(name, Values::Text(values))
    }

    /// A column for each of the `names`.
    pub fn fields(self, names: &[&'static str], fields: impl Fn(&'r R) -> &'r Fields) -> Self {
        names.iter().fold(self, |columns, name| columns.text(*name, |row| fields(row).get(name)))
    }

    pub fn whole<N: TryInto<i64>>(self, name: &'static str, cell: impl Fn(&'r R) -> N) -> Self {
        let values = self.rows.iter().map(|row| cell(row).try_into().unwrap_or(i64::MAX)).collect();
        self.with(name, Values::Whole(values))
    }

    pub fn real<N: Into<Option<f64>>>(self, name: impl Into<Cow<'static, str>>, cell: impl Fn(&'r R) -> N) -> Self {
        // Adding zero turns the minus zero of an empty sum into zero.
        let values = self.rows.iter().map(|row| cell(row).into().unwrap_or(f64::NAN) + 0.0).collect();
        self.with(name, Values::Real(values))
    }

    /// One of the `values` for each row.
    pub fn reals(self, name: String, values: impl Iterator<Item = f64>) -> Self {
        self.with(name, Values::Real(values.map(|value| value + 0.0).collect()))
    }

    /// To three decimals, for figures that people read.
    pub fn rounded<N: Into<Option<f64>>>(self, name: impl Into<Cow<'static, str>>, cell: impl Fn(&'r R) -> N) -> Self {
        self.real(name, |row| cell(row).into().map(|value| (1000.0 * value).round() / 1000.0))
    }

    pub fn flag(self, name: &'static str, cell: impl Fn(&'r R) -> bool) -> Self {
        let values = self.rows.iter().map(cell).collect();
        self.with(name, Values::Flag(values))
    }

    pub fn points(self, point: impl Fn(&'r R) -> Option<geo::Point>) -> Frame {
        self.located(Shape::Point, |row| point(row).map(Geometry::from))
    }

    /// A path of under two points is no geometry.
    pub fn paths(self, path: impl Fn(&'r R) -> geo::LineString) -> Frame {
        self.located(Shape::LineString, |row| Some(path(row)).filter(|path| path.0.len() > 1).map(Geometry::from))
    }

    pub fn multi_paths(self, paths: impl Fn(&'r R) -> Vec<geo::LineString>) -> Frame {
        let drawn = |row| paths(row).into_iter().filter(|path| path.0.len() > 1).collect::<geo::MultiLineString>();
        self.located(Shape::MultiLineString, |row| {
            Some(drawn(row)).filter(|paths| !paths.0.is_empty()).map(Geometry::from)
        })
    }

    pub fn areas(self, area: impl Fn(&'r R) -> geo::MultiPolygon) -> Frame {
        self.located(Shape::MultiPolygon, |row| Some(area(row)).filter(|area| !area.0.is_empty()).map(Geometry::from))
    }

    fn located(self, shape: Shape, geometry: impl Fn(&'r R) -> Option<Geometry>) -> Frame {
        Frame { geometry: Some((shape, self.rows.iter().map(geometry).collect())), ..self.frame }
    }

    pub fn done(self) -> Frame {
        self.frame
    }
}
