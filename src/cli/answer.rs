//! What a command has to say at its end.

use std::path::PathBuf;

use lineplan::Outcome;

pub enum Answer {
    Nothing,
    /// What the command is there to print, so `--quiet` does not hold it back.
    Document(String),
    /// A new study.
    Study(PathBuf),
    Plan(Outcome),
}

impl Answer {
    pub fn text(&self) -> String {
        match self {
            Self::Nothing => String::new(),
            Self::Document(text) => text.clone(),
            Self::Study(study) => format!("Wrote {0}. Next: lineplan run {0}\n", study.display()),
            Self::Plan(outcome) => format!("{outcome}\n"),
        }
    }
}
