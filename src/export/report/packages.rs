//! The way from today to the plan, package by package.

use std::collections::BTreeSet;

use geo::{LineString, Rect};
use maud::{Markup, html};

use super::html::{Table, signed};
use super::losers::where_most;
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
    let paths = |change: &Change| {
        [change.today, change.plan].map(|line| line.map(|line| change.view.system.paths(line)).unwrap_or_default())
    };
    let (paths, today) = (Vec::from_iter(changes.iter().map(paths)), judged.verdict.today.vehicles);
    let losers = changes.first().map(|change| where_most(change.view.city, judged, effects)).unwrap_or_default();
    let area = around(paths.iter().flatten().flatten());
    let closed = changes.iter().filter(|change| change.plan.is_none());
    let mut withdrawn: Vec<_> = closed
        .filter_map(|change| {
            Some(format!("{} {}", change.view.system.name, change.route.map_or(&change.today?.id, |route| &route.name)))
        })
        .collect();
    withdrawn.sort();
    let in_short = withdrawn.len() > MOST_WITHDRAWN_IN_FULL && changes[0].route.is_none();
    let is_listed = |change: &Change| !in_short || change.plan.is_some();
    let label = |(at, change): (usize, &Change)| {
        if is_listed(change) { (at + 1).to_string() } else { change.route_name().to_owned() }
    };
    let drawn = drawing(&paths, &Vec::from_iter(changes.iter().enumerate().map(label)), pictures, area);
    let verb = if impact.saved_minutes < 0.0 { "costs" } else { "saves" };
    html! {
        section.package {
            div {
                h3 { (format!("Package {number}: {}, {verb} {:.2} minutes a trip", counted(changes.len(), "change"), impact.saved_minutes.abs())) }
                ol {
                    @for (at, change) in changes.iter().enumerate().filter(|(_, change)| is_listed(change)) {
                        li value=(at + 1) { (change.describe()) " " button.on-screen.link data-change=(at) aria-pressed="false" { "Show" } }
                    }
                }
                @if in_short { p { "These lines and variants are withdrawn, and have their names on the map: " (withdrawn.join(", ")) "." } }
                p { (format!("{:.1}% of trips gain over five minutes, and {:.1}% lose as much. ", impact.gain_5_minutes_percent, impact.lose_5_minutes_percent))
                    @if impact.lose_5_minutes_percent >= 0.05 { (losers) " " }
                    "The network then needs " (counted(impact.vehicles as usize, "vehicle"))
                    @if impact.vehicles > today.max(judged.verdict.plan.vehicles) {
                        ", which is " (impact.vehicles - today) " more than today until a later package frees " (if impact.vehicles - today == 1 { "it" } else { "them" })
                    } "." }
            }
            figure {
                (pictures.picture(&format!("Map of package {number}"), area, &[], drawn))
                ul.legend { (key("As it is", BEFORE, 7.0)) (key("As it becomes", AFTER, 2.5)) li { "Numbers are those of the list." } }
            }
        }
    }
}

/// `paths` are by change and side. Each change has its label where its way is new or given up, as far as can be from the
/// labels before it.
fn drawing(paths: &[[Vec<LineString>; 2]], labels: &[String], pictures: &Pictures, area: Option<Rect>) -> Markup {
    let letter = area.map_or(0.0, |area| pictures.letter(area));
    let mut taken = Vec::<[i64; 2]>::new();
    let spot = |both: &[Vec<LineString>; 2]| {
        let [old, new] = both
            .each_ref()
            .map(|paths| BTreeSet::from_iter(paths.iter().flat_map(LineString::points).map(|at| pictures.project(at))));
        let mut own: Vec<_> = old.symmetric_difference(&new).copied().collect();
        own.extend(new.into_iter().filter(|_| old.is_empty() || both[0] == both[1]));
        own.extend(old.iter().filter(|_| both[0] != both[1]).take(usize::from(own.is_empty())));
        let apart = |a: [i64; 2], b: [i64; 2]| ((a[0] - b[0]) as f64).hypot((a[1] - b[1]) as f64);
        let middle = *own.get(own.len() / 2)?;
        let room = |at: [i64; 2]| {
            taken.iter().map(|&other| apart(at, other)).fold(3.0 * letter, f64::min) - 0.01 * apart(at, middle)
        };
        let best = own.into_iter().max_by(|&a, &b| room(a).total_cmp(&room(b)))?;
        taken.push(best);
        Some(best)
    };
    let spots: Vec<_> = paths.iter().map(spot).collect();
    html! {
        @for (side, colour, width) in [(0, BEFORE, 7.0), (1, AFTER, 2.5)] { @for (at, both) in paths.iter().enumerate() {
            path data-change=(at) fill="none" stroke=(colour) stroke-width=(width) d=(pictures.path(&both[side])) {}
        } }
        @for (at, (spot, label)) in spots.into_iter().zip(labels).enumerate() { @if let Some([x, y]) = spot {
            g.badge data-change=(at) { circle cx=(x) cy=(y) r=(letter.round()) {} text x=(x) y=(y) { (label) } }
        } }
    }
}
