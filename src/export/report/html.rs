//! Pages, lists and tables. The templates escape all that goes into them.

use maud::{DOCTYPE, Markup, PreEscaped, Render, html};

use crate::formats::counted;

pub fn page(title: &str, library_style: &'static str, body: &Markup) -> String {
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                link rel="icon" href="data:,";
                title { (title) }
                style { (PreEscaped(library_style)) (PreEscaped(include_str!("report.css"))) }
            }
            body {
                main { h1 { (title) } (body) }
                footer { "Made with lineplan " (env!("CARGO_PKG_VERSION")) }
                script { (PreEscaped(include_str!("scripts/page.js"))) }
            }
        }
    };
    page.into_string()
}

pub fn list(items: &[String]) -> Markup {
    // Messages put the names of settings between backticks.
    let message = |text: &str| html! { @for (at, part) in text.split('`').enumerate() { @if at % 2 == 1 { code { (part) } } @else { (part) } } };
    html! { ul { @for item in items { li { (message(item)) } } } }
}

/// For the first screen, which names no setting: those in brackets are left out, and a warning that needs one is only
/// referred to. Nothing without `warnings`.
pub fn cautions(warnings: &[String]) -> Markup {
    let without_advice = |warning: &String| match warning
        .split_once('`')
        .and_then(|(before, after)| Some((before.rsplit_once(" (")?, after)))
    {
        Some(((start, advice), after)) if !advice.contains(')') => {
            format!("{start}{}", after.split_once(')').map_or("`", |(_, rest)| rest))
        }
        _ => warning.clone(),
    };
    let plain: Vec<_> = warnings
        .iter()
        .map(without_advice)
        .filter(|warning| !warning.contains('`'))
        .map(|warning| capitalised(&warning))
        .collect();
    html! { @if !warnings.is_empty() { div.caution {
        (list(&plain))
        @if plain.len() < warnings.len() { a href="#plan-warnings" { (counted(warnings.len() - plain.len(), "warning")) " about the study's rules and settings" } }
    } } }
}

pub fn capitalised(text: &str) -> String {
    let mut text = text.to_owned();
    text.get_mut(..1).into_iter().for_each(str::make_ascii_uppercase);
    text
}

/// With a sign, unless it rounds to zero.
pub fn signed(value: f64, decimals: usize) -> String {
    match format!("{:.decimals$}", value.abs()) {
        zero if zero.trim_matches(['0', '.']).is_empty() => zero,
        digits => format!("{}{digits}", if value > 0.0 { '+' } else { '−' }),
    }
}

/// A table with more rows is laid out only once it comes into view.
const LONG_TABLE: usize = 40;

/// Rows of text, for a page or a terminal.
#[derive(Clone, Debug, Default)]
pub struct Table {
    pub header: Vec<String>,
    pub rows: Vec<Vec<String>>,
    /// The first so many columns are words, and the rest are figures.
    pub text_columns: usize,
    /// By row, if any: the key and colour of the line that a click selects.
    pub lines: Vec<(String, String)>,
}

impl Table {
    pub fn new(header: &[&str], text_columns: usize, rows: impl IntoIterator<Item = Vec<String>>) -> Self {
        Self {
            header: header.iter().map(|&name| name.to_owned()).collect(),
            rows: rows.into_iter().collect(),
            text_columns,
            lines: vec![],
        }
    }
}

impl Render for Table {
    fn render(&self) -> Markup {
        let class = |index: usize| (index >= self.text_columns).then_some("figure");
        html! {
            div.scroll.long[self.rows.len() > LONG_TABLE] tabindex="0" role="group" aria-label=(format!("Table: {}", self.header.join(", "))) {
                table {
                    thead { tr { @for (index, name) in self.header.iter().enumerate() { th scope="col" class=[class(index)] { (name) } } } }
                    tbody {
                        @for (number, row) in self.rows.iter().enumerate() {
                            @let line = self.lines.get(number);
                            tr data-line=[line.map(|line| &line.0)] {
                                @for (index, text) in row.iter().enumerate() {
                                    td class=[class(index)] {
                                        @if let Some((_, colour)) = line.filter(|_| index == 0) {
                                            button.plain title="Show on the map" { i style={ "background:" (colour) } {} (text) }
                                        } @else { (text) }
                                    }
                                }
                            }
                        }
                    }
                }
            }
        }
    }
}

/// Aligned with spaces.
impl std::fmt::Display for Table {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let all = || std::iter::once(&self.header).chain(&self.rows);
        for row in all() {
            let cell = |(index, text): (usize, &String)| {
                let width = all().map(|row| row[index].chars().count()).max().unwrap_or(0);
                if index < self.text_columns { format!("{text:<width$}") } else { format!("{text:>width$}") }
            };
            writeln!(out, "{}", row.iter().enumerate().map(cell).collect::<Vec<_>>().join("   ").trim_end())?;
        }
        Ok(())
    }
}
