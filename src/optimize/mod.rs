//! Stage 5: chooses lines and frequencies together with the passengers' routes.
//!
//! | Nachtigall and Jerosch (2008) | Module |
//! | --- | --- |
//! | 2.2 traffic assignment | [`assign`] |
//! | 2.3 line planning model | [`constraints`], [`candidates`] |
//! | 2.4 full model | `exact::master` |
//! | 2.5 cutting planes | `exact::cuts` |
//! | 3.1 algorithm | [`solver`], with the initial plan in [`start`] and [`search`] |
//! | 3.2 pricing of routes | `exact::pricing` |
//! | 3.2 pricing of lines | [`lines`], with the longest paths in `lines::labelling` |
//! | 3.3 Lagrangian bound and primal heuristic | [`knapsack`], [`record`]; with ties in [`relax`] |
//! | 4.3 branch and bound | `exact::tree` |

mod assign;
mod bound;
#[cfg(test)]
mod brute_force;
mod candidates;
mod constraints;
mod exact;
mod highs;
mod knapsack;
mod lines;
mod names;
mod plan_rules;
mod problem;
mod record;
mod relax;
mod search;
mod solver;
mod start;
mod tactics;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use self::assign::{Assignment, Care};
use self::candidates::Candidates;
pub use self::constraints::Constraint;
pub use self::names::name_lines;
pub use self::plan_rules::PlanRules;
pub use self::problem::{Problem, Subsystem, Systems};
pub use self::record::Milestone;
use self::record::Record;
pub use self::search::Editor;
use self::solver::Solver;
pub use self::start::{Adopted, Conflict, Start};
use crate::allowance::{Allowance, SECOND};
use crate::error::Result;
use crate::model::{Course, Graph, Journey, Operation, Quality, Role, Rules, Service, SiteIx, StopIx};
use crate::progress::Progress;
use crate::routing::LineMaker;

/// Which relaxation gives the bound.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum BoundMethod {
    /// With each pair's flow tied to its lines being open.
    #[default]
    Tied,
    /// The paper's, with its rounding cuts.
    Cuts,
    /// The paper's, without them.
    Paper,
    /// All the effort goes into the plan.
    None,
}

/// Which plans a bound covers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum BoundScope {
    Pool,
    AllLines,
}

/// Why a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Stopped {
    Optimal,
    Gap,
    WorkLimit,
    TimeLimit,
    Interrupted,
    /// The plan was given.
    NotOptimized,
}

/// The lines to choose from.
pub struct Choices<'a> {
    pub pool: &'a [(Arc<Course>, Role)],
    /// Makes further lines, where that is allowed.
    pub maker: Option<&'a LineMaker<'a>>,
    /// The pool holds every line that could be made.
    pub complete: bool,
    pub starts: Vec<Start>,
}

#[derive(Clone, Copy, Debug)]
pub struct Effort {
    pub seed: u64,
    pub bound: BoundMethod,
    /// Stop at this gap.
    pub gap_percent: f64,
    /// A multiple of the work that suits the problem's size. Unset, it is 1, or unlimited under a time limit.
    pub work: Option<f64>,
    pub seconds: Option<f64>,
}

/// A plan with its passengers.
#[derive(Clone, Debug)]
pub struct Assigned {
    pub services: Vec<Service>,
    pub journeys: Vec<Journey<SiteIx>>,
    /// Trips times quality.
    pub quality: f64,
    /// How much more a perfect assignment could give at most: zero unless the allowance ran out.
    pub shortfall: f64,
}

pub struct Optimized {
    pub plan: Assigned,
    /// On the objective: quality less the weighted cost.
    pub bound: Option<f64>,
    pub gap_percent: Option<f64>,
    pub scope: BoundScope,
    pub stopped: Stopped,
    /// Lines in the pool as it finally grew.
    pub pool_lines: usize,
    pub history: Vec<Milestone>,
    /// For each of the plans to start from.
    pub starts: Vec<Adopted>,
}

/// The work at an effort of 1, in seconds of one core.
pub fn suitable_seconds(problem: &Problem) -> f64 {
    // Steps of the relaxation grow with the pairs and their length, and those of the search with the labels.
    let (pairs, stops, blocks) = (problem.pairs.len() as f64, problem.stops() as f64, problem.blocks.len() as f64);
    let for_a_bound = (25.0 + (pairs * stops.sqrt() / 150_000.0).max(blocks * stops / 3000.0)).min(240.0);
    let for_a_search = |[factor, power]: [f64; 2]| (factor * (blocks * stops).powf(power)).min(240.0);
    problem.tactics.work.map_or(for_a_bound, for_a_search)
}

impl Effort {
    pub fn allowance<'a>(&self, problem: &Problem, progress: &'a dyn Progress) -> Allowance<'a> {
        // A finite amount, so that shares of it are numbers.
        let unset = if self.seconds.is_some() { 1e9 } else { 1.0 };
        Allowance::new(suitable_seconds(problem) * SECOND * self.work.unwrap_or(unset), self.seconds, progress)
    }
}

impl Assigned {
    fn new(problem: &Problem, services: Vec<Service>, assignment: Assignment) -> Self {
        let (quality, shortfall) = (assignment.quality, (assignment.bound - assignment.quality).max(0.0));
        Self { services, quality, shortfall, journeys: assignment.into_journeys(problem) }
    }

    /// Quality less the weighted cost.
    pub fn objective(&self, problem: &Problem) -> f64 {
        self.quality - problem.charge(&self.services)
    }

    /// In the paper's measures.
    pub fn quality(&self, problem: &Problem) -> Quality {
        let served = self.journeys.iter().fold(0.0, |sum, journey| sum + journey.trips);
        let accepted = |journey: &Journey<SiteIx>| {
            let (origin, destination) = (journey.origin.as_stop(), journey.destination.as_stop());
            journey.trips * problem.systems.at(origin).rules.accepted(problem.fastest.minutes(origin, destination))
        };
        Quality {
            quality_percent: problem.percent(self.quality),
            objective_percent: problem.percent(self.objective(problem)),
            served_percent: if served > 0.0 { (100.0 * served / problem.trips).min(100.0) } else { 0.0 },
            mean_impedance_minutes: (served > 0.0)
                .then(|| (self.journeys.iter().map(accepted).sum::<f64>() - self.quality) / served),
            assignment_slack_percent: problem.percent(self.shortfall),
        }
    }
}

impl Optimized {
    /// A plan that was not optimised, and of which nothing is proven.
    pub fn given(plan: Assigned) -> Self {
        Self {
            plan,
            bound: None,
            gap_percent: None,
            scope: BoundScope::Pool,
            stopped: Stopped::NotOptimized,
            pool_lines: 0,
            history: vec![],
            starts: vec![],
        }
    }
}

/// Makes each minute that a trip loses against `today`'s lines count `weight` times.
pub fn weigh_losses(problem: &mut Problem, today: &[Service], weight: f64) {
    let qualities = |problem| assign::best_qualities(problem, today, &mut Allowance::new(f64::INFINITY, None, &()));
    problem.losses = (weight > 1.0).then(|| problem::Losses::new(problem, weight, qualities(problem)));
}

/// The constraints that a plan for one system breaks.
pub fn broken_rules(graph: &Graph, rules: &Rules, must_serve: &[StopIx], plan: &[Service]) -> Vec<Constraint> {
    let systems = Systems::new(vec![Subsystem::new(0..graph.stops().len(), rules)]);
    constraints::Constraints::new(graph, &systems, must_serve).broken(plan)
}

/// Assigns passengers to a given plan, with `share` of the effort at most.
pub fn evaluate(
    problem: &Problem,
    (services, operation): (Vec<Service>, &Operation),
    effort: &Effort,
    share: f64,
    progress: &dyn Progress,
) -> Result<Assigned> {
    let mut allowance = effort.allowance(problem, progress).for_a_result(share);
    let assignment = assign::assign_as_operated(problem, (&services, operation), Care::EXACT, &mut allowance)?;
    Ok(Assigned::new(problem, services, assignment))
}

/// Finds the best plan that the effort allows, or the rules that rule out every plan.
pub fn optimize(
    problem: &Problem,
    choices: &Choices,
    effort: &Effort,
    name: &str,
    progress: &dyn Progress,
) -> Result<Result<Optimized, Conflict>> {
    let mut allowance = effort.allowance(problem, progress);
    let mut candidates = Candidates::new(problem, choices.pool);
    let starts = start::adopt_all(problem, &mut candidates, choices, &mut allowance);
    let mut scored = match start::first_plans(problem, &mut candidates, (choices, &starts), &mut allowance)? {
        Ok(plans) => plans,
        Err(conflict) => return Ok(Err(conflict)),
    };
    let first = scored.swap_remove(0);
    let mut record = Record::new(problem, first, name, effort.gap_percent, &allowance, progress);
    scored.into_iter().for_each(|plan| record.offer(plan, "start", &allowance));

    let mut solver = Solver::new(problem, candidates, choices, effort, record);
    let has_start = starts.iter().any(|start| start.plan.is_some());
    allowance.with_part(0.96, f64::INFINITY, |part| solver.solve(has_start, part))?;
    let Solver { mut record, outside, candidates, .. } = solver;
    record.finish(&mut allowance.for_a_result(1.0))?;

    let stopped = match () {
        () if record.is_optimal() => Stopped::Optimal,
        () if allowance.interrupted() => Stopped::Interrupted,
        () if record.is_close_enough() => Stopped::Gap,
        () if allowance.is_bound_by_the_clock() => Stopped::TimeLimit,
        () => Stopped::WorkLimit,
    };
    let (bound, gap_percent, pool_lines) = (record.bound(), record.gap_percent(), candidates.lines.len());
    Ok(Ok(Optimized {
        plan: Assigned::new(problem, record.best.services, record.best.assignment),
        bound,
        gap_percent,
        scope: outside.scope(),
        stopped,
        pool_lines,
        history: record.history,
        starts,
    }))
}
