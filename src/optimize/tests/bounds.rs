//! Each relaxation's own figure against brute force, before the record makes a gap of it.

use crate::allowance::Allowance;
use crate::error::{Error, Result};
use crate::optimize::assign::Care;
use crate::optimize::bound::Bound;
use crate::optimize::brute_force::{Case, plenty};
use crate::optimize::candidates::{Candidates, Domain};
use crate::optimize::exact::{Master, Relaxation, Relaxed, Strengthening, branch_and_bound};
use crate::optimize::problem::Problem;
use crate::optimize::record::{Record, Scored};
use crate::optimize::relax::Ascent;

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
    let ascent = Box::new((Ascent::new(problem, candidates, true, &mut plenty()), problem, candidates));
    let all: [Box<dyn Relaxation>; 4] =
        [master(Strengthening::None), master(Strengthening::RoundingCuts), master(Strengthening::Ties), ascent];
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
    let scored = Scored::new(&problem, plan, Care::EXACT, &mut plenty()).unwrap();
    test(&case, &problem, Record::new(&problem, scored, "test", 0.0, &plenty(), &()));
}

#[test]
fn a_bound_on_all_plans_below_a_lawful_plan_is_an_internal_error() {
    with_best_plan(|case, problem, mut record| {
        let candidates = Candidates::new(problem, &case.pool);
        let [.., mut wrong] = relaxations(problem, &candidates, 0.9);
        branch_and_bound(problem, &candidates, candidates.domain(), &mut wrong, &mut record, &mut plenty()).unwrap();
        assert!(matches!(record.finish(&mut plenty()), Err(Error::Internal(cause)) if cause.contains("lies below")));
    });
}

#[test]
fn a_bound_on_the_better_plans_below_the_best_one_proves_it_optimal() {
    with_best_plan(|_, _, mut record| {
        record.tighten(Bound::BetterPlans(0.5 * record.best.objective), "test", &plenty());
        assert!(record.finish(&mut plenty()).is_ok() && record.is_optimal());
    });
}

#[test]
fn a_plan_that_turns_up_after_a_proof_of_optimality_is_an_internal_error() {
    with_best_plan(|_, problem, record| {
        let worse = Scored { objective: 0.5 * record.best.objective, ..record.best.clone() };
        let mut misled = Record::new(problem, worse, "test", 0.0, &plenty(), &());
        misled.tighten(Bound::BetterPlans(f64::NEG_INFINITY), "test", &plenty());
        misled.offer(record.best, "test", &plenty());
        assert!(matches!(misled.finish(&mut plenty()), Err(Error::Internal(_))));
    });
}
