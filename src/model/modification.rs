//! What is different in the plan's world: a bus lane, a closed street, a new stop or line. Today never sees any of it.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use geo::{Geometry, LineString, Point};

use super::timetable::Window;
use super::{Alignment, Day, Line, LinkIx, StopAreaIx};

/// No modification makes a link faster than this.
const LEAST_SECONDS: f64 = 5.0;

/// One table of the study, or one feature of its layer.
#[derive(Clone, Debug)]
pub struct Modification {
    pub name: String,
    /// Set where the study names one.
    pub system: Option<usize>,
    pub site: Site,
    pub effect: Effect,
}

#[derive(Clone, Debug)]
pub enum Site {
    Drawn(Geometry),
    Links(Vec<[StopAreaIx; 2]>),
    Stops(Vec<StopAreaIx>),
}

#[derive(Clone, Debug)]
pub enum Effect {
    /// Running times are multiplied by this.
    Speed(f64),
    /// These three have the seconds that a call takes.
    Closure(f64),
    Pass(f64),
    Stop(f64),
    Line(NewLine),
    /// It changes the demand, and so counts on both sides.
    Development {
        residents: f64,
        jobs: f64,
    },
}

#[derive(Clone, Debug)]
pub struct NewLine {
    /// With their names. Without any, they are evenly spaced.
    pub stops: Vec<(String, Point)>,
    pub spacing_metres: f64,
    /// From end to end, with its calls.
    pub kilometres_an_hour: f64,
    pub headway_minutes: f64,
    pub hours: Window,
    pub days: Vec<Day>,
    pub route_type: Option<i32>,
    pub is_fixed: bool,
    pub is_in_the_budget: bool,
}

/// A modification as the maps show it.
#[derive(Clone, Debug)]
pub struct Applied {
    pub name: String,
    pub kind: &'static str,
    pub description: String,
    pub paths: Vec<LineString>,
    pub points: Vec<Point>,
}

/// A link's time in the plan's world: multiples of the times of some links today, and so many seconds more.
#[derive(Clone, Debug, Default)]
pub struct Running {
    pub parts: Vec<(LinkIx, f64)>,
    pub seconds: f64,
}

/// One system in the plan's world. Its new stops and links come after today's in the system itself.
#[derive(Clone, Debug, Default)]
pub struct Modified {
    /// The do-minimum: today's lines as they would run, with the drawn ones. None if nothing is modified.
    pub lines: Option<Vec<Line>>,
    pub running: BTreeMap<LinkIx, Running>,
    /// Other ways between the same two stops.
    pub detours: BTreeMap<LinkIx, LineString>,
    pub closed: BTreeSet<LinkIx>,
    /// Those of drawn lines and limited-stop patterns, which no other route may take.
    pub reserved: BTreeSet<LinkIx>,
    /// The names of the drawn lines that no search may change, and of those that are paid for apart.
    pub fixed: BTreeSet<String>,
    pub outside_the_budget: BTreeSet<String>,
    /// Alignments, each with its limited-stop pattern.
    pub limited: Vec<[Arc<Alignment>; 2]>,
}

impl Effect {
    pub fn kind(&self) -> &'static str {
        match self {
            Self::Speed(_) => "speed",
            Self::Closure(_) => "closure",
            Self::Pass(_) => "pass",
            Self::Stop(_) => "stop",
            Self::Line(_) => "line",
            Self::Development { .. } => "development",
        }
    }
}

impl Running {
    pub fn times(self, factor: f64) -> Self {
        let parts = self.parts.into_iter().map(|(link, share)| (link, factor * share)).collect();
        Self { parts, seconds: factor * self.seconds }
    }
}

impl Modified {
    pub fn running_of(&self, link: LinkIx) -> Running {
        self.running.get(&link).cloned().unwrap_or_else(|| Running { parts: vec![(link, 1.0)], seconds: 0.0 })
    }

    /// Given the seconds of each link `today`.
    pub fn seconds(&self, link: LinkIx, today: impl Fn(LinkIx) -> f64) -> f64 {
        let Some(running) = self.running.get(&link) else { return today(link) };
        running.parts.iter().fold(running.seconds, |sum, &(part, share)| sum + share * today(part)).max(LEAST_SECONDS)
    }
}
