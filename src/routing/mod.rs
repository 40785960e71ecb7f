//! Fastest paths over links, and the scan over runs.

mod dijkstra;
mod drawing;
mod fastest;
mod lanes;
mod line_maker;
mod scan;
mod strategies;
mod transit;

pub use dijkstra::Dijkstra;
pub use drawing::{Polyline, follow_drawing};
pub use fastest::{Fastest, latest_useful};
pub use lanes::{LANES, Lanes, PROCESSOR, group_nearby};
pub use line_maker::LineMaker;
pub use scan::{Arrival, PricedRun, Rides, RunSet, Scanner};
pub use strategies::{Experience, Strategies};
pub use transit::{Node, Transfers, Transit};
