//! The changes that lead from today's lines to a plan.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use serde::{Deserialize, Serialize};

use super::{Alignment, Day, Fate, Line, Service, predecessors};

/// One line that is added, removed, rerouted or given another frequency: its index today, and in the plan.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LineChange {
    pub today: Option<usize>,
    pub plan: Option<usize>,
}

/// Changes that are made together, on the way from today to a plan.
#[derive(Clone, Debug, Default)]
pub struct Package {
    pub changes: Vec<LineChange>,
    /// In a week each change is to a route: its system and its name. The lines are then that route's busiest.
    pub routes: Vec<(usize, String)>,
    /// Of all systems, once this package and those before it are made.
    pub vehicles: i64,
}

/// One cut or addition. Its figures are for a year, once the steps before it are taken.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Step {
    pub system: String,
    pub route: String,
    pub day: Day,
    pub description: String,
    /// What it adds, so a cut's are negative.
    pub running_hours: f64,
    pub vehicle_hours: f64,
    pub kilometres: f64,
    pub cost: Option<f64>,
    /// Felt ones.
    pub saved_minutes: f64,
}

impl Step {
    /// What passengers gain for each running hour that is added, or lose for each that is cut.
    pub fn minutes_per_hour(&self) -> f64 {
        self.saved_minutes / self.running_hours.abs().max(1e-9)
    }
}

/// Today's lines, each on an alignment of its own, ready to be compared with many plans.
#[derive(Clone, Default)]
pub struct Baseline {
    lines: Vec<Line>,
    by_alignment: FxHashMap<Arc<Alignment>, usize>,
}

impl Baseline {
    pub fn new(lines: Vec<Line>) -> Self {
        Self { by_alignment: lines.iter().map(|line| line.alignment.clone()).zip(0..).collect(), lines }
    }

    pub fn lines(&self) -> &[Line] {
        &self.lines
    }

    /// They pair lines as [`predecessors`] does, which here has to look only at the alignments that differ.
    pub fn changes<'s>(&self, plan: impl IntoIterator<Item = &'s Service>) -> Vec<LineChange> {
        let (mut changes, mut continued, mut new) = (vec![], vec![false; self.lines.len()], (vec![], vec![]));
        for (at, service) in plan.into_iter().enumerate() {
            let line = Line::new(String::new(), service.alignment.clone(), service.frequency);
            match self.by_alignment.get(&service.alignment) {
                Some(&today) => {
                    continued[today] = true;
                    let is_kept = Fate::of(&line, Some(&self.lines[today])) == Fate::Kept;
                    changes.extend((!is_kept).then_some(LineChange { today: Some(today), plan: Some(at) }));
                }
                None => new.extend([(at, line)]),
            }
        }
        let others: Vec<_> = (0..continued.len()).filter(|&today| !continued[today]).collect();
        let matched = predecessors(&new.1, &others.iter().map(|&today| self.lines[today].clone()).collect::<Vec<_>>());
        for (at, other) in new.0.into_iter().zip(matched) {
            let today = other.map(|other| others[other]).inspect(|&today| continued[today] = true);
            changes.push(LineChange { today, plan: Some(at) });
        }
        let removed = others.into_iter().filter(|&today| !continued[today]);
        changes.extend(removed.map(|today| LineChange { today: Some(today), plan: None }));
        changes
    }
}
