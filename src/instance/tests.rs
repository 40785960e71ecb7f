//! Plans scored against an instance that was made in memory.

use super::fixtures::{Town, assert_minutes};
use crate::model::{Alignment, Pattern, Role, Route, Run, Service, Through};
use crate::objective::Rule;
use crate::routing::Precision;

/// Two routes of today's at ten frequencies each. A trip on one line waits half a headway, which counts 1.5 times.
#[test]
fn a_hundred_plans_are_scored_against_one_instance_and_leave_today_as_it_is() {
    let mut town = Town::new(&[10.0, 7.0]).with_today(&[0, 1], 2.0, [0, 15]).with_today(&[1, 2], 2.0, [0, 15]);
    (town.rules.rules.budget_minutes, town.rules.rules.cost_weight, town.loss_weight) = (200.0, 0.5, 3.0);
    let instance = town.with_trips(0, 1, 30.0).with_trips(2, 1, 10.0).instance();
    let (routes, before) = (Route::of_lines(&instance.city().systems[0].today), instance.todays_score());
    let timed = |route: &Route, frequency: f64| {
        let runs = route.patterns.iter().map(|pattern| Run::of(&instance.period().graph, pattern.clone()));
        instance.timing().regular(&Service::free(Alignment::new(runs.collect()), frequency), [0, 0])
    };
    for [first, second] in (1..=10).flat_map(|first| (1..=10).map(move |second| [first, second].map(f64::from))) {
        let score = instance.score(&[timed(&routes[0], first), timed(&routes[1], second)]);
        let felt = 0.75 * (10.0 + 45.0 / first) + 0.25 * (7.0 + 45.0 / second);
        let lost = 0.75 * (45.0 / first - 22.5).max(0.0) + 0.25 * (45.0 / second - 22.5).max(0.0);
        let cost = 24.0 * first + 18.0 * second;
        assert_minutes(score.felt_minutes, felt);
        assert_minutes(score.weighted_minutes, felt + 2.0 * lost);
        assert!((score.objective_minutes - score.weighted_minutes - 0.5 * cost / 40.0).abs() < 1e-9);
        assert_eq!(score.broken.contains(&Rule::Budget(0)), cost > 200.0);
    }
    assert_eq!(instance.score(instance.today()).minutes, before.minutes);
    assert_minutes(before.felt_minutes, 0.75 * 32.5 + 0.25 * 29.5);
}

/// Those who go through still ride. Those bound for the stop that is passed have no service, and count as 240 minutes.
#[test]
fn a_pattern_may_pass_a_stop_on_its_path() {
    let mut town = Town::new(&[10.0, 10.0]).with_trips(0, 1, 1.0).with_trips(0, 2, 1.0);
    let all_stops = town.service(&[0, 1, 2], 2.0).alignment;
    let middle = all_stops.served()[1];
    town.rules.must_serve = vec![middle];
    let instance = town.instance();
    let express = |run: &Run| Run::of(&instance.period().graph, Pattern { passed: vec![1], ..run.pattern.clone() });
    let express = Service::free(Alignment::new(all_stops.runs().iter().map(express).collect()), 2.0);
    let score = instance.score(&[instance.timing().regular(&express, [0, 0])]);
    assert_minutes(score.minutes[0].into(), 240.0);
    assert_minutes(score.minutes[1].into(), 22.5 + 20.0);
    assert!(express.alignment != all_stops && score.broken == [Rule::ServeStop(middle)]);
}

#[test]
fn each_rule_on_single_lines_is_found_broken_by_the_plan_that_breaks_it() {
    let mut town = Town::new(&[10.0, 10.0, 10.0]).with_trips(0, 1, 1.0);
    let [first, second, third] = [[0, 1], [1, 2], [2, 3]].map(|stops| town.service(&stops, 2.0));
    let closed = third.alignment.runs()[0].links[0];
    town.rules.required = vec![(first.alignment.clone(), Role::Fixed(2.0)), (second.alignment.clone(), Role::Kept)];
    town.rules.only_alignments = Some([&first, &second, &third].map(|one| one.alignment.clone()).into_iter().collect());
    (town.rules.lists_frequencies, town.rules.forbidden_links) = (true, vec![closed]);
    let instance = town.instance();
    let at = |service: &Service, frequency| Service { frequency, ..service.clone() };
    let cases = [
        (vec![first.clone(), at(&second, 1.0)], None),
        (vec![at(&first, 1.0), second.clone()], Some(Rule::FixedLine { system: 0, required: 0 })),
        (vec![first.clone()], Some(Rule::KeptLine { system: 0, required: 1 })),
        (vec![first.clone(), at(&second, 3.0)], Some(Rule::Frequency { system: 0, line: 1 })),
        (vec![first.clone(), second.clone(), third], Some(Rule::ForbiddenLink(closed))),
        (vec![first, second, town.service(&[0, 1, 2], 1.0)], Some(Rule::TodaysAlignments { system: 0, line: 2 })),
    ];
    for (plan, broken) in cases {
        assert_eq!(instance.objective().broken(&plan), Vec::from_iter(broken));
    }
}

#[test]
fn today_loses_nothing_against_itself_at_any_precision() {
    let mut town = Town::new(&[10.0, 7.0]).with_today(&[0, 1, 2], 1.0, [3, 29]);
    town = town.with_trips(0, 1, 5.0).with_trips(1, 0, 5.0).with_trips(2, 0, 5.0);
    let plain = town.instance();
    town.loss_weight = 5.0;
    let weighted = town.instance();
    for precision in (0..8).map(Precision::rough) {
        let felt =
            |instance: &super::Instance| instance.felt_minutes(instance.today(), &instance.sampling(precision)).0;
        assert_eq!(felt(&weighted), felt(&plain));
    }
}

/// Two of today's lines share the first link, whose mean is 10 minutes. One takes 8 for it, and the other 12.
#[test]
fn a_changed_line_is_no_faster_than_the_one_that_it_replaces() {
    let mut town = Town::new(&[10.0; 3]).with_today(&[0, 1], 1.0, [0, 0]).with_today(&[0, 1, 2], 1.0, [30, 30]);
    for (line, more) in town.city.systems[0].today.iter_mut().zip([-120, 120]) {
        for call in line.trips.iter_mut().filter(|trip| trip.direction == 0).flat_map(|trip| &mut trip.calls[1..]) {
            call.arrival = call.arrival.saturating_add_signed(more);
            call.departure = call.arrival;
        }
    }
    let minutes = |stops: &[usize]| town.timed(stops, 2.0, [0, 0]).trips[0].running_seconds() / 60;
    assert_eq!([minutes(&[0, 1]), minutes(&[0, 1, 2]), minutes(&[0, 1, 2, 3])], [8, 22, 32]);
}

/// The hourly line turns at stop 0, so riding there and back would fill 42 minutes of the wait at stop 1.
#[test]
fn nobody_rides_away_and_back_to_spare_a_wait() {
    let instance = Town::new(&[20.0, 10.0]).with_today(&[0, 1, 2], 1.0, [32, 0]).with_trips(1, 2, 1.0).instance();
    assert_minutes(instance.todays_score().felt_minutes, 45.0 + 10.0);
}

/// Each vehicle of the first line goes on as the second at once. Without that, its passengers wait half an hour.
#[test]
fn the_search_sees_what_breaking_a_through_run_costs() {
    let mut town = Town::new(&[10.0, 10.0]).with_today(&[0, 1], 2.0, [0, 15]).with_today(&[1, 2], 2.0, [10, 5]);
    for trip in town.city.systems[0].today[0].trips.iter_mut().filter(|trip| trip.direction == 0) {
        trip.through = vec![Through { seconds: 0, platforms: [1, 2], route: None, is_new: false }];
    }
    let town = town.with_trips(0, 2, 1.0);
    let instance = town.instance();
    let sampling = instance.sampling(Precision::rough(0));
    let broken = [town.timed(&[0, 1], 2.0, [0, 15]), instance.today()[1].clone()];
    let lost = instance.felt_minutes(&broken, &sampling).0 - instance.felt_minutes(instance.today(), &sampling).0;
    assert_minutes(lost, 5.0 + 45.0);
}
