//! One row of counts, in whatever format, before its ids are looked up.

use geo::Point;
use jiff::civil::Date;

/// The service that a row covers. Rows of the same span are parts of one count, and those of different spans
/// are samples of it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Span {
    /// The study says.
    Unsaid,
    /// All departures between two times, on so many days from a date.
    Times { seconds: [u32; 2], days: u32, from: Option<Date> },
    /// One trip of the feed, on so many days from a date.
    Trip { id: String, days: u32, from: Option<Date> },
}

#[derive(Clone, Debug)]
pub struct Entry {
    pub line: u64,
    pub stop: Option<String>,
    /// For a load.
    pub next_stop: Option<String>,
    pub route: Option<String>,
    /// If the table says where its stop is.
    pub position: Option<Point>,
    /// By measure. A blank is unknown.
    pub passengers: [Option<f64>; 3],
    pub span: Span,
}

impl Entry {
    /// How much of the table hangs on this row.
    pub fn weight(&self) -> f64 {
        self.passengers.iter().flatten().sum()
    }
}
