//! The rows of `routes.txt` and `agency.txt`. A feed's own routes keep their ids and fields.

use std::collections::BTreeMap;

use indexmap::IndexMap;

use super::Published;
use crate::formats::frame::Frame;
use crate::model::{City, FeedRoute, Fields, Mode, System, UniqueIds};

/// For a network from tables, or a feed that does not say.
const AGENCY: [&str; 2] = ["plan", "Line plan"];
const AGENCY_URL: &str = "https://example.org/";

pub struct Routes<'a> {
    city: &'a City,
    rows: Vec<FeedRoute>,
    /// The rows of the city's routes, and of new ones by their line's id.
    by_source: BTreeMap<u32, usize>,
    by_line: BTreeMap<&'a str, usize>,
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
            agencies: IndexMap::new(),
        };
        // The feeds' own routes come first, so that they are the ones to keep their ids.
        for one in lines {
            for source in one.line.trips.iter().filter_map(|trip| trip.source) {
                routes.by_source.entry(source.route).or_insert_with(|| {
                    let own = city.routes[source.route as usize].clone();
                    routes.rows.push(FeedRoute { colour: own.colour.clone().or(one.line.colour.clone()), ..own });
                    routes.rows.len() - 1
                });
            }
        }
        let is_new =
            |one: &&Published| one.line.trips.is_empty() || one.line.trips.iter().any(|trip| trip.source.is_none());
        for one in lines.iter().filter(is_new) {
            routes.by_line.insert(&one.id, routes.rows.len());
            routes.rows.push(routes.new_route(one));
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

    /// It has the agency and the type of today's route of that name, or else of the system's busiest.
    fn new_route(&self, Published { id, system, line }: &Published) -> FeedRoute {
        let busiest = system.today.iter().max_by(|a, b| a.frequency.total_cmp(&b.frequency));
        let namesake = system.today.iter().find(|old| old.id == line.id);
        let model = namesake.or(busiest).and_then(|old| self.feed_route(system, old));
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
                .or(FeedRoute::AGENCY_FIELDS.map(|name| (name, model.map_or("", |route| route.fields.get(name))))),
        }
    }

    /// In the paper's model a line has no trips to tell it.
    fn feed_route(&self, system: &System, line: &crate::model::Line) -> Option<&'a FeedRoute> {
        let is_it =
            |route: &&FeedRoute| route.name == line.name && Mode::of_route_type(route.route_type) == Some(system.mode);
        let source = line.trips.iter().find_map(|trip| trip.source);
        source.map(|source| &self.city.routes[source.route as usize]).or_else(|| self.city.routes.iter().find(is_it))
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

/// White or black, whichever can be read on a colour such as `#rrggbb`.
fn text_colour(colour: &str) -> &'static str {
    let [_, red, green, blue] = u32::from_str_radix(&colour[1..], 16).unwrap_or(0).to_be_bytes().map(u32::from);
    if 30 * red + 59 * green + 11 * blue < 14_000 { "FFFFFF" } else { "000000" }
}
