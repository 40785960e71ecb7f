//! The map layers and flow tables, each for all systems. `docs/outputs.md` explains their fields.

mod base;
mod bus_lanes;
mod costs;
mod days;
mod equity;
mod lines;
mod links;
mod pairs;
mod periods;
mod places;
mod routes;
mod stop_merges;
mod stops;
mod what_if;

pub use self::lines::lines_to_edit;
use self::lines::{current_lines, line_changes, line_map, planned_lines};
use self::links::{line_loads, links};
use self::pairs::od_quality;
pub use self::places::places;
use self::stops::{label_room, stops};
pub use self::what_if::WhatIf;
use super::{BaseMap, SystemView};
use crate::evaluate::Judged;
use crate::evaluate::week::ServiceVerdict;
use crate::formats::frame::Frame;
use crate::model::timetable::Window;
use crate::model::{Day, FitRow, Notes};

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
    /// What the loads are for, such as `an hour`.
    pub per: String,
    /// Empty without counts.
    pub counts: Frame,
    /// The base map's areas, lines and names.
    pub base: [Frame; 3],
    pub door_to_door: Option<PassengerLayers>,
    pub week: Option<WeekLayers>,
    pub what_if: WhatIf,
}

pub struct WeekLayers {
    pub costs: Frame,
    pub routes: Frame,
    pub link_periods: Frame,
    /// Each with its field in `link_periods`.
    pub periods: Vec<(Day, Window, String)>,
}

pub struct PassengerLayers {
    pub places: Frame,
    pub access: Frame,
    /// The name of what `access` counts first.
    pub reached: String,
    pub equity: Frame,
    /// By group, and by route.
    pub title_vi: Option<[Frame; 2]>,
    pub packages: Frame,
    pub isochrones: Frame,
}

impl Layers {
    pub fn new(
        views: &[SystemView],
        (judged, service): (Option<&Judged>, Option<&ServiceVerdict>),
        base: &BaseMap,
        (notes, fit): (&Notes, &[FitRow]),
        what_if: WhatIf,
    ) -> Self {
        let all = |layer: fn(&SystemView) -> Frame| Frame::stack(views.iter().map(layer));
        Self {
            lines: all(planned_lines),
            current_lines: all(current_lines),
            line_map: line_map(views.iter().map(|view| (view.system, &view.planned))),
            current_line_map: line_map(views.iter().map(|view| (view.system, &view.today))),
            line_changes: all(line_changes),
            stops: Frame::stack(views.iter().zip(label_room(views)).map(|(view, room)| stops(view, views, &room))),
            links: all(links),
            line_loads: all(line_loads),
            od_quality: judged.map_or_else(|| all(od_quality), places::trip_minutes),
            counts: Frame::of_fit(fit),
            base: base::base_map(base),
            door_to_door: judged.map(|judged| PassengerLayers {
                places: places(&judged.routed.travel.places, &judged.routed.effects),
                access: places::access(judged),
                reached: judged.routed.access.opportunities[0].name.clone(),
                equity: places::equity(judged),
                title_vi: judged.impact.title_vi.as_ref().map(|own| [equity::groups(own), equity::routes(own)]),
                packages: lines::packages(views, judged),
                isochrones: places::isochrones(judged),
            }),
            week: service.map(|service| WeekLayers {
                costs: costs::costs(service),
                routes: routes::routes(service),
                link_periods: all(periods::link_periods),
                periods: periods::periods(views[0].city),
            }),
            notes: Frame::of_notes(notes),
            what_if,
            per: views[0].city.per(),
        }
    }

    /// The tables that people read, each with its name.
    pub fn for_spreadsheets(&self) -> Vec<(&'static str, &Frame)> {
        let mut all =
            Vec::from_iter(self.week.iter().flat_map(|week| [("days", &week.costs), ("routes", &week.routes)]));
        all.extend([("line_changes", &self.line_changes), ("stops", &self.stops)]);
        if let Some(own) = &self.door_to_door {
            all.extend([("packages", &own.packages), ("equity", &own.equity), ("counts", &self.counts)]);
            all.extend(["title_vi", "title_vi_routes"].into_iter().zip(own.title_vi.iter().flatten()));
        }
        all.extend(self.what_if.steps_table.iter().map(|frame| ("steps", frame)));
        all.extend(self.what_if.bus_lanes.iter().map(|(_, frame)| ("bus_lanes", frame)));
        all.extend(self.what_if.stop_merges.iter().map(|frame| ("stop_merges", frame)));
        all
    }
}
