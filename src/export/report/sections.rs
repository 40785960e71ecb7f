//! The report's text and tables.

use super::html::{Table, list};
use super::{Answer, answer_rows};
use crate::export::SystemView;

use crate::formats::{escape, thousands};
use crate::model::{Fate, Score, StopIx, lost_stops};

/// A section with a part for each system.
pub fn each(heading: &str, views: &[SystemView], part: fn(&SystemView) -> String) -> String {
    let titled = |view: &SystemView| {
        if views.len() > 1 { format!("<h3>{}</h3>{}", escape(&view.system.name), part(view)) } else { part(view) }
    };
    format!("<h2>{heading}</h2>{}", views.iter().map(titled).collect::<String>())
}

pub fn answer(answer: &Answer) -> String {
    let (plan, quality) = (answer.plan, |score: &Score| score.quality_percent().unwrap_or_default());
    let headline = match answer.today {
        Some(today) => {
            let share = 100.0 * plan.cost_minutes / today.cost_minutes;
            format!(
                "Quality <b>{:.1}</b> against today's {:.1}, for {share:.0}% of today's cost",
                quality(plan),
                quality(today)
            )
        }
        None => {
            format!("Quality <b>{:.1}</b> for {} vehicle minutes an hour", quality(plan), thousands(plan.cost_minutes))
        }
    };
    let warnings = if answer.warnings.is_empty() {
        String::new()
    } else {
        format!(r#"<div class="caution">{}</div>"#, list(answer.warnings))
    };
    format!(
        r#"<section class="answer"><h2>{}</h2><p class="headline">{headline}</p><p class="aside">The plan: {}.</p>{}{warnings}
<p class="aside">Quality is 100 if everyone rides the fastest path with no wait or change. From the mean ride down, figures come from
a second, independent assignment in which passengers board the first useful vehicle.</p></section>"#,
        escape(answer.system),
        escape(&answer.proof),
        answer_rows(answer, "", false).html()
    )
}

pub fn lines(view: &SystemView) -> String {
    let (order, lines) = (view.planned.in_order(), view.planned.lines());
    let row = |&at: &usize| {
        let (line, fate) = (&lines[at], Fate::of(&lines[at], view.predecessor(at)));
        let figures = [
            format!("{:.1}", 60.0 / line.frequency),
            view.predecessor(at).map_or("-".to_owned(), |old| format!("{:.1}", 60.0 / old.frequency)),
            view.rules.vehicles(&line.course, line.frequency).to_string(),
            thousands(view.planned.passengers[at]),
            format!("{:.0}", 100.0 * view.planned.peak_load(at) / view.rules.seats(line.frequency)),
        ];
        let uses_new_links =
            if line.course.links().any(|link| view.system.shapes[link].new) { ", on new links" } else { "" };
        [line.id.clone(), view.ends(line).join(" – "), format!("{}{uses_new_links}", fate.name())]
            .into_iter()
            .chain(figures)
            .collect()
    };
    let mut table = Table::new(
        &["Line", "Between", "Against today", "Headway, min", "Today, min", "Vehicles", "Passengers", "Peak load, %"],
        3,
        order.iter().map(row),
    );
    table.lines = order
        .iter()
        .map(|&at| (super::map::key(view, &lines[at]), lines[at].colour.clone().unwrap_or_default()))
        .collect();
    let removed: Vec<_> = view.removed().map(|line| line.id.as_str()).collect();
    if removed.is_empty() {
        table.html()
    } else {
        format!(r#"{}<p class="aside">Removed: {}.</p>"#, table.html(), escape(&removed.join(", ")))
    }
}

pub fn gains(view: &SystemView) -> String {
    if view.today.lines().is_empty() {
        return "<p>There are no lines today to compare with.</p>".to_owned();
    }
    let (effects, total) = (&view.effects, view.demand.0.total());
    let percent = |trips: f64| 100.0 * trips / total.max(1e-300);
    let mut text = view.comparison.trips.map_or(String::new(), |changes| format!(
        "<p>Of {} trips an hour, <b>{:.1}%</b> get at least a minute faster and <b>{:.1}%</b> at least a minute slower; {:.1}% gain a connection and {:.1}% lose theirs.</p>",
        thousands(total), percent(changes.faster), percent(changes.slower), percent(changes.newly_connected), percent(changes.no_longer_connected)
    ));
    text += r#"<div class="pair">"#;
    for (heading, sign) in [("Gains most", 1.0), ("Loses most", -1.0)] {
        let mut stops: Vec<_> = view
            .system
            .graph
            .stop_indices()
            .filter(|&stop| sign * effects[stop].minutes_saved > 0.05 * effects[stop].compared)
            .collect();
        stops.sort_by(|&a, &b| (sign * effects[b].minutes_saved).total_cmp(&(sign * effects[a].minutes_saved)));
        let row = |&stop: &StopIx| {
            vec![
                view.place(stop).name.clone(),
                thousands(effects[stop].trips),
                format!("{:+.1}", -effects[stop].minutes_saved / effects[stop].compared),
            ]
        };
        if !stops.is_empty() {
            text += &Table::new(&[heading, "Trips", "Minutes each"], 1, stops.iter().take(8).map(row)).html();
        }
    }
    text += "</div>";
    let mut lost = lost_stops(view.planned.lines(), view.today.lines(), effects.len());
    lost.sort_by(|&a, &b| effects[b].trips.total_cmp(&effects[a].trips));
    if !lost.is_empty() {
        let rows = lost.iter().map(|&stop| vec![view.place(stop).name.clone(), format!("{:.1}", effects[stop].trips)]);
        text += &format!(
            "<details><summary>Stops that lose all service: {}</summary>{}</details>",
            lost.len(),
            Table::new(&["Stop", "Trips from here"], 1, rows).html()
        );
    }
    text
}

pub fn fullest(view: &SystemView) -> String {
    let sides = view.comparison.current.iter().map(|today| ("Today", today)).chain([("Plan", &view.comparison.plan)]);
    let table = |(side, measures): (&str, &crate::export::Measures)| {
        let rows = measures.fullest_segments.iter().map(|full| {
            vec![
                full.line_id.clone(),
                format!("{} to {}", full.from_name, full.to_name),
                format!("{:.0}", 100.0 * full.load_factor),
            ]
        });
        Table::new(&[side, "Segment", "% of places"], 2, rows).html()
    };
    let assignment = if view.comparison.plan.trips.is_some() {
        "If nobody avoided a full vehicle"
    } else {
        "As the optimiser seats passengers"
    };
    format!(r#"<p class="aside">{assignment}.</p><div class="pair">{}</div>"#, sides.map(table).collect::<String>())
}
