//! Hand-worked timetables, and the joint search against trying every timetable.

use fastrand::Rng;

use super::*;
use crate::allowance::{Allowance, SECOND};
use crate::headways::{Choices, Problem};
use crate::instance::Instance;
use crate::instance::fixtures::{Town, assert_minutes};
use crate::model::{Role, Service};
use crate::network::footpaths;
use crate::search::MoveCounts;
use crate::search::lines::Editor;
use crate::timetable::TimedLine;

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
    let (rng, counts) = (Rng::with_seed(1), MoveCounts::default());
    let mut worker = worker::Worker { instance, objective, editor, rng, counts };
    let schedule = worker.first_timetable(&start, &mut Allowance::new(0.3 * SECOND, None, &())).unwrap();
    assert_eq!((schedule.lines[0].service.frequency, schedule.penalty), (2.0, 48.0));
}

/// The best timetable from one `start` and perhaps from today's lines, with the lines of the `pool` to draw on.
fn searched(instance: &Instance, pool: &[Service], start: Vec<Service>, seconds: f64) -> (Vec<TimedLine>, MoveCounts) {
    let walks = footpaths::to_stops(instance.city(), &instance.period().graph, instance.walks());
    let problem =
        Problem::door_to_door(instance.objective().clone(), &instance.passengers(), instance.travel(), &walks);
    let pool: Vec<_> = pool.iter().map(|service| (service.alignment.clone(), Role::Free)).collect();
    let (choices, today) =
        (Choices { pool: &pool, maker: None, complete: true, starts: vec![] }, TimedLine::services(instance.today()));
    let editors = [1, 2].map(|seed| Editor::new(&problem, &choices, &[&start], seed));
    let starts = Starts { by_headways: &[start], today: Some(&today[..]).filter(|today| !today.is_empty()) };
    best_timetable(
        (instance, instance.objective()),
        starts,
        editors,
        1,
        &mut Allowance::new(seconds * SECOND, None, &()),
    )
    .unwrap()
}

/// Three stops, with trips only from lower numbers to higher ones. It shares no code with the router.
struct Corridor {
    minutes: [u32; 2],
    /// From 0 to 1, from 1 to 2, and from 0 to 2.
    trips: [f64; 3],
    budget: f64,
}

impl Corridor {
    const LINES: [&[usize]; 3] = [&[0, 1], &[1, 2], &[0, 1, 2]];

    /// Each of the lines has its departures an hour, and the minute of one of them.
    fn felt_minutes(&self, lines: [(u32, u32); 3]) -> f64 {
        let [first, second] = self.minutes.map(f64::from);
        let wait = |line: usize, passes: f64, ready: f64| match lines[line] {
            (0, _) => 1e9,
            (frequency, minute) => (f64::from(minute) + passes - ready).rem_euclid(60.0 / f64::from(frequency)),
        };
        let from_the_middle = |ready: f64| wait(1, 0.0, ready).min(wait(2, first, ready));
        let at = |now: f64| {
            let waits = [wait(0, 0.0, now), wait(2, 0.0, now)];
            let changing = |wait: f64| 1.5 * (wait + 1.0 + from_the_middle(now + wait + first + 1.0)) + 5.0;
            let through = (1.5 * waits[1]).min(changing(waits[0])) + first + second;
            let each = [1.5 * waits[0].min(waits[1]) + first, 1.5 * from_the_middle(now) + second, through];
            each.iter().zip(self.trips).map(|(minutes, trips)| trips * minutes.min(240.0)).sum::<f64>()
        };
        (0..60).map(|minute| at(f64::from(minute) + 0.5)).sum::<f64>() / 60.0 / self.trips.iter().sum::<f64>()
    }

    /// Over all frequencies within the budget, and all minutes of departure.
    fn least_felt_minutes(&self) -> f64 {
        let lengths = [self.minutes[0], self.minutes[1], self.minutes[0] + self.minutes[1]];
        let cost =
            |plan: &[u32; 3]| plan.iter().zip(lengths).map(|(often, minutes)| often * 2 * (minutes + 2)).sum::<u32>();
        let plans =
            (0..27).map(|plan| [plan % 3, plan / 3 % 3, plan / 9]).filter(|plan| f64::from(cost(plan)) <= self.budget);
        let minutes = |frequency: u32| 0..60u32.checked_div(frequency).unwrap_or(1);
        let timetables =
            plans.flat_map(|[a, b, c]| minutes(b).flat_map(move |x| minutes(c).map(move |y| [(a, 0), (b, x), (c, y)])));
        timetables.map(|lines| self.felt_minutes(lines)).fold(f64::INFINITY, f64::min)
    }
}

#[test]
fn the_joint_search_finds_the_best_of_all_timetables_from_a_poor_start() {
    for seed in 0..6 {
        let rng = &mut Rng::with_seed(seed);
        let (minutes, trips) = ([(); 2].map(|()| rng.u32(5..15)), [(); 3].map(|()| f64::from(rng.u8(1..40))));
        let corridor =
            Corridor { minutes, trips, budget: f64::from(minutes[0] + minutes[1] + 4) * (2.0 + 5.0 * rng.f64()) };
        let town = Town::new(&minutes.map(f64::from));
        let mut town = town.with_trips(0, 1, trips[0]).with_trips(1, 2, trips[1]).with_trips(0, 2, trips[2]);
        town.rules.rules.budget_minutes = corridor.budget;
        let (instance, pool) = (town.instance(), Corridor::LINES.map(|stops| town.service(stops, 1.0)));
        let (lines, moves) = searched(&instance, &pool, vec![pool[0].clone()], 1.0);
        let score = instance.score(&lines);
        assert_minutes(score.felt_minutes, corridor.least_felt_minutes());
        assert_eq!(score.broken, [], "seed {seed}");
        let added = &serde_json::json!(moves)["add"];
        assert!(added["tried"].as_u64() > added["taken"].as_u64() && added["taken"].as_u64() > Some(0), "{added}");
    }
}

/// Each line leaves the middle a minute before the other arrives. A wait of 15 minutes, two rides and a transfer.
#[test]
fn a_line_of_todays_is_shifted_where_that_alone_mends_a_transfer() {
    let mut town = town([0, 2]).with_today(&[0, 1], 2.0, [0, 12]).with_today(&[1, 2], 2.0, [9, 3]);
    (town.rules.rules.frequencies, town.rules.rules.budget_minutes) = (vec![2.0], 96.0);
    let instance = town.instance();
    let today = TimedLine::services(instance.today());
    let lines = searched(&instance, &today, today.clone(), 0.5).0;
    assert_minutes(instance.todays_score().felt_minutes, 22.5 + 20.0 + 5.0 + 43.5);
    assert_minutes(instance.score(&lines).felt_minutes, 22.5 + 20.0 + 5.0 + 1.5);
}
