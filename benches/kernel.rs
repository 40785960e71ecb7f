//! The routing kernel by itself: all origins of a grid city over a few hundred runs, on one thread and on two.

// The kernel is no part of the library's API, so its files are compiled in here.
#![allow(dead_code, unused_imports)]

#[path = "../src/routing/lanes.rs"]
mod lanes;
#[path = "../src/model/index.rs"]
mod model;
#[path = "../src/routing/scan.rs"]
mod scan;

use std::time::Instant;

use lanes::{LANES, Lanes, PROCESSOR};
use model::StopIx;
use rayon::prelude::*;
use scan::{PricedRun, RunSet, Scanner};

const SIDE: usize = 50;

/// Staircases across the grid, there and back.
fn runs() -> RunSet {
    let (mut rng, mut runs) = (fastrand::Rng::with_seed(1), vec![]);
    for _ in 0..150 {
        let ([mut x, mut y], mirrored, mut stops) =
            ([rng.usize(..SIDE / 2), rng.usize(..SIDE / 2)], rng.bool(), vec![]);
        while x < SIDE && y < SIDE {
            stops.push(StopIx::new(y * SIDE + if mirrored { SIDE - 1 - x } else { x }));
            *(if rng.bool() { &mut x } else { &mut y }) += 1;
        }
        for _ in 0..2 {
            runs.push(PricedRun::new(&stops, 3.0, std::iter::repeat_with(|| 1.0 + rng.f64())));
            stops.reverse();
        }
    }
    RunSet::new(SIDE * SIDE, runs)
}

/// The calls scanned, and a checksum of the labels.
fn route_all(runs: &RunSet) -> (u64, u64) {
    let origins: Vec<_> = (0..SIDE * SIDE).map(StopIx::new).collect();
    let block = |origins: &[StopIx]| {
        let (mut scanner, mut labels) = (Scanner::default(), vec![Lanes([1000.0; LANES]); SIDE * SIDE]);
        origins.iter().enumerate().for_each(|(lane, &origin)| labels[origin].0[lane] = 0.0);
        scanner.route(runs, origins, &mut labels);
        (scanner.calls, labels.iter().flat_map(|label| label.0).map(|cost| u64::from(cost.to_bits())).sum())
    };
    origins.par_chunks(LANES).map(block).reduce(|| (0, 0), |a, b| (a.0 + b.0, a.1 + b.1))
}

fn main() {
    let (runs, instructions) = (runs(), format!("{:?}", *PROCESSOR));
    let [one, two] = [1, 2].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().expect("threads can be started");
        let timed = |_| {
            let began = Instant::now();
            let result = pool.install(|| route_all(&runs));
            (began.elapsed(), result)
        };
        let (fastest, result) = (0..100).map(timed).min().unwrap_or_default();
        let (pairs, per_call) = (SIDE.pow(4), fastest.as_nanos() as f64 / result.0 as f64);
        println!(
            "{threads} thread(s): {pairs} pairs in {fastest:.1?}, {per_call:.2} ns for each call of {LANES} origins"
        );
        (fastest, result)
    });
    assert_eq!(one.1, two.1, "the result must not depend on the number of threads");
    println!(
        "{}: two threads are {:.2} times as fast as one",
        instructions.split('(').next().unwrap_or_default(),
        one.0.div_duration_f64(two.0)
    );
}
