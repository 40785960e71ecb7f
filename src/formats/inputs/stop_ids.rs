//! The ids that a planner may use for stops: the network's, and the feeds' own.

use super::ById;
use super::matcher::without_decimals;
use crate::error::did_you_mean;
use crate::model::{City, Notes, PlaceIx, StopIx, System};

/// What an id stands for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Named {
    Place(PlaceIx),
    /// A feed lists it, but nothing in the study calls there.
    Unserved,
    /// Several feeds use it for different stops.
    Ambiguous,
}

/// Whether the id is known, and then its place if that is served.
pub(super) fn served(named: Option<Named>, id: &str, notes: &mut Notes) -> Result<Option<Option<PlaceIx>>, String> {
    match named {
        Some(Named::Ambiguous) => Err(StopIds::ambiguous(id)),
        Some(Named::Place(place)) => Ok(Some(Some(place))),
        Some(Named::Unserved) => {
            notes.add("stops with demand but without service in this study", id);
            Ok(Some(None))
        }
        None => Ok(None),
    }
}

pub struct StopIds(pub(super) ById<Named>);

impl StopIds {
    pub fn new(city: &City) -> Self {
        let mut ids = ById::default();
        for alias in &city.aliases {
            let named = alias.place.map_or(Named::Unserved, Named::Place);
            for id in [alias.original_id.clone(), format!("{}:{}", alias.feed, alias.original_id)] {
                ids.entry(id)
                    .and_modify(|known| *known = if *known == named { named } else { Named::Ambiguous })
                    .or_insert(named);
            }
        }
        ids.extend(
            city.places.iter().enumerate().map(|(index, place)| (place.id.clone(), Named::Place(PlaceIx::new(index)))),
        );
        Self(ids)
    }

    fn ambiguous(id: &str) -> String {
        format!("several feeds have a stop `{id}`; write it as FEED:{id}, with the feed's file name")
    }

    /// Fails with the cause.
    pub fn stop(&self, system: &System, id: &str) -> Result<StopIx, String> {
        match self.0.get(id).or_else(|| self.0.get(&without_decimals(id)?)) {
            None => Err(format!("there is no stop `{id}`{}", did_you_mean(id, self.0.keys().map(String::as_str)))),
            Some(Named::Ambiguous) => Err(Self::ambiguous(id)),
            Some(named) => {
                let stop = if let Named::Place(place) = named { system.stop_at(*place) } else { None };
                stop.ok_or_else(|| format!("`{id}` is not a stop of the system `{}`", system.name))
            }
        }
    }
}
