//! The feeds' fare tables, as far as they still hold.

use std::collections::{BTreeMap, BTreeSet};

use super::routes::Routes;
use crate::formats::frame::Frame;
use crate::formats::gtfs::fares::{FILES, Rows};
use crate::model::{City, Fares};

type Row = BTreeMap<String, String>;

/// These must be there even where they are empty.
const COLUMNS_OF_A_FARE: [&str; 2] = ["payment_method", "transfers"];

/// `stops` is the exported table. Where several feeds have fares, each `fare_id` begins with its feed's name, and only
/// the first has its fare products.
pub fn tables(city: &City, all: &[Fares], routes: &Routes, stops: &Frame) -> Vec<(&'static str, Vec<u8>)> {
    let running: Vec<_> =
        all.iter().filter(|fares| fares.routes.clone().any(|at| routes.id_of(at as u32).is_some())).collect();
    let (stop_ids, zones): (BTreeSet<_>, BTreeSet<_>) =
        (stops.texts("stop_id").collect(), stops.texts("zone_id").collect());
    let (mut tables, mut has_products) = (BTreeMap::<&str, Rows>::new(), false);
    for fares in &running {
        let is_there = |(column, id): (&String, &String)| match &**column {
            "stop_id" | "from_stop_id" | "to_stop_id" => stop_ids.contains(&**id),
            "origin_id" | "destination_id" | "contains_id" => zones.contains(&**id),
            _ => true,
        };
        let of_file = |file: &str| -> Rows {
            let rows = fares.tables.get(file).into_iter().flatten().filter(|row| row.iter().all(is_there));
            rows.flat_map(|row| for_each_route(city, fares, routes, row)).collect()
        };
        let mut own: BTreeMap<_, _> =
            FILES[..if has_products { 2 } else { FILES.len() }].iter().map(|&file| (file, of_file(file))).collect();
        has_products |= fares.tables.contains_key("fare_products.txt");
        let ruled = |rules: Option<&Rows>| {
            BTreeSet::from_iter(rules.into_iter().flatten().filter_map(|row| row.get("fare_id").cloned()))
        };
        let (before, now) = (ruled(fares.tables.get(FILES[1])), ruled(own.get(FILES[1])));
        own.entry(FILES[0]).or_default().retain_mut(|fare| {
            // A fare that has lost all its rules would apply to every ride.
            let holds = fare.get("fare_id").is_some_and(|id| now.contains(id) || !before.contains(id));
            let agency = routes.agency_among(fares.routes.clone(), fare.get("agency_id").map(String::as_str));
            holds && agency.map(|agency| fare.insert("agency_id".to_owned(), agency.to_owned())).is_some()
        });
        let sold = ruled(own.get(FILES[0]));
        own.entry(FILES[1]).or_default().retain(|rule| rule.get("fare_id").is_some_and(|id| sold.contains(id)));
        for (file, mut rows) in own {
            let ids = rows.iter_mut().filter_map(|row| row.get_mut("fare_id")).filter(|_| running.len() > 1);
            ids.for_each(|id| *id = format!("{}:{id}", fares.feed));
            tables.entry(file).or_default().extend(rows);
        }
    }
    tables
        .into_iter()
        .filter(|(_, rows)| !rows.is_empty())
        .map(|(file, rows)| (file, frame(file, &rows).to_csv()))
        .collect()
}

/// A row that names a route is for that if it runs, and for the new routes that are modelled on it.
fn for_each_route(city: &City, fares: &Fares, routes: &Routes, row: &Row) -> Rows {
    let Some(id) = row.get("route_id") else { return vec![row.clone()] };
    let sources = fares.routes.clone().filter(|&at| city.routes[at].id == *id);
    let with_route = |id: &str| row.clone().into_iter().chain([("route_id".to_owned(), id.to_owned())]).collect();
    sources
        .flat_map(|source| routes.id_of(source as u32).into_iter().chain(routes.modelled_on(source as u32)))
        .map(with_route)
        .collect()
}

fn frame(file: &str, rows: &Rows) -> Frame {
    let needed = COLUMNS_OF_A_FARE.iter().filter(|_| file == FILES[0]).copied();
    let names: BTreeSet<_> = rows.iter().flat_map(|row| row.keys().map(String::as_str)).chain(needed).collect();
    names
        .into_iter()
        .fold(Frame::of(rows), |columns, name| {
            columns.text(name.to_owned(), |row| row.get(name).map_or("", String::as_str))
        })
        .done()
}
