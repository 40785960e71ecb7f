//! The fast kernel: only the stops that some run serves, and costs of 16 bits.

use std::cell::RefCell;

use fearless_simd::dispatch;

use crate::model::{Lists, PlaceIx, StopIx};
use crate::routing::costs::{Costs, capped};
use crate::routing::{PROCESSOR, PricedRun, Walks};

/// A served stop by its number here, and the cost of a step to it.
type Edge = (u16, u16);

const UNSERVED: u16 = u16::MAX;

/// An estimate of where going through them takes longer than waking a thread.
const WALKS_FOR_TWO_THREADS: usize = 30_000;

/// Some runs with the walks among their stops. Making one costs less than routing one block on it.
pub struct ServedNetwork {
    /// By stop.
    numbers: Vec<u16>,
    runs: Lists<Edge>,
    /// By run.
    boardings: Vec<u16>,
    /// By served stop, and by place.
    transfers: Lists<Edge>,
    access: Lists<Edge>,
}

#[derive(Default)]
struct Labels {
    alighted: Vec<Costs>,
    ready: Vec<Costs>,
    /// By stop: whether the label has fallen since the last step read it.
    has_fallen: [Vec<bool>; 2],
}

thread_local!(static LABELS: RefCell<Labels> = RefCell::default());

/// The labels that a search ended with.
pub struct Reached<'a> {
    network: &'a ServedNetwork,
    /// By served stop.
    pub alighted: &'a [Costs],
    /// Calls and walks that it looked at.
    pub steps: usize,
}

impl ServedNetwork {
    /// A minute is so many `units`.
    pub fn new<'r>(runs: impl Iterator<Item = &'r PricedRun>, walks: &Walks, units: f32) -> Self {
        let (mut numbers, mut served) = (vec![UNSERVED; walks.stops()], vec![]);
        let cost = |minutes: f32| capped((minutes * units + 0.5) as u32);
        let mut network = Self {
            numbers: vec![],
            runs: Lists::default(),
            boardings: vec![],
            transfers: Lists::default(),
            access: Lists::default(),
        };
        for run in runs.filter(|run| !run.calls.is_empty()) {
            network.boardings.push(cost(run.boarding));
            network.runs.push(run.calls.iter().map(|&(stop, minutes)| {
                if numbers[stop] == UNSERVED {
                    numbers[stop] = served.len() as u16;
                    served.push(stop);
                }
                (numbers[stop], cost(minutes))
            }));
        }
        let step = |&(stop, minutes): &(StopIx, f32)| (numbers[stop], cost(minutes));
        let is_served = |step: &Edge| step.0 != UNSERVED;
        let Self { transfers, access, .. } = &mut network;
        let mut add_transfers =
            || served.iter().for_each(|&stop| transfers.push_if(walks.transfers(stop).iter().map(step), is_served));
        let mut add_access = || {
            (0..walks.places())
                .for_each(|at| access.push_if(walks.access(PlaceIx::new(at)).iter().map(step), is_served))
        };
        if walks.len() >= WALKS_FOR_TWO_THREADS {
            rayon::join(add_transfers, add_access);
        } else {
            add_transfers();
            add_access();
        }
        Self { numbers, ..network }
    }

    /// The stop's position among those that are served.
    pub fn number(&self, stop: StopIx) -> Option<usize> {
        Some(self.numbers[stop]).filter(|&number| number != UNSERVED).map(usize::from)
    }

    /// Routes from up to 32 origins. The memory belongs to the thread, so `read` must not start work on others.
    pub fn route<T>(&self, origins: &[PlaceIx], read: impl FnOnce(Reached) -> T) -> T {
        LABELS.with_borrow_mut(|labels| {
            let stops = self.transfers.len();
            for (costs, has_fallen) in [&mut labels.alighted, &mut labels.ready].into_iter().zip(&mut labels.has_fallen)
            {
                costs.clear();
                costs.resize(stops, Costs::NEVER);
                has_fallen.clear();
                has_fallen.resize(stops, false);
            }
            for (lane, origin) in origins.iter().enumerate() {
                for &(stop, cost) in self.access.of(origin.index()) {
                    (labels.ready[usize::from(stop)].0[lane], labels.has_fallen[1][usize::from(stop)]) = (cost, true);
                }
            }
            let steps = dispatch!(*PROCESSOR, _simd => self.rounds(labels));
            read(Reached { network: self, alighted: &labels.alighted, steps })
        })
    }

    /// Returns the steps taken. No branch depends on a single label: it would be mispredicted too often.
    #[inline(always)]
    fn rounds(&self, Labels { alighted, ready, has_fallen: [arrived, can_board] }: &mut Labels) -> usize {
        let (alighted, ready, arrived, can_board, mut steps) =
            (&mut alighted[..], &mut ready[..], &mut arrived[..], &mut can_board[..], 0);
        loop {
            for (calls, &boarding) in self.runs.iter().zip(&self.boardings) {
                // Nothing has changed for those who board before the first stop whose label fell.
                let first = calls.iter().position(|&(stop, _)| can_board[usize::from(stop)]).unwrap_or(calls.len());
                let mut on_board = Costs::NEVER;
                for &(stop, cost) in &calls[first..] {
                    let (stop, arriving) = (usize::from(stop), on_board.plus(cost));
                    arrived[stop] |= arriving.beats(alighted[stop]);
                    alighted[stop] = alighted[stop].min(arriving);
                    on_board = arriving.min(ready[stop].plus(boarding));
                }
                steps += 2 * calls.len() - first * 3 / 2;
            }
            can_board.fill(false);
            let fallen = arrived.iter().filter(|&&fallen| fallen).count();
            if fallen == 0 {
                return steps;
            }
            // Gathering at every stop needs no store for each walk, so it wins while many labels fall.
            if 3 * fallen > arrived.len() {
                for ((walks, ready), can_board) in self.transfers.iter().zip(&mut *ready).zip(&mut *can_board) {
                    let best = cheapest(walks, alighted);
                    (*can_board, *ready) = (best.beats(*ready), ready.min(best));
                }
                steps += self.transfers.items().len() / 2 + 4 * arrived.len();
            } else {
                for from in (0..arrived.len()).filter(|&stop| arrived[stop]) {
                    for &(to, cost) in self.transfers.of(from) {
                        let (to, walked) = (usize::from(to), alighted[from].plus(cost));
                        can_board[to] |= walked.beats(ready[to]);
                        ready[to] = ready[to].min(walked);
                    }
                    steps += 4 + 3 * self.transfers.of(from).len() / 2;
                }
            }
            arrived.fill(false);
        }
    }
}

#[inline(always)]
fn cheapest(walks: &[Edge], alighted: &[Costs]) -> Costs {
    let mut best = Costs::NEVER;
    for &(stop, cost) in walks {
        best = best.min(alighted[usize::from(stop)].plus(cost));
    }
    best
}

impl Reached<'_> {
    /// Measured: the work of one of its `steps`.
    pub const WORK_PER_STEP: f64 = 2.0;
    /// By origin: the cheapest journey to a place that rides at all.
    #[inline(always)]
    pub fn cost(&self, place: PlaceIx) -> Costs {
        cheapest(self.network.access.of(place.index()), self.alighted)
    }

    /// The mean number of walks that [`Self::cost`] looks at.
    pub fn walks_per_place(&self) -> f64 {
        self.network.access.items().len() as f64 / self.network.access.len().max(1) as f64
    }
}
