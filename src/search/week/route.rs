//! A route as the search holds it.

use std::sync::Arc;

use super::frame::Frame;
use super::shape::Shape;
use super::sketch::{Course, Departure, Times, Trips};
use super::timetable::Schedule;
use crate::model::{Alignment, Fate, Run, TimedTrip};

/// Of a new timetable, in each direction on a day.
const FEWEST_TRIPS: usize = 4;

/// Timepoints are so many seconds apart, at the least and at the most.
const TIMEPOINTS_APART: [f64; 2] = [300.0, 720.0];

/// A run's time is rounded to a whole minute, but down by no more than this share.
const MOST_ROUNDED_DOWN: f64 = 0.01;

#[derive(Clone)]
pub struct Route {
    pub system: usize,
    /// The route of today's whose name it has. No other in a plan has the same.
    pub origin: Option<usize>,
    /// None while it has today's trips on every day.
    pub design: Option<Arc<Design>>,
    /// By day.
    pub days: Vec<Arc<DayService>>,
    pub(super) shape: Shape,
}

pub struct DayService {
    /// None for today's trips.
    pub schedule: Option<Schedule>,
    /// With a schedule, one for each run of the design.
    pub trips: Vec<Trips>,
}

/// An alignment with its running times.
pub struct Design {
    pub alignment: Arc<Alignment>,
    /// Whether it is none of the main lines of its route today.
    pub is_new: bool,
    /// Those of its ends at which no trip of today's ends.
    pub new_terminals: usize,
    /// By run.
    pub(super) courses: Vec<Arc<Course>>,
    /// By day, period and run.
    times: Vec<Vec<Vec<Times>>>,
}

impl Design {
    pub fn new(frame: &Frame, alignment: Arc<Alignment>, origin: Option<usize>) -> Arc<Self> {
        let (runs, system) = (alignment.runs(), frame.numbering.system_of(&alignment));
        let is_new = origin.is_none_or(|origin| !frame.today[origin].main.contains(&alignment));
        // Its directions are those of the route that it stems from, so that they go with the trips that are kept.
        let todays = origin.iter().flat_map(|&origin| &frame.today[origin].route.days).flat_map(|day| &day.trips);
        let shared = |trips: &&Trips| trips.course.way.links.iter().filter(|link| runs[0].links.contains(link)).count();
        let first = todays.max_by_key(shared).map_or(0, |trips| trips.course.way.direction);
        let course =
            |(run, at): (&Run, u8)| frame.course(system, (run.links.clone(), first ^ at), frame.timing.calls(run));
        let courses: Vec<_> = runs.iter().zip(0..).map(course).collect();
        // Replacing a slow route must gain nothing by itself.
        let slowness: Vec<_> = runs.iter().map(|run| frame.timing.slowness(run).max(1.0)).collect();
        let timepoints: Vec<_> = courses.iter().map(|course| timepoints(frame, course)).collect();
        let of_period = |link_seconds: &Vec<f64>| {
            let of_run = |at: usize| {
                let seconds = runs[at].links.iter().map(|&link| slowness[at] * link_seconds[link]);
                on_whole_minutes(&cumulative(seconds), &timepoints[at])
            };
            (0..runs.len()).map(of_run).collect()
        };
        let times = frame.days.iter().map(|day| day.link_seconds.iter().map(of_period).collect()).collect();
        let new_terminals = runs.iter().filter(|run| !frame.is_a_terminal[run.last()]).count();
        Arc::new(Self { alignment, is_new, new_terminals, courses, times })
    }

    /// One trip, with the running times of the period in which it starts.
    pub fn trip(&self, frame: &Frame, day: usize, run: usize, start: u32) -> TimedTrip {
        let periods = &frame.days[day].periods;
        let period = periods.partition_point(|period| period.end <= start).min(self.times[day].len() - 1);
        let departure = Departure { start, times: self.times[day][period][run].clone(), today: None };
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
            };
            Trips::new(system, course.clone(), starts.map(departure).collect())
        };
        Arc::new(DayService { trips: self.courses.iter().enumerate().map(of_run).collect(), schedule: Some(schedule) })
    }
}

fn cumulative(steps: impl Iterator<Item = f64>) -> Vec<f64> {
    steps.fold(vec![0.0], |mut sums, step| {
        sums.push(sums[sums.len() - 1] + step);
        sums
    })
}

/// The positions of a course's ends, and of its busiest stop in every few minutes between them.
fn timepoints(frame: &Frame, course: &Course) -> Vec<usize> {
    let seconds = cumulative(course.way.links.iter().map(|&link| 60.0 * frame.graph().links()[link].minutes));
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
fn on_whole_minutes(seconds: &[f64], timepoints: &[usize]) -> Times {
    let (mut times, last) = (vec![0], seconds.len() - 1);
    for &[from, to] in timepoints.array_windows() {
        let minutes = seconds[to] / 60.0;
        let whole = if to == last {
            minutes.round().max(((1.0 - MOST_ROUNDED_DOWN) * minutes).ceil())
        } else {
            minutes.round()
        };
        let (start, end) = (times[from], (60 * whole as u32).max(times[from] + 60));
        let between = |at: usize| {
            let share = (seconds[at] - seconds[from]) / (seconds[to] - seconds[from]).max(1e-9);
            let second = (start + (share * f64::from(end - start)).round() as u32).clamp(start + 1, end - 1);
            second + u32::from(second.is_multiple_of(60))
        };
        times.extend((from + 1..to).map(between).chain([end]));
    }
    times.into_iter().map(|second| [second; 2]).collect()
}

impl DayService {
    pub fn departures(&self) -> usize {
        self.trips.iter().map(|trips| trips.departures.len()).sum()
    }

    /// Nobody would print a timetable with one trip a day, or none back. To have no trips at all is fine.
    pub(super) fn is_worth_running(&self) -> bool {
        self.departures() == 0 || self.trips.iter().all(|trips| trips.departures.len() >= FEWEST_TRIPS)
    }
}

impl Route {
    /// With one schedule for each day.
    pub(super) fn new(frame: &Frame, design: Arc<Design>, origin: Option<usize>, schedules: Vec<Schedule>) -> Self {
        let days: Vec<_> =
            schedules.into_iter().enumerate().map(|(day, schedule)| design.service(frame, day, schedule)).collect();
        let shape = Shape::of_trips(frame.week.positions(), days.iter().map(|day| &day.trips[..]));
        Self { system: frame.numbering.system_of(&design.alignment), origin, design: Some(design), days, shape }
    }

    /// With these trips as they are, by day.
    pub(super) fn of_trips(frame: &Frame, system: usize, origin: Option<usize>, days: Vec<Arc<DayService>>) -> Self {
        Self { system, origin, design: None, days, shape: Shape::default() }.reshaped(frame)
    }

    /// With another schedule on one day.
    pub(super) fn with_schedule(&self, frame: &Frame, design: &Arc<Design>, day: usize, schedule: Schedule) -> Self {
        let mut route = Self { design: Some(design.clone()), ..self.clone() };
        route.days[day] = design.service(frame, day, schedule);
        route.reshaped(frame)
    }

    pub(super) fn reshaped(self, frame: &Frame) -> Self {
        Self { shape: Shape::of_trips(frame.week.positions(), self.days.iter().map(|day| &day.trips[..])), ..self }
    }

    pub fn runs(&self) -> bool {
        self.days.iter().any(|day| day.departures() > 0)
    }

    pub(super) fn is_worth_running(&self) -> bool {
        self.runs() && self.days.iter().all(|day| day.is_worth_running())
    }

    pub fn is_as_today(&self) -> bool {
        self.days.iter().all(|day| day.schedule.is_none())
    }

    pub fn fate(&self) -> Fate {
        match () {
            () if self.origin.is_none() => Fate::Added,
            () if self.is_rerouted() => Fate::Changed,
            () if self.is_as_today() => Fate::Kept,
            () => Fate::Retimed,
        }
    }

    pub fn is_rerouted(&self) -> bool {
        self.design.as_ref().is_some_and(|design| design.is_new)
    }
}
