//! The answer of a door-to-door study. The report and the terminal show the same.

use super::html::{Table, list};
use crate::export::{Reached, Side, Verdict};
use crate::formats::{escape, thousands};
use crate::model::Score;

/// A saving under this share is within what the moments of leaving can make of the same timetable.
const LEAST_SAVING_PERCENT: f64 = 0.05;

pub struct PassengerAnswer<'a> {
    pub verdict: &'a Verdict,
    /// The plan is today's network with today's timetable.
    pub is_today: bool,
    /// Each system's name, today's cost and the plan's.
    pub systems: Vec<(&'a str, Option<&'a Score>, &'a Score)>,
    /// The optimiser's own figures, and what is proven.
    pub method: String,
    pub warnings: Vec<String>,
}

impl PassengerAnswer<'_> {
    pub fn headline(&self) -> String {
        let Verdict { today, plan, saved_percent, saved_minutes, .. } = *self.verdict;
        let vehicles = format!("{} vehicles against today's {}", plan.vehicles, today.vehicles);
        let change = format!("{:.1} felt minutes ({:.1}%)", saved_minutes.abs(), saved_percent.abs());
        match () {
            () if self.is_today => {
                "The plan is no better than today: it is today's network, with today's timetable.".to_owned()
            }
            () if saved_percent >= LEAST_SAVING_PERCENT => {
                format!("The plan saves each trip {change}, with {vehicles}.")
            }
            () if saved_percent > -LEAST_SAVING_PERCENT => {
                format!("The plan is no better than today: trips take as long, with {vehicles}.")
            }
            () => format!("The plan is no better than today: each trip loses {change}, with {vehicles}."),
        }
    }

    pub fn winners_and_losers(&self) -> String {
        let Verdict { gain_5_minutes_percent: gain, lose_5_minutes_percent: lose, .. } = self.verdict;
        format!("{gain:.0}% of trips gain more than five felt minutes, and {lose:.0}% lose as much.")
    }

    pub fn table(&self) -> Table {
        let row = |label: &str, figure: &dyn Fn(&Side) -> String| {
            vec![label.to_owned(), figure(&self.verdict.today), figure(&self.verdict.plan)]
        };
        let mut rows = vec![
            row("Felt minutes a trip", &|side| format!("{:.1}", side.felt_minutes)),
            row("Minutes by the clock", &|side| format!("{:.1}", side.clock_minutes)),
        ];
        rows.extend(self.verdict.reached.map(|reached| {
            let label = if reached == Reached::Jobs { "Jobs within 45 minutes" } else { "People within 45 minutes" };
            row(label, &|side| thousands(side.reached_in_45.unwrap_or(0.0)))
        }));
        rows.extend([
            row("Running minutes an hour", &|side| thousands(side.running_minutes)),
            row("Vehicles", &|side| side.vehicles.to_string()),
        ]);
        for &(system, today, plan) in &self.systems {
            let row = |what: &str, figure: fn(&Score) -> String| {
                vec![format!("{what}, {system}"), today.map_or("0".to_owned(), figure), figure(plan)]
            };
            rows.extend((self.systems.len() > 1).then(|| row("Vehicles", |score| score.vehicles.to_string())));
            rows.push(row("Lines", |score| score.lines.to_string()));
        }
        Table::new(&["By timetable", "today", "plan"], 1, rows)
    }

    pub(super) fn html(&self) -> String {
        let warnings = if self.warnings.is_empty() {
            String::new()
        } else {
            format!(r#"<div class="caution">{}</div>"#, list(&self.warnings))
        };
        format!(
            r#"<section class="answer"><p class="headline"><b>{}</b></p><p>{}</p>{}{warnings}
<p class="aside">Every trip is routed door to door on both timetables, at moments of leaving all through the window. Felt minutes count walking, waiting and changing for more than riding.</p></section>"#,
            escape(&self.headline()),
            escape(&self.winners_and_losers()),
            self.table().html()
        )
    }
}
