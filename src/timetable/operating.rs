//! What running a timetable takes, as an agency counts it.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::day_blocks::{DEPOT_SECONDS, DayBlocks};
use crate::model::timetable::HOUR;
use crate::model::{Day, Line, Run, System, TimedTrip, Walk, metres_along};

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Operating {
    pub departures: f64,
    /// From the start of each trip to its end.
    pub running_hours: f64,
    /// With recovery, waiting, deadheads and the depot.
    pub vehicle_hours: f64,
    /// With passengers, and empty between trips.
    pub kilometres: f64,
    pub empty_kilometres: f64,
    /// The fleet at the peak.
    pub vehicles: i64,
}

/// The prices of one system.
#[derive(Clone, Copy, Debug)]
pub struct UnitCosts {
    pub per_hour: f64,
    pub per_kilometre: f64,
    /// For a year.
    pub per_vehicle: f64,
}

/// The blocks that a feed itself gives, counted by the same rules as ours.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct FeedBlocks {
    pub blocks: usize,
    /// The most that are under way at once.
    pub vehicles: i64,
    pub vehicle_hours: f64,
}

pub fn kilometres(system: &System, line: &Line, run: &Run) -> f64 {
    run.links.iter().map(|&link| metres_along(system.link_path(line.takes_detours, link))).sum::<f64>() / 1000.0
}

impl Operating {
    /// Of some of a system's `lines` and those of their trips that `count`, without blocks.
    pub fn in_service(system: &System, lines: &[Line], counts: impl Fn(&TimedTrip) -> bool) -> Self {
        let mut sum = Self::default();
        for line in lines {
            let lengths: Vec<_> = line.alignment.runs().iter().map(|run| kilometres(system, line, run)).collect();
            for trip in line.trips.iter().filter(|trip| counts(trip)) {
                sum.departures += 1.0;
                sum.running_hours += f64::from(trip.running_seconds()) / f64::from(HOUR);
                sum.kilometres += lengths[usize::from(trip.direction)];
            }
        }
        sum
    }

    /// Of a system's `lines` on one day, whose trips have these `blocks`.
    pub fn of_day(system: &System, (lines, day): (&[Line], Day), blocks: &DayBlocks) -> Self {
        Self {
            vehicle_hours: blocks.seconds / f64::from(HOUR),
            empty_kilometres: Walk::CIRCUITY * blocks.deadhead_metres / 1000.0,
            vehicles: blocks.vehicles.into(),
            ..Self::in_service(system, lines, |trip| trip.day == day)
        }
    }

    /// With so many `days` of another, run by the same fleet.
    pub fn and_days(self, other: Self, days: f64) -> Self {
        Self {
            departures: self.departures + days * other.departures,
            running_hours: self.running_hours + days * other.running_hours,
            vehicle_hours: self.vehicle_hours + days * other.vehicle_hours,
            kilometres: self.kilometres + days * other.kilometres,
            empty_kilometres: self.empty_kilometres + days * other.empty_kilometres,
            vehicles: self.vehicles.max(if days > 0.0 { other.vehicles } else { 0 }),
        }
    }
}

/// Of systems that each have a fleet of their own.
impl std::iter::Sum for Operating {
    fn sum<All: Iterator<Item = Self>>(systems: All) -> Self {
        systems
            .fold(Self::default(), |sum, one| Self { vehicles: sum.vehicles + one.vehicles, ..sum.and_days(one, 1.0) })
    }
}

impl UnitCosts {
    /// Of hours and kilometres, without owning the fleet.
    pub fn of_running(self, operating: Operating) -> f64 {
        self.per_hour * operating.vehicle_hours
            + self.per_kilometre * (operating.kilometres + operating.empty_kilometres)
    }

    pub fn of_a_year(self, year: Operating) -> f64 {
        self.of_running(year) + self.per_vehicle * year.vehicles as f64
    }
}

impl FeedBlocks {
    /// For the `trips` of one day. None unless every one has a block.
    pub fn of(trips: &[&TimedTrip]) -> Option<Self> {
        let mut blocks = BTreeMap::<_, Vec<_>>::new();
        trips
            .iter()
            .for_each(|trip| blocks.entry(trip.block).or_default().push([trip.first().departure, trip.last().arrival]));
        if blocks.is_empty() || blocks.contains_key(&0) {
            return None;
        }
        let (mut seconds, mut changes) = (0, vec![]);
        for block in blocks.values_mut() {
            block.sort_unstable();
            let gaps =
                block.array_windows().map(|[[_, end], [start, _]]| start.saturating_sub(*end).min(DEPOT_SECONDS));
            seconds += u64::from(gaps.chain(block.iter().map(|[start, end]| end - start)).sum::<u32>() + DEPOT_SECONDS);
            changes.extend([(block[0][0], 1), (block.iter().map(|trip| trip[1]).max()?, -1)]);
        }
        changes.sort_unstable();
        let under_way = changes.iter().scan(0, |count, (_, change)| {
            *count += change;
            Some(*count)
        });
        Some(Self { blocks: blocks.len(), vehicles: under_way.max()?, vehicle_hours: seconds as f64 / f64::from(HOUR) })
    }
}
