//! Pools the counts of stops that follow each other closely.
//!
//! All trips of a place start at one point and take its best stop, while real people spread over the next few. So a
//! model can be held only to the sum over such stops. They are joined along the lines, which keeps streets and
//! directions apart.

use std::collections::BTreeSet;

use crate::model::{City, Count, Lists, Measure, Place, Walk, metres_between};

/// Even small places spread their people over the stops within this distance.
const LEAST_RADIUS_METRES: f64 = 400.0;

/// How far a group reaches from its busiest stop: the usual distance between two places, or as far as people walk.
pub fn radius(places: &[Place], reach_metres: f64) -> f64 {
    let to_the_nearest = |one: &Place| {
        let others = places.iter().map(|other| metres_between(one.position, other.position));
        others.filter(|&metres| metres > 0.0).fold(f64::INFINITY, f64::min)
    };
    let mut spacings: Vec<_> = places.iter().step_by(1 + places.len() / 500).map(to_the_nearest).collect();
    spacings.sort_by(f64::total_cmp);
    spacings
        .get(spacings.len() / 2)
        .map_or(0.0, |median| median.min(reach_metres / Walk::CIRCUITY))
        .max(LEAST_RADIUS_METRES)
}

/// By count: the busiest count of its group, which reaches as far as that count's `radius`.
pub fn leaders(city: &City, counts: &[Count], radius: impl Fn(usize) -> f64) -> Vec<usize> {
    let trips = city.systems.iter().flat_map(|system| &system.today).flat_map(|line| &line.trips);
    let hops = trips
        .flat_map(|trip| trip.calls.array_windows())
        .map(|[from, to]| (from.platform as usize, to.platform as usize));
    let hops: BTreeSet<_> = hops.flat_map(|(from, to)| [(from, to), (to, from)]).collect();
    let (neighbours, positions) =
        (Lists::grouped(city.platforms.len(), hops.iter().copied()), city.platform_positions());
    let platforms = counts
        .iter()
        .enumerate()
        .flat_map(|(at, count)| count.of.platforms.iter().map(move |&platform| (platform, at)));
    let at_platform = Lists::grouped(city.platforms.len(), platforms);

    let mut order: Vec<_> = (0..counts.len()).collect();
    order.sort_by(|&a, &b| counts[b].passengers.total_cmp(&counts[a].passengers));
    let mut leaders = vec![None; counts.len()];
    for leader in order {
        let of = &counts[leader].of;
        if *leaders[leader].get_or_insert(leader) != leader || of.measure == Measure::Load {
            continue;
        }
        let is_near = |platform: usize| {
            positions[of.platforms[0]]
                .zip(positions[platform])
                .is_some_and(|(a, b)| metres_between(a, b) <= radius(leader))
        };
        let (mut reached, mut next) = (of.platforms.clone(), 0);
        while let Some(&platform) = reached.get(next) {
            next += 1;
            for &other in at_platform.of(platform) {
                if (counts[other].of.measure, &counts[other].of.route) == (of.measure, &of.route) {
                    leaders[other].get_or_insert(leader);
                }
            }
            let further = neighbours.of(platform).iter().filter(|&&other| is_near(other) && !reached.contains(&other));
            reached.extend(further.copied().collect::<Vec<_>>());
        }
    }
    leaders.into_iter().flatten().collect()
}
