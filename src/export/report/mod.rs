//! `report.html`: one file that works offline. All of it is written here, but for
//! what a reader asks of its map and its timetables, which scripts answer.

mod access;
mod answer;
mod chart;
mod closed_stops;
mod comparison;
mod equity;
mod html;
mod lines;
mod losers;
mod map;
mod packages;
mod pictures;
mod resident;
mod sheets;
mod timetables;
mod trust;
mod verdict;
mod week;
mod what_if;

use geo::Point;
use maud::{Markup, html};

pub use self::answer::{Answer, answer_rows};
pub use self::chart::{Chart, Series};
pub use self::comparison::{Comparison, Scenario};
pub use self::html::Table;
use self::html::{cautions, list, page};
use self::pictures::Pictures;
pub use self::trust::Trust;
pub use self::verdict::PassengerAnswer;
use super::{BaseMap, SystemView, WhatIf};
use crate::evaluate::Judged;
use crate::instance::StudyArea;
use crate::model::FitRow;
use crate::model::timetable::Window;

/// What the report says beyond the views.
pub struct Story<'a> {
    pub title: &'a str,
    /// The date and window of the timetable.
    pub period: String,
    /// Door to door.
    pub area: Option<&'a StudyArea>,
    /// The window, or a week's stated time.
    pub times: Option<Window>,
    /// That the study names.
    pub places: Vec<(&'a str, Point)>,
    pub demand: String,
    pub demand_is_weak: bool,
    /// Door to door; and in the paper's model by system.
    pub passengers: Option<(PassengerAnswer<'a>, &'a Judged)>,
    pub answers: &'a [Answer<'a>],
    pub counts: &'a [FitRow],
    /// Where the loads come from, as the start of a sentence.
    pub assignment: &'a str,
    pub what_if: &'a WhatIf,
    pub histories: Vec<Chart>,
    pub data_warnings: Vec<String>,
    /// The address pattern of map tiles and their credit, if the study asks for them.
    pub tiles: Option<(&'a str, &'a str)>,
}

pub fn report(story: &Story, views: &[SystemView], base: &BaseMap) -> String {
    let pictures = &Pictures::new(base, views);
    let of_systems = story.answers.iter().flat_map(|answer| answer.warnings);
    let warnings = story.passengers.iter().flat_map(|(answer, _)| &answer.warnings).chain(of_systems);
    let warnings: Vec<_> = warnings.filter(|warning| warning.contains('`')).cloned().collect();
    let body = html! {
        (pictures.definitions())
        p.aside { (story.period) }
        @match &story.passengers {
            Some((answer, judged)) => (door_to_door((answer, story.what_if), judged, views, pictures)),
            None => (between_stops(story, views, pictures)),
        }
        @for view in views { (closed_stops::section(view, views)) }
        h2 #lines { "Lines" }
        (lines::each(views, lines::lines))
        (sheets::section(views, pictures))
        h2 { "Fullest segments" }
        p.aside { (story.assignment) "." }
        (lines::each(views, lines::fullest))
        h2 #data-and-method { "Data and method" }
        @if let Some((answer, judged)) = &story.passengers {
            @if !story.counts.is_empty() { (answer.trust.fit_section(story.counts)) }
            (trust::robustness(&judged.verdict, &judged.impact))
        }
        @if !warnings.is_empty() { h3 #plan-warnings { "Warnings about the plan, with their settings" } (list(&warnings)) }
        h3 { "Warnings about the data" }
        @if story.data_warnings.is_empty() { p { "None." } } @else { (list(&story.data_warnings)) }
        @if let Some((answer, _)) = &story.passengers {
            h3 { "Method" }
            p { "Every trip is routed door to door on both timetables, at moments of leaving all through "
                @if answer.service.is_some() { "each day. " } @else { "the window. " }
                "Felt minutes count walking, waiting and changing for more than riding." }
            div.pair { (answer.table()) p { (answer.method) } }
        }
        @if !story.histories.is_empty() {
            h3 { "How the search went" }
            div.charts { @for chart in &story.histories { (chart) } }
        }
        (map::scripts(story, views, pictures, base.is_from_osm))
    };
    page(story.title, include_str!("vendor/leaflet/leaflet.css"), &body)
}

fn door_to_door(
    (answer, what_if): (&PassengerAnswer, &WhatIf),
    judged: &Judged,
    views: &[SystemView],
    pictures: &Pictures,
) -> Markup {
    let (city, has_packages) = (views[0].city, !judged.packages.is_empty());
    html! {
        (answer.first_screen(losers::where_most(city, judged, &judged.routed.effects), closed_stops::sentence(views)))
        (cautions(&answer.warnings))
        nav aria-label="Sections" {
            a href="#your-trip" { "Your stop, route or journey" }
            a href="#the-map" { "Map" }
            @if answer.service.is_some() { a href="#week" { "Days and costs" } }
            @if has_packages { a href="#packages" { "Packages" } }
            a href="#access" { "Access and coverage" }
            @if judged.impact.groups.len() > 1 { a href="#equity" { "Equity" } }
            a href="#losers" { "Who gains and who loses" }
            a href="#lines" { "Lines" }
            a href="#data-and-method" { "Data and method" }
        }
        (resident::section(true))
        (map::section(city, pictures, answer.stated_time()))
        @if let Some(service) = answer.service { (week::section(service)) }
        (what_if::modifications(city, pictures))
        (what_if::steps(&what_if.steps))
        @if has_packages { (packages::section(views, judged, pictures)) }
        (access::section(judged, pictures, answer.stated_time()))
        @if judged.impact.groups.len() > 1 { (equity::section(&judged.impact, answer.service.is_some())) }
        (losers::section(city, judged, pictures))
        (what_if::proposals(city, what_if))
    }
}

fn between_stops(story: &Story, views: &[SystemView], pictures: &Pictures) -> Markup {
    html! {
        p class=(if story.demand_is_weak { "caution" } else { "aside" }) { "Demand is " (story.demand) "." }
        div.answers { @for answer in story.answers { (answer) } }
        (resident::section(false))
        (map::section(views[0].city, pictures, None))
        @if views.iter().any(|view| view.comparison.current.is_some()) {
            h2 { "Who gains and who loses" }
            (lines::each(views, lines::gains))
        }
    }
}

/// A page of charts above a table, for a sweep.
pub fn charts_page(
    title: &str,
    remark: &str,
    charts: &[Chart],
    (table, comparison): (&Table, Option<&Comparison>),
) -> String {
    page(
        title,
        "",
        &html! { p.aside { (remark) } div.charts { @for chart in charts { (chart) } } (table)
        @if let Some(comparison) = comparison { h2 { "Side by side" } (comparison.section()) } },
    )
}
