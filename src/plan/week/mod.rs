//! The best week of service for a budget, or the cheapest that is as good as today's.

pub mod given;
mod improving;
mod lines;
mod maker;
mod names;
mod packages;
mod settling;

use std::ops::Range;
use std::sync::Arc;

pub use self::improving::improve;
use self::maker::with_a_maker;
pub use self::packages::packages;
use self::settling::{Settler, ride};
use super::paper::Stopped;
use crate::allowance::{Allowance, SECOND};
use crate::headways::Effort;
use crate::instance::Lines;
use crate::model::{Alignment, Line, Step};
use crate::progress::Progress;
use crate::search::MoveCounts;
use crate::search::week::{Annealer, Breach, Frame, Given, steps};
use crate::tuning::{WEEK, WeekTactics};

/// The timetable router looks at the plan after each of these legs of the cooling, so that the sketch is put right,
/// unless the city is large. In the first, only the first day counts. It has most trips, and the others' periods would
/// veto many a good alignment before their timetables can adapt.
const LEGS: [Range<f64>; 3] = [0.0..0.5, 0.5..0.8, 0.8..1.0];

/// Settling gets the work of at least this effort.
const LEAST_EFFORT: f64 = 0.3;

pub struct WeekPlan {
    /// By system. None if today's timetable is the best that was found.
    pub lines: Option<Vec<Vec<Line>>>,
    pub stopped: Stopped,
    pub moves: MoveCounts,
    /// Of a plan that has only cuts or only additions.
    pub steps: Vec<Step>,
}

/// The `pool` has the planner's own candidates, in the numbering of all systems. Fails with the rules that its last plan
/// still broke, if today's timetable breaks some too.
pub fn plan(
    frame: &Frame,
    (pool, start): (&[Arc<Alignment>], Option<&Lines>),
    effort: Effort,
    progress: &dyn Progress,
) -> Result<WeekPlan, Vec<Breach>> {
    let mut allowance = Allowance::new(work(frame, effort), effort.seconds, progress);
    if let Some(only) = frame.rules.only {
        progress.advance("steps", 0.0);
        let (routes, steps) = steps(frame, only, &allowance, effort.seed);
        let lines = lines::of_routes(frame, &routes);
        let (broken, stopped) = (binding_breaches(frame, &lines), why_it_stopped(&allowance));
        return if broken.is_empty() {
            Ok(WeekPlan { lines: Some(lines), stopped, moves: MoveCounts::default(), steps })
        } else {
            Err(broken)
        };
    }
    with_a_maker(frame, |maker| {
        let mut annealer = Annealer::new(frame, maker, pool, &allowance, effort.seed);
        start.inspect(|lines| annealer.start_from(&Given::new(frame, lines)));
        cool(frame, &mut annealer, &mut allowance, progress);
        // A small effort must still be enough to get within the rules.
        let least = (LEAST_EFFORT * work(frame, Effort { work: Some(1.0), ..effort })).max(4.0 * SECOND);
        let settler =
            Settler { frame, time: &allowance, work: WEEK.settling_share * work(frame, effort).max(least), progress };
        let mut lines = settler.settle(&mut annealer);
        if lines.is_none() && !settler.must_stop() {
            let fallback = if annealer.allows_today { Settler::retime_todays_routes } else { Settler::try_again };
            lines = fallback(&settler, &mut annealer);
        }
        if lines.is_none() && !annealer.allows_today {
            return Err(binding_breaches(frame, &lines::of_routes(frame, &annealer.routes)));
        }
        Ok(WeekPlan { lines, stopped: why_it_stopped(&allowance), moves: annealer.counts, steps: vec![] })
    })
}

fn cool(frame: &Frame, annealer: &mut Annealer, allowance: &mut Allowance, progress: &dyn Progress) {
    for (number, leg) in LEGS.into_iter().enumerate() {
        let share = (leg.end - leg.start) / (1.0 + 2.0 * WEEK.settling_share - leg.start);
        let show = |done: f64| progress.advance("routes and timetable", done);
        annealer.scope.days = (0..frame.days.len()).map(|day| day == 0 || number > 0).collect();
        allowance.with_part(share, f64::INFINITY, |part| annealer.explore(leg.clone(), part, show));
        if leg.end < 1.0 && !allowance.is_over() && annealer.allows_today && !frame.is_large() {
            let (lines, days) = (lines::of_routes(frame, &annealer.routes), annealer.scope.days.clone());
            (0..days.len()).filter(|&day| days[day]).for_each(|day| _ = ride(frame, (&lines, day), annealer));
        }
    }
}

fn why_it_stopped(allowance: &Allowance) -> Stopped {
    match () {
        () if allowance.interrupted() => Stopped::Interrupted,
        () if allowance.is_bound_by_the_clock() => Stopped::TimeLimit,
        () => Stopped::WorkLimit,
    }
}

/// It grows with the trips of a day, which every move is routed over, and with the routes that there are to change.
fn work(frame: &Frame, effort: Effort) -> f64 {
    let (calls, WeekTactics { seconds_for_a_town, growth, seconds: [least, most], .. }) =
        (frame.calls as f64, frame.tactics());
    let seconds = seconds_for_a_town * (calls / 1e4 * frame.today.len() as f64 / 20.0).powf(*growth);
    let seconds = seconds.min(calls / WEEK.calls_for_a_second).clamp(*least, *most);
    // A finite amount, so that shares of it are numbers.
    SECOND * seconds * effort.work.unwrap_or(if effort.seconds.is_some() { 1e9 } else { 1.0 })
}

/// Those for which a plan is refused.
fn binding_breaches(frame: &Frame, lines: &[Vec<Line>]) -> Vec<Breach> {
    breaches(frame, lines).into_iter().filter(|breach| frame.rules.binds(breach.rule)).collect()
}

/// Of some `lines` by system, with their trips.
pub fn breaches(frame: &Frame, lines: &[Vec<Line>]) -> Vec<Breach> {
    Given::new(frame, &Vec::from_iter(lines.iter().map(Vec::as_slice))).breaches()
}
