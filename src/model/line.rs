//! Runs, courses and lines.

use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::Arc;

use rustc_hash::FxBuildHasher;

use super::Turn;
use super::{Graph, LinkIx, StopIx, TimedTrip};

/// At least two stops joined by links. A stop may occur twice.
#[derive(Clone, Debug)]
pub struct Run {
    pub stops: Vec<StopIx>,
    /// `links[i]` leads from `stops[i]` to `stops[i + 1]`.
    pub links: Vec<LinkIx>,
    pub minutes: f64,
}

impl Run {
    /// Fails with the position of the first stop that has no link to the next.
    pub fn new(graph: &Graph, stops: Vec<StopIx>) -> Result<Self, usize> {
        let mut links = Vec::with_capacity(stops.len());
        for (position, hop) in stops.windows(2).enumerate() {
            links.push(graph.link(hop[0], hop[1]).ok_or(position)?);
        }
        if links.is_empty() {
            return Err(0);
        }
        Ok(Self::over(graph, stops, links))
    }

    /// For a caller that already has the links between the stops.
    pub fn over(graph: &Graph, stops: Vec<StopIx>, links: Vec<LinkIx>) -> Self {
        let minutes = links.iter().map(|&link| graph.links()[link].minutes).sum();
        Self { stops, links, minutes }
    }

    pub fn first(&self) -> StopIx {
        self.stops[0]
    }

    pub fn last(&self) -> StopIx {
        self.stops[self.links.len()]
    }
}

/// Where a line goes: one run or two. Which of the two is direction 0 does not matter to equality.
#[derive(Clone, Debug)]
pub struct Course {
    runs: Vec<Run>,
    served: Vec<StopIx>,
    fingerprint: u64,
}

impl Course {
    pub fn new(runs: Vec<Run>) -> Arc<Self> {
        let mut served: Vec<_> = runs.iter().flat_map(|run| &run.stops).copied().collect();
        served.sort_unstable();
        served.dedup();
        let fingerprint = runs.iter().fold(0u64, |sum, run| sum.wrapping_add(FxBuildHasher.hash_one(&run.stops)));
        Arc::new(Self { runs, served, fingerprint })
    }

    pub fn runs(&self) -> &[Run] {
        &self.runs
    }

    /// Each stop once, in ascending order.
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

impl PartialEq for Course {
    fn eq(&self, other: &Self) -> bool {
        let within = |a: &Self, b: &Self| a.runs.iter().all(|run| b.runs.iter().any(|twin| twin.stops == run.stops));
        self.fingerprint == other.fingerprint && within(self, other) && within(other, self)
    }
}

impl Eq for Course {}

impl Hash for Course {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.fingerprint);
    }
}

/// What the optimiser may do with a line.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    /// It may be left out, or run at any allowed frequency.
    Free,
    /// It must run, at any allowed frequency.
    Kept,
    /// It must run at this frequency, which need not be an allowed one.
    Fixed(f64),
}

/// A named course at a frequency.
#[derive(Clone, Debug)]
pub struct Line {
    /// Unique within a system's plan.
    pub id: String,
    /// What passengers call it. The variants of one of today's routes share a name.
    pub name: String,
    /// As `#rrggbb`, where the feed gives one.
    pub colour: Option<String>,
    pub course: Arc<Course>,
    /// Departures per hour.
    pub frequency: f64,
    /// The frequency was given, not chosen from the allowed ones.
    pub fixed: bool,
    /// Empty in the paper's model, which has no timetables.
    pub trips: Vec<TimedTrip>,
    /// By run, in seconds of the day, where a planner gives them in place of trips.
    pub first_departures: Vec<u32>,
}

impl Line {
    pub fn is_colour(text: &str) -> bool {
        text.strip_prefix('#').is_some_and(|hex| hex.len() == 6 && hex.bytes().all(|byte| byte.is_ascii_hexdigit()))
    }

    /// Whether two networks have the same courses at the same frequencies.
    pub fn are_the_same(one: &[Self], other: &[Self]) -> bool {
        let has = |lines: &[Self], line: &Self| {
            lines.iter().any(|twin| twin.course == line.course && twin.frequency == line.frequency)
        };
        one.len() == other.len() && one.iter().all(|line| has(other, line)) && other.iter().all(|line| has(one, line))
    }

    /// A line known by its id alone.
    pub fn new(id: String, course: Arc<Course>, frequency: f64) -> Self {
        let (trips, first_departures) = (vec![], vec![]);
        Self { name: id.clone(), id, colour: None, course, frequency, fixed: false, trips, first_departures }
    }
}

/// Hands out ids, numbering those that are taken: `M4`, `M4.2`, `M4.3`.
#[derive(Default)]
pub struct UniqueIds(rustc_hash::FxHashSet<String>);

impl UniqueIds {
    pub fn claim(&mut self, wanted: &str) -> String {
        let numbered = (2..).map(|number| format!("{wanted}.{number}"));
        std::iter::once(wanted.to_owned()).chain(numbered).find(|id| self.0.insert(id.clone())).unwrap_or_default()
    }

    /// The first free one of `prefix` with a number after it.
    pub fn next(&mut self, prefix: &str) -> String {
        (1..).map(|number| format!("{prefix}{number}")).find(|id| self.0.insert(id.clone())).unwrap_or_default()
    }
}
