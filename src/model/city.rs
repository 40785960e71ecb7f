//! The network with its names and geography.

use std::collections::BTreeSet;

use geo::{Centroid, Coord, LineString, MultiPoint, Point};

use super::{
    Applied, FeedRoute, Fields, Graph, Line, LinkIx, LocalPlane, Mode, Modified, Operation, Run, ServiceDay,
    StopAreaIx, StopIx, TimedTrip, Transfer,
};

/// A stop as passengers know it, which the manual calls a stop: all of its platforms, for all systems.
#[derive(Clone, Debug, PartialEq)]
pub struct StopArea {
    pub id: String,
    pub name: String,
    /// Longitude and latitude; a feed may give none.
    pub position: Option<Point>,
}

impl LocalPlane {
    pub fn around_stops(stop_areas: &[StopArea]) -> Self {
        Self::around(stop_areas.iter().filter_map(|stop_area| stop_area.position))
    }
}

/// A platform or station of a feed, and the stop area that it was merged into.
#[derive(Clone, Debug, PartialEq)]
pub struct Platform {
    /// Unique across feeds.
    pub id: String,
    /// The name of its feed, and its id there.
    pub feed: String,
    pub original_id: String,
    pub name: String,
    pub position: Option<Point>,
    /// Unset where nothing in the study calls.
    pub stop_area: Option<StopAreaIx>,
    pub fields: Fields,
}

/// What a link's geometry was taken from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Drawn {
    Shape,
    Osm,
    Straight,
}

impl Drawn {
    pub const ALL: [Self; 3] = [Self::Shape, Self::Osm, Self::Straight];

    pub fn name(self) -> &'static str {
        match self {
            Self::Shape => "shape",
            Self::Osm => "osm",
            Self::Straight => "straight",
        }
    }
}

/// A link on the ground.
#[derive(Clone, Debug, PartialEq)]
pub struct LinkShape {
    /// Empty where an end has no position.
    pub path: LineString,
    pub drawn: Drawn,
    /// Nothing runs here today.
    pub new: bool,
    /// Indices into the city's platforms: where vehicles on this link leave from and arrive.
    pub platforms: [usize; 2],
}

impl LinkShape {
    pub fn straight(ends: [Option<Point>; 2], platforms: [usize; 2]) -> Self {
        let path = ends.into_iter().collect::<Option<_>>().unwrap_or(LineString(vec![]));
        Self { path, drawn: Drawn::Straight, new: false, platforms }
    }
}

/// One means of transport, with a budget and rules of its own.
#[derive(Clone, Debug)]
pub struct System {
    pub name: String,
    pub mode: Mode,
    pub graph: Graph,
    /// By stop, ascending.
    pub stop_areas: Vec<StopAreaIx>,
    /// By link.
    pub shapes: Vec<LinkShape>,
    pub today: Vec<Line>,
    /// Of today's lines in the paper's model. Door to door, their trips say it all.
    pub operation: Operation,
    /// The lines of a feed that is to be compared with today's.
    pub proposed: Vec<Line>,
    pub modified: Modified,
}

impl System {
    pub fn stop_at(&self, stop_area: StopAreaIx) -> Option<StopIx> {
        self.stop_areas.binary_search(&stop_area).ok().map(StopIx::new)
    }

    /// Today's, per hour and without turnarounds.
    pub fn running_minutes(&self) -> f64 {
        self.today.iter().fold(0.0, |sum, line| sum + line.frequency * line.alignment.running_minutes())
    }

    /// What would run in the plan's world if nothing were planned.
    pub fn do_minimum(&self) -> &[Line] {
        self.modified.lines.as_deref().unwrap_or(&self.today)
    }

    pub fn path_in_the_plan(&self, link: LinkIx) -> &LineString {
        self.modified.detours.get(&link).unwrap_or(&self.shapes[link].path)
    }

    pub fn link_path(&self, takes_detours: bool, link: LinkIx) -> &LineString {
        if takes_detours { self.path_in_the_plan(link) } else { &self.shapes[link].path }
    }

    /// The geometry of a run's links, end to end.
    pub fn path(&self, takes_detours: bool, run: &Run) -> LineString {
        let mut points: Vec<Coord> =
            run.links.iter().flat_map(|&link| &self.link_path(takes_detours, link).0).copied().collect();
        points.dedup();
        LineString(points)
    }

    /// One for each run.
    pub fn paths(&self, line: &Line) -> Vec<LineString> {
        line.alignment.runs().iter().map(|run| self.path(line.takes_detours, run)).collect()
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Walk {
    pub from: StopAreaIx,
    pub to: StopAreaIx,
    pub metres: f64,
}

impl Walk {
    /// 4.8 km/h.
    pub const METRES_PER_MINUTE: f64 = 80.0;
    /// A walk's length over the straight line, where the streets are not known.
    pub const CIRCUITY: f64 = 1.3;
}

#[derive(Clone, Debug, Default)]
pub struct City {
    pub stop_areas: Vec<StopArea>,
    pub platforms: Vec<Platform>,
    pub systems: Vec<System>,
    /// One per direction.
    pub walks: Vec<Walk>,
    /// Between platforms.
    pub transfers: Vec<Transfer>,
    /// Of all feeds.
    pub routes: Vec<FeedRoute>,
    /// Empty in a study of one window.
    pub days: Vec<ServiceDay>,
    pub modifications: Vec<Applied>,
}

impl City {
    /// Of all systems: today's lines, or the proposed ones.
    pub fn lines(&self, proposed: bool) -> impl Iterator<Item = &Line> + Clone {
        self.systems.iter().flat_map(move |system| if proposed { &system.proposed } else { &system.today })
    }

    /// Routes of several names may share a `line`, so a trip goes by its feed's.
    pub fn route_name<'a>(&'a self, line: &'a Line, trip: &TimedTrip) -> &'a str {
        trip.source.map_or(&line.name, |source| &self.routes[source.route as usize].name)
    }

    /// What numbers of passengers are for: such as `an hour`, or `a weekday`.
    pub fn per(&self) -> String {
        self.days.first().map_or("an hour".to_owned(), |first| format!("a {}", first.day.noun()))
    }

    pub fn stop_area(&self, system: &System, stop: StopIx) -> &StopArea {
        &self.stop_areas[system.stop_areas[stop]]
    }

    /// By stop area. One that has none is put among its neighbours along the links, if any of those has one.
    pub fn positions(&self) -> Vec<Option<Point>> {
        let mut positions: Vec<_> = self.stop_areas.iter().map(|stop_area| stop_area.position).collect();
        loop {
            let mut neighbours = vec![vec![]; positions.len()];
            for (system, link) in
                self.systems.iter().flat_map(|system| system.graph.links().iter().map(move |link| (system, link)))
            {
                for [here, there] in
                    [[link.from, link.to], [link.to, link.from]].map(|ends| ends.map(|stop| system.stop_areas[stop]))
                {
                    neighbours[here].extend(positions[there].filter(|_| positions[here].is_none()));
                }
            }
            if neighbours.iter().all(Vec::is_empty) {
                return positions;
            }
            for (position, neighbours) in positions.iter_mut().zip(neighbours) {
                *position = position.or(MultiPoint(neighbours).centroid());
            }
        }
    }

    /// By platform: its own position, or else its stop's.
    pub fn platform_positions(&self) -> Vec<Option<Point>> {
        let positions = self.positions();
        self.platforms.iter().map(|platform| platform.position.or_else(|| positions[platform.stop_area?])).collect()
    }

    /// By link, in the [`Numbering`](super::Numbering) of all systems: the platforms that it leaves from and arrives
    /// at.
    pub fn link_platforms(&self) -> Vec<[usize; 2]> {
        self.systems.iter().flat_map(|system| &system.shapes).map(|shape| shape.platforms).collect()
    }

    /// The platforms that a link or one of today's or the proposed trips calls at.
    pub fn served_platforms(&self) -> BTreeSet<usize> {
        let of_links = self.systems.iter().flat_map(|system| &system.shapes).flat_map(|shape| shape.platforms);
        let lines = self.systems.iter().flat_map(|system| system.today.iter().chain(&system.proposed));
        of_links
            .chain(lines.flat_map(|line| &line.trips).flat_map(|trip| &trip.calls).map(|call| call.platform as usize))
            .collect()
    }

    /// Today's departures per hour at each stop area, over all systems and directions.
    pub fn departures(&self) -> Vec<f64> {
        let mut departures = vec![0.0; self.stop_areas.len()];
        for system in &self.systems {
            let by_stop = super::departures(&system.today, system.stop_areas.len());
            system.stop_areas.iter().zip(by_stop).for_each(|(&stop_area, count)| departures[stop_area] += count);
        }
        departures
    }
}
