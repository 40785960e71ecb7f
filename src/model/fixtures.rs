//! Small cities for tests.

use geo::Point;

use super::*;

/// So many metres east and north of a spot on the equator.
pub fn at(east: f64, north: f64) -> Point {
    Point(LocalPlane::around([Point::new(10.0, 0.0)].into_iter()).degrees([east, north]))
}

/// Stops a kilometre apart from west to east, and for each system its two-way links with their minutes.
pub fn city(stop_areas: usize, systems: &[&[(usize, usize, f64)]]) -> City {
    let stop_area = |index: usize| StopArea {
        id: index.to_string(),
        name: String::new(),
        position: Some(at(1000.0 * index as f64, 0.0)),
    };
    let system = |(index, links): (usize, &&[(usize, usize, f64)])| {
        let stop_areas: Vec<_> = (0..stop_areas)
            .filter(|&stop_area| links.iter().any(|link| link.0 == stop_area || link.1 == stop_area))
            .map(StopAreaIx::new)
            .collect();
        let stop = |stop_area: usize| StopIx::new(stop_areas.partition_point(|other| other.index() < stop_area));
        let links = links
            .iter()
            .flat_map(|&(a, b, minutes)| [Link::new(stop(a), stop(b), minutes), Link::new(stop(b), stop(a), minutes)]);
        let graph = Graph::new(vec![Stop::default(); stop_areas.len()], links.collect());
        System {
            name: index.to_string(),
            mode: Mode::Bus,
            graph,
            stop_areas,
            shapes: vec![],
            today: vec![],
            operation: Default::default(),
            proposed: vec![],
            modified: Default::default(),
        }
    };
    City {
        stop_areas: (0..stop_areas).map(stop_area).collect(),
        systems: systems.iter().enumerate().map(system).collect(),
        ..City::default()
    }
}

pub fn trips(flows: &[(usize, usize, f64)]) -> Matrix<StopAreaIx> {
    Matrix::new(
        flows
            .iter()
            .map(|&(from, to, trips)| Flow { origin: StopAreaIx::new(from), destination: StopAreaIx::new(to), trips })
            .collect(),
    )
}

/// Walks of whole minutes. Some places have no stop in reach.
pub fn random_footpaths(rng: &mut fastrand::Rng, places: usize, stops: usize) -> Footpaths {
    let mut transfers: Vec<_> = (0..stops as u32).map(|stop| vec![(stop, 0.0)]).collect();
    for (one, other) in (0..stops).flat_map(|one| (0..one).map(move |other| (one, other))) {
        if rng.usize(..stops) < 2 {
            let minutes = f32::from(rng.u8(..4));
            transfers[one].push((other as u32, minutes));
            transfers[other].push((one as u32, minutes));
        }
    }
    let mut near = |_| {
        let count = rng.usize(..6).div_ceil(2);
        let chosen = rng.choose_multiple(0..stops as u32, count);
        chosen.into_iter().map(|stop| (stop, f32::from(rng.u8(..6)))).collect::<Vec<_>>()
    };
    Footpaths {
        access: (0..places).map(&mut near).collect(),
        transfers: transfers.into_iter().collect(),
        ..Footpaths::default()
    }
}
