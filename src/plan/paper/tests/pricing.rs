//! Labelling against enumeration, in which the relaxation prices each line by itself.

use fastrand::Rng;

use super::brute_force::{Case, every_line, plenty};
use crate::exact::bound::Subgradient;
use crate::exact::pricing::{ArcProfits, ExactPricing, Gain, Labelling, all_lines, gains};
use crate::headways::{BoundMethod, Candidates, Choices, Effort};
use crate::model::{Flow, Graph, LineRules, Link, Matrix, Rules, Stop, StopIx};
use crate::plan::paper::optimize;
use crate::routing::{Fastest, LineMaker};
use crate::search::record::BoundScope;
use crate::tuning::Schedule;

/// A street with a side street round each of its blocks, so that the lines double with every block. Some blocks
/// also have a bypass, which is slower but has no stop.
fn blocks(seed: u64, blocks: usize, one_way: bool) -> Case {
    let (mut rng, stops, mut links) = (Rng::with_seed(seed), 3 * blocks + 1, vec![]);
    for first in (0..stops - 1).step_by(3) {
        let bypass = (first % 9 == 3).then_some((0, 3, 4.5));
        for (from, to, minutes) in [(0, 1, 2.0), (1, 3, 2.0), (0, 2, 2.0), (2, 3, 2.0)].into_iter().chain(bypass) {
            let [from, to] = [from, to].map(|stop| StopIx::new(first + stop));
            let (minutes, max_frequency) = (minutes + 0.2 * rng.f64(), (rng.u8(..9) == 0).then_some(4.0));
            links.push(Link { max_frequency, ..Link::new(from, to, minutes) });
            links.extend((!one_way || from.index() != first + 2 || rng.bool()).then(|| Link::new(to, from, minutes)));
        }
    }
    let stop = |at: usize| Stop { terminal: at.is_multiple_of(6), max_frequency: (at % 7 == 3).then_some(5.0) };
    let graph = Graph::new((0..stops).map(stop).collect(), links);
    let flow = |_| {
        let origin = rng.usize(..stops);
        let destination = rng.usize(origin.saturating_sub(9)..stops.min(origin + 10));
        Flow { origin: StopIx::new(origin), destination: StopIx::new(destination), trips: 1.0 + 9.0 * rng.f64() }
    };
    let (demand, mut case) = (Matrix::new((0..4 * stops).map(flow).collect()), Case::random(seed));
    case.rules.budget_minutes *= blocks as f64 / 3.0;
    Case { fastest: Fastest::new(&graph), graph, demand, pool: vec![], ..case }
}

#[test]
fn labelling_lists_the_same_lines_with_the_same_profits_as_enumeration() {
    let (mut listed, mut left_out, mut with_seat_prices) = (0, 0, 0);
    for seed in 0..300 {
        let case = if seed % 3 == 0 { Case::of_size(seed, 8..12) } else { blocks(seed, 8, seed % 3 == 1) };
        let rng = &mut Rng::with_seed(seed);
        let rules = LineRules {
            minutes: [0.0, 9.0][rng.usize(..2)]..=[25.0, 99.0][rng.usize(..2)],
            stops: rng.usize(2..5)..=[8, 12, 99][rng.usize(..3)],
            detour_factor: 1.1 + [0.5, 5.0][rng.usize(..2)] * rng.f64(),
        };
        let (problem, maker) = (case.problem(), LineMaker::new(&case.graph, &case.fastest, &rules, &[]));
        let (mut all, allowance) = (every_line(&maker), &mut plenty());
        rng.shuffle(&mut all);
        // Only a pool of over 500 candidates gives the links seat prices.
        let (pooled, others) = all.split_at(if seed % 2 == 0 { all.len() * 2 / 3 } else { all.len().min(8) });
        let (pool, outside) = (Candidates::new(&problem, pooled), Candidates::new(&problem, others));
        let mut subgradient = Subgradient::new(&problem, &pool, true, allowance);
        subgradient.run(&pool, &pool.domain(), Schedule::from_scratch(40), allowance, |_, _| false);
        let savings = subgradient.link_savings(allowance).unwrap();
        with_seat_prices += usize::from(case.graph.link_indices().any(|link| savings.seat_price(link) > 0.0));
        let multipliers: Vec<_> = problem.objective.constraints.rows.iter().map(|_| 2.0 * rng.f64()).collect();
        let expected = gains(&subgradient, &outside, &multipliers, allowance);
        let exact = ExactPricing::new(&problem, &maker, &subgradient, &multipliers, allowance).unwrap();
        for (row, rise) in exact.prohibitive_rises() {
            let mut dearer = multipliers.clone();
            dearer[row] += rise;
            assert!(gains(&subgradient, &outside, &dearer, allowance).iter().all(|gain| gain.0 <= 0.0), "seed {seed}");
        }
        for rank in [0, 3, expected.len() / 2].into_iter().filter(|&rank| rank < expected.len()) {
            let floor = expected[rank].0 - 0.1;
            let listing = exact.list(floor, usize::MAX, &pool, allowance);
            let found = listing.all().unwrap();
            let is_among = |gains: &[Gain], (profit, alignment): &Gain| {
                gains.iter().any(|gain| gain.1 == *alignment && (gain.0 - profit).abs() < 0.05)
            };
            assert!(found.iter().all(|gain| is_among(&expected, gain)), "seed {seed}");
            assert!(expected.iter().all(|gain| gain.0 <= floor || is_among(found, gain)), "seed {seed}, rank {rank}");
            (listed, left_out) = (listed + found.len(), left_out + expected.len() - found.len());
        }
    }
    assert!(listed > 3000 && left_out > 3000, "{listed} and {left_out}");
    assert!(with_seat_prices > 0);
}

const FREE: LineRules = LineRules { minutes: 0.0..=999.0, stops: 2..=999, detour_factor: 1.05 };

#[test]
fn dominance_keeps_the_labels_few_where_the_paths_are_countless() {
    let case = blocks(1, 40, false);
    let (problem, maker) = (case.problem(), LineMaker::new(&case.graph, &case.fastest, &FREE, &[]));
    let subgradient = Subgradient::new(&problem, &Candidates::default(), false, &mut plenty());
    let savings = subgradient.link_savings(&mut plenty()).unwrap();
    let frequencies = ArcProfits::all(&problem, &savings, &vec![0.0; problem.objective.constraints.rows.len()], true);
    let mut labelling = Labelling::new(&maker, &savings, &frequencies[0], StopIx::new(0), maker.terminals());
    let labels = std::iter::from_fn(|| labelling.next(0.0, &mut plenty()).map(drop)).count();
    assert!(labelling.is_complete() && labels < 200_000, "{labels} labels for over 2^40 paths");
}

#[test]
fn a_network_with_too_many_lines_to_list_gets_a_bound_on_all_of_them() {
    let mut case = blocks(1, 18, false);
    let returning = |flow: &Flow<StopIx>| [*flow, Flow { origin: flow.destination, destination: flow.origin, ..*flow }];
    case.demand = Matrix::new(case.demand.flows().iter().flat_map(returning).collect());
    case.must_serve.clear();
    case.rules = Rules {
        vehicle_capacity: 1000.0,
        frequencies: vec![2.0],
        budget_minutes: 400.0,
        wait_weight: 0.0,
        cost_weight: 0.0,
        max_lines: None,
        ..case.rules
    };
    let (problem, maker) = (case.problem(), LineMaker::new(&case.graph, &case.fastest, &FREE, &[]));
    assert!(all_lines(&problem, &maker, &mut plenty()).is_none());
    let solve = |seed, bound| {
        let choices = Choices { pool: &[], maker: Some(&maker), complete: false, starts: vec![] };
        let effort = Effort { seed, bound, gap_percent: 0.0, work: Some(0.05), seconds: None };
        optimize(&problem, &choices, &effort, "test", &()).unwrap().unwrap()
    };
    let (priced, searched) = (solve(1, BoundMethod::Tied), solve(2, BoundMethod::None));
    assert_eq!(priced.scope, BoundScope::AllLines);
    assert!((case.objective(&searched.plan.services)..0.9 * problem.ideal).contains(&priced.bound.unwrap()));
}
