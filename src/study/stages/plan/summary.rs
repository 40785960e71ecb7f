//! One system's part of the plan's summary, with what the planner should be warned of.

use super::wording::{Checked, Wording};
use crate::formats::{a_few, counted, thousands};
use crate::headways::Problem;
use crate::model::{City, Line, Matrix, Operation, Rules, Score, StopIx, System, lost_stops};
use crate::objective::Rule;
use crate::plan::paper::{Optimized, Stopped};
use crate::study::settings::SystemSettings;
use crate::study::store::summary::SystemPlan;

/// What was found for one system in the paper's model.
pub struct Findings<'a> {
    pub rules: &'a Rules,
    pub city: &'a City,
    pub system: &'a System,
    pub problem: &'a Problem,
    /// Those of the plan that was `found`, with their names.
    pub lines: &'a [Line],
    pub found: &'a Optimized,
}

impl Findings<'_> {
    /// `current` is today's score.
    pub fn summarise(&self, demand: &Matrix<StopIx>, current: Option<Score>, settings: SystemSettings) -> SystemPlan {
        let &Self { city, system, problem, rules, lines, found } = self;
        let wording = Wording { city, systems: std::slice::from_ref(system), objective: &problem.objective };
        let (broken, checked) = (problem.objective.broken(&found.plan.services), &Vec::from_iter(lines));
        let (score, lost) = (
            Score::new(rules, (lines, Operation::PLAIN), Some(found.plan.quality(problem))),
            lost_stops(lines, &system.today, system.stop_areas.len()),
        );
        let is_lost = |stop: StopIx| lost.binary_search(&stop).is_ok();
        let at_lost_stops = demand.flows().iter().filter(|flow| is_lost(flow.origin) || is_lost(flow.destination));
        let trips_at_lost_stops = at_lost_stops.fold(0.0, |sum, flow| sum + flow.trips);
        let warnings = (self.emptiness().into_iter().chain(slack(&score, current.as_ref())))
            .chain(breaches(wording, &broken, Checked { lines: checked, vehicles: &[] }, self.was_optimized()))
            .chain(losses(city, system, &lost, trips_at_lost_stops))
            .chain(current.as_ref().and_then(|today| self.setback(&score, today)))
            .collect();
        let (bound, gap) = (found.bound.map(|bound| problem.percent(bound)), found.gap_percent);
        let weighs_cost = !problem.objective.terms.are_zero();
        SystemPlan {
            score,
            bound_percent: bound.filter(|_| !weighs_cost),
            bound_scope: bound.map(|_| found.scope),
            gap_percent: gap.filter(|_| !weighs_cost),
            objective_bound_percent: bound.filter(|_| weighs_cost),
            objective_gap_percent: gap.filter(|_| weighs_cost),
            stopped: found.stopped,
            pool_lines: found.pool_lines,
            current,
            lost_stops: lost.iter().map(|&stop| city.stop_area(system, stop).id.clone()).collect(),
            trips_at_lost_stops,
            warnings,
            settings,
        }
    }

    fn was_optimized(&self) -> bool {
        self.found.stopped != Stopped::NotOptimized
    }

    fn emptiness(&self) -> Option<String> {
        if self.problem.pairs.is_empty() {
            return Some("there is no demand on this system, so no line is worth running".to_owned());
        }
        let pool = counted(self.found.pool_lines, "candidate line");
        (self.lines.is_empty() && self.was_optimized())
            .then(|| format!("the plan is empty: of {pool}, none fits the budget and limits and is worth running"))
    }

    fn setback(&self, plan: &Score, today: &Score) -> Option<String> {
        let affordable = today.cost_minutes <= self.rules.budget_minutes + 1e-6;
        (self.was_optimized()
            && affordable
            && today.quality?.objective_percent > plan.quality?.objective_percent + 1e-3)
            .then(|| {
                let through = if self.system.operation.through_runs.is_empty() { "" } else { ", and may run through" };
                format!(
                    "the plan is worse than today's lines, which need not keep to `frequencies` or the limits{through}"
                )
            })
    }
}

/// One warning for each kind of rule that is `broken`.
pub fn breaches(wording: Wording, broken: &[Rule], plan: Checked, was_optimized: bool) -> Vec<String> {
    let subject = if was_optimized { "the plan breaks" } else { "the given lines break" };
    wording.rules(broken, plan).into_iter().map(|rule| format!("{subject} {rule}")).collect()
}

/// Of the stops that are `lost`, where so many `trips` begin or end.
pub fn losses(city: &City, system: &System, lost: &[StopIx], trips: f64) -> Option<String> {
    let (count, names) = (lost.len(), a_few(lost.iter().map(|&stop| &city.stop_area(system, stop).name), 3));
    let advice = "`serve_stops` keeps stops served";
    (count > 0).then(|| {
        format!(
            "stops that it no longer serves ({count}, {} trips {}): {names} ({advice})",
            thousands(trips),
            city.per()
        )
    })
}

fn slack(plan: &Score, today: Option<&Score>) -> Option<String> {
    let slack = today
        .into_iter()
        .chain([plan])
        .filter_map(|score| score.quality)
        .map(|quality| quality.assignment_slack_percent)
        .fold(0.0, f64::max);
    (slack > 0.05)
        .then(|| format!("assigning passengers was cut short, so a quality may be understated by up to {slack:.2}"))
}
