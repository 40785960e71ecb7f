//! The optimiser against brute force on small random networks.

use super::bounds::record_of;
use super::brute_force::{Case, close, every_line, plenty};
use crate::exact::bound::Subgradient;
use crate::exact::tree::{Master, Relaxation, Span, Strengthening, branch_and_bound};
use crate::headways::assign::{Accuracy, Scored};
use crate::headways::{BoundMethod, Candidates};
use crate::model::{Alignment, Flow, Graph, LineRules, Link, Matrix, Role, Rules, Run, Service, Stop, StopIx};
use crate::objective::Rule;
use crate::plan::paper::{Conflict, Stopped, least_plan};
use crate::routing::{Fastest, LineMaker};
use crate::search::record::BoundScope;
use crate::tuning::Schedule;

#[test]
fn every_bound_method_proves_the_optimum_of_brute_force() {
    let mut conflicts = 0;
    for seed in 0..180 {
        let case = if seed < 120 { Case::random(seed) } else { Case::random(seed).door_to_door(seed) };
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
            let claimed = found.plan.quality - case.charge(&found.plan.services);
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
    assert!((5..75).contains(&conflicts), "the cases should be mostly feasible, but {conflicts} were not");
}

/// Pinned to a whole plan, each relaxation must still allow all of that plan's flows.
#[test]
fn no_cut_or_tie_removes_a_feasible_plan() {
    for seed in 200..255 {
        let case = if seed < 240 { Case::random(seed) } else { Case::random(seed).door_to_door(seed) };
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

#[test]
fn a_bound_within_a_span_covers_every_plan_there() {
    let mut lowered = 0;
    for seed in 260..290 {
        let case = Case::random(seed);
        let (problem, plans) = (case.problem(), case.all_plans());
        let candidates = Candidates::new(&problem, &case.pool);
        let mut master = Master::new(&problem, &candidates, &candidates.domain(), Strengthening::Ties).unwrap();
        let totals = master.totals().to_vec();
        let mut bound = |confined: Option<(usize, Span)>| {
            let mut spans = vec![Span::ANY; totals.len()];
            confined.into_iter().for_each(|(at, span)| spans[at] = span);
            master.confine(&spans).unwrap();
            master.relax(&candidates.domain(), f64::NEG_INFINITY, &mut plenty()).unwrap().bound
        };
        let root = bound(None);
        for (at, total) in totals.iter().enumerate() {
            let value = |plan: &[Service]| {
                total.of(&Vec::from_iter(candidates.all.iter().map(|one| f64::from(plan.contains(&one.service)))))
            };
            assert!(plans.iter().all(|(plan, _)| value(plan).fract() == 0.0), "seed {seed}");
            for span in [Span { most: 1.0, ..Span::ANY }, Span { least: 2.0, ..Span::ANY }] {
                let bound = bound(Some((at, span)));
                let mut within = plans.iter().filter(|(plan, _)| (span.least..=span.most).contains(&value(plan)));
                assert!(within.all(|(_, objective)| bound >= objective - 1e-6), "seed {seed}: {bound} in {span:?}");
                lowered += usize::from(bound.is_finite() && bound < root - 1e-3);
            }
        }
    }
    assert!(lowered > 20, "only {lowered} spans lowered the bound");
}

/// The search finds these optima at once, so the tree is also tried with nothing to start from.
#[test]
fn the_tree_alone_finds_the_optimum_with_either_relaxation() {
    for seed in 300..390 {
        let case = if seed < 360 { Case::random(seed) } else { Case::random(seed).door_to_door(seed) };
        let (problem, Some(optimum)) = (case.problem(), case.optimum()) else { continue };
        let (candidates, allowance) = (Candidates::new(&problem, &case.pool), &mut plenty());
        let master = Master::new(&problem, &candidates, &candidates.domain(), Strengthening::Ties).unwrap();
        let subgradient = Subgradient::new(&problem, &candidates, seed % 2 == 0, allowance);
        let relaxations: [Box<dyn Relaxation>; 2] = [Box::new(master), Box::new((subgradient, &problem, &candidates))];
        for mut relaxation in relaxations {
            let least = least_plan(&problem, &candidates, allowance).unwrap().unwrap();
            let (least, mut pool) =
                (Scored::new(&problem, least, Accuracy::EXACT, allowance).unwrap(), candidates.clone());
            let mut record = record_of(&problem, least);
            let (mut record, pool) = record.on_pool(&mut pool);
            branch_and_bound(&problem, pool, pool.domain(), &mut *relaxation, &mut record, allowance).unwrap();
            let found = record.incumbent().objective;
            assert!(record.gap().unwrap().is_closed && close(found, optimum), "seed {seed}: {found} for {optimum}");
        }
    }
}

#[test]
fn the_lagrangian_bound_holds_after_every_step() {
    for seed in 400..540 {
        let case = if seed < 480 { Case::random(seed) } else { Case::random(seed).door_to_door(seed) };
        let (problem, Some(optimum)) = (case.problem(), case.optimum()) else { continue };
        let candidates = Candidates::new(&problem, &case.pool);
        let mut subgradient = Subgradient::new(&problem, &candidates, true, &mut plenty());
        subgradient.run(&candidates, &candidates.domain(), Schedule::from_scratch(600), &mut plenty(), |bound, _| {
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
        let rules = LineRules { minutes: 0.0..=30.0, stops: 2..=5, detour_factor: 1.8 };
        let fastest = Fastest::new(&case.graph);
        let graph = case.graph.clone();
        let maker = LineMaker::new(&graph, &fastest, &rules, &[]);
        let from_nothing = case.solve(Some(&maker), BoundMethod::Tied);
        case.pool = every_line(&maker);
        let (Ok(from_nothing), Ok(from_all)) = (&from_nothing, case.solve(None, BoundMethod::Tied)) else {
            assert!(from_nothing.is_err() && case.solve(None, BoundMethod::Tied).is_err(), "seed {seed}");
            continue;
        };
        assert_eq!(from_all.stopped, Stopped::Optimal);
        assert_eq!((from_nothing.stopped, from_nothing.scope), (Stopped::Optimal, BoundScope::AllLines), "seed {seed}");
        assert!(
            close(case.objective(&from_nothing.plan.services), case.objective(&from_all.plan.services)),
            "seed {seed}"
        );
        let optimum = case.problem().percent(case.objective(&from_all.plan.services));
        let mut priced = from_nothing.history.iter().filter(|row| row.step == "line pricing");
        assert!(priced.all(|row| row.bound_percent.unwrap() >= optimum - 1e-3), "seed {seed}");
        invented += from_nothing.plan.services.len();
    }
    assert!(invented > 30);
}

pub fn two_islands(budget_minutes: f64, flows: &[(usize, usize, f64)]) -> Case {
    let stop = StopIx::new;
    let links = [(0, 1, 10.0), (1, 0, 10.0), (2, 3, 5.0), (3, 2, 5.0)]
        .map(|(from, to, minutes)| Link::new(stop(from), stop(to), minutes));
    let graph = Graph::new(vec![Stop::default(); 4], links.to_vec());
    let line = |a, b| {
        (
            Alignment::new([[a, b], [b, a]].map(|ends| Run::new(&graph, ends.map(stop).to_vec()).unwrap()).to_vec()),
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
    Case {
        fastest: Fastest::new(&graph),
        pool: vec![line(0, 1), line(2, 3)],
        graph,
        rules,
        demand,
        must_serve: vec![],
        door: None,
    }
}

/// Twenty of thirty trips find a seat and gain 5 minutes, and eight gain 2.5: 120 of an ideal 170.
#[test]
fn a_network_in_pieces_is_planned_piece_by_piece() {
    let case = two_islands(60.0, &[(0, 1, 30.0), (2, 3, 8.0), (0, 3, 99.0)]);
    let score = case.solve(None, BoundMethod::Tied).unwrap().plan.quality(&case.problem());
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
    let constraints = vec![Rule::Budget(0), Rule::ServeStop(StopIx::new(0)), Rule::ServeStop(StopIx::new(3))];
    assert_eq!(
        case.solve(None, BoundMethod::Tied).err(),
        Some(Conflict { constraints, required_lines: false, proven: true })
    );
}
