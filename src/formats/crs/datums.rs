//! The shifts from geodetic datums to WGS 84, each with the area that it is meant for.

use geo::Coord;

const TABLE: &str = include_str!("datums.tsv");

/// A city on the coast may lie just outside the area of its country's shift.
const MARGIN_DEGREES: f64 = 0.25;

pub struct Datum {
    /// As PROJ parameters.
    ellipsoid: &'static str,
    shifts: Vec<&'static str>,
}

pub struct Shift {
    /// Longitude and latitude on the datum, as a PROJ string.
    pub definition: String,
    /// None outside the areas of all of the datum's shifts.
    pub accuracy_metres: Option<f64>,
}

/// EPSG, Esri and GDAL each spell a name in their own way.
fn plain(name: &str) -> String {
    let letters: String = name.trim_start_matches("D_").chars().filter(char::is_ascii_alphanumeric).collect();
    letters.to_lowercase().trim_end_matches("ensemble").to_owned()
}

impl Datum {
    pub fn find(code: Option<&str>, name: &str) -> Option<Self> {
        let name = plain(name);
        let rows = || TABLE.lines().filter(|line| !line.starts_with('#')).map(|line| line.split('\t'));
        let by_code = rows().find(|cells| cells.clone().next() == code);
        let is_named = |names: &str| names.split(' ').any(|known| known == name);
        let mut cells = by_code.or_else(|| rows().find(|cells| cells.clone().nth(1).is_some_and(is_named)))?.skip(2);
        Some(Self { ellipsoid: cells.next()?, shifts: cells.collect() })
    }

    /// The most accurate of the shifts that are meant for the spot, or else the one for the largest area.
    pub fn shift_at(&self, at: Coord) -> Option<Shift> {
        let rank = |shift: &&'static str| {
            let (numbers, towgs84) = shift.rsplit_once(' ')?;
            let numbers: Vec<f64> = numbers.split(' ').flat_map(str::parse).collect();
            let [west, south, east, north, accuracy] = numbers.try_into().ok()?;
            let width = if east < west { east + 360.0 - west } else { east - west };
            let within = |margin: f64| {
                (at.x - west + margin).rem_euclid(360.0) <= width + 2.0 * margin
                    && (south - margin..=north + margin).contains(&at.y)
            };
            let (size, accuracy) = (width * (north - south), within(MARGIN_DEGREES).then_some(accuracy));
            Some(((!within(0.0), accuracy.unwrap_or(f64::INFINITY), -size), accuracy, towgs84))
        };
        let (_, accuracy_metres, towgs84) =
            self.shifts.iter().filter_map(rank).reduce(|best, next| if next.0 < best.0 { next } else { best })?;
        Some(Shift { definition: format!("+proj=longlat {} +towgs84={towgs84}", self.ellipsoid), accuracy_metres })
    }
}
