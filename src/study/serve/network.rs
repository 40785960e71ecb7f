//! The network and the day that a request is about.

use serde::Deserialize;

use crate::error::{Error, Result};
use crate::model::{City, Day, Line};
use crate::study::stages::{Editor, by_system};

#[derive(Clone, Copy, Default, Deserialize, PartialEq, Eq, PartialOrd, Ord)]
#[serde(rename_all = "snake_case")]
pub enum Network {
    #[default]
    Today,
    Plan,
}

impl Network {
    /// By system.
    pub fn lines<'e>(self, editor: &'e Editor) -> Result<Vec<&'e [Line]>> {
        match (self, &editor.plan) {
            (Self::Today, _) => Ok(editor.city().systems.iter().map(|system| &system.today[..]).collect()),
            (Self::Plan, Some(plan)) => Ok(by_system(plan)),
            (Self::Plan, None) => {
                Err(Error::Study("the study has no plan that is up to date; run it first".to_owned()))
            }
        }
    }
}

/// The one that is `asked` for, or else the first.
pub fn day_of(city: &City, asked: Option<Day>) -> Result<Day> {
    match asked {
        Some(day) if city.days.iter().all(|own| own.day != day) => {
            Err(Error::Study(format!("the study has no {}", day.noun())))
        }
        _ => Ok(asked.or(city.days.first().map(|first| first.day)).unwrap_or_default()),
    }
}
