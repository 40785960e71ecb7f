//! The places and pairs of a problem, laid out for routing all of them in both directions.

use std::ops::Range;

use crate::headways::Problem;
use crate::model::{Lists, PlaceIx, StopIx};
use crate::routing::{LANES, WIDTH, capped};

/// A pair, with its places by their positions in [`Layout::places`] and its costs in whole units.
#[derive(Clone, Copy)]
pub struct Trip {
    pub ends: [u32; 2],
    pub trips: f32,
    pub limit: u16,
    /// Zero unless losses weigh more.
    pub today: u16,
}

pub struct Layout<'a> {
    pub problem: &'a Problem,
    /// For each minute.
    pub units: f32,
    /// Each [`WIDTH`] of them lie close together and are routed at once. The origins come first.
    pub places: Vec<PlaceIx>,
    /// By stop: the positions of the places within reach, with the cost of the walk.
    pub in_reach: Lists<(u32, u16)>,
    /// By pair.
    pub trips: Vec<Trip>,
    /// By block of origins: its pairs, and the positions of their destinations.
    pub blocks: Vec<(Range<usize>, Vec<u32>)>,
}

impl<'a> Layout<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        let (units, mut places, mut positions) = (problem.units(), vec![], vec![u32::MAX; problem.walks.places()]);
        let origins = problem.blocks.iter().flat_map(|block| &block.origins);
        for &place in origins.chain(problem.blocks.iter().flat_map(|block| &block.destinations)) {
            if positions[place] == u32::MAX {
                positions[place] = places.len() as u32;
                places.push(place);
            }
        }
        let cost = |minutes: f64| capped((minutes as f32 * units + 0.5) as u32);
        let walks = (0..).zip(&places).flat_map(|(position, &place)| {
            let walk = move |&(stop, minutes): &(StopIx, f32)| (stop.index(), (position, cost(minutes.into())));
            problem.walks.access(place).iter().map(walk)
        });
        let trips: Vec<_> = (problem.pairs.iter().enumerate())
            .map(|(at, pair)| Trip {
                ends: [positions[pair.origin], positions[pair.destination]],
                trips: pair.trips as f32,
                limit: cost(pair.limit),
                today: problem.losses.as_ref().map_or(0, |losses| cost(pair.limit - losses.today[at])),
            })
            .collect();
        let blocks = problem.blocks.chunks(WIDTH / LANES).map(|halves| {
            let mut ends: Vec<_> =
                halves.iter().flat_map(|half| &half.destinations).map(|&place| positions[place]).collect();
            ends.sort_unstable();
            ends.dedup();
            (halves[0].pairs.start..halves[halves.len() - 1].pairs.end, ends)
        });
        Self {
            problem,
            units,
            in_reach: Lists::grouped(problem.stops(), walks),
            blocks: blocks.collect(),
            places,
            trips,
        }
    }

    pub fn cost(&self, minutes: f32) -> u16 {
        capped((minutes * self.units + 0.5) as u32)
    }
}
