//! Judges a plan for whole days.

mod changes;
mod days;
mod figures;
mod headline;
mod packages;
mod pulses;
mod routes;
mod running_times;

use std::sync::Arc;
use std::time::Instant;

pub use self::changes::DayChanges;
use self::days::{DayRouting, year};
pub use self::figures::{DayVerdict, ServiceVerdict, WeekSide};
pub use self::headline::{headline, minutes_saved};
pub use self::packages::with_packages;
pub use self::pulses::PulseVerdict;
pub use self::routes::{RouteDay, RouteService, RouteVerdict};
use super::access::Access;
use super::both::Both;
use super::judged::{Judged, Questions, Routed};
use super::verdict::Side;
use super::{coverage, isochrones, robustness};
use crate::error::Result;
use crate::instance::{Lines, Week, trips_on};
use crate::model::timetable::{HOUR, Window};
use crate::model::{Day, TimedTrip};
use crate::timetable::UnitCosts;

/// Access and coverage are for so long after the stated time, which evens out all but the longest headways.
const STATED_SECONDS: u32 = 2 * HOUR;

/// Under other tastes, a large city is routed to a sample of about so many destinations.
const PLACES_FOR_TASTES: usize = 512;

/// What the study says of its week, beyond the instance.
pub struct Accounts {
    /// By kind of day.
    pub days_a_year: [f64; 3],
    /// By system, where known.
    pub unit_costs: Vec<Option<UnitCosts>>,
    /// The time of the first day that access and coverage are for.
    pub time: Option<u32>,
}

/// On the first day.
pub fn mean_felt_minutes(week: &Week, plan: &Lines) -> Both {
    DayRouting::new(week, &week.days()[0], [&week.today(), plan]).mean_felt_minutes()
}

/// The verdict on the first day in all its detail, and that on each day, each period and the year.
pub fn judge(week: &Week, plan: &Lines, accounts: &Accounts, questions: Questions) -> Result<(Judged, ServiceVerdict)> {
    let (today, area) = (week.today(), week.area());
    let routings: Vec<_> = week.days().iter().map(|day| DayRouting::new(week, day, [&today, plan])).collect();
    let days: Vec<_> = routings.iter().map(|day| day.verdict(accounts)).collect();

    let (first, timing) = (&routings[0], area.router_for(area.passengers().by_the_clock()));
    let (kind, trips) = (first.day.day.day, [&today[..], plan].map(|lines| trips_on(lines, first.day.day.day)));
    let minutes_by = |router: &_| {
        let today = week.minutes_by(router, first.day, &trips[0]);
        let is_the_same = Arc::ptr_eq(&first.felt[0], &first.felt[1]);
        [today.clone(), if is_the_same { today } else { week.minutes_by(router, first.day, &trips[1]) }]
    };
    let travel = Arc::new(area.travel().with_trips(first.trips_that_count()));
    let began = Instant::now();
    let clock_minutes = first.by_flow(&minutes_by(&timing));
    let routing_seconds = began.elapsed().as_secs_f64();

    let stated = stated_time(week, accounts);
    let then = trips.each_ref().map(|trips| under_way(trips, stated, timing.passengers().longest_minutes));
    let (felt_minutes, steps) = (first.by_flow(&first.felt), packages::steps(week, first, plan, &questions.packages));
    let routed = Routed {
        impossible_trips: days[0].trips * days[0].impossible_percent / 100.0,
        effects: first.effects_at_homes(),
        access: Access::new(
            &travel,
            &timing,
            &then.each_ref().map(|trips| timing.connections_of_day(trips, &[stated])),
        ),
        service: [&today[..], plan].map(|lines| {
            coverage::service_nearby(area, &by_line(lines, kind), (Some(stated), stated.hours()), questions.coverage)
        }),
        packages: super::packages::impacts(&travel, steps.into_iter(), &felt_minutes),
        tastes: robustness::under_other_tastes(area, |router| {
            let so_many = travel.places.len().div_ceil(PLACES_FOR_TASTES);
            let router = router.with_one_block_in(so_many, so_many / 2);
            Both::mean(&travel, &first.by_flow(&minutes_by(&router)))
        }),
        isochrones: isochrones::isochrones(area, &questions.landmarks, |router| {
            then.each_ref().map(|trips| router.minutes(&router.connections_of_day(trips, &[stated])))
        })?,
        travel,
        felt_minutes,
        clock_minutes,
        routing_seconds,
    };
    let hours = first.day.day.span().hours();
    let sides = [&days[0].today, &days[0].plan].map(|side| Side {
        objective_minutes: side.felt_minutes,
        vehicles: side.operating.vehicles,
        running_minutes: 60.0 * side.operating.running_hours / hours,
        ..Side::default()
    });
    let year = year(&routings, &days, accounts);
    let days = week.days().iter().map(|day| day.day.day).zip(days).collect();
    Ok((
        Judged::new(routed, sides, questions),
        ServiceVerdict {
            time: stated,
            days,
            year,
            pulses: pulses::pulses(week, plan),
            routes: routes::routes(week, plan, accounts),
            lines: [&today[..], plan].map(|lines| routes::lines(week, lines, accounts)),
        },
    ))
}

/// What the lines layer says of some lines beyond their trips.
pub struct LineFigures {
    /// The day and the hours that their `frequency` is for.
    pub stated: (Day, Window),
    /// By system, line and day.
    pub days: Vec<Vec<Vec<RouteDay>>>,
}

pub fn line_figures(week: &Week, lines: &Lines, accounts: &Accounts) -> LineFigures {
    let stated = (week.days()[0].day.day, stated_time(week, accounts));
    LineFigures { stated, days: routes::lines(week, lines, accounts) }
}

fn stated_time(week: &Week, accounts: &Accounts) -> Window {
    let start = accounts.time.unwrap_or_else(|| usual_time(&trips_on(&week.today(), week.days()[0].day.day)));
    Window { start, end: start + STATED_SECONDS }
}

/// Noon, unless there is little service then. In that case, the start of the busiest hours.
fn usual_time(today: &[&TimedTrip]) -> u32 {
    const NOON: u32 = 12 * HOUR;
    let starting = |start: u32| {
        today.iter().filter(|trip| (start..start + STATED_SECONDS).contains(&trip.first().departure)).count()
    };
    let busiest = (0..30).rev().map(|hour| hour * HOUR).max_by_key(|&start| starting(start)).unwrap_or(NOON);
    if 4 * starting(NOON) >= starting(busiest) { NOON } else { busiest }
}

/// Those that can be part of a journey of at most the `longest` minutes that begins in the `times`.
fn under_way<'t>(trips: &[&'t TimedTrip], times: Window, longest: f64) -> Vec<&'t TimedTrip> {
    let until = times.end + (60.0 * longest) as u32;
    trips.iter().copied().filter(|trip| times.start <= trip.last().arrival && trip.first().departure <= until).collect()
}

fn by_line<'l>(lines: &Lines<'l>, day: Day) -> Vec<Vec<&'l TimedTrip>> {
    lines.iter().copied().flatten().map(|line| line.trips_on(day).collect()).collect()
}
