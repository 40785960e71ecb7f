//! A city that is ready to be scored: its network, walks, demand and rules.
//!
//! An [`Instance`] owns all of these, knows no file, and never changes once it is built. Every door-to-door search,
//! the verdict and `evaluate` work on the same one. A [`Week`] is the same for whole days.

mod area;
#[cfg(test)]
pub mod fixtures;
mod riding;
mod score;
#[cfg(test)]
mod tests;
mod week;

use std::sync::{Arc, OnceLock};

pub use self::area::{Demand, StudyArea};
pub use self::riding::Sampling;
pub use self::score::Score;
pub use self::week::{Cells, DayTrips, Lines, Week, trips_on};
use crate::model::timetable::Window;
use crate::model::{Baseline, Budget, City, CoverageRule, Footpaths, Line, Numbering, Passengers, Period, Travel};
use crate::objective::{FleetLimits, Objective, PlanRules, SystemRules, Systems};
use crate::routing::TimetableRouter;
use crate::timetable::{Blocking, Layover, TimedLine, Timing};

/// What a study asks of a plan, in the [`Numbering`] of the city's systems.
pub struct StudyRules {
    pub systems: Vec<SystemRules>,
    pub layovers: Vec<Layover>,
    /// In vehicle minutes of the dearest of its systems.
    pub shared_budget: Option<Budget>,
    pub max_changes: Option<usize>,
    pub coverage: Vec<CoverageRule>,
    pub loss_weight: f64,
    /// In felt minutes an hour, for each line on an alignment that is not today's.
    pub change_price: f64,
    /// Of a new line's calls.
    pub most_one_way: Option<f64>,
}

pub struct Instance {
    area: StudyArea,
    timing: Timing,
    blocking: Blocking,
    objective: Objective,
    baseline: Baseline,
    todays_vehicles: Vec<i64>,
    sampling_error: f64,
    most_one_way: Option<f64>,
    /// By flow. Found on first use, since few searches need them.
    todays_minutes: OnceLock<Arc<[f32]>>,
}

impl Instance {
    pub fn new(city: City, window: Window, demand: Demand, rules: StudyRules) -> Self {
        let (period, numbering) = (Period::new(&city, window), Numbering::of(&city.systems));
        let blocking = Blocking::new(&city, &period, rules.layovers);
        let (baseline, timing) = (baseline(&city, &numbering), Timing::new(&city, period.clone()));
        let todays_vehicles = blocking.vehicles(timing.today());

        let mut objective = Objective::new(period.graph, Systems::new(numbering, rules.systems, rules.shared_budget));
        let todays_costs = objective.costs(timing.today().iter().map(|line| &line.service));
        objective.fleet = FleetLimits::new(&objective.systems, todays_costs, &todays_vehicles);
        objective.plan_rules =
            PlanRules { changes: rules.max_changes.map(|most| (baseline.clone(), most)), coverage: rules.coverage };
        objective.loss_weight = rules.loss_weight;
        objective.terms.price_changes(baseline.lines(), rules.change_price);
        Self {
            todays_minutes: OnceLock::new(),
            most_one_way: rules.most_one_way,
            sampling_error: riding::sampling_error(&demand.travel, &demand.passengers),
            area: StudyArea::new(Arc::new(city), window, demand),
            timing,
            blocking,
            objective,
            baseline,
            todays_vehicles,
        }
    }

    pub fn area(&self) -> &StudyArea {
        &self.area
    }

    pub fn city(&self) -> &City {
        self.area.city()
    }

    pub fn numbering(&self) -> &Numbering {
        self.objective.systems.numbering()
    }

    pub fn period(&self) -> &Period {
        self.timing.period()
    }

    pub fn travel(&self) -> &Travel {
        self.area.travel()
    }

    pub fn passengers(&self) -> Passengers {
        self.area.passengers()
    }

    /// Between the places and the platforms.
    pub fn walks(&self) -> &Footpaths {
        self.area.walks()
    }

    pub fn objective(&self) -> &Objective {
        &self.objective
    }

    /// The share of a new line's calls that the study allows to have no way back.
    pub fn most_one_way(&self) -> Option<f64> {
        self.most_one_way
    }

    /// That of the first draw.
    pub fn router(&self) -> &TimetableRouter {
        &self.area.routers()[0]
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
