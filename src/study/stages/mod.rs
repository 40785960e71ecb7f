//! Each stage between its files: reads what it needs, calls the stage proper, and writes what came out.

mod counts;
mod demand;
mod export;
mod instance;
mod modifications;
mod network;
mod plan;
mod pool;
mod rules;
mod split;

use std::path::{Path, PathBuf};
use std::time::Instant;

pub use self::demand::usual_total;
pub use self::instance::Loaded;
pub use self::network::{Proposed, import};
pub use self::plan::{Choice, Edit, Editor, by_system, with_an_editor};
use super::settings::{Ids, Settings, StudyFile, SystemSettings};
use super::stage::Stage;
use super::store;
use crate::error::{Error, Result};
use crate::evaluate::week::Accounts;
use crate::formats::inputs::StopIds;
use crate::formats::osm;
use crate::model::timetable::parse_time;
use crate::model::{Alignment, City, LinkIx, NoteCount, Notes, StopIx, System, Turn, Way};
use crate::progress::Progress;
use crate::routing::Transfers;

pub struct Context<'a> {
    pub file: &'a StudyFile,
    pub settings: &'a Settings,
    /// Where each stage's files are, in the order of the stages.
    pub folders: [PathBuf; 6],
    /// Where this stage writes.
    pub draft: &'a Path,
    pub progress: &'a dyn Progress,
    pub command: Command,
    pub instance: &'a Loaded,
}

/// The stages that run in one go, and share a time limit.
#[derive(Clone, Copy)]
pub struct Command {
    pub began: Instant,
    pub exports: bool,
}

#[derive(Default)]
pub struct Finished {
    /// What the stage found, in one line.
    pub headline: String,
    pub interrupted: bool,
    pub timings: serde_json::Map<String, serde_json::Value>,
}

impl From<String> for Finished {
    fn from(headline: String) -> Self {
        Self { headline, ..Self::default() }
    }
}

/// What a stage takes in place of its usual work.
#[derive(Clone, Copy)]
pub enum Given<'a> {
    /// The optimize stage scores these.
    Lines(&'a Path),
    /// The network stage adds this feed, and the optimize stage scores it.
    Feed(Proposed<'a>),
}

pub fn run(stage: Stage, context: &Context, given: Option<Given>) -> Result<Finished> {
    match stage {
        Stage::Network => network::run(context, if let Some(Given::Feed(feed)) = given { Some(feed) } else { None })
            .map(Finished::from),
        Stage::Demand => demand::run(context, &context.city()?).map(Finished::from),
        Stage::Split => split::run(context, &context.city()?).map(Finished::from),
        Stage::Pool => pool::run(context, &context.city()?).map(Finished::from),
        Stage::Optimize => plan::run(context, given),
        Stage::Export => export::run(context),
    }
}

impl Context<'_> {
    /// The same, with another listener.
    fn telling<'p>(&'p self, progress: &'p dyn Progress) -> Context<'p> {
        Context { progress, folders: self.folders.clone(), ..*self }
    }

    fn accounts(&self, city: &City) -> Accounts {
        Accounts {
            days_a_year: self.settings.service.clone().unwrap_or_default().days_a_year(),
            unit_costs: city.systems.iter().map(|system| self.system(system).unit_costs()).collect(),
            time: self.settings.export.time.as_deref().and_then(parse_time),
        }
    }

    fn folder(&self, stage: Stage) -> &Path {
        &self.folders[stage as usize]
    }

    fn city(&self) -> Result<City> {
        store::read_network(self.folder(Stage::Network))
    }

    fn path(&self, path: &Option<PathBuf>) -> Option<PathBuf> {
        path.as_ref().map(|path| self.file.resolve(path))
    }

    fn system(&self, system: &System) -> SystemSettings {
        self.settings.of_system(system)
    }

    /// None without a map.
    fn ways(&self, notes: &mut Notes) -> Result<Vec<Way>> {
        let network = &self.settings.network;
        self.path(&network.osm)
            .map_or(Ok(vec![]), |path| osm::read_ways(&path, &network.new_link_roads, notes, self.progress))
    }

    fn transfers(&self, city: &City) -> Transfers {
        let (split, ranks) = (&self.settings.split, city.systems.iter().map(|system| self.system(system).rank(system)));
        let door_to_door =
            self.settings.behaviour().map(|passengers| (passengers.change_penalty_minutes, passengers.walk_weight));
        let (change_minutes, walk_weight) = door_to_door.unwrap_or((split.change_minutes, split.walk_weight));
        Transfers { change_minutes, walk_weight, ranks: ranks.collect() }
    }

    /// For a stage that keeps no list of notes: reads something, and shows each cause once.
    fn warning<T>(&self, read: impl FnOnce(&mut Notes) -> Result<T>) -> Result<T> {
        let mut notes = Notes::default();
        read(&mut notes).inspect(|_| notes.counts().iter().for_each(|count| self.progress.warn(&count.to_string())))
    }

    /// Shows each cause once, and lists every note in the stage's folder.
    fn report(&self, notes: &Notes) -> Result<Vec<NoteCount>> {
        let counts = notes.counts();
        counts.iter().for_each(|count| self.progress.warn(&count.to_string()));
        store::write_notes(self.draft, notes).map(|()| counts)
    }
}

/// Looks up the stops and links that a system's table names.
struct Keys<'a> {
    file: &'a StudyFile,
    ids: &'a StopIds,
    system: &'a System,
}

impl Keys<'_> {
    fn fault(&self, key: &str, cause: impl std::fmt::Display) -> Error {
        self.file.fault(&format!("system.{}.{key}", self.system.name), cause)
    }

    fn stop(&self, key: &str, id: &str) -> Result<StopIx> {
        self.ids.stop(self.system, id).map_err(|cause| self.fault(key, format!("is wrong: {cause}")))
    }

    fn stops(&self, key: &str, ids: &Ids, all: impl Iterator<Item = StopIx>) -> Result<Vec<StopIx>> {
        match ids {
            Ids::All => Ok(all.collect()),
            Ids::These(ids) => ids.iter().map(|id| self.stop(key, id)).collect(),
        }
    }

    fn link(&self, key: &str, from: &str, to: &str) -> Result<LinkIx> {
        let link = self.system.graph.link(self.stop(key, from)?, self.stop(key, to)?);
        link.ok_or_else(|| self.fault(key, format!("is wrong: there is no link from `{from}` to `{to}`")))
    }

    fn forbidden_links(&self, settings: &SystemSettings) -> Result<Vec<LinkIx>> {
        settings.forbidden_links.iter().map(|[from, to]| self.link("forbidden_links", from, to)).collect()
    }

    fn turns(&self, key: &str, turns: &[[String; 3]]) -> Result<Vec<Turn>> {
        turns.iter().map(|[from, via, to]| Ok([self.link(key, from, via)?, self.link(key, via, to)?])).collect()
    }

    /// Whether the alignment keeps off the `forbidden` links, and makes only allowed turns.
    fn is_open(&self, alignment: &Alignment, forbidden: &[LinkIx]) -> bool {
        alignment.is_open(&self.system.graph, forbidden)
    }
}
