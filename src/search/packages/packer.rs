//! Chooses one package after another from the changes that are left, each within the budgets.
//!
//! Each step begins with the groups of changes that save most by timetable, together with the cuts that pay for
//! them. Where routing is quick, single changes are then moved in and out for as long as that makes a better package.

use fastrand::Rng;
use rayon::prelude::*;

use super::transition::{Appraisal, Transition, worth};
use crate::allowance::Allowance;
use crate::model::{LineChange, Package};
use crate::search::timetable::Schedule;
use crate::timetable::TimedLine;
use crate::tuning::PACKAGES;

struct Group {
    changes: Vec<LineChange>,
    /// The felt minutes that it saved by itself, when it was last routed.
    gain: f64,
}

pub struct Packer<'a> {
    transition: Transition<'a>,
    /// Those still to be made.
    groups: Vec<Group>,
    rng: Rng,
}

impl<'a> Packer<'a> {
    /// For the `groups` of changes that lead from `today` to the `plan`.
    pub fn new(today: Schedule<'a>, plan: &'a [TimedLine], groups: Vec<Vec<LineChange>>) -> Self {
        let groups = groups.into_iter().map(|changes| Group { changes, gain: 0.0 }).collect();
        Self { transition: Transition::new(today, plan), groups, rng: Rng::with_seed(0) }
    }

    pub fn is_done(&self) -> bool {
        self.groups.is_empty()
    }

    /// Makes one group of all changes that are left.
    pub fn merge_groups(&mut self) {
        self.groups = vec![Group { changes: self.changes_left(), gain: 0.0 }];
    }

    fn changes(&self, groups: &[usize]) -> Vec<LineChange> {
        groups.iter().flat_map(|&group| &self.groups[group].changes).copied().collect()
    }

    pub fn changes_left(&self) -> Vec<LineChange> {
        self.groups.iter().flat_map(|group| &group.changes).copied().collect()
    }

    /// Finds what each group would save by itself, after the packages so far.
    pub fn route_each_group(&mut self, allowance: &mut Allowance) {
        let gain =
            |group: &Group| if allowance.is_out_of_time() { (0.0, 0.0) } else { self.transition.gain(&group.changes) };
        let gains: Vec<_> = self.groups.par_iter().map(gain).collect();
        for (group, (gain, work)) in self.groups.iter_mut().zip(gains) {
            group.gain = gain;
            allowance.spend(work);
        }
    }

    fn excess(&self, groups: &[usize]) -> f64 {
        self.transition.excess(&self.changes(groups))
    }

    /// The group outside the `package` that loses least for what it `frees`.
    fn cheapest_cut(&self, package: &[usize], frees: impl Fn(usize) -> f64) -> Option<usize> {
        let price = |other: usize| {
            // A cut that gains counts as losing a little, so that of those the one that frees most is taken.
            let (loss, freed) = ((-self.groups[other].gain).max(1e-6 * self.transition.now.felt), frees(other));
            (freed > 0.0).then(|| (loss / freed, other))
        };
        let cuts = (0..self.groups.len()).filter(|other| !package.contains(other)).filter_map(price);
        cuts.min_by(|a, b| a.0.total_cmp(&b.0)).map(|cut| cut.1)
    }

    /// The `package` with the further cuts that keep it within the fleet, if there are such.
    fn within_the_fleet(&self, package: &[usize], allowance: &mut Allowance) -> Option<Vec<usize>> {
        let with_a_cut = |package: &Vec<usize>| {
            let cut = self.cheapest_cut(package, |other| -self.transition.added_cost(&self.groups[other].changes))?;
            Some([&package[..], &[cut]].concat())
        };
        std::iter::successors(Some(package.to_vec()), with_a_cut).take(1 + PACKAGES.cuts_for_the_fleet).find(
            |package| {
                let fleets = self.transition.fleets(&self.changes(package));
                allowance.spend(fleets.work);
                fleets.excess <= 0 && self.excess(package) == 0.0
            },
        )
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
    pub fn next_package(&mut self, allowance: &mut Allowance) -> (Package, f64) {
        let guess = |package: &Vec<usize>| {
            worth(package.iter().map(|&group| self.groups[group].gain).sum(), self.changes(package).len())
        };
        let mut options: Vec<_> = (0..self.groups.len()).map(|group| self.funded(group)).collect();
        options.sort_by(|a, b| guess(b).total_cmp(&guess(a)));
        options.truncate(if allowance.is_over() { 1 } else { PACKAGES.tries });
        let try_out = |package: Vec<usize>| {
            let package = self.within_the_fleet(&package, allowance).unwrap_or(package);
            let (appraisal, work) = self.transition.appraise(self.changes(&package));
            allowance.spend(work);
            appraisal
        };
        let mut tried: Vec<_> = options.into_iter().map(try_out).collect();
        allowance.with_part(PACKAGES.varying_share, f64::INFINITY, |part| self.vary(&mut tried, part));
        let best = tried.into_iter().reduce(|best, other| if other.beats(&best) { other } else { best });
        let best = best.unwrap_or_default();
        self.groups.iter_mut().for_each(|group| group.changes.retain(|change| !best.changes.contains(change)));
        self.groups.retain(|group| !group.changes.is_empty());
        let gain = best.gain;
        (self.transition.make(best), gain)
    }

    /// Improves each of the `packages` by trial and error.
    fn vary(&mut self, packages: &mut [Appraisal], allowance: &mut Allowance) {
        let (left, mut idle) = (self.changes_left(), 0);
        while !allowance.is_over() && idle < PACKAGES.patience * left.len() {
            let variants: Vec<_> = packages.iter().map(|package| self.variant(&package.changes, &left)).collect();
            let appraised: Vec<_> =
                variants.into_par_iter().map(|changes| Some(self.transition.appraise(changes?))).collect();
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
        let (transition, rng, mut chosen) = (&self.transition, &mut self.rng, package.to_vec());
        let toggled = |chosen: &[LineChange], change: &LineChange| -> Vec<_> {
            left.iter().filter(|&other| chosen.contains(other) != (other == change)).copied().collect()
        };
        let (kind, fewer, more) = (rng.u8(..3), rng.choice(package)?, rng.choice(left)?);
        for change in [(kind > 0).then_some(fewer), (kind < 2).then_some(more)].into_iter().flatten() {
            chosen = toggled(&chosen, change);
        }
        while let excess = transition.excess(&chosen)
            && excess > 0.0
        {
            let saves = |change: &&LineChange| (transition.added_cost(&[**change]) > 0.0) == chosen.contains(change);
            let mut savings: Vec<_> =
                left.iter().filter(|&change| change != fewer && change != more).filter(saves).collect();
            rng.shuffle(&mut savings);
            chosen = savings
                .into_iter()
                .map(|change| toggled(&chosen, change))
                .find(|next| transition.excess(next) < excess)?;
        }
        (!chosen.is_empty() && chosen != package).then_some(chosen)
    }
}
