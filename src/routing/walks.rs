//! The walks that join sites and stops into journeys, at their cost in felt minutes.

use crate::model::{Footpaths, Lists, SiteIx, StopIx};

pub type Walk = (StopIx, f32);

#[derive(Clone, Debug)]
pub struct Walks {
    access: Lists<Walk>,
    changes: Lists<Walk>,
    /// By stop: the sites that have it within reach.
    sites_at: Lists<SiteIx>,
    nobody_walks: bool,
}

impl Walks {
    pub fn new(footpaths: &Footpaths, weight: f64) -> Self {
        let felt = |lists: &Lists<(u32, f32)>| -> Lists<Walk> {
            let walk = |&(stop, minutes): &(u32, f32)| (StopIx::new(stop as usize), minutes * weight as f32);
            lists.iter().map(|walks| walks.iter().map(walk)).collect()
        };
        let (access, changes) = (felt(&footpaths.access), felt(&footpaths.changes));
        let reached = |site| access.of(site).iter().map(move |walk| (walk.0.index(), SiteIx::new(site)));
        let sites_at = Lists::grouped(changes.len(), (0..access.len()).flat_map(reached));
        Self { access, changes, sites_at, nobody_walks: false }
    }

    /// The paper's case: each stop is the site of the same number, and leads nowhere else.
    pub fn none(stops: usize) -> Self {
        let staying: Lists<_> = (0..stops as u32).map(|stop| [(stop, 0.0)]).collect();
        let footpaths = Footpaths { access: staying.clone(), changes: staying, direct: vec![] };
        Self { nobody_walks: true, ..Self::new(&footpaths, 0.0) }
    }

    /// Then arriving at a stop and being ready to leave it are one, and a single label serves for both.
    pub fn nobody_walks(&self) -> bool {
        self.nobody_walks
    }

    /// How many walks there are.
    pub fn len(&self) -> usize {
        self.access.items().len() + self.changes.items().len()
    }

    pub fn stops(&self) -> usize {
        self.changes.len()
    }

    pub fn sites(&self) -> usize {
        self.access.len()
    }

    /// The stops within reach, for leaving the site and for arriving there.
    #[inline(always)]
    pub fn access(&self, site: SiteIx) -> &[Walk] {
        self.access.of(site.index())
    }

    /// The stops that one can change to from here, and from which one can change to here.
    #[inline(always)]
    pub fn changes(&self, stop: StopIx) -> &[Walk] {
        self.changes.of(stop.index())
    }

    #[inline(always)]
    pub fn sites_at(&self, stop: StopIx) -> &[SiteIx] {
        self.sites_at.of(stop.index())
    }

    /// All walks of a journey, given the stops where each ride begins and ends.
    pub fn along(&self, [origin, destination]: [SiteIx; 2], rides: impl Iterator<Item = [StopIx; 2]>) -> f64 {
        let (mut onward, mut last, mut sum) = (self.access(origin), StopIx::default(), 0.0);
        for [board, alight] in rides {
            (sum, onward, last) = (sum + cost_to(onward, board), self.changes(alight), alight);
        }
        sum + cost_to(self.access(destination), last)
    }
}

/// Infinite if none of the walks leads there.
pub fn cost_to(walks: &[Walk], stop: StopIx) -> f64 {
    walks.iter().find(|walk| walk.0 == stop).map_or(f64::INFINITY, |walk| walk.1.into())
}
