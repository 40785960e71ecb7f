//! What a change of runs is worth to the passengers. Most changes lose, so each way of finding out stops early.

mod between_stops;
mod door_to_door;
mod routes;

pub use self::between_stops::Labelled;
pub use self::door_to_door::Sampled;
pub use self::routes::{Routes, is_large};
