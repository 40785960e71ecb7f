//! Today's timetable against the plan's, as passengers would ride them. Only this is ever shown as the gain.

use serde::{Deserialize, Serialize};

use super::access::{Access, Reached};
use super::both::Both;
use super::effects::Effect;

/// Means are over all trips and all moments of leaving.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Side {
    pub felt_minutes: f64,
    /// The same with `loss_weight` and `cost_weight`.
    #[serde(default)]
    pub objective_minutes: f64,
    pub clock_minutes: f64,
    pub vehicles: i64,
    /// How many of the study's rules it breaks, counting each stop, link or line by itself.
    #[serde(default)]
    pub broken_rules: usize,
    /// Per hour, without layovers and deadheads.
    pub running_minutes: f64,
    /// For the mean resident, within 45 minutes by the clock.
    pub reached_in_45: f64,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Verdict {
    pub today: Side,
    pub plan: Side,
    /// Of felt minutes. Negative where passengers are worse off.
    pub saved_percent: f64,
    pub saved_minutes: f64,
    pub gain_5_minutes_percent: f64,
    pub lose_5_minutes_percent: f64,
    /// The felt minutes that each of those last trips loses.
    pub mean_loss_minutes: f64,
    /// The trips that are in no mean, because neither timetable can serve them.
    #[serde(default)]
    pub impossible_percent: f64,
    /// What `reached_in_45` counts.
    pub reached: Reached,
}

impl Verdict {
    /// The `sides` get their means from here. `effects` are by place.
    pub fn new(sides: [Side; 2], [felt, clock]: [Both; 2], effects: &[Effect], access: &Access) -> Self {
        let (reach, all) = (access.mean(0, 1, &access.people.amounts), effects.iter().sum::<Effect>());
        let today =
            Side { felt_minutes: felt.today, clock_minutes: clock.today, reached_in_45: reach.today, ..sides[0] };
        let plan = Side { felt_minutes: felt.plan, clock_minutes: clock.plan, reached_in_45: reach.plan, ..sides[1] };
        Self {
            today,
            plan,
            saved_percent: felt.saved_percent(),
            saved_minutes: today.felt_minutes - plan.felt_minutes,
            gain_5_minutes_percent: all.percent(all.gaining),
            lose_5_minutes_percent: all.percent(all.losing),
            mean_loss_minutes: all.mean_loss(),
            impossible_percent: 0.0,
            reached: access.reached,
        }
    }
}
