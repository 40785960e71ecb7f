//! Passengers on the lines of a plan.

use smallvec::SmallVec;

use crate::headways::Problem;
use crate::model::{Journey, Leg, PlaceIx};

/// A journey that some trips of a pair take, or could take.
#[derive(Clone, Debug)]
pub struct Choice {
    pub pair: u32,
    pub trips: f64,
    pub quality: f64,
    pub legs: SmallVec<[Leg; 3]>,
}

/// Flows that keep to every seat, and how good they are.
#[derive(Clone, Default)]
pub struct Assignment {
    /// In the order of the problem's pairs.
    pub choices: Vec<Choice>,
    /// Trips times quality.
    pub quality: f64,
    /// No assignment to this plan has more quality.
    pub bound: f64,
    /// The paper's ξ, for each segment of each run of each service in turn.
    pub prices: Vec<f64>,
    /// In the same order.
    pub loads: Vec<f64>,
}

pub fn total_quality(choices: &[Choice]) -> f64 {
    choices.iter().fold(0.0, |sum, choice| sum + choice.trips * choice.quality)
}

impl Assignment {
    /// Its quality, less the penalty for what its trips lose against today.
    pub fn worth(&self, problem: &Problem) -> f64 {
        let journeys = self.choices.iter().map(|choice| (choice.pair as usize, choice.trips, choice.quality));
        self.quality - problem.losses.as_ref().map_or(0.0, |losses| losses.penalty(journeys))
    }

    pub fn is_crowded(&self) -> bool {
        self.prices.iter().any(|&price| price > 0.0)
    }

    /// Ordered by origin and destination.
    pub fn into_journeys(self, problem: &Problem) -> Vec<Journey<PlaceIx>> {
        let journey = |Choice { pair, trips, quality, legs }| {
            let pair = &problem.pairs[pair as usize];
            Journey { origin: pair.origin, destination: pair.destination, trips, quality, legs }
        };
        let mut journeys: Vec<_> = self.choices.into_iter().map(journey).collect();
        journeys.sort_by_key(|journey| (journey.origin, journey.destination));
        journeys
    }
}
