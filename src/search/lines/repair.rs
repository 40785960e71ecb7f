//! Makes a plan keep to the constraints, by the changes that cost its passengers least.

use rustc_hash::FxHashMap;
use smallvec::smallvec;

use super::crowding::Crowding;
use super::draft::{Change, Draft};
use crate::headways::Problem;
use crate::model::{Budget, CoverageRule, Role, Service};
use crate::objective::Rule;

/// Returns the plan and the work done. Fails with the rules that stood in the way, if the lines that must run or the
/// `offers` did not lead to a lawful plan.
pub fn mend<'s>(
    problem: &Problem,
    plan: &[Service],
    offers: impl Iterator<Item = &'s Service> + Clone,
) -> Result<(Vec<Service>, f64), Vec<Rule>> {
    let (mut draft, objective) = (Draft::new(problem, &Crowding::none(problem), plan), &problem.objective);
    let covers = cover(&mut draft, offers.clone())
        && objective.plan_rules.coverage.iter().all(|rule| cover_people(&mut draft, rule, offers.clone()));
    let mut in_the_way = objective.broken(&draft.services);
    if covers
        && cut_back(&mut draft, problem.objective.systems.budgets())
        && objective.broken(&draft.services).is_empty()
    {
        return Ok((draft.services, draft.work));
    }
    // Any rule for whole plans may have been what kept a cut from being made.
    let others = if objective.constraints.broken(&draft.services).is_empty() {
        objective.broken(plan)
    } else {
        objective.plan_rules.all().collect()
    };
    in_the_way.extend(others.into_iter().filter(|rule| !in_the_way.contains(rule)).collect::<Vec<_>>());
    Err(in_the_way)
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
        let cuts: Vec<_> =
            cuts.filter(|cut| draft.allows(cut)).map(|cut| (relief(&cut), cut)).filter(|cut| cut.0 > 0.0).collect();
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

/// One frequency lower, and not running at all, as far as the line's role allows.
fn cuts(problem: &Problem, service: &Service, at: usize) -> impl Iterator<Item = Change> {
    let lower =
        problem.objective.systems.frequencies(&service.alignment).into_iter().rfind(|&lower| lower < service.frequency);
    let thinner = lower.filter(|_| !matches!(service.role, Role::Fixed(_)));
    let thinner = thinner.map(|frequency| smallvec![Service { frequency, ..service.clone() }]);
    let closed = (service.role == Role::Free).then(|| smallvec![]);
    thinner.into_iter().chain(closed).map(move |add| Change { remove: smallvec![at], add })
}
