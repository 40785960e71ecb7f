//! Both networks with all their trips and walks, as the page's scripts read them.

use indexmap::IndexSet;
use serde_json::{Value, json};

use super::pictures::Pictures;
use crate::export::changes::Change;
use crate::export::frequency::CLASSES;
use crate::export::{Scenario, SystemView};
use crate::instance::StudyArea;
use crate::model::timetable::Window;
use crate::model::{Day, Fate, Line, LinkIx, Lists, Scope, Source, SpecialTransfer, TimedTrip, Walk};

/// The stops of one run of a line, as one of its routes calls at them.
#[derive(PartialEq, Eq, Hash)]
struct Pattern {
    route: usize,
    line: String,
    /// Among those of the city, and of all systems.
    stops: Vec<usize>,
    links: Vec<usize>,
    /// With a timetable, by call: its platform, and whether passengers may board and alight.
    calls: Vec<(u32, bool, bool)>,
}

/// What trips share, each once.
#[derive(Default)]
struct Shared<'a> {
    /// By system and name.
    routes: IndexSet<(usize, &'a str)>,
    patterns: IndexSet<Pattern>,
    /// The seconds from each arrival or departure of a trip to the next.
    profiles: IndexSet<Vec<u32>>,
    sources: IndexSet<Option<Source>>,
}

impl<'a> Shared<'a> {
    fn pattern(
        &mut self,
        (views, system): (&'a [SystemView], usize),
        line: &'a Line,
        run: usize,
        trip: Option<&TimedTrip>,
    ) -> usize {
        let (view, run) = (&views[system], &line.alignment.runs()[run]);
        let first_link: usize = views[..system].iter().map(|view| view.system.shapes.len()).sum();
        let name = trip.map_or(&*line.name, |trip| view.city.route_name(line, trip));
        let pattern = Pattern {
            route: self.routes.insert_full((system, name)).0,
            line: view.key(line),
            stops: run.stops.iter().map(|&stop| view.system.stop_areas[stop].index()).collect(),
            links: run.links.iter().map(|link| first_link + link.index()).collect(),
            calls: trip
                .iter()
                .flat_map(|trip| &trip.calls)
                .map(|call| (call.platform, call.boards, call.alights))
                .collect(),
        };
        self.patterns.insert_full(pattern).0
    }

    /// Of one side and `day`. Each trip is four numbers: its pattern, its profile, its source and its start. Without a
    /// timetable, each pattern has its departures an hour.
    fn service(&mut self, views: &'a [SystemView], side: usize, day: Day, period: Option<u32>) -> Value {
        let (mut all, mut trips, mut frequencies) = (vec![], vec![], vec![]);
        for (system, line) in views
            .iter()
            .enumerate()
            .flat_map(|(at, view)| scenario(view, side).lines().iter().map(move |line| (at, line)))
        {
            for run in (0..line.alignment.runs().len()).filter(|_| period.is_none()) {
                frequencies.push((self.pattern((views, system), line, run, None), line.frequency));
            }
            for trip in line.trips_on(day).filter(|_| period.is_some()) {
                let times: Vec<_> = trip.calls.iter().flat_map(|call| [call.arrival, call.departure]).skip(1).collect();
                let profile = times.array_windows().map(|[one, next]| next.saturating_sub(*one)).collect();
                let pattern = self.pattern((views, system), line, trip.direction.into(), Some(trip));
                trips.extend([
                    pattern,
                    self.profiles.insert_full(profile).0,
                    self.sources.insert_full(trip.source).0,
                    times[0] as usize,
                ]);
                all.push(trip);
            }
        }
        let seated = period.iter().flat_map(|&period| TimedTrip::seated_links(&all, period));
        json!({ "trips": trips, "frequencies": frequencies, "seated": Value::from_iter(seated.map(|link| json!([link.from, link.to, link.seconds]))) })
    }
}

fn scenario<'v>(view: &'v SystemView, side: usize) -> &'v Scenario {
    [&view.today, &view.planned][side]
}

/// What becomes of the route with this `name`, in the words of the packages and the sheets.
fn fate(view: &SystemView, name: &str) -> String {
    let planned = view.planned.lines().iter().enumerate().map(|(at, line)| (view.predecessor(at), Some(line)));
    let lines = planned.chain(view.removed().map(|old| (Some(old), None)));
    let mut changes = lines.map(|(today, plan)| Change { view, today, plan, route: view.route(name) });
    if view.route(name).is_some() {
        return changes.next().map(|change| change.describe()).unwrap_or_default();
    }
    let is_its_own = |change: &Change| change.today.into_iter().chain(change.plan).any(|line| line.name == name);
    let said =
        changes.filter(|change| is_its_own(change) && change.fate() != Fate::Kept).map(|change| change.describe());
    said.reduce(|all, more| format!("{all} {more}")).unwrap_or("It runs as it does today.".to_owned())
}

/// In tenths of a second. Rounded up to whole seconds, they are those that the router has.
fn tenths(minutes: f32) -> u32 {
    let (exact, whole) = (60.0 * minutes, (60.0 * minutes).ceil());
    10 * whole as u32 - ((10.0 * (whole - exact)) as u32).min(9)
}

/// Each list has pairs of a platform and the tenths to it.
fn walks(lists: &Lists<(u32, f32)>) -> Value {
    lists
        .iter()
        .map(|own| Value::from_iter(own.iter().flat_map(|&(platform, minutes)| [platform, tenths(minutes)])))
        .collect()
}

/// All that the router needs besides the trips.
fn on_foot(area: &StudyArea) -> Value {
    let (city, footpaths, passengers) = (area.city(), area.walks(), area.passengers());
    let scope = |scope: Scope| match scope {
        Scope::All => Value::Null,
        Scope::Route(route) => json!({ "route": route }),
        Scope::Trip(trip) => json!({ "trip": trip }),
    };
    let mut special = footpaths.special.clone();
    special.sort_by_key(|special| std::cmp::Reverse(special.rule.rank()));
    let special = special.iter().map(|&SpecialTransfer { rule, minutes }| {
        json!({ "from": rule.from, "to": rule.to, "tenths": minutes.map(tenths), "timed": rule.is_timed, "proposed": rule.is_proposed, "scopes": rule.scopes.map(scope) })
    });
    let platforms = city.platform_positions().into_iter();
    let place = |place: &crate::model::Place| [place.position.x(), place.position.y()];
    // Without a map, walks are worked out from any point. With one, only those from the places are known.
    let places = (!area.streets().is_empty())
        .then(|| json!({ "positions": Value::from_iter(area.travel().places.iter().map(place)), "walks": walks(&footpaths.access) }));
    json!({
        "passengers": passengers,
        "fullWaitMinutes": passengers.realism.full_wait_minutes,
        "laterWaitShare": passengers.realism.later_wait_share,
        "metresPerMinute": Walk::METRES_PER_MINUTE,
        "circuity": Walk::CIRCUITY,
        "platforms": Value::from_iter(platforms.map(|position| json!(position.map(|at| [at.x(), at.y()])))),
        "transfers": walks(&footpaths.transfers),
        "special": Value::from_iter(special),
        "places": places,
    })
}

/// The `area` is that of a door-to-door study. `times` are its window, or a week's stated time.
pub fn data(views: &[SystemView], pictures: &Pictures, area: Option<&StudyArea>, times: Option<Window>) -> Value {
    let (city, mut shared) = (views[0].city, Shared::default());
    let repeats = times.filter(|_| city.days.is_empty()).map(|window| window.end - window.start);
    let (period, ends) =
        (area.map(|_| repeats.unwrap_or(Window::SERVICE_DAY.end)), |times: &Window| [times.start, times.end]);
    let days = city.days.iter().map(|day| (day.day, day.day.title(), Vec::from_iter(day.periods.iter().map(ends))));
    let days = days.chain(city.days.is_empty().then(|| (Day::default(), "", Vec::from_iter(times.iter().map(ends)))));
    let of_day = |(day, title, periods): (Day, &str, Vec<[u32; 2]>)| {
        let [today, plan] = [0, 1].map(|side| shared.service(views, side, day, period));
        json!({ "title": title, "periods": periods, "today": today, "plan": plan })
    };
    let days: Value = days.map(of_day).collect();
    let link = |view: &SystemView, link: LinkIx| {
        let [today, plan] =
            [&view.system.shapes[link].path, view.system.path_in_the_plan(link)].map(|path| pictures.path([path]));
        if today == plan { json!([view.system.name, today]) } else { json!([view.system.name, today, plan]) }
    };
    let pattern = |Pattern { route, line, stops, links, calls }: &Pattern| {
        let closed = |is_open: fn(&(u32, bool, bool)) -> bool| {
            Vec::from_iter((0..calls.len()).filter(|&at| !is_open(&calls[at])))
        };
        let platforms: Vec<_> = calls.iter().map(|call| call.0).collect();
        json!({ "route": route, "line": line, "stops": stops, "links": links, "platforms": platforms, "noBoarding": closed(|call| call.1), "noAlighting": closed(|call| call.2) })
    };
    let route = |&(system, name): &(usize, &str)| json!({ "system": views[system].system.name.replace('_', " "), "name": name, "fate": fate(&views[system], name) });
    let source = |source: &Option<Source>| {
        json!(source.map(|own| json!({ "route": own.route, "trip": own.trip, "proposed": own.is_proposed })))
    };
    json!({
        "days": days,
        "repeats": repeats,
        "statedTime": times.as_ref().map(ends),
        "stops": Value::from_iter(city.stop_areas.iter().map(|stop| json!([stop.name, stop.position.map(|at| pictures.project(at))]))),
        "routes": Value::from_iter(shared.routes.iter().map(route)),
        "links": Value::from_iter(views.iter().flat_map(|view| view.system.graph.link_indices().map(move |at| link(view, at)))),
        "patterns": Value::from_iter(shared.patterns.iter().map(pattern)),
        "profiles": Vec::from_iter(&shared.profiles),
        "sources": Value::from_iter(shared.sources.iter().map(source)),
        "classes": Value::from_iter(CLASSES.iter().map(|class| class.least)),
        "onFoot": area.map(on_foot),
    })
}
