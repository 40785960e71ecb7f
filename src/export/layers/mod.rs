//! The map layers and flow tables, each for all systems. `docs/outputs.md` explains their fields.

mod lines;
mod links;
mod pairs;
mod places;
mod stops;

use self::lines::{current_lines, line_changes, line_map, planned_lines};
use self::links::{line_loads, links};
use self::pairs::od_quality;

use self::stops::{label_room, stops};
use super::{Judged, SystemView};
use crate::formats::frame::Frame;
use crate::model::Notes;

pub struct Layers {
    pub lines: Frame,
    pub current_lines: Frame,
    pub line_map: Frame,
    pub current_line_map: Frame,
    pub line_changes: Frame,
    pub stops: Frame,
    pub links: Frame,
    pub line_loads: Frame,
    pub od_quality: Frame,
    pub notes: Frame,
    /// Only door to door.
    pub places: Option<Frame>,
}

impl Layers {
    pub fn new(views: &[SystemView], judged: Option<&Judged>, notes: &Notes) -> Self {
        let all = |layer: fn(&SystemView) -> Frame| Frame::stack(views.iter().map(layer));
        Self {
            lines: all(planned_lines),
            current_lines: all(current_lines),
            line_map: line_map(views.iter().map(|view| (view.system, &view.planned))),
            current_line_map: line_map(views.iter().map(|view| (view.system, &view.today))),
            line_changes: all(line_changes),
            stops: Frame::stack(views.iter().zip(label_room(views)).map(|(view, room)| stops(view, &room))),
            links: all(links),
            line_loads: all(line_loads),
            od_quality: judged.map_or_else(|| all(od_quality), places::trip_minutes),
            places: judged.map(places::places),
            notes: Frame::of_notes(notes),
        }
    }
}
