//! Passengers who travel door to door: where they go, and how minutes feel to them.

use geo::Point;
use serde::Serialize;

use super::{Day, Matrix, PlaceIx, Segment};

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
    // Left out where it is the model of earlier releases, so that their records still compare equal.
    #[serde(skip_serializing_if = "Realism::is_none")]
    pub realism: Realism,
}

/// What a real day has, and the model of one window lacks unless it is asked for.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Realism {
    /// People time their start, so the first wait counts in full only for so long, and after that by a share.
    pub full_wait_minutes: f64,
    pub later_wait_share: f64,
    /// The standard deviation of a run's time, as a share of it.
    pub running_deviation: f64,
    /// The furthest from a place's point that its trips start and end.
    pub spread_metres: f64,
    /// Trips that can be made neither today nor in the plan are in no mean.
    pub leaves_out_impossible_trips: bool,
}

impl Realism {
    pub const NONE: Self = Self {
        later_wait_share: 1.0,
        running_deviation: 0.0,
        spread_metres: 0.0,
        leaves_out_impossible_trips: false,
        ..Self::USUAL
    };

    /// The waits follow the curve of the UK's TAG unit M3.2, and Culver CityBus has observed a deviation of 8.7%.
    pub const USUAL: Self = Self {
        full_wait_minutes: 12.0,
        later_wait_share: 0.25,
        running_deviation: 0.08,
        spread_metres: 500.0,
        leaves_out_impossible_trips: true,
    };

    fn is_none(&self) -> bool {
        *self == Self::NONE
    }

    pub fn has_timed_starts(&self) -> bool {
        self.later_wait_share < 1.0
    }

    /// Whether two routings of one timetable can differ by chance.
    pub fn is_random(&self) -> bool {
        self.running_deviation > 0.0 || self.spread_metres > 0.0
    }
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
            realism: Realism::NONE,
        }
    }
}

impl Passengers {
    /// The same people, counting plain minutes on vehicles that keep time. Nobody travels for over two and a half hours.
    pub fn by_the_clock(self) -> Self {
        Self {
            longest_minutes: self.longest_minutes.min(150.0),
            walk_weight: 1.0,
            wait_weight: 1.0,
            change_penalty_minutes: 0.0,
            realism: Realism::NONE,
            ..self
        }
    }

    /// Whether a trip of so many mean felt `minutes` can ever be made.
    pub fn can_make(&self, minutes: f32) -> bool {
        f64::from(minutes) < self.longest_minutes * (1.0 - 5e-5)
    }

    /// Whether a trip counts in the means, given its felt `minutes` today and in a plan.
    pub fn compares(&self, minutes: [f32; 2]) -> bool {
        !self.realism.leaves_out_impossible_trips || self.can_make(minutes[0].min(minutes[1]))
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
    /// Set for a place that was added at a stop, for counted riders whom the zones cannot explain.
    pub is_at_counts: bool,
}

impl Place {
    /// With nothing known of it.
    pub fn new(id: String, position: Point) -> Self {
        Self { id, position, population: None, jobs: None, is_at_counts: false }
    }
}

/// Trips that belong to no stop and no system, and so are the same for today and for every plan.
#[derive(Clone, Debug, Default)]
pub struct Travel {
    pub places: Vec<Place>,
    /// An hour's. In a week, a weekday's from home.
    pub trips: Matrix<PlaceIx>,
    /// Only in a week: when trips are made.
    pub segments: Vec<Segment>,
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
        Self { places, trips, ..Self::default() }
    }

    /// Other trips between the same places.
    pub fn with_trips(&self, trips: Matrix<PlaceIx>) -> Self {
        let (places, groups, opportunities) = (self.places.clone(), self.groups.clone(), self.opportunities.clone());
        Self { places, trips, segments: vec![], groups, opportunities }
    }

    pub fn trips_of<'a>(&'a self, segment: &'a Segment) -> &'a Matrix<PlaceIx> {
        segment.trips.as_ref().unwrap_or(&self.trips)
    }

    /// All that are made on a day of a week, both ways.
    pub fn total_on(&self, day: Day) -> f64 {
        self.segments.iter().map(|segment| self.trips_of(segment).total() * segment.profile.total(day)).sum()
    }
}
