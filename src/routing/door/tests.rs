//! Both kernels against plain relaxation, one origin at a time.

use fastrand::Rng;

use super::*;
use crate::model::fixtures::random_footpaths;
use crate::model::{PlaceIx, StopIx};
use crate::routing::{LANES, PricedRun, WIDTH, Walks};

/// Whole minutes are exact in either kernel, and make many ties.
fn random_run(rng: &mut Rng, stops: usize) -> PricedRun {
    let calls: Vec<_> = (0..rng.usize(2..9)).map(|_| StopIx::new(rng.usize(..stops))).collect();
    let boarding = f64::from(rng.u8(..6));
    PricedRun::new(&calls, boarding, std::iter::repeat_with(|| f64::from(rng.u8(1..5))))
}

/// By place.
fn plain(runs: &[PricedRun], walks: &Walks, origin: PlaceIx) -> Vec<f32> {
    let (mut alighted, mut ready) = (vec![f32::INFINITY; walks.stops()], vec![f32::INFINITY; walks.stops()]);
    walks.access(origin).iter().for_each(|&(stop, walk)| ready[stop] = walk);
    for _ in 0..walks.stops() {
        for (run, board) in runs.iter().flat_map(|run| (0..run.calls.len()).map(move |board| (run, board))) {
            let mut cost = ready[run.calls[board].0] + run.boarding;
            for &(stop, minutes) in &run.calls[board + 1..] {
                cost += minutes;
                alighted[stop] = alighted[stop].min(cost);
                walks.transfers(stop).iter().for_each(|&(next, walk)| ready[next] = ready[next].min(cost + walk));
            }
        }
    }
    let cost = |place| {
        walks
            .access(PlaceIx::new(place))
            .iter()
            .map(|&(stop, walk)| alighted[stop] + walk)
            .fold(f32::INFINITY, f32::min)
    };
    (0..walks.places()).map(cost).collect()
}

#[test]
fn both_kernels_equal_plain_routing() {
    for seed in 0..100 {
        let rng = &mut Rng::with_seed(seed);
        let stops = rng.usize(5..40);
        let walks = Walks::new(&random_footpaths(rng, WIDTH, stops), 2.0);
        let runs: Vec<_> = (0..rng.usize(..14)).map(|_| random_run(rng, stops)).collect();
        let places: Vec<_> = (0..WIDTH).map(PlaceIx::new).collect();
        let fast = ServedNetwork::new(runs.iter(), &walks, 8.0)
            .route(&places, |reached| places.iter().map(|&place| reached.cost(place)).collect::<Vec<_>>());
        let traced = Traced::new(&runs, &walks, &places[..LANES]);
        for (lane, &origin) in places.iter().enumerate() {
            for (&place, expected) in places.iter().zip(plain(&runs, &walks, origin)) {
                assert_eq!(fast[place].0[lane], (8.0 * expected) as u16, "seed {seed}");
                assert!(
                    lane >= LANES || traced.arrival(lane, place).map_or(f32::INFINITY, |way| way.0) == expected,
                    "seed {seed}"
                );
            }
        }
    }
}
