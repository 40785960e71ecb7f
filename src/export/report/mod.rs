//! `report.html`: one file that works offline. Its text and charts are written here; a script adds the map.

mod answer;
mod chart;
mod html;
mod map;
mod sections;
mod verdict;

pub use self::answer::{Answer, answer_rows};
pub use self::chart::{Chart, Series};
pub use self::html::Table;
use self::html::page;
pub use self::verdict::PassengerAnswer;
use super::{Layers, SystemView};
use crate::formats::escape;

/// What the report says beyond the views.
pub struct Story<'a> {
    pub title: &'a str,
    /// The date and window of the timetable.
    pub period: String,
    pub demand: String,
    pub demand_is_weak: bool,
    /// Door to door; and in the paper's model by system.
    pub passengers: Option<PassengerAnswer<'a>>,
    pub answers: &'a [Answer<'a>],
    pub histories: Vec<Chart>,
    pub data_warnings: Vec<String>,
    pub uses_osm: bool,
    /// The address pattern of map tiles and their credit, if the study asks for them.
    pub tiles: Option<(&'a str, &'a str)>,
}

pub fn report(story: &Story, views: &[SystemView], layers: &Layers) -> String {
    let class = if story.demand_is_weak { "caution" } else { "aside" };
    let mut body = format!(
        r#"<p class="aside">{}</p><p class="{class}">Demand is {}.</p>"#,
        escape(&story.period),
        escape(&story.demand)
    );
    body += r#"<div class="answers">"#;
    body.extend(story.passengers.iter().map(PassengerAnswer::html));
    body.extend(story.answers.iter().map(sections::answer));
    body += "</div>";
    body += include_str!("map.html");
    body += &sections::each("Lines", views, sections::lines);
    if views.iter().any(|view| view.comparison.current.is_some()) {
        body += &sections::each("Who gains and who loses", views, sections::gains);
    }
    body += &sections::each("Fullest segments", views, sections::fullest);
    body.extend(story.passengers.iter().map(|answer| format!("<h2>Method</h2><p>{}</p>", escape(&answer.method))));
    if !story.histories.is_empty() {
        body += r#"<h2>How the search went</h2><p class="aside">No plan can be better than the bound.</p><div class="charts">"#;
        body.extend(story.histories.iter().map(Chart::svg));
        body += "</div>";
    }
    body += "<h2>Warnings about the data</h2>";
    body += &if story.data_warnings.is_empty() { "<p>None.</p>".to_owned() } else { html::list(&story.data_warnings) };
    body += &map::scripts(story, views, layers);
    page(story.title, include_str!("vendor/leaflet/leaflet.css"), &body)
}

/// A page of charts above a table, for a sweep.
pub fn charts_page(title: &str, remark: &str, charts: &[Chart], table: &Table) -> String {
    let charts: String = charts.iter().map(Chart::svg).collect();
    page(
        title,
        "",
        &format!(r#"<p class="aside">{}</p><div class="charts">{charts}</div>{}"#, escape(remark), table.html()),
    )
}
