//! Reads a study file, applies `--set`, and points at the line of whatever is wrong.

use std::path::{Path, PathBuf};

use toml::de::{DeTable, DeValue};
use toml::{Table, Value};

use super::Settings;
use crate::error::{Error, Result, did_you_mean};
use crate::formats::table::read_text;
use crate::limits;

const BUDGETS: [&str; 3] = ["budget_minutes", "budget_vehicles", "budget_share"];

#[derive(Clone, Debug)]
pub struct StudyFile {
    pub path: PathBuf,
    text: String,
    /// Dotted keys with their values as typed; later ones win.
    overrides: Vec<(String, String)>,
}

impl StudyFile {
    pub fn read(path: &Path) -> Result<Self> {
        let about = path.metadata().map_err(|error| Error::unreadable(path, error))?;
        if about.is_dir() || about.len() > limits::STUDY_BYTES {
            return Err(Error::input(path, "this is not a study file; `lineplan init` writes one"));
        }
        Ok(Self::from_text(path, read_text(path)?.replace("\r\n", "\n").replace('\r', "\n")))
    }

    pub fn from_text(path: &Path, text: String) -> Self {
        Self { path: path.to_owned(), text, overrides: vec![] }
    }

    pub fn set(&mut self, key: &str, value: &str) {
        self.overrides.push((key.trim().to_owned(), value.trim().to_owned()));
    }

    /// Paths in a study are relative to its file.
    pub fn resolve(&self, path: &Path) -> PathBuf {
        self.path.parent().unwrap_or(Path::new("")).join(path)
    }

    pub fn settings(&self) -> Result<Settings> {
        let mut table: Table = self.text.parse().map_err(|error: toml::de::Error| {
            let line = self.line_at(error.span().map_or(0, |span| span.start));
            let escapes = self.text.lines().nth(line as usize - 1).is_some_and(|line| line.contains('\\'));
            Error::input_at(
                &self.path,
                line,
                format!(
                    "{}{}",
                    error.message().trim(),
                    if escapes { "; write paths with / or in 'single quotes'" } else { "" }
                ),
            )
        })?;
        for (key, value) in &self.overrides {
            put(&mut table, key, value).ok_or_else(|| self.fault(key, "is not a key that a study can have"))?;
        }
        table
            .iter_mut()
            .filter(|(name, _)| ["network", "service", "export"].contains(&name.as_str()))
            .for_each(quote_dates);
        super::door_to_door::prepare(&mut table).map_err(|(key, cause)| self.fault(&key, cause))?;
        let mut settings: Settings = serde_path_to_error::deserialize(table).map_err(|error| {
            let key = error.path().to_string();
            self.fault(key.split('[').next().unwrap_or_default(), explain(error.inner().message()))
        })?;
        settings.check().map_err(|(key, cause)| self.fault(&key, cause))?;
        // Only door to door does the default depend on today's lines.
        for system in settings.system.values_mut().filter(|_| settings.passengers.is_none()) {
            system.pool.min_minutes.get_or_insert(0.0);
        }
        Ok(settings)
    }

    /// An error about a dotted key, at its line or at the `--set` that gave it.
    pub fn fault(&self, key: &str, cause: impl std::fmt::Display) -> Error {
        let within = |inner: &str, outer: &str| {
            inner == outer || inner.strip_prefix(outer).is_some_and(|rest| rest.starts_with('.'))
        };
        let (line, exact) = self.line_of(key);
        match self.overrides.iter().rfind(|(set, _)| within(key, set) || !exact && within(set, key)) {
            Some((set, value)) => Error::Study(format!("--set {set}={value}: `{key}` {cause}")),
            None => Error::Input { file: self.path.clone(), line, cause: format!("`{key}` {cause}") },
        }
    }

    /// The line of the key, or else of the innermost table around it; and whether it is the key's own.
    fn line_of(&self, key: &str) -> (Option<u64>, bool) {
        let Ok(document) = DeTable::parse(&self.text) else { return (None, false) };
        let (whole, mut line) = (DeValue::Table(document.into_inner()), None);
        let mut value = &whole;
        for part in key.split('.') {
            let named = value.as_table().and_then(|table| table.iter().find(|(name, _)| name.get_ref() == part));
            // The tables of a list go by their numbers, from 1.
            let numbered = || value.as_array()?.get(part.parse::<usize>().ok()?.checked_sub(1)?);
            let found =
                named.map(|(name, inner)| (name.span(), inner)).or_else(|| numbered().map(|one| (one.span(), one)));
            let Some((span, inner)) = found else { return (line, false) };
            (value, line) = (inner.get_ref(), Some(self.line_at(span.start)));
        }
        (line, true)
    }

    fn line_at(&self, offset: usize) -> u64 {
        1 + self.text.bytes().take(offset).filter(|&byte| byte == b'\n').count() as u64
    }
}

/// A date or a time may be written without quotes.
fn quote_dates((key, value): (&String, &mut Value)) {
    match value {
        Value::Datetime(date) => *value = Value::String(date.to_string()),
        Value::Integer(digits) if key == "date" => *value = Value::String(digits.to_string()),
        Value::Table(table) => table.iter_mut().for_each(quote_dates),
        Value::Array(values) => values.iter_mut().for_each(|value| quote_dates((key, value))),
        _ => {}
    }
}

/// A value that is not TOML is text, so that names and paths need no quotes.
fn put(mut table: &mut Table, key: &str, text: &str) -> Option<()> {
    let mut parts: Vec<_> = key.split('.').collect();
    let last = parts.pop().filter(|last| !last.is_empty() && parts.len() < 8)?;
    for part in parts {
        table = table.entry(part).or_insert_with(|| Table::new().into()).as_table_mut()?;
    }
    if BUDGETS.contains(&last) {
        table.retain(|key, _| !BUDGETS.contains(&key));
    }
    table.insert(last.to_owned(), text.parse().unwrap_or_else(|_| text.into()));
    Some(())
}

/// Rewords serde's message so that it reads well after the key.
fn explain(message: &str) -> String {
    let names: Vec<_> = message.split('`').skip(1).step_by(2).collect();
    match message.split_once(", expected ") {
        Some((found, _)) if found.starts_with("unknown field") => {
            match did_you_mean(names[0], names[1..].iter().copied()) {
                hint if hint.is_empty() => format!("is not a known key; the keys here are: {}", names[1..].join(", ")),
                hint => format!("is not a known key{hint}"),
            }
        }
        Some((found, _)) if found.starts_with("unknown variant") => {
            format!("is `{}`, but must be one of: {}", names[0], names[1..].join(", "))
        }
        Some((found, expected)) => {
            let expected = match expected.trim() {
                "f64" => "a number",
                "u8" | "u64" | "usize" | "i32" => "a whole number in its range",
                "a sequence" => "a list in [brackets]",
                "path string" | "a string" => "text in quotes",
                "a boolean" => "true or false",
                table if table.starts_with("struct") || table == "a map" => "a table",
                other => other,
            };
            format!("must be {expected}, not {}", found.split_once(": ").map_or(found, |(_, found)| found))
        }
        None => message.trim().to_owned(),
    }
}
