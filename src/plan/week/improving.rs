//! A few seconds of search on some routes of a planner's own network.

use super::lines;
use super::maker::with_a_maker;
use crate::allowance::{Allowance, SECOND};
use crate::model::Line;
use crate::progress::Progress;
use crate::search::week::{Annealer, Frame};

/// It starts halfway through the cooling, since the planner's routes are to be refined and not forgotten.
const LEG: std::ops::Range<f64> = 0.45..1.0;

/// Of the time that is left: for exploring, and then for getting back within the budgets.
const SHARES: [f64; 2] = [0.6, 0.4];

/// By system. The `frame` is [that of an edit](Frame::of_an_edit). The timetable router has not seen the result.
pub fn improve(frame: &Frame, seconds: f64, seed: u64, progress: &dyn Progress) -> Vec<Vec<Line>> {
    with_a_maker(frame, |maker| {
        // Only the clock is to count, and shares of the work must be numbers.
        let mut allowance = Allowance::new(1e9 * SECOND, Some(seconds), progress);
        let mut annealer = Annealer::new(frame, maker, &[], &allowance, seed);
        let start = annealer.routes.clone();
        let show = |done: f64| progress.advance("improving routes", done);
        allowance.with_part(SHARES[0], f64::INFINITY, |part| annealer.explore(LEG, part, show));
        allowance.with_part(SHARES[1], f64::INFINITY, |part| annealer.settle(part));
        if annealer.budgets.breaches().next().is_some() {
            annealer.go_back_to(start);
        }
        annealer.settle(&mut allowance);
        lines::of_routes(frame, &annealer.routes)
    })
}
