//! What can go wrong, and whose fault it is.

use std::path::{Path, PathBuf};

/// The result of anything that reads input or runs a stage.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a study could not be run. The message is written for the person who runs it.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An input file is missing, damaged or ambiguous.
    #[error("{}{}: {cause}", file.display(), line.map(|line| format!(":{line}")).unwrap_or_default())]
    #[non_exhaustive]
    Input {
        /// The file at fault.
        file: PathBuf,
        /// The line, row or feature at fault, counted from 1.
        line: Option<u64>,
        /// What is wrong there.
        cause: String,
    },
    /// The study asks for something that its data or its own rules do not allow.
    #[error("{0}")]
    Study(String),
    /// A result could not be written.
    #[error("cannot write {}: {cause}", file.display())]
    #[non_exhaustive]
    Output {
        /// The file or folder that could not be written.
        file: PathBuf,
        /// What the system said.
        cause: String,
    },
    /// The solver failed or one of the program's own checks did not hold.
    #[error("internal error: {0}")]
    Internal(String),
    /// The caller asked the run to stop.
    #[error("interrupted")]
    Interrupted,
}

impl Error {
    /// Whether a change to the study or its input files would mend this.
    pub fn is_bad_input(&self) -> bool {
        matches!(self, Self::Input { .. } | Self::Study(_))
    }

    pub(crate) fn input(file: &Path, cause: impl ToString) -> Self {
        Self::Input { file: file.to_owned(), line: None, cause: printable(cause) }
    }

    pub(crate) fn input_at(file: &Path, line: u64, cause: impl ToString) -> Self {
        Self::Input { file: file.to_owned(), line: Some(line), cause: printable(cause) }
    }

    pub(crate) fn unreadable(file: &Path, error: std::io::Error) -> Self {
        match error.kind() {
            std::io::ErrorKind::NotFound => Self::input(file, "no such file"),
            _ => Self::input(file, format!("cannot be read: {error}")),
        }
    }

    pub(crate) fn output(file: &Path, cause: impl ToString) -> Self {
        Self::Output { file: file.to_owned(), cause: cause.to_string() }
    }
}

/// Causes quote their files, which may hold anything.
fn printable(cause: impl ToString) -> String {
    cause.to_string().replace(|letter: char| letter.is_control() && letter != '\n', "?")
}

/// A hint to append to a message about a name that matched nothing; empty when nothing is close.
pub(crate) fn did_you_mean<'a>(typed: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let plain = |name: &str| name.to_lowercase().trim_end_matches(".0").trim_start_matches('0').to_owned();
    let typed = plain(typed);
    let scored = known.into_iter().map(|name| (strsim::jaro_winkler(&typed, &plain(name)), name));
    match scored.max_by(|a, b| a.0.total_cmp(&b.0).then(b.1.cmp(a.1))) {
        Some((likeness, name)) if likeness > 0.75 => format!(" (did you mean `{name}`?)"),
        _ => String::new(),
    }
}
