//! The fleet against trying every way of chaining trips.

use fastrand::Rng;

use super::fleet::{Fleet, TripEnd, TripEnds};

fn random_trip(rng: &mut Rng) -> TripEnds {
    let (start, mut spot) = (60.0 * f32::from(rng.u8(..60)), Rng::with_seed(rng.u64(..)));
    [(start, 1), (start + 60.0 * f32::from(rng.u8(1..80)), 0)].map(|(second, key)| TripEnd {
        second,
        at: [3500.0 * f32::from(spot.u8(..4)), 0.0],
        key,
    })
}

/// Over every choice of a next trip for each of the first ones, the least time that all vehicles take in all.
fn least_seconds(trips: &[TripEnds], unclaimed: &[TripEnds]) -> f32 {
    let Some(([start, end], others)) = trips.split_first() else { return 0.0 };
    let with = |next: usize| {
        let (goal, rest) = (unclaimed[next][0], [&unclaimed[..next], &unclaimed[next + 1..]].concat());
        let ready = end.second + 120.0 + 600.0 * (end.at[0] - goal.at[0]).abs() / 3500.0;
        ready + (goal.second - ready).rem_euclid(3600.0) - start.second + least_seconds(others, &rest)
    };
    (0..unclaimed.len()).map(with).fold(f32::INFINITY, f32::min)
}

#[test]
fn the_fleet_is_the_least_of_any_chaining_after_every_change() {
    for seed in 0..40 {
        let (rng, mut trips) = (&mut Rng::with_seed(seed), vec![]);
        let mut fleet = Fleet::new(3600, 120.0, &[]);
        for _ in 0..12 {
            rng.shuffle(&mut trips);
            let leaving = trips.split_off(rng.usize(..=trips.len()).max(trips.len().saturating_sub(3)).min(4));
            let joining: Vec<_> = (0..rng.usize(..4)).map(|_| random_trip(rng)).collect();
            fleet.replace(&leaving, &joining);
            trips.extend(joining);
            assert_eq!(3600.0 * fleet.vehicles() as f32, least_seconds(&trips, &trips), "seed {seed}");
        }
        let mut fleet = Fleet::new(3600, 120.0, &trips);
        fleet.shorten_deadheads();
        assert_eq!(3600.0 * fleet.vehicles() as f32, least_seconds(&trips, &trips), "seed {seed}");
        let blocks = fleet.blocks();
        for (one, other) in (0..trips.len()).flat_map(|one| (0..one).map(move |other| (one, other))) {
            let follows = |a: usize, b: usize| trips[a][1].second + 120.0 <= trips[b][0].second;
            assert!(blocks[one] != blocks[other] || follows(one, other) || follows(other, one), "seed {seed}");
        }
    }
}
