//! The stops and routes of a feed.

use std::collections::BTreeMap;

use geo::Point;
use serde::{Deserialize, Serialize};

/// Fields that no plan depends on, and that an exported feed passes on.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Fields(Vec<(&'static str, String)>);

impl Fields {
    /// Empty where it is not set.
    pub fn get(&self, name: &str) -> &str {
        self.0.iter().find(|field| field.0 == name).map_or("", |field| &field.1)
    }

    /// With those of `others` that are not set here.
    pub fn or(mut self, others: impl IntoIterator<Item = (&'static str, impl AsRef<str>)>) -> Self {
        for (name, value) in others {
            if !value.as_ref().is_empty() && self.get(name).is_empty() {
                self.0.push((name, value.as_ref().to_owned()));
            }
        }
        self
    }
}

/// A row of `stops.txt`.
#[derive(Clone, Debug, PartialEq)]
pub struct FeedStop {
    pub feed: usize,
    pub id: String,
    pub name: String,
    pub position: Option<Point>,
    /// Index into the stops of all feeds.
    pub parent: Option<usize>,
    /// An entrance, a node or a boarding area.
    pub is_fixture: bool,
    pub fields: Fields,
}

impl FeedStop {
    pub const FIELDS: [&str; 7] =
        ["stop_code", "tts_stop_name", "stop_desc", "zone_id", "stop_url", "wheelchair_boarding", "platform_code"];
}

/// A row of `routes.txt`.
#[derive(Clone, Debug, PartialEq)]
pub struct FeedRoute {
    pub id: String,
    pub name: String,
    pub route_type: i32,
    /// The agency's id and name.
    pub agency: [String; 2],
    pub colour: Option<String>,
    /// It is from a feed that is compared with today's.
    pub proposed: bool,
    /// Its own and its agency's.
    pub fields: Fields,
}

impl FeedRoute {
    pub const FIELDS: [&str; 7] = [
        "route_short_name",
        "route_long_name",
        "route_desc",
        "route_url",
        "route_text_color",
        "route_sort_order",
        "network_id",
    ];
    pub const AGENCY_FIELDS: [&str; 5] =
        ["agency_url", "agency_lang", "agency_phone", "agency_fare_url", "agency_email"];
}

/// The fare tables of one feed, which no plan depends on.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Fares {
    pub feed: String,
    /// Its own among the routes of all feeds.
    pub routes: std::ops::Range<usize>,
    /// By file: its rows, each with the cells that are not empty.
    pub tables: BTreeMap<String, Vec<BTreeMap<String, String>>>,
}
