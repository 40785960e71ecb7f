//! A quick routing of a whole day, for comparing timetables.
//!
//! It prices journeys as the timetable router does, and saves its time in three ways. Passengers change only at a few
//! hubs, each of which has one running cost in place of a list of transfers. They board a run only at its stop nearest
//! to them. And their destinations are a sample, routed a block at a time, so that a clear loss is dropped early.

mod events;
mod sample;
mod scan;

pub use self::events::Events;
pub use self::sample::{Sample, Slice};
pub use self::scan::{Reference, Tally};
