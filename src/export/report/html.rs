//! Pages, lists and tables. Everything that goes in is text, and is escaped here.

use crate::formats::escape;

pub fn page(title: &str, library_style: &str, body: &str) -> String {
    let (title, style, version) = (escape(title), include_str!("report.css"), env!("CARGO_PKG_VERSION"));
    format!(
        r#"<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,"><title>{title}</title><style>{library_style}{style}</style></head>
<body><main><h1>{title}</h1>
{body}
<footer>Made with lineplan {version}</footer></main></body></html>
"#
    )
}

pub fn list(items: &[String]) -> String {
    format!("<ul>{}</ul>", items.iter().map(|item| format!("<li>{}</li>", escape(item))).collect::<String>())
}

/// Rows of text, for a page or a terminal.
#[derive(Clone, Debug, Default)]
pub struct Table {
    pub header: Vec<String>,
    pub rows: Vec<Vec<String>>,
    /// The first so many columns are words, and the rest are figures.
    pub text_columns: usize,
    /// By row, if any: the number and colour of the line that a click selects.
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

    pub fn html(&self) -> String {
        let cells = |tag: &str, cells: &[String], swatch: &str| {
            let cell = |(index, text): (usize, &String)| {
                let class = if index < self.text_columns { "" } else { r#" class="figure""# };
                format!("<{tag}{class}>{}{}</{tag}>", if index == 0 { swatch } else { "" }, escape(text))
            };
            cells.iter().enumerate().map(cell).collect::<String>()
        };
        let row = |(index, row): (usize, &Vec<String>)| match self.lines.get(index) {
            Some((line, colour)) => {
                let swatch = format!(r#"<i style="background:{}"></i>"#, escape(colour));
                format!(r#"<tr data-line="{}" tabindex="0">{}</tr>"#, escape(line), cells("td", row, &swatch))
            }
            None => format!("<tr>{}</tr>", cells("td", row, "")),
        };
        let rows: String = self.rows.iter().enumerate().map(row).collect();
        format!(
            r#"<div class="scroll"><table><thead><tr>{}</tr></thead><tbody>{rows}</tbody></table></div>"#,
            cells("th", &self.header, "")
        )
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
