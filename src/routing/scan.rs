//! The routing kernel: cheapest journeys over a set of runs, for sixteen origins at once.
//!
//! A label is the cost of the cheapest known way to stand at a stop. Scanning a run carries the cheapest
//! way of being on board along it and lowers the labels that it beats. A lowered label marks the other
//! runs at its stop for scanning, until none is marked. The change-and-go graph is never built.

use fearless_simd::{dispatch, f32x16, prelude::*};

use super::lanes::{LANES, Lanes, PROCESSOR, ones};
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

    /// The rides that none of `others` offers as cheaply. It sees only shared beginnings and ends, so it may
    /// include more.
    pub fn rides_beyond<'a>(&self, others: impl Iterator<Item = &'a Self>) -> Rides {
        let (mut head, mut tail) = (0, 0);
        let Some((first, last)) = self.calls.first().zip(self.calls.last()) else { return Rides::ALL };
        for other in others.filter(|other| other.boarding <= self.boarding) {
            if let Some(start) = other.calls.iter().position(|call| call.0 == first.0) {
                head = head
                    .max(1 + self.calls[1..].iter().zip(&other.calls[start + 1..]).take_while(|(a, b)| a == b).count());
            }
            if let Some(end) = other.calls.iter().rposition(|call| call.0 == last.0) {
                let hops = self.calls.windows(2).rev().zip(other.calls[..=end].windows(2).rev());
                tail = tail.max(1 + hops.take_while(|(a, b)| a[0].0 == b[0].0 && a[1] == b[1]).count());
            }
        }
        Rides { board_before: self.calls.len() - tail, alight_from: head }
    }
}

/// The rides on a run that begin before one position and end at or after another.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rides {
    board_before: usize,
    alight_from: usize,
}

impl Rides {
    pub const ALL: Self = Self { board_before: usize::MAX, alight_from: 0 };

    /// Whether a position lies between the shared beginning and the shared end.
    pub fn stand_alone_at(self, position: usize) -> bool {
        (self.alight_from..self.board_before).contains(&position)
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
    /// Calls of runs scanned so far.
    pub calls: u64,
}

impl Scanner {
    /// Routes from `origins`. Labels start at 0 in each origin's lane, and elsewhere at the cost from which
    /// on a stop is of no interest; they end as the cheapest cost where that is lower.
    pub fn route(&mut self, runs: &RunSet, origins: &[StopIx], labels: &mut [Lanes]) {
        self.mark_stops(runs, origins);
        dispatch!(*PROCESSOR, simd => scan(simd, self, runs, labels, |_, _, _, _| ()));
    }

    /// Brings labels up to date after runs were put into `slots`.
    pub fn add(&mut self, runs: &RunSet, slots: &[usize], labels: &mut [Lanes]) {
        self.mark_stops(runs, &[]);
        slots.iter().for_each(|slot| self.marked[slot / 64] |= 1 << (slot % 64));
        dispatch!(*PROCESSOR, simd => scan(simd, self, runs, labels, |_, _, _, _| ()));
    }

    /// Like [`Self::route`], and records for each lowered label the ride that set it.
    pub fn trace(&mut self, runs: &RunSet, origins: &[StopIx], labels: &mut [Lanes], rides: &mut [[Arrival; LANES]]) {
        self.mark_stops(runs, origins);
        let record = |stop: StopIx, lanes: u64, boarded: [f32; LANES], ride: Arrival| {
            ones(lanes).for_each(|lane| rides[stop][lane] = Arrival { board: boarded[lane] as u16, ..ride });
        };
        dispatch!(*PROCESSOR, simd => scan(simd, self, runs, labels, record));
    }

    /// Whether any of the `rides` on `run` beats a label, or comes within `margin` of one.
    pub fn matters(&mut self, run: &PricedRun, rides: Rides, labels: &[Lanes], margin: f32) -> bool {
        if rides.alight_from >= run.calls.len() {
            return false;
        }
        self.calls += run.calls.len() as u64;
        dispatch!(*PROCESSOR, simd => comes_within(simd, run, rides, labels, margin))
    }

    fn mark_stops(&mut self, runs: &RunSet, stops: &[StopIx]) {
        self.marked.clear();
        self.marked.resize(runs.words, 0);
        stops.iter().for_each(|&stop| mark(&mut self.marked, runs, stop));
    }
}

#[inline(always)]
fn mark(marked: &mut [u64], runs: &RunSet, stop: StopIx) {
    let slots = &runs.at_stop[stop.index() * runs.words..][..runs.words];
    marked.iter_mut().zip(slots).for_each(|(marked, slots)| *marked |= slots);
}

/// Scans the marked runs in rounds. `record` hears of each call: the lanes whose label it lowers, and
/// where each lane boarded. Where it does nothing, the compiler drops that bookkeeping.
#[inline(always)]
fn scan<S: Simd>(
    simd: S,
    scanner: &mut Scanner,
    runs: &RunSet,
    labels: &mut [Lanes],
    mut record: impl FnMut(StopIx, u64, [f32; LANES], Arrival),
) {
    let (marked, mut from) = (&mut scanner.marked[..], 0);
    while let Some(slot) = next_marked(marked, from).or_else(|| next_marked(marked, 0)) {
        let (run, bit) = (&runs.slots[slot], 1 << (slot % 64));
        let (mut on_board, mut boarded) = (f32x16::splat(simd, f32::INFINITY), f32x16::splat(simd, 0.0));
        marked[slot / 64] &= !bit;
        for (chunk, calls) in run.calls.chunks(64).enumerate() {
            // Kept in a register: a branch on each call would be mispredicted too often.
            let mut lowered = 0u64;
            for (index, &(stop, cost)) in calls.iter().enumerate() {
                let (arriving, label, position) = (on_board + cost, labels[stop].load(simd), 64 * chunk + index);
                let (better, boarding) = (arriving.simd_lt(label), label + run.boarding);
                lowered |= u64::from(better.any_true()) << index;
                record(
                    stop,
                    better.to_bitmask(),
                    boarded.to_array(),
                    Arrival { slot: slot as u32, board: 0, alight: position as u16 },
                );
                labels[stop].store(arriving.min(label));
                boarded = boarding.simd_lt(arriving).select(f32x16::splat(simd, position as f32), boarded);
                on_board = arriving.min(boarding);
            }
            for index in ones(lowered) {
                mark(marked, runs, calls[index].0);
            }
        }
        marked[slot / 64] &= if runs.loops[slot] { u64::MAX } else { !bit };
        scanner.calls += run.calls.len() as u64;
        from = slot + 1;
    }
}

#[inline(always)]
fn next_marked(marked: &[u64], from: usize) -> Option<usize> {
    let ahead = |word: usize| marked[word] & if word == from / 64 { u64::MAX << (from % 64) } else { u64::MAX };
    (from / 64..marked.len())
        .find(|&word| ahead(word) != 0)
        .map(|word| 64 * word + ahead(word).trailing_zeros() as usize)
}

#[inline(always)]
fn comes_within<S: Simd>(simd: S, run: &PricedRun, rides: Rides, labels: &[Lanes], margin: f32) -> bool {
    let (mut on_board, mut closest) = (f32x16::splat(simd, f32::INFINITY), f32x16::splat(simd, f32::INFINITY));
    for (position, &(stop, cost)) in run.calls.iter().enumerate() {
        let (arriving, label) = (on_board + cost, labels[stop].load(simd));
        closest = if position >= rides.alight_from { closest.min(arriving - label) } else { closest };
        on_board = if position < rides.board_before { arriving.min(label + run.boarding) } else { arriving };
    }
    closest.simd_lt(margin).any_true()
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
        let mut labels = vec![Lanes([FAR; LANES]); STOPS];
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
