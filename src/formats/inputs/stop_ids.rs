//! The ids that a planner may use for stops: the network's, and the feeds' own.

use super::ById;
use super::matcher::without_decimals;
use crate::error::did_you_mean;
use crate::model::{City, Notes, StopAreaIx, StopIx, System};

/// What an id stands for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Named {
    StopArea(StopAreaIx),
    /// A feed lists it, but nothing in the study calls there.
    Unserved,
    /// Several feeds use it for different stops.
    Ambiguous,
}

/// Whether the id is known, and then its stop area if that is served.
pub(super) fn served(named: Option<Named>, id: &str, notes: &mut Notes) -> Result<Option<Option<StopAreaIx>>, String> {
    match named {
        Some(Named::Ambiguous) => Err(StopIds::ambiguous(id)),
        Some(Named::StopArea(stop_area)) => Ok(Some(Some(stop_area))),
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
        for platform in &city.platforms {
            let named = platform.stop_area.map_or(Named::Unserved, Named::StopArea);
            for id in [platform.original_id.clone(), format!("{}:{}", platform.feed, platform.original_id)] {
                ids.entry(id)
                    .and_modify(|known| *known = if *known == named { named } else { Named::Ambiguous })
                    .or_insert(named);
            }
        }
        ids.extend(
            city.stop_areas
                .iter()
                .enumerate()
                .map(|(index, stop_area)| (stop_area.id.clone(), Named::StopArea(StopAreaIx::new(index)))),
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
                let stop = if let Named::StopArea(stop_area) = named { system.stop_at(*stop_area) } else { None };
                stop.ok_or_else(|| format!("`{id}` is not a stop of the system `{}`", system.name))
            }
        }
    }
}
