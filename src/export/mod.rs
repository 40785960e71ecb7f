//! Stage 6: a plan and today's lines become map layers, flow tables and a report.

mod base_map;
mod changes;
mod colours;
mod frequency;
mod frequency_met;
mod layers;
mod measures;
pub mod report;
mod route_changes;
mod strands;
mod styles;

pub use self::base_map::BaseMap;
use self::colours::Colours;
pub use self::layers::{Layers, WhatIf, lines_to_edit, places};
pub use self::measures::{Comparison, Measures, TripMeasures};
pub use self::styles::map_layers;
use crate::evaluate::Judged;
use crate::evaluate::effects::{self, Effect};
use crate::evaluate::week::{RouteDay, RouteVerdict, ServiceVerdict};
use crate::model::timetable::Window;
use crate::model::{City, Day, Line, Matrix, Plan, Rules, StopIx, System, lost_stops, natural_order, predecessors};
use crate::progress::Progress;

/// A plan, or today's lines, with what follows from its passengers.
pub struct Scenario {
    pub plan: Plan,
    /// By line, direction and segment.
    pub loads: Vec<Vec<Vec<f64>>>,
    /// By line: how many board it.
    pub passengers: Vec<f64>,
    /// By line: how often each run leaves in the time that its loads are for, which is an hour or a day.
    pub departures: Vec<f64>,
    /// In a week: by line and day.
    pub days: Vec<Vec<RouteDay>>,
}

/// The sums over the lines on a link.
#[derive(Clone, Copy, Default)]
pub struct OnLink {
    pub frequency: f64,
    pub departures: f64,
    pub load: f64,
}

/// Everything about one system that is worth showing.
pub struct SystemView<'a> {
    pub city: &'a City,
    pub system: &'a System,
    pub rules: Rules,
    pub planned: Scenario,
    pub today: Scenario,
    /// By planned line.
    pub predecessors: Vec<Option<usize>>,
    /// In a week.
    pub routes: Vec<RouteVerdict>,
    pub comparison: Comparison,
    /// By stop: on the trips that start there, or door to door at the places that it is nearest to.
    pub effects: Vec<Effect>,
    /// In the paper's model: the system's trips, and for each flow its expected minutes in the plan and today.
    pub demand: (Matrix<StopIx>, Vec<[f32; 2]>),
}

/// What tells how a plan's passengers fare.
pub enum Passengers<'a> {
    /// The trips of each system, which get a second assignment.
    BetweenStops(Vec<Matrix<StopIx>>, &'a dyn Progress),
    DoorToDoor(&'a Judged, Option<&'a ServiceVerdict>),
}

impl Scenario {
    /// In a week, each line gets the frequency that it has at the `stated` time, and has figures for its `days`.
    fn new(mut plan: Plan, stated: Option<(Day, Window)>, days: Vec<Vec<RouteDay>>) -> Self {
        let departures = |line: &mut Line| {
            let Some((day, time)) = stated else { return line.frequency };
            line.frequency = line.departures(day, time) / time.hours();
            line.departures(day, Window::SERVICE_DAY)
        };
        let departures = plan.lines.iter_mut().map(departures).collect();
        let mut passengers = vec![0.0; plan.lines.len()];
        for journey in &plan.journeys {
            journey.legs.iter().for_each(|leg| passengers[leg.line as usize] += journey.trips);
        }
        Self { loads: plan.loads(), passengers, departures, days, plan }
    }

    pub fn lines(&self) -> &[Line] {
        &self.plan.lines
    }

    /// By link of so many.
    pub fn on_links(&self, links: usize) -> Vec<OnLink> {
        let mut sums = vec![OnLink::default(); links];
        for ((line, loads), departures) in self.lines().iter().zip(&self.loads).zip(&self.departures) {
            for (link, load) in line.alignment.links().zip(loads.iter().flatten()) {
                sums[link].frequency += line.frequency;
                sums[link].departures += departures;
                sums[link].load += load;
            }
        }
        sums
    }

    pub fn peak_load(&self, line: usize) -> f64 {
        self.loads[line].iter().flatten().copied().fold(0.0, f64::max)
    }

    /// The lines' indices in the order of their ids, with `2` before `10`.
    pub fn in_order(&self) -> Vec<usize> {
        let mut order: Vec<_> = (0..self.lines().len()).collect();
        order.sort_by_cached_key(|&line| natural_order(&self.lines()[line].id));
        order
    }
}

/// The stops of one system that have service today, and none of any system in the plan.
pub fn deserted_stops(view: &SystemView, all: &[SystemView]) -> Vec<StopIx> {
    let mut is_served = vec![false; view.city.stop_areas.len()];
    for other in all {
        let stops = other.planned.lines().iter().flat_map(|line| line.alignment.served());
        stops.for_each(|&stop| is_served[other.system.stop_areas[stop]] = true);
    }
    let mut lost = lost_stops(view.planned.lines(), view.today.lines(), view.system.stop_areas.len());
    lost.retain(|&stop| !is_served[view.system.stop_areas[stop]]);
    lost
}

/// One view for each system, from its rules, its plan and today's lines with their passengers.
pub fn views<'a>(
    city: &'a City,
    mut results: Vec<(Rules, Plan, Plan)>,
    mut passengers: Passengers,
) -> Vec<SystemView<'a>> {
    let mut colours = Colours::default();
    results.iter_mut().enumerate().for_each(|(system, (_, plan, _))| colours.paint(system, &mut plan.lines));
    results.iter_mut().enumerate().for_each(|(system, (.., today))| colours.paint(system, &mut today.lines));
    let (mut at_stops, week) = match passengers {
        Passengers::DoorToDoor(Judged { routed, .. }, week) => {
            (effects::at_nearest_stops(city, &routed.travel.places, &routed.effects), week)
        }
        Passengers::BetweenStops(..) => (vec![], None),
    };
    let view = |(at, (system, (rules, plan, today))): (usize, (&'a System, (Rules, Plan, Plan)))| {
        let stated = week.map(|week| (week.first_day(), week.time));
        let [today, planned] = [(today, 0), (plan, 1)].map(|(plan, side)| {
            Scenario::new(plan, stated, week.map(|week| week.lines[side][at].clone()).unwrap_or_default())
        });
        let routes =
            week.iter().flat_map(|week| &week.routes).filter(|route| route.system == system.name).cloned().collect();
        let (comparison, effects, demand) = match &mut passengers {
            Passengers::BetweenStops(matrices, progress) => {
                let demand = matrices.remove(0);
                let (comparison, minutes) =
                    Comparison::new(city, system, &rules, &demand, [planned.lines(), today.lines()], *progress);
                (comparison, effects::between_stops(system, &demand, &minutes), (demand, minutes))
            }
            Passengers::DoorToDoor(..) => {
                let effects =
                    system.stop_areas.iter().map(|&stop_area| std::mem::take(&mut at_stops[stop_area])).collect();
                (Comparison::of_loads(city, system, &rules, [&planned, &today]), effects, Default::default())
            }
        };
        let predecessors = predecessors(planned.lines(), today.lines());
        SystemView { city, system, rules, planned, today, predecessors, routes, comparison, effects, demand }
    };
    city.systems.iter().zip(results).enumerate().map(view).collect()
}

impl SystemView<'_> {
    pub fn stop_area(&self, stop: StopIx) -> &crate::model::StopArea {
        self.city.stop_area(self.system, stop)
    }

    /// How the report's tables and maps refer to a line.
    pub fn key(&self, line: &Line) -> String {
        format!("{}:{}", self.system.name, line.id)
    }

    /// Whether the plan differs from today.
    pub fn changes(&self) -> bool {
        !Line::are_the_same(self.planned.lines(), self.today.lines())
    }

    pub fn route(&self, name: &str) -> Option<&RouteVerdict> {
        self.routes.iter().find(|route| route.name == name)
    }

    pub fn predecessor(&self, line: usize) -> Option<&Line> {
        self.predecessors[line].map(|old| &self.today.lines()[old])
    }

    /// Today's lines that no planned line continues.
    pub fn removed(&self) -> impl Iterator<Item = &Line> {
        self.today
            .in_order()
            .into_iter()
            .filter(|&old| !self.predecessors.contains(&Some(old)))
            .map(|old| &self.today.lines()[old])
    }

    /// The names of the stops where a line's first run starts and ends.
    pub fn ends(&self, line: &Line) -> [&str; 2] {
        let run = &line.alignment.runs()[0];
        [run.first(), run.last()].map(|stop| self.stop_area(stop).name.as_str())
    }
}
