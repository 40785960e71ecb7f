//! Kinds of vehicle, and what is usual for each.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Mode {
    Rail,
    Metro,
    Monorail,
    Tram,
    Coach,
    Trolleybus,
    Bus,
    Ferry,
    Funicular,
    CableCar,
}

struct Usual {
    mode: Mode,
    names: &'static [&'static str],
    route_type: i32,
    capacity: f64,
    rank: u8,
}

/// In the order of [`Mode`].
const USUAL: [Usual; 10] = [
    Usual { mode: Mode::Rail, names: &["rail", "train", "sbahn", "s_bahn"], route_type: 2, capacity: 800.0, rank: 4 },
    Usual {
        mode: Mode::Metro,
        names: &["metro", "subway", "ubahn", "u_bahn"],
        route_type: 1,
        capacity: 750.0,
        rank: 4,
    },
    Usual { mode: Mode::Monorail, names: &["monorail"], route_type: 12, capacity: 300.0, rank: 3 },
    Usual { mode: Mode::Tram, names: &["tram", "light_rail", "streetcar"], route_type: 0, capacity: 180.0, rank: 3 },
    Usual { mode: Mode::Coach, names: &["coach"], route_type: 3, capacity: 50.0, rank: 2 },
    Usual { mode: Mode::Trolleybus, names: &["trolleybus"], route_type: 11, capacity: 90.0, rank: 1 },
    Usual { mode: Mode::Bus, names: &["bus"], route_type: 3, capacity: 80.0, rank: 1 },
    Usual { mode: Mode::Ferry, names: &["ferry"], route_type: 4, capacity: 200.0, rank: 3 },
    Usual { mode: Mode::Funicular, names: &["funicular"], route_type: 7, capacity: 80.0, rank: 3 },
    Usual { mode: Mode::CableCar, names: &["cable_car", "gondola"], route_type: 6, capacity: 60.0, rank: 3 },
];

impl Mode {
    /// Covers the standard and the extended GTFS route types. Air, taxi and unknown types have no mode.
    pub fn of_route_type(route_type: i32) -> Option<Self> {
        Some(match route_type {
            0 | 5 | 900..=999 => Self::Tram,
            12 | 405 => Self::Monorail,
            1 | 400..=699 => Self::Metro,
            2 | 100..=199 | 300..=399 => Self::Rail,
            3 | 700..=799 => Self::Bus,
            200..=299 => Self::Coach,
            11 | 800..=899 => Self::Trolleybus,
            4 | 1000..=1099 | 1200..=1299 => Self::Ferry,
            6 | 1300..=1399 => Self::CableCar,
            7 | 1400..=1499 => Self::Funicular,
            _ => return None,
        })
    }

    /// The mode that a system's name stands for: `tram`, but also `express_bus` or `night-trams`.
    pub fn of_name(name: &str) -> Option<Self> {
        let name = name.to_lowercase().replace('-', "_");
        let named = |word: &str| {
            let forms = [word, word.strip_suffix('s').unwrap_or(word), word.strip_suffix("es").unwrap_or(word)];
            USUAL.iter().find(|usual| usual.names.iter().any(|name| forms.contains(name))).map(|usual| usual.mode)
        };
        named(&name).or_else(|| name.rsplit('_').find_map(named))
    }

    fn usual(self) -> &'static Usual {
        &USUAL[self as usize]
    }

    pub fn name(self) -> &'static str {
        self.usual().names[0]
    }

    /// The standard GTFS route type.
    pub fn route_type(self) -> i32 {
        self.usual().route_type
    }

    /// Seated and standing passengers of a typical vehicle.
    pub fn capacity(self) -> f64 {
        self.usual().capacity
    }

    /// Higher for faster trunk modes; see the split stage.
    pub fn rank(self) -> u8 {
        self.usual().rank
    }

    pub fn on_roads(self) -> bool {
        matches!(self, Self::Bus | Self::Coach | Self::Trolleybus)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_table_is_in_the_order_of_the_modes() {
        assert!(USUAL.iter().all(|usual| usual.mode.usual().mode == usual.mode));
    }

    #[test]
    fn any_route_type_has_a_mode_or_none() {
        let modes = [11, 12, 109, 300, 717, 900, 1100, -4].map(Mode::of_route_type);
        let known = [Mode::Trolleybus, Mode::Monorail, Mode::Rail, Mode::Rail, Mode::Bus, Mode::Tram].map(Some);
        assert_eq!((&modes[..6], &modes[6..]), (&known[..], &[None, None][..]));
    }

    #[test]
    fn names_stand_for_modes() {
        let modes = ["Trams", "express_bus", "buses", "light-rail", "x"].map(Mode::of_name);
        assert_eq!(modes, [Some(Mode::Tram), Some(Mode::Bus), Some(Mode::Bus), Some(Mode::Tram), None]);
    }
}
