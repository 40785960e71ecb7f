//! What is particular to passengers who walk. The tests beside this one run on such cases too.

use super::brute_force::{Case, close, plenty};
use crate::headways::assign::{Accuracy, Scored};
use crate::headways::{BoundMethod, Choices, Effort, Start};
use crate::model::{Footpaths, Role, Service};
use crate::plan::paper::optimize;

#[test]
fn the_assignment_equals_a_flow_on_the_expanded_graph() {
    let (mut between_stops, mut between_systems, mut farther_stop, mut crowded) = (0, 0, 0, 0);
    for seed in 0..60 {
        let case = Case::random(seed).door_to_door(seed);
        let (problem, door) = (case.problem(), case.door.as_ref().unwrap());
        let plan: Vec<_> = case.pool.iter().map(|(alignment, _)| Service::free(alignment.clone(), 2.0)).collect();
        let scored = Scored::new(&problem, plan.clone(), Accuracy::EXACT, &mut plenty()).unwrap();
        assert!(close(scored.objective, case.objective(&plan)), "seed {seed}");
        assert!(scored.assignment.quality <= problem.ideal + 1e-9, "seed {seed}");
        crowded += usize::from(scored.assignment.is_crowded());
        for journey in scored.assignment.into_journeys(&problem) {
            let rides: Vec<_> = journey.legs.iter().map(|leg| leg.ends(&plan[leg.line as usize].alignment)).collect();
            let in_second = |ride: &[crate::model::StopIx; 2]| ride[0].index() >= door.second.0;
            between_stops += rides.windows(2).filter(|two| two[0][1] != two[1][0]).count();
            between_systems += rides.windows(2).filter(|two| in_second(&two[0]) != in_second(&two[1])).count();
            let Footpaths { access, .. } = &door.footpaths;
            let nearest = access.of(journey.origin.index()).iter().min_by(|a, b| a.1.total_cmp(&b.1)).unwrap();
            farther_stop += usize::from(nearest.0 as usize != rides[0][0].index());
        }
    }
    let seen = [between_stops, between_systems, farther_stop, crowded];
    assert!(seen.iter().all(|&count| count >= 10), "the cases should show each kind of journey: {seen:?}");
}

#[test]
fn a_plan_that_breaks_the_rules_is_mended_and_never_lost() {
    let mut mended = 0;
    for seed in 0..80 {
        let case = Case::random(seed).door_to_door(seed);
        let plan = case.pool.iter().map(|(alignment, _)| Service::free(alignment.clone(), 9.0)).collect();
        let choices = Choices {
            pool: &case.pool,
            maker: None,
            complete: false,
            starts: vec![Start { plan, exact: true, mend: true }],
        };
        let effort = Effort { seed, bound: BoundMethod::None, gap_percent: 0.0, work: Some(1e-9), seconds: None };
        let Ok(found) = optimize(&case.problem(), &choices, &effort, "test", &()).unwrap() else { continue };
        let Some(start) = &found.starts[0].plan else {
            assert!(!case.must_serve.is_empty(), "seed {seed}: cutting back always ends in a lawful plan");
            continue;
        };
        mended += usize::from(!found.starts[0].broken.is_empty());
        let required = case.pool.iter().filter(|line| line.1 != Role::Free);
        assert!(
            case.is_lawful(start) && required.clone().all(|line| start.iter().any(|one| one.alignment == line.0)),
            "seed {seed}"
        );
        assert!(case.objective(&found.plan.services) >= case.objective(start) - 1e-4, "seed {seed}");
    }
    assert!(mended > 20, "{mended}");
}
