//! Patterns with their running times, singly and paired by direction.

use std::hash::{BuildHasher, Hash, Hasher};
use std::ops::Deref;
use std::sync::Arc;

use rustc_hash::FxBuildHasher;

use super::{Graph, LinkIx, Path, Pattern, StopIx, Turn};

/// A pattern with its running time in one period. It reads as the pattern's path.
#[derive(Clone, Debug)]
pub struct Run {
    pub pattern: Pattern,
    pub minutes: f64,
}

impl Run {
    /// `graph` has the period's minutes.
    pub fn of(graph: &Graph, pattern: Pattern) -> Self {
        let minutes = pattern.path.links.iter().map(|&link| graph.links()[link].minutes).sum();
        Self { pattern, minutes }
    }

    /// Calls at all of the `stops`. Fails with the position of the first that has no link to the next.
    pub fn new(graph: &Graph, stops: Vec<StopIx>) -> Result<Self, usize> {
        Ok(Self::of(graph, Pattern::all_stops(Path::new(graph, stops)?)))
    }
}

impl Deref for Run {
    type Target = Path;

    #[inline(always)]
    fn deref(&self) -> &Path {
        &self.pattern.path
    }
}

/// Where a line goes: one run or two. Which of the two is direction 0 does not matter to equality.
#[derive(Clone, Debug)]
pub struct Alignment {
    runs: Vec<Run>,
    served: Vec<StopIx>,
    fingerprint: u64,
}

impl Alignment {
    pub fn new(runs: Vec<Run>) -> Arc<Self> {
        let mut served: Vec<_> = Vec::with_capacity(runs.iter().map(|run| run.stops.len()).sum());
        runs.iter().for_each(|run| served.extend(run.pattern.calls()));
        served.sort_unstable();
        served.dedup();
        let fingerprint = runs.iter().fold(0u64, |sum, run| sum.wrapping_add(FxBuildHasher.hash_one(&run.stops)));
        Arc::new(Self { runs, served, fingerprint })
    }

    pub fn runs(&self) -> &[Run] {
        &self.runs
    }

    /// Each stop that is called at, once and in ascending order.
    pub fn served(&self) -> &[StopIx] {
        &self.served
    }

    pub fn serves(&self, stop: StopIx) -> bool {
        self.served.binary_search(&stop).is_ok()
    }

    /// One item per traversal.
    pub fn links(&self) -> impl Iterator<Item = LinkIx> {
        self.runs.iter().flat_map(|run| &run.links).copied()
    }

    pub fn turns(&self) -> impl Iterator<Item = Turn> {
        self.runs.iter().flat_map(|run| run.links.array_windows()).copied()
    }

    /// Whether it keeps off the `forbidden` links, and makes only the turns that the graph allows.
    pub fn is_open(&self, graph: &Graph, forbidden: &[LinkIx]) -> bool {
        self.links().all(|link| !forbidden.contains(&link)) && self.turns().all(|turn| graph.allows_turn(turn))
    }

    /// Whether its vehicles come back: it has two runs, or is a ring.
    pub fn returns(&self) -> bool {
        self.runs.len() == 2 || self.runs[0].first() == self.runs[0].last()
    }

    pub fn running_minutes(&self) -> f64 {
        self.runs.iter().map(|run| run.minutes).sum()
    }

    /// Stops that both serve as a share of those that either serves.
    pub fn likeness(&self, other: &Self) -> f64 {
        let shared = self.served.iter().filter(|&&stop| other.serves(stop)).count();
        shared as f64 / (self.served.len() + other.served.len() - shared) as f64
    }
}

impl PartialEq for Alignment {
    fn eq(&self, other: &Self) -> bool {
        let within =
            |a: &Self, b: &Self| a.runs.iter().all(|run| b.runs.iter().any(|twin| twin.pattern == run.pattern));
        self.fingerprint == other.fingerprint && within(self, other) && within(other, self)
    }
}

impl Eq for Alignment {}

impl Hash for Alignment {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.fingerprint);
    }
}
