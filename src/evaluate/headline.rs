//! The few figures of a verdict that can follow each edit.

use serde::Serialize;

use super::both::Both;
use super::effects::Effect;

/// Of one day, or of a window.
pub struct Headline {
    pub felt_minutes: Both,
    /// By place.
    pub effects: Vec<Effect>,
    pub costs: [Costs; 2],
    /// In a week.
    pub yearly_costs: Option<[Costs; 2]>,
}

/// Of all systems. A window has only the first two.
#[derive(Clone, Copy, Default, Serialize)]
pub struct Costs {
    pub running_hours: f64,
    pub vehicles: i64,
    pub vehicle_hours: Option<f64>,
    pub kilometres: Option<f64>,
    /// In money, where the study has prices.
    pub cost: Option<f64>,
}
