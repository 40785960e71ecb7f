//! The cheapest network that is as good as today's, by planning for one share of the budget after another.

use super::failure::Failure;
use super::planner::{Planner, Timetabled};
use super::within_fleet;
use crate::model::Budget;
use crate::timetable::TimedLine;
use crate::tuning::LEAST_COST;

/// A share of the budget, and the share of felt minutes that its plan saves.
#[derive(Clone, Copy)]
struct Trial {
    share: f64,
    saved: f64,
}

/// The least budget lies between these two.
struct Bracket {
    enough: Trial,
    too_little: Option<Trial>,
}

/// Returns the share of the budget that the cheapest plan was made for, and that plan. If the whole budget gives
/// none that is as good as today's, it is the one that the whole budget gave.
pub fn plan<'a>(planner: &Planner<'a>) -> Result<(f64, Timetabled<'a>), Failure> {
    let (first, enough) = attempt(planner, 1.0, None, LEAST_COST.attempts)?;
    let (mut cheapest, mut bracket) = ((1.0, first), Bracket { enough, too_little: None });
    for left in (1..LEAST_COST.attempts).rev().filter(|_| enough.saved >= 0.0 && !planner.progress.interrupted()) {
        let Some(share) = bracket.next_share() else { break };
        let known = 100.0 * bracket.enough.share;
        planner.progress.note(&format!("{known:.0}% of the budget is enough; trying {:.0}%", 100.0 * share));
        match attempt(planner, share, Some(&cheapest.1), left) {
            Ok((plan, trial)) if trial.saved >= 0.0 => (bracket.enough, cheapest) = (trial, (share, plan)),
            Ok((_, trial)) => bracket.too_little = Some(Trial { share, ..trial }),
            Err(Failure::Rules(_)) => bracket.too_little = Some(Trial { share, saved: -bracket.enough.saved - 1e-9 }),
            Err(other) => return Err(other),
        }
    }
    Ok(cheapest)
}

/// Plans for a `share` of the budget, as one of so many attempts that are `left`. The trial has the share that it
/// spent.
fn attempt<'a>(
    whole: &Planner<'a>,
    share: f64,
    start: Option<&Timetabled>,
    left: usize,
) -> Result<(Timetabled<'a>, Trial), Failure> {
    let planner = whole.with_budget_share(share).with_effort_shares(LEAST_COST.effort, 1.0 / left as f64);
    let plan = within_fleet::plan(&planner, start.map(|start| TimedLine::services(&start.lines)))?;
    let (instance, objective) = (planner.instance, &planner.problem.objective);
    let saved = 1.0 - instance.score(&plan.lines).weighted_minutes / instance.todays_score().weighted_minutes;
    let costs = objective.costs(plan.lines.iter().map(|line| &line.service));
    let spent = objective.systems.budgets().iter().map(|budget: &Budget| budget.spent(&costs) / budget.limit);
    Ok((plan, Trial { share: share * spent.fold(0.0, f64::max), saved }))
}

impl Bracket {
    /// Where the saving would be zero if it were linear, but well inside the bracket. None once that is narrow.
    fn next_share(&self) -> Option<f64> {
        let (enough, low) = (self.enough, self.too_little.map_or(0.0, |trial| trial.share));
        let width = enough.share - low;
        let slope = self.too_little.map_or(LEAST_COST.usual_slope, |trial| (enough.saved - trial.saved) / width);
        let guess =
            || (enough.share - enough.saved / slope).clamp(low + 0.3 * width, enough.share - (0.3 * width).min(0.02));
        (width >= 0.01).then(guess)
    }
}
