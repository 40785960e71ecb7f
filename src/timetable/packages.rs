//! Orders a plan's changes into packages that lead from today to it, each within the budgets.
//!
//! Each step begins with the groups of changes that save most by timetable, together with the cuts that pay for
//! them. Where routing is quick, single changes are then moved in and out for as long as that makes a better package.

use fastrand::Rng;
use rayon::prelude::*;

use super::kinship::groups;
use super::line::TimedLine;
use super::schedule::{Schedule, Setting};
use super::way::{Appraisal, Way, worth};
use crate::allowance::Allowance;
use crate::model::{Budget, LineChange, Package, Service};

/// Every group is routed, and so is every package. A large city with little work to spend therefore gets fewer groups:
/// so many for each routing that the allowance would pay for, within these limits.
const GROUPS_PER_ROUTING: f64 = 1.5;
const GROUPS: [usize; 2] = [6, 24];

/// At each step, so many of the likeliest packages are routed while the allowance lasts.
const TRIES: usize = 6;

/// A package within the budget may still need a vehicle too many. Up to so many further cuts may join it to free one.
const CUTS_FOR_THE_FLEET: usize = 3;

/// The share of what is left of the allowance that goes to varying the packages of one step.
const VARYING_SHARE: f64 = 0.35;

/// Varying ends after so many rounds without a better package for each change that is left.
const PATIENCE: usize = 3;

struct Group {
    changes: Vec<LineChange>,
    /// The felt minutes that it saved by itself, when it was last routed.
    gain: f64,
}

struct Packer<'a> {
    way: Way<'a>,
    /// Those still to be made.
    groups: Vec<Group>,
    rng: Rng,
}

/// `budgets` are of vehicle minutes, which `cost` gives. Where today or the plan exceeds one, that is the limit.
pub fn packages(
    setting: &Setting,
    (plan, changes): (&[TimedLine], &[LineChange]),
    (budgets, cost): (&[Budget], impl Fn(&Service) -> f64 + Sync),
    allowance: &mut Allowance,
) -> Vec<Package> {
    if changes.is_empty() {
        return vec![];
    }
    let today = &setting.timing.today;
    let most = ((GROUPS_PER_ROUTING * allowance.outlook() / setting.work(today)) as usize).clamp(GROUPS[0], GROUPS[1]);
    let mut way = Way { plan, budgets: vec![], cost: &cost, now: Schedule::new(setting, today.clone(), allowance) };
    let [first, last] = [today, plan].map(|lines| way.costs(lines));
    let widened = |budget: &Budget| budget.with_limit(budget.limit.max(budget.spent(&first)).max(budget.spent(&last)));
    way.budgets = budgets.iter().map(widened).collect();
    let groups = groups(setting, plan, changes, most).into_iter().map(|changes| Group { changes, gain: 0.0 }).collect();
    let (mut packer, mut packages) = (Packer { way, groups, rng: Rng::with_seed(0) }, vec![]);
    while !packer.groups.is_empty() {
        if allowance.is_out_of_time() {
            packer.groups = vec![Group { changes: packer.changes_left(), gain: 0.0 }];
        } else if packages.is_empty() || !allowance.is_over() {
            packer.route_each_group(allowance);
        }
        packages.push(packer.step(allowance));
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

impl Packer<'_> {
    fn changes(&self, groups: &[usize]) -> Vec<LineChange> {
        groups.iter().flat_map(|&group| &self.groups[group].changes).copied().collect()
    }

    fn changes_left(&self) -> Vec<LineChange> {
        self.groups.iter().flat_map(|group| &group.changes).copied().collect()
    }

    fn route_each_group(&mut self, allowance: &mut Allowance) {
        let gain = |group: &Group| if allowance.is_out_of_time() { (0.0, 0.0) } else { self.way.gain(&group.changes) };
        let gains: Vec<_> = self.groups.par_iter().map(gain).collect();
        for (group, (gain, work)) in self.groups.iter_mut().zip(gains) {
            group.gain = gain;
            allowance.spend(work);
        }
    }

    fn excess(&self, groups: &[usize]) -> f64 {
        self.way.excess(&self.changes(groups))
    }

    /// The group outside the `package` that loses least for what it `frees`.
    fn cheapest_cut(&self, package: &[usize], frees: impl Fn(usize) -> f64) -> Option<usize> {
        let price = |other: usize| {
            // A cut that also gains is best kept for the largest need.
            let (loss, freed) = ((-self.groups[other].gain).max(1e-6 * self.way.now.felt), frees(other));
            (freed > 0.0).then(|| (loss / freed, other))
        };
        let cuts = (0..self.groups.len()).filter(|other| !package.contains(other)).filter_map(price);
        cuts.min_by(|a, b| a.0.total_cmp(&b.0)).map(|cut| cut.1)
    }

    /// The `package` with the further cuts that keep it within the fleet, if there are such.
    fn within_the_fleet(&self, package: &[usize], allowance: &mut Allowance) -> Option<Vec<usize>> {
        let with_a_cut = |package: &Vec<usize>| {
            let cut = self.cheapest_cut(package, |other| -self.way.added_cost(&self.groups[other].changes))?;
            Some([&package[..], &[cut]].concat())
        };
        std::iter::successors(Some(package.to_vec()), with_a_cut).take(1 + CUTS_FOR_THE_FLEET).find(|package| {
            let (_, keeps_to_it, work) = self.way.fleets(&self.changes(package));
            allowance.spend(work);
            keeps_to_it && self.excess(package) == 0.0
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

    /// Makes the next package, and returns it with its gain.
    fn step(&mut self, allowance: &mut Allowance) -> (Package, f64) {
        let guess = |package: &Vec<usize>| {
            worth(package.iter().map(|&group| self.groups[group].gain).sum(), self.changes(package).len())
        };
        let mut options: Vec<_> = (0..self.groups.len()).map(|group| self.funded(group)).collect();
        options.sort_by(|a, b| guess(b).total_cmp(&guess(a)));
        options.truncate(if allowance.is_over() { 1 } else { TRIES });
        let try_out = |package: Vec<usize>| {
            let package = self.within_the_fleet(&package, allowance).unwrap_or(package);
            let (appraisal, work) = self.way.appraise(self.changes(&package));
            allowance.spend(work);
            appraisal
        };
        let mut tried: Vec<_> = options.into_iter().map(try_out).collect();
        allowance.with_part(VARYING_SHARE, f64::INFINITY, |part| self.vary(&mut tried, part));
        let best = tried.into_iter().reduce(|best, other| if other.beats(&best) { other } else { best });
        let best = best.unwrap_or_default();
        self.groups.iter_mut().for_each(|group| group.changes.retain(|change| !best.changes.contains(change)));
        self.groups.retain(|group| !group.changes.is_empty());
        let gain = best.gain;
        (self.way.make(best), gain)
    }

    /// Improves each of the `packages` by trial and error.
    fn vary(&mut self, packages: &mut [Appraisal], allowance: &mut Allowance) {
        let (left, mut idle) = (self.changes_left(), 0);
        while !allowance.is_over() && idle < PATIENCE * left.len() {
            let variants: Vec<_> = packages.iter().map(|package| self.variant(&package.changes, &left)).collect();
            let appraised: Vec<_> = variants.into_par_iter().map(|changes| Some(self.way.appraise(changes?))).collect();
            idle += 1;
            for (package, found) in packages.iter_mut().zip(appraised) {
                let Some((variant, work)) = found else { continue };
                allowance.spend(work);
                if variant.beats(package) {
                    (*package, idle) = (variant, 0);
                }
            }
        }
    }

    /// The `package` with one of its changes less, or with one more of those that are `left`, or both. It then loses
    /// what costs money, or takes in cuts, until it fits the budgets. None if that leads nowhere.
    fn variant(&mut self, package: &[LineChange], left: &[LineChange]) -> Option<Vec<LineChange>> {
        let (way, rng, mut chosen) = (&self.way, &mut self.rng, package.to_vec());
        let toggled = |chosen: &[LineChange], change: &LineChange| -> Vec<_> {
            left.iter().filter(|&other| chosen.contains(other) != (other == change)).copied().collect()
        };
        let (kind, fewer, more) = (rng.u8(..3), rng.choice(package)?, rng.choice(left)?);
        for change in [(kind > 0).then_some(fewer), (kind < 2).then_some(more)].into_iter().flatten() {
            chosen = toggled(&chosen, change);
        }
        while let excess = way.excess(&chosen)
            && excess > 0.0
        {
            let saves = |change: &&LineChange| (way.added_cost(&[**change]) > 0.0) == chosen.contains(change);
            let mut savings: Vec<_> =
                left.iter().filter(|&change| change != fewer && change != more).filter(saves).collect();
            rng.shuffle(&mut savings);
            chosen =
                savings.into_iter().map(|change| toggled(&chosen, change)).find(|next| way.excess(next) < excess)?;
        }
        (!chosen.is_empty() && chosen != package).then_some(chosen)
    }
}
