//! Paths for vehicles, and journeys for passengers: by headways, by timetable, and by optimal strategies.

mod costs;
mod dijkstra;
mod door;
mod drawing;
mod fastest;
mod lanes;
mod lines;
mod nearest;
mod scan;
mod snapping;
mod strategies;
mod timed;
mod transit;
mod walks;

pub use costs::{Costs, WIDTH, capped};
pub use dijkstra::Dijkstra;
pub use door::{Reached, ServedNetwork, Traced};
pub use drawing::{Polyline, follow_drawing};
pub use fastest::{Fastest, latest_useful};
pub use lanes::{LANES, Lanes, PROCESSOR, group_nearby};
pub use lines::{LineMaker, Preference, SetDowns};
pub use nearest::StopIndex;
pub use scan::{Arrival, PricedRun, Rides, RunSet, Scanner};
pub use snapping::snap_drawing;
pub use strategies::{Experience, Strategies};
pub use timed::{
    Connections, GOLDEN_RATIO, Itinerary, LossWeights, Precision, Prices, Ride, TimetableRouter, Travelled, lateness,
};
pub use transit::{Node, Transfers, Transit};
pub use walks::{Walks, cost_to};
