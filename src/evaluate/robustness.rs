//! Whether the gain survives other demand and other tastes, and how many passengers it might win.

use fastrand::Rng;
use serde::{Deserialize, Serialize};

use super::both::{Both, weighted_mean};
use crate::instance::StudyArea;
use crate::model::{Flow, Passengers, PlaceIx, Travel, metres_between};
use crate::routing::TimetableRouter;

/// In so many draws, the trips from and to each place are multiplied by a random factor between these.
const DRAWS: u64 = 20;
const ERROR: [f64; 2] = [0.5, 2.0];

/// The range of an estimate, as multiples of the elasticity.
const ELASTICITY_RANGE: [f64; 2] = [0.5, 1.5];

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Variant {
    pub assumption: String,
    pub saved_percent: f64,
}

/// How the number of trips follows their whole cost, of which the fare is a part.
#[derive(Clone, Copy, Debug)]
pub struct Elasticity {
    pub of_cost: f64,
    pub fare_minutes: f64,
}

/// The change in trips, in percent. It is an estimate, and no part of what was optimised.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Ridership {
    pub elasticity: f64,
    #[serde(default)]
    pub fare_minutes: f64,
    pub change_percent: f64,
    pub range_percent: [f64; 2],
}

/// `felt` and `clock` are minutes by flow.
pub fn under_other_demand(travel: &Travel, felt: &[Vec<f32>; 2], clock: &[Vec<f32>; 2]) -> Vec<Variant> {
    let (places, flows) = (&travel.places, travel.trips.flows());
    let reweighed = |factor: &dyn Fn(&Flow<PlaceIx>) -> f64| {
        let weights: Vec<_> = flows.iter().map(|flow| flow.trips * factor(flow)).collect();
        Both::of(|side| {
            weighted_mean(weights.iter().zip(&felt[side]).map(|(&trips, &minutes)| (trips, minutes.into())))
        })
        .saved_percent()
    };
    let km = |flow: &Flow<PlaceIx>| {
        (metres_between(places[flow.origin].position, places[flow.destination].position) / 1000.0).max(0.5)
    };
    let drawn = |seed: u64| {
        let mut rng = Rng::with_seed(seed);
        let factors: Vec<[f64; 2]> =
            places.iter().map(|_| [0, 1].map(|_| ERROR[0] * (ERROR[1] / ERROR[0]).powf(rng.f64()))).collect();
        reweighed(&|flow| factors[flow.origin][0] * factors[flow.destination][1])
    };
    let draws: Vec<_> = (0..DRAWS).map(drawn).collect();
    let of_demand = [
        (
            "More short trips: each pair's are divided by the root of its distance",
            reweighed(&|flow| km(flow).powf(-0.5)),
        ),
        ("More long trips: each pair's are multiplied by that", reweighed(&|flow| km(flow).sqrt())),
        ("Trips spread more evenly: each pair has the root of its own", reweighed(&|flow| flow.trips.powf(-0.5))),
        (
            "Each place's trips halved to doubled at random: the worst of 20 draws",
            draws.iter().copied().fold(f64::INFINITY, f64::min),
        ),
        ("The same: the best of 20 draws", draws.iter().copied().fold(f64::NEG_INFINITY, f64::max)),
        ("Only minutes by the clock count", Both::mean(travel, clock).saved_percent()),
    ];
    of_demand.map(|(name, saved_percent)| Variant { assumption: name.to_owned(), saved_percent }).into()
}

/// `means` gives the mean felt minutes that a router finds.
pub fn under_other_tastes(area: &StudyArea, means: impl Fn(TimetableRouter) -> Both) -> Vec<Variant> {
    let usual = area.passengers();
    let feeling = |(more, penalty): (f64, f64)| {
        let weight = |weight: f64| (weight + more * (weight - 1.0).abs()).max(0.1);
        let (walk_weight, wait_weight) = (weight(usual.walk_weight), weight(usual.wait_weight));
        let change = penalty * usual.change_penalty_minutes;
        let router = area.router_for(Passengers { walk_weight, wait_weight, change_penalty_minutes: change, ..usual });
        Variant {
            assumption: format!(
                "A minute on foot counts {walk_weight}, one at a stop {wait_weight}, and a change {change} minutes"
            ),
            saved_percent: means(router).saved_percent(),
        }
    };
    [(-0.5, 0.5), (1.0, 2.0)].map(feeling).into()
}

impl Ridership {
    /// From the mean `felt` minutes. A curve for each pair would win riders by merely moving minutes between pairs.
    pub fn new(felt: Both, Elasticity { of_cost, fare_minutes }: Elasticity) -> Self {
        let change_percent = 100.0 * of_cost * (felt.plan - felt.today) / (felt.today + fare_minutes).max(1e-300) + 0.0;
        let [one, other] = ELASTICITY_RANGE.map(|multiple| multiple * change_percent);
        Self { elasticity: of_cost, fare_minutes, change_percent, range_percent: [one.min(other), one.max(other)] }
    }
}
