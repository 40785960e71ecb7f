//! A study: its file, its output folder, and what is up to date.

mod compare;
mod demo;
mod folder;
mod init;
mod outcome;
mod record;
mod runner;
mod serve;
mod settings;
mod stage;
mod stages;
mod store;
mod sweep;

use std::io::{BufRead, Write};
use std::path::{Path, PathBuf};

pub use self::compare::compare;
pub use self::demo::demo;
pub use self::init::{init, init_with};
pub use self::outcome::Outcome;
use self::runner::Runner;
pub use self::settings::schema;
use self::settings::{Settings, StudyFile};
pub use self::stage::Stage;
use crate::error::{Error, Result};
use crate::model::timetable::parse_date;
use crate::progress::Progress;

/// A study file that has been read and checked, with the folder that its results go to.
///
/// Work is shared among the threads of the current [rayon](https://docs.rs/rayon) pool, and the results do
/// not depend on their number.
#[derive(Clone, Debug)]
pub struct Study {
    file: StudyFile,
    settings: Settings,
    out: PathBuf,
}

impl Study {
    /// Reads a study file. Results go to `out` beside it.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_with(path, &[])
    }

    /// Reads a study file with some dotted keys set to other values, as `--set KEY=VALUE` does.
    pub fn open_with(path: impl AsRef<Path>, overrides: &[(&str, &str)]) -> Result<Self> {
        let mut file = StudyFile::read(path.as_ref())?;
        overrides.iter().for_each(|(key, value)| file.set(key, value));
        Ok(Self { settings: file.settings()?, out: file.resolve(Path::new("out")), file })
    }

    /// Sends the results to another folder.
    #[must_use]
    pub fn with_out(self, folder: impl Into<PathBuf>) -> Self {
        Self { out: folder.into(), ..self }
    }

    /// Runs the six stages, skipping those that are up to date.
    pub fn run(&self, progress: &dyn Progress) -> Result<Outcome> {
        let mut runner = Runner::new(self, None, progress)?;
        runner.update(&Stage::ALL)?;
        Outcome::read(&runner)
    }

    /// Runs one stage from the files of the earlier ones, and fails if any of those is missing or out of date.
    pub fn run_stage(&self, stage: Stage, progress: &dyn Progress) -> Result<()> {
        Runner::new(self, None, progress)?.update_alone(stage)
    }

    /// Assigns passengers to the plan in `lines`, a table or a map layer, and exports it like an optimised one.
    pub fn evaluate(&self, lines: impl AsRef<Path>, progress: &dyn Progress) -> Result<Outcome> {
        let mut runner = Runner::new(self, None, progress)?;
        runner.evaluate(lines.as_ref())?;
        Outcome::read(&runner)
    }

    /// Compares another GTFS feed with today's, by their timetables, and exports it like a plan. The study must have
    /// `[passengers]`. Without a `date` such as `2024-01-31`, the feed is read for the study's date if it runs then,
    /// and else for a typical weekday.
    pub fn evaluate_feed(
        &self,
        feed: impl AsRef<Path>,
        date: Option<&str>,
        progress: &dyn Progress,
    ) -> Result<Outcome> {
        if self.settings.passengers.is_none() || self.settings.network.gtfs.is_empty() {
            return Err(Error::input(
                &self.file.path,
                "comparing a feed needs a study with `network.gtfs` and a [passengers] table",
            ));
        }
        let parse =
            |date| parse_date(date).ok_or_else(|| Error::Study(format!("`{date}` is not a date such as 2024-01-31")));
        let (date, mut runner) = (date.map(parse).transpose()?, Runner::new(self, None, progress)?);
        runner.evaluate_feed((feed.as_ref(), date))?;
        Outcome::read(&runner)
    }

    /// Loads the study, and answers each line of JSON from `input` with one on `output`, until the input ends.
    pub fn serve(
        &self,
        input: impl BufRead + Send + 'static,
        output: impl Write,
        progress: &dyn Progress,
    ) -> Result<()> {
        serve::serve(self, input, output, progress)
    }

    /// Makes one plan for each value of a dotted key, with a table and a chart of them. Numbers are taken
    /// in ascending order, and each run starts from the plan before it.
    pub fn sweep(&self, key: &str, values: &[&str], progress: &dyn Progress) -> Result<Outcome> {
        sweep::sweep(self, key, values, progress)
    }
}
