//! The answer for one system in the paper's model: today against the plan. The report and the terminal show the same.

use maud::{Markup, Render, html};

use super::Table;
use super::html::cautions;
use crate::export::{Comparison, Measures, TripMeasures};
use crate::formats::thousands;
use crate::model::{Quality, Score};

pub struct Answer<'a> {
    pub system: &'a str,
    pub plan: &'a Score,
    pub today: Option<&'a Score>,
    pub comparison: &'a Comparison,
    /// What is proven, and why the search ended.
    pub proof: String,
    pub warnings: &'a [String],
}

/// A label, whether the short form has it, and the figure.
type Row = (&'static str, bool, fn(&Figures) -> String);

struct Figures<'a> {
    score: &'a Score,
    quality: Quality,
    second: &'a Measures,
    trips: TripMeasures,
}

fn decimal(value: Option<f64>) -> String {
    value.map_or("-".to_owned(), |value| format!("{value:.1}"))
}

/// From the optimiser's model, then from the second assignment.
const ROWS: [Row; 14] = [
    ("Quality, % of ideal", true, |side| format!("{:.2}", side.quality.quality_percent)),
    ("Trips served well, %", true, |side| format!("{:.1}", side.quality.served_percent)),
    ("Cost, vehicle minutes an hour", true, |side| thousands(side.score.cost_minutes)),
    ("Vehicles", true, |side| side.score.vehicles.to_string()),
    ("Lines", true, |side| side.score.lines.to_string()),
    ("Mean ride, minutes", true, |side| decimal(side.trips.mean_riding_minutes)),
    ("Mean wait, minutes", true, |side| decimal(side.trips.mean_waiting_minutes)),
    ("Ride and wait of trips possible in both", false, |side| decimal(side.trips.mean_minutes_of_common_trips)),
    ("Trips without a change, %", true, |side| format!("{:.1}", side.trips.direct_percent)),
    ("Trips with one change, %", false, |side| format!("{:.1}", side.trips.one_change_percent)),
    ("Trips with more changes, %", false, |side| format!("{:.1}", side.trips.more_changes_percent)),
    ("Trips with no connection, %", true, |side| format!("{:.1}", side.trips.no_connection_percent)),
    ("Passenger km an hour", false, |side| thousands(side.second.passenger_km)),
    ("Vehicle km an hour", false, |side| thousands(side.second.vehicle_km)),
];

/// A table with `corner` as its first heading.
pub fn answer_rows(answer: &Answer, corner: &str, short: bool) -> Table {
    let today = answer.today.zip(answer.comparison.current.as_ref());
    let row = |(label, _, figure): &Row| {
        let sides = today.into_iter().chain([(answer.plan, &answer.comparison.plan)]);
        std::iter::once((*label).to_owned())
            .chain(sides.map(|(score, second)| {
                figure(&Figures {
                    score,
                    quality: score.quality.unwrap_or_default(),
                    second,
                    trips: second.trips.unwrap_or_default(),
                })
            }))
            .collect()
    };
    let header = if today.is_some() { vec![corner, "today", "plan"] } else { vec![corner, "plan"] };
    Table::new(&header, 1, ROWS.iter().filter(|row| row.1 || !short).map(row))
}

impl Render for Answer<'_> {
    fn render(&self) -> Markup {
        let quality = |score: &Score| format!("{:.1}", score.quality_percent().unwrap_or_default());
        html! {
            section.answer {
                h2 { (self.system) }
                p.headline {
                    "Quality " b { (quality(self.plan)) }
                    @match self.today {
                        Some(today) => { " against today's " (quality(today)) (format!(", for {:.0}% of today's cost", 100.0 * self.plan.cost_minutes / today.cost_minutes)) }
                        None => { " for " (thousands(self.plan.cost_minutes)) " vehicle minutes an hour" }
                    }
                }
                p.aside { "The plan: " (self.proof) "." }
                (answer_rows(self, "Measure", false))
                (cautions(self.warnings))
                p.aside { "Quality is 100 if everyone rides the fastest path with no wait or change. From the mean ride down, figures come from "
                    "a second, independent assignment in which passengers board the first useful vehicle." }
            }
        }
    }
}
