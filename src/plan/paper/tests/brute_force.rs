//! Small random cases for tests, solved by trying every plan.

use std::sync::Arc;

use fastrand::Rng;

use crate::allowance::{Allowance, SECOND};
use crate::headways::{BoundMethod, Choices, Effort, Problem};
use crate::lp::{Column, LpOutcome, Program, Row};
use crate::model::*;
use crate::objective::{Objective, SystemRules, Systems};
use crate::plan::paper::{Conflict, Optimized, optimize};
use crate::routing::{Fastest, LineMaker};

pub struct Case {
    pub graph: Graph,
    pub fastest: Fastest,
    pub rules: Rules,
    pub demand: Matrix<StopIx>,
    pub must_serve: Vec<StopIx>,
    pub pool: Vec<(Arc<Alignment>, Role)>,
    pub door: Option<Door>,
}

/// What a door-to-door case has beyond one between stops.
pub struct Door {
    /// The first stop of a second system, and its rules.
    pub second: (usize, Rules),
    pub passengers: Passengers,
    pub travel: Travel,
    pub footpaths: Footpaths,
}

fn sometimes<T>(rng: &mut Rng, one_in: u8, value: impl FnOnce(&mut Rng) -> T) -> Option<T> {
    (rng.u8(..one_in) == 0).then(|| value(rng))
}

/// A one-way ring with random further links, so that some pairs of stops have a link in one direction only.
fn random_graph(rng: &mut Rng, stops: usize) -> Graph {
    let limit = |rng: &mut Rng| sometimes(rng, 8, |rng| f64::from(rng.u8(2..7)));
    let mut links = vec![];
    for (from, to) in (0..stops).flat_map(|from| (0..stops).map(move |to| (from, to))) {
        let chance = if from == (to + 1) % stops { 0.7 } else { 0.2 };
        if to == (from + 1) % stops || from != to && rng.f64() < chance {
            links.push(Link {
                max_frequency: limit(rng),
                ..Link::new(StopIx::new(from), StopIx::new(to), f64::from(rng.u8(2..14)) / 2.0)
            });
        }
    }
    Graph::new((0..stops).map(|_| Stop { terminal: rng.u8(..4) > 0, max_frequency: limit(rng) }).collect(), links)
}

/// A random walk, which may loop.
fn random_run(rng: &mut Rng, graph: &Graph) -> Run {
    let mut stops = vec![StopIx::new(rng.usize(..graph.stops().len()))];
    for _ in 0..rng.usize(1..7) {
        let next: Vec<_> = graph.leaving(stops[stops.len() - 1]).map(|(_, link)| link.to).collect();
        stops.push(next[rng.usize(..next.len())]);
    }
    Run::new(graph, stops).unwrap()
}

impl Case {
    pub fn random(seed: u64) -> Self {
        Self::of_size(seed, 4..7)
    }

    pub fn of_size(seed: u64, stops: std::ops::Range<usize>) -> Self {
        let rng = &mut Rng::with_seed(seed);
        let stops = rng.usize(stops);
        let graph = random_graph(rng, stops);
        let rules = Rules {
            vehicle_capacity: [3.0, 10.0, 1000.0][rng.usize(..3)],
            frequencies: [vec![2.0, 4.0], vec![1.0, 3.0], vec![2.5]][rng.usize(..3)].clone(),
            budget_minutes: sometimes(rng, 8, |_| f64::INFINITY).unwrap_or(f64::from(rng.u8(30..200))),
            turnaround_minutes: f64::from(rng.u8(..3)),
            detour_factor: 1.2 + rng.f64(),
            detour_allowance_minutes: f64::from(rng.u8(..3)) * 6.0,
            change_penalty_minutes: [0.0, 1.0, 4.0][rng.usize(..3)],
            wait_weight: sometimes(rng, 3, |rng| 0.2 + 0.5 * rng.f64()).unwrap_or(0.0),
            max_wait_minutes: sometimes(rng, 2, |_| 10.0),
            cost_weight: sometimes(rng, 4, |rng| 2.0 * rng.f64()).unwrap_or(0.0),
            max_lines: sometimes(rng, 4, |rng| rng.usize(1..4)),
        };
        let stop = |rng: &mut Rng| StopIx::new(rng.usize(..stops));
        let flows = (0..3 * stops)
            .map(|_| Flow { origin: stop(rng), destination: stop(rng), trips: 1.0 + 20.0 * rng.f64() })
            .collect();
        let mut pool: Vec<(Arc<Alignment>, Role)> = vec![];
        while pool.len() < 5 {
            let alignment = Alignment::new((0..rng.usize(1..=2)).map(|_| random_run(rng, &graph)).collect());
            let role =
                sometimes(rng, 10, |rng| if rng.bool() { Role::Kept } else { Role::Fixed(1.5) }).unwrap_or(Role::Free);
            pool.extend(pool.iter().all(|known| known.0 != alignment).then_some((alignment, role)));
        }
        let must_serve = sometimes(rng, 3, |rng| vec![stop(rng), stop(rng), stop(rng)]).unwrap_or_default();
        Self { fastest: Fastest::new(&graph), graph, rules, demand: Matrix::new(flows), must_serve, pool, door: None }
    }

    /// With a second system beside this one, fewer lines, and passengers who walk.
    pub fn door_to_door(mut self, seed: u64) -> Self {
        let (other, rng, first) = (Self::of_size(!seed, 3..5), &mut Rng::with_seed(seed), self.graph.stops().len());
        let moved = |stop: StopIx| StopIx::new(first + stop.index());
        let links = other.graph.links().iter().map(|link| Link { from: moved(link.from), to: moved(link.to), ..*link });
        let graph = Graph::new(
            [self.graph.stops(), other.graph.stops()].concat(),
            self.graph.links().iter().copied().chain(links).collect(),
        );
        self.pool.truncate(3);
        for (alignment, role) in &other.pool[..2] {
            let run = |run: &Run| Run::new(&graph, run.stops.iter().copied().map(moved).collect()).unwrap();
            self.pool.push((Alignment::new(alignment.runs().iter().map(run).collect()), *role));
        }
        self.must_serve.truncate(1);
        let Rules { change_penalty_minutes, wait_weight, .. } = self.rules;
        let rules = |rules: Rules| Rules { change_penalty_minutes, wait_weight, max_wait_minutes: None, ..rules };
        let passengers =
            Passengers { change_penalty_minutes, wait_weight, longest_minutes: 60.0, ..Passengers::default() };
        let places = rng.usize(4..7).max(first);
        let place = |at: usize| Place::new(at.to_string(), fixtures::at(at as f64, 0.0));
        let flow = |flow: &Flow<StopIx>| {
            let [origin, destination] = [flow.origin, flow.destination].map(|stop| PlaceIx::new(stop.index()));
            (origin != destination).then_some(Flow { origin, destination, trips: flow.trips })
        };
        let trips = Matrix::new(self.demand.flows().iter().filter_map(flow).collect());
        let direct = trips.flows().iter().map(|_| f32::from(rng.u8(5..40))).collect();
        let footpaths = Footpaths { direct, ..fixtures::random_footpaths(rng, places, graph.stops().len()) };
        let travel = Travel::new((0..places).map(place).collect(), trips);
        let door = Some(Door { second: (first, rules(other.rules)), passengers, travel, footpaths });
        Self { fastest: Fastest::new(&graph), graph, rules: rules(self.rules), door, ..self }
    }

    pub fn problem(&self) -> Problem {
        self.sharing(None)
    }

    /// With a budget for both systems of a door-to-door case, in place of their own.
    pub fn sharing(&self, budget: Option<crate::model::Budget>) -> Problem {
        let size = |stops: &std::ops::Range<usize>| {
            [stops.len(), self.graph.links().iter().filter(|link| stops.contains(&link.from.index())).count()]
        };
        let numbering = Numbering::new(self.systems().iter().map(|(stops, _)| size(stops)));
        let mut rules: Vec<_> = self.systems().into_iter().map(|(_, rules)| SystemRules::new(rules.clone())).collect();
        rules[0].must_serve.clone_from(&self.must_serve);
        let objective = Objective::new(self.graph.clone().into(), Systems::new(numbering, rules, budget));
        match &self.door {
            Some(door) => Problem::door_to_door(objective, &door.passengers, &door.travel, &door.footpaths),
            None => Problem::between_stops(objective, &self.demand),
        }
    }

    fn systems(&self) -> Vec<(std::ops::Range<usize>, &Rules)> {
        match (&self.door, self.graph.stops().len()) {
            (Some(Door { second: (first, rules), .. }), stops) => {
                vec![(0..*first, &self.rules), (*first..stops, rules)]
            }
            (None, stops) => vec![(0..stops, &self.rules)],
        }
    }

    fn rules_of(&self, alignment: &Alignment) -> &Rules {
        self.systems().into_iter().find(|system| system.0.contains(&alignment.served()[0].index())).unwrap().1
    }

    pub fn solve(&self, maker: Option<&LineMaker>, bound: BoundMethod) -> Result<Optimized, Conflict> {
        let choices = Choices { pool: &self.pool, maker, complete: false, starts: vec![] };
        optimize(
            &self.problem(),
            &choices,
            &Effort { seed: 1, bound, gap_percent: 0.0, work: None, seconds: None },
            "test",
            &(),
        )
        .unwrap()
    }

    pub fn cost(&self, service: &Service) -> f64 {
        let turnaround = self.rules_of(&service.alignment).turnaround_minutes;
        service.frequency * service.alignment.runs().iter().map(|run| run.minutes + turnaround).sum::<f64>()
    }

    /// What the plan's cost takes off the objective.
    pub fn charge(&self, plan: &[Service]) -> f64 {
        plan.iter().map(|service| self.rules_of(&service.alignment).cost_weight * self.cost(service)).sum()
    }

    /// The rules of the model, written out again.
    pub fn is_lawful(&self, plan: &[Service]) -> bool {
        let calling = |stop| {
            plan.iter().filter(move |service| service.alignment.runs().iter().any(|run| run.stops.contains(&stop)))
        };
        let over = |link| {
            plan.iter()
                .map(|service| {
                    service.frequency * service.alignment.links().filter(|&other| other == link).count() as f64
                })
                .sum::<f64>()
        };
        let affords = |(stops, rules): (std::ops::Range<usize>, &Rules)| {
            let own = plan.iter().filter(|service| stops.contains(&service.alignment.served()[0].index()));
            own.clone().map(|service| self.cost(service)).sum::<f64>() <= rules.budget_minutes
                && rules.max_lines.is_none_or(|most| own.count() <= most)
        };
        self.systems().into_iter().all(affords)
            && self.must_serve.iter().all(|&stop| calling(stop).next().is_some())
            && self
                .graph
                .link_indices()
                .all(|link| self.graph.links()[link].max_frequency.is_none_or(|most| over(link) <= most))
            && self.graph.stop_indices().all(|stop| {
                self.graph.stops()[stop]
                    .max_frequency
                    .is_none_or(|most| calling(stop).map(|service| service.frequency).sum::<f64>() <= most)
            })
    }

    /// Every lawful plan with its objective.
    pub fn all_plans(&self) -> Vec<(Vec<Service>, f64)> {
        let mut plans = vec![vec![]];
        for (alignment, role) in &self.pool {
            let frequencies = if let Role::Fixed(frequency) = role {
                vec![*frequency]
            } else {
                self.rules_of(alignment).frequencies.clone()
            };
            let with = |plan: &Vec<Service>, frequency| {
                [&plan[..], &[Service { alignment: alignment.clone(), frequency, role: *role }]].concat()
            };
            let running: Vec<_> =
                plans.iter().flat_map(|plan| frequencies.iter().map(move |&frequency| with(plan, frequency))).collect();
            plans = if *role == Role::Free { [plans, running].concat() } else { running };
        }
        plans
            .into_iter()
            .filter(|plan| self.is_lawful(plan))
            .map(|plan| (plan.clone(), self.objective(&plan)))
            .collect()
    }

    /// The assignment as one flow per origin on the change-and-go graph: no journeys, no pricing, no kernel.
    pub fn objective(&self, plan: &[Service]) -> f64 {
        let (rules, mut rows, mut columns) = (&self.rules, vec![], vec![]);
        let mut row = |lower, upper| {
            rows.push(Row { lower, upper, entries: vec![] });
            rows.len() - 1
        };
        let runs: Vec<_> =
            plan.iter().flat_map(|service| service.alignment.runs().iter().map(move |run| (run, service))).collect();
        let seats: Vec<Vec<_>> = runs
            .iter()
            .map(|(run, service)| (run, self.rules_of(&service.alignment).vehicle_capacity * service.frequency))
            .map(|(run, seats)| run.links.iter().map(|_| row(0.0, seats)).collect())
            .collect();
        let wait = |frequency: f64| {
            rules.wait_weight * (30.0 / frequency).min(rules.max_wait_minutes.unwrap_or(f64::INFINITY))
        };
        // Door to door, each pair has a flow of its own, through a node for alighting and one for boarding at each
        // stop.
        for (Door { passengers, footpaths, .. }, (flow, &direct)) in self
            .door
            .iter()
            .flat_map(|door| door.travel.trips.flows().iter().zip(&door.footpaths.direct).map(move |flow| (door, flow)))
        {
            let [alighted, ready]: [Vec<_>; 2] =
                [0, 1].map(|_| self.graph.stop_indices().map(|_| row(0.0, 0.0)).collect());
            let (trips, felt) = (row(0.0, flow.trips), |minutes: f32| passengers.walk_weight * f64::from(minutes));
            let mut arc = |gain: f64, entries| columns.push(Column { gain, upper: f64::INFINITY, entries });
            for &(stop, walk) in footpaths.access.of(flow.origin.index()) {
                arc(
                    felt(direct).min(passengers.longest_minutes) - felt(walk),
                    vec![(trips, 1.0), (ready[stop as usize], 1.0)],
                );
            }
            for &(stop, walk) in footpaths.access.of(flow.destination.index()) {
                arc(-felt(walk), vec![(alighted[stop as usize], -1.0)]);
            }
            for (from, changes) in footpaths.transfers.iter().enumerate() {
                for &(to, walk) in changes {
                    arc(
                        -felt(walk) - rules.change_penalty_minutes,
                        vec![(alighted[from], -1.0), (ready[to as usize], 1.0)],
                    );
                }
            }
            for ((run, service), seats) in runs.iter().zip(&seats) {
                for (board, alight) in
                    (0..run.stops.len()).flat_map(|alight| (0..alight).map(move |board| (board, alight)))
                {
                    let minutes: f64 =
                        run.links[board..alight].iter().map(|&link| self.graph.links()[link].minutes).sum();
                    let ends = [(ready[run.stops[board]], -1.0), (alighted[run.stops[alight]], 1.0)];
                    arc(
                        -minutes - wait(service.frequency),
                        seats[board..alight].iter().map(|&row| (row, 1.0)).chain(ends).collect(),
                    );
                }
            }
        }
        for flows in self.demand.rows().into_iter().filter(|_| self.door.is_none()) {
            let (origin, at): (_, Vec<_>) =
                (flows[0].origin, self.graph.stop_indices().map(|_| row(0.0, 0.0)).collect());
            for flow in flows.iter().filter(|flow| flow.destination != origin) {
                let gain = rules.detour_factor * self.fastest.minutes(origin, flow.destination)
                    + rules.detour_allowance_minutes;
                columns.push(Column { gain, upper: flow.trips, entries: vec![(at[flow.destination], -1.0)] });
            }
            let mut arc = |gain: f64, entries| columns.push(Column { gain, upper: f64::INFINITY, entries });
            for ((run, service), seats) in runs.iter().zip(&seats) {
                let wait = wait(service.frequency);
                let on: Vec<_> = run.stops.iter().map(|_| row(0.0, 0.0)).collect();
                for (position, &link) in run.links.iter().enumerate() {
                    let link = &self.graph.links()[link];
                    arc(-link.minutes, vec![(on[position], -1.0), (on[position + 1], 1.0), (seats[position], 1.0)]);
                    arc(0.0, vec![(on[position + 1], -1.0), (at[link.to], 1.0)]);
                    match link.from == origin {
                        true => arc(-wait, vec![(on[position], 1.0)]),
                        false => {
                            arc(-wait - rules.change_penalty_minutes, vec![(on[position], 1.0), (at[link.from], -1.0)])
                        }
                    }
                }
            }
        }
        let mut program = Program::new().unwrap();
        program.add_rows(&rows).and_then(|()| program.add_columns(&columns)).unwrap();
        let Ok(LpOutcome::Solved(solution)) = program.solve(&mut plenty()) else {
            panic!("the oracle's program was not solved")
        };
        columns.iter().zip(solution.values).map(|(column, flow)| column.gain * flow).sum::<f64>() - self.charge(plan)
    }

    pub fn optimum(&self) -> Option<f64> {
        self.all_plans().into_iter().map(|plan| plan.1).reduce(f64::max)
    }
}

pub fn plenty() -> Allowance<'static> {
    Allowance::new(1000.0 * SECOND, None, &())
}

pub fn close(a: f64, b: f64) -> bool {
    (a - b).abs() <= 1e-5 * a.abs().max(1.0)
}

pub fn every_line(maker: &LineMaker) -> Vec<(Arc<Alignment>, Role)> {
    maker.enumerate(usize::MAX, u64::MAX).unwrap().into_iter().map(|alignment| (alignment, Role::Free)).collect()
}
