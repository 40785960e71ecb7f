//! Whether the gain survives other demand and other tastes, and how many passengers it might win.

use fastrand::Rng;
use serde::{Deserialize, Serialize};

use super::timetables::{Both, Timetables, weighted_mean};
use crate::model::{Flow, Passengers, PlaceIx, metres_between};
use crate::routing::Precision;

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

/// The change in trips, in percent. It is an estimate, and no part of what was optimised.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Ridership {
    pub elasticity: f64,
    pub change_percent: f64,
    pub range_percent: [f64; 2],
}

/// `felt` and `clock` are minutes by flow.
pub fn variants(timetables: &Timetables, felt: &[Vec<f32>; 2], clock: &[Vec<f32>; 2]) -> Vec<Variant> {
    let (places, flows, usual) = (
        &timetables.instance.travel().places,
        timetables.instance.travel().trips.flows(),
        timetables.instance.passengers(),
    );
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
    let feeling = |more: f64, penalty: f64| {
        let weight = |weight: f64| (weight + more * (weight - 1.0).abs()).max(0.1);
        let (walk_weight, wait_weight) = (weight(usual.walk_weight), weight(usual.wait_weight));
        let router = timetables.instance.router_for(Passengers {
            walk_weight,
            wait_weight,
            change_penalty_minutes: penalty * usual.change_penalty_minutes,
            ..usual
        });
        let (trips, change) = (timetables.trips(), router.passengers().change_penalty_minutes);
        let saved =
            Both::of(|side| router.total(&router.connections(&trips[side], Precision::COARSE), None)).saved_percent();
        (
            format!(
                "A minute on foot counts {walk_weight}, one at a stop {wait_weight}, and a change {change} minutes"
            ),
            saved,
        )
    };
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
        ("Only minutes by the clock count", Both::of(|side| timetables.mean(&clock[side])).saved_percent()),
    ];
    let all = of_demand
        .into_iter()
        .map(|(name, saved)| (name.to_owned(), saved))
        .chain([feeling(-0.5, 0.5), feeling(1.0, 2.0)]);
    all.map(|(assumption, saved_percent)| Variant { assumption, saved_percent }).collect()
}

impl Ridership {
    /// Each pair's trips follow its own felt minutes, at a constant elasticity.
    pub fn new(flows: &[Flow<PlaceIx>], [today, plan]: &[Vec<f32>; 2], elasticity: f64) -> Self {
        let change = |multiple: f64| {
            let ratios = today.iter().zip(plan).map(|(today, plan)| f64::from(plan.max(1.0) / today.max(1.0)));
            weighted_mean(
                flows
                    .iter()
                    .zip(ratios)
                    .map(|(flow, ratio)| (flow.trips, 100.0 * (ratio.powf(multiple * elasticity) - 1.0))),
            )
        };
        let [one, other] = ELASTICITY_RANGE.map(change);
        Self { elasticity, change_percent: change(1.0), range_percent: [one.min(other), one.max(other)] }
    }
}
