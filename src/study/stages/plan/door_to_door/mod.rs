//! Plans all systems together for passengers who travel door to door: lines first, and then their timetable.

mod budgets;
mod coverage;
mod inputs;
mod least_cost;
mod planner;
mod results;
mod systems;

use self::inputs::Inputs;
use self::planner::Attempt;
use super::clock::Clock;
use super::{Plans, Task};
use crate::error::Result;
use crate::model::City;
use crate::study::settings::{Aim, PassengerSettings};
use crate::study::stages::Context;

/// With `proposed`, the lines to be scored come with their own trips.
pub fn plan(
    context: &Context,
    city: &City,
    passengers: PassengerSettings,
    tasks: &[Task],
    proposed: bool,
    clock: Clock,
) -> Result<Plans> {
    let inputs = Inputs::new(context, city, passengers, (tasks, proposed), clock)?;
    if tasks.iter().all(|task| matches!(task, Task::Score(_))) {
        return inputs.with_planner(Attempt::ONLY, |planner| results::plans(&planner, planner.given(proposed)));
    }
    match passengers.minimize {
        Aim::FeltMinutes => inputs.with_planner(Attempt::ONLY, |planner| results::plans(&planner, planner.optimize()?)),
        Aim::Cost => {
            let (budget_share, cheapest) = least_cost::search(&inputs)?;
            inputs.with_planner(Attempt { budget_share, ..Attempt::ONLY }, |planner| results::plans(&planner, cheapest))
        }
    }
}
