//! All that the objective says of one plan.

use std::sync::Arc;

use super::Instance;
use crate::model::{LineChange, TimedTrip};
use crate::objective::Rule;
use crate::routing::Precision;
use crate::timetable::{TimedLine, trips_of};

pub struct Score {
    /// Felt minutes by flow of the trips, at full precision.
    pub minutes: Arc<[f32]>,
    /// Those of the mean trip.
    pub felt_minutes: f64,
    /// The same with each minute that a trip loses against today at the objective's weight.
    pub weighted_minutes: f64,
    /// The same with the objective's terms shared among the trips: what a search minimises where seats are enough.
    pub objective_minutes: f64,
    /// By system.
    pub vehicles: Vec<i64>,
    pub broken: Vec<Rule>,
}

impl Instance {
    pub fn score(&self, plan: &[TimedLine]) -> Score {
        self.scored(plan, self.minutes(&trips_of(plan), Precision::FULL).into(), self.blocking.vehicles(plan))
    }

    pub fn todays_score(&self) -> Score {
        self.scored(self.today(), self.todays_minutes().clone(), self.todays_vehicles.clone())
    }

    /// A line that runs as often as today but at other times is a change too.
    pub fn changes(&self, plan: &[TimedLine]) -> Vec<LineChange> {
        let mut changes = self.baseline.changes(plan.iter().map(|line| &line.service));
        for (at, line) in plan.iter().enumerate() {
            let is_moved =
                |old: &TimedLine| old.runs_as(&line.service) && !TimedTrip::are_the_same(&old.trips, &line.trips);
            changes.extend(
                self.today().iter().position(is_moved).map(|old| LineChange { today: Some(old), plan: Some(at) }),
            );
        }
        changes
    }

    /// The rules that a timetable breaks, if it needs so many `vehicles` in each system.
    pub fn broken(&self, plan: &[TimedLine], vehicles: &[i64]) -> Vec<Rule> {
        let mut broken = self.objective.broken(&TimedLine::services(plan));
        let too_many = self.objective.plan_rules.most_changes().is_some_and(|most| self.changes(plan).len() > most);
        broken.extend((too_many && !broken.contains(&Rule::MaxChanges)).then_some(Rule::MaxChanges));
        broken.extend(self.objective.fleet.broken(vehicles));
        broken
    }

    /// By flow. They are routed outside the lock: a thread that waits for the router may take on a job that asks for
    /// them too.
    pub fn todays_minutes(&self) -> &Arc<[f32]> {
        self.todays_minutes.get().unwrap_or_else(|| {
            let minutes = self.minutes(&trips_of(self.today()), Precision::FULL).into();
            self.todays_minutes.get_or_init(|| minutes)
        })
    }

    fn scored(&self, plan: &[TimedLine], minutes: Arc<[f32]>, vehicles: Vec<i64>) -> Score {
        let (services, passengers) = (TimedLine::services(plan), self.passengers());
        let (mut trips, mut felt, mut lost) = (1e-300, 0.0, 0.0);
        let both = self.travel().trips.flows().iter().zip(minutes.iter().zip(self.todays_minutes().iter()));
        for (flow, (&now, &today)) in both.filter(|(_, (now, today))| passengers.compares([**today, **now])) {
            trips += flow.trips;
            felt += flow.trips * f64::from(now);
            lost += flow.trips * f64::from((now - today).max(0.0));
        }
        let weighted = felt + (self.objective.loss_weight - 1.0) * lost;
        Score {
            felt_minutes: felt / trips,
            weighted_minutes: weighted / trips,
            objective_minutes: (weighted + self.objective.penalty(&services)) / trips,
            broken: self.broken(plan, &vehicles),
            minutes,
            vehicles,
        }
    }
}
