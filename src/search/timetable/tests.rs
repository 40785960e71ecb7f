//! Hand-worked timetables.

use super::*;
use crate::allowance::{Allowance, SECOND};
use crate::headways::{Choices, Problem};
use crate::instance::fixtures::{Town, assert_minutes};
use crate::model::Role;
use crate::network::footpaths;
use crate::search::MoveCounts;
use crate::search::lines::Editor;

/// Three stops ten minutes apart, with ten trips an hour each way between two of them.
fn town([one, other]: [usize; 2]) -> Town {
    Town::new(&[10.0, 10.0]).with_trips(one, other, 10.0).with_trips(other, one, 10.0)
}

/// Times `lines`, given as their stops and frequency. Returns the mean felt minutes, and the vehicles.
fn timed(town: &Town, lines: &[(&[usize], f64)]) -> (f64, i64) {
    let untimed: Vec<_> = lines.iter().map(|&(stops, frequency)| (town.service(stops, frequency), &[][..])).collect();
    let (instance, mut allowance) = (town.instance(), Allowance::new(0.3 * SECOND, None, &()));
    let lines = time_given_lines((&instance, instance.objective()), &untimed, 1, &mut allowance);
    assert!(instance.today().iter().all(|today| today.trips == lines[0].trips));
    let score = instance.score(&lines);
    (score.felt_minutes, score.vehicles[0])
}

/// Four even departures an hour are a wait of 7.5 minutes, which feels like 11.25.
#[test]
fn lines_on_one_street_get_even_gaps() {
    assert_minutes(timed(&town([0, 1]), &[(&[0, 1], 2.0), (&[0, 1, 2], 2.0)]).0, 10.0 + 11.25);
}

/// A wait of 30 minutes, two rides, and a transfer with the one minute that it needs.
#[test]
fn hourly_lines_meet_each_other_and_todays_trips() {
    for town in [town([0, 2]), town([0, 2]).with_today(&[0, 1], 1.0, [7, 41])] {
        assert_minutes(timed(&town, &[(&[0, 1], 1.0), (&[1, 2], 1.0)]).0, 45.0 + 20.0 + 5.0 + 1.5);
    }
}

/// There and back takes 24 minutes with layovers, so one vehicle does if the return leaves within six of its time.
#[test]
fn departures_are_chosen_to_keep_within_the_fleet() {
    let mut town = town([0, 1]);
    town.rules.most_vehicles = Some(1.0);
    let (minutes, vehicles) = timed(&town, &[(&[0, 1], 2.0)]);
    assert_minutes(minutes, 10.0 + 22.5);
    assert_eq!(vehicles, 1);
}

/// One vehicle can run two round trips of 24 minutes an hour, and not four.
#[test]
fn a_plan_that_is_cut_back_to_its_fleet_has_the_penalty_of_the_lines_that_remain() {
    let mut town = town([0, 1]);
    (town.rules.rules.frequencies, town.rules.rules.cost_weight) = (vec![2.0, 4.0], 1.0);
    town.rules.most_vehicles = Some(1.0);
    let (instance, start) = (&town.instance(), [town.service(&[0, 1], 4.0)]);
    let walks = footpaths::to_stops(instance.city(), &instance.period().graph, instance.walks());
    let (objective, pool) = (instance.objective(), [(start[0].alignment.clone(), Role::Free)]);
    let problem = Problem::door_to_door(objective.clone(), &instance.passengers(), instance.travel(), &walks);
    let editor = Editor::new(&problem, &Choices { pool: &pool, maker: None, complete: true, starts: vec![] }, &[], 1);
    let (rng, counts) = (fastrand::Rng::with_seed(1), MoveCounts::default());
    let mut worker = worker::Worker { instance, objective, editor, rng, counts };
    let schedule = worker.first_timetable(&start, &mut Allowance::new(0.3 * SECOND, None, &())).unwrap();
    assert_eq!((schedule.lines[0].service.frequency, schedule.penalty), (2.0, 48.0));
}
