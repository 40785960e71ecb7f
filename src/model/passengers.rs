//! Passengers who travel door to door: where they go, and how minutes feel to them.

use geo::Point;
use serde::Serialize;

use super::{Matrix, PlaceIx};

/// What the parts of a journey count for in felt minutes. Riding counts once.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Passengers {
    pub walk_weight: f64,
    pub wait_weight: f64,
    pub change_penalty_minutes: f64,
    /// The longest walk between a place and a stop.
    pub reach_metres: f64,
    /// A slower trip counts as this.
    pub longest_minutes: f64,
    /// On a timetable, a connection is missed with less than this to spare after the walk.
    pub min_change_minutes: f64,
}

impl Default for Passengers {
    fn default() -> Self {
        Self {
            walk_weight: 2.0,
            wait_weight: 1.5,
            change_penalty_minutes: 5.0,
            reach_metres: 1000.0,
            longest_minutes: 240.0,
            min_change_minutes: 1.0,
        }
    }
}

impl Passengers {
    /// The same people, counting plain minutes. Nobody travels for over two and a half hours.
    pub fn by_the_clock(self) -> Self {
        Self {
            longest_minutes: self.longest_minutes.min(150.0),
            walk_weight: 1.0,
            wait_weight: 1.0,
            change_penalty_minutes: 0.0,
            ..self
        }
    }

    /// The felt minutes of a trip that does not ride.
    pub fn on_foot(&self, walk_minutes: f64) -> f64 {
        (self.walk_weight * walk_minutes).min(self.longest_minutes)
    }
}

/// Where trips start and end: a point zone, a cell of a polygon zone, or a stop.
#[derive(Clone, Debug, PartialEq)]
pub struct Place {
    pub id: String,
    pub position: Point,
    pub population: Option<f64>,
    pub jobs: Option<f64>,
}

/// Trips that belong to no stop and no system, and so are the same for today and for every plan.
#[derive(Clone, Debug, Default)]
pub struct Travel {
    pub places: Vec<Place>,
    pub trips: Matrix<PlaceIx>,
    /// Parts of the population, and things to reach besides jobs.
    pub groups: Vec<PlaceColumn>,
    pub opportunities: Vec<PlaceColumn>,
}

/// An amount for each place.
#[derive(Clone, Debug, PartialEq)]
pub struct PlaceColumn {
    /// Of lower-case letters, digits and `_`.
    pub name: String,
    pub amounts: Vec<f64>,
}

impl PlaceColumn {
    /// The names for some columns of the zones. One is numbered where it, or its form for today, is taken.
    pub fn names_for(headers: &[String]) -> Vec<String> {
        let mut taken = Vec::from(["jobs", "residents", "trip_ends", "trip_starts"].map(str::to_owned));
        let name = |header: &String| {
            let plain = header.trim().to_lowercase().replace(|letter: char| !letter.is_alphanumeric(), "_");
            let clash = |a: &str, b: &str| {
                a == b || a.strip_prefix("current_") == Some(b) || b.strip_prefix("current_") == Some(a)
            };
            let numbered = (2..).map(|number| format!("{plain}_{number}"));
            let free =
                [plain.clone()].into_iter().chain(numbered).find(|name| !taken.iter().any(|other| clash(name, other)));
            taken.extend(free.clone());
            free.unwrap_or_default()
        };
        headers.iter().map(name).collect()
    }
}

impl Travel {
    pub fn new(places: Vec<Place>, trips: Matrix<PlaceIx>) -> Self {
        Self { places, trips, groups: vec![], opportunities: vec![] }
    }
}
