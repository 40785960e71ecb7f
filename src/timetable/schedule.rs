//! A plan with its trips, its vehicles and its score.

use std::cmp::Ordering;

use smallvec::SmallVec;

use super::fleet::{Duty, Fleet, duty};
use super::line::{TimedLine, Timing};
use crate::allowance::Allowance;
use crate::model::Budget;
use crate::model::{Flow, Journey, Leg, SiteIx};
use crate::model::{Service, TimedTrip};
use crate::routing::Ride;
use crate::routing::{Connections, Precision, TimetableRouter};

/// Measured: the work of looking at one pair of trips.
const WORK_PER_LOOK: f64 = 3.0;

/// What every timetable of a study is made for.
pub struct Setting<'a> {
    pub timing: Timing<'a>,
    pub router: TimetableRouter<'a>,
    /// By platform, in metres.
    pub positions: Vec<[f32; 2]>,
    /// By system: the least time between two trips.
    pub layover_seconds: Vec<f32>,
    /// In vehicles. A system may be in none.
    pub fleet_limits: Vec<Budget>,
}

impl Setting<'_> {
    fn system_of(&self, line: &TimedLine) -> usize {
        self.timing.network.system_of(&line.service.course)
    }

    fn duties<'l>(&self, system: usize, lines: impl IntoIterator<Item = &'l TimedLine>) -> Vec<Duty> {
        let trips = lines.into_iter().filter(|line| self.system_of(line) == system).flat_map(|line| line.trips.iter());
        trips.map(|trip| duty(trip, &self.positions)).collect()
    }

    fn fleet(&self, system: usize, lines: &[TimedLine]) -> Fleet {
        Fleet::new(self.timing.period(), self.layover_seconds[system], &self.duties(system, lines))
    }

    fn connections<'l>(&self, lines: impl IntoIterator<Item = &'l TimedLine>, precision: Precision) -> Connections {
        self.router.connections(&Vec::from_iter(lines.into_iter().flat_map(|line| line.trips.iter())), precision)
    }

    /// The felt minutes of all trips, and the work done.
    pub(super) fn felt<'l>(&self, lines: impl Iterator<Item = &'l TimedLine>, precision: Precision) -> (f64, f64) {
        let connections = self.connections(lines, precision);
        (self.router.total(&connections), self.router.work(&connections))
    }

    /// Of routing all trips once, roughly.
    pub fn work(&self, lines: &[TimedLine]) -> f64 {
        self.router.work(&self.connections(lines, Precision::rough(0)))
    }

    /// The felt minutes of all trips at full precision.
    pub fn felt_minutes(&self, lines: &[TimedLine]) -> f64 {
        self.felt(lines.iter(), Precision::FULL).0
    }

    /// The felt minutes of the mean trip as the verdict has them, without a weight on losses.
    pub fn verdict(&self, lines: &[TimedLine]) -> f64 {
        let (demand, minutes) =
            (&self.router.travel().trips, self.router.minutes(&self.connections(lines, Precision::FULL)));
        let sum: f64 = demand.flows().iter().zip(minutes).map(|(flow, minutes)| flow.trips * f64::from(minutes)).sum();
        sum / demand.total().max(1e-300)
    }

    /// The journeys that passengers make by the timetable. Their legs name the `lines` by their order.
    pub fn journeys(&self, lines: &[TimedLine]) -> Vec<Journey<SiteIx>> {
        let numbered = (0..).zip(lines).flat_map(|(at, line)| line.trips.iter().map(move |trip| (at, trip)));
        let (line_of, trips): (Vec<u32>, Vec<_>) = numbered.unzip();
        let leg = |&Ride { trip, board, alight, .. }: &Ride| Leg {
            line: line_of[trip as usize],
            direction: trips[trip as usize].direction,
            board,
            alight,
        };
        let shares = self.router.assign(&trips, |share, itineraries| {
            let mut all: Vec<SmallVec<_>> = itineraries.map(|one| one.rides.iter().map(leg).collect()).collect();
            all.sort_unstable();
            all.chunk_by(|a, b| a == b).map(|same| (share * same.len() as f64, same[0].clone())).collect::<Vec<_>>()
        });
        let of_flow = |(&Flow { origin, destination, trips }, shares): (&Flow<SiteIx>, Vec<(f64, _)>)| {
            shares.into_iter().map(move |(share, legs)| Journey {
                origin,
                destination,
                trips: share * trips,
                quality: f64::NAN,
                legs,
            })
        };
        self.router.travel().trips.flows().iter().zip(shares).flat_map(of_flow).collect()
    }

    /// Makes each minute that a trip loses against today's timetable count `weight` times.
    pub fn weigh_losses(&mut self, weight: f64) {
        if weight > 1.0 {
            self.router.weigh_losses(&self.connections(&self.timing.today, Precision::FULL), weight);
        }
    }

    /// By limit: the whole vehicles over it, given each system's.
    pub fn excesses(&self, vehicles: Vec<f64>) -> impl Iterator<Item = i64> {
        self.fleet_limits.iter().map(move |limit| limit.excess(&vehicles).ceil() as i64)
    }

    /// By system: the fewest vehicles for these lines.
    pub fn vehicles(&self, lines: &[TimedLine]) -> Vec<i64> {
        (0..self.layover_seconds.len()).map(|system| self.fleet(system, lines).vehicles()).collect()
    }

    /// By line: its trips, each with its vehicle's block. And by system the vehicles.
    pub fn with_blocks(&self, lines: &[TimedLine]) -> (Vec<Vec<TimedTrip>>, Vec<i64>) {
        let blocks = |system| {
            let mut fleet = self.fleet(system, lines);
            fleet.shorten_empty_runs();
            (fleet.blocks().into_iter(), fleet.vehicles())
        };
        let (mut blocks, vehicles): (Vec<_>, Vec<_>) = (0..self.layover_seconds.len()).map(blocks).unzip();
        let chained = |line: &TimedLine| {
            let numbered = line.trips.iter().zip(&mut blocks[self.system_of(line)]);
            numbered.map(|(trip, block)| TimedTrip { block, ..trip.clone() }).collect()
        };
        (lines.iter().map(chained).collect(), vehicles)
    }
}

#[derive(Clone)]
pub struct Schedule<'a> {
    pub(super) setting: &'a Setting<'a>,
    pub lines: Vec<TimedLine>,
    /// By system, for those with a limit.
    pub(super) fleets: Vec<Option<Fleet>>,
    /// Of all trips, at the `precision` last measured.
    pub felt: f64,
    pub(super) precision: Precision,
    /// What timetables do not show: the weighted cost, and the felt minutes lost for want of seats.
    pub(super) burden: f64,
}

/// The fleets that a change to some lines leads to, by their systems.
pub(super) type FleetChange = Vec<(usize, Fleet)>;

impl<'a> Schedule<'a> {
    pub(super) fn new(setting: &'a Setting, lines: Vec<TimedLine>, allowance: &mut Allowance) -> Self {
        let mut schedule =
            Self { setting, lines, fleets: vec![], felt: 0.0, precision: Precision::rough(0), burden: 0.0 };
        schedule.count_vehicles(allowance);
        schedule.measure(schedule.precision, allowance);
        schedule
    }

    pub(super) fn count_vehicles(&mut self, allowance: &mut Allowance) {
        let is_limited = |system| self.setting.fleet_limits.iter().any(|limit| limit.covers(system));
        let fleet = |system| is_limited(system).then(|| self.setting.fleet(system, &self.lines));
        self.fleets = (0..self.setting.layover_seconds.len()).map(fleet).collect();
        self.fleets
            .iter_mut()
            .flatten()
            .for_each(|fleet| allowance.spend(WORK_PER_LOOK * std::mem::take(&mut fleet.looks) as f64));
    }

    pub(super) fn measure(&mut self, precision: Precision, allowance: &mut Allowance) {
        let (felt, work) = self.setting.felt(self.lines.iter(), precision);
        (self.felt, self.precision) = (felt, precision);
        allowance.spend(work);
    }

    pub fn services(&self) -> Vec<Service> {
        self.lines.iter().map(|line| line.service.clone()).collect()
    }

    /// By system; zero for those without a limit.
    fn vehicles(&self) -> Vec<f64> {
        self.fleets.iter().map(|fleet| fleet.as_ref().map_or(0.0, |fleet| fleet.vehicles() as f64)).collect()
    }

    /// Of the systems with a limit and without.
    pub(super) fn all_vehicles(&self) -> i64 {
        let count = |(system, fleet): (usize, &Option<Fleet>)| {
            fleet.as_ref().map_or_else(|| self.setting.fleet(system, &self.lines).vehicles(), Fleet::vehicles)
        };
        self.fleets.iter().enumerate().map(count).sum()
    }

    /// By limit: the vehicles over it.
    pub(super) fn excesses(&self) -> impl Iterator<Item = i64> {
        self.setting.excesses(self.vehicles())
    }

    pub(super) fn excess(&self) -> i64 {
        self.excesses().sum()
    }

    /// The lesser keeps closer to the fleets, or else serves passengers better.
    pub(super) fn rank(&self, other: &Self) -> Ordering {
        self.excess().cmp(&other.excess()).then((self.felt + self.burden).total_cmp(&(other.felt + other.burden)))
    }

    pub(super) fn beats(&self, other: &Self) -> bool {
        self.rank(other).is_lt()
    }

    /// Returns the fleets, how many more vehicles than now are over the limits, and the work done.
    pub(super) fn fleets_after(&self, leaving: &[&TimedLine], joining: &[TimedLine]) -> (FleetChange, i64, f64) {
        let (mut changed, mut vehicles, mut work) = (vec![], self.vehicles(), 0.0);
        let before: i64 = self.setting.excesses(vehicles.clone()).sum();
        for (system, fleet) in
            self.fleets.iter().enumerate().filter_map(|(system, fleet)| Some((system, fleet.as_ref()?)))
        {
            let (mut old, mut new) =
                (self.setting.duties(system, leaving.iter().copied()), self.setting.duties(system, joining));
            old.retain(|duty| new.iter().position(|same| same == duty).map(|same| new.swap_remove(same)).is_none());
            if !old.is_empty() || !new.is_empty() {
                let mut after = fleet.clone();
                after.replace(&old, &new);
                vehicles[system] = after.vehicles() as f64;
                work += WORK_PER_LOOK * std::mem::take(&mut after.looks) as f64;
                changed.push((system, after));
            }
        }
        (changed, self.setting.excesses(vehicles).sum::<i64>() - before, work)
    }

    pub(super) fn take_fleets(&mut self, change: FleetChange) {
        change.into_iter().for_each(|(system, fleet)| self.fleets[system] = Some(fleet));
    }
}
