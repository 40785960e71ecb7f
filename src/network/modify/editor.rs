//! Adds stops and links to one system, and rewrites the lines of its do-minimum.

use std::cell::OnceCell;

use geo::{LineString, Point};

use crate::model::{
    Alignment, Call, City, Drawn, Graph, Line, Link, LinkIx, LinkShape, LocalPlane, Modified, Platform, Run, Running,
    Stop, StopArea, StopAreaIx, StopIx, System, TimedTrip, UniqueIds, Way,
};
use crate::network::new_links::Pace;
use crate::network::streets::Streets;

pub struct Editor<'a> {
    pub city: &'a mut City,
    pub plane: LocalPlane,
    pub pace: Pace,
    system: usize,
    ways: &'a [Way],
    streets: OnceCell<std::rc::Rc<Streets>>,
}

/// One direction of a line, with its trips.
#[derive(Clone)]
pub struct TimedRun {
    pub links: Vec<LinkIx>,
    pub trips: Vec<TimedTrip>,
}

impl<'a> Editor<'a> {
    pub fn new(city: &'a mut City, system: usize, (ways, plane): (&'a [Way], LocalPlane)) -> Self {
        Self { pace: Pace::calibrate(&city.systems[system]), streets: OnceCell::new(), city, plane, system, ways }
    }

    pub fn system(&self) -> &System {
        &self.city.systems[self.system]
    }

    pub fn modified(&mut self) -> &mut Modified {
        &mut self.city.systems[self.system].modified
    }

    /// They have no points without a map.
    pub fn streets(&self) -> std::rc::Rc<Streets> {
        self.streets.get_or_init(|| Streets::for_mode(self.ways, self.system().mode, &self.plane).into()).clone()
    }

    pub fn link(&self, link: LinkIx) -> Link {
        self.system().graph.links()[link]
    }

    pub fn path(&self, link: LinkIx) -> &LineString {
        self.system().path_in_the_plan(link)
    }

    pub fn position(&self, stop: StopIx) -> Option<Point> {
        self.city.stop_area(self.system(), stop).position
    }

    /// With a platform of its own, which is returned too. Its id is its name, unless that is taken.
    pub fn add_stop(&mut self, name: &str, position: Point, terminal: bool) -> (StopIx, usize) {
        let (city, mut ids) = (&mut *self.city, UniqueIds::default());
        let known = city.platforms.iter().flat_map(|one| [&one.id, &one.original_id]);
        known.chain(city.stop_areas.iter().map(|one| &one.id)).for_each(|id| _ = ids.claim(id));
        let (id, stop_area) = (ids.claim(name), StopAreaIx::new(city.stop_areas.len()));
        city.stop_areas.push(StopArea { id: id.clone(), name: name.to_owned(), position: Some(position) });
        city.platforms.push(Platform {
            id: id.clone(),
            feed: String::new(),
            original_id: id,
            name: name.to_owned(),
            position: Some(position),
            stop_area: Some(stop_area),
            fields: Default::default(),
        });
        let system = &mut city.systems[self.system];
        system.stop_areas.push(stop_area);
        let stops = [system.graph.stops(), &[Stop { terminal, max_frequency: None }]].concat();
        system.graph = Graph::new(stops, system.graph.links().to_vec());
        (StopIx::new(system.stop_areas.len() - 1), city.platforms.len() - 1)
    }

    /// A link that is there already stays as it is if it is open. If it is closed, it opens on this way.
    pub fn add_link(&mut self, [from, to]: [StopIx; 2], shape: LinkShape, running: Running) -> LinkIx {
        let system = &mut self.city.systems[self.system];
        if let Some(link) = system.graph.link(from, to) {
            if system.modified.closed.remove(&link) {
                system.modified.detours.insert(link, shape.path);
                system.modified.running.insert(link, running);
            }
            return link;
        }
        let link = LinkIx::new(system.shapes.len());
        system.modified.running.insert(link, running);
        let minutes = system.modified.seconds(link, |part| 60.0 * system.graph.links()[part].minutes) / 60.0;
        let links = [system.graph.links(), &[Link::new(from, to, minutes)]].concat();
        system.graph = Graph::new(system.graph.stops().to_vec(), links);
        system.shapes.push(shape);
        link
    }

    /// One link along several, which is so many `seconds` slower than they are. Without a `path` it has theirs.
    pub fn join(&mut self, links: &[LinkIx], seconds: f64, path: Option<LineString>) -> LinkIx {
        let (system, [first, last]) = (self.system(), [links[0], links[links.len() - 1]]);
        let parts: Vec<_> = links.iter().map(|&link| system.modified.running_of(link)).collect();
        let running = Running {
            seconds: parts.iter().fold(seconds, |sum, part| sum + part.seconds),
            parts: parts.into_iter().flat_map(|part| part.parts).collect(),
        };
        let shape = LinkShape {
            drawn: path.as_ref().map_or(system.shapes[first].drawn, |_| Drawn::Osm),
            path: path.unwrap_or_else(|| links.iter().flat_map(|&link| &self.path(link).0).copied().collect()),
            new: true,
            platforms: [system.shapes[first].platforms[0], system.shapes[last].platforms[1]],
        };
        self.add_link([self.link(first).from, self.link(last).to], shape, running)
    }

    pub fn run_along(&self, links: &[LinkIx]) -> Option<Run> {
        let stops = [self.link(*links.first()?).from].into_iter().chain(links.iter().map(|&link| self.link(link).to));
        Run::new(&self.system().graph, stops.collect()).ok()
    }

    pub fn add_line(&mut self, line: Line) {
        let lines = [self.system().do_minimum(), &[Line { takes_detours: true, ..line }]].concat();
        self.modified().lines = Some(lines);
    }

    /// Puts what `change` makes of each run in its place. A line that falls into pieces becomes one for each.
    pub fn rewrite(&mut self, mut change: impl FnMut(&mut Self, TimedRun) -> Vec<TimedRun>) {
        let (before, mut after, mut ids) = (self.system().do_minimum().to_vec(), vec![], UniqueIds::default());
        before.iter().for_each(|line| _ = ids.claim(&line.id));
        for line in before {
            let mut pieces = [vec![], vec![]];
            for (direction, run) in (0..).zip(line.alignment.runs()) {
                let trips = line.trips.iter().filter(|trip| trip.direction == direction).cloned().collect();
                pieces[usize::from(direction)] = change(self, TimedRun { links: run.links.clone(), trips });
            }
            let [out, back] = pieces.map(|runs| Vec::from_iter(runs.into_iter().filter(|run| !run.links.is_empty())));
            let groups: Vec<Vec<_>> = match out.len() == back.len() {
                true => out.into_iter().zip(back.into_iter().rev()).map(|(out, back)| vec![out, back]).collect(),
                false => out.into_iter().chain(back).map(|run| vec![run]).collect(),
            };
            for (number, runs) in groups.into_iter().enumerate() {
                let alignment = Alignment::new(runs.iter().filter_map(|run| self.run_along(&run.links)).collect());
                let trips = (0..).zip(runs).flat_map(|(direction, run)| {
                    run.trips.into_iter().map(move |trip| TimedTrip { direction, ..trip })
                });
                let id = if number == 0 { line.id.clone() } else { ids.claim(&line.id) };
                let (name, colour) = (line.name.clone(), line.colour.clone());
                after.push(Line {
                    name,
                    colour,
                    trips: trips.collect(),
                    fixed: true,
                    takes_detours: true,
                    ..Line::new(id, alignment, line.frequency)
                });
            }
        }
        self.modified().lines = Some(after);
    }
}

impl TimedRun {
    /// Each trip starts as before. `seconds` are given a link's position, and the trip's time on it so far.
    pub fn retime(&mut self, seconds: impl Fn(usize, f64) -> f64) {
        for trip in &mut self.trips {
            let (before, mut later) = (trip.clone(), 0.0);
            for position in 1..trip.calls.len() {
                let [left, call] = [before.calls[position - 1], before.calls[position]];
                let own = f64::from(before.link_seconds(position - 1));
                later += seconds(position - 1, own).max(0.0) - own;
                let earliest = trip.calls[position - 1].departure + u32::from(call.arrival > left.departure);
                let moved = |second: u32| ((f64::from(second) + later).round() as u32).max(earliest);
                trip.calls[position] = Call { arrival: moved(call.arrival), departure: moved(call.departure), ..call };
            }
            // The trip that it runs through as leaves when it did.
            let (old, new) = (before.last().arrival, trip.last().arrival);
            trip.through.retain_mut(|one| (one.seconds + old).checked_sub(new).map(|gap| one.seconds = gap).is_some());
        }
    }

    /// One `link` for those at some `positions`, which takes so many `seconds` more than they did.
    pub fn replace(&mut self, positions: std::ops::Range<usize>, link: LinkIx, seconds: f64) {
        self.trips.iter_mut().for_each(|trip| _ = trip.calls.drain(positions.start + 1..positions.end));
        self.links.splice(positions.clone(), [link]);
        self.retime(|position, own| if position == positions.start { (own + seconds).max(0.6 * own) } else { own });
    }

    /// The links at some `positions`, each trip at its own times.
    pub fn part(&self, positions: std::ops::Range<usize>) -> Self {
        let of_trip = |trip: &TimedTrip| TimedTrip {
            calls: trip.calls[positions.start..=positions.end].to_vec(),
            through: if positions.end == self.links.len() { trip.through.clone() } else { vec![] },
            ..trip.clone()
        };
        Self { links: self.links[positions.clone()].to_vec(), trips: self.trips.iter().map(of_trip).collect() }
    }
}
