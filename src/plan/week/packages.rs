//! The packages of routes that lead from today to a week's plan.

use crate::evaluate::week::{mean_felt_minutes, with_packages};
use crate::instance::Lines;
use crate::model::{Line, LineChange, Package};
use crate::search::week::{self, Frame, Given};

/// Each package is routed, so a city has fewer of them the more calls its first day has.
const CALLS_TO_ROUTE: usize = 600_000;
const PACKAGES: [usize; 2] = [3, 8];

/// One that saves nothing on the first day joins the next, or else the one before. In a hurry, all are one.
pub fn packages(frame: &Frame, plan: &Lines, is_in_a_hurry: bool) -> Vec<Package> {
    let (week, given) = (frame.week, Given::new(frame, plan));
    let most = if is_in_a_hurry { 1 } else { (CALLS_TO_ROUTE / frame.calls.max(1)).clamp(PACKAGES[0], PACKAGES[1]) };
    let (mut made, mut saved, mut is_open) = (Vec::<Package>::new(), 0.0, false);
    for routes in week::packages(frame, &given, most) {
        made.extend((!is_open).then(Package::default));
        let last = made.len() - 1;
        made[last].changes.extend(routes.iter().map(|&route| busiest_lines(frame, plan, route)));
        made[last].routes.extend(routes.into_iter().map(|(system, name)| (system, name.to_owned())));
        let lines = with_packages(week, plan, &made);
        let vehicles = |(system, own): (usize, &Vec<Line>)| {
            frame.days.iter().map(|day| week.operating(system, own, day.kind).vehicles).max().unwrap_or(0)
        };
        made[last].vehicles = lines.iter().enumerate().map(vehicles).sum();
        let now = mean_felt_minutes(week, &Vec::from_iter(lines.iter().map(Vec::as_slice))).saved_percent();
        (is_open, saved) = (now <= saved, now.max(saved));
    }
    while made.len() > 1 && is_open {
        let (Some(last), Some(before)) = (made.pop(), made.last_mut()) else { break };
        before.changes.extend(last.changes);
        before.routes.extend(last.routes);
        before.vehicles = last.vehicles;
        let saved_by = |count: usize| {
            let lines = with_packages(week, plan, &made[..count]);
            mean_felt_minutes(week, &Vec::from_iter(lines.iter().map(Vec::as_slice))).saved_percent()
        };
        is_open = saved_by(made.len()) <= saved_by(made.len() - 1);
    }
    made
}

/// Those that stand for a route on a map.
fn busiest_lines(frame: &Frame, plan: &Lines, (system, name): (usize, &str)) -> LineChange {
    let city = frame.week.city();
    let busiest = |lines: &Lines| {
        let seconds = |line: &Line| {
            let own = line.trips.iter().filter(|trip| city.route_name(line, trip) == name);
            own.map(|trip| 1 + u64::from(trip.running_seconds())).sum::<u64>()
        };
        let (most, at) = lines[system].iter().map(seconds).zip(0..).max()?;
        (most > 0).then(|| lines[..system].iter().map(|own| own.len()).sum::<usize>() + at)
    };
    LineChange { today: busiest(&frame.week.today()), plan: busiest(plan) }
}
