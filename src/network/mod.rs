//! Stage 1: a timetable, and streets if there are any, become stops and links for each system.

mod area;
mod driving;
pub mod extents;
pub mod footpaths;
mod geometry;
mod links;
mod long_walks;
mod merge;
mod modify;
mod new_links;
mod operation;
mod periods;
mod streets;
mod systems;
mod turns;

mod today;
mod transfers;
mod walks;

use geo::MultiPolygon;
use serde::{Deserialize, Serialize};

use self::links::FeedPattern;
pub use self::merge::Merging;
pub use self::modify::modify;
use self::streets::Streets;
pub use self::systems::Selector;
pub use self::today::one_for_each_alignment;
pub use self::turns::without_reversals;
pub use self::walks::walks;
use crate::error::{Error, Result};
use crate::limits;
use crate::model::timetable::Timetable;
use crate::model::{City, LocalPlane, Mode, Notes, System, Way};
use crate::progress::Progress;

pub struct Options<'a> {
    /// Empty for one system per mode.
    pub systems: &'a [Selector],
    pub area: Option<&'a MultiPolygon>,
    pub merging: Merging,
    /// The longest link to add along roads; 0 for none.
    pub new_link_metres: f64,
    pub walk_metres: f64,
    /// For passengers who travel door to door: routes outside the `systems` are kept, lines keep their trips, link
    /// times add up to those of the trips, turns are known, and lines may end wherever they can turn round.
    pub door_to_door: bool,
    /// On whole days: the seconds at which periods meet, if the study says.
    pub period_bounds: Option<&'a [u32]>,
}

/// Today's service of one system, as the timetable has it.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Observed {
    /// Trips that start in the window, or on all days of a week.
    pub departures: usize,
    /// Per hour, without turnarounds.
    pub running_minutes: f64,
}

/// Returns the city, and for each of its systems what was observed.
pub fn build(
    timetable: &Timetable,
    ways: &[Way],
    options: &Options,
    notes: &mut Notes,
    progress: &dyn Progress,
) -> Result<(City, Vec<Observed>)> {
    let mut systems = vec![];
    let mut outside = vec![];
    for (name, mode, trips) in systems::choose(timetable, options.systems, options.door_to_door, notes)? {
        match area::cut(timetable, &trips, options.area, notes) {
            (_, patterns) if patterns.is_empty() => outside.push(name),
            (observed, patterns) => systems.push((name, mode, observed, patterns)),
        }
    }
    if let Some(name) =
        outside.iter().find(|&name| options.systems.iter().any(|named| named.name == *name) || systems.is_empty())
    {
        return Err(Error::Study(format!(
            "no trip of the system `{name}` runs inside `network.area`; a box is [west, south, east, north]"
        )));
    }
    let runs = systems.iter().flat_map(|(.., patterns)| patterns).map(|pattern| pattern.platforms);
    let (stop_areas, platforms) = merge::merge(timetable, runs, options.merging, notes);
    limits::check(stop_areas.len(), limits::STOPS, "stops", "set `network.area`, or name fewer systems")?;
    let (transfers, routes) = (timetable.transfers.clone(), timetable.routes.clone());
    let mut city = City { stop_areas, platforms, transfers, routes, ..City::default() };
    let plane = LocalPlane::around_stops(&city.stop_areas);
    let observed = systems.iter().map(|&(_, _, observed, _)| observed).collect();
    for (name, mode, _, patterns) in systems {
        progress.advance(&format!("drawing {name}"), 0.0);
        let ground = Ground { city: &city, timetable, ways, plane };
        let system = ground.system(name, mode, &patterns, options, notes);
        city.systems.push(system);
    }
    city.days = periods::service_days(&city, &timetable.days, options.period_bounds);
    progress.advance("measuring walks", 0.0);
    city.transfers
        .retain(|rule| [rule.from, rule.to].iter().all(|&platform| city.platforms[platform].stop_area.is_some()));
    if options.walk_metres > 0.0 {
        city.walks = transfers::between_stops(&city, walks(&city.stop_areas, ways, options.walk_metres));
    }
    Ok((city, observed))
}

/// What every system is laid out on.
struct Ground<'a> {
    city: &'a City,
    timetable: &'a Timetable,
    ways: &'a [Way],
    plane: LocalPlane,
}

impl Ground<'_> {
    fn system(
        &self,
        name: String,
        mode: Mode,
        patterns: &[FeedPattern],
        &Options { new_link_metres, door_to_door, .. }: &Options,
        notes: &mut Notes,
    ) -> System {
        let (mut system, uses) = links::lay_out(self.city, name, mode, patterns, door_to_door);
        [system.today, system.proposed] = [false, true].map(|proposed| {
            let own = patterns.iter().filter(|pattern| self.timetable.routes[pattern.route].proposed == proposed);
            let lines = today::lines(self.city, &system, self.timetable, own);
            if door_to_door { today::one_for_each_alignment(lines) } else { lines }
        });
        if !door_to_door {
            system.operation = operation::observe(self.city, &system, self.timetable, patterns);
        }
        let streets = Streets::for_mode(self.ways, mode, &self.plane);
        system.shapes = geometry::draw(self, &streets, patterns, &uses, notes);
        if mode.on_roads() && new_link_metres > 0.0 {
            new_links::add(
                &mut system,
                &Streets::through_roads(self.ways, &self.plane),
                &self.plane,
                new_link_metres,
                door_to_door,
            );
        }
        if door_to_door {
            system.graph = turns::drivable(&system, &streets, &self.plane, !self.ways.is_empty());
        }
        system
    }
}

#[cfg(test)]
mod tests;
