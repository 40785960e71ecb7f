//! A quick estimate of what one system's trips of a day take.
//!
//! Each vehicle takes the next trip from its own terminal, and one that finds none soon runs empty for a fixed time. That
//! overstates what real blocks need, but unlike those it changes smoothly with the timetable. It is also a sum over the
//! terminals, so a change needs only those that it touches.

use std::sync::Arc;

use super::costs::Usage;
use super::course::{Departure, Trips};
use super::frame::Frame;
use crate::model::timetable::HOUR;
use crate::timetable::{DEADHEAD_METRES_PER_SECOND, DEPOT_SECONDS};
use crate::tuning::WEEK;

/// Platforms within this walk of a hub are one terminal.
const TERMINAL_SECONDS: u16 = 200;

/// The fleet's peak is looked for in steps of this.
const STEP_SECONDS: u32 = 120;

/// The work for each trip at a terminal that is looked at.
const WORK_OF_A_TURN: f64 = 50.0;

#[derive(Clone, Default)]
pub struct Estimate {
    pub usage: Usage,
    tally: Arc<Tally>,
}

#[derive(Clone, Default)]
struct Tally {
    /// In seconds.
    running: i64,
    occupied: i64,
    /// By step: how many more seconds vehicles are out than in the one before.
    steps: Vec<i64>,
    kilometres: f64,
    usual_hours: f64,
}

/// Where a course begins or ends.
#[derive(Clone, Copy)]
struct Terminal {
    number: u32,
    /// That a vehicle needs to its middle.
    seconds: u32,
}

/// A vehicle that becomes free at a terminal, or a trip that needs one there.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Turn {
    terminal: u32,
    second: u32,
    is_a_start: bool,
    /// When the trip starts or ends.
    by_timetable: u32,
}

impl Estimate {
    pub fn new<'t>(frame: &Frame, day: usize, timetable: impl Iterator<Item = &'t Trips>) -> Self {
        let mut tally = Tally::default();
        tally.add((frame, day), timetable, |_| true, 1);
        tally.into()
    }

    /// For the second of two `timetables`, where this is for the first and they differ in the `changed` trips. Returns
    /// the work too.
    pub fn after<'t>(
        &self,
        (frame, day): (&Frame, usize),
        timetables: (impl Iterator<Item = &'t Trips>, impl Iterator<Item = &'t Trips>),
        changed: impl Iterator<Item = &'t Trips>,
    ) -> (Self, f64) {
        let touched: Vec<_> = changed.flat_map(|trips| terminals(frame, trips)).map(|end| end.number).collect();
        let (mut tally, is_touched) = (Tally::clone(&self.tally), |terminal: u32| touched.contains(&terminal));
        let turns = tally.add((frame, day), timetables.0, is_touched, -1)
            + tally.add((frame, day), timetables.1, is_touched, 1);
        (tally.into(), WORK_OF_A_TURN * turns as f64)
    }
}

impl From<Tally> for Estimate {
    fn from(tally: Tally) -> Self {
        let [running_hours, vehicle_hours] =
            [tally.running, tally.occupied].map(|seconds| seconds as f64 / f64::from(HOUR));
        let (vehicles, kilometres, quicker_hours) = (tally.peak(), tally.kilometres, tally.usual_hours - running_hours);
        Self { usage: Usage { running_hours, vehicle_hours, vehicles, kilometres, quicker_hours }, tally: tally.into() }
    }
}

fn terminals(frame: &Frame, trips: &Trips) -> [Terminal; 2] {
    let calls = &trips.course.calls;
    [calls[0], calls[calls.len() - 1]].map(|call| Terminal::at(frame, call.platform))
}

impl Terminal {
    fn at(frame: &Frame, platform: u32) -> Self {
        let hub = frame.hubs.near.of(platform as usize).first().filter(|hub| hub.1 <= TERMINAL_SECONDS);
        let stop = || frame.week.city().platforms[platform as usize].stop_area.map_or(0, |stop| stop.index());
        match hub {
            Some(&(number, walk)) => {
                Self { number, seconds: (f32::from(walk) / DEADHEAD_METRES_PER_SECOND).ceil() as u32 }
            }
            None => Self { number: (frame.hubs.count + stop()) as u32, seconds: 0 },
        }
    }
}

/// That a vehicle needs between two `platforms` of a terminal, both in this estimate and in real blocks.
pub fn seconds_between(frame: &Frame, platforms: [u32; 2]) -> u32 {
    let [from, to] = platforms.map(|platform| frame.week.positions()[platform as usize]);
    let direct = ((from[0] - to[0]).hypot(from[1] - to[1]) / DEADHEAD_METRES_PER_SECOND).ceil() as u32;
    direct.max(platforms.iter().map(|&platform| Terminal::at(frame, platform).seconds).sum())
}

impl Tally {
    /// Adds so many `times` what happens at the terminals that `count`. A trip's own time goes with its start. Returns
    /// the number of turns.
    fn add<'t>(
        &mut self,
        (frame, day): (&Frame, usize),
        timetable: impl Iterator<Item = &'t Trips>,
        counts: impl Fn(u32) -> bool,
        times: i64,
    ) -> usize {
        let all = timetable.map(|trips| (trips, terminals(frame, trips)));
        let all: Vec<_> = all.filter(|(_, ends)| ends.iter().any(|end| counts(end.number))).collect();
        let at =
            |end: usize| all.iter().map(move |(trips, ends)| (*trips, ends[end])).filter(|one| counts(one.1.number));
        // By trip of today's that no vehicle runs through into: one more than its terminal.
        let (mut unclaimed, mut turns) = (vec![0; frame.days[day].trips.len()], vec![]);
        for (trips, from) in at(0) {
            trips
                .departures
                .iter()
                .filter_map(|one| one.today)
                .for_each(|(own, _)| unclaimed[own as usize] = from.number + 1);
            self.kilometres += times as f64 * trips.course.way.kilometres * trips.departures.len() as f64;
            self.usual_hours += times as f64 * frame.usual_hours(day, trips);
        }
        for (trips, to) in at(1) {
            let layover = frame.week.layover(trips.system);
            for one in &trips.departures {
                let (end, onward) = (one.end(), one.today.and_then(|(_, next)| next).map(|next| next as usize));
                if let Some(next) = onward.filter(|&next| unclaimed[next] == to.number + 1) {
                    unclaimed[next] = 0;
                    self.occupy(end, frame.days[day].trips[next].first().departure, times);
                } else {
                    let second = end + layover.after(end - one.start) as u32 + to.seconds;
                    turns.push(Turn { terminal: to.number, second, is_a_start: false, by_timetable: end });
                }
            }
        }
        for (trips, from) in at(0) {
            for one @ &Departure { start, today, .. } in &trips.departures {
                self.running += times * i64::from(one.end() - start);
                self.occupy(start, one.end(), times);
                if today.is_none_or(|(own, _)| unclaimed[own as usize] > 0) {
                    let second = start.saturating_sub(from.seconds);
                    turns.push(Turn { terminal: from.number, second, is_a_start: true, by_timetable: start });
                }
            }
        }
        turns.sort_unstable();
        turns.chunk_by(|a, b| a.terminal == b.terminal).for_each(|here| self.pair_off(here, times));
        turns.len()
    }

    /// The `turns` are of one terminal, in the order of their time.
    fn pair_off(&mut self, turns: &[Turn], times: i64) {
        let (empty, mut free) = ((30.0 * WEEK.unpaired_minutes) as u32, vec![]);
        for turn in turns {
            if !turn.is_a_start {
                free.push(turn.by_timetable);
            } else if let Some(end) = free.pop_if(|end| turn.by_timetable - *end < DEPOT_SECONDS) {
                self.occupy(end, turn.by_timetable.min(end + 2 * empty), times);
            } else {
                self.occupy(turn.by_timetable.saturating_sub(empty), turn.by_timetable, times);
            }
        }
        free.into_iter().for_each(|end| self.occupy(end, end + empty, times));
    }

    fn occupy(&mut self, from: u32, until: u32, vehicles: i64) {
        let until = until.max(from);
        self.occupied += vehicles * i64::from(until - from);
        self.steps.resize(self.steps.len().max((until / STEP_SECONDS) as usize + 2), 0);
        for (second, change) in [(from, vehicles), (until, -vehicles)] {
            let (step, part) = ((second / STEP_SECONDS) as usize, second % STEP_SECONDS);
            self.steps[step] += change * i64::from(STEP_SECONDS - part);
            self.steps[step + 1] += change * i64::from(part);
        }
    }

    /// A soft maximum, so that lowering one of several equal peaks counts for something.
    fn peak(&self) -> f64 {
        let out = self.steps.iter().scan(0, |sum, more| {
            *sum += more;
            Some(*sum as f32 / STEP_SECONDS as f32)
        });
        let most = out.clone().fold(0.0, f32::max);
        let softness = 0.3 + 0.01 * most;
        let near = out.map(|out| (out - most) / softness).filter(|&below| below > -8.0);
        (most + softness * near.map(f32::exp).sum::<f32>().max(1.0).ln()).into()
    }
}
