//! The limits that follow from the budgets, with the prices that hold a search to them.
//!
//! The prices are the multipliers of an augmented Lagrangian, in shares of felt minutes for each share of a limit.

use std::sync::Arc;

use super::change::Change;
use super::costs::{self, Usage};
use super::course::Trips;
use super::estimate::Estimate;
use super::frame::Frame;
use super::route::Route;
use super::rules::{Amount, Breach, BudgetRule, Measure, Only, Rule};
use crate::timetable::UnitCosts;
use crate::tuning::WEEK;

/// The work, for each trip, of counting its blocks.
const WORK_OF_A_COUNT: f64 = 12_000.0;

/// An excess of pace is measured against this share of the running hours. Against all it would be so small that its price
/// rose only after the routes are chosen.
const PACE_SCALE: f64 = 0.2;

/// By day and system.
pub type Table<T = Estimate> = Vec<Vec<T>>;

#[derive(Clone)]
struct Limit {
    budget: usize,
    /// None for the year.
    day: Option<usize>,
    measure: Measure,
    /// For each way of counting blocks.
    most: [f64; 2],
    /// The share of all running hours that it is for.
    size: f64,
    /// What an excess is a share of.
    scale: f64,
    price: f64,
}

#[derive(Clone)]
pub struct Budgets<'a> {
    frame: &'a Frame<'a>,
    limits: Vec<Limit>,
    pub estimates: Table,
    /// What the last count found beyond the estimate, for each way of counting.
    corrections: Table<[Usage; 2]>,
    today: Table<[Usage; 2]>,
}

impl Limit {
    /// `usage` is that of a day and a system.
    fn value(&self, frame: &Frame, usage: impl Fn(usize, usize) -> Usage) -> f64 {
        let days = self.day.map_or(0..frame.days.len(), |day| day..day + 1);
        let often = |day: usize| if self.day.is_some() { 1.0 } else { frame.days_a_year(day) };
        let systems = &frame.rules.budgets[self.budget].systems;
        let dearest = systems.iter().map(|(_, costs)| costs.per_hour).fold(0.0, f64::max);
        let of_system = |&(system, costs): &(usize, UnitCosts)| {
            let sum =
                |part: fn(Usage) -> f64| days.clone().map(|day| often(day) * part(usage(day, system))).sum::<f64>();
            let fleet = || days.clone().map(|day| usage(day, system).vehicles).fold(0.0, f64::max);
            match self.measure {
                Measure::RunningHours => costs.per_hour / dearest * sum(|usage| usage.running_hours),
                Measure::VehicleHours => costs.per_hour / dearest * sum(|usage| usage.vehicle_hours),
                Measure::Vehicles => costs.per_hour / dearest * fleet(),
                Measure::Pace => sum(|usage| usage.quicker_hours),
                Measure::Money => {
                    costs.per_hour * sum(|usage| usage.vehicle_hours)
                        + costs.per_kilometre * sum(|usage| usage.kilometres)
                        + costs.per_vehicle * fleet()
                }
            }
        };
        systems.iter().map(of_system).sum()
    }
}

impl<'a> Budgets<'a> {
    /// With today's timetable as the plan.
    pub fn new(frame: &'a Frame<'a>) -> Self {
        let [days, systems] = [frame.days.len(), frame.rules.systems.len()];
        let estimates = vec![vec![Estimate::default(); systems]; days];
        let corrections = vec![vec![[Usage::default(); 2]; systems]; days];
        let mut budgets = Self { frame, limits: vec![], today: vec![], estimates, corrections };
        let routes: Vec<_> = frame.today.iter().map(|today| today.route.clone()).collect();
        (0..days).for_each(|day| _ = budgets.count(&routes, day));
        let today = |day: usize, system: usize| match frame.is_an_edit
            || frame.week.city().systems[system].modified.lines.is_some()
        {
            true => costs::of_the_baseline(frame.week, system, frame.days[day].kind),
            false => [0, 1].map(|way| budgets.counted(day, system, way)),
        };
        budgets.today = (0..days).map(|day| (0..systems).map(|system| today(day, system)).collect()).collect();
        budgets.limits =
            frame.rules.budgets.iter().enumerate().flat_map(|(at, rule)| budgets.limits_of(at, rule)).collect();
        budgets
    }

    /// By one `way` of counting blocks, of which the first lets vehicles run through.
    pub fn counted(&self, day: usize, system: usize, way: usize) -> Usage {
        self.estimates[day][system].usage + self.corrections[day][system][way]
    }

    fn limits_of(&self, budget: usize, rule: &BudgetRule) -> Vec<Limit> {
        let frame = self.frame;
        let as_today = |day: Option<usize>, measure| {
            let limit = Limit { budget, day, measure, most: [0.0; 2], size: 0.0, scale: 0.0, price: WEEK.first_price };
            Limit { most: [0, 1].map(|way| limit.value(frame, |day, system| self.today[day][system][way])), ..limit }
        };
        let in_a_year = |measure| as_today(None, measure).most[0].max(1e-9);
        let share = match rule.amount {
            Amount::Share(share) => share,
            Amount::Vehicles(vehicles) => vehicles / in_a_year(Measure::Vehicles),
            Amount::Hours(hours) => hours / in_a_year(Measure::VehicleHours),
            Amount::Money(money) => money / in_a_year(Measure::Money),
        };
        let (each_day, moves) = ((0..frame.days.len()).map(Some), frame.rules.moves_hours_between_days);
        let spells: Vec<_> = if moves { vec![None] } else { each_day.clone().collect() };
        let mut limits: Vec<_> = [Measure::RunningHours, Measure::VehicleHours]
            .into_iter()
            .flat_map(|measure| spells.iter().map(move |&day| as_today(day, measure)))
            .collect();
        let has_other_prices = rule.systems.iter().any(|(_, costs)| costs.per_kilometre + costs.per_vehicle > 0.0);
        limits.extend(has_other_prices.then(|| as_today(None, Measure::Money)));
        limits.iter_mut().for_each(|limit| limit.most = limit.most.map(|today| share * today));
        limits.extend(each_day.map(|day| {
            let today = as_today(day.filter(|_| !moves), Measure::Vehicles).most;
            let most = match rule.amount {
                Amount::Vehicles(vehicles) => [vehicles.floor(), vehicles.floor() + (today[1] - today[0]).max(0.0)],
                // Cuts are to save hours, and the peak is the last place for them.
                _ if frame.rules.only == Some(Only::Cuts) => today,
                _ if rule.systems.len() > 1 => today.map(|vehicles| share * vehicles),
                _ => today.map(|vehicles| (share * vehicles - 1e-6).ceil()),
            };
            Limit { most, price: 0.3 * WEEK.first_price, ..as_today(day, Measure::Vehicles) }
        }));
        let own: f64 = rule.systems.iter().map(|&(system, _)| self.today[0][system][0].running_hours).sum();
        let size = (own / frame.running_hours_today().max(1e-9)).max(0.01);
        let limits = limits
            .into_iter()
            .filter(|_| share.is_finite())
            .map(|limit| Limit { scale: limit.most[0].max(1.0), ..limit });
        let paces =
            (0..frame.days.len()).filter(|_| frame.rules.only.is_none()).map(|day| self.limit_on_pace(budget, day));
        limits.chain(paces).map(|limit| Limit { size, most: self.allowing_for_an_edit(&limit), ..limit }).collect()
    }

    /// An edit that is over a `limit` may stay so: its few routes could not make up for all others.
    fn allowing_for_an_edit(&self, limit: &Limit) -> [f64; 2] {
        let own = |way: usize| limit.value(self.frame, |day, system| self.counted(day, system, way));
        [0, 1].map(|way| if self.frame.is_an_edit { limit.most[way].max(own(way)) } else { limit.most[way] })
    }

    /// No gain may come from running more of the routes that are timed tightly, or from rounding.
    fn limit_on_pace(&self, budget: usize, day: usize) -> Limit {
        let of = |measure| Limit { budget, day: Some(day), measure, most: [0.0; 2], size: 0.0, scale: 0.0, price: 0.0 };
        let [quicker, all] = [Measure::Pace, Measure::RunningHours]
            .map(|measure| of(measure).value(self.frame, |day, system| self.estimates[day][system].usage));
        let scale = PACE_SCALE * all.max(1.0);
        Limit { most: [quicker + WEEK.most_quicker * all; 2], scale, ..of(Measure::Pace) }
    }

    /// Chains a day's trips into blocks, to learn how far off the estimates are. Returns the work.
    pub fn count(&mut self, routes: &[Arc<Route>], day: usize) -> f64 {
        self.count_trips(self.frame.trips_of(routes.iter(), day), day)
    }

    pub fn count_trips<'t>(&mut self, all: impl Iterator<Item = &'t Trips> + Clone, day: usize) -> f64 {
        let (frame, mut work) = (self.frame, 0.0);
        for &(system, _) in frame.rules.budgets.iter().flat_map(|budget| &budget.systems) {
            let own = all.clone().filter(move |trips| trips.system == system);
            work += WORK_OF_A_COUNT * own.clone().map(|own| own.departures.len()).sum::<usize>() as f64;
            let estimate = Estimate::new(frame, day, own.clone());
            self.corrections[day][system] = costs::count(frame, (day, system), own)
                .map(|counted| Usage { quicker_hours: 0.0, ..counted - estimate.usage });
            self.estimates[day][system] = estimate;
        }
        work
    }

    /// The estimates after a `change` to the `routes`, and the work that they took.
    pub fn estimate(&self, routes: &[Arc<Route>], change: &Change) -> (Table, f64) {
        let (frame, system, mut estimates, mut work) = (self.frame, change.system(), self.estimates.clone(), 0.0);
        for &day in &change.days {
            let is_own = |trips: &&Trips| trips.system == system;
            let before = frame.trips_of(routes.iter(), day).filter(is_own);
            let after = frame.trips_of(change.applied_to(routes), day).filter(is_own);
            let (estimate, own_work) =
                estimates[day][system].after((frame, day), (before, after), change.on(day).trips());
            (estimates[day][system], work) = (estimate, work + own_work);
        }
        (estimates, work)
    }

    /// As a share of the limit.
    fn excess(&self, limit: &Limit, estimates: &Table) -> f64 {
        let [through, apart] = [0, 1].map(|way| {
            let usage = |day: usize, system: usize| estimates[day][system].usage + self.corrections[day][system][way];
            limit.value(self.frame, usage) - limit.most[way]
        });
        through.max(apart) / limit.scale
    }

    /// The search aims a little under each limit, so that it is often within them. In a small fleet, that is no vehicle.
    /// For the few routes of an edit it would be a cut.
    fn beyond_the_aim(&self, limit: &Limit, estimates: &Table) -> f64 {
        let headroom = if self.frame.is_an_edit { 0.0 } else { WEEK.headroom };
        let whole_vehicles = (2.0 * headroom * limit.scale).floor() / limit.scale;
        self.excess(limit, estimates) + if limit.measure == Measure::Vehicles { whole_vehicles } else { headroom }
    }

    /// In shares of the year's felt minutes, of which each day has its `weight`.
    pub fn penalty(&self, estimates: &Table, weight: impl Fn(usize) -> f64, stiffness: f64) -> f64 {
        let of_limit = |limit: &Limit| {
            let price = (limit.price + stiffness * self.beyond_the_aim(limit, estimates)).max(0.0);
            limit.size * limit.day.map_or(1.0, &weight) * price * price / (2.0 * stiffness)
        };
        self.limits.iter().map(of_limit).sum()
    }

    pub fn adjust_prices(&mut self, stiffness: f64) {
        for at in 0..self.limits.len() {
            let limit = &self.limits[at];
            // Vehicles are whole, so their price may fall only slowly while the fleet is just at its limit.
            let slack = if limit.measure == Measure::Vehicles { 0.15 / limit.scale } else { 0.0 };
            let step =
                self.frame.tactics().price_pace * stiffness * (self.beyond_the_aim(limit, &self.estimates) - slack);
            self.limits[at].price = (limit.price + step.clamp(-0.03, 0.06)).max(0.0);
        }
    }

    /// Over all limits. Like the following, it is exact once each day that has changed is counted.
    pub fn total_excess(&self) -> f64 {
        self.excess_with(&self.estimates)
    }

    pub fn excess_with(&self, estimates: &Table) -> f64 {
        self.limits.iter().map(|limit| self.excess(limit, estimates)).filter(|&excess| excess > 1e-9).sum()
    }

    pub fn price_of_an_hour(&self, system: usize) -> f64 {
        let mut all = self.frame.rules.budgets.iter().flat_map(|budget| &budget.systems);
        all.find(|own| own.0 == system).map_or(1.0, |(_, costs)| costs.per_hour)
    }

    pub fn breaches(&self) -> impl Iterator<Item = Breach> {
        self.limits.iter().filter(|limit| self.excess(limit, &self.estimates) > 1e-9).map(|limit| {
            let (systems, day) =
                (&self.frame.rules.budgets[limit.budget].systems, limit.day.map(|day| self.frame.days[day].kind));
            let system = Some(systems[0].0).filter(|_| systems.len() == 1);
            Breach { system, rule: Rule::Budget(limit.budget, day, limit.measure), route: None }
        })
    }

    /// Of a year, as a share of today's: halfway between running hours, which are exact, and vehicle hours.
    pub fn relative_cost(&self, estimates: &Table) -> f64 {
        let cost = |usage: &dyn Fn(usize, usize) -> Usage| {
            let systems = self.frame.rules.budgets.iter().flat_map(|budget| &budget.systems);
            let cells = systems.flat_map(|system| (0..estimates.len()).map(move |day| (day, system)));
            let of_cell = |(day, &(system, costs)): (usize, &(usize, UnitCosts))| {
                self.frame.days_a_year(day).max(1.0) * costs.per_hour * usage(day, system).mean_hours()
            };
            cells.map(of_cell).sum::<f64>()
        };
        cost(&|day, system| estimates[day][system].usage) / cost(&|day, system| self.today[day][system][0]).max(1e-9)
    }

    /// Whether the last count had fewer vehicle hours in a year than today has, each at its price.
    pub fn is_cheaper_than_today(&self) -> bool {
        let systems = self.frame.rules.budgets.iter().flat_map(|budget| &budget.systems);
        let cells = systems.flat_map(|system| (0..self.today.len()).map(move |day| (day, system)));
        let more = |(day, &(system, costs)): (usize, &(usize, UnitCosts))| {
            self.frame.days_a_year(day)
                * costs.per_hour
                * (self.counted(day, system, 0) - self.today[day][system][0]).vehicle_hours
        };
        cells.map(more).sum::<f64>() < -1e-6
    }
}
