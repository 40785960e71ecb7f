//! Walks in the relaxation. They are always open and have no price, so they earn nothing: the potential for
//! boarding at a stop, and that of the destination, is the least that any walk leads to.

use fearless_simd::{f32x16, prelude::*};

use crate::headways::Pair;
use crate::model::{PlaceIx, StopIx};
use crate::routing::{LANES, Lanes, Walks, cost_to};

/// The walks among one corridor's stops. Those of a place have a cost by lane, infinite where out of its reach.
pub struct CorridorWalks {
    entries: Vec<(StopIx, Lanes)>,
    exits: Vec<(StopIx, Lanes)>,
    transfers: Vec<(StopIx, StopIx, f32)>,
}

impl CorridorWalks {
    /// `stops` are in ascending order.
    pub fn new(walks: &Walks, pairs: &[&Pair], stops: &[StopIx]) -> Self {
        let of_places = |place: fn(&Pair) -> PlaceIx| {
            let cost = |stop, lane: usize| {
                pairs.get(lane).map_or(f64::INFINITY, |pair| cost_to(walks.access(place(pair)), stop))
            };
            let all = stops.iter().map(|&stop| (stop, Lanes(std::array::from_fn(|lane| cost(stop, lane) as f32))));
            all.filter(|walk| walk.1 != Lanes([f32::INFINITY; LANES])).collect()
        };
        let transfers =
            stops.iter().flat_map(|&from| walks.transfers(from).iter().map(move |&(to, cost)| (from, to, cost)));
        Self {
            entries: of_places(|pair| pair.origin),
            exits: of_places(|pair| pair.destination),
            transfers: transfers.filter(|change| stops.binary_search(&change.1).is_ok()).collect(),
        }
    }

    pub fn len(&self) -> usize {
        self.entries.len() + self.exits.len() + self.transfers.len()
    }

    /// From the potentials for alighting, sets those for boarding, which are numbered from `ready` on, and clears
    /// their flows. Returns the potentials of the destinations.
    #[inline(always)]
    pub fn extend<S: Simd>(
        &self,
        simd: S,
        (stops, limit): (&[StopIx], &Lanes),
        potential: &mut [Lanes],
        inflow: &mut [Lanes],
        ready: usize,
    ) -> Lanes {
        for stop in stops {
            (potential[ready + stop.index()], inflow[ready + stop.index()]) = (*limit, Lanes::ZERO);
        }
        for (stop, cost) in &self.entries {
            potential[ready + stop.index()].store(cost.load(simd).min(limit.load(simd)));
        }
        for &(from, to, cost) in &self.transfers {
            let least = potential[ready + to.index()].load(simd).min(potential[from].load(simd) + cost);
            potential[ready + to.index()].store(least);
        }
        let mut arrival = Lanes::ZERO;
        arrival.store(self.arrival(simd, limit, potential));
        arrival
    }

    #[inline(always)]
    fn arrival<S: Simd>(&self, simd: S, limit: &Lanes, potential: &[Lanes]) -> f32x16<S> {
        let mut least = limit.load(simd);
        for (stop, cost) in &self.exits {
            least = least.min(potential[*stop].load(simd) + cost.load(simd));
        }
        least
    }

    /// Counts those who board, and the trip that ends, as leaving the stop where their best walk begins.
    #[inline(always)]
    pub fn send_back<S: Simd>(&self, simd: S, limit: &Lanes, potential: &[Lanes], inflow: &mut [Lanes], ready: usize) {
        let nobody = f32x16::splat(simd, 0.0);
        for (stop, cost) in &self.entries {
            let at = ready + stop.index();
            let from_elsewhere =
                potential[at].load(simd).simd_lt(cost.load(simd)).select(inflow[at].load(simd), nobody);
            inflow[at].store(from_elsewhere);
        }
        for &(from, to, cost) in &self.transfers {
            let at = ready + to.index();
            let (is_best, boarding) =
                ((potential[from].load(simd) + cost).simd_le(potential[at].load(simd)), inflow[at].load(simd));
            let left = inflow[from].load(simd) + is_best.select(boarding, nobody);
            inflow[from].store(left);
            inflow[at].store(is_best.select(nobody, boarding));
        }
        let (arrival, mut ending) = (self.arrival(simd, limit, potential), f32x16::splat(simd, 1.0));
        for (stop, cost) in &self.exits {
            let is_best = (potential[*stop].load(simd) + cost.load(simd)).simd_le(arrival);
            let left = inflow[*stop].load(simd) - is_best.select(ending, nobody);
            inflow[*stop].store(left);
            ending = is_best.select(nobody, ending);
        }
    }
}
