//! Finds the trips whose vehicle goes on as another trip, with its passengers on board.

use rustc_hash::FxHashMap;

use super::transfers::Transfers;
use crate::model::timetable::{Platform, Trip};
use crate::model::{Through, metres_between};

/// Nobody is left on board for longer than this.
const LONGEST_LAYOVER_SECONDS: u32 = 20 * 60;

/// Platforms this close are one stop.
pub const SAME_STOP_METRES: f64 = 150.0;

/// A trip's row in `trips.txt`, and its block there.
pub type Source<'a> = (usize, &'a str);

/// By `transfers.txt` where that links trips, and else by their blocks. A vehicle that only turns back takes nobody
/// anywhere new.
pub fn link(trips: &mut [Trip], sources: &[Source], transfers: &Transfers, platforms: &[Platform]) {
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
                .is_some_and(|(a, b)| metres_between(a, b) <= SAME_STOP_METRES)
    };
    for (index, &(row, block)) in sources.iter().enumerate() {
        let (trip, linked) = (&trips[index], transfers.linked_trips.get(&row).map_or(&[][..], Vec::as_slice));
        let next_of = |candidates: &mut dyn Iterator<Item = usize>| {
            let layover = |next: usize| {
                trips[next].starts.iter().filter_map(|start| start.checked_sub(trip.end(trip.starts[0]))).min()
            };
            candidates.filter_map(|next| Some((layover(next)?, next))).min()
        };
        let stated = next_of(&mut linked.iter().filter(|link| link.1).filter_map(|link| of_row.get(&link.0).copied()));
        let implied = || {
            let (seconds, next) = next_of(&mut of_block.get(block)?.iter().copied())?;
            let (&[.., before, last], &[first, after, ..]) = (&trip.platforms[..], &trips[next].platforms[..]) else {
                return None;
            };
            let goes_on = is_one_stop(last, first) && !is_one_stop(before, after) && seconds <= LONGEST_LAYOVER_SECONDS;
            (goes_on && !linked.contains(&(sources[next].0, false))).then_some((seconds, next))
        };
        let through = |(seconds, next): (u32, usize)| Through {
            seconds,
            platforms: [0, 1].map(|call| trips[next].platforms[call] as u32),
        };
        trips[index].through = stated.or_else(implied).map(through);
    }
}
