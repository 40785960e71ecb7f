//! A city that is ready to be scored: its network, walks, demand and rules.
//!
//! An [`Instance`] owns all of these, knows no file, and never changes once it is built. Every door-to-door search,
//! the verdict and `evaluate` work on the same one.

#[cfg(test)]
pub mod fixtures;
mod riding;
mod score;
#[cfg(test)]
mod tests;

use std::sync::{Arc, OnceLock};

use geo::Point;

pub use self::riding::Sampling;
pub use self::score::Score;
use crate::model::timetable::Window;
use crate::model::{Baseline, Budget, City, CoverageRule, Footpaths, Line, Numbering, Passengers, Period, Travel, Way};
use crate::network::footpaths;
use crate::objective::{FleetLimits, Objective, PlanRules, SystemRules, Systems};
use crate::routing::TimetableRouter;
use crate::timetable::{Blocking, TimedLine, Timing};

/// Who travels, and how they can walk.
pub struct Demand {
    pub passengers: Passengers,
    pub travel: Travel,
    /// Empty without a map.
    pub streets: Vec<Way>,
    /// The longest walk between two stops.
    pub transfer_metres: f64,
}

/// What a study asks of a plan, in the [`Numbering`] of the city's systems.
pub struct StudyRules {
    pub systems: Vec<SystemRules>,
    /// In vehicle minutes of the dearest of its systems.
    pub shared_budget: Option<Budget>,
    pub max_changes: Option<usize>,
    pub coverage: Vec<CoverageRule>,
    pub loss_weight: f64,
}

pub struct Instance {
    city: City,
    travel: Arc<Travel>,
    streets: Vec<Way>,
    transfer_metres: f64,
    walks: Footpaths,
    router: TimetableRouter,
    timing: Timing,
    blocking: Blocking,
    objective: Objective,
    baseline: Baseline,
    todays_vehicles: Vec<i64>,
    sampling_error: f64,
    /// By flow. Found on first use, since few searches need them.
    todays_minutes: OnceLock<Arc<[f32]>>,
}

impl Instance {
    pub fn new(city: City, window: Window, demand: Demand, rules: StudyRules) -> Self {
        let Demand { passengers, travel, streets, transfer_metres } = demand;
        let (travel, period, numbering) = (Arc::new(travel), Period::new(&city, window), Numbering::of(&city.systems));
        let walks = footpaths::to_platforms(&city, &travel, &streets, &passengers, transfer_metres);
        let blocking =
            Blocking::new(&city, &period, rules.systems.iter().map(|system| system.rules.turnaround_minutes));
        let (baseline, timing) = (baseline(&city, &numbering), Timing::new(&city, period.clone()));
        let todays_vehicles = blocking.vehicles(timing.today());

        let mut objective = Objective::new(period.graph, Systems::new(numbering, rules.systems, rules.shared_budget));
        let todays_costs = objective.costs(timing.today().iter().map(|line| &line.service));
        objective.fleet = FleetLimits::new(&objective.systems, todays_costs, &todays_vehicles);
        objective.plan_rules =
            PlanRules { changes: rules.max_changes.map(|most| (baseline.clone(), most)), coverage: rules.coverage };
        objective.loss_weight = rules.loss_weight;
        Self {
            router: TimetableRouter::new(passengers, travel.clone(), &walks, window),
            todays_minutes: OnceLock::new(),
            sampling_error: riding::sampling_error(&travel, &passengers),
            city,
            travel,
            streets,
            transfer_metres,
            walks,
            timing,
            blocking,
            objective,
            baseline,
            todays_vehicles,
        }
    }

    pub fn city(&self) -> &City {
        &self.city
    }

    pub fn numbering(&self) -> &Numbering {
        self.objective.systems.numbering()
    }

    pub fn period(&self) -> &Period {
        self.timing.period()
    }

    pub fn travel(&self) -> &Travel {
        &self.travel
    }

    pub fn passengers(&self) -> Passengers {
        *self.router.passengers()
    }

    /// Between the places and the platforms.
    pub fn walks(&self) -> &Footpaths {
        &self.walks
    }

    pub fn objective(&self) -> &Objective {
        &self.objective
    }

    pub fn router(&self) -> &TimetableRouter {
        &self.router
    }

    pub fn timing(&self) -> &Timing {
        &self.timing
    }

    pub fn blocking(&self) -> &Blocking {
        &self.blocking
    }

    /// Today's lines with their trips, of one system after another.
    pub fn today(&self) -> &[TimedLine] {
        self.timing.today()
    }

    /// By system.
    pub fn todays_vehicles(&self) -> &[i64] {
        &self.todays_vehicles
    }

    /// For the same trips, made by people who weigh their minutes otherwise.
    pub fn router_for(&self, passengers: Passengers) -> TimetableRouter {
        TimetableRouter::new(passengers, self.travel.clone(), &self.walks, self.period().window)
    }

    /// For trips between other places, timed by the clock.
    pub fn router_between(&self, travel: Travel) -> TimetableRouter {
        let walks =
            footpaths::to_platforms(&self.city, &travel, &self.streets, &self.passengers(), self.transfer_metres);
        TimetableRouter::new(self.passengers().by_the_clock(), Arc::new(travel), &walks, self.period().window)
    }

    /// From one point to each of some others. They are infinite beyond the `longest` minutes.
    pub fn minutes_on_foot(&self, origin: Point, points: &[Point], longest: f64) -> Vec<f32> {
        footpaths::minutes_between(&self.city, &self.streets, [&[origin], points], longest).concat()
    }

    /// One list of lines for each system, in its own numbering and with their trips, as one plan.
    pub fn plan_of<'l>(&self, lines: impl IntoIterator<Item = &'l [Line]>) -> Vec<TimedLine> {
        lines.into_iter().enumerate().flat_map(|(at, lines)| TimedLine::all(self.numbering(), at, lines)).collect()
    }
}

fn baseline(city: &City, numbering: &Numbering) -> Baseline {
    let lines =
        city.systems.iter().enumerate().flat_map(|(at, system)| system.today.iter().map(move |line| (at, line)));
    let renumbered = |(system, line): (usize, &Line)| Line {
        name: line.name.clone(),
        ..Line::new(line.id.clone(), numbering.alignment(system, &line.alignment), line.frequency)
    };
    Baseline::new(lines.map(renumbered).collect())
}
