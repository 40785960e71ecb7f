//! Brings an annealed week within its budgets, and has the timetable router approve of each day.

use std::ops::Range;

use super::lines;
use crate::allowance::Allowance;
use crate::evaluate::week::DayChanges;
use crate::model::Line;
use crate::model::timetable::Window;
use crate::progress::Progress;
use crate::search::week::{Annealer, Frame, Scope};

/// A period counts as no worse than today up to the first share, which is what two draws of delays can differ by. It does
/// up to the second once half of the checks are used, or if the days that keep to the first have lost most of their gain.
const SAME: [f64; 2] = [0.001, 0.004];

/// After each check, the days that have failed cool through this leg again.
const MOST_CHECKS: usize = 8;
const LAST_LEG: Range<f64> = 0.88..1.0;

/// The leg and the settlings' worth of work for a better timetable on today's routes.
const TODAYS_ROUTES: (Range<f64>, f64) = (0.5..1.0, 5.0);

/// The same for another try at rules that today breaks.
const SECOND_TRY: (Range<f64>, f64) = (0.0..1.0, 12.0);

pub struct Settler<'a> {
    pub frame: &'a Frame<'a>,
    /// Only its clock counts.
    pub time: &'a Allowance<'a>,
    /// Of one settling.
    pub work: f64,
    pub progress: &'a dyn Progress,
}

/// What the router finds of one day, by period: the share by which it is worse than today.
type Changes = Vec<f64>;

impl<'a> Settler<'a> {
    pub fn must_stop(&self) -> bool {
        self.time.is_out_of_time() || self.time.interrupted()
    }

    fn part(&self, settlings: f64) -> Allowance<'a> {
        let seconds = self.time.seconds_left().map(|seconds| seconds / 2.0);
        Allowance::new(settlings * self.work, seconds, self.progress)
    }

    /// None unless all days pass, and the week is better than today in what is wanted.
    pub fn settle(&self, annealer: &mut Annealer) -> Option<Vec<Vec<Line>>> {
        let days = self.settle_days(annealer);
        self.if_better(annealer, days.into_iter().collect::<Option<_>>()?)
    }

    /// For where no plan has kept to the rules, and today's does not either. It starts from today's routes again, but
    /// with the prices that the budgets have turned out to need.
    pub fn try_again(&self, annealer: &mut Annealer) -> Option<Vec<Vec<Line>>> {
        self.start_again(annealer, Scope::whole(self.frame), SECOND_TRY, "a second try");
        self.settle(annealer)
    }

    /// Cools from today's routes through a `leg`, with the work of some `settlings`.
    fn start_again(&self, annealer: &mut Annealer, scope: Scope, (leg, settlings): (Range<f64>, f64), step: &str) {
        annealer.go_back_to(self.frame.today.iter().map(|today| today.route.clone()).collect());
        annealer.scope = scope;
        annealer.explore(leg, &mut self.part(settlings), |done| self.progress.advance(step, done));
    }

    /// For where no redesign has passed. Without one the days are independent, so one that fails stays as it is today.
    pub fn retime_todays_routes(&self, annealer: &mut Annealer) -> Option<Vec<Vec<Line>>> {
        let scope = Scope { redraws: false, ..Scope::whole(self.frame) };
        self.start_again(annealer, scope, TODAYS_ROUTES, "today's routes");
        let days = self.settle_days(annealer);
        (0..days.len()).filter(|&day| days[day].is_none()).for_each(|day| annealer.restore(day));
        let is_lawful = !annealer.lawful_days().contains(&false);
        self.if_better(annealer, days.into_iter().flatten().collect()).filter(|_| is_lawful)
    }

    /// By day, none if it has failed. A day that has passed is left alone.
    fn settle_days(&self, annealer: &mut Annealer) -> Vec<Option<Changes>> {
        let (mut passed, mut runner_up) = (vec![None; self.frame.days.len()], None);
        for check in 0..MOST_CHECKS {
            self.progress.advance("checking each period", 0.0);
            if check > 0 {
                // Only a rule that today breaks can call for another alignment this late.
                let redraws = annealer.scope.redraws && !annealer.allows_today;
                annealer.scope =
                    Scope { days: passed.iter().map(|day| redraws || Option::is_none(day)).collect(), redraws };
                annealer.explore(LAST_LEG, &mut self.part(0.8), |_| {});
            }
            annealer.settle(&mut self.part(0.4));
            for _ in 0..2 {
                if annealer.lawful_days().contains(&false) {
                    annealer.settle(&mut self.part(0.3));
                }
            }
            let same = SAME[usize::from(2 * check >= MOST_CHECKS || self.must_stop())];
            let lines = lines::of_routes(self.frame, &annealer.routes);
            for (day, is_lawful) in annealer.lawful_days().into_iter().enumerate() {
                // Where today's timetable is not allowed, the plan is not compared with that.
                let changes = || if annealer.allows_today { ride(self.frame, (&lines, day), annealer) } else { vec![] };
                passed[day] = is_lawful.then(|| passed[day].take().unwrap_or_else(changes));
            }
            let is_within = |changes: &Changes, same: f64| changes.iter().all(|&change| change <= same);
            if runner_up.is_none() && passed.iter().all(|day| day.as_ref().is_some_and(|day| is_within(day, SAME[1]))) {
                runner_up = Some((annealer.routes.clone(), passed.clone()));
            }
            passed.iter_mut().for_each(|day| _ = day.take_if(|changes| !is_within(changes, same)));
            if !passed.contains(&None) || self.must_stop() {
                break;
            }
        }
        let gain = |days: &[Option<Changes>]| -days.iter().flatten().flatten().sum::<f64>();
        if let Some((routes, days)) =
            runner_up.filter(|(_, days)| passed.contains(&None) || 2.0 * gain(&passed) < gain(days))
        {
            annealer.go_back_to(routes);
            return days;
        }
        passed
    }

    fn if_better(&self, annealer: &Annealer, days: Vec<Changes>) -> Option<Vec<Vec<Line>>> {
        let rules = self.frame.rules;
        let wants_savings = rules.least_cost || rules.systems.iter().any(|system| system.cost_weight > 0.0);
        let is_better = wants_savings && annealer.budgets.is_cheaper_than_today()
            || !rules.least_cost && days.concat().iter().any(|&change| change < -SAME[0]);
        (is_better || !annealer.allows_today).then(|| lines::of_routes(self.frame, &annealer.routes))
    }
}

/// Routes the annealer's `lines` on one day by the timetable router. The annealer learns from it. A period in which a
/// spell of hours is clearly worse counts as that spell does.
pub fn ride(frame: &Frame, (lines, day): (&[Vec<Line>], usize), annealer: &mut Annealer) -> Changes {
    let (own, lines) = (&frame.week.days()[day], Vec::from_iter(lines.iter().map(Vec::as_slice)));
    let DayChanges { by_period, mut by_spell } = DayChanges::new(frame.week, own, &lines);
    by_spell.retain(|&(_, change)| change > SAME[1]);
    let at_worst = |period: usize, times: Window| {
        let overlapping = by_spell.iter().filter(|(spell, _)| spell.within(times).is_some());
        overlapping.fold(by_period[period], |worst, &(_, change)| worst.max(change))
    };
    annealer.correct(day, at_worst);
    own.day.periods.iter().enumerate().map(|(period, &times)| at_worst(period, times)).collect()
}
