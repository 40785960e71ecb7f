//! What the program keeps of a map.

use geo::{Coord, Point};

/// A stretch of street, path or track.
#[derive(Clone, Debug, PartialEq)]
pub struct Way {
    pub access: Access,
    /// Ways meet where they share a node's id.
    pub nodes: Vec<(i64, Coord)>,
    /// Those that hold for a bus that comes along this way.
    pub turn_rules: Vec<TurnRule>,
}

/// Over the ids of adjacent nodes: from the one before a junction to the one after it.
#[derive(Clone, Debug, PartialEq)]
pub enum TurnRule {
    No(Vec<i64>),
    /// Whoever has come as far as the last node but one must go on to the last.
    Only(Vec<i64>),
    /// A turning circle, where a bus can go back the way that it came.
    Round(i64),
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Access {
    pub bus: Option<Passage>,
    /// Where it is fit for a bus line that does not exist yet.
    pub through_road: Option<Passage>,
    pub track: Option<(Track, Passage)>,
    pub walkable: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Passage {
    pub forward: bool,
    pub backward: bool,
    /// What a metre counts for when a route is chosen: 1 on main roads, more on others.
    pub reluctance: f32,
}

impl Passage {
    pub const OPEN: Self = Self { forward: true, backward: true, reluctance: 1.0 };
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Track {
    Tram,
    LightRail,
    Metro,
    Rail,
}

/// A guess at who lives and works at a spot.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Activity {
    pub position: Point,
    pub residents: f64,
    pub jobs: f64,
}
