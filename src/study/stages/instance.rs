//! Loads the instance of a door-to-door study, once for all stages of a command.

use std::sync::{Arc, OnceLock};

use super::rules::{self, Purpose};
use super::{Context, modifications, network};
use crate::error::Result;
use crate::instance::{Demand, Instance, StudyArea, Week};
use crate::model::{City, Notes, Passengers, Travel};
use crate::study::settings::Kind;
use crate::study::{Stage, store};

/// The optimize stage leaves its instance here for the export. Neither the settings nor an earlier stage's files
/// change between the two.
pub type Loaded = OnceLock<Scope>;

/// What a door-to-door study is of.
pub enum Scope {
    Window(Box<Instance>),
    Week(Box<Week>),
}

impl Scope {
    pub fn area(&self) -> &StudyArea {
        match self {
            Self::Window(instance) => instance.area(),
            Self::Week(week) => week.area(),
        }
    }

    pub fn city(&self) -> &City {
        self.area().city()
    }
}

/// None in the paper's model.
pub fn load<'a>(context: &Context<'a>, purpose: Purpose) -> Result<Option<&'a Scope>> {
    let Some((keys, passengers)) = context.settings.passengers.zip(context.settings.behaviour()) else {
        return Ok(None);
    };
    if let Some(scope) = context.instance.get() {
        return Ok(Some(scope));
    }
    let (mut city, travel) = (context.city()?, store::read_travel(context.folder(Stage::Demand))?);
    let demand = demand(context, passengers, travel)?;
    let scope = if city.days.is_empty() {
        let rules = rules::door_to_door(context, (&city, &demand.travel, &demand.streets), keys, purpose)?;
        Scope::Window(Instance::new(city, context.settings.network.window(), demand, rules).into())
    } else {
        if city.lines(true).count() == 0 {
            modifications::apply(context, &mut city, &demand.streets)?;
        } else if context.settings.modification.iter().any(|one| one.kind != Kind::Development) {
            context.progress.warn("a feed is taken as it is, so of the modifications only the developments count");
        }
        Scope::Week(week(context, city.into(), demand).into())
    };
    Ok(Some(context.instance.get_or_init(|| scope)))
}

pub fn demand(context: &Context, passengers: Passengers, travel: Travel) -> Result<Demand> {
    // The network stage has reported what is wrong with the map.
    let streets = context.ways(&mut Notes::default())?.into();
    context.progress.advance("measuring walks", 0.0);
    Ok(Demand { passengers, travel, streets, transfer_metres: network::transfer_metres(context.settings) })
}

pub fn week(context: &Context, city: Arc<City>, demand: Demand) -> Week {
    let layovers = city.systems.iter().map(|system| context.settings.layover(system)).collect();
    Week::new(city, demand, layovers)
}
