//! The optimiser against brute force on small random networks.

use fastrand::Rng;

use super::exact::{Master, Relaxation, Strengthening};
use super::highs::{Column, LpOutcome, Program, Row};
use super::relax::{Ascent, Schedule};
use super::*;
use crate::model::{Flow, Graph, LineRules, Link, Matrix, Rules, Run, Stop, StopIx};
use crate::routing::Fastest;

pub struct Case {
    graph: Graph,
    fastest: Fastest,
    rules: Rules,
    demand: Matrix<StopIx>,
    must_serve: Vec<StopIx>,
    pub pool: Vec<(Arc<Course>, Role)>,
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
    fn random(seed: u64) -> Self {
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
        let mut pool: Vec<(Arc<Course>, Role)> = vec![];
        while pool.len() < 5 {
            let course = Course::new((0..rng.usize(1..=2)).map(|_| random_run(rng, &graph)).collect());
            let role =
                sometimes(rng, 10, |rng| if rng.bool() { Role::Kept } else { Role::Fixed(1.5) }).unwrap_or(Role::Free);
            pool.extend(pool.iter().all(|known| known.0 != course).then_some((course, role)));
        }
        let must_serve = sometimes(rng, 3, |rng| vec![stop(rng), stop(rng), stop(rng)]).unwrap_or_default();
        Self { fastest: Fastest::new(&graph), graph, rules, demand: Matrix::new(flows), must_serve, pool }
    }

    pub fn problem(&self) -> Problem<'_> {
        Problem::new(&self.graph, &self.fastest, &self.rules, &self.demand, &self.must_serve)
    }

    fn solve(&self, maker: Option<&LineMaker>, bound: BoundMethod) -> Result<Optimized, Conflict> {
        let choices = Choices { pool: &self.pool, maker, complete: false, today: vec![], start: vec![] };
        optimize(
            &self.problem(),
            choices,
            &Effort { seed: 1, bound, gap_percent: 0.0, work: None, seconds: None },
            "test",
            &(),
        )
        .unwrap()
    }

    fn cost(&self, plan: &[Service]) -> f64 {
        let per_departure = |service: &Service| {
            service.course.runs().iter().map(|run| run.minutes + self.rules.turnaround_minutes).sum::<f64>()
        };
        plan.iter().map(|service| service.frequency * per_departure(service)).sum()
    }

    /// The rules of the model, written out again.
    fn is_lawful(&self, plan: &[Service]) -> bool {
        let calling =
            |stop| plan.iter().filter(move |service| service.course.runs().iter().any(|run| run.stops.contains(&stop)));
        let over = |link| {
            plan.iter()
                .map(|service| service.frequency * service.course.links().filter(|&other| other == link).count() as f64)
                .sum::<f64>()
        };
        self.cost(plan) <= self.rules.budget_minutes
            && self.rules.max_lines.is_none_or(|most| plan.len() <= most)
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
    fn all_plans(&self) -> Vec<(Vec<Service>, f64)> {
        let mut plans = vec![vec![]];
        for (course, role) in &self.pool {
            let frequencies =
                if let Role::Fixed(frequency) = role { vec![*frequency] } else { self.rules.frequencies.clone() };
            let with = |plan: &Vec<Service>, frequency| {
                [&plan[..], &[Service { course: course.clone(), frequency, role: *role }]].concat()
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
    fn objective(&self, plan: &[Service]) -> f64 {
        let (rules, mut rows, mut columns) = (&self.rules, vec![], vec![]);
        let mut row = |lower, upper| {
            rows.push(Row { lower, upper, entries: vec![] });
            rows.len() - 1
        };
        let runs: Vec<_> =
            plan.iter().flat_map(|service| service.course.runs().iter().map(|run| (run, service.frequency))).collect();
        let seats: Vec<Vec<_>> = runs
            .iter()
            .map(|(run, frequency)| run.links.iter().map(|_| row(0.0, rules.vehicle_capacity * frequency)).collect())
            .collect();
        for flows in self.demand.rows() {
            let (origin, at): (_, Vec<_>) =
                (flows[0].origin, self.graph.stop_indices().map(|_| row(0.0, 0.0)).collect());
            for flow in flows.iter().filter(|flow| flow.destination != origin) {
                let gain = rules.detour_factor * self.fastest.minutes(origin, flow.destination)
                    + rules.detour_allowance_minutes;
                columns.push(Column { gain, upper: flow.trips, entries: vec![(at[flow.destination], -1.0)] });
            }
            let mut arc = |gain: f64, entries| columns.push(Column { gain, upper: f64::INFINITY, entries });
            for ((run, frequency), seats) in runs.iter().zip(&seats) {
                let wait = rules.wait_weight * (30.0 / frequency).min(rules.max_wait_minutes.unwrap_or(f64::INFINITY));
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
        columns.iter().zip(solution.values).map(|(column, flow)| column.gain * flow).sum::<f64>()
            - rules.cost_weight * self.cost(plan)
    }

    fn optimum(&self) -> Option<f64> {
        self.all_plans().into_iter().map(|plan| plan.1).reduce(f64::max)
    }
}

fn plenty() -> Allowance<'static> {
    Allowance::new(1000.0 * SECOND, None, &())
}

fn close(a: f64, b: f64) -> bool {
    (a - b).abs() <= 1e-5 * a.abs().max(1.0)
}

#[test]
fn every_bound_method_proves_the_optimum_of_brute_force() {
    let mut conflicts = 0;
    for seed in 0..120 {
        let case = Case::random(seed);
        let (optimum, problem) = (case.optimum(), case.problem());
        for method in [BoundMethod::Tied, BoundMethod::Cuts, BoundMethod::Paper] {
            let (Some(optimum), Ok(found)) = (optimum, case.solve(None, method)) else {
                assert!(
                    optimum.is_none() && case.solve(None, method).is_err_and(|conflict| conflict.proven),
                    "seed {seed}"
                );
                conflicts += 1;
                break;
            };
            let claimed = found.plan.quality - case.rules.cost_weight * case.cost(&found.plan.services);
            assert!(case.is_lawful(&found.plan.services), "seed {seed}");
            assert!(
                close(claimed, optimum) && close(case.objective(&found.plan.services), optimum),
                "seed {seed} {method:?}: {claimed} for {optimum}"
            );
            assert_eq!((found.stopped, found.gap_percent), (Stopped::Optimal, Some(0.0)), "seed {seed} {method:?}");
            assert!(
                found
                    .history
                    .iter()
                    .flat_map(|row| row.bound_percent)
                    .all(|bound| bound >= problem.percent(optimum) - 1e-3),
                "seed {seed}"
            );
        }
    }
    assert!((5..50).contains(&conflicts), "the cases should be mostly feasible, but {conflicts} were not");
}

/// Pinned to a whole plan, each relaxation must still allow all of that plan's flows.
#[test]
fn no_cut_or_tie_removes_a_feasible_plan() {
    for seed in 200..240 {
        let case = Case::random(seed);
        let problem = case.problem();
        let candidates = Candidates::new(&problem, &case.pool);
        let mut master = Master::new(&problem, &candidates, &candidates.domain(), Strengthening::Ties).unwrap();
        let root = master.relax(&candidates.domain(), f64::NEG_INFINITY, &mut plenty()).unwrap().bound;
        for (plan, objective) in case.all_plans() {
            let mut pinned = candidates.domain();
            pinned.may_run.fill(false);
            plan.iter().for_each(|service| {
                pinned.choose(&candidates, candidates.all.iter().position(|one| one.service == *service).unwrap())
            });
            let bound = master.relax(&pinned, f64::NEG_INFINITY, &mut plenty()).unwrap().bound;
            assert!(
                close(bound, objective) && root >= objective - 1e-6,
                "seed {seed}: {bound} and {root} for {objective}"
            );
        }
    }
}

/// The search finds these optima at once, so the tree is also tried with nothing to start from.
#[test]
fn the_tree_alone_finds_the_optimum_with_either_relaxation() {
    for seed in 300..360 {
        let case = Case::random(seed);
        let (problem, Some(optimum)) = (case.problem(), case.optimum()) else { continue };
        let (candidates, allowance) = (Candidates::new(&problem, &case.pool), &mut plenty());
        let master = Master::new(&problem, &candidates, &candidates.domain(), Strengthening::Ties).unwrap();
        let ascent = Ascent::new(&problem, &candidates, seed % 2 == 0, allowance);
        let relaxations: [Box<dyn Relaxation>; 2] = [Box::new(master), Box::new((ascent, &problem, &candidates))];
        for mut relaxation in relaxations {
            let least = start::least_plan(&problem, &candidates, allowance).unwrap().unwrap();
            let mut record = Record::new(
                &problem,
                Scored::new(&problem, least, Care::EXACT, allowance).unwrap(),
                "test",
                0.0,
                allowance,
                &(),
            );
            exact::branch_and_bound(
                &problem,
                &candidates,
                candidates.domain(),
                &mut *relaxation,
                &mut record,
                allowance,
            )
            .unwrap();
            assert!(
                record.is_optimal() && close(record.best.objective, optimum),
                "seed {seed}: {} for {optimum}",
                record.best.objective
            );
        }
    }
}

#[test]
fn the_lagrangian_bound_holds_after_every_step() {
    for seed in 400..480 {
        let case = Case::random(seed);
        let (problem, Some(optimum)) = (case.problem(), case.optimum()) else { continue };
        let candidates = Candidates::new(&problem, &case.pool);
        let mut ascent = Ascent::new(&problem, &candidates, true, &mut plenty());
        ascent.run(&candidates, &candidates.domain(), Schedule::from_scratch(600), &mut plenty(), |bound, _| {
            assert!(bound >= optimum - 1e-9, "seed {seed}: {bound} for {optimum}");
            false
        });
    }
}

#[test]
fn an_empty_pool_gives_the_optimum_of_the_complete_enumeration() {
    let mut invented = 0;
    for seed in 500..540 {
        let mut case = Case::random(seed);
        (case.pool, case.must_serve) = (vec![], if seed % 2 == 0 { vec![] } else { case.must_serve });
        let (rules, mut all) = (LineRules { minutes: 0.0..=30.0, stops: 2..=5, detour_factor: 1.8 }, vec![]);
        let fastest = Fastest::new(&case.graph);
        let graph = case.graph.clone();
        let maker = LineMaker::new(&graph, &fastest, &rules, &[]);
        let listing = maker.enumerate(u64::MAX, |course| {
            all.push((course, Role::Free));
            std::ops::ControlFlow::Continue(())
        });
        let from_nothing = case.solve(Some(&maker), BoundMethod::Tied);
        case.pool = all;
        let (Ok(from_nothing), Ok(from_all)) = (&from_nothing, case.solve(None, BoundMethod::Tied)) else {
            assert!(from_nothing.is_err() && case.solve(None, BoundMethod::Tied).is_err(), "seed {seed}");
            continue;
        };
        assert!(listing.is_continue() && from_all.stopped == Stopped::Optimal);
        assert_eq!((from_nothing.stopped, from_nothing.scope), (Stopped::Optimal, BoundScope::AllLines), "seed {seed}");
        assert!(
            close(case.objective(&from_nothing.plan.services), case.objective(&from_all.plan.services)),
            "seed {seed}"
        );
        invented += from_nothing.plan.services.len();
    }
    assert!(invented > 30);
}

fn two_islands(budget_minutes: f64, flows: &[(usize, usize, f64)]) -> Case {
    let stop = StopIx::new;
    let links = [(0, 1, 10.0), (1, 0, 10.0), (2, 3, 5.0), (3, 2, 5.0)]
        .map(|(from, to, minutes)| Link::new(stop(from), stop(to), minutes));
    let graph = Graph::new(vec![Stop::default(); 4], links.to_vec());
    let line = |a, b| {
        (
            Course::new([[a, b], [b, a]].map(|ends| Run::new(&graph, ends.map(stop).to_vec()).unwrap()).to_vec()),
            Role::Free,
        )
    };
    let rules = Rules {
        vehicle_capacity: 10.0,
        frequencies: vec![2.0],
        budget_minutes,
        turnaround_minutes: 0.0,
        detour_factor: 1.5,
        detour_allowance_minutes: 0.0,
        wait_weight: 0.0,
        cost_weight: 0.0,
        max_lines: None,
        ..Case::random(0).rules
    };
    let demand = Matrix::new(
        flows.iter().map(|&(from, to, trips)| Flow { origin: stop(from), destination: stop(to), trips }).collect(),
    );
    Case { fastest: Fastest::new(&graph), pool: vec![line(0, 1), line(2, 3)], graph, rules, demand, must_serve: vec![] }
}

/// Twenty of thirty trips find a seat and gain 5 minutes, and eight gain 2.5: 120 of an ideal 170.
#[test]
fn a_network_in_pieces_is_planned_piece_by_piece() {
    let case = two_islands(60.0, &[(0, 1, 30.0), (2, 3, 8.0), (0, 3, 99.0)]);
    let score = case.solve(None, BoundMethod::Tied).unwrap().plan.score(&case.problem());
    assert!(
        close(score.quality_percent, 100.0 * 120.0 / 170.0) && close(score.served_percent, 100.0 * 28.0 / 38.0),
        "{score:?}"
    );
}

#[test]
fn no_money_or_no_demand_gives_the_empty_plan_as_the_optimum() {
    for case in
        [two_islands(19.0, &[(0, 1, 30.0), (2, 3, 8.0)]), two_islands(60.0, &[]), two_islands(0.0, &[(0, 1, 1.0)])]
    {
        let found = case.solve(None, BoundMethod::Tied).unwrap();
        assert_eq!(
            (found.plan.services.len(), found.plan.quality, found.bound, found.stopped),
            (0, 0.0, Some(0.0), Stopped::Optimal)
        );
    }
}

#[test]
fn a_conflict_names_only_the_rules_that_cause_it() {
    let mut case = two_islands(50.0, &[(0, 1, 30.0)]);
    (case.must_serve, case.rules.max_lines) = (vec![StopIx::new(0), StopIx::new(3)], Some(5));
    let constraints =
        vec![Constraint::Budget, Constraint::Coverage(StopIx::new(0)), Constraint::Coverage(StopIx::new(3))];
    assert_eq!(
        case.solve(None, BoundMethod::Tied).err(),
        Some(Conflict { constraints, required_lines: false, proven: true })
    );
}
