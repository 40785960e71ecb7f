//! Well-known binary, the geometry encoding of GeoParquet and GeoPackage.
//!
//! The `wkb` crate writes it. It takes a curved type for a point at 0,0, so reading is done here.

use std::f64::consts::TAU;

use geo::{Coord, Geometry, GeometryCollection, LineString, MultiLineString, MultiPoint, MultiPolygon, Point, Polygon};

/// An arc becomes straight pieces that each turn by this much at most.
const ARC_STEP: f64 = TAU / 180.0;
const DEEPEST_NESTING: u32 = 16;

pub fn encode(geometry: &Geometry) -> Vec<u8> {
    let mut bytes = vec![];
    wkb::writer::write_geometry(&mut bytes, geometry, &Default::default())
        .expect("a flat geometry can be written to memory");
    bytes
}

/// None for no bytes, or for an empty point. Heights and measures are dropped.
pub fn decode(bytes: &[u8]) -> Result<Option<Geometry>, String> {
    if bytes.is_empty() {
        return Ok(None);
    }
    let shape = Reader { bytes, big_endian: false, dimensions: 2 }.geometry(0);
    let shape = shape.ok_or("the geometry is damaged, or of a type that is not known")?;
    Ok(Some(shape).filter(|shape| !matches!(shape, Geometry::Point(at) if at.x().is_nan())))
}

struct Reader<'a> {
    bytes: &'a [u8],
    big_endian: bool,
    dimensions: u32,
}

impl Reader<'_> {
    /// In little-endian order.
    fn take<const N: usize>(&mut self) -> Option<[u8; N]> {
        let mut bytes: [u8; N] = self.bytes.split_off(..N)?.try_into().ok()?;
        if self.big_endian {
            bytes.reverse();
        }
        Some(bytes)
    }

    fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        (0..u32::from_le_bytes(self.take()?)).map(|_| item(self)).collect()
    }

    fn coord(&mut self) -> Option<Coord> {
        let at = Coord { x: f64::from_le_bytes(self.take()?), y: f64::from_le_bytes(self.take()?) };
        (2..self.dimensions).try_for_each(|_| self.take::<8>().map(drop)).map(|()| at)
    }

    fn path(&mut self) -> Option<LineString> {
        self.list(Self::coord).map(LineString)
    }

    fn parts<T: TryFrom<Geometry>>(&mut self, depth: u32) -> Option<Vec<T>> {
        self.list(|reader| reader.geometry(depth + 1)?.try_into().ok())
    }

    fn geometry(&mut self, depth: u32) -> Option<Geometry> {
        self.big_endian = self.take::<1>().filter(|order| order[0] <= 1 && depth < DEEPEST_NESTING)? == [0];
        // ISO counts further dimensions in thousands, and PostGIS in the highest bits, the third of which adds a CRS.
        let code = u32::from_le_bytes(self.take()?);
        let iso = code & 0xffff;
        self.dimensions = 2 + (code >> 30).count_ones() + (iso / 1000).count_ones();
        if code >> 29 & 1 == 1 {
            self.take::<4>()?;
        }
        let polygon = |mut rings: Vec<LineString>| {
            Polygon::new(if rings.is_empty() { LineString(vec![]) } else { rings.remove(0) }, rings)
        };
        Some(match iso % 1000 {
            1 => Point(self.coord()?).into(),
            2 => self.path()?.into(),
            3 | 17 => polygon(self.list(Self::path)?).into(),
            4 => MultiPoint(self.parts(depth)?).into(),
            5 | 11 => MultiLineString(self.parts(depth)?).into(),
            6 | 12 | 15 | 16 => MultiPolygon(self.parts(depth)?).into(),
            7 => Geometry::GeometryCollection(GeometryCollection(self.parts(depth)?)),
            8 => self.path()?.0.windows(3).step_by(2).flat_map(arc).collect::<LineString>().into(),
            9 => self.parts::<LineString>(depth)?.into_iter().flatten().collect::<LineString>().into(),
            10 => polygon(self.parts(depth)?).into(),
            _ => return None,
        })
    }
}

/// Along the circle from the first of three points, through the second, to the third.
fn arc(points: &[Coord]) -> Vec<Coord> {
    let (middle, end) = (points[1] - points[0], points[2] - points[0]);
    let (turn, square) = (middle.x * end.y - middle.y * end.x, |to: Coord| to.x * to.x + to.y * to.y);
    let centre = match () {
        () if square(end) == 0.0 => middle / 2.0,
        () if turn.abs() < 1e-9 * square(end) => return points.to_vec(),
        () => {
            let (near, far) = (square(middle), square(end));
            Coord { x: end.y * near - middle.y * far, y: middle.x * far - end.x * near } / (2.0 * turn)
        }
    };
    let (first, last) = ((-centre.y).atan2(-centre.x), (end.y - centre.y).atan2(end.x - centre.x));
    let sweep = if turn > 0.0 { (last - first).rem_euclid(TAU) } else { (last - first).rem_euclid(TAU) - TAU };
    let (steps, radius) = ((sweep.abs() / ARC_STEP).ceil(), square(centre).sqrt());
    let angles = (1..steps as u32).map(|step| first + sweep * f64::from(step) / steps);
    let between = angles.map(|angle| points[0] + centre + Coord { x: angle.cos(), y: angle.sin() } * radius);
    [points[0]].into_iter().chain(between).chain([points[2]]).collect()
}

#[cfg(test)]
mod tests {
    use geo::{Area, polygon};

    use super::*;

    fn counted(kind: u32, count: u32, body: &[u8]) -> Vec<u8> {
        [&[1][..], &kind.to_le_bytes(), &count.to_le_bytes(), body].concat()
    }

    fn points(kind: u32, numbers: &[f64]) -> Vec<u8> {
        let count = numbers.len() as u32 / (2 + kind / 1000);
        counted(kind, count, &numbers.iter().flat_map(|number| number.to_le_bytes()).collect::<Vec<_>>())
    }

    #[test]
    fn curved_surfaces_have_the_area_that_geometry_says() {
        let half = |height: f64| {
            let sides =
                [points(1008, &[4.0, 0.0, 9.0, 2.0, height, 9.0, 0.0, 0.0, 9.0]), points(2, &[0.0, 0.0, 4.0, 0.0])];
            counted(10, 1, &counted(9, 2, &sides.concat()))
        };
        let whole = counted(10, 1, &points(8, &[0.0, 0.0, 4.0, 0.0, 0.0, 0.0]));
        for (bytes, area) in
            [(half(2.0), TAU), (half(-2.0), TAU), (counted(12, 2, &[whole, half(2.0)].concat()), 3.0 * TAU)]
        {
            let found = decode(&bytes).unwrap().unwrap().unsigned_area();
            assert!((found / area - 1.0).abs() < 1e-3, "{found} for {area}");
        }
    }

    #[test]
    fn what_the_library_writes_is_read_back_and_no_part_of_it_is() {
        let shape = Geometry::from(MultiPolygon(vec![polygon![(x: 0., y: 0.), (x: 1., y: 0.), (x: 1., y: 2.)]]));
        let bytes = encode(&shape);
        assert_eq!(decode(&bytes), Ok(Some(shape)));
        assert!((1..bytes.len()).all(|length| decode(&bytes[..length]).is_err()));
    }
}
