//! Distances on the globe, and on a plane around one city.

use geo::{Coord, Distance, Haversine, Length, LineString, Point};

pub fn metres_between(a: impl Into<Point>, b: impl Into<Point>) -> f64 {
    Haversine.distance(a.into(), b.into())
}

pub fn metres_along(path: &LineString) -> f64 {
    Haversine.length(path)
}

/// East and north in the projection of web maps, whose metres are true only at the equator.
pub fn web_mercator(at: Coord) -> [f64; 2] {
    const RADIUS: f64 = 6_378_137.0;
    [RADIUS * at.x.to_radians(), RADIUS * at.y.clamp(-85.0, 85.0).to_radians().tan().asinh()]
}

/// Zero if there are no values.
pub fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<_> = values.collect();
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied().unwrap_or(0.0)
}

/// Degrees to metres east and north, good for short distances within a few hundred kilometres of its centre.
#[derive(Clone, Copy, Debug)]
pub struct LocalPlane {
    centre: Coord,
    metres_per_degree: Coord,
}

impl LocalPlane {
    /// Centred on the median of the points, so that a stray one does no harm.
    pub fn around(points: impl Iterator<Item = Point> + Clone) -> Self {
        let centre = Coord { x: median(points.clone().map(Point::x)), y: median(points.map(Point::y)) };
        let north = Haversine.radius().to_radians();
        Self { centre, metres_per_degree: Coord { x: north * centre.y.to_radians().cos().max(0.01), y: north } }
    }

    pub fn metres(&self, degrees: impl Into<Coord>) -> [f64; 2] {
        let offset = degrees.into() - self.centre;
        [offset.x * self.metres_per_degree.x, offset.y * self.metres_per_degree.y]
    }

    pub fn degrees(&self, [east, north]: [f64; 2]) -> Coord {
        self.centre + Coord { x: east / self.metres_per_degree.x, y: north / self.metres_per_degree.y }
    }
}
