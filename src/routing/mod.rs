//! Fastest paths over links, and the scan over runs.

mod costs;
mod dijkstra;
mod door;
mod drawing;
mod fastest;
mod lanes;
mod line_maker;
mod nearest;
mod onward;
mod scan;
mod strategies;
mod timed;
mod transit;
mod walks;
mod way_back;

pub use costs::{Costs, WIDTH, capped};
pub use dijkstra::Dijkstra;
pub use door::{Reached, ServedNetwork, Traced};
pub use drawing::{Polyline, follow_drawing};
pub use fastest::{Fastest, latest_useful};
pub use lanes::{LANES, Lanes, PROCESSOR, group_nearby};
pub use line_maker::LineMaker;
pub use nearest::StopIndex;
pub use onward::drive_on;
pub use scan::{Arrival, PricedRun, Rides, RunSet, Scanner};
pub use strategies::{Experience, Strategies};
pub use timed::{Connections, Itinerary, Precision, Ride, TimetableRouter};
pub use transit::{Node, Transfers, Transit};
pub use walks::{Walks, cost_to};
pub use way_back::Preference;
