//! Orders a plan's changes into packages that lead from today to it, each within the budgets.
//!
//! Each step takes the group of changes that saves most by timetable, together with the cuts that pay for it.

use rayon::prelude::*;

use super::kinship::groups;
use super::line::TimedLine;
use super::schedule::{Schedule, Setting};
use crate::allowance::Allowance;
use crate::model::{Budget, LineChange, Package, Service};

/// At each step, so many of the likeliest packages are routed while the allowance lasts.
const TRIES: usize = 6;

/// A package within the budget may still need a vehicle too many. Up to so many further cuts may join it to free one.
const CUTS_FOR_THE_FLEET: usize = 3;

struct Group {
    changes: Vec<LineChange>,
    /// By system: the vehicle minutes that it adds.
    costs: Vec<f64>,
    /// The felt minutes that it saved by itself, when it was last routed.
    gain: f64,
}

struct Way<'a> {
    setting: &'a Setting<'a>,
    plan: &'a [TimedLine],
    budgets: Vec<Budget>,
    /// Those still to be made.
    groups: Vec<Group>,
    /// The network so far, with its cost by system.
    now: Schedule<'a>,
    costs: Vec<f64>,
}

/// `budgets` are of vehicle minutes, which `cost` gives. Where today or the plan exceeds one, that is the limit.
pub fn packages(
    setting: &Setting,
    (plan, changes): (&[TimedLine], &[LineChange]),
    (budgets, cost): (&[Budget], impl Fn(&Service) -> f64),
    allowance: &mut Allowance,
) -> Vec<Package> {
    if changes.is_empty() {
        return vec![];
    }
    let (today, network) = (&setting.timing.today, setting.timing.network);
    let costs = |lines: &mut dyn Iterator<Item = (&TimedLine, f64)>| {
        let mut costs = vec![0.0; setting.layover_seconds.len()];
        lines.for_each(|(line, sign)| costs[network.system_of(&line.service.course)] += sign * cost(&line.service));
        costs
    };
    let group = |changes: Vec<LineChange>| {
        let sides = |change: &LineChange| {
            change.today.map(|at| (&today[at], -1.0)).into_iter().chain(change.plan.map(|at| (&plan[at], 1.0)))
        };
        let costs = costs(&mut changes.iter().flat_map(sides));
        Group { costs, changes, gain: 0.0 }
    };
    let [first, last] = [&today[..], plan].map(|lines| costs(&mut lines.iter().map(|line| (line, 1.0))));
    let mut way = Way {
        setting,
        plan,
        budgets: budgets
            .iter()
            .map(|budget| budget.with_limit(budget.limit.max(budget.spent(&first)).max(budget.spent(&last))))
            .collect(),
        groups: groups(setting, plan, changes).into_iter().map(group).collect(),
        now: Schedule::new(setting, today.clone(), allowance),
        costs: first,
    };
    let mut packages: Vec<(Package, f64)> = vec![];
    while !way.groups.is_empty() {
        if allowance.is_out_of_time() {
            way.join_all_groups();
        } else if packages.is_empty() || !allowance.is_over() {
            way.route_each_group(allowance);
        }
        packages.push(way.step(allowance));
    }
    without_losses(packages)
}

/// Nobody would vote for a package that only loses, so it joins the one that it makes way for, or at the end the one
/// before. Where the whole plan loses, as under a smaller budget, the packages stay as they are.
fn without_losses(packages: Vec<(Package, f64)>) -> Vec<Package> {
    let (gains, mut joined) =
        (packages.iter().map(|package| package.1).sum::<f64>() > 0.0, Vec::<(Package, f64)>::new());
    let join = |(first, gain): &mut (Package, f64), (second, more): (Package, f64)| {
        first.changes.extend(second.changes);
        (first.vehicles, *gain) = (second.vehicles, *gain + more);
    };
    for package in packages {
        match joined.last_mut().filter(|last| gains && last.1 <= 0.0) {
            Some(last) => join(last, package),
            None => joined.push(package),
        }
    }
    while let Some(last) = joined.pop_if(|last| gains && last.1 <= 0.0) {
        joined.last_mut().into_iter().zip([last]).for_each(|(before, last)| join(before, last));
    }
    joined.into_iter().map(|package| package.0).collect()
}

impl Way<'_> {
    fn changes(&self, groups: &[usize]) -> impl Iterator<Item = &LineChange> + Clone {
        groups.iter().flat_map(|&group| &self.groups[group].changes)
    }

    fn leaving(&self, groups: &[usize]) -> Vec<&TimedLine> {
        self.changes(groups).filter_map(|change| Some(&self.setting.timing.today[change.today?])).collect()
    }

    fn joining(&self, groups: &[usize]) -> Vec<TimedLine> {
        self.changes(groups).filter_map(|change| Some(self.plan[change.plan?].clone())).collect()
    }

    fn lines_after(&self, groups: &[usize]) -> Vec<TimedLine> {
        let leaving = self.leaving(groups);
        let stays = |line: &&TimedLine| leaving.iter().all(|old| !std::sync::Arc::ptr_eq(&old.trips, &line.trips));
        self.now.lines.iter().filter(stays).cloned().chain(self.joining(groups)).collect()
    }

    /// With the work done.
    fn gain(&self, groups: &[usize]) -> (f64, f64) {
        let (felt, work) = self.setting.felt(self.lines_after(groups).iter(), self.now.precision);
        (self.now.felt - felt, work)
    }

    fn route_each_group(&mut self, allowance: &mut Allowance) {
        let gain = |group: usize| if allowance.is_out_of_time() { (0.0, 0.0) } else { self.gain(&[group]) };
        let gains: Vec<_> = (0..self.groups.len()).into_par_iter().map(gain).collect();
        for (group, (gain, work)) in self.groups.iter_mut().zip(gains) {
            group.gain = gain;
            allowance.spend(work);
        }
    }

    /// Leaves one last package.
    fn join_all_groups(&mut self) {
        let all = Vec::from_iter(0..self.groups.len());
        let added = |(after, now): (f64, &f64)| after - now;
        let costs = self.costs_after(&all).into_iter().zip(&self.costs).map(added).collect();
        self.groups = vec![Group { changes: self.changes(&all).copied().collect(), costs, gain: 0.0 }];
    }

    fn costs_after(&self, groups: &[usize]) -> Vec<f64> {
        let added = |system: usize| groups.iter().map(|&group| self.groups[group].costs[system]).sum::<f64>();
        self.costs.iter().enumerate().map(|(system, cost)| cost + added(system)).collect()
    }

    fn excess(&self, groups: &[usize]) -> f64 {
        let costs = self.costs_after(groups);
        self.budgets.iter().map(|budget| (budget.excess(&costs) - 1e-6).max(0.0)).sum()
    }

    /// The group outside the `package` that loses least for what it `frees`.
    fn cheapest_cut(&self, package: &[usize], frees: impl Fn(usize) -> f64) -> Option<usize> {
        let price = |other: usize| {
            // A cut that also gains is best kept for the largest need.
            let (loss, freed) = ((-self.groups[other].gain).max(1e-6 * self.now.felt), frees(other));
            (freed > 0.0).then(|| (loss / freed, other))
        };
        let cuts = (0..self.groups.len()).filter(|other| !package.contains(other)).filter_map(price);
        cuts.min_by(|a, b| a.0.total_cmp(&b.0)).map(|cut| cut.1)
    }

    /// The `package` with the further cuts that keep it within the fleet, if there are such.
    fn within_the_fleet(&self, package: &[usize], allowance: &mut Allowance) -> Option<Vec<usize>> {
        let with_a_cut = |package: &Vec<usize>| {
            let cut = self.cheapest_cut(package, |other| -self.groups[other].costs.iter().sum::<f64>())?;
            Some([&package[..], &[cut]].concat())
        };
        std::iter::successors(Some(package.to_vec()), with_a_cut).take(1 + CUTS_FOR_THE_FLEET).find(|package| {
            let (_, more, work) = self.now.fleets_after(&self.leaving(package), &self.joining(package));
            allowance.spend(work);
            more <= 0 && self.excess(package) == 0.0
        })
    }

    /// The group with the cuts that pay for it at the least loss. All groups together always fit.
    fn funded(&self, group: usize) -> Vec<usize> {
        let mut package = vec![group];
        while let excess = self.excess(&package)
            && excess > 0.0
        {
            match self.cheapest_cut(&package, |other| excess - self.excess(&[&package[..], &[other]].concat())) {
                Some(cut) => package.push(cut),
                None => return (0..self.groups.len()).collect(),
            }
        }
        package
    }

    /// Makes the next package, and returns it with its gain. One that needs no more vehicles than are allowed goes first.
    fn step(&mut self, allowance: &mut Allowance) -> (Package, f64) {
        // By the gain for each group, or one package of everything would always win.
        let worth = |package: &[usize], gain: f64| gain / package.len() as f64;
        let guess = |package: &Vec<usize>| worth(package, package.iter().map(|&group| self.groups[group].gain).sum());
        let mut options: Vec<_> = (0..self.groups.len()).map(|group| self.funded(group)).collect();
        options.sort_by(|a, b| guess(b).total_cmp(&guess(a)));
        options.truncate(if allowance.is_over() { 1 } else { TRIES });
        let try_out = |package: Vec<usize>| {
            let package = self.within_the_fleet(&package, allowance).unwrap_or(package);
            let count = || self.now.fleets_after(&self.leaving(&package), &self.joining(&package));
            let ((fleets, more, counting), (gain, routing)) = rayon::join(count, || self.gain(&package));
            allowance.spend(counting + routing);
            ((gain > 0.0, gain > 0.0 && more <= 0, worth(&package, gain)), gain, package, fleets)
        };
        let tried = options.into_iter().map(try_out).reduce(|best, other| if other.0 > best.0 { other } else { best });
        let (_, gain, mut package, fleets) = tried.unwrap_or_default();
        let changes = self.changes(&package).copied().collect();
        (self.now.lines, self.costs) = (self.lines_after(&package), self.costs_after(&package));
        self.now.felt -= gain;
        self.now.take_fleets(fleets);
        package.sort_unstable();
        package.into_iter().rev().for_each(|group| drop(self.groups.remove(group)));
        (Package { changes, vehicles: self.now.all_vehicles() }, gain)
    }
}
