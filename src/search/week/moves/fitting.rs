//! Gives an alignment a schedule that is like the service of a route.

use std::ops::Range;
use std::sync::Arc;

use super::{Mover, pick};
use crate::model::timetable::{HOUR, Window};
use crate::model::{Call, Fate};
use crate::search::week::course::Trips;
use crate::search::week::estimate;
use crate::search::week::given::{Given, GivenRoute};
use crate::search::week::route::{DayService, Design, Route};
use crate::search::week::timetable::{CYCLE, Frequency, Schedule};

impl Mover<'_> {
    /// The routes of a `given` plan, as far as moves could have made them.
    pub fn like(&mut self, given: &Given) -> Vec<Arc<Route>> {
        let frame = self.frame;
        let like = |own: &GivenRoute| {
            let kept = frame.kept.iter().find(|kept| kept.system == own.system && kept.name == own.name);
            let origin = if let Some(kept) = kept { Some(kept.origin?) } else { None };
            let today = origin.map(|origin| &frame.today[origin].route);
            let is_free = frame.rules.systems[own.system].is_planned && own.fate != Fate::Kept;
            let Some(alignment) = own.busiest.clone().filter(|_| is_free) else {
                return today.filter(|_| own.fate != Fate::Removed).cloned();
            };
            let (design, model) =
                (Design::new(frame, alignment, origin), Route::of_trips(own.system, origin, own.sides[1].clone()));
            let schedules = (0..frame.days.len()).map(|day| self.schedule_like(&model, &design, day)).collect();
            let mut route = Route::new(frame, design.clone(), origin, schedules);
            for day in (0..frame.days.len()).filter(|&day| !own.differs[day] && !design.is_new) {
                route.days[day] = today?.days[day].clone();
            }
            Some(Arc::new(route.reshaped())).filter(|route| route.runs())
        };
        given.routes.iter().filter_map(like).collect()
    }

    /// One that keeps to the `route`'s frequencies and passes its stops at the same times, as far as they are shared.
    pub(super) fn schedule_like(&mut self, route: &Route, design: &Design, day: usize) -> Schedule {
        let (service, periods) = (&route.days[day], &self.frame.days[day].periods);
        let ladder = &self.frame.rules.systems[route.system].frequencies;
        let mut schedule = service.schedule.clone().unwrap_or_else(|| nearest_frequencies(service, periods, ladder));
        for run in 0..design.courses.len() {
            let (passings, fallback) = (self.passings(service, design, run), self.rng.u32(..60));
            for (period, times) in periods.iter().enumerate() {
                let start = |&(second, position): &(u32, usize)| {
                    second.saturating_sub(design.seconds(day, period, run, Some(position)))
                };
                let middle = times.start.max(schedule.span.start).midpoint(times.end.min(schedule.span.end));
                let nearest = passings.iter().map(start).min_by_key(|start| start.abs_diff(middle));
                schedule.minutes[period][run] = nearest.map_or(fallback, |start| (start + 30) / 60 % CYCLE);
            }
        }
        schedule.trimmed(periods)
    }

    /// When the trips of a `service` pass one stop that they share with a run of the `design`, with that stop's position
    /// on the run. The stop is drawn by its service, since most connections are made at the busiest.
    fn passings(&mut self, service: &DayService, design: &Design, run: usize) -> Vec<(u32, usize)> {
        let course = &design.courses[run];
        let (own, mut by_position) = (&course.way.links, vec![vec![]; course.calls.len()]);
        for trips in &service.trips {
            for (here, link) in own.iter().enumerate() {
                if let Some(there) = trips.course.way.links.iter().position(|other| other == link) {
                    by_position[here].push((trips, there));
                    by_position[here + 1].extend((here + 1 == own.len()).then_some((trips, there + 1)));
                }
            }
        }
        let weight = |(call, shared): (&Call, &Vec<_>)| {
            if shared.is_empty() { 0.0 } else { (3.0 + self.frame.hubs.rank(call.platform) as f64).powi(-2) }
        };
        let Some(position) = pick(course.calls.iter().zip(&by_position).map(weight), &mut self.rng) else {
            return vec![];
        };
        let passing = |&(trips, there): &(&Trips, usize)| {
            trips.departures.iter().map(move |one| (one.start + one.times[there][1], position)).collect::<Vec<_>>()
        };
        by_position[position].iter().flat_map(passing).collect()
    }

    /// One run leaves as soon as the vehicle from the other has had its recovery.
    pub(super) fn turn_tightly(
        &self,
        design: &Design,
        day: usize,
        schedule: &mut Schedule,
        (periods, first): (Range<usize>, usize),
    ) {
        let layover = self.frame.week.layover(self.frame.numbering.system_of(&design.alignment));
        for period in periods.filter(|_| design.courses.len() == 2) {
            let (arriving, leaving) = (&design.courses[first].calls, &design.courses[1 - first].calls);
            let empty =
                estimate::seconds_between(self.frame, [arriving[arriving.len() - 1].platform, leaving[0].platform]);
            let seconds = design.seconds(day, period, first, None);
            let minutes = (seconds + layover.after(seconds) as u32 + empty).div_ceil(60);
            schedule.minutes[period][1 - first] = (schedule.minutes[period][first] + minutes) % CYCLE;
        }
    }

    /// Only a peak route may pause, and only once.
    pub(super) fn has_no_hole(&self, schedule: &Schedule, day: usize) -> bool {
        let periods: Vec<_> = self.frame.days[day].periods.iter().zip(&schedule.frequencies).collect();
        let spells = periods.chunk_by(|a, b| a.1.runs() == b.1.runs()).filter(|spell| spell[0].1.runs());
        let within_the_span = |spell: &[(&Window, _)]| Window {
            start: spell[0].0.start.max(schedule.span.start),
            end: spell[spell.len() - 1].0.end.min(schedule.span.end),
        };
        match Vec::from_iter(spells.map(within_the_span))[..] {
            [] | [_] => true,
            [morning, later] => {
                morning.start < 9 * HOUR && later.start < 18 * HOUR && morning.hours().max(later.hours()) <= 5.0
            }
            _ => false,
        }
    }
}

/// Those of the `ladder` that are nearest to the trips of a `service`, in its span. The minutes are still to be set.
fn nearest_frequencies(service: &DayService, periods: &[Window], ladder: &[Frequency]) -> Schedule {
    let starts: Vec<_> = service.trips.iter().flat_map(|trips| &trips.departures).map(|one| one.start).collect();
    let ends = starts.iter().min().zip(starts.iter().max());
    let span = ends.map_or(0..0, |(first, last)| first.saturating_sub(300)..last + 300);
    let has = |direction| service.trips.iter().any(|trips| trips.course.way.direction == direction);
    let directions = f64::from(1 + u8::from(has(0) && has(1)));
    let frequency = |period: &Window| {
        let hours = f64::from(period.end.min(span.end).saturating_sub(period.start.max(span.start))) / f64::from(HOUR);
        let rate =
            starts.iter().filter(|&&start| period.contains(start.into())).count() as f64 / directions / hours.max(1.0);
        let nearest = ladder.iter().min_by(|a, b| (a.per_hour() - rate).abs().total_cmp(&(b.per_hour() - rate).abs()));
        nearest.copied().filter(|nearest| rate >= 0.3 * nearest.per_hour().min(1.0)).unwrap_or(Frequency::NONE)
    };
    Schedule { frequencies: periods.iter().map(frequency).collect(), minutes: vec![[0; 2]; periods.len()], span }
}
