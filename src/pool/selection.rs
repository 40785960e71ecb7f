//! A varied, demand-aware choice among more lines than can be listed.
//!
//! From each terminal, lines follow fastest paths under times that are shaken at random and shortened
//! towards busy stops. Terminals then take turns to contribute their best line, which is the one with the
//! most direct travel for its cost, marked down for being like one already chosen.

use std::sync::Arc;

use fastrand::Rng;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use crate::model::{Alignment, Flow, Matrix, StopIx};
use crate::routing::{Dijkstra, LineMaker};

/// Lines looked at for each one that is chosen.
const OVERSUPPLY: usize = 5;

pub fn select(maker: &LineMaker, demand: &Matrix<StopIx>, most: usize, seed: u64) -> Vec<Arc<Alignment>> {
    let stops = maker.graph.stops().len();
    let (mut rows, mut busy) = (vec![&[][..]; stops], vec![0.0; stops]);
    demand.rows().into_iter().for_each(|row| rows[row[0].origin] = row);
    for flow in demand.flows() {
        busy[flow.origin] += flow.trips;
        busy[flow.destination] += flow.trips;
    }
    let typical = (busy.iter().sum::<f64>() / stops as f64).max(1e-9);
    let pull: Vec<_> = busy.iter().map(|trips| trips / (trips + typical)).collect();
    let wanted = (OVERSUPPLY * most).div_ceil(maker.terminals().len().max(1));
    let ranked = |&start: &StopIx| {
        let mut rng = Rng::with_seed(seed ^ (start.index() as u64) << 32);
        let lines = lines_from(maker, start, &pull, wanted, &mut rng);
        rank(
            lines.into_iter().map(|alignment| (direct_travel(maker, &rows, &alignment), alignment)).collect(),
            2 * wanted.div_ceil(OVERSUPPLY),
        )
    };
    let by_terminal: Vec<_> = maker.terminals().par_iter().map(ranked).collect();
    let turns = (0..wanted).flat_map(|turn| by_terminal.iter().filter_map(move |lines| lines.get(turn)));
    let mut chosen = FxHashSet::default();
    turns.filter(|&alignment| chosen.insert(alignment)).take(most).cloned().collect()
}

fn lines_from(maker: &LineMaker, start: StopIx, pull: &[f64], wanted: usize, rng: &mut Rng) -> Vec<Arc<Alignment>> {
    let (mut search, mut ends) = (Dijkstra::new(pull.len()), maker.terminals().to_vec());
    let (mut lines, mut seen) = (vec![], FxHashSet::default());
    let mut offer = |path: Vec<StopIx>, lines: &mut Vec<_>| {
        lines.extend(seen.insert(path.clone()).then(|| maker.line(path)).flatten())
    };
    for attempt in 0..4 + 4 * wanted / ends.len() {
        let (shake, lure) = if attempt == 0 { (0.0, 0.0) } else { (rng.f64(), 0.8 * rng.f64()) };
        let factors: Vec<_> =
            maker.graph.links().iter().map(|link| (1.0 + shake * rng.f64()) * (1.0 - lure * pull[link.to])).collect();
        search.start([(start.index(), 0.0)]);
        search.finish(|stop| {
            maker.steps(StopIx::new(stop)).map(|(link, to, minutes)| (to.index(), minutes * factors[link]))
        });
        rng.shuffle(&mut ends);
        let quota = wanted.min(lines.len() + wanted.div_ceil(3));
        for end in ends.iter().filter(|end| search.costs()[**end].is_finite()) {
            if lines.len() < quota {
                offer(search.path(end.index()).into_iter().map(StopIx::new).collect(), &mut lines);
            }
        }
    }
    // Where the rules ask for longer lines than fastest paths are, wandering finds them.
    for _ in 0..2 * (wanted - lines.len()) {
        let (mut path, length) = (vec![start], rng.usize(2..=maker.max_stops(start).clamp(2, 100)));
        while path.len() < length {
            let steps = maker.steps(path[path.len() - 1]).filter(|(_, to, _)| !path.contains(to));
            let appeal = steps.map(|(_, to, minutes)| ((0.2 + pull[to]) * rng.f64() / minutes, to));
            let Some((_, next)) = appeal.max_by(|a, b| a.0.total_cmp(&b.0)) else { break };
            path.push(next);
        }
        path.truncate(1 + path.iter().rposition(|&stop| maker.is_terminal(stop)).unwrap_or(0));
        offer(path, &mut lines);
    }
    lines
}

/// Passenger minutes between the alignment's stops, for each minute that it runs.
fn direct_travel(maker: &LineMaker, rows: &[&[Flow<StopIx>]], alignment: &Alignment) -> f64 {
    let from = |&origin: &StopIx| {
        let trips = move |&destination: &StopIx| {
            let at = rows[origin].binary_search_by_key(&destination, |flow| flow.destination).ok()?;
            Some(rows[origin][at].trips * maker.fastest.minutes(origin, destination))
        };
        alignment.served().iter().filter_map(trips).sum::<f64>()
    };
    alignment.served().iter().map(from).sum::<f64>() / alignment.running_minutes()
}

/// The best `count`, each marked down for its likeness to those before it.
fn rank(lines: Vec<(f64, Arc<Alignment>)>, count: usize) -> Vec<Arc<Alignment>> {
    let mut left: Vec<_> = lines.into_iter().map(|(score, alignment)| (score + 1e-9, 1.0, alignment)).collect();
    let mut ranked = vec![];
    while let Some(best) = (0..left.len())
        .max_by(|&a, &b| (left[a].0 * left[a].1).total_cmp(&(left[b].0 * left[b].1)))
        .filter(|_| ranked.len() < count)
    {
        let (.., chosen) = left.swap_remove(best);
        left.iter_mut()
            .for_each(|(_, novelty, alignment)| *novelty = f64::min(*novelty, 1.05 - alignment.likeness(&chosen)));
        ranked.push(chosen);
    }
    ranked
}
