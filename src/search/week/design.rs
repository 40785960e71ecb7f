//! Gives an alignment its running times, and a schedule its trips.

use std::sync::Arc;

use super::course::{Course, Departure, Times, Trips};
use super::frame::Frame;
use super::partings::Partings;
use super::route::{DayService, Design};
use super::timetable::Schedule;
use crate::model::{Alignment, Run, TimedTrip};
use crate::tuning::WEEK;

/// Timepoints are so many seconds apart, at the least and at the most.
const TIMEPOINTS_APART: [f64; 2] = [300.0, 720.0];

/// A run's time is rounded to a whole minute, but down by no more than this share.
const MOST_ROUNDED_DOWN: f64 = 0.012;

impl Design {
    pub fn new(frame: &Frame, alignment: Arc<Alignment>, origin: Option<usize>) -> Arc<Self> {
        let (runs, system) = (alignment.runs(), frame.numbering.system_of(&alignment));
        let is_new = origin.is_none_or(|origin| !frame.today[origin].main.contains(&alignment));
        // Its directions are those of the route that it stems from, so that they go with the trips that are kept.
        let todays = origin.iter().flat_map(|&origin| &frame.today[origin].route.days).flat_map(|day| &day.trips);
        let shared = |trips: &&Trips| trips.course.way.links.iter().filter(|link| runs[0].links.contains(link)).count();
        let first = todays.max_by_key(shared).map_or(0, |trips| trips.course.way.direction);
        let course = |(run, at): (&Run, u8)| (run.links.clone(), first ^ at, frame.timing.calls(run));
        let courses = frame.courses(system, runs.iter().zip(0..).map(course).collect());
        // A route keeps its pace, so that changing a slow one gains nothing by itself, and a fast one loses nothing.
        let pace = origin.map_or(1.0, |origin| frame.today[origin].pace);
        // Feeds give neighbouring stops the same minute. The graph has those times spread by distance.
        let spread = |run: &Run| cumulative(run.links.iter().map(|&link| 60.0 * frame.graph().links()[link].minutes));
        let spread: Vec<_> = runs.iter().map(spread).collect();
        let timepoints: Vec<_> =
            courses.iter().zip(&spread).map(|(course, spread)| timepoints(frame, course, spread)).collect();
        // With few routes, the others cannot make up for one that is rounded down beyond the limit on pace.
        let most_down =
            if frame.lack_of_routes() > 1.0 { WEEK.most_quicker - WEEK.headroom } else { MOST_ROUNDED_DOWN };
        let of_period = |link_seconds: &Vec<f64>| {
            let of_run = |at: usize| {
                let seconds = runs[at].links.iter().map(|&link| pace * link_seconds[link]);
                on_whole_minutes([&cumulative(seconds), &spread[at]], &timepoints[at], most_down)
            };
            (0..runs.len()).map(of_run).collect()
        };
        let times = frame.days.iter().map(|day| day.link_seconds.iter().map(of_period).collect()).collect();
        let new_terminals = runs.iter().filter(|run| !frame.is_a_terminal[run.last()]).count();
        let one_sided_detours = Partings::of(frame, &alignment).count();
        Arc::new(Self { alignment, is_new, new_terminals, one_sided_detours, courses, times })
    }

    /// One trip, with the running times of the period in which it starts.
    pub fn trip(&self, frame: &Frame, day: usize, run: usize, start: u32) -> TimedTrip {
        let period = frame.days[day].period_at(start);
        let departure = Departure { start, times: self.times[day][period][run].clone(), today: None, model: None };
        let trips = Trips::new(frame.numbering.system_of(&self.alignment), self.courses[run].clone(), vec![departure]);
        frame.timed(day, &trips).next().unwrap_or_default()
    }

    /// Within its route.
    pub fn direction(&self, run: usize) -> u8 {
        self.courses[run].way.direction
    }

    /// From the start of a run to its call at a `position`, or to its end.
    pub(super) fn seconds(&self, day: usize, period: usize, run: usize, position: Option<usize>) -> u32 {
        let times = &self.times[day][period][run];
        times[position.unwrap_or(times.len() - 1)][0]
    }

    /// In its slowest period.
    pub(super) fn longest_seconds(&self) -> u32 {
        self.times.iter().flatten().flatten().map(|times| times[times.len() - 1][0]).max().unwrap_or(0)
    }

    pub(super) fn service(&self, frame: &Frame, day: usize, schedule: Schedule) -> Arc<DayService> {
        let (own, system) = (&frame.days[day], frame.numbering.system_of(&self.alignment));
        let of_run = |(run, course): (usize, &Arc<Course>)| {
            let starts =
                schedule.departures(&own.periods, run).into_iter().filter(|&(start, _)| own.is_planned_at(start));
            let departure = |(start, period): (u32, usize)| Departure {
                start,
                times: self.times[day][period][run].clone(),
                today: None,
                model: None,
            };
            Trips::new(system, course.clone(), starts.map(departure).collect())
        };
        Arc::new(DayService {
            trips: self.courses.iter().enumerate().map(of_run).collect(),
            schedule: Some(schedule),
            is_as_today: false,
        })
    }
}

fn cumulative(steps: impl Iterator<Item = f64>) -> Vec<f64> {
    steps.fold(vec![0.0], |mut sums, step| {
        sums.push(sums[sums.len() - 1] + step);
        sums
    })
}

/// The positions of a course's ends, and of its busiest stop in every few minutes between them.
fn timepoints(frame: &Frame, course: &Course, seconds: &[f64]) -> Vec<usize> {
    let ([least, most], last) = (TIMEPOINTS_APART, seconds.len() - 1);
    let next = |&at: &usize| {
        let later = (at + 1..last)
            .filter(|&next| seconds[next] >= seconds[at] + least && seconds[next] + least <= seconds[last]);
        let near = later.clone().take_while(|&next| seconds[next] <= seconds[at] + most);
        let busiest = near.min_by_key(|&next| (frame.hubs.rank(course.calls[next].platform), last - next));
        (at < last).then(|| busiest.or(later.min()).unwrap_or(last))
    };
    std::iter::successors(Some(0), next).collect()
}

/// The `seconds` from the start, with the `timepoints` on whole minutes. No other call is, so that a feed can tell them.
/// Those lie in between as they do in the `spread`.
fn on_whole_minutes([seconds, spread]: [&[f64]; 2], timepoints: &[usize], most_down: f64) -> Times {
    let (mut times, last) = (vec![0], seconds.len() - 1);
    for &[from, to] in timepoints.array_windows() {
        let minutes = seconds[to] / 60.0;
        let whole =
            if to == last { minutes.round().max(((1.0 - most_down) * minutes).ceil()) } else { minutes.round() };
        let (start, end) = (times[from], (60 * whole as u32).max(times[from] + 60));
        let between = |at: usize| {
            let share = (spread[at] - spread[from]) / (spread[to] - spread[from]).max(1e-9);
            let second = (start + (share * f64::from(end - start)).round() as u32).clamp(start + 1, end - 1);
            second + u32::from(second.is_multiple_of(60))
        };
        times.extend((from + 1..to).map(between).chain([end]));
    }
    times.into_iter().map(|second| [second; 2]).collect()
}
