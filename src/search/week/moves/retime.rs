//! Moves that change when a route runs on one day.

use std::ops::Range;
use std::sync::Arc;

use super::{Change, Exchange, Mover};
use crate::model::median;
use crate::search::Move;
use crate::search::week::route::{Design, Route, Start};
use crate::search::week::timetable::{Frequency, Schedule};
use crate::tuning::WEEK;

impl Mover<'_> {
    pub(super) fn retimed(&mut self, route: &Route, day: usize, kind: Move) -> Option<Route> {
        self.rescheduled(route, day, |mover, design, schedule| match kind {
            Move::Shift => {
                mover.shift(design, day, schedule);
                Some(())
            }
            Move::Span => mover.stretch(schedule, day),
            _ => {
                let (up, some) = (mover.rng.bool(), mover.some_periods(schedule.minutes.len()));
                mover.step_frequency(design, day, schedule, some, up)
            }
        })
    }

    /// Today's trips of some periods leave earlier or later, in one direction or both. Their patterns stay as they are.
    pub(super) fn shifted_as_today(&mut self, route: &Route, day: usize) -> Option<Route> {
        let (service, own) = (Some(&route.days[day]).filter(|own| own.schedule.is_none())?, &self.frame.days[day]);
        let count = Some(own.periods.len()).filter(|&count| count > 0)?;
        let some = if self.rng.bool() { 0..count } else { self.some_periods(count) };
        let times = own.periods[some.start].start..own.periods[some.end - 1].end;
        let (minutes, left_alone) = (self.minutes_to_shift(WEEK.small_shifts), self.rng.u8(..5));
        let direction = |start: &Start| service.trips[start.course].course.way.direction;
        let before = Vec::from_iter(service.starts());
        let moved = |&start: &Start| match times.contains(&start.second) && direction(&start) != left_alone {
            true => Some(Start { second: start.second.checked_add_signed(60 * minutes)?, ..start })
                .filter(|start| own.is_planned_at(start.second)),
            false => Some(start),
        };
        let after: Vec<_> = before.iter().map(moved).collect::<Option<_>>()?;
        // Where a shift begins or ends, no gap may grow or shrink by more than a third of the usual one.
        let is_even = |side: u8| {
            let own: Vec<_> = before
                .iter()
                .zip(&after)
                .filter(|both| direction(both.0) == side)
                .map(|(old, new)| [old.second, new.second].map(f64::from))
                .collect();
            let usual = median(own.array_windows().map(|[one, next]| next[0] - one[0]));
            own.array_windows().all(|[one, next]| {
                (next[1] - one[1] - usual).abs() <= (next[0] - one[0] - usual).abs().max(usual / 3.0)
            })
        };
        (is_even(0) && is_even(1) && before != after).then_some(())?;
        Some(route.with_starts(self.frame, (route.origin?, day), &after.into_iter().collect()))
    }

    /// The same change, with one of its new routes at other minutes or another frequency on all days. The more `nudges`
    /// it has had, the smaller they get.
    pub fn nudged(&mut self, change: &Change, nudges: usize) -> Option<Change> {
        let minutes = self.minutes_to_shift(WEEK.small_shifts * (nudges as f64 / WEEK.wide_nudges).min(1.0));
        let (at, kind, run) = (self.rng.usize(..change.joining.len()), self.rng.u8(..8), self.rng.usize(..2));
        let (route, up) = (&change.joining[at], self.rng.bool());
        let design = route.design.clone().filter(|design| design.is_new)?;
        let of_day = |day: usize| {
            let mut schedule = route.days[day].schedule.clone()?;
            let all = 0..schedule.minutes.len();
            match (kind, schedule.served()) {
                (0, _) => self.turn_tightly(&design, day, &mut schedule, (all, run)),
                (1, Some([first, last])) => {
                    let most = schedule.frequencies.iter().copied().max()?;
                    let busiest = (first..=last).filter(|&period| up || schedule.frequencies[period] == most);
                    Vec::from_iter(busiest).into_iter().try_for_each(|period| {
                        self.step_frequency(&design, day, &mut schedule, period..period + 1, up)
                    })?;
                }
                (2 | 3, _) => schedule.shift(all, [0, 1].map(|own| minutes * i32::from(own == run))),
                _ => schedule.shift(all, [minutes; 2]),
            }
            Some(schedule.trimmed(&self.frame.days[day].periods)).filter(|schedule| self.has_no_hole(schedule, day))
        };
        let (schedules, mut joining) =
            ((0..route.days.len()).map(of_day).collect::<Option<_>>()?, change.joining.clone());
        joining[at] =
            Some(Route::new(self.frame, design, route.origin, schedules)).filter(Route::is_worth_running)?.into();
        Some(Change { joining, leaving: change.leaving.clone(), days: change.days.clone(), kind: change.kind })
    }

    fn minutes_to_shift(&mut self, share_of_small: f64) -> i32 {
        let size = if self.rng.f64() < share_of_small { self.rng.i32(1..=4) } else { self.rng.i32(1..=30) };
        if self.rng.bool() { size } else { -size }
    }

    /// One route runs less often in some periods, and another more often: mostly one that shares its way.
    pub(super) fn trade(&mut self, route: Arc<Route>, day: usize) -> Option<Exchange> {
        let (alignment, periods) = (self.alignment_of(&route)?, self.frame.days[day].periods.len());
        let other = self
            .rng
            .choice(self.routes)
            .filter(|other| !Arc::ptr_eq(other, &route) && other.system == route.system)?
            .clone();
        let likeness = self.alignment_of(&other)?.likeness(&alignment);
        (self.rng.f64() < 0.05 + 3.0 * likeness && periods > 0).then_some(())?;
        let some = self.some_periods(periods);
        let mut stepped = |route: &Route, up: bool| {
            self.rescheduled(route, day, |mover, design, schedule| {
                mover.step_frequency(design, day, schedule, some.clone(), up)
            })
        };
        let joining = vec![stepped(&route, false)?, stepped(&other, true)?];
        Some((vec![route, other], joining))
    }

    /// Today's trips first become the schedule that is most like them.
    fn rescheduled(
        &mut self,
        route: &Route,
        day: usize,
        alter: impl FnOnce(&mut Self, &Design, &mut Schedule) -> Option<()>,
    ) -> Option<Route> {
        let (periods, before) = (&self.frame.days[day].periods, route.days[day].schedule.as_ref());
        let design = self.design_of(route).filter(|_| !periods.is_empty())?;
        let mut schedule = before.cloned().unwrap_or_else(|| self.schedule_like(route, &design, day));
        alter(self, &design, &mut schedule)?;
        let schedule = schedule.trimmed(periods);
        (Some(&schedule) != before && self.has_no_hole(&schedule, day))
            .then(|| route.with_schedule(self.frame, &design, day, schedule))
            .filter(|route| route.days[day].is_worth_running())
    }

    fn some_periods(&mut self, count: usize) -> Range<usize> {
        let first = self.rng.usize(..count);
        match self.rng.u8(..4) {
            0 => 0..count,
            1 => first..self.rng.usize(first..count) + 1,
            _ => first..first + 1,
        }
    }

    fn shift(&mut self, design: &Design, day: usize, schedule: &mut Schedule) {
        let count = schedule.minutes.len();
        let periods = if self.rng.bool() { 0..count } else { self.some_periods(count) };
        let (minutes, run) = (self.minutes_to_shift(WEEK.small_shifts), self.rng.usize(..2));
        match self.rng.u8(..8) {
            0 => self.turn_tightly(design, day, schedule, (periods, run)),
            1 => {
                let model = schedule.minutes[self.rng.usize(..count)];
                schedule.minutes[periods].fill(model);
            }
            2 | 3 => schedule.shift(periods, [0, 1].map(|own| minutes * i32::from(own == run))),
            _ => {
                // The same trips move, so that the first and the last stay.
                let moves_all = periods.len() == count;
                schedule.shift(periods, [minutes; 2]);
                let moved = |second: u32| second.saturating_add_signed(60 * minutes * i32::from(moves_all));
                schedule.span = moved(schedule.span.start)..moved(schedule.span.end);
            }
        }
    }

    /// Starts or ends earlier or later.
    fn stretch(&mut self, schedule: &mut Schedule, day: usize) -> Option<()> {
        let ([first, last], periods) = (schedule.served()?, &self.frame.days[day].periods);
        let (at_the_end, longer) = (self.rng.u8(..3) > 0, self.rng.bool());
        let seconds = schedule.headway(if at_the_end { last } else { first })? * self.rng.u32(1..=4) / 2;
        let moved = |second: u32, later: bool| if later { second + seconds } else { second.saturating_sub(seconds) };
        match at_the_end {
            true => schedule.span.end = moved(schedule.span.end, longer),
            false => schedule.span.start = moved(schedule.span.start, !longer),
        }
        let beside = [(first.wrapping_sub(1), first), (last + 1, last)];
        for (period, from) in beside.into_iter().filter(|one| one.0 < periods.len()) {
            schedule.frequencies[period] = schedule.frequencies[from];
            schedule.minutes[period] = schedule.minutes[from];
        }
        Some(())
    }

    fn step_frequency(
        &mut self,
        design: &Design,
        day: usize,
        schedule: &mut Schedule,
        some: Range<usize>,
        up: bool,
    ) -> Option<()> {
        let ladder = &self.frame.rules.systems[self.frame.numbering.system_of(&design.alignment)].frequencies;
        let (served, other_half) = (schedule.served(), self.rng.bool());
        for period in some.clone() {
            let (now, times) = (schedule.frequencies[period], self.frame.days[day].periods[period]);
            schedule.frequencies[period] = match up {
                true => *ladder.iter().find(|&&step| step > now)?,
                false => ladder.iter().copied().rfind(|&step| step < now).unwrap_or(Frequency::NONE),
            };
            if up && !now.runs() {
                let span = if schedule.span.is_empty() { times.start..times.end } else { schedule.span.clone() };
                schedule.span = span.start.min(times.start)..span.end.max(times.end);
                served
                    .inspect(|[first, last]| schedule.minutes[period] = schedule.minutes[period.clamp(*first, *last)]);
            } else if other_half && now.runs() {
                // Either half of the old departures may be the one that stays.
                schedule.shift(period..period + 1, [now.step_minutes(); 2]);
            }
        }
        if self.rng.f64() < WEEK.tight_turns {
            let run = self.rng.usize(..2);
            self.turn_tightly(design, day, schedule, (some, run));
        }
        Some(())
    }
}
