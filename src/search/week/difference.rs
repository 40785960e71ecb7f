//! What a change does to the trips of one day.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::course::Trips;
use super::route::{DayService, Route};

pub struct Difference<'r> {
    pub leaving: Vec<&'r Arc<DayService>>,
    pub joining: Vec<&'r Arc<DayService>>,
}

impl<'r> Difference<'r> {
    pub fn new([leaving, joining]: [&'r [Arc<Route>]; 2], day: usize) -> Self {
        let only_in = |routes: &'r [Arc<Route>], others: &[Arc<Route>]| {
            let is_shared = |own: &Arc<DayService>| others.iter().any(|other| Arc::ptr_eq(own, &other.days[day]));
            routes.iter().map(|route| &route.days[day]).filter(|own| !is_shared(own)).collect()
        };
        Self { leaving: only_in(leaving, joining), joining: only_in(joining, leaving) }
    }

    /// Those that leave and those that join.
    pub fn trips(&self) -> impl Iterator<Item = &'r Trips> {
        self.leaving.iter().chain(&self.joining).flat_map(|service| &service.trips)
    }

    /// From the start of the first trip that is not on both sides to the end of the last. None if there is none.
    pub fn times(&self) -> Option<RangeInclusive<u32>> {
        let departures = self.trips().flat_map(|trips| &trips.departures);
        let mut all: Vec<_> = departures.map(|one| (one.start, one.end(), one.times.as_ptr(), one.today)).collect();
        all.sort_unstable();
        let alone = || all.chunk_by(|a, b| a == b).filter(|same| same.len() % 2 == 1).map(|same| same[0]);
        Some(alone().next()?.0..=alone().map(|trip| trip.1).max()?)
    }
}
