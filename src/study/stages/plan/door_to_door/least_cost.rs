//! The cheapest network that is as good as today's, by planning for one share of the budget after another.

use super::inputs::Inputs;
use super::planner::{Attempt, Planner, Timetabled};
use crate::error::Result;

/// So many budgets are tried, each with this share of the usual effort.
const ATTEMPTS: usize = 6;
const EFFORT: f64 = 0.4;
/// The share of felt minutes that cutting the whole budget would cost, at the rate of the first cuts. It guides the
/// search until some budget has proved too small.
const USUAL_SLOPE: f64 = 0.3;

/// Returns the share of the budget that the cheapest plan was made for. Without such a plan, it is the one that the
/// whole budget gave.
pub fn search(inputs: &Inputs) -> Result<(f64, Timetabled)> {
    // Each end of the bracket is a share of the budget, and the share of felt minutes that its plan saved.
    let (mut cheapest, mut enough, mut too_little) = (None::<(f64, Timetabled)>, (1.0, 0.0), None::<(f64, f64)>);
    let mut share = 1.0;
    for left in (1..=ATTEMPTS).rev() {
        let start = cheapest.as_ref().map(|(_, plan)| plan.lines.iter().map(|line| line.service.clone()).collect());
        let attempt =
            Attempt { budget_share: share, effort: EFFORT, time_share: 1.0 / left as f64, start, is_quiet: true };
        let judge = |planner: Planner| {
            let plan = planner.optimize()?;
            let [today, felt] =
                [&planner.setting.timing.today, &plan.lines].map(|lines| planner.setting.felt_minutes(lines));
            Ok((1.0 - felt / today, planner.share_spent(&plan.lines), plan))
        };
        match inputs.with_planner(attempt, judge) {
            Ok((saved, spent, plan)) if saved >= 0.0 => {
                (enough, cheapest) = ((share * spent, saved), Some((share, plan)))
            }
            Ok((.., plan)) if cheapest.is_none() => return Ok((share, plan)),
            Ok((saved, ..)) => too_little = Some((share, saved)),
            // The rules need more than this budget.
            Err(error) if error.is_bad_input() && cheapest.is_some() => too_little = Some((share, -enough.1 - 1e-9)),
            Err(error) => return Err(error),
        }
        let low = too_little.map_or(0.0, |end| end.0);
        let slope = too_little.map_or(USUAL_SLOPE, |(_, saved)| (enough.1 - saved) / (enough.0 - low));
        let width = enough.0 - low;
        if width < 0.01 || inputs.context.progress.interrupted() {
            break;
        }
        share = (enough.0 - enough.1 / slope).clamp(low + 0.3 * width, enough.0 - (0.3 * width).min(0.02));
        inputs.context.progress.note(&format!(
            "{:.0}% of the budget is enough; trying {:.0}%",
            100.0 * enough.0,
            100.0 * share
        ));
    }
    cheapest.ok_or_else(|| crate::Error::Internal("no budget was tried".into()))
}
