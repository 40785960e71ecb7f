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
        System { name: index.to_string(), mode: Mode::Bus, graph, places, shapes: vec![], today: vec![] }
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
