//! The best week of service for a budget, or the cheapest that is as good as today's.

pub mod given;
mod lines;
mod names;
mod packages;

use std::ops::Range;
use std::sync::Arc;

pub use self::packages::packages;
use super::paper::Stopped;
use crate::allowance::{Allowance, SECOND};
use crate::evaluate::week::change_by_period;
use crate::headways::Effort;
use crate::instance::{Lines, Week};
use crate::model::{Alignment, Line};
use crate::network::footpaths;
use crate::progress::Progress;
use crate::routing::{Fastest, LineMaker, Walks};
use crate::search::MoveCounts;
use crate::search::week::{Annealer, Breach, Frame, Given};
use crate::tuning::WEEK;

/// A period counts as no worse than today up to the first share, which is what two draws of delays can differ by. Where
/// no such plan is found, one within the second is still better than none.
const SAME: [f64; 2] = [0.001, 0.004];

/// The timetable router looks at the plan after each of these legs of the cooling, so that the sketch is put right.
const LEGS: [Range<f64>; 3] = [0.0..0.45, 0.45..0.78, 0.78..1.0];

/// The plan is settled and checked so often at most. After each failure, it cools through this leg again.
const MOST_CHECKS: usize = 5;
const LAST_LEG: Range<f64> = 0.9..1.0;

pub struct WeekPlan {
    /// By system. None if today's timetable is the best that was found.
    pub lines: Option<Vec<Vec<Line>>>,
    pub stopped: Stopped,
    pub moves: MoveCounts,
}

/// The `pool` has the planner's own candidates, in the numbering of all systems. Fails with the rules that its last plan
/// still broke, if today's timetable breaks some too.
pub fn plan(
    frame: &Frame,
    (pool, start): (&[Arc<Alignment>], Option<&Lines>),
    effort: Effort,
    progress: &dyn Progress,
) -> Result<WeekPlan, Vec<Breach>> {
    let (week, rules, graph) = (frame.week, frame.rules, frame.graph());
    let mut allowance = Allowance::new(work(week, effort), effort.seconds, progress);
    let (fastest, walks) =
        (Fastest::new(graph), Walks::new(&footpaths::to_stops(week.city(), graph, week.area().walks()), 1.0));
    let by_stop = graph.stop_indices().map(|stop| rules.systems[frame.numbering.system_at(stop)].new_lines.as_ref());
    let forbidden: Vec<_> = rules.systems.iter().flat_map(|system| system.forbidden_links.clone()).collect();
    let maker =
        LineMaker::with_rules_by_stop(graph, &fastest, by_stop.collect(), &forbidden).with_free_return_paths(&walks);

    let mut annealer = Annealer::new(frame, &maker, pool, effort.seed);
    start.inspect(|lines| annealer.start_from(&Given::new(frame, lines)));
    for leg in LEGS {
        let share = (leg.end - leg.start) / (1.0 + 2.0 * WEEK.settling_share - leg.start);
        let show = |done: f64| progress.advance("routes and timetable", done);
        allowance.with_part(share, f64::INFINITY, |part| annealer.explore(leg.clone(), part, show));
        if leg.end < 1.0 && !allowance.is_over() && annealer.allows_today {
            ride(frame, &lines::of_routes(frame, &annealer.routes), &mut annealer);
        }
    }
    let lines = settle(frame, &mut annealer, (&allowance, WEEK.settling_share * work(week, effort)), progress);
    if lines.is_none() && !annealer.allows_today {
        return Err(breaches(frame, &lines::of_routes(frame, &annealer.routes)));
    }
    let stopped = match () {
        () if progress.interrupted() => Stopped::Interrupted,
        () if allowance.is_bound_by_the_clock() => Stopped::TimeLimit,
        () => Stopped::WorkLimit,
    };
    Ok(WeekPlan { lines, stopped, moves: annealer.counts })
}

/// It grows with the trips of a day, which every move is routed over.
fn work(week: &Week, effort: Effort) -> f64 {
    let trips = week.city().lines(false).flat_map(|line| line.trips_on(week.days()[0].day.day));
    let calls: usize = trips.map(|trip| trip.calls.len()).sum();
    let seconds = (WEEK.seconds_for_10_000_calls * (calls as f64 / 1e4).powf(WEEK.growth))
        .clamp(WEEK.seconds[0], WEEK.seconds[1]);
    // A finite amount, so that shares of it are numbers.
    SECOND * seconds * effort.work.unwrap_or(if effort.seconds.is_some() { 1e9 } else { 1.0 })
}

/// Goes on with so much `work` at a time, in the `time` that is left, until the timetable router approves of a plan.
/// Failing that, it takes the least objectionable of those that it has seen, or of the best that the search passed.
fn settle(
    frame: &Frame,
    annealer: &mut Annealer,
    (time, work): (&Allowance, f64),
    progress: &dyn Progress,
) -> Option<Vec<Vec<Line>>> {
    // A small effort must still be enough to get within the rules.
    let part = |share: f64| {
        Allowance::new(share * work.max(SECOND / 4.0), time.seconds_left().map(|seconds| seconds / 2.0), progress)
    };
    let mut candidates = vec![];
    for check in 0..MOST_CHECKS {
        progress.advance("checking each period", 0.0);
        if check > 0 {
            annealer.explore(LAST_LEG, &mut part(1.5), |_| {});
        }
        annealer.settle(&mut part(0.5));
        (0..2).for_each(|_| _ = (!annealer.is_lawful()).then(|| annealer.settle(&mut part(0.5))));
        candidates.extend(candidate(frame, annealer));
        if candidates.last().is_some_and(|(worst, _)| *worst <= SAME[0]) {
            return candidates.pop().map(|(_, lines)| lines);
        } else if time.is_out_of_time() || time.interrupted() {
            break;
        }
    }
    if let Some((_, routes)) = annealer.fallback.take() {
        annealer.go_back_to(routes);
        candidates.extend(candidate(frame, annealer));
    }
    candidates.into_iter().filter(|one| one.0 <= SAME[1]).min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, lines)| lines)
}

/// The annealer's plan with the share by which its worst period is worse than today, if it keeps to the rules and is
/// better than today in what is wanted. Where today's timetable is not allowed, it is not compared with that.
fn candidate(frame: &Frame, annealer: &mut Annealer) -> Option<(f64, Vec<Vec<Line>>)> {
    let lines = annealer.is_lawful().then(|| lines::of_routes(frame, &annealer.routes))?;
    let changes = if annealer.allows_today { ride(frame, &lines, annealer) } else { vec![] };
    let wants_savings = frame.rules.least_cost || frame.rules.systems.iter().any(|system| system.cost_weight > 0.0);
    let is_better = wants_savings && annealer.budgets.is_cheaper_than_today()
        || !frame.rules.least_cost && changes.iter().any(|&change| change < -SAME[0]);
    let worst = changes.into_iter().fold(0.0, f64::max);
    ((is_better || !annealer.allows_today) && breaches(frame, &lines).is_empty()).then_some((worst, lines))
}

/// For all periods of all days: the share by which the timetable router finds the annealer's `lines` worse than today.
/// The annealer learns from it.
fn ride(frame: &Frame, lines: &[Vec<Line>], annealer: &mut Annealer) -> Vec<f64> {
    let (lines, mut all) = (Vec::from_iter(lines.iter().map(Vec::as_slice)), vec![]);
    for (at, day) in frame.week.days().iter().enumerate() {
        let changes = change_by_period(frame.week, day, &lines);
        annealer.correct(at, &changes);
        all.extend(changes);
    }
    all
}

/// Of some `lines` by system, with their trips.
pub fn breaches(frame: &Frame, lines: &[Vec<Line>]) -> Vec<Breach> {
    Given::new(frame, &Vec::from_iter(lines.iter().map(Vec::as_slice))).breaches()
}
