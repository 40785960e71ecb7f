//! One attempt at a plan: its lines, and then their timetable.

use std::time::Instant;

use super::super::clock::Clock;
use super::super::rules::{describe_conflict, describe_rules};
use super::super::starts::{Adoption, GIVEN, TODAY};
use super::systems::{Part, lists_all_lines};
use crate::allowance::Allowance;
use crate::error::{Error, Result};
use crate::formats::counted;
use crate::model::{Budget, City, Line, Service};
use crate::optimize::{
    self, Adopted, Choices, Conflict, Constraint, Editor, Effort, Optimized, Problem, Start, Stopped,
};
use crate::routing::LineMaker;
use crate::study::stages::Context;
use crate::timetable::{self, Setting, TimedLine};

/// The timetable's work as a share of that for the lines, which aims at a third of a run at most.
const TIMETABLE_SHARE: f64 = 0.2;

/// The shares of the time left that go to the lines, and then to the timetable. The rest is for assigning
/// passengers to the result, for its packages, and for writing it.
const TIME_SHARES: [f64; 2] = [0.55, 0.6];

/// A choice among a few hundred lines settles much sooner than a search that invents them.
const EFFORT_AMONG_LISTED_LINES: f64 = 0.2;

pub struct Attempt {
    /// Of the study's budgets, of its effort, and of the time that is left.
    pub budget_share: f64,
    pub effort: f64,
    pub time_share: f64,
    /// The plan of an earlier attempt.
    pub start: Option<Vec<Service>>,
    /// Nothing is said of how the plans to start from were repaired.
    pub is_quiet: bool,
}

impl Attempt {
    pub const ONLY: Self = Self { budget_share: 1.0, effort: 1.0, time_share: 1.0, start: None, is_quiet: false };
}

pub struct Planner<'a> {
    pub context: &'a Context<'a>,
    pub city: &'a City,
    pub parts: &'a [Part<'a>],
    pub problem: &'a Problem<'a>,
    /// What the searches go by: the same, or the same with shorter waits.
    pub guide: &'a Problem<'a>,
    pub setting: &'a Setting<'a>,
    /// By system.
    pub todays_vehicles: Vec<i64>,
    pub attempt: Attempt,
    pub clock: Clock,
}

/// What a plan to start from is called, and its lines by system.
type NamedStart<'a> = (&'static str, Vec<&'a [Line]>);

pub struct Timetabled {
    pub lines: Vec<TimedLine>,
    /// Unless the lines were given.
    pub search: Option<Optimized>,
    /// Where they were not: the quality that no plan of the allowed lines exceeds.
    pub most_quality: Option<f64>,
    pub timetable_seconds: f64,
}

impl Planner<'_> {
    /// With a `share` of the time that is left.
    pub fn effort(&self, share: f64) -> Effort {
        let left = |limit: f64| self.clock.seconds_left(limit);
        let effort = self.context.settings.solver.effort(|limit| self.attempt.time_share * share * left(limit));
        let work = effort.work.or(effort.seconds.is_none().then_some(1.0));
        let share = if lists_all_lines(self.parts) { EFFORT_AMONG_LISTED_LINES } else { 1.0 };
        Effort { work: work.map(|work| work * self.attempt.effort * share), ..effort }
    }

    /// What the lines cost, as a share of the budget that they come closest to.
    pub fn share_spent(&self, lines: &[TimedLine]) -> f64 {
        let costs = self.problem.costs(lines.iter().map(|line| &line.service));
        let share = |budget: &Budget| budget.spent(&costs) / budget.limit;
        self.problem.systems.budgets().iter().map(share).fold(0.0, f64::max)
    }

    pub fn timetable_allowance(&self) -> Allowance<'_> {
        let whole = self.effort(TIME_SHARES[1]).allowance(self.problem, self.context.progress);
        whole.apart(TIMETABLE_SHARE)
    }

    /// A plan of all systems, made of some lines of each.
    fn services<'l>(&'l self, lines: impl Fn(&'l Part) -> &'l [Line]) -> Vec<Service> {
        self.parts.iter().flat_map(|part| part.services(lines(part))).collect()
    }

    /// With `proposed`, the lines come with their own trips.
    pub fn given(&self, proposed: bool) -> Timetabled {
        self.context.progress.advance("timetable", 0.0);
        let (began, seed) = (Instant::now(), self.context.settings.solver.seed);
        let lines = match proposed {
            true => self.parts.iter().flat_map(|part| part.timed(part.task.lines())).collect(),
            false => timetable::for_lines(self.setting, &self.with_departures(), seed, &mut self.timetable_allowance()),
        };
        let timetable_seconds = began.elapsed().as_secs_f64();
        self.tell_the_verdict(&lines);
        Timetabled { lines, search: None, most_quality: None, timetable_seconds }
    }

    /// In a large city, the loads, packages and maps take several times as long as this answer.
    fn tell_the_verdict(&self, lines: &[TimedLine]) {
        let [today, given] = [&self.setting.timing.today[..], lines].map(|lines| self.setting.verdict(lines));
        self.context
            .progress
            .note(&format!("a trip takes {given:.2} felt minutes on these lines, and {today:.2} today"));
    }

    /// The given lines, each with its first departures if those are given too.
    fn with_departures(&self) -> Vec<(Service, &[u32])> {
        let lines = self.parts.iter().flat_map(|part| part.task.lines());
        let departures: Vec<_> = lines.map(|line| &line.first_departures[..]).collect();
        let kept = departures.iter().filter(|departures| !departures.is_empty()).count();
        if kept > 0 {
            self.context.progress.note(&format!(
                "the first departures of {} are kept as given; leave them empty to have them chosen",
                counted(kept, "line")
            ));
        }
        self.services(|part| part.task.lines()).into_iter().zip(departures).collect()
    }

    pub fn optimize(&self) -> Result<Timetabled> {
        let (problem, parts, progress) = (self.problem, self.parts, self.context.progress);
        let by_stop = parts.iter().flat_map(|part| part.system.places.iter().map(|_| part.line_rules.as_ref()));
        let forbidden: Vec<_> = parts.iter().flat_map(|part| part.forbidden.clone()).collect();
        let maker = LineMaker::with_rules_by_stop(problem.graph, problem.fastest, by_stop.collect(), &forbidden);
        let complete = lists_all_lines(parts);
        // Where all lines can be listed, a proof is worth more than further lines.
        let maker = if complete { maker } else { maker.with_free_ways_back(&problem.walks) };
        let pool: Vec<_> = parts.iter().flat_map(|part| part.allowed_pool(&maker)).collect();

        let (starts, has_today) = (self.starts(), self.has_today());
        let earlier = self.attempt.start.iter().cloned().map(Start::earlier);
        let start = |(name, lines): &(&str, Vec<&[Line]>)| Start {
            plan: self.services(|part| lines[part.index]),
            exact: *name == GIVEN,
            mend: true,
        };
        let choices = Choices {
            pool: &pool,
            maker: parts.iter().any(|part| part.line_rules.is_some()).then_some(&maker),
            complete,
            starts: earlier.chain(starts.iter().map(start)).collect(),
        };
        progress.advance("bound", 0.0);
        let most_quality = optimize::bound_by_trip_ends(problem, &pool, choices.maker);
        let (found, plans) = self.search_lines(&choices)?;
        let seed = self.context.settings.solver.seed;
        if !self.attempt.is_quiet {
            self.tell_repairs(&starts, &found.starts[found.starts.len() - starts.len()..]);
        }

        progress.advance("timetable", 0.0);
        let (began, today) =
            (Instant::now(), found.starts.last().filter(|_| has_today).and_then(|start| start.plan.as_deref()));
        let known: Vec<_> = today.into_iter().chain(plans.iter().map(Vec::as_slice)).collect();
        let editors = [seed, !seed].map(|seed| Editor::new(self.guide, &choices, &known, seed));
        let lines = timetable::plan(self.setting, (&plans, today), editors, seed, &mut self.timetable_allowance())?;
        Ok(Timetabled {
            lines,
            search: Some(found),
            most_quality: Some(most_quality),
            timetable_seconds: began.elapsed().as_secs_f64(),
        })
    }

    /// Where timetables are quick to route, several searches share the effort, and the last of them combines the
    /// others' lines. Returns the one that is best by headways, and all of their plans.
    fn search_lines(&self, choices: &Choices) -> Result<(Optimized, Vec<Vec<Service>>)> {
        let (problem, progress) = (self.guide, self.context.progress);
        let can_invent = choices.maker.is_some() && !choices.complete && self.has_today();
        let searches =
            if can_invent { timetable::plans_to_compare(self.setting, &self.timetable_allowance()) } else { 1 };
        let whole = self.effort(TIME_SHARES[0]);
        let search = |number: usize, choices: &Choices| {
            let part = |all: f64| all / searches as f64;
            let seed = whole.seed.wrapping_add((number as u64) << 32);
            let effort = Effort { seed, work: whole.work.map(part), seconds: whole.seconds.map(part), ..whole };
            let name = if searches > 1 { format!("lines ({} of {searches})", number + 1) } else { "lines".to_owned() };
            optimize::optimize(problem, choices, &effort, &name, progress)?.map_err(|conflict| self.refusal(&conflict))
        };
        let mut best = search(0, choices)?;
        let mut plans = vec![best.plan.services.clone()];
        for number in 1..searches {
            if progress.interrupted() || matches!(best.stopped, Stopped::Optimal | Stopped::Gap) {
                break;
            }
            let found = match number + 1 == searches {
                true => {
                    search(number, &Choices { starts: plans.iter().cloned().map(Start::earlier).collect(), ..*choices })
                }
                false => search(number, choices),
            }?;
            plans.push(found.plan.services.clone());
            if found.plan.objective(problem) > best.plan.objective(problem) {
                best = Optimized { starts: best.starts, ..found };
            }
        }
        Ok((best, plans))
    }

    fn has_today(&self) -> bool {
        self.parts.iter().any(|part| part.is_planned() && !part.system.today.is_empty())
    }

    /// The lines of `solver.start` and then today's, as far as there are any.
    fn starts(&self) -> Vec<NamedStart<'_>> {
        let has_own = |part: &Part| part.is_planned() && !part.task.start().is_empty();
        let given =
            self.parts.iter().map(|part| if has_own(part) { part.task.start() } else { &part.system.today[..] });
        let given = self.parts.iter().any(has_own).then(|| (GIVEN, given.collect()));
        let today = self.has_today().then(|| (TODAY, self.parts.iter().map(|part| &part.system.today[..]).collect()));
        given.into_iter().chain(today).collect()
    }

    fn tell_repairs(&self, starts: &[NamedStart], adopted: &[Adopted]) {
        for ((name, lines), start) in starts.iter().zip(adopted) {
            for part in self.parts {
                let (adopted, broken) =
                    (start.plan.as_ref().map(|plan| part.own_services(plan)), part.own_constraints(&start.broken));
                let adoption =
                    Adoption { name, lines: lines[part.index], broken: &broken, adopted: adopted.as_deref() };
                if let Some(change) = adoption.describe(self.city, part.system, &part.rules) {
                    self.context.progress.warn(&format!("{}: {change}", part.system.name));
                }
            }
        }
    }

    fn refusal(&self, conflict: &Conflict) -> Error {
        let is_shared = self.problem.systems.budgets().len() < self.parts.len();
        let ties_systems = |rule: &Constraint| rule.is_of_plans() || is_shared && matches!(rule, Constraint::Budget(_));
        if conflict.constraints.iter().any(ties_systems) {
            return self.joint_refusal(conflict);
        }
        let describe = |part: &Part| {
            let own = Conflict { constraints: part.own_constraints(&conflict.constraints), ..*conflict };
            (!own.constraints.is_empty()).then(|| describe_conflict(self.city, part.system, &part.settings, &own))
        };
        Error::Study(self.parts.iter().filter_map(describe).collect::<Vec<_>>().join("; or "))
    }

    /// For a conflict that is no one system's.
    fn joint_refusal(&self, conflict: &Conflict) -> Error {
        let mut named = Vec::<String>::new();
        for part in self.parts {
            let describe = |rules: &[Constraint]| describe_rules(self.city, part.system, &part.rules, rules);
            let (of_plans, own): (Vec<_>, Vec<_>) =
                part.own_constraints(&conflict.constraints).into_iter().partition(|rule| rule.is_of_plans());
            named.extend(describe(&own).into_iter().map(|rule| format!("{rule} of {}", part.system.name)));
            named.extend(describe(&of_plans).into_iter().filter(|rule| !named.contains(rule)).collect::<Vec<_>>());
        }
        named.extend(conflict.required_lines.then(|| "the lines that must run".to_owned()));
        Error::Study(match (&named[..], conflict.proven) {
            ([only], true) => format!("{only} cannot hold, even with every line of the pool at its highest frequency"),
            (_, true) => format!("these rules cannot all hold: {}", named.join("; ")),
            (_, false) => format!("no plan was found that keeps to all of these rules: {}", named.join("; ")),
        })
    }
}
