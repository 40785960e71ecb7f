//! Each system's rules and lines, as parts of one problem.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::error::Result;
use crate::model::{Combined, Course, Line, LineRules, LinkIx, Role, Rules, Service, StopIx, System};
use crate::optimize::{Constraint, Subsystem};
use crate::routing::LineMaker;
use crate::study::settings::SystemSettings;
use crate::study::stages::Keys;
use crate::study::stages::plan::Task;
use crate::study::stages::plan::rules::{candidate_courses, check_budget, stops_to_serve};
use crate::timetable::TimedLine;

/// The share of the model's waits that a search should count.
///
/// With a timetable, passengers take whichever line suits first and change where lines are timed to meet. So they
/// wait far less than half of one line's headway, the more so where lines run seldom. A search that counts all of it
/// runs too few lines too often. The figures gave the best timetables in Cairns, Madison, Porto Alegre and Berlin.
fn waiting_left_by_a_timetable(today: &[Line]) -> f64 {
    let service = |line: &Line| line.frequency * line.course.running_minutes();
    let all: f64 = today.iter().map(service).sum();
    let usual_frequency = today.iter().map(|line| line.frequency * service(line)).sum::<f64>() / all;
    if all > 0.0 { (0.2 + 0.075 * usual_frequency).clamp(0.35, 0.65) } else { 0.5 }
}

/// Whether the pools hold every line that the rules allow.
pub fn lists_all_lines(parts: &[Part]) -> bool {
    let mut planned = parts.iter().filter(|part| part.is_planned()).peekable();
    planned.peek().is_some() && planned.all(|part| matches!(part.task, Task::Optimize { complete: true, .. }))
}

/// Stops, links and courses are those of the combined network.
pub struct Part<'a> {
    pub index: usize,
    pub system: &'a System,
    network: &'a Combined,
    pub settings: SystemSettings,
    pub task: Task<'a>,
    /// As the optimiser gets them: a system that it does not plan has no limits.
    pub rules: Rules,
    /// The same with the waits that a timetable leaves.
    pub guiding_rules: Rules,
    pub line_rules: Option<LineRules>,
    pub forbidden: Vec<LinkIx>,
    pub must_serve: Vec<StopIx>,
    pub pool: Vec<(Arc<Course>, Role)>,
}

impl<'a> Part<'a> {
    /// Without `strict`, the stops and lines that the system's table names are not looked up.
    pub fn new(
        keys: &Keys<'a>,
        (network, index): (&'a Combined, usize),
        settings: SystemSettings,
        task: Task<'a>,
        strict: bool,
    ) -> Result<Self> {
        let (system, mut rules) = (keys.system, settings.rules(keys.system));
        let must_serve = if strict { stops_to_serve(keys, &settings)? } else { vec![] };
        let (mut forbidden, mut pool) = (vec![], vec![]);
        match task {
            Task::Optimize { pool: lines, .. } => {
                check_budget(keys, &settings, &rules)?;
                forbidden = keys.forbidden_links(&settings)?;
                pool = candidate_courses(keys, &settings, lines, &forbidden)?;
                let usable = |line: &&Line| settings.keeps_own_frequencies && keys.is_open(&line.course, &forbidden);
                pool.extend(system.today.iter().filter(usable).map(|line| (line.course.clone(), Role::Free)));
            }
            Task::Score(lines) => {
                pool.extend(lines.iter().map(|line| (line.course.clone(), Role::Fixed(line.frequency))));
                let highest = lines.iter().map(|line| line.frequency).fold(0.01, f64::max);
                rules = Rules { frequencies: vec![highest], budget_minutes: f64::INFINITY, max_lines: None, ..rules };
            }
        }
        Ok(Self {
            line_rules: (matches!(task, Task::Optimize { .. }) && settings.generates()).then(|| settings.line_rules()),
            forbidden: forbidden.into_iter().map(|link| network.link(index, link)).collect(),
            must_serve: must_serve.into_iter().map(|stop| network.stop(index, stop)).collect(),
            pool: pool.into_iter().map(|(course, role)| (network.course(index, &course), role)).collect(),
            guiding_rules: Rules {
                wait_weight: waiting_left_by_a_timetable(&system.today) * rules.wait_weight,
                ..rules.clone()
            },
            index,
            system,
            network,
            settings,
            task,
            rules,
        })
    }

    /// The pool without the generated lines that the `maker` would not make. The pool stage knows no walks, and so
    /// cannot tell whether a line's directions keep together.
    pub fn allowed_pool(&self, maker: &LineMaker) -> Vec<(Arc<Course>, Role)> {
        let generated = self.task.lines().iter().filter(|line| maker.has_free_ways_back() && line.name.is_empty());
        let courses = generated.map(|line| self.network.course(self.index, &line.course));
        let refused: FxHashSet<_> = courses.filter(|course| !maker.makes(course)).collect();
        let is_todays =
            |course: &Arc<Course>| self.services(&self.system.today).iter().any(|one| one.course == *course);
        self.pool.iter().filter(|(course, _)| !refused.contains(course) || is_todays(course)).cloned().collect()
    }

    pub fn is_planned(&self) -> bool {
        matches!(self.task, Task::Optimize { .. })
    }

    pub fn subsystem<'r>(&self, rules: &'r Rules) -> Subsystem<'r> {
        let today = self.services(&self.system.today).into_iter().filter(|_| self.settings.keeps_own_frequencies);
        let fixed = self.pool.iter().filter_map(|(course, role)| match role {
            Role::Fixed(frequency) => Some((course.clone(), *frequency)),
            _ => None,
        });
        let own_frequencies = today.map(|service| (service.course, service.frequency)).chain(fixed).collect();
        Subsystem { own_frequencies, ..Subsystem::new(self.network.stops_of(self.index), rules) }
    }

    pub fn services(&self, lines: &[Line]) -> Vec<Service> {
        lines.iter().map(|line| Service::free(self.network.course(self.index, &line.course), line.frequency)).collect()
    }

    /// With the trips that they come with.
    pub fn timed(&self, lines: &[Line]) -> Vec<TimedLine> {
        self.services(lines)
            .into_iter()
            .zip(lines)
            .map(|(service, line)| TimedLine::given(service, &line.trips))
            .collect()
    }

    pub fn has(&self, service: &Service) -> bool {
        self.network.system_of(&service.course) == self.index
    }

    /// Those of the plan's services that are this system's, in its own stops and links.
    pub fn own_services(&self, plan: &[Service]) -> Vec<Service> {
        let own = |service: &Service| Service { course: self.network.own_course(&service.course), ..service.clone() };
        plan.iter().filter(|service| self.has(service)).map(own).collect()
    }

    /// The same for constraints. Those of whole plans belong to every system that is planned.
    pub fn own_constraints(&self, constraints: &[Constraint]) -> Vec<Constraint> {
        let own = |&constraint: &Constraint| {
            let at_stop = |stop, kind: fn(StopIx) -> Constraint| {
                (self.network.own_stop(stop).0, kind(self.network.own_stop(stop).1))
            };
            let (system, own) = match constraint {
                Constraint::Budget(system) | Constraint::MaxLines(system) => (system, constraint),
                Constraint::LinkFrequency(link) => {
                    (self.network.own_link(link).0, Constraint::LinkFrequency(self.network.own_link(link).1))
                }
                Constraint::StopFrequency(stop) => at_stop(stop, Constraint::StopFrequency),
                Constraint::Coverage(stop) => at_stop(stop, Constraint::Coverage),
                Constraint::MaxChanges | Constraint::People(_) => return self.is_planned().then_some(constraint),
            };
            (system == self.index).then_some(own)
        };
        constraints.iter().filter_map(own).collect()
    }

    pub fn todays_cost(&self) -> f64 {
        self.system.today.iter().map(|line| self.rules.cost(&line.course, line.frequency)).sum()
    }
}
