//! What can be reached from each place within some minutes by the clock.

use serde::{Deserialize, Serialize};

use super::both::{Both, weighted_mean};
use crate::model::{Flow, Place, PlaceColumn, PlaceIx, Travel};
use crate::routing::{Connections, TimetableRouter};

pub const LIMITS: [u32; 3] = [30, 45, 60];

/// The best that the data has to count.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Reached {
    Jobs,
    Residents,
    /// Without a population, the places count for the trips that end there, and for those that start there.
    TripEnds,
}

pub struct Access {
    pub reached: Reached,
    pub people: PlaceColumn,
    /// First what is `reached`, and then those that the study names.
    pub opportunities: Vec<PlaceColumn>,
    /// By side, opportunity, place and limit.
    pub within: [Vec<Vec<[f64; 3]>>; 2],
}

impl Access {
    /// The router counts plain minutes.
    pub fn new(travel: &Travel, router: &TimetableRouter, timetables: &[Connections; 2]) -> Self {
        let column = |name: &str, amount: fn(&Place) -> Option<f64>| {
            let amounts: Vec<_> = travel.places.iter().map(|place| amount(place).unwrap_or(0.0)).collect();
            amounts.iter().any(|&amount| amount > 0.0).then(|| PlaceColumn { name: name.to_owned(), amounts })
        };
        let residents = column("residents", |place| place.population);
        let (reached, first) = match (column("jobs", |place| place.jobs), residents.clone()) {
            (Some(jobs), _) => (Reached::Jobs, jobs),
            (None, Some(residents)) => (Reached::Residents, residents),
            (None, None) => (Reached::TripEnds, trips_at("trip_ends", travel, |flow| flow.destination)),
        };
        let opportunities: Vec<_> = [first].into_iter().chain(travel.opportunities.iter().cloned()).collect();
        let columns: Vec<_> = opportunities.iter().map(|column| &column.amounts[..]).collect();
        Self {
            within: timetables
                .each_ref()
                .map(|connections| router.within(connections, LIMITS.map(f64::from), &columns)),
            people: residents.unwrap_or_else(|| trips_at("trip_starts", travel, |flow| flow.origin)),
            opportunities,
            reached,
        }
    }

    /// For the mean one of some `people`, who are by place. The limit is given by its index.
    pub fn mean(&self, opportunity: usize, limit: usize, people: &[f64]) -> Both {
        Both::of(|side| {
            weighted_mean(
                people.iter().zip(&self.within[side][opportunity]).map(|(&people, sums)| (people, sums[limit])),
            )
        })
    }
}

fn trips_at(name: &str, travel: &Travel, end: fn(&Flow<PlaceIx>) -> PlaceIx) -> PlaceColumn {
    let mut amounts = vec![0.0; travel.places.len()];
    travel.trips.flows().iter().for_each(|flow| amounts[end(flow)] += flow.trips);
    PlaceColumn { name: name.to_owned(), amounts }
}
