//! The timetable of lines that are given.

use std::time::Instant;

use super::planner::{Planner, Timetabled};
use crate::search::timetable::time_given_lines;

/// Keeps the lines' first departures where they have any, and chooses the others.
pub fn plan<'a>(planner: &Planner) -> Timetabled<'a> {
    planner.progress.advance("timetable", 0.0);
    let (began, lines) = (Instant::now(), planner.tasks.iter().map(|task| task.lines()).collect::<Vec<_>>());
    let departures = lines.iter().copied().flatten().map(|line| &line.first_departures[..]);
    let given: Vec<_> = planner.services(&lines).into_iter().zip(departures).collect();
    let asked = (planner.instance, &planner.problem.objective);
    let lines = time_given_lines(asked, &given, planner.seed(), &mut planner.timetable_allowance());
    Timetabled { lines, search: None, timetable_seconds: began.elapsed().as_secs_f64() }
}

/// For the lines of a feed, which come with their own trips.
pub fn with_own_trips<'a>(planner: &Planner) -> Timetabled<'a> {
    let lines = planner.instance.plan_of(planner.tasks.iter().map(|task| task.lines()));
    Timetabled { lines, search: None, timetable_seconds: 0.0 }
}
