//! The searches that each of two workers runs by itself. A small city's timetable is routed too quickly to share
//! one routing between threads, so whole searches run side by side.

use fastrand::Rng;
use rayon::prelude::*;

use super::schedule::Schedule;
use super::{departures, joint};
use crate::allowance::Allowance;
use crate::error::Result;
use crate::instance::Instance;
use crate::model::{Budget, Service};
use crate::objective::Objective;
use crate::search::MoveCounts;
use crate::search::lines::Editor;
use crate::tuning::TIMETABLES;

pub struct Worker<'a> {
    pub instance: &'a Instance,
    pub objective: &'a Objective,
    pub editor: Editor<'a>,
    pub rng: Rng,
    pub counts: MoveCounts,
}

/// Makes a schedule of each of the `starts`, two at a time, with a `share` of the allowance. Of two that run side by
/// side, only the work of the longer is spent.
pub fn side_by_side<'a, Start: Clone + Sync>(
    workers: &mut [Worker<'a>; 2],
    (starts, share): (Vec<Start>, f64),
    allowance: &mut Allowance,
    make: impl Fn(&mut Worker<'a>, Start, &mut Allowance) -> Result<Schedule<'a>> + Sync,
) -> Result<Vec<Schedule<'a>>> {
    allowance.with_part(share, f64::INFINITY, |all| {
        let mut made = vec![];
        for (two, left) in starts.chunks(2).zip((1..=starts.len().div_ceil(2)).rev()) {
            let part = all.part(1.0 / left as f64, f64::INFINITY);
            let run = |(worker, start): (&mut Worker<'a>, &Start)| {
                let mut part = part.clone();
                make(worker, start.clone(), &mut part).map(|schedule| (schedule, part.spent()))
            };
            let both: Vec<_> = workers.par_iter_mut().zip(two).map(run).collect::<Result<_>>()?;
            all.spend(both.iter().map(|one| one.1).fold(0.0, f64::max));
            made.extend(both.into_iter().map(|one| one.0));
        }
        Ok(made)
    })
}

impl<'a> Worker<'a> {
    /// Times the lines, and cuts them back for as long as they need too many vehicles.
    pub fn first_timetable(&mut self, lines: &[Service], allowance: &mut Allowance) -> Result<Schedule<'a>> {
        let Self { instance, objective, editor, rng, .. } = self;
        let timed = lines.iter().map(|service| instance.timing().line(service, instance.today(), rng)).collect();
        let mut schedule = Schedule::new(instance, objective, timed, allowance);
        allowance.with_part(0.7, f64::INFINITY, |part| departures::improve(&mut schedule, 1.0, rng, part));
        schedule.penalty =
            allowance.with_part(0.5, f64::INFINITY, |part| editor.restart(lines, schedule.felt, part))?;
        while schedule.excess() > 0 {
            let saving =
                |(limit, excess): (&Budget, i64)| limit.with_limit(TIMETABLES.minutes_per_vehicle * excess as f64);
            let savings: Vec<_> = objective.fleet.all().iter().zip(schedule.excesses()).map(saving).collect();
            let before = schedule.services();
            let fewer = editor.cut_back(&savings, allowance);
            if fewer.len() == before.len() && fewer.iter().all(|service| before.contains(service)) {
                break;
            }
            let timed = fewer.iter().map(|service| instance.timing().line(service, &schedule.lines, rng)).collect();
            schedule = Schedule::new(instance, objective, timed, allowance);
            schedule.penalty =
                allowance.with_part(0.3, f64::INFINITY, |part| editor.restart(&fewer, schedule.felt, part))?;
            allowance.with_part(0.4, f64::INFINITY, |part| {
                departures::improve(&mut schedule, TIMETABLES.polishing_heat, rng, part)
            });
        }
        Ok(schedule)
    }

    pub fn shift_todays_lines(
        &mut self,
        mut schedule: Schedule<'a>,
        allowance: &mut Allowance,
    ) -> Result<Schedule<'a>> {
        let (whole, before) = (allowance.clone(), schedule.felt);
        departures::improve_with_todays_lines(&mut schedule, &mut self.rng, allowance);
        let has_a_penalty = schedule.penalty > 0.0;
        if has_a_penalty && schedule.felt < before {
            self.with_its_own_penalty(schedule, &whole, allowance)
        } else {
            Ok(schedule)
        }
    }

    /// Changes lines and departure times in turn, at falling temperatures.
    pub fn improve_jointly(&mut self, mut schedule: Schedule<'a>, allowance: &mut Allowance) -> Result<Schedule<'a>> {
        let Self { editor, rng, counts, .. } = self;
        let (whole, sampling, turns) = (allowance.clone(), schedule.sampling.clone(), TIMETABLES.alternations);
        for turn in 0..turns {
            allowance.show("lines and timetable", &whole);
            allowance.with_part(1.0 / f64::from(turns - turn), f64::INFINITY, |part| -> Result<()> {
                let heat = f64::from(turns - 1 - turn) / f64::from(turns);
                let jointly = |part: &mut Allowance| joint::improve(&mut schedule, editor, heat, rng, part);
                counts.merge(&part.with_part(TIMETABLES.joint_share, f64::INFINITY, jointly)?);
                departures::improve(&mut schedule, TIMETABLES.polishing_heat, rng, part);
                Ok(())
            })?;
        }
        // Each turn samples its own moments of leaving, and scores compare only on the same ones.
        schedule.resample(sampling, allowance);
        self.with_its_own_penalty(schedule, &whole, allowance)
    }

    /// The editor only estimates what a change does to crowding, and that counts for more as the timetable gains. This
    /// takes a share of the `whole` allowance of the search before it.
    fn with_its_own_penalty(
        &mut self,
        mut schedule: Schedule<'a>,
        whole: &Allowance,
        allowance: &mut Allowance,
    ) -> Result<Schedule<'a>> {
        let mut part = whole.part(TIMETABLES.penalty_share, f64::INFINITY);
        schedule.penalty = self.editor.restart(&schedule.services(), schedule.felt, &mut part)?;
        allowance.spend(part.spent());
        Ok(schedule)
    }
}
