//! The network on its way from today to a plan, and what some of the changes would do to it.

use crate::model::{Budget, LineChange, Package};
use crate::search::timetable::{FleetChange, Schedule};
use crate::timetable::TimedLine;
use crate::tuning::PACKAGES;

pub struct Transition<'a> {
    plan: &'a [TimedLine],
    /// Of vehicle minutes.
    budgets: Vec<Budget>,
    /// The network so far.
    pub now: Schedule<'a>,
}

/// Some changes that were routed, and whose vehicles were counted.
#[derive(Clone, Default)]
pub struct Appraisal {
    pub changes: Vec<LineChange>,
    /// In felt minutes.
    pub gain: f64,
    fleets: FleetChange,
}

impl Appraisal {
    /// One that gains comes first, and then one that needs no more vehicles than are allowed.
    pub fn beats(&self, other: &Self) -> bool {
        let rank = |one: &Self| (one.gain > 0.0, one.is_sound(), worth(one.gain, one.changes.len()));
        rank(self) > rank(other)
    }

    fn is_sound(&self) -> bool {
        self.gain > 0.0 && self.fleets.excess <= 0
    }
}

/// What packages are ranked by.
pub fn worth(gain: f64, changes: usize) -> f64 {
    gain / (changes as f64 + PACKAGES.changes_per_package)
}

impl<'a> Transition<'a> {
    /// From `today` to the `plan`. Where either exceeds a budget, what it spends is the limit.
    pub fn new(today: Schedule<'a>, plan: &'a [TimedLine]) -> Self {
        let [first, last] =
            [&today.lines, plan].map(|lines| today.objective.costs(lines.iter().map(|line| &line.service)));
        let widened =
            |budget: &Budget| budget.with_limit(budget.limit.max(budget.spent(&first)).max(budget.spent(&last)));
        Self { plan, budgets: today.objective.systems.budgets().iter().map(widened).collect(), now: today }
    }

    fn leaving(&self, changes: &[LineChange]) -> Vec<&'a TimedLine> {
        changes.iter().filter_map(|change| Some(&self.now.instance.today()[change.today?])).collect()
    }

    fn joining(&self, changes: &[LineChange]) -> Vec<TimedLine> {
        changes.iter().filter_map(|change| Some(self.plan[change.plan?].clone())).collect()
    }

    fn lines_after(&self, changes: &[LineChange]) -> Vec<TimedLine> {
        let leaving = self.leaving(changes);
        let stays = |line: &&TimedLine| leaving.iter().all(|old| !std::sync::Arc::ptr_eq(&old.trips, &line.trips));
        self.now.lines.iter().filter(stays).cloned().chain(self.joining(changes)).collect()
    }

    /// The vehicle minutes that the changes add.
    pub fn added_cost(&self, changes: &[LineChange]) -> f64 {
        let cost = |line: &TimedLine| self.now.objective.cost([&line.service]);
        self.joining(changes).iter().map(cost).sum::<f64>() - self.leaving(changes).into_iter().map(cost).sum::<f64>()
    }

    /// By how much the network would exceed its budgets.
    pub fn excess(&self, changes: &[LineChange]) -> f64 {
        let costs = self.now.objective.costs(self.lines_after(changes).iter().map(|line| &line.service));
        self.budgets.iter().map(|budget| (budget.excess(&costs) - 1e-6).max(0.0)).sum()
    }

    /// The felt minutes that the changes save, and the work done.
    pub fn gain(&self, changes: &[LineChange]) -> (f64, f64) {
        let (felt, work) = self.now.instance.felt_minutes(&self.lines_after(changes), &self.now.sampling);
        (self.now.felt - felt, work)
    }

    pub fn fleets(&self, changes: &[LineChange]) -> FleetChange {
        self.now.fleets_after(&self.leaving(changes), &self.joining(changes))
    }

    /// Also returns the work done.
    pub fn appraise(&self, changes: Vec<LineChange>) -> (Appraisal, f64) {
        let (fleets, (gain, routing)) = rayon::join(|| self.fleets(&changes), || self.gain(&changes));
        let work = fleets.work + routing;
        (Appraisal { changes, gain, fleets }, work)
    }

    pub fn make(&mut self, Appraisal { changes, gain, fleets }: Appraisal) -> Package {
        self.now.lines = self.lines_after(&changes);
        self.now.felt -= gain;
        self.now.take_fleets(fleets);
        Package { changes, routes: vec![], vehicles: self.now.all_vehicles() }
    }
}
