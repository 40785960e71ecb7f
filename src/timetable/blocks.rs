//! Chains the trips of each system into vehicle blocks, in a window that repeats.

use super::fleet::{Fleet, TripEnds, ends_of};
use super::timing::TimedLine;
use crate::model::{City, LocalPlane, Numbering, Period, TimedTrip};

/// The time that a vehicle stands after a run.
#[derive(Clone, Copy, Debug)]
pub struct Layover {
    pub least_seconds: f32,
    /// Of the run's time, to make up for delays.
    pub recovery_share: f32,
}

impl Layover {
    pub fn after(self, running_seconds: u32) -> f32 {
        (self.recovery_share * running_seconds as f32).ceil().max(self.least_seconds)
    }
}

/// By platform: metres east and north.
pub fn platform_metres(city: &City) -> Vec<[f32; 2]> {
    let plane = LocalPlane::around_stops(&city.stop_areas);
    let metres =
        |position: Option<geo::Point>| position.map_or([0.0; 2], |at| plane.metres(at).map(|axis| axis as f32));
    city.platform_positions().into_iter().map(metres).collect()
}

/// What decides which trip a vehicle can run after which.
pub struct Blocking {
    numbering: Numbering,
    period_seconds: u32,
    /// By platform, in metres.
    positions: Vec<[f32; 2]>,
    /// By system.
    layovers: Vec<Layover>,
}

impl Blocking {
    /// `layovers` are by system.
    pub fn new(city: &City, period: &Period, layovers: Vec<Layover>) -> Self {
        Self {
            numbering: Numbering::of(&city.systems),
            period_seconds: period.seconds(),
            positions: platform_metres(city),
            layovers,
        }
    }

    /// By platform, in metres east and north.
    pub fn positions(&self) -> &[[f32; 2]] {
        &self.positions
    }

    /// Of those `lines` that are the system's.
    pub fn trip_ends<'l>(&self, system: usize, lines: impl IntoIterator<Item = &'l TimedLine>) -> Vec<TripEnds> {
        let own = lines.into_iter().filter(|line| self.numbering.system_of(&line.service.alignment) == system);
        let layover = self.layovers[system];
        let ends = |trip: &TimedTrip| {
            ends_of(
                trip,
                &self.positions,
                self.period_seconds,
                layover.after(trip.running_seconds()) - layover.least_seconds,
            )
        };
        own.flat_map(|line| line.trips.iter()).map(ends).collect()
    }

    pub fn fleet(&self, system: usize, lines: &[TimedLine]) -> Fleet {
        Fleet::new(self.period_seconds, self.layovers[system].least_seconds, &self.trip_ends(system, lines))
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
