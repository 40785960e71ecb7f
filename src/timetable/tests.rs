//! The fleet against trying every way of chaining trips.

use fastrand::Rng;

use super::day_blocks::{DayBlocks, Piece};
use super::fleet::{Fleet, TripEnd, TripEnds};

fn random_trip(rng: &mut Rng) -> TripEnds {
    let (start, mut spot) = (60.0 * f32::from(rng.u8(..60)), Rng::with_seed(rng.u64(..)));
    [(start, 1), (start + 60.0 * f32::from(rng.u8(1..80)), 0)].map(|(second, key)| TripEnd {
        second,
        at: [3500.0 * f32::from(spot.u8(..4)), 0.0],
        key,
        recovery: 0.0,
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

/// Over every choice of a next piece or none for each of the first ones: the fewest vehicles, and the least seconds.
fn least_of_a_day(pieces: &[Piece], unclaimed: &[Piece]) -> [u32; 2] {
    let Some((piece, others)) = pieces.split_first() else { return [0; 2] };
    let running = piece.end - piece.start;
    let mut least = least_of_a_day(others, unclaimed);
    least = [least[0] + 1, least[1] + running + 1800];
    for (at, next) in unclaimed.iter().enumerate() {
        if piece.ready + ((piece.to[0] - next.from[0]).abs() / 350.0 * 60.0).round() as u32 <= next.start {
            let [vehicles, seconds] = least_of_a_day(others, &[&unclaimed[..at], &unclaimed[at + 1..]].concat());
            least = [least[0].min(vehicles), least[1].min(seconds + running + (next.start - piece.end).min(1800))];
        }
    }
    least
}

#[test]
fn a_day_gets_the_fewest_vehicles_and_mostly_the_least_hours() {
    let mut with_the_least_hours = 0;
    for seed in 0..200 {
        let rng = &mut Rng::with_seed(seed);
        let mut piece = |_| {
            let (start, [from, to]) = (60 * rng.u32(..150), [0; 2].map(|_| [3490.0 * f32::from(rng.u8(..3)), 0.0]));
            let end = start + 60 * rng.u32(5..40);
            Piece { start, end, ready: end + 120, from, to }
        };
        let mut pieces: Vec<_> = (0..7).map(&mut piece).collect();
        pieces.sort_by_key(|piece| piece.start);
        let (blocks, [vehicles, seconds]) = (DayBlocks::of_pieces(&pieces), least_of_a_day(&pieces, &pieces));
        assert!(blocks.vehicles == vehicles && blocks.seconds >= seconds.into(), "seed {seed}");
        with_the_least_hours += usize::from(blocks.seconds == f64::from(seconds));
        for block in 1..=vehicles {
            let own: Vec<_> =
                pieces.iter().zip(&blocks.of_trip).filter(|one| *one.1 == block).map(|one| one.0).collect();
            assert!(!own.is_empty() && own.is_sorted_by(|one, next| one.ready <= next.start), "seed {seed}");
        }
    }
    assert!(with_the_least_hours > 170, "{with_the_least_hours}");
}
