//! Who wants to go where.

use geo::{Geometry, Point};
use serde::{Deserialize, Serialize};

use super::StopAreaIx;

/// Trips per hour from one stop or zone to another.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Flow<Ix> {
    pub origin: Ix,
    pub destination: Ix,
    pub trips: f64,
}

/// An OD matrix: each pair at most once, with trips above zero, ordered by origin and destination.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Matrix<Ix>(Vec<Flow<Ix>>);

impl<Ix: Copy + Ord> Matrix<Ix> {
    /// Sums the flows of each pair.
    pub fn new(mut flows: Vec<Flow<Ix>>) -> Self {
        flows.retain(|flow| flow.trips > 0.0);
        flows.sort_by_key(|flow| (flow.origin, flow.destination));
        flows.dedup_by(|next, kept| {
            let same = (next.origin, next.destination) == (kept.origin, kept.destination);
            if same {
                kept.trips += next.trips;
            }
            same
        });
        Self(flows)
    }

    pub fn flows(&self) -> &[Flow<Ix>] {
        &self.0
    }

    /// Among the flows.
    pub fn position(&self, origin: Ix, destination: Ix) -> Option<usize> {
        self.0.binary_search_by_key(&(origin, destination), |flow| (flow.origin, flow.destination)).ok()
    }

    pub fn into_flows(self) -> Vec<Flow<Ix>> {
        self.0
    }

    /// `number` must keep the order.
    pub fn renumbered<New>(self, number: impl Fn(Ix) -> New) -> Matrix<New> {
        let flow = |Flow { origin, destination, trips }| Flow {
            origin: number(origin),
            destination: number(destination),
            trips,
        };
        Matrix(self.0.into_iter().map(flow).collect())
    }

    /// The flows of each origin that has any.
    pub fn rows(&self) -> Vec<&[Flow<Ix>]> {
        self.0.chunk_by(|a, b| a.origin == b.origin).collect()
    }

    pub fn total(&self) -> f64 {
        self.0.iter().fold(0.0, |sum, flow| sum + flow.trips)
    }

    /// With other trips for each of its flows.
    pub fn with_trips(&self, trips: impl IntoIterator<Item = f64>) -> Self {
        Self::new(self.0.iter().zip(trips).map(|(&flow, trips)| Flow { trips, ..flow }).collect())
    }

    pub fn scale(&mut self, factor: f64) {
        self.0.iter_mut().for_each(|flow| flow.trips *= factor);
    }
}

/// An area or a point where trips start and end, in longitude and latitude.
#[derive(Clone, Debug, PartialEq)]
pub struct Zone {
    pub id: String,
    pub shape: Geometry,
    pub centre: Point,
    pub population: f64,
    pub jobs: Option<f64>,
    /// One for each group that the study names, and for each further kind of opportunity.
    pub groups: Vec<f64>,
    pub opportunities: Vec<f64>,
}

/// Passengers counted at one stop.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Counts {
    pub stop_area: StopAreaIx,
    pub boardings: f64,
    pub alightings: f64,
}

/// Where a study's demand came from, best first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum DemandSource {
    StopTable,
    ZoneTable,
    Counts,
    Zones,
    Buildings,
    ServiceLevels,
}

impl DemandSource {
    /// How far the result can be trusted, in one word.
    pub fn basis(self) -> &'static str {
        match self {
            Self::StopTable | Self::ZoneTable => "observed",
            Self::Counts | Self::Zones => "modelled",
            Self::Buildings | Self::ServiceLevels => "stand-in",
        }
    }

    pub fn describe(self) -> &'static str {
        match self {
            Self::StopTable => "observed, from an OD table between stops",
            Self::ZoneTable => "observed, from an OD table between zones",
            Self::Counts => "modelled, by fitting a matrix to boardings and alightings",
            Self::Zones => "modelled, by a gravity model on zones",
            Self::Buildings => "a STAND-IN, guessed from OpenStreetMap buildings and places",
            Self::ServiceLevels => "a STAND-IN, guessed from today's service levels",
        }
    }
}
