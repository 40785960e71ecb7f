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

use fastrand::Rng;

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
const TURNS: u32 = 4;

/// Where the allowance would not pay for routing so many timetables, the lines stay as the optimiser chose them.
const LEAST_JOINT_STEPS: f64 = 1000.0;

/// Lines that meet on time hold a search in place. Where routing is cheap, several short searches therefore go
/// first, each with at least so many routings for each line, and the best of them goes on.
const TRIAL_STEPS_PER_LINE: f64 = 400.0;
const MOST_TRIALS: usize = 4;

/// One more plan is compared for so many routings of today's timetable that the allowance would pay for.
const STEPS_PER_PLAN: f64 = 300.0;
const MOST_FURTHER_PLANS: usize = 3;

/// The best departure times for lines that must stay as they are given.
pub fn for_lines(setting: &Setting, lines: &[Service], seed: u64, allowance: &mut Allowance) -> Vec<TimedLine> {
    let rng = &mut Rng::with_seed(seed);
    let lines = lines.iter().map(|service| setting.timing.line(service, &setting.timing.today, rng)).collect();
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

/// The best plan that the allowance finds from one of the optimiser's, or from `today`'s as far as the rules allow them.
pub fn plan(
    setting: &Setting,
    (planned, today): (&[Vec<Service>], Option<&[Service]>),
    editor: &mut dyn LineEditor,
    seed: u64,
    allowance: &mut Allowance,
) -> Result<Vec<TimedLine>> {
    let rng = &mut Rng::with_seed(seed);
    let timed: Vec<_> = planned[0].iter().map(|service| setting.timing.line(service, &[], rng)).collect();
    let steps = allowance.outlook() / setting.work(&timed);
    let is_joint = steps >= LEAST_JOINT_STEPS;
    let mut first = |lines: &[Service], share: f64| {
        allowance.with_part(share, f64::INFINITY, |part| first_timetable(setting, lines, editor, rng, part))
    };
    let today = today.map(|today| first(today, 0.1)).transpose()?;
    let (share, count) = (
        if !is_joint {
            0.6
        } else if planned.len() > 1 {
            0.4
        } else {
            0.2
        },
        planned.len() as f64,
    );
    // Shares are of what is left, so these give each plan the same.
    let mut best = first(&planned[0], share / count)?;
    for (done, lines) in (1..).zip(&planned[1..]) {
        best = best.better(first(lines, share / (count - share * f64::from(done)))?);
    }
    let planned = best;
    let starts: Vec<_> = today.iter().chain([&planned]).chain(&today).collect();
    let mut schedule = today.clone().into_iter().fold(planned.clone(), Schedule::better);

    let trials = ((0.6 * steps / (TRIAL_STEPS_PER_LINE * timed.len().max(1) as f64)) as usize).min(MOST_TRIALS);
    if is_joint && trials > 1 {
        schedule = allowance.with_part(0.7, f64::INFINITY, |all| {
            starts.into_iter().cycle().zip((1..=trials).rev()).try_fold(schedule, |best, (start, left)| {
                let trial = all.with_part(1.0 / left as f64, f64::INFINITY, |part| {
                    improve_jointly(start.clone(), editor, rng, part)
                });
                trial.map(|trial| best.better(trial))
            })
        })?;
    }
    if is_joint {
        schedule = improve_jointly(schedule, editor, rng, allowance)?;
    }
    // The verdict is reached at full precision, so the last word on today's timetable must be too.
    let mut finalists: Vec<_> = today.into_iter().chain([schedule]).collect();
    finalists.iter_mut().for_each(|schedule| schedule.measure(Precision::FULL, allowance));
    Ok(finalists.into_iter().reduce(Schedule::better).map_or(vec![], |best| best.lines))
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
