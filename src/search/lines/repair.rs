//! Makes a plan keep to the constraints, by the changes that cost its passengers least.

use rustc_hash::FxHashMap;
use smallvec::smallvec;

use super::crowding::Crowding;
use super::draft::{Change, Draft};
use super::lawful::LawfulSearch;
use crate::headways::Problem;
use crate::model::{Budget, CoverageRule, Role, Service};
use crate::objective::Rule;

/// Returns the plan and the work done. None if the lines that must run or the `offers` did not lead to a lawful plan.
pub fn mend(problem: &Problem, plan: &[Service], offers: &[&Service]) -> Option<(Vec<Service>, f64)> {
    let (mut draft, objective) = (Draft::new(problem, &Crowding::none(problem), plan), &problem.objective);
    let is_mended = cover(&mut draft, offers.iter().copied())
        && objective.plan_rules.coverage.iter().all(|rule| cover_people(&mut draft, rule, offers.iter().copied()))
        && cut_back(&mut draft, objective.systems.budgets())
        && objective.broken(&draft.services).is_empty();
    if is_mended {
        return Some((draft.services, draft.work));
    }
    objective.plan_rules.all().next()?;
    LawfulSearch { objective, start: plan, offers }.find(&|_| true).map(|plan| (plan, draft.work))
}

/// Adds lines from `offers`, or departures, until the rule holds. False if they cannot do that.
fn cover_people<'s>(draft: &mut Draft, rule: &CoverageRule, offers: impl Iterator<Item = &'s Service> + Clone) -> bool {
    let problem = draft.problem;
    while let shortfall = rule.shortfall(&draft.services)
        && shortfall > 0.0
    {
        let departures = rule.departures(&draft.services);
        let (covered, mut best) = (rule.covered(&departures), None);
        for offer in offers.clone().filter(|offer| !matches!(offer.role, Role::Fixed(_))) {
            let running = draft.services.iter().position(|service| service.alignment == offer.alignment);
            let now = running.map_or(0.0, |at| draft.services[at].frequency);
            for frequency in
                problem.objective.systems.frequencies(&offer.alignment).into_iter().filter(|&higher| higher > now)
            {
                let gain = rule.gain((&departures, &covered), &offer.alignment, frequency - now).min(shortfall);
                let worth = gain / problem.objective.systems.cost(&offer.alignment, frequency - now);
                if worth > best.as_ref().map_or(0.0, |best: &(f64, _)| best.0) {
                    let add = smallvec![Service { frequency, ..offer.clone() }];
                    best = Some((worth, Change { remove: running.into_iter().collect(), add }));
                }
            }
        }
        let Some((_, change)) = best else { return false };
        draft.decide(&change, f64::NEG_INFINITY, |_| true);
    }
    true
}

/// Adds lines from `offers` until each stop that must be served is. False if they cannot do that.
fn cover<'s>(draft: &mut Draft, offers: impl Iterator<Item = &'s Service> + Clone) -> bool {
    let problem = draft.problem;
    loop {
        let unserved = |row| if let Rule::ServeStop(stop) = row { Some(stop) } else { None };
        let unserved: Vec<_> =
            problem.objective.constraints.broken(&draft.services).into_iter().filter_map(unserved).collect();
        let worth = |offer: &Service| {
            unserved.iter().filter(|&&stop| offer.alignment.serves(stop)).count() as f64
                / problem.objective.cost([offer])
        };
        let useful = offers.clone().map(|offer| (worth(offer), offer)).filter(|offer| offer.0 > 0.0);
        let Some((_, best)) = useful.max_by(|a, b| a.0.total_cmp(&b.0)) else { return unserved.is_empty() };
        draft.decide(&Change { remove: smallvec![], add: smallvec![best.clone()] }, f64::NEG_INFINITY, |_| true);
    }
}

/// Lowers frequencies and closes lines until no limit is exceeded, and none of the `ceilings` on cost.
/// False if the lines that must run do not allow that.
pub fn cut_back(draft: &mut Draft, ceilings: &[Budget]) -> bool {
    let problem = draft.problem;
    // By line and whether the cut closes it: what it lost when it was last tried, and in which round.
    let mut losses: FxHashMap<_, (f64, usize)> = FxHashMap::default();
    let mut round = 0;
    loop {
        let used = problem.objective.constraints.used(&draft.services);
        let exceeded = |row: usize| {
            !problem.objective.constraints.holds(row, used[row]) && problem.objective.constraints.limit(row) >= 0.0
        };
        let overspent = |ceiling: &Budget| ceiling.excess(&draft.costs) > 0.0;
        if !(0..used.len()).any(exceeded) && !ceilings.iter().any(overspent) {
            return true;
        }
        // The shares of all excesses that a cut takes away.
        let relief = |change: &Change| {
            let (old, after) = (&draft.services[change.remove[0]], draft.costs_after(change));
            let mut freed = problem.objective.constraints.usage(&old.alignment, old.frequency);
            for new in &change.add {
                let kept = problem.objective.constraints.usage(&new.alignment, new.frequency);
                freed.iter_mut().zip(kept).for_each(|(freed, kept)| freed.1 -= kept.1);
            }
            let limits =
                freed.into_iter().filter(|&(row, _)| exceeded(row) && !problem.objective.constraints.is_budget(row));
            let limits = limits.map(|(row, amount)| amount / (used[row] - problem.objective.constraints.limit(row)));
            let money = ceilings.iter().filter(|ceiling| overspent(ceiling)).map(|ceiling| {
                let spent = ceiling.spent(&draft.costs);
                (spent - ceiling.spent(&after)) / (spent - ceiling.limit)
            });
            limits.chain(money).map(|share| share.min(1.0)).sum::<f64>()
        };
        let cuts = (0..draft.services.len()).flat_map(|at| cuts(problem, &draft.services[at], at));
        let cuts = cuts.filter(|cut| draft.allows(cut)).map(|cut| (relief(&cut), cut)).filter(|cut| cut.0 > 0.0);
        let cuts = worth_a_change(draft, cuts.collect());
        // Old losses only order the cuts. The best one is tried again before it is made.
        loop {
            let key = |cut: &Change| (draft.services[cut.remove[0]].alignment.clone(), cut.add.is_empty());
            let rate =
                |(relief, cut): &(f64, Change)| losses.get(&key(cut)).map_or(-1.0, |loss| (loss.0 + 1e-9) / relief);
            let rated = cuts.iter().map(|cut| (rate(cut), &cut.1));
            let Some((_, cut)) = rated.min_by(|a, b| a.0.total_cmp(&b.0)) else { return false };
            let key = key(cut);
            if losses.get(&key).is_some_and(|loss| loss.1 == round) {
                draft.decide(cut, f64::NEG_INFINITY, |_| true);
                round += 1;
                break;
            }
            losses.insert(key, ((-draft.decide(cut, f64::NEG_INFINITY, |_| false)).max(0.0), round));
        }
    }
}

/// Under a limit on changes, a cut to another line must do its share: with three changes left, a third of all that is
/// needed. For one budget, that keeps a lawful plan within reach if there is one. Each cut comes with its relief.
fn worth_a_change(draft: &Draft, mut cuts: Vec<(f64, Change)>) -> Vec<(f64, Change)> {
    let Some((today, most)) = &draft.problem.objective.plan_rules.changes else { return cuts };
    let changes = today.changes(&draft.services);
    let (left, best) = (most.saturating_sub(changes.len()), cuts.iter().map(|cut| cut.0).fold(0.0, f64::max));
    let is_changed = |cut: &Change| changes.iter().any(|change| change.plan == Some(cut.remove[0]));
    cuts.retain(|(relief, cut)| is_changed(cut) || *relief >= (1.0 / left.max(1) as f64).min(best) - 1e-9);
    cuts
}

/// One frequency lower, and not running at all, as far as the line's role allows.
fn cuts(problem: &Problem, service: &Service, at: usize) -> impl Iterator<Item = Change> {
    let lower =
        problem.objective.systems.frequencies(&service.alignment).into_iter().rfind(|&lower| lower < service.frequency);
    let thinner = lower.filter(|_| !matches!(service.role, Role::Fixed(_)));
    let thinner = thinner.map(|frequency| smallvec![Service { frequency, ..service.clone() }]);
    let closed = (service.role == Role::Free).then(|| smallvec![]);
    thinner.into_iter().chain(closed).map(move |add| Change { remove: smallvec![at], add })
}
