//! Looks up what the study's rules name, and gives them as the objective wants them.

mod budgets;
mod coverage;
pub mod riders;
mod system;
pub mod week;

use super::Context;
use crate::error::Result;
use crate::formats::inputs::StopIds;
use crate::instance::StudyRules;
use crate::model::{City, Numbering, Travel, Way};
use crate::objective::SystemRules;
use crate::study::settings::PassengerSettings;

/// What a rule is read for.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    /// A search must keep to it, so one that names something unknown is an error.
    Planning,
    /// A given plan is checked against it, so such a one is left out with a warning.
    Checking,
    /// The plan has been checked, so such a one is left out silently.
    Exporting,
}

impl Purpose {
    fn tolerate<T: Default>(self, context: &Context, rule: Result<T>) -> Result<T> {
        match (self, rule) {
            (Self::Checking, Err(error)) => {
                context.progress.warn(&format!("a rule is not checked: {error}"));
                Ok(T::default())
            }
            (Self::Exporting, Err(_)) => Ok(T::default()),
            (_, rule) => rule,
        }
    }
}

/// For the paper's model, in the system's own numbering.
pub fn of_one_system(
    context: &Context,
    (city, ids): (&City, &StopIds),
    system: usize,
    purpose: Purpose,
) -> Result<SystemRules> {
    let own = &city.systems[system..=system];
    system::rules(context, (&own[0], ids), (&Numbering::of(own), 0), purpose)
}

pub fn door_to_door(
    context: &Context,
    (city, travel, streets): (&City, &Travel, &[Way]),
    passengers: PassengerSettings,
    purpose: Purpose,
) -> Result<StudyRules> {
    let (ids, numbering) = (StopIds::new(city), Numbering::of(&city.systems));
    let shared_budget = purpose.tolerate(context, budgets::shared_budget(context, city))?;
    let of_system = |(at, system)| system::rules(context, (system, &ids), (&numbering, at), purpose);
    let mut coverage = coverage::rules(context, (city, &numbering, streets), &travel.places)?;
    if let Some(percent) = passengers.max_stranded_percent {
        coverage.push(riders::in_a_window(context, (city, &numbering, travel), percent / 100.0)?);
    }
    Ok(StudyRules {
        systems: city.systems.iter().enumerate().map(of_system).collect::<Result<_>>()?,
        layovers: city.systems.iter().map(|system| context.settings.layover(system)).collect(),
        max_changes: passengers.max_changes,
        change_price: passengers.change_price_minutes.unwrap_or(0.0),
        most_one_way: passengers.max_one_way_percent.map(|percent| percent / 100.0),
        coverage,
        loss_weight: passengers.loss_weight,
        shared_budget,
    })
}
