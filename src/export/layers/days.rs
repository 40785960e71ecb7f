//! The fields of the lines layers that give each day of a week.

use crate::evaluate::week::RouteDay;
use crate::export::Scenario;
use crate::formats::frame::Columns;
use crate::formats::inputs::format_departure;
use crate::formats::inputs::line_days::{
    day_field, format_times, headway_field, reach_of_periods, shown_headway, span,
};
use crate::model::{City, Day, GivenDay, Line, System};

/// The rows are positions among the `scenario`'s lines. A window has no such fields.
pub fn with_days<'r>(
    mut columns: Columns<'r, usize>,
    (city, system): (&City, &System),
    scenario: &Scenario,
) -> Columns<'r, usize> {
    for (number, day) in city.days.iter().enumerate() {
        let (given, field) =
            (Vec::from_iter(scenario.lines().iter().map(|line| departures(system, line, day.day))), |name| {
                day_field(day.day, name)
            });
        let end = |at: usize, end: usize| span(&given[at]).map(|span| format_departure(span[end])).unwrap_or_default();
        columns = columns.text(field("first"), |&at| end(at, 0)).text(field("last"), |&at| end(at, 1));
        let reaches = reach_of_periods(&Vec::from_iter(day.periods.iter().map(|period| period.start)));
        for (&period, reach) in day.periods.iter().zip(&reaches) {
            columns = columns.real(headway_field(day.day, period), |&at| shown_headway(&given[at], reach, period));
        }
        let own = |at: usize| -> &RouteDay { &scenario.days[at][number] };
        columns = columns
            .text(field("times"), |&at| format_times(&given[at], scenario.lines()[at].alignment.runs().len()))
            .rounded(field("hours"), |&at| own(at).whole.running_hours)
            .rounded(field("km"), |&at| own(at).whole.kilometres)
            .real(field("fleet"), |&at| f64::from(own(at).vehicles))
            .rounded(field("cost"), |&at| own(at).cost);
    }
    columns
}

fn departures(system: &System, line: &Line, day: Day) -> GivenDay {
    let starts = [0, 1].map(|run| {
        let own = line.trips_on(day).filter(|trip| trip.direction == run);
        let mut starts: Vec<_> = own.map(|trip| trip.first().departure / 60 * 60).collect();
        starts.sort_unstable();
        starts
    });
    let today = system.do_minimum().iter().find(|old| old.alignment == line.alignment && old.name == line.name);
    let is_new = today
        .is_some_and(|old| line.trips_on(day).any(|trip| !old.trips_on(day).any(|twin| twin.takes_as_long_as(trip))));
    GivenDay { day, starts, is_new }
}
