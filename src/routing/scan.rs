//! The routing kernel: cheapest journeys over a set of runs, for sixteen origins at once.
//!
//! A label is the cost of the cheapest known way to stand at a stop. Scanning a run carries the cheapest
//! way of being on board along it and lowers the labels that it beats. A lowered label marks the other
//! runs at its stop for scanning, until none is marked. The change-and-go graph is never built.

use multiversion::multiversion;

use super::lanes::{LANES, Lanes};
use crate::model::StopIx;

/// A run with a price for boarding it and for each segment.
#[derive(Clone, Debug, Default)]
pub struct PricedRun {
    pub boarding: f32,
    /// Each stop with the cost of the segment that arrives there; the first has none.
    pub calls: Vec<(StopIx, f32)>,
}

impl PricedRun {
    pub fn new(stops: &[StopIx], boarding: f64, segments: impl Iterator<Item = f64>) -> Self {
        let costs = std::iter::once(0.0).chain(segments.map(|cost| cost as f32));
        Self { boarding: boarding as f32, calls: stops.iter().copied().zip(costs).collect() }
    }
}

/// Runs in numbered slots, which can be replaced one at a time.
#[derive(Clone, Debug)]
pub struct RunSet {
    slots: Vec<PricedRun>,
    /// For each stop, `words` words with a bit for each slot that calls there.
    at_stop: Vec<u64>,
    words: usize,
    stops: usize,
    /// By slot: the run calls at some stop twice, so it can gain from its own labels.
    loops: Vec<bool>,
}

impl RunSet {
    pub fn new(stops: usize, runs: Vec<PricedRun>) -> Self {
        let words = runs.len() / 64 + 1;
        let (slots, loops) = (vec![PricedRun::default(); 64 * words], vec![false; 64 * words]);
        let mut set = Self { slots, at_stop: vec![0; stops * words], words, stops, loops };
        for (slot, run) in runs.into_iter().enumerate() {
            set.replace(slot, run);
        }
        set
    }

    /// Returns what the slot held. The default run leaves it empty.
    pub fn replace(&mut self, slot: usize, run: PricedRun) -> PricedRun {
        while slot >= self.slots.len() {
            *self = Self::new(self.stops, std::mem::take(&mut self.slots));
        }
        for (stop, _) in &self.slots[slot].calls {
            self.at_stop[stop.index() * self.words + slot / 64] &= !(1 << (slot % 64));
        }
        self.loops[slot] = false;
        for (stop, _) in &run.calls {
            let word = &mut self.at_stop[stop.index() * self.words + slot / 64];
            self.loops[slot] |= *word & 1 << (slot % 64) != 0;
            *word |= 1 << (slot % 64);
        }
        std::mem::replace(&mut self.slots[slot], run)
    }

    pub fn run(&self, slot: usize) -> &PricedRun {
        &self.slots[slot]
    }
}

/// The ride that set a label.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Arrival {
    pub slot: u32,
    pub board: u16,
    pub alight: u16,
}

/// Working memory for scans, and a count of the work done with it.
#[derive(Clone, Debug, Default)]
pub struct Scanner {
    marked: Vec<u64>,
    lowered: Vec<StopIx>,
    /// Calls of runs scanned so far.
    pub calls: u64,
}

impl Scanner {
    /// Routes from `origins`. Labels start at 0 in each origin's lane, and elsewhere at the cost from which
    /// on a stop is of no interest; they end as the cheapest cost where that is lower.
    pub fn route(&mut self, runs: &RunSet, origins: &[StopIx], labels: &mut [Lanes]) {
        self.mark_stops(runs, origins);
        scan(self, runs, labels);
    }

    /// Brings labels up to date after runs were put into `slots`.
    pub fn add(&mut self, runs: &RunSet, slots: &[usize], labels: &mut [Lanes]) {
        self.mark_stops(runs, &[]);
        slots.iter().for_each(|slot| self.marked[slot / 64] |= 1 << (slot % 64));
        scan(self, runs, labels);
    }

    /// Like [`Self::route`], and records for each lowered label the ride that set it.
    pub fn trace(&mut self, runs: &RunSet, origins: &[StopIx], labels: &mut [Lanes], rides: &mut [[Arrival; LANES]]) {
        self.mark_stops(runs, origins);
        scan_and_record(self, runs, labels, rides);
    }

    /// Whether `run` beats any label, or comes within `margin` of one.
    pub fn matters(&mut self, run: &PricedRun, labels: &[Lanes], margin: f32) -> bool {
        self.calls += run.calls.len() as u64;
        comes_within(run, labels, margin)
    }

    fn mark_stops(&mut self, runs: &RunSet, stops: &[StopIx]) {
        self.marked.clear();
        self.marked.resize(runs.words, 0);
        stops.iter().for_each(|&stop| mark(&mut self.marked, runs, stop));
    }

    /// Scans marked runs in rounds. `scan_run` lists the stops whose labels it lowered and returns their number.
    #[inline(always)]
    fn until_settled(&mut self, runs: &RunSet, mut scan_run: impl FnMut(usize, &mut [StopIx]) -> usize) {
        while self.marked.iter().any(|&word| word != 0) {
            for word in 0..runs.words {
                let mut ahead = u64::MAX;
                while self.marked[word] & ahead != 0 {
                    let bit = (self.marked[word] & ahead).trailing_zeros();
                    ahead = (u64::MAX << bit) << 1;
                    self.marked[word] &= !(1 << bit);
                    let slot = 64 * word + bit as usize;
                    let calls = runs.slots[slot].calls.len();
                    if self.lowered.len() < calls {
                        self.lowered.resize(calls, StopIx::default());
                    }
                    self.calls += calls as u64;
                    let lowered = scan_run(slot, &mut self.lowered);
                    for &stop in &self.lowered[..lowered] {
                        mark(&mut self.marked, runs, stop);
                    }
                    self.marked[word] &= !(u64::from(!runs.loops[slot]) << bit);
                }
            }
        }
    }
}

#[inline(always)]
fn mark(marked: &mut [u64], runs: &RunSet, stop: StopIx) {
    let slots = &runs.at_stop[stop.index() * runs.words..][..runs.words];
    marked.iter_mut().zip(slots).for_each(|(marked, slots)| *marked |= slots);
}

#[multiversion(targets("x86_64+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
fn scan(scanner: &mut Scanner, runs: &RunSet, labels: &mut [Lanes]) {
    scanner.until_settled(
        runs,
        #[inline(always)]
        |slot, lowered| {
            let run = &runs.slots[slot];
            let (mut on_board, mut count) = (Lanes::splat(f32::INFINITY), 0);
            for &(stop, cost) in &run.calls {
                let (arriving, label) = (on_board + cost, labels[stop]);
                // Written always and kept only if lowered: a branch here would be mispredicted too often.
                lowered[count] = stop;
                count += usize::from(arriving.any_below(label));
                labels[stop] = arriving.min(label);
                on_board = arriving.min(label + run.boarding);
            }
            count
        },
    );
}

#[multiversion(targets("x86_64+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
fn scan_and_record(scanner: &mut Scanner, runs: &RunSet, labels: &mut [Lanes], rides: &mut [[Arrival; LANES]]) {
    scanner.until_settled(
        runs,
        #[inline(always)]
        |slot, lowered| {
            let run = &runs.slots[slot];
            let (mut on_board, mut boarded, mut count) = (Lanes::splat(f32::INFINITY), Lanes::ZERO, 0);
            for (position, &(stop, cost)) in run.calls.iter().enumerate() {
                let (arriving, label) = (on_board + cost, labels[stop]);
                if arriving.any_below(label) {
                    for lane in (0..LANES).filter(|&lane| arriving.0[lane] < label.0[lane]) {
                        let (board, alight) = (boarded.0[lane] as u16, position as u16);
                        rides[stop][lane] = Arrival { slot: slot as u32, board, alight };
                    }
                    labels[stop] = arriving.min(label);
                    lowered[count] = stop;
                    count += 1;
                }
                let boarding = label + run.boarding;
                boarded = boarded.max(boarding.below(arriving) * position as f32);
                on_board = arriving.min(boarding);
            }
            count
        },
    );
}

#[multiversion(targets("x86_64+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
fn comes_within(run: &PricedRun, labels: &[Lanes], margin: f32) -> bool {
    let (mut on_board, mut closest) = (Lanes::splat(f32::INFINITY), Lanes::splat(f32::INFINITY));
    for &(stop, cost) in &run.calls {
        let (arriving, label) = (on_board + cost, labels[stop]);
        closest = closest.min(arriving - label);
        on_board = arriving.min(label + run.boarding);
    }
    closest.any_below(Lanes::splat(margin))
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;

    const STOPS: usize = 24;
    const FAR: f32 = 1000.0;

    /// The oracle: one origin, no vectors, every ride tried until nothing changes.
    fn route_plainly(runs: &[PricedRun], origin: usize) -> Vec<f32> {
        let mut labels = vec![FAR; STOPS];
        labels[origin] = 0.0;
        for _ in 0..STOPS {
            for run in runs {
                for (board, &(from, _)) in run.calls.iter().enumerate() {
                    let mut cost = labels[from] + run.boarding;
                    for &(to, segment) in &run.calls[board + 1..] {
                        cost += segment;
                        labels[to] = labels[to].min(cost);
                    }
                }
            }
        }
        labels
    }

    fn random_runs(rng: &mut Rng) -> Vec<PricedRun> {
        let run = |rng: &mut Rng| {
            let stops: Vec<_> = (0..rng.usize(2..7)).map(|_| StopIx::new(rng.usize(..STOPS))).collect();
            PricedRun::new(&stops, f64::from(rng.u8(..3)) * 1.7, std::iter::repeat_with(|| 0.1 + 9.0 * rng.f64()))
        };
        (0..rng.usize(1..90)).map(|_| run(rng)).collect()
    }

    fn start() -> (Vec<StopIx>, Vec<Lanes>) {
        let mut labels = vec![Lanes::splat(FAR); STOPS];
        (0..LANES).for_each(|lane| labels[lane].0[lane] = 0.0);
        ((0..LANES).map(StopIx::new).collect(), labels)
    }

    #[test]
    fn lanes_give_the_scalar_labels_bit_for_bit_even_when_runs_come_one_by_one() {
        for seed in 0..40 {
            let runs = random_runs(&mut Rng::with_seed(seed));
            let ((origins, mut at_once), (_, mut one_by_one)) = (start(), start());
            let (mut scanner, mut growing) = (Scanner::default(), RunSet::new(STOPS, vec![]));
            scanner.route(&RunSet::new(STOPS, runs.clone()), &origins, &mut at_once);
            for (slot, run) in runs.iter().enumerate() {
                growing.replace(slot, run.clone());
                scanner.add(&growing, &[slot], &mut one_by_one);
            }
            assert_eq!(at_once, one_by_one);
            for lane in 0..LANES {
                assert_eq!(at_once.iter().map(|label| label.0[lane]).collect::<Vec<_>>(), route_plainly(&runs, lane));
            }
        }
    }

    #[test]
    fn each_recorded_ride_explains_its_label() {
        for seed in 0..40 {
            let runs = random_runs(&mut Rng::with_seed(seed));
            let ((origins, mut labels), mut rides) = (start(), vec![[Arrival::default(); LANES]; STOPS]);
            Scanner::default().trace(&RunSet::new(STOPS, runs.clone()), &origins, &mut labels, &mut rides);
            for (stop, lane) in (0..STOPS).flat_map(|stop| (0..LANES).map(move |lane| (stop, lane))) {
                if stop != lane && labels[stop].0[lane] < FAR {
                    let Arrival { slot, board, alight } = rides[stop][lane];
                    let calls = &runs[slot as usize].calls[board.into()..=alight.into()];
                    let boarded = labels[calls[0].0].0[lane] + runs[slot as usize].boarding;
                    let arrived = calls[1..].iter().fold(boarded, |cost, call| cost + call.1);
                    assert_eq!((calls[calls.len() - 1].0.index(), arrived), (stop, labels[stop].0[lane]));
                }
            }
        }
    }
}
