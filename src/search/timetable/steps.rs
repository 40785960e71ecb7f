//! From plans by headways to the best timetable.

use fastrand::Rng;

use super::departures;
use super::schedule::Schedule;
use super::worker::{Worker, side_by_side};
use crate::allowance::Allowance;
use crate::error::Result;
use crate::instance::Instance;
use crate::model::Service;
use crate::objective::Objective;
use crate::routing::Precision;
use crate::search::MoveCounts;
use crate::search::lines::Editor;
use crate::timetable::TimedLine;
use crate::tuning::TIMETABLES;

/// Lawful plans without times.
#[derive(Clone, Copy)]
pub struct Starts<'a> {
    /// At least one.
    pub by_headways: &'a [Vec<Service>],
    /// Today's lines, as far as the rules allow them.
    pub today: Option<&'a [Service]>,
}

/// The best plan that the allowance finds, and what each kind of move did for it.
pub fn best_timetable<'a>(
    (instance, objective): (&'a Instance, &'a Objective),
    starts: Starts,
    editors: [Editor<'a>; 2],
    seed: u64,
    allowance: &mut Allowance,
) -> Result<(Vec<TimedLine>, MoveCounts)> {
    let rng = &mut Rng::with_seed(seed);
    let any: Vec<_> = starts.by_headways[0].iter().map(|service| instance.timing().line(service, &[], rng)).collect();
    let routings = allowance.outlook() / instance.routing_work(&any);
    let is_joint = routings >= TIMETABLES.least_joint_routings;
    let workers = &mut editors.map(|editor| Worker {
        instance,
        objective,
        editor,
        rng: rng.fork(),
        counts: MoveCounts::default(),
    });

    let today = (starts.today.into_iter().collect(), TIMETABLES.today_share);
    let today = side_by_side(workers, today, allowance, Worker::first_timetable)?.pop();
    let plans =
        (starts.by_headways.iter().map(Vec::as_slice).collect(), TIMETABLES.first_shares[usize::from(!is_joint)]);
    let mut firsts = side_by_side(workers, plans, allowance, Worker::first_timetable)?;
    firsts.sort_by(Schedule::rank);
    let mut best = today.iter().chain(&firsts).min_by(|a, b| a.rank(b)).cloned();
    if is_joint {
        let rounds = TIMETABLES.trial_share * routings / (TIMETABLES.trial_routings_per_line * any.len().max(1) as f64);
        // Where losses weigh heavily, today's plan is the best start.
        let mut starts: Vec<_> = firsts.iter().take(2).chain(&today).collect();
        starts.sort_by(|a, b| a.rank(b));
        let starts = starts.into_iter().chain(&today).cycle().cloned();
        let search = |part: &mut Allowance| search_jointly(workers, (starts, best), rounds as usize, part);
        best = allowance.with_part(1.0 - TIMETABLES.shifting_share, f64::INFINITY, search)?;
    }
    let mut finalists: Vec<_> = today.iter().cloned().chain(best).collect();
    if routings >= TIMETABLES.least_shifting_routings {
        finalists = side_by_side(workers, (finalists, 1.0), allowance, Worker::shift_todays_lines)?;
        finalists.splice(0..0, today.filter(|_| finalists[0].lines.iter().any(TimedLine::is_shifted)));
    }
    let lines = better_at_full_precision(finalists, allowance);

    let mut counts = MoveCounts::default();
    workers.iter().for_each(|worker| counts.merge(&worker.counts));
    Ok((lines, counts))
}

/// Trials from several of the endless `starts` for so many `rounds`, and then two long searches.
fn search_jointly<'a>(
    workers: &mut [Worker<'a>; 2],
    (starts, mut best): (impl Iterator<Item = Schedule<'a>>, Option<Schedule<'a>>),
    rounds: usize,
    allowance: &mut Allowance,
) -> Result<Option<Schedule<'a>>> {
    let mut starts: Vec<_> = starts.take(2 * rounds.clamp(1, TIMETABLES.most_trial_rounds)).collect();
    if rounds > 0 {
        let trials = side_by_side(workers, (starts, TIMETABLES.trial_share), allowance, Worker::improve_jointly)?;
        best = best.into_iter().chain(trials).min_by(Schedule::rank);
        starts = best.iter().chain(&best).cloned().collect();
    }
    let last = side_by_side(workers, (starts, 1.0), allowance, Worker::improve_jointly)?;
    Ok(best.into_iter().chain(last).min_by(Schedule::rank))
}

/// The verdict is reached at full precision, so whether a plan beats today's must be decided at that too.
fn better_at_full_precision(mut finalists: Vec<Schedule>, allowance: &mut Allowance) -> Vec<TimedLine> {
    let Some(sampling) = finalists.first().map(|first| first.instance.sampling(Precision::FULL)) else { return vec![] };
    finalists.iter_mut().for_each(|schedule| schedule.resample(sampling.clone(), allowance));
    finalists.into_iter().min_by(Schedule::rank).map_or(vec![], |best| best.lines)
}

/// The best departure times for lines that must stay as they are given. Those with first departures keep them.
pub fn time_given_lines(
    (instance, objective): (&Instance, &Objective),
    lines: &[(Service, &[u32])],
    seed: u64,
    allowance: &mut Allowance,
) -> Vec<TimedLine> {
    let (timing, rng) = (instance.timing(), &mut Rng::with_seed(seed));
    let timed = |(service, departures): &(Service, &[u32])| match departures {
        [] => timing.line(service, timing.today(), rng),
        _ => timing.leaving_at(service, departures),
    };
    let lines: Vec<_> = lines.iter().map(timed).collect();
    if lines.iter().all(|line| line.phases.is_none()) {
        return lines;
    }
    let mut schedule = Schedule::new(instance, objective, lines, allowance);
    allowance.with_part(0.3, f64::INFINITY, |part| departures::improve(&mut schedule, 1.0, rng, part));
    schedule.lines
}

/// How many plans by headways the `allowance` could usefully choose from.
///
/// Plans that are equally good by headways differ by a percent or two once they have a timetable.
pub fn plans_to_compare(instance: &Instance, allowance: &Allowance) -> usize {
    let routings = allowance.outlook() / instance.routing_work(instance.today());
    1 + ((routings / TIMETABLES.routings_per_plan) as usize).min(TIMETABLES.most_further_plans)
}
