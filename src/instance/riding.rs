//! The instance's passengers on any timetable.

use std::sync::Arc;

use smallvec::SmallVec;

use super::Instance;
use crate::model::{Flow, Journey, Leg, Passengers, PlaceIx, TimedTrip, Travel};
use crate::routing::{Connections, LossWeights, Precision, Ride, TimetableRouter};
use crate::timetable::{TimedLine, trips_of};

/// The moments of leaving that timetables are routed at. Totals compare only within one sampling.
#[derive(Clone)]
pub struct Sampling {
    precision: Precision,
    losses: Option<Arc<LossWeights>>,
}

/// A place's moments of leaving stand for all moments, so its mean wait is off by a part of their spacing. Places err
/// independently.
pub(super) fn sampling_error(travel: &Travel, passengers: &Passengers) -> f64 {
    const MINUTES_OF_WAITING: f64 = 0.2;
    let mut by_origin = vec![0.0; travel.places.len()];
    travel.trips.flows().iter().for_each(|flow| by_origin[flow.origin] += flow.trips);
    MINUTES_OF_WAITING * passengers.wait_weight * by_origin.iter().map(|trips| trips * trips).sum::<f64>().sqrt()
}

impl Instance {
    /// About the felt minutes by which a rough routing is off.
    pub fn sampling_error(&self) -> f64 {
        self.sampling_error
    }

    /// A search meets the spots of each draw in turn.
    fn router_at(&self, precision: Precision) -> &TimetableRouter {
        &self.area.routers()[precision.draw() as usize % self.area.routers().len()]
    }

    pub fn connections<'l>(&self, lines: impl IntoIterator<Item = &'l TimedLine>, precision: Precision) -> Connections {
        self.router_at(precision).connections(&trips_of(lines), precision)
    }

    /// The felt minutes by flow, over all draws.
    pub fn minutes(&self, trips: &[&TimedTrip], precision: Precision) -> Vec<f32> {
        self.area.mean_of_draws(|router| router.minutes(&router.connections(trips, precision)))
    }

    /// Today is routed at the same moments, or it would lose against itself wherever the two samplings differ.
    pub fn sampling(&self, precision: Precision) -> Sampling {
        let weight = self.objective.loss_weight;
        let losses =
            || Arc::new(self.router_at(precision).loss_weights(&self.connections(self.today(), precision), weight));
        Sampling { precision, losses: (weight > 1.0).then(losses) }
    }

    /// The felt minutes of all trips, with losses at their weight, and the work done.
    pub fn felt_minutes<'l>(&self, lines: impl IntoIterator<Item = &'l TimedLine>, sampling: &Sampling) -> (f64, f64) {
        let (router, connections) = (self.router_at(sampling.precision), self.connections(lines, sampling.precision));
        (router.total(&connections, sampling.losses.as_deref()), router.work(&connections))
    }

    /// The work of routing all trips once, roughly.
    pub fn routing_work(&self, lines: &[TimedLine]) -> f64 {
        self.router().work(&self.connections(lines, Precision::rough(0)))
    }

    /// The journeys that passengers make by the timetable. Their legs name the `lines` by their order.
    pub fn journeys(&self, lines: &[TimedLine]) -> Vec<Journey<PlaceIx>> {
        let numbered = (0..).zip(lines).flat_map(|(at, line)| line.trips.iter().map(move |trip| (at, trip)));
        let (line_of, trips): (Vec<u32>, Vec<_>) = numbered.unzip();
        let leg = |&Ride { trip, board, alight, .. }: &Ride| Leg {
            line: line_of[trip as usize],
            direction: trips[trip as usize].direction,
            board,
            alight,
        };
        let shares = self.router().assign(&trips, |share, itineraries| {
            let mut all: Vec<SmallVec<_>> = itineraries.map(|one| one.rides.iter().map(leg).collect()).collect();
            all.sort_unstable();
            all.chunk_by(|a, b| a == b).map(|same| (share * same.len() as f64, same[0].clone())).collect::<Vec<_>>()
        });
        let of_flow = |(&Flow { origin, destination, trips }, shares): (&Flow<PlaceIx>, Vec<(f64, _)>)| {
            shares.into_iter().map(move |(share, legs)| Journey {
                origin,
                destination,
                trips: share * trips,
                quality: f64::NAN,
                legs,
            })
        };
        self.travel().trips.flows().iter().zip(shares).flat_map(of_flow).collect()
    }
}
