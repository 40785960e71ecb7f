//! The report's tables of each system's lines and stops.

use maud::{Markup, html};

use super::html::{Table, list};
use crate::export::frequency_met::FrequencyMet;
use crate::export::{Scenario, SystemView};
use crate::formats::thousands;
use crate::model::{Fate, Line, StopIx};

/// A part for each system.
pub fn each(views: &[SystemView], part: fn(&SystemView) -> Markup) -> Markup {
    html! { @for view in views { @if views.len() > 1 { h3 { (view.system.name) } } (part(view)) } }
}

pub fn lines(view: &SystemView) -> Markup {
    let (order, lines) = (view.planned.in_order(), view.planned.lines());
    let headway = |line: Option<&Line>, side: &Scenario| {
        let minutes = line.and_then(|line| FrequencyMet::along(view, line, side.lines()).headway_minutes());
        minutes.map_or("-".to_owned(), |minutes| format!("{minutes:.1}"))
    };
    let row = |&at: &usize| {
        let (line, fate) = (&lines[at], Fate::of(&lines[at], view.predecessor(at)));
        let figures = [
            headway(Some(line), &view.planned),
            headway(view.predecessor(at), &view.today),
            view.rules.vehicles(&line.alignment, line.frequency).to_string(),
            thousands(view.planned.passengers[at]),
            format!("{:.0}", 100.0 * view.rules.load_factor(view.planned.peak_load(at), view.planned.departures[at])),
        ];
        let uses_new_links =
            if line.alignment.links().any(|link| view.system.shapes[link].new) { ", on new links" } else { "" };
        [line.name.clone(), view.ends(line).join(" – "), format!("{}{uses_new_links}", fate.name())]
            .into_iter()
            .chain(figures)
            .collect()
    };
    let mut table = Table::new(
        &["Line", "Between", "Against today", "Headway, min", "Today, min", "Vehicles", "Passengers", "Peak load, %"],
        3,
        order.iter().map(row),
    );
    table.lines =
        order.iter().map(|&at| (view.key(&lines[at]), lines[at].colour.clone().unwrap_or_default())).collect();
    let removed: Vec<_> =
        view.removed().map(|line| format!("{} ({})", line.name, view.ends(line).join(" – "))).collect();
    html! {
        (table)
        p.aside { "A row is one pattern of stops. Its headway counts all trips of its route on the same way, in the direction with fewer." }
        @if !removed.is_empty() { details { summary { "Today's patterns that go: " (removed.len()) } (list(&removed)) } }
    }
}

/// In the paper's model.
pub fn gains(view: &SystemView) -> Markup {
    let Some(changes) = view.comparison.trips else {
        return html! { p { "There are no lines today to compare with." } };
    };
    let (effects, total) = (&view.effects, view.demand.0.total());
    let percent = |trips: f64| format!("{:.1}%", 100.0 * trips / total.max(1e-300));
    let most = |heading, sign: f64| {
        let mut stops: Vec<_> = view
            .system
            .graph
            .stop_indices()
            .filter(|&stop| sign * effects[stop].minutes_saved > 0.05 * effects[stop].compared)
            .collect();
        stops.sort_by(|&a, &b| (sign * effects[b].minutes_saved).total_cmp(&(sign * effects[a].minutes_saved)));
        let row = |&stop: &StopIx| {
            vec![
                view.stop_area(stop).name.clone(),
                thousands(effects[stop].trips),
                format!("{:+.1}", -effects[stop].mean_minutes_saved()),
            ]
        };
        html! { @if !stops.is_empty() { (Table::new(&[heading, "Trips", "Minutes each"], 1, stops.iter().take(8).map(row))) } }
    };
    html! {
        p { "Of " (thousands(total)) " trips an hour, " b { (percent(changes.faster)) } " get at least a minute faster and "
            b { (percent(changes.slower)) } " at least a minute slower; " (percent(changes.newly_connected)) " gain a connection and "
            (percent(changes.no_longer_connected)) " lose theirs." }
        div.pair { (most("Gains most", 1.0)) (most("Loses most", -1.0)) }
    }
}

pub fn fullest(view: &SystemView) -> Markup {
    let today = view.comparison.current.iter().map(|today| ("Today", today, &view.today));
    let sides = today.chain([("Plan", &view.comparison.plan, &view.planned)]);
    let table = |(side, measures, scenario): (&str, &crate::export::Measures, &Scenario)| {
        let rows = measures.fullest_segments.iter().map(|full| {
            vec![
                scenario
                    .lines()
                    .iter()
                    .find(|line| line.id == full.line_id)
                    .map_or(&full.line_id, |line| &line.name)
                    .clone(),
                format!("{} to {}", full.from_name, full.to_name),
                format!("{:.0}", 100.0 * full.load_factor),
            ]
        });
        Table::new(&[side, "Segment", "% of places"], 2, rows)
    };
    html! { div.pair { @for side in sides { (table(side)) } } }
}
