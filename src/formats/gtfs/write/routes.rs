//! The rows of `routes.txt` and `agency.txt`. A feed's own routes keep their ids and fields.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexMap;

use super::Published;
use crate::formats::frame::Frame;
use crate::model::{City, FeedRoute, Fields, Line, Mode, Scope, System, UniqueIds};

/// For a network from tables, or a feed that does not say.
const AGENCY: [&str; 2] = ["plan", "Line plan"];
const AGENCY_URL: &str = "https://example.org/";

pub struct Routes<'a> {
    city: &'a City,
    rows: Vec<FeedRoute>,
    /// The rows of the city's routes, and of new ones by their line's id.
    by_source: BTreeMap<u32, usize>,
    by_line: BTreeMap<&'a str, usize>,
    /// For new ones: the city's route that each is modelled on, and its row.
    models: Vec<(u32, usize)>,
    /// By id and name in the feeds: the id here, and the fields.
    agencies: IndexMap<[String; 2], (String, Fields)>,
}

impl<'a> Routes<'a> {
    pub fn new(city: &'a City, lines: &'a [Published]) -> Self {
        let mut routes = Self {
            city,
            rows: vec![],
            by_source: BTreeMap::new(),
            by_line: BTreeMap::new(),
            models: vec![],
            agencies: IndexMap::new(),
        };
        // The feeds' own routes come first, so that they are the ones to keep their ids.
        let sources = |one: &Published| {
            let own = one.line.trips.iter().filter_map(|trip| trip.source).map(|source| source.route);
            BTreeSet::from_iter(own.chain(namesake(city, one)))
        };
        let mut lines_of = IndexMap::<u32, Vec<&Published>>::new();
        lines
            .iter()
            .for_each(|one| sources(one).into_iter().for_each(|source| lines_of.entry(source).or_default().push(one)));
        for (source, own) in lines_of {
            routes.by_source.insert(source, routes.rows.len());
            routes.rows.push(continued(city, &city.routes[source as usize], &own));
        }
        let is_new =
            |one: &&Published| one.line.trips.is_empty() || one.line.trips.iter().any(|trip| trip.source.is_none());
        for one in lines.iter().filter(is_new) {
            if let Some(source) = namesake(city, one) {
                routes.by_line.insert(&one.id, routes.by_source[&source]);
                continue;
            }
            let model = routes.model(one);
            routes.by_line.insert(&one.id, routes.rows.len());
            routes.models.extend(model.map(|model| (model, routes.rows.len())));
            routes.rows.push(routes.new_route(one, model.map(|model| &city.routes[model as usize])));
        }
        let (mut route_ids, mut agency_ids) = (UniqueIds::default(), UniqueIds::default());
        for route in &mut routes.rows {
            route.id = route_ids.claim(&route.id);
            let id = if route.agency[0].is_empty() { AGENCY[0] } else { &route.agency[0] };
            routes.agencies.entry(route.agency.clone()).or_insert_with(|| (agency_ids.claim(id), route.fields.clone()));
        }
        routes
    }

    /// Of one of the city's routes, if any of its trips is in the plan.
    pub fn id_of(&self, source: u32) -> Option<&str> {
        self.by_source.get(&source).map(|&row| &*self.rows[row].id)
    }

    /// For those of a line's trips that belong to no route of a feed.
    pub fn id_of_new(&self, line: &Published) -> &str {
        &self.rows[self.by_line[&*line.id]].id
    }

    /// The ids of the new routes that are modelled on one of the city's.
    pub fn modelled_on(&self, source: u32) -> impl Iterator<Item = &str> {
        self.models.iter().filter(move |model| model.0 == source).map(|model| &*self.rows[model.1].id)
    }

    /// The id here of the agency that has this `id` in a feed with some of the city's `routes`, or else of its first.
    pub fn agency_among(&self, routes: std::ops::Range<usize>, id: Option<&str>) -> Option<&str> {
        let own = self.city.routes[routes].iter().filter(|route| id.is_none_or(|id| route.agency[0] == id));
        own.filter_map(|route| self.agencies.get(&route.agency)).map(|agency| &*agency.0).next()
    }

    /// Today's route of that name, or else the system's busiest.
    fn model(&self, Published { system, line, .. }: &Published) -> Option<u32> {
        let busiest = system.today.iter().max_by(|a, b| a.frequency.total_cmp(&b.frequency));
        let namesake = system.today.iter().find(|old| old.id == line.id);
        namesake.or(busiest).and_then(|old| self.feed_route(system, old))
    }

    /// It has the agency, the type and the fares of its `model`.
    fn new_route(&self, Published { id, system, line }: &Published, model: Option<&FeedRoute>) -> FeedRoute {
        let (run, name) = (&line.alignment.runs()[0], if line.trips.is_empty() { &line.id } else { &line.name });
        let ends = [run.first(), run.last()].map(|stop| &*self.city.stop_area(system, stop).name);
        let fields = Fields::default().or([("route_short_name", name.clone()), ("route_long_name", ends.join(" - "))]);
        FeedRoute {
            id: id.clone(),
            name: name.clone(),
            route_type: model.map_or(system.mode.route_type(), |route| route.route_type),
            agency: model.map_or(AGENCY.map(str::to_owned), |route| route.agency.clone()),
            colour: line.colour.clone(),
            proposed: false,
            fields: fields
                .or(model.map(|route| ("network_id", route.fields.get("network_id"))))
                .or(FeedRoute::AGENCY_FIELDS.map(|name| (name, model.map_or("", |route| route.fields.get(name))))),
        }
    }

    /// In the paper's model a line has no trips to tell it.
    fn feed_route(&self, system: &System, line: &Line) -> Option<u32> {
        let is_it =
            |route: &FeedRoute| route.name == line.name && Mode::of_route_type(route.route_type) == Some(system.mode);
        let source = line.trips.iter().find_map(|trip| trip.source);
        source.map(|source| source.route).or_else(|| self.city.routes.iter().position(is_it).map(|at| at as u32))
    }

    pub fn table(&self) -> Frame {
        let is_nameless =
            |route: &FeedRoute| ["route_short_name", "route_long_name"].map(|name| route.fields.get(name)) == [""; 2];
        let filled = |route: &FeedRoute| {
            let name = ("route_short_name", if is_nameless(route) { &*route.name } else { "" });
            route.fields.clone().or([name, ("route_text_color", route.colour.as_deref().map_or("", text_colour))])
        };
        let rows: Vec<_> = self.rows.iter().map(|route| (route, filled(route))).collect();
        Frame::of(&rows)
            .text("route_id", |(route, _)| &route.id)
            .text("agency_id", |(route, _)| &self.agencies[&route.agency].0)
            .whole("route_type", |(route, _)| route.route_type)
            .text("route_color", |(route, _)| route.colour.as_deref().unwrap_or_default().trim_start_matches('#'))
            .fields(&FeedRoute::FIELDS, |(_, fields)| fields)
            .done()
            .without_empty_columns()
    }

    pub fn agencies(&self, timezone: &str) -> Frame {
        let unnamed = (AGENCY.map(str::to_owned), (AGENCY[0].to_owned(), Fields::default()));
        let all = self.agencies.iter().chain(self.agencies.is_empty().then_some((&unnamed.0, &unnamed.1)));
        let rows: Vec<_> =
            all.map(|([_, name], (id, fields))| (id, name, fields.clone().or([("agency_url", AGENCY_URL)]))).collect();
        Frame::of(&rows)
            .text("agency_id", |row| row.0)
            .text("agency_name", |row| if row.1.is_empty() { AGENCY[1] } else { row.1 })
            .text("agency_timezone", |_| timezone)
            .fields(&FeedRoute::AGENCY_FIELDS, |row| &row.2)
            .done()
            .without_empty_columns()
    }

    /// The first agency.
    pub fn publisher(&self) -> &str {
        self.agencies.keys().map(|[_, name]| &**name).next().filter(|name| !name.is_empty()).unwrap_or(AGENCY[1])
    }

    pub fn publishers_url(&self) -> &str {
        self.of_the_publisher("agency_url").unwrap_or(AGENCY_URL)
    }

    /// `mul` is the code for several languages.
    pub fn language(&self) -> &str {
        self.of_the_publisher("agency_lang").unwrap_or("mul")
    }

    fn of_the_publisher(&self, field: &str) -> Option<&str> {
        self.agencies.values().next().map(|(_, fields)| fields.get(field)).filter(|value| !value.is_empty())
    }
}

/// The feed's route that a rerouted line belongs to, since it has its name. One that has rules of its own for transfers
/// is not joined: the verdict has not applied those to the line.
fn namesake(city: &City, Published { system, line, .. }: &Published) -> Option<u32> {
    line.trips.iter().any(|trip| trip.source.is_none()).then_some(())?;
    let sources = system.today.iter().flat_map(|old| &old.trips).filter_map(|trip| trip.source);
    let route = sources.map(|source| source.route).find(|&route| city.routes[route as usize].name == line.name)?;
    city.transfers.iter().all(|rule| !rule.scopes.contains(&Scope::Route(route))).then_some(route)
}

/// A feed's `route` as the plan's `lines` run it. Where its ends have moved, it no longer says where it went before.
fn continued(city: &City, route: &FeedRoute, lines: &[&Published]) -> FeedRoute {
    let mut own = FeedRoute { colour: route.colour.clone().or(lines[0].line.colour.clone()), ..route.clone() };
    let Published { system, line, .. } = lines.iter().max_by_key(|one| one.line.trips.len()).unwrap_or(&lines[0]);
    let ends = |line: &Line| [line.alignment.runs()[0].first(), line.alignment.runs()[0].last()];
    let today: Vec<_> = system.today.iter().filter(|old| old.name == line.name).flat_map(ends).collect();
    let is_todays = route.proposed || system.today.iter().any(|old| old.alignment == line.alignment);
    if !is_todays
        && !ends(line).iter().all(|end| today.contains(end))
        && !route.fields.get("route_short_name").is_empty()
    {
        let between = ends(line).map(|stop| &*city.stop_area(system, stop).name).join(" - ");
        let stays = FeedRoute::FIELDS.into_iter().chain(FeedRoute::AGENCY_FIELDS).filter(|&name| name != "route_desc");
        own.fields =
            Fields::default().or([("route_long_name", between)]).or(stays.map(|name| (name, route.fields.get(name))));
    }
    own
}

/// White or black, whichever can be read on a colour such as `#rrggbb`.
fn text_colour(colour: &str) -> &'static str {
    let [_, red, green, blue] = u32::from_str_radix(&colour[1..], 16).unwrap_or(0).to_be_bytes().map(u32::from);
    if 30 * red + 59 * green + 11 * blue < 14_000 { "FFFFFF" } else { "000000" }
}
