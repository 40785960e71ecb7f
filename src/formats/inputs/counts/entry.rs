//! One row of counts, in whatever format, before its ids are looked up.

use geo::Point;
use jiff::civil::Date;

use crate::error::Result;
use crate::formats::table::{Column, Row};
use crate::model::Weeks;
use crate::model::timetable::{Window, parse_date};

/// The service that a row covers. Rows of the same span are parts of one count, and those of different spans
/// are samples of it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Span {
    /// The study says.
    Unsaid,
    /// All departures between two times.
    Times { seconds: [u32; 2], dates: Weeks },
    /// One trip of the feed: on a mean day, or summed over some dates.
    Trip { id: String, dates: Option<Weeks> },
}

#[derive(Clone, Debug)]
pub struct Entry {
    pub line: u64,
    pub stop: Option<String>,
    /// The stop is meant with all its platforms, even if one of them has its id.
    pub is_whole_stop: bool,
    /// For a load.
    pub next_stop: Option<String>,
    pub route: Option<String>,
    /// If the table says where its stop is.
    pub position: Option<Point>,
    /// By measure. A blank is unknown.
    pub passengers: [Option<f64>; 3],
    pub span: Span,
    /// On whole days, where a plain table gives them.
    pub hours: Option<Window>,
}

impl Entry {
    /// For no stop and no route yet.
    pub fn new(line: u64, passengers: [Option<f64>; 3], span: Span) -> Self {
        Self {
            line,
            stop: None,
            is_whole_stop: false,
            next_stop: None,
            route: None,
            position: None,
            passengers,
            span,
            hours: None,
        }
    }

    /// How much of the table hangs on this row.
    pub fn weight(&self) -> f64 {
        self.passengers.iter().flatten().sum()
    }
}

pub fn optional_text(row: &Row, column: Option<Column>) -> Result<Option<String>> {
    column.filter(|&column| !row.text(column).is_empty()).map(|column| Ok(row.id(column)?.into_owned())).transpose()
}

/// `NA` and `NaN` are how TIDES, R and pandas write what is unknown.
pub fn optional_count(row: &Row, column: Option<Column>) -> Result<Option<f64>> {
    column
        .filter(|&column| !matches!(&*row.text(column), "" | "NA" | "NaN"))
        .map(|column| row.count(column))
        .transpose()
}

/// Of a date, or of a date with a time.
pub fn optional_date(row: &Row, column: Option<Column>) -> Result<Option<Date>> {
    let date = |column| {
        let day = row.text(column).split([' ', 'T']).next().and_then(|day| parse_date(day.trim_end_matches(".0")));
        day.ok_or_else(|| row.bad(column, "a date such as 20240131 or 2024-01-31"))
    };
    column.filter(|&column| !row.text(column).is_empty()).map(date).transpose()
}
