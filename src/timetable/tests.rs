//! Hand-worked timetables, and the fleet against trying every way of chaining trips.

use fastrand::Rng;

use super::fleet::{Duty, End, Fleet};
use super::*;
use crate::allowance::SECOND;
use crate::model::fixtures::{at, city};
use crate::model::timetable::Window;
use crate::model::{
    Combined, Course, Flow, Footpaths, LinkShape, Matrix, Passengers, Run, Site, SiteIx, StopIx, Travel,
};
use crate::routing::TimetableRouter;

fn random_duty(rng: &mut Rng) -> Duty {
    let (start, mut spot) = (60.0 * f32::from(rng.u8(..60)), Rng::with_seed(rng.u64(..)));
    [start, start + 60.0 * f32::from(rng.u8(1..80))]
        .map(|second| End { second, at: [3500.0 * f32::from(spot.u8(..4)), 0.0] })
}

/// Over every choice of a next trip for each of the first ones, the least time that all vehicles take in all.
fn least_seconds(duties: &[Duty], unclaimed: &[Duty]) -> f32 {
    let Some(([start, end], others)) = duties.split_first() else { return 0.0 };
    let with = |next: usize| {
        let (goal, rest) = (unclaimed[next][0], [&unclaimed[..next], &unclaimed[next + 1..]].concat());
        let ready = end.second + 120.0 + 600.0 * (end.at[0] - goal.at[0]).abs() / 3500.0;
        ready + (goal.second - ready).rem_euclid(3600.0) - start.second + least_seconds(others, &rest)
    };
    (0..unclaimed.len()).map(with).fold(f32::INFINITY, f32::min)
}

#[test]
fn the_fleet_is_the_least_of_any_chaining_after_every_change() {
    for seed in 0..40 {
        let (rng, mut duties) = (&mut Rng::with_seed(seed), vec![]);
        let mut fleet = Fleet::new(3600, 120.0, &[]);
        for _ in 0..12 {
            rng.shuffle(&mut duties);
            let leaving = duties.split_off(rng.usize(..=duties.len()).max(duties.len().saturating_sub(3)).min(4));
            let joining: Vec<_> = (0..rng.usize(..4)).map(|_| random_duty(rng)).collect();
            fleet.replace(&leaving, &joining);
            duties.extend(joining);
            assert_eq!(3600.0 * fleet.vehicles() as f32, least_seconds(&duties, &duties), "seed {seed}");
        }
        let mut fleet = Fleet::new(3600, 120.0, &duties);
        fleet.shorten_empty_runs();
        assert_eq!(3600.0 * fleet.vehicles() as f32, least_seconds(&duties, &duties), "seed {seed}");
        let blocks = fleet.blocks();
        for (one, other) in (0..duties.len()).flat_map(|one| (0..one).map(move |other| (one, other))) {
            let follows = |a: usize, b: usize| duties[a][1].second + 120.0 <= duties[b][0].second;
            assert!(blocks[one] != blocks[other] || follows(one, other) || follows(other, one), "seed {seed}");
        }
    }
}

/// Times `lines`, given as their stops and frequency, on stops in a row that are ten minutes apart. The lines of
/// `today` keep their phases. Ten people an hour go between each of the `pairs`, each way. Returns their mean felt
/// minutes, and the vehicles.
fn timed(
    lines: &[(&[usize], f64)],
    today: Option<[u32; 2]>,
    pairs: &[(usize, usize)],
    most_vehicles: Option<i64>,
) -> (f64, i64) {
    let mut city = city(3, &[&[(0, 1, 10.0), (1, 2, 10.0)]]);
    let system = &mut city.systems[0];
    system.shapes = system
        .graph
        .links()
        .iter()
        .map(|link| LinkShape::straight([None; 2], [link.from.index(), link.to.index()]))
        .collect();
    let (network, window) = (Combined::new(&city, |_| true), Window::MORNING_PEAK);
    let run =
        |stops: Vec<&usize>| Run::new(&network.graph, stops.into_iter().copied().map(StopIx::new).collect()).unwrap();
    let service = |&(stops, frequency): &(&[usize], f64)| {
        Service::free(Course::new(vec![run(stops.iter().collect()), run(stops.iter().rev().collect())]), frequency)
    };
    let services: Vec<_> = lines.iter().map(service).collect();
    let both_ways = pairs.iter().flat_map(|&(a, b)| [(a, b), (b, a)]);
    let flows: Vec<_> = both_ways
        .map(|(from, to)| Flow { origin: SiteIx::new(from), destination: SiteIx::new(to), trips: 10.0 })
        .collect();
    let site = |number: usize| Site {
        id: String::new(),
        position: at(9000.0 * number as f64, 0.0),
        population: None,
        jobs: None,
    };
    let at_the_door: crate::model::Lists<_> = (0..3).map(|stop| [(stop, 0.0)]).collect();
    let footpaths = Footpaths { access: at_the_door.clone(), changes: at_the_door, direct: vec![999.0; flows.len()] };
    let travel = Travel::new((0..3).map(site).collect(), Matrix::new(flows));
    let mut timing = Timing { network: &network, window, today: vec![] };
    timing.today = Vec::from_iter(
        today.map(|phases| TimedLine::given(services[0].clone(), &timing.regular(&services[0], phases).trips)),
    );
    let setting = Setting {
        timing,
        router: TimetableRouter::new(Passengers::default(), &travel, &footpaths, window),
        positions: (0..3u8).map(|stop| [9000.0 * f32::from(stop), 0.0]).collect(),
        layover_seconds: vec![120.0],
        fleet_limits: Vec::from_iter(most_vehicles.map(|most| crate::model::Budget::of_one(0, 1, most as f64))),
    };
    let untimed: Vec<_> = services.iter().map(|service| (service.clone(), &[][..])).collect();
    let lines = for_lines(&setting, &untimed, 1, &mut Allowance::new(0.3 * SECOND, None, &()));
    assert!(setting.timing.today.iter().all(|today| today.trips == lines[0].trips));
    (setting.felt(lines.iter(), Precision::FULL).0 / travel.trips.total(), setting.vehicles(&lines)[0])
}

/// Moments of leaving are 30 seconds apart, so one site's mean wait is off by up to 15, which feel like 22.5.
#[track_caller]
fn assert_minutes(found: f64, expected: f64) {
    assert!((found - expected).abs() < 0.375, "{found} for {expected}");
}

/// Four even departures an hour are a wait of 7.5 minutes, which feels like 11.25.
#[test]
fn lines_on_one_street_get_even_gaps() {
    assert_minutes(timed(&[(&[0, 1], 2.0), (&[0, 1, 2], 2.0)], None, &[(0, 1)], None).0, 10.0 + 11.25);
}

/// A wait of 30 minutes, two rides, and a change with the one minute that it needs.
#[test]
fn hourly_lines_meet_each_other_and_todays_trips() {
    for today in [None, Some([7 * 60, 41 * 60])] {
        assert_minutes(timed(&[(&[0, 1], 1.0), (&[1, 2], 1.0)], today, &[(0, 2)], None).0, 45.0 + 20.0 + 5.0 + 1.5);
    }
}

/// There and back takes 24 minutes with layovers, so one vehicle does if the way back leaves within six of its time.
#[test]
fn departures_are_chosen_to_keep_within_the_fleet() {
    let (minutes, vehicles) = timed(&[(&[0, 1], 2.0)], None, &[(0, 1)], Some(1));
    assert_minutes(minutes, 10.0 + 22.5);
    assert_eq!(vehicles, 1);
}
