//! The timetable router: the least felt minutes between places, over all moments of leaving.
//!
//! It rides a whole day once, or a window that repeats. One pass over the connections, from the last to the first,
//! gives what it costs to go on from each to 32 destinations at once (after Dibbelt, Pajor,
//! Strasser and Wagner's Connection Scan). Costs are whole numbers of 16 bits, so every processor gives the same.

mod connections;
mod delays;
mod journey;
mod prices;
mod queues;
mod scan;
mod special;
#[cfg(test)]
mod tests;
mod timed_starts;
mod trace;
mod transfers;

use std::sync::Arc;

use rayon::prelude::*;

pub use self::connections::{Connections, Precision};
pub use self::delays::lateness;
pub use self::prices::Prices;
use self::scan::Scan;
use self::special::SpecialRules;
pub use self::trace::{Itinerary, Ride, Travelled};
use super::costs::{self, Costs, WIDTH};
use crate::model::timetable::Window;
use crate::model::{Footpaths, Lists, LongWalks, Passengers, PlaceIx, Travel, metres_between};
use crate::routing::group_nearby;

/// Its multiples spread evenly between 0 and 1, however many are taken.
pub const GOLDEN_RATIO: f64 = 0.618_033_988_749_895;

/// A walk to a platform.
#[derive(Clone, Copy, Default)]
struct PlatformWalk {
    platform: u32,
    seconds: u32,
    cost: u32,
}

/// Destinations that are routed to together.
struct Destinations {
    /// Among the router's blocks.
    number: usize,
    places: Vec<PlaceIx>,
    /// By platform: its position in `exits`, whose first item leads nowhere.
    exit_at: Vec<u32>,
    exits: Vec<Costs>,
    origins: Vec<Origin>,
}

/// The trips from one place to a block of destinations.
struct Origin {
    place: PlaceIx,
    /// The cost of a walk-only trip.
    on_foot: Costs,
    trips: [f32; WIDTH],
    /// Each flow's lane, and its position among all flows.
    flows: Vec<(u8, u32)>,
}

/// A city's passengers and footpaths, ready for any timetable.
pub struct TimetableRouter {
    travel: Arc<Travel>,
    passengers: Passengers,
    window: Window,
    prices: Prices,
    /// By place, and by platform.
    access: Lists<PlatformWalk>,
    transfers: Lists<PlatformWalk>,
    special: SpecialRules,
    long_walks: Arc<LongWalks>,
    blocks: Vec<Destinations>,
    /// By place.
    block_of: Vec<usize>,
    /// Tells its delays and its moments of leaving from those of other routers for the same trips.
    draw: u32,
}

/// What each trip costs today, for a total in which the minutes lost against that count for more.
pub struct LossWeights {
    /// By block of destinations, and by origin.
    today: Vec<Vec<[f32; WIDTH]>>,
    /// What a lost minute counts for beyond 1.
    surcharge: f32,
}

impl TimetableRouter {
    /// `footpaths` lead to platforms. The `window` repeats, unless it is [`Window::SERVICE_DAY`].
    pub fn new(passengers: Passengers, travel: Arc<Travel>, footpaths: &Footpaths, window: Window) -> Self {
        let prices = Prices::new(&passengers);
        let step = |&(platform, minutes): &(u32, f32)| PlatformWalk {
            platform,
            seconds: (60.0 * minutes).ceil() as u32,
            cost: prices.walking(60.0 * f64::from(minutes)),
        };
        let steps = |walks: &Lists<(u32, f32)>| -> Lists<PlatformWalk> {
            walks.iter().map(|walks| walks.iter().map(step)).collect()
        };
        let (access, transfers, flows) = (steps(&footpaths.access), steps(&footpaths.transfers), travel.trips.flows());
        let arriving =
            Lists::grouped(travel.places.len(), (0u32..).zip(flows).map(|(at, flow)| (flow.destination.index(), at)));
        let mut places: Vec<_> = (0..travel.places.len()).map(PlaceIx::new).collect();
        group_nearby(&mut places, &|a, b| metres_between(travel.places[a].position, travel.places[b].position));
        let block = |(number, places): (usize, &[PlaceIx])| {
            let (mut exit_at, mut exits) = (vec![0; transfers.len()], vec![Costs::NEVER]);
            let (mut origin_at, mut origins) = (vec![None; travel.places.len()], vec![]);
            for (lane, place) in places.iter().enumerate() {
                for step in access.of(place.index()) {
                    let at = &mut exit_at[step.platform as usize];
                    if *at == 0 {
                        *at = exits.len() as u32;
                        exits.push(Costs::NEVER);
                    }
                    exits[*at as usize].0[lane] = costs::capped(step.cost);
                }
                for &flow in arriving.of(place.index()) {
                    let place = flows[flow as usize].origin;
                    let at = *origin_at[place].get_or_insert_with(|| {
                        origins.push(Origin { place, on_foot: Costs::NEVER, trips: [0.0; WIDTH], flows: vec![] });
                        origins.len() - 1
                    });
                    origins[at].on_foot.0[lane] =
                        prices.of_minutes(passengers.on_foot(footpaths.direct[flow as usize].into()));
                    origins[at].trips[lane] = flows[flow as usize].trips as f32;
                    origins[at].flows.push((lane as u8, flow));
                }
            }
            origins.sort_by_key(|origin| origin.place);
            Destinations { number, places: places.to_vec(), exit_at, exits, origins }
        };
        let blocks = places.par_chunks(WIDTH).enumerate().map(block).collect();
        let mut block_of = vec![0; places.len()];
        places.iter().enumerate().for_each(|(at, &place)| block_of[place] = at / WIDTH);
        let special = SpecialRules::new(transfers.len(), &footpaths.special, step);
        Self {
            travel,
            passengers,
            window,
            prices,
            access,
            transfers,
            special,
            long_walks: footpaths.long.clone(),
            blocks,
            block_of,
            draw: 0,
        }
    }

    /// Routes only to one block of destinations in `so_many`, from the `first` on, and finds no minutes for the other trips.
    pub fn with_one_block_in(mut self, so_many: usize, first: usize) -> Self {
        self.blocks.retain(|block| block.number % so_many == first);
        self
    }

    /// The number of the block that a destination is in.
    pub fn block_of(&self, destination: PlaceIx) -> usize {
        self.block_of[destination]
    }

    pub fn in_draw(self, draw: u32) -> Self {
        Self { draw, ..self }
    }

    /// For a [`Self::total`] that counts each minute that a trip loses against `today` so many times.
    pub fn loss_weights(&self, today: &Connections, weight: f64) -> LossWeights {
        let today = self.each_block(today, |block, scan| {
            block.origins.iter().map(|origin| scan.mean(today, origin.place, &origin.on_foot)).collect()
        });
        LossWeights { today, surcharge: weight as f32 - 1.0 }
    }

    pub fn passengers(&self) -> &Passengers {
        &self.passengers
    }

    pub fn travel(&self) -> &Travel {
        &self.travel
    }

    fn each_block<T: Send>(
        &self,
        connections: &Connections,
        read: impl Fn(&Destinations, &mut Scan) -> T + Sync,
    ) -> Vec<T> {
        let route = |block| Scan::with(connections, block, |scan| read(block, scan));
        self.blocks.par_iter().with_max_len(1).map(route).collect()
    }

    /// The felt minutes of all trips together.
    pub fn total(&self, connections: &Connections, losses: Option<&LossWeights>) -> f64 {
        let of_block = |block: &Destinations, scan: &mut Scan| {
            let (today, surcharge) =
                losses.map_or((&[][..], 0.0), |losses| (&losses.today[block.number], losses.surcharge));
            let of_origin = |(at, origin): (usize, &Origin)| {
                let mut costs = scan.mean(connections, origin.place, &origin.on_foot);
                for (cost, today) in costs.iter_mut().zip(today.get(at).into_iter().flatten()) {
                    *cost += surcharge * (*cost - today).max(0.0);
                }
                f64::from(costs.iter().zip(&origin.trips).map(|(cost, trips)| cost * trips).sum::<f32>())
            };
            block.origins.iter().enumerate().map(of_origin).sum::<f64>()
        };
        self.prices.minutes(self.each_block(connections, of_block).iter().sum())
    }

    /// About the nanoseconds that making the connections and one [`Self::total`] take.
    pub fn work(&self, connections: &Connections) -> f64 {
        let origins: usize = self.blocks.iter().map(|block| block.origins.len()).sum();
        connections.work(self.blocks.len(), [origins, self.access.len()])
    }

    /// By flow of the trips.
    pub fn minutes(&self, connections: &Connections) -> Vec<f32> {
        let of_block = |block: &Destinations, scan: &mut Scan| {
            let mut found = vec![];
            for origin in &block.origins {
                let costs = scan.mean(connections, origin.place, &origin.on_foot);
                found.extend(origin.flows.iter().map(|&(lane, flow)| (flow, costs[usize::from(lane)])));
            }
            found
        };
        let mut minutes = vec![0.0; self.travel.trips.flows().len()];
        for (flow, cost) in self.each_block(connections, of_block).into_iter().flatten() {
            minutes[flow as usize] = self.prices.minutes(cost.into()) as f32;
        }
        minutes
    }

    /// On a whole day: by flow, and within that by bin.
    pub fn minutes_by_bin(&self, connections: &Connections) -> Vec<f32> {
        let bins = connections.timed_starts.as_ref().map_or(0, |starts| starts.bins);
        let of_block = |block: &Destinations, scan: &mut Scan| {
            let mut found = vec![];
            for origin in &block.origins {
                let means = scan.means(connections, origin.place, &origin.on_foot);
                found.extend(
                    origin.flows.iter().flat_map(|&(lane, _)| means.iter().map(move |bin| bin[usize::from(lane)])),
                );
            }
            found
        };
        let (mut minutes, unit) = (vec![0.0; self.travel.trips.flows().len() * bins], self.prices.minutes(1.0) as f32);
        for (block, costs) in self.blocks.iter().zip(self.each_block(connections, of_block)) {
            let flows = block.origins.iter().flat_map(|origin| &origin.flows);
            for (&(_, flow), costs) in flows.zip(costs.chunks(bins.max(1))) {
                minutes[flow as usize * bins..].iter_mut().zip(costs).for_each(|(own, cost)| *own = unit * cost);
            }
        }
        minutes
    }

    /// Cumulative opportunities, by column, origin and limit: the sum of the column over the places that are within
    /// the limit's mean minutes. This takes in pairs without trips, so every walk-only trip goes by the coarse streets.
    pub fn within<const N: usize>(
        &self,
        connections: &Connections,
        limits: [f64; N],
        columns: &[&[f64]],
    ) -> Vec<Vec<[f64; N]>> {
        let places = &self.travel.places;
        let of_block = |block: &Destinations, scan: &mut Scan| {
            let mut sums = vec![Vec::with_capacity(places.len()); columns.len()];
            for origin in 0..places.len() {
                let mut on_foot = Costs::NEVER;
                for (cost, &place) in on_foot.0.iter_mut().zip(&block.places) {
                    let apart = metres_between(places[origin].position, places[place].position);
                    let walk = self.long_walks.minutes(PlaceIx::new(origin), place, apart);
                    *cost = self.prices.of_minutes(self.passengers.on_foot(walk));
                }
                let costs = scan.mean(connections, PlaceIx::new(origin), &on_foot);
                let reached = |limit| {
                    block.places.iter().zip(costs).filter(move |(_, cost)| self.prices.minutes((*cost).into()) <= limit)
                };
                for (sums, amounts) in sums.iter_mut().zip(columns) {
                    sums.push(limits.map(|limit| reached(limit).map(|(&place, _)| amounts[place]).sum::<f64>()));
                }
            }
            sums
        };
        let mut sums = vec![vec![[0.0; N]; places.len()]; columns.len()];
        for parts in self.each_block(connections, of_block) {
            sums.iter_mut()
                .flatten()
                .flatten()
                .zip(parts.iter().flatten().flatten())
                .for_each(|(sum, part)| *sum += part);
        }
        sums
    }
}
