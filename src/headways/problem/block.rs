//! Origins that are routed together, with what their trips want.

use std::ops::Range;

use super::pair::Pair;
use crate::model::{Graph, PlaceIx, Rules, StopIx};
use crate::routing::{Dijkstra, Lanes, latest_useful};

/// Up to sixteen nearby origins.
pub struct Block {
    pub origins: Vec<PlaceIx>,
    pub destinations: Vec<PlaceIx>,
    /// For each destination: its trips and its limits, by origin.
    pub wants: Vec<[Lanes; 2]>,
    /// Its pairs, in the order of `origins`.
    pub pairs: Range<usize>,
    /// Where nobody walks: the origins as stops, and the labels to start from. For each stop that is the cost from
    /// which on no trip gains from reaching it.
    pub start: (Vec<StopIx>, Vec<Lanes>),
}

fn rows(pairs: &[Pair]) -> impl Iterator<Item = (usize, &[Pair])> {
    pairs.chunk_by(|a, b| a.origin == b.origin).enumerate()
}

impl Block {
    pub(super) fn new(pairs: &[Pair], places: usize, range: Range<usize>) -> Self {
        let (mut origins, mut wants) = (vec![], vec![[Lanes::ZERO; 2]; places]);
        for (lane, row) in rows(&pairs[range.clone()]) {
            for pair in row {
                let [trips, limit] = &mut wants[pair.destination];
                (trips.0[lane], limit.0[lane]) = (pair.trips as f32, pair.limit as f32);
            }
            origins.push(row[0].origin);
        }
        let destinations: Vec<_> =
            (0..places).map(PlaceIx::new).filter(|&place| wants[place][0] != Lanes::ZERO).collect();
        let wants = destinations.iter().map(|&place| wants[place]).collect();
        Self { origins, destinations, wants, pairs: range, start: Default::default() }
    }

    pub(super) fn with_start_labels(self, graph: &Graph, rules: &Rules, pairs: &[Pair]) -> Self {
        let (mut labels, mut search) = (vec![Lanes::ZERO; graph.stops().len()], Dijkstra::new(graph.stops().len()));
        for (lane, row) in rows(&pairs[self.pairs.clone()]) {
            let deadlines: Vec<_> = row.iter().map(|pair| (pair.destination.as_stop(), pair.limit)).collect();
            for (label, latest) in labels.iter_mut().zip(latest_useful(graph, &mut search, &deadlines)) {
                label.0[lane] = (latest - rules.change_penalty_minutes).max(0.0) as f32;
            }
            for (stop, limit) in deadlines {
                labels[stop].0[lane] = labels[stop].0[lane].max(limit as f32);
            }
            labels[row[0].origin].0[lane] = 0.0;
        }
        Self { start: (self.origins.iter().map(|origin| origin.as_stop()).collect(), labels), ..self }
    }
}
