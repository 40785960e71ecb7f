//! Lines together with the passengers on them.

use smallvec::SmallVec;

use super::{Alignment, Line, StopIx};

/// One ride, between two positions of a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Leg {
    /// Index into the plan's lines.
    pub line: u32,
    pub direction: u8,
    pub board: u16,
    pub alight: u16,
}

impl Leg {
    /// Where it boards and alights, given its line's alignment.
    pub fn ends(&self, alignment: &Alignment) -> [StopIx; 2] {
        [self.board, self.alight]
            .map(|position| alignment.runs()[usize::from(self.direction)].stops[usize::from(position)])
    }

    /// The run's segments that are ridden; segment `i` leaves position `i`.
    pub fn segments(&self) -> std::ops::Range<usize> {
        usize::from(self.board)..usize::from(self.alight)
    }
}

/// Trips per hour that take the same legs from an origin to a destination.
#[derive(Clone, Debug)]
pub struct Journey<End = StopIx> {
    pub origin: End,
    pub destination: End,
    pub trips: f64,
    /// Accepted minutes less the impedance: the paper's ω. Not a number for part of a door-to-door journey.
    pub quality: f64,
    pub legs: SmallVec<[Leg; 3]>,
}

#[derive(Clone, Debug, Default)]
pub struct Plan {
    pub lines: Vec<Line>,
    pub journeys: Vec<Journey>,
}

impl Plan {
    /// Passengers per hour by line, direction and segment.
    pub fn loads(&self) -> Vec<Vec<Vec<f64>>> {
        let empty = |line: &Line| line.alignment.runs().iter().map(|run| vec![0.0; run.links.len()]).collect();
        let mut loads: Vec<Vec<Vec<f64>>> = self.lines.iter().map(empty).collect();
        for journey in &self.journeys {
            for leg in &journey.legs {
                let run = &mut loads[leg.line as usize][usize::from(leg.direction)];
                run[leg.segments()].iter_mut().for_each(|load| *load += journey.trips);
            }
        }
        loads
    }
}
