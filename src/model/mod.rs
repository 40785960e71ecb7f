//! Stops, links, lines, demand and plans: plain data with typed indices, and no I/O.

mod changes;
mod city;
mod combined;
mod comparison;
mod coverage;
mod demand;
mod distance;
#[cfg(test)]
pub mod fixtures;
mod graph;
mod index;
mod line;
mod lists;
mod mode;
mod notes;
mod operation;
mod passengers;
mod plan;
mod rules;
mod schedule;
mod service;
mod streets;
pub mod timetable;
mod turns;

pub use changes::{Baseline, LineChange, Package};
pub use city::{Alias, City, Drawn, LinkShape, Place, System, Transfer, Walk};
pub use combined::Combined;
pub use comparison::{Fate, Quality, Score, departures, lost_stops, predecessors};
pub use coverage::CoverageRule;
pub use demand::{Counts, DemandSource, Flow, Matrix, Zone};
pub use distance::{LocalPlane, median, metres_along, metres_between};
pub use graph::{Graph, Link, Stop};
pub use index::{LinkIx, PlaceIx, SiteIx, StopIx};
pub use line::{Course, Line, Role, Run, UniqueIds};
pub use lists::Lists;
pub use mode::Mode;
pub use notes::{NoteCount, Notes};
pub use operation::{OneWayCall, Operation, RunOf, ThroughRun};
pub use passengers::{Footpaths, Passengers, Site, Travel};
pub use plan::{Journey, Leg, Plan};
pub use rules::{Budget, LineRules, Rules};
pub use schedule::{Call, Through, TimedTrip};
pub use service::{LineEditor, Proposal, Service};
pub use streets::{Access, Activity, Passage, Track, TurnRule, Way};
pub use turns::{Turn, TurnGraph};
