//! Pricing a line's alignment without routing.

use std::sync::Arc;

use fastrand::Rng;

use super::brute_force::Case;
use crate::headways::{Problem, weigh_losses};
use crate::model::{Alignment, Service};
use crate::routing::{PricedRun, Traced};
use crate::search::lines::{Layout, Riders, Side, reversed};

/// What one more run adds by the sample of at most `size` trips.
fn sampled_gain(
    layout: &Layout,
    others: &[PricedRun],
    (alignment, run): (&Alignment, &PricedRun),
    size: usize,
    seed: u64,
) -> f64 {
    let (mut sides, mut without, mut riders) = (<[Side; 2]>::default(), vec![], Riders::default());
    sides[0].route(layout, others.iter(), Some(&mut without));
    sides[1].route(layout, others.iter().map(reversed).collect::<Vec<_>>().iter(), None);
    riders.draw(layout, alignment, [&without, &without], size, &mut Rng::with_seed(seed));
    riders.ride(layout, &sides, std::slice::from_ref(run));
    riders.gain(layout, run.boarding.into())
}

/// By the exact kernel, with the penalty for losses. Also says whether any trip rides the last run twice.
fn worth(problem: &Problem, runs: &[PricedRun]) -> (f64, bool) {
    let (mut journeys, mut rides_twice) = (vec![], false);
    for (at, pair) in problem.pairs.iter().enumerate() {
        let traced = Traced::new(runs, &problem.walks, &[pair.origin]);
        let Some((cost, last)) = traced.arrival(0, pair.destination) else { continue };
        let rides = std::iter::successors(Some(traced.rides[last][0]), |ride| {
            Some(traced.rides[traced.stop_before(0, runs[ride.slot as usize].calls[usize::from(ride.board)].0)?][0])
        });
        rides_twice |= rides.filter(|ride| ride.slot as usize + 1 == runs.len()).count() > 1;
        journeys.push((at, pair.trips, (pair.limit - f64::from(cost)).max(0.0)));
    }
    let penalty = problem.losses.as_ref().map_or(0.0, |losses| losses.penalty(journeys.iter().copied()));
    (journeys.iter().map(|(_, trips, quality)| trips * quality).sum::<f64>() - penalty, rides_twice)
}

/// Hands `test` each seeded network with the runs of all lines but one, and a run of that one.
fn with_cases(seeds: std::ops::Range<u64>, mut test: impl FnMut(u64, &Layout, &[PricedRun], (&Alignment, &PricedRun))) {
    for seed in seeds {
        let case = Case::of_size(seed, 12..40).door_to_door(seed);
        let service = |(alignment, _): &(Arc<Alignment>, _)| Service::free(alignment.clone(), 4.0);
        let (mut problem, plan) = (case.problem(), Vec::from_iter(case.pool.iter().map(service)));
        problem.objective.loss_weight = [1.0, 3.0][seed as usize % 2];
        let problem = weigh_losses(problem, &plan[..plan.len().div_ceil(2)]);
        let runs = |service: &Service| -> Vec<_> {
            (0..service.alignment.runs().len())
                .map(|run| problem.priced_run(service, run, std::iter::repeat(0.0)))
                .collect()
        };
        let others: Vec<_> = plan[1..].iter().flat_map(runs).collect();
        test(seed, &Layout::new(&problem), &others, (&plan[0].alignment, &runs(&plan[0])[0]));
    }
}

#[test]
fn with_all_trips_in_the_sample_a_run_gains_what_routing_afresh_finds() {
    let mut gaining = 0;
    with_cases(0..120, |seed, layout, others, line| {
        let (after, rides_twice) = worth(layout.problem, &[others, std::slice::from_ref(line.1)].concat());
        let (exact, sampled) =
            (after - worth(layout.problem, others).0, sampled_gain(layout, others, line, usize::MAX, 0));
        let rounding = 1e-3 * exact.abs() + 0.002 * layout.problem.trips;
        assert!(
            sampled <= exact + rounding && (rides_twice || sampled >= exact - rounding),
            "seed {seed}: {sampled} for {exact}"
        );
        gaining += usize::from(!rides_twice && exact > 10.0 * rounding);
    });
    assert!(gaining > 20, "{gaining}");
}

#[test]
fn a_small_sample_is_right_on_average() {
    let (mut whole, mut mean) = (0.0, 0.0);
    with_cases(0..30, |_, layout, others, line| {
        let size = layout.trips.len() / 3;
        whole += sampled_gain(layout, others, line, usize::MAX, 0);
        mean += (0..200).map(|seed| sampled_gain(layout, others, line, size.max(1), seed)).sum::<f64>() / 200.0;
    });
    assert!(whole > 100.0 && (mean / whole - 1.0).abs() < 0.03, "{mean} for {whole}");
}
