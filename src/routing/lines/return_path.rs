//! The return path of a line whose outward path cannot simply be reversed, or need not be.

use std::cell::RefCell;

use super::drive::{Labels, NextLink, OpenLinks};
use super::set_downs::SetDowns;
use crate::model::{Alignment, Run, StopIx};
use crate::routing::{Fastest, Walks};

/// Unless a study says otherwise, at most this share of a line's calls may have no stop of the other direction within a
/// walk. Wide one-way loops reach more people for the money, but they fail those who come back outside the window.
pub const MOST_ONE_WAY: f64 = 0.5;

/// No path is sought that spends longer than this on links that are neither former ones nor outward ones reversed.
const MOST_NEW_MINUTES: f64 = 20.0;

/// What a minute counts for on the links that are preferred, on those that are second best, and on the others.
const WEIGHTS: [f32; 3] = [0.01, 0.25, 1.0];

/// Which links a return path prefers where it has the choice.
#[derive(Clone, Copy, PartialEq)]
pub enum Preference {
    /// Those of the former lines.
    AsBefore,
    /// Those of the outward path, reversed.
    AsOutward,
    /// The same, and else those within a walk of it, whatever the former lines did.
    Beside,
}

thread_local!(static LINK_WEIGHTS: RefCell<Vec<f32>> = const { RefCell::new(vec![]) });

fn cheapest(
    (links, set_downs): (&OpenLinks, &SetDowns),
    out: &Run,
    search: (Labels, f64),
    cost: impl Fn(NextLink) -> Option<f64>,
) -> Option<Vec<StopIx>> {
    let mut path = vec![set_downs.start_after(out.last())];
    let arrives = |_, stop| [stop, set_downs.start_after(stop)].contains(&out.first()).then_some(());
    links.drive(&mut path, search, cost, arrives).map(|()| path)
}

/// The one that spends least time away from the outward path, among stops that a run of `longest` minutes can pass.
pub fn closest(links: &OpenLinks, fastest: &Fastest, out: &Run, longest: f64) -> Option<Vec<StopIx>> {
    let mut positions = vec![u16::MAX; links.graph.stops().len()];
    out.stops.iter().rev().zip(0..).for_each(|(&stop, position)| positions[stop] = position);
    let position = |stop: StopIx| Some(positions[stop]).filter(|&position| position != u16::MAX);
    let cost = |(link, to, minutes): NextLink| {
        let weight = match (position(links.graph.links()[link].from), position(to)) {
            (Some(here), Some(there)) if there == here + 1 => 0.0,
            (_, Some(_)) => 0.5,
            _ => 1.0,
        };
        (fastest.minutes(out.last(), to) + fastest.minutes(to, out.first()) <= longest).then_some(weight * minutes)
    };
    cheapest((links, &SetDowns::default()), out, (Labels::ByStop, f64::INFINITY), cost)
}

/// One that draws on `former` lines, so that an edit of one direction leaves the other alone where it can.
pub fn inherited(
    (links, walks, set_downs): (&OpenLinks, &Walks, &SetDowns),
    out: &Run,
    former: &[&Alignment],
    wish: Preference,
) -> Option<Vec<StopIx>> {
    let [before, outward] = if wish == Preference::AsBefore { [0, 1] } else { [1, 0] }.map(|rank| WEIGHTS[rank]);
    let (mut is_beside, former) =
        if wish == Preference::Beside { (vec![false; walks.stops()], &[][..]) } else { (vec![], former) };
    let near = out.stops.iter().flat_map(|&stop| walks.transfers(stop)).filter(|_| wish == Preference::Beside);
    near.for_each(|walk| is_beside[walk.0] = true);
    LINK_WEIGHTS.with_borrow_mut(|weights| {
        weights.clear();
        weights.resize(links.graph.links().len(), WEIGHTS[2]);
        former.iter().flat_map(|alignment| alignment.links()).for_each(|link| weights[link] = before);
        let reversed = out.links.iter().filter_map(|&link| links.opposite(link));
        reversed.for_each(|link| weights[link] = weights[link].min(outward));
        let cost = |(link, to, minutes): NextLink| {
            let most = if is_beside.get(to.index()) == Some(&true) { WEIGHTS[1] } else { WEIGHTS[2] };
            Some(minutes * f64::from(weights[link].min(most)))
        };
        cheapest((links, set_downs), out, (Labels::ByLink, MOST_NEW_MINUTES), cost)
    })
}

/// Whether two runs keep close enough together to be the directions of one line.
pub fn keep_together(walks: &Walks, most_one_way: f64, runs: [&Run; 2]) -> bool {
    let mut directions = vec![0u8; walks.stops()];
    for (bit, run) in [1, 2].into_iter().zip(runs) {
        run.stops.iter().for_each(|&stop| directions[stop] |= bit);
    }
    let one_way = |(other, run): (u8, &Run)| {
        let is_alone = |stop: &&StopIx| walks.transfers(**stop).iter().all(|walk| directions[walk.0] & other == 0);
        run.stops.iter().filter(is_alone).count()
    };
    let alone: usize = [2, 1].into_iter().zip(runs).map(one_way).sum();
    alone as f64 <= most_one_way * (runs[0].stops.len() + runs[1].stops.len()) as f64
}
