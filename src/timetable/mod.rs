//! Gives a plan's lines their departure times and vehicles, and goes on to change lines by what timetables show.
//!
//! Everything here is measured by the timetable router. Lines that run as they do today keep today's trips.

mod fleet;
mod itineraries;
mod joint;
mod kinship;
mod line;
mod packages;
mod phases;
mod schedule;
#[cfg(test)]
mod tests;
mod way;

use fastrand::Rng;
use rayon::prelude::*;

pub use self::line::{TimedLine, Timing};
pub use self::packages::packages;
use self::schedule::Schedule;
pub use self::schedule::Setting;
use crate::allowance::Allowance;
use crate::error::Result;
use crate::model::Budget;
use crate::model::{LineEditor, Service};
use crate::routing::Precision;

/// Searches of lines and of departure times take turns so often.
const TURNS: u32 = 2;

/// Where the allowance would not pay for routing so many timetables, the lines stay as the optimiser chose them.
const LEAST_JOINT_STEPS: f64 = 500.0;

/// Lines that meet on time hold a search in place. Searches from several starts therefore get a share first, and the
/// best of them goes on. They run two at a time, in as many rounds as leave each so many routings for each line.
const TRIAL_SHARE: f64 = 0.6;
const TRIAL_STEPS_PER_LINE: f64 = 400.0;
const MOST_TRIAL_ROUNDS: usize = 4;

/// One more plan is compared for so many routings of today's timetable that the allowance would pay for.
const STEPS_PER_PLAN: f64 = 300.0;
const MOST_FURTHER_PLANS: usize = 3;

/// The best departure times for lines that must stay as they are given. Those with first departures keep them.
pub fn for_lines(
    setting: &Setting,
    lines: &[(Service, &[u32])],
    seed: u64,
    allowance: &mut Allowance,
) -> Vec<TimedLine> {
    let (timing, rng) = (&setting.timing, &mut Rng::with_seed(seed));
    let timed = |(service, departures): &(Service, &[u32])| match departures {
        [] => timing.line(service, &timing.today, rng),
        _ => timing.leaving_at(service, departures),
    };
    let lines: Vec<_> = lines.iter().map(timed).collect();
    if lines.iter().all(|line| line.phases.is_none()) {
        return lines;
    }
    let mut schedule = Schedule::new(setting, lines, allowance);
    allowance.with_part(0.3, f64::INFINITY, |part| phases::improve(&mut schedule, 1.0, rng, part));
    schedule.lines
}

/// How many plans of the optimiser's the `allowance` could usefully choose from.
///
/// Plans that are equally good by headways differ by a percent or two once they have a timetable.
pub fn plans_to_compare(setting: &Setting, allowance: &Allowance) -> usize {
    let steps = allowance.outlook() / setting.work(&setting.timing.today);
    1 + ((steps / STEPS_PER_PLAN) as usize).min(MOST_FURTHER_PLANS)
}

/// One of two searches that run side by side. Timetables of small networks are too quickly routed to share between threads.
struct Lane<E> {
    editor: E,
    rng: Rng,
}

/// The best plan that the allowance finds from one of the optimiser's, or from `today`'s as far as the rules allow them.
pub fn plan<'a, E: LineEditor + Send>(
    setting: &'a Setting<'a>,
    (planned, today): (&[Vec<Service>], Option<&[Service]>),
    editors: [E; 2],
    seed: u64,
    allowance: &mut Allowance,
) -> Result<Vec<TimedLine>> {
    let rng = &mut Rng::with_seed(seed);
    let timed: Vec<_> = planned[0].iter().map(|service| setting.timing.line(service, &[], rng)).collect();
    let steps = allowance.outlook() / setting.work(&timed);
    let is_joint = steps >= LEAST_JOINT_STEPS;
    let lanes = &mut editors.map(|editor| Lane { editor, rng: rng.fork() });
    let mut first = |plans: Vec<&[Service]>, share: f64| {
        side_by_side(lanes, plans, share, allowance, |lines, lane, part| {
            first_timetable(setting, lines, &mut lane.editor, &mut lane.rng, part)
        })
    };
    let today = first(today.into_iter().collect(), 0.1)?.pop();
    let mut firsts = first(planned.iter().map(Vec::as_slice).collect(), if is_joint { 0.2 } else { 0.6 })?;
    firsts.sort_by(Schedule::rank);
    let mut best = today.iter().chain(&firsts).min_by(|a, b| a.rank(b)).cloned();
    if is_joint {
        let mut improve = |starts: Vec<Schedule<'a>>, share: f64| {
            side_by_side(lanes, starts, share, allowance, |start, lane, part| {
                improve_jointly(start, &mut lane.editor, &mut lane.rng, part)
            })
        };
        let rounds = (TRIAL_SHARE * steps / (TRIAL_STEPS_PER_LINE * timed.len().max(1) as f64)) as usize;
        let starts = || firsts.iter().take(2).chain(&today).chain(&today).cycle().cloned();
        let mut last = starts().take(2).collect();
        if rounds > 0 {
            let trials = improve(starts().take(2 * rounds.min(MOST_TRIAL_ROUNDS)).collect(), TRIAL_SHARE)?;
            best = best.into_iter().chain(trials).min_by(Schedule::rank);
            last = best.iter().chain(&best).cloned().collect();
        }
        best = best.into_iter().chain(improve(last, 1.0)?).min_by(Schedule::rank);
    }
    // The verdict is reached at full precision, so the last word on today's timetable must be too.
    let mut finalists: Vec<_> = today.into_iter().chain(best).collect();
    finalists.iter_mut().for_each(|schedule| schedule.measure(Precision::FULL, allowance));
    Ok(finalists.into_iter().min_by(Schedule::rank).map_or(vec![], |best| best.lines))
}

/// Makes a schedule of each of the `starts` with a `share` of the allowance, two at a time. Each two count as one.
fn side_by_side<'a, E: Send, Start: Clone + Sync>(
    lanes: &mut [Lane<E>; 2],
    starts: Vec<Start>,
    share: f64,
    allowance: &mut Allowance,
    make: impl Fn(Start, &mut Lane<E>, &mut Allowance) -> Result<Schedule<'a>> + Sync,
) -> Result<Vec<Schedule<'a>>> {
    allowance.with_part(share, f64::INFINITY, |all| {
        let mut made = vec![];
        for (two, left) in starts.chunks(2).zip((1..=starts.len().div_ceil(2)).rev()) {
            let part = all.part(1.0 / left as f64, f64::INFINITY);
            let run = |(lane, start): (&mut Lane<E>, &Start)| {
                let mut part = part.clone();
                make(start.clone(), lane, &mut part).map(|schedule| (schedule, part.spent()))
            };
            let both: Vec<_> = lanes.par_iter_mut().zip(two).map(run).collect::<Result<_>>()?;
            all.spend(both.iter().map(|one| one.1).fold(0.0, f64::max));
            made.extend(both.into_iter().map(|one| one.0));
        }
        Ok(made)
    })
}

/// Changes lines and departure times in turn, ever more cautiously.
fn improve_jointly<'a>(
    mut schedule: Schedule<'a>,
    editor: &mut dyn LineEditor,
    rng: &mut Rng,
    allowance: &mut Allowance,
) -> Result<Schedule<'a>> {
    let (whole, precision) = (allowance.clone(), schedule.precision);
    for turn in 0..TURNS {
        allowance.show("lines and timetable", &whole);
        allowance.with_part(1.0 / f64::from(TURNS - turn), f64::INFINITY, |part| -> Result<()> {
            let warmth = f64::from(TURNS - 1 - turn) / f64::from(TURNS);
            part.with_part(0.88, f64::INFINITY, |part| joint::improve(&mut schedule, editor, warmth, rng, part))?;
            phases::improve(&mut schedule, 0.3, rng, part);
            Ok(())
        })?;
    }
    // Each turn samples its own moments of leaving, and scores compare only on the same ones.
    schedule.measure(precision, allowance);
    Ok(schedule)
}

/// Times the lines, and cuts them back for as long as they need too many vehicles.
fn first_timetable<'a>(
    setting: &'a Setting,
    lines: &[Service],
    editor: &mut dyn LineEditor,
    rng: &mut Rng,
    allowance: &mut Allowance,
) -> Result<Schedule<'a>> {
    let timed = lines.iter().map(|service| setting.timing.line(service, &setting.timing.today, rng)).collect();
    let mut schedule = Schedule::new(setting, timed, allowance);
    allowance.with_part(0.7, f64::INFINITY, |part| phases::improve(&mut schedule, 1.0, rng, part));
    schedule.burden = allowance.with_part(0.5, f64::INFINITY, |part| editor.restart(lines, part))?;
    while schedule.excess() > 0 {
        let saving = |(limit, excess): (&Budget, i64)| limit.with_limit(40.0 * excess as f64);
        let savings: Vec<_> = setting.fleet_limits.iter().zip(schedule.excesses()).map(saving).collect();
        let before = schedule.services();
        let fewer = editor.cut_back(&savings, allowance);
        if fewer.len() == before.len() && fewer.iter().all(|service| before.contains(service)) {
            break;
        }
        let timed = fewer.iter().map(|service| setting.timing.line(service, &schedule.lines, rng)).collect();
        schedule = Schedule { burden: schedule.burden, ..Schedule::new(setting, timed, allowance) };
        allowance.with_part(0.4, f64::INFINITY, |part| phases::improve(&mut schedule, 0.3, rng, part));
    }
    Ok(schedule)
}
