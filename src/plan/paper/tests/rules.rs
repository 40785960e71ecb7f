//! The rules that only a door-to-door study has, each against brute force and with its bound.

use fastrand::Rng;

use super::brute_force::{Case, close, every_line};
use crate::headways::{BoundMethod, Choices, Effort, Problem, Start, weigh_losses};
use crate::model::{Baseline, Budget, CoverageRule, Fate, Line, LineRules, LinkIx, Matrix, Service, predecessors};
use crate::plan::paper::{Optimized, Stopped, optimize};
use crate::routing::LineMaker;
use crate::search::record::BoundScope;

type Plans = Vec<(Vec<Service>, f64)>;

/// Cases that have a lawful plan, each with all of its plans and a random one of them as today's.
fn cases(
    seeds: std::ops::Range<u64>,
    prepare: fn(&mut Case),
) -> impl Iterator<Item = (Rng, Case, Plans, Vec<Service>)> {
    seeds.filter_map(move |seed| {
        let (mut rng, mut case) = (Rng::with_seed(seed), Case::random(seed).door_to_door(seed));
        prepare(&mut case);
        let plans = case.all_plans();
        let today = rng.choice(&plans)?.0.clone();
        Some((rng, case, plans, today))
    })
}

fn solve(case: &Case, problem: &Problem, today: &[Service], maker: Option<&LineMaker>) -> Optimized {
    let starts = vec![Start { plan: today.to_vec(), exact: true, mend: true }];
    let effort = Effort { seed: 1, bound: BoundMethod::Tied, gap_percent: 0.0, work: None, seconds: None };
    optimize(problem, &Choices { pool: &case.pool, maker, complete: false, starts }, &effort, "test", &())
        .unwrap()
        .unwrap()
}

/// The result must be the best of the `allowed` plans, and proven. Returns whether the rule cost anything.
#[track_caller]
fn assert_best(problem: &Problem, found: &Optimized, all: &Plans, allowed: &Plans) -> bool {
    let best = |plans: &Plans| plans.iter().map(|plan| plan.1).fold(f64::NEG_INFINITY, f64::max);
    let runs = |plan: &[Service], one: &Service| {
        plan.iter().any(|other| other.alignment == one.alignment && other.frequency == one.frequency)
    };
    let is_found = |plan: &[Service]| {
        plan.len() == found.plan.services.len() && plan.iter().all(|one| runs(&found.plan.services, one))
    };
    let own = allowed.iter().find(|plan| is_found(&plan.0)).expect("the plan breaks a rule");
    assert!(close(own.1, best(allowed)), "{} for {}", own.1, best(allowed));
    assert!(found.stopped == Stopped::Optimal && close(found.bound.unwrap(), own.1));
    // While a pool grows, the relaxation's bounds are for the part of it that is there.
    let on_all = found.history.iter().filter(|row| found.scope == BoundScope::Pool || row.step == "line pricing");
    assert!(on_all.flat_map(|row| row.bound_percent).all(|bound| bound >= problem.percent(own.1) - 1e-3));
    !close(best(allowed), best(all))
}

fn lines(plan: &[Service]) -> Vec<Line> {
    plan.iter().map(|service| Line::new(String::new(), service.alignment.clone(), service.frequency)).collect()
}

#[test]
fn the_plan_is_the_best_within_so_many_changes() {
    let mut binding = 0;
    for (mut rng, case, plans, today) in cases(0..40, |_| ()) {
        let (most, old, mut problem) = (rng.usize(..3), lines(&today), case.problem());
        // As the table of changes has them.
        let changes = |plan: &[Service]| {
            let (new, before) = (lines(plan), predecessors(&lines(plan), &old));
            let altered = new
                .iter()
                .zip(&before)
                .filter(|(line, old_at)| Fate::of(line, old_at.map(|at| &old[at])) != Fate::Kept);
            altered.count() + old.len() - before.iter().flatten().count()
        };
        problem.objective.plan_rules.changes = Some((Baseline::new(old.clone()), most));
        let allowed = plans.iter().filter(|plan| changes(&plan.0) <= most).cloned().collect();
        binding += usize::from(assert_best(&problem, &solve(&case, &problem, &today, None), &plans, &allowed));
    }
    assert!(binding >= 8, "{binding}");
}

#[test]
fn the_plan_is_the_best_that_keeps_people_covered() {
    let mut binding = 0;
    for (mut rng, case, plans, today) in cases(100..180, |_| ()) {
        let (links, headway, mut problem) = (case.graph.links().len(), [20.0, 60.0][rng.usize(..2)], case.problem());
        let places: Vec<_> = (0..8)
            .map(|_| (1.0 + rng.f64(), vec![LinkIx::new(rng.usize(..links)), LinkIx::new(rng.usize(..links))]))
            .collect();
        let covered = |plan: &[Service]| {
            let departures = |link| {
                plan.iter()
                    .map(|one| one.frequency * f64::from(one.alignment.links().any(|own| own == link)))
                    .sum::<f64>()
            };
            places
                .iter()
                .filter(|place| place.1.iter().any(|&link| departures(link) >= 60.0 / headway))
                .map(|place| place.0)
                .sum::<f64>()
        };
        let needed = covered(&today) - 1e-6;
        let share = needed.max(0.0) / places.iter().map(|place| place.0).sum::<f64>();
        problem.objective.plan_rules.coverage = vec![CoverageRule::new(links, headway, &places, share)];
        let allowed = plans.iter().filter(|plan| covered(&plan.0) >= needed).cloned().collect();
        binding += usize::from(assert_best(&problem, &solve(&case, &problem, &today, None), &plans, &allowed));
    }
    assert!(binding >= 4, "{binding}");
}

#[test]
fn systems_that_share_a_budget_get_the_best_plan_that_it_pays_for() {
    let unlimited = |case: &mut Case| {
        (case.rules.budget_minutes, case.door.as_mut().unwrap().second.1.budget_minutes) =
            (f64::INFINITY, f64::INFINITY)
    };
    let mut binding = 0;
    for (mut rng, case, plans, today) in cases(200..240, unlimited) {
        let (rates, first) = ([1.0, 0.2 + 0.8 * rng.f64()], case.door.as_ref().unwrap().second.0);
        let spent = |plan: &[Service]| {
            plan.iter()
                .map(|one| rates[usize::from(one.alignment.served()[0].index() >= first)] * case.cost(one))
                .sum::<f64>()
        };
        let problem = case.sharing(Some(Budget { rates: rates.into(), limit: spent(&today) + 0.01 }));
        let allowed = plans.iter().filter(|plan| spent(&plan.0) <= spent(&today) + 0.01).cloned().collect();
        binding += usize::from(assert_best(&problem, &solve(&case, &problem, &today, None), &plans, &allowed));
    }
    assert!(binding >= 8, "{binding}");
}

#[test]
fn the_plan_is_the_best_when_lost_minutes_weigh_more() {
    let roomy = |case: &mut Case| {
        (case.rules.vehicle_capacity, case.door.as_mut().unwrap().second.1.vehicle_capacity) = (1e4, 1e4)
    };
    let mut binding = 0;
    for (_, mut case, plans, today) in cases(300..340, roomy).filter(|case| case.2.len() < 60) {
        let (whole, direct) =
            case.door.as_ref().map(|door| (door.travel.trips.clone(), door.footpaths.direct.clone())).unwrap();
        let mut weighed = plans.clone();
        // With seats for all, the oracle can score each pair by itself.
        for (flow, &walk) in whole.flows().iter().zip(&direct) {
            let door = case.door.as_mut().unwrap();
            (door.travel.trips, door.footpaths.direct) = (Matrix::new(vec![*flow]), vec![walk]);
            let quality = |plan: &[Service]| case.objective(plan) + case.charge(plan);
            let before = quality(&today);
            weighed.iter_mut().for_each(|plan| plan.1 -= 4.0 * (before - quality(&plan.0)).max(0.0));
        }
        let door = case.door.as_mut().unwrap();
        (door.travel.trips, door.footpaths.direct) = (whole, direct);
        let mut problem = case.problem();
        problem.objective.loss_weight = 5.0;
        let problem = weigh_losses(problem, &today);
        binding += usize::from(assert_best(&problem, &solve(&case, &problem, &today, None), &plans, &weighed));
    }
    assert!(binding >= 2, "{binding}");
}

#[test]
fn invented_lines_make_only_allowed_turns_and_are_the_best_that_do() {
    let (rules, mut binding) = (LineRules { minutes: 0.0..=20.0, stops: 2..=4, detour_factor: 1.3 }, 0);
    for seed in 400..460 {
        let mut case = Case::random(seed).door_to_door(seed);
        let (free, fastest) = (case.graph.clone(), crate::routing::Fastest::new(&case.graph));
        let graph =
            free.clone().with_turns(|[from, to]| Rng::with_seed(seed + (64 * from.index() + to.index()) as u64).bool());
        let maker = LineMaker::new(&graph, &fastest, &rules, &[]);
        let (all, unbound) = (every_line(&maker), every_line(&LineMaker::new(&free, &fastest, &rules, &[])));
        let is_open =
            |line: &&(std::sync::Arc<crate::model::Alignment>, _)| line.0.turns().all(|turn| graph.allows_turn(turn));
        assert!(all.iter().all(|line| is_open(&line)), "seed {seed}");
        // A line whose way back is its way out stays, unless it makes a turn that is banned.
        let is_reversed = |line: &&(std::sync::Arc<crate::model::Alignment>, _)| {
            line.0.runs()[0].stops.iter().rev().eq(&line.0.runs()[1].stops)
        };
        assert!(unbound.iter().filter(is_open).filter(is_reversed).all(|line| all.contains(line)), "seed {seed}");
        if all.len() <= 6 {
            binding += usize::from(all.len() < unbound.len());
            (case.graph, case.pool, case.must_serve) = (graph.clone(), all, vec![]);
            let plans = case.all_plans();
            case.pool.clear();
            let found = solve(&case, &case.problem(), &[], Some(&maker));
            assert_best(&case.problem(), &found, &plans, &plans);
            assert_eq!(found.scope, BoundScope::AllLines);
        }
    }
    assert!(binding >= 5, "{binding}");
}
