//! The frequency on each link in each period of a week.

use crate::export::SystemView;
use crate::formats::frame::Frame;
use crate::formats::inputs::line_days::headway_field;
use crate::model::timetable::Window;
use crate::model::{City, Day};

/// Each with its day, and the field that has it.
pub fn periods(city: &City) -> Vec<(Day, Window, String)> {
    let all = city.days.iter().flat_map(|day| day.periods.iter().map(move |&period| (day.day, period)));
    all.map(|(day, period)| (day, period, headway_field(day, period))).collect()
}

/// The departures an hour of the trips that start in each period. Empty for a window.
pub fn link_periods(view: &SystemView) -> Frame {
    let (system, periods) = (view.system, periods(view.city));
    let links: Vec<_> = system.graph.link_indices().filter(|_| !periods.is_empty()).collect();
    let mut columns = Frame::of(&links)
        .text("system", |_| &system.name)
        .text("from_stop", |&link| &view.stop_area(system.graph.links()[link].from).id)
        .text("to_stop", |&link| &view.stop_area(system.graph.links()[link].to).id);
    for (prefix, scenario) in [("", &view.planned), ("current_", &view.today)] {
        for (day, period, field) in &periods {
            let mut departures = vec![0.0; links.len()];
            for (line, trip) in
                scenario.lines().iter().flat_map(|line| line.trips_on(*day).map(move |trip| (line, trip)))
            {
                let own = line.alignment.runs()[usize::from(trip.direction)].links.iter();
                own.filter(|_| period.contains(trip.first().departure.into()))
                    .for_each(|&link| departures[link] += 1.0);
            }
            columns = columns.rounded(format!("{prefix}{field}"), |&link| departures[link] / period.hours());
        }
    }
    columns.paths(|&link| system.path_in_the_plan(link).clone())
}
