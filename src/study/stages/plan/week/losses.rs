//! Names the routes, busy stops, places and timed meetings that a week's plan takes away.

use std::collections::{BTreeMap, BTreeSet};

use geo::Point;

use crate::formats::{a_few, thousands};
use crate::instance::{Lines, Week, trips_on};
use crate::model::{City, Line, Plan, metres_between};
use crate::study::stages::Context;
use crate::study::stages::rules::riders::{Boardings, STRANDED_METRES};
use crate::timetable::Pulse;

/// A stop is busy if it has this share of all boardings.
const BUSY_SHARE: f64 = 0.001;

/// The usual walk to a stop.
const PLACE_METRES: f64 = 400.0;

/// Those of one `system`, which has these lines and passengers `today`.
pub fn all(
    context: &Context,
    week: &Week,
    (system, plan): (usize, &Lines),
    (today, boardings): (&Plan, &[Boardings]),
) -> Vec<String> {
    let (city, positions) = (week.city(), week.city().platform_positions());
    let spots = |lines: &Lines| {
        let calls = trips_on(lines, city.days[0].day).into_iter().flat_map(|trip| &trip.calls);
        Vec::from_iter(
            BTreeSet::from_iter(calls.map(|call| call.platform)).into_iter().filter_map(|at| positions[at as usize]),
        )
    };
    let (before, after) = (spots(&[&today.lines]), spots(plan));
    let is_deserted = |spot: Point, metres: f64| {
        let is_near = |other: &Point| metres_between(spot, *other) <= metres;
        !after.iter().any(is_near) && before.iter().any(is_near)
    };
    let least = BUSY_SHARE * boardings.iter().map(|stop| stop.boardings).sum::<f64>();
    let mut by_name = BTreeMap::<_, f64>::new();
    for stop in boardings.iter().filter(|stop| stop.boardings >= least && is_deserted(stop.position, STRANDED_METRES)) {
        *by_name.entry(&stop.name).or_default() += stop.boardings;
    }
    let mut stops = Vec::from_iter(by_name);
    stops.sort_by(|a, b| b.1.total_cmp(&a.1));
    let stops = stops.iter().map(|&(name, boardings)| format!("{name} ({})", thousands(boardings)));
    let places = context.settings.places.iter().filter(|&(_, &spot)| is_deserted(spot.into(), PLACE_METRES));
    let lists = [
        (
            "routes that are withdrawn, with their share of today's modelled boardings".to_owned(),
            withdrawn(city, today, plan[system]),
        ),
        (
            format!("busy stops left with no service within {STRANDED_METRES} m, with their boardings {}", city.per()),
            stops.collect(),
        ),
        (format!("places left with no stop within {PLACE_METRES} m"), places.map(|place| place.0.clone()).collect()),
        (
            "stops where today's timed meetings do not all stay (see `service.keep_pulses`)".to_owned(),
            broken_pulses(week, system, plan),
        ),
    ];
    lists
        .into_iter()
        .filter(|list| !list.1.is_empty())
        .map(|(what, names)| format!("{what}: {}", a_few(&names, 30)))
        .collect()
}

/// The busiest first.
fn withdrawn(city: &City, today: &Plan, plan: &[Line]) -> Vec<String> {
    let names = |line: &Line| BTreeSet::from_iter(line.trips.iter().map(|trip| city.route_name(line, trip).to_owned()));
    let running: BTreeSet<_> = plan.iter().flat_map(names).collect();
    let mut boardings: BTreeMap<_, f64> = today.lines.iter().flat_map(names).map(|name| (name, 0.0)).collect();
    for (trips, leg) in today.journeys.iter().flat_map(|journey| journey.legs.iter().map(|leg| (journey.trips, leg))) {
        boardings.get_mut(&today.lines[leg.line as usize].name).into_iter().for_each(|sum| *sum += trips);
    }
    let all = boardings.values().sum::<f64>().max(1e-300);
    let mut gone: Vec<_> = boardings.into_iter().filter(|(name, _)| !running.contains(name)).collect();
    gone.sort_by(|a, b| b.1.total_cmp(&a.1));
    gone.into_iter().map(|(name, boardings)| format!("{name} ({:.1}%)", 100.0 * boardings / all)).collect()
}

/// Each is named for the first system that calls there.
fn broken_pulses(week: &Week, system: usize, plan: &Lines) -> Vec<String> {
    let city = week.city();
    let is_broken = |pulse: &Pulse| {
        let on = |day| pulse.held(day, pulse.leaving(city, plan.iter().copied().flatten(), day)).shortfall();
        city.systems.iter().position(|own| own.stop_at(pulse.stop).is_some()) == Some(system)
            && city.days.iter().any(|day| on(day.day) > 1e-9)
    };
    week.pulses()
        .iter()
        .filter(|pulse| is_broken(pulse))
        .map(|pulse| city.stop_areas[pulse.stop].name.clone())
        .collect()
}
