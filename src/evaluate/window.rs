//! Judges a plan for one window.

use std::sync::Arc;
use std::time::Instant;

use super::access::Access;
use super::both::Both;
use super::headline::{Costs, Headline};
use super::judged::{Judged, Questions, Routed};
use super::packages::Step;
use super::verdict::Side;
use super::{coverage, effects, isochrones, packages, robustness};
use crate::allowance::SECOND;
use crate::error::Result;
use crate::instance::{Instance, Score};
use crate::model::{Line, Matrix, Package, TimedTrip, Travel};
use crate::routing::Precision;
use crate::timetable::{TimedLine, trips_of};

/// The networks on the way are routed as closely as the verdict if that takes no more work than this.
const WORK_FOR_FULL_PRECISION: f64 = 2.0 * SECOND;

/// The `plan` has the lines of each system, with their trips.
pub fn judge(instance: &Instance, plan: &[&[Line]], questions: Questions) -> Result<Judged> {
    let (area, plan, hours) =
        (instance.area(), instance.plan_of(plan.iter().copied()), instance.period().window.hours());
    let (lines, scores) = ([instance.today(), &plan], [instance.todays_score(), instance.score(&plan)]);
    let (trips, timing) = (lines.map(trips_of), area.router_for(area.passengers().by_the_clock()));

    let (counts, travel) = compared(instance, &scores);
    let counted = |minutes: &[f32]| that_count(minutes, &counts);
    let felt_minutes = scores.each_ref().map(|score| counted(&score.minutes));

    let began = Instant::now();
    let by_the_clock = trips.each_ref().map(|trips| timing.connections(trips, Precision::FULL));
    let clock_minutes = by_the_clock.each_ref().map(|connections| counted(&timing.minutes(connections)));
    let routing_seconds = began.elapsed().as_secs_f64();

    let steps = steps(instance, &plan, &questions.packages)
        .map(|step| Step { minutes: step.minutes.map(|all| counted(&all)), ..step });
    let routed = Routed {
        impossible_trips: area.travel().trips.total() - travel.trips.total(),
        effects: effects::at_places(&travel, [&felt_minutes[0], &felt_minutes[1]]),
        access: Access::new(&travel, &timing, &by_the_clock),
        service: lines.map(|lines| {
            let trips = lines.iter().map(|line| Vec::from_iter(line.trips.iter()));
            coverage::service_nearby(area, &trips.collect::<Vec<_>>(), (None, hours), questions.coverage)
        }),
        packages: packages::impacts(&travel, steps, &felt_minutes),
        tastes: robustness::under_other_tastes(area, |router| {
            let minutes = |trips: &Vec<_>| counted(&router.minutes(&router.connections(trips, Precision::COARSE)));
            Both::mean(&travel, &trips.each_ref().map(minutes))
        }),
        isochrones: isochrones::isochrones(area, &questions.landmarks, |router| {
            trips.each_ref().map(|trips| router.minutes(&router.connections(trips, Precision::COARSE)))
        })?,
        travel,
        felt_minutes,
        clock_minutes,
        routing_seconds,
    };
    let sides = [0, 1].map(|side| Side {
        objective_minutes: scores[side].objective_minutes,
        vehicles: scores[side].vehicles.iter().sum(),
        broken_rules: scores[side].broken.len(),
        running_minutes: running_minutes(&trips[side]) / hours,
        ..Side::default()
    });
    Ok(Judged::new(routed, sides, questions))
}

/// The `plan` has the lines of each system, with their trips.
pub fn headline(instance: &Instance, plan: &[&[Line]]) -> Headline {
    let plan = instance.plan_of(plan.iter().copied());
    let (lines, scores) = ([instance.today(), &plan], [instance.todays_score(), instance.score(&plan)]);
    let (counts, travel) = compared(instance, &scores);
    let felt = scores.each_ref().map(|score| that_count(&score.minutes, &counts));
    let effects = effects::at_places(&travel, [&felt[0], &felt[1]]);
    let costs = [0, 1].map(|side| Costs {
        running_hours: running_minutes(&trips_of(lines[side])) / 60.0,
        vehicles: scores[side].vehicles.iter().sum(),
        ..Costs::default()
    });
    Headline { felt_minutes: Both::mean(&travel, &felt), effects, costs, yearly_costs: None }
}

/// By flow, whether it is in the means; and the trips that are.
fn compared(instance: &Instance, scores: &[Score; 2]) -> (Vec<bool>, Arc<Travel>) {
    let (area, both) = (instance.area(), scores[0].minutes.iter().zip(scores[1].minutes.iter()));
    let counts: Vec<_> = both.map(|(&today, &plan)| area.passengers().compares([today, plan])).collect();
    let travel = match counts.contains(&false) {
        true => Arc::new(area.travel().with_trips(Matrix::new(that_count(area.travel().trips.flows(), &counts)))),
        false => area.travel().clone(),
    };
    (counts, travel)
}

fn that_count<T: Copy>(by_flow: &[T], counts: &[bool]) -> Vec<T> {
    by_flow.iter().zip(counts).filter(|(_, counts)| **counts).map(|(own, _)| *own).collect()
}

fn running_minutes(trips: &[&TimedTrip]) -> f64 {
    trips.iter().fold(0.0, |sum, trip| sum + f64::from(trip.running_seconds())) / 60.0
}

/// The networks on the way from today to the `plan`.
fn steps(instance: &Instance, plan: &[TimedLine], packages: &[Package]) -> impl Iterator<Item = Step> {
    let (router, today) = (instance.router(), instance.today());
    let routings = packages.len() * instance.area().routers().len();
    let work = || router.work(&router.connections(&trips_of(plan), Precision::FULL)) * routings as f64;
    let precision =
        if packages.len() > 1 && work() > WORK_FOR_FULL_PRECISION { Precision::COARSE } else { Precision::FULL };
    let (mut running, mut added) = (vec![true; today.len()], vec![]);
    packages.iter().enumerate().map(move |(at, package)| {
        for change in &package.changes {
            change.today.inspect(|&line| running[line] = false);
            added.extend(change.plan.map(|line| &plan[line]));
        }
        let staying = today.iter().zip(&running).filter(|(_, runs)| **runs).map(|(line, _)| line);
        let trips = trips_of(staying.chain(added.iter().copied()));
        Step {
            changes: package.changes.len(),
            vehicles: package.vehicles,
            running_minutes: running_minutes(&trips) / instance.period().window.hours(),
            minutes: (at + 1 < packages.len()).then(|| instance.minutes(&trips, precision)),
        }
    })
}
