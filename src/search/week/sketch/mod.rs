//! A quick routing of a whole day, for comparing timetables.
//!
//! It prices journeys as the timetable router does, and saves its time in four ways. Passengers transfer only at the few
//! hubs that matter, each of which has one running cost in place of a list of transfers. They board a run only at its
//! stop nearest to them. Their destinations are a sample, routed a block at a time, so that a clear loss is dropped
//! early. And a change lays out only its own trips, beside those that stay.

mod draw;
mod hub_choice;
mod layout;
mod scan;

pub use self::draw::Draw;
pub use self::hub_choice::hubs_that_matter;
pub use self::layout::{Layout, Patch};
pub use self::scan::{Reference, Tally};
