use fastrand::Rng;

use super::*;
use crate::model::Walk;
use crate::model::fixtures::{city, trips};

fn split_with(city: &City, ranks: &[u8], flows: &[(usize, usize, f64)]) -> Split {
    split(city, &trips(flows), &Transfers { change_minutes: 5.0, walk_weight: 2.0, ranks: ranks.to_vec() }, 0.15, &())
        .unwrap()
}

/// By system: origin, destination and trips, by stop area.
fn legs(city: &City, split: &Split) -> Vec<Vec<(usize, usize, f64)>> {
    let of = |(system, matrix): (&crate::model::System, &Matrix<StopIx>)| {
        matrix
            .flows()
            .iter()
            .map(|flow| {
                (system.stop_areas[flow.origin].index(), system.stop_areas[flow.destination].index(), flow.trips)
            })
            .collect()
    };
    city.systems.iter().zip(&split.matrices).map(of).collect()
}

fn walk(city: &mut City, a: usize, b: usize, metres: f64) {
    city.walks.extend([(a, b), (b, a)].map(|(from, to)| Walk {
        from: StopAreaIx::new(from),
        to: StopAreaIx::new(to),
        metres,
    }));
}

#[test]
fn a_journey_climbs_and_descends_but_does_not_dip() {
    let city = city(4, &[&[(0, 1, 5.0), (2, 3, 5.0)], &[(1, 2, 5.0)]]);
    let bus_metro_bus = split_with(&city, &[1, 4], &[(0, 3, 8.0)]);
    assert_eq!(legs(&city, &bus_metro_bus), [vec![(0, 1, 8.0), (2, 3, 8.0)], vec![(1, 2, 8.0)]]);
    assert_eq!(bus_metro_bus.interchanges.values().collect::<Vec<_>>(), [&8.0, &8.0]);
    assert_eq!(
        split_with(&city, &[4, 1], &[(0, 3, 8.0)]).account,
        Account { no_connection: 8.0, ..Account::default() }
    );
}

#[test]
fn any_two_parallel_systems_share_trips_by_how_equal_they_are() {
    for (one, other) in (0..6).flat_map(|one| (0..6).map(move |other| (one, other))).filter(|(one, other)| one != other)
    {
        let share = |minutes: f64| {
            let (mut links, slower) = ([&[(2, 3, 1.0)][..]; 6], [(0, 1, minutes)]);
            (links[one], links[other]) = (&[(0, 1, 20.0)], &slower);
            split_with(&city(4, &links), &[1; 6], &[(0, 1, 80.0)]).matrices[other].total()
        };
        assert_eq!((share(20.0), share(28.0)), (40.0, 0.0));
        assert!((10.0..=40.0).contains(&share(22.0)), "{one} and {other}: {}", share(22.0));
    }
}

#[test]
fn trips_that_do_not_ride_are_set_aside_by_cause() {
    let mut city = city(5, &[&[(0, 1, 10.0), (1, 2, 10.0), (3, 4, 1.0)]]);
    walk(&mut city, 0, 2, 400.0);
    let split = split_with(&city, &[1], &[(0, 1, 1.0), (0, 2, 2.0), (1, 1, 4.0), (0, 4, 8.0)]);
    assert_eq!(split.account, Account { riding: 1.0, walked: 2.0, same_stop: 4.0, no_connection: 8.0 });
}

/// Legs and walks chain exactly if, at every stop but a trip's two ends, as many trips leave as arrive.
#[test]
fn every_trip_is_conserved_and_its_legs_chain() {
    let mut with_changes = 0;
    for seed in 0..200 {
        let rng = &mut Rng::with_seed(seed);
        let links = |rng: &mut Rng| {
            (0..9)
                .map(|from| (from, from + 1, 1.0 + 15.0 * rng.f64()))
                .filter(|link| link.0 == 0 || link.2 < 10.0)
                .collect::<Vec<_>>()
        };
        let mut city = city(10, &[&links(rng), &links(rng), &links(rng)]);
        walk(&mut city, rng.usize(1..5), rng.usize(5..9), 300.0);
        let split = split_with(&city, &[rng.u8(..3), rng.u8(..3), rng.u8(..3)], &[(0, 9, 10.0)]);
        let mut surplus = [0.0; 10];
        let changes =
            split.interchanges.iter().map(|(change, &trips)| (change.from.1.index(), change.to.1.index(), trips));
        for (from, to, trips) in legs(&city, &split).concat().into_iter().chain(changes) {
            (surplus[from], surplus[to]) =
                if from == to { (surplus[from], surplus[to]) } else { (surplus[from] - trips, surplus[to] + trips) };
        }
        let riding = split.account.riding;
        assert_eq!(riding + split.account.no_connection, 10.0);
        assert_eq!(surplus, [-riding, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, riding], "seed {seed}");
        with_changes += usize::from(!split.interchanges.is_empty());
    }
    assert!(with_changes > 50);
}
