//! The ways of staying on board one vehicle, as runs that the routing kernel can take.
//!
//! The kernel knows only runs that are open at every call. One that goes on as another is therefore made longer,
//! and one with calls for boarding only or alighting only is given once for each such call that begins or ends a ride.

use smallvec::SmallVec;

use crate::model::{Leg, Operation, RunOf, Service};
use crate::routing::{Arrival, PricedRun};

/// A passenger is taken to stay on board over so many runs at most.
const MOST_RUNS: usize = 4;

/// A call as a run's number in the chain, and a position on that run.
type Position = (usize, usize);

struct Stay {
    /// Each run, with the minutes that the vehicle stands before it.
    chain: Vec<(RunOf, f64)>,
    calls: Vec<Position>,
}

/// By slot of the kernel. Empty for plain lines, whose slots are their runs.
pub struct Stays(Vec<Stay>);

impl Stay {
    fn along(chain: &[(RunOf, f64)], plan: &[Service], operation: &Operation) -> Vec<Self> {
        let mut stays = vec![];
        let mut calls = vec![];
        for (number, &(run, _)) in chain.iter().enumerate() {
            let pattern = &plan[run.0].alignment.runs()[usize::from(run.1)].pattern;
            let stops = pattern.path.stops.len();
            // Where two runs meet, the call is the first's. The second is boarded there in its own chain.
            calls.extend((usize::from(number > 0)..stops).map(|at| {
                let [boards, alights] = operation.allows(run, at).map(|allows| allows && pattern.calls_at(at));
                ((number, at), [boards && (at + 1 < stops || number + 1 == chain.len()), alights])
            }));
        }
        let (last, open) = (calls.len() - 1, |at: usize| calls[at].1 == [true; 2]);
        for first in (0..last).filter(|&at| at == 0 || calls[at].0.0 == 0 && calls[at].1 == [true, false]) {
            for end in (first + 1..=last).filter(|&at| at == last || calls[at].1 == [false, true]) {
                let kept = (first..=end)
                    .filter(|&at| open(at) || at == first && calls[at].1[0] || at == end && calls[at].1[1]);
                stays.push(Self { chain: chain.to_vec(), calls: kept.map(|at| calls[at].0).collect() });
            }
        }
        stays
    }
}

impl Stays {
    pub fn new(plan: &[Service], operation: &Operation) -> Self {
        let runs = (0..plan.len())
            .flat_map(|line| (0..plan[line].alignment.runs().len() as u8).map(move |direction| (line, direction)));
        let mut stays = vec![];
        let passes_stops =
            |service: &Service| service.alignment.runs().iter().any(|run| !run.pattern.passed.is_empty());
        let is_plain = operation == Operation::PLAIN && !plan.iter().any(passes_stops);
        for run in runs.filter(|_| !is_plain) {
            let next =
                |&(run, _): &(RunOf, f64)| operation.after(run).map(|through| (through.to, through.layover_minutes));
            let whole: Vec<_> = std::iter::successors(Some((run, 0.0)), next).take(MOST_RUNS).collect();
            stays.extend((1..=whole.len()).flat_map(|runs| Stay::along(&whole[..runs], plan, operation)));
        }
        Self(stays)
    }

    /// From the plain `runs`, which are at `2 × service + direction`.
    pub fn priced(&self, runs: Vec<PricedRun>) -> Vec<PricedRun> {
        let priced = |stay: &Stay| {
            let run = |number: usize| &runs[2 * stay.chain[number].0.0 + usize::from(stay.chain[number].0.1)];
            let (mut calls, mut cost) = (vec![], 0.0);
            for (number, &(_, layover)) in stay.chain.iter().enumerate() {
                cost += layover as f32;
                for (position, &(stop, segment)) in run(number).calls.iter().enumerate() {
                    cost += segment;
                    if stay.calls.get(calls.len()) == Some(&(number, position)) {
                        calls.push((stop, std::mem::take(&mut cost)));
                    }
                }
            }
            // A vehicle that runs the whole chain comes no more often than its rarest run.
            PricedRun { boarding: (0..stay.chain.len()).map(|number| run(number).boarding).fold(0.0, f32::max), calls }
        };
        if self.0.is_empty() { runs } else { self.0.iter().map(priced).collect() }
    }

    /// A ride's legs, the last first; the minutes of standing between them; and the lines whose wait it may be
    /// charged, of which the longest counts.
    pub fn legs(
        &self,
        Arrival { slot, board, alight }: Arrival,
        legs: &mut SmallVec<[Leg; 3]>,
        plan: &[Service],
    ) -> (f64, SmallVec<[usize; MOST_RUNS]>) {
        let Some(stay) = self.0.get(slot as usize) else {
            legs.push(Leg { line: slot / 2, direction: (slot % 2) as u8, board, alight });
            return (0.0, smallvec::smallvec![slot as usize / 2]);
        };
        let ((first, board), (last, alight)) = (stay.calls[usize::from(board)], stay.calls[usize::from(alight)]);
        for number in (first..=last).rev() {
            let (line, direction) = stay.chain[number].0;
            let end = plan[line].alignment.runs()[usize::from(direction)].links.len();
            let [board, alight] = [if number == first { board } else { 0 }, if number == last { alight } else { end }];
            legs.extend((board < alight).then_some(Leg {
                line: line as u32,
                direction,
                board: board as u16,
                alight: alight as u16,
            }));
        }
        (stay.chain[first + 1..=last].iter().map(|run| run.1).sum(), stay.chain.iter().map(|run| run.0.0).collect())
    }
}
