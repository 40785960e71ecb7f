//! The exact kernel: single precision, with the ride that set each label.

use fearless_simd::{dispatch, f32x16, prelude::*};

use crate::model::{PlaceIx, StopIx};
use crate::routing::lanes::ones;
use crate::routing::{Arrival, LANES, Lanes, PROCESSOR, PricedRun, Walks};

const FROM_THE_ORIGIN: f32 = -1.0;

/// The cheapest journeys from up to sixteen places. All lists are by stop.
pub struct Traced<'a> {
    walks: &'a Walks,
    alighted: Vec<Lanes>,
    ready: Vec<Lanes>,
    /// The number of the stop that the walk to being ready came from.
    walked_from: Vec<Lanes>,
    pub rides: Vec<[Arrival; LANES]>,
    /// Calls and walks looked at.
    pub steps: u64,
}

impl<'a> Traced<'a> {
    /// A run's slot is its position among the `runs`.
    pub fn new(runs: &[PricedRun], walks: &'a Walks, origins: &[PlaceIx]) -> Self {
        let (never, stops) = (vec![Lanes([f32::INFINITY; LANES]); walks.stops()], walks.stops());
        let (walked_from, rides) =
            (vec![Lanes([FROM_THE_ORIGIN; LANES]); stops], vec![[Arrival::default(); LANES]; stops]);
        let mut traced = Self { walks, alighted: never.clone(), ready: never, walked_from, rides, steps: 0 };
        let mut can_board = vec![false; stops];
        for (lane, &origin) in origins.iter().enumerate() {
            walks
                .access(origin)
                .iter()
                .for_each(|&(stop, cost)| (traced.ready[stop].0[lane], can_board[stop]) = (cost, true));
        }
        dispatch!(*PROCESSOR, simd => traced.rounds(simd, runs, can_board));
        traced
    }

    #[inline(always)]
    fn rounds<S: Simd>(&mut self, simd: S, runs: &[PricedRun], mut can_board: Vec<bool>) {
        let mut arrived = vec![false; can_board.len()];
        while can_board.contains(&true) {
            for (slot, run) in (0..).zip(runs) {
                let first = run.calls.iter().position(|&(stop, _)| can_board[stop]).unwrap_or(run.calls.len());
                let (mut on_board, mut boarded) = (f32x16::splat(simd, f32::INFINITY), f32x16::splat(simd, 0.0));
                for (position, &(stop, cost)) in run.calls.iter().enumerate().skip(first) {
                    let (arriving, alighted) = (on_board + cost, self.alighted[stop].load(simd));
                    let (better, boards) = (arriving.simd_lt(alighted).to_bitmask(), boarded.to_array());
                    for lane in ones(better) {
                        self.rides[stop][lane] = Arrival { slot, board: boards[lane] as u16, alight: position as u16 };
                    }
                    arrived[stop] |= better != 0;
                    self.alighted[stop].store(arriving.min(alighted));
                    let boarding = self.ready[stop].load(simd) + run.boarding;
                    boarded = arriving.simd_lt(boarding).select(boarded, f32x16::splat(simd, position as f32));
                    on_board = arriving.min(boarding);
                }
                self.steps += (run.calls.len() - first) as u64;
            }
            can_board.fill(false);
            for from in (0..arrived.len()).map(StopIx::new).filter(|&stop| std::mem::take(&mut arrived[stop])) {
                let (alighted, number) = (self.alighted[from].load(simd), f32x16::splat(simd, from.index() as f32));
                for &(to, walk) in self.walks.transfers(from) {
                    let (walked, ready) = (alighted + walk, self.ready[to].load(simd));
                    let (better, before) = (walked.simd_lt(ready), self.walked_from[to].load(simd));
                    can_board[to] |= better.any_true();
                    self.ready[to].store(walked.min(ready));
                    self.walked_from[to].store(better.select(number, before));
                }
                self.steps += self.walks.transfers(from).len() as u64 / 2;
            }
        }
    }

    /// One lane's cheapest journey to `place`: its cost, and the stop where it leaves its last vehicle.
    pub fn arrival(&self, lane: usize, place: PlaceIx) -> Option<(f32, StopIx)> {
        let ways = self.walks.access(place).iter().map(|&(stop, walk)| (self.alighted[stop].0[lane] + walk, stop));
        ways.reduce(|best, way| if way.0 < best.0 { way } else { best }).filter(|way| way.0.is_finite())
    }

    /// Where one lane's journey left a vehicle before boarding at `stop`; none if it came from its origin.
    pub fn stop_before(&self, lane: usize, stop: StopIx) -> Option<StopIx> {
        Some(self.walked_from[stop].0[lane])
            .filter(|&from| from != FROM_THE_ORIGIN)
            .map(|from| StopIx::new(from as usize))
    }
}
