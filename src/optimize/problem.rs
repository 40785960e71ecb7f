//! One system's problem, laid out for routing.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::constraints::Constraints;
use crate::model::{Course, Graph, Matrix, Role, Rules, StopIx};
use crate::routing::{Dijkstra, Fastest, LANES, Lanes, PricedRun, group_nearby, latest_useful};

/// A course at a frequency: one part of a plan.
#[derive(Clone, Debug, PartialEq)]
pub struct Service {
    pub course: Arc<Course>,
    pub frequency: f64,
    pub role: Role,
}

impl Service {
    pub fn free(course: Arc<Course>, frequency: f64) -> Self {
        Self { course, frequency, role: Role::Free }
    }
}

/// An origin and a destination with demand and a path between them.
#[derive(Clone, Copy, Debug)]
pub struct Pair {
    pub origin: StopIx,
    pub destination: StopIx,
    /// The paper's v.
    pub trips: f64,
    /// The accepted minutes, plus the change penalty that routing also charges on the first boarding.
    /// A journey's quality is this less its routing cost.
    pub limit: f64,
}

/// Up to sixteen nearby origins that are routed together.
pub struct Block {
    pub origins: Vec<StopIx>,
    /// Labels to start from: for each stop, the cost from which on no trip gains from reaching it.
    pub start: Vec<Lanes>,
    pub destinations: Vec<StopIx>,
    /// For each destination: its trips and its limits, by origin.
    pub wants: Vec<[Lanes; 2]>,
    /// Its pairs, in the order of `origins`.
    pub pairs: Range<usize>,
}

pub struct Problem<'a> {
    pub graph: &'a Graph,
    pub fastest: &'a Fastest,
    pub rules: &'a Rules,
    pub constraints: Constraints,
    pub pairs: Vec<Pair>,
    pub blocks: Vec<Block>,
    /// The objective if every trip rode a fastest path without waiting or changing.
    pub ideal: f64,
    /// Trips per hour of all pairs.
    pub trips: f64,
    /// Quality per minute ridden in the ideal case: the natural scale of the price of a seat.
    pub worth_of_a_minute: f64,
}

impl<'a> Problem<'a> {
    /// Leaves out trips that stay at their stop or have no path.
    pub fn new(
        graph: &'a Graph,
        fastest: &'a Fastest,
        rules: &'a Rules,
        demand: &Matrix<StopIx>,
        must_serve: &[StopIx],
    ) -> Self {
        let mut rows = demand.rows();
        group_nearby(&mut rows, &|a, b| fastest.apart(a[0].origin, b[0].origin));
        let (mut pairs, mut ranges) = (Vec::with_capacity(demand.flows().len()), vec![]);
        let (mut ideal, mut ridden) = (0.0, 0.0);
        for rows in rows.chunks(LANES) {
            let first = pairs.len();
            for flow in rows.iter().copied().flatten() {
                let minutes = fastest.minutes(flow.origin, flow.destination);
                if minutes > 0.0 && minutes.is_finite() {
                    let limit = rules.accepted(minutes) + rules.change_penalty_minutes;
                    pairs.push(Pair { origin: flow.origin, destination: flow.destination, trips: flow.trips, limit });
                    ideal += flow.trips * (rules.accepted(minutes) - minutes);
                    ridden += flow.trips * minutes;
                }
            }
            ranges.push(first..pairs.len());
        }
        let blocks = ranges.into_par_iter().map(|range| Block::new(graph, rules, &pairs, range)).collect();
        let constraints = Constraints::new(graph, rules, must_serve);
        let trips = pairs.iter().fold(0.0, |sum, pair| sum + pair.trips);
        let worth_of_a_minute = if ideal > 0.0 { ideal / ridden } else { 1.0 };
        Self { graph, fastest, rules, constraints, pairs, blocks, ideal, trips, worth_of_a_minute }
    }

    pub fn stops(&self) -> usize {
        self.graph.stops().len()
    }

    /// Vehicle minutes per hour.
    pub fn cost(&self, plan: &[Service]) -> f64 {
        plan.iter().fold(0.0, |sum, service| sum + self.rules.cost(&service.course, service.frequency))
    }

    /// On the scale of `quality_percent`.
    pub fn percent(&self, objective: f64) -> f64 {
        if self.ideal > 0.0 { 100.0 * objective / self.ideal } else { 0.0 }
    }

    /// One run of a service, with `prices` for its segments on top of their minutes.
    pub fn priced_run(&self, service: &Service, direction: usize, prices: impl Iterator<Item = f64>) -> PricedRun {
        let run = &service.course.runs()[direction];
        let costs = run.links.iter().zip(prices).map(|(&link, price)| self.graph.links()[link].minutes + price);
        PricedRun::new(&run.stops, self.rules.boarding(service.frequency), costs)
    }
}

impl Block {
    fn new(graph: &Graph, rules: &Rules, pairs: &[Pair], range: Range<usize>) -> Self {
        let stops = graph.stops().len();
        let (mut origins, mut start) = (vec![], vec![Lanes::ZERO; stops]);
        let mut wants = vec![[Lanes::ZERO; 2]; stops];
        let mut search = Dijkstra::new(stops);
        for (lane, row) in pairs[range.clone()].chunk_by(|a, b| a.origin == b.origin).enumerate() {
            let deadlines: Vec<_> = row.iter().map(|pair| (pair.destination, pair.limit)).collect();
            for (label, latest) in start.iter_mut().zip(latest_useful(graph, &mut search, &deadlines)) {
                label.0[lane] = (latest - rules.change_penalty_minutes).max(0.0) as f32;
            }
            for pair in row {
                let ([trips, limit], label) = (&mut wants[pair.destination], &mut start[pair.destination]);
                (trips.0[lane], limit.0[lane]) = (pair.trips as f32, pair.limit as f32);
                label.0[lane] = label.0[lane].max(pair.limit as f32);
            }
            start[row[0].origin].0[lane] = 0.0;
            origins.push(row[0].origin);
        }
        let destinations: Vec<_> = graph.stop_indices().filter(|&stop| wants[stop][0] != Lanes::ZERO).collect();
        Self {
            origins,
            start,
            wants: destinations.iter().map(|&stop| wants[stop]).collect(),
            destinations,
            pairs: range,
        }
    }
}
