//! The best journey of one passenger, with its cost.

use super::connections::Connections;
use super::scan::Scan;
use super::trace::Tracer;
use super::{Itinerary, TimetableRouter};

impl TimetableRouter {
    /// For the router's first flow, leaving at a `second`: the felt minutes, and the itinerary unless it is best to walk
    /// all the way. None if the trip cannot be made.
    pub fn journey(&self, connections: &Connections, second: u32) -> Option<(f64, Option<Itinerary>)> {
        let (block, origin) = self.blocks.iter().find_map(|block| Some((block, block.origins.first()?)))?;
        let lane = usize::from(origin.flows[0].0);
        let on_foot = origin.on_foot.0[lane];
        let ridden = Scan::with(connections, block, |scan| {
            Tracer { router: self, connections, block, scan, lane }.priced(origin.place, second, on_foot)
        });
        let (cost, itinerary) = ridden.map_or((on_foot.into(), None), |(cost, itinerary)| (cost, Some(itinerary)));
        let minutes = self.prices.minutes(cost.into());
        self.passengers.can_make(minutes as f32).then_some((minutes, itinerary))
    }
}
