//! Section 3.2: a passenger column of positive reduced profit is a shortest path under the duals.

use smallvec::SmallVec;

use crate::headways::{Pair, Problem};
use crate::model::{Leg, StopIx};
use crate::routing::{Dijkstra, cost_to};

/// A run on offer, with each stop and the price of the segment that arrives there.
pub struct Offer {
    pub service: u32,
    pub direction: u8,
    pub boarding: f64,
    pub calls: Vec<(StopIx, f64)>,
}

pub type Legs = SmallVec<[Leg; 3]>;

pub struct Pricer<'a> {
    problem: &'a Problem,
    offers: Vec<Offer>,
    /// By stop: where offers can be boarded.
    departures: Vec<Vec<(u32, u16)>>,
    search: Dijkstra,
    arrival: Vec<Leg>,
    /// By service: what the pair at hand pays for using it.
    tolls: Vec<f64>,
    /// Calls looked at so far.
    pub calls: u64,
}

impl<'a> Pricer<'a> {
    pub fn new(problem: &'a Problem, services: usize, offers: Vec<Offer>) -> Self {
        let mut departures = vec![vec![]; problem.stops()];
        for (index, offer) in offers.iter().enumerate() {
            for (position, &(stop, _)) in offer.calls[..offer.calls.len() - 1].iter().enumerate() {
                departures[stop].push((index as u32, position as u16));
            }
        }
        let arrival = vec![Leg { line: 0, direction: 0, board: 0, alight: 0 }; problem.stops() + 1];
        problem.prepare_floors();
        Self {
            problem,
            offers,
            departures,
            search: Dijkstra::new(problem.stops() + 1),
            arrival,
            tolls: vec![0.0; services],
            calls: 0,
        }
    }

    /// The pair's cheapest journey, if it costs less than `below`. Each of `tolls` is paid once by a
    /// journey that uses its service, however often it boards it.
    pub fn cheapest(&mut self, pair: &Pair, tolls: &[(u32, f64)], below: f64) -> Option<(f64, Legs)> {
        tolls.iter().for_each(|&(service, toll)| self.tolls[service as usize] = toll);
        let mut best = None;
        self.prepay(pair, tolls, 0.0, 0.0, below, &mut best);
        tolls.iter().for_each(|&(service, _)| self.tolls[service as usize] = 0.0);
        best
    }

    /// A shortest path charges a toll at every boarding. So this also tries each set of services whose tolls
    /// are `paid` in advance, as long as boarding each of them twice could still be cheap enough.
    fn prepay(
        &mut self,
        pair: &Pair,
        unpaid: &[(u32, f64)],
        paid: f64,
        boardings: f64,
        below: f64,
        best: &mut Option<(f64, Legs)>,
    ) {
        let to_beat = |best: &Option<(f64, Legs)>| best.as_ref().map_or(below, |best| best.0);
        if let Some((cost, legs)) = self.shortest(pair, to_beat(best) - paid) {
            *best = Some((cost + paid, legs));
        }
        let least = pair.least + (boardings + 2.0) * self.problem.change_penalty();
        for (index, &(service, toll)) in unpaid.iter().enumerate() {
            if least + paid + toll < to_beat(best) - 1e-9 {
                self.tolls[service as usize] = 0.0;
                self.prepay(pair, &unpaid[index + 1..], paid + toll, boardings + 2.0, below, best);
                self.tolls[service as usize] = toll;
            }
        }
    }

    /// A* over the stops where one is ready to board, guided by the least times. The destination is one node more.
    fn shortest(&mut self, pair: &Pair, mut below: f64) -> Option<(f64, Legs)> {
        let (problem, walks) = (self.problem, &self.problem.walks);
        let goal = if walks.nobody_walks() { pair.destination.as_stop() } else { StopIx::new(problem.stops()) };
        let ahead =
            |stop| if stop == goal { 0.0 } else { problem.least_to(stop, pair.destination) + problem.change_penalty() };
        self.search
            .start(walks.access(pair.origin).iter().map(|&(stop, walk)| (stop.index(), f64::from(walk) + ahead(stop))));
        let mut settled = SmallVec::<[StopIx; 32]>::new();
        while let Some((node, estimate)) = self.search.settle() {
            let stop = StopIx::new(node);
            if stop == goal {
                return Some((estimate, self.search.path(node)[1..].iter().map(|&stop| self.arrival[stop]).collect()));
            }
            settled.push(stop);
            for &(index, board) in &self.departures[stop] {
                let offer = &self.offers[index as usize];
                let mut cost = estimate - ahead(stop) + offer.boarding + self.tolls[offer.service as usize];
                for (alight, &(left_at, segment)) in (board + 1..).zip(&offer.calls[usize::from(board) + 1..]) {
                    cost += segment;
                    self.calls += 1;
                    if cost + problem.least_to(left_at, pair.destination) >= below {
                        break;
                    }
                    let changes = walks.transfers(left_at).iter().map(|&(next, walk)| (next, f64::from(walk)));
                    for (next, walk) in changes.chain([(goal, cost_to(walks.access(pair.destination), left_at))]) {
                        let estimate = cost + walk + ahead(next);
                        let promising = estimate < below.min(self.search.costs()[next]) && !settled.contains(&next);
                        if promising && self.search.offer(node, next.index(), estimate) {
                            self.arrival[next] = Leg { line: offer.service, direction: offer.direction, board, alight };
                            below = if next == goal { estimate } else { below };
                        }
                    }
                }
            }
        }
        None
    }
}
