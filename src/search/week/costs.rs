//! What one system's trips of a day take: quickly estimated, and counted by their blocks.

use super::frame::Frame;
use super::sketch::{Departure, Trips};
use crate::instance::{Week, trips_on};
use crate::model::timetable::HOUR;
use crate::model::{Call, Day, TimedTrip, Walk};
use crate::timetable::{DEADHEAD_METRES_PER_SECOND, DEPOT_SECONDS, DayBlocks, Operating};
use crate::tuning::WEEK;

#[derive(Clone, Copy, Debug, Default)]
pub struct Usage {
    pub running_hours: f64,
    pub vehicle_hours: f64,
    pub vehicles: f64,
    pub kilometres: f64,
    /// By how much its trips are quicker than the means of their links.
    pub quicker_hours: f64,
}

impl Usage {
    fn and_times(self, other: Self, times: f64) -> Self {
        Self {
            running_hours: self.running_hours + times * other.running_hours,
            vehicle_hours: self.vehicle_hours + times * other.vehicle_hours,
            vehicles: self.vehicles + times * other.vehicles,
            kilometres: self.kilometres + times * other.kilometres,
            quicker_hours: self.quicker_hours + times * other.quicker_hours,
        }
    }

    /// Between the running hours, which are exact, and the vehicle hours, which are what an agency pays for.
    pub fn mean_hours(self) -> f64 {
        self.running_hours.midpoint(self.vehicle_hours)
    }
}

impl std::ops::Add for Usage {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        self.and_times(other, 1.0)
    }
}

impl std::ops::Sub for Usage {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self.and_times(other, -1.0)
    }
}

/// Platforms within this walk of a hub are one terminal.
const TERMINAL_SECONDS: u16 = 200;

/// The fleet's peak is looked for in steps of this.
const STEP_SECONDS: u32 = 120;

/// A vehicle that becomes free at a terminal, or a trip that needs one there.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Turn {
    terminal: u32,
    second: u32,
    is_a_start: bool,
    /// When the trip starts or ends.
    by_timetable: u32,
}

/// Where each vehicle takes the next trip from its own terminal, and one that finds none soon runs empty for a fixed
/// time. That overstates what real blocks need, but unlike those it changes smoothly with the timetable.
pub fn estimate<'t>(frame: &Frame, day: usize, timetable: impl Iterator<Item = &'t Trips> + Clone) -> Usage {
    let mut tally = Tally::default();
    let (mut turns, mut is_running) = (vec![], vec![false; frame.days[day].trips.len()]);
    let departures = || timetable.clone().flat_map(|trips| &trips.departures);
    departures().filter_map(|one| one.today).for_each(|(number, _)| is_running[number as usize] = true);
    let onward = |one: &Departure| one.today?.1.filter(|&next| is_running[next as usize]);
    let mut is_continued = vec![false; is_running.len()];
    departures().filter_map(onward).for_each(|next| is_continued[next as usize] = true);
    for trips in timetable.clone() {
        let (calls, layover) = (&trips.course.calls, frame.week.layover(trips.system));
        let [(from, lead), (to, lag)] = [calls[0], calls[calls.len() - 1]].map(|call| terminal(frame, call.platform));
        for one in &trips.departures {
            let (start, end) = (one.start, one.end());
            tally.running += end - start;
            tally.occupy(start, end);
            if one.today.is_none_or(|(number, _)| !is_continued[number as usize]) {
                turns.push(Turn {
                    terminal: from,
                    second: start.saturating_sub(lead),
                    is_a_start: true,
                    by_timetable: start,
                });
            }
            match onward(one) {
                Some(next) => tally.occupy(end, frame.days[day].trips[next as usize].first().departure),
                None => {
                    let second = end + layover.after(end - start) as u32 + lag;
                    turns.push(Turn { terminal: to, second, is_a_start: false, by_timetable: end });
                }
            }
        }
    }
    turns.sort_unstable();
    let (empty, mut free) = ((30.0 * WEEK.unpaired_minutes) as u32, vec![]);
    for here in turns.chunk_by(|a, b| a.terminal == b.terminal) {
        for turn in here {
            if !turn.is_a_start {
                free.push(turn.by_timetable);
            } else if let Some(end) = free.pop_if(|end| turn.by_timetable - *end < DEPOT_SECONDS) {
                tally.occupy(end, turn.by_timetable.min(end + 2 * empty));
            } else {
                tally.occupy(turn.by_timetable.saturating_sub(empty), turn.by_timetable);
            }
        }
        free.drain(..).for_each(|end| tally.occupy(end, end + empty));
    }
    let [running_hours, vehicle_hours] =
        [tally.running, tally.occupied].map(|seconds| f64::from(seconds) / f64::from(HOUR));
    let quicker_hours = timetable.clone().map(|trips| frame.usual_hours(day, trips)).sum::<f64>() - running_hours;
    Usage { running_hours, vehicle_hours, vehicles: tally.peak(), kilometres: kilometres(timetable), quicker_hours }
}

fn kilometres<'t>(timetable: impl Iterator<Item = &'t Trips>) -> f64 {
    timetable.map(|trips| trips.course.way.kilometres * trips.departures.len() as f64).sum()
}

/// A number for the terminal of a platform, and the seconds that a vehicle needs to its middle.
fn terminal(frame: &Frame, platform: u32) -> (u32, u32) {
    let hub = frame.hubs.near.of(platform as usize).first().filter(|hub| hub.1 <= TERMINAL_SECONDS);
    let stop = frame.week.city().platforms[platform as usize].stop_area.map_or(0, |stop| stop.index());
    let driving = |walking: u16| (f32::from(walking) / DEADHEAD_METRES_PER_SECOND).ceil() as u32;
    hub.map_or(((frame.hubs.count + stop) as u32, 0), |&(hub, seconds)| (hub, driving(seconds)))
}

#[derive(Default)]
struct Tally {
    running: u32,
    occupied: u32,
    /// By step: how many more vehicles are out than in the one before.
    steps: Vec<f32>,
}

impl Tally {
    fn occupy(&mut self, from: u32, until: u32) {
        let until = until.max(from);
        self.occupied += until - from;
        self.steps.resize(self.steps.len().max((until / STEP_SECONDS) as usize + 2), 0.0);
        for (second, change) in [(from, 1.0), (until, -1.0)] {
            let (step, part) = ((second / STEP_SECONDS) as usize, (second % STEP_SECONDS) as f32 / STEP_SECONDS as f32);
            self.steps[step] += change * (1.0 - part);
            self.steps[step + 1] += change * part;
        }
    }

    /// A soft maximum, so that lowering one of several equal peaks counts for something.
    fn peak(mut self) -> f64 {
        (1..self.steps.len()).for_each(|step| self.steps[step] += self.steps[step - 1]);
        let most = self.steps.iter().copied().fold(0.0, f32::max);
        let softness = 0.3 + 0.01 * most;
        let near = self.steps.iter().map(|out| (out - most) / softness).filter(|&below| below > -8.0);
        (most + softness * near.map(f32::exp).sum::<f32>().max(1.0).ln()).into()
    }
}

impl Frame<'_> {
    /// The departures of a day as trips with their times.
    pub fn timed<'t>(&'t self, day: usize, trips: &'t Trips) -> impl Iterator<Item = TimedTrip> + 't {
        trips.departures.iter().map(move |one| {
            let call = |(call, times): (&Call, &[u32; 2])| Call {
                arrival: one.start + times[0],
                departure: one.start + times[1],
                estimated: false,
                ..*call
            };
            let new = || TimedTrip {
                day: self.days[day].kind,
                calls: trips.course.calls.iter().zip(&*one.times).map(call).collect(),
                ..TimedTrip::default()
            };
            one.model.map_or_else(new, |number| self.days[day].trips[number as usize].in_the_minute_of(one.start))
        })
    }
}

/// Twice: with the vehicles that run through, and as if none did. A plan must keep to its limits either way, since a
/// scheduler may not be able to keep today's through running.
pub fn count<'t>(
    frame: &Frame,
    (day, system): (usize, usize),
    timetable: impl Iterator<Item = &'t Trips> + Clone,
) -> [Usage; 2] {
    let trips: Vec<_> = timetable.clone().flat_map(|trips| frame.timed(day, trips)).collect();
    of_trips(frame.week, system, &Vec::from_iter(&trips), kilometres(timetable))
}

/// The same for what the budgets are shares of, where a system is modified: today's trips, and the lines that are paid
/// for apart.
pub fn of_the_baseline(week: &Week, system: usize, day: Day) -> [Usage; 2] {
    let own = &week.city().systems[system];
    let apart = own.do_minimum().iter().filter(|line| own.modified.outside_the_budget.contains(&line.name));
    let lines: Vec<_> = own.today.iter().chain(apart).cloned().collect();
    let in_service = Operating::in_service(own, &lines, |trip| trip.day == day).kilometres;
    of_trips(week, system, &trips_on(&[&lines], day), in_service)
}

fn of_trips(week: &Week, system: usize, trips: &[&TimedTrip], in_service: f64) -> [Usage; 2] {
    let running = trips.iter().map(|trip| f64::from(trip.running_seconds())).sum::<f64>();
    let usage = |blocks: DayBlocks| Usage {
        running_hours: running / f64::from(HOUR),
        vehicle_hours: blocks.seconds / f64::from(HOUR),
        vehicles: blocks.vehicles.into(),
        kilometres: in_service + Walk::CIRCUITY * blocks.deadhead_metres / 1000.0,
        quicker_hours: 0.0,
    };
    let (through, apart) = rayon::join(
        || trips.iter().any(|trip| !trip.through.is_empty()).then(|| usage(week.blocks(system, trips))),
        || usage(DayBlocks::trip_by_trip(trips, week.positions(), week.layover(system))),
    );
    [through.unwrap_or(apart), apart]
}
