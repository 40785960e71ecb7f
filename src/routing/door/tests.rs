//! Both kernels against plain relaxation, one origin at a time.

use fastrand::Rng;

use super::*;
use crate::model::fixtures::random_footpaths;
use crate::model::{SiteIx, StopIx};
use crate::routing::{LANES, PricedRun, WIDTH, Walks};

/// Whole minutes are exact in either kernel, and make many ties.
fn random_run(rng: &mut Rng, stops: usize) -> PricedRun {
    let calls: Vec<_> = (0..rng.usize(2..9)).map(|_| StopIx::new(rng.usize(..stops))).collect();
    let boarding = f64::from(rng.u8(..6));
    PricedRun::new(&calls, boarding, std::iter::repeat_with(|| f64::from(rng.u8(1..5))))
}

/// By site.
fn plain(runs: &[PricedRun], walks: &Walks, origin: SiteIx) -> Vec<f32> {
    let (mut alighted, mut ready) = (vec![f32::INFINITY; walks.stops()], vec![f32::INFINITY; walks.stops()]);
    walks.access(origin).iter().for_each(|&(stop, walk)| ready[stop] = walk);
    for _ in 0..walks.stops() {
        for (run, board) in runs.iter().flat_map(|run| (0..run.calls.len()).map(move |board| (run, board))) {
            let mut cost = ready[run.calls[board].0] + run.boarding;
            for &(stop, minutes) in &run.calls[board + 1..] {
                cost += minutes;
                alighted[stop] = alighted[stop].min(cost);
                walks.changes(stop).iter().for_each(|&(next, walk)| ready[next] = ready[next].min(cost + walk));
            }
        }
    }
    let cost = |site| {
        walks.access(SiteIx::new(site)).iter().map(|&(stop, walk)| alighted[stop] + walk).fold(f32::INFINITY, f32::min)
    };
    (0..walks.sites()).map(cost).collect()
}

#[test]
fn both_kernels_equal_plain_routing() {
    for seed in 0..100 {
        let rng = &mut Rng::with_seed(seed);
        let stops = rng.usize(5..40);
        let walks = Walks::new(&random_footpaths(rng, WIDTH, stops), 2.0);
        let runs: Vec<_> = (0..rng.usize(..14)).map(|_| random_run(rng, stops)).collect();
        let sites: Vec<_> = (0..WIDTH).map(SiteIx::new).collect();
        let fast = ServedNetwork::new(runs.iter(), &walks, 8.0)
            .route(&sites, |reached| sites.iter().map(|&site| reached.cost(site)).collect::<Vec<_>>());
        let traced = Traced::new(&runs, &walks, &sites[..LANES]);
        for (lane, &origin) in sites.iter().enumerate() {
            for (&site, expected) in sites.iter().zip(plain(&runs, &walks, origin)) {
                assert_eq!(fast[site].0[lane], (8.0 * expected) as u16, "seed {seed}");
                assert!(
                    lane >= LANES || traced.arrival(lane, site).map_or(f32::INFINITY, |way| way.0) == expected,
                    "seed {seed}"
                );
            }
        }
    }
}
