//! The answer for one system: today against the plan. The report and the terminal show the same.

use super::Table;
use crate::export::{Comparison, Measures};
use crate::formats::thousands;
use crate::model::Score;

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
type Row = (&'static str, bool, fn(&Score, &Measures) -> String);

fn decimal(value: Option<f64>) -> String {
    value.map_or("-".to_owned(), |value| format!("{value:.1}"))
}

/// From the optimiser's model, then from the second assignment.
const ROWS: [Row; 14] = [
    ("Quality, % of ideal", true, |score, _| format!("{:.2}", score.quality_percent)),
    ("Trips served well, %", true, |score, _| format!("{:.1}", score.served_percent)),
    ("Cost, vehicle minutes an hour", true, |score, _| thousands(score.cost_minutes)),
    ("Vehicles", true, |score, _| score.vehicles.to_string()),
    ("Lines", true, |score, _| score.lines.to_string()),
    ("Mean ride, minutes", true, |_, second| decimal(second.mean_riding_minutes)),
    ("Mean wait, minutes", true, |_, second| decimal(second.mean_waiting_minutes)),
    ("Ride and wait of trips possible in both", false, |_, second| decimal(second.mean_minutes_of_common_trips)),
    ("Trips without a change, %", true, |_, second| format!("{:.1}", second.direct_percent)),
    ("Trips with one change, %", false, |_, second| format!("{:.1}", second.one_change_percent)),
    ("Trips with more changes, %", false, |_, second| format!("{:.1}", second.more_changes_percent)),
    ("Trips with no connection, %", true, |_, second| format!("{:.1}", second.no_connection_percent)),
    ("Passenger km an hour", false, |_, second| thousands(second.passenger_km)),
    ("Vehicle km an hour", false, |_, second| thousands(second.vehicle_km)),
];

/// A table with `corner` as its first heading.
pub fn answer_rows(answer: &Answer, corner: &str, short: bool) -> Table {
    let today = answer.today.zip(answer.comparison.current.as_ref());
    let row = |(label, _, figure): &Row| {
        let sides = today.into_iter().chain([(answer.plan, &answer.comparison.plan)]);
        std::iter::once((*label).to_owned()).chain(sides.map(|(score, second)| figure(score, second))).collect()
    };
    let header = if today.is_some() { vec![corner, "today", "plan"] } else { vec![corner, "plan"] };
    Table::new(&header, 1, ROWS.iter().filter(|row| row.1 || !short).map(row))
}
