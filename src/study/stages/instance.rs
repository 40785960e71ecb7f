//! Loads the instance of a door-to-door study, once for all stages of a command.

use std::sync::OnceLock;

use super::rules::{self, Purpose};
use super::{Context, network};
use crate::error::Result;
use crate::instance::{Demand, Instance};
use crate::model::Notes;
use crate::study::settings::PassengerSettings;
use crate::study::{Stage, store};

/// The optimize stage leaves its instance here for the export. Neither the settings nor an earlier stage's files
/// change between the two.
pub type Loaded = OnceLock<Instance>;

pub fn load<'a>(context: &Context<'a>, passengers: PassengerSettings, purpose: Purpose) -> Result<&'a Instance> {
    if let Some(instance) = context.instance.get() {
        return Ok(instance);
    }
    let (city, travel) = (context.city()?, store::read_travel(context.folder(Stage::Demand))?);
    // The network stage has reported what is wrong with the map.
    let streets = context.ways(&mut Notes::default())?;
    let rules = rules::door_to_door(context, (&city, &travel, &streets), passengers, purpose)?;
    context.progress.advance("measuring walks", 0.0);
    let transfer_metres = network::transfer_metres(context.settings);
    let demand = Demand { passengers: passengers.behaviour(), travel, streets, transfer_metres };
    let instance = Instance::new(city, context.settings.network.window(), demand, rules);
    Ok(context.instance.get_or_init(|| instance))
}
