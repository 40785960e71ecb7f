//! Prices a change to a large network by routing only the passengers whom it can touch.
//!
//! Each passenger of a sample has a set of paths: the few hubs at which the timetable router has people transfer between
//! the same places. Any route that joins two of a passenger's points may be ridden, so new alignments count too. The work
//! of a change thus goes by the riders of its routes, and not by the size of the city.

mod passenger;
mod router;
mod services;
mod sets;

pub use self::passenger::{Outcome, Passenger};
pub use self::router::Router;
pub use self::services::{Patch, Patched, Services};
pub use self::sets::PathSets;
