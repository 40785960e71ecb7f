//! The pairs, their limits and the network, laid out for routing.

use rayon::prelude::*;

use super::block::Block;
use super::constraints::Constraints;
use super::floors::{Floors, search_from};
use super::losses::Losses;
use super::pair::Pair;
use super::systems::{Subsystem, Systems};
use crate::model::{
    Course, Flow, Footpaths, Graph, Leg, Matrix, Passengers, Rules, Service, SiteIx, StopIx, Travel, metres_between,
};
use crate::optimize::tuning::{Tactics, WorkByStops};
use crate::routing::{Dijkstra, Fastest, LANES, PricedRun, Walks, group_nearby};

/// How an objective reads to a planner.
#[derive(Clone, Copy)]
enum Scale {
    /// As a share of the ideal.
    Quality,
    /// As felt minutes, given those of all trips if nothing runs, and the number of those trips.
    Felt { on_foot: f64, trips: f64 },
}

pub struct Problem<'a> {
    /// Of all systems, no two of which are linked.
    pub graph: &'a Graph,
    pub fastest: &'a Fastest,
    pub systems: Systems<'a>,
    pub walks: Walks,
    pub(super) floors: Floors,
    pub constraints: Constraints<'a>,
    pub pairs: Vec<Pair>,
    pub blocks: Vec<Block>,
    /// No plan has a higher objective.
    pub ideal: f64,
    /// How much of the objective a plan has a real say in: the scale of temperatures and tolerances.
    pub stake: f64,
    /// Trips per hour of all pairs.
    pub trips: f64,
    /// The natural scale of the price of a seat for a minute.
    pub worth_of_a_minute: f64,
    /// Unless a lost minute counts like any other.
    pub losses: Option<Losses>,
    pub tactics: Tactics,
    scale: Scale,
}

impl<'a> Problem<'a> {
    /// The paper's model of one system. Leaves out trips that stay at their stop or have no path.
    pub fn between_stops(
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
            for &Flow { origin, destination, trips } in rows.iter().copied().flatten() {
                let least = fastest.minutes(origin, destination);
                if least > 0.0 && least.is_finite() {
                    let limit = rules.accepted(least) + rules.change_penalty_minutes;
                    let [origin, destination] = [origin, destination].map(|stop| SiteIx::new(stop.index()));
                    pairs.push(Pair { origin, destination, trips, limit, least });
                    ideal += trips * (rules.accepted(least) - least);
                    ridden += trips * least;
                }
            }
            ranges.push(first..pairs.len());
        }
        let (stops, pruned) = (graph.stops().len(), |range| Block::new(&pairs, graph.stops().len(), range));
        let blocks =
            ranges.into_par_iter().map(|range| pruned(range).with_start_labels(graph, rules, &pairs)).collect();
        let systems = Systems::new(vec![Subsystem::new(0..stops, rules)]);
        Self {
            graph,
            fastest,
            walks: Walks::none(stops),
            floors: Floors::default(),
            constraints: Constraints::new(graph, &systems, must_serve),
            systems,
            blocks,
            ideal,
            stake: ideal,
            trips: pairs.iter().fold(0.0, |sum, pair| sum + pair.trips),
            pairs,
            worth_of_a_minute: if ideal > 0.0 { ideal / ridden } else { 1.0 },
            losses: None,
            tactics: Tactics::FROM_NOTHING,
            scale: Scale::Quality,
        }
    }

    /// All systems together, for passengers who walk. The systems' rules must count waits and changes as they do.
    pub fn door_to_door(
        (graph, fastest): (&'a Graph, &'a Fastest),
        systems: Systems<'a>,
        (passengers, travel, footpaths): (&Passengers, &Travel, &Footpaths),
        must_serve: &[StopIx],
    ) -> Self {
        let (walks, boarding) = (Walks::new(footpaths, passengers.walk_weight), systems.least_boarding());
        let on_foot = |&minutes: &f32| passengers.on_foot(minutes.into());
        let flows: Vec<(_, f64)> = travel.trips.flows().iter().zip(footpaths.direct.iter().map(on_foot)).collect();
        let hopeful = |search: &mut Dijkstra, row: &[(&Flow<SiteIx>, f64)]| {
            search_from(search, graph, &walks, row[0].0.origin);
            let pair = |&(&Flow { origin, destination, trips }, on_foot): &(&Flow<SiteIx>, f64)| {
                let exits =
                    walks.access(destination).iter().map(|&(stop, walk)| search.costs()[stop] + f64::from(walk));
                let least = exits.fold(f64::INFINITY, f64::min);
                Pair { origin, destination, trips, limit: on_foot + passengers.change_penalty_minutes, least }
            };
            row.iter()
                .map(pair)
                .filter(|pair| pair.least + passengers.change_penalty_minutes < pair.limit)
                .collect::<Vec<_>>()
        };
        let rows = flows.par_chunk_by(|a, b| a.0.origin == b.0.origin);
        let rows: Vec<Vec<Pair>> = rows.map_init(|| Dijkstra::new(graph.stops().len()), hopeful).collect();
        let mut rows: Vec<_> = rows.iter().filter(|row| !row.is_empty()).collect();
        let position = |row: &Vec<Pair>| travel.sites[row[0].origin].position;
        group_nearby(&mut rows, &|a, b| metres_between(position(a), position(b)));
        let (mut pairs, mut ranges) = (Vec::<Pair>::new(), vec![]);
        for rows in rows.chunks(LANES) {
            let first = pairs.len();
            pairs.extend(rows.iter().copied().flatten());
            ranges.push(first..pairs.len());
        }
        let sum = |minutes: &dyn Fn(&Pair) -> f64| pairs.iter().fold(0.0, |sum, pair| sum + pair.trips * minutes(pair));
        let all_on_foot = flows.iter().fold(0.0, |sum, (flow, minutes)| sum + flow.trips * minutes);
        Self {
            graph,
            fastest,
            floors: Floors::default(),
            constraints: Constraints::new(graph, &systems, must_serve),
            systems,
            blocks: ranges.into_par_iter().map(|range| Block::new(&pairs, walks.sites(), range)).collect(),
            walks,
            ideal: sum(&|pair| (pair.limit - pair.least - boarding).max(0.0)),
            stake: sum(&|pair| (pair.limit - pair.least - boarding).clamp(0.0, pair.least)),
            trips: sum(&|_| 1.0),
            pairs,
            worth_of_a_minute: 1.0,
            losses: None,
            tactics: Tactics::FROM_TODAY,
            scale: Scale::Felt { on_foot: all_on_foot, trips: travel.trips.total() },
        }
    }

    /// For a search whose plan is to be judged by another measure.
    pub fn into_guide(self) -> Self {
        Self { tactics: Tactics { ends_exactly: false, ..self.tactics }, ..self }
    }

    /// For lines that are given. Whoever edits a plan waits for the answer, so even a large city gets the least work.
    pub fn for_scoring(self) -> Self {
        let work = self.tactics.work.map(|work| WorkByStops { most: work.least, ..work });
        Self { tactics: Tactics { work, ..self.tactics }, ..self }
    }

    /// The minutes of all trips on their fastest paths, as a share of the seat minutes that the budgets buy.
    pub fn demand_for_seats(&self) -> f64 {
        let bought =
            self.systems.all().iter().map(|system| system.rules.vehicle_capacity * system.rules.budget_minutes);
        self.pairs.iter().map(|pair| pair.trips * pair.least).sum::<f64>() / bought.sum::<f64>()
    }

    pub fn stops(&self) -> usize {
        self.graph.stops().len()
    }

    /// For each minute, where costs are whole numbers of 16 bits.
    pub fn units(&self) -> f32 {
        60_000.0 / self.pairs.iter().fold(1.0, |most, pair| f32::max(most, pair.limit as f32))
    }

    /// Those of the course's system.
    pub fn rules(&self, course: &Course) -> &'a Rules {
        self.systems.of(course).rules
    }

    /// The same in every system.
    pub fn change_penalty(&self) -> f64 {
        self.systems.all()[0].rules.change_penalty_minutes
    }

    /// Vehicle minutes per hour.
    pub fn cost<'s>(&self, plan: impl IntoIterator<Item = &'s Service>) -> f64 {
        plan.into_iter()
            .fold(0.0, |sum, service| sum + self.rules(&service.course).cost(&service.course, service.frequency))
    }

    /// The same for the services of one system.
    pub fn cost_in<'s>(&self, system: usize, plan: impl IntoIterator<Item = &'s Service>) -> f64 {
        self.cost(plan.into_iter().filter(|service| self.systems.index_of(&service.course) == system))
    }

    /// By system.
    pub fn costs<'s>(&self, plan: impl IntoIterator<Item = &'s Service> + Clone) -> Vec<f64> {
        (0..self.systems.all().len()).map(|system| self.cost_in(system, plan.clone())).collect()
    }

    /// What the plan's cost takes off the objective.
    pub fn charge(&self, plan: &[Service]) -> f64 {
        let charges = self.systems.all().iter().enumerate();
        charges.fold(0.0, |sum, (index, system)| sum + system.rules.cost_weight * self.cost_in(index, plan))
    }

    /// On the scale of `quality_percent`.
    pub fn percent(&self, objective: f64) -> f64 {
        if self.ideal > 0.0 { 100.0 * objective / self.ideal } else { 0.0 }
    }

    /// As a planner reads it: the quality in percent, or the mean felt minutes of a trip.
    pub fn figure(&self, objective: f64) -> f64 {
        match self.scale {
            Scale::Quality => self.percent(objective),
            Scale::Felt { on_foot, trips } => (on_foot - objective) / trips.max(1e-300),
        }
    }

    /// In percent of the larger of the two figures.
    pub fn gap_percent(&self, objective: f64, bound: f64) -> f64 {
        let larger = match self.scale {
            Scale::Quality => bound,
            Scale::Felt { on_foot, .. } => on_foot - objective,
        };
        if bound == objective { 0.0 } else { 100.0 * (bound - objective) / larger.abs().max(1e-9) }
    }

    /// One run of a service, with `prices` for its segments on top of their minutes.
    pub fn priced_run(&self, service: &Service, direction: usize, prices: impl Iterator<Item = f64>) -> PricedRun {
        let run = &service.course.runs()[direction];
        let costs = run.links.iter().zip(prices).map(|(&link, price)| self.graph.links()[link].minutes + price);
        PricedRun::new(&run.stops, self.rules(&service.course).boarding(service.frequency), costs)
    }

    /// The felt minutes that a journey spends on foot, given the course of each of its legs.
    pub fn walked<'c>(&self, pair: &Pair, legs: &[Leg], course: impl Fn(u32) -> &'c Course) -> f64 {
        if self.walks.nobody_walks() {
            return 0.0;
        }
        self.walks.along([pair.origin, pair.destination], legs.iter().map(|leg| leg.ends(course(leg.line))))
    }
}
