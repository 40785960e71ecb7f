//! The walks that join places and stops into journeys, at their cost in felt minutes.

use crate::model::{Footpaths, Lists, PlaceIx, StopIx};

pub type Walk = (StopIx, f32);

#[derive(Clone, Debug)]
pub struct Walks {
    access: Lists<Walk>,
    transfers: Lists<Walk>,
    /// By stop: the places that have it within reach.
    places_at: Lists<PlaceIx>,
    nobody_walks: bool,
}

impl Walks {
    pub fn new(footpaths: &Footpaths, weight: f64) -> Self {
        let felt = |lists: &Lists<(u32, f32)>| -> Lists<Walk> {
            let walk = |&(stop, minutes): &(u32, f32)| (StopIx::new(stop as usize), minutes * weight as f32);
            lists.iter().map(|walks| walks.iter().map(walk)).collect()
        };
        let (access, transfers) = (felt(&footpaths.access), felt(&footpaths.transfers));
        let reached = |place| access.of(place).iter().map(move |walk| (walk.0.index(), PlaceIx::new(place)));
        let places_at = Lists::grouped(transfers.len(), (0..access.len()).flat_map(reached));
        Self { access, transfers, places_at, nobody_walks: false }
    }

    /// The paper's case: each stop is the place of the same number, and leads nowhere else.
    pub fn none(stops: usize) -> Self {
        let staying: Lists<_> = (0..stops as u32).map(|stop| [(stop, 0.0)]).collect();
        let footpaths = Footpaths { access: staying.clone(), transfers: staying, ..Footpaths::default() };
        Self { nobody_walks: true, ..Self::new(&footpaths, 0.0) }
    }

    /// Then arriving at a stop and being ready to leave it are one, and a single label serves for both.
    pub fn nobody_walks(&self) -> bool {
        self.nobody_walks
    }

    /// How many walks there are.
    pub fn len(&self) -> usize {
        self.access.items().len() + self.transfers.items().len()
    }

    pub fn stops(&self) -> usize {
        self.transfers.len()
    }

    pub fn places(&self) -> usize {
        self.access.len()
    }

    /// The stops within reach, for leaving the place and for arriving there.
    #[inline(always)]
    pub fn access(&self, place: PlaceIx) -> &[Walk] {
        self.access.of(place.index())
    }

    /// The stops that one can change to from here, and from which one can change to here.
    #[inline(always)]
    pub fn transfers(&self, stop: StopIx) -> &[Walk] {
        self.transfers.of(stop.index())
    }

    #[inline(always)]
    pub fn places_at(&self, stop: StopIx) -> &[PlaceIx] {
        self.places_at.of(stop.index())
    }

    /// All walks of a journey, given the stops where each ride begins and ends.
    pub fn along(&self, [origin, destination]: [PlaceIx; 2], rides: impl Iterator<Item = [StopIx; 2]>) -> f64 {
        let (mut onward, mut last, mut sum) = (self.access(origin), StopIx::default(), 0.0);
        for [board, alight] in rides {
            (sum, onward, last) = (sum + cost_to(onward, board), self.transfers(alight), alight);
        }
        sum + cost_to(self.access(destination), last)
    }
}

/// Infinite if none of the walks leads there.
pub fn cost_to(walks: &[Walk], stop: StopIx) -> f64 {
    walks.iter().find(|walk| walk.0 == stop).map_or(f64::INFINITY, |walk| walk.1.into())
}
