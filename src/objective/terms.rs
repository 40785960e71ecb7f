//! What a line counts against a plan, besides the minutes of its passengers.
//!
//! A new term goes here and nowhere else. Terms are in passengers' minutes and never negative, so a bound that leaves
//! one out still holds.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::systems::Systems;
use crate::model::{Alignment, Graph, Line, Link, LinkIx, Numbering};

#[derive(Clone)]
pub struct Terms {
    numbering: Numbering,
    /// For each departure over a link. None where all are zero, which spares the search the sums.
    by_link: Option<Arc<[f64]>>,
    /// For each departure from a terminal, by system.
    by_run: Vec<f64>,
    /// Today's alignments, and the price of running any other.
    change: Option<(Arc<FxHashSet<Arc<Alignment>>>, f64)>,
}

impl Terms {
    /// With the weighted cost: the paper's α times the vehicle minutes.
    pub fn new(graph: &Graph, systems: &Systems) -> Self {
        let of_link = |link: &Link| systems.rules_at(link.from).cost_weight * link.minutes;
        let by_link: Arc<[f64]> = graph.links().iter().map(of_link).collect();
        let by_run = systems.all().iter().map(|system| system.rules.cost_weight * system.rules.turnaround_minutes);
        Self {
            numbering: systems.numbering().clone(),
            by_link: by_link.iter().any(|&term| term > 0.0).then_some(by_link),
            by_run: by_run.collect(),
            change: None,
        }
    }

    pub fn price_changes(&mut self, today: &[Line], price: f64) {
        self.change =
            (price > 0.0).then(|| (Arc::new(today.iter().map(|line| line.alignment.clone()).collect()), price));
    }

    /// The same price of a change, with the weighted cost of other rules.
    pub fn under(&self, graph: &Graph, systems: &Systems) -> Self {
        Self { change: self.change.clone(), ..Self::new(graph, systems) }
    }

    pub fn of_link(&self, link: LinkIx) -> f64 {
        self.by_link.as_ref().map_or(0.0, |by_link| by_link[link])
    }

    pub fn of_run(&self, system: usize) -> f64 {
        self.by_run[system]
    }

    /// Per hour. A term that is no sum over links and runs is added here.
    pub fn of_line(&self, alignment: &Alignment, frequency: f64) -> f64 {
        let links = self.by_link.as_ref().map_or(0.0, |by_link| alignment.links().map(|link| by_link[link]).sum());
        let change = self.change.as_ref().filter(|(today, _)| frequency > 0.0 && !today.contains(alignment));
        frequency * (links + alignment.runs().len() as f64 * self.of_run(self.numbering.system_of(alignment)))
            + change.map_or(0.0, |(_, price)| *price)
    }

    /// Whether no line has any, so that a bound on the objective is one on the passengers' minutes.
    pub fn are_zero(&self) -> bool {
        self.by_link.is_none() && self.change.is_none() && self.by_run.iter().all(|&term| term == 0.0)
    }
}
