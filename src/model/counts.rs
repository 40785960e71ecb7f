//! Passengers who were counted on today's network, and how a model compares with them.

use geo::Point;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Measure {
    Boardings,
    Alightings,
    /// On board between two stops that follow each other.
    Load,
}

impl Measure {
    pub const ALL: [Self; 3] = [Self::Boardings, Self::Alightings, Self::Load];

    pub fn name(self) -> &'static str {
        ["boardings", "alightings", "load"][self as usize]
    }
}

/// What a count is of.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Counted {
    pub measure: Measure,
    /// The name of today's lines. Unset, all routes.
    pub route: Option<String>,
    /// Indices into the city's platforms. Empty for all stops.
    pub platforms: Vec<usize>,
    /// For a load: where the link leads.
    pub onward: Vec<usize>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Count {
    pub of: Counted,
    /// In a mean hour of the window, or on a whole day.
    pub passengers: f64,
}

/// What counts are summed by, to be compared.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum FitLevel {
    Route,
    /// Stops that follow each other within a short walk.
    StopGroup,
    Stop,
    Link,
}

impl FitLevel {
    pub const ALL: [Self; 4] = [Self::Route, Self::StopGroup, Self::Stop, Self::Link];

    pub fn name(self) -> &'static str {
        ["route", "stop_group", "stop", "link"][self as usize]
    }

    pub fn plural(self) -> &'static str {
        ["routes", "groups of stops", "stops", "links"][self as usize]
    }
}

/// One route, stop or link: its count beside the model's figures, all for an hour or all for a day.
#[derive(Clone, Debug, PartialEq)]
pub struct FitRow {
    pub level: FitLevel,
    pub measure: Measure,
    pub id: String,
    pub name: String,
    pub position: Option<Point>,
    pub counted: f64,
    /// Before the adjustment, at the counts' total; and after it.
    pub prior: f64,
    pub modelled: f64,
    /// After an adjustment that did not know this count. Unset where there are too few counts to spare any.
    pub held_out: Option<f64>,
}

impl FitRow {
    /// The usual standard for a model of public transport.
    pub const TOLERANCE: f64 = 0.25;

    pub fn is_met_by(&self, modelled: f64) -> bool {
        (modelled - self.counted).abs() <= Self::TOLERANCE * self.counted
    }
}
