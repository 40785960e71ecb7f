//! The bound from the ends of trips.

use super::brute_force::{Case, every_line};
use crate::exact::bound::bound_by_trip_ends;
use crate::headways::Problem;
use crate::model::{
    Alignment, Budget, Flow, Footpaths, Graph, LineRules, Link, Matrix, Numbering, Passengers, Place, PlaceIx, Role,
    Rules, Run, Stop, StopIx, Travel, fixtures,
};
use crate::objective::{Objective, SystemRules, Systems};
use crate::routing::{Fastest, LineMaker};

/// With long waits and little money, so that the budget matters.
fn frugal(seed: u64) -> Case {
    let mut case = Case::random(seed).door_to_door(seed);
    let door = case.door.as_mut().unwrap();
    door.passengers.wait_weight = 0.5;
    for rules in [&mut case.rules, &mut door.second.1] {
        (rules.wait_weight, rules.frequencies) = (0.5, vec![1.0, 12.0]);
        rules.budget_minutes *= 0.5;
    }
    case
}

#[test]
fn it_holds_for_every_plan() {
    let (mut below_the_ideal, mut by_the_budget) = (0, 0);
    for seed in 0..200 {
        let mut case = if seed < 60 { Case::random(seed).door_to_door(seed) } else { frugal(seed) };
        let rules = LineRules { minutes: (seed % 5) as f64 * 3.0..=40.0, stops: 2..=4, detour_factor: 3.0 };
        let (graph, fastest, listed) = (case.graph.clone(), Fastest::new(&case.graph), case.pool.clone());
        let maker = LineMaker::new(&graph, &fastest, &rules, &[]);
        let maker = (seed % 2 == 0).then_some(&maker);
        // Brute force also gets a few of the generated lines, of which the bound is told only the rules.
        let generated = maker.into_iter().flat_map(every_line).filter(|new| listed.iter().all(|old| old.0 != new.0));
        case.pool.extend(fastrand::Rng::with_seed(seed).choose_multiple(generated, 2));
        let (problem, quality) = (case.problem(), |(plan, objective): (Vec<_>, f64)| objective + case.charge(&plan));
        let Some(best) = case.all_plans().into_iter().map(quality).reduce(f64::max) else { continue };
        let bound = bound_by_trip_ends(&problem, &listed, maker);
        assert!(bound >= best - 1e-5 * best.abs().max(1.0), "seed {seed}: {bound} is below {best}");
        below_the_ideal += usize::from(bound < 0.99 * problem.ideal);
        let unlimited = case.sharing(Some(Budget { rates: vec![1.0; 2], limit: f64::INFINITY }));
        by_the_budget += usize::from(bound < 0.999 * bound_by_trip_ends(&unlimited, &listed, maker));
    }
    assert!(below_the_ideal > 30 && by_the_budget > 5, "{below_the_ideal} {by_the_budget}");
}

/// The example of `docs/bound.md`.
#[test]
fn it_is_as_worked_by_hand() {
    let stop = StopIx::new;
    let links = [(0, 1), (1, 0), (1, 2), (2, 1)].map(|(from, to)| Link::new(stop(from), stop(to), 5.0));
    let graph = Graph::new(vec![Stop { terminal: true, ..Stop::default() }; 3], links.to_vec());
    let rules = Rules {
        frequencies: vec![1.0, 2.0, 5.0, 10.0],
        budget_minutes: 40.0,
        wait_weight: 1.0,
        max_wait_minutes: None,
        change_penalty_minutes: 5.0,
        ..Case::random(0).rules
    };
    let place = |at: usize| Place::new(at.to_string(), fixtures::at(at as f64, 0.0));
    let trips = Matrix::new(vec![Flow { origin: PlaceIx::new(0), destination: PlaceIx::new(1), trips: 10.0 }]);
    let footpaths = Footpaths {
        access: [[(0, 0.0)], [(2, 0.0)]].into_iter().collect(),
        transfers: (0..3).map(|stop| [(stop, 0.0)]).collect(),
        direct: vec![100.0],
        ..Footpaths::default()
    };
    let (fastest, travel) = (Fastest::new(&graph), Travel::new(vec![place(0), place(1)], trips));
    let passengers = Passengers { wait_weight: 1.0, change_penalty_minutes: 5.0, ..Passengers::default() };
    let systems = Systems::new(Numbering::new([[3, graph.links().len()]]), vec![SystemRules::new(rules)], None);
    let problem =
        Problem::door_to_door(Objective::new(graph.clone().into(), systems), &passengers, &travel, &footpaths);
    let assert_minutes = |quality: f64, expected: f64| {
        assert!((problem.figure(quality) - expected).abs() < 0.05, "{} for {expected}", problem.figure(quality));
    };
    assert_minutes(problem.ideal, 10.0 + 3.0);

    let runs = [[0, 1, 2], [2, 1, 0]].map(|stops| Run::new(&graph, stops.map(stop).to_vec()).unwrap());
    // Half of the round trip has an owner, so the budget seems to buy 4 an hour: a mix of 2 and 5.
    assert_minutes(bound_by_trip_ends(&problem, &[(Alignment::new(runs.to_vec()), Role::Free)], None), 10.0 + 9.0);

    // Of a generated line, each end is sure of only a fifth of the shortest run, coming and going.
    let line_rules = LineRules { minutes: 10.0..=60.0, stops: 2..=3, detour_factor: 1.0 };
    let maker = LineMaker::new(&graph, &fastest, &line_rules, &[]);
    let bound = bound_by_trip_ends(&problem, &[], Some(&maker));
    assert_minutes(bound, 10.0 + 6.0);
}
