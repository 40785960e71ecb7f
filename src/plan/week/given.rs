//! The trips of lines that a planner gives for a week.

use std::cell::LazyCell;

use rayon::prelude::*;

use super::lines::{finished, source_of};
use crate::instance::Lines;
use crate::model::{GivenDay, Line, TimedTrip, median};
use crate::search::week::{Design, Frame};

/// The `lines` are by system. One that has its trips keeps them.
pub fn with_trips(frame: &Frame, lines: &Lines) -> Vec<Vec<Line>> {
    let timed = |system: usize, line: &Line| match line.trips.is_empty() {
        true => Line { trips: trips(frame, system, line), given_days: vec![], ..line.clone() },
        false => line.clone(),
    };
    finished(
        frame,
        lines.iter().enumerate().map(|(at, own)| own.par_iter().map(|line| timed(at, line)).collect()).collect(),
    )
}

/// A departure of one of today's lines takes as long as today's nearest trip, unless the line is marked as new. Any other
/// takes the running times of its period.
fn trips(frame: &Frame, system: usize, line: &Line) -> Vec<TimedTrip> {
    let origin = frame.today.iter().position(|today| today.route.system == system && today.name == line.name);
    // Most lines of an edit are today's, and need none.
    let design = LazyCell::new(|| Design::new(frame, frame.numbering.alignment(system, &line.alignment), origin));
    let today = frame.week.city().systems[system].do_minimum();
    let today = today.iter().find(|old| old.alignment == line.alignment && old.name == line.name);
    let mut all = vec![];
    for (at, day) in frame.days.iter().enumerate() {
        let plain = line.given_days.is_empty().then(|| all_day(frame, (system, at), line));
        let Some(given) = plain.as_ref().or(line.given_days.iter().find(|given| given.day == day.kind)) else {
            continue;
        };
        for (number, run) in line.alignment.runs().iter().enumerate() {
            let is_on_it =
                |old: &Line, trip: &TimedTrip| old.alignment.runs()[usize::from(trip.direction)].links == run.links;
            let todays = today.iter().flat_map(|old| old.trips_on(day.kind).filter(|trip| is_on_it(old, trip)));
            // Of two that leave in one minute, each is taken once.
            let (mut todays, source) = (
                Vec::from_iter(todays.map(|trip| (trip, false))),
                LazyCell::new(|| source_of(frame, (system, &line.name), &design, number)),
            );
            for &start in &given.starts[number] {
                let apart =
                    |trip: &TimedTrip| ((trip.first().departure / 60).abs_diff(start / 60), trip.first().departure);
                let nearest =
                    (0..todays.len()).min_by_key(|&at| (apart(todays[at].0).0, todays[at].1, apart(todays[at].0).1));
                let trip = match nearest.filter(|_| !given.is_new || !day.is_planned_at(start)) {
                    Some(nearest) => {
                        todays[nearest].1 |= apart(todays[nearest].0).0 == 0;
                        todays[nearest].0.in_the_minute_of(start)
                    }
                    None => TimedTrip { source: *source, ..design.trip(frame, at, number, start) },
                };
                all.push(TimedTrip { direction: number as u8, ..trip });
            }
        }
    }
    all
}

/// At the line's frequency, for as long as the median route of its system runs today.
fn all_day(frame: &Frame, (system, day): (usize, usize), line: &Line) -> GivenDay {
    let (city, kind, mut spans) = (frame.week.city(), frame.days[day].kind, std::collections::BTreeMap::new());
    for old in &city.systems[system].today {
        for (name, start) in old.trips_on(kind).map(|trip| (city.route_name(old, trip), trip.first().departure)) {
            let span = spans.entry(name).or_insert([start; 2]);
            *span = [span[0].min(start), span[1].max(start)];
        }
    }
    let [first, last] = [0, 1].map(|end| median(spans.values().map(|span| f64::from(span[end]))) as u32 / 60 * 60);
    let run = |number: usize| match spans.is_empty() {
        true => vec![],
        false => GivenDay::evenly(first + line.seconds_to_turn(number), 60.0 / line.frequency, first..last + 1),
    };
    GivenDay { day: kind, starts: [run(0), run(1)], is_new: false }
}
