//! The example of `docs/bound.md`.

use super::brute_force::plenty;
use super::optimum::two_islands;
use crate::exact::bound::Subgradient;
use crate::exact::tree::{Master, Relaxation, Strengthening};
use crate::headways::{BoundMethod, Candidates};
use crate::model::Rules;
use crate::tuning::Schedule;

#[test]
fn the_bounds_are_those_worked_by_hand() {
    let mut case = two_islands(25.0, &[(0, 1, 30.0), (2, 3, 8.0)]);
    case.rules = Rules { vehicle_capacity: 100.0, frequencies: vec![1.0], change_penalty_minutes: 0.0, ..case.rules };
    let (problem, allowance) = (case.problem(), &mut plenty());
    let pool = Candidates::new(&problem, &case.pool);
    let domain = pool.domain();
    let assert_near = |found: &[f64], expected: &[f64]| {
        let is_near = found.len() == expected.len() && found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 0.05);
        assert!(is_near, "{found:?} for {expected:?}");
    };

    let mut papers = Master::new(&problem, &pool, &domain, Strengthening::None).unwrap();
    assert_near(&[papers.relax(&domain, f64::NEG_INFINITY, allowance).unwrap().bound], &[170.0]);

    let mut subgradient = Subgradient::new(&problem, &pool, false, allowance);
    let first = subgradient.present(&pool, &domain, allowance);
    assert_near(&[first.flow_part, first.multipliers[0], first.bound(&problem, &pool, &domain)], &[85.0, 1.0, 165.0]);
    assert_near(&first.profits, &[75.0, 10.0]);

    let best = subgradient.run(&pool, &domain, Schedule::FIRST, allowance, |_, _| false);
    assert_near(&[best.bound(&problem, &pool, &domain)], &[160.0]);

    assert_eq!(case.solve(None, BoundMethod::Tied).unwrap().bound, Some(150.0));
}
