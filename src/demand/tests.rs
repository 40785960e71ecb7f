use fastrand::Rng;

use super::*;
use crate::model::fixtures::{at, city};

fn options(gravity: Gravity) -> Options {
    Options {
        gravity,
        reach_metres: 800.0,
        transfers: Transfers { change_minutes: 5.0, walk_weight: 2.0, ranks: vec![1] },
        columns: Default::default(),
    }
}

fn street(stops: usize) -> City {
    city(stops, &[&(1..stops).map(|stop| (stop - 1, stop, 3.0)).collect::<Vec<_>>()])
}

fn zone(shape: impl Into<geo::Geometry>, population: f64, jobs: f64) -> Zone {
    let shape = shape.into();
    Zone {
        id: format!("{population}"),
        centre: geo::Centroid::centroid(&shape).unwrap(),
        shape,
        population,
        jobs: Some(jobs),
        groups: vec![],
        opportunities: vec![],
    }
}

/// Trips that start, and trips that end, at each place.
fn margins(demand: &Demand, stop_areas: usize) -> [Vec<f64>; 2] {
    let mut sums = [vec![0.0; stop_areas], vec![0.0; stop_areas]];
    for flow in demand.matrix.flows() {
        sums[0][flow.origin] += flow.trips;
        sums[1][flow.destination] += flow.trips;
    }
    sums
}

fn assert_close(found: &[f64], expected: &[f64], share: f64) {
    assert!(
        found.iter().zip(expected).all(|(found, expected)| (found - expected).abs() <= share * expected + 1e-9),
        "{found:?} for {expected:?}"
    );
}

/// With an odds ratio of 4 and these margins, the first cell solves x² = 4(30 − x)².
#[test]
fn fitting_gives_a_hand_worked_matrix() {
    assert_close(
        &fitting::fit(vec![2.0, 1.0, 1.0, 2.0], &[30.0, 30.0], &[5.0, 5.0]).cells,
        &[20.0, 10.0, 10.0, 20.0],
        1e-9,
    );
}

#[test]
fn a_matrix_fitted_to_counts_reproduces_them_even_where_small_flows_are_gathered() {
    for (stops, tolerance) in [(12, 1e-6), (900, 1e-3)] {
        let mut rng = Rng::with_seed(3);
        let counts: Vec<_> = (0..stops)
            .map(|stop| Counts {
                stop_area: StopAreaIx::new(stop),
                boardings: 10.0 + 90.0 * rng.f64(),
                alightings: 10.0 + 90.0 * rng.f64(),
            })
            .collect();
        let demand = from_counts(&street(stops), &counts, &options(Gravity::default()), &()).unwrap();
        let (on, off): (Vec<_>, Vec<_>) = counts.iter().map(|count| (count.boardings, count.alightings)).unzip();
        let scale = on.iter().sum::<f64>() / off.iter().sum::<f64>();
        assert_close(&margins(&demand, stops)[0], &on, 1e-6);
        assert_close(&margins(&demand, stops)[1], &off.iter().map(|off| off * scale).collect::<Vec<_>>(), tolerance);
        assert!(
            demand.matrix.flows().len() <= 410_000
                && demand.matrix.flows().iter().all(|flow| flow.origin != flow.destination)
        );
    }
}

#[test]
fn gravity_meets_its_margins_and_a_mean_trip_time_under_each_deterrence() {
    let zones: Vec<_> = (0..10)
        .map(|stop| zone(at(1000.0 * f64::from(stop), 0.0), f64::from(100 + 10 * stop), f64::from(190 - 10 * stop)))
        .collect();
    for deterrence in [Deterrence::Exponential, Deterrence::Power, Deterrence::Combined] {
        let gravity = Gravity { deterrence, decay: None, mean_trip_minutes: Some(8.0) };
        let demand = from_zones(&street(10), &zones, &options(gravity), &()).unwrap();
        assert_close(&margins(&demand, 10)[0], &zones.iter().map(|zone| zone.population).collect::<Vec<_>>(), 1e-6);
        assert_close(&margins(&demand, 10)[1], &zones.iter().flat_map(|zone| zone.jobs).collect::<Vec<_>>(), 1e-6);
        let ridden = demand
            .matrix
            .flows()
            .iter()
            .map(|flow| 3.0 * flow.trips * flow.origin.index().abs_diff(flow.destination.index()) as f64);
        assert_close(&[ridden.sum::<f64>() / demand.total()], &[8.0], 1e-3);
    }
    let impossible = options(Gravity { mean_trip_minutes: Some(60.0), ..Gravity::default() });
    assert!(
        from_zones(&street(10), &zones, &impossible, &())
            .is_err_and(|error| error.to_string().contains("can only give from"))
    );
}

#[test]
fn a_large_zone_spreads_over_its_stops_and_what_is_out_of_reach_is_counted_and_mapped() {
    let strip = |west, east| Rect::new(at(west, -120.0), at(east, 120.0)).to_polygon();
    let zones = [
        zone(strip(-480.0, 2480.0), 900.0, 0.0),
        zone(at(5000.0, 100.0), 0.0, 1.0),
        zone(at(3000.0, 5000.0), 100.0, 5.0),
    ];
    let demand = from_zones(&street(6), &zones, &options(Gravity::default()), &()).unwrap();
    assert_close(&margins(&demand, 6)[0][..3], &[300.0; 3], 0.05);
    assert_close(&[demand.set_aside[OUT_OF_REACH], demand.total()], &[100.0, 1000.0], 1e-9);
    assert_eq!(
        demand.notes.all().iter().map(|note| (note.position, note.trips)).collect::<Vec<_>>(),
        [(Some(zones[2].centre), Some(100.0))]
    );
}

#[test]
fn a_zone_table_is_conserved() {
    let zones = [zone(at(500.0, 0.0), 1.0, 0.0), zone(at(3000.0, 0.0), 2.0, 0.0), zone(at(0.0, 9000.0), 3.0, 0.0)];
    let flows = [(0, 1, 10.0), (0, 0, 4.0), (1, 1, 2.0), (1, 2, 7.0)].map(|(origin, destination, trips)| Flow {
        origin,
        destination,
        trips,
    });
    let demand =
        from_zone_table(&street(4), &zones, &Matrix::new(flows.to_vec()), &options(Gravity::default())).unwrap();
    let found: Vec<_> = demand
        .matrix
        .flows()
        .iter()
        .map(|flow| (flow.origin.index(), flow.destination.index(), (1e3 * flow.trips).round() / 1e3))
        .collect();
    assert_eq!(
        (found, demand.set_aside[OUT_OF_REACH]),
        (vec![(0, 1, 2.0), (0, 3, 5.0), (1, 0, 2.0), (1, 3, 5.0), (3, 3, 2.0)], 7.0)
    );
}

#[test]
fn swapped_axes_are_named_with_the_key_that_mends_them() {
    let error = from_zones(&street(3), &[zone(Point::new(0.0, 10.0), 1.0, 1.0)], &options(Gravity::default()), &())
        .err()
        .unwrap();
    assert!(error.to_string().contains("swapped; set `demand.swap_axes`"), "{error}");
}
