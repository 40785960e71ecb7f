//! Finds the trips whose vehicle goes on as another trip, with its passengers on board.

use rustc_hash::FxHashMap;

use super::transfers::Transfers;
use crate::model::timetable::{Trip, Window};
use crate::model::{FeedStop, Through, metres_between};

/// A trip's row in `trips.txt`, and its block there.
pub type Source<'a> = (usize, &'a str);

/// By `transfers.txt` where that links trips, and else by their blocks. A vehicle that only turns back takes nobody
/// anywhere new.
pub fn link(trips: &mut [Trip], sources: &[Source], transfers: &Transfers, platforms: &[FeedStop]) {
    let (mut of_block, mut of_row) = (FxHashMap::<_, Vec<_>>::default(), FxHashMap::default());
    for (index, &(row, block)) in sources.iter().enumerate() {
        of_row.extend((!transfers.linked_trips.is_empty()).then_some((row, index)));
        if !block.is_empty() {
            of_block.entry(block).or_default().push(index);
        }
    }
    let is_one_stop = |a: usize, b: usize| {
        a == b
            || platforms[a]
                .position
                .zip(platforms[b].position)
                .is_some_and(|(a, b)| metres_between(a, b) <= Through::SAME_STOP_METRES)
    };
    for (index, &(row, block)) in sources.iter().enumerate() {
        let (trip, linked) = (&trips[index], transfers.linked_trips.get(&row).map_or(&[][..], Vec::as_slice));
        let layover = |next: usize| {
            Some((
                trips[next].starts.iter().filter_map(|start| start.checked_sub(trip.end(trip.starts[0]))).min()?,
                next,
            ))
        };
        let stated = linked.iter().filter(|link| link.1).filter_map(|link| of_row.get(&link.0).copied());
        let mut portions: Vec<_> = stated.filter_map(layover).collect();
        // The first portion keeps the vehicle.
        portions.sort_by_key(|&(seconds, next)| (sources[next].1 != block, seconds, next));
        portions.dedup();
        let implied = || {
            let (seconds, next) = of_block.get(block)?.iter().copied().filter_map(layover).min()?;
            let (&[.., before, last], &[first, after, ..]) = (&trip.platforms[..], &trips[next].platforms[..]) else {
                return None;
            };
            let goes_on =
                is_one_stop(last, first) && !is_one_stop(before, after) && seconds <= Through::LONGEST_LAYOVER_SECONDS;
            (goes_on && !linked.contains(&(sources[next].0, false))).then_some((seconds, next))
        };
        let through = |(seconds, next): (u32, usize)| Through {
            seconds,
            platforms: [0, 1].map(|call| trips[next].platforms[call] as u32),
            route: Some(trips[next].route as u32),
            is_new: false,
        };
        if portions.is_empty() {
            portions.extend(implied());
        }
        trips[index].through = portions.into_iter().map(through).collect();
    }
}

/// The window's trips are taken as repeating, but what follows the last of them was never read. They go on as the
/// latest trip of their pattern does whose successor is known, if the next period has such a departure for them.
pub fn link_round_the_window(trips: &mut [Trip], window: Window) {
    if trips.iter().all(|trip| trip.through.is_empty()) {
        return;
    }
    let end = |trip: &Trip| trip.end(trip.starts[0]);
    let (mut latest, mut leaving) = (FxHashMap::<_, &Trip>::default(), FxHashMap::<_, Vec<u32>>::default());
    for trip in trips.iter() {
        let platforms = [0, 1].map(|call| trip.platforms[call] as u32);
        leaving.entry((Some(trip.route as u32), platforms)).or_default().extend(&trip.starts);
        if !trip.through.is_empty() || end(trip) + Through::LONGEST_LAYOVER_SECONDS < window.end {
            let known = latest.entry(&trip.platforms).or_insert(trip);
            // The window's end may cut off one portion of a train, and leave the other.
            let is_cut =
                trip.through.len() < known.through.len() && end(trip) + Through::LONGEST_LAYOVER_SECONDS >= window.end;
            if !is_cut {
                *known = std::cmp::max_by_key(*known, trip, |trip| end(trip));
            }
        }
    }
    let period = window.end - window.start;
    let wrapped = |trip: &Trip, usual: &Through| {
        let starts =
            leaving[&(usual.route, usual.platforms)].iter().filter(|_| end(trip) + usual.seconds >= window.end);
        let layovers = starts.map(|start| (start + period - end(trip) % period) % period);
        let seconds = layovers.min_by_key(|seconds| seconds.abs_diff(usual.seconds))?;
        (seconds <= Through::LONGEST_LAYOVER_SECONDS.max(usual.seconds)).then_some(Through { seconds, ..*usual })
    };
    let more = |trip: &Trip| -> Vec<_> {
        let is_known = |usual: &&Through| {
            trip.through.iter().any(|own| (own.route, own.platforms) == (usual.route, usual.platforms))
        };
        let usual = latest.get(&trip.platforms).map_or(&[][..], |latest| &latest.through);
        let missing = usual.iter().filter(|one| !is_known(one) && trip.through.len() < usual.len());
        missing.filter_map(|usual| wrapped(trip, usual)).collect()
    };
    let links: Vec<_> = trips.iter().map(more).collect();
    trips.iter_mut().zip(links).for_each(|(trip, more)| trip.through.extend(more));
}
