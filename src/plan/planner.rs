//! What all door-to-door algorithms work with, and what they hand back.

use std::time::Instant;

use super::paper::Optimized;
use super::task::{Repair, Task};
use crate::allowance::Allowance;
use crate::headways::{Effort, Problem, weigh_losses};
use crate::instance::Instance;
use crate::model::{Budget, Line, Service};
use crate::network::footpaths;
use crate::objective::{Objective, Systems};
use crate::progress::Progress;
use crate::search::MoveCounts;
use crate::timetable::TimedLine;
use crate::tuning::DOOR_TO_DOOR;

/// An instance with a task for each of its systems, and the effort that there is for them.
#[derive(Clone)]
pub struct Planner<'a> {
    pub instance: &'a Instance,
    pub tasks: &'a [Task<'a>],
    /// The instance by headways. In its objective, the systems that are only scored are held to their lines.
    pub problem: Problem,
    pub progress: &'a dyn Progress,
    effort: Effort,
    /// When the effort's time began to count.
    began: Instant,
}

/// A plan of all systems with its trips.
pub struct Timetabled<'a> {
    pub lines: Vec<TimedLine>,
    /// Unless the lines were given.
    pub search: Option<Search<'a>>,
    pub timetable_seconds: f64,
}

/// How a plan was found.
pub struct Search<'a> {
    /// The best plan before the search by timetable.
    pub by_headways: Optimized,
    /// The quality by headways that no plan of the allowed lines exceeds.
    pub most_quality: f64,
    pub repairs: Vec<Repair<'a>>,
    pub timetable_moves: MoveCounts,
}

impl<'a> Planner<'a> {
    pub fn new(instance: &'a Instance, tasks: &'a [Task<'a>], effort: Effort, progress: &'a dyn Progress) -> Self {
        let (began, mut systems) = (Instant::now(), instance.objective().systems.clone());
        for (system, task) in tasks.iter().enumerate().filter(|(_, task)| !task.is_planned()) {
            systems = systems.with_given_lines(system, &instance.numbering().services(system, task.lines()));
        }
        let walks = footpaths::to_stops(instance.city(), &instance.period().graph, instance.walks());
        let objective = instance.objective().with_systems(systems);
        let problem = Problem::door_to_door(objective, &instance.passengers(), instance.travel(), &walks);
        let problem = if tasks.iter().any(|task| task.is_planned()) { problem } else { problem.for_scoring() };
        let problem = weigh_losses(problem, &TimedLine::services(instance.today()));
        Self { instance, tasks, problem, progress, effort, began }
    }

    /// The same trips by headways, under other rules for the systems.
    pub fn problem_with(&self, systems: Systems) -> Problem {
        let problem = self.problem.with_objective(self.problem.objective.with_systems(systems));
        weigh_losses(problem, &TimedLine::services(self.instance.today()))
    }

    /// With a `share` of every budget.
    pub fn with_budget_share(&self, share: f64) -> Self {
        Self { problem: self.problem_with(self.problem.objective.systems.with_budget_share(share)), ..self.clone() }
    }

    /// With no budget above the one among `limits` that is for the same systems. The limits on the fleet stay.
    pub fn with_budgets_up_to(&self, limits: &[Budget]) -> Self {
        let objective = &self.problem.objective;
        let objective = Objective {
            fleet: objective.fleet.clone(),
            ..objective.with_systems(objective.systems.with_budgets_up_to(limits))
        };
        let problem = weigh_losses(self.problem.with_objective(objective), &TimedLine::services(self.instance.today()));
        Self { problem, ..self.clone() }
    }

    /// With a share of the `work`, and of the `time` that is left.
    pub fn with_effort_shares(self, work: f64, time: f64) -> Self {
        let effort = self.effort.left_since(self.began);
        let (work, seconds) = (self.work().map(|all| all * work), effort.seconds.map(|all| all * time));
        Self { effort: Effort { work, seconds, ..effort }, began: Instant::now(), ..self }
    }

    /// None under a time limit alone.
    fn work(&self) -> Option<f64> {
        self.effort.work.or(self.effort.seconds.is_none().then_some(1.0))
    }

    /// For a step that gets a `share` of the time that is left.
    pub fn effort(&self, share: f64) -> Effort {
        let effort = self.effort.left_since(self.began);
        let scale = if self.lists_all_lines() { DOOR_TO_DOOR.among_listed_lines } else { 1.0 };
        Effort {
            work: self.work().map(|work| work * scale),
            seconds: effort.seconds.map(|left| share * left),
            ..effort
        }
    }

    pub fn seed(&self) -> u64 {
        self.effort.seed
    }

    pub fn timetable_allowance(&self) -> Allowance<'a> {
        let weighs_losses = self.instance.objective().loss_weight > 1.0;
        self.effort(DOOR_TO_DOOR.timetable_time)
            .allowance(&self.problem, self.progress)
            .apart(DOOR_TO_DOOR.timetable_work[usize::from(weighs_losses)])
    }

    /// Whether the pools hold every line that the rules allow, and no other.
    pub fn lists_all_lines(&self) -> bool {
        let mut planned = self.tasks.iter().filter(|task| task.is_planned()).peekable();
        self.instance.most_one_way().is_none()
            && planned.peek().is_some()
            && planned.all(|task| matches!(task, Task::Optimize { complete: true, .. }))
    }

    /// A plan of all systems, from some `lines` of each.
    pub fn services(&self, lines: &[&[Line]]) -> Vec<Service> {
        lines.iter().enumerate().flat_map(|(system, lines)| self.instance.numbering().services(system, lines)).collect()
    }
}
