//! Each relaxation's own figure against brute force, before the record makes a gap of it.

use super::brute_force::{Case, plenty};
use crate::allowance::Allowance;
use crate::error::{Error, Result};
use crate::exact::bound::Subgradient;
use crate::exact::tree::{Master, Relaxation, Relaxed, Strengthening, branch_and_bound};
use crate::headways::assign::{Accuracy, Scored};
use crate::headways::{Candidates, Domain, Problem};
use crate::search::record::{Bound, BoundScope, History, Record};

/// A relaxation whose bounds are too low by a share of their size.
struct Understated<'a>(Box<dyn Relaxation + 'a>, f64);

impl Relaxation for Understated<'_> {
    fn relax(&mut self, domain: &Domain, cutoff: f64, allowance: &mut Allowance) -> Result<Relaxed> {
        let relaxed = self.0.relax(domain, cutoff, allowance)?;
        Ok(Relaxed { bound: relaxed.bound - self.1 * relaxed.bound.abs(), ..relaxed })
    }
}

fn relaxations<'a>(problem: &'a Problem, candidates: &'a Candidates, error: f64) -> [Understated<'a>; 4] {
    let master =
        |strengthening| Box::new(Master::new(problem, candidates, &candidates.domain(), strengthening).unwrap());
    let subgradient = Box::new((Subgradient::new(problem, candidates, true, &mut plenty()), problem, candidates));
    let all: [Box<dyn Relaxation>; 4] =
        [master(Strengthening::None), master(Strengthening::RoundingCuts), master(Strengthening::Ties), subgradient];
    all.map(|relaxation| Understated(relaxation, error))
}

/// By relaxation: in how many of the cases its bound lies below the best plan.
fn wrong_bounds(cases: impl Iterator<Item = Case>, error: f64) -> [usize; 4] {
    let mut wrong = [0; 4];
    for case in cases {
        let (problem, Some(optimum)) = (case.problem(), case.optimum()) else { continue };
        let candidates = Candidates::new(&problem, &case.pool);
        for (count, mut relaxation) in wrong.iter_mut().zip(relaxations(&problem, &candidates, error)) {
            let bound = relaxation.relax(&candidates.domain(), f64::NEG_INFINITY, &mut plenty()).unwrap().bound;
            *count += usize::from(bound < optimum - 1e-6 * optimum.abs().max(1.0));
        }
    }
    wrong
}

#[test]
fn no_raw_bound_lies_below_the_optimum() {
    assert_eq!(wrong_bounds((600..680).map(Case::random), 0.0), [0; 4]);
    assert_eq!(wrong_bounds((600..680).map(|seed| Case::random(seed).door_to_door(seed)), 0.0), [0; 4]);
}

#[test]
fn a_bound_made_wrong_on_purpose_fails_that_test() {
    let between_stops = wrong_bounds((600..680).map(Case::random), 0.02);
    let door_to_door = wrong_bounds((600..640).map(|seed| Case::random(seed).door_to_door(seed)), 0.02);
    assert!(between_stops.iter().chain(&door_to_door).all(|&count| count > 0), "{between_stops:?} {door_to_door:?}");
}

/// Hands `test` a record that holds the best plan of a case in which passengers gain something.
fn with_best_plan(test: impl Fn(&Case, &Problem, Record)) {
    let best =
        |case: &Case| case.all_plans().into_iter().max_by(|a, b| a.1.total_cmp(&b.1)).filter(|plan| plan.1 > 1.0);
    let (plan, case) = (700..).map(Case::random).find_map(|case| Some((best(&case)?.0, case))).unwrap();
    let problem = case.problem();
    let scored = Scored::new(&problem, plan, Accuracy::EXACT, &mut plenty()).unwrap();
    test(&case, &problem, record_of(&problem, scored));
}

pub fn record_of<'a>(problem: &'a Problem, plan: Scored) -> Record<'a> {
    Record::new(problem, plan, History::new(problem, "test", &plenty(), &()), 0.0, &plenty())
}

#[test]
fn a_bound_on_all_plans_below_a_lawful_plan_is_an_internal_error() {
    with_best_plan(|case, problem, mut record| {
        let mut pool = Candidates::new(problem, &case.pool);
        let (mut record, pool) = record.on_pool(&mut pool);
        let [.., mut wrong] = relaxations(problem, pool, 0.9);
        branch_and_bound(problem, pool, pool.domain(), &mut wrong, &mut record, &mut plenty()).unwrap();
        assert!(matches!(record.finish(&mut plenty()), Err(Error::Internal(cause)) if cause.contains("lies below")));
    });
}

#[test]
fn a_bound_on_the_better_plans_below_the_best_one_proves_it_optimal() {
    with_best_plan(|_, _, mut record| {
        let mut record = record.on_all_lines();
        record.tighten(Bound::BetterPlans(0.5 * record.incumbent().objective), "test", &plenty());
        assert!(record.finish(&mut plenty()).is_ok() && record.gap().unwrap().is_closed);
    });
}

#[test]
fn a_bound_on_a_pool_covers_neither_a_larger_pool_nor_all_lines() {
    with_best_plan(|case, problem, mut record| {
        let (mut pool, best) = (Candidates::default(), record.incumbent().objective);
        let (mut on_pool, _) = record.on_pool(&mut pool);
        on_pool.tighten(Bound::AllPlans(best), "test", &plenty());
        assert!(on_pool.is_close_enough() && on_pool.scope() == BoundScope::Pool);
        assert!(record.on_all_lines().gap().is_none());

        assert!(case.pool.iter().any(|(alignment, role)| pool.add(problem, alignment, *role)));
        assert!(record.on_pool(&mut pool).0.gap().is_none());

        let on_all_lines = 0.5 * (best + problem.ideal);
        record.on_all_lines().tighten(Bound::AllPlans(on_all_lines), "test", &plenty());
        let (mut on_pool, _) = record.on_pool(&mut pool);
        on_pool.tighten(Bound::AllPlans(best), "test", &plenty());
        assert_eq!((on_pool.gap().unwrap().bound, on_pool.scope()), (on_all_lines, BoundScope::AllLines));
    });
}

#[test]
fn a_plan_that_turns_up_after_a_proof_of_optimality_is_an_internal_error() {
    with_best_plan(|_, problem, record| {
        let best = record.incumbent().clone();
        let mut misled = record_of(problem, Scored { objective: 0.5 * best.objective, ..best.clone() });
        let mut misled = misled.on_all_lines();
        misled.tighten(Bound::BetterPlans(f64::NEG_INFINITY), "test", &plenty());
        misled.offer(best, "test", &plenty());
        assert!(matches!(misled.finish(&mut plenty()), Err(Error::Internal(_))));
    });
}
