//! Fills the budget with the lines that gain most for their cost.

use std::collections::BinaryHeap;
use std::ops::Range;

use rayon::prelude::*;
use smallvec::smallvec;

use super::crowding::Crowding;
use super::draft::{Change, Draft};
use crate::allowance::Allowance;
use crate::headways::{Candidate, Candidates, Pair, Problem};
use crate::model::{Role, Service};
use crate::routing::cost_to;
use crate::tuning::SHARES;

/// Adds lines to `start` until nothing fits or gains.
///
/// Old gains only order the queue: changes make lines complementary, so a gain can rise, and the
/// annealing that follows makes up for what that misses. Each pick looks as far as its share of the
/// allowance lets it.
pub fn greedy(
    problem: &Problem,
    candidates: &Candidates,
    start: &[Service],
    allowance: &mut Allowance,
) -> Vec<Service> {
    let crowding = Crowding::none(problem);
    let mut draft = Draft::new(problem, &crowding, start);
    let mut queue = first_guesses(problem, candidates, allowance);
    let mut evaluated_at = vec![usize::MAX; candidates.all.len()];
    let adding = |index: usize| Change { remove: smallvec![], add: smallvec![candidates.all[index].service.clone()] };
    let mut best_fresh: Option<(u64, usize)> = None;
    while let Some((_, index)) =
        queue.pop().filter(|_| !allowance.interrupted() && allowance.seconds_left() != Some(0.0))
    {
        let (change, picks) = (adding(index), draft.services.len());
        let system = problem.objective.systems.numbering().system_of(&change.add[0].alignment);
        let rules = problem.rules(&change.add[0].alignment);
        let budget = problem.objective.systems.budget(system);
        let within_budget = budget.spent(&draft.costs_after(&change)) <= budget.limit;
        if !within_budget || !draft.allows(&change) {
            continue;
        }
        if evaluated_at[index] == picks {
            draft.consider(&change, 0.0, 0.0);
            best_fresh = None;
            continue;
        }
        let gain = draft.consider(&change, 0.0, f64::INFINITY);
        allowance.spend(std::mem::take(&mut draft.work));
        evaluated_at[index] = picks;
        if gain > 0.0 {
            let entry = (priority(problem, &candidates.all[index], gain), index);
            best_fresh = best_fresh.max(Some(entry));
            queue.push(entry);
        }
        let filled = rules
            .max_lines
            .map_or(0.0, |most| picks as f64 / most as f64)
            .max(budget.spent(&draft.costs) / budget.limit);
        if let Some((_, best)) = best_fresh.take_if(|_| allowance.used() > SHARES.greedy_pace * (0.1 + 0.7 * filled)) {
            draft.consider(&adding(best), 0.0, 0.0);
        }
    }
    draft.services
}

/// Gain for each share taken of the scarcer of budget and lines, in a form that sorts.
fn priority(problem: &Problem, candidate: &Candidate, gain: f64) -> u64 {
    let rules = problem.rules(&candidate.service.alignment);
    let of_budget = problem.objective.cost([&candidate.service]) / rules.budget_minutes;
    (gain.max(0.0) / of_budget.max(rules.max_lines.map_or(1e-9, |most| 1.0 / most as f64))).to_bits()
}

/// Ranks the candidates by the trips that they carry without a change. A higher frequency is left to the
/// annealing unless it shortens the wait.
fn first_guesses(problem: &Problem, candidates: &Candidates, allowance: &mut Allowance) -> BinaryHeap<(u64, usize)> {
    let mut pairs_from: Vec<Range<usize>> = vec![0..0; problem.walks.places()];
    let mut first = 0;
    for row in problem.pairs.chunk_by(|a, b| a.origin == b.origin) {
        pairs_from[row[0].origin] = first..first + row.len();
        first += row.len();
    }
    let walks = &problem.walks;
    let places_at = |stop| walks.places_at(stop).iter().map(move |&place| (place, cost_to(walks.access(place), stop)));
    let direct_gain = |elapsed: &mut Vec<f64>, candidate: &Candidate| {
        let mut gain = 0.0;
        for run in candidate.service.alignment.runs() {
            let mut left = 0.0;
            for (position, &link) in run.links.iter().enumerate().rev() {
                for (place, walk) in places_at(run.stops[position + 1]) {
                    elapsed[place] = walk - left;
                }
                left += problem.graph.links()[link].minutes;
                for (place, walk) in places_at(run.stops[position]) {
                    let quality =
                        |pair: &Pair| pair.limit - candidate.boarding - left - elapsed[pair.destination] - walk;
                    let pairs = &problem.pairs[pairs_from[place].clone()];
                    gain += pairs.iter().map(|pair| pair.trips * quality(pair).max(0.0)).sum::<f64>();
                }
            }
            run.stops.iter().flat_map(|&stop| places_at(stop)).for_each(|(place, _)| elapsed[place] = f64::INFINITY);
        }
        gain
    };
    let distinct = |&index: &usize| {
        let candidate = &candidates.all[index];
        let lowest = candidates.lines[candidate.line].start == index;
        candidate.service.role == Role::Free && (lowest || candidate.boarding < candidates.all[index - 1].boarding)
    };
    let ranked: Vec<_> = (0..candidates.all.len())
        .into_par_iter()
        .filter(distinct)
        .map_init(
            || vec![f64::INFINITY; walks.places()],
            |elapsed, index| {
                // Doubled, because journeys with a change add to it.
                (priority(problem, &candidates.all[index], 2.0 * direct_gain(elapsed, &candidates.all[index])), index)
            },
        )
        .collect();
    allowance.spend((candidates.calls() * problem.pairs.len() / problem.stops().max(1)) as f64);
    ranked.into()
}
