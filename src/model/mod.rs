//! Stops, links, lines, demand and plans: plain data with typed indices, and no I/O.

mod city;
mod comparison;
mod demand;
mod distance;
#[cfg(test)]
pub mod fixtures;
mod graph;
mod index;
mod line;
mod mode;
mod notes;
mod plan;
mod rules;
mod streets;
pub mod timetable;

pub use city::{Alias, City, Drawn, LinkShape, Place, System, Walk};
pub use comparison::{Fate, Score, departures, lost_stops, predecessors};
pub use demand::{Counts, DemandSource, Flow, Matrix, Zone};
pub use distance::{LocalPlane, median, metres_along, metres_between};
pub use graph::{Graph, Link, Stop};
pub use index::{LinkIx, PlaceIx, StopIx};
pub use line::{Course, Line, Role, Run, UniqueIds};
pub use mode::Mode;
pub use notes::{NoteCount, Notes};
pub use plan::{Journey, Leg, Plan};
pub use rules::{LineRules, Rules};
pub use streets::{Access, Activity, Passage, Track, Way};
