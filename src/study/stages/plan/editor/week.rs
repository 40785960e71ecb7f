//! Edits to a study of whole days.

use std::collections::BTreeSet;

use super::Choice;
use crate::error::Result;
use crate::evaluate::week::{self as verdict, LineFigures};
use crate::instance::{Lines, Week, trips_on};
use crate::model::Line;
use crate::plan::week::improve;
use crate::progress::Progress;
use crate::search::week::{Frame, Given, WeekRules};
use crate::study::stages::plan::week::{with_passengers, wording};
use crate::study::stages::rules::Purpose;
use crate::study::stages::{Context, rules};

/// Routes today's first day, so that the first score is as quick as the later ones.
pub fn prepare(context: &Context, week: &Week) -> Result<WeekRules> {
    let (today, first) = (week.today(), &week.days()[0]);
    week.felt_minutes(first, &trips_on(&today, first.day.day));
    let boardings = rules::riders::boardings(context, week.city(), &with_passengers(week, &today))?;
    rules::week::rules(context, week, &boardings, Purpose::Checking)
}

pub fn line_figures(context: &Context, week: &Week, lines: &Lines) -> LineFigures {
    verdict::line_figures(week, lines, &context.accounts(week.city()))
}

pub fn broken_rules(context: &Context, frame: &Frame, lines: &Lines) -> Vec<String> {
    wording::each_rule(context, frame, &Given::new(frame, lines).breaches())
}

pub fn search(frame: &Frame, lines: &Lines, choice: &Choice, progress: &dyn Progress) -> Vec<Vec<Line>> {
    let (city, mut rules) = (frame.week.city(), WeekRules { least_cost: false, only: None, ..frame.rules.clone() });
    for (system, (own, lines)) in rules.systems.iter_mut().zip(lines).enumerate() {
        // A line is chosen by its own name, but may carry the trips of several routes.
        let routes = |is_chosen: bool| {
            let lines = lines.iter().filter(|line| choice.names.contains(&(system, &line.name)) == is_chosen);
            BTreeSet::from_iter(lines.flat_map(|line| line.trips.iter().map(move |trip| city.route_name(line, trip))))
        };
        own.fixed.extend(routes(false).difference(&routes(true)).map(|&name| name.to_owned()));
    }
    improve(&Frame::of_an_edit(frame.week, &rules, lines), choice.seconds, choice.seed, progress)
}

/// Over the year, and with the first day no worse.
pub fn is_better(frame: &Frame, sides: [&Lines; 2]) -> bool {
    let [old, new] = sides.map(|lines| BTreeSet::from_iter(Given::new(frame, lines).breaches()));
    let saved = |at: usize| frame.days_a_year(at).max(1.0) * verdict::minutes_saved(frame.week, at, sides);
    new.is_subset(&old) && saved(0) >= 0.0 && (0..frame.days.len()).map(saved).sum::<f64>() > 0.0
}
