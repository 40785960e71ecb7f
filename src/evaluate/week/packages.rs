//! A week's network on the way from today to a plan.

use super::days::DayRouting;
use crate::evaluate::packages::Step;
use crate::instance::{Lines, Week, trips_on};
use crate::model::{Line, Package};

/// By system: the lines with the `plan`'s trips for the routes of some `packages`, and today's for all others.
pub fn with_packages(week: &Week, plan: &Lines, packages: &[Package]) -> Vec<Vec<Line>> {
    let of_system = |(system, (today, plan)): (usize, (&[Line], &&[Line]))| {
        let is_made =
            |name: &str| packages.iter().flat_map(|one| &one.routes).any(|route| route.0 == system && route.1 == name);
        let with_its_trips = |(line, is_planned): (&Line, bool)| {
            let trips = line.trips.iter().filter(|trip| is_made(week.city().route_name(line, trip)) == is_planned);
            Line {
                trips: trips.cloned().collect(),
                takes_detours: true,
                ..Line::new(line.name.clone(), line.alignment.clone(), line.frequency)
            }
        };
        let lines = today.iter().map(|line| (line, false)).chain(plan.iter().map(|line| (line, true)));
        lines.map(with_its_trips).filter(|line| !line.trips.is_empty()).collect()
    };
    week.do_minimum().into_iter().zip(plan).enumerate().map(of_system).collect()
}

/// On the `first` day.
pub(super) fn steps(week: &Week, first: &DayRouting, plan: &Lines, packages: &[Package]) -> Vec<Step> {
    let step = |(at, package): (usize, &Package)| {
        let lines = with_packages(week, plan, &packages[..=at]);
        let trips = trips_on(&Vec::from_iter(lines.iter().map(Vec::as_slice)), first.day.day.day);
        let seconds: f64 = trips.iter().map(|trip| f64::from(trip.running_seconds())).sum();
        let minutes = (at + 1 < packages.len()).then(|| {
            let [_, after] = first.by_flow(&[first.felt[0].clone(), week.felt_minutes(first.day, &trips)]);
            after
        });
        let running_minutes = seconds / 60.0 / first.day.day.span().hours();
        Step { changes: package.changes.len(), vehicles: package.vehicles, running_minutes, minutes }
    };
    packages.iter().enumerate().map(step).collect()
}
