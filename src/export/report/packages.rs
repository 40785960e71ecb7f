//! The way from today to the plan, package by package.

use maud::{Markup, html};

use super::html::{Table, signed};
use super::losers::worst_hit;
use super::pictures::{Pictures, around, key};
use crate::evaluate::effects::Effect;
use crate::evaluate::{Judged, PackageImpact};
use crate::export::SystemView;
use crate::export::changes::Change;
use crate::formats::counted;

const BEFORE: &str = "#f2a35e";
const AFTER: &str = "#175ea6";

/// More withdrawn lines than this are only named, or they would bury what the package brings.
const MOST_WITHDRAWN_IN_FULL: usize = 3;

pub fn section(views: &[SystemView], judged: &Judged, pictures: &Pictures) -> Markup {
    let (impacts, mut so_far) = (&judged.impact.packages, 0.0);
    let row = |(number, impact): (usize, &PackageImpact)| {
        so_far += impact.saved_percent;
        let shares = [impact.gain_5_minutes_percent, impact.lose_5_minutes_percent].map(|share| format!("{share:.1}"));
        let first =
            [number.to_string(), impact.changes.to_string(), signed(impact.saved_minutes, 2), signed(so_far, 1)];
        first.into_iter().chain(shares).chain([impact.vehicles.to_string()]).collect()
    };
    let header = [
        "Package",
        "Changes",
        "Minutes saved a trip",
        "Saved so far, %",
        "Trips that gain 5 min, %",
        "That lose 5 min, %",
        "Vehicles",
    ];
    let table = Table::new(&header, 1, (1..).zip(impacts).map(row));
    html! {
        h2 #packages { "Packages" }
        p { "The plan need not come at once. These packages lead to it from today, the most worthwhile first. "
            @if let Some(first) = views[0].city.days.first() {
                "None leaves the year with more running hours than both today and the plan have. Each is scored on a " (first.day.noun())
            } @else { "Each keeps within the budget, and is scored by timetable" }
            " against the network that those before it leave." }
        (table)
        ul.legend { (key("The lines as they are", BEFORE, 7.0)) (key("As they become", AFTER, 2.5)) }
        @for (number, ((impact, effects), package)) in (1..).zip(judged.routed.packages.iter().zip(&judged.packages)) {
            (one(number, &Change::all(views, package), (impact, effects), judged, pictures))
        }
    }
}

fn one(
    number: usize,
    changes: &[Change],
    (impact, effects): (&PackageImpact, &[Effect]),
    judged: &Judged,
    pictures: &Pictures,
) -> Markup {
    let paths = |side: usize| {
        let lines =
            changes.iter().filter_map(|change| Some(change.view.system.paths([change.today, change.plan][side]?)));
        lines.flatten().collect::<Vec<_>>()
    };
    let (before, after, today) = (paths(0), paths(1), judged.verdict.today.vehicles);
    let losers = changes.first().map(|change| worst_hit(change.view.city, judged, effects)).unwrap_or_default();
    let drawn = html! {
        path fill="none" stroke=(BEFORE) stroke-width="7" d=(pictures.path(&before)) {}
        path fill="none" stroke=(AFTER) stroke-width="2.5" d=(pictures.path(&after)) {}
    };
    let closed = changes.iter().filter(|change| change.plan.is_none());
    let mut withdrawn: Vec<_> = closed
        .filter_map(|change| {
            Some(format!("{} {}", change.view.system.name, change.route.map_or(&change.today?.id, |route| &route.name)))
        })
        .collect();
    withdrawn.sort();
    let in_short = withdrawn.len() > MOST_WITHDRAWN_IN_FULL && changes[0].route.is_none();
    let verb = if impact.saved_minutes < 0.0 { "costs" } else { "saves" };
    html! {
        section.package {
            div {
                h3 { (format!("Package {number}: {}, {verb} {:.2} minutes a trip", counted(changes.len(), "change"), impact.saved_minutes.abs())) }
                ul {
                    @for change in changes.iter().filter(|change| !in_short || change.plan.is_some()) { li { (change.describe()) } }
                    @if in_short { li { "These lines and variants are withdrawn: " (withdrawn.join(", ")) "." } }
                }
                p { (format!("{:.1}% of trips gain over five minutes, and {:.1}% lose as much", impact.gain_5_minutes_percent, impact.lose_5_minutes_percent))
                    @if impact.lose_5_minutes_percent >= 0.05 { ", most of all near " (losers.join("; ")) } ". "
                    "The network then needs " (counted(impact.vehicles as usize, "vehicle"))
                    @if impact.vehicles > today.max(judged.verdict.plan.vehicles) {
                        ", which is " (impact.vehicles - today) " more than today until a later package frees " (if impact.vehicles - today == 1 { "it" } else { "them" })
                    } "." }
            }
            (pictures.picture(&format!("Map of package {number}"), around(before.iter().chain(&after)), &[], drawn))
        }
    }
}
