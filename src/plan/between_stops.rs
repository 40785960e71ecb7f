//! Plans or scores one system in the paper's model.

use std::time::Instant;

use super::failure::Failure;
use super::names::name_lines;
use super::paper::{self, Optimized};
use super::task::{Origin, Repair, Task};
use crate::headways::{Assigned, Choices, Effort, Problem, Start, assign_given};
use crate::model::{Line, Operation, Service, System};
use crate::progress::Progress;
use crate::routing::LineMaker;

/// The share of the effort for assigning passengers to today's lines, where those are not the plan.
const TODAYS_SHARE: f64 = 0.15;

pub struct Solved<'a> {
    /// Those of the plan that was `found`, with their names.
    pub lines: Vec<Line>,
    pub found: Optimized,
    pub today: Assigned,
    /// How today's lines were taken to run.
    pub operation: &'a Operation,
    pub repairs: Vec<Repair<'a>>,
}

/// The time of the `effort` counts from when the work on this system `began`.
pub fn plan<'a>(
    (system, problem): (&'a System, &Problem),
    task: Task<'a>,
    (effort, began): (Effort, Instant),
    progress: &dyn Progress,
) -> Result<Solved<'a>, Failure> {
    let score = |lines: &[Line], operation, share| {
        assign_given(problem, (Service::all(lines), operation), &effort.left_since(began), share, progress)
    };
    // A plan is scored as the paper has it, so today's lines are too where they are the plan.
    let is_today = matches!(task, Task::Score(lines) if std::ptr::eq(lines, &system.today[..]));
    let stays = matches!(task, Task::Score(lines) if Line::are_the_same(lines, &system.today));
    let operation = if stays { Operation::PLAIN } else { &system.operation };
    let today = score(&system.today, operation, if is_today { 1.0 } else { TODAYS_SHARE })?;
    let (lines, found, repairs) = match task {
        Task::Score(lines) => {
            let allowed = &problem.objective.systems.all()[0].rules.frequencies;
            let given = |line: &Line| Line { fixed: line.fixed || !allowed.contains(&line.frequency), ..line.clone() };
            let assigned = if is_today { today.clone() } else { score(lines, Operation::PLAIN, 1.0)? };
            (lines.iter().map(given).collect(), Optimized::given(assigned), vec![])
        }
        Task::Optimize { pool, .. } => {
            let (found, repairs) = optimize((system, problem), task, &effort.left_since(began), progress)?;
            if beats_by_running_through(problem, (&today, operation), &found) {
                let Optimized { history, moves, pool_lines, .. } = found;
                (
                    system.today.clone(),
                    Optimized { history, moves, pool_lines, ..Optimized::given(today.clone()) },
                    vec![],
                )
            } else {
                (name_lines(&found.plan.services, &system.today, pool), found, repairs)
            }
        }
    };
    Ok(Solved { lines, found, today, operation, repairs })
}

/// The optimiser's model has nobody stay seated from one run to the next, so neither its plan nor its bound need
/// reach what `today`'s lines give where they do. Those are then the plan, if the rules allow them.
fn beats_by_running_through(problem: &Problem, (today, operation): (&Assigned, &Operation), found: &Optimized) -> bool {
    !operation.through_runs.is_empty()
        && problem.percent(today.objective(problem) - found.plan.objective(problem)) > 1e-3
        && problem.objective.broken(&today.services).is_empty()
}

fn optimize<'a>(
    (system, problem): (&'a System, &Problem),
    task: Task<'a>,
    effort: &Effort,
    progress: &dyn Progress,
) -> Result<(Optimized, Vec<Repair<'a>>), Failure> {
    let rules = &problem.objective.systems.all()[0];
    let maker = (rules.new_lines.as_ref())
        .map(|line_rules| LineMaker::new(&problem.graph, &problem.fastest, line_rules, &rules.forbidden_links));
    let mut starts = vec![(Origin::Given, task.start()), (Origin::Today, &system.today[..])];
    starts.retain(|(_, lines)| !lines.is_empty());
    // This model's best plans owe little to today's lines, so those are not worth mending.
    let start = |&(origin, lines): &(Origin, &[Line])| Start {
        plan: Service::all(lines),
        exact: origin == Origin::Given,
        mend: origin == Origin::Given,
    };
    let choices = Choices {
        pool: &task.candidates(&problem.objective, 0, &system.today),
        maker: maker.as_ref(),
        complete: matches!(task, Task::Optimize { complete: true, .. }),
        starts: starts.iter().map(start).collect(),
    };
    let found = paper::optimize(problem, &choices, effort, &system.name, progress)??;
    let repair = |((origin, lines), adopted)| Repair { origin, lines: vec![lines], adopted };
    let repairs = starts.into_iter().zip(found.starts.iter().cloned()).map(repair).collect();
    Ok((found, repairs))
}
