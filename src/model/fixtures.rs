//! Small cities for tests.

use geo::Point;

use super::*;

/// So many metres east and north of a spot on the equator.
pub fn at(east: f64, north: f64) -> Point {
    Point(LocalPlane::around([Point::new(10.0, 0.0)].into_iter()).degrees([east, north]))
}

/// Places a kilometre apart from west to east, and for each system its two-way links with their minutes.
pub fn city(places: usize, systems: &[&[(usize, usize, f64)]]) -> City {
    let place = |index: usize| Place {
        id: index.to_string(),
        name: String::new(),
        position: Some(at(1000.0 * index as f64, 0.0)),
    };
    let system = |(index, links): (usize, &&[(usize, usize, f64)])| {
        let places: Vec<_> = (0..places)
            .filter(|&place| links.iter().any(|link| link.0 == place || link.1 == place))
            .map(PlaceIx::new)
            .collect();
        let stop = |place: usize| StopIx::new(places.partition_point(|other| other.index() < place));
        let links = links
            .iter()
            .flat_map(|&(a, b, minutes)| [Link::new(stop(a), stop(b), minutes), Link::new(stop(b), stop(a), minutes)]);
        let graph = Graph::new(vec![Stop::default(); places.len()], links.collect());
        System {
            name: index.to_string(),
            mode: Mode::Bus,
            graph,
            places,
            shapes: vec![],
            today: vec![],
            operation: Default::default(),
            proposed: vec![],
        }
    };
    City {
        places: (0..places).map(place).collect(),
        systems: systems.iter().enumerate().map(system).collect(),
        ..City::default()
    }
}

pub fn trips(flows: &[(usize, usize, f64)]) -> Matrix<PlaceIx> {
    Matrix::new(
        flows
            .iter()
            .map(|&(from, to, trips)| Flow { origin: PlaceIx::new(from), destination: PlaceIx::new(to), trips })
            .collect(),
    )
}

/// Walks of whole minutes. Some sites have no stop in reach.
pub fn random_footpaths(rng: &mut fastrand::Rng, sites: usize, stops: usize) -> Footpaths {
    let mut changes: Vec<_> = (0..stops as u32).map(|stop| vec![(stop, 0.0)]).collect();
    for (one, other) in (0..stops).flat_map(|one| (0..one).map(move |other| (one, other))) {
        if rng.usize(..stops) < 2 {
            let minutes = f32::from(rng.u8(..4));
            changes[one].push((other as u32, minutes));
            changes[other].push((one as u32, minutes));
        }
    }
    let mut near = |_| {
        let count = rng.usize(..6).div_ceil(2);
        let chosen = rng.choose_multiple(0..stops as u32, count);
        chosen.into_iter().map(|stop| (stop, f32::from(rng.u8(..6)))).collect::<Vec<_>>()
    };
    Footpaths { access: (0..sites).map(&mut near).collect(), changes: changes.into_iter().collect(), direct: vec![] }
}
