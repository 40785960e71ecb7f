//! Chains the trips of each system into vehicle blocks.

use super::fleet::{Fleet, TripEnds, ends_of};
use super::timing::TimedLine;
use crate::model::{City, LocalPlane, Numbering, Period, TimedTrip};

/// What decides which trip a vehicle can run after which.
pub struct Blocking {
    numbering: Numbering,
    period_seconds: u32,
    /// By platform, in metres.
    positions: Vec<[f32; 2]>,
    /// By system: the least time between two trips.
    layover_seconds: Vec<f32>,
}

impl Blocking {
    /// `layover_minutes` are by system.
    pub fn new(city: &City, period: &Period, layover_minutes: impl Iterator<Item = f64>) -> Self {
        let plane = LocalPlane::around_stops(&city.stop_areas);
        let metres = |position: Option<geo::Point>| {
            position.map_or([0.0; 2], |position| plane.metres(position).map(|metres| metres as f32))
        };
        Self {
            numbering: Numbering::of(&city.systems),
            period_seconds: period.seconds(),
            positions: city.platform_positions().into_iter().map(metres).collect(),
            layover_seconds: layover_minutes.map(|minutes| 60.0 * minutes as f32).collect(),
        }
    }

    /// By platform, in metres east and north.
    pub fn positions(&self) -> &[[f32; 2]] {
        &self.positions
    }

    /// Of those `lines` that are the system's.
    pub fn trip_ends<'l>(&self, system: usize, lines: impl IntoIterator<Item = &'l TimedLine>) -> Vec<TripEnds> {
        let own = lines.into_iter().filter(|line| self.numbering.system_of(&line.service.alignment) == system);
        own.flat_map(|line| line.trips.iter()).map(|trip| ends_of(trip, &self.positions, self.period_seconds)).collect()
    }

    pub fn fleet(&self, system: usize, lines: &[TimedLine]) -> Fleet {
        Fleet::new(self.period_seconds, self.layover_seconds[system], &self.trip_ends(system, lines))
    }

    /// By system: the fewest vehicles for these lines.
    pub fn vehicles(&self, lines: &[TimedLine]) -> Vec<i64> {
        (0..self.numbering.systems()).map(|system| self.fleet(system, lines).vehicles()).collect()
    }

    /// By line: its trips, each with its vehicle's block. And by system the vehicles.
    pub fn with_blocks(&self, lines: &[TimedLine]) -> (Vec<Vec<TimedTrip>>, Vec<i64>) {
        let blocks = |system| {
            let mut fleet = self.fleet(system, lines);
            fleet.shorten_deadheads();
            (fleet.blocks().into_iter(), fleet.vehicles())
        };
        let (mut blocks, vehicles): (Vec<_>, Vec<_>) = (0..self.numbering.systems()).map(blocks).unzip();
        let chained = |line: &TimedLine| {
            let numbered = line.trips.iter().zip(&mut blocks[self.numbering.system_of(&line.service.alignment)]);
            numbered.map(|(trip, block)| TimedTrip { block, ..trip.clone() }).collect()
        };
        (lines.iter().map(chained).collect(), vehicles)
    }
}
