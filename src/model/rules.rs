//! The numbers of the model, for one system.

use super::{Alignment, Line};

/// What a plan may cost, and how passengers judge it.
#[derive(Clone, Debug)]
pub struct Rules {
    /// Passengers per vehicle: the paper's C.
    pub vehicle_capacity: f64,
    /// Allowed departures per hour, ascending.
    pub frequencies: Vec<f64>,
    /// Vehicle minutes per hour; may be infinite.
    pub budget_minutes: f64,
    pub turnaround_minutes: f64,
    /// The paper's ρ.
    pub detour_factor: f64,
    pub detour_allowance_minutes: f64,
    /// The paper's β.
    pub change_penalty_minutes: f64,
    pub wait_weight: f64,
    pub max_wait_minutes: Option<f64>,
    /// The paper's α: what one vehicle minute costs in the objective.
    pub cost_weight: f64,
    pub max_lines: Option<usize>,
}

impl Rules {
    /// Vehicle minutes per hour. Budgets, fleets by line and the tables all count a line's cost by this.
    pub fn cost(&self, alignment: &Alignment, frequency: f64) -> f64 {
        frequency * (alignment.running_minutes() + self.turnaround_minutes * alignment.runs().len() as f64)
    }

    pub fn cost_of(&self, lines: &[Line]) -> f64 {
        lines.iter().fold(0.0, |sum, line| sum + self.cost(&line.alignment, line.frequency))
    }

    /// Whole vehicles needed to run a line by itself.
    pub fn vehicles(&self, alignment: &Alignment, frequency: f64) -> i64 {
        Self::vehicles_for(self.cost(alignment, frequency))
    }

    pub fn vehicles_for(cost_minutes: f64) -> i64 {
        (cost_minutes / 60.0 - 1e-9).ceil() as i64
    }

    /// The largest impedance that passengers put up with where the fastest path takes `fastest` minutes.
    pub fn accepted(&self, fastest: f64) -> f64 {
        self.detour_factor * fastest + self.detour_allowance_minutes
    }

    /// The impedance of one boarding: the weighted wait and a change. Routing charges the change on the
    /// first boarding too, so that all boardings are alike, and callers give it back once per journey.
    pub fn boarding(&self, frequency: f64) -> f64 {
        let wait = (30.0 / frequency).min(self.max_wait_minutes.unwrap_or(f64::INFINITY));
        self.change_penalty_minutes + self.wait_weight * wait
    }

    pub fn seats(&self, frequency: f64) -> f64 {
        self.vehicle_capacity * frequency
    }

    /// Zero without `departures`.
    pub fn load_factor(&self, load: f64, departures: f64) -> f64 {
        if departures > 0.0 { load / self.seats(departures) } else { 0.0 }
    }
}

/// A limit on what one system uses, or several together: of vehicle minutes an hour, or of vehicles.
#[derive(Clone, Debug, PartialEq)]
pub struct Budget {
    /// By system: what a unit of its own counts for, from 0 to 1.
    pub rates: Vec<f64>,
    /// May be infinite.
    pub limit: f64,
}

impl Budget {
    /// For one of so many `systems` alone.
    pub fn of_one(system: usize, systems: usize, limit: f64) -> Self {
        Self { rates: (0..systems).map(|other| f64::from(other == system)).collect(), limit }
    }

    pub fn covers(&self, system: usize) -> bool {
        self.rates[system] > 0.0
    }

    pub fn first_system(&self) -> usize {
        self.rates.iter().take_while(|&&rate| rate == 0.0).count()
    }

    /// Given what each system uses.
    pub fn spent(&self, amounts: &[f64]) -> f64 {
        self.rates.iter().zip(amounts).fold(0.0, |sum, (rate, amount)| sum + rate * amount)
    }

    /// Allows for rounding in sums.
    pub fn excess(&self, amounts: &[f64]) -> f64 {
        (self.spent(amounts) - self.limit * (1.0 + 1e-10)).max(0.0)
    }

    pub fn with_limit(&self, limit: f64) -> Self {
        Self { rates: self.rates.clone(), limit }
    }
}

/// What each run of a generated line must keep to.
#[derive(Clone, Debug)]
pub struct LineRules {
    pub minutes: std::ops::RangeInclusive<f64>,
    pub stops: std::ops::RangeInclusive<usize>,
    /// A run's time over the fastest time between its ends.
    pub detour_factor: f64,
}
