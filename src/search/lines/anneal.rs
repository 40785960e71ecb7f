//! Simulated annealing on whole plans.
//!
//! The run is cut into epochs. After each, the best plans are assigned exactly, which updates the record and the seat
//! prices.

use fastrand::Rng;
use rayon::prelude::*;

use super::chain::Chain;
use super::crowding::Crowding;
use super::moves::Neighbourhood;
use super::one_line::Layout;
use super::reroute::is_large;
use crate::allowance::Allowance;
use crate::error::Result;
use crate::headways::Problem;
use crate::headways::assign::{Accuracy, Scored};
use crate::search::MoveCounts;
use crate::search::record::Scoped;
use crate::tuning::COOLING;

/// Searches from the incumbent. `heat` scales the first temperature: 1 to explore, less to polish.
pub fn anneal(
    problem: &Problem,
    moves: &Neighbourhood,
    heat: f64,
    record: &mut Scoped,
    rng: &mut Rng,
    allowance: &mut Allowance,
) -> Result<MoveCounts> {
    let mut crowding = Crowding::none(problem);
    crowding.learn(problem, record.incumbent(), 1.0);
    let plan = &record.incumbent().services;
    let layout = moves.can_redesign().then(|| Layout::new(problem));
    let chain = |_| Chain::new(problem, (moves, layout.as_ref()), (plan, &crowding), heat, rng.fork());
    let mut chains: Vec<_> = (0..if is_large(problem) { 1 } else { 2 }).map(chain).collect();
    let (mut epoch, most_for_a_check) =
        (1.0 / COOLING.epochs, problem.tactics.assignment_share * allowance.work_left());
    while allowance.used() < 1.0 - 0.6 * epoch && !record.is_close_enough() {
        let began = allowance.used();
        let share = (epoch / (1.0 - began)).min(1.0);
        let part = allowance.part(share, share * allowance.work_left() / chains.len() as f64);
        let whole = allowance.part(1.0, (allowance.work_left() / chains.len() as f64).min(most_for_a_check));
        let walk = |chain: &mut Chain| -> Result<_> {
            let (mut part, mut whole) = (part.clone(), whole.clone());
            let found = chain.walk(began..began + epoch, &mut part);
            let walked = part.spent().max(1.0);
            let clock = std::time::Instant::now();
            let scored =
                found.map(|plan| Scored::new(problem, plan, Accuracy::for_search(problem), &mut whole)).transpose()?;
            let checking = match part.seconds_left() {
                Some(_) => clock.elapsed().as_secs_f64() / (part.elapsed() - clock.elapsed()).as_secs_f64().max(1e-6),
                None => whole.spent() / walked,
            };
            Ok((scored, walked + whole.spent(), checking))
        };
        let results: Vec<_> = chains.par_iter_mut().map(walk).collect::<Result<_>>()?;
        let checking = results.iter().map(|result| result.2).fold(0.0, f64::max);
        for (chain, (scored, work, _)) in chains.iter_mut().zip(results) {
            allowance.spend(work);
            let Some(scored) = scored else { continue };
            chain.crowding.learn(problem, &scored, COOLING.seat_price_weight);
            let behind = scored.objective < record.incumbent().objective;
            record.offer(scored, "annealing", allowance);
            if behind && began > COOLING.polishing_from {
                chain.plan = record.incumbent().services.clone();
            }
        }
        record.show("annealing", allowance);
        epoch = (problem.tactics.search_per_assignment * checking * epoch)
            .clamp(1.0 / COOLING.epochs, COOLING.longest_epoch);
    }
    let mut counts = MoveCounts::default();
    chains.iter().for_each(|chain| counts.merge(&chain.counts));
    Ok(counts)
}
