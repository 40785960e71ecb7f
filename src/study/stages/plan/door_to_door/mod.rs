//! Plans all systems together for passengers who travel door to door: lines first, and then their timetable.

mod results;
mod systems;

use std::time::Instant;

use self::results::Found;
use self::systems::Part;
use super::rules::describe_conflict;
use super::starts::{Adoption, GIVEN, TODAY};
use super::{Plans, Task};
use crate::error::{Error, Result};
use crate::formats::inputs::StopIds;
use crate::model::{City, Combined, Line, LocalPlane, Passengers, Service};
use crate::network::footpaths;
use crate::optimize::{self, Choices, Conflict, Editor, Effort, Optimized, Problem, Start, Systems};
use crate::routing::{Fastest, LineMaker, TimetableRouter};
use crate::study::stages::{Context, Keys};
use crate::timetable::{self, Setting, TimedLine, Timing};

/// The timetable's work as a share of that for the lines, which keeps it within a third of a run. Small networks run
/// seldom and gain the most from it, and their timetables are the quickest to route.
fn timetable_share(suitable_seconds: f64) -> f64 {
    (1.15 * suitable_seconds.powf(-0.4)).clamp(0.2, 0.5)
}

/// The shares of the time left that go to the lines, and then to the timetable. The rest is for assigning
/// passengers to the result, and for writing it.
const TIME_SHARES: [f64; 2] = [0.6, 0.7];

/// With `proposed`, the lines to be scored come with their own trips.
pub fn plan(
    context: &Context,
    city: &City,
    passengers: Passengers,
    tasks: &[Task],
    proposed: bool,
    began: Instant,
) -> Result<Plans> {
    let (network, ids) =
        (Combined::new(city, |system| matches!(tasks[system], Task::Optimize { .. })), StopIds::new(city));
    crate::limits::check(
        network.graph.stops().len(),
        crate::limits::STOPS_PER_SYSTEM,
        "stops in all systems",
        "set `network.area`",
    )?;
    let part = |(index, system)| {
        Part::new(
            &Keys { file: context.file, ids: &ids, system },
            (&network, index),
            context.system(system),
            tasks[index],
            !proposed,
        )
    };
    let parts = city.systems.iter().enumerate().map(part).collect::<Result<Vec<_>>>()?;
    let (travel, to_platforms) = context.travel(city, &passengers)?;
    let (fastest, to_stops) = (Fastest::new(&network.graph), footpaths::to_stops(&network, &to_platforms));
    let must_serve: Vec<_> =
        parts.iter().filter(|part| part.is_planned()).flat_map(|part| part.must_serve.clone()).collect();
    let systems = Systems::new(parts.iter().map(Part::subsystem).collect());
    let problem =
        Problem::door_to_door((&network.graph, &fastest), systems, (&passengers, &travel, &to_stops), &must_serve);

    let (window, plane) = (context.settings.network.window(), LocalPlane::around_places(&city.places));
    let metres = |position: Option<geo::Point>| {
        position.map_or([0.0; 2], |position| plane.metres(position).map(|metres| metres as f32))
    };
    let mut setting = Setting {
        timing: Timing {
            network: &network,
            window,
            today: parts.iter().flat_map(|part| part.timed(&part.system.today)).collect(),
        },
        router: TimetableRouter::new(passengers, &travel, &to_platforms, window),
        positions: city.platform_positions().into_iter().map(metres).collect(),
        fleets: parts.iter().map(Part::layover).collect(),
    };
    let todays_vehicles = setting.vehicles(&setting.timing.today);
    for ((fleet, part), &today) in setting.fleets.iter_mut().zip(&parts).zip(&todays_vehicles) {
        fleet.most_vehicles = part.most_vehicles(today);
    }

    let planner = Planner { context, city, parts: &parts, problem: &problem, setting: &setting, began };
    let (lines, search, timetable_seconds) =
        if parts.iter().any(Part::is_planned) { planner.optimize()? } else { planner.given(proposed) };
    Found { planner: &planner, lines, search, todays_vehicles, timetable_seconds }.into_plans()
}

struct Planner<'a> {
    context: &'a Context<'a>,
    city: &'a City,
    parts: &'a [Part<'a>],
    problem: &'a Problem<'a>,
    setting: &'a Setting<'a>,
    began: Instant,
}

/// The lines with their trips, what the optimiser found on the way, and the seconds that the timetable took.
type Timetabled = (Vec<TimedLine>, Option<Optimized>, f64);

impl Planner<'_> {
    /// With a `share` of the time that is left.
    fn effort(&self, share: f64) -> Effort {
        self.context.settings.solver.effort(|limit| share * (limit - self.began.elapsed().as_secs_f64()).max(0.0))
    }

    fn timetable_allowance(&self) -> crate::allowance::Allowance<'_> {
        self.context.progress.advance("timetable", 0.0);
        let whole = self.effort(TIME_SHARES[1]).allowance(self.problem, self.context.progress);
        whole.apart(timetable_share(optimize::suitable_seconds(self.problem)))
    }

    /// A plan of all systems, made of some lines of each.
    fn services<'l>(&'l self, lines: impl Fn(&'l Part) -> &'l [Line]) -> Vec<Service> {
        self.parts.iter().flat_map(|part| part.services(lines(part))).collect()
    }

    fn given(&self, proposed: bool) -> Timetabled {
        let (began, seed) = (Instant::now(), self.context.settings.solver.seed);
        let lines = match proposed {
            true => self.parts.iter().flat_map(|part| part.timed(part.task.lines())).collect(),
            false => timetable::for_lines(
                self.setting,
                &self.services(|part| part.task.lines()),
                seed,
                &mut self.timetable_allowance(),
            ),
        };
        (lines, None, began.elapsed().as_secs_f64())
    }

    fn optimize(&self) -> Result<Timetabled> {
        let (problem, parts, progress) = (self.problem, self.parts, self.context.progress);
        let by_stop = parts.iter().flat_map(|part| part.system.places.iter().map(|_| part.line_rules.as_ref()));
        let forbidden: Vec<_> = parts.iter().flat_map(|part| part.forbidden.clone()).collect();
        let maker = LineMaker::with_rules_by_stop(problem.graph, problem.fastest, by_stop.collect(), &forbidden);
        let pool: Vec<_> = parts.iter().flat_map(|part| part.pool.clone()).collect();

        let mut starts: Vec<(&str, Vec<&[Line]>)> = vec![];
        if parts.iter().any(|part| !part.task.start().is_empty()) {
            let or_today = |part: &'_ Part<'_>| part.task.start().is_empty() || !part.is_planned();
            starts.push((
                GIVEN,
                parts
                    .iter()
                    .map(|part| if or_today(part) { &part.system.today[..] } else { part.task.start() })
                    .collect(),
            ));
        }
        let has_today = parts.iter().any(|part| part.is_planned() && !part.system.today.is_empty());
        starts.extend(has_today.then(|| (TODAY, parts.iter().map(|part| &part.system.today[..]).collect())));
        let start = |(name, lines): &(&str, Vec<&[Line]>)| Start {
            plan: self.services(|part| lines[part.index]),
            exact: *name == GIVEN,
            mend: true,
        };
        let choices = Choices {
            pool: &pool,
            maker: parts.iter().any(|part| part.line_rules.is_some()).then_some(&maker),
            complete: parts
                .iter()
                .filter(|part| part.is_planned())
                .all(|part| matches!(part.task, Task::Optimize { complete: true, .. })),
            starts: starts.iter().map(start).collect(),
        };
        let effort = self.effort(TIME_SHARES[0]);
        let found = optimize::optimize(problem, &choices, &effort, "lines", progress)?
            .map_err(|conflict| self.refusal(&conflict))?;
        for (((name, lines), start), part) in
            starts.iter().zip(&found.starts).flat_map(|start| parts.iter().map(move |part| (start, part)))
        {
            let (adopted, broken) =
                (start.plan.as_ref().map(|plan| part.own_services(plan)), part.own_constraints(&start.broken));
            let adoption = Adoption { name, lines: lines[part.index], broken: &broken, adopted: adopted.as_deref() };
            adoption
                .describe(self.city, part.system, &part.rules)
                .inspect(|change| progress.warn(&format!("{}: {change}", part.system.name)));
        }

        let (began, today) =
            (Instant::now(), found.starts.last().filter(|_| has_today).and_then(|start| start.plan.as_deref()));
        let mut editor = Editor::new(problem, &choices, effort.seed);
        let lines = timetable::plan(
            self.setting,
            (&found.plan.services, today),
            &mut editor,
            effort.seed,
            &mut self.timetable_allowance(),
        )?;
        Ok((lines, Some(found), began.elapsed().as_secs_f64()))
    }

    /// No rule ties two systems together, so a conflict is told system by system.
    fn refusal(&self, conflict: &Conflict) -> Error {
        let describe = |part: &Part| {
            let own = Conflict { constraints: part.own_constraints(&conflict.constraints), ..*conflict };
            (!own.constraints.is_empty()).then(|| describe_conflict(self.city, part.system, &part.settings, &own))
        };
        Error::Study(self.parts.iter().filter_map(describe).collect::<Vec<_>>().join("; or "))
    }
}
