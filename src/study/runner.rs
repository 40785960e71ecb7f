//! Decides which stages are up to date, and runs the others.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::Instant;

use super::Study;
use super::folder::OutputFolder;
use super::record::{self, GIVEN_LINES, Recipe, Record, hash_input};
use super::stage::Stage;
use super::stages::{self, Command, Context, Editor, Given, Loaded, Proposed};
use crate::error::{Error, Result};
use crate::progress::Progress;

/// The folder of the network that today's feeds and a proposed one make together.
const WITH_FEED: &str = "feed";

/// A command that takes this many times its time limit says so.
const OVERRUN: f64 = 1.1;

pub struct Runner<'a> {
    study: &'a Study,
    progress: &'a dyn Progress,
    pub out: OutputFolder,
    /// Another output folder, whose stages serve wherever they are up to date for this study too.
    shared: Option<&'a Path>,
    /// Where each stage that is known to be up to date lies, with its digest.
    ready: BTreeMap<Stage, (PathBuf, String)>,
    command: Command,
    instance: Loaded,
}

impl<'a> Runner<'a> {
    pub fn new(study: &'a Study, shared: Option<&'a Path>, progress: &'a dyn Progress) -> Result<Self> {
        record::identify_program_meanwhile();
        let (out, command) =
            (OutputFolder::lock(&study.out, progress)?, Command { began: Instant::now(), exports: true });
        Ok(Self { study, progress, out, shared, ready: BTreeMap::new(), command, instance: Loaded::new() })
    }

    pub fn folder(&self, stage: Stage) -> PathBuf {
        self.ready.get(&stage).map_or_else(|| self.out.path.join(stage.folder()), |(folder, _)| folder.clone())
    }

    /// With `given` lines, the plan is theirs and needs no pool.
    fn recipe(&self, stage: Stage, given: Option<String>) -> Result<Recipe> {
        let mut inputs = BTreeMap::new();
        for (key, path) in stage.inputs(&self.study.settings) {
            inputs.insert(key, hash_input(&self.study.file.resolve(&path))?);
        }
        for earlier in stage.reads().iter().filter(|&&earlier| given.is_none() || earlier != Stage::Pool) {
            inputs.extend(self.ready.get(earlier).map(|(_, digest)| (earlier.folder().to_owned(), digest.clone())));
        }
        inputs.extend(given.map(|hash| (GIVEN_LINES.to_owned(), hash)));
        Ok(Recipe { inputs, settings: stage.settings(&self.study.settings) })
    }

    /// Runs the stages in turn, skipping those that are up to date.
    pub fn update(&mut self, stages: &[Stage]) -> Result<()> {
        // A missing file should not come to light only after minutes of work.
        for (_, path) in stages.iter().flat_map(|stage| stage.inputs(&self.study.settings)) {
            let path = self.study.file.resolve(&path);
            path.metadata().map_err(|error| Error::unreadable(&path, error))?;
        }
        stages.iter().try_for_each(|&stage| self.update_one(stage, None))
    }

    pub fn evaluate(&mut self, lines: &Path) -> Result<()> {
        hash_input(lines)?;
        self.update(&[Stage::Network, Stage::Demand, Stage::Split])?;
        self.update_one(Stage::Optimize, Some(Given::Lines(lines)))?;
        self.update(&[Stage::Export])
    }

    /// The demand is the study's own. From there on, a network with both feeds stands in for the study's.
    pub fn evaluate_feed(&mut self, feed: Proposed) -> Result<()> {
        hash_input(feed.0)?;
        self.update(&[Stage::Network, Stage::Demand, Stage::Split])?;
        [Stage::Network, Stage::Optimize]
            .into_iter()
            .try_for_each(|stage| self.update_one(stage, Some(Given::Feed(feed))))?;
        self.update(&[Stage::Export])
    }

    /// For a stage that writes to a `draft`.
    fn context<'c>(&'c self, draft: &'c Path) -> Context<'c> {
        Context {
            file: &self.study.file,
            settings: &self.study.settings,
            folders: Stage::ALL.map(|stage| self.folder(stage)),
            draft,
            progress: self.progress,
            command: self.command,
            instance: &self.instance,
        }
    }

    /// Once the stages before the plan are up to date. The `work` reads no file, so the folder is free for other runs.
    pub fn edit(&self, work: impl FnOnce(&Editor) -> Result<()>) -> Result<()> {
        let (folder, recipe) = (self.folder(Stage::Optimize), self.recipe(Stage::Optimize, None)?);
        let has_plan = Record::read(&folder)?.is_some_and(|record| record.staleness(&folder, &recipe).is_none());
        stages::with_an_editor(&self.context(&self.out.path), has_plan, |editor| {
            self.out.unlock();
            work(editor)
        })
    }

    fn update_one(&mut self, stage: Stage, given: Option<Given>) -> Result<()> {
        if self.progress.interrupted() {
            return Err(Error::Interrupted);
        }
        let hash = |given| match given {
            Given::Lines(lines) => hash_input(lines),
            Given::Feed((feed, date)) => Ok(format!("{} {date:?}", hash_input(feed)?)),
        };
        let recipe = self.recipe(stage, given.map(hash).transpose()?)?;
        let name = if stage == Stage::Network && given.is_some() { WITH_FEED } else { stage.folder() };
        let shared = self.shared.filter(|_| stage < Stage::Optimize);
        for folder in shared.into_iter().chain([&*self.out.path]).map(|out| out.join(name)) {
            if let Some(record) = Record::read(&folder)?
                .filter(|record| record.program == record::program())
                .filter(|record| !record.interrupted && record.staleness(&folder, &recipe).is_none())
            {
                self.progress.note(&format!("{}: up to date", stage.name()));
                self.ready.insert(stage, (folder, record.digest()));
                return Ok(());
            }
        }
        let (began, draft) = (Instant::now(), self.out.draft(name)?);
        self.progress.advance(stage.name(), 0.0);
        let (progress, finished) = (self.progress, stages::run(stage, &self.context(&draft.path), given)?);
        let record = self.out.publish(draft, recipe, finished.interrupted, progress)?;
        let seconds = began.elapsed().as_secs_f64();
        self.out.note_timing(stage.name(), serde_json::json!({ "seconds": seconds, "steps": finished.timings }))?;
        progress.note(&format!("{}: {} ({seconds:.1} s)", stage.name(), finished.headline));
        self.ready.insert(stage, (self.out.path.join(name), record.digest()));
        if finished.interrupted {
            let plan = std::path::absolute(self.folder(stage)).unwrap_or_default();
            progress.warn(&format!(
                "the best plan so far is in {0}; go on from it with `--set solver.start={0}`",
                plan.display()
            ));
            return Err(Error::Interrupted);
        }
        if stage == if self.command.exports { Stage::Export } else { Stage::Optimize } {
            self.tell_an_overrun();
        }
        Ok(())
    }

    fn tell_an_overrun(&self) {
        let seconds = self.command.began.elapsed().as_secs_f64();
        if let Some(limit) = self.study.settings.solver.time_limit_seconds.filter(|limit| seconds > OVERRUN * limit) {
            self.progress.warn(&format!(
                "this took {seconds:.1} s with a time limit of {limit} s, because reading, a first plan and writing cannot be cut short"
            ));
        }
    }

    /// Runs one stage from the files of the earlier ones, which must be up to date.
    pub fn update_alone(&mut self, stage: Stage) -> Result<()> {
        self.command.exports = false;
        let plan = Record::read(&self.folder(Stage::Optimize))?.filter(|_| stage == Stage::Export);
        let input = |name: &str| plan.as_ref().and_then(|plan| plan.recipe.inputs.get(name).cloned());
        let (given, with_feed) = (input(GIVEN_LINES), self.out.path.join(WITH_FEED));
        for earlier in Stage::ALL
            .into_iter()
            .take_while(|&earlier| earlier < stage)
            .filter(|&earlier| given.is_none() || earlier != Stage::Pool)
        {
            // After `evaluate --feed`, the plan is on the network of both feeds.
            if earlier == Stage::Optimize
                && let Some(both) = Record::read(&with_feed)?
                && Some(both.digest()) == input(Stage::Network.folder())
                && both.staleness(&with_feed, &self.recipe(Stage::Network, given.clone())?).is_none()
            {
                self.ready.insert(Stage::Network, (with_feed.clone(), both.digest()));
            }
            let (folder, name) = (self.folder(earlier), earlier.name());
            let refuse = |cause: String| {
                Error::input(&folder, format!("{cause}; run `lineplan {name}` first, or `lineplan run`"))
            };
            let record = Record::read(&folder)?.ok_or_else(|| refuse(format!("the {name} stage has not been run")))?;
            let recipe = self.recipe(earlier, given.clone().filter(|_| earlier == Stage::Optimize))?;
            // The files of every earlier version can be read, and this command is asked not to write them again.
            if record.program != record::program() {
                self.progress
                    .warn(&format!("the {name} stage was written by {}; `lineplan run` renews it", record.program));
            }
            if let Some(cause) = record.staleness(&folder, &recipe) {
                return Err(refuse(format!("the {name} stage is out of date, because {cause}")));
            }
            self.ready.insert(earlier, (folder, record.digest()));
        }
        self.update(&[stage])
    }
}
