//! Scores and improves a planner's lines by the rules of `evaluate`, without a file.

mod week;
mod window;

use std::path::Path;

use super::given;
use crate::error::{Error, Result};
use crate::evaluate::Headline;
use crate::export;
use crate::formats::frame::Frame;
use crate::formats::inputs::{self, GivenLine, LinesFor};
use crate::formats::layer::Layer;
use crate::instance::{Instance, Lines, StudyArea};
use crate::model::{City, Day, Line};
use crate::progress::Progress;
use crate::search::week as search;
use crate::study::stages::Context;
use crate::study::stages::instance::{self, Scope};
use crate::study::stages::rules::Purpose;
use crate::study::{Stage, store};

/// What errors call the layer of a request.
const ROUTES: &str = "routes";

pub struct Editor<'a> {
    context: &'a Context<'a>,
    model: Model<'a>,
    /// By system, if there is one that is up to date.
    pub plan: Option<Vec<Vec<Line>>>,
}

#[derive(Clone, Copy)]
enum Model<'a> {
    Window(&'a Instance),
    Week(&'a search::Frame<'a>),
}

/// The lines of a layer, ready to be scored.
pub struct Edit {
    /// By system, with their trips.
    pub lines: Vec<Vec<Line>>,
    /// By feature: its system and its id.
    pub features: Vec<(usize, String)>,
}

/// Some routes to be improved.
pub struct Choice<'a> {
    /// Each with its system.
    pub names: &'a [(usize, &'a str)],
    pub seconds: f64,
    pub seed: u64,
}

/// Loads a door-to-door study whose stages before the plan are up to date, and routes today's timetable.
pub fn with_an_editor<T>(context: &Context, has_plan: bool, work: impl FnOnce(&Editor) -> Result<T>) -> Result<T> {
    let scope = instance::load(context, Purpose::Checking)?;
    let scope = scope.ok_or_else(|| Error::Internal("the study has no passengers".into()))?;
    let plan = has_plan.then(|| store::read_timed_lines(context.folder(Stage::Optimize), "", scope.city()));
    let plan = plan.transpose()?;
    context.progress.advance("routing today's timetable", 0.0);
    match scope {
        Scope::Window(instance) => {
            instance.todays_minutes();
            work(&Editor { context, model: Model::Window(instance), plan })
        }
        Scope::Week(whole) => {
            let rules = week::prepare(context, whole)?;
            work(&Editor { context, model: Model::Week(&search::Frame::new(whole, &rules)), plan })
        }
    }
}

/// One slice for each system.
pub fn by_system(lines: &[Vec<Line>]) -> Vec<&[Line]> {
    lines.iter().map(Vec::as_slice).collect()
}

impl Editor<'_> {
    pub fn area(&self) -> &StudyArea {
        match self.model {
            Model::Window(instance) => instance.area(),
            Model::Week(frame) => frame.week.area(),
        }
    }

    pub fn city(&self) -> &City {
        self.area().city()
    }

    /// Whether the study lets a system's lines change.
    pub fn is_planned(&self, system: usize) -> bool {
        self.context.system(&self.city().systems[system]).optimize
    }

    /// As the export has them, without what needs passengers.
    pub fn layer(&self, lines: &Lines) -> Frame {
        let week = match self.model {
            Model::Window(_) => None,
            Model::Week(frame) => Some(week::line_figures(self.context, frame.week, lines)),
        };
        let rules = self.city().systems.iter().map(|system| self.context.system(system).rules(system));
        export::lines_to_edit(self.city(), &Vec::from_iter(rules), lines, week)
    }

    /// Reads GeoJSON as `evaluate --lines` would, and warns of the same.
    pub fn read(&self, routes: serde_json::Value, progress: &dyn Progress) -> Result<Edit> {
        let (context, city, name) = (&self.context.telling(progress), self.city(), Path::new(ROUTES));
        let (layer, turnarounds) = (Layer::of_geojson(name, routes)?, &given::turnarounds(context, city));
        let purpose = LinesFor::Plan { turnarounds, with_departures: true };
        let read: Vec<GivenLine> = context.warning(|notes| inputs::read_lines_of(layer, city, purpose, notes))?;
        let features = read.iter().map(|(system, line)| (*system, line.id.clone())).collect();
        let lines = given::completed(context, city, name, given::by_system(city, read))?;
        let lines = match self.model {
            Model::Window(instance) => window::with_trips(context, instance, given::rounded(context, city, lines)),
            Model::Week(frame) => crate::plan::week::given::with_trips(frame, &by_system(&lines)),
        };
        Ok(Edit { lines, features })
    }

    /// Against today. A window has only one `day`.
    pub fn headline(&self, lines: &Lines, day: Day) -> Headline {
        match self.model {
            Model::Window(instance) => crate::evaluate::window::headline(instance, lines),
            Model::Week(frame) => {
                crate::evaluate::week::headline(frame.week, lines, &self.context.accounts(self.city()), day)
            }
        }
    }

    /// Each kind of rule once, in the words of the study file.
    pub fn broken_rules(&self, lines: &Lines) -> Vec<String> {
        match self.model {
            Model::Window(instance) => window::broken_rules(instance, lines),
            Model::Week(frame) => week::broken_rules(self.context, frame, lines),
        }
    }

    /// All lines, with the chosen routes changed. Whether that is better is still to be seen.
    pub fn search(&self, lines: &Lines, choice: &Choice, progress: &dyn Progress) -> Vec<Vec<Line>> {
        match self.model {
            Model::Window(instance) => window::retimed(&self.context.telling(progress), instance, lines, choice),
            Model::Week(frame) => week::search(frame, lines, choice, progress),
        }
    }

    /// Whether the timetable router finds the `new` lines better than the `old`, and they break no further rule.
    pub fn is_better(&self, [old, new]: [&Lines; 2]) -> bool {
        match self.model {
            Model::Window(instance) => window::is_better(instance, [old, new]),
            Model::Week(frame) => week::is_better(frame, [old, new]),
        }
    }
}
