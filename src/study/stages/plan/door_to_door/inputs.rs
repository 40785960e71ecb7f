//! What all attempts at a plan share, and the problem that each makes of it.

use super::super::Task;
use super::super::clock::Clock;
use super::budgets::{fleet_limits, shared_budget, with_budget};
use super::coverage::coverage_rules;
use super::planner::{Attempt, Planner};
use super::systems::{Part, lists_all_lines};
use crate::allowance::SECOND;
use crate::error::Result;
use crate::formats::inputs::StopIds;
use crate::limits;
use crate::model::{Baseline, Budget, City, Combined, Footpaths, Line, LocalPlane, Rules, Service, Travel};
use crate::network::footpaths;
use crate::optimize::{self, PlanRules, Problem, Systems};
use crate::routing::{Fastest, TimetableRouter};
use crate::study::settings::PassengerSettings;
use crate::study::stages::{Context, Keys};
use crate::timetable::{Setting, Timing};

/// An export measures the walks again, and takes about as long besides as so many rough routings of a timetable.
const ROUTINGS_PER_EXPORT: f64 = 12.0;

pub struct Inputs<'a> {
    pub context: &'a Context<'a>,
    city: &'a City,
    passengers: PassengerSettings,
    tasks: &'a [Task<'a>],
    /// The lines are another feed's, which the study's rules do not name.
    proposed: bool,
    clock: Clock,
    network: Combined,
    fastest: Fastest,
    travel: Travel,
    to_platforms: Footpaths,
    to_stops: Footpaths,
    shared_budget: Option<Budget>,
    plan_rules: PlanRules,
    today: Vec<Service>,
}

impl<'a> Inputs<'a> {
    pub fn new(
        context: &'a Context<'a>,
        city: &'a City,
        passengers: PassengerSettings,
        (tasks, proposed): (&'a [Task<'a>], bool),
        clock: Clock,
    ) -> Result<Self> {
        let network = Combined::new(city, |system| matches!(tasks[system], Task::Optimize { .. }));
        let stops = network.graph.stops().len();
        limits::check(stops, limits::STOPS_PER_SYSTEM, "stops in all systems", "set `network.area`")?;
        let (travel, to_platforms, ways) = context.travel(city, &passengers.behaviour())?;
        let lines = todays_lines(city, &network);
        let today = Service::all(&lines);
        let plan_rules = PlanRules {
            changes: passengers.max_changes.map(|most| (Baseline::new(lines), most)),
            coverage: coverage_rules(context, (city, &network, &ways), &travel.sites, &today)?,
        };
        Ok(Self {
            fastest: Fastest::new(&network.graph),
            to_stops: footpaths::to_stops(&network, &to_platforms),
            shared_budget: shared_budget(context, city, tasks)?,
            context,
            city,
            passengers,
            tasks,
            proposed,
            clock: clock.before_an_export(clock.seconds()),
            network,
            travel,
            to_platforms,
            plan_rules,
            today,
        })
    }

    pub fn with_planner<T>(&self, attempt: Attempt, work: impl FnOnce(Planner) -> Result<T>) -> Result<T> {
        let Self { context, city, clock, .. } = *self;
        let (ids, shared) = (StopIds::new(city), self.shared_budget.as_ref());
        let part = |(index, system)| {
            let settings = with_budget(context, city, index, shared, attempt.budget_share);
            let keys = Keys { file: context.file, ids: &ids, system };
            Part::new(&keys, (&self.network, index), settings, self.tasks[index], !self.proposed)
        };
        let parts = city.systems.iter().enumerate().map(part).collect::<Result<Vec<_>>>()?;
        let (problem, mut setting) =
            (self.problem(&parts, |part| &part.rules, attempt.budget_share), self.setting(&parts));
        // Among listed lines the search also proves a bound, and so it must go by the model itself.
        let invents = parts.iter().any(|part| part.line_rules.is_some()) && !lists_all_lines(&parts);
        let guide =
            invents.then(|| self.problem(&parts, |part| &part.guiding_rules, attempt.budget_share).into_guide());
        let todays_vehicles = setting.vehicles(&setting.timing.today);
        setting.fleet_limits = fleet_limits(&parts, problem.systems.budgets(), &todays_vehicles);
        let routing_seconds = setting.work(&setting.timing.today) / SECOND;
        work(Planner {
            context,
            city,
            parts: &parts,
            problem: &problem,
            guide: guide.as_ref().unwrap_or(&problem),
            setting: &setting,
            todays_vehicles,
            attempt,
            clock: clock.before_an_export(ROUTINGS_PER_EXPORT * routing_seconds),
        })
    }

    fn problem<'p>(&'p self, parts: &'p [Part], rules: fn(&'p Part) -> &'p Rules, budget_share: f64) -> Problem<'p> {
        let planned = parts.iter().filter(|part| part.is_planned());
        let must_serve: Vec<_> = planned.flat_map(|part| part.must_serve.clone()).collect();
        let shared = self.shared_budget.iter().map(|budget| budget.with_limit(budget_share * budget.limit));
        let systems =
            shared.fold(Systems::new(parts.iter().map(|part| part.subsystem(rules(part))).collect()), Systems::sharing);
        let trips = (&self.passengers.behaviour(), &self.travel, &self.to_stops);
        let mut problem = Problem::door_to_door((&self.network.graph, &self.fastest), systems, trips, &must_serve);
        problem.constraints.of_plans = self.plan_rules.clone();
        optimize::weigh_losses(&mut problem, &self.today, self.passengers.loss_weight);
        if parts.iter().any(Part::is_planned) { problem } else { problem.for_scoring() }
    }

    /// Without limits on the fleets, which are counted by it.
    fn setting(&self, parts: &[Part]) -> Setting<'_> {
        let (window, plane) = (self.context.settings.network.window(), LocalPlane::around_places(&self.city.places));
        let metres = |position: Option<geo::Point>| {
            position.map_or([0.0; 2], |position| plane.metres(position).map(|metres| metres as f32))
        };
        let today = parts.iter().flat_map(|part| part.timed(&part.system.today)).collect();
        let mut setting = Setting {
            timing: Timing { network: &self.network, window, today },
            router: TimetableRouter::new(self.passengers.behaviour(), &self.travel, &self.to_platforms, window),
            positions: self.city.platform_positions().into_iter().map(metres).collect(),
            layover_seconds: parts.iter().map(|part| 60.0 * part.rules.turnaround_minutes as f32).collect(),
            fleet_limits: vec![],
        };
        setting.weigh_losses(self.passengers.loss_weight);
        setting
    }
}

/// Of one system after another, in the numbers of the combined network and without their trips.
pub fn todays_lines(city: &City, network: &Combined) -> Vec<Line> {
    let lines =
        city.systems.iter().enumerate().flat_map(|(at, system)| system.today.iter().map(move |line| (at, line)));
    let renumbered = |(system, line): (usize, &Line)| Line {
        name: line.name.clone(),
        ..Line::new(line.id.clone(), network.course(system, &line.course), line.frequency)
    };
    lines.map(renumbered).collect()
}
