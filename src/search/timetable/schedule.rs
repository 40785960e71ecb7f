//! A plan under search by timetable, with its vehicles and its score kept up to date.

use std::cmp::Ordering;

use crate::allowance::Allowance;
use crate::instance::{Instance, Sampling};
use crate::model::{Role, Service};
use crate::objective::Objective;
use crate::routing::Precision;
use crate::timetable::{Fleet, TimedLine};
use crate::tuning::DEPARTURES;

#[derive(Clone)]
pub struct Schedule<'a> {
    pub instance: &'a Instance,
    /// The instance's own, or one made from it with other budgets.
    pub objective: &'a Objective,
    pub lines: Vec<TimedLine>,
    /// By system, for those with a limit.
    fleets: Vec<Option<Fleet>>,
    /// Of all trips, by the `sampling`.
    pub felt: f64,
    pub sampling: Sampling,
    /// What the router does not count: the objective's terms, and the felt minutes lost for want of seats.
    pub penalty: f64,
}

/// What putting some lines in place of others would do to the vehicles.
#[derive(Clone, Default)]
pub struct FleetChange {
    /// The new fleets of the systems that it touches.
    fleets: Vec<(usize, Fleet)>,
    /// How many more vehicles would be over the limits.
    pub excess: i64,
    pub work: f64,
}

impl FleetChange {
    pub fn systems(&self) -> impl Iterator<Item = usize> {
        self.fleets.iter().map(|fleet| fleet.0)
    }
}

impl<'a> Schedule<'a> {
    pub fn new(
        instance: &'a Instance,
        objective: &'a Objective,
        lines: Vec<TimedLine>,
        allowance: &mut Allowance,
    ) -> Self {
        let fleet = |system| objective.fleet.of(system).map(|_| instance.blocking().fleet(system, &lines));
        let mut fleets: Vec<_> = (0..instance.numbering().systems()).map(fleet).collect();
        fleets.iter_mut().flatten().for_each(|fleet| allowance.spend(fleet.take_work()));
        let sampling = instance.sampling(Precision::rough(0));
        let mut schedule = Self { instance, objective, lines, fleets, felt: 0.0, sampling, penalty: 0.0 };
        schedule.route(allowance);
        schedule
    }

    /// After a change to the lines' trips.
    pub fn route(&mut self, allowance: &mut Allowance) {
        let (felt, work) = self.instance.felt_minutes(&self.lines, &self.sampling);
        self.felt = felt;
        allowance.spend(work);
    }

    pub fn resample(&mut self, sampling: Sampling, allowance: &mut Allowance) {
        self.sampling = sampling;
        self.route(allowance);
    }

    pub fn services(&self) -> Vec<Service> {
        TimedLine::services(&self.lines)
    }

    /// By system; zero for those without a limit.
    fn vehicles(&self) -> Vec<i64> {
        self.fleets.iter().map(|fleet| fleet.as_ref().map_or(0, Fleet::vehicles)).collect()
    }

    /// Of the systems with a limit and without.
    pub fn all_vehicles(&self) -> i64 {
        let count = |(system, fleet): (usize, &Option<Fleet>)| {
            fleet
                .as_ref()
                .map_or_else(|| self.instance.blocking().fleet(system, &self.lines).vehicles(), Fleet::vehicles)
        };
        self.fleets.iter().enumerate().map(count).sum()
    }

    /// By limit on the fleet: the vehicles over it.
    pub fn excesses(&self) -> impl Iterator<Item = i64> {
        self.objective.fleet.excesses(&self.vehicles())
    }

    pub fn excess(&self) -> i64 {
        self.excesses().sum()
    }

    /// The felt minutes that one of today's lines must save to leave at other times.
    pub fn price_of_a_shift(&self) -> f64 {
        (DEPARTURES.least_gain_of_a_shift * self.felt / self.lines.len().max(1) as f64)
            .max(self.instance.sampling_error())
    }

    /// Whether a search may give the line other times.
    pub fn may_shift(&self, line: usize) -> bool {
        self.lines[line].phases.is_some() || !matches!(self.lines[line].service.role, Role::Fixed(_))
    }

    fn value(&self) -> f64 {
        let shifted = self.lines.iter().filter(|line| line.is_shifted()).count();
        self.felt + self.penalty + shifted as f64 * self.price_of_a_shift()
    }

    /// The lesser has fewer vehicles over the limits, or else the lower objective.
    pub fn rank(&self, other: &Self) -> Ordering {
        self.excess().cmp(&other.excess()).then(self.value().total_cmp(&other.value()))
    }

    pub fn beats(&self, other: &Self) -> bool {
        self.rank(other).is_lt()
    }

    pub fn fleets_after(&self, leaving: &[&TimedLine], joining: &[TimedLine]) -> FleetChange {
        let (blocking, mut vehicles, mut change) = (self.instance.blocking(), self.vehicles(), FleetChange::default());
        let before: i64 = self.objective.fleet.excesses(&vehicles).sum();
        for (system, fleet) in
            self.fleets.iter().enumerate().filter_map(|(system, fleet)| Some((system, fleet.as_ref()?)))
        {
            let (mut old, mut new) =
                (blocking.trip_ends(system, leaving.iter().copied()), blocking.trip_ends(system, joining));
            old.retain(|trip| new.iter().position(|same| same == trip).map(|same| new.swap_remove(same)).is_none());
            if !old.is_empty() || !new.is_empty() {
                let mut after = fleet.clone();
                after.replace(&old, &new);
                vehicles[system] = after.vehicles();
                change.work += after.take_work();
                change.fleets.push((system, after));
            }
        }
        FleetChange { excess: self.objective.fleet.excesses(&vehicles).sum::<i64>() - before, ..change }
    }

    pub fn take_fleets(&mut self, change: FleetChange) {
        change.fleets.into_iter().for_each(|(system, fleet)| self.fleets[system] = Some(fleet));
    }
}
