//! How long new trips take.
//!
//! A link's time is the mean over all of today's lines. If every changed line ran at those means, replacing the slow
//! lines and keeping the fast ones would be a gain from nothing. So a run keeps the times of today's that it follows.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::model::{Graph, LinkIx, Lists, Run, TimedTrip};

pub struct RunningTimes {
    graph: Arc<Graph>,
    /// By path of today's: the mean minutes of its trips on each link.
    by_path: FxHashMap<Vec<LinkIx>, Vec<f64>>,
    /// By link: the same, with a number for each path.
    by_link: Lists<(usize, f64)>,
}

impl RunningTimes {
    /// From today's `trips`, each with its run.
    pub fn new<'t>(graph: Arc<Graph>, trips: impl Iterator<Item = (&'t Run, &'t TimedTrip)>) -> Self {
        let mut paths = BTreeMap::<_, Vec<_>>::new();
        trips.for_each(|(run, trip)| paths.entry(run.links.clone()).or_default().push(trip));
        let means = |(links, trips): (Vec<LinkIx>, Vec<&TimedTrip>)| {
            let sum = |link| trips.iter().map(|trip| f64::from(trip.link_seconds(link))).sum::<f64>();
            let minutes: Vec<_> = (0..links.len()).map(|link| sum(link) / 60.0 / trips.len() as f64).collect();
            (links, minutes)
        };
        let paths: Vec<_> = paths.into_iter().map(means).collect();
        let uses = paths.iter().enumerate().flat_map(|(path, (links, minutes))| {
            links.iter().zip(minutes).map(move |(link, &minutes)| (link.index(), (path, minutes)))
        });
        Self { by_link: Lists::grouped(graph.links().len(), uses), by_path: paths.into_iter().collect(), graph }
    }

    /// By link of the run. A path of today's has its own times. Any other is made of stretches of today's paths, and
    /// takes their times where those are slower than the links' means.
    pub fn minutes(&self, run: &Run) -> Vec<f64> {
        if let Some(own) = self.by_path.get(&run.links) {
            return own.clone();
        }
        let mut minutes: Vec<_> = run.links.iter().map(|&link| self.graph.links()[link].minutes).collect();
        let mut is_timed = vec![false; minutes.len()];
        for mut stretch in self.shared_stretches(run) {
            stretch.retain(|&(position, _)| !std::mem::replace(&mut is_timed[position], true));
            if stretch.iter().map(|&(position, own)| own - minutes[position]).sum::<f64>() > 0.0 {
                stretch.into_iter().for_each(|(position, own)| minutes[position] = own);
            }
        }
        minutes
    }

    /// For each path of today's, from the one that is most like the run: the run's positions on it, with its minutes.
    fn shared_stretches(&self, run: &Run) -> Vec<Vec<(usize, f64)>> {
        let mut by_path = BTreeMap::<_, Vec<_>>::new();
        for (position, link) in run.links.iter().enumerate() {
            for &(path, minutes) in self.by_link.of(link.index()) {
                by_path.entry(path).or_default().push((position, minutes));
            }
        }
        let mut stretches: Vec<_> = by_path.into_values().collect();
        stretches.sort_by_key(|stretch| std::cmp::Reverse(stretch.len()));
        stretches
    }
}
