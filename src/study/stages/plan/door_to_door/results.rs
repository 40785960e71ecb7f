//! A timetabled plan of all systems, taken apart into each system's lines, passengers and summary.

use std::collections::BTreeMap;
use std::time::Instant;

use smallvec::SmallVec;

use super::inputs::todays_lines;
use super::planner::{Planner, Timetabled};
use super::systems::Part;
use crate::error::Result;
use crate::formats::counted;
use crate::formats::frame::Frame;
use crate::model::{
    Baseline, Journey, Leg, Line, LineChange, Operation, Package, Plan, Score, Service, TimedTrip, lost_stops,
};
use crate::optimize::{self, Assigned, BoundScope, Milestone, Optimized, Stopped};
use crate::study::settings::Aim;
use crate::study::stages::plan::rules::{banned_turns, describe_rules, unconfirmed_terminals};
use crate::study::stages::plan::summary::{broken_rules, losses};
use crate::study::stages::plan::{Planned, Plans, Task};
use crate::study::store::summary::{PassengerPlan, SystemPlan};
use crate::timetable::{self, TimedLine};

/// The share of the effort for assigning passengers to the plan, and again to today's lines.
const ASSIGNMENT_SHARE: f64 = 0.03;

/// The share of the time that is left for each of them. They run side by side.
const ASSIGNMENT_TIME_SHARE: f64 = 0.3;

/// The work of ordering the packages, as a share of the timetable's.
const PACKAGES_SHARE: f64 = 0.2;

struct Found<'a> {
    planner: &'a Planner<'a>,
    lines: Vec<TimedLine>,
    search: Option<Optimized>,
    most_quality: Option<f64>,
    timetable_seconds: f64,
}

pub fn plans(
    planner: &Planner,
    Timetabled { lines, search, most_quality, timetable_seconds }: Timetabled,
) -> Result<Plans> {
    Found { planner, lines, search, most_quality, timetable_seconds }.into_plans()
}

impl Found<'_> {
    fn into_plans(mut self) -> Result<Plans> {
        let Planner { context, parts, problem, setting, .. } = *self.planner;
        // Each system's lines lie together, and those that are today's in today's order.
        let place = |line: &TimedLine| {
            setting.timing.today.iter().position(|today| today.runs_as(&line.service)).unwrap_or(usize::MAX)
        };
        self.lines.sort_by_cached_key(|line| (setting.timing.network.system_of(&line.service.course), place(line)));
        context.progress.advance("assigning passengers", 0.0);
        let assign = |lines: &[TimedLine]| {
            let (services, effort) = (
                lines.iter().map(|line| line.service.clone()).collect(),
                self.planner.effort(ASSIGNMENT_TIME_SHARE / ASSIGNMENT_SHARE),
            );
            let mut assigned =
                optimize::evaluate(problem, (services, Operation::PLAIN), &effort, ASSIGNMENT_SHARE, context.progress)?;
            // The demand was fitted to counts by timetable, so only those loads can be set beside the counts.
            if context.settings.demand.has_counts() {
                assigned.journeys = setting.journeys(lines);
            }
            Ok::<_, crate::Error>(assigned)
        };
        let today = &setting.timing.today;
        let is_today = self.lines.len() == today.len()
            && self.lines.iter().zip(today).all(|(line, today)| line.trips == today.trips);
        let (current, plan) = rayon::join(|| assign(today), || (!is_today).then(|| assign(&self.lines)));
        let current = current?;
        let plan = plan.transpose()?.unwrap_or_else(|| Assigned { services: self.services(), ..current.clone() });

        let (mut trips, vehicles) = setting.with_blocks(&self.lines);
        let system = |part: &Part| {
            let own = self.lines.iter().filter(|line| part.has(&line.service)).count();
            let lines = self.named(part, trips.drain(..own).collect());
            let [plan, today] = [(lines, &plan), (part.system.today.clone(), &current)]
                .map(|(lines, assigned)| Plan { journeys: legs(part, &lines, assigned), lines });
            Planned { summary: self.summarise(part, [&plan, &today], &vehicles), plan, today }
        };
        let systems = parts.iter().map(system).collect();
        let (began, packages) = (Instant::now(), self.packages());
        let history = self.search.as_ref().map_or(&[][..], |search| &search.history);
        let minutes = |percent: f64| problem.figure(percent / 100.0 * problem.ideal);
        let steps =
            Frame::of(history).text("system", |_| "all").text("step", |row| row.step).real("work", |row| row.work);
        let steps = steps
            .real("plan_minutes", |row| minutes(row.plan_percent))
            .real("bound_minutes", |row| row.bound_percent.map(minutes));
        let timings = [
            ("lines".to_owned(), history.iter().map(|row: &Milestone| row.seconds).collect()),
            ("timetable".to_owned(), self.timetable_seconds.into()),
            ("packages".to_owned(), began.elapsed().as_secs_f64().into()),
        ];
        Ok(Plans {
            systems,
            passengers: Some(self.passengers(&plan, &current, is_today)),
            packages,
            history: steps.done(),
            timings: timings.into_iter().collect(),
        })
    }

    fn packages(&self) -> Vec<Package> {
        let Planner { context, city, problem, setting, .. } = *self.planner;
        context.progress.advance("ordering the changes", 0.0);
        let (today, services) = (&setting.timing.today, self.services());
        let mut changes = Baseline::new(todays_lines(city, setting.timing.network)).changes(&services);
        // Another feed may run one of today's lines as often as today, but at other times.
        for (at, line) in self.lines.iter().enumerate() {
            let moved = today.iter().position(|old| old.runs_as(&line.service) && !old.has_the_times_of(line));
            changes.extend(moved.map(|old| LineChange { today: Some(old), plan: Some(at) }));
        }
        let budgets = (problem.systems.budgets(), |service: &Service| problem.cost([service]));
        let mut allowance = self.planner.timetable_allowance().apart(PACKAGES_SHARE);
        timetable::packages(setting, (&self.lines, &changes), budgets, &mut allowance)
    }

    /// If the fleet that the system is part of is too large.
    fn shortage(&self, part: &Part, vehicles: &[i64]) -> Option<String> {
        let limit = self.planner.setting.fleet_limits.iter().find(|limit| limit.covers(part.index))?;
        let excess = limit.excess(&vehicles.iter().map(|&count| count as f64).collect::<Vec<_>>()).ceil() as i64;
        let (needed, most) = (counted(vehicles[part.index] as usize, "vehicle"), vehicles[part.index] - excess);
        (excess > 0).then(|| {
            format!("the timetable needs {needed}, and the budget allows {most}; the rules leave no line to cut")
        })
    }

    /// For lines that were given, what they break of the rules for turns and for whole plans.
    fn further_breaches(&self, part: &Part, lines: &[Line]) -> Vec<String> {
        let Planner { city, problem, .. } = *self.planner;
        if self.search.is_some() || Line::are_the_same(lines, &part.system.today) {
            return vec![];
        }
        let broken: Vec<_> = problem.constraints.of_plans.broken(&self.services()).collect();
        let rules = describe_rules(city, part.system, &part.rules, &broken).into_iter();
        rules
            .map(|rule| format!("the given lines break {rule}"))
            .chain(banned_turns(city, part.system, lines))
            .collect()
    }

    fn services(&self) -> Vec<Service> {
        self.lines.iter().map(|line| line.service.clone()).collect()
    }

    /// The system's lines in the order of the plan, which have these `trips`.
    fn named(&self, part: &Part, trips: Vec<Vec<TimedTrip>>) -> Vec<Line> {
        let (services, frequencies) =
            (part.own_services(&self.services()), part.settings.rules(part.system).frequencies);
        let runs_as =
            |line: &Line, service: &Service| line.course == service.course && line.frequency == service.frequency;
        let lines = match part.task {
            Task::Optimize { pool, .. } => {
                let mut lines = optimize::name_lines(&services, &part.system.today, pool);
                for line in &mut lines {
                    let same =
                        part.system.today.iter().find(|today| today.id == line.id && today.course == line.course);
                    same.inspect(|today| line.name.clone_from(&today.name));
                }
                lines
            }
            Task::Score(given) => {
                let mut given = given.to_vec();
                let named =
                    |service: &Service| given.iter().position(|line| runs_as(line, service)).map(|at| given.remove(at));
                services.iter().filter_map(named).collect()
            }
        };
        let timed = |((line, service), trips): ((Line, Service), _)| Line {
            fixed: line.fixed || !frequencies.contains(&line.frequency),
            course: service.course,
            trips,
            ..line
        };
        lines.into_iter().zip(services).zip(trips).map(timed).collect()
    }

    fn summarise(&self, part: &Part, [plan, today]: [&Plan; 2], vehicles: &[i64]) -> SystemPlan {
        let Planner { context, city, setting, .. } = *self.planner;
        let (system, rules) = (part.system, part.settings.rules(part.system));
        let lost = lost_stops(&plan.lines, &today.lines, system.places.len());
        let uses_one = |journey: &&Journey| {
            lost.binary_search(&journey.origin).is_ok() || lost.binary_search(&journey.destination).is_ok()
        };
        let trips_at_lost_stops = today.journeys.iter().filter(uses_one).fold(0.0, |sum, journey| sum + journey.trips);
        let must_serve: Vec<_> = part.must_serve.iter().map(|&stop| setting.timing.network.own_stop(stop).1).collect();
        let short = self.shortage(part, vehicles).into_iter().chain(self.further_breaches(part, &plan.lines));
        let window = setting.timing.window;
        let uneven = plan.lines.iter().find(|line| {
            let is_whole =
                (f64::from(window.departures(line.frequency)) - line.frequency * window.hours()).abs() < 1e-6;
            !is_whole && line.trips.len() == line.course.runs().len() * window.departures(line.frequency) as usize
        });
        let uneven = uneven.map(|line| {
            let (frequency, departures) = (line.frequency, window.departures(line.frequency));
            format!("{frequency} an hour is no whole number of departures in {window}, so line {} has {departures} each way", line.id)
        });
        let warnings = broken_rules(city, system, &rules, &must_serve, &plan.lines).chain(short).chain(uneven);
        let network = &context.settings.network;
        let is_unmapped =
            self.search.is_some() && system.mode.on_roads() && network.osm.is_none() && network.links.is_none();
        let warnings = warnings.chain(unconfirmed_terminals(city, system, &plan.lines).filter(|_| is_unmapped));
        let warnings: Vec<_> = warnings.chain(losses(city, system, &lost, trips_at_lost_stops)).collect();
        warnings.iter().for_each(|warning| context.progress.warn(&format!("{}: {warning}", system.name)));
        let search = self.search.as_ref().filter(|_| part.is_planned());
        let score =
            |lines: &[Line], vehicles| Score { vehicles, ..Score::new(&rules, (lines, Operation::PLAIN), None) };
        SystemPlan {
            score: score(&plan.lines, vehicles[part.index]),
            bound_percent: None,
            bound_scope: None,
            gap_percent: None,
            objective_bound_percent: None,
            objective_gap_percent: None,
            stopped: search.map_or(Stopped::NotOptimized, |search| search.stopped),
            pool_lines: search.map_or(0, |_| part.task.lines().len()),
            current: (!today.lines.is_empty()).then(|| score(&today.lines, self.planner.todays_vehicles[part.index])),
            lost_stops: lost.iter().map(|&stop| city.place(system, stop).id.clone()).collect(),
            trips_at_lost_stops,
            warnings,
            settings: part.settings.with_defaults(system),
        }
    }

    /// The least bound on quality with what it covers, and the least that covers all lines.
    fn bounds(&self) -> Option<((f64, BoundScope), f64)> {
        let (Planner { problem, parts, .. }, search, by_trip_ends) =
            (self.planner, self.search.as_ref()?, self.most_quality?);
        // The search's bound is on minutes, weighted cost and losses together, and one on a pool does not cover lines
        // that were made later.
        let weighs_more = problem.losses.is_some() || parts.iter().any(|part| part.rules.cost_weight > 0.0);
        let leaves_pool = parts.iter().any(|part| part.line_rules.is_some());
        let serves = !weighs_more && (search.scope == BoundScope::AllLines || !leaves_pool);
        let least = search.bound.filter(|_| serves).map_or(by_trip_ends, |bound| bound.min(by_trip_ends));
        Some(if leaves_pool {
            ((least, BoundScope::AllLines), least)
        } else {
            ((least, BoundScope::Pool), problem.ideal)
        })
    }

    fn passengers(&self, plan: &Assigned, current: &Assigned, is_today: bool) -> PassengerPlan {
        let (problem, search, (bound, on_all_lines)) =
            (self.planner.problem, self.search.as_ref(), self.bounds().unzip());
        // Two assignments to one plan may differ in their last digits.
        let rounded =
            |bound: f64| if (bound - plan.quality).abs() <= 2e-6 * bound.abs() { plan.quality } else { bound };
        PassengerPlan {
            felt_minutes: problem.figure(plan.quality),
            current_felt_minutes: problem.figure(current.quality),
            bound_minutes: bound.map(|bound| problem.figure(rounded(bound.0))),
            bound_scope: bound.map(|bound| bound.1),
            gap_percent: bound.map(|bound| problem.gap_percent(plan.quality, rounded(bound.0))),
            all_lines_bound_minutes: on_all_lines.map(|bound| problem.figure(rounded(bound))),
            assignment_slack_minutes: problem.figure(0.0) - problem.figure(plan.shortfall.max(current.shortfall)),
            stopped: search.map_or(Stopped::NotOptimized, |search| search.stopped),
            is_today,
            least_cost: search.is_some()
                && self.planner.context.settings.passengers.is_some_and(|keys| keys.minimize == Aim::Cost),
        }
    }
}

/// The parts of all journeys that stay within one system and walk nowhere, summed where they are the same.
fn legs(part: &Part, lines: &[Line], assigned: &Assigned) -> Vec<Journey> {
    let first = assigned.services.iter().position(|service| part.has(service)).unwrap_or(0) as u32;
    let own = |leg: &Leg| {
        leg.line.checked_sub(first).filter(|&line| (line as usize) < lines.len()).map(|line| Leg { line, ..*leg })
    };
    let ends = |leg: &Leg| leg.ends(&lines[leg.line as usize].course);
    let mut sums = BTreeMap::new();
    for journey in &assigned.journeys {
        let rides: SmallVec<[_; 4]> = journey.legs.iter().map(own).collect();
        for chain in rides.chunk_by(|a, b| a.zip(*b).is_some_and(|(a, b)| ends(&a)[1] == ends(&b)[0])) {
            let legs: SmallVec<[Leg; 3]> = chain.iter().flatten().copied().collect();
            if let Some((first, last)) = legs.first().zip(legs.last()) {
                *sums.entry((ends(first)[0], ends(last)[1], legs)).or_insert(0.0) += journey.trips;
            }
        }
    }
    sums.into_iter()
        .map(|((origin, destination, legs), trips)| Journey { origin, destination, trips, quality: f64::NAN, legs })
        .collect()
}
