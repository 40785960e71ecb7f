//! Orders a plan's changes into packages that lead from today to it.

use crate::allowance::Allowance;
use crate::instance::Instance;
use crate::model::Package;
use crate::objective::Objective;
use crate::search::packages::{Packer, groups};
use crate::search::timetable::Schedule;
use crate::timetable::TimedLine;
use crate::tuning::PACKAGES;

/// After each package the network is within the objective's budgets, or within what today or the plan spends. After an
/// interruption, the changes that are left make one package, which ends with the plan's `vehicles`.
pub fn packages(
    instance: &Instance,
    objective: &Objective,
    plan: &[TimedLine],
    vehicles: i64,
    allowance: &mut Allowance,
) -> Vec<Package> {
    let changes = instance.changes(plan);
    if changes.is_empty() {
        return vec![];
    }
    if allowance.interrupted() {
        return vec![Package { changes, routes: vec![], vehicles }];
    }
    let groups = groups(instance, plan, &changes, affordable_groups(instance, allowance));
    let today = Schedule::new(instance, objective, instance.today().to_vec(), allowance);
    let (mut packer, mut packages) = (Packer::new(today, plan, groups), vec![]);
    while !packer.is_done() && !allowance.interrupted() {
        if allowance.is_out_of_time() {
            packer.merge_groups();
        } else if packages.is_empty() || !allowance.is_over() {
            packer.route_each_group(allowance);
        }
        packages.push(packer.next_package(allowance));
    }
    let rest = (!packer.is_done()).then(|| Package { changes: packer.changes_left(), routes: vec![], vehicles });
    without_losses(packages).into_iter().chain(rest).collect()
}

fn affordable_groups(instance: &Instance, allowance: &Allowance) -> usize {
    let groups = PACKAGES.groups_per_routing * allowance.outlook() / instance.routing_work(instance.today());
    (groups as usize).clamp(PACKAGES.groups[0], PACKAGES.groups[1])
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
