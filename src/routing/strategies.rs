//! Assignment by optimal strategies (Spiess and Florian, 1989): at each stop, passengers board the first
//! vehicle of any line that is worth taking.
//!
//! It shares nothing with the optimiser's assignment, and knows neither a detour factor nor capacity, so
//! it serves as a second opinion on a plan.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use crate::model::{Graph, Line, Operation, RunOf, StopIx};

/// Half an hour over the combined frequency: the mean wait for evenly spaced vehicles.
const WAIT_AT_ONE_AN_HOUR: f64 = 30.0;

/// What a passenger can expect from some point to the destination.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Experience {
    pub riding_minutes: f64,
    pub waiting_minutes: f64,
    /// The chances of boarding no more vehicles, one more, and two more.
    pub boardings: [f64; 3],
}

impl Experience {
    pub fn minutes(&self) -> f64 {
        self.riding_minutes + self.waiting_minutes
    }
}

struct Call {
    stop: StopIx,
    frequency: f64,
    /// Of the segment that arrives here; none at a run's first stop.
    minutes: Option<f64>,
    boards: bool,
    /// At a run's last stop: the first call of the run that the vehicle goes on as, and the minutes until then.
    goes_on: Option<(usize, f64)>,
    /// At a run's first stop: the calls that go on as this one.
    fed_by: Vec<usize>,
}

/// One plan, ready to be routed to one destination after another.
pub struct Strategies {
    calls: Vec<Call>,
    /// By stop: the calls at which passengers may alight there.
    arrivals: Vec<Vec<usize>>,
    change_penalty: f64,
}

/// A stop's attractive lines so far.
#[derive(Clone, Default)]
struct Waiting {
    cost: f64,
    frequency: f64,
    settled: bool,
}

/// In the order in which the search takes them, and the loading takes them backwards.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Event {
    /// A stop's cost is final.
    Stop(u32),
    /// On board at a call, staying on to the next.
    Stay(u32),
    /// On board at a call, getting off.
    Alight(u32),
    /// A call joins its stop's attractive set.
    Board(u32),
}

impl Strategies {
    /// `change_penalty` steers the choice of route, and is no part of the minutes reported.
    pub fn new(graph: &Graph, (lines, operation): (&[Line], &Operation), change_penalty: f64) -> Self {
        let (mut calls, mut arrivals, mut ends) =
            (vec![], vec![vec![]; graph.stops().len()], BTreeMap::<RunOf, _>::new());
        for (index, line) in lines.iter().enumerate() {
            for (direction, run) in (0..).zip(line.alignment.runs()) {
                ends.insert((index, direction), [calls.len(), calls.len() + run.links.len()]);
                for (position, &stop) in run.stops.iter().enumerate() {
                    let minutes = position.checked_sub(1).map(|link| graph.links()[run.links[link]].minutes);
                    let [boards, alights] = operation.allows((index, direction), position);
                    arrivals[stop].extend((alights && position > 0).then_some(calls.len()));
                    calls.push(Call {
                        stop,
                        frequency: line.frequency,
                        minutes,
                        boards,
                        goes_on: None,
                        fed_by: vec![],
                    });
                }
            }
        }
        for through in &operation.through_runs {
            let (last, first) = (ends[&through.from][1], ends[&through.to][0]);
            calls[last].goes_on = Some((first, through.layover_minutes));
            calls[first].fed_by.push(last);
        }
        Self { calls, arrivals, change_penalty }
    }

    /// One for each stop of each run of each line in turn.
    pub fn calls(&self) -> usize {
        self.calls.len()
    }

    /// Returns, by stop, what a trip from there is like, if it has a connection. Adds the riders among
    /// `trips` to `loads`, which are by call, for the segment that leaves it.
    pub fn assign(&self, destination: StopIx, trips: &[(StopIx, f64)], loads: &mut [f64]) -> Vec<Option<Experience>> {
        let (events, stops) = self.search(destination);
        let (mut at_stop, mut on_board) =
            (vec![Experience::default(); stops.len()], vec![Experience::default(); self.calls.len()]);
        at_stop[destination].boardings[0] = 1.0;
        for &event in &events {
            match event {
                Event::Stop(stop) if stop as usize != destination.index() => {
                    at_stop[stop as usize].waiting_minutes += WAIT_AT_ONE_AN_HOUR / stops[stop as usize].frequency
                }
                Event::Stop(_) => {}
                Event::Alight(call) => on_board[call as usize] = at_stop[self.calls[call as usize].stop],
                Event::Stay(call) => on_board[call as usize] = self.ride_on(&on_board, call as usize),
                Event::Board(call) => {
                    let (Call { stop, frequency, .. }, ride) =
                        (&self.calls[call as usize], self.ride_on(&on_board, call as usize));
                    let (share, sum) = (frequency / stops[*stop].frequency, &mut at_stop[*stop]);
                    sum.riding_minutes += share * ride.riding_minutes;
                    sum.waiting_minutes += share * ride.waiting_minutes;
                    (1..3).for_each(|count| sum.boardings[count] += share * ride.boardings[count - 1]);
                }
            }
        }
        let (mut waiting, mut arriving) = (vec![0.0; stops.len()], vec![0.0; self.calls.len() + 1]);
        trips.iter().for_each(|&(origin, trips)| waiting[origin] += trips);
        for &event in events.iter().rev() {
            let (call, leaving) = match event {
                Event::Stop(_) => continue,
                Event::Alight(call) => {
                    waiting[self.calls[call as usize].stop] += arriving[call as usize];
                    continue;
                }
                Event::Stay(call) => (self.leaving(call as usize).0, arriving[call as usize]),
                Event::Board(call) => {
                    let Call { stop, frequency, .. } = self.calls[call as usize];
                    (call as usize, waiting[stop] * frequency / stops[stop].frequency)
                }
            };
            arriving[call + 1] += leaving;
            loads[call] += leaving;
        }
        stops.iter().zip(at_stop).map(|(stop, experience)| stop.settled.then_some(experience)).collect()
    }

    /// The call as which the vehicle leaves, and the minutes that it stands before.
    fn leaving(&self, call: usize) -> (usize, f64) {
        self.calls[call].goes_on.unwrap_or((call, 0.0))
    }

    fn ride_on(&self, on_board: &[Experience], call: usize) -> Experience {
        let (call, standing) = self.leaving(call);
        let next = on_board[call + 1];
        Experience {
            riding_minutes: next.riding_minutes + standing + self.calls[call + 1].minutes.unwrap_or(0.0),
            ..next
        }
    }

    /// Settles stops and calls by their expected cost to the destination.
    fn search(&self, destination: StopIx) -> (Vec<Event>, Vec<Waiting>) {
        let mut stops = vec![Waiting { cost: f64::INFINITY, ..Waiting::default() }; self.arrivals.len()];
        let (mut decided, mut events) = (vec![false; self.calls.len()], vec![]);
        let mut queue = BinaryHeap::from([Reverse((0, Event::Stop(destination.index() as u32)))]);
        while let Some(Reverse((bits, event))) = queue.pop() {
            let cost = f64::from_bits(bits);
            let mut decide = |call: usize, event: Event, events: &mut Vec<Event>, queue: &mut BinaryHeap<_>| {
                if let Some(minutes) = self.calls[call].minutes.filter(|_| !std::mem::replace(&mut decided[call], true))
                {
                    events.push(event);
                    if self.calls[call - 1].minutes.is_some() && !decided[call - 1] {
                        queue.push(Reverse(((cost + minutes).to_bits(), Event::Stay(call as u32 - 1))));
                    }
                    for &last in self.calls[call - 1].fed_by.iter().filter(|&&last| !decided[last]) {
                        queue.push(Reverse((
                            (cost + minutes + self.leaving(last).1).to_bits(),
                            Event::Stay(last as u32),
                        )));
                    }
                    if self.calls[call - 1].boards
                        && cost + minutes + self.change_penalty < stops[self.calls[call - 1].stop].cost
                    {
                        queue.push(Reverse((
                            (cost + minutes + self.change_penalty).to_bits(),
                            Event::Board(call as u32 - 1),
                        )));
                    }
                }
            };
            match event {
                Event::Stop(stop) if !stops[stop as usize].settled => {
                    events.push(event);
                    self.arrivals[stop as usize]
                        .iter()
                        .for_each(|&call| decide(call, Event::Alight(call as u32), &mut events, &mut queue));
                    stops[stop as usize].settled = true;
                }
                Event::Stay(call) => decide(call as usize, event, &mut events, &mut queue),
                Event::Board(call) if !stops[self.calls[call as usize].stop].settled => {
                    let Call { stop, frequency, .. } = self.calls[call as usize];
                    let waiting = &mut stops[stop];
                    let so_far =
                        if waiting.frequency > 0.0 { waiting.frequency * waiting.cost } else { WAIT_AT_ONE_AN_HOUR };
                    waiting.frequency += frequency;
                    waiting.cost = ((so_far + frequency * cost) / waiting.frequency).max(cost);
                    queue.push(Reverse((waiting.cost.to_bits(), Event::Stop(stop.index() as u32))));
                    events.push(event);
                }
                _ => {}
            }
        }
        (events, stops)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Alignment, Link, Run, Stop};

    /// From stop 0 to stop 2: a direct line of 20 minutes 3 times an hour, or 10 minutes 6 times an hour and
    /// then 6 minutes 10 times an hour. The change costs 10 + 3 + 6 = 19, so both first lines are attractive.
    #[test]
    fn passengers_share_themselves_by_frequency_in_a_hand_worked_case() {
        let stop = StopIx::new;
        let links = [(0, 2, 20.0), (0, 1, 10.0), (1, 2, 6.0)]
            .map(|(from, to, minutes)| Link::new(stop(from), stop(to), minutes));
        let graph = Graph::new(vec![Stop::default(); 4], links.to_vec());
        let line = |(link, frequency): (&Link, f64)| {
            Line::new(
                String::new(),
                Alignment::new(vec![Run::new(&graph, vec![link.from, link.to]).unwrap()]),
                frequency,
            )
        };
        let lines: Vec<_> = links.iter().zip([3.0, 6.0, 10.0]).map(line).collect();
        let mut loads = vec![0.0; 6];
        let found = Strategies::new(&graph, (&lines, Operation::PLAIN), 0.0).assign(
            stop(2),
            &[(stop(0), 90.0), (stop(3), 5.0)],
            &mut loads,
        );
        let trip = found[0].unwrap();
        let expected = [20.0 / 3.0 + 32.0 / 3.0, 30.0 / 9.0 + 2.0, 1.0 / 3.0, 2.0 / 3.0];
        for (found, expected) in
            [trip.riding_minutes, trip.waiting_minutes, trip.boardings[1], trip.boardings[2]].into_iter().zip(expected)
        {
            assert!((found - expected).abs() < 1e-12, "{trip:?}");
        }
        assert_eq!((loads, found[3]), (vec![30.0, 0.0, 60.0, 0.0, 60.0, 0.0], None));
    }
}
