//! The network on its way from today to a plan, and what some of the changes would do to it.

use super::line::TimedLine;
use super::schedule::{FleetChange, Schedule};
use crate::model::{Budget, LineChange, Package, Service};

/// What a package counts for beside its changes. With less, small packages take the cheap cuts and leave one large
/// package behind. With much more, one package of everything would come first.
const CHANGES_PER_PACKAGE: f64 = 3.0;

pub struct Way<'a> {
    pub plan: &'a [TimedLine],
    /// Of vehicle minutes, which `cost` gives.
    pub budgets: Vec<Budget>,
    pub cost: &'a (dyn Fn(&Service) -> f64 + Sync),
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
    keeps_to_the_fleet: bool,
}

impl Appraisal {
    /// One that gains comes first, and then one that needs no more vehicles than are allowed.
    pub fn beats(&self, other: &Self) -> bool {
        let rank = |one: &Self| (one.gain > 0.0, one.is_sound(), worth(one.gain, one.changes.len()));
        rank(self) > rank(other)
    }

    fn is_sound(&self) -> bool {
        self.gain > 0.0 && self.keeps_to_the_fleet
    }
}

pub fn worth(gain: f64, changes: usize) -> f64 {
    gain / (changes as f64 + CHANGES_PER_PACKAGE)
}

impl<'a> Way<'a> {
    fn leaving(&self, changes: &[LineChange]) -> Vec<&'a TimedLine> {
        changes.iter().filter_map(|change| Some(&self.now.setting.timing.today[change.today?])).collect()
    }

    fn joining(&self, changes: &[LineChange]) -> Vec<TimedLine> {
        changes.iter().filter_map(|change| Some(self.plan[change.plan?].clone())).collect()
    }

    fn lines_after(&self, changes: &[LineChange]) -> Vec<TimedLine> {
        let leaving = self.leaving(changes);
        let stays = |line: &&TimedLine| leaving.iter().all(|old| !std::sync::Arc::ptr_eq(&old.trips, &line.trips));
        self.now.lines.iter().filter(stays).cloned().chain(self.joining(changes)).collect()
    }

    /// By system.
    pub fn costs(&self, lines: &[TimedLine]) -> Vec<f64> {
        let (setting, mut costs) = (self.now.setting, vec![0.0; self.now.setting.layover_seconds.len()]);
        for TimedLine { service, .. } in lines {
            costs[setting.timing.network.system_of(&service.course)] += (self.cost)(service);
        }
        costs
    }

    /// The vehicle minutes that the changes add.
    pub fn added_cost(&self, changes: &[LineChange]) -> f64 {
        let cost = |line: &TimedLine| (self.cost)(&line.service);
        self.joining(changes).iter().map(cost).sum::<f64>() - self.leaving(changes).into_iter().map(cost).sum::<f64>()
    }

    /// By how much the network would exceed its budgets.
    pub fn excess(&self, changes: &[LineChange]) -> f64 {
        let costs = self.costs(&self.lines_after(changes));
        self.budgets.iter().map(|budget| (budget.excess(&costs) - 1e-6).max(0.0)).sum()
    }

    /// With the work done.
    pub fn gain(&self, changes: &[LineChange]) -> (f64, f64) {
        let (felt, work) = self.now.setting.felt(self.lines_after(changes).iter(), self.now.precision);
        (self.now.felt - felt, work)
    }

    /// The fleets, whether they are no further over their limits than now, and the work done.
    pub fn fleets(&self, changes: &[LineChange]) -> (FleetChange, bool, f64) {
        let (fleets, more, work) = self.now.fleets_after(&self.leaving(changes), &self.joining(changes));
        (fleets, more <= 0, work)
    }

    /// With the work done.
    pub fn appraise(&self, changes: Vec<LineChange>) -> (Appraisal, f64) {
        let ((fleets, keeps_to_the_fleet, counting), (gain, routing)) =
            rayon::join(|| self.fleets(&changes), || self.gain(&changes));
        (Appraisal { changes, gain, fleets, keeps_to_the_fleet }, counting + routing)
    }

    pub fn make(&mut self, Appraisal { changes, gain, fleets, .. }: Appraisal) -> Package {
        self.now.lines = self.lines_after(&changes);
        self.now.felt -= gain;
        self.now.take_fleets(fleets);
        Package { changes, vehicles: self.now.all_vehicles() }
    }
}
